"""Proofs that a box holds no common zero of some expressions, from the ranges of several equivalent forms."""

from __future__ import annotations

from collections.abc import Sequence

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.algebra.ranges import Range, has_zero
from ppm.compiler.derivative import differentiate
from ppm.compiler.equilibria.factors import eliminants, vanishes_on
from ppm.compiler.equilibria.growth import SHARE, leading_form, lowest_form
from ppm.compiler.equilibria.regions import STATES, Condition, Line, Region, axis_line, range_of, with_side
from ppm.compiler.expr import ZERO, Expr, Y, substitute
from ppm.compiler.findings import Box

LARGEST_HOLE_ORDER = 4
WIDE_RATIO = 3


class Exclusion:
    def __init__(self, equations: Sequence[Expr], region: Region) -> None:
        self._region = region
        curved = [condition for condition in region.conditions if not axis_line(condition.expr)]
        consequences = eliminants(equations, region.box) if len(equations) == 2 and Y not in equations else []
        self._conditions = [*(Condition(expr, (0,)) for expr in (*equations, *consequences)), *curved]
        self._plain = Enclosure(condition.expr for condition in self._conditions)
        self._leading: dict[tuple[int, ...], Enclosure] = {}
        self._beside_holes = _deflations(equations, region.holes)
        self._deflated = self._beside_holes + _deflations(equations, region.covered)
        self._lowest = {
            (axis, side): Enclosure(
                [lowest_form(each, axis) for each in substitute(equations, {state: side * state})], (*STATES, SHARE)
            )
            for axis, state in enumerate(STATES)
            for side in (-1, 1)
            if (axis, ZERO) in region.holes + region.covered and max(side * end for end in region.box[axis]) > 0
        }

    def excludes(self, box: Box) -> bool:
        if not all(map(Condition.possible, self._conditions, self._plain(box).values)):
            return True
        if any(_clear_beside_hole(box, *hole) for hole in self._deflated):
            return True
        if any(self._excludes_near_axis(box, *key) for key in self._lowest):
            return True
        x, y = map(_far_side, box)
        return any(self._excludes_far(box, sides) for sides in {(x, y), (x, 0), (0, y)} if any(sides))

    def touches_hole(self, box: Box) -> bool:
        """Whether the box meets a line of zeros that are not to be reported."""
        return any(ranges.meet(box[axis], place) for axis, place, _ in self._beside_holes)

    def _excludes_near_axis(self, box: Box, axis: int, side: int) -> bool:
        low, high = box[axis] if side > 0 else ranges.neg(box[axis])
        if low != 0 or high > 1:
            return False
        return not all(map(has_zero, self._lowest[axis, side]((*with_side(box, axis, (0.0, high)), (0.0, 1.0))).values))

    def _excludes_far(self, box: Box, sides: tuple[int, ...]) -> bool:
        if sides not in self._leading:
            forms = [condition.expr for condition in self._conditions]
            for axis, side in enumerate(sides):
                forms = [leading_form(form, axis, side, self._region.box) for form in forms] if side else forms
            self._leading[sides] = Enclosure(forms, (*STATES, SHARE))
        return not all(map(Condition.possible, self._conditions, self._leading[sides]((*box, (0.0, 1.0))).values))


def _far_side(side: Range) -> int:
    near, far = ranges.magnitude(side)
    return 0 if near < 1 or far < WIDE_RATIO * near else 1 if side[0] > 0 else -1


def _deflations(equations: Sequence[Expr], lines: Sequence[Line]) -> list[tuple[int, Range, Enclosure]]:
    slopes = ((line, _deflated(equation, line)) for line in lines for equation in equations)
    return [(axis, range_of(value), slope) for (axis, value), slope in slopes if slope]


def _deflated(equation: Expr, line: Line) -> Enclosure | None:
    """If the equation vanishes on the line: it, and its first derivative across the line that does not."""
    slope = equation
    for _ in range(LARGEST_HOLE_ORDER):
        if not vanishes_on(slope, line):
            break
        [slope] = differentiate([slope], STATES[line[0]])
    return None if slope is equation else Enclosure([slope, equation])


def _clear_beside_hole(box: Box, axis: int, place: Range, slope: Enclosure) -> bool:
    """By Taylor's theorem, the equation has no zero off the line where that derivative has none."""
    low, high = side = box[axis]
    reach = ranges.hull(side, place)
    if reach[1] - reach[0] > 16 * (high - low):
        return False
    found = slope(with_side(box, axis, reach))
    return found.smooth and not has_zero(found.values[0])
