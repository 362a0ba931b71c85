"""A general clock that is paused and resumes: against textbook formulas, and against `solve`."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from interrupted_models import at_random, d, g, h, lam, priority, server_fails
from scipy import stats

import relcore as rc
from relcore._description.notation import Transform

s, K, lam1, lam2, lam3, a, b = sp.symbols("s K lambda1 lambda2 lambda3 a b", positive=True)
k, g1, g2 = map(rc.General, ["k", "g1", "g2"])
NUMBERS = {lam: 0.2, d: 0.5, lam1: 0.1, lam2: 0.3, lam3: 0.25, a: 0.7, b: 0.4}
ERLANG = {
    name: rc.Erlang(shape=2 + n % 2, mean=0.5 + n / 4)
    for n, name in enumerate(["f", "g", "h", "k", "g1", "g2", "g3"])
}
WEIBULL = rc.Weibull(shape=2, scale=3)
MEASURES = {
    "MTSF": rc.MTSF(),
    "availability": rc.Availability(),
    "failures": rc.Frequency(into="failed"),
}
DISCOUNTED = {"A*": rc.Availability().transform(0.5), "variance": rc.TimeToFailure().variance()}
C = g.transform(lam + d - d * h.transform(lam))  # the chance of no failure in a completion time
MEAN = g.mean * (1 + d * h.mean)  # of a completion time


def same(first, second):
    return sp.cancel(first - second) == 0


def with_numbers(model):
    """Erlang laws, which `solve` expands into phases, so that it needs no completion time."""
    text = f"{model.transitions} {dict(model.clocks)}"
    laws = {name: law for name, law in ERLANG.items() if f"name={name!r}" in text}
    used = {x for _, rate, _ in model.transitions for x in getattr(rate, "free_symbols", ())}
    return model.given(laws | {x: NUMBERS[x] for x in used})


def assert_agrees(model, measures=MEASURES):
    plant = with_numbers(model)
    found = {name: float(x) for name, x in plant.substitute(rc.derive(model, measures)).items()}
    assert found == pytest.approx(rc.solve(plant, measures), rel=1e-8)


def one_job(*arcs, paused, **clocks):
    """A job of law g that runs in state 0. The system fails on entering state 9, when it ends."""
    arcs = [(0, "job", 9), *arcs]
    up = {i for i, _, _ in arcs}
    return rc.Model(arcs, clocks={"job": g, **clocks}, paused=paused, labels={"up": up})


def test_the_pair_whose_server_fails_has_the_textbooks_formulas():
    model, cycle = server_fails(), MEAN + C / lam
    assert rc.derive(model, rc.MTSF()) == (2 - C) / (lam * (1 - C))
    assert same(rc.derive(model, rc.Availability()), 1 / (lam * cycle))
    assert same(rc.derive(model, rc.Fraction("busy")), g.mean / cycle)
    assert same(rc.derive(model, rc.Frequency(clock="repair")), 1 / cycle)
    profit = K * rc.Availability() - 3 * rc.Frequency(clock="treatment")
    assert same(rc.derive(model, profit), (K / lam - 3 * d * g.mean) / cycle)


def test_the_pair_has_the_values_of_an_independent_chain():
    expected = {
        rc.MTSF(): 446.882368593,
        rc.Availability(): 0.986175703118,
        rc.Fraction("failed"): 0.0138242968815,
        rc.Fraction("busy"): 0.0986175703118,
        rc.Frequency(clock="repair"): 0.0197235140624,
        rc.Frequency(clock="treatment"): 0.00986175703118,
    }
    laws = {"g": rc.Erlang(shape=3, mean=5), "h": rc.Erlang(shape=2, mean=4)}
    plant = server_fails().given({lam: 0.02, d: 0.1, **laws})
    for measure, value in expected.items():
        found = plant.substitute(rc.derive(server_fails(), measure))
        assert float(found) == pytest.approx(value, rel=1e-10)


def test_the_completion_time_has_the_classical_transform_and_moments():
    model = one_job((0, d, 1), (1, "break", 0), paused={1: ["job"]}, **{"break": h})
    transform = g.transform(s + d - d * h.transform(s))
    assert same(rc.derive(model, rc.Reliability().transform(s)), (1 - transform) / s)
    assert same(rc.derive(model, rc.MTSF()), MEAN)
    square = g.transform(0, 2) * (1 + d * h.mean) ** 2 + d * g.mean * h.transform(0, 2)
    assert same(rc.derive(model, rc.TimeToFailure().variance()), square - MEAN**2)


def test_kinds_of_interruption_add_and_their_stages_multiply():
    arcs = [(0, d, 1), (1, "wait", 2), (2, "mend", 0), (0, a, 3), (3, b, 0)]
    model = one_job(*arcs, paused=dict.fromkeys([1, 2, 3], "job"), wait=h, mend=k)
    rate = s + d - d * h.transform(s) * k.transform(s) + a * s / (b + s)
    formula = rc.derive(model, rc.Reliability().transform(s))
    (found,) = (term for term in formula.atoms(Transform) if term.law == "g")
    assert same(found.args[1], rate) and same(formula, (1 - found) / s)


def test_an_interruption_may_be_interrupted():
    arcs = [(0, d, 1), (1, "outer", 0), (1, a, 2), (2, "inner", 1)]
    model = one_job(*arcs, paused={1: ["job"], 2: ["job", "outer"]}, outer=h, inner=k)
    transform = g.transform(s + d - d * h.transform(s + a - a * k.transform(s)))
    assert same(rc.derive(model, rc.Reliability().transform(s)), (1 - transform) / s)
    assert same(rc.derive(model, rc.MTSF()), g.mean * (1 + d * h.mean * (1 + a * k.mean)))


def test_three_like_units_give_the_derivative_of_the_completion_time():
    none, one = C, -lam * C.diff(lam)  # failures during a completion time
    lost = 1 - none - one
    failures = 1 + (none + one + 2 * lost) / lost  # the MTSF is their number over λ
    assert same(rc.derive(server_fails([lam] * 3), rc.MTSF()), failures / lam)


def test_a_unit_of_low_priority_is_down_for_its_wait_and_its_completion_time():
    """A is never kept waiting. B's repair starts at once or after A's, and A then interrupts it."""
    model = priority(2)
    a_down = [state for state in model.states if "A in repair" in state]
    assert same(rc.derive(model, rc.Fraction(a_down)), lam1 * g1.mean / (1 + lam1 * g1.mean))
    stretch = 1 + lam1 * g1.mean
    a_up = 1 / (lam2 + lam1 - lam1 * g1.transform(lam2))  # its mean time while B lives
    repairs = 1 / (stretch * (a_up + g2.mean))
    assert same(rc.derive(model, rc.Frequency(clock="repair B")), repairs)


@pytest.mark.parametrize("rates", [[lam] * 4, [lam + 2 * lam1, lam + lam1, lam]], ids=str)
def test_more_units_and_warm_spares_agree_with_solve(rates):
    assert_agrees(server_fails(rates), MEASURES | DISCOUNTED)


@pytest.mark.parametrize(
    ("count", "options"),
    [
        (2, {}),
        (2, {"running": 1}),
        (3, {}),
        (3, {"needed": 2}),
        pytest.param(3, {"running": 1}, marks=pytest.mark.slow),
    ],
)
def test_priority_with_resumption_agrees_with_solve(count, options):
    assert_agrees(priority(count, **options))


@pytest.mark.slow
@pytest.mark.parametrize("measure", [rc.MTSF(), rc.Availability()], ids=repr)
def test_four_unlike_units_in_symbols_are_too_large(measure):
    with pytest.raises(rc.SolveError, match="too large to be of use"):
        rc.derive(priority(4), measure)


@pytest.mark.parametrize(
    "seed", [*range(1, 11), *(pytest.param(n, marks=pytest.mark.slow) for n in range(11, 21))]
)
def test_random_nested_models_agree_with_solve(seed):
    assert_agrees(at_random(seed), MEASURES | {"count": rc.Frequency([(0, 1), (1, 2)])})


def test_a_sum_over_roots_may_hold_another():
    arcs = [(0, 1, 1), (1, 2, 0), (1, "job", 9), (0, d, 2), (2, 1, 3), (3, 2, 2)]
    arcs += [(2, "mend", 0), (3, "mend", 1)]
    model = one_job(*arcs, (1, a, 9), paused={2: ["job"], 3: ["job"]}, mend=h)
    assert_agrees(model, {"MTSF": rc.MTSF()})


def test_a_clock_that_is_paused_for_ever():
    arcs = [(0, d, 1), (1, "mend", {0: 0.75, 2: 0.25}), (2, a, 3), (3, "mend", 2)]
    model = one_job(*arcs, paused=dict.fromkeys([1, 2, 3], "job"), mend=h)
    stuck = 1 - g.transform(d / 4)
    assert same(rc.derive(model, rc.Fraction([3])), stuck * h.mean / (h.mean + 1 / a))
    assert rc.regeneration(model).states == (0, 2, 3, 9)


def test_two_general_clocks_may_race_in_an_interruption():
    """The first of two Weibull times of one shape is a Weibull time."""
    pair = server_fails()
    arcs = [*pair.transitions, (11, "limit", 1), (12, "limit", 2)]
    model = pair.replace(transitions=arcs, clocks={**pair.clocks, "limit": k})
    values = {"g": WEIBULL, lam: 0.05, d: 0.1}
    plant = model.given(values | {"h": WEIBULL, "k": rc.Weibull(shape=2, scale=4)})
    alone = pair.given(values | {"h": rc.Weibull(shape=2, scale=2.4)})
    formula = rc.derive(model, rc.Availability())
    assert formula.has(g.mean)
    expected = alone.substitute(1 / (lam * MEAN + C))
    assert float(plant.substitute(formula)) == pytest.approx(float(expected), rel=1e-9)


TRANSFORMS = [
    (WEIBULL, lambda x: 1 - 1.5 * x * mpmath.sqrt(mpmath.pi) * _erfcx(1.5 * x)),
    (rc.Deterministic(value=2), lambda x: mpmath.exp(-2 * x)),
    (rc.Gamma(shape=2.5, rate=1), lambda x: (1 + x) ** -2.5),
    (stats.invgauss(2), lambda x: mpmath.exp((1 - mpmath.sqrt(1 + 8 * x)) / 2)),
    (rc.Uniform(low=0, high=3), lambda x: (1 - mpmath.exp(-3 * x)) / (3 * x)),
]


def _erfcx(x):
    return mpmath.exp(x**2) * mpmath.erfc(x)


@pytest.mark.parametrize("n", range(len(TRANSFORMS)))
def test_any_laws_and_arrays_can_be_substituted(n):
    (repair, outer), (treatment, inner) = TRANSFORMS[n], TRANSFORMS[n - 1]
    rates, breaks = np.array([[1e-10], [0.1]]), np.array([0, 0.5])
    plant = server_fails().given({"g": repair, "h": treatment, lam: rates, d: breaks})
    found = plant.substitute(rc.derive(server_fails(), rc.MTSF()))
    with mpmath.workdps(50):
        for (i, j), value in np.ndenumerate(found):
            x, y = mpmath.mpf(rates[i, 0]), mpmath.mpf(breaks[j])
            c = outer(x + y - y * inner(x))
            assert value == pytest.approx(float((2 - c) / (x * (1 - c))), rel=1e-8)


def test_one_law_can_be_given_and_the_other_kept():
    found = server_fails().given({"g": rc.Exponential(rate=a)}).substitute(C)
    assert same(found, a / (a + lam + d - d * h.transform(lam)))


@pytest.mark.parametrize("law", [ERLANG["h"], WEIBULL])
def test_two_laws_that_are_given_alike_have_a_limit(law):
    """The formula divides by h*(λ) - k*(λ)."""
    one = server_fails([lam] * 3)
    arcs = [(i, "other" if (i, j) == (12, 2) else time, j) for i, time, j in one.transitions]
    model = one.replace(transitions=arcs, clocks={**one.clocks, "other": k})
    plant = model.given({"g": ERLANG["g"], "h": law, "k": law, lam: 0.05, d: 0.1})
    found = plant.substitute(rc.derive(model, rc.MTSF()))
    assert float(found) == pytest.approx(rc.solve(plant, rc.MTSF()), rel=1e-5)


@pytest.mark.parametrize("law", [g, rc.Deterministic(value=2), rc.Gamma(shape=2.5, rate=1)])
def test_an_argument_that_is_zero_over_zero_has_its_limit(law):
    quotient = (h.transform(b) - h.transform(a)) / (a - b)
    model = one_job((0, a + b, 1), (1, "mend", 0), paused={1: ["job"]}, mend=h)
    found = model.given({"g": law, a: b}).substitute(g.transform(quotient))
    assert found == law.transform(-h.transform(b, 1))


def test_the_working_has_the_rates_in_working_time():
    working, rate = rc.regeneration(server_fails()), lam + d - d * h.transform(lam)
    assert dict(working.kappa) == {1: rate, 2: 0} and dict(working.b) == {(1, 2): rate}
    assert dict(working.p.summed()) == {(0, 1): 1, (1, 0): C, (1, 1): 1 - C}
    assert working.p[1, 0] == g.transform(lam + d)
    assert same(working.cycle[1], MEAN)
    assert same(working.m.summed()[1, 0], -C.diff(lam))
    assert same(working.M_star("up", 0)[1], (1 - C) / lam)
    assert same(working.q_star(s).summed()[1, 0], C.subs(lam, lam + s))
    fewer = rc.regeneration(server_fails(), states=[1])
    assert same(fewer.cycle[1], MEAN + C / lam) and same(fewer.p.summed()[1, 1], 1)
    with pytest.raises(rc.SolveError, match=r"only as Laplace transforms; ask for q_star"):
        working.q(s)


@pytest.mark.parametrize(
    ("arcs", "paused", "reason"),
    [
        (
            [(0, "other", 9), (0, d, 1), (1, a, 0)],
            {1: ["job", "other"]},
            "clocks 'job' and 'other' run together in state 0, and a completion time",
        ),
        (
            [(0, d, 1), (1, a, 0), (1, "other", 9)],
            {0: ["other"], 1: ["job"]},
            "clock 'job' resumes in state 0 while a general clock that started later",
        ),
        (
            [(0, d, 1), (1, "other", 9), (1, a, 2), (2, "other", 9), (2, b, 3)]
            + [(3, "job", 9), (3, a, 0)],
            {1: ["job"], 3: ["other"]},
            "clocks 'job' and 'other' can each start afresh while another is paused",
        ),
    ],
)
def test_two_ages_at_once_are_refused_with_the_reason(arcs, paused, reason):
    model = one_job(*arcs, paused=paused, other=h)
    with pytest.raises(rc.SolveError, match=reason):
        rc.derive(model, rc.MTSF())
    with pytest.raises(rc.SolveError, match=reason):
        rc.regeneration(model)


def test_an_interruption_that_loops_in_no_time_is_an_error():
    arcs = [(0, d, 1), (1, "instant", 1), (1, a, 0)]
    model = one_job(*arcs, paused={1: ["job"]}, instant=rc.Deterministic(value=0))
    with pytest.raises(rc.ModelError, match="takes no time"):
        rc.derive(model, rc.MTSF())
