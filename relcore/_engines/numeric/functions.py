"""Quotients, variances and quantiles in numbers, from the values of rewards."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._base.errors import ModelError, SolveError
from ..._description import measures as m
from ..._description.laws import Frozen, components
from ..._description.specification import Specification
from ..._description.values import Number, Value, common_shape, finite, probability


@dataclass
class Numerical:
    spec: Specification
    of_rewards: Callable[[list[m.Measure]], list[Number]]

    def scaled(self, value: Number, coefficient: Value) -> Number:
        factor = self.spec.given.number(coefficient, "the measure")
        common_shape([np.shape(value), np.shape(factor)])
        return _plain(value * finite(factor, "the measure: a coefficient", signed=True))

    def quotient(self, asked: m.Quotient, numerator: Number, denominator: Number) -> Number:
        common_shape([np.shape(numerator), np.shape(denominator)])
        with np.errstate(all="ignore"):
            value = np.divide(numerator, denominator)
        if np.isnan(value).any():
            raise asked.undefined()
        return value

    def variance(self, mean: Number, half_square: Number) -> Number:
        for clock in self.spec.written:
            parts = [part for _, part in components(self.spec.law(clock))]
            if any(isinstance(x, Frozen) and np.isinf(x.transform(0, 2)).any() for x in parts):
                raise SolveError(
                    f"{self.spec.clock_place(clock)} has an infinite variance, and solve cannot "
                    "tell whether the time to failure has one too; use its quantiles"
                )
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(mean), np.inf, np.maximum(2 * half_square - mean**2, 0))

    def quantile(self, asked: m.Quantile, mean: Number) -> Number:
        """The root in log t of F(t) = p, read off whichever tail is the smaller."""
        from scipy.optimize.elementwise import bracket_root, find_root

        p = probability(self.spec.given.number(asked.p, "the measure"), "quantile: p")
        shape = common_shape([np.shape(mean), np.shape(p)])
        p, mean = (np.broadcast_to(x, shape).ravel() for x in (p, mean))
        failed = m.Absorption("failed")

        def flat(*measures: m.Measure) -> list[np.ndarray]:
            return [np.broadcast_to(x, shape).ravel() for x in self.of_rewards(list(measures))]

        at_once, ever = flat(failed.at(0), failed)
        if ((abs(ever - p) < 1e-9 * np.minimum(p, 1 - p)) & (at_once < p)).any():
            raise ModelError(f"{asked!r}: p is just the chance of ever failing; move it a little")
        t = np.where(at_once >= p, 0, np.where((ever < p) & np.isinf(mean), np.inf, np.nan))
        sought = np.flatnonzero(np.isnan(t))

        def excess(log_t: np.ndarray, points: np.ndarray) -> np.ndarray:
            """SciPy asks only for the points still open, and for both ends of one at once."""
            found, left = np.zeros(log_t.shape), np.arange(log_t.size)
            while left.size:
                now = left[np.unique(points.flat[left], return_index=True)[1]]
                times, at = np.zeros(len(p)), points.flat[now].astype(int)
                times[at] = np.exp(log_t.flat[now])
                times = times.reshape(shape)
                low, high = flat(failed.at(times), m.Reliability().at(times))
                found.flat[now] = np.where(p < 0.5, low / p - 1, 1 - high / (1 - p))[at]
                left = np.setdiff1d(left, now)
            return found

        if sought.size:
            guess = np.log(np.where(np.isfinite(mean), -mean * np.log1p(-p), 1))[sought]
            ends = bracket_root(excess, guess - 0.3, guess + 0.3, args=(sought,), maxiter=9)
            tolerances = {"xatol": 1e-10, "xrtol": 0, "fatol": 1e-11}
            root = find_root(excess, ends.bracket, args=(sought,), tolerances=tolerances)
            if not (ends.success & root.success).all():
                raise SolveError(f"{asked!r}: solve found no time with that chance; use simulate")
            t[sought] = np.exp(root.x)
        return t.reshape(shape)


def _plain(value: Number) -> Number:
    return value if np.ndim(value) else float(value)
