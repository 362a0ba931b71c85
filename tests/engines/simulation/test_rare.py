"""Importance sampling against exact values, and its refusals where it is not to be trusted."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from rare_models import (
    CASES,
    DOWN,
    LIFE,
    REPAIR,
    a_repairer_each,
    cold_pair,
    cold_spares,
    exponential_repair,
    system,
)
from scipy import stats

import relcore as rc
from relcore._engines.simulation.kernel import FIRST_CLOCK
from relcore._engines.simulation.rare.hazards import hazard_tables

E, FIXED = rc.Exponential, rc.Deterministic
pytestmark = [pytest.mark.filterwarnings("error::RuntimeWarning"), pytest.mark.slow]


def assert_right(model, measure, truth, within=0.3):
    found = rc.simulate(model, measure, seed=1, events=400_000, level=0.999)
    assert found.method == "importance sampling"
    assert np.all((found.low <= truth) & (truth <= found.high)), (found, truth)
    assert np.all(found.high - found.low <= 2 * within * np.abs(truth))


@pytest.mark.parametrize("name", CASES)
def test_exact_values(name):
    assert_right(*CASES[name]())


def test_rtol_is_reached_without_spending_the_plain_budget():
    model, measure, truth = CASES["4 of 6, a repairer each"]()
    found = rc.simulate(model, measure, rtol=0.05, seed=1)
    assert found.value == pytest.approx(truth, rel=0.05) and found.events < 5_000_000


def test_a_markov_chain_and_a_count_up_to_a_time():
    assert_right(*exponential_repair(E(mean=2000), 4, 1, 1))
    assert_right(*cold_spares(4, 1e4))


def test_four_ageing_pumps_and_one_crew_against_their_markov_chain():
    laws = [(rc.Erlang(shape=2, mean=17_000), rc.Erlang(shape=3, mean=9))] * 4
    model, failures = system(laws, needed=2), rc.Frequency(into="failed")
    for measure in DOWN, failures, rc.MTSF(), DOWN / failures, DOWN.during(30_000):
        assert_right(model, measure, rc.solve(model, measure))


def test_four_ageing_pumps_and_one_crew_against_the_limit_of_rare_failures():
    """Two more fail within one repair X, which gives 4 E[X³] / L³ to first order in X / L."""
    life = 200_000 * np.sqrt(np.pi) / 2
    model = system([(rc.Weibull(shape=2, scale=200_000), REPAIR)] * 4, needed=2)
    assert_right(model, DOWN, 4 * np.exp(3 * 2 + 9 * 0.6**2 / 2) / life**3, within=0.1)


def test_a_curve_and_a_chance_near_one_keep_their_digits():
    model, t = CASES["3 in parallel, failed by 300 h"]().model, np.array([0, 30, 200, 300])
    truth = stats.weibull_min(2, scale=20_000).cdf(t) ** 3
    assert_right(model, -rc.Reliability().at(t) + 1, truth)
    assert_right(model, rc.Absorption("failed").at(t), truth)
    model, _, down = cold_pair(LIFE, REPAIR)
    assert_right(model, 1 - rc.Availability(), down)


def test_a_rare_branch_a_paused_clock_and_a_quick_loop():
    arcs = [(0, "life", {1: 1 - 1e-9, "lost": 1e-9}), (1, "repair", 0), ("lost", 0.5, 0)]
    arcs += [(1, 5.0, "break"), ("break", 20.0, 1), (1, 1e-10, "lost"), ("break", 3e-10, "lost")]
    clocks = {"life": rc.Erlang(shape=2, mean=100), "repair": rc.Erlang(shape=3, mean=8)}
    labels = {"up": [0, 1, "break"]}
    model = rc.Model(arcs, clocks=clocks, labels=labels, paused={"break": ["repair"]})
    assert_right(model, DOWN, rc.solve(model, DOWN))


def test_fixed_times_that_tie():
    """The repair ends just as the next test is due, and is listed first, so it wins."""
    arcs = [("up", 1e-9, "hidden"), ("up", "test", "up"), ("hidden", "test", "repair")]
    arcs += [("repair", "mend", "up"), ("repair", "test", "worse"), ("worse", 1e-3, "up")]
    clocks = {"test": FIXED(value=0.3), "mend": FIXED(value=0.1 + 0.2)}
    assert_right(rc.Model(arcs, clocks=clocks, labels={"up": ["up"]}), DOWN, 1e-9 * 0.45)


def test_a_rare_way_into_a_long_stay_counts_in_the_time_too():
    model = rc.Model([(0, 1, 1), (1, 9, 0), (0, 1e-9, 2), (2, 1e-9, 0)], labels={"up": [0, 1]})
    assert_right(model, DOWN, 9 / 19)


def test_what_plain_simulation_answers_it_keeps(request):
    model = system([(rc.Weibull(shape=2, scale=300), REPAIR)] * 2, needed=1, running=1)
    found = rc.simulate(model, DOWN, rtol=0.05, seed=1)
    request.getfixturevalue("plain_only")
    assert found == rc.simulate(model, DOWN, rtol=0.05, seed=1)
    assert found.method == "plain simulation" and found.events > 2_000_000


def test_a_seed_gives_one_result_on_any_executor():
    model, measure, _ = cold_pair(LIFE, REPAIR)
    here = rc.simulate(model, measure, seed=3, events=100_000)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert rc.simulate(model, measure, seed=3, events=100_000, executor=pool) == here


def test_intervals_cover():
    model, measure, truth = cold_pair(LIFE, REPAIR)
    found = [rc.simulate(model, measure, seed=seed, events=30_000) for seed in range(60)]
    assert sum(x.low <= truth <= x.high for x in found) >= 53


def test_short_runs_are_not_biased_by_where_their_windows_end():
    model = system([(E(mean=1e6), FIXED(value=1))] * 2, needed=1, running=1)
    measure = rc.Frequency(into="failed")
    found = [rc.simulate(model, measure, seed=seed, events=30_000) for seed in range(40)]
    errors = np.array([x.value for x in found]) / (-np.expm1(-1e-6) / 1e6) - 1
    assert abs(errors.mean()) < 4 * errors.std() / np.sqrt(40)


def test_a_route_that_cannot_be_forced_is_not_passed_over():
    """A third of the down time needs a fixed life to end within two other repairs."""
    laws = [
        (FIXED(value=2e6), REPAIR),
        (rc.Weibull(shape=2, scale=2e6), REPAIR),
        (E(mean=2e6), REPAIR),
    ]
    with pytest.raises(rc.SolveError, match="importance sampling"):
        rc.simulate(a_repairer_each(laws, 1).model, DOWN, seed=1, events=200_000)


def test_a_clock_that_outlives_the_run_is_not_passed_over():
    arcs = [(0, 1, 1), (1, 1, 0), (1, 1e-14, 2), (0, "end", 2), (1, "end", 2)]
    model = rc.Model(arcs, clocks={"end": FIXED(value=1e12)}, labels={"up": [0, 1]})
    with pytest.raises(rc.SolveError, match="importance sampling"):
        rc.simulate(model, rc.MTSF(), seed=1, events=100_000)


def test_early_failures_are_not_left_out_of_the_mtsf():
    arcs = [("new", 1, 0), ("new", 0.3, 2), (0, 1, 1), (1, 1, 0), (1, 1e-12, 2)]
    with pytest.raises(rc.SolveError, match="soon after the start"):
        rc.simulate(rc.Model(arcs, labels={"up": ["new", 0, 1]}), rc.MTSF(), seed=1, events=100_000)


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (rc.Weibull(shape=0.6, scale=3), stats.weibull_min(0.6, scale=3)),
        (rc.Lognormal(mu=2, sigma=0.05), stats.lognorm(0.05, scale=np.e**2)),
        (rc.Uniform(low=2, high=3), stats.uniform(2, 1)),
    ],
    ids=["Weibull", "lognormal", "uniform"],
)
def test_a_table_of_hazards_is_true_to_its_law(law, peer):
    tables, chances = hazard_tables([law]), np.geomspace(1e-7, 0.5, 200)
    nodes = slice(tables.last[FIRST_CLOCK - 1] + 1, None)
    t = np.r_[peer.ppf(chances), peer.isf(chances)]
    found = np.interp(t, tables.time[nodes], tables.hazard[nodes])
    assert found == pytest.approx(-peer.logsf(t), rel=1e-4)
