"""Cold, warm and hot spares, and units whose laws are equal but are written differently."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import relcore as rc

pytestmark = pytest.mark.filterwarnings("error")

E, W = rc.Exponential, rc.Weibull
LIFE, REPAIR = W(shape=3, scale=100), E(rate=0.1)
HOT = 'standby="hot"'
a, b = sp.symbols("a b", positive=True)


def pair(life, standby):
    unit = rc.Unit(life=life, standby=standby, repair=REPAIR)
    return rc.Model.from_units({"A": unit, "B": unit}, needed=1, running=1)


@pytest.mark.parametrize(
    "standby", ["hot", W(shape=3, scale=100.0), stats.weibull_min(3, scale=100)], ids=range(3)
)
def test_a_hot_pair_of_weibull_units(standby):
    assert rc.solve(pair(LIFE, standby), rc.MTSF()) == pytest.approx(483.85, abs=0.005)


@pytest.mark.parametrize("standby", ["hot", rc.Gamma(shape=2.0, mean=40)], ids=range(2))
def test_a_hot_pair_of_erlang_units_against_its_markov_chain(standby):
    r, mu = 0.05, 0.1  # the states are the stages 11, 12 and 22, and 1 or 2 beside a repair
    generator = [
        [-2 * r, 2 * r, 0, 0, 0],
        [0, -2 * r, r, r, 0],
        [0, 0, -2 * r, 0, 2 * r],
        [mu, 0, 0, -r - mu, r],
        [0, mu, 0, 0, -r - mu],
    ]
    mtsf = np.linalg.solve(generator, -np.ones(5))[0]
    assert rc.solve(pair(rc.Erlang(shape=2, rate=r), standby), rc.MTSF()) == pytest.approx(mtsf)


def test_the_words_for_a_spare():
    hot, cold = (rc.Unit(life=LIFE, repair=REPAIR, standby=word) for word in ("hot", "cold"))
    assert cold == rc.Unit(life=LIFE, repair=REPAIR) != hot
    assert len({hot, replace(hot, standby=LIFE), pickle.loads(pickle.dumps(hot))}) == 1
    assert repr(hot).endswith("standby='hot')")
    assert replace(hot, life=W(shape=2, scale=5)).is_hot and not cold.is_hot
    for word in "warm", "Hot", "":
        with pytest.raises(rc.ModelError, match='"cold", "hot" or a law.*For a warm spare'):
            replace(hot, standby=word)
    with pytest.raises(rc.ModelError, match="needs a standby life"):
        rc.Unit(life=LIFE, repair=REPAIR, standby="cold", hidden="standby", test_every=5)


@pytest.mark.parametrize(
    ("life", "standby"),
    [
        (LIFE, W(shape=3, scale=100 + 1e-9)),
        (W(shape=3, mean=100), W(shape=3, scale=112)),
        (LIFE, W(shape=3, scale=[100, 300])),
        (LIFE, stats.exponweib(1, 3, scale=100)),
        (rc.Deterministic(value=100), rc.Deterministic(value=100.01)),
        (W(shape=3, mean=a), W(shape=3, scale=1.12 * a)),
    ],
    ids=["last digits", "rounded", "one point of a sweep", "cannot be shown", "fixed", "symbolic"],
)
def test_a_spare_that_is_nearly_hot_stays_warm_with_a_warning(life, standby):
    with pytest.warns(UserWarning, match=HOT) as caught:
        assert "standby" in pair(life, standby).clocks
    assert [warning.filename for warning in caught] == [__file__]


def test_laws_that_become_equal_are_warned_of_once():
    model = pair(W(shape=3, scale=a), W(shape=3, scale=b)).given({a: 100})
    for values in {b: 100}, {b: a}, {b: [100, 200]}, {"standby": LIFE}:
        with pytest.warns(UserWarning, match=HOT):
            equal = model.given(values)
        equal.given({sp.Symbol("price"): 1})
    with pytest.warns(UserWarning, match=HOT):
        model.replace(clocks={**model.clocks, "standby": LIFE})
    with pytest.warns(UserWarning, match=HOT):
        pair(rc.General("f"), rc.General("h")).given({"f": LIFE, "h": LIFE})
    with pytest.warns(UserWarning, match=HOT):
        pair(W(shape=3, scale=a), W(shape=3, scale=b)).given({b: a})


def test_a_spare_that_is_plainly_warm_or_has_no_memory_needs_no_warning():
    pair(LIFE, W(shape=3, scale=102))
    pair(W(shape=3, mean=100), W(shape=2, mean=100))
    pair(E(rate=a), E(rate=b)).given({a: 1, b: 1})
    model = pair(W(shape=1, scale=100), rc.Gamma(shape=1, rate=0.01))
    assert set(model.clocks) == {"life", "standby", "repair"}
    assert rc.solve(model, rc.MTSF()) == pytest.approx((0.03 + 0.1) / (2 * 0.01**2))


def test_equal_units_that_are_written_differently_keep_their_clocks():
    repairs = rc.Erlang(shape=2, rate=1), rc.Gamma(shape=2, rate=1)
    units = {k: rc.Unit(life=E(rate=1), repair=law) for k, law in zip("AB", repairs)}
    model = rc.Model.from_units(units, needed=1, running=1)
    assert set(model.clocks) == {"repair A", "repair B"}
    assert rc.solve(model, rc.MTSF()) == pytest.approx((2 - 1 / 4) / (1 - 1 / 4))


def test_two_histograms_that_print_alike_are_not_merged():
    heights = [2, 3, 2, 3, 3, 2, 3, 2], [2, 1, 6, 1, 1, 6, 1, 2]
    repairs = [stats.rv_histogram((x, np.arange(9.0))) for x in heights]
    units = {k: rc.Unit(life=E(rate=1), repair=law) for k, law in zip("AB", repairs)}
    clocks = rc.Model.from_units(units, needed=1).clocks
    assert [clocks[f"repair {k}"].cdf(2) for k in "AB"] == pytest.approx([0.25, 0.15])


def test_units_whose_tests_have_one_law_are_tested_together():
    periods = E(rate=0.5), rc.Gamma(shape=1, mean=2)
    units = {k: rc.Unit(life=REPAIR, repair=REPAIR, test_every=x) for k, x in zip("AB", periods)}
    clocks = rc.Model.from_units(units, needed=1).clocks
    assert [name for name in clocks if "test" in name] == ["test"]
