"""The zeros of a rational field, exactly.

Over the least common denominator the field is (P, Q)/D. Its equilibria are the zeros of P and Q off the poles, and
its singular points are those on a pole. A common factor of P and Q gives curves, and perhaps isolated points.
"""

from __future__ import annotations

import math

from flint import fmpq_mpoly

from ppm.compiler.algebra.errors import Undefined
from ppm.compiler.algebra.numbers import Algebraic, to_fraction
from ppm.compiler.algebra.rational import RationalForm, rational_form
from ppm.compiler.algebra.solving import ExactPoint, solve
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.constants import enclose
from ppm.compiler.equilibria.curves import Decomposition
from ppm.compiler.equilibria.regions import BALL_BITS, Condition, Coordinates, Region, axis_line
from ppm.compiler.equilibria.zeros import Arc, Zeros
from ppm.compiler.expr import ZERO, Expr, number, state

# Sizes are bounds on the degree of the number fields that hold the solutions.
QUICK_SIZE = 40
QUICK_BITS = 2000


def exact_zeros(f: Expr, g: Expr, region: Region, budget: Budget, largest_size: int) -> Zeros | None:
    """None if the expressions are not rational or are too large."""
    try:
        form = rational_form([f, g])
        if form is None or (size := _size(form)) > largest_size:
            return None
        bits = max((c.height_bits() for numerator in form.numerators for c in numerator.coeffs()), default=0)
        if size <= QUICK_SIZE and bits <= QUICK_BITS:
            return _zeros(form, f, g, region)
        return Budget(budget.remaining / 3, "exact solving").run_stoppable(lambda: _zeros(form, f, g, region))
    except OverBudget:
        return None
    except Undefined:
        return Zeros()


def _size(form: RationalForm) -> int:
    """Bézout's bound for the largest factors, by total or by separate degrees."""
    first, second = (
        [factor for factor, _ in (top * bottom).factor()[1]] if _is_small(top * bottom) else [top * bottom]
        for top, bottom in zip(form.numerators, form.denominators[::-1], strict=True)
    )
    bounds = (
        min(p.total_degree() * q.total_degree(), p.degrees()[0] * q.degrees()[1] + p.degrees()[1] * q.degrees()[0])
        for p in first
        for q in second
    )
    return int(max(bounds, default=0)) * form.ring.field.degree


def _is_small(polynomial: fmpq_mpoly) -> bool:
    return len(polynomial) <= 400 and polynomial.total_degree() <= 60


def _zeros(form: RationalForm, f: Expr, g: Expr, region: Region) -> Zeros | None:
    ring = form.ring
    p, q, _ = form.cleared()
    solutions = solve(ring, p, q, region.box)
    points, arcs = solutions.points, list[Arc]()
    if solutions.common.is_zero() or not ring.is_constant(solutions.common):
        with_borders = rational_form([f, g, *map(_border, region.conditions)])
        if with_borders is None:
            return None
        points, arcs = _with_curves(with_borders, points, region)
    found = Zeros(arcs=arcs)
    for point in points:
        (found.singular if _on_pole(form, point) else found.points).append(point)
    return found


def _on_pole(form: RationalForm, point: ExactPoint) -> bool:
    return not all(form.ring.evaluate(pole, point) for pole in form.poles)


def _border(condition: Condition) -> Expr:
    """A transcendental bound is no critical value of an algebraic curve, so a close rational cuts it alike."""
    if rational_form([condition.expr]) is None and (found := axis_line(condition.expr)):
        (axis, value), _ = found
        return state(axis) - number(to_fraction(enclose(value, BALL_BITS).mid().fmpq()))
    return condition.expr


def _with_curves(form: RationalForm, points: list[ExactPoint], region: Region) -> tuple[list[ExactPoint], list[Arc]]:
    """The form has the two equations and then the region's borders."""
    ring = form.ring
    defined = region.restricted(Condition(ring.to_expr(pole), (-1, 1)) for pole in form.poles)
    borders = [border for border in form.numerators[2:] if not border.is_zero()]
    plane = Decomposition(ring, [*borders, *form.poles], defined)
    common = ring.gcd(*form.numerators[:2])
    if common.is_zero():
        if (inside := plane.point_in_area()) is not None:
            return [], [Arc(ZERO, inside)]
        common = ring.reduce(math.prod(borders, start=ring.constant(1)))
    curves = [factor for factor, _ in ring.factors(common)]
    arcs = [Arc(_equation(form, curve), point) for curve in curves if (point := plane.point_on_arc(curve))]
    whole = Decomposition(ring, borders, region)
    corners = [point for curve in curves for point in whole.corner_points(curve)]
    lone = [
        point
        for point in dict.fromkeys([*points, *corners])
        if (point in points and _on_pole(form, point)) or not any(whole.arc_reaches(curve, point) for curve in curves)
    ]
    return lone, arcs


def arc_reaches(expr: Expr, region: Region, point: Coordinates) -> bool:
    """Whether it is proved that zeros of the expression within the region come arbitrarily near the point."""
    form = rational_form([expr, *map(_border, region.conditions)])
    if form is None or not all(isinstance(coordinate, Algebraic) for coordinate in point):
        return False
    ring, (curve, *borders) = form.ring, form.numerators
    plane = Decomposition(ring, [border for border in borders if not border.is_zero()], region)
    return any(plane.arc_reaches(factor, point) for factor, _ in ring.factors(curve))


def _equation(form: RationalForm, curve: fmpq_mpoly) -> Expr:
    """With whole coefficients where they are short."""
    scale = math.lcm(*(int(coefficient.q) for coefficient in curve.coeffs()))
    return form.ring.to_expr(curve * scale if scale < 100 and curve.degrees()[-1] == 0 else curve)
