"""The variance and the quantiles of the time to failure, from the lengths of independent paths.

Each is linearised, so that it has a residual in each replication as a mean does. That of a quantile
q is the excess share of paths beyond q, over the density there, which neighbouring order statistics
give (Asmussen and Glynn, Stochastic Simulation: Algorithms and Analysis, 2007).
"""

from dataclasses import replace

import numpy as np

from ..absorption import divergence, until_absorbed
from ..diagnostics import Excursions, outliers
from ..network import Network
from ..output_analysis import Diagnostic, Statistic, known, ratio
from ..problem import Problem
from ..replications import Effort, Replications
from ..reward_variables import RewardVariable
from ..tally import Layout

MOST_EVENTS = 32_000_000  # since the length of every path is kept


class Lifetime:
    def why_not(self, problem: Problem) -> str | None:
        return None if problem.kind == "lifetime" else "it is not of the time to failure's law"

    def estimate(self, problem: Problem, effort: Effort) -> list[Statistic]:
        net, variables = problem
        if net.closed[net.start] >= 0:
            time = 0.0 if net.structure.failed[net.start] else np.inf
            return [known(np.full(len(variable.factor), time)) for variable in variables]
        outcome = np.where(net.closed < 0, -1, ~net.structure.failed)
        own = effort.part(events=min(effort.events, MOST_EVENTS))
        reps = until_absorbed(Layout(net, []), outcome, own, keep_lengths=True)
        lengths, stats = reps.lengths(), []
        for variable in variables:
            if variable.view == "quantile":
                stats.append(_quantiles(lengths, variable.time))
            elif _may_never_fail(problem, variable, effort):
                stats.append(known(np.full(len(variable.factor), np.inf)))
            else:
                stats.append(_variance(lengths, len(variable.factor)))
                stats[-1].diagnostics.append(_long_stays(net, reps, stats[-1]))
        return [replace(stat, certain=stat.certain | net.deterministic) for stat in stats]


def _may_never_fail(problem: Problem, variable: RewardVariable, effort: Effort) -> bool:
    time = replace(variable, view="until_failure", factor=np.ones(1))
    return bool(divergence(Problem(problem.net, [time]), effort.part(1)).any())


def _variance(lengths: list[np.ndarray], points: int) -> Statistic:
    paths = np.array([len(x) for x in lengths])
    mean = sum(x.sum() for x in lengths) / paths.sum()
    squares = np.array([((x - mean) ** 2).sum() for x in lengths])
    stat = ratio(np.outer(squares, np.ones(points)) * paths.sum() / (paths.sum() - 1), paths)
    stat.low = 0.0
    # A variance settles far more slowly than a mean, so a hundred paths count as one event.
    few = Diagnostic(np.full(points, paths.sum() / 100), stat.stderr)
    stat.diagnostics = [outliers(stat), few] if np.ptp(squares) else []
    return stat


def _long_stays(net: Network, reps: Replications, variance: Statistic) -> Diagnostic:
    """A rare stay weighs on a variance by its square, which grows at twice the time to come."""
    excursions = Excursions(net, reps.taken, net.reached & (net.closed < 0))
    to_come = excursions.totals(np.ones(net.size))
    return excursions.lasting(variance, 2 * to_come, 0.0, 1 / reps.paths.sum())


def _quantiles(lengths: list[np.ndarray], p: np.ndarray) -> Statistic:
    paths, pooled = np.array([len(x) for x in lengths]), np.concatenate(lengths)
    gap = 2 * np.sqrt(p * (1 - p) / len(pooled))
    chances = np.clip([p - gap, p, p + gap], 0, 1)
    below, value, above = np.quantile(pooled, chances, method="inverted_cdf")
    beyond = ratio(np.array([(x[:, None] > value).sum(axis=0) for x in lengths]), paths)
    unsure = np.isinf(above) & np.isfinite(below)  # whether so many ever fail
    spread = np.subtract(above, below, where=np.isfinite(above), out=np.zeros(len(p)))
    stat = Statistic(np.where(unsure, below, value), beyond.residuals * spread / (2 * gap), low=0.0)
    count = np.where(unsure, 0, len(pooled) * np.minimum(p, 1 - p))
    stat.diagnostics = [Diagnostic(count, np.where(count < 10, np.inf, spread / 4))]
    return stat
