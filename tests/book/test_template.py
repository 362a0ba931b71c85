"""The template follows any edit of its one cell, and its released copies still run."""

import re
from math import exp
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from reading_latex import compiled
from running_forks import forked, run, tagged

TEMPLATE = Path(__file__).parents[2] / "book/guide/template.ipynb"
RELEASED = Path(__file__).with_name("released") / "templates"  # the code of each, by its commit
pytestmark = pytest.mark.slow

# Named states, two general clocks at once, and no closed form: nothing like the example.
ANOTHER_SYSTEM = """
wear, cost = sp.symbols("wear cost", positive=True)
names = ["none down", "one down", "two down", "all down"]
model = rc.Model(
    [(a, "life", b) for a, b in zip(names, names[1:])]
    + [(b, "repair", a) for a, b in zip(names, names[1:])],
    clocks={"life": rc.General("f"), "repair": rc.General("g")},
    labels={"up": names[:3]},
)
values = {
    "life": rc.Weibull(shape=1.5, scale=wear),
    "repair": rc.Lognormal(mu=0.5, sigma=0.6),
    wear: 4,
    cost: 10,
}
measures = {"Cost & wear": cost * rc.Frequency(clock="repair")}
meanings, manuscript, tables = {}, {}, {"Wear": {"rows": {wear: [3, 4, 5]}}}
"""


# Six unlike units with a repairer each: 64 states, and closed forms far too large.
A_LARGE_SYSTEM = """
rates, mu = sp.symbols("lambda1:7", positive=True), sp.Symbol("mu", positive=True)
repair = rc.Exponential(rate=mu)
units = {x.name: rc.Unit(life=rc.Exponential(rate=x), repair=repair) for x in rates}
model = rc.Model.from_units(units, needed=4, repairers=6)
values = dict.fromkeys(rates, 0.1) | {mu: 0.9}
measures = {"MTSF": rc.MTSF(), "Unavailability": rc.Fraction("failed")}
meanings, manuscript, tables = {}, {}, {"Speed": {"rows": {mu: [0.5, 1, 2]}}}
"""


PLAIN_NUMBERS = """
unit = rc.Unit(life=rc.Exponential(rate=0.1), repair=rc.Deterministic(value=2))
model = rc.Model.from_units({"A": unit, "B": unit}, needed=1, running=1)
measures = {"MTSF": rc.MTSF()}
values, meanings, tables, manuscript = {}, {}, {}, {}
"""
PLAIN_MTSF = f"{(2 - exp(-0.2)) / (0.1 * (1 - exp(-0.2))):.6g}"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shown(cell, notebook=None):
    """All that the notebook, by default the template, shows with this as its one cell."""
    notebook = notebook or nbformat.read(TEMPLATE, as_version=4)
    tagged(notebook, "edit").source = cell
    return run(notebook)[1]


def test_a_system_with_no_closed_form_goes_on_to_its_manuscript(tmp_path):
    text = shown(ANOTHER_SYSTEM)
    assert re.search(r"Cost & wear +2\.6944", text)  # ten times the reference's repairs
    assert "The numerical solution and the simulation agree on Cost & wear." in text
    assert "infinitely many routes" in text
    assert "2.694" in compiled(tmp_path / "model.tex")


def test_a_system_too_large_for_formulas_goes_on_too():
    text = shown(A_LARGE_SYSTEM)
    assert re.search(r"Unavailability +0\.01585\n", text)  # three or more of six, at 0.1 each
    assert "more than 60 states" in text and "Wrote model.tex" in text


def test_with_plain_numbers_it_runs_again_and_again_and_keeps_an_edited_manuscript():
    manuscript = Path("model.tex")
    shown(PLAIN_NUMBERS.replace("0.1", "0.2"))
    text = shown(PLAIN_NUMBERS)
    assert f"MTSF  {PLAIN_MTSF}" in text and "No table was asked for." in text
    assert list(Path().iterdir()) == [manuscript] and PLAIN_MTSF in manuscript.read_text("utf-8")

    mine = manuscript.read_text("utf-8") + "% My own words.\n"
    manuscript.write_text(mine, "utf-8")
    with pytest.warns(UserWarning, match="was kept"):
        text = shown(PLAIN_NUMBERS)
    (beside,) = set(Path().iterdir()) - {manuscript}
    assert manuscript.read_text("utf-8") == mine
    assert f"Wrote {beside}" in text and PLAIN_MTSF in beside.read_text("utf-8")


@pytest.mark.parametrize("name", ["template", "degraded_units"])
def test_a_fork_takes_a_wholly_other_system_in_plain_numbers(name):
    text = shown(PLAIN_NUMBERS, forked(name, "mine.ipynb"))
    assert re.search(rf"MTSF +[\d.]+ +{PLAIN_MTSF} ", text) and "Wrote mine.tex" in text


@pytest.mark.parametrize("commit", ["3f8ce92", "08b386d"])
def test_a_released_template_still_runs(commit, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    code = (RELEASED / f"{commit}.txt").read_text("utf-8")
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    with plt.rc_context(), pd.option_context("display.float_format", None):
        names, _ = run(notebook)
    assert list(names["check"]["agree"]) == ["yes"] * 3
