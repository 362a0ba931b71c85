"""What might make a reading wrong, and the arguments that would settle it.

A column that is not used and could change the times has the log refused. If the caller has named
the column of times, it only draws a warning.
"""

import re
from contextlib import suppress

import numpy as np

from . import words as w
from .cells import names_time
from .durations import BY_UNIT
from .kinds import Kind, kinds_of, may_mark_survivors
from .roles import ARGUMENTS, NUMERIC, Named, Roles, find, listed, use_the_evident
from .statuses import Ending, marks_inspections, side_in_name
from .table import Column, LogError, Table

INSPECTED = re.compile(r"^(?!.*(since|after|between|duration)).*\binspect")


def account_for_the_rest(roles: Roles, named: Named, survivors_known: bool) -> None:
    """Refuse the log, or warn, if a column that is left could change what the times mean."""
    doubts = {column: _doubt(column, roles, named, survivors_known) for column in roles.left}
    doubted = [column for column, doubt in doubts.items() if doubt]
    slight = [column for column in doubted if named.times or _is_beside_dates(column, roles)]
    roles.warnings += [f"column {c.label} is left out, though it {doubts[c]}" for c in slight]
    if grave := [column for column in doubted if column not in slight]:
        first, *others = grave
        message = f"cannot tell whether column {first.label} matters. It {doubts[first]}"
        if first is roles.suspect:
            message += f". For the ages of units that it names, pass cumulative={first.label}"
        if others:
            message += f". Also in doubt: {listed(others)}; ignore= takes a list"
        raise LogError(message)


def _is_beside_dates(column: Column, roles: Roles) -> bool:
    """Numbers whose name suggests no time or count seldom matter when two dates give the life."""
    hints = (w.BEGINS, w.CUMULATIVE, w.HOW_MANY)
    is_hinted = names_time(column.key) or any(hint.search(column.key) for hint in hints)
    return roles.form == "timestamps" and roles.left[column] is Kind.NUMBERS and not is_hinted


def _doubt(column: Column, roles: Roles, named: Named, survivors_known: bool) -> str | None:
    """What the column may be, and the arguments that would settle it."""
    label, kind = column.label, roles.left[column]
    status = roles.used.get(Kind.STATUS)
    has_status = named.status is not None or status is not None
    if has_status and roles.form != "interval" and marks_inspections(column):
        return (
            "marks failures that were only found at an inspection; give one column of statuses, "
            "with 'left' for those, as status="
        )
    if status and side_in_name(status.key) and kind is Kind.STATUS and len(column.said) > 1:
        return (
            f"may mark the survivors, which {status.label} does not; give one column of statuses, "
            "with 'left', 'exact' and 'right', as status="
        )
    is_open = not has_status and (not survivors_known or kind is Kind.STATUS)
    if is_open and may_mark_survivors(column, kind, roles.of_repairs):
        way = "add a column of statuses" if kind is Kind.DATE else f"pass status={label}"
        return (
            f"may mark the survivors; {way} if it does, or pass status=False if every time is "
            "that of a failure"
        )
    count = f"count={label} if it counts units"
    if kind in (Kind.FAILURES, Kind.SURVIVORS) and roles.of(Kind.SURVIVORS):
        pair = roles.of(Kind.FAILURES)[:1] + roles.of(Kind.SURVIVORS)[:1]
        names = listed(pair) if len(pair) == 2 else f"failed, {label}"
        count = f"count=({names}) if two columns count the failures and the survivors"
    entry = f"entry={label} if it is the age at which observation began"
    times = f"column={label} if it holds the times"
    if kind in (Kind.COUNT, Kind.ENTRY):
        matters = named.leaves_open(kind) and column.said != {"1" if kind is Kind.COUNT else "0"}
        ways = [count if kind is Kind.COUNT else entry]
    elif kind is Kind.NUMBERS:
        matters = named.leaves_open(Kind.COUNT) or named.leaves_open(Kind.ENTRY)
        ways = [count, entry, times]
    else:  # a second column of times does not change the one that the caller has chosen
        matters = kind in NUMERIC and not (kind is Kind.TIME and named.times)
        ways = [count, f"status={label} if it marks the failures", "column= with the times"]
    settled = f"pass {', '.join(ways)}, or ignore={label} if it does not matter"
    return f"may be {kind.value}; {settled}" if matters else None


def doubt_of_inspections(roles: Roles, named: Named) -> None:
    """Two times may be inspections, but programs also write them for an entry age and an exit."""
    lower, upper = roles.times[0], roles.times[-1]
    status = roles.used.get(Kind.STATUS)
    as_spells = (
        f"column={upper.label}, entry={lower.label} if the unit was watched from one age "
        f"to the other, or {BY_UNIT} if it ran from one to the other between repairs"
    )
    both = f"columns {lower.label} and {upper.label}"
    if status and "from" in lower.key and not named.times:
        raise LogError(
            f"{both} may be inspections, or an entry age and a time; pass column=({lower.label}, "
            f"{upper.label}) if a failure lies between them, {as_spells}"
        )
    is_start = w.BEGINS.search(lower.key) or w.ENTRY.search(lower.key) or w.ENDS.search(upper.key)
    if (status or is_start) and not w.LOWER.search(lower.key):
        roles.warnings.append(
            f"{both} are read as inspections between which a unit failed; name them 'lower' and "
            f"'upper' if they are, write them as dates if they are dates, or pass {as_spells}"
        )


def doubt_of_exact_times(times: Column, endings: np.ndarray) -> list[str]:
    """A warning if the times are named as those of inspections, and are read as of failures."""
    cause = (
        "is read as that of the failure itself; if the unit was only found failed then, give it "
        "the status 'left'"
    )
    is_inspected = bool(INSPECTED.search(times.key))
    return times.remark((endings == Ending.EXACT) & is_inspected, "time", cause)


def doubt_of_hidden_rows(table: Table, read: np.ndarray) -> list[str]:
    """A warning if a spreadsheet does not show some of the rows that are read."""
    hidden = np.intersect1d(read, table.hidden).astype(int).tolist()
    if not hidden:
        return []
    return [
        f"hidden or filtered rows are read like the rest ({len(hidden):,} of {len(read):,}, the "
        f"first being row {hidden[0]}); show them if they belong, or else delete them"
    ]


def completed(message: str, columns: list[Column], named: Named) -> str:
    """Advice to pass `column=` is whole only with the columns that would then be left out."""
    if "column=" not in message or not columns or named.times:
        return message
    beside = _evident_arguments(columns, named)
    return f"{message}. With column=, pass {beside} too" if beside else message


def _evident_arguments(columns: list[Column], named: Named) -> str:
    """What to pass beside `column=`, which stops the reader from using columns by itself."""
    given = {find(columns, name) for name in [*named.beside_times.values(), *named.ignore]}
    roles = Roles(left={c: kind for c, kind in kinds_of(columns).items() if c not in given})
    if len(roles.of(Kind.DATE)) > 2:  # beside a start and an end, a third may be a date of entry
        roles.form = "timestamps"
    with suppress(LogError):  # a column that is in doubt draws its own warning later
        use_the_evident(roles, named)
    used = roles.used
    arguments = [f"{name}={used[kind].label}" for kind, name in ARGUMENTS.items() if kind in used]
    if Kind.SURVIVORS in used and roles.of(Kind.TIME):
        arguments.append(f"count=({listed([used[Kind.FAILURES], used[Kind.SURVIVORS]])})")
    return ", ".join(arguments)
