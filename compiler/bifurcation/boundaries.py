"""The curves in two parameters on which an equilibrium is lost with no bifurcation.

It leaves the domain, runs into a singular or a degenerate point, or goes off to infinity. The last happens only where
the highest coefficient of a resultant vanishes, and it reaches the origin only where the lowest does. Which parts of
those curves lose a real equilibrium of the domain is settled at samples.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import groupby, pairwise, product

import numpy as np

from ppm.compiler.algebra.subresultants import leading
from ppm.compiler.bifurcation.arcs import Arc, arcs_of
from ppm.compiler.bifurcation.assembly import Piece
from ppm.compiler.bifurcation.family import RationalFamily, meet_all
from ppm.compiler.bifurcation.findings import Array
from ppm.compiler.bifurcation.strata import Polynomial, Stratum, whole_space
from ppm.compiler.expr import number

PROBES = 9

# A measure of all the equilibria, given as rows, that grows without bound as one of them is lost.
Measure = Callable[[Array], Array]


def boundary_curves(family: RationalFamily, regular: Sequence[Stratum], has_degenerate: bool) -> Iterator[Piece]:
    """`regular` are the sheets of equilibria on which the determinant is not zero throughout."""
    seen: list[Array] = []
    for arc in _finite_boundaries(family, regular, has_degenerate):
        piece = replace(family.piece("boundary", arc), ends=(None, None))
        if not any(_runs_along(piece.values, other) for other in seen):
            seen.append(piece.values)
            yield piece
    resultants = list(_resultants(family))
    yield from _probed(family, [leading(resultant, k) for resultant, k in resultants], _largest, [])
    at_origin = [polynomial.subs({0: 0, 1: 0}) for polynomial in (family.f, family.g, family.det)]
    if not any(at_origin) or not all(pole.subs({0: 0, 1: 0}) for pole in family.poles):
        lowest = [next(filter(None, family.ring.coefficients(resultant, k))) for resultant, k in resultants]
        yield from _probed(family, lowest, _nearness, seen)


def _finite_boundaries(family: RationalFamily, regular: Sequence[Stratum], has_degenerate: bool) -> Iterator[Arc]:
    gens = family.ring.gens
    edges = [gens[k] - end for k in (0, 1) for end in family.walls[k] if end is not None]
    poles = family.near_poles
    tests = [*poles, *(edge for edge in edges if edge not in poles), *[family.det] * has_degenerate]
    for sheet in (sheet.closure() for sheet in regular):
        for test in tests:
            for curve in _curves(family, sheet.meet(test)):
                is_bifurcation = not any(map(curve.vanishes, family.excluded)) and curve.vanishes(family.det)
                for arc in arcs_of(curve, family.walls):
                    if not is_bifurcation or (has_degenerate and family.kind_across(arc) == "degenerate"):
                        yield arc
    # A sheet's closure lacks the curves on which its steps are undefined.
    f, g = (math.prod(factors, start=family.ring.context.constant(1)) for factors in _factors(family))
    for pole in poles:
        for curve in _curves(family, meet_all(whole_space(family.shop, []).meet(pole), f, g)):
            yield from arcs_of(curve, family.walls)


def _factors(family: RationalFamily) -> list[list[Polynomial]]:
    factors = ([factor for factor, _ in part.factor()[1]] for part in (family.f, family.g))
    return [[f for f in part if f not in family.excluded and max(f.degrees()[:2]) > 0] for part in factors]


def _curves(family: RationalFamily, strata: Sequence[Stratum]) -> Iterator[Stratum]:
    """Those of dimension one, but for any on a side of the box of parameters."""
    sides = [family.ring.gens[k] - end for k in (2, 3) for end in family.walls[k]]
    return (stratum for stratum in strata if stratum.dimension == 1 and not any(map(stratum.vanishes, sides)))


def _runs_along(rows: Array, other: Array) -> bool:
    spans = np.ptp(other, axis=0) + 1e-9 * np.abs(other).max(axis=0) + 1e-300
    return bool((np.abs(other - rows[len(rows) // 2]) <= 0.03 * spans).all(axis=1).any())


def _resultants(family: RationalFamily) -> Iterator[tuple[Polynomial, int]]:
    """Polynomials in one state, whose index comes with them, that hold the equilibria."""
    for (f, g), k in product(product(*_factors(family)), (0, 1)):
        family.shop.admit(f, g, 1 - k)
        if (resultant := f.resultant(g, 1 - k)).degrees()[k] > 0:
            yield resultant, k


def _largest(points: Array) -> Array:
    return np.abs(points).max(axis=0, initial=0)


def _nearness(points: Array) -> Array:
    distances = np.hypot(points[:, 0], points[:, 1])
    return 1 / distances[distances > 0].min(initial=np.inf)


def _probed(
    family: RationalFamily, candidates: list[Polynomial], measure: Measure, seen: list[Array]
) -> Iterator[Piece]:
    """The parts of the candidates' zeros, in the plane of the parameters, on which the measure blows up."""
    x, y = family.ring.gens[:2]
    together = math.prod(candidates, start=family.ring.context.constant(1))
    walls = [(None, None), (None, None), *family.walls[2:]]
    for curve in _curves(family, whole_space(replace(family.shop, walls=walls), []).meet(x, y, together)):
        for arc in arcs_of(curve, walls):
            rows = arc.samples()
            if not any(_runs_along(rows[:, 2:], other[:, 2:]) for other in seen):
                for first, last in _runs(len(rows), partial(_loses_equilibrium, family, measure, rows)):
                    yield Piece("probed", rows[first : last + 1])


def _runs(count: int, holds: Callable[[int], bool]) -> Iterator[tuple[int, int]]:
    """The stretches of range(count) on which a test holds, from a few probes and bisection between them."""
    known = {int(k): holds(int(k)) for k in np.linspace(2, count - 3, PROBES)}
    while changes := [(a + b) // 2 for a, b in pairwise(sorted(known)) if known[a] != known[b] and b - a > 1]:
        known |= {k: holds(k) for k in changes}
    known[0], known[count - 1] = known[2], known[count - 3]
    for value, run in groupby(sorted(known), known.get):
        if value:
            indices = list(run)
            yield indices[0], indices[-1]


def _loses_equilibrium(family: RationalFamily, measure: Measure, rows: Array, k: int) -> bool:
    """Whether the measure keeps growing as a sample of the curve is approached from either side."""
    from ppm.compiler.equilibria.search import locate

    family.shop.budget.check()
    widths = np.ptp(list(family.ranges.values()), axis=1)
    along = (rows[k + 1, 2:] - rows[k - 1, 2:]) / widths
    across = widths * (np.arange(2) == np.abs(along).argmin())

    def measured(offset: float) -> Array:
        values = zip(family.names, rows[k, 2:] + offset * across, strict=True)
        sites = locate(family.system.with_values({name: number(Fraction(value)) for name, value in values})).sites
        return measure(np.array([site.point for site in sites if not site.singular]).reshape(-1, 2))

    return any((measured(side * 1e-8) > 3 * measured(side * 1e-4)).any() for side in (1, -1))
