"""The model as a paper states it, and letters that clash with none of its own."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count, product
from numbers import Integral
from string import ascii_uppercase

import numpy as np
import sympy as sp

from ..._base.errors import ModelError
from ..._description import laws
from ..._description.laws import Distribution, General, components, general_names, same_law
from ..._description.measures import Measure
from ..._description.request import symbols_of
from ..._description.specification import Specification
from ..._description.values import Given, Value
from ..._typeset.escape import letter_and_index, tex_symbol

DENSITIES = ["g", "h", "k", "f", "w", "r", "b", "c", "d"]
KEPT = laws.Exponential | laws.Deterministic | laws.Uniform  # a formula for any law may not hold


class Notation:
    """`spec` keeps symbols and arbitrary laws, and `example` has the numbers given for them."""

    def __init__(self, spec: Specification, measures: list[Measure]) -> None:
        self.origin = spec.origin
        self.symbols = dict(sorted(symbols_of(spec, measures).items()))
        own = filter(None, map(letter_and_index, [*self.symbols, *spec.general_names()]))
        self.taken = {"t", "s", "e", "q", "Q", "S", "m", "u", "v"}
        # Papers have p beside p_ij, and no harm comes of it.
        self.taken |= {letter for letter, index in own if letter != "p" or len(index) > 1}
        self.taken |= {name[0].upper() for name in spec.general_names()}  # as in its survival
        self.law_names: dict[str, str] = {}  # the user's own, where a letter stands for it
        self.laws: dict[str, Distribution] = {}  # in the example, by letter
        written = {clock: self._general(spec, clock) for clock in spec.written}
        given = spec.given
        symbolic = {name: x for name, x in given.values.items() if given.missing(x)}
        self.spec = Specification(spec.structure, written, given=Given(symbolic))
        self.example = replace(self.spec, generals=self.laws, given=given)
        self.spelled = {name: tex_symbol(name) for name in self.symbols}
        spellings = list(self.spelled.values())
        if unfit := [k for k, x in self.spelled.items() if x is None or spellings.count(x) > 1]:
            letter = self.letter("theta", "xi", "zeta", "chi")
            self.spelled |= {name: f"{letter}_{{{n}}}" for n, name in enumerate(unfit, 1)}
        self.renamed = unfit
        states = spec.structure.graph.states
        numbered = all(isinstance(i, Integral) and 0 <= int(i) < 1000 for i in states)
        self.number = {i: str(i if numbered else n) for n, i in enumerate(states)}

    def letter(self, *liked: str) -> str:
        """The first of these that is free, or else some capitals, in LaTeX. It is then taken."""
        capitals = ("".join(x) for n in count(1) for x in product(ascii_uppercase, repeat=n))
        name = next(name for name in chain(liked, capitals) if name not in self.taken)
        self.taken.add(name)
        return tex_symbol(name) or name

    def typeset(self, expr: sp.Expr) -> sp.Expr:
        """With each of the model's symbols named by its LaTeX, and short decimals."""
        own = (s for s in expr.free_symbols if s.name in self.spelled)
        # SymPy leaves a name alone if it has a brace, and has no need to if it is one letter.
        names = {s: sp.Symbol(str(self.spelled[s.name]), **s.assumptions0) for s in own}
        long = (x for x in expr.atoms(sp.Rational) if x.q > 100)
        return expr.xreplace(names | {x: sp.Float(x, 15) for x in long})

    def tex(self, value: Value) -> str:
        return str(sp.latex(self.typeset(self.spec.given.expression(value))))

    @property
    def values(self) -> dict[str, float]:
        """The single number that each symbol was given, if it has one."""
        given = self.example.given
        found = (name for name, s in self.symbols.items() if not given.missing(s))
        numbers = {name: given.number(self.symbols[name]) for name in found}
        return {name: x for name, x in numbers.items() if not np.ndim(x)}

    def _general(self, spec: Specification, clock: str) -> Distribution:
        """The clock's law in the derivation. One that is known in numbers goes to the example."""
        written, law = spec.written[clock], spec.unresolved_law(clock)
        known = not general_names(law) and not any(map(spec.given.missing, laws.values_of(law)))
        if known and general_names(written):
            with suppress(ModelError):  # clocks that shared a law may have been given two
                parts = {name: spec.general_law(name) for name in general_names(written)}
                self.laws |= {self._fit(name): x for name, x in parts.items() if x is not None}
                law = written
        if not general_names(law) and known and not _is_kept(law):
            same = (name for name, other in self.laws.items() if same_law(law, other))
            letter = next(same, None) or next(self._densities())
            self.laws[letter] = law
            return General(letter)
        renamed = {name: General(self._fit(name)) for name in general_names(law)}
        return laws.with_laws(law, {k: x for k, x in renamed.items() if x.name != k})

    def _fit(self, name: str) -> str:
        """A law's own name, if it can be set as a letter with an index."""
        if (
            len(name.rstrip("0123456789")) == 1
            and name.isascii()
            and name.isalnum()
            and name[0].isalpha()
        ):
            return name
        letters = {own: letter for letter, own in self.law_names.items()}
        letter = letters.get(name) or next(self._densities())
        self.law_names[letter] = name
        return letter

    def _densities(self) -> Iterator[str]:
        for name in chain(DENSITIES, (f"g{n}" for n in count(100))):
            if self.taken.isdisjoint([name, name.upper()]):
                self.taken |= {name, name.upper()}
                yield name


def _is_kept(law: Distribution) -> bool:
    return any(isinstance(part, KEPT) for _, part in components(law))
