"""The log of repaired units gives the gaps between events, and never passes for separate lives."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from log_reading import INF, complaints, observed, read, rows, weibull_by_scipy

import relcore as rc

pytestmark = pytest.mark.filterwarnings("error")
SAMPLES = Path(__file__).with_name("samples")
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())
SETTLED_BY = {
    "repeated_failures": {"cumulative": "id"},
    "start_and_stop": {"cumulative": "unit"},
    "flag_means_censored": {"failed": 0},
}
VALVES = pd.read_csv(SAMPLES / "valve_seats.csv")


def fitted(times):
    law = rc.Weibull.fit(times)
    return [law.shape, law.scale]


@pytest.mark.parametrize("name", EXPECTED)
def test_each_sample_is_read_rightly_or_refused(name):
    path, case = SAMPLES / f"{name}.csv", EXPECTED[name]
    if case["a_refusal_will_do"]:
        with pytest.raises(rc.ModelError, match=min(SETTLED_BY.get(name, ["placeholder"]))):
            read(path, **case["arguments"])
    if case["weibull_shape_scale"]:
        times = read(path, **case["arguments"], **SETTLED_BY.get(name, {}))
        assert fitted(times) == pytest.approx(case["weibull_shape_scale"], rel=1e-6)


def test_the_valve_seats_do_not_wear_out():
    gaps = VALVES.time - VALVES.groupby("id").time.shift(fill_value=0)
    failed = VALVES.status == 1
    expected = weibull_by_scipy(observed(gaps[failed & (gaps > 0)], gaps[~failed]))
    with pytest.warns(UserWarning, match=r"\(and 1 more\).*counted as one"):
        times = read(VALVES, cumulative="id")
    assert fitted(times) == pytest.approx(expected, rel=1e-6)
    assert times.skipped == {"at the same age as another": 2}
    misread = fitted(read(VALVES, cumulative=False))
    assert (round(expected[0], 2), round(misread[0], 2)) == (1.07, 1.62)


@pytest.mark.parametrize("name", ["id", "Engine", "Kompressor", "Line", "x1"])
@pytest.mark.parametrize("label", [int, "E-{}".format], ids=["numbers", "text"])
@pytest.mark.parametrize(
    "log",
    [VALVES, VALVES[::-1], VALVES.sort_values("time"), VALVES.sample(frac=1, random_state=1)],
    ids=["by unit", "newest first", "by age", "shuffled"],
)
def test_a_history_is_refused_under_any_name_and_in_any_order(log, label, name):
    log = log.assign(id=log.id.map(label)).rename(columns={"id": name})
    for options in ({}, {"ignore": name}, {"column": "time", "status": "status"}):
        with pytest.raises(rc.ModelError, match=f"cumulative='{name}'"):
            read(log, **options)


FLEET = pd.DataFrame(
    {
        "unit": [1, 1, 1, 1, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4],
        "Hours": [100, 250, 330, 500, 180, 300, 520, 90, 260, 410, 480, 140, 395, 450],
    }
)
FLEET_GAPS = observed([100, 150, 80, 170, 180, 120, 220, 90, 170, 150, 70, 140, 255, 55])
MIXED = FLEET.sample(frac=1, random_state=1)


@pytest.mark.parametrize("name", ["Pump", "Truck", "EngineID", "Asset name", "Functional Location"])
@pytest.mark.parametrize("label", [int, "T{}".format, " ABCD".__getitem__], ids=["1", "T1", "A"])
@pytest.mark.parametrize(
    "log",
    [FLEET, FLEET.sort_values("Hours"), MIXED, MIXED.sort_values("unit", kind="stable")],
    ids=["by unit", "by age", "shuffled", "shuffled within each unit"],
)
def test_a_history_with_no_survivors_is_never_read_in_silence(log, label, name):
    log = log.assign(unit=log.unit.map(label)).rename(columns={"unit": name})
    for options in ({}, {"ignore": name}, {"status": False}, {"column": "Hours"}):
        assert f"cumulative='{name}'" in complaints(log, **options)
    assert rows(log, cumulative=name) == FLEET_GAPS


def test_labels_whose_times_rise_are_refused_under_an_unknown_name():
    log = FLEET.assign(Truck=FLEET.unit.map("T{}".format)).drop(columns="unit")
    for options in ({}, {"cumulative": True}):
        with pytest.raises(rc.ModelError, match="cumulative='Truck'"):
            read(log, **options)


def test_the_number_of_a_failure_is_not_taken_for_its_unit():
    log = "Pump,Failure no,Hours | A,1,9 | A,2,3 | A,3,7 | B,1,10 | B,2,8 | B,3,11"
    assert "cumulative='Pump'" in complaints(log)
    log = "Failure,Cumulative hours | 1,12 | 2,40 | 3,95 | 4,130"
    assert rows(log, cumulative=True) == observed([12, 28, 55, 35])


@pytest.mark.parametrize("options", [{}, {"cumulative": "Pump"}])
def test_units_that_share_a_name_are_not_merged_in_silence(options):
    site = FLEET.unit.map({1: "North", 2: "North", 3: "South", 4: "South"})
    log = pd.DataFrame({"Site": site, "Pump": FLEET.unit % 2 + 1, "Hours": FLEET.Hours})
    assert "'Site' and 'Pump' name together; if so, join" in complaints(log, **options)
    assert rows(log.assign(Pump=log.Site + log.Pump.map(str)), cumulative="Pump") == FLEET_GAPS


@pytest.mark.parametrize(
    ("log", "options"),
    [
        ("Pump,Hours | A,100 | A,250 | B,70", {}),
        ("Pump,Hours | A,250 | B,70 | A,100 | B,90 | A,120", {}),
        ("Pump,Hours | A,250 | A,100 | A,120 | B,70 | B,90 | B,20", {}),
        ("Truck,Hours,Qty | 7,10,1 | 7,25,1 | 7,30,1 | 9,5,1 | 9,7,1 | 9,40,1", {"ignore": 0}),
        ("Truck,Hours,Status | 0,10,F | 0,25,F | 0,30,S | 1,5,F | 1,7,F | 1,40,S", {}),
        ("Hours,Ref | 310,A-1 | 760,A-2 | 905,A-1 | 1400,A-7", {}),
        ("Pump,Age | A,250 | A,100 | A,120", {}),
        ("Pump,Hours | A,100 | ,250 | B,70 | ,90", {}),
        ("Pump,Date,Hours | A,2024-03-01,250 | A,2024-01-01,100 | A,2024-04-01,300", {}),
        ("Truck,Hours | A,100 | A,250 | A,300 | B,50 | B,70 | B,400", {"status": False}),
        ("Pump,Installed,Failed on | A,2024-01-01,2024-01-05 | A,2024-01-01,2024-01-03", {}),
        ("Cumulative hours | 100 | 250", {"column": 0}),
        (SAMPLES / "start_and_stop.csv", {"column": "stop", "entry": "start", "status": "status"}),
    ],
)
def test_what_may_be_a_history_draws_a_warning(log, options):
    with pytest.warns(UserWarning, match="separate lives.*cumulative="):
        read(log, **options)
    assert not complaints(log, **options, cumulative=False)


@pytest.mark.parametrize(
    "log",
    [
        "Pump,Date,Hours | A,2024-01-01,250 | A,2024-02-01,100 | A,2024-03-01,120",
        "Hours,Status,Sex | 25,F,m | 10,F,m | 12,F,m | 7,F,f | 9,F,f | 2,F,f",
        "Supplier,Hours | A,250 | A,100 | A,120 | B,70 | B,90 | B,20",
        "Truck,Hours,Status | T1,250,F | T1,100,S | T2,70,S | T2,90,F | T3,20,F | T3,10,F",
        "Pump,Hours,Status | A,250,F | B,70,F | A,100,S | B,90,F | B,20,S",
        "Pump,Repair hours | A,1 | B,2 | A,3 | B,4",
        "Pump,TBF | A,100 | A,250 | B,70",
        "Batch,Hours,Status | A,1,F | B,2,S | A,3,S | B,4,F | A,5,F | B,6,F | A,7,F | B,8,S",
        "Technician,Hours | " + " | ".join(f"{'AB'[n % 2]},{n + 1}.5" for n in range(20)),
        "Temperature,Hours | 80,10 | 80,20 | 80,30 | 95,5 | 95,6 | 95,7",
        "Pump,Down at,Up at | A,2024-01-01,2024-01-02 | A,2024-02-01,2024-02-03",
    ],
)
def test_separate_times_of_one_unit_or_group_are_read_without_a_word(log):
    assert not complaints(log)


@pytest.mark.parametrize(
    "log",
    [
        "Pump,Hours | A,48 | B,24 | a,120 | A,144+",
        "Pump,Hour meter,TBF,Status | A,48,48,F | B,24,24,F | A,120,72,F | A,144,24,S | B,24,0,S",
        "Pump,tstart,tstop,event | A,48,120,1 | A,0,48,1 | B,0,24,1 | A,120,144,0",
        "Pump,entry,exit,event | A,48,120,1 | A,0,48,1 | B,0,24,1 | A,120,144,0",
        "Pump,Installed,Last seen,Status | A,2024-01-01,2024-01-03,F | A,2024-01-01,2024-01-06,F | "
        "A,2024-01-01,2024-01-07,S | B,2024-02-01,2024-02-02,F",
        "Pump,Date,Status | A,2024-01-01,F | A,2024-01-03,F | A,2024-01-06,F | A,2024-01-07,S | "
        "B,2024-02-01,S | B,2024-02-02,F",
    ],
)
def test_each_form_of_a_history_gives_its_gaps(log):
    assert rows(log, cumulative="Pump") == observed([48, 24, 72], [24])


def test_one_unit_needs_no_column_to_name_it():
    assert rows("Cumulative hours | 30 | 10", cumulative=True) == observed([10, 20])
    log = "Date,Time,Repair hours | 2024-01-01,8:00,3 | 2024-01-02,9:30,4"
    assert rows(log, cumulative=True) == observed([25.5])


def test_a_late_entry_shortens_only_the_gap_that_it_falls_in():
    log = "Pump,Hours,Entry age | A,100,40 | A,150+,40"
    assert rows(log, cumulative=0) == [(50, INF, 1, 0), (100, 100, 1, 40)]


@pytest.mark.parametrize(
    ("log", "message", "expected"),
    [
        ("Pump,Hours | A,100 | A,150+ | A,400", "renewed", observed([100, 250], [50])),
        ("Pump,start,stop | A,0,10 | A,12,30", "start in its own row", observed([10, 18])),
        ("Pump,Date,Hours | A,2024-01-01,9 | A,2024-02-01,4", "later date", observed([4, 5])),
    ],
)
def test_an_assumption_about_a_history_is_told(log, message, expected):
    with pytest.warns(UserWarning, match=message):
        assert rows(log, cumulative="Pump") == expected


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("Pump,Hours | A,100 | ,150", "row 3.*unit is missing; write it in every row"),
        ("Pump,Hours,Qty | A,100,2 | A,150,1", "row 2.*is not 1"),
        ("Pump,Hours,Status | A,100,Left | A,150,Right", "needs the time of each failure"),
        ("Pump,Last OK,Found failed | A,0,100 | A,150,200", "needs the time of each failure"),
        ("Pump,start,stop | A,0,100 | A,50,200", "row 3.*before the end"),
        ("Pump,Date | A,2024-01-01 | B,2024-01-02", "no unit has two events"),
    ],
)
def test_what_is_no_history_is_refused(log, message):
    with pytest.raises(rc.ModelError, match=message):
        read(log, cumulative="Pump")


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    units=st.lists(st.lists(st.integers(1, 10**5), min_size=2, max_size=5), min_size=1, max_size=4),
    form=st.sampled_from(["ages", "spans", "timestamps"]),
    random=st.randoms(use_true_random=False),
)
def test_gaps_that_are_added_up_and_shuffled_come_back(units, form, random):
    records = [
        (f"P{n}", stop - gap, stop, k < len(gaps) - 1)
        for n, gaps in enumerate(units)
        for k, (gap, stop) in enumerate(zip(gaps, np.cumsum(gaps)))
    ]
    random.shuffle(records)
    log = pd.DataFrame(records, columns=["Pump", "Start", "Stop", "Failed"])
    if form == "ages":
        log = log.drop(columns="Start").rename(columns={"Stop": "Minutes"})
        assert "cumulative='Pump'" in complaints(log)
    elif form == "timestamps":
        origin = pd.Timestamp("2020-03-01", tz="America/New_York")
        log = log.assign(**{x: origin + pd.to_timedelta(log[x], "min") for x in ("Start", "Stop")})
    found = rows(log, cumulative="Pump", unit=None if form == "spans" else "min")
    expected = observed([x for gaps in units for x in gaps[:-1]], [gaps[-1] for gaps in units])
    assert found == expected
