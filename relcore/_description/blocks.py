"""A system of units that never wait for each other: a reliability block diagram.

n such units have 2^n states, but what is usually asked of them needs none. So the states are listed
only when something reads them. Until then the model has an *outline*: the three conditions that its
labels tell apart, and an arc for each of the `Triggers` of each unit in turn.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .graph import Trigger, listed_graph
from .measures import Availability, Constant, Fraction, Frequency, Term
from .structure import Structure, listed_structure

CONDITIONS = "all running", "some in repair", "too many in repair"
SOUND, DEGRADED, FAILED = range(3)


class Triggers(NamedTuple):
    """What can happen to one unit."""

    life: Trigger
    repair: Trigger
    renewal: Trigger = 0  # a service that takes no time, if it has one


@dataclass(frozen=True, eq=False)
class Blocks:
    size: int  # the number of units
    needed: int | np.ndarray  # k of them, or the structure function with an axis for each
    listing: Callable[[], Structure]  # raises a `ModelError` if there are too many states
    can_be_listed: bool

    @cached_property
    def structure(self) -> Structure:
        return self.listing()

    @cached_property
    def conditions(self) -> np.ndarray:
        """The state of the outline, by the number of sound units or else by the set of them."""
        up = self.needed if np.ndim(self.needed) else np.arange(self.size + 1) >= self.needed
        conditions = np.where(up, DEGRADED, FAILED)
        conditions.flat[-1] = SOUND
        return conditions


def outline(units: Iterable[Triggers], clocks: tuple[str, ...], steps: list[str]) -> Structure:
    """`steps` names the triggers of a unit, in their order."""
    sound, degraded, failed = CONDITIONS
    sources, targets = (sound, degraded, sound), (degraded, sound, sound)
    arcs = [arc for unit in units for arc in zip(sources, unit, targets)]
    labels = {"up": [sound, degraded], "failed": [failed], "busy": [degraded, failed]}
    graph = listed_graph([*arcs, (failed, 0, failed)])
    structure = listed_structure(graph, sound, labels, clocks, None, None)
    places = np.append(np.arange(len(arcs)) % len(Triggers._fields), -1)
    return replace(structure, steps={name: 1 * (places == n) for n, name in enumerate(steps)})


def follows_from_units(term: Term) -> bool:
    """Whether it names no state, and depends on no unit's past once its present is known."""
    match term.quantity:
        case Constant() | Availability() | Fraction(states=str()):
            return term.view in ("average", "at")
        case Frequency(transitions=None, into=str() | None):
            return term.view == "average"
    return False
