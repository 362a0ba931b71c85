"""The words of a write-up, and the order of its parts."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import islice

import sympy as sp

from ..._description import measures as m
from ..._description.laws import mapped
from ..._description.notation import latex_name
from ..._typeset.lines import width
from .blocks import (
    Block,
    Equation,
    Equations,
    Heading,
    Math,
    Table,
    Text,
    prose,
)
from .description import Description
from .system import system
from .words import meaning, meaning_at_t, quoted
from .working import START, Chain, Result, Working

LONGEST_CLOSED_FORM = 100  # letters, up to which a result is also given in the model's own symbols

# By a measure's name: its value from solve, and from the formulas if they give one.
Checks = Mapping[str, tuple[float, float | None]]


def _may_be_short(formula: sp.Expr) -> bool:
    """False for a formula with integrals, or with so many parts that typesetting it is a waste."""
    beyond = islice(sp.preorder_traversal(formula), 20 * LONGEST_CLOSED_FORM, None)
    return next(beyond, None) is None and not formula.has(sp.Integral)


class Sections:
    def __init__(self, working: Working, symbols: Mapping[str, sp.Symbol], checks: Checks) -> None:
        self.working, self.symbols, self.checks = working, symbols, checks
        self.notation = working.notation
        self.written: set[Hashable] = set()

    def blocks(self) -> Iterator[Block]:
        yield from system(self.notation)
        yield from Description(self.working).symbols()
        yield from Description(self.working).states()
        yield from self._probabilities()
        for name, symbol in self.symbols.items():
            yield Heading(name)
            yield from self._measure(symbol)
        yield from self._example()

    def _equations(self, symbols: Iterable[sp.Symbol]) -> Iterator[Equations]:
        """Their definitions, after any others that they need and that are not yet written."""
        new = [x for x in self.working.needed_by(symbols) if x not in self.written]
        self.written.update(new)
        if new:
            definitions = self.working.definitions
            yield Equations([(x.name, self.notation.typeset(definitions[x])) for x in new])

    def _probabilities(self) -> Iterator[Block]:
        working = self.working
        if working.whole is None:
            yield prose("The regenerative point technique gives no finite working for this model.")
            return
        if working.whole.rates:
            yield from self._interruptions(working.whole)
        yield Heading("Transition probabilities")
        yield prose("Those out of each regenerative state sum to 1.")
        yield from self._equations(working.whole.p.values())
        yield Heading("Mean sojourn times")
        yield from self._equations(working.sojourns.values())
        if working.cycles != working.sojourns:
            yield prose(
                "Where a state that is not regenerative can follow, the mean time to the next "
                "regeneration is longer:"
            )
            yield from self._equations(working.cycles.values())

    def _interruptions(self, chain: Chain) -> Iterator[Block]:
        structure, (b, kappa) = self.notation.spec.structure, self.working.rate_letters
        running = (structure.running[structure.graph.index[i]] for i in chain.tables.kappa)
        clocks = {c for own in running for c in own} & set().union(*structure.paused.values())
        yield Heading("Interrupted times")
        yield prose(
            "Here @ can be held, and will then resume at the same age. The working time of such "
            "a time passes only while it runs. On that scale an interruption takes an "
            "instant, so the states in which the time runs form a Markov chain. The rate "
            f"${b}_{{ij}}$ from $S_i$ to $S_j$ is that of any direct transition, plus the rate at "
            "which each kind of interruption begins in $S_i$ times the probability that it ends "
            f"in $S_j$. The rate ${kappa}_i$ is that of all the exponential transitions out of "
            "$S_i$, less the rate of those after which the time goes on in $S_i$ again. These are",
            quoted(structure.clocks[c] for c in sorted(clocks)),
        )
        yield from self._equations(chain.rates)
        power = rf"e^{{\mathbf{{{b}}} u}}"
        yield prose(
            rf"Let the matrix $\mathbf{{{b}}}$ have the entries ${b}_{{ij}}$, with $-{kappa}_i$ on "
            "its diagonal. If the time starts in $S_i$, then after a working time $u$ the chain "
            f"is in $S_j$ with the probability $[{power}]_{{ij}}$. The integral of this against "
            "the time's density is the probability that the time ends in $S_j$. Its integral "
            "against the survival function is the mean working time in $S_j$, and that times the "
            f"rate of an interruption is their mean number. Each entry of ${power}$ is a sum of "
            f"terms $u^n e^{{-{kappa} u}}$, where $-{kappa}$ is an eigenvalue, so the integrals "
            f"are in terms of the Laplace transform of the time's law at each ${kappa}$, and its "
            r"derivatives there. Below, the superscript $(\ldots)$ stands for all the routes with "
            "further transitions on the way, however many."
        )

    def _measure(self, symbol: sp.Symbol) -> Iterator[Block]:
        results = self.working.results_in(symbol)
        new = [result for result in results if result.measure not in self.written]
        self.written.update(result.measure for result in new)
        for result in new:
            if symbol != result.symbol:
                what = meaning(result)
                yield Heading(what[0].upper() + what[1:], 2)
            yield from self._worked(result, result.chain) if result.chain else self._stated(result)
        if all(symbol != result.symbol for result in results):
            yield from [Heading("The result", 2)] * bool(new)
            yield prose("In terms of the results above, this measure is")
            yield from self._equations([symbol])
        elif not new:
            yield prose(f"This is ${symbol.name}$, which was found above.")

    def _stated(self, result: Result) -> Iterator[Block]:
        text = f"Let ${result.symbol.name}$ be @."
        if result.symbol not in self.working.definitions:
            yield prose(
                f"{text} No closed form of a useful size was found for it.", meaning(result)
            )
        else:
            yield prose(f"{text} Solving the equations of the process gives", meaning(result))
            yield from self._equations([result.symbol])

    def _worked(self, result: Result, chain: Chain) -> Iterator[Block]:
        working, (letter, first), (term,) = self.working, result.letters, m.terms_of(result.measure)
        stopped, counts = chain is working.stopped, isinstance(term.quantity, m.Frequency)
        until = " The process stops at its first failure." * (
            stopped and not isinstance(term.quantity, m.MTSF)
        )
        what, *names = meaning_at_t(term.quantity)
        yield prose(
            f"Let ${letter}_i(t)$ be {what}, given a regeneration in $S_i$ at time 0. Let "
            f"${first}_i(t)$ be the part of it that precedes the next regeneration.{until} Then",
            *names,
        )
        rows: list[Equation] = []
        kernel, sign = ("Q", r"\mathbin{\circledS}") if counts else ("q", r"\ast")
        for i, (earns, routes) in chain.tables.equations(result.measure).items():
            terms = [
                f"{working.indexed(kernel, *x)}(t) {sign} {working.indexed(letter, x[1])}(t)"
                for x in routes
            ]
            terms = [f"{working.indexed(first, i)}(t)"] * earns + terms
            rows.append((f"{working.indexed(letter, i)}(t)", terms or ["0"]))
        yield Equations(rows)
        if any(rate not in self.written for rate in chain.rates):
            yield prose(
                "A failure now ends the chain in working time, even during an interruption, so "
                "these of its rates change:"
            )
            yield from self._equations(chain.rates)
        if result.earned:
            total = "limit" if counts else "integral over all time"
            yield prose(
                f"Write ${first}_i$ for the {total} of ${first}_i(t)$. Those that are not 0 are"
            )
            yield from self._equations(result.earned)
        if id(chain) not in self.written:
            self.written.add(id(chain))
            yield from self._visits(chain, stopped)
        limit = (
            "and letting $s$ go to 0" if stopped else "multiplying by $s$ and letting $s$ go to 0"
        )
        yield prose(
            f"Taking Laplace{'–Stieltjes' * counts} transforms, {limit}, gives @:", meaning(result)
        )
        yield from self._equations([result.symbol])
        if result.closed_form is not None and _may_be_short(result.closed_form):
            closed = self.notation.typeset(result.closed_form)
            if width(sp.latex(closed)) <= LONGEST_CLOSED_FORM:
                yield prose("In the symbols of the model, this is")
                yield Equations([(result.symbol.name, closed)])

    def _visits(self, chain: Chain, stopped: bool) -> Iterator[Block]:
        x, visits = chain.letter, [x for x in chain.visits.values() if x.is_Symbol]
        if stopped and any(p not in self.written for p in chain.p.values()):
            yield prose(
                "A route now ends at the first failed state, which adds these probabilities:"
            )
            yield from self._equations(chain.p.values())
        span = "before the system fails"
        if chain.reference is not START:
            n = self.notation.number[chain.reference]
            span = f"from one in $S_{{{n}}}$ up to the next there{' or a failure' * stopped}"
            span += f", so that ${x}_{{{n}}} = 1$"
        if visits:
            yield prose(
                f"Let ${x}_j$ be the mean number of regenerations in $S_j$ {span}. They "
                "balance the flow into each state, and eliminating the states one by one gives"
            )
            yield from self._equations(visits)

    def _example(self) -> Iterator[Block]:
        if not self.checks:
            return
        notation = self.notation
        yield Heading("Numerical example")
        rows: list[list[Text]] = [
            [[Math(notation.spelled[name])], [f"{x:.10g}"]] for name, x in notation.values.items()
        ]
        for name in notation.laws:
            law = mapped(
                notation.laws[name], lambda x: float(f"{notation.example.given.number(x):.10g}")
            )
            rows.append([[Math(f"{latex_name(name)}(t)")], [repr(law)]])
        yield from [Table(["Parameter", "Value"], [0.2, 0.7], rows)] * bool(rows)
        yield prose(
            "Each measure is evaluated from the formulas above, and also by solving the model "
            "numerically."
        )
        values: list[list[Text]] = [
            [[name], *(["none" if x is None else f"{x:.8g}"] for x in pair[::-1])]
            for name, pair in self.checks.items()
        ]
        yield Table(["Measure", "From the formulas", "Solved"], [0.4, 0.25, 0.25], values)
