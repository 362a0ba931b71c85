"""Units that never wait for each other, which `solve` takes one by one and with no states.

That cannot be a preset, since parts are always worked out into states, and n such units have 2^n.
"""

from collections.abc import Callable
from dataclasses import replace
from math import prod

import numpy as np

from ..._base.errors import ModelError
from ..._description.blocks import Blocks, Triggers, outline
from ..._description.graph import Trigger, listed_graph
from ..._description.laws import Distribution, parameters
from ..._description.origin import Origin
from ..._description.specification import Specification
from ..._description.structure import Structure, listed_structure
from ..parts.shortcuts import is_rate
from .naming import REPAIR, Condition, clock_name, state_name
from .preset import RUNNING
from .system import System


def without_states(
    system: System, most: int, listing: Callable[[], Structure], origin: Origin
) -> Specification:
    laws, triggers = _clocks(system)
    can_be_listed = prod(len(group) + 1 for group in system.groups) <= most
    needed = system.table if callable(system.needed) else system.needed
    blocks = Blocks(system.size, needed, listing, can_be_listed)
    times = ["life", "repair", *["service due"] * any(unit.renewal for unit in triggers)]
    return Specification(outline(triggers, tuple(laws), times), laws, blocks=blocks, origin=origin)


def is_plain(system: System) -> bool:
    """Whether its states are just the sets of units in repair."""
    unlike = system.independent and len(system.groups) == system.size
    return unlike and not any(unit.service_at for unit in system.units)


def plain_states(system: System) -> Specification:
    """What the parts would give, many times more quickly."""
    laws, triggers = _clocks(system)
    sets, size = [0], system.size  # with a bit for each unit in repair
    seen, arcs = {0}, []
    for failed in sets:
        for mends in True, False:
            for k in (k for k in range(size) if bool(failed >> k & 1) == mends):
                arcs.append((failed, triggers[k][mends], then := failed ^ 1 << k))
                if then not in seen:
                    seen.add(then)
                    sets.append(then)
    conditions = Condition(RUNNING), Condition(REPAIR)
    name = {x: state_name(system, [conditions[x >> k & 1] for k in range(size)]) for x in sets}
    if len(set(name.values())) < len(name):
        raise ModelError(f"the units' names, {system.names}, make two states read alike")
    up = {x: system.is_up([not x >> k & 1 for k in range(size)]) for x in sets}
    labels = {
        "up": [name[x] for x in sets if up[x]],
        "failed": [name[x] for x in sets if not up[x]],
        "busy": [name[x] for x in sets if x],
    }
    graph = listed_graph((name[i], trigger, name[j]) for i, trigger, j in arcs)
    repairs = np.array([j < i for i, _, j in arcs], dtype=np.int32)
    structure = listed_structure(graph, name[0], labels, tuple(laws), None, None)
    return Specification(replace(structure, steps={"life": 1 - repairs, "repair": repairs}), laws)


def _clocks(system: System) -> tuple[dict[str, Distribution], list[Triggers]]:
    """Each clock's law, and what can happen to each unit."""
    laws: dict[str, Distribution] = {}
    owners: dict[str, tuple[str, int]] = {}

    def trigger(time: str, k: int, law: Distribution | None, is_clock: bool) -> Trigger:
        if law is None or not is_clock:
            return parameters(law)["rate"] if law else 0
        name = clock_name(system, time, k)
        if owners.setdefault(name, (time, k)) != (time, k):
            raise ModelError(f"the units' names give two clocks the name {name!r}; change one")
        laws[name] = law
        return name

    units = list(enumerate(system.units))
    at_work = [
        (
            trigger("life", k, x.life, not is_rate(x.life)),
            trigger("service due", k, x.service_at, True),
        )
        for k, x in units
    ]
    repairs = [trigger("repair", k, x.repair, system.has_repair_clock(k)) for k, x in units]
    return laws, [Triggers(life, repair, due) for (life, due), repair in zip(at_work, repairs)]
