"""Sections: the pieces of a ray from an equilibrium on which the field is never tangent.

A cycle round the equilibrium crosses the ray, and so one of its pieces, whatever the cycle's shape.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ppm.compiler.findings import Point
from ppm.runtime.cycles.effort import Effort
from ppm.runtime.cycles.landscape import Landmark, Landscape

AXES = ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0))
# For piecewise fields, whose switching lines often follow an axis or a diagonal.
SLANTS = ((1.0, 0.382), (-0.382, 1.0), (-1.0, -0.382), (0.382, -1.0))

MOST_PIECES = 24
ZOOM = np.linspace(0.0, 1.0, 129)
# Rounding blurs a point that is nearer than this share of its coordinates to the anchor or the domain's edge.
CLOSEST = 1e-10


@dataclass(frozen=True)
class Section:
    """The points `anchor + s * along` for s in `span`. `sense` is the sign of `along` × field."""

    anchor: Landmark
    along: Point
    span: tuple[float, float]
    sense: int
    is_innermost: bool
    meets_edge: bool = False

    def point(self, s: float) -> Point:
        (x, y), (dx, dy) = self.anchor.point, self.along
        return x + s * dx, y + s * dy

    def points(self, s: np.ndarray) -> np.ndarray:
        return s[:, None] * self.along + self.anchor.point


def sections_from(anchor: Landmark, landscape: Landscape, effort: Effort) -> list[Section]:
    """The pieces of the ray that has the fewest. One that meets no edge is preferred, as cycles may hug an edge."""
    width, height = landscape.size
    if landscape.is_piecewise:
        height = width * (landscape.aspect(anchor.point) or height / width)
    best: tuple[float, Point, np.ndarray, np.ndarray] | None = None
    for dx, dy in SLANTS if landscape.is_piecewise else AXES:
        along = (dx * width, dy * height)
        near, far = _reach(anchor.point, along, landscape, effort)
        if near >= far:
            continue
        s = near * (far / near) ** np.linspace(0.0, 1.0, 2 + int(math.log(far / near) / math.log(effort.spacing)))
        senses = _senses(anchor.point, along, s, landscape)
        cost = np.count_nonzero(senses[1:] != senses[:-1]) + 1.5 * (far < effort.farthest)
        if best is None or cost < best[0]:
            best = cost, along, s, senses
        if cost == 0:
            break
    if best is None:
        return []
    far = best[2][-1]
    return [
        replace(piece, meets_edge=True) if piece.span[1] == far < 0.99 * effort.farthest else piece
        for piece in _pieces(anchor, *best[1:], landscape)
    ]


def _reach(origin: Point, along: Point, landscape: Landscape, effort: Effort) -> tuple[float, float]:
    near, far = effort.nearest, effort.farthest
    for start, step, (low, high) in zip(origin, along, landscape.domain, strict=True):
        if step:
            near = max(near, CLOSEST * abs(start / step))
            far = min(far, (1 - CLOSEST) * ((high if step > 0 else low) - start) / step)
    return near, far


def _senses(origin: Point, along: Point, s: np.ndarray, landscape: Landscape) -> np.ndarray:
    """1 or -1, and 0 where the field is tangent or undefined."""
    f, g = landscape.field(origin[0] + s * along[0], origin[1] + s * along[1])
    with np.errstate(all="ignore"):
        flux, noise = along[0] * g - along[1] * f, 1e-12 * abs(along[0]) * np.abs(g) * bool(along[1])
    return (flux > noise).view(np.int8) - (flux < -noise).view(np.int8)


def _pieces(anchor: Landmark, along: Point, s: np.ndarray, senses: np.ndarray, landscape: Landscape) -> list[Section]:
    def edge(inside: int, outside: int) -> float:
        if not 0 <= outside < len(s):
            return float(s[inside])
        good, bad = s[inside], s[outside]
        for _ in range(4):
            places = good + (bad - good) * ZOOM
            first_bad = int(np.argmax(_senses(anchor.point, along, places, landscape) != senses[inside])) or -1
            good, bad = places[first_bad - 1], places[first_bad]
        return float(good)

    cuts = (np.flatnonzero(senses[1:] != senses[:-1]) + 1).tolist()
    runs = [(first, stop) for first, stop in zip([0, *cuts], [*cuts, len(s)], strict=True) if senses[first]]
    # Rounding can split a ray many times just beside a degenerate anchor.
    runs = [(first, stop) for first, stop in runs if s[stop - 1] > 1e-6 or stop - first > 8][:MOST_PIECES]
    return [
        Section(anchor, along, (edge(first, first - 1), edge(stop - 1, stop)), int(senses[first]), rank == 0)
        for rank, (first, stop) in enumerate(runs)
    ]
