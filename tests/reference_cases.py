"""Readings of the papers' diagrams, with values from solvers that share no code with relcore."""

import json
from pathlib import Path

import relcore as rc

CASES = {c["name"]: c for c in json.loads(Path(__file__).with_name("reference.json").read_text())}


def law_from(spec):
    ((family, arguments),) = spec.items()
    if family == "Mixture":
        return rc.Mixture([(weight, law_from(part)) for weight, part in arguments])
    return getattr(rc, family)(**arguments)


def model_of(case):
    return rc.Model(
        [(i, by, dict(j) if isinstance(j, list) else j) for i, by, j in case["transitions"]],
        clocks={name: law_from(spec) for name, spec in case.get("clocks", {}).items()},
        labels={name: case[name] for name in ("up", "failed") if name in case},
        paused=dict(case.get("paused", [])),
    )


def long_run_measures(case):
    """The measures behind case["expected"]."""
    fractions = {name: rc.Fraction(states) for name, states in case["fractions"].items()}
    counts = {name: rc.Frequency(pairs) for name, pairs in case.get("frequencies", {}).items()}
    return {"mtsf": rc.MTSF(), **fractions, **counts}


def timed_measures(case):
    """The measures behind case["at_t"]."""
    t = case["at_t"]["t"]
    return {
        "reliability": rc.Reliability().at(t),
        "availability_at": rc.Availability().at(t),
        "uptime": rc.Availability().during(t),
    }
