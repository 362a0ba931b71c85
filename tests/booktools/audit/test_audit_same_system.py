"""`Audit.same_system`, on a cold standby pair with one repairer."""

import numpy as np
import pytest
import sympy as sp

import relcore as rc

lam, g = sp.Symbol("lambda", positive=True), rc.General("g")
MEASURES = {"MTSF": rc.MTSF(), "Availability": rc.Availability()}
UNIT = rc.Part(
    "spare",
    [
        rc.Step("spare", "now", "works", when=lambda s: not s.count("works")),
        rc.Step("works", lam, "failed"),
        rc.Step("failed", g, "spare", name="repair", by="crew"),
    ],
)
PARTS = rc.Model.from_parts({"A": UNIT, "B": UNIT}, labels={"up": lambda s: s.count("works")})


def diagram(second_failure=lam, after_outage=1, **options):
    arcs = [(0, lam, 1), (1, second_failure, 2), (1, "repair", 0), (2, "repair", after_outage)]
    return rc.Model(arcs, clocks={"repair": g}, labels={"up": [0, 1]}, **options)


def check(typed, measures=MEASURES, **options):
    return rc.Audit("A paper").same_system(PARTS, typed, measures, **options)


def test_a_right_diagram_agrees_and_the_report_says_on_what_and_where():
    found = check(diagram())
    assert found.agrees and found.gap < 1e-12
    transform = (1.74 / (1.74 + 0.31)) ** 3
    mtsf = (2 - transform) / (0.31 * (1 - transform))  # the textbook's formula
    assert repr(found).splitlines()[:3] == [
        "The parts (3 states) and the diagram (3) agree on MTSF and Availability, with 1 "
        "non-exponential law. The largest relative gap is below 1e-9.",
        "Compared at λ = 0.31 and g = Erlang(shape=3, rate=1.74).",
        f"MTSF: {mtsf:.6g} by the parts, {mtsf:.6g} by the diagram.",
    ]
    assert "agree on MTSF and Availability" in found._repr_html_()


def test_a_wrong_arrow_is_reported_in_the_measures_that_it_changes():
    found = check(diagram(after_outage=0), at={lam: 1, "g": rc.Exponential(rate=1)})
    assert not found.agrees and found.gap == pytest.approx(1 - (2 / 3) / (3 / 4))
    assert "differ in Availability, but agree on MTSF. The largest relative gap is 0.11" in repr(
        found
    )
    assert "Availability: 0.666667 by the parts, 0.75 by the diagram." in repr(found)


def test_a_lost_age_shows_though_exponential_laws_would_hide_it():
    forgetful = diagram(restart={(1, 2): ["repair"]})
    assert not check(forgetful).agrees
    assert check(forgetful, at={"g": rc.Exponential(rate=2)}).agrees


def test_a_symbol_that_only_one_model_has_gets_a_value_of_its_own():
    assert not check(diagram(second_failure=sp.Symbol("mu", positive=True))).agrees


def test_values_that_the_models_already_have_are_kept():
    values, audit = {lam: 1, "g": rc.Exponential(rate=1)}, rc.Audit("A paper")
    found = audit.same_system(PARTS.given(values), diagram().given(values), MEASURES)
    assert "the values that the models have.\nMTSF: 3 by the parts, 3 by" in repr(found)
    assert audit.claims.empty


def test_the_parts_may_count_by_step_what_the_diagram_counts_by_arrow():
    by_step = {"Repairs": rc.Frequency(step="repair")}
    assert check(diagram(), {"Repairs": rc.Frequency([(1, 0), (2, 1)])}, in_parts=by_step).agrees
    assert not check(diagram(), {"Repairs": rc.Frequency([(1, 0)])}, in_parts=by_step).agrees


def test_an_infinite_measure_agrees_only_with_another():
    immortal, audit = diagram(second_failure=0), rc.Audit("A paper")
    assert check(immortal).gap == np.inf
    assert audit.same_system(immortal, immortal, MEASURES).agrees


@pytest.mark.parametrize(
    ("typed", "options", "message"),
    [
        (diagram(), {"in_parts": {"MTFS": rc.MTSF()}}, "MTFS"),
        (diagram(), {"at": {lam: np.array([1.0, 2.0])}}, "single values"),
        (diagram(), {"measures": {}}, "measures by name"),
        (diagram(), {"measures": rc.MTSF()}, "measures by name"),
        (UNIT, {}, "two models"),
    ],
)
def test_what_cannot_be_compared_is_refused(typed, options, message):
    with pytest.raises(rc.ModelError, match=message):
        check(typed, **options)
