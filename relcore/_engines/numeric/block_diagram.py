"""Units that never wait for each other, solved without listing the states of their system.

A unit with a mean life L and a mean repair R is sound for the fraction L / (L + R) of the long run,
whatever its laws, and fails 1 / (L + R) times per unit time. The chance of a set of sound units is
the product of the units' own chances. The system enters a set of states as often as each unit fails
or is repaired, times the chance that the others then make that unit *critical*.

The product holds at any time. It holds in the long run unless two units are periodic, and so stay
in step. No chance is found by subtraction, so a tiny one keeps its digits.
"""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._description import measures as m
from ..._description.blocks import CONDITIONS, Blocks, follows_from_units
from ..._description.graph import listed_graph
from ..._description.laws import Deterministic, components
from ..._description.specification import Specification
from ..._description.structure import clock_numbers, listed_structure
from ..._description.values import Number, Value, common_shape
from ..._rewards.structures import reward_structures
from .columns import coefficient, columns_of


class Chances(NamedTuple):
    """Of one unit."""

    failed: Number
    sound: Number


class BlockDiagram:
    """`solve_listed` gives the values of measures on a model by its states: here, on one unit."""

    def __init__(
        self,
        spec: Specification,
        blocks: Blocks,
        solve_listed: Callable[[Specification, list[m.Measure]], list[Number]],
    ) -> None:
        self._spec, self._blocks, self._solve_listed = spec, blocks, solve_listed
        self._numbers, outline = spec.numbers(spec.outline), spec.outline
        self._clock = outline.clock[: 2 * blocks.size].tolist()
        self._kind = outline.graph.kind[: 2 * blocks.size].tolist()
        laws = self._numbers.laws
        times = [("rate", k) if c < 0 else id(laws[c]) for k, c in zip(self._kind, self._clock)]
        firsts: dict[Hashable, int] = {}
        units = enumerate(zip(times[::2], times[1::2]))
        self._first_alike = [firsts.setdefault(unit, k) for k, unit in units]

    def serves(self, measures: list[m.Measure]) -> bool:
        terms = [term for measure in measures for term in m.terms_of(measure)]
        if not all(map(follows_from_units, terms)):
            return False
        varying = (term for term in terms if not isinstance(term.quantity, m.Constant))
        return all(term.view == "at" for term in varying) or self._settles()

    def value(self, measure: m.Measure) -> Number:
        outline, given = self._spec.outline, self._spec.given
        counts = [term for term in m.terms_of(measure) if isinstance(term.quantity, m.Frequency)]
        times = m.Measure(term for term in m.terms_of(measure) if term not in counts)
        parts = [(coefficient(x.coefficient, given), self._frequency(x.quantity)) for x in counts]
        for structure in reward_structures(outline, times):
            units = self._at(structure.argument) if structure.view == "at" else self._long_run[0]
            chances = _by_condition(self._blocks.conditions, units)
            for factor, rates, _ in columns_of(structure.rewards, outline.graph, given):
                parts.append((factor, np.minimum(chances @ rates, rates.max())))
        shape = common_shape([self._numbers.shape, *(np.shape(x) for part in parts for x in part)])
        total = sum((factor * value for factor, value in parts), np.zeros(shape))
        return total if shape else float(total)

    def _settles(self) -> bool:
        """Whether the long run is the product of each unit's own."""
        laws = self._numbers.laws

        def may_be_periodic(k: int) -> bool:
            return all(
                c >= 0 and any(isinstance(x, Deterministic) for _, x in components(laws[c]))
                for c in self._clock[2 * k : 2 * k + 2]
            )

        alike = set(self._first_alike)
        periodic = sum(self._first_alike.count(k) for k in alike if may_be_periodic(k))
        return periodic < 2 and not any(np.isnan(self._long_run[0][k].sound).any() for k in alike)

    @cached_property
    def _long_run(self) -> tuple[list[Chances], list[Number]]:
        """Each unit's chances, and its cycles per unit time."""
        laws, weights = self._numbers.laws, self._numbers.weights

        def mean(arc: int) -> np.ndarray:
            c = self._clock[arc]
            return (
                np.asarray(laws[c].mean, float)
                if c >= 0
                else np.divide(1, weights[self._kind[arc]])
            )

        chances, cycles = {}, {}
        with np.errstate(all="ignore"):  # a rate of 0 is an endless time
            for k in set(self._first_alike):
                life, repair = mean(2 * k), mean(2 * k + 1)
                chances[k] = Chances(1 / (1 + life / repair), 1 / (1 + repair / life))
                cycles[k] = 1 / (life + repair)
        return [chances[k] for k in self._first_alike], [cycles[k] for k in self._first_alike]

    def _at(self, t: Value) -> list[Chances]:
        asked = [m.Fraction("failed").at(t), m.Availability().at(t)]
        found = {k: self._solve_listed(self._alone(k), asked) for k in set(self._first_alike)}
        return [Chances(*found[k]) for k in self._first_alike]

    def _alone(self, k: int) -> Specification:
        spec, states = self._spec, ("running", "in repair")
        kinds = [spec.outline.graph.kinds[kind] for kind in self._kind[2 * k : 2 * k + 2]]
        laws = {kind.clock: spec.unresolved_law(kind.clock) for kind in kinds if kind.clock}
        graph = listed_graph(list(zip(states, (x.clock or x.rate for x in kinds), states[::-1])))
        structure = listed_structure(graph, states[0], {"up": states[:1]}, tuple(laws), None, None)
        return Specification(structure, laws, given=spec.given)

    def _frequency(self, asked: m.Quantity) -> Number:
        assert isinstance(asked, m.Frequency)
        outline, (units, cycles) = self._spec.outline, self._long_run
        counted = np.ones(len(self._clock), dtype=bool)
        if asked.clock is not None:
            clocks = clock_numbers(asked.clock, outline.clocks, "Frequency")
            counted = np.isin(self._clock, list(clocks))
        failures, repairs = ([x * y for x, y in zip(counted[n::2], cycles)] for n in (0, 1))
        if asked.into is None:
            return sum(failures) + sum(repairs)
        inside = outline.named(asked.into, "Frequency")[self._blocks.conditions]
        return _critical(inside, units, failures) + _critical(~inside, units, repairs)


def _by_condition(conditions: np.ndarray, units: list[Chances]) -> np.ndarray:
    """The chance of each state of the outline, along the last axis."""
    indicators = np.equal.outer(np.arange(len(CONDITIONS)), conditions)
    if conditions.ndim > 1:
        return np.stack([_chance(table, units) for table in indicators], axis=-1)
    counts = np.ones(1)
    for unit in units:
        counts = _with_unit(counts, unit)
    return counts @ indicators.T


def _critical(inside: np.ndarray, units: list[Chances], rates: list[Number]) -> Number:
    """Each unit's rate, times the chance that the system is inside just if that unit has failed."""
    if inside.ndim > 1:
        return sum(
            rate * _chance(inside.take(0, k) > inside.take(1, k), units[:k] + units[k + 1 :])
            for k, rate in enumerate(rates)
        )
    counts, others = np.ones(1), np.zeros(0)  # `others` leaves out each unit in turn, at its rate
    for unit, rate in zip(units, rates):
        others = _with_unit(others, unit) + np.asarray(rate)[..., None] * counts
        counts = _with_unit(counts, unit)
    return others @ (inside[:-1] > inside[1:])


def _with_unit(counts: np.ndarray, unit: Chances) -> np.ndarray:
    """The chance of each number of sound units, along the last axis, once this unit is counted."""
    failed, sound = (np.asarray(chance)[..., None] * counts for chance in unit)
    more = np.zeros((*failed.shape[:-1], failed.shape[-1] + 1))
    more[..., :-1] = failed
    more[..., 1:] += sound
    return more


def _chance(table: np.ndarray, units: list[Chances]) -> np.ndarray:
    """That a function of the units is true, by pivotal decomposition on each from the last.

    Like branches are found once, as in a binary decision diagram, so a sweep takes little memory.
    """
    node, values = table.ravel().astype(np.int64), np.array([0.0, 1.0])
    for unit in reversed(units):
        failed, sound = (np.asarray(chance)[..., None] for chance in unit)
        width = values.shape[-1]
        pairs, node = np.unique(node[::2] * width + node[1::2], return_inverse=True)
        values = failed * values[..., pairs // width] + sound * values[..., pairs % width]
    return values[..., 0]
