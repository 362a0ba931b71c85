"""The numerical results: the parameters, a table and a figure for each sweep, and elasticities."""

import re
from collections.abc import Iterator
from itertools import count

import numpy as np

from ..._description.notation import latex_name
from ..._description.values import Value
from ..._display.document import Block, Curve, Heading, Math, Plot, Ref, Table, Text
from ..evaluation import Evaluation
from ..notation import Notation
from ..prose import computed, elasticity, equality, joined, parameter, prose, rounded, series, text
from ..sweeps import Axis, Sweep, middle, spread
from ..words import PARAMETERS
from .symbols import Meanings

MOST_MEASURES = 5  # side by side in one table
MOST_POINTS = 201  # on one curve
DECADES = 100  # the ratio of the ends of a range that calls for a logarithmic axis


class Results:
    """The section of numerical results. It is empty if the author gave no numbers."""

    def __init__(self, evaluation: Evaluation, meanings: Meanings) -> None:
        self.evaluation, self.meanings = evaluation, meanings
        self.notation, self.words = meanings.notation, meanings.words
        self._numbers = count(1)

    def blocks(self, sweeps: list[Sweep]) -> Iterator[Block]:
        checks, sweeps = self.evaluation.checks, [x for x in sweeps if x.values]
        solved = [name for name, x in checks.items() if not x.is_trial and not np.isnan(x.solved)]
        if not solved and not sweeps:
            return
        yield Heading("Numerical results", key="sec:results")
        yield from self._parameters(sweeps)
        swept = {name for sweep in sweeps if sweep.notation is self.notation for name in sweep.values}
        if single := [name for name in solved if name not in swept]:
            yield prose("@ gives the measures at these values.", Ref("tab:values"))
            rows: list[list[Text]] = [[self._named(x), [computed(checks[x].solved)]] for x in single]
            yield Table([["Measure"], ["Value"]], rows, ["The values of the measures."], "tab:values", [0.5, 0.2])
        if lacking := [self._named(name) for name in checks if name not in solved and name not in swept]:
            yield prose("No value could be computed from these for @.", series(lacking, "or"))
        if sweeps:
            yield Heading("Tables and graphs", 2)
        for sweep in sweeps:
            yield from self._sweep(sweep)
        yield from self._elasticities()

    def _named(self, name: str) -> Text:
        """A measure by its name and its symbol, such as "MTSF, T₀"."""
        return text("@ (@)", name, self._symbol(name))

    def _symbol(self, name: str) -> Math:
        return Math(self.evaluation.symbols[name].name)

    def _letter(self, name: str) -> Math:
        return Math(self.notation.spelled[name])

    def _settings(self, notation: Notation) -> dict[str, list[Text]]:
        """For each symbol and law that a plant gives a value: its letter, meaning and value."""
        rows: dict[str, list[Text]] = {}
        for name, value in notation.plant.given.values.items():
            if name in notation.symbols and name not in notation.spec.given.values:
                rows[name] = [[self._letter(name)], self.meanings.symbol(name), self._range(value)]
        for name, law in notation.laws.items():
            density = Math(f"{latex_name(name)}({notation.t})")
            rows[name] = [[density], [self.meanings.time(name)], self.words.time(law)]
        return rows

    def _range(self, value: Value) -> Text:
        if np.ndim(value) and np.ptp(value):
            return text("@ to @", parameter(np.min(value)), parameter(np.max(value)))
        return [self.words.value(middle(value))]

    def _parameters(self, sweeps: list[Sweep]) -> Iterator[Block]:
        rows = self._settings(self.notation)
        for own in self.evaluation.request.own_values.values():
            rows |= {x: [[self._letter(x)], self.meanings.symbol(x), self._range(own[x])] for x in own}
        how = "The measures are computed by solving the model numerically"
        if not rows:
            yield prose(f"{how}, with the rates of @.", Ref("sec:system"))
            return
        others = any(sweep.notation is not self.notation for sweep in sweeps)
        yield prose(f"{how}, with the values in @{', except where a caption gives others' if others else ''}.", Ref("tab:parameters"))
        heads: list[Text] = [["Symbol"], ["Meaning"], ["Value"]]
        caption = ["The values of the parameters."]
        yield Table(heads, list(rows.values()), caption, "tab:parameters", [0.1, 0.44, 0.38])

    def _sweep(self, sweep: Sweep) -> Iterator[Block]:
        shown, names = sweep.shown, list(sweep.values)
        if len(sweep.axes) == 1:
            for start in range(0, len(names), MOST_MEASURES):
                yield from self._columns(sweep, names[start : start + MOST_MEASURES])
            return
        for name in names:
            for panel in shown[2] if len(shown) == 3 else [None]:
                yield from self._grid(sweep, name, panel)

    def _columns(self, sweep: Sweep, names: list[str]) -> Iterator[Block]:
        """One table with a column for each measure, and a curve for each."""
        (axis,), (shown,) = sweep.axes, sweep.shown
        against = text("against @@", self._axis_in_words(axis), self._other_values(sweep))
        heads = [*([self._letter(x)] for x in axis), *map(self._named, names)]
        rows: list[list[Text]] = [
            [[parameter(x[i])] for x in axis.values()] + [[computed(sweep.values[x][i])] for x in names]
            for i in shown
        ]
        caption = text("@ @.@", self._named(names[0]) if len(names) == 1 else "The measures", against, _thinned(sweep))
        table = Table(heads, rows, caption, f"tab:{next(self._numbers)}")
        plots = [self._plot(sweep, x, [([], sweep.values[x])], text("@ @.", self._named(x), against)) for x in names]
        trends = [self._trend(axis, name, sweep.values[name]) for name in names]
        letter, values = next(iter(axis.items()))
        yield prose(
            "@ show@ how @ with @. As it rises from @ to @, @.",
            series([Ref(table.key), *(Ref(x.key) for x in plots if x)]),
            "" if any(plots) else "s",
            "the measures vary" if len(names) > 1 else text("@ varies", self._symbol(names[0])),
            self._letter(letter), parameter(values.min()), parameter(values.max()), joined(trends, "; "),
        )
        yield from [table, *filter(None, plots)]

    def _grid(self, sweep: Sweep, name: str, panel: int | None) -> Iterator[Block]:
        """A table of one measure over two axes, and a curve for each of its columns."""
        (down, across, *third), (in_rows, in_columns, *_) = sweep.axes, sweep.shown
        values = sweep.values[name] if panel is None else sweep.values[name][:, :, panel]
        fixed = [] if panel is None else text(", with @", self._point(third[0], panel))
        caption = text(
            "@ against @, for several values of @@@.",
            self._named(name), self._axis_in_words(down), self._axis_in_words(across), fixed, self._other_values(sweep),
        )
        heads = [*([self._letter(x)] for x in down), *(self._point(across, j) for j in in_columns)]
        rows: list[list[Text]] = [
            [[parameter(x[i])] for x in down.values()] + [[computed(values[i, j])] for j in in_columns]
            for i in in_rows
        ]
        table = Table(heads, rows, text("@@", caption, _thinned(sweep)), f"tab:{next(self._numbers)}")
        plot = self._plot(sweep, name, [(self._point(across, j), values[:, j]) for j in in_columns], caption)
        trends = [
            text("@ as @ rises", _direction(_in_order(axis, values, k), k), self._letter(next(iter(axis))))
            for k, axis in enumerate([down, across])
        ]
        shown_in = text("@ and @ show", Ref(table.key), Ref(plot.key)) if plot else text("@ shows", Ref(table.key))
        yield prose("@ @@. Over these ranges it @, and @.", shown_in, self._named(name), fixed, *trends)
        yield from [table, plot] if plot else [table]

    def _plot(
        self, sweep: Sweep, name: str, curves: list[tuple[Text, np.ndarray]], caption: Text
    ) -> Plot | None:
        """The figure of these curves along the first axis. None if no value is finite."""
        axis = sweep.axes[0]
        letter, x = next(iter(axis.items()))
        order = np.argsort(x, kind="stable")[spread(len(x), MOST_POINTS)]
        heights = np.concatenate([y[np.isfinite(y)] for _, y in curves])
        if not heights.size:
            return None
        drawn = [Curve(label, x[order].tolist(), y[order].tolist()) for label, y in curves]
        log_x = _spans_decades(x) and np.median(x) < (x.min() + x.max()) / 5
        log_y = _spans_decades(heights) and not self._is_time(axis)
        key = f"fig:{next(self._numbers)}"
        return Plot([self._letter(letter)], self._named(name), drawn, caption, key, bool(log_x), log_y)

    def _is_time(self, axis: Axis) -> bool:
        return bool(axis.keys() & (self.evaluation.request.times - {self.notation.frequency.name}))

    def _axis_in_words(self, axis: Axis) -> Text:
        return series(text("@ (@)", self._letter(x), self.meanings.symbol(x)) for x in axis)

    def _point(self, axis: Axis, index: int) -> Text:
        return joined((equality(self._letter(x), parameter(axis[x][index])) for x in axis), ", ")

    def _other_values(self, sweep: Sweep) -> Text:
        """The values in which a later plant differs from the table of parameters."""
        usual, varied = self._settings(self.notation), {x for axis in sweep.axes for x in axis}
        own = self._settings(sweep.notation)
        changed = [
            text("@ for @", row[2], row[0]) if x in sweep.notation.laws else text("@ = @", row[0], row[2])
            for x, row in own.items() if x not in varied and row != usual.get(x)
        ]
        return text(", with @", series(changed)) if changed else []

    def _trend(self, axis: Axis, name: str, values: np.ndarray) -> Text:
        """What a measure does along one axis, judged by the digits that are printed."""
        letter, x = next(iter(axis.items()))
        y, symbol = _in_order(axis, values, 0), self._symbol(name)
        direction = _direction(y, 0)
        if direction in ("rises", "falls"):
            return text(f"@ {direction} from @ to @", symbol, computed(y[0]), computed(y[-1]))
        for word, k in ("greatest", np.argmax(values)), ("least", np.argmin(values)):
            if direction != "stays the same" and x.min() < x[k] < x.max():
                place = equality(self._letter(letter), parameter(x[k]))
                return text(f"@ is {word}, among the values computed, at @, where it is @", symbol, place, computed(values[k]))
        return text(f"@ {direction}", symbol)

    def _elasticities(self) -> Iterator[Block]:
        columns = {x: c.elasticities for x, c in self.evaluation.checks.items() if c.elasticities is not None}
        parameters = dict.fromkeys(x for column in columns.values() for x in column.index)
        parameters = {x: None for x in parameters if any(column.get(x, 0) != 0 for column in columns.values())}
        if not parameters:
            return
        rows: list[list[Text]] = [
            [self._parameter_named(x), *([elasticity(float(c.get(x, 0)))] for c in columns.values())]
            for x in parameters
        ]
        where = text(", at @", self.middle_point()) if self.middle_point() else []
        yield Heading("Sensitivity", 2)
        strongest = [
            text("@ to @", self._symbol(name), self._parameter_named(c.abs().round(9).idxmax(), True))
            for name, c in columns.items() if c.abs().max() > 0
        ]
        yield prose(
            "@ gives the elasticities@. An elasticity is the percentage by which a measure changes "
            "when one parameter rises by 1% and the others are held, so it lets parameters with "
            "different units be compared. No elasticity is larger in size than that of @.",
            Ref("tab:elasticities"), where, series(strongest),
        )
        heads = [["Parameter"], *([self._symbol(name)] for name in columns)]
        yield Table(heads, rows, text("The elasticities of the measures@.", where), "tab:elasticities")

    def _parameter_named(self, row: str, in_sentence: bool = False) -> Text:
        """A row of `sensitivity`, which is a symbol or a name such as "repair.scale"."""
        if row in self.notation.spelled:
            return [self._letter(row)]
        found = re.fullmatch(r"(.*?)((?:\.\d+)*)\.([^.]+)", row)
        assert found is not None
        time, numbers, name = found.groups()
        part = f" of component {numbers[1:]}" if numbers else ""
        words = f"{PARAMETERS.get(name, name)}{part} of the {self.meanings.time(time)}"
        return [f"the {words}" if in_sentence else words]

    def middle_point(self) -> Text:
        """The values at which single numbers are given, of the symbols that have ranges."""
        ranges = dict(self.notation.plant.given.values)
        for own in self.evaluation.request.own_values.values():
            ranges |= own
        return series(
            equality(self._letter(name), parameter(middle(x))) for name, x in ranges.items() if np.ndim(x)
        )


def _thinned(sweep: Sweep) -> str:
    notes = (
        f" The {what} are {len(shown)} of the {size} values that were computed."
        for what, shown, size in zip(["rows", "columns"], sweep.shown, sweep.shape)
        if len(shown) < size
    )
    return "".join(notes)


def _in_order(axis: Axis, values: np.ndarray, k: int) -> np.ndarray:
    return np.take(values, np.argsort(next(iter(axis.values())), kind="stable"), k)


def _direction(values: np.ndarray, k: int) -> str:
    printed = np.vectorize(lambda x: float(rounded(x)))(values)
    before, after = np.delete(printed, -1, k), np.delete(printed, 0, k)
    rises, falls = (after > before).any(), (after < before).any()
    if rises and falls:
        return "rises in some places and falls in others"
    return "rises" if rises else "falls" if falls else "stays the same"


def _spans_decades(values: np.ndarray) -> bool:
    return bool(values.min() > 0 and values.max() >= DECADES * values.min())
