"""The log of a repaired unit, whose rows are its successive events and not separate lives.

`gaps` turns such a history into the times between its events. `doubt_of_lives` notices one that the
caller has not declared, by two signs that separate lives show only by chance: a unit's times are
in order, and its one survivor is its longest time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaln

from . import words as w
from .cells import key, shown
from .durations import BY_UNIT
from .kinds import Kind
from .roles import Roles
from .table import Column, LogError

NEARLY_ALL = 0.9  # a long history may hold a few slips of the pen
UNLIKELY = 0.01  # a sign with a smaller chance among separate lives has the log refused
NOTABLE = 0.25  # below this chance, a column of any name draws a warning


class Events(NamedTuple):
    """For each row of a log, on one scale of time."""

    start: np.ndarray  # 0 if the times are ages, and NaN if they are dates with no start
    end: np.ndarray
    failed: np.ndarray
    entry: np.ndarray  # how long after the start observation began
    dates: Callable[[], np.ndarray | None]  # reads a column of dates that is not otherwise used


class Gaps(NamedTuple):
    times: np.ndarray  # NaN for a row that ends no gap
    entry: np.ndarray
    skipped: dict[str, int]


def gaps(roles: Roles, events: Events) -> Gaps:
    """The time to each event from the unit's previous one, or from its start if that is later."""
    column, start, end = roles.times[-1], events.start, events.end
    if Kind.IDENTIFIER not in roles.used:
        _refuse_several_units(roles)
    units = _units(roles.used.get(Kind.IDENTIFIER), len(end))
    before = _previous(units, np.lexsort((start, ~events.failed, end, units)))
    later = before >= 0
    previous = np.where(later, end[before], np.nan)
    previous = np.where(np.isclose(previous, start, rtol=1e-12, atol=0), start, previous)
    overlaps = (start < previous) & (start != start[before])
    roles.times[0].refuse(overlaps, "start", "is before the end of that unit's previous row")
    origin = np.fmax(start, previous)
    times = end - origin
    tied = (times == 0) & (later | ~events.failed)
    renewed = np.zeros(len(end), dtype=bool)
    renewed[before[later & ~tied]] = True
    doubts = {
        "is also that of another failure of its unit, and they are counted as one": (
            tied & events.failed
        ),
        "is a survivor's, yet its unit has later rows, so the unit is taken to have been renewed "
        "then; remove such rows if it was only seen working": renewed
        & ~events.failed
        & (times > 0),
        "is counted from the start in its own row, and the time since the unit's previous row is "
        "left out; if the rows are repairs, these are not times between failures": start > previous,
    }
    if (dates := events.dates()) is not None:
        doubts["is greater than one of a later date, so these may not be the unit's ages"] = (
            later & ~tied & (dates < dates[before])
        )
    for cause, rows in doubts.items():
        roles.warnings += column.remark(rows, "time", cause)
    skipped = {
        "that only start a unit's history": int(np.isnan(times).sum()),
        "at the same age as another": int(tied.sum()),
    }
    times[tied] = np.nan
    if np.isnan(times).all():
        raise LogError("no unit has two events at different times, so there are no times in it")
    return Gaps(times, np.nan_to_num(events.entry - (origin - start)).clip(min=0), skipped)


def _refuse_several_units(roles: Roles) -> None:
    for column in filter(_names_unit, roles.left):
        if 1 < len(column.head) < len(column.codes):
            raise LogError(
                f"cumulative=True is for one unit; pass cumulative={column.label} if that column "
                f"names several, or ignore={column.label} if it does not"
            )


def _units(column: Column | None, size: int) -> np.ndarray:
    """A number for each row's unit, whatever the letter case of its name."""
    if column is None:
        return np.zeros(size, dtype=int)
    column.refuse(
        column.where(lambda x: key(x) in w.MISSING | {"", "-", "?"}), "unit", "names none"
    )
    return pd.factorize(np.array(list(map(key, column.cells)), dtype=object))[0][column.codes]


def _previous(units: np.ndarray, order: np.ndarray) -> np.ndarray:
    """For each row, the same unit's row before it, or -1. The order keeps each unit together."""
    before = np.full(len(units), -1)
    same = units[order[1:]] == units[order[:-1]]
    before[order[1:][same]] = order[:-1][same]
    return before


def doubt_of_lives(roles: Roles, events: Events) -> None:
    """Refuse the log, or warn, if its rows look like the successive events of repaired units."""
    kinds, found = (Kind.IDENTIFIER, Kind.TEXT, Kind.NUMBERS), []
    unused = [column for column, kind in (roles.left | roles.ignored).items() if kind in kinds]
    for column in unused:
        if len(column.cells) < len(column.codes) and (sign := _sign(column, roles, events)):
            found.append((not sign.is_sure, not _names_unit(column), -len(column.cells), sign.text))
    name = roles.times[-1]
    if found:
        is_unsure, *_, text = min(found)
        if not is_unsure:
            raise LogError(text)
        roles.warnings.append(text)
    elif w.CUMULATIVE.search(name.key) and not any(map(_names_unit, unused)):
        roles.warnings.append(
            f"column {name.label} is read as separate lives; pass cumulative=False if they are, or "
            f"for a unit's ages at its successive failures {BY_UNIT}"
        )


class Sign(NamedTuple):
    text: str
    is_sure: bool


def _sign(column: Column, roles: Roles, events: Events) -> Sign | None:
    """What shows that the rows with one value in this column are one unit's history."""
    is_unit, ages, name = _names_unit(column), events.end, roles.times[-1].key
    units = _groups(column, is_unit)
    if roles.form == "timestamps":  # a row with a start of its own is a separate time
        units = pd.factorize(units * len(units) + pd.factorize(events.start)[0])[0]
    sizes = np.bincount(units)
    repeated = sizes[units] > 1
    could_be_units = repeated.mean() >= 0.5 and len(sizes) > 1 and Kind.COUNT not in roles.used
    if not (repeated.any() and is_unit or could_be_units):
        return None
    by_end = _chance_of_last_survivors(units, ages, events.failed)
    by_order = _chance_of_order(units, ages, np.argsort(units, kind="stable"))
    is_sorted = by_order < 1 and any((sign * np.diff(ages) >= 0).all() for sign in (1, -1))
    if by_order == 1 and (dates := events.dates()) is not None:
        by_order = _chance_of_order(units, ages, np.lexsort((dates, units)))
    chance = min(by_order, by_end or 1)
    # Sorted lives are in order too, and so are those of each batch or treatment among them.
    telling = min(1 if is_sorted else by_order, by_end or 1)
    is_sure = telling < UNLIKELY
    if w.SEPARATE.search(name) and not w.AGE.search(name):
        is_notable, is_sure = is_sure, False
    elif is_unit:
        # Rows that are shuffled show no order, so then only a sign against a history will do.
        is_shuffled = bool(np.count_nonzero(np.diff(units)) >= np.count_nonzero(sizes))
        is_open = by_end is not None and is_shuffled and events.dates() is None
        is_named = roles.form == "timestamps" or bool(w.AGE.search(name))
        is_notable = chance < 1 or is_named or is_open and not roles.of_repairs
    else:
        is_sure = is_sure and by_end is not None and by_end < 1
        as_units = by_end is not None and not w.REMARK.search(column.key)
        is_notable = (chance if as_units else telling) < (NOTABLE if by_end else UNLIKELY)
    if not is_notable:
        return None
    # An entry age in each later row may be there to fit a unit that repair leaves as old as it was.
    is_sure = is_sure and not np.isin(events.entry[events.entry > 0], ages).any()
    example = shown(column.cells[column.codes[repeated.argmax()]])
    text = (
        f"column {column.label} repeats {example!r}, and the times in {roles.times[-1].label} "
        f"{'look like' if is_sure else 'are read as separate lives, but may be'} a unit's ages at "
        f"its successive events; pass cumulative={column.label} for the times between the events, "
        "or cumulative=False if each row is a separate life"
    )
    return Sign(text, is_sure)


def _names_unit(column: Column) -> bool:
    """Whether the name is that of a single thing, as "Pump" and "ID" are and "Lot no" is not."""
    is_thing = w.IDENTIFIER.fullmatch(column.key) or w.THING.fullmatch(column.key)
    return bool(is_thing and not w.REMARK.search(w.THING.sub("", column.key)))


def _groups(column: Column, is_unit: bool) -> np.ndarray:
    """A number for each row's value. A blank may continue the unit above, as a merged cell does."""
    rows, filled = np.arange(len(column.codes)), column.filled
    if is_unit:
        return column.codes[np.maximum.accumulate(np.where(filled, rows, 0))]
    return np.where(filled, column.codes, len(column.cells) + rows)


def _chance_of_order(units: np.ndarray, ages: np.ndarray, order: np.ndarray) -> float:
    """If each unit's times rise or each unit's fall, the chance of that among separate lives."""
    before = _previous(units, order)
    steps = np.where(before >= 0, np.sign(ages - ages[before]), 0)
    moves = np.bincount(units, abs(steps))
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    if max(rises, falls) < NEARLY_ALL * moves.sum():
        return 1.0
    chance = float(np.exp(-gammaln(moves + 2).sum()))  # k times have k! orders
    return chance if rises >= falls else min(2 * chance, 1.0)


def _chance_of_last_survivors(
    units: np.ndarray, ages: np.ndarray, failed: np.ndarray
) -> float | None:
    """The chance that each unit's one survivor is its longest time, or None if it is not so."""
    sizes, survivors = np.bincount(units), np.bincount(units, ~failed)
    longest = np.full(len(sizes), -np.inf)
    np.maximum.at(longest, units, ages)
    last = np.bincount(units, ~failed & (ages == longest[units]))
    telling = (sizes > 1) & (survivors > 0)
    fitting = telling & (survivors == 1) & (last == 1)
    if fitting.sum() < NEARLY_ALL * telling.sum():
        return None
    return max(float(np.exp(-np.log(sizes[fitting]).sum())), np.finfo(float).tiny)
