"""Curves that a page can evaluate without a kernel.

A curve is an expression in the parameters p0, p1, ... and in tables t0, t1, ... A closed form
needs no table. Otherwise each part of the measure is solved on a grid of the parameters that it
depends on, and only those sliders snap to the grid: a price multiplies a table, and moves freely.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import prod

import numpy as np
import sympy as sp
from sympy.printing.codeprinter import PrintMethodNotImplementedError

from ..._base.errors import ModelError, SolveError
from ..._description.laws import Erlang, phase_type
from ..._description.measures import Measure, Term, all_terms, terms_of
from ..._description.model import Model, model_of, spec_of
from ..._description.notation import OfLaw, OverRoots, Transform
from ..._description.specification import Specification
from ..._description.values import Given, Number, symbols_in
from ..._engines.numeric.solve import solve
from ..._engines.symbolic.derive import derive
from .scales import Scale

MAX_OPERATIONS = 20_000  # a longer closed form weighs more than its grid
MAX_GRID = 20_000
SOLVES = (5_000, 500, 80)  # a few seconds' worth, with 0, 1 and more general clocks at once
NUDGE = 1e-4  # how far to step aside from a 0/0; sliders.js does the same


class Curves:
    """Measures and formulas over the scales, of which the first is on the x axis."""

    def __init__(
        self, model: Model, scales: Sequence[Scale], sources: Sequence[Measure | sp.Expr]
    ) -> None:
        self.scales = scales
        self.names = [scale.symbol.name for scale in scales]
        self.model = without(model, self.names)
        self._spec = spec_of(self.model)
        self.parameters = sp.symbols(f"p:{len(scales)}")
        self._parts: list[Measure | sp.Expr] = []
        self._at(np.meshgrid(*(scale.ends for scale in scales), sparse=True))  # refuses bad ends
        self.expressions = [self._expression(source) for source in sources]
        needed = {name for part in self._parts for name in depends_on(self._spec, part)}
        self.snapped = [k for k, name in enumerate(self.names) if name in needed]
        self.stops = [scale.stops(self._count(k)) for k, scale in enumerate(scales)]
        self.start = [int(np.searchsorted(x, s.start)) for x, s in zip(self.stops, scales)]

    def unaffordable(self) -> list[Scale]:
        """The last ranges, as many as make the grid too slow to solve. Listed values are kept."""
        symbols = self._spec.symbols()
        costly = [k for k in self.snapped if k or self.names[k] in symbols]  # time comes cheap
        budget, held = SOLVES[min(_general_at_once(self._spec), 2)], []
        for k in reversed(costly[1:] if 0 in costly else costly):
            solves = prod(len(self.stops[j]) for j in costly)
            if solves > budget and len(self.scales[k].listed) == 2:
                costly.remove(k)
                held.append(self.scales[k])
        return held[::-1]

    def along_x(self) -> list[np.ndarray]:
        """Each curve at every stop of the first scale, with the others at their start."""
        index: list[slice | int] = [slice(None), *self.start[1:]]
        point = [stops[i] for stops, i in zip(self.stops, index)]
        entries = [table[tuple(index[k] for k in self.snapped)] for table in self.tables]
        return [self._values(expr, point, entries) for expr in self.expressions]

    def javascript(self) -> str:
        """An array of functions, each of the parameters and the tables' entries."""
        arguments = ", ".join(map(str, self._variables()))
        return "[" + ",\n".join(f"({arguments}) => {{{_body(e)}}}" for e in self.expressions) + "]"

    def _variables(self) -> list[sp.Symbol]:
        return [*self.parameters, *sp.symbols(f"t:{len(self._parts)}")]

    def _expression(self, source: Measure | sp.Expr) -> sp.Expr:
        if not isinstance(source, Measure):
            formula = self._renamed(source)
            return formula if _runs_in_page(formula) else self._table(source)
        closed = self._closed_form(source)
        if closed is not None:
            return closed
        groups: dict[sp.Expr, list[Term]] = {}
        for term in terms_of(source):
            price = self._renamed(self._spec.given.expression(term.coefficient))
            if price.free_symbols:
                groups.setdefault(price, []).append(replace(term, coefficient=1))
            else:
                groups.setdefault(sp.S.One, []).append(term)
        return sp.Add(*(price * self._table(Measure(terms)) for price, terms in groups.items()))

    def _closed_form(self, measure: Measure) -> sp.Expr | None:
        """The derived formula, if floats evaluate it rightly out to the ends of the sliders."""
        if any(term.view in ("at", "during") for term in all_terms(measure)):
            return None
        try:
            derived = derive(self.model, measure)
            if _hopeless(derived):
                return None
            formula = self._renamed(self.model.substitute(derived))
        except (SolveError, ModelError):  # solve names a fault that is not derive's alone
            return None
        if not _runs_in_page(formula):
            return None
        probes = self._probes()
        try:
            exact = solve(self._at(probes), measure)
        except SolveError:
            return formula
        floor = 1e-12 * np.abs(np.nan_to_num(exact, posinf=0, neginf=0)).max()
        values = self._values(formula, probes, [0] * len(self._parts))
        return formula if np.allclose(values, exact, rtol=1e-6, atol=floor) else None

    def _probes(self) -> list[np.ndarray]:
        """The start, each slider alone at each of its ends, and all of them at each end."""
        start = np.array([scale.start for scale in self.scales])
        ends = np.array([scale.ends for scale in self.scales]).T
        alone = [np.where(np.eye(len(start)), end, start) for end in ends]
        return list(np.vstack([start, *alone, ends]).T)

    def _values(
        self, expr: sp.Expr, point: Sequence[np.ndarray], entries: Sequence[Number]
    ) -> np.ndarray:
        function = sp.lambdify(self._variables(), expr, ["scipy", "numpy"], cse=True)
        steps = NUDGE * np.sqrt(np.arange(len(point)) + 0.5)
        with np.errstate(all="ignore"):
            below, here, above = (
                function(*(x * (1 + side * step) for x, step in zip(point, steps)), *entries)
                + np.zeros(len(point[0]))
                for side in (-1, 0, 1)
            )
            limit, spread = (below + above) / 2, abs(above - below)
            stray = ~(abs(here - limit) <= 1e-6 * abs(limit) + 0.01 * spread)
            return np.where(stray & (spread < 0.05 * abs(limit)), limit, here)

    def _renamed(self, expr: sp.Expr) -> sp.Expr:
        expr, new = sp.sympify(expr), dict(zip(self.names, self.parameters))
        expr = expr.xreplace({s: new[s.name] for s in expr.free_symbols if s.name in new})
        constants = [f for f in expr.atoms(sp.Function) if f.is_number]  # such as gamma(4/3)
        return expr.xreplace({f: f.evalf(17) for f in constants})

    def _table(self, part: Measure | sp.Expr) -> sp.Symbol:
        self._parts.append(part)
        return self._variables()[-1]

    def _count(self, k: int) -> int:
        """How many stops a range gets. Those of a grid multiply, so they are few."""
        if k not in self.snapped:
            return 101
        if k == 0:
            return 11 if self.names[0] in self._spec.symbols() else 41
        return 5 if len(set(self.snapped) - {0}) <= 2 else 3

    def _at(self, values: Sequence[Number]) -> Model:
        return _with_given(self.model, self._spec.given.updated(dict(zip(self.names, values))))

    @cached_property
    def tables(self) -> list[np.ndarray]:
        shape = [len(self.stops[k]) for k in self.snapped]
        if prod(shape) > MAX_GRID:
            raise ModelError(
                f"sliders: with no closed form the curves come from a grid, and one of "
                f"{prod(shape):,} points is past the limit of {MAX_GRID:,}; "
                "use fewer sliders, or list fewer values for each"
            )
        axes = dict(zip(self.snapped, np.ix_(*(self.stops[k] for k in self.snapped))))
        grid = self._at([axes.get(k, scale.start) for k, scale in enumerate(self.scales)])
        measures = {k: part for k, part in enumerate(self._parts) if isinstance(part, Measure)}
        solved = solve(grid, measures) if measures else {}
        values = [
            solved[k] if k in solved else grid.substitute(x) for k, x in enumerate(self._parts)
        ]
        return [np.broadcast_to(np.asarray(value, dtype=float), shape) for value in values]


def without(model: Model, names: Sequence[str]) -> Model:
    """The model with these parameters as symbols again."""
    kept = {name: value for name, value in spec_of(model).given.values.items() if name not in names}
    return _with_given(model, Given(kept))


def depends_on(spec: Specification, source: Measure | sp.Expr) -> dict[str, sp.Symbol]:
    """The symbols without a value that a measure of this model, or a formula, depends on."""
    values = [source]
    if isinstance(source, Measure):
        values = spec.unresolved_values() + [x for term in all_terms(source) for x in term.values]
    for name in {s.name for s in symbols_in(*values)} & spec.given.values.keys():
        values.append(spec.given.values[name])
    if any(isinstance(value, np.ndarray) for value in values):
        raise ModelError(
            "sliders: the model or a measure holds an array; put a symbol in its place, "
            "and give the symbol a range"
        )
    return {s.name: s for value in values for s in spec.given.missing(value)}


def _general_at_once(spec: Specification) -> int:
    """The most clocks in a state, running or paused, whose laws are not exponential stages."""
    structure, laws = spec.outline, map(spec.law, spec.written)
    # An Erlang law has stages even while a slider leaves their number open.
    general = {k for k, law in enumerate(laws) if not (isinstance(law, Erlang) or phase_type(law))}
    alive = ([*clocks, *structure.paused.get(i, ())] for i, clocks in structure.running.items())
    return max((len(general.intersection(clocks)) for clocks in alive), default=0)


def _with_given(model: Model, given: Given) -> Model:
    return model_of(replace(spec_of(model), given=given), type(model))


def _hopeless(expr: sp.Expr) -> bool:
    """Whether it is far too long, or holds a transform with no formula. This takes no time."""
    nodes = enumerate(sp.preorder_traversal(expr))
    return any(k > 3 * MAX_OPERATIONS or isinstance(x, Transform) and x.known for k, x in nodes)


def _runs_in_page(expr: sp.Expr) -> bool:
    if expr.has(OfLaw, OverRoots, sp.Integral, sp.Sum, sp.I, sp.zoo, sp.nan):
        return False
    too_long = any(max(abs(x.p), x.q) > 10**200 for x in expr.atoms(sp.Rational))  # for a float
    if too_long or sp.count_ops(expr) > MAX_OPERATIONS:
        return False
    try:
        for function in expr.atoms(sp.Function):
            sp.jscode(function, strict=True)
    except (PrintMethodNotImplementedError, ValueError):
        return False
    return True


def _body(expr: sp.Expr) -> str:
    steps, (result,) = sp.cse(expr, symbols=sp.numbered_symbols("c"))
    lines = [f"const {name} = {sp.jscode(value)};" for name, value in steps]
    return " ".join([*lines, f"return {sp.jscode(result)};"])
