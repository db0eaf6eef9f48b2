"""Every equilibrium, singular point and curve of equilibria in a system's domain."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from ppm.compiler.algebra.coefficients import is_exact, to_ball, to_float
from ppm.compiler.algebra.errors import Undecided
from ppm.compiler.algebra.numbers import Algebraic
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.equilibria.boxes import clusters
from ppm.compiler.equilibria.exact import arc_reaches
from ppm.compiler.equilibria.pieces import Pair, Piece, pieces_of
from ppm.compiler.equilibria.regions import (
    BALL_BITS,
    PLANE,
    Condition,
    Coordinates,
    Region,
    box_round,
    domain_of,
    overlap,
)
from ppm.compiler.equilibria.sites import Curve, Site
from ppm.compiler.equilibria.sliding import PseudoEquilibrium, pseudo_equilibria
from ppm.compiler.equilibria.smooth import field_zeros, is_undefined
from ppm.compiler.equilibria.subdivision import enclosed_zeros
from ppm.compiler.equilibria.zeros import Arc, Zeros
from ppm.compiler.expr import ZERO
from ppm.compiler.findings import Box, Evidence
from ppm.compiler.printing import to_text
from ppm.compiler.system import System

SECONDS = 20.0
_RELATIONS = {(-1,): "<", (-1, 0): "<=", (0,): "=", (0, 1): ">=", (1,): ">", (-1, 1): "≠"}


@dataclass(frozen=True)
class Located:
    sites: tuple[Site, ...]
    curves: tuple[Curve, ...]
    pseudo_equilibria: tuple[PseudoEquilibrium, ...]
    complete: bool
    evidence: Evidence
    region: Box  # in which nothing is missing, outside the unresolved boxes
    unresolved: tuple[Box, ...]
    notes: tuple[str, ...] = ()


def locate(system: System) -> Located:
    system.require_autonomous("find equilibria")
    return _locate(system.bound_equations(), domain_of(system), system.state_names, system.domain_floats())


@lru_cache(maxsize=64)
def _locate(equations: Pair, domain: Region, names: tuple[str, str], bounds: Box) -> Located:
    budget = Budget(SECONDS, "the search for equilibria")
    sites: list[Site] = []
    curves: list[Curve] = []
    resting: list[PseudoEquilibrium] = []
    left, notes = Zeros(), []
    try:
        pieces = pieces_of(equations, domain, budget)
        if pieces is None:
            pieces = [Piece(equations, domain)]
            found = [(pieces[0], enclosed_zeros(*equations, domain, budget))]
            left.exact = False
            notes.append("The field has too many pieces to take one by one, so pseudo-equilibria were not sought.")
        else:
            found = [(piece, field_zeros(*piece.equations, piece.region, budget)) for piece in pieces]
        for piece, zeros in found:
            left.add(zeros.doubts())
            curves += [_curve(arc, piece, names) for arc in {arc.expr: arc for arc in zeros.arcs}.values()]
            for point, singular in [(p, False) for p in zeros.points] + [(p, True) for p in zeros.singular]:
                inside = piece.region.admits(point)
                if inside is None:
                    left.unresolved.append(box_round(point))
                if inside is not False and not _is_on_curve(point, piece, found):
                    _merge(_site(point, singular, equations, piece, pieces), sites, left)
        resting, unsettled = pseudo_equilibria(pieces, domain, budget)
        if unsettled.unresolved or unsettled.searched != PLANE:
            notes.append("The search for pseudo-equilibria could not be finished, so some may be missing.")
    except (OverBudget, Undecided) as reason:
        left.unresolved.append(bounds)
        notes.append(f"The search was given up: {reason}.")
    if left.unresolved and budget.remaining < 0:
        notes.append(f"The search was stopped after {SECONDS:g} s.")
    return Located(
        tuple(sorted(sites, key=lambda site: site.point)),
        tuple(curves),
        tuple(resting),
        not left.unresolved and left.searched == PLANE,
        "exact" if left.exact else "certified",
        overlap(bounds, left.searched) or bounds,
        tuple(clusters(left.unresolved)),
        tuple(notes),
    )


def _touches(piece: Piece, point: Coordinates) -> bool:
    return Region(conditions=tuple(switch.closed() for switch in piece.switches)).admits(point) is not False


def _site(point: Coordinates, singular: bool, whole: Pair, piece: Piece, pieces: Sequence[Piece]) -> Site:
    on_switch = any(other.equations != piece.equations and _touches(other, point) for other in pieces)
    # A piece that is zero has lost the poles of what the zero multiplies.
    if len(pieces) > 1 and not on_switch and all(map(is_exact, point)):
        singular = singular or is_undefined(*whole, point)
    return Site(point, whole if on_switch else piece.equations, singular, on_switch)


def _is_on_curve(point: Coordinates, piece: Piece, found: Sequence[tuple[Piece, Zeros]]) -> bool:
    """Whether the point is the end of a curve of equilibria in a piece next to its own."""
    return any(
        other is not piece
        and _touches(other, point)
        and (arc.expr is ZERO or arc_reaches(arc.expr, other.region, point))
        for other, zeros in found
        for arc in zeros.arcs
    )


def _merge(site: Site, sites: list[Site], left: Zeros) -> None:
    """Add a site unless it is known. One that can be neither told from another nor proved the same is unresolved."""
    for index, other in enumerate(sites):
        if not all(map(partial(math.isclose, abs_tol=1e-30), site.point, other.point)):
            continue
        pairs = list(zip(site.coordinates, other.coordinates, strict=True))
        if all(is_exact(a) and is_exact(b) and a == b for a, b in pairs):
            return
        if any(isinstance(a, Algebraic) and isinstance(b, Algebraic) and a != b for a, b in pairs):
            continue
        if all(to_ball(a, BALL_BITS).overlaps(to_ball(b, BALL_BITS)) for a, b in pairs):
            left.unresolved.append(box_round(site.coordinates))
            sites[index] = site if site.evidence == "exact" else other
            return
    sites.append(site)


def _curve(arc: Arc, piece: Piece, names: tuple[str, str]) -> Curve:
    x, y = arc.point
    where = " and ".join(_relation(switch, names) for switch in piece.switches if switch.signs in _RELATIONS)
    evidence = Site(arc.point, piece.equations).evidence
    return Curve(
        _relation(Condition(arc.expr, (0,)), names), (to_float(x), to_float(y)), evidence, arc.expr, where or None
    )


def _relation(condition: Condition, names: tuple[str, str]) -> str:
    expr = condition.expr
    if expr.op == "neg":
        return _relation(Condition(expr.args[0], tuple(-side for side in reversed(condition.signs))), names)
    left, right = (to_text(arg, names) for arg in expr.args) if expr.op == "sub" else (to_text(expr, names), "0")
    return f"{left} {_RELATIONS[condition.signs]} {right}"
