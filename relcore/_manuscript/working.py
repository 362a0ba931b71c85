"""The algebra of a write-up: each result, in terms of the embedded chain.

Let x_i be the chain's mean number of regenerations in state i, and r_i the mean reward from a
regeneration in i to the next. A long-run rate is Σ x_i r_i / Σ x_i μ'_i. A total until failure is
Σ x_i r_i over the chance of failing before the reference state recurs.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import count
from typing import NamedTuple

import sympy as sp

from .._base.errors import SolveError
from .._description import measures as m
from .._description.model import Model
from .._engines.symbolic.derive import derive
from .._engines.symbolic.regeneration import first_terms
from .chains import LONGEST, Chain, Chains, Curves, is_shorter
from .notation import Notation

FEW_STATES = 6  # regenerative ones, up to which the closed form may be short enough to print
LETTERS = {m.Availability: "AM", m.Fraction: "BW", m.Frequency: "VC", m.MTSF: "RZ"}
LETTERS |= {m.Reliability: "RZ", m.Variance: "VC"}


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


class Working(Chains):
    """The chains, and the `results` that the measures are made of."""

    def __init__(self, notation: Notation) -> None:
        super().__init__(notation)
        self.results: dict[str, Result] = {}
        self.renewals: dict[str, Renewal] = {}
        self._results = count(1)
        self._fraction = notation.letter("N", "U"), notation.letter("D", "L")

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
            return formula if is_shorter(formula, size) else None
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
