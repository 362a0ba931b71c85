"""A reader who edits a chapter's model is told at the edit, and is shown the way to a fork."""

import pytest
import sympy as sp

import relcore as rc

lam, mu = sp.symbols("lambda mu", positive=True)
UNIT = rc.Model([(0, lam, 1), (1, mu, 0)], labels={"up": [0]})
FASTER = UNIT.replace(transitions=[(0, 2 * lam, 1), (1, mu, 0)])
REDRAWN = UNIT.replace(transitions=[(0, lam, 1), (1, mu, 2), (2, mu, 0)])
# Chapters store these digests, so they must not change.
RECORDED = {"fingerprint": "860ac7b74d13", "arrows": "06ea69", "fork": "pump"}


def test_another_rate_is_announced_and_the_notebook_goes_on():
    audit = rc.Audit("An example")
    assert audit.same_as_paper(UNIT, **RECORDED).agrees
    found = audit.same_as_paper(FASTER, **RECORDED)
    assert "relcore fork pump" in repr(found) and 'role="alert"' in found._repr_html_()
    assert "relcore fork pump" in repr(audit.same_as_paper([UNIT, FASTER], "860ac7b74d13"))
    assert "fork" not in repr(rc.Audit("Another").same_as_paper(FASTER, "860ac7b74d13"))


def test_a_redrawn_diagram_stops_the_notebook_with_the_verdicts_withheld():
    audit = rc.Audit("An example")
    with pytest.raises(rc.ModelError, match="states or arrows(.|\\n)*relcore fork pump"):
        audit.same_as_paper(REDRAWN, **RECORDED)
    assert audit.equation("(1)", 1 / lam, rc.derive(REDRAWN, rc.MTSF())).verdict == "unchecked"


def test_the_author_of_a_new_chapter_can_record_what_the_error_gives():
    audit = rc.Audit("A new paper")
    with pytest.raises(rc.ModelError) as stop:
        audit.same_as_paper(REDRAWN, **RECORDED)
    fingerprint, arrows = str(stop.value).split('"')[1::2]
    assert audit.same_as_paper(REDRAWN, fingerprint, arrows=arrows).agrees
    assert not audit.same_as_paper(REDRAWN.given({lam: 1}), fingerprint, arrows=arrows).agrees


def test_edited_parts_lead_to_the_fork_too():
    audit = rc.Audit("An example")
    audit.same_as_paper(UNIT, **RECORDED)
    assert "relcore fork pump" in repr(audit.same_system(FASTER, UNIT, {"MTSF": rc.MTSF()}))
