"""Closed forms for a measure, from the renewal equations of the regenerative states.

With r_i the earnings and m_i the length of a cycle from i, a closed class earns
Σ π_i r_i / Σ π_i m_i in the long run. A total until failure solves V_i = r_i + Σ p_ij V_j,
and a Laplace transform solves the same equations with everything discounted at the rate s.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any, overload

import sympy as sp

from ..._description.errors import ModelError, SolveError
from ..._description.formulas.field import Field, Ratio
from ..._description.formulas.laws import Lookup
from ..._description.formulas.precise import value_of
from ..._description.formulas.readable import readable
from ..._description.measures import Measure
from ..._description.model import Model
from ..._description.notation import OfLaw, OverRoots
from ..._description.open_laws import Frozen
from ..._description.payoff import Payoff, for_each, payoffs
from .elimination import Row
from .renewal import SOURCE, TIME, Column, solved


@overload
def derive(model: Model, measure: Measure) -> sp.Expr: ...
@overload
def derive(model: Model, measure: Mapping[Any, Measure]) -> dict[Any, sp.Expr]: ...
def derive(model: Model, measure: Any) -> Any:
    """The closed form of a measure, as a SymPy expression, or a dict of them for a dict.

    Exponential and phase-type clocks give a rational function. With at most one general clock in
    a state the result is in terms of g*(·), its derivatives and the mean m_g. With several at
    once, or paused, it is in terms of integrals, where their number is finite. `model.substitute`
    puts laws and values into the result.

    >>> import relcore as rc, sympy as sp
    >>> lam = sp.Symbol("lambda", positive=True)
    >>> model = rc.Model(
    ...     transitions=[(0, lam, 1), (1, lam, 2), (1, "repair", 0), (2, "repair", 1)],
    ...     clocks={"repair": rc.General("g")},
    ...     labels={"up": [0, 1]},
    ... )
    >>> rc.derive(model, rc.MTSF())
    (2 - g*(lambda))/(lambda*(1 - g*(lambda)))
    >>> rc.derive(model, rc.Availability())
    1/(lambda*m_g + g*(lambda))
    """
    return for_each(measure, lambda measures: _derived(model, measures))


def _derived(model: Model, measures: list[Measure]) -> list[sp.Expr]:
    """Payoffs that have the same equations are solved together."""
    groups: dict[tuple[bool, sp.Expr], dict[tuple[int, int], Payoff]] = defaultdict(dict)
    for n, measure in enumerate(measures):
        for k, payoff in enumerate(payoffs(model, measure)):
            groups[payoff.stopped, _discount(model, measure, payoff)][n, k] = payoff
    field = Field()
    totals: list[dict[sp.Expr, Ratio]] = [defaultdict(lambda: field.zero) for _ in measures]
    endless = [sp.S.Zero for _ in measures]
    for (stopped, s), group in groups.items():
        columns = {key: _columns(model, field, payoff) for key, payoff in group.items()}
        flat = {(key, price): c for key, by in columns.items() for price, c in by.items()}
        rows = solved(model, field, flat, stopped=stopped, s=field(s))
        for key, payoff in group.items():
            for price in columns[key]:
                totals[key[0]][price] += _value(field, rows, (key, price), payoff)
            if payoff.view == "until_failure":
                endless[key[0]] += _endless(field, rows, key, columns[key])
    results = [
        extra or sp.Add(*[price * readable(value) for price, value in total.items()])
        for total, extra in zip(totals, endless)
    ]
    return [_finished(result, model._general_laws) for result in results]


def _discount(model: Model, measure: Measure, payoff: Payoff) -> sp.Expr:
    if payoff.view in ("at", "during"):
        raise SolveError(
            f"{measure!r}: derive has no closed forms over time; ask it for .transform(s), "
            "or use solve"
        )
    if payoff.mission is not None:
        raise SolveError(f"{measure!r}: derive has no closed form for it; use solve")
    if payoff.view != "transform":
        return sp.S.Zero
    s = model._given.expression(payoff.argument)
    if s.is_nonpositive:
        raise ModelError(f"{measure!r}: s must be positive; for a total, use .until_failure()")
    return s


def _columns(model: Model, field: Field, payoff: Payoff) -> dict[sp.Expr, Column]:
    """The earnings by symbolic price, so that a profit reads as a sum of prices times measures."""
    columns: dict[sp.Expr, Column] = defaultdict(lambda: Column({}, {}))
    for earning in payoff.earnings:
        number, price = model._given.expression(earning.amount).as_coeff_Mul()
        for amounts, places in zip(columns[price], (earning.states, earning.arcs)):
            for place in places.tolist():
                amounts[place] = (
                    amounts[place] + field(number) if place in amounts else field(number)
                )
    return columns


def _gain(field: Field, rows: dict[Hashable, Row], column: Hashable) -> Ratio:
    """The long-run rate of earning, over the closed classes that can be reached."""
    return field.sum(
        chance * rows[end].earns[column] / rows[end].earns[TIME]
        for end, chance in rows[SOURCE].leads.items()
        if end in rows and column in rows[end].earns
    )


def _value(field: Field, rows: dict[Hashable, Row], column: Hashable, payoff: Payoff) -> Ratio:
    if payoff.view == "average":
        return _gain(field, rows, column)
    return rows[SOURCE].earns.get(column, field.zero)


def _endless(field: Field, rows: dict, key: Hashable, prices: Mapping[sp.Expr, Column]) -> sp.Expr:
    """±oo if a class that never fails keeps earning, and otherwise 0."""
    gains = {price: _gain(field, rows, (key, price)) for price in prices}
    earning = [price for price, gain in gains.items() if gain]
    if not earning:
        return sp.S.Zero
    signs = {
        amount.parts[0].leading_coefficient() > 0
        for amounts in prices[earning[0]]
        for amount in amounts.values()
        if amount
    }
    if len(earning) == len(signs) == 1:
        return sp.oo * sp.sign(earning[0]) * (1 if signs.pop() else -1)
    return sp.oo * sp.sign(sp.Add(*[price * readable(gains[price]) for price in earning]))


def _finished(result: sp.Expr, lookup: Lookup) -> sp.Expr:
    """A number stays exact, unless `float` could not be trusted to evaluate it."""
    if result.is_Number or _has_symbols(result):
        return result
    terms = result.atoms(OfLaw)
    if any(not term.known and not isinstance(lookup(term.law), Frozen) for term in terms):
        return result
    value = value_of(result, {}, lookup)
    if terms or result.has(sp.Integral, OverRoots):
        return value
    rough = result.evalf()
    return (
        result
        if rough.is_real == value.is_real and abs(rough - value) <= 1e-13 * abs(value)
        else value
    )


def _has_symbols(expr: sp.Expr) -> bool:
    """Like `free_symbols`, but it stops at the first."""
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return any(map(_has_symbols, expr.args))
    return bool(expr.free_symbols)
