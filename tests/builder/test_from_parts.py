"""Systems stated by their parts, against independent values and textbooks."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy import special

import relcore as rc
from relcore import Part, Step

CASES = json.loads(Path(__file__).with_name("parts.json").read_text())["cases"]
UP = {"up": lambda s: s.count("works")}
CALLED = Step("spare", "now", "works", when=lambda s: not s.count("works"))
lam, mu, p = sp.symbols("lambda mu p", positive=True)


def erlang(shape, mean):
    return rc.Erlang(shape=shape, rate=shape / mean)


def cold(*steps, rate=0.02):
    return Part("spare", [CALLED, Step("works", rate, "failed", name="failure"), *steps])


def repair(law, **options):
    return Step("failed", law, "spare", name="repair", by="crew", **options)


def like(part, n, **options):
    return rc.Model.from_parts(dict.fromkeys(range(n), part), **{"labels": UP} | options)


def late_repairer():
    unit = cold(repair(erlang(3, 5), when=lambda s: s["R"] == "here"))
    steps = [
        Step("away", erlang(2, 3), "here", name="arrival", when=lambda s: s.count("failed")),
        Step("here", "now", "away", name="departure", when=lambda s: not s.count("failed")),
    ]
    return rc.Model.from_parts({"A": unit, "B": unit, "R": Part("away", steps)}, labels=UP)


def longest_repair():
    limit = Step("failed", erlang(4, 8), "given up", name="limit", by="crew")
    replacement = Step("given up", erlang(2, 2), "spare", name="replacement", by="crew")
    return like(cold(repair(erlang(2, 6)), limit, replacement), 2)


def server_fails():
    unit = cold(repair(erlang(3, 5), when=lambda s: s["S"] == "well", resume=True))
    steps = [
        Step("well", 0.1, "ill", when=lambda s: s.count("failed")),
        Step("ill", erlang(2, 4), "well", name="treatment"),
    ]
    return rc.Model.from_parts({"A": unit, "B": unit, "S": Part("well", steps)}, labels=UP)


def shocks():
    steps = [
        Step("works", erlang(2, 100), "failed", name="life"),
        Step("failed", erlang(2, 5), "works", name="repair", by="crew"),
    ]

    def hit(s):
        return {name: {"failed": 0.3, "works": 0.7} for name in s if s[name] == "works"}

    parts = dict.fromkeys("ABC", Part("works", steps))
    parts["world"] = Part("calm", [Step("calm", 0.005, "calm", name="shock", also=hit)])
    return rc.Model.from_parts(parts, labels={"up": lambda s: s.count("works") >= 2})


def shared_load():
    def up(s):
        return s.count("works") >= 2

    steps = [
        Step("works", lambda s: 0.04 / s.count("works") ** 1.5, "failed", name="failure", when=up),
        Step("failed", erlang(2, 6), "works", name="repair", by="crew"),
    ]
    return like(Part("works", steps), 4, labels={"up": up}, servers={"crew": 2})


def measure(name):
    if name.startswith("step "):
        return rc.Frequency(step=name.removeprefix("step "))
    return rc.MTSF() if name == "MTSF" else rc.Fraction(name)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_systems_with_values_from_an_independent_solver(case):
    found = rc.solve(globals()[case["name"]](), {name: measure(name) for name in case["values"]})
    assert found == pytest.approx(case["values"], rel=1e-7)
