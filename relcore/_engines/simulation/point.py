"""All the measures at one point of a sweep, with more events for those that need them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..._description.distribution import Distribution
from ..._description.errors import SolveError
from ..._description.structure import Structure
from .columns import Column
from .endings import endless, long_run, until_failure
from .evidence import Doubt, Piece, Verdict, judge, known
from .lanes import Effort
from .network import Network
from .timed import over_time

RUNS = {"average": long_run, "timed": over_time, "until_failure": until_failure}


@dataclass(frozen=True)
class Goal:
    """Start with `events`, and go up to `budget` for `rtol`, or to see enough of a rare event."""

    events: int
    budget: int
    rtol: float | None
    level: float


class Point:
    def __init__(
        self, structure: Structure, weights: np.ndarray, laws: Sequence[Distribution]
    ) -> None:
        self.network = cache(lambda stopped: Network(structure, weights, laws, stopped))

    def estimate(
        self, measures: Sequence[list[Column]], goal: Goal, effort: Effort
    ) -> list[tuple[Verdict, int]]:
        """Each measure's verdict, and its events. A run that falls short only sizes the next."""
        found: dict[int, tuple[Verdict, int]] = {}
        pending, events, attempt = list(range(len(measures))), goal.events, 0
        while pending:
            chosen = [measures[i] for i in pending]
            answers = self._attempt(chosen, goal.level, effort.part(attempt, events=events))
            found.update(zip(pending, answers))
            wanted = {i: _wanted(found[i][0], goal, events) for i in pending}
            pending = [i for i in pending if wanted[i] > events]
            events, attempt = max(wanted.values()), attempt + 1
        return [found[i] for i in range(len(measures))]

    def _attempt(
        self, measures: Sequence[list[Column]], level: float, effort: Effort
    ) -> list[tuple[Verdict, int]]:
        pieces: dict[Column, Piece] = {}
        spent: dict[tuple[str, bool], int] = {}
        infinite = [self._infinite(columns, effort.part(len(RUNS))) for columns in measures]
        needed = [c for columns, ends in zip(measures, infinite) for c in columns if not ends.all()]
        for kind, stopped in dict.fromkeys(column.run for column in needed):
            columns = [column for column in needed if column.run == (kind, stopped)]
            own = replace(effort.part(list(RUNS).index(kind), stopped), spent=[0])
            pieces.update(zip(columns, RUNS[kind](self.network(stopped), columns, own)))
            spent[kind, stopped] = own.spent[0]
        answers = []
        for columns, ends in zip(measures, infinite):
            used = [column for column in columns if column in pieces]
            parts = [known(ends), *(pieces[column].scaled(column.factor) for column in used)]
            answers.append((judge(parts, level), sum(spent[run] for run in {c.run for c in used})))
        return answers

    def _infinite(self, columns: list[Column], effort: Effort) -> np.ndarray:
        totals = [column for column in columns if column.view == "until_failure"]
        if not totals:
            return np.zeros(len(columns[0].factor))
        return endless(self.network(True), totals, effort)


def _wanted(verdict: Verdict, goal: Goal, events: int) -> int:
    """The events that the next attempt should have: no more than now, if there is to be none."""
    # One thin point of a curve is not worth the wait, but a measure that is thin all over is.
    thin = events == goal.events and any(where.all() for _, where in verdict.doubts)
    if (thin or verdict.fatal) and events < goal.budget:
        return min(16 * events, goal.budget)
    if verdict.fatal:
        raise SolveError(
            f"after {events:,} events, {complaint(*verdict.fatal[0])}. Raise events, or use solve"
        )
    width = verdict.relative_width
    if goal.rtol is None or width <= goal.rtol:
        return events
    needed = events * min(width / goal.rtol, 1e100) ** 2
    if verdict.doubts and events < goal.budget:
        return min(16 * events, goal.budget)
    if events >= goal.budget or needed > 2 * goal.budget:
        more = f"; that takes about {needed:.0e}" if np.isfinite(width) else ""
        raise SolveError(
            f"rtol={goal.rtol:g} is out of reach within the budget of {goal.budget:,} events: "
            f"{events:,} events give {width:.2g}{more}. Raise rtol or events, or use solve"
        )
    return int(min(1.5 * needed, goal.budget))


def complaint(doubt: Doubt, where: np.ndarray) -> str:
    if doubt.reason:
        return f"{doubt.name} {doubt.reason}"
    count = np.broadcast_to(doubt.count, where.shape)[where].min()
    return f"{doubt.name} rests on too few failures or other rare events (about {count:.0f} seen)"
