"""When importance sampling takes the place of plain simulation.

It never does for a measure that plain simulation answers without a warning. To learn that by trying
can take a billion events, so a short survey foretells it where it is beyond reasonable doubt.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ..output_analysis import ENOUGH, Interval, confidence_interval
from ..reward_variables import RewardVariable
from ..stopping import StoppingRule
from .estimator import RareEvents, Survey

RARE = 2000  # excursions in a first plain run, below which importance sampling is the better
# A plain interval's width is itself an estimate, good to 9%. This much too wide, it will not do.
MARGIN = 1.4


def is_rare(survey: Survey, rule: StoppingRule) -> bool:
    return bool((survey.hits * rule.events < RARE).any() or np.isinf(survey.hits).all())


def is_sound(survey: Survey, rule: StoppingRule) -> bool:
    return not confidence_interval([survey.stat], rule.level, 0).findings


def is_better(new: Interval, old: Interval) -> bool:
    return not new.findings or np.sum(new.high - new.low) < np.sum(old.high - old.low)


def is_hopeless(
    variables: Sequence[RewardVariable], estimator: RareEvents, plain: Interval, rule: StoppingRule
) -> bool:
    """Whether this variable dooms its measure to a warning or a refusal, on the whole budget."""
    variable, survey = estimator.variable, estimator.survey
    if not is_rare(survey, rule) or not is_sound(survey, rule):
        return False
    lacks_events = any(finding.name == variable.name for finding in plain.findings)
    if lacks_events and (survey.hits * rule.budget < ENOUGH / 2).any():
        return True
    # Any other term must be a constant, for the size of the whole measure to be known.
    others = [v for v in variables if v is not variable]
    if not rule.rtol or not all(map(_is_constant, others)):
        return False
    level = variable.factor * estimator.level + sum(v.factor * v.rate[0] for v in others)
    error = abs(variable.factor) * np.sqrt(survey.variance / rule.budget)
    width = -special.ndtri((1 - rule.level) / 2) * error
    return bool(
        (width > MARGIN * rule.rtol * abs(level + variable.factor * survey.stat.value)).any()
    )


def _is_constant(v: RewardVariable) -> bool:
    return v.view in ("average", "at") and not (v.part or v.impulse.any() or np.ptp(v.rate))
