"""Charts of a blown-up neighbourhood, and the Newton polygon of a field in the first quadrant of one.

Write the field as x' = x Σ a x^i y^j, y' = y Σ b x^i y^j. Its support is the set of (i, j) with (a, b) ≠ 0, where
i, j ≥ -1. Each edge of the support's lower left hull has a normal (p, q), which gives the blow-up x = r^p, y = r^q w.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeAlias

from ppm.compiler.algebra.errors import Undecided
from ppm.compiler.local.series import (
    FIRST,
    SECOND,
    Field,
    Matrix,
    Monomial,
    Series,
    determinant,
    in_basis,
    linear_forms,
)
from ppm.compiler.local.signs import sign_of

Weights: TypeAlias = tuple[int, int]


class NeedsMoreTerms(Undecided):
    def __str__(self) -> str:
        return "the terms of the field that were cut off could change the answer"


@dataclass(frozen=True)
class Wall:
    """The true field is the chart's times curve^power: a pole if the power is negative, else a curve of equilibria."""

    curve: Series
    power: int
    invariant: bool = False
    truncated: bool = False


@dataclass(frozen=True)
class Chart:
    field: Field
    walls: tuple[Wall, ...] = ()
    # Corners of a convex region that holds the support of all terms that were cut off.
    unknown: tuple[Monomial, ...] = ()
    parent: Chart | None = None
    images: Field = (FIRST, SECOND)  # the parent's coordinates in terms of these
    reverses: bool = False  # whether the map to the parent reverses orientation
    negated: bool = False  # whether the field was negated to make up for factors that are negative at the point
    depth: int = 0  # the number of blow-ups so far

    @staticmethod
    def about_point(field: Field, walls: Iterable[Wall] = ()) -> Chart:
        order = min(component.order for component in field)
        unknown = () if order == math.inf else ((int(order), -1), (-1, int(order)))
        p, q = (Series(component.truncated(order).terms) for component in field)
        return Chart((p, q), tuple(walls), unknown)

    def _child(self, field: Field, images: Field, **changes: Any) -> Chart:
        walls = tuple(replace(wall, curve=wall.curve.substituted(*images)) for wall in self.walls)
        return replace(self, **{"walls": walls, "reverses": False, **changes}, field=field, parent=self, images=images)

    def mirrored(self, x_sign: int, y_sign: int) -> Chart:
        """The chart whose first quadrant is the one with these signs."""
        p, q = (
            Series({(i, j): c * (own * x_sign ** (i % 2) * y_sign ** (j % 2)) for (i, j), c in part.terms.items()})
            for part, own in zip(self.field, (x_sign, y_sign), strict=True)
        )
        return self._child((p, q), (FIRST * x_sign, SECOND * y_sign), reverses=x_sign != y_sign)

    def transposed(self) -> Chart:
        q, p = (Series({(j, i): c for (i, j), c in part.terms.items()}) for part in self.field)
        return self._child((p, q), (SECOND, FIRST), unknown=tuple((j, i) for i, j in self.unknown), reverses=True)

    def wedge(self, matrix: Matrix) -> Chart:
        """The chart whose axes are the matrix's columns."""
        reverses = sign_of(determinant(matrix)) < 0
        return self._child(in_basis(self.field, matrix), linear_forms(matrix), reverses=reverses)

    def centred(self, w: Any) -> Chart:
        """The chart about the point (0, w) of the divisor."""
        images = FIRST, SECOND + w
        p, q = (part.substituted(*images) for part in self.field)
        return self._child((p, q), images)

    def time_direction(self) -> int:
        """The sign of the walls' product just above the positive x axis."""
        return math.prod(sign_of(w.curve[lower_hull(w.curve.terms)[0]]) for w in self.walls if w.power % 2)

    def support(self) -> dict[Monomial, tuple[Any, Any]]:
        a, b = self.field[0].shifted(-1, 0), self.field[1].shifted(0, -1)
        return {key: (a[key], b[key]) for key in a.terms.keys() | b.terms.keys()}

    def polygon(self) -> list[Monomial]:
        """The vertices, from the end by the x axis to the end by the y axis."""
        support = self.support()
        if not support:
            raise NeedsMoreTerms
        vertices = lower_hull(support)
        for vertex in vertices:
            any(map(sign_of, support[vertex]))  # a vertex must be proved to be one
        return vertices

    def blown_up(self, weights: Weights) -> Chart:
        """The chart (r, w) with x = r^p and y = r^q w, with the field divided by as high a power of r as it has."""
        p, q = weights
        support = self.support()
        lowest = min(p * i + q * j for i, j in support)
        known = min((p * i + q * j - lowest for i, j in self.unknown), default=math.inf)
        if known < 1:
            raise NeedsMoreTerms
        terms = [(r, j, a, b) for (i, j), (a, b) in support.items() if (r := p * i + q * j - lowest) < known]
        radial = Series({(r + 1, j): a for r, j, a, _ in terms})
        angular = Series({(r, j + 1): p * b - q * a for r, j, a, b in terms})
        if not any(r == 0 for r, _ in angular.terms):
            radial, angular, known = radial.shifted(-1, 0), angular.shifted(-1, 0), known - 1
        images = Series({(p, 0): 1}), Series({(q, 1): 1})
        unknown = ((int(known), -1),) if self.unknown else ()
        chart = self._child((radial, angular), images, unknown=unknown, depth=self.depth + 1)
        strict = (replace(w, curve=w.curve.shifted(-min(r for r, _ in w.curve.terms), 0)) for w in chart.walls)
        return replace(chart, walls=tuple(strict))

    @property
    def dicritical(self) -> bool:
        """Of a blown-up chart: whether orbits cross the divisor r = 0."""
        return any(r == 0 for r, _ in self.field[0].terms)

    def on_divisor(self) -> tuple[list[Any], list[Any]]:
        """Of a blown-up chart: r'/r and w' at r = 0, as polynomials in w. If it is dicritical, the first is r'."""
        return row(self.field[0], 0 if self.dicritical else 1), row(self.field[1], 0)


def row(series: Series, power: int) -> list[Any]:
    """The coefficient of a power of the first variable, as a polynomial in the second, from its constant term up."""
    length = max((j + 1 for i, j in series.terms if i == power), default=0)
    return [series[power, j] for j in range(length)]


def lower_hull(points: Iterable[Monomial]) -> list[Monomial]:
    hull: list[Monomial] = []
    for i, j in sorted(points, key=lambda point: point[::-1]):
        if hull and i >= hull[-1][0]:
            continue
        while len(hull) > 1:
            (i0, j0), (i1, j1) = hull[-2:]
            if (i0 - i1) * (j - j1) > (i1 - i) * (j1 - j0):
                break
            hull.pop()
        hull.append((i, j))
    return hull


def edge_weights(vertices: Sequence[Monomial]) -> list[Weights]:
    normals = [(j1 - j0, i0 - i1) for (i0, j0), (i1, j1) in pairwise(vertices)]
    return [(p // math.gcd(p, q), q // math.gcd(p, q)) for p, q in normals]
