"""The algebra of a write-up: short definitions, each in terms of earlier ones, up to each result.

Let x_i be the mean number of regenerations in state i between two in a reference state, and r_i the
mean reward from a regeneration in i to the next. A long-run rate is Σ x_i r_i / Σ x_i μ'_i.
A total until failure is Σ x_i r_i over the chance of failing before the reference state recurs.
The x_i come from eliminating states one by one, so they stay short where determinants would not.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from .._base.errors import SolveError
from .._base.graphs import adjacency, closed_classes, reachable
from .._description import measures as m
from .._description.model import Model, model_of
from .._description.notation import OfLaw, OverRoots
from .._engines.symbolic.derive import derive
from .._engines.symbolic.regeneration import Regeneration, first_terms, regeneration
from .integrals import collected
from .notation import Notation

START, FAILED = object(), object()  # ends of the embedded chain that are no state
LONG = 6  # operations in an entry of the chain, beyond which it gets a name
FEW_STATES = 6  # regenerative ones, up to which the closed form may be short enough to print
MOST_STATES = 60  # beyond which no working is tried
LETTERS = {m.Availability: "AM", m.Fraction: "BW", m.Frequency: "VC", m.MTSF: "RZ"}
LETTERS |= {m.Reliability: "RZ", m.Variance: "VC"}
LONGEST = 4000  # symbols and operations in a formula that is worth printing


class Curves(NamedTuple):
    """Functions of t by route or by state, or else their Laplace transforms, and their totals."""

    formulas: Mapping[Hashable, sp.Expr]
    totals: Mapping[Hashable, sp.Expr]  # each one's integral over all time
    transformed: bool = False


@dataclass
class Chain:
    """The embedded chain of the model, or of the model stopped at its first failure."""

    tables: Regeneration
    p: dict[tuple[Hashable, ...], sp.Symbol]
    rates: list[sp.Symbol]  # in the working time of the clocks that are interrupted
    kernel: Curves
    reference: Hashable = START
    visits: dict[Hashable, sp.Expr] = field(default_factory=dict)  # none if they do not serve
    letter: str = ""
    denominator: sp.Expr = sp.S.One
    named: bool = False


class Renewal(NamedTuple):
    """The renewal equations of one reward, which serve its value at t as well as its limit."""

    measure: m.Measure
    chain: Chain
    letters: tuple[str, str]  # of the unknown in the equations, and of their first term
    first_terms: Curves


class Result(NamedTuple):
    """One reward in one view. It has `earned` if it is worked through, and not only stated."""

    measure: m.Measure
    symbol: sp.Symbol
    renewal: Renewal | None = None
    earned: tuple[sp.Symbol, ...] | None = None
    closed_form: sp.Expr | None = None  # in the model's own symbols, if it is worked through
    transform: sp.Expr | None = None  # of a function of t that has no closed form itself

    @property
    def term(self) -> m.Term:
        """The measure's only term."""
        return m.terms_of(self.measure)[0]


def is_shorter(formulas: Iterable[sp.Expr], size: int) -> bool:
    """Whether the formulas have at most so many symbols and operations in all."""
    nodes = (node for formula in formulas for node in sp.preorder_traversal(formula))
    return next(islice(nodes, size, None), None) is None


def transform_of(measure: m.Measure, s: sp.Expr) -> m.Measure:
    """The Laplace transform of a measure that is one value at a time t."""
    (term,) = m.terms_of(measure)
    return term.quantity.transform(s)


def _is_composite(measure: m.Measure) -> bool:
    terms = m.all_terms(measure)
    return len(terms) != 1 or terms[0].coefficient != 1


def _usual(quantity: m.Quantity) -> m.Quantity:
    """The quantity under its usual name, so that it is not derived once for each name."""
    if isinstance(quantity, m.Fraction) and quantity.states == "up":
        return m.Availability()
    return m.MTSF() if isinstance(quantity, m.MTSF) else quantity


def _liked_letters(quantity: m.Quantity) -> str:
    """The letters that papers use for a quantity, and for the first term of its equations."""
    return next((x for kind, x in LETTERS.items() if isinstance(quantity, kind)), "YE")


def _is_long(rate: sp.Expr) -> bool:
    """Whether a rate is more than a sum of the model's own, as λ + d - d h*(λ) is."""
    return bool(rate.has(OfLaw) or not rate.is_polynomial())


class Working:
    def __init__(self, notation: Notation) -> None:
        self.notation, self.model = notation, model_of(notation.spec, Model)
        self.definitions: dict[sp.Symbol, sp.Expr] = {}
        self.results: dict[str, Result] = {}
        self.renewals: dict[str, Renewal] = {}
        self.obstacle = ""  # why there is no regenerative working, if there is none
        self.p, self.mu = notation.letter("p", "P", "pi"), notation.letter("mu", "psi", "tau")
        self.part_letter = notation.letter("a", "c", "omega")
        self.parts: dict[sp.Expr, sp.Symbol] = {}  # which are numbered as they are printed
        self._results = count(1)
        self._times: dict[sp.Expr, sp.Symbol] = {}  # the first name of each mean time or reward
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
        return {i: self._time(self.indexed(self.mu, i), x) for i, x in times}

    def _time(self, name: str, formula: sp.Expr) -> sp.Symbol:
        """Define a mean time or reward. One that has been printed already is referred to."""
        symbol = self.define(name, self._times.get(formula, formula))
        if not is_shorter([formula], 4 * LONG):
            self._times.setdefault(formula, symbol)
        return symbol

    @cached_property
    def cycles(self) -> dict[Hashable, sp.Symbol]:
        """The mean time to the next regeneration, which is often just the sojourn time."""
        cycles = dict(self.sojourns)
        for i, x in self.whole.tables.cycle.items() if self.whole else ():
            if self.whole and x != self.whole.tables.mu[i]:
                name = self.indexed(self.mu, i, mark=r"\prime")
                cycles[i] = self._time(name, self._with_names(x))
        return cycles

    def symbols_of(self, measures: Mapping[str, m.Measure]) -> dict[str, sp.Symbol]:
        """A symbol for each measure. One that is made of others, as a profit is, comes last."""
        order = sorted(measures, key=lambda name: _is_composite(measures[name]))
        return {name: self._symbol_of(measures[name]) for name in order}

    def _symbol_of(self, measure: m.Measure) -> sp.Symbol:
        """The symbol of a measure. The results that define it are worked out if they are new."""
        formula = self._formula(measure)
        if any(formula == result.symbol for result in self.results.values()):
            return formula
        letter = self.notation.letter("P", "U", "H", "J")
        return self.define(letter + self._argument(m.all_terms(measure)), formula)

    def _argument(self, terms: Iterable[m.Term]) -> str:
        """What follows a result's letter: its time in brackets, or the index of the long run."""
        times = dict.fromkeys(
            self.notation.tex(x.argument) for x in terms if x.argument is not None
        )
        return f"({', '.join(times)})" if times else "_{0}"

    def results_in(self, symbol: sp.Symbol) -> list[Result]:
        own = [result for result in self.results.values() if result.symbol == symbol]
        parts = () if own else self.definitions[symbol].free_symbols
        return own + [result for result in self.results.values() if result.symbol in parts]

    def is_defined(self, symbol: sp.Symbol) -> bool:
        """Whether there is a formula for each result that a measure is made of."""
        return all(x.symbol in self.definitions for x in self.results_in(symbol))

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
                alone = m.Measure([m.Term(1, _usual(term.quantity), term.view, term.argument)])
                if repr(alone) not in self.results:
                    self.results[repr(alone)] = self._result(alone)
                part = self.results[repr(alone)].symbol
            total += self.notation.spec.given.expression(term.coefficient) * part
        return total

    def _result(self, measure: m.Measure) -> Result:
        (term,) = m.terms_of(measure)
        renewal = self._renewal(term)
        if isinstance(term.quantity, m.MTSF):
            letter = self.notation.letter("T")
        elif renewal and term.view != (
            "at" if isinstance(term.quantity, m.Frequency) else "during"
        ):
            letter = renewal.letters[0]
        else:
            letter = self.notation.letter(_liked_letters(term.quantity)[0], "Y")
        name = letter + ("^{*}" if term.view == "transform" else "") + self._argument([term])
        if renewal and renewal.chain.visits and term.argument is None:
            return self._worked(measure, name, renewal)
        if (formula := self.closed_form(self.model, measure)) is not None:
            return Result(measure, self.define(name, formula), renewal)
        transform = None
        if renewal and term.view == "at":
            transform = self.closed_form(self.model, transform_of(measure, self.notation.frequency))
        return Result(measure, sp.Symbol(name), renewal, transform=transform)

    @staticmethod
    def closed_form(model: Model, measure: m.Measure, size: int = LONGEST) -> sp.Expr | None:
        """The measure as one formula, if `derive` finds one that is not too long to print."""
        with suppress(SolveError):
            formula = derive(model, measure)
            return formula if is_shorter([formula], size) else None
        return None

    def _renewal(self, term: m.Term) -> Renewal | None:
        """The renewal equations from which a term follows, if it has any."""
        quantity, is_timed = term.quantity, term.argument is not None
        if isinstance(quantity, m.MTSF) or (isinstance(quantity, m.Reliability) and is_timed):
            measure, chain = m.Measure([m.Term(1, m.MTSF())]), self.stopped
        elif not isinstance(quantity, m.Availability | m.Fraction | m.Reward | m.Frequency):
            return None
        elif term.view == "until_failure":
            measure, chain = quantity.until_failure(), self.stopped
        else:
            measure, chain = quantity, self.whole
        if chain is None:
            return None
        if repr(measure) not in self.renewals:
            unknown, first = map(self.notation.letter, _liked_letters(quantity))
            find = partial(first_terms, chain.tables, measure)
            curves = self._curves(find, chain.tables.earned(measure))
            self.renewals[repr(measure)] = Renewal(measure, chain, (unknown, first), curves)
        return self.renewals[repr(measure)]

    def _worked(self, measure: m.Measure, name: str, renewal: Renewal) -> Result:
        """The result as a quotient of two sums over the regenerative states."""
        chain, earned = renewal.chain, {}
        whole = (self.whole or chain).tables
        for i, x in renewal.first_terms.totals.items():
            if x != 0 and i in chain.visits:
                times = (whole.mu, self.sojourns), (whole.cycle, self.cycles)
                same = (own[i] for table, own in times if i in own and table[i] == x)
                formula = next(same, None) or self._with_names(x)
                earned[i] = self._time(self.indexed(renewal.letters[1], i), formula)
        above = sp.Add(*(chain.visits[i] * x for i, x in earned.items()))
        number = next(self._results)
        numerator = self.define(f"{self._fraction[0]}_{{{number}}}", above)
        if chain.denominator != 1 and not chain.named:  # later results share it
            chain.denominator = self.define(f"{self._fraction[1]}_{{{number}}}", chain.denominator)
            chain.named = True
        symbol, closed = self.define(name, numerator / chain.denominator), None
        if len(chain.tables.states) <= FEW_STATES:
            closed = self.closed_form(self.model, measure)
        return Result(measure, symbol, renewal, tuple(earned.values()), closed)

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
        kernel = self._curves(lambda x, star: tables.q_star(x) if star else tables.q(x), tables.p)
        return Chain(tables, p, rates, kernel)

    def _curves(
        self,
        find: Callable[[sp.Symbol, bool], Mapping[Any, sp.Expr]],
        totals: Mapping[Any, sp.Expr],
    ) -> Curves:
        """Functions of t, or their transforms where times are interrupted. None if too long."""
        for argument, transformed in (self.notation.time, False), (self.notation.frequency, True):
            with suppress(SolveError):
                found = {key: x for key, x in find(argument, transformed).items() if x != 0}
                if all(is_shorter([formula], LONGEST) for formula in found.values()):
                    tidy = {key: sp.factor_terms(x, sign=False) for key, x in found.items()}
                    return Curves(tidy, totals, transformed)
        return Curves({}, totals)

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
        expr = collected(expr)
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
        if expr not in self.parts:
            self.parts[expr] = self.define(f"{{part {len(self.parts):05}}}", expr)
        return self.parts[expr]
