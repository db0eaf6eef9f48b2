"""The classified equilibria, as the numerical searches take them."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

from ppm.compiler.equilibria.points import find_equilibria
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
    landmarks = [Landmark(point.point, _role(point), point.index, _pull(point)) for point in classified_points(system)]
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


def _pull(point: Equilibrium) -> tuple[int, ...]:
    """The directions of time in which a degenerate point may attract an open set."""
    if point.parabolic:
        return (1,) if point.parabolic == "attracting" else (-1,)
    if not point.sectors:
        return (1, -1)
    kinds = {sector.kind for sector in point.sectors}
    sides = ((1, "parabolic-attracting"), (-1, "parabolic-repelling"))
    return tuple(direction for direction, kind in sides if kinds & {kind, "elliptic"})
