"""Models for the tests of `write_up`, with numbers, and a reader who knows those numbers."""

from contextlib import redirect_stdout
from functools import cache
from io import StringIO
from pathlib import Path

import nbformat
import sympy as sp
from interrupted_models import d
from reading_latex import Reader

import relcore as rc

PAPERS = Path(__file__).parents[1] / "book/papers"
lam, lam1, mu, p, t, K, theta = sp.symbols("lambda lambda1 mu p t K theta", positive=True)
NUMBERS = {lam: 0.1, lam1: 0.25, mu: 1.5, p: 0.3, t: 2.0, K: 7.0, d: 0.4, theta: 0.8}
LAWS = {
    "g": rc.Weibull(shape=2, scale=3),
    "g1": rc.Erlang(shape=2, rate=1),
    "h": rc.Deterministic(value=1),
}


def chapter(name):
    cells = nbformat.read(PAPERS / f"{name}.ipynb", as_version=4).cells
    symbols = next(cell.source for cell in cells if "symbols" in cell.metadata.get("tags", []))
    source = next(cell.source for cell in cells if "model = rc.Model(" in cell.source)
    exec(f"{symbols}\n{source}", names := {"rc": rc, "sp": sp})
    return names["model"]


def standby(count, repair=None, **options):
    unit = rc.Unit(life=rc.Exponential(rate=lam), repair=repair or rc.General("g"), **options)
    return rc.Model.from_units(dict.fromkeys("ABCD"[:count], unit), needed=1, running=1)


def with_numbers(model, laws=LAWS):
    named = repr(dict(model.clocks))
    laws = {name: law for name, law in laws.items() if repr(name) in named}
    return model.given(laws | {x: NUMBERS[x] for x in (t, K)}).given(
        {
            x: value
            for x, value in NUMBERS.items()
            if x.name in str(model.transitions) + named + str(model.start)
        }
    )


def reader(text, laws=LAWS):
    numbers, functions = {sp.latex(x): value for x, value in NUMBERS.items()}, {}
    for name, law in laws.items():
        letter = sp.latex(sp.Symbol(name))
        functions[letter] = law.pdf
        functions[rf"\bar{{{letter[0].upper()}}}{letter[1:]}"] = law.sf
        numbers[f"m_{{{letter}}}"] = law.mean
        for order in range(3):
            head = letter + "^{*" + r"\prime" * order + "}"
            functions[head] = lambda s, law=law, order=order: law.transform(s, order)
    return Reader(text, numbers, functions)


@cache
def catalogue():
    """Each system of the guide's catalogue of parts, by its title."""
    models, names = {}, {}
    for cell in nbformat.read(PAPERS.parent / "guide/parts.ipynb", as_version=4).cells:
        if cell.cell_type == "code" and ("report(" in cell.source or not names):
            names = dict(names)  # a later cell may give another meaning to a name in a condition
            with redirect_stdout(StringIO()):
                exec(cell.source, names)
            names["report"] = models.__setitem__
    return models
