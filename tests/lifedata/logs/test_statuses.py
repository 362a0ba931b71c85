"""Left, right and interval censoring in words and codes, and flags that could mean either."""

import re

import pytest
from log_reading import INF, complaints, observed, read, rows, weibull_by_scipy

import relcore as rc

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("name", "exact", "right", "left"),
    [
        ("Status", "Failed", "Right", "Left"),
        ("Type", "Failed", "Right", "Left"),
        ("Type", "exact", "right", "left"),
        ("Result", "Failure", "Running", "left censored"),
        ("Event", "Uncensored", "RIGHT_CENSORED", "Left-censored"),
        ("Censoring", "none", "right", "left"),
        ("Censoring mode", "exact", "right", "left"),
        ("Status", "F", "R", "L"),
        ("Status", "Failed", "OK", "Found failed"),
        ("Status (0=right; 1=exact; 2=left)", 1, 0, 2),
    ],
)
def test_a_unit_that_was_found_failed_has_no_exact_time(name, exact, right, left):
    log = f"Hours,{name} | 10,{exact} | 20,{right} | 5,{left}"
    assert rows(log) == rows(log, status=1, failed=[exact, left]) == observed([10], [20], [(0, 5)])


@pytest.mark.parametrize(
    "log",
    [
        "time,time2,event | 10,NA,1 | 20,NA,0 | 5,NA,2 | 7,9,3",
        "time,time2,status | 10,10,1 | 20,20,0 | 5,5,2 | 7,9,3",
        "time1,time2,event | 10,,exact | 20,,right | ,5,left | 7,9,interval",
        "left,right,censoring | 10,10,none | 20,inf,right | 0,5,left | 7,9,interval",
        "start,end,type | 10,10,Failed | 20,,Suspended | 0,5,Left censored | 7,9,Interval censored",
    ],
)
def test_all_four_kinds_in_one_log(log):
    assert rows(log) == observed([10], [20], [(0, 5), (7, 9)])


def test_left_and_right_are_sides_of_a_machine_in_a_column_of_modes():
    assert rows("Hours,Failure mode | 10,left | 20,right") == observed([10, 20])


def test_a_flag_may_mark_the_units_that_were_found_failed():
    assert rows("Hours,Found failed | 10,1 | 20,0") == observed([], [20], [(0, 10)])
    assert rows("Hours,left_censored | 10,1 | 20,0") == observed([20], between=[(0, 10)])


def test_a_unit_that_entered_late_and_was_found_failed_failed_in_between():
    log = "Hours,Status,Entry | 10,Left,4 | 20,Right,5 | 30,Left,0 | 12,Failed,2 | 25,Failed,0"
    expected = [(0, 30, 1, 0), (4, 10, 1, 4), (12, 12, 1, 2), (20, INF, 1, 5), (25, 25, 1, 0)]
    assert rows(log) == expected
    law = rc.Weibull.fit(read(log))
    assert [law.shape, law.scale] == pytest.approx(weibull_by_scipy(expected), rel=1e-6)
    assert rows("Lower,Upper,Entry | ,10,4 | 0,8,2") == [(2, 8, 1, 2), (4, 10, 1, 4)]


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("Hours,Status | 10,Failed | 20,Interval", "row 3.*needs the two times"),
        ("Lower,Upper,Status | 5,10,Left | 20,,Right", "row 2.*gives two"),
        ("Lower,Upper,Status | 5,10,F | 20,,F | 30,,S", "row 3.*no time by which"),
        ("Hours,Status,Entry | 10,Left,10 | 20,Right,0", "row 2.*later than"),
        ("Hours,Status | 10+,Left | 20,Right", "row 2.*marked as a survivor"),
    ],
)
def test_a_status_that_its_times_belie_is_refused(log, message):
    with pytest.raises(rc.ModelError, match=message):
        read(log)


def test_a_dictionary_of_statuses_must_be_whole():
    log = "Hours,Status | 10,1 | 20,0 | 5,2"
    with pytest.raises(rc.ModelError, match="row 2.*not known"):
        read(log, failed={2: "left"})
    with pytest.raises(rc.ModelError, match="failed must map"):
        read(log, failed={2: "early"})


@pytest.mark.parametrize("name", ["c", "CNSR", "cens", "cen", "C_flag", "Censored (0=yes)"])
def test_a_flag_that_is_named_for_censoring_is_refused(name):
    with pytest.raises(rc.ModelError, match="may mean either"):
        read(f"Hours,{name} | 10,1 | 20,0", status=name)


@pytest.mark.parametrize("name", ["δ", "s", "Code", "up", "event_free", "Status (1=up)", "状態"])
def test_no_other_flag_is_read_by_convention_in_silence(name):
    log = f"Hours,{name} | 10,1 | 20,0"
    with pytest.warns(UserWarning, match="which code marks a failure"):
        assert rows(log, status=name) == observed([10], [20])
    assert rows(log, status=name, failed=0) == observed([20], [10])


@pytest.mark.parametrize("name", ["dead", "Died", "death", "is_broken", "Failed (1=yes; 0=no)"])
def test_a_flag_that_is_named_for_failure_needs_no_argument(name):
    assert rows(f"Hours,{name} | 10,1 | 20,0") == observed([10], [20])


def test_failed_and_right():
    assert rows("Hours,Status | 10,Failed | 20,Right") == observed([10], [20])


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        ("Hours,Status | 10,Failed | 20,Left", {}, "left while still working"),
        ("Hours,Status | 10,Failed | 20,kaputt | 5,S", {"failed": "kaputt"}, "'failed'.*survivors"),
        ("Hours,Status | 10,1 | 20,0 | 5,2", {"failed": 1}, "found at an inspection"),
        ("Hours,Failed,Censoring | 10,1,left | 20,0,right", {"status": "Failed"}, "'Censoring'"),
        ("Hours,Status | 10,Left* | 20,Right", {"failed": "Left*"}, "found at an inspection"),
        ("Inspection time,Failed | 10,1 | 20,0", {}, "only found failed"),
    ],
)
def test_a_doubtful_status_is_not_passed_over(log, options, message):
    assert re.search(message, complaints(log, **options))


def test_a_failure_before_an_inspection_is_left_censored():
    log = "Hours,Status | 10,Failed before inspection | 30,Failed | 50,Suspended"
    for options in ({}, {"failed": "Failed"}):
        assert rows(log, **options) == observed([30], [50], [(0, 10)])


@pytest.mark.parametrize("status", ["Failed", "Left censored"])
def test_neither_of_two_flags_is_read_without_the_other(status):
    log = "Hours,Failed,Left censored | 10,1,1 | 20,1,0 | 30,0,0"
    with pytest.raises(rc.ModelError, match="give one column of statuses"):
        read(log, status=status)
