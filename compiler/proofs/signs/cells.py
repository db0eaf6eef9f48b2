"""Test points that meet every non-empty set of sign conditions: a cylindrical decomposition of the plane.

The curves are irreducible over Q. Between two neighbouring roots of their leading coefficients, discriminants and
resultants, they are disjoint graphs over x (Collins, 1975), so one vertical line meets every region and every arc. Take
a solution, and the curves through it on which the conditions allow a zero: the `closed` ones. If there is none, a
whole region solves the conditions. If there is one and it is smooth there, an arc of it does. Otherwise the solution is
one of finitely many crossings and singular points.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import prod

from flint import fmpq, fmpq_mpoly, fmpq_poly

from ppm.compiler.algebra.numbers import RATIONALS, Algebraic
from ppm.compiler.algebra.roots import real_roots
from ppm.compiler.algebra.solving import solve
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.proofs.functions import ring_over
from ppm.compiler.proofs.signs.boxes import Side
from ppm.compiler.proofs.signs.lines import Range, gap_points

# A FLINT call cannot be interrupted. These keep each one to about a second.
LARGEST_PROJECTION_DEGREE = 500
LARGEST_PROJECTION_BITS = 10_000_000
LARGEST_CROSSING_COUNT = 150

TestPoint = tuple[fmpq | Algebraic, fmpq | Algebraic]


def test_points(
    curves: Sequence[fmpq_mpoly], closed: Sequence[fmpq_mpoly], box: tuple[Side, Side], budget: Budget, *, thin: bool
) -> Iterator[TestPoint]:
    """Points of the box, and perhaps others. `thin` says that every solution lies on a closed curve."""
    across, up = ((side.low, side.high) for side in box)
    columns = _columns(curves, across, budget)
    for x in () if thin else columns:
        fibre = prod((_univariate(curve.subs({0: x}), 1) for curve in curves), start=fmpq_poly([1]))
        yield from ((x, y) for y in gap_points(fibre, up, budget))
    for curve in closed:
        if curve.degrees()[1] > 0:
            yield from ((x, y) for x in columns for y, _ in real_roots(_univariate(curve.subs({0: x}), 1)))
        else:
            yield from _on_vertical_lines(curve, curves, up, budget)
    singular = [(curve, curve.derivative(1)) for curve in closed if curve.degrees()[1] and curve.total_degree() > 1]
    for first, second in [*combinations(closed, 2), *singular]:
        budget.check()
        if first.total_degree() * second.total_degree() > LARGEST_CROSSING_COUNT:
            raise OverBudget(f"a curve of degree {first.total_degree()} is too large for an exact decision")
        yield from solve(ring_over(RATIONALS), first, second).points


def _columns(curves: Sequence[fmpq_mpoly], span: Range, budget: Budget) -> list[fmpq]:
    """One value of x in each interval over which the curves are disjoint graphs."""
    graphs = [curve for curve in curves if curve.degrees()[1] > 0]
    critical = [curve for curve in curves if curve.degrees()[1] == 0]
    # The resultant with the derivative is the discriminant times the leading coefficient.
    for first, second in [*((curve, curve.derivative(1)) for curve in graphs), *combinations(graphs, 2)]:
        critical.append(_resultant(first, second, 1, budget))
    return gap_points(prod((_univariate(p, 0) for p in critical), start=fmpq_poly([1])), span, budget)


def _on_vertical_lines(
    lines: fmpq_mpoly, curves: Sequence[fmpq_mpoly], span: Range, budget: Budget
) -> Iterator[TestPoint]:
    crossings = (_univariate(_resultant(lines, curve, 0, budget), 1) for curve in curves if curve.degrees()[1] > 0)
    heights = gap_points(prod(crossings, start=fmpq_poly([1])), span, budget)
    return ((x, y) for x, _ in real_roots(_univariate(lines, 0)) for y in heights)


def _resultant(first: fmpq_mpoly, second: fmpq_mpoly, axis: int, budget: Budget) -> fmpq_mpoly:
    budget.check()
    pairs = (first, second), (second, first)
    degree = min(
        sum(p.degrees()[axis] * q.degrees()[1 - axis] for p, q in pairs), first.total_degree() * second.total_degree()
    )
    bits = sum(p.degrees()[axis] * max(c.height_bits() for c in q.coeffs()) for p, q in pairs)
    if degree > LARGEST_PROJECTION_DEGREE or degree * bits > LARGEST_PROJECTION_BITS:
        raise OverBudget(f"a polynomial of degree {first.total_degree()} is too large for an exact decision")
    return first.resultant(second, axis)


def _univariate(polynomial: fmpq_mpoly, axis: int) -> fmpq_poly:
    result = fmpq_poly()
    for exponents, coefficient in polynomial.terms():
        result[exponents[axis]] = coefficient
    return result
