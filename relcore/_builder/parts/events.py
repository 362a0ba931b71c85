"""What a step does, and all that follows from it in the same instant."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations_with_replacement, count, groupby, product
from math import comb, factorial, isclose, prod
from typing import NamedTuple, TypeAlias

import sympy as sp

from ..._base.errors import ModelError
from ..._description.values import Value, exact, symbols_in
from .answers import Answers
from .assembly import Chances, Move
from .servers import Servers
from .state import Age, Clock, State, clock_of, conditions, standard

Counts: TypeAlias = tuple[str, ...]  # the names of the steps taken, sorted, each as often as it was
Taken: TypeAlias = tuple[int, Move]  # by this part
MOST_AT_ONCE = 10_000  # "now" steps in one instant, and so many more for each part


class Outcome(NamedTuple):
    state: State
    kept: frozenset[Clock]  # the clocks whose ages come through
    counts: Counts


Outcomes: TypeAlias = dict[Outcome, Value]  # with the chance of each


class TooMany(Exception):
    """There are more states than were allowed."""


class Events:
    def __init__(self, answers: Answers, most: int, holds_from_entry: bool = False) -> None:
        """A time that can resume is held only once it has begun, unless `holds_from_entry`."""
        self.answers, self.assembly, self.shortcuts = answers, answers.assembly, answers.shortcuts
        self.servers, self.machines = Servers(answers), self.assembly.machines
        self.most, self.holds_from_entry = most, holds_from_entry
        self.fired: set[tuple[int, int]] = set()  # a group's first part, and a step
        self.entered: set[tuple[int, int]] = set()  # and a mode
        self._hasty = [k for k, machine in enumerate(self.machines) if machine.instant]
        self._ageing = [
            k
            for k, machine in enumerate(self.machines)
            if any(self.shortcuts.has_clock(k, move) for move in machine.moves)
        ]
        self._settled: dict[State, Outcomes] = {}

    def start(self) -> Outcomes:
        assembly, servers = self.assembly, len(self.assembly.servers)
        modes = tuple(assembly.numbers[part.start] for part in assembly.parts)
        state = State(modes, ((),) * servers, (frozenset(),) * servers, frozenset())
        for k, mode in enumerate(modes):
            state = self.servers.after_move(state, k, None)
            self.entered.add((self.shortcuts.first[k], mode))
        # Which part begins in which mode is known, so only the "now" steps need a check.
        return self._settle(state, [])

    def running(self, state: State) -> Iterator[Taken]:
        """Every step that takes time and is under way."""
        for k, (machine, mode) in enumerate(zip(self.machines, state.modes)):
            for move in machine.timed.get(mode, ()):
                if self._runs(state, k, move):
                    yield k, move

    def after(self, state: State, k: int, move: Move) -> Outcomes:
        self._settled.clear()
        try:
            return self._through(state, (k, move), [])
        except RecursionError:
            raise self._endless([(state, (k, move))]) from None

    def _runs(self, state: State, k: int, move: Move) -> bool:
        served = move.server is None or k in state.served[move.server]
        return served and self.answers.is_enabled(state.modes, k, move)

    def _through(self, state: State, taken: Taken, trail: list[tuple[State, Taken]]) -> Outcomes:
        found: Outcomes = defaultdict(int)
        for chance, then in self._step(state, *taken):
            for outcome, p in self._settle(then, trail).items():
                found[_counting(outcome, [taken])] += chance * p
            if len(found) > self.most:
                raise TooMany
        return found

    def _step(self, state: State, k: int, move: Move) -> Iterator[tuple[Value, State]]:
        """The part's own move and those of `also`, with nothing that follows from them."""
        self.fired.add((self.shortcuts.first[k], move.number))
        if move.server is not None and k not in state.served[move.server]:
            state = self.servers.assigned(state)  # a "now" step that has just got its server
        draws = self._draws(state, k, move) if move.step.also else [(1, [])]
        for mode, chance in move.chances:
            moved = self._moved(state, k, mode, move.clock or move.step.name)
            for p, others in draws:
                then = moved
                for j, target in others:
                    then = self._moved(then, j, target, None)
                if len(others) > 1:
                    self._check_arrivals(moved, then, move, k)
                yield chance * p, then

    def _moved(self, state: State, k: int, mode: int, fired: str | None) -> State:
        old, has, ages = state.modes[k], self.machines[k].has, state.ages
        self.entered.add((self.shortcuts.first[k], mode))
        if own := [age for age in ages if age.part == k]:
            ages = ages.difference(own).union(
                age._replace(is_spent=age.is_spent or mode == old or age.clock == fired)
                for age in own
                if (mode, age.clock) in has
            )
        modes = (*state.modes[:k], mode, *state.modes[k + 1 :])
        return self.servers.after_move(State(modes, state.queues, state.served, ages), k, old)

    def _draws(self, state: State, k: int, move: Move) -> list[tuple[Value, list[tuple[int, int]]]]:
        """What `also` may do. Of parts in one condition, it matters only how many go where."""
        shortcuts, condition = self.shortcuts, conditions(state)
        moved = self.answers.others_moved(state.modes, k, move)
        for group in () if shortcuts.are_proved else shortcuts.merged:
            others = [j for j in group if j != k]
            for mode in {state.modes[j] for j in others}:
                own = [j for j in others if state.modes[j] == mode]
                fates = {moved.get(j, ((mode, 1),)) for j in own}
                if len(fates) > 1 and len({condition[j] for j in own}) > 1:
                    shortcuts.split(group, None, self.assembly.place(k, move.step))
        alike: dict[tuple[object, Chances], list[int]] = defaultdict(list)
        for j, chances in moved.items():
            alike[(shortcuts.first[j], condition[j]), chances].append(j)
        if prod(comb(len(x) + len(key[1]) - 1, len(x)) for key, x in alike.items()) > self.most:
            raise TooMany
        draws = []
        for shares in product(*(_shares(own, key[1]) for key, own in alike.items())):
            targets = sorted(x for _, share in shares for x in share if x[1] != state.modes[x[0]])
            draws.append((prod(p for p, _ in shares), targets))
        return draws

    def _check_arrivals(self, before: State, after: State, move: Move, k: int) -> None:
        """Parts that join a queue together do so in their order, which counting must not hide."""
        shortcuts = self.shortcuts
        if shortcuts.are_proved or not shortcuts.merged:
            return
        for server, (old, new) in enumerate(zip(before.queues, after.queues)):
            come, queues = [j for j in new if j not in old], list(after.queues)
            queues[server] = ()
            condition = conditions(after._replace(queues=tuple(queues)))
            for group in shortcuts.merged:
                own = {condition[j] for j in come if j in group}
                between = (group[0] < j < group[-1] or j in group for j in come)
                strangers = [j for j, inside in zip(come, between) if inside and j not in group]
                if len(own) > 1 or (own and strangers):
                    shortcuts.split(group, None, self.assembly.place(k, move.step))

    def _settle(self, state: State, trail: list[tuple[State, Taken]]) -> Outcomes:
        """Fire the "now" steps until none is enabled. The `trail` has those that led here."""
        if not (choices := self._first_enabled(state)):
            return {self._at_rest(state): 1}
        key, trail, plain = standard(state, self.shortcuts), list(trail), []
        if key in self._settled:
            return self._settled[key]
        seen = {earlier: n for n, (earlier, _) in enumerate(trail)}
        while choices:
            if state in seen or len(trail) > MOST_AT_ONCE + 10 * len(state.modes):
                raise self._endless(trail[seen.get(state, -10) :])
            seen[state] = len(trail)
            if len(choices) > 1 or len(steps := list(self._step(state, *choices[0]))) > 1:
                break
            trail.append((state, choices[0]))
            plain.append(choices[0])
            state = steps[0][1]
            choices = self._first_enabled(state)
        ends = [self._through(state, x, [*trail, (state, x)]) for x in choices]
        if not all(_same(ends[0], other) for other in ends[1:]):
            k, move = next(x for x in choices if len(self.shortcuts.group_of[x[0]]) > 1)
            self.shortcuts.split(
                self.shortcuts.group_of[k], None, self.assembly.place(k, move.step)
            )
        end = ends[0] if ends else {self._at_rest(state): 1}
        self._settled[key] = {_counting(outcome, plain): p for outcome, p in end.items()}
        return self._settled[key]

    def _first_enabled(self, state: State) -> list[Taken]:
        """The "now" step that fires next, or each that could, as like parts have lost their names."""
        shortcuts, chosen = self.shortcuts, None
        found: list[Taken] = []
        for k in self._hasty:
            for move in self.machines[k].instant.get(state.modes[k], ()):
                if move.server is not None:
                    chosen = chosen or self.servers.assigned(state)
                if self._runs(chosen or state, k, move):
                    found.append((k, move))
                    break
            if found and (shortcuts.are_proved or not shortcuts.merged):
                break
        if len(found) < 2 and (not found or len(shortcuts.group_of[found[0][0]]) == 1):
            return found
        # A group's first enabled part stands no earlier than its first member, and no later than
        # leaves room for its other enabled parts.
        numbers = Counter(shortcuts.first[k] for k, _ in found)
        latest = min(shortcuts.group_of[first][-n] for first, n in numbers.items())
        found = [(k, move) for k, move in found if shortcuts.first[k] <= latest]
        if len(found) > 1:
            condition = conditions(state)
            distinct = {(shortcuts.first[k], condition[k]): (k, move) for k, move in found[::-1]}
            found = sorted(distinct.values(), key=lambda taken: taken[0])
        return found

    def _at_rest(self, state: State) -> Outcome:
        """The instant is over: the servers choose, and each time runs, is held or is dropped."""
        shortcuts, state = self.shortcuts, self.servers.assigned(state)
        if not self._ageing:
            return Outcome(standard(state, shortcuts), frozenset(), ())
        before = {(age.part, age.clock): age for age in state.ages}
        slots = {
            (age.part, self.machines[age.part].pool[age.clock]): age.slot for age in state.ages
        }
        ages, kept = [], []
        for k in self._ageing:
            machine, mode = self.machines[k], state.modes[k]
            for clock, runs in self._clocks(state, k).items():
                old = before.get((k, clock))
                has_age = old is not None and not old.is_spent
                if runs or (
                    (mode, clock) in machine.resumes
                    and (has_age or self._held_early(k, mode, clock))
                ):
                    ages.append(
                        age := Age(k, clock, slots.get((k, machine.pool[clock]), 0), not runs)
                    )
                    kept += [clock_of(age, shortcuts)] * has_age
        state = self._with_slots(state._replace(ages=frozenset(ages)))
        return Outcome(standard(state, shortcuts), frozenset(kept), ())

    def _held_early(self, k: int, mode: int, clock: str) -> bool:
        moves = self.machines[k].clocked[mode]
        return self.holds_from_entry and not any(x.step.by for x in moves if x.clock == clock)

    def _clocks(self, state: State, k: int) -> dict[str, bool]:
        """Whether each clock of the part's mode is running."""
        running: dict[str, bool] = {}
        for move in self.machines[k].clocked.get(state.modes[k], ()):
            if move.clock and self.shortcuts.has_clock(k, move):
                runs = self._runs(state, k, move)
                if runs and running.get(move.clock):
                    raise ModelError(
                        f"{self.assembly.place(k, move.step)}: two steps named {move.clock!r} are "
                        "enabled at once, and one clock cannot fire both. Give them two names so "
                        "that they race, or write one step with the target {mode: probability}"
                    )
                running[move.clock] = runs or running.get(move.clock, False)
        return running

    def _with_slots(self, state: State) -> State:
        """Each part that has just begun a time takes the lowest slot that is free."""
        new = [age for age in state.ages if not age.slot]
        if not new:
            return state
        shortcuts, ages = self.shortcuts, set(state.ages.difference(new))

        def pool(age: Age) -> tuple[int, str]:
            return shortcuts.first[age.part], self.machines[age.part].pool[age.clock]

        taken = {(pool(age), age.slot) for age in ages}
        condition = conditions(state) if shortcuts.merged and len(new) > 1 else state.modes
        new.sort(key=lambda age: (condition[age.part], age.part, pool(age)))
        for (k, own), begun in groupby(new, lambda age: (age.part, pool(age))):
            slot = next(n for n in count(1) if (own, n) not in taken)
            taken.add((own, slot))
            ages.update(age._replace(slot=slot) for age in begun)
            for move in self.machines[k].clocked[state.modes[k]] if slot > 1 else ():
                if shortcuts.has_clock(k, move):
                    shortcuts.count_as_rate(k, move)
        return state._replace(ages=frozenset(ages))

    def _endless(self, trail: list[tuple[State, Taken]]) -> ModelError:
        places = dict.fromkeys(self.assembly.place(k, move.step) for _, (k, move) in trail)
        return ModelError(
            f'a loop of "now" steps, which need never end: {"; then ".join(list(places)[:6])}. '
            "Give one of them a time, or a condition in when= that ends the loop"
        )


def _counting(outcome: Outcome, steps: list[Taken]) -> Outcome:
    names = [move.step.name for _, move in steps if move.step.name]
    return outcome._replace(counts=tuple(sorted([*outcome.counts, *names]))) if names else outcome


def _shares(parts: list[int], chances: Chances) -> list[tuple[Value, list[tuple[int, int]]]]:
    """Each way of sharing out these parts among the modes, with its multinomial probability."""
    shares = []
    for drawn in combinations_with_replacement(chances, len(parts)):
        ways = factorial(len(parts)) // prod(map(factorial, Counter(drawn).values()))
        shares.append((ways * prod(p for _, p in drawn), [(k, x[0]) for k, x in zip(parts, drawn)]))
    return shares


def _same(one: Outcomes, other: Outcomes) -> bool:
    def equal(p: Value, q: Value) -> bool:
        if symbols_in(p, q):
            return sp.expand(exact(p) - exact(q)) == 0
        return isclose(p, q, rel_tol=1e-13)

    return one.keys() == other.keys() and all(equal(one[x], other[x]) for x in one)
