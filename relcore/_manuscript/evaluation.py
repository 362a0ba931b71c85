"""Every number of a manuscript, and the record of how each of its formulas was checked."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import sympy as sp

from .._base.errors import ModelError, SolveError
from .._base.estimate import Estimate
from .._description.measures import Measure
from .._description.model import Model, model_of
from .._description.specification import Specification
from .._description.values import Given
from .._engines.numeric.solve import solve
from .._engines.simulation.simulate import simulate
from .._studies.sensitivity import sensitivity
from .cases import Case
from .checks import Calculator, compared, missing_values, unchecked_curves, with_trial_values
from .request import Request
from .sweeps import Sweep, at_middle, middle, spread
from .working import Working, transform_of

LEVEL = 0.99  # of the simulation's intervals, so that a table of several seldom has a miss

Answer = TypeVar("Answer")


@dataclass
class Check:
    """One measure at the middle of the ranges. NaN or None is for an engine with no answer."""

    is_trial: bool  # whether it needed values that the author did not give
    solved: float = np.nan
    formula: float = np.nan
    estimate: Estimate | None = None
    elasticities: pd.Series | None = None

    @property
    def is_checked(self) -> bool:
        return not (np.isnan(self.solved) or np.isnan(self.formula))


@dataclass
class CaseCheck:
    """The trial values that a special case needed, and which of its results were checked."""

    trial: dict[str, Any]
    checked: dict[sp.Symbol, bool] = field(default_factory=dict)


class Evaluation:
    """It raises `SolveError` if a formula and `solve` disagree. `problems` says what is lacking."""

    def __init__(
        self, request: Request, working: Working, symbols: Mapping[str, sp.Symbol], seed: int
    ) -> None:
        self.request, self.working, self.symbols, self.seed = request, working, symbols, seed
        self.problems: list[str] = []
        self.checks: dict[str, Check] = {}
        self.cases: dict[str, CaseCheck] = {}
        self.points = self.checked_points = 0  # in the tables, of the measures with a formula
        self.transforms: dict[sp.Symbol, bool] = {}  # whether each was checked
        self._measures = {name: request.measures[name] for name in symbols}
        self._own = {k: middle(x) for own in request.own_values.values() for k, x in own.items()}
        plant = at_middle(working.notation.plant, self._own)
        self.example, self.trial = with_trial_values(
            at_middle(working.notation.example, self._own), self._measures.values()
        )
        self.plant = plant if not any(missing_values(plant, [])) else self.example
        self.plant = replace(self.plant, given=self.example.given)
        self._calculator = Calculator(working, self.example)
        printed = {x.symbol for x in working.results.values() if x.transform is not None}
        printed |= working.definitions.keys()
        lacking = [
            name
            for name, symbol in symbols.items()
            if any(x.symbol not in printed for x in working.results_in(symbol))
        ]
        if lacking:
            cause = f": {working.obstacle}" if working.obstacle else ""
            self.problems.append(f"no closed form was found for {lacking}{cause}")
        self._at_middle(plant)
        self._check_parts()

    def _each(
        self, engine: Callable[[dict[str, Measure]], Mapping[str, Answer]], names: list[str]
    ) -> Iterator[tuple[str, Answer | Exception]]:
        """The engine's answer for each measure. One that fails does not take the others with it."""
        try:
            yield from engine({name: self._measures[name] for name in names}).items()
        except (ModelError, SolveError) as error:
            if len(names) == 1:
                yield names[0], error
            else:
                yield from (pair for name in names for pair in self._each(engine, [name]))

    def _at_middle(self, as_given: Specification) -> None:
        for name, measure in self._measures.items():
            self.checks[name] = Check(is_trial=any(missing_values(as_given, [measure])))
        model, names = model_of(self.plant, Model), list(self._measures)
        for name, solved in self._each(lambda asked: solve(model, asked), names):
            check, symbol = self.checks[name], self.symbols[name]
            if isinstance(solved, Exception):
                if not check.is_trial:
                    self.problems.append(f"solve has no value for {name!r}: {solved}")
                continue
            check.solved = float(solved)
            if self.working.is_defined(symbol):
                check.formula = float(self._calculator.value(symbol))
                compared(name, check.formula, check.solved, self._calculator.size(symbol))
        self._simulate(
            model, [x for x in names if self.checks[x].is_checked or not self.checks[x].is_trial]
        )
        own = [
            x for x in names if not self.checks[x].is_trial and np.isfinite(self.checks[x].solved)
        ]
        found = self._each(lambda asked: dict(sensitivity(model_of(as_given, Model), asked)), own)
        for name, column in found if own else ():
            if not isinstance(column, Exception):
                self.checks[name].elasticities = column

    def _simulate(self, model: Model, names: list[str]) -> None:
        def engine(asked: dict[str, Measure]) -> dict[str, Estimate]:
            return simulate(model, asked, seed=self.seed, level=LEVEL)

        for name, estimate in self._each(engine, names):
            if isinstance(estimate, Estimate):
                self.checks[name].estimate = estimate
                if standard_errors(self.checks[name]) > 4.5:
                    self.problems.append(f"the simulation does not agree with solve on {name!r}")

    def _check_parts(self) -> None:
        """Check what is printed beside the chain of definitions: kernels and closed forms."""
        working, calculator = self.working, self._calculator
        chains = [working.whole, *(x.chain for x in working.renewals.values())]
        curves = list({id(x): x.kernel for x in chains if x}.values())
        curves += [x.first_terms for x in working.renewals.values()]
        self.curves = sum(len(x.formulas) for x in curves)
        self.unchecked_curves = self.curves
        if any(missing_values(self.example, [])):
            return
        self.unchecked_curves = sum(unchecked_curves(x, calculator, working) for x in curves)
        for result in working.results.values():
            if result.closed_form is not None:
                found = calculator.value(result.closed_form)
                compared(result.symbol.name, found, calculator.value(result.symbol))
            if result.transform is not None:
                self.transforms[result.symbol] = False
                with suppress(ModelError, SolveError):
                    s = 1 / (self.example.given.number(result.term.argument) or 1)
                    solved = solve(model_of(self.plant, Model), transform_of(result.measure, s))
                    found = calculator.value(result.transform, **{self.request.frequency: s})
                    self.transforms[result.symbol] = True
                if self.transforms[result.symbol]:
                    self.transforms[result.symbol] = bool(
                        compared(result.symbol.name, found, solved)
                    )

    def solve_sweep(self, sweep: Sweep) -> None:
        """Fill in the sweep's values, and check the formulas at the points of its tables."""
        plant, example = sweep.notation.plant, sweep.notation.example
        model = model_of(sweep.over(plant), Model)
        for name, solved in self._each(
            lambda asked: solve(model, asked), [x for x in self.symbols if x in sweep.measures]
        ):
            if isinstance(solved, Exception):
                self.problems.append(f"{name!r} has no table and no figure: {solved}")
            else:
                sweep.values[name] = np.broadcast_to(solved, sweep.shape)
        symbols = {
            x: self.symbols[x] for x in sweep.values if self.working.is_defined(self.symbols[x])
        }
        indices = sweep.shown
        self.points += len(symbols) * int(np.prod([len(x) for x in indices]))
        needed = self.working.needed_by(symbols.values())
        if any(self.working.spelled_out(x).has(sp.Integral) for x in needed):
            indices = [spread(n, 2) for n in sweep.shape]  # each point takes seconds
        calculator = Calculator(self.working, sweep.over(example, indices))
        for name, symbol in symbols.items():
            solved = sweep.values[name][np.ix_(*indices)]
            agreed = compared(name, calculator.value(symbol), solved, calculator.size(symbol))
            self.checked_points += int(agreed.sum())

    def check_case(self, case: Case) -> None:
        """Check a special case at the example's values, with trial values for its own symbols."""
        example = at_middle(self.working.notation.example, self._own)
        spec, trial = with_trial_values(
            replace(
                case.spec,
                generals={**example.generals, **case.spec.generals},
                given=Given({**example.given.values, **case.spec.given.values}),
            ),
            self._measures.values(),
        )
        record = self.cases[case.title] = CaseCheck(trial)
        calculator = Calculator(self.working, spec, case.ingredients)
        for result in self.working.results.values():
            has_ingredients = case.ingredients and result.earned is not None
            formula = case.closed_forms.get(
                result.symbol, result.symbol if has_ingredients else None
            )
            if formula is None:
                continue
            try:
                solved = solve(model_of(spec, Model), result.measure)
            except (ModelError, SolveError):
                record.checked[result.symbol] = False
                continue
            name = f"case {case.title!r}, {result.symbol.name}"
            record.checked[result.symbol] = bool(compared(name, calculator.value(formula), solved))


def standard_errors(check: Check) -> float:
    """How far the simulation lies from the solved value, or 0 if its interval covers that."""
    estimate, solved = check.estimate, check.solved
    if estimate is None or np.isnan(solved) or estimate.low <= solved <= estimate.high:
        return 0.0
    if np.isclose(estimate.value, solved, 1e-9, 0):
        return 0.0
    return float(abs(estimate.value - solved) / estimate.stderr) if estimate.stderr else np.inf
