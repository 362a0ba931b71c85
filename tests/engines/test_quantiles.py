"""A quantile is the least t with F(t) >= p, also where F is flat or jumps."""

import warnings
from fractions import Fraction
from itertools import accumulate, product

import numpy as np
import pytest
import sympy as sp
from scipy import optimize, stats

import relcore as rc

QUANTILE, E = rc.TimeToFailure().quantile, rc.Exponential


def fixed(time):
    return rc.Deterministic(value=time)


def discrete(chances, times):
    return rc.Mixture([(chance, fixed(time)) for chance, time in zip(chances, times)])


def halves(one, other):
    return rc.Mixture([(0.5, one), (0.5, other)])


def in_a_row(*laws):
    """A system that fails when each of these times has passed in turn."""
    clocks = {f"stage {k}": law for k, law in enumerate(laws)}
    arcs = [(k, clock, k + 1) for k, clock in enumerate(clocks)]
    return rc.Model(arcs, clocks=clocks, labels={"up": range(len(laws))})


def half_never_fail(life):
    arcs = [("new", "life", {"broken": 0.5, "retired": 0.5})]
    return rc.Model(arcs, clocks={"life": life}, labels={"up": ["new", "retired"]})


class TwoBlocks(stats.rv_continuous):
    """Uniform on (0, 1) and (3, 4). Nothing tells relcore where the gap is."""

    def _cdf(self, x):
        return (np.clip(x, 0, 1) + np.clip(x - 3, 0, 1)) / 2

    def _pdf(self, x):
        return ((x < 1) | (x > 3)) / 2

    def _ppf(self, q):
        return np.where(q < 0.5, 2 * q, 2 + 2 * q)

    def _stats(self):
        return 2, None, None, None


FOUR_LIVES = discrete([0.1, 0.4, 0.4, 0.1], [100, 200, 500, 1000])
GAP = halves(rc.Uniform(low=1, high=2), rc.Uniform(low=5, high=6))
EMPTY_BINS = stats.rv_histogram(([1, 1, 0, 0, 2], np.arange(6.0)))


def test_the_quantiles_of_a_discrete_life_are_its_values():
    chances = [0.05, 0.1, 0.3, 0.5 - 1e-12, 0.5, 0.5 + 1e-12, 0.9, 0.95]
    found = rc.solve(in_a_row(FOUR_LIVES), QUANTILE(chances))
    assert found.tolist() == [100, 100, 200, 200, 200, 500, 500, 1000]


@pytest.mark.parametrize(("a", "b", "p"), [(0.1, 0.4, 0.5), (0.1, 0.2, 0.3), (0.7, 0.1, 0.8)])
def test_rounding_in_a_sum_of_chances_moves_no_quantile(a, b, p):
    for times in (1, 2, 3), (0, 0, 3):
        model = in_a_row(discrete([a, b, 1 - p], times))
        assert rc.solve(model, QUANTILE([p, a + b])).tolist() == [times[1]] * 2


@pytest.mark.parametrize(
    ("laws", "p", "expected"),
    [
        ([GAP], [0.25, 0.5, 0.75], [1.5, 2, 5.5]),
        ([EMPTY_BINS], [0.25, 0.5, 0.6], [1, 2, 4.2]),
        ([TwoBlocks(a=0, b=4)()], [0.5, 0.5 + 1e-12], [1, 3]),
        ([halves(stats.triang(0.5), fixed(7))], 0.5, 1),
        ([halves(fixed(100), rc.Weibull(shape=10, scale=1e4))], 0.5, 100),
        ([stats.binom(20, 0.3, loc=1)], stats.binom.cdf([2, 5, 15], 20, 0.3), [3, 6, 16]),
        ([GAP, fixed(3)], 0.5, 5),
        pytest.param([GAP, GAP], [0.25, 0.75], [4, 8], marks=pytest.mark.slow),
        pytest.param([EMPTY_BINS, fixed(3)], 0.5, 5, marks=pytest.mark.slow),
    ],
    ids=range(9),
)
def test_a_flat_stretch_gives_its_start(laws, p, expected):
    assert rc.solve(in_a_row(*laws), QUANTILE(p)) == pytest.approx(expected, rel=1e-9)


def test_a_flat_stretch_at_a_height_that_a_race_decides():
    unit = rc.Unit(life=FOUR_LIVES, repair=E(rate=0.01))
    model = rc.Model.from_units({"A": unit, "B": unit}, needed=1, running=1)
    by_200 = 0.1 * 0.1 * np.exp(-1)  # two shortest lives, and a repair that outlasts the second
    assert rc.solve(model, QUANTILE([by_200, 0.01])).tolist() == [200, 300]


@pytest.mark.parametrize("seed", range(12))
def test_pairs_of_discrete_lives_against_enumeration(seed):
    random = np.random.default_rng(seed)
    lives = []
    for _ in range(2):
        counts, times = random.integers(1, 9, 3), random.choice(np.arange(1, 60), 3, replace=False)
        chances = [Fraction(int(n), int(counts.sum())) for n in counts]
        lives.append(list(zip(chances, times / 10)))
    units = {
        name: rc.Unit(life=rc.Mixture([(float(w), fixed(t)) for w, t in life]), repair=fixed(99))
        for name, life in zip("AB", lives)
    }
    needed, running, lifetime = [(2, 2, min), (1, 2, max), (1, 1, sum)][seed % 3]
    outcomes = sorted((lifetime([s, t]), v * w) for (v, s), (w, t) in product(*lives))
    steps = list(zip([t for t, _ in outcomes], accumulate(chance for _, chance in outcomes)))
    levels = [level + shift for _, level in steps[:-1] for shift in (0, Fraction(1, 10**11))]
    expected = [next(t for t, level in steps if level >= p) for p in levels]
    model = rc.Model.from_units(units, needed=needed, running=running)
    assert rc.solve(model, QUANTILE(list(map(float, levels)))) == pytest.approx(expected, rel=1e-12)


def test_a_sweep_passes_over_a_flat_stretch():
    w = sp.Symbol("w")
    model = in_a_row(discrete([w, 1 - w], [1, 2])).given({w: [[0.2], [0.3], [0.4]]})
    assert rc.solve(model, QUANTILE([0.3, 0.4])).tolist() == [[2, 2], [1, 2], [1, 1]]


def test_the_chance_of_ever_failing_has_a_quantile_only_if_it_is_reached():
    assert rc.solve(half_never_fail(fixed(9)), QUANTILE([0.5, 0.6])).tolist() == [9, np.inf]
    assert rc.solve(half_never_fail(GAP), QUANTILE(0.5)) == 6
    with pytest.raises(rc.ModelError, match="just the chance of ever failing"):
        rc.solve(half_never_fail(E(rate=1)), QUANTILE(0.5))


def test_a_nearly_flat_curve_gives_its_root_or_a_refusal():
    root = optimize.brentq(lambda t: np.exp(-t) + np.expm1(-1e-6 * t), 1, 99)
    model = in_a_row(halves(E(rate=1), E(rate=1e-6)))
    assert rc.solve(model, QUANTILE(0.5)) == pytest.approx(root, rel=1e-7)
    for late in E(rate=1e-14), fixed(100):  # F is within rounding of 1/2 long before it gets there
        with pytest.raises(rc.SolveError, match="stays so near to p"):
            rc.solve(in_a_row(halves(E(rate=1), late)), QUANTILE(0.5))


def test_a_histogram_gives_the_start_of_an_empty_bin():
    law = in_a_row(EMPTY_BINS).clocks["stage 0"]
    assert law.ppf(np.array([0.25, 0.5, 0.75])) == pytest.approx([1, 2, 4.5])


@pytest.mark.parametrize("seed", range(5))
def test_simulate_spans_a_flat_stretch_and_says_so(seed):
    for life, start, end in (FOUR_LIVES, 200, 500), (GAP, 2, 5), (EMPTY_BINS, 2, 4):
        with pytest.warns(RuntimeWarning, match="flat stretch"):
            found = rc.simulate(in_a_row(life), QUANTILE(0.5), seed=seed, events=20_000)
        assert found.value == pytest.approx(start, rel=1e-3)
        assert 0.9 * start < found.low <= start and end <= found.high < 1.1 * end


def test_simulate_covers_a_quantile_near_a_flat_stretch():
    chances, expected = 0.5 + np.array([-0.01, -0.003, 0.003, 0.01]), [200, 200, 500, 500]
    for seed in range(20):
        with pytest.warns(RuntimeWarning, match="flat stretch"):
            found = rc.simulate(in_a_row(FOUR_LIVES), QUANTILE(chances), seed=seed, events=20_000)
        assert np.all((found.low <= expected) & (expected <= found.high))


def test_simulate_is_sure_of_a_quantile_inside_a_jump():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = rc.simulate(in_a_row(FOUR_LIVES), QUANTILE(0.3), seed=1, events=20_000)
    assert (found.low, found.value, found.high) == pytest.approx((200, 200, 200))


def test_simulate_refuses_a_flat_stretch_with_no_end():
    with pytest.raises(rc.SolveError, match="flat stretch"):
        rc.simulate(half_never_fail(fixed(9)), QUANTILE(0.5), seed=1, events=20_000)
