"""Every branch and every bifurcation of the equilibria of a rational field, by elimination.

The equilibria, over all values of the varied parameters, are cut into strata. On a branch the type can change only
where the determinant or the trace vanishes, and on a curve of those only where one more polynomial does. Each of these
sets is solved exactly, so nothing depends on a starting point or a step size.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from ppm.compiler.algebra.rational import RationalForm
from ppm.compiler.bifurcation import classify
from ppm.compiler.bifurcation.arcs import Arc, arcs_of
from ppm.compiler.bifurcation.assembly import DEGENERATE, Piece
from ppm.compiler.bifurcation.boundaries import boundary_curves
from ppm.compiler.bifurcation.family import RationalFamily, meet_all
from ppm.compiler.bifurcation.findings import BifurcationPoint, Diagram, ExactRanges
from ppm.compiler.bifurcation.sites import Site, sites_of
from ppm.compiler.bifurcation.strata import Stratum, TooLarge, Workshop
from ppm.compiler.budget import Budget
from ppm.compiler.system import System

SECONDS = 20.0
MOST_TERMS_IN_PROCESS = 50_000


def eliminate(system: System, ranges: ExactRanges, form: RationalForm, seconds: float = SECONDS) -> Diagram:
    """Raises `OverBudget` when the time is up."""
    budget = Budget(seconds, "the exact elimination")

    def diagram(shop: Workshop) -> Diagram:
        family = RationalFamily(system, ranges, form, shop)
        found = _one_parameter(family) if len(ranges) == 1 else _two_parameters(family)
        notes = family.continuum_notes()
        return replace(found, complete=not notes, notes=notes)

    try:
        return diagram(Workshop(form.ring, budget, MOST_TERMS_IN_PROCESS))
    except TooLarge:
        return budget.run_stoppable(lambda: diagram(Workshop(form.ring, Budget(seconds, budget.work))))


def _marks(family: RationalFamily, parts: list[Stratum]) -> list[Site] | None:
    """The points where a test vanishes on a curve or a point; None if it does so all along the curve."""
    return None if any(part.dimension for part in parts) else list(sites_of(parts, family.walls))


def _one_parameter(family: RationalFamily) -> Diagram:
    pieces: list[Piece] = []
    points: list[BifurcationPoint] = []
    for stratum in (stratum for stratum in family.strata if stratum.dimension < 2):
        singular, neutral = _marks(family, stratum.meet(family.det)), _marks(family, stratum.meet(family.trace))
        if singular is None:
            pieces += [family.piece("degenerate", arc) for arc in arcs_of(stratum, family.walls, neutral or [])]
            continue
        points += [family.classified(classify.zero_eigenvalue, site) for site in singular]
        points += [family.classified(classify.hopf, site) for site in neutral or [] if family.rotates(site)]
        if stratum.dimension == 0:
            continue
        if neutral is None:
            pieces += _conservative(family, stratum, singular, points)
        else:
            pieces += [_hyperbolic(family, arc) for arc in arcs_of(stratum, family.walls, [*singular, *neutral])]
    return family.assembler().one_parameter(pieces, points)


def _hyperbolic(family: RationalFamily, arc: Arc) -> Piece:
    det, trace = family.signs(arc)
    return _with_singular_ends(
        family, arc, family.piece("saddle" if det < 0 else "sink" if trace < 0 else "source", arc)
    )


def _with_singular_ends(family: RationalFamily, arc: Arc, piece: Piece) -> Piece:
    """A zero eigenvalue at an end that is no listed point means that a degenerate branch holds that point."""
    first, last = (piece.ends[side] or (DEGENERATE if arc.tends_to_zero(family.det, side) else None) for side in (0, 1))
    return replace(piece, ends=(first, last))


def _conservative(
    family: RationalFamily, stratum: Stratum, singular: list[Site], points: list[BifurcationPoint]
) -> Iterator[Piece]:
    """A branch whose trace is zero throughout. Its stability is that of l1, whose zeros are added to `points`."""
    turning = _marks(family, family.without_focus(stratum))
    for site in turning or []:
        if family.rotates(site):
            point = family.classified(classify.hopf, site)
            points.append(replace(point, kind="degenerate", note="the trace is zero all along, and here l1 is too"))
    for arc in arcs_of(stratum, family.walls, [*singular, *(turning or [])]):
        if family.signs(arc)[0] < 0:
            yield _hyperbolic(family, arc)
        else:
            stability = None if turning is None else "stable" if family.focus_sign(arc) < 0 else "unstable"
            yield _with_singular_ends(family, arc, family.piece("centre", arc, stability))


def _two_parameters(family: RationalFamily) -> Diagram:
    pieces: list[Piece] = []
    points: list[BifurcationPoint] = []
    sheets = [stratum for stratum in family.strata if stratum.dimension == 2]
    regular = [sheet for sheet in sheets if not sheet.vanishes(family.det)]
    isolated = [*regular, *(stratum for stratum in family.strata if stratum.dimension < 2)]
    for stratum in meet_all(isolated, family.det):
        pieces += _zero_eigenvalue_curve(family, stratum, points, len(regular) < len(sheets))
    for stratum in meet_all(isolated, family.trace):
        if stratum.dimension < 2 and not stratum.vanishes(family.det):
            pieces += _hopf_curve(family, stratum, points)
    pieces += boundary_curves(family, regular, len(regular) < len(sheets))
    return family.assembler().two_parameters(pieces, points)


def _zero_eigenvalue_curve(
    family: RationalFamily, stratum: Stratum, points: list[BifurcationPoint], has_degenerate_sheets: bool
) -> Iterator[Piece]:
    double, flat = _marks(family, stratum.meet(family.trace)), _marks(family, stratum.meet(*family.quadratic))
    points += [family.classified(classify.double_zero, site) for site in double or []]
    points += [family.classified(classify.cusp, site) for site in flat or []]
    if stratum.dimension == 0:
        return
    minors = (family.minor(i, j) for i, j in combinations(range(4), 2) if i < 2 <= j)
    is_fold = flat is not None and not all(map(stratum.vanishes, minors))
    for arc in arcs_of(stratum, family.walls, [*(double or []), *(flat or [])]):
        kind = "fold" if is_fold else family.kind_across(arc)
        if kind != "degenerate" or not has_degenerate_sheets:
            yield family.piece(kind, arc)


def _hopf_curve(family: RationalFamily, stratum: Stratum, points: list[BifurcationPoint]) -> Iterator[Piece]:
    ends = _marks(family, stratum.meet(family.det)) or []

    def rotating(marks: list[Site]) -> list[Arc]:
        return [arc for arc in arcs_of(stratum, family.walls, marks) if family.rotates(arc)]

    arcs = rotating(ends) if stratum.dimension else []
    if stratum.dimension and not arcs:
        return  # neutral saddles only, for which l1 need not be computed
    turning = _marks(family, family.without_focus(stratum))
    turning = turning and [site for site in turning if family.rotates(site)]
    points += [family.classified(classify.bautin, site) for site in turning or []]
    for arc in rotating([*ends, *turning]) if arcs and turning else arcs:
        yield family.piece("hopf", arc, classify.CRITICALITY[0 if turning is None else family.focus_sign(arc)])
