"""Curves under sliders, which run in a static page: no server and no kernel."""

import json
from base64 import b64encode
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256
from html import escape
from importlib.resources import files
from io import BytesIO
from math import ceil
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ..._base.errors import ModelError, unknown
from ..._description.measures import Measure
from ..._description.model import Model, spec_of
from ..._description.notation import OfLaw
from ..._description.request import checked
from .curves import Curves, depends_on, without
from .scales import Scale, as_scale

Ranges: TypeAlias = Mapping[Any, ArrayLike]  # by symbol or by name
Printed: TypeAlias = Measure | sp.Expr | float | Mapping[str, "Printed"]  # by measure and by label

MAX_SLIDERS = 16
MODEL, PRINTED = "model", "as printed"
COLOURS = ["#2b83c6", "#d9690d", "#1a9c78", "#b9659a"]  # as in sliders.css
DASHES = ["-", "--", ":", "-."]


class Line(NamedTuple):
    panel: str
    label: str
    source: Measure | sp.Expr
    solved: bool = False  # one of the measures, and not a line to compare it with


def sliders(
    model: Model,
    measures: Measure | Mapping[str, Measure],
    *,
    x: sp.Symbol | str,
    ranges: Ranges,
    printed: Printed | None = None,
    names: Mapping[Any, str] | None = None,
    caption: str | None = None,
) -> "Sliders":
    """Draw each measure against the parameter `x`, under a slider for each of `ranges`.

    `ranges` maps a parameter, `x` among them, to `(low, high)` or to a list of three or more
    values. It may be a rate, a parameter of a law, a price, or the time in `.at(t)`. A slider
    starts at the value that the model was given, and otherwise in the middle. `names` says in
    words what each parameter is.

    `printed` is a formula to draw beside the measure, or `{label: formula}` for several. Beside a
    dict of measures it is a dict with some of the same keys.

    The page evaluates the closed form where there is one. Otherwise it holds a grid from `solve`,
    and the sliders snap to its points. If that grid would be slow to solve, the last ranges are
    held at their start and the caption says so; listed values are always kept. A still picture
    stands in for print, and where scripts do not run.

    >>> import relcore as rc, sympy as sp
    >>> lam, mu = sp.symbols("lambda mu", positive=True)
    >>> pair = rc.Model([(0, lam, 1), (1, lam, 2), (1, mu, 0)], labels={"up": [0, 1]})
    >>> rc.sliders(
    ...     pair.given({lam: 0.1, mu: 2}),
    ...     {"MTSF": rc.MTSF()},
    ...     x=lam,
    ...     ranges={lam: (0.05, 0.5), mu: (0.5, 4)},
    ...     printed={"MTSF": mu / lam**2},
    ...     names={lam: "failure rate", mu: "repair rate"},
    ... )
    Sliders at λ = 0.1, μ = 2. MTSF: model 220, as printed 200.
    """
    if not isinstance(measures, Mapping):
        title = repr(measures).removesuffix("()")
        measures, printed = {title: measures}, None if printed is None else {title: printed}
    printed = {} if printed is None else printed
    checked(model, measures)
    ranges = _x_first(model, x, ranges)
    moved = list(map(str, ranges))
    lines, notes = _lines(model, measures, printed, moved)
    scales, idle = _scales(model, lines, ranges)
    notes += [f"The model does not depend on {_pretty(name)}." for name in idle]
    words = {str(key): str(text) for key, text in (names or {}).items()}
    for name in words.keys() - moved:
        raise unknown("slider", name, moved, "sliders: names")
    curves = Curves(model, scales, [line.source for line in lines])
    if held := {scale.symbol: scale.start for scale in curves.unaffordable()}:
        model, scales = model.given(held), [s for s in scales if s.symbol not in held]
        lines, _ = _lines(model, measures, printed, [scale.symbol.name for scale in scales])
        curves = Curves(model, scales, [line.source for line in lines])
        fixed = ", ".join(f"{_pretty(symbol.name)} = {start:g}" for symbol, start in held.items())
        notes.append(f"Held fixed, to keep the grid of solutions small: {fixed}.")
    labels = [f"{words.get(s.symbol.name, '')} {_pretty(s.symbol.name)}".strip() for s in scales]
    if caption is None:
        caption = f"{', '.join(map(str, measures))} against {labels[0]}."
    return Sliders(curves, curves.along_x(), lines, labels, " ".join([str(caption), *notes]))


def _x_first(model: Model, x: sp.Symbol | str, ranges: Ranges) -> Ranges:
    """The ranges, checked, with one key for each name and the one for the x axis first."""
    if not isinstance(ranges, Mapping) or not 0 < len(ranges) <= MAX_SLIDERS:
        raise ModelError(
            f"sliders: ranges must be a dict of 1 to {MAX_SLIDERS} parameters, "
            "such as {lam: (0.01, 0.1)}"
        )
    keys = {str(key): key for key in ranges}
    for name, key in keys.items():
        plain_name = isinstance(key, str) and spec_of(model).clocks_meant(name)
        if name in model.clocks or plain_name or not isinstance(key, str | sp.Symbol):
            raise ModelError(
                f"sliders: {name!r} is not a symbol; to move a clock's law, write the law in "
                "terms of a symbol, as in rc.Exponential(rate=mu)"
            )
    if str(x) not in keys:
        raise ModelError(f"sliders: {str(x)!r} is on the x axis, so it needs an entry in ranges")
    return {key: ranges[key] for key in [keys[str(x)], *keys.values()]}


def _scales(model: Model, lines: list[Line], ranges: Ranges) -> tuple[list[Scale], list[str]]:
    """A scale for x and for each range that moves a line, and the names that move no measure."""
    given, free = spec_of(model).given, spec_of(without(model, list(map(str, ranges))))
    needs = [(line, depends_on(free, line.source)) for line in lines]
    used = {name: symbol for _, symbols in needs for name, symbol in symbols.items()}
    modelled = {name for line, symbols in needs if line.solved for name in symbols}
    scales: list[Scale] = []
    for key, values in ranges.items():
        if isinstance(key, str) and key not in (known := [*used, *given.values]):
            raise unknown("parameter", key, known, "sliders")
        if (name := str(key)) in used or not scales:
            scales.append(as_scale(used.get(name, sp.Symbol(name)), values, given))
    # A name is idle when, say, a reader's copy gives a clock another law.
    return scales, [name for name in map(str, ranges) if name not in modelled]


def _lines(
    model: Model, measures: Mapping[str, Measure], printed: Printed, moved: list[str]
) -> tuple[list[Line], list[str]]:
    """What to draw, and a note for each printed formula that this model leaves without a value."""
    if not measures or not isinstance(printed, Mapping):
        raise ModelError("sliders: give one or more measures, and `printed` under the same keys")
    for title in printed.keys() - measures.keys():
        raise unknown("measure", title, measures, "sliders: printed")
    model = without(model, moved)
    spec, lines, notes = spec_of(model), [], []
    for title, measure in measures.items():
        if missing := sorted(depends_on(spec, measure).keys() - moved):
            raise ModelError(
                f"sliders: no value for {', '.join(map(repr, missing))}; "
                "give one with model.given({...}), or give a range"
            )
        lines.append(Line(str(title), MODEL, measure, solved=True))
        others = printed.get(title, {})
        for label, other in (others if isinstance(others, Mapping) else {PRINTED: others}).items():
            if not isinstance(other, Measure | sp.Expr | int | float):
                raise ModelError(f"sliders: printed takes SymPy expressions, not {other!r}")
            source = other if isinstance(other, Measure) else model.substitute(sp.sympify(other))
            missing = sorted(depends_on(spec, source).keys() - moved)
            if not isinstance(source, Measure):
                missing += sorted({f.law for f in source.atoms(OfLaw)} & spec.general_names())
            if missing:
                lacking = ", ".join(map(_pretty, missing))
                notes.append(f"{title} ({label}) is not drawn: it has no value for {lacking}.")
            else:
                lines.append(Line(str(title), str(label), source))
    return lines, notes


@dataclass(frozen=True, repr=False)
class Sliders:
    """What `sliders` returns. A notebook shows it."""

    _curves: Curves
    _values: list[np.ndarray]  # each line along the x axis, at the start
    _lines: list[Line]
    _labels: list[str]
    _caption: str

    def __repr__(self) -> str:
        return f"Sliders at {self._summary()}"

    def _ipython_display_(self) -> None:
        from IPython.display import display

        # Two outputs, since a viewer shows one form of each: live sliders hide the still.
        alt = {"image/png": {"alt": self._caption}}
        still = b64encode(self._still()).decode()
        display({"image/png": still, "text/plain": "<Figure>"}, metadata=alt, raw=True)
        display({"text/html": self._html(), "text/plain": repr(self)}, raw=True)

    def _panels(self) -> dict[str, list[int]]:
        panels: dict[str, list[int]] = {}
        for k, line in enumerate(self._lines):
            panels.setdefault(line.panel, []).append(k)
        return panels

    def _summary(self) -> str:
        at = self._curves.start[0]
        parts = [", ".join(f"{_pretty(s.symbol.name)} = {s.start:g}" for s in self._curves.scales)]
        for title, members in self._panels().items():
            shown = [f"{self._lines[k].label} {self._values[k][at]:.5g}" for k in members]
            parts.append(f"{title}: {', '.join(shown)}")
        return ". ".join(parts) + "."

    def _html(self) -> str:
        curves, here = self._curves, files(__package__)
        sliders = [
            {"name": s.symbol.name, "label": label, "log": s.log, "start": k, "stops": x.tolist()}
            for s, label, k, x in zip(curves.scales, self._labels, curves.start, curves.stops)
        ]
        panels = [
            {"title": title, "lines": [{"label": self._lines[k].label, "k": k} for k in ks]}
            for title, ks in self._panels().items()
        ]
        spec = {"sliders": sliders, "panels": panels, "snapped": curves.snapped}
        data = json.dumps(spec, separators=(",", ":")).replace("<", r"\u003c")
        data = data.replace("$", r"\u0024")
        tables = [[float(f"{value:.8g}") for value in table.flat] for table in curves.tables]
        formulas, summary = curves.javascript(), self._summary()
        key = sha256((data + formulas + summary).encode()).hexdigest()[:12]
        return (
            f'<figure class="rc-sliders tex2jax_ignore mathjax_ignore" data-key="{key}">'
            f"<figcaption>{escape(self._caption)} "
            f'<span class="rc-start">Drawn at {escape(summary)}</span></figcaption></figure>\n'
            f"<style>{here.joinpath('sliders.css').read_text('utf-8')}</style>\n"
            f"<script>{{\n{here.joinpath('sliders.js').read_text('utf-8')}"
            f"const grid = {json.dumps(tables, separators=(',', ':'))};\n"
            f'mount("{key}", {data}, grid, {formulas});\n}}</script>'
        )

    def _still(self) -> bytes:
        from matplotlib.figure import Figure

        panels, stops, at = self._panels(), self._curves.stops[0], self._curves.start[0]
        columns = min(len(panels), 2)
        rows = ceil(len(panels) / columns)
        figure = Figure(figsize=(7.2 if columns > 1 else 5.6, 2.8 * rows), layout="constrained")
        for number, (title, members) in enumerate(panels.items(), start=1):
            axes = figure.add_subplot(rows, columns, number)
            drawn = [
                axes.plot(stops, self._values[k], color=COLOURS[i % 4], linestyle=DASHES[i % 4],
                          marker="o", markevery=[at])[0]
                for i, k in enumerate(members)
            ]  # fmt: skip
            axes.set_xscale("log" if self._curves.scales[0].log else "linear")
            axes.set_xlabel(self._labels[0], parse_math=False)
            axes.set_ylabel(title, parse_math=False)
            for text in axes.legend(drawn, [self._lines[k].label for k in members]).get_texts():
                text.set_parse_math(False)
        image = BytesIO()
        figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
        return image.getvalue()


def _pretty(name: str) -> str:
    """`lambda_1` as λ₁."""
    plain = name.removeprefix("\\").replace("_{", "_").removesuffix("}" * ("_{" in name))
    simple = plain.replace("_", "").isalnum()
    return str(sp.pretty(sp.Symbol(plain), use_unicode=True)) if simple else name
