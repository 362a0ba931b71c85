"""Whoever follows the advice in a refusal or a warning gets the right times, and no more doubts."""

import re

import pytest
from log_reading import INF, complaints, observed, rows, sheet

pytestmark = pytest.mark.filterwarnings("error")
LIVES = observed([10], [20])
COUNTED = [(10, 10, 2, 0), (20, INF, 3, 0)]
ENTERED = [(10, 10, 1, 4), (20, INF, 1, 6)]
AGES = "Pump,Hours,Status | A,10,F | A,30,F | A,35,F | A,75,F | A,90,S"
SPANS = "id,start,stop,status | A,0,10,1 | A,10,30,0"
DAYS = "Start,End | 01/02/2024,02/02/2024"
R_CODES = "failed={0: 'right', 1: 'exact', 2: 'left', 3: 'interval'}"


def arguments(text):
    return eval(f"dict({text})")


# The log, what was passed, the advice that is true of the log, and the times that it holds. Where
# the advice describes an argument, it is a pair: the words, and the argument that they describe.
ADVICE = [
    (AGES, "", "cumulative='Pump'", observed([10, 20, 5, 40], [15])),
    (AGES, "", "cumulative=False", observed([10, 30, 35, 75], [90])),
    (
        "Pump,Hours | A,10 | B,20 | A,30",
        "cumulative=True",
        "cumulative='Pump'",
        observed([10, 20, 20]),
    ),
    (SPANS, "", ("add cumulative=", "column=('start', 'stop'), cumulative='id'"), LIVES),
    (SPANS, "column=(1, 2), status=3", "cumulative='id'", LIVES),
    (
        "Pump,Meter | A,10 | B,5 | A,30",
        "",
        ("add cumulative=", "column=1, cumulative=0"),
        observed([10, 5, 20]),
    ),
    (
        "Pump,Date | A,2024-01-01 | A,2024-01-02",
        "",
        ("cumulative=", "cumulative=0"),
        observed([24]),
    ),
    (
        "Failed on | 2024-01-01 | 2024-01-02",
        "column=0",
        ("True if", "cumulative=True"),
        observed([24]),
    ),
    ("from,to,event | 4,10,1 | 6,20,0", "", "column='to', entry='from'", ENTERED),
    ("from,to,event | 4,10,1 | 6,20,0", "", "column=('from', 'to')", observed([], [20], [(4, 10)])),
    (
        "start,stop,event | 4,10,1 | 6,20,0",
        "column=(0, 1), status=2",
        "column='stop', entry='start'",
        ENTERED,
    ),
    (
        "Hours,Age,Status,Qty | 10,1,F,2 | 20,2,S,3",
        "",
        ("one of 'Hours'", "column='Hours'"),
        COUNTED,
    ),
    (
        "Hours,Age,Failures,Suspensions | 10,1,2,0 | 20,2,0,3",
        "",
        ("one of 'Hours'", "column='Hours'"),
        COUNTED,
    ),
    (
        "time1,time2 | 4,10 | 6,20",
        "",
        ("column=(first, second)", "column=(0, 1)"),
        observed([], [], [(4, 10), (6, 20)]),
    ),
    ("Value,dead | 10,1 | 20,0", "", "column='Value'", LIVES),
    ("Value,Status | 10,F | 20,S", "", "column='Value'", LIVES),
    (
        "Hours,Failures,Suspensions | 10,2,0 | 20,0,3",
        "column='Hours'",
        "count=('Failures', 'Suspensions')",
        COUNTED,
    ),
    (
        "Month,Failed,Suspended | 10,2,0 | 20,0,3",
        "",
        ("count=('Failed', 'Suspended')", "column=0, count=(1, 2)"),
        COUNTED,
    ),
    ("Failed,Suspended | 10,20", "", "column=('Failed', 'Suspended')", LIVES),
    ("Hours,Status,z | 10,F,2 | 20,S,3", "", "count='z'", COUNTED),
    ("Hours,Status,z | 10,F,4 | 20,S,6", "", "entry='z'", ENTERED),
    ("Hours,Status,z | 10,F,4 | 20,S,6", "", "ignore='z'", LIVES),
    ("Hours,Status,z | 4,F,10 | 6,S,20", "", "column='z'", LIVES),
    ("Hours,Status,Qty,Count | 10,F,2,5 | 20,S,3,5", "", ("one of 'Qty'", "count='Qty'"), COUNTED),
    ("Hours,Status,Event | 10,F,1 | 20,S,1", "", ("one of 'Status'", "status='Status'"), LIVES),
    (
        "Hours,Status | 10,Left | 20,Right",
        "column=0",
        "status='Status'",
        observed([], [20], [(0, 10)]),
    ),
    ("Hours,Type | 10,Left | 20,Right", "", "status='Type'", observed([], [20], [(0, 10)])),
    ("Hours,Side | 10,Left | 20,Right", "", "status=False", observed([10, 20])),
    (
        "Lower,Upper,Status | 4,10,F | 6,20,S",
        "column=(0, 1)",
        "status='Status'",
        observed([], [20], [(4, 10)]),
    ),
    ("Hours,c | 10,0 | 20,1", "status='c'", "failed='0'", LIVES),
    ("Hours,c | 10,1 | 20,0", "status='c'", "failed='1'", LIVES),
    ("Hours,no_failure | 10,0 | 20,1", "status=1", "failed='0'", LIVES),
    ("Hours,up | 10,0 | 20,1", "status='up'", "failed=0", LIVES),
    ("Hours,δ | 10,1 | 20,0", "status='δ'", "failed=1", LIVES),
    ("Hours,z | 10,a | 20,b", "failed='a'", ("status=", "status='z'"), LIVES),
    ("Hours,Event | 10,1 | 20,0 | 5,2", "", R_CODES, observed([10], [20], [(0, 5)])),
    ("Hours,Event | 10,1 | 20,0 | 5,2", "failed=1", R_CODES, observed([10], [20], [(0, 5)])),
    ("Hours,Event | 10,seal | 20,shaft", "", "status=False", observed([10, 20])),
    (
        "Hours,Event | 10,Failed | 20,Right | 5,Left | 7,kaputt",
        "",
        ("'failed' too", "failed=['failed', 'kaputt']"),
        observed([7, 10], [20], [(0, 5)]),
    ),
    (
        "a,b,Status | 4,10,Interval | 20,,Right",
        "column=0, status=2",
        ("column=(first, second)", "column=(0, 1)"),
        observed([], [20], [(4, 10)]),
    ),
    (
        "End,Start,Status | 2024-01-02,2024-01-01,S",
        "",
        "column=('Start', 'End')",
        observed([], [24]),
    ),
    (
        "Bought,Retired,Status | 2024-01-01,2024-01-02,S",
        "",
        "column=('Bought', 'Retired')",
        observed([], [24]),
    ),
    (
        "Start,End,Warranty months,Status | 2024-01-01,2024-01-02,24,S",
        "",
        "column=('Start', 'End')",
        observed([], [24]),
    ),
    (
        "Start,End,Running hours,Status | 2024-01-01,2024-03-02,20,S",
        "",
        "column='Running hours'",
        observed([], [20]),
    ),
    (
        "Start,End,Logged | 2024-01-01,2024-01-02,8:00",
        "",
        ("ignore=", "ignore='Logged'"),
        observed([24]),
    ),
    (DAYS, "", "dayfirst=True", observed([24])),
    (DAYS, "", "dayfirst=False", observed([744])),
    ("Start,End | 2024-03-31 01:00,2024-03-31 04:00", "", "tz='Europe/Berlin'", observed([2])),
    ("Start,End | 2024-03-31 01:00,2024-03-31 04:00", "", "tz='UTC'", observed([3])),
    ("Start,End | 2024-02-01 01:00,2024-02-01 04:00Z", "", "tz='Europe/Berlin'", observed([4])),
    ("Hours;Status | 1.250;F | 20;S", "", "decimal=','", observed([1250], [20])),
    ("Hours;Status | 1.250;F | 20;S", "", "decimal='.'", observed([1.25], [20])),
    ("12,5 | 7,25", "", "decimal=','", observed([12.5, 7.25])),
    ("10,F | 20,S", "column='Hours'", "column=0, status=1", LIVES),
    ("Hours,Hours | 10,5", "column='Hours'", ("by its number", "column=0"), observed([10])),
    ("Repair | 90 min", "", "unit='h'", observed([1.5])),
    ("Repair | 90 min", "", "unit='min'", observed([90])),
    ("Life,Unit,Period | 10,h,days", "", ("ignore=", "ignore='Period'"), observed([10])),
]


@pytest.mark.parametrize(("log", "passed", "advice", "expected"), ADVICE, ids=lambda x: str(x)[:30])
def test_following_the_advice(log, passed, advice, expected):
    options = arguments(passed)
    message = complaints(log, **options)
    words, advised = (advice, advice) if isinstance(advice, str) else advice
    assert words in message
    options |= arguments(advised)
    if "column=" in advised and (beside := re.search("With column=, pass (.*) too", message)):
        options = arguments(beside[1]) | options
    assert rows(log, **options) == expected


@pytest.mark.parametrize(
    ("log", "advice", "mended", "expected"),
    [
        (
            "Start,End | 2024-01-01,2024-01-02 | 2024-01-01,9999-12-31",
            "put the date when it was last seen, and mark it in a status column",
            "Start,End,Status | 2024-01-01,2024-01-02,F | 2024-01-01,2024-01-03,S",
            observed([24], [48]),
        ),
        (
            "Start,End | 24/02/01,24/02/03",
            "write the year with four digits if it is first",
            "Start,End | 2024/02/01,2024/02/03",
            observed([48]),
        ),
        (
            "Start,End | 2024-10-27 01:00 CEST,2024-10-27 02:30 CET",
            "write it as in +01:00",
            "Start,End | 2024-10-27 01:00 +02:00,2024-10-27 02:30 +01:00",
            observed([2.5]),
        ),
        (
            "Hours | <10 | 20+",
            "give the bare time and the status 'left'",
            "Hours,Status | 10,left | 20,right",
            observed([], [20], [(0, 10)]),
        ),
        ("Repair (min) | 12:30", "as h:mm:ss", "Repair (min) | 0:12:30", observed([0.208333333])),
        (
            "Hours,Status | 10,Failed | 20,Left",
            "'suspended' if those units left",
            "Hours,Status | 10,Failed | 20,suspended",
            LIVES,
        ),
        (
            "Inspection time,Status | 10,Failed | 20,OK",
            "give it the status 'left'",
            "Inspection time,Status | 10,left | 20,OK",
            observed([], [20], [(0, 10)]),
        ),
        (sheet(["Hours"], [10], [9], hidden=[3]), "delete", sheet(["Hours"], [10]), observed([10])),
    ],
    ids=lambda x: x[:30] if isinstance(x, str) else "",
)
def test_mending_the_log_as_advised(log, advice, mended, expected):
    assert advice in complaints(log)
    assert rows(mended) == expected


@pytest.mark.parametrize(
    ("log", "trap"),
    [
        ("Hours,Suspensions | 10,2 | 20,7", "count='Suspensions'"),
        ("Hours,Status | 10,kaputt | 20,Running", "status=False"),
        ("Hours,Status | 10,kaputt | 20,Left", "status=False"),
    ],
)
def test_what_the_log_itself_belies_is_not_advised(log, trap):
    assert (message := complaints(log)) and trap not in message
