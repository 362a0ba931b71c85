"""HTML tables, and a printed table beside its re-derived values."""

import pandas as pd

from ..judging.cells import levels, named_levels
from ..markup import escape
from ..records import Claim
from .boxes import COLOURS, MARKS

SCROLL = 'style="overflow-x:auto;max-width:100%"'
CELL = "padding:.15em .5em;text-align:right;white-space:nowrap"


def _marked(text: str, other: str) -> str:
    """The text with its digits bold and underlined from the first that differs."""
    same = next((i for i, (a, b) in enumerate(zip(text, other)) if a != b), len(other))
    if len(text.partition(".")[0]) != len(other.partition(".")[0]):
        same = 0
    return escape(text[:same]) + (f"<b><u>{escape(text[same:])}</u></b>" if text[same:] else "")


def _pair(claim: Claim | None, marked: bool) -> list[str]:
    if claim is None:
        return [td(""), td("")]
    if claim.verdict == "reproduced":
        return [td(escape(claim.printed)), td(escape(claim.derived))]
    if not marked:
        return [td(escape(claim.printed)), td(_marked(claim.derived, claim.printed))]
    tint = f";background:{COLOURS[claim.verdict]}26"
    printed = f"{MARKS[claim.verdict]} {_marked(claim.printed, claim.derived)}"
    return [td(printed, tint), td(_marked(claim.derived, claim.printed), tint)]


def side_by_side(
    table: pd.DataFrame,
    claims: list[Claim],
    names: tuple[str, str] = ("printed", "re-derived"),
    marked: bool = True,
) -> str:
    """Pairs stand side by side in a narrow table, and one above the other in a wide one.

    Unless it is `marked`, a printed value bears no sign of a verdict.
    """
    at = {claim.place: claim for claim in claims}
    height, width = table.shape
    pairs = [[_pair(at.get((i, j)), marked) for j in range(width)] for i in range(height)]
    corner = [th(escape("" if name is None else name)) for name in table.index.names]
    columns = ["<br>".join(map(escape, named_levels(table.columns, j))) for j in range(width)]
    stubs = [list(map(escape, levels(table.index, i))) for i in range(height)]
    sides = [th(side, weight="normal") for side in names]
    if width <= 4:
        rows = [tr([th("")] * len(corner) + [th(x, ' colspan="2"') for x in columns])]
        rows.append(tr(corner + sides * width))
        rows += [tr([*map(th, s), *(x for p in ps for x in p)]) for s, ps in zip(stubs, pairs)]
        return grid(rows)
    rows = [tr([*corner, th(""), *map(th, columns)])]
    for stub, row in zip(stubs, pairs):
        heads = [th(x, ' rowspan="2"') for x in stub]
        rows.append(tr([*heads, sides[0], *(pair[0] for pair in row)]))
        rows.append(tr([sides[1], *(pair[1] for pair in row)]))
    return grid(rows)


def grid(rows: list[str]) -> str:
    style = "border-collapse:collapse;font-size:.85em;margin:.4em 0;width:auto;table-layout:auto"
    return f'<div {SCROLL} tabindex="0"><table style="{style}">\n{"".join(rows)}</table></div>'


def tr(cells: list[str]) -> str:
    return f"<tr>{''.join(cells)}</tr>\n"


def th(content: str, span: str = "", weight: str = "bold") -> str:
    align = "center" if "colspan" in span else "right"
    style = f"padding:.15em .5em;text-align:{align};font-weight:{weight};overflow-wrap:normal"
    style += ";white-space:nowrap" if weight == "normal" else ""
    return f'<th{span} style="{style}">{content}</th>'


def td(content: object, style: str = "") -> str:
    return f'<td style="{CELL}{style}">{content}</td>'
