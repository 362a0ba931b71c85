"""The algebra of a write-up: short definitions, each in terms of earlier ones, up to each result.

Let x_i be the mean number of regenerations in state i between two in a reference state, and r_i the
mean reward from a regeneration in i to the next. A long-run rate is Σ x_i r_i / Σ x_i μ'_i.
A total until failure is Σ x_i r_i over the chance of failing before the reference state recurs.
The x_i come from eliminating states one by one, so they stay short where determinants would not.
"""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..._base.errors import SolveError
from ..._base.graphs import adjacency, closed_classes, reachable
from ..._description import measures as m
from ..._description.model import Model, model_of
from ..._description.notation import OfLaw, OverRoots
from ..._engines.symbolic.derive import derive
from ..._engines.symbolic.regeneration import Regeneration, regeneration
from .notation import Notation

START, FAILED = object(), object()  # ends of the embedded chain that are no state
LONG = 6  # operations in an entry of the chain, beyond which it gets a name
FEW_STATES = 6  # regenerative ones, up to which the closed form may be short enough to print
MOST_STATES = 60  # beyond which no working is tried
LETTERS = {m.Availability: "AM", m.Fraction: "BW", m.Frequency: "VC", m.MTSF: "RZ"}
LETTERS |= {m.Reliability: "RZ", m.Variance: "VC"}


@dataclass
class Chain:
    """The embedded chain of the model, or of the model stopped at its first failure."""

    tables: Regeneration
    p: dict[tuple[Hashable, ...], sp.Symbol]
    rates: list[sp.Symbol]  # in the working time of the clocks that are interrupted
    reference: Hashable = START
    visits: dict[Hashable, sp.Expr] = field(default_factory=dict)  # none if they do not serve
    letter: str = ""
    denominator: sp.Expr = sp.S.One
    named: bool = False


class Result(NamedTuple):
    """One reward in one view. It has a `chain` if it is worked through, and not only stated."""

    measure: m.Measure
    symbol: sp.Symbol
    chain: Chain | None = None
    letters: tuple[str, str] = ("", "")  # of the unknown in its equations, and of the first term
    earned: tuple[sp.Symbol, ...] = ()
    closed_form: sp.Expr | None = None


def _is_long(rate: sp.Expr) -> bool:
    """Whether a rate is more than a sum of the model's own, as λ + d - d h*(λ) is."""
    return bool(rate.has(OfLaw) or not rate.is_polynomial())


class Working:
    def __init__(self, notation: Notation) -> None:
        self.notation, self.model = notation, model_of(notation.spec, Model)
        self.definitions: dict[sp.Symbol, sp.Expr] = {}
        self.results: dict[str, Result] = {}
        self.obstacle = ""  # why there is no regenerative working, if there is none
        self.p, self.mu = notation.letter("p", "P", "pi"), notation.letter("mu", "psi", "tau")
        self.part_letter = notation.letter("a", "c", "omega")
        self.parts, self._results = 0, count(1)  # the parts that have been named so far
        self._fraction = notation.letter("N", "U"), notation.letter("D", "L")
        self._names: dict[sp.Expr, sp.Symbol] = {}  # of what recurs in interrupted times
        self._rates: dict[tuple[str, sp.Expr], sp.Symbol] = {}
        self._solve_chains()

    def define(self, name: str, expr: sp.Expr) -> sp.Symbol:
        """A name that is in use for something else gets a hat."""
        symbol = sp.Symbol(name)
        if self.definitions.setdefault(symbol, expr) != expr:
            return self.define(rf"\hat{{{name.replace('_', '}_', 1)}", expr)
        return symbol

    def spelled_out(self, symbol: sp.Symbol) -> sp.Expr:
        """A definition with no names from `_with_names`, so that a 0/0 in it has its limit."""
        return self.definitions[symbol].xreplace({y: x for x, y in self._names.items()})

    def needed_by(self, symbols: Iterable[sp.Symbol]) -> list[sp.Symbol]:
        """These, and all that they are defined by, in the order of their definition."""
        needed = set(symbols)
        for symbol, expr in reversed(self.definitions.items()):
            needed |= expr.free_symbols if symbol in needed else set()
        return [symbol for symbol in self.definitions if symbol in needed]

    def indexed(self, letter: str, *route: Hashable, mark: str = "") -> str:
        """Such as p_{13}^{(2)}, with commas if any state's number has two digits."""
        numbers = [r"\ldots" if i is ... else self.notation.number[i] for i in route]
        comma = "," * any(len(n) > 1 for n in numbers[:2])
        above = mark + f"({','.join(numbers[2:])})" * bool(numbers[2:])
        return f"{letter}_{{{comma.join(numbers[:2])}}}" + f"^{{{above}}}" * bool(above)

    @cached_property
    def rate_letters(self) -> tuple[str, str]:
        """The letters for the rates in working time: between two states, and out of one."""
        return self.notation.letter("b", "r", "w"), self.notation.letter("kappa", "eta", "zeta")

    @cached_property
    def whole(self) -> Chain | None:
        return self._chain(absorbing=False)

    @cached_property
    def stopped(self) -> Chain | None:
        return self._chain(absorbing=True)

    @cached_property
    def sojourns(self) -> dict[Hashable, sp.Symbol]:
        times = self.whole.tables.mu.mapped(self._with_names).items() if self.whole else ()
        return {i: self.define(self.indexed(self.mu, i), x) for i, x in times}

    @cached_property
    def cycles(self) -> dict[Hashable, sp.Symbol]:
        """The mean time to the next regeneration, which is often just the sojourn time."""
        cycles = dict(self.sojourns)
        for i, x in self.whole.tables.cycle.items() if self.whole else ():
            if (time := self._with_names(x)) != self.definitions[cycles[i]]:
                cycles[i] = self.define(self.indexed(self.mu, i, mark=r"\prime"), time)
        return cycles

    def symbol_of(self, measure: m.Measure) -> sp.Symbol:
        """It is defined by results, which are worked out as they are first needed."""
        formula = self._formula(measure)
        if any(formula == result.symbol for result in self.results.values()):
            return formula
        return self.define(f"{self.notation.letter('P', 'U', 'H', 'J')}_{{0}}", formula)

    def results_in(self, symbol: sp.Symbol) -> list[Result]:
        own = [result for result in self.results.values() if result.symbol == symbol]
        parts = () if own else self.definitions[symbol].free_symbols
        return own + [result for result in self.results.values() if result.symbol in parts]

    def _formula(self, measure: m.Measure) -> sp.Expr:
        total = sp.S.Zero
        for term in m.terms_of(measure):
            if isinstance(term.quantity, m.Quotient):
                part = self._formula(term.quantity.numerator) / self._formula(
                    term.quantity.denominator
                )
            elif isinstance(term.quantity, m.Constant) and term.view == "average":
                part = sp.S.One
            else:
                alone = m.Measure([m.Term(1, term.quantity, term.view, term.argument)])
                if repr(alone) not in self.results:
                    self.results[repr(alone)] = self._result(alone)
                part = self.results[repr(alone)].symbol
            total += self.notation.spec.given.expression(term.coefficient) * part
        return total

    def _result(self, measure: m.Measure) -> Result:
        (term,) = m.terms_of(measure)
        chain, is_time = None, isinstance(term.quantity, m.MTSF)
        plain = isinstance(term.quantity, m.Availability | m.Fraction | m.Reward | m.Frequency)
        if is_time or (plain and term.view in ("average", "until_failure")):
            chain = self.whole if term.view == "average" and not is_time else self.stopped
        liked = next((x for kind, x in LETTERS.items() if isinstance(term.quantity, kind)), "YE")
        letter = self.notation.letter(liked[0])
        name = f"{self.notation.letter('T') if is_time else letter}_{{0}}"
        if chain is None or not chain.visits:
            with suppress(SolveError):
                return Result(measure, self.define(name, derive(self.model, measure)))
            return Result(measure, sp.Symbol(name))
        first, earned = self.notation.letter(liked[1]), {}
        for i, x in chain.tables.earned(measure).mapped(self._with_names).items():
            known = (table[i] for table in (self.sojourns, self.cycles) if i in table)
            times = (s for s in known if self.definitions[s] == x)
            if x != 0 and i in chain.visits:
                earned[i] = self.define(self.indexed(first, i), next(times, x))
        above = sp.Add(*(chain.visits[i] * x for i, x in earned.items()))
        number = next(self._results)
        numerator = self.define(f"{self._fraction[0]}_{{{number}}}", above)
        if chain.denominator != 1 and not chain.named:  # later results share it
            chain.denominator = self.define(f"{self._fraction[1]}_{{{number}}}", chain.denominator)
            chain.named = True
        symbol, closed = self.define(name, numerator / chain.denominator), None
        if len(chain.tables.states) <= FEW_STATES:
            with suppress(SolveError):
                closed = derive(self.model, measure)
        return Result(measure, symbol, chain, (letter, first), tuple(earned.values()), closed)

    def _chain(self, absorbing: bool) -> Chain | None:
        if absorbing and self.whole is None:
            return None
        try:
            if len(self.model.states) > MOST_STATES:
                raise SolveError(f"the model has more than {MOST_STATES} states")
            tables = regeneration(self.model, absorbing=absorbing)
            _ = tables.p, tables.mu, tables.cycle, tables.b, tables.kappa
        except SolveError as reason:
            self.obstacle = str(reason)
            return None
        rates = self._working_rates(tables)
        chances = tables.p.mapped(self._with_names).items()
        p = {route: self.define(self.indexed(self.p, *route), x) for route, x in chances}
        return Chain(tables, p, rates)

    def _working_rates(self, tables: Regeneration) -> list[sp.Symbol]:
        """The rates in working time. Those out of a state are what a law is transformed at."""
        symbols = []
        for i, total in tables.kappa.items():
            between, out = self.rate_letters
            symbols.append(self._rate(self.indexed(out, i), total))
            if _is_long(total):
                self._names.setdefault(total, symbols[-1])
            for route, rate in tables.b.leaving(i).items():
                symbols.append(self._rate(self.indexed(between, *route), rate))
        return symbols

    def _rate(self, name: str, rate: sp.Expr) -> sp.Symbol:
        if (name, rate) not in self._rates:
            self._name_sums(rate)
            self._rates[name, rate] = self.define(name, self._with_names(rate))
        return self._rates[name, rate]

    def _with_names(self, expr: sp.Expr) -> sp.Expr:
        """Where times are interrupted, long rates, integrals and sums over roots go by name."""
        if self._rates:
            self._name_sums(expr)
        return expr.xreplace(self._names)

    def _name_sums(self, expr: sp.Expr) -> None:
        """Name each new integral and each new sum over roots, after any that are inside it."""
        new = expr.atoms(sp.Integral, OverRoots) - self._names.keys()
        for total in sorted(new, key=lambda x: (len(x.atoms(sp.Integral, OverRoots)), str(x))):
            self._names[total] = self._part(total.xreplace(self._names))

    def _solve_chains(self) -> None:
        for chain, stopped in (self.whole, False), (self.stopped, True):
            if chain is not None and (rows := self._rows(chain, stopped)):
                chain.letter = self.notation.letter("x", "y", "z")
                chain.visits = self._visits(chain, rows)
                below = (
                    rows[i].get(FAILED, 0) if stopped else self.cycles[i] for i in chain.visits
                )
                total = sp.Add(*(x * y for x, y in zip(chain.visits.values(), below)))
                chain.denominator = sp.S.One if chain.reference is START else total

    def _rows(self, chain: Chain, stopped: bool) -> dict[Hashable, dict[Hashable, sp.Expr]]:
        """The probabilities among the states that count, or none if there is no one such set."""
        structure, states = self.notation.spec.structure, [*chain.tables.states, FAILED]
        rows: dict[Hashable, dict[Hashable, sp.Expr]] = {i: {} for i in states[:-1]}
        for (i, j, *_), p in chain.p.items():
            j = j if j in rows else FAILED
            rows[i][j] = rows[i].get(j, 0) + p
        arcs = [(states.index(i), states.index(j)) for i in rows for j in rows[i]]
        graph = adjacency(len(states), *np.reshape(arcs, (-1, 2)).T)
        classes = closed_classes(graph, np.arange(len(states)) < len(rows))
        if not stopped:
            inside = [i for i, k in zip(rows, classes) if k == 0 and rows[i]]
            chain.reference = next(iter(inside), START)
            return {i: rows[i] for i in inside} if classes.max() == 0 else {}
        expression, named = self.notation.spec.given.expression, structure.graph.states
        starts = {named[i]: expression(p) for i, p in structure.first_states.items()}
        if not starts.keys() <= rows.keys():
            return {}
        reached = reachable(graph, list(map(states.index, starts)))
        if classes[reached].max() >= 0:
            return {}
        rows = {i: rows[i] for i, is_reached in zip(rows, reached) if is_reached}
        chain.reference = START if structure.starts else next(iter(starts))
        return rows | ({START: starts} if structure.starts else {})

    def _visits(
        self, chain: Chain, given: dict[Hashable, dict[Hashable, sp.Expr]]
    ) -> dict[Hashable, sp.Expr]:
        rows, steps = {i: dict(row) for i, row in given.items()}, []
        while others := [k for k in rows if k != chain.reference]:
            k = min(
                others[::-1], key=lambda k: len(rows[k]) * sum(k in row for row in rows.values())
            )
            row = rows.pop(k)
            leaving = sp.S.One if row.pop(k, None) is None else self._short(sp.Add(*row.values()))
            into = {i: own.pop(k) for i, own in rows.items() if k in own}
            for i, j in ((i, j) for i in into for j in row):
                rows[i][j] = self._short(rows[i].get(j, 0) + into[i] * row[j] / leaving)
            steps.append((k, into, leaving))
        visits = {chain.reference: sp.S.One}
        for k, into, leaving in reversed(steps):
            arriving = sp.Add(*(visits[i] * p for i, p in into.items()))
            visits[k] = self.define(self.indexed(chain.letter, k), arriving / leaving)
        return {i: visits[i] for i in chain.tables.states if i in visits}

    def _short(self, expr: sp.Expr) -> sp.Expr:
        if sp.count_ops(expr) <= LONG and not any(x.exp < 0 for x in expr.atoms(sp.Pow)):
            return expr
        return self._part(expr)

    def _part(self, expr: sp.Expr) -> sp.Symbol:
        self.parts += 1
        return self.define(f"{self.part_letter}_{{{self.parts}}}", expr)
