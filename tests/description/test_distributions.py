"""Each family against scipy.stats, and its transform against mpmath's quadrature."""

import pickle
from dataclasses import FrozenInstanceError

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import relcore as rc

s, t, x = sp.symbols("s t x", positive=True)


def as_clock(law):
    return rc.Model([(0, "c", 1)], clocks={"c": law}, labels={"up": [0]}).clocks["c"]


PAIRS = [
    (rc.Exponential(rate=0.5), stats.expon(scale=2)),
    (rc.Exponential(mean=3), stats.expon(scale=3)),
    (rc.Erlang(shape=3, rate=2), stats.erlang(3, scale=0.5)),
    (rc.Gamma(shape=0.5, rate=2), stats.gamma(a=0.5, scale=0.5)),
    (rc.Hypoexponential(rates=[2, 2]), stats.gamma(2, 0, 0.5)),
    (rc.Hypoexponential(rates=[1, 2, 3]), stats.exponweib(3, 1)),  # the longest of three
    (rc.Weibull(shape=2, scale=3), stats.weibull_min(2, scale=3)),
    (rc.Weibull(shape=0.5, scale=3), stats.weibull_min(0.5, scale=3)),
    (rc.Lognormal(mu=-0.5, sigma=0.75), stats.lognorm(0.75, scale=np.exp(-0.5))),
    (rc.Uniform(low=0.25, high=3), stats.uniform(0.25, 2.75)),
    (
        rc.Mixture([(0.25, stats.uniform(0, 1)), (0.75, rc.Uniform(low=1, high=4))]),
        stats.uniform(0, 4),
    ),
]
each_pair = pytest.mark.parametrize(("law", "peer"), PAIRS, ids=[repr(a)[:40] for a, _ in PAIRS])


@each_pair
def test_numbers_agree_with_scipy(law, peer):
    times = np.array([[-1, 1e-9, 0.5, 2], [7, 40, np.inf, np.nan]])
    for ours in (law, as_clock(peer)):
        assert ours.mean == pytest.approx(peer.mean(), rel=1e-8)
        for method in ("pdf", "cdf", "sf"):
            with np.errstate(all="ignore"):
                expected = getattr(peer, method)(times)
            expected[1, 2] = method == "cdf"
            np.testing.assert_allclose(getattr(ours, method)(times), expected, rtol=1e-10)


@each_pair
@pytest.mark.parametrize("time", [-1, 0.5, 2, 7])
def test_formulas_agree_with_scipy(law, peer, time):
    for method in ("pdf", "cdf", "sf"):
        value = getattr(law, method)(t).subs(t, time) if time > 0 else getattr(law, method)(-t)
        assert float(value) == pytest.approx(getattr(peer, method)(time), rel=1e-10)


@pytest.mark.parametrize(
    ("law", "density", "cuts"),
    [
        (
            rc.Gamma(shape=2.5, rate=2),
            lambda u: 2**2.5 * u**1.5 * mp.exp(-2 * u) / mp.gamma(2.5),
            None,
        ),
        (rc.Hypoexponential(rates=[1, 2]), lambda u: 2 * (mp.exp(-u) - mp.exp(-2 * u)), None),
        (rc.Weibull(shape=2, scale=1), lambda u: 2 * u * mp.exp(-(u**2)), None),
        (rc.Lognormal(mu=0, sigma=0.5), lambda u: mp.npdf(mp.log(u), 0, 0.5) / u, None),
        (rc.Uniform(low=1, high=3), lambda u: 0.5, [1, 2, 3]),
        (as_clock(stats.expon(1, 2)), lambda u: mp.exp((1 - u) / 2) / 2, [1, 3, 10, 30, 90]),
    ],
    ids=lambda value: type(value).__name__,
)
@pytest.mark.parametrize(("point", "order"), [(0, 2), (1e-9, 1), (0.7, 0), (0.7, 3), (1 + 2j, 0)])
def test_a_transform_is_its_integral(law, density, cuts, point, order):
    expected = mp.quad(
        lambda u: (-u) ** order * mp.exp(-point * u) * density(u), cuts or [0, 1, 3, 10, 30, 90]
    )
    assert law.transform(point, order) == pytest.approx(complex(expected), rel=1e-10)


@each_pair
def test_a_transforms_formula_has_its_value(law, peer):
    for order in (0, 1):
        value = law.transform(s, order).subs(s, sp.Rational(7, 10)).evalf(8)
        assert float(value) == pytest.approx(law.transform(0.7, order), rel=1e-6)
    assert float(law.transform(sp.S.Zero, 1)) == pytest.approx(-peer.mean(), rel=1e-8)


def test_extreme_parameters_keep_their_digits():
    stiff = rc.Hypoexponential(rates=[1e-12, 1e6])
    found = [stiff.cdf(1), stiff.sf(1e12), rc.Gamma(shape=1e9, rate=1e9).transform(1)]
    expected = [1e-12 * (1 - 1e-6), np.exp(-1), np.exp(-1 + 5e-10)]
    np.testing.assert_allclose(found, expected, rtol=1e-11)
    np.testing.assert_allclose(rc.Weibull(shape=2, scale=1).transform(1e8), 2e-16, rtol=1e-11)


def test_a_fixed_time():
    law = rc.Deterministic(value=2)
    assert law.cdf([1, 2, 3]).tolist() == [0, 1, 1] and law.sf(2) == 0 and law.mean == 2
    assert (
        law.transform(s, 1) == -2 * sp.exp(-2 * s) and rc.Deterministic(value=0).transform(5) == 1
    )
    assert rc.Mixture([(1, rc.Exponential(rate=1)), (0, law)]).pdf(2) == pytest.approx(np.exp(-2))


def test_an_arbitrary_law_prints_as_the_papers_write_it():
    g = rc.General("g")
    assert str(g.transform(s)) == "g*(s)" and g.transform(0) == 1 and g.transform(0, 1) == -g.mean
    assert g.transform(s).diff(s) == g.transform(s, 1) and g.cdf(t).diff(t) == g.pdf(t)
    assert rc.Mixture([(x, g), (1 - x, rc.Deterministic(value=2))]).mean == x * g.mean + 2 - 2 * x


def test_formulas_are_exact():
    assert sp.cancel(rc.Exponential(mean=3).transform(s) - 1 / (1 + 3 * s)) == 0
    assert rc.Exponential(rate=0.1).sf(t) == sp.exp(-t / 10)
    assert rc.Weibull(shape=2, scale=x).mean == sp.sqrt(sp.pi) * x / 2
    lognormal = rc.Lognormal(mu=x, sigma=1)
    assert (lognormal.sf(0), lognormal.pdf(0), lognormal.cdf(np.inf)) == (1, 0, 1)


def test_parameters_broadcast():
    law = rc.Weibull(shape=1, scale=[[1], [2]])
    assert law.transform([1, 3]) == pytest.approx(np.array([[1 / 2, 1 / 4], [1 / 3, 1 / 7]]))
    assert law.sf([0, 2]) == pytest.approx(np.exp([[0, -2], [0, -1]]))


def test_histograms_and_discrete_laws_from_scipy():
    early, late = (as_clock(stats.rv_histogram((w, [0, 1, 2]))) for w in ([3, 1], [1, 3]))
    assert (early.mean, late.mean) == pytest.approx((0.75, 1.25))
    assert early.transform(s) != late.transform(s)
    assert as_clock(stats.rv_discrete(values=([1.5, 4000], [0.5, 0.5]))).mean == 2000.75
    assert as_clock(stats.poisson(3)).cdf(2.5) == pytest.approx(8.5 * np.exp(-3))


@pytest.mark.parametrize(
    ("peer", "mean"),
    [(stats.poisson(300), 300), (stats.poisson(3000), 3000), (stats.binom(2000, 0.5), 1000)],
)
def test_a_discrete_law_may_lie_far_from_zero(peer, mean):
    law = as_clock(peer)
    assert (law.mean, law.cdf(mean)) == pytest.approx((mean, peer.cdf(mean)), rel=1e-11)


def test_a_discrete_law_on_too_many_integers_is_refused():
    with pytest.raises(rc.ModelError, match="geom is spread over more than 1000"):
        as_clock(stats.geom(0.01))


@each_pair
def test_a_law_is_a_value(law, peer):
    assert {pickle.loads(pickle.dumps(law))} == {law}
    with pytest.raises(FrozenInstanceError):
        setattr(law, next(iter(vars(law))), 1)


@pytest.mark.parametrize(
    ("family", "arguments"),
    [(rc.Exponential, [1]), (rc.Deterministic, [1]), (rc.Hypoexponential, [[1]])]
    + [(family, [1, 2]) for family in (rc.Erlang, rc.Gamma, rc.Weibull, rc.Lognormal, rc.Uniform)],
)
def test_arguments_are_keywords(family, arguments):
    with pytest.raises(TypeError):
        family(*arguments)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rc.Exponential(), "either rate= or mean="),
        (lambda: rc.Exponential(rate=1, mean=1), "either rate= or mean="),
        (lambda: rc.Exponential(mean=0), "mean must be finite and positive, not 0"),
        (lambda: rc.Weibull(shape=[1, -2], scale=1), "shape .* not -2"),
        (lambda: rc.Weibull(shape=1, scale=-x), "scale .* not -x"),
        (lambda: rc.Lognormal(mu=np.nan, sigma=1), "mu must be finite, not NaN"),
        (lambda: rc.Gamma(shape=[1, 2], rate=[1, 2, 3]), "do not broadcast"),
        (lambda: rc.Erlang(shape=2.5, rate=1), "whole number"),
        (lambda: rc.Hypoexponential(rates=iter([])), "one or more"),
        (lambda: rc.Uniform(low=2, high=2), "must be below"),
        (lambda: rc.Uniform(low=x + 1, high=x), "must be below"),
        (lambda: rc.Deterministic(value=-1), "not negative"),
        (lambda: rc.Mixture([(0.5, rc.General("g"))]), "sum to 0.5"),
        (lambda: rc.Mixture([rc.General("g")]), "pairs"),
        (lambda: rc.General(""), "takes a name"),
        (lambda: rc.Exponential(rate=1).transform(1, -1), "order"),
        (lambda: rc.Exponential(rate=x).sf([1, 2]), "single values"),
    ],
)
def test_a_faulty_law(make, message):
    with pytest.raises(rc.ModelError, match=message):
        make()
