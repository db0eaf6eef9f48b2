"""All real solutions of two polynomial equations in two variables over a number field.

For coprime f and g, the first coordinates of the solutions are among the real roots of the resultant in y. Over each,
the second coordinates are the roots of the gcd of f and g there. Mostly that gcd is linear, and is read off the
subresultant sequence (Brown and Traub, 1971) without arithmetic in the large field.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product

from flint import fmpq_mpoly

from ppm.compiler.algebra import univariate
from ppm.compiler.algebra.numbers import Algebraic, common_field
from ppm.compiler.algebra.polynomials import Ring
from ppm.compiler.algebra.roots import roots_over
from ppm.compiler.algebra.subresultants import subresultants
from ppm.compiler.findings import Box

ExactPoint = tuple[Algebraic, Algebraic]
PLANE: Box = ((-math.inf, math.inf), (-math.inf, math.inf))


@dataclass(frozen=True)
class Solutions:
    points: list[ExactPoint]  # of the equations divided by `common`; both coordinates are in one field
    common: fmpq_mpoly


def solve(ring: Ring, p: fmpq_mpoly, q: fmpq_mpoly, bounds: Box | None = None) -> Solutions:
    """Solutions that are clearly outside `bounds` may be left out."""
    common = ring.gcd(p, q)
    if p.is_zero() or q.is_zero():
        return Solutions([], common)
    first, second = ([factor for factor, _ in ring.factors(ring.divide(each, common))] for each in (p, q))
    points: list[ExactPoint] = []
    for f, g in product(first, second):
        points += [point for point in _coprime_solutions(ring, f, g, bounds or PLANE) if point not in points]
    return Solutions(sorted(points), common)


def _coprime_solutions(ring: Ring, f: fmpq_mpoly, g: fmpq_mpoly, bounds: Box) -> Iterator[ExactPoint]:
    eliminated = min((1, 0), key=lambda index: sorted((f.degrees()[index], g.degrees()[index])))
    kept = 1 - eliminated
    f, g = sorted((f, g), key=lambda each: -each.degrees()[eliminated])
    if f.degrees()[eliminated] == 0:
        return
    resultant = g if g.degrees()[eliminated] == 0 else ring.reduce(f.resultant(g, eliminated))
    lowest = cache(lambda: _linear_subresultant(ring, f, g, eliminated))
    for root, _ in roots_over(ring.field, ring.univariate(resultant, kept)):
        if not _near(root, bounds[kept]):
            continue
        f_there, g_there = (ring.univariate(each, eliminated, {kept: root}) for each in (f, g))
        common = []
        # Unless both degrees drop, a zero of the resultant has a solution over it, which every remainder shares.
        if g_there and (len(f_there) > f.degrees()[eliminated] or len(g_there) > g.degrees()[eliminated]):
            common = ring.univariate(lowest(), eliminated, {kept: root})
        if len(common) != 2:
            common = univariate.gcd(f_there, g_there)
        for other, _ in roots_over(common[0].field, common):
            if _near(other, bounds[eliminated]):
                field = common_field((other, root, ring.field.generator))
                yield (field(root), field(other)) if eliminated else (field(other), field(root))


def _linear_subresultant(ring: Ring, f: fmpq_mpoly, g: fmpq_mpoly, index: int) -> fmpq_mpoly:
    """Or else the first of a lower degree, or zero."""
    return ring.reduce(next((each for each in subresultants(f, g, index) if each.degrees()[index] <= 1), 0 * g))


def _near(value: Algebraic, ends: tuple[float, float]) -> bool:
    low, high = ends
    return low - 1e-9 * abs(low) <= float(value) <= high + 1e-9 * abs(high)
