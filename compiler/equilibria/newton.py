"""Newton's method for two equations: on floats to find a zero, on balls to prove it, and on intervals to shrink a box.

Krawczyk's operator keeps every zero of a box. If the Newton image m - J(B)⁻¹ F(m) of a box B lies inside B, then B
has a zero (Moore). If no matrix of J(B) is singular, B has at most one, by the mean value theorem.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import arb

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.coefficients import to_ball
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.algebra.ranges import Range, add, has_zero, mul, sub
from ppm.compiler.derivative import jacobian
from ppm.compiler.equilibria.boxes import is_finite, middle, within
from ppm.compiler.equilibria.regions import BALL_BITS, overlap, values_at
from ppm.compiler.expr import Expr
from ppm.compiler.findings import Box, Point

FLOAT_STEPS = 8
BALL_STEPS = 14
PROVED_BITS = 250
Slopes = Sequence[Range]  # the Jacobian, row by row


class Newton:
    def __init__(self, f: Expr, g: Expr) -> None:
        self.equations = f, g
        self.jacobian = jacobian(self.equations)
        self.values = Enclosure(self.equations)
        self._with_slopes = Enclosure([f, g, *self.jacobian])

    def slopes(self, box: Box) -> Slopes | None:
        """None unless the equations are continuous on the box, so that the mean value theorem applies."""
        values, regularity = self._with_slopes(box)
        return values[2:] if all(regularity[:2]) and None not in values else None

    def contracted(self, box: Box, slopes: Slopes) -> Box | None:
        """The part of the box that may hold zeros."""
        centre = middle(box)
        at = _thin(centre)
        residuals = self.values(at).values
        offsets = [sub(side, place) for side, place in zip(box, at, strict=True)]
        spreads = [_dot(slopes[k : k + 2], offsets) for k in (0, 2)]
        if any(high - low > spread[1] > 0 for (low, high), spread in zip(residuals, spreads, strict=True)):
            residuals = self._precise_values(centre) or residuals
        if not all(map(has_zero, map(add, residuals, spreads))):
            return None
        if (inverse := _inverse(slopes)) is None:
            return box
        image = []
        for axis, row in enumerate(map(_thin, inverse)):
            errors = [sub((float(k == axis),) * 2, _dot(row, slopes[k::2])) for k in (0, 1)]
            image.append(add(sub(at[axis], _dot(row, residuals)), _dot(errors, offsets)))
        return overlap(box, (image[0], image[1]))

    def _precise_values(self, point: Point) -> list[Range] | None:
        """For a box so small that rounding in floats is most of what is seen."""
        try:
            values = values_at(self.equations, (arb(point[0]), arb(point[1])))
        except (Undefined, Undecided):
            return None
        return [ranges.of_ball(to_ball(value)) for value in values]

    def approximate(self, box: Box) -> Point | None:
        """Where the iteration from the middle ends, if it stays in the box."""
        x, y = middle(box)
        for _ in range(FLOAT_STEPS):
            values = self._with_slopes(_thin((x, y))).values
            if None in values or (inverse := _inverse(values[2:])) is None:
                return None
            dx, dy = (a * sum(values[0]) / 2 + b * sum(values[1]) / 2 for a, b in inverse)
            x, y = x - dx, y - dy
            if not within(_thin((x, y)), box):
                return None
            if has_zero(values[0]) and has_zero(values[1]):
                break
        return x, y

    def proved(self, start: Point) -> tuple[arb, arb] | None:
        """Narrow balls that hold a zero."""
        point = [arb(start[0]), arb(start[1])]
        with working_precision(BALL_BITS):
            try:
                for _ in range(BALL_STEPS):
                    steps = self._steps(point, point)
                    point = [(value - step).mid() for value, step in zip(point, steps, strict=True)]
                    size = max(abs(point[0]), abs(point[1]), arb(2) ** -100)
                    if all(abs(step) < size * arb(2) ** -(PROVED_BITS // 2 + 16) for step in steps):
                        return self._enclosed(point)
            except (Undefined, Undecided):
                pass
        return None

    def _enclosed(self, point: list[arb]) -> tuple[arb, arb] | None:
        steps = self._steps(point, point)
        for _ in range(4):
            radii = [
                4 * abs(s) + abs(v) * arb(2) ** -PROVED_BITS + arb(2) ** -2000
                for v, s in zip(point, steps, strict=True)
            ]
            balls = [arb(value, radius.upper()) for value, radius in zip(point, radii, strict=True)]
            steps = self._steps(point, balls)
            x, y = (value - step for value, step in zip(point, steps, strict=True))
            if balls[0].contains_interior(x) and balls[1].contains_interior(y):
                return balls[0], balls[1]
        return None

    def _steps(self, point: list[arb], around: list[arb]) -> list[arb]:
        f, g = (to_ball(value, BALL_BITS) for value in values_at(self.equations, (point[0], point[1])))
        a, b, c, d = (to_ball(value, BALL_BITS) for value in values_at(self.jacobian, (around[0], around[1])))
        determinant = a * d - b * c
        if not (determinant > 0 or determinant < 0):
            raise Undecided("the Jacobian may be singular")
        return [(d * f - b * g) / determinant, (a * g - c * f) / determinant]


def is_regular(slopes: Slopes | None) -> bool:
    return slopes is not None and not has_zero(sub(mul(slopes[0], slopes[3]), mul(slopes[1], slopes[2])))


def _thin(point: Point) -> Box:
    return (point[0], point[0]), (point[1], point[1])


def _dot(first: Sequence[Range], second: Sequence[Range]) -> Range:
    return add(mul(first[0], second[0]), mul(first[1], second[1]))


def _inverse(slopes: Slopes) -> tuple[Point, Point] | None:
    """Of the middle matrix, roughly."""
    if not all(map(is_finite, slopes)):
        return None
    a, b, c, d = ((low + high) / 2 for low, high in slopes)
    determinant = a * d - b * c
    if not determinant:
        return None
    rows = (d / determinant, -b / determinant), (-c / determinant, a / determinant)
    return rows if all(map(math.isfinite, (*rows[0], *rows[1]))) else None


def sensitive_axis(box: Box, slopes: Slopes) -> int | None:
    """The side that adds most to the ranges of the equations; None if that cannot be told."""
    smears = [ranges.magnitude(slope)[1] * (box[k % 2][1] - box[k % 2][0]) for k, slope in enumerate(slopes)]
    if not math.isfinite(sum(smears)):
        return None
    first, second = (sum(smears[row + k] / (smears[row] + smears[row + 1] or 1) for row in (0, 2)) for k in (0, 1))
    return None if abs(first - second) < 0.05 else int(second > first)
