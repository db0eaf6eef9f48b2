"""The full analysis of one parameter point: that of `analyze` and `cycles`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ppm.analyses.bifurcations_regimes import attracts_partly
from ppm.analyses.landmarks import classified_points, landscape_of
from ppm.compiler.equilibria.points import find_equilibria
from ppm.compiler.expr import Expr
from ppm.compiler.system import System
from ppm.compiler.wellformed import require_defined
from ppm.grammar.errors import ComputationError, InputError, ModelError
from ppm.grammar.source import Span
from ppm.runtime.cycles.landscape import Landmark
from ppm.runtime.cycles.search import QUICK, THOROUGH, search_cycles
from ppm.runtime.sweep.findings import Oscillation, Portrait, SpecialPoint

if TYPE_CHECKING:
    from ppm.compiler.equilibria.points import Equilibrium

# The closed orbits round a centre need not be traced finely. The time allowed is ample, so that it decides nothing.
ROUND_A_CENTRE = QUICK._replace(seconds=THOROUGH.seconds)


def examine(system: System, places: Mapping[Expr, Span]) -> Portrait:
    """Whatever goes wrong is recorded, as it must not stop the other points."""
    try:
        require_defined(system, places)
        return _portrait(system)
    except Exception as error:
        return Portrait(failure=reason_of(error))


def reason_of(error: Exception) -> str:
    if isinstance(error, ModelError):
        return error.message
    return str(error) if isinstance(error, InputError | ComputationError) else f"{type(error).__name__}: {error}"


def _portrait(system: System) -> Portrait:
    found, points, landscape = find_equilibria(system), classified_points(system), landscape_of(system)
    has_centre = any(point.kind == "center" for point in points)
    search = search_cycles(
        system, landscape.parameters, landscape.landmarks, ROUND_A_CENTRE if has_centre else THOROUGH
    )
    hyperbolic, special = [], []
    for point, mark in zip(points, landscape.landmarks, strict=False):
        if (
            point.kind in ("node", "focus", "saddle")
            and point.det
            and not (point._site.singular or point._site.on_switch)
        ):
            hyperbolic.append(Landmark(mark.point, mark.role))
        else:
            special.append(_special(system, point, mark in landscape.anchors))
    special += [
        SpecialPoint(rest.point, "pseudo-equilibrium", "wholly", False)
        for rest in found.pseudo_equilibria
        if rest.stability == "stable" and rest.kind != "segment"
    ]
    remarks = {
        "closed orbits round a centre": has_centre or search.families,
        "a curve of equilibria": found.curves or any(rest.kind == "segment" for rest in found.pseudo_equilibria),
        "a semi-stable cycle": any(cycle.stability == "semi-stable" for cycle in search.cycles),
        "a point of neutral stability": any(p.stability == "neutral" and p.kind != "center" for p in points),
        "a point of undecided stability": any(point.stability == "undecided" for point in points),
        "more may lie beyond the region searched": not (found.complete or found.unresolved),
    }
    doubts = [point.reason or "a point's stability is undecided" for point in points if point.stability == "undecided"]
    doubts += ["the search for equilibria left a region unresolved"] * bool(found.unresolved)
    is_regular = not (doubts or landscape.is_piecewise or found.curves or search.families)
    doubts += ["the search for cycles left a stretch unresolved"] * bool(search.unresolved)
    return Portrait(
        tuple(hyperbolic),
        tuple(special),
        tuple(Oscillation(cycle.stability, cycle.period, cycle.min, cycle.max) for cycle in search.cycles),
        landscape.size,
        tuple(remark for remark, applies in remarks.items() if applies),
        is_regular,
        "; ".join(dict.fromkeys(doubts)),
    )


def _special(system: System, point: Equilibrium, is_anchor: bool) -> SpecialPoint:
    return SpecialPoint(
        point.point,
        "singular-point" if point._site.singular else "equilibrium",
        "wholly" if point.stability == "stable" else "partly" if attracts_partly(system, point) else "not",
        is_anchor,
        (point.kind, *(sector.kind for sector in point.sectors or ())),
    )
