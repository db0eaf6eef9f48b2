"""Desingularisation of a point by quasi-homogeneous blow-ups, with the weights read from Newton polygons.

A quadrant is walked anticlockwise along the exceptional divisor, and what is met is written down as marks. A point of
the divisor that is not elementary is the origin of two more quadrants. For an isolated equilibrium of an analytic
field this ends (Seidenberg; Dumortier). The marks fix the sectors: see sectors.py.

A field that was cut off is treated as if it were whole only where the missing terms lie above the Newton polygon and
cannot change the flow on a centre manifold; otherwise `NeedsMoreTerms` is raised.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial, reduce
from itertools import pairwise
from typing import Any, TypeAlias

from ppm.compiler.algebra.errors import Undecided
from ppm.compiler.budget import OverBudget
from ppm.compiler.local.arcs import axis_arc, level_arc, monomial_arc, orbit_arc
from ppm.compiler.local.charts import Chart, NeedsMoreTerms, Wall, Weights, edge_weights, lower_hull, row
from ppm.compiler.local.divisor_points import multiplicity_at, positive_roots, product, value_at
from ppm.compiler.local.findings import Arc
from ppm.compiler.local.neighbourhood import Work
from ppm.compiler.local.normal_forms import centre_manifold
from ppm.compiler.local.series import Series
from ppm.compiler.local.signs import as_float, first_term, sign_of

DEEPEST = 24
MANIFOLD_DEGREES = (3, 6, 12, 24, 48, 96)


@dataclass(frozen=True)
class Ray:
    """An orbit that leaves the point (sense 1) or tends to it (-1) in a definite direction."""

    sense: int
    arc: Callable[[], Arc]


@dataclass(frozen=True)
class Turn:
    """A stretch where orbits go round the point, anticlockwise (sense 1) or clockwise."""

    sense: int
    arc: Callable[[], Arc]
    corner: bool = False


@dataclass(frozen=True)
class Barrier:
    """A branch of a wall. Orbits do not cross it, and an odd power reverses time beyond it."""

    power: int
    arc: Callable[[], Arc]


Mark: TypeAlias = Ray | Turn | Barrier


def wedge_marks(chart: Chart, work: Work) -> list[Mark]:
    """The marks of the chart's first quadrant and of both its axes, anticlockwise about the point, in true time."""
    work.record("quadrant", chart)
    inner = _with_fans([*axis_ray(chart, 0), *_between_axes(chart, work), *axis_ray(chart, 1)])
    timed: list[Mark] = []
    direction = chart.time_direction()
    for mark in inner:
        if isinstance(mark, Barrier):
            direction *= -1 if mark.power % 2 else 1
        timed.append(mark if isinstance(mark, Barrier) else replace(mark, sense=mark.sense * direction))
    marks = [*_axis_barrier(chart, 0), *timed, *_axis_barrier(chart, 1)]
    return mirrored(marks) if chart.reverses else marks


def joined(first: Sequence[Mark], second: Sequence[Mark]) -> list[Mark]:
    """The marks of two neighbouring wedges, with their common axis once."""
    end, start = first[-1], second[0]
    if isinstance(end, Barrier) or isinstance(start, Barrier):
        return [*first, *second[type(end) is type(start) :]]
    if type(end) is not type(start) or end.sense != start.sense:
        raise Undecided("the pieces of the field disagree along a switching line, so orbits slide")
    return [*first, *second[isinstance(start, Ray) :]]


def axis_ray(chart: Chart, axis: int) -> list[Mark]:
    """The orbit along an axis, if the axis is invariant."""
    vertex = chart.polygon()[-axis]
    margin = min((corner[axis] for corner in chart.unknown if corner[1 - axis] < 0), default=math.inf) - vertex[axis]
    if vertex[1 - axis] < 0:
        return []
    speed = Series({(key[axis], 0): c for key, c in chart.field[axis].terms.items() if key[1 - axis] == 0})
    term = first_term(speed)
    if term is None and not chart.unknown:
        raise Undecided("the point lies on a curve of equilibria that could not be divided out")
    if term is None or (term[0] > vertex[axis] + 1 and margin <= term[0]):
        raise NeedsMoreTerms
    return [Ray(sign_of(term[1]), partial(axis_arc, chart, axis))]


def _axis_barrier(chart: Chart, axis: int) -> list[Mark]:
    powers = [wall.power for wall in chart.walls if all(key[1 - axis] for key in wall.curve.terms)]
    return [Barrier(sum(powers), partial(axis_arc, chart, axis))] if powers else []


def mirrored(marks: Sequence[Mark]) -> list[Mark]:
    return [replace(mark, sense=-mark.sense) if isinstance(mark, Turn) else mark for mark in reversed(marks)]


def _with_fans(marks: Sequence[Mark]) -> list[Mark]:
    """Where the turning reverses with no ray, a corner of the divisor is a node: add one of its orbits."""
    result = [marks[0]]
    for before, mark in pairwise(marks):
        if isinstance(before, Turn) and isinstance(mark, Turn) and before.sense != mark.sense:
            result.append(Ray(mark.sense, before.arc if before.corner else mark.arc))
        result.append(mark)
    return result


def _between_axes(chart: Chart, work: Work) -> Iterator[Mark]:
    vertices, support = chart.polygon(), chart.support()
    if vertices[0][1] > 0 or vertices[-1][0] > 0:
        raise NeedsMoreTerms if chart.unknown else Undecided("the equilibrium is not isolated")
    edges = {*edge_weights(vertices), *(e for wall in chart.walls for e in edge_weights(lower_hull(wall.curve.terms)))}
    fan = [(0, 1), *sorted(edges, key=lambda weights: weights[0] / weights[1]), (1, 0)]
    for steep, flat in pairwise(fan):
        inside = steep[0] + flat[0], steep[1] + flat[1]
        a, b = support[min(vertices, key=lambda vertex: inside[0] * vertex[0] + inside[1] * vertex[1])]
        if steep[1] > steep[0] and flat[0] > flat[1] and (gap := abs(as_float(b)) - abs(as_float(a))):
            inside = (1, 2) if gap > 0 else (2, 1)  # so that a node's orbits are drawn tangent to the right axis
        arc = partial(monomial_arc, chart, inside)
        yield Turn(sign_of(steep[0] * b - steep[1] * a) or sign_of(a) or sign_of(b), arc, corner=True)
        yield Turn(sign_of(flat[0] * b - flat[1] * a) or -sign_of(a) or sign_of(b), arc, corner=True)
        if flat != (1, 0):
            yield from _along_divisor(chart, flat, work)


def _along_divisor(chart: Chart, weights: Weights, work: Work) -> Iterator[Mark]:
    work.budget.check()
    if chart.depth >= DEEPEST:
        raise OverBudget(f"the point is not resolved after {DEEPEST} blow-ups")
    blown = chart.blown_up(weights)
    radial, angular = blown.on_divisor()
    speed = radial if blown.dicritical else angular
    points = positive_roots(reduce(product, (row(wall.curve, 0) for wall in blown.walls), speed))
    work.record("blow_up", chart, weights, blown)
    sense = next(sign for c in speed if (sign := sign_of(c)))
    places = [as_float(w) for w, _ in points]
    for k, (low, high) in enumerate(pairwise([None, *places, None])):
        samples = [partial(level_arc, blown, w) for w in _between(low, high)]
        yield from [Ray(sense, samples[0]), Ray(sense, samples[2])] if blown.dicritical else [Turn(sense, samples[1])]
        if high is not None:
            w, multiplicity = points[k]
            walls = [(wall, times) for wall in blown.walls if (times := multiplicity_at(row(wall.curve, 0), w))]
            multiplicity -= sum(times for _, times in walls)
            yield from _at_point(blown, w, multiplicity, walls, work)
            sense *= (-1) ** multiplicity
    work.record("end_of_divisor", chart, weights)


def _between(low: float | None, high: float | None) -> list[float]:
    """Three values of w in an interval of the divisor; None is its end at zero or at infinity."""
    first, last = math.atan(low or 0.0), math.pi / 2 if high is None else math.atan(high)
    return [math.tan(first + share * (last - first)) for share in (0.2, 0.5, 0.8)]


def _at_point(blown: Chart, w: Any, multiplicity: int, walls: list[tuple[Wall, int]], work: Work) -> list[Mark]:
    """The marks at a point of the divisor where the field has a zero of that multiplicity or where walls arrive."""
    if any(wall.truncated for wall, _ in walls):
        raise Undecided("a curve of poles or equilibria that is not algebraic passes through the point")
    one_wall = sum(times for _, times in walls) == 1
    barrier = [Barrier(wall.power, partial(level_arc, blown, as_float(w))) for wall, _ in walls]
    along_flow = not walls or (one_wall and walls[0][0].invariant)
    if multiplicity == 0 and one_wall and (along_flow or not blown.dicritical):
        return [*barrier]
    if along_flow and not blown.dicritical:
        sense = sign_of(value_at(blown.on_divisor()[0], w))
        if sense or multiplicity == 1:
            work.record("divisor_point", blown, w)
            ray = Ray(sense or _flow_on_centre_manifold(blown, w, work), cache(partial(orbit_arc, blown, as_float(w))))
            return [ray, *barrier, ray] if walls else [ray]
    centred = replace(blown, walls=tuple(wall for wall, _ in walls)).centred(w)
    work.record("degenerate_divisor_point", blown, w, centred)
    return _half_plane(centred, work)


def _half_plane(chart: Chart, work: Work) -> list[Mark]:
    """The marks on the side r > 0 of a point of the divisor, without the divisor's own orbits."""
    below = chart.mirrored(1, -1)
    lower = mirrored([*axis_ray(below, 0), *_between_axes(below, work)])
    upper = [*axis_ray(chart, 0), *_between_axes(chart, work)]
    if isinstance(upper[0], Ray):
        work.record("axis_orbit", chart, upper[0].sense)
    barrier = _axis_barrier(chart, 0)
    return [*lower, *barrier, *upper] if barrier else joined(lower, upper)


def _flow_on_centre_manifold(blown: Chart, w: Any, work: Work) -> int:
    """The sign of r' for r > 0, where the eigenvalue across the divisor is zero and that along it is not."""
    chart = blown.centred(w)
    known = chart.unknown[0][0] if chart.unknown else math.inf
    p, q = (Series(part.terms, known) for part in chart.field)
    for degree in MANIFOLD_DEGREES:
        work.budget.check()
        if known > 2:
            manifold = centre_manifold((p.truncated(degree + 1), q.truncated(degree + 1)), int(min(degree, known - 1)))
            if term := first_term(manifold.flow):
                work.record("divisor_manifold", blown, w, manifold, term)
                return sign_of(term[1]) * sign_of(manifold.basis[0][0]) ** (term[0] + 1)
        if degree + 1 >= known:
            raise NeedsMoreTerms
    raise OverBudget(f"the flow on a centre manifold vanishes up to degree {MANIFOLD_DEGREES[-1]}")
