"""Walks over a directed graph whose nodes are numbers, by `scipy.sparse.csgraph`."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph


def adjacency(size: int, source: ArrayLike, target: ArrayLike) -> sparse.csr_array:
    """The matrix with an entry for each arc."""
    ends = np.asarray(source, dtype=np.int32), np.asarray(target, dtype=np.int32)
    return sparse.csr_array((np.ones(len(ends[0])), ends), shape=(size, size))


def steps_from(graph: sparse.csr_array, starts: ArrayLike) -> np.ndarray:
    """The fewest arcs from any of these nodes to each node; infinite where there is no path."""
    return csgraph.dijkstra(graph, indices=starts, unweighted=True, min_only=True)


def reachable(graph: sparse.csr_array, starts: ArrayLike) -> np.ndarray:
    """The mask of the nodes that a path from any of these can reach, themselves included."""
    if np.size(starts) != 1:
        return np.isfinite(steps_from(graph, starts))
    found = np.zeros(graph.shape[0], dtype=bool)  # this is several times as quick
    found[csgraph.breadth_first_order(graph, np.ravel(starts)[0], return_predecessors=False)] = True
    return found


def closed_classes(graph: sparse.csr_array, among: np.ndarray) -> np.ndarray:
    """The closed communicating class of each node in a mask, or -1. They count by first node."""
    _, part = csgraph.connected_components(graph, connection="strong")
    source, target = (part[ends] for ends in graph.nonzero())
    inside = among & ~np.isin(part, source[source != target])
    _, first, number = np.unique(part[inside], return_index=True, return_inverse=True)
    classes = np.full(len(part), -1)
    classes[inside] = np.argsort(np.argsort(first))[number]
    return classes


class Reach:
    """The mask of the nodes that the starts can reach, and their closed classes. Change neither."""

    def __init__(self, size: int, source: ArrayLike, target: ArrayLike, starts: ArrayLike) -> None:
        self._graph = adjacency(size, source, target)
        self.nodes = reachable(self._graph, starts)

    @cached_property
    def classes(self) -> np.ndarray:
        return closed_classes(self._graph, self.nodes)


def reach(size: int, source: np.ndarray, target: np.ndarray, starts: np.ndarray) -> Reach:
    """That of a small graph is remembered, since each part of a sweep asks for the same."""
    if size + len(source) > 1000:
        return Reach(size, source, target, starts)
    return _remembered(size, *(tuple(x.tolist()) for x in (source, target, starts)))


@lru_cache(maxsize=32)
def _remembered(size: int, *nodes: tuple[int, ...]) -> Reach:
    return Reach(size, *(np.array(x, dtype=int) for x in nodes))
