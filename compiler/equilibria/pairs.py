"""The common zeros of two factors, by the most exact method that applies to them."""

from __future__ import annotations

from dataclasses import replace

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.algebra.numbers import RATIONALS
from ppm.compiler.budget import Budget
from ppm.compiler.derivative import differentiate
from ppm.compiler.equilibria.exact import exact_zeros
from ppm.compiler.equilibria.factors import factorise, simplified, strict_sign, vanishes_on
from ppm.compiler.equilibria.powers import whole_powers
from ppm.compiler.equilibria.regions import PLANE, Region, axis_line, box_round, values_at
from ppm.compiler.equilibria.subdivision import enclosed_arc, enclosed_zeros
from ppm.compiler.equilibria.zeros import Zeros
from ppm.compiler.expr import ZERO, Expr, X, Y, substitute, variables, walk
from ppm.compiler.findings import Box

LARGEST_EXACT_SIZE = 64


def pair_zeros(f: Expr, g: Expr, region: Region, budget: Budget) -> Zeros:
    """Wherever both are defined. A point may be listed twice."""
    if (found := _algebraic_zeros(f, g, region, budget)) is not None:
        return found
    if f is g:
        return enclosed_arc(f, region, budget)
    options = [(a, b, False) for a, b in ((f, g), (g, f))]
    options += [(*substitute([a, b], {X: Y, Y: X}), True) for a, b, _ in options]
    sides = {False: region, True: region.transposed()}
    graphs = [(height, a, b, swapped) for a, b, swapped in options if (height := _graph(a, b, sides[swapped]))]
    if not graphs:
        return _without_shared_axes(f, g, region, budget)
    height, a, b, swapped = min(graphs, key=lambda graph: len(walk(graph[:1])))
    found = _zeros_on_graph(a, b, height, sides[swapped], budget)
    found = found.transposed() if swapped else found
    if _is_settled(found) or not variables([height]):
        return found
    # Substitution can blur what the two equations show apart.
    direct = _without_shared_axes(f, g, region, budget)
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
    """h, if g = 0 is the curve y = h(x)."""
    [slope] = differentiate([g], Y)
    if Y in variables([slope]) or not strict_sign(slope, region.box):
        return None
    if any(axis == 1 and vanishes_on(each, (axis, value)) for axis, value in region.holes for each in (f, g)):
        return None
    return -simplified(substitute([g], {Y: ZERO})[0]) / slope


def _zeros_on_graph(f: Expr, g: Expr, height: Expr, region: Region, budget: Budget) -> Zeros:
    along = simplified(substitute([f], {Y: height})[0])
    holes = [line for line in region.holes if line[0] == 0]
    line = region.substituted({Y: height}, (region.box[0], (0.0, 0.0)), holes)
    heights = Enclosure([height])
    if line.is_empty() or not ranges.meet(heights(line.box).values[0] or ranges.LINE, region.box[1]):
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
            found.points.append((x, values_at([height], (x, RATIONALS.zero))[0]))
        except Undefined:
            continue
        except Undecided:
            found.unresolved.append(lifted(box_round((x, RATIONALS.zero))))
    return found


def _zeros_on_axis(f: Expr, line: Region, budget: Budget) -> Zeros:
    if (straight := axis_line(f)) is not None:
        return Zeros([(values_at([straight[0][1]], (RATIONALS.zero, RATIONALS.zero))[0], RATIONALS.zero)])
    if not variables([f]):
        return Zeros(unresolved=[line.box])
    return _algebraic_zeros(f, Y, Region(line.box), budget) or enclosed_zeros(f, Y, line, budget)


def _without_shared_axes(f: Expr, g: Expr, region: Region, budget: Budget) -> Zeros:
    """An axis on which both vanish, as sin(x) and exp(x) - 1 do, is a curve of zeros that no factor shows."""
    found = Zeros()
    for axis, state in enumerate((X, Y)):
        line = axis, ZERO
        if line not in region.holes and vanishes_on(f, line) and vanishes_on(g, line):
            found.add(pair_zeros(state, state, region, budget))
            region = replace(region, holes=(*region.holes, line))
    found.add(enclosed_zeros(f, g, region, budget))
    return found
