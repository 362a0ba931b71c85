"""A model in words: what may be a mistake in it, and what each transition does to the clocks."""

from collections.abc import Iterator
from html import escape
from itertools import islice
from typing import NamedTuple

import sympy as sp

from .._description.laws import Exponential
from .._description.specification import Specification
from .._typeset.text import as_text
from .oddities import oddities
from .parts_in_words import parts_in_words

MOST_ARCS = 200_000  # that are looked through, if the rows are limited
FATES = "runs on", "is held", "starts afresh", "is dropped"
KEY = {"is held": "keeps its age without running", "is dropped": "loses its age"}


class Row(NamedTuple):
    source: str
    trigger: str
    target: str
    fates: list[tuple[str, str]]  # each clock, and one of FATES


class Explanation:
    """What `Model.explain` returns: a table in a notebook, and text at a prompt."""

    def __init__(self, spec: Specification, most: int | None) -> None:
        graph = spec.structure.graph
        clocks = ", ".join(map(repr, spec.written))
        self.summary = f"{len(graph.states):,} states and {len(graph.source):,} arcs"
        self.summary += (
            f", with the clock{'s' * (len(spec.written) > 1)} {clocks}." if clocks else "."
        )
        told = spec.origin and not spec.origin.is_preset
        self.parts = list(parts_in_words(spec, spec.origin)) if spec.origin and told else []
        self.notes = [f"{note[0].upper()}{note[1:]}." for note in oddities(spec)]
        rows = list(islice(_rows(spec, most and MOST_ARCS), most and most + 1))
        self.rows = rows[:most]
        met = {fate for row in self.rows for _, fate in row.fates}
        self.key = [f"A clock that {fate} {means}." for fate, means in KEY.items() if fate in met]
        if most and (len(rows) > most or (clocks and len(graph.source) > MOST_ARCS)):
            self.key.append("There may be more rows; model.explain() lists them all.")

    def __repr__(self) -> str:
        rows = [
            f"{i} --{trigger}--> {j}: {'; '.join(f'{clock} {fate}' for clock, fate in fates)}"
            for i, trigger, j, fates in self.rows
        ]
        told = [x for whole, steps in self.parts for x in (whole, *(f"  - {y}" for y in steps))]
        return "\n".join([*told, self.summary, *self.notes, *rows, *self.key])

    def _repr_html_(self) -> str:
        def line(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag} style=text-align:left>{x}</{tag}>' for x in cells)}</tr>"

        body = [
            line(
                "td",
                [*map(_text, row[:3]), "<br>".join(f"<b>{_text(c)}</b> {x}" for c, x in row.fates)],
            )
            for row in self.rows
        ]
        head = line("th", ["From", "Trigger", "To", "Clocks"])
        table = (
            f'<table class="dataframe"><thead>{head}</thead><tbody>{"".join(body)}</tbody></table>'
        )
        parts = [
            f"<p>{_text(whole)}</p>"
            + f"<ul>{''.join(f'<li>{_text(x)}</li>' for x in steps)}</ul>" * bool(steps)
            for whole, steps in self.parts
        ]
        parts += [f"<p>{_text(self.summary)}</p>", *(f"<p>⚠ {_text(x)}</p>" for x in self.notes)]
        parts += [table] * bool(self.rows) + [f"<p>{' '.join(self.key)}</p>"] * bool(self.key)
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _text(text: str) -> str:
    """The span keeps Jupyter from pairing a dollar sign with another as mathematics."""
    return escape(text).replace("$", "<span>$</span>")


def _rows(spec: Specification, most_arcs: int | None) -> Iterator[Row]:
    """A row for each arc across which a clock that did not fire has an age to keep or lose."""
    structure, graph = spec.structure, spec.structure.graph
    laws = map(spec.unresolved_law, structure.clocks)
    ageing = {c for c, law in enumerate(laws) if not isinstance(law, Exponential)}

    def live(state: int) -> set[int]:
        return ageing & {*structure.running.get(state, ()), *structure.paused.get(state, ())}

    for arc in range(len(graph.source))[: most_arcs if ageing else 0]:
        i, j, fired = int(graph.source[arc]), int(graph.target[arc]), int(structure.clock[arc])
        if not (carried := live(i) - {fired}):
            continue
        kept, fates = carried - structure.restart.get((i, j), frozenset()), []
        for c in sorted(carried | live(j)):
            fate = int(c in structure.paused.get(j, ())) if c in kept else 2
            fates.append((structure.clocks[c], FATES[fate if c in live(j) else 3]))
        kind = graph.kinds[graph.kind[arc]]
        trigger = kind.clock or f"rate {as_text(sp.sympify(spec.shown(kind.rate)))}"
        yield Row(str(graph.states[i]), trigger, str(graph.states[j]), fates)
