"""Units that never wait for each other, solved without listing the states of their system.

A unit with a mean life L and a mean repair R is sound for the fraction L / (L + R) of the long run,
whatever its laws, and fails 1 / (L + R) times per unit time. One that is renewed at an age is
solved as a model of its own. The chance of a set of sound units is the product of their own
chances. The system enters a set of states as often as each unit fails or is repaired, times the
chance that the others then make that unit *critical*.

The product holds at any time. It holds in the long run unless two units are periodic, and so stay
in step. No chance is found by subtraction, so a tiny one keeps its digits.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from ..._description import measures as m
from ..._description.blocks import CONDITIONS, Blocks, Triggers, follows_from_units
from ..._description.graph import Trigger, listed_graph
from ..._description.laws import has_fixed_time
from ..._description.specification import Specification
from ..._description.structure import listed_structure
from ..._description.values import Number, Value, common_shape
from ..._rewards.structures import reward_structures
from .columns import coefficient, columns_of

Found = TypeVar("Found")
RUNNING, MENDING = "running", "in repair"
FAILED, SOUND = m.Fraction("failed"), m.Availability()


class Chances(NamedTuple):
    """Of one unit."""

    failed: Number
    sound: Number


class LongRun(NamedTuple):
    """Of one unit."""

    chances: Chances
    cycles: Number  # failures per unit time, and so repairs too
    renewals: Number


class BlockDiagram:
    """`by_states` gives the values of measures on a listed model, which here is one unit."""

    def __init__(
        self,
        spec: Specification,
        blocks: Blocks,
        by_states: Callable[[Specification, list[m.Measure]], list[Number]],
    ) -> None:
        self._spec, self._conditions, self._by_states = spec, blocks.conditions, by_states
        self._numbers, graph = spec.numbers(spec.outline), spec.outline.graph
        self._laws = dict(zip(spec.outline.clocks, self._numbers.laws))
        by_kind = [kind.clock or kind.rate for kind in graph.kinds]
        self._weights = dict(zip(by_kind, self._numbers.weights))
        triggers = [by_kind[k] for k in graph.kind.tolist()]
        self._units = [Triggers(*triggers[3 * k : 3 * k + 3]) for k in range(blocks.size)]

    def serves(self, measures: list[m.Measure]) -> bool:
        terms = [term for measure in measures for term in m.terms_of(measure)]
        if not all(map(follows_from_units, terms)):
            return False
        if all(term.view == "at" for term in terms if not isinstance(term.quantity, m.Constant)):
            return True
        if sum(self._for_each(self._may_be_periodic)) > 1:
            return False
        return not any(np.isnan(unit.chances.sound).any() for unit in self._long_run)

    def value(self, measure: m.Measure) -> Number:
        outline, given = self._spec.outline, self._spec.given
        parts, times = [], []
        for term in m.terms_of(measure):
            if isinstance(term.quantity, m.Frequency):
                parts.append((coefficient(term.coefficient, given), self._frequency(term.quantity)))
            else:
                times.append(term)
        for structure in reward_structures(outline, m.Measure(times)):
            if structure.view == "at":
                units = self._for_each(partial(self._at, structure.argument))
            else:
                units = [unit.chances for unit in self._long_run]
            chances = _by_condition(self._conditions, units)
            for factor, rates, _ in columns_of(structure.rewards, outline.graph, given):
                parts.append((factor, np.minimum(chances @ rates, rates.max())))
        shape = common_shape([self._numbers.shape, *(np.shape(x) for part in parts for x in part)])
        total = sum((factor * value for factor, value in parts), np.zeros(shape))
        return total if shape else float(total)

    def _frequency(self, asked: m.Frequency) -> Number:
        outline, units = self._spec.outline, self._long_run
        counted = np.ones(len(outline.clock), dtype=bool)
        if asked.clock is not None:
            counted &= outline.fired_by(asked.clock, "Frequency")
        if asked.step is not None:
            counted &= outline.steps_taken(asked.step, "Frequency") > 0
        rates = [rate for unit in units for rate in (unit.cycles, unit.cycles, unit.renewals)]
        rates = [rate * counts for rate, counts in zip(rates, counted)]
        if asked.into is None:
            return sum(rates)
        inside = outline.named(asked.into, "Frequency")[self._conditions]
        chances = [unit.chances for unit in units]
        return _critical(inside, chances, rates[0::3]) + _critical(~inside, chances, rates[1::3])

    def _for_each(self, find: Callable[[Triggers], Found]) -> list[Found]:
        """What is found for each unit, and only once for those that share their laws."""
        keys = [
            tuple(id(self._laws[x]) if isinstance(x, str) else (x,) for x in unit)
            for unit in self._units
        ]
        found = {key: find(unit) for key, unit in dict(zip(keys, self._units)).items()}
        return [found[key] for key in keys]

    def _may_be_periodic(self, unit: Triggers) -> bool:
        times = unit.life, unit.repair
        return all(isinstance(x, str) and has_fixed_time(self._laws[x]) for x in times)

    @cached_property
    def _long_run(self) -> list[LongRun]:
        return self._for_each(lambda unit: (self._renewed if unit.renewal else self._plain)(unit))

    def _plain(self, unit: Triggers) -> LongRun:
        def mean(x: Trigger) -> np.ndarray:
            time = self._laws[x].mean if isinstance(x, str) else np.divide(1, self._weights[x])
            return np.asarray(time, dtype=float)

        with np.errstate(all="ignore"):  # a rate of 0 is an endless time
            life, repair = mean(unit.life), mean(unit.repair)
            chances = Chances(1 / (1 + life / repair), 1 / (1 + repair / life))
            return LongRun(chances, 1 / (life + repair), 0.0)

    def _renewed(self, unit: Triggers) -> LongRun:
        counts = m.Frequency(into="failed"), m.Frequency([(RUNNING, RUNNING)])
        failed, sound, *rates = self._alone(unit, [FAILED, SOUND, *counts])
        return LongRun(Chances(failed, sound), *rates)

    def _at(self, t: Value, unit: Triggers) -> Chances:
        return Chances(*self._alone(unit, [FAILED.at(t), SOUND.at(t)]))

    def _alone(self, unit: Triggers, measures: list[m.Measure]) -> list[Number]:
        laws = {x: self._spec.unresolved_law(x) for x in unit if isinstance(x, str)}
        ends = (RUNNING, MENDING, RUNNING), (MENDING, RUNNING, RUNNING)
        graph = listed_graph(list(zip(ends[0], unit, ends[1])))
        restart = {(RUNNING, RUNNING): [x for x in laws if unit.renewal and x == unit.life]}
        structure = listed_structure(graph, RUNNING, {"up": [RUNNING]}, tuple(laws), None, restart)
        return self._by_states(Specification(structure, laws, given=self._spec.given), measures)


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
