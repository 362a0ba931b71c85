"""What the tests in a real browser share."""

import os
from contextlib import contextmanager

import pytest
import sympy as sp

import relcore as rc


def unavailable(reason):
    """Skip for want of a tool, except in CI, which must run everything."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@contextmanager
def chromium():
    try:
        import pdf
    except ImportError as error:
        unavailable(f"the browser tests need the dev extra: {error}")
    if not pdf.find_browser():
        unavailable("the browser tests need chromium on PATH")
    with pdf.launched() as browser:
        yield browser


def number(text):
    return float(text.replace("−", "-").replace("∞", "inf").replace("undefined", "nan"))


def settings(figure):
    """Where each slider of a figure stands, by the name of its symbol."""
    pairs = figure.locator("input").evaluate_all(
        "inputs => inputs.map(i => [i.dataset.name, i.getAttribute('aria-valuetext')])"
    )
    return {name: float(value) for name, value in pairs}


def shown(figure):
    """The numbers in each panel's legend. The model's is the first."""
    panels = figure.locator(".rc-panel").all()
    return [[number(text) for text in p.locator("output").all_text_contents()] for p in panels]


def assert_shows_solve(figure, model, measures):
    """The figure shows, to its six digits, what `solve` gives where the sliders stand."""
    measures = list(measures.values()) if isinstance(measures, dict) else [measures]
    there = model.given({sp.Symbol(name): value for name, value in settings(figure).items()})
    expected = [rc.solve(there, measure) for measure in measures]
    assert [numbers[0] for numbers in shown(figure)] == pytest.approx(expected, rel=2e-5)
