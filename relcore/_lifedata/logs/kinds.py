"""What one column seems to be, from its name and from what it holds."""

import re
from collections.abc import Mapping
from enum import Enum

from . import words as w
from .cells import (
    is_clock,
    is_date,
    is_entry,
    is_number,
    names_time,
    number,
    shown,
    split_duration,
    unit_named,
    words,
)
from .statuses import (
    casts_doubt,
    is_failure_mode,
    marks_inspections,
    names_failure,
    side,
    side_in_name,
)
from .table import Column

FLAGS = w.YES | w.NO
ROW_NUMBERS = ("", "n", "entry", "failure")  # names that mean something else unless over 1, 2, 3
# A line with no digit, or one with a year that programs write where they have no date.
NO_DATE = re.compile(r"^(\D*$|.{0,8}\b(0001|1[0-8]\d\d|190[0-4]|2099|2[1-9]\d\d|9999)\b)", re.M)


class Kind(Enum):
    """Each value says what a column of that kind may be, for a message."""

    TIME = "the times"
    LOWER = "the last time at which the unit was seen working"
    UPPER = "the time by which the unit had failed"
    FAILURES = "the times of the failures, or how many there were"
    SURVIVORS = "the times of the survivors, or how many there were"
    COUNT = "how many units a row stands for"
    ENTRY = "the age at which observation began"
    NUMBERS = "times, counts or entry ages"
    STATUS = "a status"
    MODE = "a failure mode"
    UNIT = "the unit"
    DATE = "a date"
    CLOCK = "a time of day"
    FLAG = "a mark of which units failed"
    IDENTIFIER = "an identifier"
    OTHER = "another quantity"
    TEXT = "text"
    EMPTY = "empty"


def kinds_of(columns: list[Column]) -> dict[Column, Kind]:
    has_dates = any(map(holds_dates, columns))
    kinds = {column: _kind(column, has_dates) for column in columns}
    first, *rest = columns
    is_index = not first.name and not first.repeats  # as pandas and R write it
    if is_index and any(column.name for column in rest) and kinds[first] is not Kind.DATE:
        kinds[first] = Kind.IDENTIFIER
    if Kind.STATUS not in kinds.values():  # a flag such as "dead" serves where nothing else does
        flags = [column for column in columns if kinds[column] is Kind.FLAG]
        kinds |= {column: Kind.STATUS for column in flags if names_failure(column.key)}
    return kinds


def _kind(column: Column, has_dates: bool) -> Kind:
    """The first kind whose test the column passes."""
    name, said = column.key, column.said
    if not column.head:
        is_status = w.STATUS.search(name) and not (w.MODE.search(name) or _tally(name))
        return Kind.STATUS if is_status else Kind.EMPTY
    is_identifier = w.IDENTIFIER.fullmatch(name) and not (
        w.COUNT.fullmatch(name) or _may_count(column)
    )
    tests = {
        Kind.DATE: holds_dates(column),
        Kind.UNIT: _holds_units(column),
        Kind.MODE: w.MODE.search(name)
        and not (said <= FLAGS or names_time(name) or "cens" in name),
        Kind.IDENTIFIER: is_identifier and not said & w.CENSORED,
        Kind.CLOCK: all(map(is_clock, column.head)) and _is_time_of_day(name, has_dates),
    }
    return _first(tests) or (_of_numbers(column) if _holds_numbers(column) else _of_text(column))


def _first(tests: Mapping[Kind, object]) -> Kind | None:
    return next((kind for kind, passed in tests.items() if passed), None)


def _of_text(column: Column) -> Kind:
    name, said = column.key, column.said
    if said <= w.DONE:
        return Kind.TEXT
    by_name = w.STATUS.search(name) or (w.WORKING.search(name) and said <= FLAGS | w.TICKS)
    failed = said & (w.FAILED | {"f"})
    others = {word for word in said - failed if side(word) is None}
    is_contrast = failed and others <= w.BESIDE_FAILED
    by_cells = said & w.CENSORED or marks_inspections(column) or is_contrast
    unnamed = not name and said <= FLAGS | set("tfsc")
    if by_name or unnamed or (by_cells and not w.REMARK.search(name)):
        return Kind.STATUS
    return Kind.FLAG if said <= FLAGS else Kind.TEXT


def _of_numbers(column: Column) -> Kind:
    name = re.sub(r" ?[(\[].*=.*", "", column.key) or column.key  # without a legend of codes
    tally = _tally(column.key)
    has_units = any(any(split_duration(cell)[1:]) for cell in column.head)
    is_time = names_time(name) or bool(column.unit) or has_units
    is_code = len(column.said) < 5 and not is_time and not w.HOW_MANY.search(name)
    is_bound = w.LOWER.search(name) or w.UPPER.match(name)  # as in "last OK" and "found failed"
    is_status = w.STATUS.search(name) or w.WORKING.search(name)
    is_flag = is_code and column.said <= FLAGS and (is_status or not is_bound)
    is_other = w.OTHER_QUANTITY.search(name) and not (is_time and w.CONDITION.search(name))
    within = re.search(r"\w (since|from|after|left) \w", name)  # as in "hours from new"
    tests = {
        Kind.IDENTIFIER: name in ROW_NUMBERS and _counts_rows(column, 4 if name else 3),
        Kind.COUNT: w.COUNT.fullmatch(name),
        Kind.ENTRY: w.ENTRY.search(name) and not within,
        Kind.OTHER: is_other and not (_may_count(column) or column.said == {"0", "1"}),
        Kind.FLAG: is_flag and (column.key == "state" or (name and not is_status)),  # 1 may mean up
        Kind.STATUS: is_flag or (is_code and is_status and not tally and not is_bound),
        Kind.LOWER: w.LOWER.search(name) and not within and not side_in_name(name),
        Kind.UPPER: w.UPPER.match(name),
        Kind.FAILURES: tally is Kind.FAILURES,
        Kind.SURVIVORS: tally is Kind.SURVIVORS,
        Kind.NUMBERS: w.BEGINS.search(name) or w.CUMULATIVE.search(name) or w.TALLY.search(name),
        Kind.TIME: is_time,
    }
    is_label = _counts_rows(column, 3) or w.REMARK.fullmatch(name) or w.THING.fullmatch(name)
    return _first(tests) or (Kind.IDENTIFIER if is_label else Kind.NUMBERS)


def measures_time(column: Column) -> bool:
    """Whether a name is a time's in spite of another quantity in it, as "power-on hours" is."""
    said = words(column.key)
    is_rate = "per" in said or "/" in column.key
    ends_in_unit = bool(said) and w.UNITS.get(said[-1]) in w.HOURS
    return not is_rate and (ends_in_unit or "length" in said and names_time(column.key))


def names_group(column: Column) -> bool:
    """Whether the name is of something that units share, as "Lot no" and "Failure no" are."""
    return bool(w.GROUP.search(column.key) or w.FAILURES.search(column.key))


def names_unit(column: Column) -> bool:
    """Whether the name is that of a single thing, as "Pump" and "ID" are."""
    is_thing = w.IDENTIFIER.fullmatch(column.key) or w.THING.fullmatch(column.key)
    return bool(is_thing) and not names_group(column)


def holds_labels(column: Column) -> bool:
    """Whether each cell is a label such as P-104, with a digit in it, and not all are numbers."""
    has_digits = all(re.search(r"\d", shown(cell)) for cell in column.head)
    return has_digits and not all(map(is_number, column.head))


def is_varied(column: Column) -> bool:
    """Whether a column has several values, and at least as many as it has rows for each."""
    return len(column.head) > 2 and len(column.cells) ** 2 >= len(column.codes)


def identifies_units(column: Column) -> bool:
    """Whether a column says which unit a row is of, by its name or by its many labels."""
    by_labels = holds_labels(column) and is_varied(column) and not names_group(column)
    return by_labels or names_unit(column)


def _may_count(column: Column) -> bool:
    """A name such as "lot size" does not excuse whole numbers, unless they number the rows."""
    if not w.MAY_COUNT.fullmatch(column.key):
        return False
    whole = all(re.fullmatch(r"\d+([,. ]\d{3})*", shown(cell)) for cell in column.head)
    numbering = column.place == 0 and column.key == "#" or _counts_rows(column, 3)
    return whole and not numbering


def holds_dates(column: Column) -> bool:
    return 2 * sum(map(is_date, column.head)) > len(column.head)


def _holds_numbers(column: Column) -> bool:
    """One number is enough, so that a faulty time gets its message, unless the name says text."""
    name, numbers = column.key, sum(map(is_number, column.head))
    if names_time(name):
        return any(map(is_entry, column.head))
    named_as_text = w.REMARK.search(name) or w.STATUS.search(name)
    return numbers > (len(column.head) / 2 if named_as_text else 0)


def _holds_units(column: Column) -> bool:
    units = [cell for cell in column.head if unit_named(cell)]
    if re.search(r"\b(units?|uom|einheit)\b", column.key):
        return 2 * len(units) >= len(column.head)
    return len(units) == len(column.head) and not column.said <= w.CALENDAR  # S may be suspended


def _is_time_of_day(name: str, has_dates: bool) -> bool:
    return bool(w.CLOCK_EVENT.search(name)) or (has_dates and w.DURATION.isdisjoint(words(name)))


def _tally(name: str) -> Kind | None:
    """Which of two lists, or of two counts, a name such as "Suspensions" stands for."""
    if side_in_name(name):
        return None
    survivors = w.SURVIVORS.search(name)
    failures = w.FAILURES.search(w.SURVIVORS.sub("", name))
    if bool(survivors) == bool(failures) or re.search(r"status|code|flag|indicator|=", name):
        return None
    return Kind.SURVIVORS if survivors else Kind.FAILURES


def _counts_rows(column: Column, fewest: int) -> bool:
    """Whether the column is 1, 2, 3, ... or 0, 1, 2, ..."""
    values = [number(cell, ".") for cell in column.head]
    counting = values in ([*range(len(values))], [*range(1, len(values) + 1)])
    return counting and not column.repeats and len(column.codes) >= fewest


def may_mark_survivors(column: Column, kind: Kind, of_repairs: bool) -> bool:
    """Whether a column that is not read might tell failures from survivors."""
    has_blanks = not column.filled.all()
    if column.said <= w.FAILED | w.DONE | {"1"} and not has_blanks:
        return bool(w.WORKING.search(column.key) or w.SURVIVORS.search(column.key))
    match kind:
        case Kind.STATUS | Kind.FLAG:
            return True
        case Kind.DATE:  # a unit that has not failed has no date of failure
            is_moment = w.MOMENT.search(column.key)
            return bool(is_moment and NO_DATE.search("\n".join(map(shown, column.cells))))
        case Kind.MODE:
            return not all(is_failure_mode(cell, of_repairs) for cell in column.cells)
        case Kind.IDENTIFIER:  # "PM-104" names a thing, and "preventive" does not
            named = [shown(cell) for cell in column.head if not re.search(r"\d", shown(cell))]
            return casts_doubt("\n".join(named), of_repairs)
        case Kind.TEXT:
            if casts_doubt("\n".join(map(shown, column.cells)), of_repairs):
                return True
            if w.FATE.search(column.key) and not of_repairs:
                return True
            are_classes = has_blanks or (column.repeats and len(column.cells) > 1)
            are_classes = are_classes or any(map(side, column.said))
            return are_classes and not holds_labels(column) and not w.REMARK.search(column.key)
    return False
