"""Inverse Laplace transforms of rational functions, by partial fractions.

A function of time is a sum of terms c tⁿ exp(-rt). Its expectation at the end of a clock's time
X is then a sum of derivatives of g* at the rates r. A rate that is not rational in the parameters
stands for all the roots of its polynomial, and c is then a polynomial in that root.
"""

from math import factorial
from typing import NamedTuple

import sympy as sp

from ..._description.formulas.field import Field, Polynomial, Ratio

Z = sp.Symbol("(z)")  # the Laplace variable: a name that no model uses


class Term(NamedTuple):
    """coefficient * t^power * exp(-rate * t)"""

    coefficient: Ratio
    power: int
    rate: Ratio


def inverse(transform: Ratio) -> list[Term]:
    """The function of time whose Laplace transform, in Z, is this."""
    field = transform.field
    field(Z)
    z = field.variables.index(Z)
    num, den = transform.parts
    top, bottom, terms = _in_z(field, num, z), _in_z(field, den, z), []
    for factor, count in den.factor()[1]:
        if factor.degrees()[z] == 1:
            constant, slope = _in_z(field, factor, z)
            rate = constant / slope
            series = _quotient(
                _shifted(top, -rate, count), _shifted(bottom, -rate, 2 * count)[count:]
            )
            terms += [Term(c / factorial(n), n, rate) for n, c in enumerate(reversed(series)) if c]
        elif factor.degrees()[z] > 1:
            raise NotImplementedError
    return terms


def _in_z(field: Field, polynomial: Polynomial, z: int) -> list[Ratio]:
    """The coefficients of a polynomial, lowest power first."""
    ring, coefficients = polynomial.context(), []
    while polynomial:
        constant = polynomial.subs({z: 0})
        coefficients.append(Ratio(field, constant, ring.constant(1)))
        polynomial = (polynomial - constant) / ring.gen(z)
    return coefficients


def _shifted(coefficients: list[Ratio], point: Ratio, count: int) -> list[Ratio]:
    """The first Taylor coefficients at a point, by Horner's rule."""
    rest, taylor = coefficients[::-1], []
    for _ in range(count):
        for k in range(1, len(rest)):
            rest[k] += rest[k - 1] * point
        taylor.append(rest.pop() if rest else point.field.zero)
    return taylor


def _quotient(top: list[Ratio], bottom: list[Ratio]) -> list[Ratio]:
    series: list[Ratio] = []
    for n, coefficient in enumerate(top):
        known = coefficient.field.sum(series[k] * bottom[n - k] for k in range(n))
        series.append((coefficient - known) / bottom[0])
    return series
