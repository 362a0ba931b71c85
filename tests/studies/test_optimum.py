import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize

import relcore as rc

T, mu, nu, price = sp.symbols("T mu nu price", positive=True)
COST = rc.Frequency(clock="service due") + 5 * rc.Frequency(into="failed")
pytestmark = pytest.mark.filterwarnings("error")


def replaced_at_an_age(life):
    unit = rc.Unit(life=life, repair=rc.Deterministic(value=0), service_at=T)
    return rc.Model.from_units({"A": unit}, needed=1)


def test_age_replacement_meets_barlow_and_proschans_condition():
    life = rc.Weibull(shape=2.5, scale=1000)

    def condition(x):
        return life.pdf(x) / life.sf(x) * integrate.quad(life.sf, 0, x)[0] - life.cdf(x) - 1 / 4

    age = optimize.brentq(condition, 50, 3000)
    best = rc.optimum(replaced_at_an_age(life), COST, {"T": (50, 3000)})
    assert best.at == {"T": pytest.approx(age, rel=1e-6)} and not best.on_bound
    assert best.value == pytest.approx(4 * life.pdf(age) / life.sf(age), rel=1e-9)


@pytest.mark.parametrize("high", [3000, 1e6])
def test_a_unit_that_does_not_age_is_best_never_replaced(high):
    model = replaced_at_an_age(rc.Exponential(mean=1000))
    with pytest.warns(RuntimeWarning, match="on its upper bound"):
        best = rc.optimum(model, COST, {T: (50, high)})
    assert (best.at, best.on_bound) == ({T: high}, {T: "upper"})


TWO = rc.Model([(0, 1, 1), (1, mu, 0), (0, 4, 2), (2, nu, 0)], labels={"up": [0]})
PRICED = 1 / rc.Availability() + mu / 4 + nu / 9  # 1 + 1/mu + 4/nu, and the cost of speed


def test_two_parameters_and_a_maximum():
    best = rc.optimum(TWO, -PRICED, {mu: (0.1, 50), nu: (1, 9)}, goal="max")
    assert best.at == pytest.approx({mu: 2, nu: 6}, rel=1e-5)
    assert float(best) == pytest.approx(-(2 + 4 / 3))


def test_one_of_two_parameters_on_a_bound():
    with pytest.warns(RuntimeWarning, match=r"nu = 7 \(on its lower bound\)"):
        best = rc.optimum(TWO, PRICED, {mu: (0.1, 50), nu: (7, 9)})
    assert best.at == pytest.approx({mu: 2, nu: 7}, rel=1e-5)


def test_the_better_of_two_dips():
    measure = rc.Availability() + (price - 1) ** 2 * (price - 4) ** 2 - price / 10
    best = rc.optimum(TWO.given({mu: 1, nu: 1}), measure, {"price": (0, 5)})
    assert best.at["price"] == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ranges": {"m": (1, 2)}}, "unknown parameter 'm'; the nearest is 'mu'"),
        ({"ranges": {mu: (2, 1)}}, "finite .low, high."),
        ({"ranges": {mu: (1, 2, 3)}}, "finite .low, high."),
        ({"ranges": {mu: (1, np.inf)}}, "finite .low, high."),
        ({"ranges": {}}, "ranges must be"),
        ({"goal": "best"}, "goal must be"),
        ({"measure": rc.MTSF()}, "is 0.2 all over"),
        ({"measure": {"A": rc.Availability()}}, "one measure"),
        ({"model": TWO.given({nu: [1, 2]})}, "holds arrays"),
    ],
)
def test_a_faulty_request_is_refused(options, message):
    usual = {"model": TWO.given({nu: 1}), "measure": rc.Availability(), "ranges": {mu: (1, 2)}}
    with pytest.raises(rc.ModelError, match=message):
        rc.optimum(**usual | options)
