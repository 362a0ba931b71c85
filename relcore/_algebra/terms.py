"""Between distributions and the terms that stand for them in a formula."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import TypeAlias

import sympy as sp
from sympy.core.symbol import Str

from .._description import laws
from .._description.laws import Distribution, Frozen, General, components, mean_formula, values_of
from .._description.notation import Density, Family, Mean, OfLaw, Transform
from .._description.values import exact

Lookup: TypeAlias = Callable[[str], Distribution | None]  # a law by its name in a formula
Values: TypeAlias = Mapping[sp.Symbol, sp.Expr]  # exact ones


def term_of(kind: type[OfLaw], law: Distribution, *arguments: sp.Expr | int) -> sp.Expr:
    """The mean, transform, density or survival of a law whose parameters are exact.

    Means and transforms are in closed form where there is one. The others are left as terms, so
    that an integral can see which laws it holds.
    """
    values = [sp.S(x) for x in arguments]
    return sp.Add(*[weight * _of_part(kind, part, values) for weight, part in components(law)])


def _of_part(kind: type[OfLaw], law: Distribution, arguments: list[sp.Expr]) -> sp.Expr:
    if isinstance(law, General | Frozen):
        return kind(Str(law.name if isinstance(law, General) else law.name_in_formulas), *arguments)
    if kind is Mean:
        return mean_formula(law)
    if kind is Transform:
        s, order = arguments
        if s.is_zero and order < 2:
            return -mean_formula(law) if order else sp.S.One
        if not isinstance(law, laws.Weibull | laws.Lognormal):
            return law.transform(s, int(order))
    return kind(Family(Str(type(law).__name__), *map(exact, values_of(law))), *arguments)


def law_in(spec: Family, values: list[float] | None = None) -> Distribution:
    """The distribution that a `Family` names, with other parameters if `values` are given."""
    family, values = getattr(laws, spec.args[0].name), values or list(spec.args[1:])
    if family is laws.Hypoexponential:
        return laws.Hypoexponential(rates=values)
    return family(**dict(zip([field.name for field in fields(family)], values)))


def written_out(term: OfLaw) -> sp.Expr:
    """A term of a known law as an ordinary formula, if it has one."""
    law = law_in(term.args[0])
    if isinstance(term, Mean | Transform):
        return term_of(type(term), law, *term.args[1:])
    return (law.pdf if isinstance(term, Density) else law.sf)(term.args[1])


def without_known_terms(expr: sp.Expr) -> sp.Expr:
    """Known densities and survivals as formulas, except those that an integral needs to see."""
    kept = {integral: integral for integral in expr.atoms(sp.Integral)}
    return expr.xreplace(kept | {t: written_out(t) for t in expr.atoms(OfLaw) if t.known})
