"""Whole numbers, models made by functions, and constraints, against optima found by other means."""

from itertools import product

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize

import relcore as rc

pytestmark = pytest.mark.filterwarnings("error")
T, mu, nu, x = sp.symbols("T mu nu x", positive=True)
N, M = sp.symbols("N M", integer=True, positive=True)
UP, DOWN = rc.Availability(), rc.Fraction("failed")
TWO = rc.Model([(0, 1, 1), (1, mu, 0), (0, 4, 2), (2, nu, 0)], labels={"up": [0]})
CYCLE = 1 / UP  # 1 + 1/mu + 4/nu
FIXED = TWO.given({mu: 1, nu: 1})


def plant(spares):
    """Cold spares that fail at the rate 0.2, and one repairer."""
    pump = rc.Unit(life=rc.Exponential(rate=0.2), repair=rc.Exponential(rate=mu))
    return rc.Model.from_units(dict.fromkeys(range(1 + spares), pump), needed=1, running=1)


def plant_down(spares, rate=1):
    chances = (0.2 / rate) ** np.arange(spares + 2)
    return chances[-1] / chances.sum()


def slow_plant(spares):
    return plant(spares).given({mu: 1})


SPARES_COST = 3 * sp.Symbol("spares") + 100 * DOWN


@pytest.mark.parametrize(
    "values", [(1, 9), (0.5, 9.5), range(1, 10), range(9, 0, -1), [9, 1, 4, 3]]
)
def test_an_integer_symbol_stays_whole(values):
    best = rc.optimum(TWO.given({mu: N, nu: 4}), CYCLE + N / 11, {"N": values})
    assert best.at == {"N": 3} and type(best.at["N"]) is int  # and not the square root of 11
    assert best.value == pytest.approx(2 + 1 / 3 + 3 / 11)


def test_the_stages_of_an_erlang_law():
    arcs = [(0, 1, 1), (1, 1, 2), (1, "repair", 0)]
    model = rc.Model(arcs, clocks={"repair": rc.Erlang(shape=N, rate=N)}, labels={"up": [0, 1]})
    by_hand = {n: 1 + 1 / (1 - (n / (n + 1)) ** n) + n / 50 for n in range(1, 12)}
    best = rc.optimum(model, rc.MTSF() + N / 50, {N: (1, 11)})
    assert (best.value, best.at[N]) == pytest.approx(min((v, n) for n, v in by_hand.items()))


def test_a_wide_range_of_whole_numbers():
    best = rc.optimum(
        TWO.given({mu: N, nu: M}), CYCLE + N / 1234**2 + M / 100, {N: (1, 10**9), M: (1, 99)}
    )
    assert best.at == {N: 1234, M: 20}


def test_the_n_policy_of_a_queue():
    """Yadin and Naor: a repairer who starts at N jobs costs K λ(1 - ρ)/N + h (N - 1)/2 + h L."""

    def shop(n):
        def moves(state):
            jobs, busy = state
            if jobs < 60:
                yield 1, (jobs + 1, busy or jobs + 1 >= n)
            if busy:
                yield 2, (jobs - 1, jobs > 1)

        return rc.Model.from_rules((0, False), moves, labels={"up": lambda state: not state[1]})

    def cost(n):
        return 26 * rc.Frequency(into="failed") + rc.Reward({s: s[0] for s in shop(n).states})

    best = rc.optimum(shop, cost, {"n": range(1, 10)})
    assert best.at == {"n": 5} and best.value == pytest.approx(13 / 5 + 2 + 1)


@pytest.mark.parametrize("least", [None, 0.995, 0.999])
def test_the_number_of_spares_under_an_availability_constraint(least):
    allowed = [n for n in range(8) if 1 - plant_down(n) >= (least or 0)]
    n = min(allowed, key=lambda n: 3 * n + 100 * plant_down(n))
    best = rc.optimum(slow_plant, SPARES_COST, {"spares": range(8)}, subject_to=[(UP, least, None)])
    assert best.at == {"spares": n}
    assert best.value == pytest.approx(3 * n + 100 * plant_down(n))
    assert best.constraints == pytest.approx((1 - plant_down(n),))


def test_spares_and_the_repair_rate_together():
    rates = {n: optimize.brentq(lambda r, n=n: plant_down(n, r) - 1e-4, 0.1, 1e4) for n in range(6)}
    n = min(rates, key=lambda n: 3 * n + 5 * rates[n])
    cost = 3 * sp.Symbol("spares") + 5 * mu
    ranges = {mu: (0.1, 20), "spares": range(6)}
    best = rc.optimum(plant, cost, ranges, subject_to=[(DOWN, None, 1e-4)])
    assert best.at == pytest.approx({"spares": n, mu: rates[n]}, rel=1e-7)
    assert best.constraints[0] <= 1e-4


def test_a_whole_and_a_continuous_symbol_with_no_constraint():
    best = rc.optimum(TWO.given({mu: N}), CYCLE + N / 11 + nu / 9, {N: (1, 6), nu: (1, 9)})
    assert best.at == pytest.approx({N: 3, nu: 6}, rel=1e-6)


def test_a_function_takes_an_interval_and_values_of_any_kind():
    def model(rate, crew):
        return TWO.given({mu: rate, nu: {"slow": 1, "quick": 8}[crew]})

    ranges = {"rate": (0.1, 9), "crew": ["slow", "quick"]}
    best = rc.optimum(model, CYCLE + sp.Symbol("rate") / 4, ranges)
    assert best.at == {"rate": pytest.approx(2, rel=1e-6), "crew": "quick"}
    assert repr(best) == "2.5 at rate = 2, crew = 'quick'"


def test_a_list_of_laws_for_all_the_clocks_of_a_time():
    unit = rc.Unit(life=rc.Exponential(rate=1), repair=rc.General("g"))
    pair = rc.Model.from_units({"A": unit, "B": unit}, needed=1, running=1, repairers=2)
    laws = [rc.Exponential(mean=2), rc.Erlang(shape=2, rate=2)]
    best = rc.optimum(pair, DOWN, {"repair": laws})
    assert best.at == {"repair": laws[1]} and best.value == pytest.approx(0.5 / 2.5)
    with pytest.raises(rc.ModelError, match="'repair' is a time"):
        rc.optimum(pair, DOWN, {"repair": (1, 2)})


@pytest.mark.parametrize("most", [1e-4, 1e-3])
def test_age_replacement_with_a_limit_on_failures(most):
    life = rc.Weibull(shape=2.5, scale=1000)
    unit = rc.Unit(life=life, repair=rc.Deterministic(value=0), service_at=T)
    failures = rc.Frequency(into="failed")
    cost = rc.Frequency(clock="service due") + 5 * failures

    def cycle(age):
        return integrate.quad(life.sf, 0, age)[0]

    free = optimize.brentq(
        lambda t: life.pdf(t) / life.sf(t) * cycle(t) - life.cdf(t) - 0.25, 50, 3e3
    )
    limit = optimize.brentq(lambda t: life.cdf(t) / cycle(t) - most, 50, 3000)
    model = rc.Model.from_units({"A": unit}, needed=1)
    best = rc.optimum(model, cost, {T: (50, 3000)}, subject_to=[(failures, None, most)])
    assert best.at[T] == pytest.approx(min(free, limit), rel=1e-6)
    assert rc.solve(model.given(best.at), failures) <= most


@pytest.mark.parametrize("down", [0.5, 1e-2, 1e-6])
def test_two_rates_on_the_boundary_by_lagranges_method(down):
    """The least mu + nu with 1/mu + 4/nu = c is at mu = 3/c and nu = 6/c."""
    c, ranges = down / (1 - down), dict.fromkeys([mu, nu], (0.1, 1e8))
    best = rc.optimum(TWO, mu + nu, ranges, subject_to=[(UP, 1 - down, None)])
    assert best.at == pytest.approx({mu: 3 / c, nu: 6 / c}, rel=1e-3)
    assert best.value == pytest.approx(9 / c, rel=1e-7)
    assert best.constraints[0] >= 1 - down


def test_two_constraints_meet_in_a_corner():
    limits = [(CYCLE, None, 2), (nu, None, 5)]
    best = rc.optimum(TWO, mu + nu, {mu: (1, 9), nu: (1, 9)}, subject_to=limits)
    assert best.at == pytest.approx({mu: 5, nu: 5}, rel=1e-7)


def test_a_constraint_and_the_end_of_a_range_meet_in_a_corner():
    with pytest.warns(RuntimeWarning, match="on its upper bound"):
        best = rc.optimum(TWO, mu + nu, {mu: (1, 9), nu: (1, 5)}, subject_to=[(UP, 0.5, 1)])
    assert best.at == pytest.approx({mu: 5, nu: 5}, rel=1e-7) and best.on_bound == {nu: "upper"}


@pytest.mark.parametrize(("goal", "up"), [("min", 0.401), ("max", 0.4011)])
def test_a_band_that_lies_between_two_points_of_the_grid(goal, up):
    band = [(UP, 0.401, 0.4011)]
    best = rc.optimum(TWO.given({nu: 4}), mu, {mu: (0.1, 50)}, goal=goal, subject_to=band)
    assert best.at[mu] == pytest.approx(1 / (1 / up - 2), rel=1e-7)


def test_a_constraint_that_cuts_the_range_in_two():
    away = [((x - 2) ** 2, 1, None)]
    best = rc.optimum(FIXED, UP + (x - 2.01) ** 2, {x: (0.03, 5)}, subject_to=away)
    assert best.at[x] == pytest.approx(3, rel=1e-7)


def test_the_deeper_dip_is_not_the_one_that_is_lowest_on_the_grid():
    dips = -sp.exp(-((x - 6) ** 2)) - 1.1 * sp.exp(-4 * (x - 17.5) ** 2)
    assert rc.optimum(FIXED, UP + dips, {x: (0, 24)}).at[x] == pytest.approx(17.5)


def test_two_whole_numbers_under_a_budget_by_brute_force():
    allowed = [(n, m) for n, m in product(range(1, 21), repeat=2) if 3 * n + 2 * m <= 40]
    n, m = min(allowed, key=lambda pair: 1 / pair[0] + 4 / pair[1])
    budget = [(3 * N + 2 * M, None, 40)]
    model, ranges = TWO.given({mu: N, nu: M}), {N: (1, 20), M: (1, 20)}
    assert rc.optimum(model, UP, ranges, goal="max", subject_to=budget).at == {N: n, M: m}


def test_a_limit_that_is_met_exactly_is_met():
    model = rc.Model([(0, 0.1, 1), (1, 0.1 * N, 0)], labels={"up": [0]})
    for n in range(2, 12):
        best = rc.optimum(model, N, {N: (1, 20)}, subject_to=[(UP, n / (n + 1), None)])
        assert best.at == {N: n}


def test_with_no_feasible_point_the_error_says_how_near_it_came():
    near = r"the nearest is mu = 2, where Availability\(\) is 0.4 and must be at least 0.45"
    with pytest.raises(rc.SolveError, match=near):
        rc.optimum(TWO.given({nu: 4}), DOWN, {mu: (1, 2)}, subject_to=[(UP, 0.45, None)])
    with pytest.raises(rc.SolveError, match=f"spares = 2, where .* is {1 - plant_down(2):.11f}"):
        rc.optimum(slow_plant, SPARES_COST, {"spares": range(3)}, subject_to=[(UP, 0.9999, None)])


def test_the_last_of_the_whole_numbers_is_on_a_bound():
    with pytest.warns(RuntimeWarning, match=r"spares = 3 \(on its upper bound\)"):
        best = rc.optimum(slow_plant, UP, {"spares": range(4)}, goal="max")
    assert best.on_bound == {"spares": "upper"}


def test_a_list_of_two_is_an_interval_with_a_warning_and_a_set_is_two_values():
    model, cost = TWO.given({nu: 4}), CYCLE + mu / 4
    for pair in [1.0, 5.0], [1, 5], np.array([1, 5]):
        with pytest.warns(UserWarning, match="read as all the values between") as caught:
            assert rc.optimum(model, cost, {mu: pair}).at[mu] == pytest.approx(2, rel=1e-6)
        assert [warning.filename for warning in caught] == [__file__]
    assert rc.optimum(model, cost, {mu: {1, 5}}).at == {mu: 1}
    assert rc.optimum(model.given({mu: N}), cost, {N: [1, 2]}).at == {N: 2}
    assert rc.optimum(slow_plant, SPARES_COST, {"spares": [0, 4]}).at == {"spares": 4}


def test_an_error_in_the_function_says_where_and_suggests_a_range():
    with pytest.raises(TypeError, match=r"spares = 1\.\nIf spares must be whole, give range"):
        rc.optimum(slow_plant, SPARES_COST, {"spares": (1, 5)})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ranges": {N: [1, 2.5, 3]}}, "integer symbol, so it cannot take"),
        ({"ranges": {"N": (1.2, 1.8)}}, "holds no whole number"),
        ({"ranges": {N: range(0)}}, "no values to try"),
        ({"ranges": {N: [1, 2, np.nan]}}, "must be finite"),
        ({"ranges": {N: ["a", "b"]}}, "must be numbers"),
        ({"ranges": {N: 3}}, "a range or a list"),
        ({"ranges": {N: (1, 3), "N": (1, 4)}}, "two ranges"),
        ({"subject_to": (UP, 0.9, None)}, r"a list of \(measure, low, high\)"),
        ({"subject_to": [(UP, 0.9)]}, r"a list of \(measure, low, high\)"),
        ({"subject_to": [(UP, 0.9, 0.8)]}, "a low below its high"),
        ({"subject_to": [(UP, "0.9", None)]}, "a bound is a number"),
        ({"subject_to": [(UP.at([1, 2, 3]), 0.1, None)]}, "holds arrays"),
        ({"model": slow_plant}, "missing a required argument: 'spares'"),
        ({"model": lambda N: None}, "a function that returns one"),
        ({"model": slow_plant, "ranges": {"spares": range(3), "m": (1, 2)}}, "nearest is 'mu'"),
    ],
)
def test_a_faulty_search_is_refused(options, message):
    usual = {"model": TWO.given({mu: N, nu: 1}), "measure": UP, "ranges": {N: (1, 3)}}
    with pytest.raises(rc.ModelError, match=message):
        rc.optimum(**usual | options)


def test_an_integer_symbol_in_the_cost_makes_the_functions_argument_whole():
    cost = 3 * sp.Symbol("spares", integer=True) + 100 * DOWN
    n = min(range(6), key=lambda n: 3 * n + 100 * plant_down(n))
    assert rc.optimum(slow_plant, cost, {"spares": (0, 5)}).at == {"spares": n}


def test_a_cost_may_be_a_function_that_returns_a_number():
    best = rc.optimum(
        slow_plant, lambda spares: 3 * spares, {"spares": range(8)}, subject_to=[(DOWN, None, 1e-3)]
    )
    assert best.value == 3 * min(n for n in range(8) if plant_down(n) <= 1e-3)


def test_a_budget_that_is_spent_exactly_leaves_the_interval_free():
    budget = [(0.1 * N, None, 0.3)]
    best = rc.optimum(
        TWO.given({mu: N}), CYCLE + nu / 9, {N: (1, 6), nu: (1, 8)}, subject_to=budget
    )
    assert best.at == pytest.approx({N: 3, nu: 6}, rel=1e-5)


@pytest.mark.parametrize(
    "limited", [sp.Piecewise((0, x < 2.3), (2, True)), sp.Max(x - 1.3, 5 * x - 10.5)]
)
def test_a_constraint_with_a_jump_or_a_corner(limited):
    best = rc.optimum(FIXED, x, {x: (1, 5)}, subject_to=[(limited, 1, None)])
    assert best.at[x] == pytest.approx(2.3, rel=1e-6) and best.constraints[0] >= 1


def test_a_limit_on_an_mtsf_that_is_infinite_at_one_end():
    unit = rc.Model([(0, x, 1), (1, 1, 0)], labels={"up": [0]})
    best = rc.optimum(unit, x, {x: (0, 1)}, goal="max", subject_to=[(rc.MTSF(), 1000, None)])
    assert best.at[x] == pytest.approx(1e-3, rel=1e-6)


def test_two_constraints_that_exclude_each_other():
    limits = [(UP, 0.5, None), (mu + nu, None, 8)]  # that availability needs a sum of 9
    with pytest.raises(rc.SolveError, match="no point was found"):
        rc.optimum(TWO, mu, {mu: (1, 9), nu: (1, 9)}, subject_to=limits)
