"""The way of each arrow between states that have their places, and the place of its label.

A label stands on its own arrow, in a gap that no other arrow, label or state comes near. Each arrow
has some dozens of curves, and in turn takes the one that is least in the others' way.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..diagram import quietly

CELL = 2.5  # points across a cell of the maps of what has been drawn
SAMPLES = 120  # along a curve, in a diagram of the page's size
MARGIN = 75.0  # points around the states, for arrows that go round the outside
SPOTS = np.array([0.5, 0.44, 0.56, 0.38, 0.62, 0.32, 0.68, 0.26, 0.74, 0.2, 0.8, 0.14, 0.86])
FAULT = 1e4  # the cost of a label that is not clear. An arrow through a state costs more.
# Degrees by which an arrow leaves its source, and meets its target, left of the straight way.
BENDS = [(x, x) for x in (10, 18, 27, 38, 50, 65, 85)]
BENDS += [(30, 0), (0, 30), (55, 20), (20, 55), (25, -25), (85, 40), (40, 85)]
BENDS = [(0, 0), *BENDS, *((-a, -b) for a, b in BENDS)]
START_ANGLES = [180, 135, 90, 225, 45, 270, 0, 315, 157, 112, 202, 67]  # the best first
_NEAR = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)])


class State(NamedTuple):
    centre: complex
    kind: str
    radius: float  # of the circle that an up state is

    def border(self, angle: float) -> complex:
        """The point of the state's outline in this direction."""
        reach = self.radius
        if self.kind in POLYGONS:
            sides, inner = POLYGONS[self.kind]
            half = np.pi / sides
            reach *= inner / np.cos((angle - np.pi / 2 + half) % (2 * half) - half)
        return complex(self.centre + reach * np.exp(1j * angle))


POLYGONS = {"failed": (4, 0.9), "down": (6, 0.95)}  # sides, and the radius within, flat side up


class Wanted(NamedTuple):
    source: int | None  # none for the arrow that marks a start
    target: int
    size: complex  # the width and height of its label, or 0


class Route(NamedTuple):
    controls: np.ndarray  # of cubic Bézier curves, end to end, as complex numbers
    spot: complex | None  # the middle of its label, if that found room


def along(controls: np.ndarray, count: int) -> np.ndarray:
    """So many points of a route, evenly spaced."""
    t = np.linspace(0, 1, 33)[:, None]
    basis = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    points = np.concatenate([basis @ controls[k : k + 4] for k in range(0, len(controls) - 1, 3)])
    run = np.concatenate([[0], abs(np.diff(points)).cumsum()])
    return np.interp(np.linspace(0, run[-1], count), run, points)


class _Choices(NamedTuple):
    controls: list[np.ndarray]
    points: np.ndarray  # by choice and sample
    cost: np.ndarray  # of each, were it the only arrow


class Router:
    """Keeps maps of the arrows and labels drawn so far, against which a curve is quickly priced."""

    def __init__(self, states: Sequence[State], wanted: Sequence[Wanted]) -> None:
        self.states, self.wanted = states, wanted
        self.centres = centres = np.array([state.centre for state in states])
        self.low = complex(centres.real.min(), centres.imag.min())
        self.high = complex(centres.real.max(), centres.imag.max())
        extent = self.high - self.low
        margin = MARGIN + states[0].radius + max((x.size.real for x in wanted), default=0) / 2
        self.origin = self.low - margin * (1 + 1j)
        shape = [int((x + 2 * margin) / CELL) + 2 for x in (extent.real, extent.imag)]
        self.samples = max(SAMPLES, int(abs(extent) / 4))
        self.ink, self.boxes, self.kept = (np.zeros(shape, np.int16) for _ in range(3))
        x, y = np.indices(shape)
        where = self.origin + CELL * (x + 0.5 + 1j * (y + 0.5))
        self.nearest = np.full(shape, np.inf)  # the distance to the outline of a state, at least
        for state in states:
            outer = state.radius * {"failed": 1.28, "down": 1.1}.get(state.kind, 1)
            self.nearest = np.minimum(self.nearest, abs(where - state.centre) - outer)
        self.kept += self.nearest < 6  # from labels, so that the heads of arrows show
        self.choices = [self._choices(x, self._curves(x)) for x in wanted]
        self._add_detours()
        self.taken: dict[int, tuple[int, complex | None]] = {}

    def routes(self) -> list[Route]:
        order = sorted(range(len(self.wanted)), key=lambda n: self._rank(self.wanted[n]))
        for _ in range(5 if any(x.size for x in self.wanted) else 2):
            before = dict(self.taken)
            for n in order:
                self._draw(n, -1)
                self.taken[n] = self._best(n)
                self._draw(n, 1)
            if self.taken == before:
                break
        found = {}
        for n in order:
            choice, spot = self.taken[n]
            self._draw(n, -1)
            if spot is not None and self._clashes(np.array([spot]), self.wanted[n].size)[0]:
                self.taken[n] = choice, None
            self._draw(n, 1)
            found[n] = Route(self.choices[n].controls[choice], self.taken[n][1])
        return [found[n] for n in range(len(order))]

    def _rank(self, arrow: Wanted) -> float:
        """Short arrows choose first, and loops and starts take the room that is left."""
        if arrow.source is None or arrow.source == arrow.target:
            return np.inf
        return round(abs(self.centres[arrow.source] - self.centres[arrow.target]), 3)

    def _curves(self, arrow: Wanted) -> list[np.ndarray]:
        target = self.states[arrow.target]
        # Where a state has both a start and a loop, the start has its left side to itself.
        sources = {x.source for x in self.wanted if x.target == arrow.target}
        is_shared = {None, arrow.target} <= sources
        if arrow.source is None:
            angles = np.radians([180, 157, 202] if is_shared else START_ANGLES)
            return [target.border(a) + np.linspace(17, 0, 4) * np.exp(1j * a) for a in angles]
        source = self.states[arrow.source]

        def curve(out: float, back: float, arm: float) -> np.ndarray:
            a, b = source.border(out), target.border(back)
            return np.array([a, a + arm * np.exp(1j * out), b + arm * np.exp(1j * back), b])

        if arrow.source == arrow.target:
            angles = np.radians([90, 270, 0, 45, 315, *([] if is_shared else [180, 135, 225])])
            arms = np.array([0, 12, 26]) + min(28 + 0.6 * arrow.size.real, 60)
            return [curve(a + 0.6, a - 0.6, arm) for arm in arms for a in angles]
        way = target.centre - source.centre
        gap, angle = abs(way) - 2 * source.radius, np.angle(way)
        return [
            curve(angle + np.radians(out), angle + np.pi - np.radians(back), arm)
            for out, back in BENDS
            for arm in (0.38 * gap, 42)
            if arm != 42 or (gap > 150 and out and back)
        ]

    def _choices(self, arrow: Wanted, curves: list[np.ndarray]) -> _Choices:
        points = np.array([along(controls, self.samples) for controls in curves])
        length = abs(np.diff(points)).sum(axis=1)
        own = self.centres[[arrow.target if arrow.source is None else arrow.source, arrow.target]]
        is_clear_of_ends = (
            abs(points[..., None] - own).min(axis=2) > 1.3 * self.states[0].radius + 11
        )
        nearest = np.where(is_clear_of_ends, self.nearest[self._cells(points)], np.inf).min(axis=1)
        beyond = np.maximum(self.low.real - points.real, points.real - self.high.real).max(axis=1)
        is_off_map = (self._cells(points)[0] != (points - self.origin).real // CELL) | (
            self._cells(points)[1] != (points - self.origin).imag // CELL
        )
        cost = 0.6 * length + 0.5 * np.maximum(beyond - 25, 0) + 4 * np.maximum(8 - nearest, 0)
        cost += 10 * FAULT * ((nearest < 3) | is_off_map.any(axis=1))
        if arrow.source is None or arrow.source == arrow.target:
            cost += 0.3 * np.arange(len(curves))
        else:  # a lone arrow is best straight, and two between the same states best bowed alike
            turns = np.angle(np.diff(points)[:, [0, -1]] / (own[1] - own[0]))
            twins = sum({x.source, x.target} == {arrow.source, arrow.target} for x in self.wanted)
            bow = 0.45 if twins == 2 else 0.0
            cost += 12 * abs(abs(turns) - bow).sum(axis=1) + 14 * abs(turns.sum(axis=1))
            if twins == 2:
                cost += 15 * (turns[:, 0] < 0.1)  # each keeps to its left
        return _Choices(curves, points, cost)

    def _add_detours(self) -> None:
        """Where every simple curve would run through a state, Graphviz finds a way between them."""
        stuck = [
            n
            for n, (i, j, _) in enumerate(self.wanted)
            if i is not None and i != j and self.choices[n].cost.min() > FAULT
        ]
        if not stuck:
            return
        import pygraphviz

        graph = pygraphviz.AGraph(directed=True, strict=False, splines="true", notranslate="true")
        graph.graph_attr.update(esep="+9", sep="+10")
        for n, (centre, _, radius) in enumerate(self.states):
            place = f"{centre.real},{centre.imag}"
            graph.add_node(
                n, pos=place, shape="circle", width=radius / 33, fixedsize=True, label=""
            )
        for n in stuck:
            graph.add_edge(*self.wanted[n][:2], key=str(n), dir="none")
        with quietly():
            graph.layout(prog="nop2")
        for n in stuck:
            arrow = self.wanted[n]
            text = graph.get_edge(*arrow[:2], key=str(n)).attr["pos"]
            controls = np.array([complex(*map(float, x.split(","))) for x in text.split()])
            for end, k in ((0, arrow.source), (-1, arrow.target)):
                state = self.states[k or 0]
                controls[end] = state.border(float(np.angle(controls[end] - state.centre)))
            self.choices[n] = self._choices(arrow, [controls, *self.choices[n].controls])

    def _cells(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        offset = points - self.origin
        x, y = (offset.real // CELL).astype(int), (offset.imag // CELL).astype(int)
        return x.clip(1, self.ink.shape[0] - 2), y.clip(1, self.ink.shape[1] - 2)

    def _draw(self, n: int, sign: int) -> None:
        """Add an arrow and its label to the maps, or with a sign of -1 take them out."""
        if n not in self.taken:
            return
        choice, spot = self.taken[n]
        x, y = self._cells(self.choices[n].points[choice])
        self.ink[x[:, None] + _NEAR[:, 0], y[:, None] + _NEAR[:, 1]] += sign  # once in each cell
        if spot is not None:
            half = self.wanted[n].size / 2 + CELL * (1 + 1j)
            (left, right), (bottom, top) = self._cells(np.array([spot - half, spot + half]))
            self.boxes[left : right + 1, bottom : top + 1] += sign

    def _clashes(self, spots: np.ndarray, size: complex) -> np.ndarray:
        """For a label at each spot, how many of its cells something else has taken."""
        (left, bottom), (right, top) = self._cells(spots - size / 2), self._cells(spots + size / 2)
        x, y = left.min() - 1, bottom.min() - 1
        window = np.s_[x : right.max() + 1, y : top.max() + 1]
        is_taken = (self.ink[window] + self.boxes[window] + self.kept[window]) > 0
        sums = is_taken.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
        left, bottom, right, top = left - x - 1, bottom - y - 1, right - x, top - y
        return sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom]

    def _best(self, n: int) -> tuple[int, complex | None]:
        (_, points, cost), size = self.choices[n], self.wanted[n].size
        cells, step = self._cells(points), abs(points[:, 1] - points[:, 0])
        ink = self.ink[cells]
        cost = cost + 3 * step * ink.sum(axis=1) + 30 * ink[:, 0] + 45 * ink[:, -1]
        cost = cost + _fault(self.boxes[cells].sum(axis=1))
        if not size:
            return int(cost.round(3).argmin()), None
        spots = points[:, (SPOTS * (self.samples - 1)).round().astype(int)]
        total = cost[:, None] + _fault(self._clashes(spots, size)) + 40 * abs(SPOTS - 0.5)
        choice, spot = np.unravel_index(total.round(3).argmin(), total.shape)
        return int(choice), complex(spots[choice, spot])


def _fault(cells: np.ndarray) -> np.ndarray:
    """The cost of an overlap. A small one costs less, since another arrow may yet make way."""
    return np.where(cells > 0, FAULT + 20.0 * cells, 0.0)
