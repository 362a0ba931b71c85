"""The semi-Markov kernel, route by route, on the regenerative states that a paper uses.

Where a paper leaves out a regenerative state, a route runs on through it, and its density is the
convolution of the two parts.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import TypeAlias

from ..._algebra.field import Ratio, TooLarge
from ..._algebra.roots import FieldWithRoots
from ..._base.errors import ModelError
from ..._description.specification import Specification
from .completion import CompletionCycles, why_no_interruption
from .cycles import Convolution, Curve, Cycles, Exit, Route, Stay, listed
from .problem import NotApplicable
from .process import Node, Process, reachable
from .several_clocks import AnyCycles
from .working_time import WorkingTime

Weighted: TypeAlias = list[tuple[Ratio, Curve]]  # the sum of these weights times these curves


def regenerative(process: Process) -> list[int]:
    """The states that can be entered with no general clock part way through."""

    def onward(entry: tuple[Node, frozenset[int]]) -> list[tuple[Node, frozenset[int]]]:
        node, aged = entry
        aged = aged.union(process.running(node))
        return [(move.target, move.kept & aged) for move in process.moves(node)]

    starts = [(Node(i), frozenset[int]()) for i in process.structure.first_states]
    entries = reachable(starts, onward)
    return sorted(node.state for node, aged in entries if not aged)


class Kernel:
    """Its `states` are those `chosen`, or else all that are regenerative. A route ends at them."""

    def __init__(self, spec: Specification, stopped: bool, chosen: list[int] | None) -> None:
        self.field, self.chosen = FieldWithRoots(), chosen
        self.process = Process(spec, self.field, stopped=stopped, expand=False)
        entered = regenerative(Process(spec, self.field, stopped=False, expand=False))
        ends = entered if chosen is None else chosen
        self.states = [i for i in ends if not self.process.stops[i]]
        self._chains: list[WorkingTime] = []
        try:
            self._explore(AnyCycles(self.process, by_route=True))
        except (NotApplicable, TooLarge):
            if why_no_interruption(self.process):
                raise
            cycles = CompletionCycles(self.process, by_route=True)
            self._explore(cycles)
            self._chains = list(cycles.chains)

    def _explore(self, cycles: Cycles) -> None:
        """Find every cycle. A state in which a clock is paused for ever may begin one too."""
        self._cycles = cycles
        self._found: dict[int, list[Stay]] = {}

        def ends(i: int) -> list[int]:
            return [j for _, j, *_ in self.routes(i) if j is not ... and not self.process.stops[j]]

        self.states = sorted(reachable(self.states, ends))

    def stays(self, i: int, passed: tuple[int, ...] = ()) -> list[Stay]:
        """The cycle from any state, taken as entered afresh."""
        if i in passed:
            raise ModelError(
                f"states: a route can return to {self.process.structure.place(i)} again and again "
                "without reaching a listed state; list it too"
            )
        if i not in self._found:
            self.field.renew_budget()  # the limit is on each formula, whenever it is asked for
            self._found[i] = listed(self._continued(i, (*passed, i)))
        return self._found[i]

    def routes(self, i: int) -> dict[Route, Weighted]:
        """The density of each route to the next regeneration, by (i, j, *states on the way)."""
        found: dict[Route, Weighted] = defaultdict(list)
        for stay in self.stays(i):
            for move, curve, regenerates in stay.exits:
                if regenerates:
                    found[i, move.target.state, *stay.route].append((move.weight, curve))
        return _in_order(found)

    def steps(self, i: int) -> dict[Route, Weighted]:
        """The density of the very next move, by (i, j)."""
        found: dict[Route, Weighted] = defaultdict(list)
        for stay in self.stays(i):
            for move, curve, _ in [] if stay.route else stay.exits:
                found[i, move.target.state].append((move.weight, curve))
        return _in_order(found)

    def generator(self) -> dict[int, dict[int, Ratio]]:
        """The rates in working time, by source and target. An interrupting clock's come first."""
        rows: dict[int, dict[int, Ratio]] = {}
        for chain in self._chains:
            self.field.renew_budget()
            for node, links in chain.generator(self.field.zero, 0).items():
                row: dict[int, Ratio] = {}
                for target, rate in links.items():
                    row[target.state] = rate + row.get(target.state, 0)
                rows.setdefault(node.state, row)
        return rows

    def named(self, route: Route) -> tuple[Hashable, ...]:
        return tuple(k if k is ... else self.process.states[k] for k in route)

    def _continued(self, i: int, passed: tuple[int, ...]) -> Iterator[Stay]:
        for stay in self._cycles.stays(Node(i)):
            through = [way for way in stay.exits if self._runs_on(way)]
            exits = [x._replace(regenerates=False) if self._runs_on(x) else x for x in stay.exits]
            yield stay._replace(exits=exits)
            for way in through:
                for later in self.stays(way.move.target.state, passed):
                    yield _after(stay, way, later)

    def _runs_on(self, way: Exit) -> bool:
        j = way.move.target.state
        ends = self.chosen is None or j in self.chosen or self.process.stops[j]
        return way.regenerates and not ends


def _in_order(found: dict[Route, Weighted]) -> dict[Route, Weighted]:
    routes = sorted(found, key=lambda route: (len(route), [k for k in route if k is not ...]))
    return {route: found[route] for route in routes}


def _after(stay: Stay, way: Exit, later: Stay) -> Stay:
    def delayed(curve: Curve) -> Convolution:
        return Convolution(way.move.weight, way.curve, curve)

    route = (*stay.route, way.move.target.state, *later.route)
    exits = [other._replace(curve=delayed(other.curve)) for other in later.exits]
    return Stay(later.node, route, delayed(later.curve), exits)
