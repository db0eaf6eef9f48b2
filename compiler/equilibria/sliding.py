"""Pseudo-equilibria: rest points of the sliding flow on a line where the field jumps.

Where the fields A and B on the two sides of s = 0 both point towards it, or both away, the state slides along the
line with the convex combination of them that is tangent to it (Filippov). That is zero where A and B are opposite.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

from ppm.compiler.algebra.coefficients import is_exact, to_float
from ppm.compiler.algebra.errors import Undefined
from ppm.compiler.budget import Budget
from ppm.compiler.derivative import differentiate
from ppm.compiler.equilibria.factors import vanishes_on
from ppm.compiler.equilibria.pieces import Pair, Piece
from ppm.compiler.equilibria.regions import POSITIVE, Condition, Coordinates, Region, axis_line, sign_at
from ppm.compiler.equilibria.smooth import field_zeros
from ppm.compiler.equilibria.zeros import Zeros
from ppm.compiler.expr import Expr, X, Y
from ppm.compiler.findings import Evidence, Point


@dataclass(frozen=True)
class PseudoEquilibrium:
    point: Point
    kind: str  # pseudo-node, pseudo-saddle, undecided, or segment if it is one of a whole stretch of them
    stability: str
    evidence: Evidence


def pseudo_equilibria(pieces: list[Piece], domain: Region, budget: Budget) -> tuple[list[PseudoEquilibrium], Zeros]:
    """Also what was left unresolved."""
    found: dict[Point, PseudoEquilibrium] = {}
    left = Zeros()
    for switch, above, below, others in _borders(pieces):
        towards_above, towards_below = _rate(switch, above), _rate(switch, below)
        region = domain.restricted([*others, Condition(-towards_above * towards_below, POSITIVE)])
        if region.is_empty():
            continue
        cross = above[0] * below[1] - above[1] * below[0]
        zeros = field_zeros(switch, cross, region, budget)
        left.add(zeros.doubts())
        [along_y], [against_x] = differentiate([switch], X), differentiate([switch], Y)
        # The sliding speed along (-s_y, s_x) is this, times a positive function.
        speed = cross / (towards_below - towards_above)
        for point in filter(region.admits, zeros.points):
            rest = _classified(point, _side(towards_above, point), _side(_rate(speed, (against_x, -along_y)), point))
            found.setdefault(rest.point, rest)
        for arc in zeros.arcs:
            stability = "neutral" if _side(towards_above, arc.point) == -1 else "unstable"
            rest = _at(arc.point, "segment", stability)
            found.setdefault(rest.point, rest)
    return [found[point] for point in sorted(found)], left


def _borders(pieces: list[Piece]) -> Iterator[tuple[Expr, Pair, Pair, list[Condition]]]:
    """Each switch with the fields on its positive and negative sides, and the other conditions of both pieces."""
    for above, below in permutations(pieces, 2):
        opposed = [
            (a, b) for a in above.switches for b in below.switches if a.expr is b.expr and not {*a.signs} & {*b.signs}
        ]
        if len(opposed) != 1 or 1 not in opposed[0][0].signs or -1 not in opposed[0][1].signs:
            continue
        switch = opposed[0][0].expr
        line = axis_line(switch)
        changes = [a - b for a, b in zip(above.equations, below.equations, strict=True) if a is not b]
        if switch in above.jumps and not all(line and vanishes_on(change, line[0]) for change in changes):
            others = [each for each in dict.fromkeys(above.switches + below.switches) if each not in opposed[0]]
            yield switch, above.equations, below.equations, others


def _side(expr: Expr, point: Coordinates) -> int | None:
    try:
        return sign_at(expr, point)
    except Undefined:
        return None


def _rate(expr: Expr, field: Pair) -> Expr:
    return differentiate([expr], X)[0] * field[0] + differentiate([expr], Y)[0] * field[1]


def _classified(point: Coordinates, across: int | None, along: int | None) -> PseudoEquilibrium:
    stability = "stable" if across == along == -1 else "unstable" if 1 in (across, along) else "undecided"
    kind = "undecided" if not across or not along else "pseudo-node" if across == along else "pseudo-saddle"
    return _at(point, kind, stability)


def _at(point: Coordinates, kind: str, stability: str) -> PseudoEquilibrium:
    evidence: Evidence = "exact" if all(map(is_exact, point)) else "certified"
    return PseudoEquilibrium((to_float(point[0]), to_float(point[1])), kind, stability, evidence)
