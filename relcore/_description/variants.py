"""What `Model.replace` does to the parts that a user has read from a model and hands back.

`model.transitions` and `model.clocks` show the values given so far. Were a variant built on those
numbers, a later `given` would have no symbol to act on, and would change nothing in silence.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from .model import Model


def with_symbols(model: "Model", changes: dict[str, Any]) -> dict[str, Any]:
    """The changes, with each unchanged transition and law as it was written."""
    changes = dict(changes)
    if np.iterable(changes.get("transitions")):
        changes["transitions"] = _written_transitions(model, list(changes["transitions"]))
        if "start" not in changes and not _mentions(changes["transitions"], model.start):
            changes["start"] = None
    if isinstance(changes.get("clocks"), Mapping):
        changes["clocks"] = {
            name: model._unresolved_law(name) if _is_shown(model, name, law) else law
            for name, law in changes["clocks"].items()
        }
    return changes


def _written_transitions(model: "Model", transitions: list[Any]) -> list[Any]:
    if not model._given.values:
        return transitions
    written: dict[Any, list[Any]] = {}  # twins may show alike, and yet have different symbols
    for shown, original in zip(model.transitions, model._structure.graph.transitions(lambda x: x)):
        written.setdefault(_key(shown), []).append(original)
    for n, transition in enumerate(transitions):
        with suppress(LookupError, TypeError, ValueError):  # a new one, or one that is faulty
            transitions[n] = written[_key(transition)].pop(0)
    return transitions


def _key(transition: Any) -> Any:
    source, trigger, target = transition
    return source, trigger, frozenset(target.items()) if isinstance(target, Mapping) else target


def _mentions(transitions: list[Any], state: Any) -> bool:
    with suppress(TypeError, ValueError):
        return any(
            state in (source, *(target if isinstance(target, Mapping) else [target]))
            for source, _, target in transitions
        )
    return True


def _is_shown(model: "Model", name: Any, law: Any) -> bool:
    if name not in model._written or type(law) is not type(shown := model._law(name)):
        return False
    pairs = zip(law._values(), shown._values())
    return repr(law) == repr(shown) and all(np.array_equal(a, b) for a, b in pairs)
