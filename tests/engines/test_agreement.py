"""Properties that hold for any model, on seeded random ones."""

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from random_models import any_law, models, phase_type, smooth

import relcore as rc

# A widened interval must still hold the solved value.
pytestmark = pytest.mark.filterwarnings("ignore:.*too few failures")
seeded = settings(
    max_examples=15,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],  # an example is too slow to shrink
    suppress_health_check=list(HealthCheck),
)
MEASURES = {
    "MTSF": rc.MTSF(),
    "availability": rc.Availability(),
    "profit": 5 * rc.Reward({0: 2, 1: 1}) - rc.Frequency([(0, 1)]) / 4,
    "starts": rc.Frequency([(0, 1)]).until_failure(),
}
OVER_TIME = {"A": rc.Availability().at(1.7), "count": rc.Frequency([(0, 1)]).during(3)}
with_closed_forms = st.one_of(models(phase_type, together=True), models(any_law, together=False))
without = models(smooth, together=True)


def assert_simulation_agrees(model, measures, solved):
    estimates = rc.simulate(model, measures, seed=1, events=100_000, level=1 - 1e-6)
    for name, estimate in estimates.items():
        assert estimate.low - 1e-5 <= solved[name] <= estimate.high + 1e-5, name
        assert estimate.stderr < 0.05 * abs(solved[name])


@seeded
@given(with_closed_forms)
def test_the_three_engines_agree(model):
    solved = rc.solve(model, MEASURES | OVER_TIME)
    for name, formula in rc.derive(model, MEASURES).items():
        assert float(formula) == pytest.approx(solved[name], rel=1e-8)
    assert_simulation_agrees(model, MEASURES | OVER_TIME, solved)


@seeded
@given(without)
def test_solve_and_simulate_agree_on_several_general_clocks(model):
    assert_simulation_agrees(model, MEASURES | OVER_TIME, rc.solve(model, MEASURES | OVER_TIME))


@seeded
@given(st.one_of(with_closed_forms, without))
def test_fractions_sum_to_one_and_each_state_is_entered_as_often_as_it_is_left(model):
    pairs = {
        (i, j) for i, _, to in model.transitions for j in (to if isinstance(to, dict) else [to])
    }
    fractions = rc.solve(model, {s: rc.Fraction([s]) for s in model.states})
    counts = rc.solve(model, {pair: rc.Frequency([pair]) for pair in sorted(pairs)})
    flow = np.zeros((len(model.states),) * 2)
    for pair, count in counts.items():
        flow[pair] = count
    assert sum(fractions.values()) == pytest.approx(1, rel=1e-9)
    assert flow.sum(axis=0) == pytest.approx(flow.sum(axis=1), rel=1e-5)
