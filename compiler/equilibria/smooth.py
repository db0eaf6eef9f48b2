"""The zeros of a field without switches: exactly if it is rational, and otherwise factor by factor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product

from ppm.compiler.algebra.coefficients import sign
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.algebra.numbers import algebraic
from ppm.compiler.algebra.ranges import has_zero
from ppm.compiler.budget import Budget
from ppm.compiler.equilibria.boxes import widened
from ppm.compiler.equilibria.edge_limits import limit_on_axis
from ppm.compiler.equilibria.exact import exact_zeros
from ppm.compiler.equilibria.factors import Factor, divisors, factorise, simplified, vanishes_on
from ppm.compiler.equilibria.pairs import pair_zeros
from ppm.compiler.equilibria.regions import (
    NOT_NEGATIVE,
    STATES,
    Condition,
    Coordinates,
    Line,
    Region,
    axis_line,
    box_round,
    overlap,
    sign_at,
    values_at,
)
from ppm.compiler.equilibria.rewriting import narrower_form
from ppm.compiler.equilibria.zeros import Arc, Zeros
from ppm.compiler.expr import ZERO, Expr, variables, walk
from ppm.compiler.findings import Box

LARGEST_EXACT_SIZE = 400
EVERYWHERE = Factor(ZERO, ZERO)
SAMPLE_PLACES = (0.5, 0.13, 0.87, 0.01, 0.99)

Orders = dict[Factor, Fraction]


def field_zeros(f: Expr, g: Expr, region: Region, budget: Budget) -> Zeros:
    if (found := exact_zeros(f, g, region, budget, LARGEST_EXACT_SIZE)) is not None:
        return found
    domain, region = region, region.restricted(_defined_where(f, g))
    if region.is_empty():
        return Zeros(exact=False)
    first, second = (factorise(narrower_form(equation, region.box), region.box) for equation in (f, g))
    undefined = _undefined_factors(f, g, region.box)
    lines = (line[0] for factor in undefined if (line := axis_line(factor.expr)))
    region = replace(region, holes=tuple(dict.fromkeys((axis, simplified(value)) for axis, value in lines)))
    found = _factor_zeros(_vanishing(first), _vanishing(second), region, budget)
    candidates, found.points, found.exact = found.points, [], False
    for a, b in _pairs_on_poles(first, second, region):
        candidates += [point for point in pair_zeros(a, b, region, budget).points if is_undefined(f, g, point)]
    for point in candidates:
        if domain.admits(point) is not False:
            _sort_in(f, g, point, found)
    for point in _limit_zeros(f, g, domain, region.holes, budget):
        if not any(overlap(box_round(point), box_round(known)) for known in found.singular):
            found.singular.append(point)
    arcs, found.arcs = [arc for arc in found.arcs if not _is_within(arc, undefined, region.box)], []
    for arc in arcs:
        if arc.expr is not ZERO and is_undefined(f, g, arc.point):
            defined = region.restricted(Condition(factor.expr, (-1, 1)) for factor in undefined)
            found.add(pair_zeros(arc.expr, arc.expr, defined, budget))
        else:
            found.arcs.append(arc)
    return found


def _defined_where(f: Expr, g: Expr) -> Iterator[Condition]:
    for current in walk([f, g]):
        fractional = current.op == "pow" and not variables(current.args[1:]) and _is_not_whole(current.args[1])
        if (fractional or current.op in ("sqrt", "log")) and variables([current]):
            yield Condition(current.args[0], NOT_NEGATIVE)


def _undefined_factors(f: Expr, g: Expr, box: Box) -> list[Factor]:
    """The field is undefined wherever one of these is zero."""
    critical = [*divisors(f), *divisors(g), *(current.args[0] for current in walk([f, g]) if current.op == "log")]
    return [factor for expr in dict.fromkeys(critical) for factor in _vanishing(factorise(expr, box))]


def _is_not_whole(constant: Expr) -> bool:
    values = Enclosure([constant], ())(()).values[0]
    return values is not None and values[1] // 1 < values[0]


def _vanishing(orders: Orders) -> list[Factor]:
    return [factor for factor, order in orders.items() if order > 0]


def _factor_zeros(first: list[Factor], second: list[Factor], region: Region, budget: Budget) -> Zeros:
    if EVERYWHERE in first and EVERYWHERE in second:
        return _area(region)
    shared = second if EVERYWHERE in first else first if EVERYWHERE in second else [a for a in first if a in second]
    own = ([each for each in side if each not in [*shared, EVERYWHERE]] for side in (first, second))
    parts = [pair_zeros(a.expr, b.expr, region, budget) for a, b in [*zip(shared, shared, strict=True), *product(*own)]]
    found = Zeros()
    for index, part in enumerate(parts):
        if index >= len(shared):
            arcs = [arc for other in parts if other is not part for arc in other.arcs]
            part.points = [point for point in part.points if not any(_is_on(arc, point) for arc in arcs)]
        found.add(part)
    found.points += found.singular
    found.singular = []
    return found


def _is_on(arc: Arc, point: Coordinates) -> bool:
    try:
        return sign_at(arc.expr, point) == 0
    except Undefined:
        return False


def _area(region: Region) -> Zeros:
    """A field that is zero throughout; one point must show that the region is not empty."""
    box = overlap(region.box, ((-10.0, 10.0), (-10.0, 10.0))) or region.box
    sides = [[low + share * (high - low) for share in SAMPLE_PLACES] for low, high in box]
    samples = [(algebraic(Fraction(x)), algebraic(Fraction(y))) for x, y in product(*sides) if abs(x + y) < 1e300]
    inside = next(filter(region.admits, samples), None)
    return Zeros(arcs=[Arc(ZERO, inside)]) if inside else Zeros(unresolved=[region.box])


def _pairs_on_poles(first: Orders, second: Orders, region: Region) -> Iterator[tuple[Expr, Expr]]:
    """Rescaling time multiplies each equation by the poles of the other, which gives it more zeros."""
    for mine, other in ((first, second), (second, first)):
        for pole, order in mine.items():
            if order < min(other.get(pole, 0), 0):
                line = axis_line(pole.expr)
                removable = line and any(vanishes_on(factor.expr, line[0]) for factor in _vanishing(mine))
                yield from ((pole.expr, factor.expr) for factor in _vanishing(mine) if not removable)


def _limit_zeros(f: Expr, g: Expr, domain: Region, holes: Sequence[Line], budget: Budget) -> Iterator[Coordinates]:
    """Points of an axis on which the field is undefined, where it tends to zero along the axis and across it."""
    for axis in (axis for axis, value in holes if value is ZERO):
        across, along = (limit_on_axis(each, axis, domain.box) for each in ((f, g) if axis == 0 else (g, f)))
        if across is ZERO and along is not None and variables([along]):
            points = field_zeros(along, STATES[axis], domain, budget).points
            yield from (point for point in points if is_undefined(f, g, point))


def is_undefined(f: Expr, g: Expr, point: Coordinates) -> bool:
    try:
        values_at([f, g], point)
    except (Undefined, Undecided):
        return True
    return False


def _sort_in(f: Expr, g: Expr, point: Coordinates, found: Zeros) -> None:
    near = Enclosure([f, g])(widened(box_round(point), 0))
    if not all(map(has_zero, near.values)):
        return
    try:
        if near.smooth or not any(map(sign, values_at([f, g], point))):
            found.points.append(point)
    except Undefined:
        found.singular.append(point)
    except Undecided:
        found.unresolved.append(box_round(point))


def _is_within(arc: Arc, factors: list[Factor], box: Box) -> bool:
    return all(factor in factors for factor in _vanishing(factorise(arc.expr, box)))
