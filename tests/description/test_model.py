"""Making, reading, giving and varying a model."""

import copy
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import relcore as rc

lam, mu, p, q, price = sp.symbols("lambda mu p q price", positive=True)
g = rc.General("g")
STANDBY = rc.Model(
    [(0, lam, 1), (1, lam, 2), (1, "repair", 0), (2, "repair", 1)],
    clocks={"repair": g},
    labels={"up": [0, 1], "busy": [1, 2]},
)
UNIT = rc.Model([(0, lam, 1), (1, mu, 0)], labels={"up": [0]})
A = rc.Availability()


def test_a_model_reads_back_as_it_was_written():
    transitions = (("b", 2, {"a": p, ("c", 1): 1 - p}), ("a", "fix", "b"), ("a", 0, "a"))
    model = rc.Model(iter(transitions), clocks={"fix": g}, labels={"up": iter(["b"])})
    assert model.transitions == transitions and model.states == ("b", "a", ("c", 1))
    assert model.start == "b" and model.clocks == {"fix": g}
    assert model.labels == {"up": {"b"}, "failed": {"a", ("c", 1)}}


def test_whole_number_states_are_in_order_and_one_may_be_neither_up_nor_failed():
    model = rc.Model([(7, 1, 2), (2, 1, 5)], labels={"up": [7], "failed": [5]})
    assert (model.states, model.start, model.labels["failed"]) == ((2, 5, 7), 7, {5})
    assert rc.solve(model, rc.MTSF()) == pytest.approx(2)


def test_a_model_cannot_be_changed_from_outside():
    target, up, rates = {1: 1.0}, [0], np.array([1.0, 3.0])
    model = rc.Model([(0, lam, target), (1, 1, 0)], labels={"up": up}).given({lam: rates})
    target[0], rates[0] = 1.0, 99
    up.append(1)
    model.transitions[0][2].clear()
    assert rc.solve(model, A) == pytest.approx([0.5, 0.25])
    for change in (lambda: setattr(model, "start", 1), lambda: delattr(model, "_given")):
        with pytest.raises(AttributeError, match="does not change"):
            change()
    for view in (model.labels, model.clocks):
        with pytest.raises(TypeError):
            view["up"] = []


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize(
    "law", [rc.Weibull(shape=2, scale=mu), stats.uniform(1, 2), stats.expon(1)]
)
def test_a_model_and_a_measure_can_be_sent_to_a_worker(clone, law):
    model = STANDBY.given({"repair": law, lam: [0.1, 0.2], mu: 2, price: 3})
    measure = price * A - rc.Frequency(clock="repair")
    assert rc.solve(clone(model), clone(measure)).tolist() == rc.solve(model, measure).tolist()


def test_importing_loads_nothing_heavy():
    code = "import sys, relcore; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"numba", "matplotlib", "pygraphviz", "pandas", "IPython", "scipy.stats"}
    assert "relcore" in loaded.stdout.split() and heavy.isdisjoint(loaded.stdout.split())


@pytest.mark.parametrize("key", [lam, "lambda", sp.Symbol("lambda")])
@pytest.mark.parametrize(
    "value", [0.25, np.float32(0.25), Fraction(1, 4), Decimal("0.25"), sp.Rational(1, 4), mu / 4]
)
def test_any_key_and_any_number_may_be_given(key, value):
    assert UNIT.given({key: value, mu: 1}).transitions == ((0, 0.25, 1), (1, 1, 0))
    assert UNIT.transitions[0] == (0, lam, 1)


def test_a_later_value_replaces_an_earlier_one_and_ties_follow():
    tied = UNIT.given({mu: 3 * lam}).given({lam: 1})
    assert tied.given({lam: 2}).transitions == ((0, 2, 1), (1, 6, 0))
    assert tied.given({lam: 5 * lam}).transitions == ((0, 5, 1), (1, 15, 0))


@pytest.mark.parametrize("key", ["repair", "g", g])
def test_a_law_is_given_by_its_clock_or_its_own_name(key):
    model = STANDBY.given({key: rc.Exponential(rate=mu), mu: 2})
    assert model.clocks["repair"] == rc.Exponential(rate=2)
    assert sp.simplify(model.substitute(g.transform(lam) + g.mean) - 2 / (2 + lam)) == sp.S.Half


def test_arrays_broadcast_into_a_grid():
    rates = np.array([1.0, 2.0, 3.0])
    found = rc.solve(UNIT.given({lam: rates[:, None], mu: [1, 5]}), A)
    assert found == pytest.approx(np.array([1, 5]) / (rates[:, None] + [1, 5]))


def test_prices_with_like_names_are_given_one_after_another():
    first, second = sp.symbols("cost1 cost2")
    assert UNIT.given({first: 1}).given({second: 2}).substitute(first - second) == -1


@pytest.mark.parametrize(("a", "b"), [(0.8, 0.2), (0.7, 0.3), (0.9, 0.1), (1 / 3, 2 / 3)])
def test_a_probability_that_is_zero_but_for_rounding_is_zero(a, b):
    model = rc.Model([(0, 1, {0: p, 1: q, 2: 1 - p - q}), (1, 1, 0)], labels={"up": [0, 1]})
    assert rc.solve(model.given({p: a, q: b}), rc.MTSF()) == np.inf
    assert rc.solve(model.given({p: [a, a], q: b}), A) == pytest.approx([1, 1])


def test_a_typed_probability_may_be_negative_by_rounding():
    model = rc.Model([(0, 1, {0: 0.8, 1: 0.2, 2: 1 - 0.8 - 0.2})], labels={"up": [0]})
    assert model.transitions[0][2][2] == 0


def test_a_variant_keeps_all_that_it_does_not_change():
    clocks = {"life": rc.Deterministic(value=3), "fix": rc.Deterministic(value=mu)}
    model = rc.Model(
        [(0, "life", 2), (0, lam, 1), (1, "fix", 0), (0, 1, 0)],
        clocks=clocks,
        labels={"up": [0, 1]},
        start=1,
        paused={1: ["life"]},
        restart={(0, 0): ["life"]},
    ).given({lam: 2, mu: 0.5})
    working = np.expm1(3)  # the mean wait for a gap of 3 between restarts at rate 1
    variant = model.replace(labels={"up": lambda state: state < 2, "idle": [1]})
    assert (variant.start, variant.clocks, variant.transitions) == (
        1,
        model.clocks,
        model.transitions,
    )
    found = rc.simulate(variant, rc.MTSF(), seed=1, events=50_000, level=0.9999)
    assert found.low < 0.5 + working * (1 + 2 * 0.5) < found.high


def test_a_variant_built_on_given_values_keeps_their_symbols():
    plant = STANDBY.given({lam: 1, "repair": rc.Exponential(rate=mu), mu: [2, 3]})
    variant = plant.replace(
        transitions=[*plant.transitions, (2, "swap", 0)],
        clocks={**plant.clocks, "swap": rc.Exponential(rate=5)},
    ).given({lam: 7, mu: 4})
    assert variant.transitions[0] == (0, 7, 1) and variant.clocks["repair"].rate == 4


def test_a_variant_takes_new_laws_and_new_states():
    plant = STANDBY.given({"repair": rc.Exponential(rate=1)})
    assert plant.replace(clocks={"repair": rc.General("h")}).clocks["repair"] == rc.General("h")
    assert UNIT.replace(transitions=[("a", 1, "b")], labels={"up": ["a"]}).start == "a"
    assert UNIT.replace(transitions=[*UNIT.transitions, (1, 1, 2)]).labels["failed"] == {1, 2}


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 8), st.integers(1, 8), st.integers(1, 3), st.floats(0.01, 5))
def test_rules_give_the_birth_and_death_chain(n, k, repairers, rate):
    def moves(failed):
        yield (n - failed) * lam, failed + 1
        yield min(failed, repairers), failed - 1

    model = rc.Model.from_rules(0, moves, labels={"up": lambda failed: n - failed >= k})
    weights = np.cumprod([1, *((n - i) * rate / min(i + 1, repairers) for i in range(n))])
    assert model.states == tuple(range(n + 1))
    expected = weights[: max(n - k + 1, 0)].sum() / weights.sum()
    assert rc.solve(model.given({lam: rate}), A) == pytest.approx(expected, rel=1e-9)


def test_rules_for_clocks_match_their_lists():
    listed = {0: [("life", 2), (1, 1), (0.5, 0)], 1: [(2, 0)], 2: []}
    clocks = {"life": rc.Erlang(shape=3, rate=1)}
    ruled = rc.Model.from_rules(
        0,
        listed.get,
        labels={"up": lambda state: state < 2},
        clocks=clocks,
        paused=lambda state: ["life"] * (state == 1),
        restart=lambda source, target: ["life"] * (source == target),
    )
    rules = {"paused": {1: ["life"]}, "restart": {(0, 0): ["life"]}}
    written = rc.Model(ruled.transitions, labels={"up": [0, 1]}, clocks=clocks, **rules)
    expected = (1.5**3 - 1) / 0.5 * (1 + 1 / 2)  # Erlang life under restarts, stretched by pauses
    assert [rc.solve(m, rc.MTSF()) for m in (ruled, written)] == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    "zero", [0, 0.0, sp.Integer(0), sp.Float(0)], ids=lambda x: type(x).__name__
)
def test_rules_do_not_explore_what_cannot_happen(zero):
    def moves(state):
        return [(zero, state + 2), (1, {1 - state: 1, state + 5: zero})]

    assert rc.Model.from_rules(0, moves, labels={"up": bool}, max_states=2).states == (0, 1)


def test_a_price_may_share_its_name_with_an_arbitrary_law():
    model = rc.Model(
        [(0, 1, 1), (1, "fix", 0)], clocks={"fix": rc.General("k")}, labels={"up": [0]}
    )
    plant = model.given({sp.Symbol("k"): 10, "k": rc.Deterministic(value=3)})
    assert rc.solve(plant, sp.Symbol("k") * rc.Availability()) == pytest.approx(2.5)
