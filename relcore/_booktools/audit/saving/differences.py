"""Each fault, with the printed form beside the right one, its cause and its evidence."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ...._display.document import (
    Block,
    Emphasis,
    Equations,
    Heading,
    Math,
    Paragraph,
    Ref,
    Table,
    Text,
)
from ..judging.cells import named_levels
from ..judging.lineage import FormulaClaim
from ..judging.replacements import Replacement
from ..records import Claim, Entry
from ..showing import whole_formulas
from ..showing.findings import Finding, Shown
from ..showing.summary import Summary
from . import wording
from .setting import Examples, law_in_words
from .text import can_be_set_out, display, part_of, prose

TOGETHER = 12  # lines in one display, which Word cannot break between pages


class Differences:
    """The sections on what differs, on the slips, and on the formulas to use instead."""

    def __init__(self, summary: Summary, examples: Examples) -> None:
        self._summary, self._examples = summary, examples
        self._entries = {claim: entry for entry in summary.reports for claim in entry.claims}
        self.findings = [x for x in summary.findings if x.verdict in ("slip", "differs")]
        self._found = {finding.claim: finding for finding in self.findings}
        self._causes: dict[str, list[Claim]] = {}  # those with a finding come first
        self._slips: list[Claim] = []
        for claim in dict.fromkeys([*self._found, *(x for x in summary.claims if x.faulty)]):
            if self._found.get(claim, claim).verdict == "slip":
                self._slips.append(claim)
            else:
                self._causes.setdefault(self._cause(claim), []).append(claim)

    def _cause(self, claim: Claim) -> str:
        return self._found.get(claim, claim).cause or f"{claim.ref}, with no cause identified"

    def section_of(self, finding: Finding) -> Ref:
        if finding.claim in self._slips:
            return Ref("slips")
        return Ref(f"cause {list(self._causes).index(self._cause(finding.claim))}")

    def sections(self) -> Iterator[Block]:
        if self._causes:
            yield Heading("What differs", key="differences")
            yield Paragraph([f"{wording.DIFFERENCES} {wording.BOXES}"])
        for k, (cause, claims) in enumerate(self._causes.items()):
            yield Heading(cause, 2, f"cause {k}")
            yield from self._claims(claims)
        if self._slips:
            yield Heading("Slips", key="slips")
            yield Paragraph([f"{wording.SLIPS} {wording.BOXES}"])
            yield from self._claims(self._slips)

    def _claims(self, claims: list[Claim]) -> Iterator[Block]:
        """Those of one call stand together, in the paper's order, under the call's note."""
        for entry in dict.fromkeys(self._entries[claim] for claim in claims):
            own = [claim for claim in entry.claims if claim in claims]
            if entry.table is not None:
                yield from self._cells(entry, own)
                continue
            for claim in own:
                yield from self._claim(claim, entry.note if claim is own[0] else "")

    def _claim(self, claim: Claim, note: str) -> Iterator[Block]:
        finding = self._found.get(claim)
        part = [", ", part_of(claim)] if claim.part and claim.kind != "trend" else []
        verdict = claim.label if claim.faulty else "right in form, but its parts are not"
        lead = [
            Emphasis(claim.ref),
            *part,
            *prose(f": {verdict}.", finding.title if finding else ""),
        ]
        after = [note, claim.account]
        if isinstance(claim, FormulaClaim):
            sides = _sides(claim, finding)
            yield Paragraph(lead)
            yield from _displays([side for side in sides if can_be_set_out(side[2])])
            long = dict.fromkeys(x[0].lower() for x in sides if not can_be_set_out(x[2]))
            after[:0] = [f"The formula, {x or 'unchanged'}, is too long to set out." for x in long]
            lead = []
        elif claim.prose:
            after[:0] = [claim.printed, claim.derived]
        elif claim.kind == "trend":
            after[:0] = [f"The paper states: “{claim.printed}” Re-derived: {claim.derived}."]
        else:
            lead.append(f" It is printed as {claim.printed},")
            after[:0] = [f"and re-derived as {claim.derived}."]
        text = [*lead, " " if lead else "", *prose(*after)]
        if claim.size and (example := self._examples.number(claim.at)):
            text += [f" (The values tried are set {example} in ", Ref("values"), ".)"]
        if any(text):
            yield Paragraph(text)

    def _cells(self, entry: Entry, claims: list[Claim]) -> Iterator[Block]:
        assert entry.table is not None
        titles = [self._found[claim].title for claim in claims if claim in self._found]
        verdict = "slips" if claims[0].verdict == "slip" else "differences"
        count = f": {verdict} in {len(claims)} of its {len(entry.claims)} cells."
        notes = [claim.account for claim in claims]
        shared = notes[0] if len(set(notes)) == 1 else ""
        text = [Emphasis(entry.ref), *prose(count, *titles, entry.note, shared)]
        if example := self._examples.number(claims[0].at):
            text += [f" (Its other parameters are set {example} in ", Ref("values"), ".)"]
        yield Paragraph(text)
        heads: list[Text] = [["Row"], ["Column"], ["Printed"], ["Re-derived"], ["Evidence"]]
        rows: list[list[Text]] = []
        for claim, note in zip(claims, notes):
            place = zip(entry.table.axes, claim.place or ())
            row, column = ("; ".join(named_levels(axis, k)) for axis, k in place)
            rows.append([[row], [column], [claim.printed], prose(claim.derived), prose(note)])
        if shared:
            yield Table(heads[:4], [row[:4] for row in rows], shares=[0.3, 0.3, 0.2, 0.2])
        else:
            yield Table(heads, rows, shares=[0.16, 0.2, 0.13, 0.14, 0.37])

    def replacements(self) -> Iterator[Block]:
        offered = [result for result in self._summary.results if result.formulas]
        if offered:
            yield Heading("The corrected formulas in full", key="whole")
            yield Paragraph([wording.WHOLE])
        shown: dict[int, str] = {}
        for k, result in enumerate(offered):
            yield Heading(result.title, 2, f"whole {k}")
            for formula in result.formulas:
                if id(formula) in shown:
                    yield Paragraph(["It needs the lines of ", Ref(shown[id(formula)]), "."])
                else:
                    shown[id(formula)] = f"whole {k}"
                    yield from _whole(formula)


def _sides(claim: FormulaClaim, finding: Finding | None) -> list[Shown]:
    """A finding's own arrangement if it has one, and otherwise the claim's two sides."""
    name = claim.name if isinstance(part_of(claim), Math) else None
    if finding and finding.correction:
        has_printed = any(label == claim.form for label, *_ in finding.sides)
        return [*([] if has_printed else [(claim.form, name, claim.typed, None)]), *finding.sides]
    printed: Shown = (claim.form, name, claim.typed, claim.edited)
    if claim.edited is not None:
        return [printed, ("Corrected", name, claim.edited, claim.typed)]
    if not claim.faulty:
        return [printed]
    return [printed, ("Re-derived", name, claim.derived_formula, None)]


def _displays(sides: Sequence[Shown]) -> Iterator[Block]:
    rows: list[tuple[str, list[str]]] = []
    for lines in (display(*side) for side in sides):
        if rows and len(lines) + sum(len(row[1]) for row in rows) > TOGETHER:
            yield Equations(rows)
            rows = []
        rows.append(("", lines))
    if rows:
        yield Equations(rows)


def _whole(replacement: Replacement) -> Iterator[Block]:
    if replacement.note:
        yield Paragraph(prose(replacement.note))
    names = [part.name for part in replacement.parts]
    for label, parts in groupby(replacement.parts, lambda x: whole_formulas.standing(x, names)):
        yield Paragraph([f"{label}:"])
        yield from _displays([("", part.name, part.formula, None) for part in parts])
    key, check = whole_formulas.symbols_key(replacement), replacement.check
    example = whole_formulas.checked(check, law_in_words) if check else ""
    for head, words in {"": replacement.how, "Symbols. ": key, "A check. ": example}.items():
        if words:
            yield Paragraph([Emphasis(head), *prose(words)])
