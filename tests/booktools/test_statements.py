"""Computed sentences and labels: each says what is so, and says loudly when a check fails."""

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from bs4 import BeautifulSoup
from scipy import stats

import relcore as rc

lam, mu = sp.symbols("lambda mu", positive=True)
g = rc.General("g")


def estimate(value, stderr):
    return rc.Estimate(value, stderr, value - 1.96 * stderr, value + 1.96 * stderr, 1000)


def page(shown):
    return BeautifulSoup(shown._repr_html_(), "html.parser")


def test_three_sources_are_tabled_and_the_sentence_gives_the_tolerances_met():
    found = rc.cross_check(
        {
            "By hand": {"MTSF": sp.Rational(4847, 100), "A": 0.75},
            "Solved": {"A": 0.750001, "MTSF": 48.47},
            "Simulated": {"MTSF": estimate(48.72, 0.1), "A": estimate(0.7501, 0.000123)},
        },
        beside={"Before": {"MTSF": 41.278}},
    )
    assert found.holds and not page(found).select("[role=alert]")
    assert found.sentence == (
        "“By hand” and “Solved” agree to 2 parts in 100,000, "
        "and with “Simulated” to within 3 standard errors."
    )
    assert [row.text.split("\n")[1:-1] for row in page(found).select("tbody tr")] == [
        ["Before", "41.278", ""],
        ["By hand", "48.47", "0.75"],
        ["Solved", "48.47", "0.75"],
        ["Simulated", "48.72", "0.7501"],
        ["Standard error", "0.1", "0.00012"],
    ]


def test_a_failure_is_loud_and_names_the_result_and_both_values():
    found = rc.cross_check({"By hand": {"A": 1, "T": 48.47}, "Solved": {"A": 1, "T": 41.278}})
    said = "CHECK FAILED. T is 48.47 in “By hand”, but 41.278 in “Solved”."
    assert not found and repr(found).endswith(said) and "agree" not in repr(found)
    assert page(found).select_one("[role=alert]").text == said


@pytest.mark.parametrize(
    ("one", "other", "holds"),
    [
        (1, 1 + 1.9e-5, True),
        (1, 1 + 2.1e-5, False),
        (1e-12, 2e-12, False),  # small numbers are not alike for being small
        (np.inf, sp.oo, True),
        (np.inf, 1e300, False),
        (np.nan, np.nan, False),
        (sp.zoo, 1, False),
        (np.array(0.5), sp.S.Half, True),
        (10.39, estimate(10, 0.1), True),
        (estimate(10, 0.1), 10.41, False),
        (1, estimate(1, 0), True),
        (0.9, estimate(1, 0), False),
        (1e-4, rc.Estimate(0, 0, 0, 3e-4, 10_000), True),  # no event was seen
        (5, estimate(1, np.inf), False),  # an estimate that decides nothing confirms nothing
        (estimate(10, 0.3), estimate(11.9, 0.4), True),  # the difference has an error of 0.5
        (estimate(10, 0.3), estimate(12.1, 0.4), False),
        (1 - lam / (lam + mu), mu / (lam + mu), True),
        (lam / (lam + mu), mu / (lam + mu), False),
        ((lam + mu) ** 2 - lam**2 - mu * (2 * lam + mu), 0, True),
        (g.transform(lam), g.transform(mu), False),
        (g.transform(sp.S(1)), g.transform(sp.S(2)), False),
        (g.mean, g.mean, True),
        (lam, estimate(1, 0.1), False),
    ],
)
def test_what_counts_as_agreement(one, other, holds):
    found = rc.cross_check({"One": one, "Other": other})
    assert found.holds is holds
    assert ("CHECK FAILED" in repr(found)) == ("CHECK FAILED" in page(found).text) == (not holds)


def test_the_digits_shown_do_not_loosen_the_check():
    found = rc.cross_check({"One": 0.9781, "Other": 0.9784}, digits=2)
    assert list(found.table["Value"]) == ["0.98", "0.98"]
    assert found.sentence == "The result is 0.9781 in “One”, but 0.9784 in “Other”."


def test_a_result_that_one_source_lacks_fails_the_check():
    found = rc.cross_check({"By hand": {lam: 1}, "Solved": pd.Series({lam: 1, mu: 2})})
    assert not found and found.sentence == "μ is missing from “By hand”."


def test_many_faults_are_counted():
    found = rc.cross_check({"One": dict(enumerate(range(9))), "Other": dict.fromkeys(range(9), -1)})
    assert found.sentence.endswith(
        "3 is 3 in “One”, but -1 in “Other”. 5 more results fail the check."
    )


def test_names_stay_text_on_a_page():
    shown = page(rc.cross_check({"<b>$1$": {"<i>x": 1}, "Solved": {"<i>x": 1}}))
    assert not shown.select("b, i") and "<i>x" in shown.table.text
    assert "$1$" in shown.text and "$1$" not in str(shown)
    assert not page(rc.check("<img src=x> holds.", True)).select("img")


@pytest.mark.parametrize(
    ("sources", "says"),
    [
        ({"Alone": 1}, "two sources"),
        ([1, 1], "two sources"),
        ({"One": {}, "Other": {}}, "'One' has no results"),
        ({"One": 1, "Other": np.ones(2)}, "'Other' gives array"),
        ({"One": "1", "Other": 1}, "'One' gives '1'"),
        ({"One": None, "Other": 1}, "'One' gives None"),
        ({"One": {1: 1, "1": 2}, "Other": {1: 1}}, "print alike"),
    ],
)
def test_what_cannot_be_compared_is_refused(sources, says):
    with pytest.raises(rc.ModelError, match=says):
        rc.cross_check(sources)


def test_a_statement_stands_only_if_every_condition_holds():
    assert repr(rc.check("Both fall.", [np.array([True, True]), lam > 0])) == "Both fall."
    failed = rc.check("Both fall.", [True, pd.Series([True, False])])
    assert not failed.holds
    assert page(failed).select_one("[role=alert]").text == (
        "CHECK FAILED. These results do not bear out the statement “Both fall.”"
    )


@pytest.mark.parametrize("holds", [0.3, "no", None, [], [True, []], lam > mu, (x for x in [False])])
def test_a_condition_that_would_pass_for_true_is_refused(holds):
    with pytest.raises(rc.ModelError, match="True or False"):
        rc.check("It holds.", holds)


def test_the_names_of_laws_follow_the_model():
    arcs = [(0, "life", 1), (1, "repair", 0)]
    unit = rc.Model(arcs, clocks={"life": rc.Exponential(rate=1), "repair": g}, labels={"up": [0]})
    assert rc.law_names(unit) == "exponential and arbitrary"
    assert rc.law_names(unit.given({"g": rc.Exponential(mean=3)})) == "exponential"
    worn = unit.given({"life": rc.Weibull(shape=2, scale=1), "repair": stats.invgauss(0.5)})
    assert rc.law_names(worn, "repair", "life") == "invgauss and Weibull"
    assert rc.law_names(rc.Model([(0, 1, 1)], labels={"up": [0]})) == "exponential"
    with pytest.raises(rc.ModelError, match="unknown clock 'repiar'; the nearest is 'repair'"):
        rc.law_names(unit, "repiar")
