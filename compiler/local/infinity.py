"""The points at infinity of a rational field, on the equator of the Poincaré sphere.

Round the direction d the chart is (x, y) = (d + u e)/z, where e is d's nearest axis turned anticlockwise: u runs along
the equator and z > 0 into the plane. Each direction has a chart of its own, so opposite ones need no rule of signs.
With time rescaled by z^(degree - 1) the field is a polynomial there, and the point is studied like any other.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, pairwise
from typing import Any

from flint import fmpq

from ppm.compiler.algebra.coefficients import evaluate
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.findings import OMIT_NONE, Point
from ppm.compiler.local.blow_up import Mark, wedge_marks
from ppm.compiler.local.charts import Chart, Wall
from ppm.compiler.local.degenerate import typed_by_sectors
from ppm.compiler.local.divisor_points import nonzero_roots
from ppm.compiler.local.findings import Classification, Derivation, Step, unit
from ppm.compiler.local.jets import lightest
from ppm.compiler.local.neighbourhood import Work
from ppm.compiler.local.quadrants import NOWHERE, QUADRANTS
from ppm.compiler.local.rescaling import Rescaling
from ppm.compiler.local.sectors import partial_picture, whole_picture
from ppm.compiler.local.series import FIRST, SECOND, Field, Matrix, Series, in_basis, linear_forms, linear_part, within
from ppm.compiler.local.signs import as_float, is_algebraic, sign_of
from ppm.compiler.system import System

SECONDS = 20.0
HIGHEST_DEGREE = 60

Vector = tuple[Any, Any]


@dataclass(frozen=True, kw_only=True)
class PointAtInfinity(Classification):
    """`kind` and `index` are those on the sphere; the rest is as seen from the domain, with tangents in (u, z)."""

    direction: Point
    _basis: tuple[Point, Point] = field(repr=False)  # d and e


@dataclass(frozen=True)
class Infinity:
    """If every point at infinity is an equilibrium, `points` holds those that orbits do not simply run into."""

    points: tuple[PointAtInfinity, ...] = ()
    line_of_equilibria: bool = False
    complete: bool = True
    reason: str | None = field(default=None, metadata=OMIT_NONE)


def points_at_infinity(system: System) -> Infinity:
    """Anticlockwise from the positive x axis, as far as the domain reaches infinity."""
    if all(state.bounds.low and state.bounds.high for state in system.states):
        return Infinity()
    budget = Budget(SECONDS, "classifying the points at infinity")
    try:
        sphere = Sphere(system)
        directions = list(sphere.directions())
    except (Undecided, Undefined, OverBudget) as error:
        return Infinity(complete=False, reason=str(error))
    points = (
        replace(sphere.point(direction, Work(budget)), derivation=Derivation(partial(_derivation, system, direction)))
        for direction in directions
    )
    return Infinity(tuple(points), sphere.line_of_equilibria)


def _derivation(system: System, direction: Vector) -> list[Step]:
    from ppm.compiler.local.derivation import told

    work = Work()
    Sphere(system).point(direction, work)
    return told(work, system)


class Sphere:
    def __init__(self, system: System) -> None:
        rescaling = Rescaling.of(system.bound_equations())
        if not rescaling.is_polynomial:
            raise Undecided("the field is not rational, so it has no Poincaré compactification")
        if max(part.total_degree() for part in rescaling.reduced) > HIGHEST_DEGREE:
            raise OverBudget(f"the field's degree is over {HIGHEST_DEGREE}")
        self.system = system
        self.field, self.walls = rescaling.polynomials()
        self.degree = max(part.degree for part in self.field)
        self._leading = p, q = self.field[0].part(self.degree), self.field[1].part(self.degree)
        self.line_of_equilibria = not (FIRST * q - SECOND * p).terms

    def directions(self) -> Iterator[Vector]:
        p, q = self._leading
        form = p.shifted(-1, 0) if self.line_of_equilibria else FIRST * q - SECOND * p
        slopes = [form[form.degree - j, j] for j in range(max(j for _, j in form.terms) + 1)]
        roots = [w for w, _ in nonzero_roots(slopes)]
        half: list[Vector] = [(1, 0)] * (not sign_of(slopes[0])) + [(1, w) for w in roots if sign_of(w) > 0]
        half += [(0, 1)] * (len(slopes) <= form.degree) + [(-1, -w) for w in roots if sign_of(w) < 0]
        for direction in [*half, *((-x, -y) for x, y in half)]:
            ends = ((s.bounds.low, None, s.bounds.high) for s in self.system.states)
            if not any(end[1 + sign_of(entry)] for end, entry in zip(ends, direction, strict=True)):
                yield direction

    def point(self, direction: Vector, work: Work) -> PointAtInfinity:
        across = (0, direction[0]) if direction[0] else (-direction[1], 0)
        d, e = ((as_float(x), as_float(y)) for x, y in (direction, across))
        exact = all(map(is_algebraic, (*direction, *(c for part in self.field for c in part.terms.values()))))
        found = PointAtInfinity(direction=unit(*d), _basis=(d, e), evidence="exact" if exact else "certified")
        try:
            basis = (direction[0], across[0]), (direction[1], across[1])
            with within(work.budget):
                chart = self._chart(basis)
                work.record("chart_at_infinity", basis, chart, self.degree)
                found = self._on_sphere(found, chart, Work(work.budget))
                return self._from_domain(found, chart, self._edges(direction, across), work)
        except (Undecided, Undefined, OverBudget) as error:
            return replace(found, reason=str(error))

    def _chart(self, basis: Matrix) -> Chart:
        outward, sideways = (_homogenised(part, self.degree) for part in in_basis(self.field, basis))
        chart_field: Field = (sideways - FIRST * outward).without_constant(), -SECOND * outward
        walls = []
        if self.line_of_equilibria:
            chart_field = chart_field[0].shifted(0, -1), chart_field[1].shifted(0, -1)
            walls.append(Wall(SECOND, 1))
        direction = 1
        for wall in self.walls:
            curve = _homogenised(wall.curve.substituted(*linear_forms(basis)), wall.curve.degree)
            if side := sign_of(curve[0, 0]):
                direction *= side ** abs(wall.power)
            else:
                walls.append(replace(wall, curve=curve))
        return Chart.about_point((chart_field[0] * direction, chart_field[1] * direction), walls)

    def _on_sphere(self, found: PointAtInfinity, chart: Chart, work: Work) -> PointAtInfinity:
        if self.line_of_equilibria:
            return replace(found, kind="nonelementary")
        bare = replace(chart, walls=())
        picture = whole_picture([wedge_marks(bare.mirrored(*signs), work) for signs in QUADRANTS])
        has_linear_part = any(sign_of(entry) for row in linear_part(chart.field) for entry in row)
        found = replace(found, kind="nonelementary", index=picture.index)
        found = typed_by_sectors(found, picture) if has_linear_part else found
        # Time runs both ways beside a wall, so a saddle-node there neither attracts nor repels.
        return replace(found, parabolic=None) if chart.walls else found

    def _edges(self, direction: Vector, across: Vector) -> list[Any]:
        """The largest and the smallest u/z in the domain; None where it reaches the equator."""
        if direction[0] and sign_of(direction[1]):
            return [None, None]
        axis = 1 if across[1] else 0
        bounds = self.system.states[axis].bounds
        ends = [end and lightest(evaluate([end])[0]) * across[axis] for end in (bounds.high, bounds.low)]
        return ends[:: across[axis]]

    def _from_domain(self, found: PointAtInfinity, chart: Chart, edges: list[Any], work: Work) -> PointAtInfinity:
        cuts: list[Vector] = [(edge, fmpq(1)) for edge in edges if edge is not None] or [(0, 1)]
        spokes = [(1, 0), *cuts, (-1, 0)]
        wedges = [chart.wedge(((a[0], b[0]), (a[1], b[1]))) for a, b in pairwise(spokes)]
        first, last = int(edges[0] is not None), len(wedges) - (edges[1] is not None)

        def marks(charts: Sequence[Chart]) -> list[list[Mark]]:
            return [wedge_marks(each, work) for each in charts]

        def outside() -> list[Mark]:
            return [*chain(*marks(wedges[last:])), NOWHERE, *chain(*marks(wedges[:first]))]

        picture = partial_picture(marks(wedges[first:last]), outside)
        # The equator is a limit of orbits, and no orbit of the plane.
        separatrices = tuple(replace(each, _on_pole=each._on_pole or not each._arc.y) for each in picture.separatrices)
        return replace(
            found,
            stability=picture.stability,
            sectors=picture.sectors,
            separatrices=separatrices,
            reason=picture.reason,
        )


def _homogenised(polynomial: Series, degree: int) -> Series:
    """z^degree times the polynomial at (1/z, u/z), in (u, z)."""
    return Series({(j, degree - i - j): c for (i, j), c in polynomial.terms.items()})
