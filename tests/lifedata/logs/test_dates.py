"""Dates that stand for none, time zones, changes of the clocks, and what only a workbook holds."""

from datetime import date, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from log_reading import complaints, observed, read, rows, sheet

import relcore as rc

pytestmark = pytest.mark.filterwarnings("error")
FIRST = "Installed,Removed | 2020-01-13,2020-11-18"


@pytest.mark.parametrize(
    "day",
    [
        "9999-12-31",
        "31/12/9999",
        "2999-01-01",
        "2199-06-06",
        "1900-01-01",
        "1899-12-30",
        "1970-01-01",
        "0001-01-01",
        "1753-01-01",
        "0000-00-00",
        "2958465",
    ],
)
def test_a_placeholder_is_no_date(day):
    for row, name in ((f"2020-02-22,{day}", "Removed"), (f"{day},2020-02-22", "Installed")):
        with pytest.raises(
            rc.ModelError, match=f"row 3, column '{name}'.*(placeholder|not a date)"
        ):
            read(f"{FIRST} | {row} | 2020-03-01,2020-04-01")


def test_a_placeholder_is_seen_in_a_workbook_in_numbers_and_in_a_column_that_is_not_used():
    log = sheet(["Installed", "Removed"], [date(2020, 1, 1), date(9999, 12, 31)])
    assert "row 2, column 'Removed'" in complaints(log)
    assert "placeholder" in complaints("Hours | 310 | 99999 | 760")
    assert "placeholder" in complaints("In,Out | 43843,44000 | 43900,2958465", column=(0, 1))
    assert "survivors" in complaints("Hours,Failure date | 10,2024-01-01 | 20,9999-12-31")


def test_old_dates_are_dates():
    assert rows("Installed,Removed | 1890-01-01,1890-01-03") == observed([48])
    log = "Installed,Removed | 1965-01-01,1965-01-02 | 1970-01-01,2001-01-01"
    assert rows(log, unit="d") == observed([1, 31 * 365 + 8])


@pytest.mark.parametrize("name", ["capacity_tb", "size_gb", "rpm"])
def test_two_dates_give_the_life_beside_other_numbers(name):
    log = (
        f"{name},min_date,max_date,failed | 14,2020-01-01,2020-01-03,1 | 8,2020-01-01,2020-01-04,0"
    )
    assert rows(log) == observed([48], [72])
    with pytest.warns(UserWarning, match="'slots' is left out"):
        assert rows(log.replace(name, "slots")) == observed([48], [72])


@pytest.mark.parametrize(
    ("end", "hours"),
    [
        ("01:30 PM +05:00", 0.5),
        ("1:30 p.m. -0500", 10.5),
        ("13:30Z", 5.5),
        ("13:30 GMT", 5.5),
        ("13:30 (UTC)", 5.5),
        ("13:30 UTC+5", 0.5),
        ("13:30:00.0+05", 0.5),
    ],
)
def test_a_zone_in_any_spelling_is_honoured_and_never_mixed_with_none(end, hours):
    log = f"Start,End | 2024-02-01 09:00,2024-02-01 {end}"
    with pytest.raises(rc.ModelError, match="'Start'.*no time zone.*tz="):
        read(log)
    assert rows(log, tz="Europe/Berlin") == rows(log.replace("09:00", "09:00+01:00"))
    assert rows(log, tz=ZoneInfo("Europe/Berlin")) == observed([hours])


@pytest.mark.parametrize("zone", ["CET", "IST", "Europe/Berlin"])
def test_a_zone_by_name_is_refused(zone):
    with pytest.raises(rc.ModelError, match="not an offset"):
        read(f"Start,End | 2024-02-01 09:00,2024-02-01 13:30 {zone}")


@pytest.mark.parametrize(
    ("day", "zone", "hours"),
    [
        ("2024-03-31", "Europe/Berlin", 3),
        ("2024-10-27", "Europe/London", 5),
        ("2024-03-10", "America/Chicago", 3),
        ("2024-04-07", "Australia/Sydney", 5),
        ("2024-03-31", "Asia/Kolkata", 4),
    ],
)
def test_a_repair_across_a_change_of_the_clocks(day, zone, hours):
    log = f"Start,End | {day} 00:30,{day} 04:30"
    with pytest.warns(UserWarning, match="row 2.*an hour out.*tz="):
        assert rows(log) == observed([4])
    assert rows(log, tz=zone) == observed([hours])
    history = f"Failed at | {day} 00:30 | {day} 04:30"
    assert "an hour out" in complaints(history, cumulative=True)
    assert rows(history, cumulative=True, tz=zone) == observed([hours])


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
def test_a_time_that_the_clocks_skipped_or_repeated_is_refused(day):
    with pytest.raises(rc.ModelError, match="row 2, column 'End'.*skipped or came twice"):
        read(f"Start,End | {day} 00:30,{day} 02:30", tz="Europe/Berlin")


@pytest.mark.parametrize("zone", ["Mars", "", 5])
def test_an_unknown_zone_is_refused(zone):
    with pytest.raises(rc.ModelError, match="tz must be"):
        read(FIRST, tz=zone)


def test_a_date_with_spaces_may_be_in_either_order():
    assert "dayfirst=" in complaints("Start,End | 01 02 2024,02 02 2024")


def test_hidden_rows_are_read_and_told():
    records = ["Pumps"], [], ["Hours"], [10], [20], [30]
    with pytest.warns(UserWarning, match="hidden or filtered.*2 of 3.*row 5"):
        assert rows(sheet(*records, hidden=[5, 6])) == observed([10, 20, 30])
    assert not complaints(sheet(*records, hidden=[1, 2, 9]))


def test_a_time_in_a_workbook_has_its_own_unit():
    log = sheet(["Repair time (min)"], [time(1, 30)], [time(0, 45)], [timedelta(hours=30)])
    assert (rows(log), read(log).unit) == (observed([1.5, 0.75, 30]), "h")
    assert rows(log, unit="min") == observed([90, 45, 1800])
    assert "took for h:mm" in complaints(sheet(["Repair (mm:ss)"], [time(12, 30)]))
    assert rows(sheet(["Repair (mm:ss)"], [time(0, 12, 30)]), unit="s") == observed([750])


def test_clocks_that_are_named_for_utc_never_change():
    assert rows("Start (UTC),End (UTC) | 2024-03-09 22:00,2024-03-10 06:00") == observed([8])
