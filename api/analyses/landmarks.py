"""The classified equilibria, as the numerical searches take them."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

from ppm.compiler.equilibria.points import find_equilibria
from ppm.compiler.findings import Box
from ppm.compiler.system import System
from ppm.runtime.cycles.landscape import Landmark, Landscape, Role
from ppm.runtime.cycles.pivots import find_pivots

if TYPE_CHECKING:
    from ppm.compiler.equilibria.points import Equilibrium


def classified_points(system: System) -> tuple[Equilibrium, ...]:
    """The equilibria and then the singular points, in the order of the landscape's first landmarks."""
    found = find_equilibria(system)
    return (*found.equilibria, *found.singular_points)


@lru_cache(maxsize=32)
def landscape_of(system: System) -> Landscape:
    domain = system.domain_floats()
    landmarks = [
        Landmark(p.point, _role(p), p.index, _pull(p, domain), _is_mixed(p)) for p in classified_points(system)
    ]
    for rest in find_equilibria(system).pseudo_equilibria:
        if rest.kind != "segment" and all(rest.point != mark.point for mark in landmarks):
            node: Role = "sink" if rest.stability == "stable" else "source"
            landmarks.append(Landmark(rest.point, node if rest.kind == "pseudo-node" else "other"))
    landscape = Landscape(system, system.parameter_floats(), landmarks)
    if not landscape.is_piecewise:
        return landscape
    landmarks += [Landmark(pivot, "other") for pivot in find_pivots(landscape)]
    return Landscape(system, landscape.parameters, landmarks)


def _role(point: Equilibrium) -> Role:
    if point.kind == "center":
        return "center"
    if point.stability == "stable":
        return "sink"
    if point.stability == "unstable" and point.kind in ("node", "focus", "weak-focus"):
        return "source"
    return "saddle" if point.kind == "saddle" else "other"


def _pull(point: Equilibrium, domain: Box) -> tuple[int, ...]:
    """The directions of time in which a degenerate point may attract an open set."""
    if _faces_outwards(point, domain):
        return ()
    if point.parabolic:
        return (1,) if point.parabolic == "attracting" else (-1,)
    if not point.sectors:
        return (1, -1)
    kinds = {sector.kind for sector in point.sectors}
    sides = ((1, "parabolic-attracting"), (-1, "parabolic-repelling"))
    return tuple(direction for direction, kind in sides if kinds & {kind, "elliptic"})


def _is_mixed(point: Equilibrium) -> bool:
    return point.stability != "stable" and any(sector.kind == "hyperbolic" for sector in point.sectors or ())


def _faces_outwards(point: Equilibrium, domain: Box) -> bool:
    """Whether a saddle-node's parabolic sector lies beyond the domain's edge, as with a weak Allee effect."""
    if not (point.parabolic_side and point.eigenvectors):
        return False
    return any(
        side and value == ends[side > 0] and any(vector[axis] == 0 for vector in point.eigenvectors)
        for axis, (value, side, ends) in enumerate(zip(point.point, point.parabolic_side, domain, strict=True))
    )
