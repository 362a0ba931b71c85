"""`from_units` is a preset of parts: it gives what it always gave, and can be built on."""

import json
from pathlib import Path

import pytest
import sympy as sp

import relcore as rc

E, UP = rc.Exponential, rc.Availability()
RELEASED = json.loads(Path(__file__).with_name("released_units.json").read_text("utf-8"))["systems"]
MEASURES = {"A": UP, "MTSF": rc.MTSF(), "busy": rc.Fraction("busy")}
PUMP = rc.Unit(life=E(rate=0.1), repair=E(rate=2))


def made(system):
    units = {name: eval(text, vars(rc).copy()) for name, text in system["units"].items()}
    return rc.Model.from_units(units, **system["options"])


@pytest.mark.parametrize("system", RELEASED, ids=range(len(RELEASED)))
def test_states_clocks_and_results_are_as_released(system):
    model = made(system)
    assert list(model.states) == system["states"]
    assert sorted(model.clocks) == system["clocks"]
    assert (list(model.labels), len(model.transitions)) == (system["labels"], system["transitions"])
    assert rc.solve(model, MEASURES) == pytest.approx(system["values"], rel=1e-9)


@pytest.mark.parametrize("system", RELEASED, ids=range(len(RELEASED)))
def test_the_parts_of_units_are_the_same_system(system):
    model = made(system)
    found = rc.solve(model.replace(parts=model.parts), MEASURES)
    assert found == pytest.approx(system["values"], rel=1e-8)


def test_a_counted_hot_spare_keeps_its_running_time_when_it_fails_unseen():
    """Two ways of writing one law keep the units apart, and so leave nothing to lose."""

    def unit(family):
        life, due = family(shape=2, rate=1), rc.Erlang(shape=3, rate=1)
        options = {"standby": "hot", "test_every": E(rate=0.1), "service_at": due}
        return rc.Unit(life=life, repair=E(rate=1), **options)

    for other in rc.Erlang, rc.Gamma:
        model = rc.Model.from_units({"A": unit(rc.Erlang), "B": unit(other)}, needed=1, running=1)
        assert rc.solve(model, UP) == pytest.approx(0.5944010886, rel=1e-9)


def test_one_step_is_added_to_units():
    plant = rc.Model.from_units({"A": PUMP, "B": PUMP}, needed=1, running=1)
    flood = rc.Step("dry", 0.01, "dry", also={"A": "failed", "B": "failed"})
    exposed = plant.replace(parts={**plant.parts, "site": rc.Part("dry", [flood])})
    arcs = [(0, 0.1, 1), (1, 0.11, 2), (0, 0.01, 2), (1, 2, 0), (2, 2, 1)]
    drawn = rc.Model(arcs, labels={"up": [0, 1], "busy": [1, 2]})
    assert len(exposed.states) == 3
    assert rc.solve(exposed, MEASURES) == pytest.approx(rc.solve(drawn, MEASURES))


@pytest.mark.parametrize("repairers", [1, 2, 3])
@pytest.mark.parametrize("keyword", ["clock", "step"])
def test_repairs_are_counted_under_their_plain_name(repairers, keyword):
    units = {
        "A": PUMP,
        "B": PUMP,
        "C": rc.Unit(life=rc.Erlang(shape=2, rate=0.2), repair=E(rate=1)),
    }
    model = rc.Model.from_units(units, needed=1, repairers=repairers)
    found = rc.solve(model, {x: rc.Frequency(**{keyword: x}) for x in ("life", "repair")})
    every = rc.solve(model, rc.Frequency([(i, j) for i, _, j in model.transitions]))
    assert found == pytest.approx({"life": every / 2, "repair": every / 2})


@pytest.mark.parametrize("time", ["life", "repair"])
@pytest.mark.parametrize("running", [1, 2])
def test_a_law_is_given_to_a_time_that_was_a_rate(time, running):
    law, options = rc.Erlang(shape=2, rate=1), {"needed": 1, "running": running, "repairers": 2}
    given = rc.Model.from_units(dict.fromkeys("ABC", PUMP), **options).given({time: law})
    unit = rc.Unit(**{"life": PUMP.life, "repair": PUMP.repair, time: law})
    stated = rc.Model.from_units(dict.fromkeys("ABC", unit), **options)
    assert given.states == stated.states
    assert rc.solve(given, MEASURES) == pytest.approx(rc.solve(stated, MEASURES))


def test_rates_that_are_summed_are_not_counted_apart_until_asked():
    unit = rc.Unit(life=E(rate=0.1), standby=E(rate=0.02), repair=E(rate=2))
    model = rc.Model.from_units({"A": unit, "B": unit}, needed=1, running=1)
    with pytest.raises(rc.ModelError, match=r"model.replace\(parts=model.parts\)"):
        rc.solve(model, rc.Frequency(step="standby"))
    both_sound = 1 / (1 + 0.06 + 0.06 * 0.05)
    found = rc.solve(model.replace(parts=model.parts), rc.Frequency(step="standby"))
    assert found == pytest.approx(0.02 * both_sound)


def a_rate_beside_a_clock():
    """A's life is a rate and B's a clock, though their laws are equal."""
    other = rc.Unit(life=rc.Weibull(shape=1, scale=10), repair=E(rate=2))
    return rc.Model.from_units({"A": PUMP, "B": other}, needed=1, running=1, repairers=2)


def erlangs_loss(load):
    return load**2 / 2 / (1 + load + load**2 / 2)


def test_a_plain_name_leaves_out_no_unit_whose_time_is_a_rate():
    model, down = a_rate_beside_a_clock(), rc.Fraction("failed")
    assert rc.solve(model.given({"life": E(rate=1)}), down) == pytest.approx(erlangs_loss(0.5))
    with pytest.raises(rc.ModelError, match="use model.given"):
        model.replace(clocks={**model.clocks, "life": E(rate=1)})
    with pytest.raises(rc.ModelError, match="no one number as their rate"):
        rc.sensitivity(model, down, clocks=["life"])


def test_studies_take_the_name_of_repairs_that_are_counted_as_rates():
    model = rc.Model.from_units({"A": PUMP, "B": PUMP}, needed=1, running=1, repairers=2)
    down, load = rc.Fraction("failed"), 0.05
    elasticity = -2 + (load + load**2) / (1 + load + load**2 / 2)
    for stated in model, model.replace(parts=model.parts):
        found = rc.sensitivity(stated, down, clocks=["repair"])
        assert found.to_dict() == pytest.approx({"repair.rate": elasticity}, rel=1e-6)
        estimate = rc.confidence_interval(stated, down, {"repair": [1, 2, 3, 6] * 10})
        assert estimate.value == pytest.approx(erlangs_loss(0.3))


def test_a_step_that_changes_nothing_leaves_no_arrow_unless_it_is_counted():
    plant = rc.Model.from_units({"A": PUMP, "B": PUMP}, needed=1, running=1)
    for name, loops in (None, 0), ("flood", 1):
        flood = rc.Step("dry", 0.01, "dry", name=name, also={"A": "failed", "B": "failed"})
        exposed = plant.replace(parts={**plant.parts, "site": rc.Part("dry", [flood])})
        assert sum(i == j for i, _, j in exposed.transitions) == loops


def test_explain_tells_the_laws_and_values_that_were_given():
    lam = sp.Symbol("lambda", positive=True)
    unit = rc.Unit(life=E(rate=lam), repair=rc.General("g"))
    plant = rc.Model.from_units({"A": unit, "B": unit}, needed=1, repairers=2)
    plant = plant.replace(parts=plant.parts).given({lam: 0.25, "repair": rc.Deterministic(value=3)})
    told = str(plant.explain())
    assert "at rate 0.25" in told and "a time that is Deterministic(value=3)" in told


def test_a_name_that_is_partly_a_rate_is_never_taken_for_its_clocks_alone():
    model, law, down = a_rate_beside_a_clock(), E(rate=1), rc.Fraction("failed")
    with pytest.raises(rc.ModelError, match="give the law first"):
        model.replace(start=model.states[1]).given({"life": law})
    given = model.given({"life": law})
    found = rc.solve(given.replace(start=given.states[1]), down)
    assert found == pytest.approx(erlangs_loss(0.5))
    rows = rc.sensitivity(model.replace(parts=model.parts), down).index
    assert {"life of B.shape", "repair.rate"} <= set(rows)
