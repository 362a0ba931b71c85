"""In a state diagram each label stands on its own arrow, and touches nothing else."""

from collections import defaultdict
from itertools import combinations
from pathlib import Path

import nbformat
import numpy as np
import pytest
import sympy as sp
from manuscript_models import catalogue
from matplotlib.bezier import BezierSegment
from sample_documents import standby

import relcore as rc
from relcore._description.model import spec_of
from relcore._display.document import Arrow, Document, Math, Node, StateDiagram, to_latex
from relcore._display.document.layout import laid_out

BOOK = Path(__file__).parents[3] / "book"
LABELS = [r"\lambda", r"2 \lambda_{1} + \mu", r"[1 - p]\,g(t)", r"\frac{\theta}{2}"]


def points(stroke):
    controls = np.c_[stroke.controls.real, stroke.controls.imag]
    curves = (BezierSegment(controls[k : k + 4]) for k in range(0, len(controls) - 1, 3))
    return np.concatenate([curve(np.linspace(0, 1, 600)) for curve in curves]) @ [1, 1j]


def distance(label, places):
    """From the label's box to the nearest of the places."""
    offset = np.atleast_1d(places) - label.centre
    beyond = abs(offset.real) - label.size.real / 2, abs(offset.imag) - label.size.imag / 2
    return np.hypot(*np.maximum(beyond, 0)).min()


def check(diagram):
    layout = laid_out(diagram)
    centres = np.array([state.centre for state in layout.states])
    radius = layout.states[0].radius
    curves = list(map(points, layout.strokes))
    assert [x.arrow for x in layout.strokes if x.arrow] == diagram.arrows
    for n, (arrow, _, label) in enumerate(layout.strokes):
        gaps = abs(curves[n][:, None] - centres)
        if arrow:
            assert gaps[0, arrow.source] < 1.3 * radius and gaps[-1, arrow.target] < 1.3 * radius
            others = np.delete(gaps, [arrow.source, arrow.target], axis=1)
            assert (others > radius + 1).all()
        if label:
            assert label.lines == arrow.labels and abs(curves[n] - label.centre).min() < 1
            assert all(distance(label, x) > 1 for k, x in enumerate(curves) if k != n)
            assert distance(label, centres) > radius + 3
    for a, b in combinations([x.label for x in layout.strokes if x.label], 2):
        assert distance(a._replace(size=a.size + b.size), b.centre) > 1
    for arrow, _, label in layout.strokes:
        if arrow and arrow.labels and not label:
            assert rf"S_{{{arrow.source}}} \to S_{{{arrow.target}}}" in layout.note
    return layout


def random_diagram(seed, count, arrows, labelled=True):
    rng = np.random.default_rng(seed)
    kinds = rng.choice(["up", "down", "failed"], count)
    places = [(n % 4, n // 4) if seed % 2 else None for n in range(count)]
    nodes = [Node(f"S_{{{n}}}", kinds[n], True, n == 0, places[n]) for n in range(count)]
    ends = sorted({tuple(x) for x in rng.integers(0, [count, count, 2], (arrows, 3)).tolist()})
    labels = [[[Math(x)]] if labelled else [] for x in rng.choice(LABELS, len(ends))]
    return StateDiagram(nodes, [Arrow(*x, label) for x, label in zip(ends, labels)], [], "d")


def of_model(model):
    structure = spec_of(model).structure
    graph, labels = structure.graph, defaultdict(list)
    for i, j, k in zip(graph.source.tolist(), graph.target.tolist(), graph.kind.tolist()):
        kind = graph.kinds[k]
        text = sp.latex(kind.rate * kind.probability) if kind.clock is None else "[p] g_{1}(t)"
        labels[i, j, kind.clock is not None].append([Math(text)])
    nodes = [Node(f"S_{{{n}}}", x, True, n == 0) for n, x in enumerate(structure.conditions)]
    return StateDiagram(nodes, [Arrow(*ends, x) for ends, x in labels.items()], [], "d")


@pytest.mark.parametrize("seed", range(8))
def test_random_diagrams(seed):
    layout = check(random_diagram(seed, 1 + seed, 2 + 2 * seed))
    assert not layout.note


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "count", "arrows"), [(1, 12, 40), (2, 5, 40), (4, 40, 90)])
def test_crowded_diagrams(seed, count, arrows):
    check(random_diagram(seed, count, arrows, labelled=count < 25))


def test_the_degraded_units_have_every_label_at_nearly_full_size():
    cells = nbformat.read(BOOK / "papers/degraded_units.ipynb", as_version=4).cells
    symbols = next(cell.source for cell in cells if "symbols" in cell.metadata.get("tags", []))
    source = next(cell.source for cell in cells if "model = rc.Model(" in cell.source)
    exec(f"{symbols}\n{source}", names := {"rc": rc, "sp": sp})
    layout = check(of_model(names["model"]))
    assert len(layout.states) == 18 and not layout.note and layout.scale > 0.75


@pytest.mark.slow
def test_the_catalogue_of_parts_has_every_label_at_nearly_full_size():
    layouts = [check(of_model(model)) for model in catalogue().values()]
    assert len(layouts) > 15 and all(not x.note and x.scale > 0.75 for x in layouts)


def placed(positions):
    diagram = standby()
    return diagram._replace(
        nodes=[x._replace(position=p) for x, p in zip(diagram.nodes, positions)]
    )


def test_positions_are_columns_and_rows_from_the_top_left():
    a, b, c, d = (x.centre for x in check(placed([(1, 1), (2, 1), (4, 1), (1, 2.5)])).states)
    assert a.imag == b.imag == c.imag > d.imag and a.real == d.real < b.real
    assert (c - a).real == pytest.approx(3 * (b - a).real, abs=0.3)


@pytest.mark.parametrize(
    ("last", "message"), [((0, 0), "two states are too close"), ((30, 0), "hard to read")]
)
def test_positions_that_cannot_be_drawn_well_draw_a_warning(last, message):
    with pytest.warns(UserWarning, match=message):
        check(placed([(0, 0), (1, 0), (2, 0), last]))


def test_a_label_that_is_too_long_stands_below_the_figure():
    text = to_latex(Document("T", [standby(["a repair that has a name of very many words"])]))
    assert r"$S_{1} \to S_{0}$ (dashed) has a repair that has" in text.split(r"\end{figure}")[1]


def test_the_key_has_only_the_signs_that_are_used():
    diagram = standby()
    pair = diagram._replace(nodes=diagram.nodes[:2], arrows=diagram.arrows[:1])
    assert [meaning for _, meaning in laid_out(pair).key] == ["up state", "regenerative", "start"]
    assert len(laid_out(diagram).key) == 6
