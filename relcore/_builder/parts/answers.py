"""What the user's functions say in a state, and whether they treat like parts alike.

A function that only counts cannot tell like parts apart. One that reads a like part by its name
may, so it is tried on every way of sharing out the same modes among the like parts.
"""

import random
from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import suppress
from itertools import product
from math import factorial, prod
from typing import Any, NamedTuple, TypeAlias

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
        self._answer(modes, k, "also", move.number)
        return self._call(Question("also", move.number), modes, k)[0]

    def _answer(self, modes: Modes, k: int | None, field: str, step: int | None) -> Any:
        """It is the same for all that differ only in which like part is which."""
        if modes is not self._last[0]:
            if len(self._by_counts) > MOST_KEPT:
                self._by_counts.clear()
            self._last = modes, self._by_counts.setdefault(self._counts(modes), {})
        known, key = self._last[1], (k and self.shortcuts.first[k], field, step)
        if key not in known:
            known[key] = self._checked(Question(field, step), modes, k)
        return known[key]

    def _counts(self, modes: Modes) -> Modes:
        listed = list(modes)
        for group in self.shortcuts.merged:
            for k, mode in zip(group, sorted(modes[k] for k in group)):
                listed[k] = mode
        return tuple(listed)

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
        shortcuts = self.shortcuts
        value, named = self._nameless(question, modes, k)
        if shortcuts.are_proved or not shortcuts.merged:
            return value
        own, rule = [] if k is None else shortcuts.group_of[k], self._rule(question, k)
        others = [j for j in own if self._rule(question, j) is not rule or question.field == "also"]
        cases = [(_swapped(modes, k, j), j) for j in others if k is not None]
        for case in cases:
            with suppress(ModelError):
                named = named | self._call(question, *case)[1]
        if any(len(shortcuts.group_of[j]) > 1 for j in named):
            for way in self._ways(modes, self._place(question, k)):
                askers = [j for j in own if k is not None and way[j] == modes[k]]
                cases += [(way, j) for j in askers[: None if others else 1] or [k]]
        for case in cases:
            if self._tried(question, *case) != value:
                self._tell_apart(question, [case, (modes, k), *cases[:SAMPLE]], k)
        return value

    def _ways(self, modes: Modes, place: str) -> Iterator[Modes]:
        """Each way of sharing out the same modes among the like parts."""
        groups = self.shortcuts.merged
        shares = [[modes[k] for k in group] for group in groups]
        ways: Iterator[Any] = (
            product(*map(multiset_permutations, shares)) if _few(shares) else iter(())
        )
        if not _few(shares):
            self.sampled, draw = self.sampled or place, random.Random(0)
            ways = ([draw.sample(x, len(x)) for x in shares] for _ in range(SAMPLE))
        for way in ways:
            listed = list(modes)
            for group, share in zip(groups, way):
                for k, mode in zip(group, share):
                    listed[k] = mode
            yield tuple(listed)

    def _tell_apart(self, question: Question, cases: list[Any], k: int | None) -> None:
        """Keep together only those parts whose exchange changes no answer."""
        answers = [self._tried(question, *case) for case in cases]

        def alike(i: int, j: int) -> bool:
            swapped = ((_swapped(modes, i, j), {i: j, j: i}.get(x, x)) for modes, x in cases)
            return all(self._tried(question, *x) == answer for x, answer in zip(swapped, answers))

        why = self._place(question, k)
        for group in self.shortcuts.merged:
            pieces: list[list[int]] = []
            for j in group:
                home = next((piece for piece in pieces if alike(piece[0], j)), None)
                pieces.append([j]) if home is None else home.append(j)
            if len(pieces) > 1:
                self.shortcuts.split(group, pieces, why)
        self.shortcuts.split(self.shortcuts.merged[0], None, why)


def _few(shares: list[list[int]]) -> bool:
    ways = (factorial(len(x)) // prod(map(factorial, Counter(x).values())) for x in shares)
    return prod(ways) <= MOST_TRIED


def _swapped(modes: Modes, i: int, j: int) -> Modes:
    listed = list(modes)
    listed[i], listed[j] = modes[j], modes[i]
    return tuple(listed)
