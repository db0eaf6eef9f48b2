"""The real points of an algebraic curve under polynomial sign conditions: arcs, and isolated points.

Between two consecutive critical abscissas (vertical tangents, singular points, asymptotes, crossings with a
condition's zeros), the curve is a stack of graphs on each of which every condition keeps its sign. One sample of each
decides it (Collins's cylindrical decomposition). Vertical lines show when the axes change roles.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from flint import fmpq_mpoly

from ppm.compiler.algebra.numbers import Algebraic, algebraic
from ppm.compiler.algebra.polynomials import Ring
from ppm.compiler.algebra.roots import rational_between, real_roots
from ppm.compiler.algebra.solving import ExactPoint, solve
from ppm.compiler.equilibria.regions import Region


class Decomposition:
    """`borders` holds polynomials off whose zeros membership of the region is locally constant."""

    def __init__(self, ring: Ring, borders: Sequence[fmpq_mpoly], region: Region) -> None:
        self.ring, self.region = ring, region
        self.borders = [factor for border in borders for factor, _ in ring.factors(border)]

    def point_on_arc(self, curve: fmpq_mpoly) -> ExactPoint | None:
        samples = (point for axis in (0, 1) for point in self._arc_samples(curve, axis))
        return next(filter(self.region.admits, samples), None)

    def point_in_area(self) -> ExactPoint | None:
        ring = self.ring
        borders = [factor for factor, _ in ring.factors(ring.reduce(math.prod(self.borders, start=ring.constant(1))))]
        critical = {root for border in borders for root in self._critical(border, 0, [])}
        critical |= {root for a, b in combinations(borders, 2) for root in self._roots(a.resultant(b, 1), 0)}
        for x in _between(critical):
            heights = {y for border in borders for y in self._roots(border, 1, x)}
            if found := next(filter(self.region.admits, ((x, y) for y in _between(heights))), None):
                return found
        return None

    def corner_points(self, curve: fmpq_mpoly) -> list[ExactPoint]:
        """Points of the curve in the region, among which are all that are isolated."""
        ring = self.ring
        slopes = [curve.derivative(0), curve.derivative(1)]
        found = [point for other in [*slopes, *self.borders] for point in solve(ring, curve, other).points]
        for border in self.borders:
            if not ring.is_constant(along := ring.gcd(curve, border)):
                found += [point for other in self.borders for point in solve(ring, along, other).points]

        def special(point: ExactPoint) -> bool:
            singular = not any(ring.evaluate(slope, point) for slope in slopes)
            return singular or not all(ring.evaluate(border, point) for border in self.borders)

        return [point for point in dict.fromkeys(found) if self.region.admits(point) and special(point)]

    def arc_reaches(self, curve: fmpq_mpoly, point: ExactPoint) -> bool:
        """Whether an arc of the curve within the region ends at the point or passes through it."""
        if self.ring.evaluate(curve, point):
            return False
        return any(self.region.admits(sample) for axis in (0, 1) for sample in self._samples_beside(curve, point, axis))

    def _arc_samples(self, curve: fmpq_mpoly, axis: int) -> Iterator[ExactPoint]:
        for place in _between(self._critical(curve, axis, self.borders)):
            yield from (_point(axis, place, height) for height in self._roots(curve, 1 - axis, place))

    def _samples_beside(self, curve: fmpq_mpoly, point: ExactPoint, axis: int) -> Iterator[ExactPoint]:
        """A point on each graph that tends to `point`: those in a strip that holds no other point above or below."""
        ring, other = self.ring, 1 - axis
        curve = ring.divide(curve, ring.content(curve, other))
        heights = self._roots(curve, other, point[axis])
        if point[other] not in heights:
            return
        low, high = _beside(point[other], heights)
        strip = [ring.gens[other] - ring.constant(end) for end in (low, high)]
        for place in _beside(point[axis], self._critical(curve, axis, [*self.borders, *strip])):
            yield from (_point(axis, place, y) for y in self._roots(curve, other, place) if low < y < high)

    def _critical(self, curve: fmpq_mpoly, axis: int, borders: Sequence[fmpq_mpoly]) -> set[Algebraic]:
        ring, other = self.ring, 1 - axis
        upright = ring.content(curve, other)
        curve = ring.divide(curve, upright)
        projections = [upright]
        if curve.degrees()[other] > 0:
            projections.append(curve.resultant(curve.derivative(other), other))
            for border in borders:
                rest = ring.divide(border, ring.gcd(border, curve))
                projections.append(curve.resultant(rest, other) if rest.degrees()[other] else rest)
        return {root for projection in projections for root in self._roots(projection, axis)}

    def _roots(self, p: fmpq_mpoly, axis: int, across: Algebraic | None = None) -> list[Algebraic]:
        coefficients = self.ring.univariate(p, axis, None if across is None else {1 - axis: across})
        return [root for root, _ in real_roots(coefficients)] if coefficients else []


def _between(values: set[Algebraic]) -> list[Algebraic]:
    return [_rational(low, high) for low, high in pairwise([None, *sorted(values), None])]


def _beside(value: Algebraic, others: Sequence[Algebraic] | set[Algebraic]) -> tuple[Algebraic, Algebraic]:
    """Rationals on both sides of the value, with none of the others in between."""
    below = max((other for other in others if other < value), default=None)
    above = min((other for other in others if other > value), default=None)
    return _rational(below, value), _rational(value, above)


def _rational(low: Algebraic | None, high: Algebraic | None) -> Algebraic:
    return algebraic(rational_between(low, high))


def _point(axis: int, place: Algebraic, height: Algebraic) -> ExactPoint:
    return (height, place) if axis else (place, height)
