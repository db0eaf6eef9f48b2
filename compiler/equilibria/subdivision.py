"""All common zeros of two smooth expressions, by cutting the region until each box is empty or holds one known zero.

An unbounded region is searched shell by shell. If some shell cannot be settled, or the zeros do not end, the result
names the box that the shells within it fill.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from fractions import Fraction

from flint import arb

from ppm.compiler.algebra.coefficients import evaluate
from ppm.compiler.algebra.errors import Undefined
from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.algebra.numbers import RATIONALS
from ppm.compiler.budget import Budget
from ppm.compiler.equilibria.boxes import Shells, clusters, is_finite, middle, widened, within
from ppm.compiler.equilibria.exclusion import Exclusion
from ppm.compiler.equilibria.isolation import isolating_box
from ppm.compiler.equilibria.newton import Newton, is_regular, sensitive_axis
from ppm.compiler.equilibria.origin import is_clear_round_origin
from ppm.compiler.equilibria.recognition import Recogniser
from ppm.compiler.equilibria.regions import Coordinates, Line, Region, axis_line, box_round, overlap, sign_at
from ppm.compiler.equilibria.zeros import Arc, Zeros
from ppm.compiler.expr import Expr, number
from ppm.compiler.findings import Box

MOST_BOXES_IN_SHELL = 1200
MOST_IDLE_BOXES = 25_000  # since the last zero was found
MOST_FINEST_BOXES = 200
MOST_NOT_ISOLATED = 2
MOST_ZEROS = 500
MOST_ZEROS_IN_SHELLS = 24
MOST_BOXES_FOR_ARC = 2000
BISECTIONS = 60
ORIGIN: Box = ((0.0, 0.0), (0.0, 0.0))
ORIGIN_RADII = (1e-32, 1e-16, 1e-8, 1e-4, 1e-2)


class _Queue:
    """Boxes by shell and then by depth, so that whatever is left when work stops is small or far away."""

    def __init__(self, region: Region, budget: Budget, most_in_core: int) -> None:
        self.shells = Shells(region)
        self.level = 0
        self.allowance = most_in_core
        self.too_fine: list[Box] = []
        self._budget = budget
        self._heap = [(0, 0, region.box)]

    def __iter__(self) -> Iterator[tuple[Box, int]]:
        while self._heap and self._budget.remaining > 0:
            if self._heap[0][0] > self.level:
                self.level, self.allowance = self._heap[0][0], MOST_BOXES_IN_SHELL
            if self.allowance <= 0 or len(self.too_fine) > MOST_FINEST_BOXES:
                return
            self.allowance -= 1
            _, depth, box = heapq.heappop(self._heap)
            yield box, depth

    def push(self, box: Box, depth: int) -> None:
        heapq.heappush(self._heap, (self.shells.level(box), depth + 1, box))

    def cut(self, box: Box, depth: int, axis: int | None = None) -> None:
        halves = self.shells.halves(box, depth % 2 if axis is None else axis)
        if not halves:
            self.too_fine.append(box)
        for half in halves:
            self.push(half, depth)

    def outcome(self) -> Zeros:
        """What was left undone."""
        left = [box for _, _, box in self._heap] + [box for box in self.too_fine if not all(map(is_finite, box))]
        if not left:
            return Zeros(unresolved=clusters(self.too_fine))
        level = max(min(map(self.shells.level, left)), 1)
        searched = self.shells.inside(level)
        inner = [overlap(box, searched) or box for box in left + self.too_fine if self.shells.level(box) < level]
        return Zeros(unresolved=clusters(inner), searched=searched)


class _Search:
    def __init__(self, f: Expr, g: Expr, region: Region, budget: Budget) -> None:
        self.region = region
        self.queue = _Queue(region, budget, MOST_IDLE_BOXES)
        self.exclusion = Exclusion((f, g), region)
        self.newton = Newton(f, g)
        self.recogniser = Recogniser((f, g), region)
        self._not_isolated = 0
        self._radii = list(ORIGIN_RADII)
        self.points: list[Coordinates] = []
        self._places: list[Box] = []  # of the points
        self.settled: list[Box] = []  # each holds no zero but one of the points

    def run(self) -> Zeros:
        for box, depth in self.queue:
            if not any(within(box, other) for other in self.settled) and not self.exclusion.excludes(box):
                self._examine(box, depth)
            if len(self.points) > (MOST_ZEROS_IN_SHELLS if self.queue.level else MOST_ZEROS):
                break
        found = self.queue.outcome()
        endless = len(self.points) > MOST_ZEROS_IN_SHELLS
        found.points = [point for point in self.points if not endless or overlap(box_round(point), found.searched)]
        return found

    def _examine(self, box: Box, depth: int) -> None:
        if not all(map(is_finite, box)):
            return self.queue.cut(box, depth)
        slopes = self.newton.slopes(box)
        axis = None
        if slopes is not None:
            smaller = self.newton.contracted(box, slopes)
            if smaller is None:
                return None
            if is_regular(slopes) and not self.exclusion.touches_hole(box) and self._settled_by_newton(box):
                return None
            # Every fifth cut ignores the slopes, so that no side is left uncut for ever.
            box, axis = smaller, sensitive_axis(smaller, slopes) if depth % 5 else None
        self._seek_exact_zero(box)
        self._clear_origin(box)
        return self.queue.cut(box, depth, axis)

    def _settled_by_newton(self, box: Box) -> bool:
        """The box has at most one zero; it may be on its edge."""
        around = widened(box, 0.1, 2.0**-42)
        if not is_regular(self.newton.slopes(around)) or self.exclusion.touches_hole(around):
            return False
        if not any(within(place, around) for place in self._places):
            start = self.newton.approximate(around)
            balls = start and self.newton.proved(start)
            if not balls or not within(box_round(balls), around):
                return False
            self._add(self.recogniser.sharpened(balls, around))
        self.settled.append(around)
        return True

    def _seek_exact_zero(self, box: Box) -> None:
        point = self.recogniser.zero_in(box) if self._not_isolated < MOST_NOT_ISOLATED else None
        if point is None or self.exclusion.touches_hole(place := box_round(point)):
            return
        if any(within(place, other) for other in self.settled):
            return
        self._add(point)
        if (alone := isolating_box(self.newton, point, box, self.region.box)) is not None:
            self.settled.append(alone)
            return
        self._not_isolated += 1
        if self._not_isolated == MOST_NOT_ISOLATED:
            # They are likely to lie on a curve of zeros, which no number of boxes would settle.
            self.queue.allowance = MOST_BOXES_IN_SHELL

    def _clear_origin(self, box: Box) -> None:
        """Once the boxes at the origin are within the next radius to try."""
        size = max(abs(end) for side in box for end in side)
        if not self._radii or size > self._radii[-1] or not within(ORIGIN, box):
            return
        radius = self._radii.pop()
        origin = RATIONALS.zero, RATIONALS.zero
        if any(within(box, other) for other in self.settled) or not self._is_decided(origin):
            return
        if is_clear_round_origin(self.newton.equations, radius, self.region.box):
            self.settled.append(((-radius, radius), (-radius, radius)))

    def _is_decided(self, point: Coordinates) -> bool:
        """Whether the point is a known zero, or cannot be one."""
        try:
            return point in self.points or any(sign_at(equation, point) for equation in self.newton.equations)
        except Undefined:
            return True

    def _add(self, point: Coordinates) -> None:
        place = box_round(point)
        if not any(
            overlap(place, near) and point == other for other, near in zip(self.points, self._places, strict=True)
        ):
            self.points.append(point)
            self._places.append(place)
            if self.queue.level == 0:
                self.queue.allowance = MOST_IDLE_BOXES


def enclosed_zeros(f: Expr, g: Expr, region: Region, budget: Budget) -> Zeros:
    return _Search(f, g, region, budget).run()


def enclosed_arc(expr: Expr, region: Region, budget: Budget) -> Zeros:
    """A curve of zeros, proved by a change of sign within the region, or the proof that there is no zero."""
    queue, exclusion = _Queue(region, budget, MOST_BOXES_FOR_ARC), Exclusion([expr], region)
    values, line = Enclosure([expr]), axis_line(expr)
    for box, depth in queue:
        if exclusion.excludes(box):
            continue
        if all(map(is_finite, box)) and values(box).continuous:
            point = _on_line(line[0], box) if line else _change_of_sign(expr, box, region)
            if point is not None and region.admits(point):
                return Zeros(arcs=[Arc(expr, point)])
        queue.cut(box, depth)
    return queue.outcome()


def _on_line(line: Line, box: Box) -> Coordinates:
    axis, value = line
    place, other = evaluate([value, number(Fraction(middle(box)[1 - axis]))])
    return (other, place) if axis else (place, other)


def _change_of_sign(expr: Expr, box: Box, region: Region) -> Coordinates | None:
    def side(point: tuple[float, float]) -> int | None:
        return sign_at(expr, (arb(point[0]), arb(point[1])))

    corners = {side(corner): corner for corner in [(x, y) for x in box[0] for y in box[1]]}
    if not {-1, 1} <= corners.keys():
        return None
    below, above = corners[-1], corners[1]
    if not all(region.admits((arb(x), arb(y))) for x, y in (below, above)):
        return None
    for _ in range(BISECTIONS):
        between = middle(((below[0], above[0]), (below[1], above[1])))
        if not (found := side(between)):
            below = above = between
            break
        below, above = (between, above) if found < 0 else (below, between)
    return arb(below[0]).union(arb(above[0])), arb(below[1]).union(arb(above[1]))
