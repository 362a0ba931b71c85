"""`write_up`: work the derivation, check it against `solve`, and write it out."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
import sympy as sp

from ..._base.errors import ModelError, SolveError, unknown
from ..._description.measures import Measure
from ..._description.model import Model, model_of, spec_of
from ..._description.request import Key, checked
from ..._engines.numeric.solve import solve
from ..._typeset.escape import UNKNOWN
from ..._typeset.lines import WIDTH
from ..._typeset.tables import Shown, aligned
from .blocks import Block, Equation, broken
from .latex import latex
from .markdown import markdown
from .notation import Notation
from .sections import Sections
from .working import Working

TITLE = "Reliability analysis by the regenerative point technique"
TOLERANCE = 3e-5  # the least accuracy of solve, and of a formula's integrals, with some to spare


def write_up(
    model: Model,
    measures: Mapping[Key, Measure],
    path: str | os.PathLike[str] | None = None,
    *,
    title: str = TITLE,
    overwrite: bool = False,
) -> "WriteUp":
    """Write the derivation of some named measures as a paper does, to a .tex or a .md file.

    It has the notation, the states and their diagram, the transition probabilities and mean
    sojourn times, and for each measure the renewal equations and the result in short named parts.
    A model from parts is first stated in words, where a function's docstring says what it tests.
    The .tex file is a whole article for `pdflatex`. An existing file is kept unless `overwrite`.

    The derivation keeps the model's symbols, and has a letter for each general law. If numbers
    were given for them all, a last section has those numbers and each measure's value, from the
    formulas and from `solve`. Should the two disagree, it raises `SolveError` and writes nothing.
    It warns of a measure for which it found no closed form.

    With no `path` a notebook shows the whole of it. `paper[name]` shows one result with its parts.

    >>> import relcore as rc, sympy as sp
    >>> unit = rc.Unit(life=rc.Exponential(rate=sp.Symbol("lambda")), repair=rc.General("g"))
    >>> pair = rc.Model.from_units({"A": unit, "B": unit}, needed=1, running=1)
    >>> paper = rc.write_up(pair, {"MTSF": rc.MTSF()})
    >>> print(paper["MTSF"].latex().splitlines()[1])
    T_{0} &= \\frac{N_{1}}{D_{1}} \\\\
    """
    if not isinstance(measures, Mapping) or not measures:
        raise ModelError('write_up takes a dict of named measures, such as {"MTSF": rc.MTSF()}')
    named = dict(zip(map(str, measures), checked(model, measures)))
    if len(named) < len(measures):
        raise ModelError(f"two of the measures' names read alike: {list(measures)}")
    file = None if path is None else _new_file(Path(path), overwrite)
    paper = WriteUp(model, named, str(title))
    if file is not None:
        text = paper.latex() if file.suffix.lower() == ".tex" else paper.markdown()
        with file.open("w" if overwrite else "x", encoding="utf-8") as opened:
            opened.write(text)
        paper.path = file
    return paper


def _new_file(path: Path, overwrite: bool) -> Path:
    if path.suffix.lower() not in (".tex", ".md"):
        raise ModelError(f"{path.name!r} must end in .tex or .md")
    if os.path.lexists(path) and not overwrite:
        raise FileExistsError(f"{path} exists; pass overwrite=True to replace it")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} to write {path.name} in")
    return path


class WriteUp:
    """What `write_up` returns. `latex()` and `markdown()` give its text."""

    def __init__(self, model: Model, measures: dict[str, Measure], title: str) -> None:
        self.path: Path | None = None
        self._title, self._working = title, Working(Notation(spec_of(model), [*measures.values()]))
        working = self._working
        self._symbols = {name: working.symbol_of(measure) for name, measure in measures.items()}
        lacking = [
            name
            for name, symbol in self._symbols.items()
            if any(x.symbol not in working.definitions for x in working.results_in(symbol))
        ]
        self._checks: dict[str, tuple[float, float | None]] = {}
        for name, measure in measures.items():
            with suppress(ModelError, SolveError):  # it lacks numbers, or solve has no method
                if not np.ndim(solved := solve(model, measure)):
                    self._checks[name] = float(solved), None
        self._check([name for name in self._checks if name not in lacking])
        if lacking:
            cause = f": {working.obstacle}" * bool(working.obstacle)
            warnings.warn(f"no closed form was found for {lacking}{cause}", stacklevel=3)

    def _check(self, names: list[str]) -> None:
        """Evaluate the definitions one after another, as a reader would."""
        working = self._working
        example = model_of(working.notation.example, Model)
        values: dict[sp.Symbol, sp.Float] = {}
        for name in names:
            symbol, solved = self._symbols[name], self._checks[name][0]
            try:
                for x in (x for x in working.needed_by([symbol]) if x not in values):
                    value = example.substitute(working.spelled_out(x).xreplace(values))
                    values[x] = sp.Float(float(value), 30)
            except SolveError:  # integrals too deep to evaluate
                continue
            found = float(values[symbol])
            scale = sum(abs(float(values[x.symbol])) for x in working.results_in(symbol))
            if not np.isclose(found, solved, TOLERANCE, min(1e-9 * scale, 1e300)):
                raise SolveError(
                    f"{name}: the formulas give {found:.8g}, but solve gives {solved:.8g}. Those "
                    "in general laws assume that every route is possible and that no times tie"
                )
            self._checks[name] = solved, found

    def _blocks(self) -> Iterator[Block]:
        return Sections(self._working, self._symbols, self._checks).blocks()

    def _new_names(self) -> Callable[[], str]:
        numbers = count(self._working.parts + 1)
        return lambda: f"{self._working.part_letter}_{{{next(numbers)}}}"

    def latex(self) -> str:
        """The whole article."""
        text = latex(self._title, self._blocks(), self._new_names())
        if UNKNOWN in text:
            warnings.warn(
                "pdflatex lacks some letters in the names, which stand as [U+...]", stacklevel=2
            )
        return text

    def markdown(self) -> str:
        """The same in Markdown."""
        return markdown(self._title, self._blocks(), self._new_names())

    def __getitem__(self, name: str) -> "Parts":
        if name not in self._symbols:
            raise KeyError(str(unknown("measure", name, self._symbols)))
        working, symbol = self._working, self._symbols[name]
        needed = working.needed_by([symbol])[::-1]
        rows = [(x.name, working.notation.typeset(working.definitions[x])) for x in needed]
        return Parts(name, rows, self._new_names)

    def __repr__(self) -> str:
        checked = sum(found is not None for _, found in self._checks.values())
        place = f", in {self.path.name}" if self.path else ""
        return f"<Write-up of {', '.join(self._symbols)}{place}; {checked} checked against solve>"

    def _repr_markdown_(self) -> str | None:
        return None if self.path else self.markdown()


class Parts(Shown):
    """One result, and then each part that it is made of, down to the model's own symbols."""

    def __init__(
        self, name: str, rows: list[Equation], new_names: Callable[[], Callable[[], str]]
    ) -> None:
        self._name, self._rows, self._new_names = name, rows, new_names

    def latex(self) -> str:
        if not self._rows:
            return r"\text{no closed form}"
        return aligned(broken(self._rows, WIDTH + 6, self._new_names()))

    def __repr__(self) -> str:
        return f"<{self._name}, in {len(self._rows)} equations>"
