"""Points that are not hyperbolic, or where the field has no Jacobian."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.budget import OverBudget
from ppm.compiler.expr import walk
from ppm.compiler.local.axes import leaves_along_axis
from ppm.compiler.local.centres import Centres
from ppm.compiler.local.charts import Chart, NeedsMoreTerms
from ppm.compiler.local.directions import by_leading_part, growth_of_rough_terms
from ppm.compiler.local.findings import Classification, Kind, stability_of
from ppm.compiler.local.linear import linear_facts
from ppm.compiler.local.monodromy import adapted, growth_of_divergence, growth_of_leading_terms
from ppm.compiler.local.neighbourhood import Neighbourhood
from ppm.compiler.local.quadrants import DEGREES, QUADRANTS, Quadrants
from ppm.compiler.local.sectors import Picture
from ppm.compiler.local.series import Matrix, determinant, linear_part
from ppm.compiler.local.signs import sign_of
from ppm.compiler.local.substitution import NoSubstitution
from ppm.compiler.local.weak_focus import as_centre, weak_focus_or_centre
from ppm.compiler.local.zero_eigenvalue import nilpotent, semi_hyperbolic

Facts = TypeVar("Facts", bound=Classification)


def not_hyperbolic(
    point: Neighbourhood, facts: Classification, matrix: Matrix | None, det: int, trace: int | None
) -> Classification:
    """`det` and `trace` are the signs of the Jacobian's, and zero if there is none."""
    quadrants = Quadrants(point)
    if trace is None:
        # Orbits go round a point with complex eigenvalues, so a proof of a centre shows that the trace is zero.
        if det > 0 and (reason := Centres(point).proof()):
            return as_centre(point, replace(facts, trace=0.0, omega=(facts.det or 0.0) ** 0.5), reason)
        raise Undecided("the trace is known only by an enclosure, which contains zero")
    if det > 0:
        facts = weak_focus_or_centre(point, facts)
        if facts.kind != "undecided" or quadrants.point.analytic:
            return facts
        assert matrix
        with suppress(Undecided, Undefined, OverBudget):
            if growth := _growth(quadrants) or growth_of_rough_terms(point, matrix):
                return replace(
                    facts, kind="weak-focus", stability=stability_of(growth), evidence="certified", reason=None
                )
        return facts
    if matrix is None or not any(sign_of(entry) for row in matrix for entry in row):
        return _by_blow_up(quadrants, facts)
    if not quadrants.point.analytic:
        return _by_whole_picture(quadrants, facts, trace)
    if _on_wall(quadrants):
        return _by_blow_up(quadrants, facts)
    try:
        facts = semi_hyperbolic(point, facts, trace) if trace else nilpotent(point, facts)
    except OverBudget:
        if not quadrants.point.rescaling.is_polynomial:
            raise
        return _by_whole_picture(quadrants, facts, trace)  # a blow-up does not mind a very high power, as in x^200
    return _with_sectors(point, facts, listed=not trace)


def rough_saddle(point: Neighbourhood, facts: Classification) -> Classification:
    """With a jump or a term such as y sqrt(x) orbits can merge, and a linear saddle may gain a parabolic sector."""
    try:
        facts = _by_blow_up(Quadrants(point), facts)
    except (Undecided, Undefined, OverBudget) as error:
        return replace(facts, stability="unstable", reason=f"its linear part is a saddle, but {error}")
    if facts.sectors is None:
        return replace(facts, reason=f"its linear part is a saddle, but {facts.reason}")
    if any(sector.kind != "hyperbolic" for sector in facts.sectors):
        return replace(facts, notes=(*facts.notes, "its linear part is a saddle, but the field is not smooth here"))
    return replace(facts, kind="saddle", stability="unstable", sectors=None)


def _on_wall(quadrants: Quadrants) -> bool:
    with suppress(NeedsMoreTerms, OverBudget):
        return bool(quadrants.whole_chart().walls)
    return False


def _with_sectors(point: Neighbourhood, facts: Classification, listed: bool) -> Classification:
    """For a point whose type is known already."""
    if facts.kind == "node" and not listed:
        return facts
    try:
        picture = Quadrants(point if listed else point.unrecorded()).picture()
    except (Undecided, Undefined, OverBudget) as error:
        return replace(facts, notes=(*facts.notes, f"its separatrices were not found: {error}"))
    if picture.stability == "stable" and facts.stability == "unstable":
        facts = replace(facts, notes=(*facts.notes, "from inside the domain, it attracts all nearby orbits"))
    return replace(facts, sectors=picture.sectors if listed else None, separatrices=picture.separatrices)


def _by_blow_up(quadrants: Quadrants, facts: Classification) -> Classification:
    steps = quadrants.point.work.steps
    recorded = len(steps)
    try:
        facts = quadrants.picture().describing(facts)
    except Undecided as obstacle:
        if quadrants.point.analytic:
            raise
        del steps[recorded:]
        facts = _without_substitution(quadrants.point, facts, obstacle)
    return _monodromic(quadrants, facts) if facts.sectors == () else facts


def _without_substitution(point: Neighbourhood, facts: Classification, obstacle: Undecided) -> Classification:
    found = None
    with suppress(Undecided, Undefined):
        found = by_leading_part(point, facts)
    if found is None and leaves_along_axis(point):
        found = replace(facts, stability="unstable", evidence="certified")
    if found is None:
        raise obstacle
    return replace(found, reason=f"its sectors were not found, as {obstacle}") if found.sectors is None else found


def _by_whole_picture(quadrants: Quadrants, facts: Classification, trace: int) -> Classification:
    """Where the normal forms are out of reach, a point with a Jacobian gets its type from its sectors."""
    facts = _by_blow_up(quadrants, facts)
    if facts.index is None or facts.sectors is None:
        return facts
    picture = Picture(facts.sectors)
    facts = replace(facts, sectors=None if trace else facts.sectors)
    return typed_by_sectors(facts, picture) if picture.sectors else replace(facts, kind=_SPIRALS[facts.stability])


_SPIRALS: dict[str, Kind] = {"stable": "focus", "unstable": "focus", "neutral": "center", "undecided": "undecided"}
_CENSUS: dict[tuple[int, ...], Kind] = {
    (0, 0, 1): "node",
    (4, 0, 0): "saddle",
    (2, 0, 1): "saddle-node",
    (2, 0, 0): "cusp",
}


def typed_by_sectors(facts: Facts, picture: Picture) -> Facts:
    """The kind of a point whose Jacobian is not zero, from the sectors of its whole neighbourhood."""
    kind = _CENSUS.get(tuple(map(picture.count, ("hyperbolic", "elliptic", "parabolic"))), "nonelementary")
    if kind != "saddle-node":
        return replace(facts, kind=kind)
    return replace(facts, kind=kind, parabolic="repelling" if picture.count("parabolic-repelling") else "attracting")


def _monodromic(quadrants: Quadrants, facts: Classification) -> Classification:
    point = quadrants.point
    facts = replace(facts, notes=(*facts.notes, "orbits go round the point: it has no sectors"))
    if facts.stability != "undecided":
        return facts
    point.work.record("monodromic")
    reason = "orbits go round the point, and its leading terms do not decide whether they spiral"
    try:
        if not any(map(any, facts.jacobian or ())) and (reduced := _of_reduced_field(quadrants)):
            return replace(facts, stability=reduced.stability, reason=reduced.reason)
        if growth := _growth(quadrants):
            return replace(facts, stability=stability_of(growth), evidence="certified")
        if proof := Centres(point).proof():
            return replace(as_centre(point, facts, proof), kind="nonelementary")
    except (Undecided, Undefined, OverBudget) as error:
        reason = f"orbits go round the point, but {error}"
    return replace(facts, reason=reason)


def _of_reduced_field(quadrants: Quadrants) -> Classification | None:
    """If a factor such as x² + y² hides a linear part, the classification of what is left."""
    if not quadrants.point.analytic:
        return None
    first_quadrant = quadrants.chart(QUADRANTS[0])
    matrix = linear_part(first_quadrant.field)
    if not any(sign_of(entry) for row in matrix for entry in row):
        return None
    point, facts = quadrants.point, linear_facts(matrix)
    reduced = replace(point, equations=quadrants.point.rescaling.reduced_equations())
    matrix = linear_part(reduced.jet(1))
    if growth := sign_of(matrix[0][0] + matrix[1][1]):
        facts = replace(facts, stability=stability_of(growth))
    else:
        facts = weak_focus_or_centre(reduced, facts) if sign_of(determinant(matrix)) else nilpotent(reduced, facts)
    same_time = _rotation(matrix) == _rotation(linear_part(first_quadrant.field))
    if same_time == (first_quadrant.time_direction() > 0) or facts.stability in ("neutral", "undecided"):
        return facts
    return replace(facts, stability="stable" if facts.stability == "unstable" else "unstable")


def _rotation(matrix: Matrix) -> int:
    return sign_of(matrix[1][0] - matrix[0][1])


def _growth(quadrants: Quadrants) -> int | None:
    """1 if orbits spiral out and -1 if in, where the leading terms decide it."""
    for quadrants.degree in DEGREES[1:4]:
        with suppress(NeedsMoreTerms, NoSubstitution):
            if growth := _growth_at_degree(quadrants):
                return growth
            if not quadrants.chart(QUADRANTS[0]).unknown:
                break
    return None


def _growth_at_degree(quadrants: Quadrants) -> int | None:
    work = quadrants.point.work
    charts = [_in_true_time(quadrants.chart(signs)) for signs in QUADRANTS]
    if quadrants.point.analytic:
        straight = adapted(charts[0])
        charts = [straight.mirrored(*signs) for signs in QUADRANTS]
    growth = growth_of_leading_terms(charts, work)
    return growth or (
        growth_of_divergence(charts, work) if quadrants.point.analytic or _is_continuous(quadrants) else None
    )


def _in_true_time(chart: Chart) -> Chart:
    p, q = (part * chart.time_direction() for part in chart.field)
    return replace(chart, field=(p, q), walls=())


def _is_continuous(quadrants: Quadrants) -> bool:
    """Whether the quadrants' charts are those of one continuous field, with neither a power nor a change of time."""
    pieces = [quadrants.substitution(signs) for signs in QUADRANTS]
    jumps = any(current.op in ("if", "sign") for current in walk(quadrants.point.equations))
    return not jumps and all(piece.powers == (1, 1) and not piece.rescaling.factors for piece in pieces)
