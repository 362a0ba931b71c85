"""Laws are compared by what they are, and never taken for the same on a guess."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

import relcore as rc
from relcore._description.laws import as_law, same_law

E, W, FIXED, MIX = rc.Exponential, rc.Weibull, rc.Deterministic, rc.Mixture
a, b, w = sp.symbols("a b w", positive=True)
WEAR, EARLY = W(shape=3, scale=100), W(shape=0.5, scale=7)
LONG = np.linspace(1, 2, 2000)


def histogram(heights, edges=None, **options):
    edges = np.arange(len(heights) + 1.0) if edges is None else edges
    return stats.rv_histogram((heights, edges), density=False, **options)


def power_law(k, name="power"):
    """A user's law on (0, 1), with a parameter that SciPy knows nothing of."""

    class Power(stats.rv_continuous):
        def _cdf(self, x):
            return x**k

        def _pdf(self, x):
            return k * x ** (k - 1)

        def _ppf(self, q):
            return q ** (1 / k)

    return Power(a=0, b=1, name=name)()


def newer(family, **arguments):
    return stats.make_distribution(family)(**arguments)


def truncated(mu):
    return stats.truncate(stats.Normal(mu=mu, sigma=1), lb=0)


# They have one mean and median, and one first and last decile, and so they print alike.
TWINS = histogram([2, 3, 2, 3, 3, 2, 3, 2]), histogram([2, 1, 6, 1, 1, 6, 1, 2])

SAME = {
    "float": lambda: (WEAR, W(shape=3.0, scale=np.float64(100))),
    "exact": lambda: (W(shape=Fraction(1, 3), scale=sp.Integer(9)), W(shape=1 / 3, scale=9)),
    "surd": lambda: (FIXED(value=sp.sqrt(2)), FIXED(value=2**0.5)),
    "mean": lambda: (rc.Gamma(shape=3, mean=49), stats.gamma(3, scale=49 / 3)),
    "Erlang": lambda: (rc.Erlang(shape=2, rate=3), rc.Gamma(shape=2.0, rate=3)),
    "stages": lambda: (rc.Erlang(shape=2, rate=3), rc.Hypoexponential(rates=[3, 3.0])),
    "order": lambda: (rc.Hypoexponential(rates=[1, a]), rc.Hypoexponential(rates=[a, 1.0])),
    "shape 1": lambda: (W(shape=1, scale=49), rc.Erlang(shape=1, rate=1 / 49)),
    "expon": lambda: (E(rate=0.3), stats.expon(0, 1 / 0.3)),
    "weibull_min": lambda: (WEAR, stats.weibull_min(c=3, scale=100)),
    "newer Weibull": lambda: (WEAR, 100 * newer(stats.weibull_min, c=3)),
    "lognorm": lambda: (rc.Lognormal(mu=0.001, sigma=2), stats.lognorm(2, scale=np.exp(0.001))),
    "uniform": lambda: (rc.Uniform(low=0.1, high=0.3), stats.uniform(0.1, 0.2)),
    "keywords": lambda: (stats.invgauss(2, 0, 1), stats.invgauss(mu=2.0)),
    "newer": lambda: (truncated(1), truncated(1.0)),
    "made twice": lambda: (newer(stats.invgauss, mu=2), newer(stats.invgauss, mu=2.0)),
    "user's": lambda: (power_law(2), power_law(2.0)),
    "counts": lambda: (histogram([1, 0, 2]), histogram([10.0, 0, 20])),
    "bins": lambda: (histogram([1], [2, 5]), rc.Uniform(low=2, high=5)),
    "discrete": lambda: (
        stats.rv_discrete(values=([1, 4], [0.3, 0.7])),
        MIX([(0.7, FIXED(value=4)), (0.1, FIXED(value=1)), (0.2, FIXED(value=1))]),
    ),
    "one part": lambda: (WEAR, MIX([(1, WEAR), (0, EARLY)])),
    "nested": lambda: (
        MIX([(0.25, WEAR), (0.75, EARLY)]),
        MIX([(0.5, EARLY), (0.5, MIX([(0.5, WEAR), (0.5, EARLY)]))]),
    ),
    "weights": lambda: (MIX([(w, WEAR), (1 - w, EARLY)]), MIX([(1.0 - w, EARLY), (w, WEAR)])),
    "symbols": lambda: (W(shape=2, scale=a * (a + 1)), W(shape=2.0, scale=1.0 * a**2 + a)),
    "assumptions": lambda: (E(mean=a), W(shape=1, scale=sp.Symbol("a"))),
    "arrays": lambda: (rc.Erlang(shape=2, rate=[1, 2]), rc.Gamma(shape=2, mean=[2.0, 1.0])),
    "general": lambda: (rc.General("g"), MIX([(1, rc.General("g"))])),
}
DIFFERENT = {
    "digits": lambda: (WEAR, W(shape=3, scale=100 + 1e-11)),
    "family": lambda: (W(shape=2, scale=1), rc.Gamma(shape=2, rate=1)),
    "histograms": lambda: TWINS,
    "moved": lambda: (TWINS[0](), TWINS[0](loc=1)),
    "user's": lambda: (power_law(2), power_law(2 + 1e-14)),
    "newer": lambda: (truncated(1), truncated(1 + 1e-13)),
    "newer families": lambda: (newer(stats.invgauss, mu=2), newer(stats.recipinvgauss, mu=2)),
    "families": lambda: (stats.lomax(3), stats.fisk(3)),
    "long arrays": lambda: (E(rate=LONG), E(rate=np.where(np.arange(2000) == 900, 5, LONG))),
    "grid": lambda: (E(rate=[1, 2]), E(rate=[[1], [2]])),
    "symbols": lambda: (E(rate=a), E(rate=b)),
    "rare part": lambda: (WEAR, MIX([(1, WEAR), (1e-20, EARLY)])),
    "weights": lambda: (MIX([(0.3, WEAR), (0.7, EARLY)]), MIX([(0.7, WEAR), (0.3, EARLY)])),
    "general": lambda: (rc.General("g"), rc.General("h")),
}


@pytest.mark.parametrize(
    ("pair", "same"),
    [pytest.param(x, cases is SAME, id=k) for cases in (SAME, DIFFERENT) for k, x in cases.items()],
)
def test_laws_are_compared_by_what_they_are(pair, same):
    one, other = (as_law(x, "test") for x in pair())
    assert same_law(one, other) == same_law(other, one) == same
    units = {rc.Unit(life=law, repair=law) for law in (one, other)}
    assert len(units) == (1 if same else 2)


@pytest.mark.parametrize("seed", range(20))
def test_a_mixture_is_the_same_when_shuffled_split_and_respelled(seed):
    random = np.random.default_rng(seed)
    weights = random.dirichlet(np.ones(4))
    k, scale = int(random.integers(2, 6)), 10 ** random.uniform(-6, 6)
    ours = [rc.Erlang(shape=k, mean=k * scale), W(shape=k, scale=scale), E(mean=scale)]
    ours.append(rc.Lognormal(mu=np.log(scale), sigma=k))
    scipys = [stats.gamma(k, 0, scale), stats.weibull_min(k, 0, scale), stats.expon(0, scale)]
    scipys.append(stats.lognorm(k, 0, scale))
    split = [(x * share, law) for x, law in zip(weights, scipys) for share in (0.3, 0.7)]
    respelled = MIX([split[n] for n in random.permutation(8)])
    assert same_law(MIX(list(zip(weights, ours))), respelled)
    assert not same_law(MIX(list(zip(np.roll(weights, 1), ours))), respelled)


def test_a_scipy_law_is_the_same_after_use_and_after_pickling():
    for make in (lambda: truncated(1)), (lambda: stats.invgauss(2)), (lambda: TWINS[0]):
        used = make()
        law = as_law(used, "test")
        law.transform(1)
        assert same_law(as_law(used, "test"), as_law(make(), "test"))
        assert same_law(law, pickle.loads(pickle.dumps(law)))


@pytest.mark.parametrize("name", ["expon", "uniform", "gamma", "weibull"])
def test_a_law_is_not_taken_for_the_family_that_it_is_named_after(name):
    assert as_law(power_law(3, name), "test").cdf(0.5) == pytest.approx(1 / 8)
    assert as_law(histogram([1, 3], name=name), "test").cdf(1) == pytest.approx(1 / 4)


def test_a_formula_keeps_apart_two_histograms_that_print_alike():
    rate = sp.Symbol("lambda", positive=True)
    arcs = [(0, "f", 1), (1, "g", "done"), (1, rate, "lost")]
    model = rc.Model(arcs, clocks=dict(zip("fg", TWINS)), labels={"up": [0, 1, "done"]})
    assert repr(model.clocks["f"]) == repr(model.clocks["g"])
    star = integrate.quad(lambda t: np.exp(-t) * TWINS[1].pdf(t), 0, 8, points=range(8))[0]
    formula = rc.derive(model, rc.Absorption("failed"))
    assert float(model.given({rate: 1}).substitute(formula)) == pytest.approx(1 - star, rel=1e-8)
    assert str(model.clocks["g"].transform(rate)) == f"{model.clocks['g']!r}*(lambda)"


def test_clocks_that_share_an_arbitrary_law_must_be_given_the_same_one():
    g = rc.General("g")
    model = rc.Model([(0, "x", 1), (1, "y", 0)], clocks={"x": g, "y": g}, labels={"up": [0]})
    same = model.given({"x": rc.Erlang(shape=2, rate=4), "y": rc.Gamma(shape=2.0, rate=4.0)})
    assert float(same.substitute(g.mean)) == 0.5
    for name in "histograms", "long arrays":
        with pytest.raises(rc.ModelError, match="given different laws"):
            model.given(dict(zip("xy", DIFFERENT[name]()))).substitute(g.mean)
