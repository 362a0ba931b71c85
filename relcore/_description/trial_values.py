"""Values at which to try a model that has been given none."""

from collections.abc import Iterable
from typing import Any

from .laws import Erlang, general_names
from .measures import Measure
from .request import symbols_of
from .specification import Specification


def missing_values(spec: Specification, measures: Iterable[Measure]) -> tuple[set[str], set[str]]:
    """The symbols that have no value, and the arbitrary laws that have been given none."""
    symbols = symbols_of(spec, measures).values()
    return (
        {x.name for symbol in symbols for x in spec.given.missing(symbol)},
        {name for clock in spec.written for name in general_names(spec.unresolved_law(clock))},
    )


def trial_values(symbols: Iterable[str], laws: Iterable[str]) -> dict[str, Any]:
    """A number for each of these symbols, and an Erlang law for each of these arbitrary laws.

    No two are alike, so that a swap shows. Each number can be a probability, and the times are of
    like size, so that no state is too rare to matter. An Erlang time ages, so a lost age shows.
    """
    symbols, laws = sorted(symbols), sorted(laws)
    values: dict[str, Any] = {}
    for k, name in enumerate(symbols + laws):
        number = round(0.2 + (27 * k + 11) % 71 / 100 + k // 71 / 10_000, 4)  # from 0.2 to 0.9
        stages = 2 + k % 2
        is_law = k >= len(symbols)
        values[name] = Erlang(shape=stages, rate=round(stages * number, 4)) if is_law else number
    return values
