"""Cutting boxes, at every scale from 1e-300 to infinity."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.ranges import Range
from ppm.compiler.equilibria.regions import Region, with_side
from ppm.compiler.findings import Box

RADII = (10.0, 1e2, 1e3, 1e4, 1e6, 1e9, 1e12, 1e18, 1e30)
FINEST_RELATIVE_WIDTH = 2.0**-44
FINEST_WIDTH = 1e-290
GEOMETRIC_RATIO = 16
MOST_CLUSTERS = 8


class Shells:
    """An unbounded region as nested boxes; a search settles the inner ones first."""

    def __init__(self, region: Region) -> None:
        self._box = region.box
        ends = [abs(end) for side in region.box if not is_finite(side) for end in side if math.isfinite(end)]
        least = max([region.reach, *(2 * end for end in ends)])
        self._radii = [radius for radius in RADII if radius >= least] or [least]

    def level(self, box: Box) -> int:
        distances = (
            ranges.magnitude(side)[0] for side, whole in zip(box, self._box, strict=True) if not is_finite(whole)
        )
        return bisect_right(self._radii, max(distances, default=0.0))

    def inside(self, level: int) -> Box:
        """The box that all lower levels fill, with infinite sides where the region has ends of its own."""
        radius = self._radii[level - 1]
        x, y = (
            (-radius if low == -math.inf else -math.inf, radius if high == math.inf else math.inf)
            for low, high in self._box
        )
        return x, y

    def halves(self, box: Box, axis: int) -> list[Box]:
        """Cut along the axis if that can be done, or else along the other; no boxes if the box is too fine."""
        for chosen in (axis, 1 - axis):
            low, high = box[chosen]
            if (place := self._cut(low, high)) is not None:
                return [with_side(box, chosen, (low, place)), with_side(box, chosen, (place, high))]
        return []

    def _cut(self, low: float, high: float) -> float | None:
        if low < 0 < high:
            return 0.0
        if high <= 0:
            place = self._cut(-high, -low) if low else None
            return place and -place
        if high == math.inf:
            return next((radius for radius in self._radii if radius > low), None)
        if high - low <= max(FINEST_RELATIVE_WIDTH * high, FINEST_WIDTH):
            return None
        if low == 0:
            return high / 2 if 1e-2 < high < 1e2 else high / 16 if high > 1e-20 else high**1.5 or FINEST_WIDTH
        return math.sqrt(low) * math.sqrt(high) if high > GEOMETRIC_RATIO * low else (low + high) / 2


def is_finite(side: Range) -> bool:
    return math.isfinite(side[1] - side[0])


def middle(box: Box) -> tuple[float, float]:
    return (box[0][0] + box[0][1]) / 2, (box[1][0] + box[1][1]) / 2


def widened(box: Box, share: float, least: float = 2.0**-48) -> Box:
    """By a share of its width on each side, and by at least `least` of its distance from zero."""
    floor = max(least**4 * max(abs(end) for side in box for end in side), 1e-305) if share else 1e-305
    steps = (max(share * (high - low), least * max(-low, high), floor) for low, high in box)
    x, y = ((low - step, high + step) for (low, high), step in zip(box, steps, strict=True))
    return x, y


def hull(first: Box, second: Box) -> Box:
    return ranges.hull(first[0], second[0]), ranges.hull(first[1], second[1])


def within(inner: Box, outer: Box) -> bool:
    return all(a[0] >= b[0] and a[1] <= b[1] for a, b in zip(inner, outer, strict=True))


def clusters(boxes: Iterable[Box]) -> list[Box]:
    """A few boxes that cover the given ones."""
    merged: list[Box] = []
    for box in sorted(boxes):
        while touching := [other for other in merged if all(map(ranges.meet, widened(other, 1), widened(box, 1)))]:
            for other in touching:
                merged.remove(other)
                box = hull(box, other)
        merged.append(box)
        if len(merged) > MOST_CLUSTERS:
            merged[-2:] = [hull(*merged[-2:])]
    return merged
