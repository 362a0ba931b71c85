"""The simulator is right in awkward models, or says that it cannot be."""

import numpy as np
import pytest
import sympy as sp
from scipy import stats
from simulation_models import assert_certain, assert_covers, fixed, pair, rate, simulate, unit

import relcore as rc
from relcore._engines.simulation import replications

pytestmark = pytest.mark.filterwarnings("error")
A = rc.Availability()
RARE = pair(rate(1e-9), fixed(1))

# It ends in {1, 2} (up 3/4 of the time), {3, 4} (up 1/2) or 5, with chances 1/8, 3/8 and 1/2.
FORKED = rc.Model(
    [(0, 1, 1), (0, 3, 3), (0, 4, 5), (1, 1, 2), (2, 3, 1), (3, 2, 4), (4, 2, 3), (6, 1, 0)],
    labels={"up": [0, 1, 3], "failed": [4, 5]},
)


@pytest.fixture
def short_paths(monkeypatch):
    monkeypatch.setattr(replications, "PATH_LIMIT", 5000)


def test_several_closed_classes():
    assert_covers(simulate(FORKED, A), 3 / 32 + 3 / 16, 0.05)
    assert_covers(simulate(FORKED, rc.Frequency([(1, 2)])), 3 / 32, 0.07)
    assert_covers(simulate(FORKED, rc.Reliability()), 1 / 8, 0.05)
    assert_covers(simulate(FORKED, rc.Absorption([4])), 3 / 8, 0.03)
    assert_certain(simulate(FORKED, rc.Fraction([0, 6])), 0)


def test_a_total_is_infinite_only_if_a_class_that_never_fails_earns():
    assert_certain(simulate(FORKED, rc.MTSF()), np.inf)
    assert_certain(simulate(FORKED, (A - 5 * rc.Fraction([2])).until_failure()), -np.inf)
    assert_certain(simulate(FORKED, (A - 2 * rc.Fraction([2])).until_failure()), np.inf)
    assert_covers(simulate(FORKED, rc.Fraction([0, 3]).until_failure()), 1 / 8 + 3 / 16, 0.03)
    with pytest.raises(rc.SolveError, match="gains or loses"):
        simulate(FORKED, (A - 3 * rc.Fraction([2])).until_failure())


def test_a_class_is_entered_with_the_clocks_as_they_stand():
    # Two ticks of period 1, set apart once and for all by 1/4 or 3/4, switch the system off and on.
    model = rc.Model(
        [
            ("new", "lag", {"up": 0.5, "lost": 0.5}),
            ("new", "off", "new"),
            *[("up", "off", "down"), ("up", "on", "up")],
            *[("down", "on", "up"), ("down", "off", "down")],
        ],
        clocks={
            "lag": rc.Mixture([(0.8, fixed(0.25)), (0.2, fixed(0.75))]),
            "on": fixed(1),
            "off": fixed(1),
        },
        labels={"up": ["up"]},
    )
    estimate = simulate(model, A)
    assert_covers(estimate, 0.5 * (0.8 * 0.75 + 0.2 * 0.25), 0.25)
    assert estimate.stderr == pytest.approx(0.5 * 0.2 / 8, rel=0.35)


def test_absorption_however_rare_decides_the_long_run():
    model = rc.Model([(0, 1, 1), (1, 9, 0), (0, 1e-12, 2)], labels={"up": [0]})
    assert_certain(simulate(model, A), 0)
    assert_certain(simulate(RARE, rc.Reliability()), 0)


def test_a_long_transient_leaves_no_bias():
    model = rc.Model([(0, 1, 0), (0, 1e-9, 1), (1, 1, 2), (2, 3, 1)], labels={"up": [1]})
    assert_covers(simulate(model, A), 0.75, 0.02)


def test_a_periodic_model():
    assert_covers(simulate(unit(fixed(3), fixed(1)), A), 0.75, 1e-3)
    assert_covers(simulate(unit(fixed(3), fixed(1)), rc.IntervalReliability(1)), 0.5, 1e-3)


def test_a_rate_of_zero_switches_its_transition_off():
    lam = sp.Symbol("lam")
    model = rc.Model([(0, lam, 1), (1, 3, 0)], labels={"up": [0]}).given({lam: [0, 1]})
    found = simulate(model, {"a": A, "m": rc.MTSF()})
    assert (found["a"].low[0], found["m"].low[0]) == (1, np.inf)
    assert found["m"].low[1] < 1 < found["m"].high[1]
    assert_certain(simulate(model.given({lam: 0}), A.during(1e300)), 1e300)


def test_a_start_in_a_failed_state():
    model = unit(rate(1), rate(3)).replace(start=1)
    assert_certain(simulate(model, rc.MTSF()), 0)
    assert_certain(simulate(model, rc.Reliability().at([0, 1])), [0, 0])
    assert_certain(simulate(model, rc.Absorption([1])), 1)
    assert_certain(simulate(pair(fixed(1), fixed(2)).replace(start=2), rc.MTSF()), 0)
    assert_covers(simulate(model, A), 0.75, 0.02)


def test_a_failure_of_no_length_is_a_failure():
    model = unit(rate(1), fixed(0))
    assert_covers(simulate(model, A), 1, 1e-9)
    assert_covers(simulate(model, rc.MTSF()), 1, 0.02)
    assert_covers(simulate(model, rc.IntervalReliability(1)), np.exp(-1), 0.05)


@pytest.mark.parametrize("measure", [A, A.at(1)])
def test_a_loop_that_takes_no_time(measure):
    with pytest.raises(rc.ModelError, match="states 0, 1 takes no time"):
        simulate(unit(fixed(0), fixed(0)), measure)


def test_a_loop_of_no_time_that_ends_is_no_fault():
    model = rc.Model(
        [(0, "try", {0: 0.75, 1: 0.25}), (1, 1, 0)], clocks={"try": fixed(0)}, labels={"up": [1]}
    )
    assert_covers(simulate(model, rc.Frequency(clock="try")), 4, 0.06)


@pytest.mark.parametrize(
    "model",
    [
        pair(fixed(2), fixed(1)),
        pair(fixed(2), rc.Uniform(low=1, high=2)),
        pair(stats.expon(loc=1), fixed(1)),
        pair(stats.pareto(1.5, scale=2), fixed(1)),
        pair(rate(1), fixed(0)),
        rc.Model(  # both clocks age together, so the order in which they are due is kept
            [(0, 1, 0), (0, "life", 1), (0, "service", 2), (2, 1, 0)],
            clocks={"life": fixed(2), "service": fixed(1)},
            labels={"up": [0, 2]},
        ),
    ],
)
def test_timers_can_make_failure_impossible(model):
    assert_certain(simulate(model, rc.MTSF()), np.inf)
    assert_certain(simulate(model, rc.Reliability().at(1e12)), 1)


def test_a_failure_that_the_timers_rule_out_on_some_paths_only(short_paths):
    # The guard comes just in time for ever if it starts early, and too late at once if not.
    model = rc.Model(
        [(0, "lag", 1), (0, "life", 2), (1, "guard", 1), (1, "life", 2)],
        clocks={"lag": rc.Uniform(low=0, high=2), "guard": fixed(1), "life": fixed(2)},
        labels={"up": [0, 1]},
        restart={(1, 1): ["life"]},
    )
    assert_certain(simulate(model, rc.MTSF()), np.inf)
    assert_covers(simulate(model, rc.Reliability()), 0.5)
    seldom = model.given({"lag": rc.Uniform(low=1 - 1e-9, high=2)})
    with pytest.raises(rc.SolveError, match="cannot tell whether failure is certain"):
        simulate(seldom, rc.MTSF())


@pytest.mark.parametrize("measure", [rc.MTSF(), A, 1e12 * rc.Fraction([2]) + rc.Fraction([1])])
@pytest.mark.usefixtures("plain_only")
def test_too_few_failures_are_an_error(measure, short_paths):
    with pytest.raises(rc.SolveError, match="too few failures.*solve"):
        simulate(RARE, measure)


@pytest.mark.usefixtures("plain_only")
def test_a_large_reward_that_was_never_earned_is_not_hidden_by_a_small_one():
    with pytest.raises(rc.SolveError, match="too few"):
        simulate(RARE, rc.Reward({1: 1, 2: 1e12}))


@pytest.mark.slow
def test_the_default_effort_grows_for_rare_failures(monkeypatch):
    monkeypatch.setattr("relcore._engines.simulation.stopping.EVENTS", 250_000)
    estimate = rc.simulate(pair(rate(1e-4), rate(1)), rc.Fraction([2]), seed=1, level=0.999)
    assert estimate.events > 1_000_000
    assert_covers(estimate, 1e-8 / (1 + 1e-4 + 1e-8), 0.5)


@pytest.mark.usefixtures("plain_only")
def test_a_thin_point_of_a_curve_gets_a_warning_and_a_wide_interval():
    t = np.array([0, 1e-7, 1, 30])
    with pytest.warns(RuntimeWarning, match="too few failures.*2 of 4 points") as caught:
        curve = simulate(unit(rate(1), rate(1)), rc.Reliability().at(t))
    assert caught[0].filename.endswith("simulation_models.py")
    assert np.all((curve.low <= np.exp(-t)) & (np.exp(-t) <= curve.high))
    assert list(curve.high > curve.low) == [False, True, True, True]


@pytest.mark.parametrize("measure", [rc.Fraction([2]).during(5), rc.Frequency([(1, 2)]).during(5)])
@pytest.mark.usefixtures("plain_only")
def test_an_unseen_total_has_no_interval_of_zero_width(measure):
    with pytest.warns(RuntimeWarning, match="too few"):
        estimate = simulate(RARE, measure)
    assert estimate.low == estimate.value == 0 < estimate.high


def test_an_unseen_outcome_has_no_interval_of_zero_width():
    model = rc.Model([(0, 1, 1), (0, 1e-9, 2)], labels={"up": [0]})
    with pytest.warns(RuntimeWarning, match="too few"):
        assert_covers(simulate(model, rc.Absorption([1])), 1 - 1e-9, 1e-3)


def test_a_rare_way_into_a_long_stay_is_not_overlooked():
    model = rc.Model([(0, 1, 1), (1, 9, 0), (0, 1e-9, 2), (2, 1e-9, 0)], labels={"up": [0]})
    with pytest.raises(rc.SolveError, match="from 0 to 2"):
        simulate(model, A)
    with pytest.raises(rc.SolveError, match="from 0 to 2"):
        simulate(model.replace(labels={"up": [0, 2]}), rc.MTSF())


def test_a_second_regime_that_was_never_reached_is_not_overlooked():
    regimes = [(0, 1, 1), (1, 9, 0), (2, 1, 3), (3, 1, 2), (0, 1e-8, 2), (2, 1e-8, 0)]
    with pytest.raises(rc.SolveError, match="from 0 to 2"):
        simulate(rc.Model(regimes, labels={"up": [0, 2]}), A)


@pytest.mark.parametrize(
    "law", [stats.pareto(1.5), stats.make_distribution(stats.pareto)(b=1.5)], ids=["old", "new"]
)
@pytest.mark.slow
def test_an_infinite_variance_is_answered_whether_or_not_the_clock_is_cut_short(law):
    model = unit(law, rate(1))
    assert_covers(simulate(model, A), 0.75, 0.3)
    assert_covers(simulate(model, rc.MTSF()), 3, 0.5)
    cut = model.replace(transitions=[*model.transitions, (0, 1, 1)])
    assert_covers(
        simulate(cut, rc.MTSF()), 1 - stats.pareto(1.5).expect(lambda x: np.exp(-x)), 0.02
    )


def test_a_horizon_out_of_reach(short_paths):
    with pytest.raises(rc.SolveError, match="too far.*solve"):
        simulate(unit(rate(1), rate(1)), A.at(1e10))


def test_too_many_times_are_refused_before_memory_runs_out():
    with pytest.raises(rc.SolveError, match="ask for fewer"):
        simulate(unit(rate(1), rate(1)), A.at(np.arange(1e6)))
