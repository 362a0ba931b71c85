"""What the user's functions say in a state, and whether they treat like parts alike.

A function that only counts cannot tell like parts apart. One that reads a like part by its name
may, so it is tried on every way of sharing out the same modes among the like parts.
"""

import random
from collections import Counter
from collections.abc import Hashable, Iterable
from contextlib import suppress
from itertools import product
from math import factorial, prod
from typing import Any, NamedTuple, NoReturn, TypeAlias

from sympy.utilities.iterables import multiset_permutations

from ..._base.errors import ModelError
from ..._description.laws import parameters
from ..._description.values import Value
from .assembly import Chances, Move, as_rate
from .shortcuts import Shortcuts
from .sight import Reader, plain

Modes: TypeAlias = tuple[int, ...]

MOST_TRIED = 5_000  # ways of sharing out the modes of one state; of more, a sample is tried
SAMPLE = 200
MOST_KEPT = 200_000  # states whose answers are remembered


class Question(NamedTuple):
    field: str  # of a step: "when", "time" or "also". Or else the name of a label
    step: int | None = None


Case: TypeAlias = tuple[Modes, int | None]  # the modes, and the part that asks; None for a label


class Answers:
    def __init__(self, reader: Reader, shortcuts: Shortcuts) -> None:
        self.reader, self.assembly, self.shortcuts = reader, reader.assembly, shortcuts
        self.sampled: str | None = None  # a function that was tried only on a sample
        self._by_counts: dict[Modes, dict[Hashable, Any]] = {}
        self._last: tuple[Modes, dict[Hashable, Any]] = (), {}

    def is_enabled(self, modes: Modes, k: int, move: Move) -> bool:
        if move.step.when is None and len(self.shortcuts.group_of[k]) == 1:
            return True
        return self._answer(modes, k, "when", move.number)

    def rate(self, modes: Modes, k: int, move: Move) -> Value:
        if move.law:
            return parameters(move.law)["rate"]
        return self._answer(modes, k, "time", move.number) if move.rate is None else move.rate

    def has_label(self, modes: Modes, label: str) -> bool:
        return self._answer(modes, None, label, None)

    def others_moved(self, modes: Modes, k: int, move: Move) -> dict[int, Chances]:
        if not move.step.also:
            return {}
        self._answer(modes, k, "also", move.number)  # only for its check, since it names nobody
        return self._call(Question("also", move.number), modes, k)[0]

    def _answer(self, modes: Modes, k: int | None, field: str, step: int | None) -> Any:
        """It is the same for all that differ only in which like part is which."""
        if modes is not self._last[0]:
            if len(self._by_counts) > MOST_KEPT:
                self._by_counts.clear()
            self._last = modes, self._by_counts.setdefault(self._counts(modes), {})
        group = None if k is None else self.shortcuts.first[k]
        known, key = self._last[1], (group, field, step)
        if key not in known:
            known[key] = self._checked(Question(field, step), modes, k)
        return known[key]

    def _counts(self, modes: Modes) -> Modes:
        """The modes with those of each group sorted, which says only how many are in each."""
        groups = self.shortcuts.merged
        return _shared_out(modes, groups, [sorted(modes[k] for k in group) for group in groups])

    def _rule(self, question: Question, k: int | None) -> Any:
        if k is None or question.step is None:
            return self.assembly.labels[question.field]
        return getattr(self.assembly.parts[k].steps[question.step], question.field)

    def _place(self, question: Question, k: int | None) -> str:
        if k is None or question.step is None:
            return f"label {question.field!r}"
        return self.assembly.place(k, self.assembly.parts[k].steps[question.step])

    def _call(self, question: Question, modes: Modes, k: int | None) -> tuple[Any, set[int]]:
        """The answer for this very part, and the parts that it may have told from their like."""
        rule, place = self._rule(question, k), self._place(question, k)
        field = "" if k is None else question.field
        value, named = (True if rule is None else rule), set[int]()
        if callable(rule):
            there = f"{place}: {field}" if field else place
            value, named = self.reader.call(rule, modes, there, truth=field in ("", "when"))
        if field == "time":
            value = as_rate(value, place)
        if field == "also" and k is not None:
            value = self.assembly.others_moved(plain(value), place, k)
            for group in self.shortcuts.merged:
                if len({value.get(j) for j in group if j != k}) > 1:
                    named |= value.keys() & set(group)
        return value, named

    def _nameless(self, question: Question, modes: Modes, k: int | None) -> tuple[Any, set[int]]:
        """The same, with each part that it moves known only by its group and its mode."""
        value, named = self._call(question, modes, k)
        if k is not None and question.field == "also":
            moves = ((j, x) for j, x in value.items() if x != ((modes[j], 1),))
            value = Counter((self.shortcuts.first[j], modes[j], x) for j, x in moves)
        return value, named

    def _tried(self, question: Question, modes: Modes, k: int | None) -> Any:
        """Modes that never occur may make a function fail, and that only shows a difference."""
        with suppress(ModelError):
            return self._nameless(question, modes, k)[0]
        return None

    def _checked(self, question: Question, modes: Modes, k: int | None) -> Any:
        """The answer, once it is seen not to depend on which like part is which."""
        value, named = self._nameless(question, modes, k)
        if self.shortcuts.are_proved or not self.shortcuts.merged:
            return value
        cases = self._like_cases(question, modes, k, named)
        for case in cases:
            if self._tried(question, *case) != value:
                self._tell_apart(question, [case, (modes, k), *cases[:SAMPLE]], k)
        return value

    def _like_cases(
        self, question: Question, modes: Modes, k: int | None, named: set[int]
    ) -> list[Case]:
        """The cases that must have the same answer as this one, and might not."""
        group_of, cases = self.shortcuts.group_of, list[Case]()
        if k is not None:
            # A like part may have a function of its own. `also` leaves out whichever part asks.
            rule = self._rule(question, k)
            for j in group_of[k]:
                if question.field == "also" or self._rule(question, j) is not rule:
                    cases.append((_swapped(modes, k, j), j))
        asker_matters = bool(cases)
        for case in cases:
            with suppress(ModelError):
                named = named | self._call(question, *case)[1]
        if all(len(group_of[j]) == 1 for j in named):
            return cases
        for way in self._ways(modes, self._place(question, k)):
            if k is None:
                cases.append((way, None))
            else:
                askers = [j for j in group_of[k] if way[j] == modes[k]]
                cases += [(way, j) for j in (askers if asker_matters else askers[:1])]
        return cases

    def _ways(self, modes: Modes, place: str) -> list[Modes]:
        """Each way of sharing out the same modes among the like parts, or else a sample."""
        groups = self.shortcuts.merged
        shares = [[modes[k] for k in group] for group in groups]
        if _few(shares):
            ways = list(product(*map(multiset_permutations, shares)))
        else:
            self.sampled, draw = self.sampled or place, random.Random(0)
            ways = [tuple(draw.sample(x, len(x)) for x in shares) for _ in range(SAMPLE)]
        return [_shared_out(modes, groups, way) for way in ways]

    def _tell_apart(self, question: Question, cases: list[Case], k: int | None) -> NoReturn:
        """Keep together only those parts whose exchange changes no answer."""
        answers = [self._tried(question, *case) for case in cases]

        def alike(i: int, j: int) -> bool:
            other: dict[int | None, int] = {i: j, j: i}
            return all(
                self._tried(question, _swapped(modes, i, j), other.get(asker, asker)) == answer
                for (modes, asker), answer in zip(cases, answers)
            )

        why = self._place(question, k)
        for group in self.shortcuts.merged:
            pieces: list[list[int]] = []
            for j in group:
                if home := next((piece for piece in pieces if alike(piece[0], j)), None):
                    home.append(j)
                else:
                    pieces.append([j])
            if len(pieces) > 1:
                self.shortcuts.split(group, pieces, why)
        self.shortcuts.split(self.shortcuts.merged[0], None, why)


def _few(shares: list[list[int]]) -> bool:
    ways = (factorial(len(x)) // prod(map(factorial, Counter(x).values())) for x in shares)
    return prod(ways) <= MOST_TRIED


def _shared_out(modes: Modes, groups: list[list[int]], shares: Iterable[list[int]]) -> Modes:
    """The modes, with a new list of them for each group."""
    listed = list(modes)
    for group, share in zip(groups, shares):
        for k, mode in zip(group, share):
            listed[k] = mode
    return tuple(listed)


def _swapped(modes: Modes, i: int, j: int) -> Modes:
    listed = list(modes)
    listed[i], listed[j] = modes[j], modes[i]
    return tuple(listed)
