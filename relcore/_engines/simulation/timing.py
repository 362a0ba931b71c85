"""Which arcs the clocks allow."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from .network import Network


class Span(NamedTuple):
    """The least and the greatest time that a clock can run, and whether each has a probability."""

    low: float
    high: float
    low_atom: bool = False
    high_atom: bool = False


def possible_arcs(net: "Network") -> tuple[np.ndarray, bool]:
    """The arcs that are not ruled out, and whether all of those can really be taken."""
    high = np.array([span.high for span in net.spans])[net.row]
    instant = np.zeros(net.size, dtype=bool)
    instant[net.source[high == 0]] = True
    return (high == 0) | ~instant[net.source], not np.isfinite(high).any()
