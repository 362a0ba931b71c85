"""A rational function as a SymPy expression: factored, and with each factor positive."""

from functools import cmp_to_key, lru_cache
from math import factorial, prod
from typing import TypeAlias
from zlib import crc32

import sympy as sp
from flint import fmpq, fmpz_mpoly

from .._description.notation import OfLaw, Transform
from .field import MAX_TERMS, Ratio, TooLarge, over_rationals

Power: TypeAlias = tuple[int, int]  # a variable's number, and its exponent

_INERT = sp.Symbol | OfLaw | sp.Integral  # their products never simplify, as those of exp(x) do
_CANONICAL = cmp_to_key(sp.Basic.compare)


def readable(ratio: Ratio) -> sp.Expr:
    num, den = ratio.parts
    if len(num) + len(den) > MAX_TERMS:
        raise TooLarge(f"it has {len(num) + len(den):,} terms, and the limit is {MAX_TERMS:,}")
    if not num:
        return sp.S.Zero
    variables, coefficient, factors = ratio.field.variables, sp.S.One, []
    for polynomial, side in (num, 1), (den, -1):
        content, found = ratio.field.factored(polynomial)
        coefficient *= sp.Integer(content) ** side
        for factor, power in found:
            if _looks_negative(factor, variables):
                factor, coefficient = -factor, coefficient * (-1) ** power
            factors.append(_power(expanded(factor, variables), side * power))
    return sp.Mul(coefficient, *factors)


def plain(ratio: Ratio) -> sp.Expr:
    """The form for an argument, as in g*(2λ + 2μ): one that does not depend on signs."""
    num, den = (expanded(part, ratio.field.variables) for part in ratio.parts)
    return num / den if den.is_Integer else readable(ratio)


def expanded(polynomial: fmpz_mpoly, variables: list[sp.Expr]) -> sp.Expr:
    terms = [
        (int(coefficient), [(k, int(n)) for k, n in enumerate(powers) if n])
        for powers, coefficient in zip(polynomial.monoms(), polynomial.coeffs())
    ]
    powers = {key for _, keys in terms for key in keys}
    leaves = {(k, n): _power(variables[k], n) for k, n in powers}
    if terms and all(isinstance(variables[k], _INERT) for k, _ in leaves):
        return _assembled(terms, leaves)
    return sp.Add(*[sp.Mul(c, *map(leaves.get, keys)) for c, keys in terms])


def _power(base: sp.Expr, n: int) -> sp.Expr:
    return base if n == 1 else base**n  # SymPy takes long to see that


def _assembled(terms: list[tuple[int, list[Power]]], leaves: dict[Power, sp.Expr]) -> sp.Expr:
    """What Add and Mul would return, without their costly search for terms to combine.

    They keep their arguments in the order of `Basic.compare`, which takes products by length
    and then factor by factor. So only the distinct factors need to be compared.
    """
    numbers = {c: sp.Integer(c) for c, _ in terms}
    ordered = sorted([*leaves.values(), *numbers.values()], key=_CANONICAL)
    ranks = {leaf: rank for rank, leaf in enumerate(ordered)}
    rank_of = {key: ranks[leaf] for key, leaf in (leaves | numbers).items()}
    constant, singles, products = [], [], []
    for c, keys in terms:
        factors = [rank_of[c]] * (c != 1) + sorted(map(rank_of.__getitem__, keys))
        if not keys:
            constant.append(numbers[c])
        elif len(factors) == 1:
            singles.append(ordered[factors[0]])
        else:
            products.append(factors)
    products.sort()
    products.sort(key=len)
    built = [sp.Mul._from_args([ordered[rank] for rank in f], True) for f in products]
    singles.sort(key=_CANONICAL)
    before = [x for x in singles if not built or x.compare(built[0]) < 0]
    return sp.Add._from_args([*constant, *before, *built, *singles[len(before) :]], True)


def _looks_negative(polynomial: fmpz_mpoly, variables: list[sp.Expr]) -> bool:
    """The sign at a typical point. It decides only between 1 - g*(λ) and g*(λ) - 1."""
    used = [k for k, degree in enumerate(polynomial.degrees()) if degree > 0]
    if min(polynomial.coeffs()) > 0 and not any(_odd(variables[k]) for k in used):
        return False
    point = {k: fmpq(*_typical(variables[k]).as_integer_ratio()) for k in used}
    values = [point.get(k, fmpq()) for k in range(polynomial.context().nvars())]
    return bool(over_rationals(polynomial)(*values) < 0)


def _odd(variable: sp.Expr) -> bool:
    return isinstance(variable, Transform) and bool(variable.args[2] % 2)


@lru_cache(maxsize=1024)
def _typical(expr: sp.Expr) -> float:
    """A value that depends on names alone. Symbols may be probabilities, so they are below 1/2."""
    if expr.is_Symbol:
        return 0.25 + crc32(expr.name.encode()) / 2**34
    if expr.is_Add or expr.is_Mul:
        return (sum if expr.is_Add else prod)(map(_typical, expr.args))
    if isinstance(expr, Transform):  # that of an exponential law with a mean of 1
        order = int(expr.args[2])
        return (-1) ** order * factorial(order) / (1 + abs(_typical(expr.args[1]))) ** (order + 1)
    if expr.is_Rational:
        return float(expr)
    if expr.is_Pow or isinstance(expr, sp.exp | sp.gamma):
        value = expr.func(*[sp.Float(_typical(x)) for x in expr.args])
        return float(value) if value.is_Float and abs(value) < 1e100 else 1.0
    return 0.3 if isinstance(expr, sp.Integral) else 1.0
