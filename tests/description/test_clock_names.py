"""A plain name stands for all the clocks of one time."""

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import relcore as rc

pytestmark = pytest.mark.filterwarnings("error")
LAM = 0.05
OLD, NEW = rc.Erlang(shape=2, rate=0.5), rc.Erlang(shape=2, rate=0.25)  # means of 4 and 8
DOWN = rc.Fraction("failed")


def pair(repair=OLD):
    """A cold standby pair with two repairers."""
    unit = rc.Unit(life=rc.Exponential(rate=LAM), repair=repair)
    return rc.Model.from_units({"A": unit, "B": unit}, needed=1, running=1, repairers=2)


def both_down(mean):
    """Erlang's loss formula, which holds for that pair whatever the law of a repair."""
    load = LAM * mean
    return load**2 / 2 / (1 + load + load**2 / 2)


def down(mean):
    """The chance that a unit with its own repairer is down."""
    return LAM * mean / (1 + LAM * mean)


def typed(first, second, laws=(OLD, OLD)):
    """A parallel pair with two repairers, and a clock of any name for each unit."""
    arcs = [("uu", LAM, "du"), ("uu", LAM, "ud"), ("du", LAM, "dd"), ("ud", LAM, "dd")]
    arcs += [("du", first, "uu"), ("dd", first, "ud"), ("ud", second, "uu"), ("dd", second, "du")]
    clocks = dict(zip([first, second], laws))
    return rc.Model(arcs, clocks=clocks, labels={"up": ["uu", "du", "ud"]})


ONE_TIME = [
    ("repair #1", "repair #2"),
    ("repair of A", "repair of B"),
    ("repair of A/B #1", "repair of C"),
    ("repair A", "repair B"),
]


@pytest.mark.parametrize("names", ONE_TIME)
def test_a_plain_name_gives_and_counts_every_clock(names):
    model = typed(*names).given({"repair": NEW})
    assert rc.solve(model, DOWN) == pytest.approx(down(8) ** 2)
    assert rc.solve(model, rc.Frequency(clock="repair")) == pytest.approx(2 * down(8) / 8)


def test_two_repairers_both_get_the_new_law():
    assert rc.solve(pair().given({"repair": NEW}), DOWN) == pytest.approx(both_down(8))


def test_every_engine_counts_all_the_repairs_of_two_repairers():
    repairs, exact = rc.Frequency(clock="repair"), LAM * (1 - both_down(4))
    assert set(pair().clocks) == {"repair #1", "repair #2"}
    assert rc.solve(pair(), repairs) == pytest.approx(exact)
    assert float(rc.derive(pair(), repairs)) == pytest.approx(exact)
    estimate = rc.simulate(pair(), repairs, seed=1)
    assert abs(estimate.value - exact) < 4 * estimate.stderr


@pytest.mark.parametrize(
    ("name", "clocks", "changed"),
    [
        ("repair of A/B", ["repair of A/B #1", "repair of A/B #2", "repair of C"], 2),
        ("repair A/B", ["repair A/B #1", "repair A/B #2", "repair C"], 2),
        ("repair of A", ["repair of A", "repair of A/B", "repair of AB"], 1),
        ("service", ["service A", "service B #1", "service due A"], 2),
        ("service due", ["service due A", "service due B", "service A"], 2),
        ("repair", ["repair", "repair of switch", "repairs"], 1),
        ("repair", ["repair of A", "repair switch"], 1),
        ("end of shift", ["end of shift of A", "end of shift of B #1", "end of leave"], 2),
    ],
)
def test_a_name_takes_in_no_other_time(name, clocks, changed):
    arcs = [(0, clock, 0) for clock in clocks]
    model = rc.Model(arcs, clocks=dict.fromkeys(clocks, OLD), labels={"up": [0]})
    laws = model.given({name: NEW}).clocks
    assert [clock for clock in clocks if laws[clock] == NEW] == clocks[:changed]


def test_the_more_particular_name_holds_in_either_order():
    for values in {"repair": NEW, "repair #2": OLD}, {"repair #2": OLD, "repair": NEW}:
        assert pair().given(values).clocks == {"repair #1": NEW, "repair #2": OLD}


def test_a_symbol_or_a_law_that_is_named_like_a_time_keeps_its_name():
    timed = rc.Erlang(shape=2, rate=2 / sp.Symbol("repair"))
    assert rc.solve(pair(timed).given({"repair": 8}), DOWN) == pytest.approx(both_down(8))
    model = typed("repair A", "repair B", [rc.General("repair"), OLD]).given({"repair": NEW})
    assert model.clocks == {"repair A": NEW, "repair B": OLD}


TIMES = stats.gamma(2, scale=4).rvs(40, random_state=1)


@pytest.mark.parametrize(
    "call",
    [
        lambda model: model.given({"repair #2": NEW}),
        lambda model: model.replace(clocks={**model.clocks, "repair #2": NEW}),
        lambda model: rc.solve(model, rc.Frequency(clock="repair #2")),
        lambda model: rc.sensitivity(model, DOWN, clocks=["repair #2"]),
        lambda model: rc.confidence_interval(model, DOWN, {"repair #2": TIMES}),
    ],
)
def test_one_slot_alone_draws_one_warning(call):
    with pytest.warns(UserWarning, match="only 'repair #2'; write 'repair' to") as caught:
        call(pair())
    assert len(caught) == 1


def test_all_the_slots_or_one_owner_draw_none():
    pair().given({"repair #1": NEW, "repair #2": NEW})
    rc.solve(pair(), rc.Frequency(clock="repair #1") + rc.Frequency(clock="repair #2"))
    model = typed("repair of A", "repair of B").given({"repair of A": NEW})
    assert rc.solve(model, DOWN) == pytest.approx(down(4) * down(8))


@pytest.mark.parametrize("names", ONE_TIME)
@pytest.mark.parametrize("typo", ["repairs", "repair #3", "repair time", "Repair"])
def test_a_hint_names_all_the_repairs(names, typo):
    model = typed(*names)
    for call in (
        lambda: model.given({typo: NEW}),
        lambda: model.given({typo: 3}),
        lambda: rc.solve(model, rc.Frequency(clock=typo)),
        lambda: rc.sensitivity(model, DOWN, clocks=typo),
        lambda: rc.confidence_interval(model, DOWN, {typo: TIMES}),
    ):
        with pytest.raises(rc.ModelError, match="the nearest is 'repair'$"):
            call()


def test_a_hint_keeps_the_owner_that_was_typed():
    with pytest.raises(rc.ModelError, match="the nearest is 'repair B'"):
        typed("repair A", "repair B").given({"repair of B": NEW})


@pytest.mark.parametrize(
    "call",
    [
        lambda model: rc.solve(model, DOWN),
        lambda model: rc.confidence_interval(model, DOWN, {"repair": TIMES}),
        lambda model: rc.to_prism(model),
    ],
)
def test_advice_to_give_a_law_names_all_the_repairs(call):
    with pytest.raises(rc.ModelError, match=r"given\(\{'repair': "):
        call(pair(rc.General("g")))


def test_a_time_is_no_number():
    with pytest.raises(rc.ModelError, match="clock 'repair' needs a distribution"):
        pair().given({"repair": 3})
    with pytest.raises(rc.ModelError, match="in terms of a symbol"):
        rc.sliders(pair(), DOWN, x="repair", ranges={"repair": (1, 2)})


def test_sensitivity_has_one_row_for_a_time():
    def unit(failed):
        mended = rc.Step(failed, OLD, "works", name="repair")
        return rc.Part("works", [rc.Step("works", LAM, failed), mended])

    parts = {"A": unit("leaks"), "B": unit("is jammed")}
    unlike = rc.Model.from_parts(parts, labels={"up": lambda s: s.count("works")})
    for model in typed("repair #1", "repair #2"), unlike:
        table = rc.sensitivity(model, DOWN)
        assert table.to_dict() == pytest.approx({"repair.rate": -2 * (1 - down(4))})


def test_a_typed_clock_keeps_its_own_name_and_row():
    rows = rc.sensitivity(typed("repair of A", "repair of B"), DOWN).index
    assert list(rows) == ["repair of A.rate", "repair of B.rate"]
    with pytest.warns(UserWarning, match="only 'repair'; name each of them"):
        model = typed("repair", "repair #2").given({"repair": NEW})
    assert model.clocks == {"repair": NEW, "repair #2": OLD}


def test_sensitivity_of_unlike_units_apart_and_together():
    model = typed("repair of A", "repair of B", [OLD, NEW])
    a, b = down(4) - 1, down(8) - 1
    apart = {"repair of A.rate": a, "repair of B.rate": b}
    assert rc.sensitivity(model, DOWN).to_dict() == pytest.approx(apart)
    together = rc.sensitivity(model, DOWN, clocks=["repair"])
    assert together.to_dict() == pytest.approx({"repair.rate": a + b})
    mixed = model.given({"repair of B": rc.Deterministic(value=8)})
    with pytest.raises(rc.ModelError, match="different parameters"):
        rc.sensitivity(mixed, DOWN, clocks=["repair"])


@pytest.mark.parametrize("method", ["delta", "likelihood", "bootstrap"])
def test_one_sample_is_one_law_for_all_the_clocks(method):
    """The pair is down with the square of one unit's chance, so its interval is the square too."""
    arcs = [("up", LAM, "down"), ("down", "repair", "up")]
    unit = rc.Model(arcs, clocks={"repair": OLD}, labels={"up": ["up"]})
    options = {"method": method, "seed": 1, "resamples": 201, "known": {"repair": "shape"}}
    one = rc.confidence_interval(unit, DOWN, {"repair": TIMES}, **options)
    both = rc.confidence_interval(
        typed("repair #1", "repair #2"), DOWN, {"repair": TIMES}, **options
    )
    assert both.value == pytest.approx(down(TIMES.mean()) ** 2)
    if method == "delta":
        assert both.stderr == pytest.approx(2 * one.value * one.stderr, rel=1e-6)
    else:
        assert [both.low, both.high] == pytest.approx(np.square([one.low, one.high]), rel=1e-4)


def test_a_clock_takes_one_sample():
    with pytest.raises(rc.ModelError, match="'repair #2' has two samples"):
        rc.confidence_interval(pair(), DOWN, {"repair": TIMES, "repair #2": TIMES})


def test_replace_takes_a_plain_name():
    for clocks in {"repair": NEW}, {**pair().clocks, "repair": NEW}:
        assert pair().replace(clocks=clocks).clocks == {"repair #1": NEW, "repair #2": NEW}


def test_replace_can_add_a_clock_that_has_a_plain_name():
    model = typed("repair A", "repair B")
    arcs = [*model.transitions, ("dd", "repair", "uu")]
    variant = model.replace(transitions=arcs, clocks={**model.clocks, "repair": NEW})
    assert variant.clocks == {"repair A": OLD, "repair B": OLD, "repair": NEW}


def test_paused_and_restart_take_a_plain_name():
    both = ("repair #1", "repair #2")
    model = typed(*both).replace(paused={"uu": ["repair"]}, restart={("du", "dd"): "repair"})
    assert (model.paused, model.restart) == ({"uu": both}, {("du", "dd"): both})
    with pytest.raises(TypeError):
        model.paused["uu"] = ()


def test_a_diagram_can_hold_one_clock_while_its_namesake_runs():
    model = typed("repair", "repair #2").replace(paused={"ud": ["repair"]})
    assert model.paused == {"ud": ("repair",)}


@pytest.mark.parametrize("service", [None, rc.Erlang(shape=2, rate=0.1)])
def test_a_model_is_rebuilt_from_what_it_shows(service):
    unit = rc.Unit(life=rc.Erlang(shape=2, rate=0.1), repair=OLD, service_at=service)
    model = rc.Model.from_units(dict.fromkeys("ABC", unit), needed=2, stop_when_down=True)
    shown = {x: getattr(model, x) for x in ["labels", "clocks", "start", "paused", "restart"]}
    rebuilt = rc.Model(model.transitions, **shown)
    assert model.paused and bool(model.restart) == bool(service)
    assert (rebuilt.paused, rebuilt.restart) == (model.paused, model.restart)
    assert rc.solve(rebuilt, DOWN) == pytest.approx(rc.solve(model, DOWN))
