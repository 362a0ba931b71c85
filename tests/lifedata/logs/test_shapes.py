"""Logs in the shapes that people keep them in. Each is read rightly, or refused by its column."""

import io
import pickle
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from log_reading import INF, read, rows, sheet
from scipy import stats

import relcore as rc

pytestmark = pytest.mark.filterwarnings("error")
LIVES = [(310, 310, 1, 0), (760, INF, 1, 0), (905, 905, 1, 0), (1400, INF, 1, 0)]
COUNTED = [(310, 310, 2, 0), (760, INF, 40, 0), (905, 905, 1, 0), (1400, INF, 75, 0)]
ENTERED = [(310, 310, 1, 0), (760, INF, 1, 500), (905, 905, 1, 800), (1400, INF, 1, 0)]
REPAIRS = [(t, t, 1, 0) for t in (1.5, 0.75, 25.5)]


def lives(header, failure, survivor):
    return f"{header} | 310,{failure} | 760,{survivor} | 905,{failure} | 1400,{survivor}"


def beside(name, *cells):
    """The lives with one more column."""
    lines = lives("hours,status", 1, 0).split(" | ")
    return " | ".join(f"{line},{cell}" for line, cell in zip(lines, [name, *cells]))


def failures(name, *cells):
    return f"Hours,{name} | " + " | ".join(f"{t},{x}" for t, x in zip((310, 760, 905, 1400), cells))


@pytest.mark.parametrize(
    "text",
    [
        *(
            lives(f"Hours,{name}", *marks.split("/"))
            for name, marks in [
                ("F/S", "F/S"),
                ("Type", "f/c"),
                ("Result", "Fail/Pass"),
                ("State", "Fail/Susp"),
                ("Result", "fracture/run-out"),
                ("Status", "F/R"),
                ("Outcome", "broken/OK"),
                ("Condition", "Failed/Still running"),
                ("Censoring Indicator", "Failed/Censored"),
                ("Zustand", "Ausfall/läuft"),
                ("Failed?", "Y/N"),
                ("Failed", "x/"),
                ("Suspended", "/*"),
                ("Censored", "0/1"),
                ("is_censored", "False/True"),
                ("Censor", "no/yes"),
                ("Uncensored", "1/0"),
                ("Still running", "no/yes"),
                ("Survived", "0/1"),
                ("In service", "0/1"),
                ("Not failed", "0/1"),
                ("Event observed", "1/0"),
                ("Status (0=failure; 1=suspension)", "0/1"),
                ("Status (2 = failed)", "2/1"),
                ("Censor code (1=censored)", "0/1"),
                ("Failed (0) or censored (1)", "0/1"),
                ("Censored (1=yes)", "0/1"),
                ("Failure mode", "bearing/"),
                ("Failure Mode", "Mode1/Censored"),
                ("Mode", "3/none"),
                ("Failure mode", "seal/-"),
            ]
        ),
        "Hours | 310 | 760+ | 905 | 1400+",
        "310 | 760 + | 905 | >1400",
        "Pump,Life | A,310 h | B,760+ h | C,905 h | D,1400 h+",
        "Failures,Suspensions | 310,760 | 905,1400",
        "Suspensions;Failures | 760;310 | 1400;905",
        "Failure times,Censoring times | 310,760 | 905,1400",
        "Unit,Failed at (h),Suspended at (h) | A,310, | B,,760 | C,905, | D,,1400",
        "Time,Status | h, | 310,1 | 760,0 | 905,1 | 1400,0",
        "Time,Status | [h],[-] | 310,1 | 760,0 | 905,1 | 1400,0",
        "X,Status | (hours),(code) | 310,1 | 760,0 | 905,1 | 1400,0",
        "Tag,Cycles,Status,Temp | -,[-],-,°C | A,310,1,80 | B,760,0,80 | C,905,1,95 | D,1400,0,95",
        "Hours,Status | -,- | 310,F | 760,S | 905,F | 1400,S",
        lives("Shutdown_Length_Hours,Status", 1, 0),
        lives("Outage length,Status", 1, 0),
        lives("OutageDurationHrs,IsCensored", 0, 1),
        lives("TimeToFailure,EventObserved", 1, 0),
        lives("RunHours,IsFailed", 1, 0),
        lives("Power on hours,Status", 1, 0),
        lives("Hours to failure,Status", 1, 0),
        lives("Failure time,Failed", 1, 0),
        lives("Running hours,Status", 1, 0),
        lives("Survival time,Event", 1, 0),
        lives("Time to failure or censoring,Status", 1, 0),
        lives("Hours from new,Status", 1, 0),
        lives("Age at removal,Status", 1, 0),
        lives("Cycle count,Status", 1, 0),
        lives("Number of cycles,Status", 1, 0),
        beside("Serial number", 4101, 977, 4102, 12),
        beside("Repair cost", 120, 0, 99.5, 0),
        beside("Temperature", 80, 80, 95, 95),
        beside("Remarks", "seal", "", "12", "still running"),
        beside("Failure mode", "seal", "", "", ""),
        beside("Colour", "red", "red", "blue", ""),
        beside("Date", "2024-01-05", "2024-01-09", "", "2024-02-01"),
        beside("No", 1, 2, 3, 4),
        beside("#", 1, 2, 3, 4),
        beside("Amount", 120.5, 0, 99.5, 0),
        beside("Entry", 1, 2, 3, 4),
        beside("Qty", 1, 1, 1, 1),
    ],
)
def test_survivors_however_they_are_marked(text):
    assert rows(text) == LIVES


@pytest.mark.parametrize(
    "text",
    [
        *(beside(name, 2, 40, 1, 75) for name in ("qty", "Count", "N", "Freq.", "No. of units")),
        beside("Quantity", 2, 40, 1, 75) + " | 2000,0,0",
        "Number in State,State F or S,State End Time | 2,F,310 | 40,S,760 | 1,F,905 | 75,S,1400",
        "Hours,Failures,Suspensions | 310,2,0 | 760,0,40 | 905,1, | 1400,,75",
        "Hours,Number failed,Number censored | 310,2,0 | 760,0,40 | 905,1,0 | 1400,0,75",
        "x,n | 310,2 | 760+,40 | 905,1 | 1400+,75",
        "Hours,Count | 310,2 | 760+,40 | 905,1 | 1400+,75",
    ],
)
def test_counts_are_weights(text):
    assert rows(text) == COUNTED


def test_a_row_may_stand_for_a_billion_units():
    times = read("hours;status;qty | 100;1;3 | 1000;0;1.000.000.000")
    assert (len(times), times.failures, times.num_censored()) == (10**9 + 3, 3, 10**9)
    assert rc.Exponential.fit(times).rate == 3 / (10**12 + 300)


@pytest.mark.parametrize(
    "text",
    [
        *(
            beside(name, 0, 500, 800, 0)
            for name in ("entry", "Entry age", "Age at start", "left_truncation", "Observed from")
        ),
        "entry,exit,event | 0,310,1 | 500,760,0 | 800,905,1 | 0,1400,0",
    ],
)
def test_entry_ages(text):
    assert rows(text) == ENTERED


def test_an_entry_age_may_have_its_own_unit_or_be_a_date():
    assert rows("Life (h),Entry age (days) | 100,2") == [(100, 100, 1, 48)]
    text = "Installed,Observed from,Failed on | 2024-01-01,2024-01-03,2024-01-11"
    assert rows(text) == [(240, 240, 1, 48)]


@pytest.mark.parametrize(
    "text",
    [
        "from,to,failures | 0,500,2 | 500,1000,5 | 1000,,18",
        "Lower,Upper,Count | ,500,2 | 500,1000,5 | 1000,inf,18",
        "Last OK (h),Found failed (h),Qty | 0,500,2 | 500,1000,5 | 1000,-,18",
        "Last inspected,Failed by,Qty | ,500,2 | 500,1000,5 | 1000,,18",
        "lower,upper,count | .,500,2 | 500,1000,5 | 1000,.,18",
        "From,To,Failures,Suspensions | 0,500,2,0 | 500,1000,5,18",
        "N,Last Inspected,State,State End Time | 2,0,F,500 | 5,500,F,1000 | 18,1000,S,1000",
    ],
)
def test_failures_between_inspections(text):
    assert rows(text) == [(0, 500, 2, 0), (500, 1000, 5, 0), (1000, INF, 18, 0)]


def test_round_numbers_that_add_up_are_no_total():
    text = "Last OK,Found failed,Qty | 0,6,5 | 6,12,16 | 12,18,12 | 18,,73"
    assert rows(text) == [(0, 6, 5, 0), (6, 12, 16, 0), (12, 18, 12, 0), (18, INF, 73, 0)]
    assert read("Failures,Suspensions | 10,50 | 20,60 | 30,").failures == 3


def test_a_life_table_has_a_pair_of_counts():
    text, counts = "Month,Failed,Suspended | 1,3,2 | 2,5,0 | 3,2,40", ("Failed", "Suspended")
    with pytest.raises(rc.ModelError, match=r"count=\('Failed', 'Suspended'\)"):
        read(text)
    expected = [(1, 1, 3, 0), (1, INF, 2, 0), (2, 2, 5, 0), (3, 3, 2, 0), (3, INF, 40, 0)]
    assert rows(text, column="Month", count=counts) == expected
    with pytest.raises(rc.ModelError, match="count must be one column, or"):
        read(text, column="Month", count=("Failed",))


def spans(form, header="Order,Down at,Up at"):
    starts = [datetime(2024, 3, 13, 23, 10), datetime(2024, 2, 28, 9), datetime(2024, 4, 1)]
    pairs = [(at, at + timedelta(hours=row[0])) for at, row in zip(starts, REPAIRS)]
    lines = [f"{n + 4101},{a:{form}},{b:{form}}" for n, (a, b) in enumerate(pairs)]
    return " | ".join([header, *lines])


@pytest.mark.parametrize(
    "log",
    [
        "Repair time | 1:30 | 0:45 | 25:30",
        "Date,Downtime | 2024-01-05,01:30:00 | 2024-01-06,00:45:00 | 2024-01-07,1 days 01:30:00",
        "Date,DownTime | 2024-01-05,01:30 | 2024-01-06,00:45 | 2024-01-07,25:30",
        spans("%Y-%m-%d %H:%M", "OrderNo,StartTime,EndTime"),
        "Duration | 1 h 30 min | 45 min | 1d 1h 30m",
        "Duration | 1h 30m | 45m | 25h 30m",
        "Job;Repair | A;1,5 h | B;45 min | C;1,0625 days",
        "Duration,Unit | 90,min | 0.75,h | 1.0625,days",
        *map(spans, ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M", "%d %b %Y %H:%M"]),
        *map(spans, ["%m/%d/%Y %I:%M %p", "%m/%d/%y %H:%M", "%Y/%m/%d %H:%M:%S"]),
        spans("%d/%m/%Y,%H:%M", "Job,Start date,Start time,End date,End time"),
        "Start,End | 2024-03-31 01:00+01:00,2024-03-31 03:30+02:00 | "
        "2024-04-01 01:00+02:00,2024-04-01 01:45+02:00 | 2024-04-01 00:00Z,2024-04-02 01:30Z",
        "Start,End,Hours | 2024-01-05,2024-01-05,1.5 | 2024-01-06,2024-01-06,0.75 | "
        "2024-01-07,2024-01-08,25.5",
        sheet(["Repair"], [time(1, 30)], [time(0, 45)], [timedelta(hours=25.5)]),
        pd.DataFrame({"repair": pd.to_timedelta([1.5, 0.75, 25.5], unit="h")}),
        pd.read_csv(io.StringIO(spans("%Y-%m-%d %H:%M").replace(" | ", "\n")), parse_dates=[1, 2]),
    ],
    ids=lambda log: log[:60] if isinstance(log, str) else type(log).__name__,
)
def test_durations_come_back_in_hours(log):
    times = read(log)
    assert (times.to_frame().low.tolist(), times.unit) == (pytest.approx([1.5, 0.75, 25.5]), "h")


def test_timestamps_with_a_status():
    text = "Installed,Last seen,Censored | 2024-01-01,2024-01-02,0 | 2024-01-01,2024-01-03,1"
    assert rows(text) == [(24, 24, 1, 0), (48, INF, 1, 0)]


def test_one_date_serves_two_times_of_day():
    assert rows("Date,Start,End | 2024-01-05,8:15,9:45") == REPAIRS[:1]
    log = sheet(["Date", "Start", "End"], [date(2024, 1, 5), time(8, 15), time(9, 45)])
    assert rows(log) == REPAIRS[:1]


def test_one_unit_is_kept_as_written_and_says_so():
    with pytest.warns(UserWarning, match="in min, as they were written; pass unit='h'"):
        assert rows("Repair | 90 min") == [(90, 90, 1, 0)]
    assert rows("Repair | 90 min", unit="min") == [(90, 90, 1, 0)]
    assert rows("Repair | 90 min", unit="h") == rows("Minutes | 90", unit="hours") == REPAIRS[:1]
    assert read("Life (days) | 2").unit == "d"


@pytest.mark.parametrize("name", ["Life (1000 h)", "Hours x 10^3", "Thousands of hours", "k hours"])
def test_a_multiple_of_a_unit_is_not_taken_for_that_unit(name):
    assert read(f"{name} | 1.2 | 3.4").unit is None
    with pytest.raises(rc.ModelError, match="does not say its unit"):
        read(f"{name} | 1.2 | 3.4", unit="d")


def test_words_that_cast_no_doubt_on_these_times():
    repairs = "Repair hours,Notes | 1.5,overhaul | 0.75,working again | 25.5,"
    assert rows(repairs) == sorted(REPAIRS)
    assert read(failures("Notes", "not working", "stopped working", "", "seal")).failures == 4
    assert read(failures("Work order", "PM-1", "PM-2", "CM-3", "CM-4")).failures == 4


STAMPS = "Start,End | 01/02/2024 08:00,02/02/2024 08:00"


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        (lives("Hours,Censor code", 0, 1), "'Censor code'.*failed=", {"failed": 0}, LIVES),
        (lives("Hours,cens", 1, 0), "'cens'.*either", {"failed": 1}, LIVES),
        (lives("Hours,Status", 2, 1), "'Status'.*failed=", {"failed": 2}, LIVES),
        (lives("Hours,Running status", 0, 1), "either", {"failed": 0}, LIVES),
        (lives("Hours,State", 1, 0), "status='State'", {"status": "State", "failed": 1}, LIVES),
        (lives("Hours,Code", 1, 0), "status='Code'", {"status": "Code", "failed": 1}, LIVES),
        (lives("Hours,Event", "CM", "PM"), "'Event'.*failed=", {"failed": "cm"}, LIVES),
        (lives("Hours,Ende", "kaputt", "heil"), "'Ende'", {"status": 1, "failed": "kaputt"}, LIVES),
        (lives("Hours,Cause", "seal", ""), "status='Cause'", {"status": "Cause"}, LIVES),
        (lives("Hours,Notes", "", "still running"), "'Notes'", {"status": 1, "failed": ""}, LIVES),
        (
            failures("Reason", "seal", "scheduled", "shaft", "overhaul"),
            "status='Reason'",
            {"status": "Reason", "failed": ["seal", "shaft"]},
            LIVES,
        ),
        (
            "Repair hours,Failure mode | 1.5,seal | 0.75, | 25.5,shaft",
            "status=False",
            {"status": False},
            sorted(REPAIRS),
        ),
        (beside("Weight", 2, 40, 1, 75), "count='Weight'", {"count": "Weight"}, COUNTED),
        (beside("Number", 2, 40, 1, 75), "count='Number'", {"count": "Number"}, COUNTED),
        (beside("Units", 2, 40, 1, 75), "count='Units'", {"count": "Units"}, COUNTED),
        *(
            (beside(name, 2, 40, 1, 75), f"count='{name}'", {"count": name}, COUNTED)
            for name in ("Lot size", "Sample size", "Amount", "Total number", "#")
        ),
        *(
            (
                failures(name, "seal", said, "shaft", said + "."),
                f"'{name}'",
                {"status": name, "failed": ["seal", "shaft"]},
                LIVES,
            )
            for name, said in [
                ("Remarks", "runout"),
                ("Comment", "Test stopped"),
                ("Notes", "operational"),
                ("Failure mode", "end of test"),
                ("Work order", "preventive"),
                ("Reason for removal", "moved to line two"),
            ]
        ),
        (lives("Hours,Current", 0, 1), "status='Current'", {"status": 1, "failed": 0}, LIVES),
        (beside("Cages", 2, 40, 1, 75), "ignore=.Cages", {"ignore": "Cages"}, LIVES),
        (beside("Start", 0, 500, 800, 0), "entry='Start'", {"entry": "Start"}, ENTERED),
        (beside("Hours at start", 0, 500, 800, 0), "entry=", {"entry": 2}, ENTERED),
        (beside("Age", 0, 500, 800, 0), "column=", {"entry": "Age"}, ENTERED),
        (
            "from,to,event | 0,310,1 | 500,760,0 | 800,905,1 | 0,1400,0",
            "entry='from'",
            {"column": "to", "entry": "from", "status": "event"},
            ENTERED,
        ),
        ("Hours,Failures | 310,2 | 905,3", "'Failures'", {"count": 1}, None),
        ("Month,Failures,Suspensions | Jan,2,5 | Feb,3,9", "lists.*or counts", None, None),
        ("Failure time,Censoring time | 310,400 | 905,760", "lists", None, None),
        (STAMPS, "row 2.*dayfirst=", {"dayfirst": True}, [(24, 24, 1, 0)]),
        (STAMPS, "day first or month first", {"dayfirst": False}, [(744, 744, 1, 0)]),
        (
            STAMPS.replace("01/02/2024", "13/02/24").replace("02/02/2024", "14/02/24"),
            "year",
            None,
            None,
        ),
        ("Start,End | 13/02/2024,02/14/2024", "not a date like the others", None, None),
        ("Start,End | 2024-02-01,2024-02-30", "row 2, column 'End'", None, None),
        ("Start,End | 2024-02-01,2024-02-03 | 2024-02-05,", "row 3.*still running", None, None),
        ("End,Start | 2024-02-02,2024-02-01", "before", {"column": (1, 0)}, [(24, 24, 1, 0)]),
        ("Start,End | 2024-02-01 08:00Z,2024-02-01 09:00", "time zone", None, None),
        ("Date,Start,End | 2024-01-05,23:15,0:45", "row 2.*before the start", None, None),
        ("Up at,Down at | 2024-01-06,2024-01-05", "other way round", {"column": (1, 0)}, None),
        ("Start,End | 8:15,9:45", "no date", None, None),
        ("Date,Time | 2024-01-05,1:30", "no times", {"column": "Time"}, REPAIRS[:1]),
        ("Repair (mm:ss) | 12:30", "h:mm or mm:ss", None, None),
        ("Life | 5 km | 7 h", "km is no unit of time", None, None),
        ("Duration,Unit | 5,h | 7,m | 8,min", "row 3, column 'Unit'", None, None),
        ("Asset,Cost | P-0,1250 | P-1,480", "no times.*'Cost'", None, None),
        ("Asset,Value | P-0,1250 | P-1,480", "no times", {"column": "Value"}, None),
        ("City,Population | Aa,1250 | Bb,480", "no times", None, None),
        ("Pump,Failures | A,3 | B,7", "no times", None, None),
        ("Temperature | 80 | 95", "no times", None, None),
        ("Serial number | 4101 | 977", "no times", None, None),
        ("Name,Born,Hired | A,1980-01-05,2004-02-01", "no times", None, None),
        ("Pump,Failure date | A,2024-01-05 | B,2024-03-01", "no times", None, None),
        ("Cumulative hours | 310 | 760", "no times", {"column": 0, "cumulative": False}, None),
        ("Name | Ann | Bob", "no times", None, None),
        ("Cost per hour | 80 | 95", "no times", None, None),
        ("Tag,Hours,Status | A,-,F | B,20,S | C,30,F", "row 2.*'-' is not a number", None, None),
        (beside("qty", 2, 1.5, 1, 75), "row 3, column 'qty'.*whole", None, None),
        (beside("qty", 2, -4, 1, 75), "row 3, column 'qty'.*negative", None, None),
        (beside("qty", 2, "", 1, 75), "row 3, column 'qty'.*missing", None, None),
        (beside("qty", 2, "1e30", 1, 75), "row 3, column 'qty'", None, None),
        (beside("qty", 0, 0, 0, 0), "every count is 0", None, None),
        (beside("entry", 0, 800, 800, 0), "row 3, column 'entry'.*later", None, None),
        ("from,to | 500,400", "row 2, column 'to'.*before", None, None),
        ("Hours,Status | 310+,failed", "row 2.*marked as a survivor", None, None),
        (beside("Censored", 0, 1, 0, 1), "pass status=", {"status": "Censored"}, LIVES),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_a_doubt_is_refused_and_its_argument_settles_it(text, message, options, expected):
    with pytest.raises(rc.ModelError, match=message):
        read(text)
    if options:
        assert rows(text, **options) == expected or expected is None


@pytest.mark.parametrize(
    ("name", "cells", "argument"),
    [
        ("qty", (2, 40, 1, 75), "count"),
        ("entry", (0, 500, 800, 0), "entry"),
        ("z", (5, 5, 7, 9), "count"),
    ],
)
def test_a_column_that_the_caller_leaves_out_draws_a_warning(name, cells, argument):
    text, named = beside(name, *cells), {"column": "hours", "status": "status"}
    with pytest.warns(UserWarning, match=f"'{name}' is left out.*{argument}='{name}'"):
        assert rows(text, **named) == LIVES
    assert (
        rows(text, **named, ignore=name) == rows(text, **named, count=False, entry=False) == LIVES
    )


@pytest.mark.parametrize(
    "text",
    [
        failures("Technician", "Ann", "Bob", "Ann", ""),
        failures("Pump", "Nord", "Süd", "Ost", "West"),
        failures("Failure mode", "seal", "shaft", "seal", "seal"),
        failures("Status", *["Closed"] * 4),
        failures("Ref", "A-1", "A-2", "A-3", "A-7"),
    ],
)
def test_a_column_that_cannot_matter_is_passed_over(text):
    assert (read(text).failures, read(text).survivors) == (4, 0)


def test_a_survivor_is_seen_however_far_down_it_is():
    text = (
        "Hours,Note | " + "".join(f"{n + 1}.5,job {n} | " for n in range(500)) + "9,still running"
    )
    with pytest.raises(rc.ModelError, match="'Note'"):
        read(text)


def test_the_result_says_how_it_was_read():
    times = read("Pumps |  | Tag,Age,Status,Qty | ,days,, | A,31,F,2 | B,76,S,1000 | C,90,S,0")
    assert str(times).splitlines() == [
        "2 failures and 1,000 survivors, in d",
        "  'Tag'     not used",
        "  'Age'     the times",
        "  'Status'  the status: 'F' is a failure, 'S' is a survivor",
        "  'Qty'     how many units a row stands for",
        "Rows skipped: 1 above the table, 1 of units, 1 empty, 1 with a count of 0",
    ]
    assert repr(pickle.loads(pickle.dumps(times))) == repr(times)


def test_scipy_takes_what_it_can_honour():
    times = read(lives("hours,status", 1, 0))
    assert isinstance(times, stats.CensoredData)
    assert stats.expon.fit(times, floc=0)[1] == pytest.approx(3375 / 2, rel=1e-4)
    assert stats.ecdf(times).sf.evaluate(1000) == pytest.approx(3 / 4 * 1 / 2)
    assert rc.Exponential.fit(times / 24).mean == pytest.approx(3375 / 48)


@pytest.mark.parametrize(
    ("text", "what"),
    [("hours,qty | 5,2 | 7,1", "counts"), (beside("entry", 0, 500, 800, 0), "entry ages")],
)
@pytest.mark.parametrize(
    "use", [stats.weibull_min.fit, stats.expon.fit, stats.ecdf, lambda x: x / 24]
)
def test_scipy_is_refused_what_it_would_ignore(text, what, use):
    with pytest.raises(rc.ModelError, match=f"{what}, which SciPy would ignore"):
        use(read(text))


def test_a_data_frame_keeps_its_index_for_messages_and_is_not_changed():
    frame = pd.DataFrame(
        {"hours": [310, 760, 905, 1400], "failed": [True, False] * 2}, list("abcd")
    )
    before = frame.copy()
    assert rows(frame) == rows(frame.convert_dtypes()) == rows(frame.set_index("hours")) == LIVES
    assert (
        rows(frame.astype("category")) == rows(pd.DataFrame(frame.to_numpy()), failed=True) == LIVES
    )
    assert read(frame.hours).failures == 4
    pd.testing.assert_frame_equal(frame, before)
    with pytest.raises(rc.ModelError, match="row c, column 'hours': the time is missing"):
        read(frame.replace(905, np.nan))


def test_an_encoding_can_be_named():
    content = "Время;Статус\n5;да\n7;нет".encode("koi8-r")
    assert read(io.BytesIO(content), status=1, failed="да", encoding="koi8-r").survivors == 1
    for encoding, message in [("utf-8", "not utf-8 text"), ("klingon", "no text encoding")]:
        with pytest.raises(rc.ModelError, match=message):
            read(io.BytesIO(content), encoding=encoding)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    records=st.lists(
        st.tuples(st.integers(100, 999), st.booleans(), st.integers(1, 10**6), st.integers(0, 99)),
        min_size=1,
        max_size=3,
    ),
    order=st.permutations(["hours", "failed", "qty", "entry age"]),
    separator=st.sampled_from(",;\t"),
)
def test_the_order_of_columns_does_not_matter(records, order, separator):
    frame = pd.DataFrame(records, columns=["hours", "failed", "qty", "entry age"])[order]
    expected = sorted((t, t if failed else INF, n, entry) for t, failed, n, entry in records)
    assert rows(frame) == rows(frame.to_csv(sep=separator)) == expected
