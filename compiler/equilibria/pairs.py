"""The common zeros of two factors, by the most exact method that applies to them."""

from __future__ import annotations

import math
from dataclasses import replace

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.coefficients import is_exact, is_zero
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.algebra.numbers import RATIONALS
from ppm.compiler.budget import Budget
from ppm.compiler.derivative import differentiate
from ppm.compiler.equilibria.boxes import widened
from ppm.compiler.equilibria.exact import exact_zeros
from ppm.compiler.equilibria.factors import balance, factorise, simplified, strict_sign, vanishes_on
from ppm.compiler.equilibria.newton import Newton, is_regular
from ppm.compiler.equilibria.powers import whole_powers
from ppm.compiler.equilibria.recognition import Recogniser
from ppm.compiler.equilibria.regions import PLANE, STATES, Coordinates, Region, axis_line, box_round, values_at
from ppm.compiler.equilibria.rewriting import narrower_form
from ppm.compiler.equilibria.subdivision import enclosed_arc, enclosed_zeros
from ppm.compiler.equilibria.zeros import Zeros
from ppm.compiler.expr import ZERO, Expr, X, Y, apply, param, substitute, variables, walk
from ppm.compiler.findings import Box

LARGEST_EXACT_SIZE = 64
HIDDEN = param("hidden")


def pair_zeros(f: Expr, g: Expr, region: Region, budget: Budget) -> Zeros:
    """Wherever both are defined. A point may be listed twice."""
    if (found := _algebraic_zeros(f, g, region, budget)) is not None:
        return found
    if f is g:
        return enclosed_arc(f, region, budget)
    g = balance(f, g, region.box) or g
    u, v = substitute([f, g], {X: Y, Y: X})
    options = [(f, g, False), (g, f, False), (u, v, True), (v, u, True)]
    sides = {False: region, True: region.transposed()}
    graphs = [(height, a, b, swapped) for a, b, swapped in options if (height := _graph(a, b, sides[swapped]))]
    if not graphs:
        return _with_axes_apart(f, g, region, budget)
    height, a, b, swapped = min(graphs, key=lambda graph: len(walk(graph[:1])))
    found = _zeros_on_graph(a, b, height, sides[swapped], budget)
    found = found.transposed() if swapped else found
    if _is_settled(found) or not variables([height]):
        return found
    # Substitution can blur what the two equations show apart.
    direct = _with_axes_apart(f, g, region, budget)
    return direct if _is_settled(direct) else found


def _is_settled(found: Zeros) -> bool:
    return not found.unresolved and found.searched == PLANE


def _algebraic_zeros(f: Expr, g: Expr, region: Region, budget: Budget) -> Zeros | None:
    roots = whole_powers([f, g], region.box)
    if roots.orders == (1, 1):
        return exact_zeros(f, g, region, budget, LARGEST_EXACT_SIZE)
    (u, v), lifted = roots.applied([f, g]), roots.region(region)
    found = exact_zeros(u, v, lifted, budget, LARGEST_EXACT_SIZE)
    return found and roots.undone(found, lifted)


def _graph(f: Expr, g: Expr, region: Region) -> Expr | None:
    """h, if g = 0 is the curve y = h(x): g is linear in y, or in the one power of y that it has."""
    if any(axis == 1 and vanishes_on(each, (axis, value)) for axis, value in region.holes for each in (f, g)):
        return None
    if (height := _solved(g, region.box)) is not None:
        return narrower_form(height, region.box)
    for power in walk([g]) if region.box[1][0] >= 0 else ():
        if power.op == "pow" and power.args[0] is Y and not variables(power.args[1:]):
            hidden = substitute([g], {power: HIDDEN})
            if strict_sign(power.args[1], PLANE) == 1 and Y not in variables(hidden):
                value = _solved(substitute(hidden, {HIDDEN: Y})[0], (region.box[0], (0.0, math.inf)))
                # Only where it is a plain power of x, since a root of a sum has an edge of its own.
                if value is not None and not any(n.op in ("add", "sub") and variables([n]) for n in walk([value])):
                    return _root(value, power.args[1], region.box)
    return None


def _root(value: Expr, order: Expr, box: Box) -> Expr:
    """Undefined where the value is negative, even if 1/order is a whole number."""
    values = Enclosure([value])(box).values[0]
    return value ** (1 / order) if values and values[0] >= 0 else apply("sqrt", value) ** (2 / order)


def _solved(g: Expr, box: Box) -> Expr | None:
    [slope] = differentiate([g], Y)
    if Y in variables([slope]) or not strict_sign(slope, box):
        return None
    return -simplified(substitute([g], {Y: ZERO})[0]) / slope


def _zeros_on_graph(f: Expr, g: Expr, height: Expr, region: Region, budget: Budget) -> Zeros:
    along = simplified(substitute([f], {Y: height})[0])
    holes = [line for line in region.holes if line[0] == 0]
    line = region.substituted({Y: height}, (region.box[0], (0.0, 0.0)), holes)
    heights = Enclosure([height])
    nowhere_defined = Enclosure([along])(line.box).values[0] is None
    if nowhere_defined or line.is_empty() or not ranges.meet(heights(line.box).values[0] or ranges.LINE, region.box[1]):
        return Zeros()
    flat = Zeros()
    for factor, order in factorise(along, line.box).items():
        if factor.expr is ZERO and order > 0:
            return pair_zeros(g, g, region, budget)
        if order > 0:
            flat.add(_zeros_on_axis(factor.expr, line, budget))

    def lifted(box: Box) -> Box:
        return box[0], heights(box).values[0] or ranges.LINE

    found = Zeros(unresolved=list(map(lifted, flat.unresolved)), searched=flat.searched)
    for x, _ in flat.points:
        try:
            point = x, values_at([height], (x, RATIONALS.zero))[0]
            found.points.append(point if any(map(is_exact, point)) else _sharpened(f, g, point, region))
        except Undefined:
            continue
        except Undecided:
            found.unresolved.append(lifted(box_round((x, RATIONALS.zero))))
    return found


def _sharpened(f: Expr, g: Expr, balls: Coordinates, region: Region) -> Coordinates:
    """Substitution hides that a zero lies exactly on the x axis, which is mostly the edge of the domain."""
    if not balls[1].contains(0):
        return balls
    around = widened(box_round(balls), 2.0**10)
    return Recogniser((f, g), region).sharpened(balls, around) if is_regular(Newton(f, g).slopes(around)) else balls


def _zeros_on_axis(f: Expr, line: Region, budget: Budget) -> Zeros:
    if (straight := axis_line(f)) is not None:
        return Zeros([(values_at([straight[0][1]], (RATIONALS.zero, RATIONALS.zero))[0], RATIONALS.zero)])
    if not variables([f]):
        return Zeros(unresolved=[line.box])
    return _algebraic_zeros(f, Y, Region(line.box), budget) or enclosed_zeros(f, Y, line, budget)


def _with_axes_apart(f: Expr, g: Expr, region: Region, budget: Budget) -> Zeros:
    """An equation may vanish on an axis without having it as a factor, as sin(x) - x*y and 1 - exp(x*y) do."""
    found, rest = Zeros(), region
    for axis, state in enumerate(STATES):
        line = axis, ZERO
        if line in region.holes or state in (f, g) or not ranges.has_zero(region.box[axis]):
            continue
        others = [equation for equation in (f, g) if not vanishes_on(equation, line)]
        if not others:
            found.add(pair_zeros(state, state, region, budget))
            rest = replace(rest, holes=(*rest.holes, line))
        elif len(others) == 1:
            found.add(pair_zeros(others[0], state, region, budget))
            rest = replace(rest, covered=(*rest.covered, line))
    inner = enclosed_zeros(f, g, rest, budget)
    inner.points = [point for point in inner.points if not any(is_zero(point[axis]) for axis, _ in rest.covered)]
    found.add(inner)
    return found
