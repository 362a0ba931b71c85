"""Warm spares that were probably meant to be hot.

A warm spare begins its life afresh when it starts to run, and a hot one keeps its age. So the two
differ widely even where the laws on standby and at work hardly differ at all. Which of them a spare
is shapes the diagram, and no value that is given later can change it.
"""

from .laws import is_memoryless, nearly_same
from .specification import Specification


def nearly_hot(spec: Specification) -> list[str]:
    """A sentence for each warm spare that has nearly the same law on standby as at work."""
    laws = {unit: (spec.law(life), spec.law(standby)) for unit, life, standby in spec.warm_spares}
    return [
        f"unit {unit} is a warm spare, whose life begins afresh when it starts to run, though its "
        "standby law is, or is nearly, that of its life. If it is to keep its age, make it with "
        'rc.Unit(..., standby="hot")'
        for unit, (life, standby) in laws.items()
        if nearly_same(life, standby) and not (is_memoryless(life) or is_memoryless(standby))
    ]
