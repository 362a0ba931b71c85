"""`Audit.same_as_paper`: a changed model earns the authors neither blame nor credit."""

import json

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import relcore as rc

lam, mu, p = sp.symbols("lambda mu p", positive=True)
g, h = rc.General("g"), rc.General("h")
ARCS = [(0, 2 * lam, 1), (1, lam, 2), (1, "repair", {0: p, 1: 1 - p}), (2, "swap", 0)]


def pair(arcs=ARCS, **changes):
    options = {"clocks": {"repair": g, "swap": h}, "labels": {"up": [0, 1]}, "start": 0}
    return rc.Model(arcs, **options | changes)


def fingerprint(model):
    return rc.Audit("A paper").same_as_paper(model).fingerprint


def test_a_stored_fingerprint_is_still_recognised():
    """Chapters hold such strings, in whatever process and under whatever SymPy they are run."""
    assert rc.Audit("A paper").same_as_paper(pair(), "93f1455ae0cd").agrees


def test_the_same_system_typed_otherwise_has_the_same_fingerprint():
    plain = sp.Symbol("lambda")
    arcs = [(2, "new", np.int64(0)), (1, "fix", {1: (1 - p**2) / (1 + p), 0: p}), (1, "life", 2)]
    arcs += [(0, 0.5 * plain, 1), (0, 1.5 * plain, 1)]
    clocks = {"new": h, "life": rc.Exponential(mean=1 / plain), "fix": g}
    assert fingerprint(pair(arcs, clocks=clocks, labels={"up": [1, 0]})) == fingerprint(pair())


def test_each_change_of_meaning_has_a_fingerprint_of_its_own():
    fixed = {"repair": rc.Deterministic(value=1), "swap": rc.Deterministic(value=1)}
    models = [
        pair(),
        pair([(0, lam, 1), *ARCS[1:]]),
        pair([(0, 2 * mu, 1), *ARCS[1:]]),
        pair([*ARCS, (2, mu, 3), (3, mu, 0)]),
        pair([*ARCS[:2], (1, "repair", {1: p, 0: 1 - p}), ARCS[3]]),
        pair(clocks={"repair": h, "swap": g}),
        pair(clocks={"repair": g, "swap": g}),
        pair([*ARCS[:3], (2, "repair", 0)], clocks={"repair": g}),  # its age now runs on
        pair([*ARCS[:3], (2, "repair", 0)], clocks={"repair": g}, restart={(1, 2): ["repair"]}),
        pair(paused={2: ["repair"]}),
        pair(labels={"up": [0]}),
        pair(start=1),
        pair([*ARCS, (1, "swap", 2)], clocks=fixed),
        pair([(1, "swap", 2), *ARCS], clocks=fixed),  # the other one wins the tie
        *(pair().given({lam: x}) for x in (0.1, 0.1000001, [0.1, 0.2], [0.1, 0.3])),
        *(pair().given({sp.Symbol("price"): x}) for x in (1, 2)),
        *(pair().given({"g": rc.Weibull(shape=x, scale=1)}) for x in (1, 2, 3)),
        *(pair().given({"g": stats.invgauss(x)}) for x in (1, 2)),
    ]
    assert len(set(map(fingerprint, models))) == len(models)


def unit(rate):
    return rc.Model([(0, rate, 1), (1, mu, 0)], labels={"up": [0]})


def chapter(model, recorded):
    """Its views. In the paper (1) is wrong, (2) is right and the table has one cell of each."""
    audit = rc.Audit("A paper")
    views = [audit.same_as_paper(model, recorded)]
    mtsf, plant = rc.derive(model, rc.MTSF()), model.given({lam: [1, 2], mu: 3})
    views += [
        audit.equation("(1)", 1 / (2 * lam), mtsf, cause="Their blunder", note="A blunder."),
        audit.equation("(2)", 1 / mu, 1 / mu),
        audit.table("Table 1", [["1.00", "0.25"]], [rc.solve(plant, rc.MTSF())], cause="Blunder"),
        audit.trend("Figure 1", "It falls.", [2, 1], "falls", conclusion=True),
        audit.finding("(1)", "The authors blunder.", corrected={"MTSF": 1 / lam}),
        audit.advice({"MTSF": "(1)", "Repair time": "(2)", "Table": "Table 1"}),
        audit.summary(),
    ]
    return audit, views


def everything(view):
    bundle = view._repr_mimebundle_() if hasattr(view, "_repr_mimebundle_") else {}
    return f"{view!r} {view._repr_html_()} {json.dumps(bundle)}".replace("&#x27;", "'")


def test_the_papers_own_model_is_judged_as_if_no_fingerprint_were_given():
    audit, views = chapter(unit(lam), fingerprint(unit(lam)))
    assert audit.on_papers_model
    assert list(audit.claims.verdict[:4]) == ["differs", "reproduced", "reproduced", "differs"]
    unpinned = chapter(unit(lam), None)[1]
    assert list(map(everything, views[1:])) == list(map(everything, unpinned[1:]))


def test_every_view_of_a_changed_model_says_so_and_neither_blames_nor_credits():
    audit, views = chapter(unit(2 * lam), fingerprint(unit(lam)))
    assert not audit.on_papers_model
    for view in views:
        assert "not the paper's model" in repr(view)
        assert "not the paper's model" in view._repr_html_().replace("&#x27;", "'")
        for word in "blunder", "reproduced", "differs", "use as printed", "instead<", "✓", "≠":
            assert word not in everything(view).lower()
    claims = audit.claims
    assert set(claims.verdict) == {"unchecked"} and set(claims.cause) == {""}
    assert claims.note[0].endswith("right or wrong. The printed result fits this model.")
    assert claims.note[2].endswith("The printed result does not fit this model.")


def test_the_message_gives_the_fingerprint_that_restores_the_verdicts():
    message = repr(chapter(unit(2 * lam), fingerprint(unit(lam)))[1][0])
    audit, _ = chapter(unit(2 * lam), message.split('"')[1])
    assert audit.claims.verdict[0] == "reproduced"


def test_a_claim_on_a_changed_model_has_no_verdict_until_it_is_made_again():
    audit, recorded = rc.Audit("A paper"), fingerprint(unit(lam))
    early = audit.equation("(1)", 1 / lam, 1 / (2 * lam))
    audit.same_as_paper(unit(2 * lam), recorded)
    audit.same_as_paper(unit(lam), recorded)
    assert early.verdict == "unchecked" and not audit.on_papers_model
    assert audit.equation("(1)", 1 / lam, 1 / lam).verdict == "reproduced" and audit.on_papers_model


@pytest.mark.parametrize(("pinned", "verdict"), [(False, "unchecked"), (True, "reproduced")])
def test_parts_that_disagree_withhold_the_verdicts_unless_the_diagram_is_known(pinned, verdict):
    audit = rc.Audit("A paper")
    if pinned:
        audit.same_as_paper(unit(lam), fingerprint(unit(lam)))
    found = audit.same_system(unit(2 * lam), unit(lam), {"MTSF": rc.MTSF()})
    assert "They are not the same system" in repr(found)
    assert audit.equation("(1)", 1 / lam, 1 / lam).verdict == verdict


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((unit(lam), "abc"), "twelve digits"),
        (("0123456789ab",), "a model or a list"),
        ([[]], "list"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(rc.ModelError, match=message):
        rc.Audit("A paper").same_as_paper(*arguments)
