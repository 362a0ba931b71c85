"""A fingerprint that is given the measures notices an edit to one, and says what it compared."""

import pytest
import sympy as sp

import relcore as rc

lam, mu, K1, K2 = sp.symbols("lambda mu K1 K2", positive=True)
UNIT = rc.Model([(0, lam, 1), (1, mu, 0)], labels={"up": [0]})
UP, VISITS = rc.Availability(), rc.Frequency([(0, 1)])
PROFIT = K1 * UP - K2 * VISITS


def fingerprint(measures):
    return rc.Audit("A paper").same_as_paper(UNIT, measures=measures).fingerprint


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (PROFIT, -K2 * VISITS + K1 * (UP + UP) / 2),
        (rc.Reward({0: K1, 1: K1}), K1 * rc.Fraction([1, 0])),
        (rc.Frequency([(0, 1), (1, 0)]), rc.Frequency([(1, 0), (0, 1)])),
        ({"A": UP, "V": VISITS}, {"V": VISITS, "A": UP}),
    ],
)
def test_another_way_to_type_a_measure_changes_nothing(one, other):
    assert fingerprint(one) == fingerprint(other)


def test_measures_that_mean_different_things_have_different_fingerprints():
    measures = [
        *[None, PROFIT, K1 * UP - 20 * K2 * VISITS, K2 * UP - K1 * VISITS, PROFIT + 1],
        *[UP, UP.at(1), UP.at(2), UP.during(1), UP / VISITS, VISITS / UP, rc.MTSF()],
        *[VISITS, rc.Frequency([(1, 0)]), rc.Frequency(into="failed")],
        *[rc.Fraction([0]), rc.Fraction([1]), rc.Fraction("failed"), rc.Absorption([1])],
        *[rc.IntervalReliability(1), rc.IntervalReliability(2), rc.TimeToFailure().quantile(0.1)],
        *[{"A": UP, "V": VISITS}, {"A": VISITS, "V": UP}, [UP, VISITS], [VISITS, UP]],
    ]
    assert len(set(map(fingerprint, measures))) == len(measures)


def test_an_edited_profit_withholds_the_verdicts():
    audit = rc.Audit("A paper")
    found = audit.same_as_paper(UNIT, fingerprint(PROFIT), measures=PROFIT - K2 * VISITS)
    assert "may be in a measure" in repr(found)
    assert audit.equation("(1)", 1 / lam, 1 / lam).verdict == "unchecked"


@pytest.mark.parametrize(
    ("models", "measures", "words"),
    [
        (UNIT, None, "The diagram given to this check matches"),
        ([UNIT, UNIT.given({lam: 1})], None, "The diagram and values given to this check match "),
        (UNIT, PROFIT, "The diagram and measures given"),
    ],
)
def test_a_match_names_only_what_was_compared(models, measures, words):
    audit = rc.Audit("A paper")
    recorded = audit.same_as_paper(models, measures=measures).fingerprint
    assert repr(audit.same_as_paper(models, recorded, measures=measures)).startswith(words)


@pytest.mark.parametrize("measures", ["profit", [], {"Profit": K1}])
def test_what_is_no_measure_is_refused(measures):
    with pytest.raises(rc.ModelError, match="measures= takes a measure"):
        fingerprint(measures)


def test_a_table_says_how_to_turn_a_formula_into_numbers():
    with pytest.raises(rc.ModelError, match=r"Table 1 is compared with numbers.*model\.substitute"):
        rc.Audit("A paper").table("Table 1", [["0.70"]], [[0.75]], confirm=mu / (lam + mu))
