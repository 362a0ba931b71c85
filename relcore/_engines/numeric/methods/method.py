"""What a numerical method is, and how one is chosen."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from ...._base.errors import SolveError
from ..accuracy import NotApplicable
from ..problem import Problem


class Method(Protocol):
    name: str  # as a refusal lists it

    def why_not(self, problem: Problem) -> str | None:
        """What rules the method out before any work is done, if anything does."""

    def solve(self, problem: Problem) -> np.ndarray:
        """Columns by cases. It raises `NotApplicable` if it finds that it cannot be accurate."""


def first_solution(methods: Iterable[Method], problem: Problem) -> np.ndarray:
    return first_success(methods, problem)[1]


def first_success(methods: Iterable[Method], problem: Problem) -> tuple[Method, np.ndarray]:
    """The first method that can show its accuracy, and its solution; or the reasons of them all."""
    reasons: dict[str, str] = {}
    for method in methods:
        if reason := method.why_not(problem):
            reasons.setdefault(method.name, reason)  # an attempt that failed says more
            continue
        try:
            return method, _within_bounds(method.solve(problem), problem)
        except NotApplicable as failure:
            reasons[method.name] = str(failure)
    listed = "".join(f"\n  {name}: {reason}" for name, reason in reasons.items())
    place = problem.expanded.name_clocks()
    way = "use simulate" + ", on .at(t) in place of the transform" * (
        problem.query.view == "transform"
    )
    raise SolveError(f"{place}: no method of solve reaches its accuracy; {way}{listed}")


def _within_bounds(values: np.ndarray, problem: Problem) -> np.ndarray:
    """Rounding never makes a probability negative, or more than 1."""
    values, process = values.clip(min=0), problem.expanded
    if problem.query.view not in ("average", "at"):
        return values
    most = process.rate_reward.max(axis=0)
    if process.impulse_reward is not None:
        most = np.where(process.impulse_reward.any(axis=0), np.inf, most)
    return np.minimum(values, most[:, None])
