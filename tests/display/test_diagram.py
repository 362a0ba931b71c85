from xml.etree import ElementTree

import pygraphviz
import pytest
import sympy as sp

import relcore as rc

lam, p = sp.symbols("lambda1 p", positive=True)
MODEL = rc.Model(
    [
        ("new", 2 * lam, "idle"),
        ("idle", "check", {"new": p, "broken": 1 - p}),
        ("broken", 0.25, "new"),
    ],
    clocks={"check": rc.General("g")},
    labels={"up": ["new"], "failed": ["broken"]},
)


def texts(model, folder):
    """Each piece of text as Graphviz drew it, with its distance from the top."""
    model.diagram().save(folder / "drawn.svg")
    found = ElementTree.parse(folder / "drawn.svg").iterfind(".//{*}text")
    return {text.text.strip(): float(text.get("y")) for text in found}


def test_it_runs_down_from_the_start_with_readable_labels(tmp_path):
    drawn = texts(MODEL, tmp_path)
    assert drawn["start"] < drawn["new"] < drawn["idle"] < drawn["broken"] < drawn["failed"]
    assert {"2·λ₁", "check [p]", "check [1 - p]", "up", "down"} <= drawn.keys()


def test_given_values_are_shown(tmp_path):
    drawn = texts(MODEL.given({lam: 0.01, p: 0.9}), tmp_path)
    assert {"0.02", "check [0.9]", "check [0.1]"} <= drawn.keys()


def test_kinds_of_state_differ_in_shape_and_colour_as_in_the_legend(tmp_path):
    MODEL.diagram().save(tmp_path / "model.dot")
    graph = pygraphviz.AGraph(tmp_path / "model.dot")
    looks = {n.attr["label"].strip("<>"): (n.attr["shape"], n.attr["fillcolor"]) for n in graph}
    states = [looks[name] for name in ("new", "idle", "broken")]
    assert states == [looks[name] for name in ("up", "down", "failed")]
    assert all(len(set(feature)) == 3 for feature in zip(*states))


@pytest.mark.parametrize(
    "name",
    ['say "no"', "<b>x</b>", "a\\Nb\\", "a\\nb", "R&D &amp;", "насос", "泵", "a->b;}", "it's"],
)
def test_names_stay_plain_text(name, tmp_path):
    model = rc.Model(
        [(name, f"{name}!", 0), (0, 1, name)],
        clocks={f"{name}!": rc.General("g")},
        labels={"up": [0]},
    )
    assert {name, f"{name}!"} <= texts(model, tmp_path).keys()


def test_a_notebook_gets_a_png_with_alt_text_and_no_warning(capfd):
    data, metadata = MODEL.diagram()._repr_mimebundle_()
    assert data["image/png"].startswith("iVBOR")
    assert metadata["image/png"]["alt"].endswith("Up: new. Down: idle. Failed: broken.")
    assert capfd.readouterr().err == ""


def test_saving_overwrites_only_when_told_to(tmp_path):
    path = tmp_path / "model.pdf"
    path.write_text("mine")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        MODEL.diagram().save(path)
    assert path.read_text() == "mine"
    MODEL.diagram().save(path, overwrite=True)
    assert path.read_bytes().startswith(b"%PDF")
    with pytest.raises(ValueError, match="must end in"):
        MODEL.diagram().save(tmp_path / "model.doc")


def test_a_model_too_large_to_read_is_refused():
    ring = rc.Model([(i, 1, (i + 1) % 500) for i in range(500)], labels={"up": [0]})
    with pytest.raises(rc.ModelError, match="500 states"):
        ring.diagram()
