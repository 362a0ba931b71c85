"""Putting a model's values and laws into an expression."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from .distribution import Distribution
from .notation import Density, Mean, OfLaw, Transform
from .values import Given


def substitute(expr: Any, given: Given, law_of: Callable[[str], Distribution | None]) -> Any:
    def concrete(term: OfLaw) -> sp.Expr:
        law = law_of(term.law)
        if law is None:
            return term
        law = law._map(given.expression)
        if isinstance(term, Mean):
            return law._mean_formula()
        if isinstance(term, Transform):
            return law._transform_formula(term.args[1], int(term.args[2]))
        return (law._pdf_formula if isinstance(term, Density) else law._sf_formula)(term.args[1])

    expr = given.expression(expr)
    expr = expr.xreplace({term: concrete(term) for term in expr.atoms(OfLaw)})
    return expr if expr.free_symbols else expr.evalf()
