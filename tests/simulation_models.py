"""Small models whose measures are known by hand, for the simulator's tests."""

import numpy as np

import relcore as rc

EVENTS = 100_000


def fixed(value):
    return rc.Deterministic(value=value)


def rate(value):
    return rc.Exponential(rate=value)


def unit(life, repair):
    """One unit, up in state 0. Its availability is mean life / (mean life + mean repair)."""
    clocks = {"life": life, "repair": repair}
    return rc.Model([(0, "life", 1), (1, "repair", 0)], clocks=clocks, labels={"up": [0]})


def pair(life, repair):
    """Two units in cold standby, by the number failed."""
    return rc.Model(
        [(0, "life", 1), (1, "life", 2), (1, "repair", 0), (2, "repair", 1)],
        clocks={"life": life, "repair": repair},
        labels={"up": [0, 1]},
    )


def simulate(model, measure, events=EVENTS):
    """An interval that a right simulator misses once in ten thousand seeds."""
    return rc.simulate(model, measure, seed=1, events=events, level=0.9999)


def assert_covers(estimate, truth, within=0.1):
    """The interval holds the truth, and is narrow enough for that to mean something."""
    assert np.all((estimate.low <= truth) & (truth <= estimate.high)), (estimate, truth)
    assert np.all(estimate.high - estimate.low <= 2 * within * np.abs(truth)), (estimate, truth)


def assert_certain(estimate, truth):
    np.testing.assert_allclose(estimate.value, truth, rtol=1e-12)
    np.testing.assert_array_equal(estimate.low, estimate.value)
    np.testing.assert_array_equal(estimate.high, estimate.value)
