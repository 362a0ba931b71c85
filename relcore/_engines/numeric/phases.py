"""Clocks as chains of exponential phases, and the larger process in which they are rates."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import reduce
from math import prod
from typing import Any, NamedTuple

import numpy as np

from ..._description.distribution import Distribution
from ..._description.errors import SolveError
from ..._description.families import Erlang, Exponential, Gamma, Hypoexponential
from .process import Process

MAX_ARCS = 20_000_000


class Entries(NamedTuple):
    """A sparse matrix whose values have a last axis of points."""

    row: np.ndarray
    column: np.ndarray
    value: np.ndarray
    shape: tuple[int, int]


@dataclass(frozen=True)
class Phases:
    start: np.ndarray  # phases by points
    moves: Entries
    finish: np.ndarray  # the rate at which the clock fires from each phase

    @property
    def size(self) -> int:
        return len(self.start)


def stage_counts(law: Distribution) -> list[Any] | None:
    """The number of stages in each part of a phase-type law; None for any other law."""
    counts = []
    for _, part in law._parts():
        if isinstance(part, Hypoexponential):
            counts.append(len(part.rates))
        elif isinstance(part, Exponential | Erlang | Gamma) and not np.any(part.shape % 1):
            counts.append(part.shape)
        else:
            return None
    return counts


def exact_phases(law: Distribution) -> Phases:
    """A phase-type law, whose parameters may be arrays of points: a row of stages for each part."""
    start: list[Any] = []
    rates: list[Any] = []
    last = []
    for (weight, part), count in zip(law._parts(), stage_counts(law) or ()):
        stages = part.rates if isinstance(part, Hypoexponential) else [part.rate] * int(count)  # type: ignore[attr-defined]
        start += [weight] + [0] * (len(stages) - 1)
        rates += stages
        last += [False] * (len(stages) - 1) + [True]
    both = np.array(np.broadcast_arrays(*start, *rates), dtype=float).reshape(2, len(rates), -1)
    inner = np.flatnonzero(np.logical_not(last))
    moves = Entries(inner, inner + 1, both[1, inner], (len(rates), len(rates)))
    return Phases(both[0], moves, both[1] * np.array(last)[:, None])


def expanded(process: Process, phases: dict[int, Phases]) -> Process:
    """The process with these clocks replaced by rates between their phases."""
    simple = {c: p for c, p in phases.items() if p.size == 1}
    if simple:
        process = _as_rates(process, simple)
    phases = {c: p for c, p in phases.items() if c not in simple}
    return _with_phases(process, phases) if phases else process


def _as_rates(process: Process, phases: dict[int, Phases]) -> Process:
    points = max(process.weight.shape[1], *(p.finish.shape[1] for p in phases.values()))
    weight = np.broadcast_to(process.weight, (len(process.weight), points)).copy()
    for clock, p in phases.items():
        weight[process.clock == clock] *= p.finish
    clock_of = np.where(np.isin(process.clock, list(phases)), -1, process.clock)
    laws = {c: law for c, law in process.laws.items() if c not in phases}
    return replace(process, weight=weight, clock=clock_of, laws=laws)


def _with_phases(process: Process, phases: dict[int, Phases]) -> Process:
    clocks = sorted(phases)
    live = {s: frozenset(process.live(s)) & phases.keys() for s in set(process.state.tolist())}
    sizes = np.array([prod(phases[c].size for c in live[s]) for s in process.state.tolist()], float)
    if sizes.sum() > MAX_ARCS / 4:
        raise _too_many(process)
    sizes = sizes.astype(int)
    offset = np.cumsum(sizes) - sizes
    alike: dict[tuple[str, ...], list[int]] = defaultdict(list)  # arcs, by what each clock does
    for arc, (i, j) in enumerate(zip(process.state[process.source], process.state[process.target])):
        kept, fired = process.kept(arc), process.clock[arc]
        alike[tuple(_fate(c, live[i], live[j], kept, fired) for c in clocks)].append(arc)
    ticking: dict[tuple[str, ...], list[int]] = defaultdict(list)  # nodes, likewise
    for node, s in enumerate(process.state.tolist()):
        for mover in live[s].intersection(process.running(s)):
            fates = ("move" if c == mover else "keep" if c in live[s] else "" for c in clocks)
            ticking[tuple(fates)].append(node)

    def matrix(fates: tuple[str, ...]) -> Entries:
        factors = [_factor(phases[c], step) for c, f in zip(clocks, fates) for step in f.split()]
        if prod(len(factor.row) for factor in factors) > MAX_ARCS:
            raise _too_many(process)
        return reduce(_kronecker, factors, _row(np.ones((1, 1))))

    columns = []
    for fates, members in [*alike.items(), *ticking.items()]:
        m, each = matrix(fates), np.array(members)
        if "move" in fates:
            i, j, arc_of, clock, weight = (
                each,
                each,
                0 * each - 1,
                0 * each - 1,
                1 + 0 * each[:, None],
            )
        else:
            i, j, arc_of = process.source[each], process.target[each], process.arc[each]
            clock = np.where(np.isin(process.clock[each], clocks), -1, process.clock[each])
            weight = process.weight[each]
        if len(each) * len(m.row) + sum(len(column[0]) for column in columns) > MAX_ARCS:
            raise _too_many(process)
        value = weight[:, None] * m.value
        ends = (offset[i, None] + m.row).ravel(), (offset[j, None] + m.column).ravel()
        labels = np.repeat(arc_of, len(m.row)), np.repeat(clock, len(m.row))
        columns.append((*ends, *labels, value.reshape(-1, value.shape[2])))
    points = max(process.weight.shape[1], *(p.start.shape[1] for p in phases.values()))
    weights = np.vstack([np.broadcast_to(c[4], (len(c[4]), points)) for c in columns])
    start = np.zeros((sizes.sum(), points), dtype=weights.dtype)
    for node in np.flatnonzero(process.start.any(axis=1)):
        first = matrix(tuple("begin" if c in live[process.state[node]] else "" for c in clocks))
        start[offset[node] + first.column] = process.start[node] * first.value
    source, target, arcs, clock_of = (np.hstack([c[n] for c in columns]) for n in range(4))
    laws = {c: law for c, law in process.laws.items() if c not in phases}
    state, gain = np.repeat(process.state, sizes), np.repeat(process.gain, sizes, axis=0)
    whole = replace(process, laws=laws, state=state, gain=gain, start=start)
    whole = replace(whole, source=source, target=target, arc=arcs, clock=clock_of, weight=weights)
    return whole.only(np.ones(len(source), dtype=bool))


def _fate(clock: int, before: Any, after: Any, kept: tuple[int, ...], fired: int) -> str:
    if clock in kept:
        return "keep"
    end = "fire" if clock == fired else "drop" if clock in before else ""
    return f"{end} begin" if clock in after else end


def _factor(p: Phases, step: str) -> Entries:
    every, ones = np.arange(p.size), np.ones((p.size, 1))
    if step == "keep":
        return Entries(every, every, ones, (p.size, p.size))
    if step == "move":
        return p.moves
    if step == "begin":
        return _row(p.start)
    row = _row(p.finish if step == "fire" else ones)
    return Entries(row.column, row.row, row.value, (p.size, 1))


def _row(values: np.ndarray) -> Entries:
    used = np.flatnonzero(values.any(axis=1))
    return Entries(0 * used, used, values[used], (1, len(values)))


def _kronecker(a: Entries, b: Entries) -> Entries:
    value = a.value[:, None] * b.value
    return Entries(
        (a.row[:, None] * b.shape[0] + b.row).ravel(),
        (a.column[:, None] * b.shape[1] + b.column).ravel(),
        value.reshape(-1, value.shape[2]),
        (a.shape[0] * b.shape[0], a.shape[1] * b.shape[1]),
    )


def _too_many(process: Process) -> SolveError:
    return SolveError(
        f"{process.name_clocks()}: the clocks' phases make more than {MAX_ARCS:,} transitions; "
        "use simulate"
    )
