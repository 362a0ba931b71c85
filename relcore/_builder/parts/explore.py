"""Every state that the steps reach, as what a `Model` holds."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base.errors import ModelError
from ..._description.graph import Transition, listed_graph
from ..._description.specification import Specification
from ..._description.structure import listed_structure
from ..._description.values import Value
from .answers import Answers
from .assembly import Move, is_zero
from .events import Counts, Events, Outcomes, TooMany
from .naming import Names
from .shortcuts import Mistaken, Shortcuts
from .sight import Reader
from .state import Clock, State, clock_of, conditions

# `restart` holds for every transition between two states. Where two of them cannot share one, the
# second goes to a twin of its target, so a node is the number of a state and that of its twin.
Node: TypeAlias = tuple[int, int]


class Branch(NamedTuple):
    chance: Value
    node: Node
    counts: Counts


class Firing(NamedTuple):
    clock: Clock | None
    rate: Value
    branches: list[Branch]


class Explorer:
    """`names` gives the words for what is found, and the order of steps that are due at once."""

    def __init__(self, shortcuts: Shortcuts, names: Names, most: int, **options: bool) -> None:
        self.assembly, self.shortcuts, self.names, self.most = (
            shortcuts.assembly,
            shortcuts,
            names,
            most,
        )
        while True:
            self.reader = Reader(self.assembly)
            self.answers = Answers(self.reader, shortcuts)
            self.events = Events(self.answers, most, **options)
            try:
                self._search()
                return
            except Mistaken:
                continue

    def _search(self) -> None:
        """Depth first, which meets the limit on states far sooner than breadth first."""
        self.states: list[State] = []
        self.numbers: dict[State, int] = {}
        self.firings: dict[int, list[Firing]] = {}
        self.restart: dict[tuple[int, Node], frozenset[Clock]] = {}
        self.labels: dict[str, set[int]] = {label: set() for label in self.assembly.labels}
        self._to_do: list[int] = []
        self.starts: dict[int, Value] = defaultdict(int)
        for outcome, chance in self.events.start().items():
            self.starts[self._number(outcome.state)] += chance
        while self._to_do:
            i = self._to_do.pop()
            for label, members in self.labels.items():
                if self.answers.has_label(self.states[i].modes, label):
                    members.add(i)
            self.firings[i] = self._leave(i)

    def _number(self, state: State) -> int:
        i = self.numbers.setdefault(state, len(self.states))
        if i == len(self.states):
            if i >= self.most:
                raise TooMany
            self.states.append(state)
            self._to_do.append(i)
        return i

    def _triggers(self, state: State) -> Iterator[tuple[Clock | None, Value, int, Move]]:
        """Each clock that runs, and each rate, summed over the like parts in one condition."""
        shortcuts, running = self.shortcuts, list(self.events.running(state))
        clocks = {(age.part, age.clock): clock_of(age, shortcuts) for age in state.ages}
        kinds = list(zip(shortcuts.first, conditions(state))) if shortcuts.merged else []
        numbers, met = Counter(kinds), set()
        for k, move in self.names.in_order(state, running):
            if move.clock and shortcuts.has_clock(k, move):
                yield clocks[k, move.clock], 1, k, move
            elif (key := (kinds[k] if kinds else k, move.number)) not in met:
                met.add(key)
                if not is_zero(rate := self.answers.rate(state.modes, k, move)):
                    yield None, numbers[kinds[k]] * rate if kinds else rate, k, move

    def _leave(self, i: int) -> list[Firing]:
        state, firings = self.states[i], []
        live = {clock_of(age, self.shortcuts) for age in state.ages}
        twins: dict[int, list[tuple[set[Clock], set[Clock]]]] = defaultdict(list)
        rates: dict[object, Firing] = {}
        for clock, rate, k, move in list(self._triggers(state)):
            branches = self._branches(self.events.after(state, k, move), live - {clock}, twins)
            if clock:
                firings.append(Firing(clock, 1, branches))
            elif (key := tuple(branches)) in rates:
                rates[key] = Firing(None, rates[key].rate + rate, branches)
            else:
                rates[key] = Firing(None, rate, branches)
        for j, ways in twins.items():
            self.restart |= {(i, (j, n)): frozenset(x) for n, (x, _) in enumerate(ways) if x}
        return [*firings, *rates.values()]

    def _branches(
        self,
        outcomes: Outcomes,
        live: set[Clock],
        twins: dict[int, list[tuple[set[Clock], set[Clock]]]],
    ) -> list[Branch]:
        """`twins` has, for each way into each target, the clocks that it restarts and keeps."""
        branches: dict[Node, Branch] = {}
        for (then, kept, counts), chance in outcomes.items():
            ways = twins[j := self._number(then)]
            fresh = (
                {clock_of(age, self.shortcuts) for age in then.ages} - kept & live
                if live
                else set()
            )
            for n, (restarted, running) in enumerate([*ways, (set(), set())]):
                if (j, n) not in branches and self.names.may_share(
                    fresh, kept, restarted, running, n < len(ways)
                ):
                    ways[n : n + 1] = [(restarted | fresh, running | kept)]
                    branches[j, n] = Branch(chance if len(outcomes) > 1 else 1, (j, n), counts)
                    break
        return list(branches.values())

    def specification(self) -> Specification:
        nodes = [(i, 0) for i in self.starts]
        seen = set(nodes)
        for i, _ in nodes:  # breadth first, so that states are listed as a paper would number them
            for firing in self.firings[i]:
                new = [x.node for x in firing.branches if x.node not in seen]
                nodes += new
                seen.update(new)
        if len(nodes) > self.most:
            raise TooMany
        met = {
            clock_of(age, self.shortcuts): None
            for i, _ in nodes
            for age in self.names.ages(self.states[i])
        }
        clocks = self.names.clocks(list(met))
        words = self.names.states(self.states, clocks)
        name = {(i, twin): words[i] + "′" * twin for i, twin in nodes}
        if len(set(name.values())) < len(name):
            raise ModelError(
                f"the {self.names.noun}' names, {self.assembly.names}, make two states read alike"
            )
        transitions: list[Transition] = []
        counts: list[Counts] = []
        paused, restart = {}, {}
        for node in nodes:
            i, source = node[0], name[node]
            if held := [
                clock_of(age, self.shortcuts) for age in self.states[i].ages if age.is_held
            ]:
                paused[source] = [clocks[clock] for clock in held]
            for clock, rate, branches in self.firings[i]:
                targets = {name[x.node]: x.chance for x in branches}
                target = targets if len(targets) > 1 else next(iter(targets))
                transitions.append((source, clocks[clock] if clock else rate, target))
                counts += [x.counts for x in branches]
                for x in (x for x in branches if (i, x.node) in self.restart):
                    restart[source, name[x.node]] = [clocks[c] for c in self.restart[i, x.node]]
        for node in (node for node in nodes[: len(self.starts)] if not self.firings[node[0]]):
            transitions.append((name[node], 0, name[node]))  # a state is known by its transitions
            counts.append(())
        machines = self.assembly.machines
        laws = {
            text: next(x.law for x in machines[k].moves if x.clock == clock and x.law)
            for (k, clock, _), text in clocks.items()
        }
        labels = {
            label: [name[x] for x in nodes if x[0] in own] for label, own in self._labels().items()
        }
        starts = {name[i, 0]: chance for i, chance in self.starts.items()}
        start = starts if len(starts) > 1 else next(iter(starts))
        structure = listed_structure(
            listed_graph(transitions), start, labels, tuple(laws), paused, restart
        )
        return Specification(replace(structure, steps=self._steps(counts)), laws)

    def _labels(self) -> dict[str, set[int]]:
        at_work = {
            server: {i for i, state in enumerate(self.states) if state.served[n]}
            for n, server in enumerate(self.assembly.servers)
            if self.events.servers.users[n]
        }
        busy = {"busy": set().union(*at_work.values())} if at_work else {}
        return self.labels | {
            label: x for label, x in (busy | at_work).items() if label not in self.labels
        }

    def _steps(self, counts: list[Counts]) -> dict[str, np.ndarray]:
        """How many times each named step is taken on each arc."""
        names = dict.fromkeys(x.name for part in self.assembly.parts for x in part.steps if x.name)
        kinds = {x: n for n, x in enumerate(dict.fromkeys(counts))}
        kind = np.array([kinds[x] for x in counts])
        return {name: np.array([x.count(name) for x in kinds], np.int32)[kind] for name in names}
