"""Proof that no zero is near the origin but the origin itself, where roots, logarithms or poles rule out Taylor series.

In an open quadrant an equation may be divided by its lowest powers of x and y. If what is left still vanishes at the
corner, the quadrant is cut into the cones y = t x and x = t y with 0 < t <= 1, and the same is tried in (x, t).
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.algebra.ranges import Range, has_zero
from ppm.compiler.equilibria.factors import simplified
from ppm.compiler.equilibria.growth import SHARE, lowest_form
from ppm.compiler.equilibria.regions import STATES
from ppm.compiler.expr import Expr, X, Y, substitute
from ppm.compiler.findings import Box

MOST_BLOW_UPS = 6
MOST_BISECTIONS = 10


def is_clear_round_origin(equations: Sequence[Expr], radius: float, limits: Box) -> bool:
    """Within `limits` and the square of that radius, which is below 1."""
    sides = [[0, *(side for side, end in zip((-1, 1), ends, strict=True) if side * end > 0)] for ends in limits]
    for x, y in product(*sides):
        turned = [simplified(each) for each in substitute(equations, {X: x * X, Y: y * Y})]
        if (x or y) and not _is_clear(turned, radius, MOST_BLOW_UPS if x and y else 0):
            return False
    return True


def _reduced(equations: Sequence[Expr]) -> Enclosure:
    return Enclosure([*equations, *(lowest_form(lowest_form(each, 0), 1) for each in equations)], (*STATES, SHARE))


def _excludes(reduced: Enclosure, x: Range, y: Range) -> bool:
    return not all(map(has_zero, reduced((x, y, (0.0, 1.0))).values))


def _is_clear(equations: Sequence[Expr], radius: float, blow_ups: int) -> bool:
    """For 0 < x, y <= radius."""
    if _excludes(_reduced(equations), (0.0, radius), (0.0, radius)):
        return True
    if not blow_ups:
        return False
    cones = [substitute(equations, chart) for chart in ({Y: X * Y}, {X: X * Y, Y: X})]
    return all(_is_clear_along(_reduced(cone), radius, (radius, 1.0), 0) for cone in cones) and all(
        _is_clear(cone, radius, blow_ups - 1) for cone in cones
    )


def _is_clear_along(reduced: Enclosure, radius: float, slopes: Range, depth: int) -> bool:
    if _excludes(reduced, (0.0, radius), slopes):
        return True
    middle = (slopes[0] * slopes[1]) ** 0.5
    halves = (slopes[0], middle), (middle, slopes[1])
    return depth < MOST_BISECTIONS and all(_is_clear_along(reduced, radius, half, depth + 1) for half in halves)
