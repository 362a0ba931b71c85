"""Linear equations that balance the flow out of each node with the flow into it."""

from collections.abc import Callable
from typing import TypeAlias

from ..._algebra.field import Field, Ratio
from .process import Node

Weights: TypeAlias = dict[Node | None, Ratio]  # a linear form in the x_k, where None stands for 1


def balanced(
    field: Field, order: list[Node], inflow: dict[Node, Weights], outflow: Callable[[Node], Ratio]
) -> Weights:
    """The x_k for which outflow(k) x_k equals the linear form inflow[k], at each node k.

    In an `order` that follows the moves, a chain without cycles needs no elimination.
    """
    solved: dict[Node, Weights] = {}  # each in terms of later ones
    for k in order:
        row = dict(inflow[k])
        while earlier := [j for j in row if j in solved]:
            j = min(earlier, key=order.index)
            weight = row.pop(j)
            for other, share in solved[j].items():
                row[other] = row.get(other, field.zero) + weight * share
        pivot = outflow(k) - row.pop(k, field.zero)
        solved[k] = {j: weight / pivot for j, weight in row.items()}
    found: Weights = {None: field.one}
    for k in reversed(order):
        found[k] = field.sum(weight * found[j] for j, weight in solved[k].items())
    return found
