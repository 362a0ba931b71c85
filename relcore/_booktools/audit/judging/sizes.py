"""The size of a difference, in words."""

from math import isfinite
from typing import NamedTuple

from ...._description.model import Model
from ...._typeset.text import listing
from ..digits import enough_digits, to_digits
from ..inputs import Condition, Formula
from ..markup import plain
from ..records import Claim, Gap
from .dimensions import EARLIER, UNSOUND, unit_fault
from .equality import number
from .lineage import FormulaClaim, spelled_out

AS_READ = "as we read it"
NEAR = 0.25  # a relative gap so small that it could be errors that cancel


class _Measured(NamedTuple):
    """A printed formula under one reading."""

    reading: str
    value: float
    fault: str  # what is wrong with its dimensions


def reading(claim: Claim, mended: list[str]) -> str:
    """How a printed value was got. It is "as printed" only if we put nothing of ours into it."""
    ways = [AS_READ if claim.as_read else "", f"with {listing(mended)} mended" if mended else ""]
    return ", ".join(filter(None, ways)) or "as printed"


def corrected_by_caller(claim: FormulaClaim) -> list[str]:
    """The refs that were corrected before the audit saw this formula, or any of its parts."""
    return list(dict.fromkeys(r for x in [claim, *claim.throughout.parts] for r in x.premended))


def measure(claim: FormulaClaim, at: list[Condition]) -> None:
    """Give a formula its size at a point: as printed throughout, and then with its parts mended."""
    if not (claim.faulty or claim.mended):
        return
    whole, point = claim.throughout, claim.where + at
    right = number(claim.derived_formula, point)
    models = [condition for condition in point if isinstance(condition, Model)]

    def measured(how: str, form: Formula | None) -> _Measured | None:
        if form is None or right is None or (value := number(form, point)) is None:
            return None
        sides = spelled_out(form, claim.where), spelled_out(claim.derived_formula, claim.where)
        return _Measured(how, value, unit_fault(*sides, models))

    declared = corrected_by_caller(claim)
    known = [fault for fault in whole.faults if fault.ref in declared]
    first = measured(reading(claim, declared), whole.without(*known) if whole.faults else None)
    misprints = [fault for fault in whole.faults if fault.edited is not None or fault in known]
    if first is None and 0 < len(misprints) < len(whole.faults):
        # A misprint may leave a symbol with no value. The other errors still have a size.
        first = measured(reading(claim, ["its misprints"]), whole.without(*misprints))
    last = measured(reading(claim, claim.mended_names), claim.printed_formula)
    first, last = first or last, last or first
    if first and last and right is not None:
        claim.size = (last if claim.faulty else first).value, right
        claim.gap = _gap(first, last, right, claim.faulty, _cancelling(claim, first, right, point))
        claim.remarks.append(f"At the values tried: {claim.gap}")
    elif claim.mended:
        claim.remarks.append(f"It is judged {reading(claim, claim.mended_names)}.")


def _cancelling(claim: FormulaClaim, first: _Measured, right: float, point: list[Condition]) -> str:
    """A warning if the printed value is near the right one only because its errors cancel."""
    whole, gap = claim.throughout, abs(first.value - right)
    if len(whole.faults) + claim.faulty < 2 or not gap < NEAR * abs(right):
        return ""
    groups: dict[str, list[FormulaClaim]] = {}
    for fault in whole.faults:  # by ref, but by name under the claim's own ref
        name = plain(fault.title) if fault.ref == claim.ref else fault.ref
        groups.setdefault(name, []).append(fault)
    for name, faults in groups.items():
        form = whole.without(*faults)
        value = None if form is None else number(form, point)
        if value is not None and abs(value - right) > max(2 * gap, NEAR * abs(right) / 2):
            (shown,) = figures(value)
            return f"It is so near only because errors cancel: mending {name} gives {shown}."
    return ""


def _gap(first: _Measured, last: _Measured, right: float, faulty: bool, cancels: str) -> Gap:
    """From the reading with least mended and that with most, which may be the same."""
    caveat = first.fault if last.fault else EARLIER * bool(first.fault)
    then, mended = last.reading.removeprefix(f"{AS_READ}, "), ""
    shown = figures(last.value, right)[0]
    moved = shown != figures(first.value, right)[0]
    if not faulty and last.reading != first.reading:
        mended = f"It is right {then}."
    elif moved or first.fault != last.fault:
        out = "." if last.fault else how_far(last.value, right)
        mended = f"{then[0].upper()}{then[1:]} it gives {shown}{out}"
    both = size(first.value, right, first.reading, relative=not (first.fault or cancels))
    return Gap(f"{both} {cancels}".strip(), f"{caveat} {mended}".strip(), first.fault == UNSOUND)


def size(
    printed: float,
    derived: float,
    how: str = "as printed",
    *,
    relative: bool = True,
    per_cent: bool = False,
) -> str:
    """The two values, as fractions or in per cent, and how far the printed one is out."""
    first, second = figures(printed, derived, per_cent=per_cent)
    both = f"{first if printed == printed else 'no value'} {how}, {second} re-derived"
    return both + (how_far(printed, derived) if relative else ".")


def figures(*values: float, per_cent: bool = False) -> list[str]:
    """To four digits, or to more if those would hide a difference or cut a whole number short."""
    least = max([4, *(len(f"{abs(x):.0f}") for x in values if abs(x) < 1e7)])
    digits = enough_digits(values, least)
    return [
        f"{to_digits(100 * x, digits)}%" if per_cent and isfinite(x) else to_digits(x, digits)
        for x in values
    ]


def how_far(printed: float, derived: float) -> str:
    """The end of a sentence that has given the printed value."""
    if not (isfinite(printed) and isfinite(derived) and derived):
        return "."
    if printed * derived < 0:
        return ": the opposite sign."
    out = float(f"{100 * abs(printed - derived) / abs(derived):.2g}")
    shown = f"{out:,.10g}" if out >= 1e-4 else f"{out:.8f}".rstrip("0")
    return f": {shown}% too {'high' if printed > derived else 'low'}." if out > 1e-7 else "."
