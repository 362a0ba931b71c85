"""Exact substitution. Where a value makes the formula 0/0, l'Hôpital's rule gives its limit."""

from collections.abc import Mapping

import sympy as sp

from .field import Field, TooLarge
from .readable import expanded, readable

MAX_ORDER = 40


def in_lowest_terms(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    result = expr.xreplace(values)
    try:
        return result if result.has(sp.oo) and result.is_infinite else readable(Field()(result))
    except TooLarge:
        return result
    except ZeroDivisionError:
        if not values:
            return sp.nan
    for symbol, value in values.items():
        expr = _limit(expr, symbol, value)
    return expr


def _limit(expr: sp.Expr, symbol: sp.Symbol, value: sp.Expr) -> sp.Expr:
    if expr.has(sp.nan) or expr.is_infinite:
        return expr
    field = Field()
    num, den = (expanded(part, field.variables) for part in field(expr).parts)
    for _ in range(MAX_ORDER):
        try:
            top, bottom = (field(part.xreplace({symbol: value})) for part in (num, den))
        except ZeroDivisionError:  # inside a function, where the rule does not reach
            return sp.limit(expr, symbol, value)
        if bottom:
            return readable(top / bottom)
        if top:
            return sp.oo
        num, den = num.diff(symbol), den.diff(symbol)
    return sp.nan
