"""Where orbits end, with the names that reports give those places."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ppm.analyses.cycles import find_cycles
from ppm.analyses.landmarks import classified_points, landscape_of
from ppm.analyses.view import choose_view
from ppm.compiler.equilibria.points import find_equilibria
from ppm.compiler.findings import OMIT_NONE, Box, Point
from ppm.compiler.system import System
from ppm.runtime.basins.destinations import Destinations
from ppm.runtime.basins.limits import Fate, LimitKind
from ppm.views.document import number_text, point_text

WIDEST_SURROUNDINGS = 15  # views to each side

NAMES = {
    "closed-orbits": "a family of closed orbits",
    "loop": "a loop of separatrices",
    "curve": "a curve of equilibria",
    "escape": "infinity",
    "boundary": "the domain's edge",
    "singular": "a place where the field is undefined",
    "undecided": "undecided",
}


@dataclass(frozen=True)
class Limit:
    """`point` is the point itself, or the `point` of the cycle. `outcome` says what it means for populations."""

    kind: LimitKind
    name: str
    point: Point | None = field(default=None, metadata=OMIT_NONE)
    outcome: str | None = field(default=None, metadata=OMIT_NONE)

    def __str__(self) -> str:
        return f"{self.outcome} ({self.name})" if self.outcome else self.name


@lru_cache(maxsize=16)
def surroundings(system: System) -> Box:
    """The view, widened towards any landmarks outside it: their separatrices may run through it."""
    view = np.transpose(choose_view(system))
    points = np.vstack([view, *(mark.point for mark in landscape_of(system).landmarks)])
    reach = WIDEST_SURROUNDINGS * (view[1] - view[0])
    low, high = np.maximum(points.min(axis=0), view[0] - reach), np.minimum(points.max(axis=0), view[1] + reach)
    return (float(low[0]), float(high[0])), (float(low[1]), float(high[1]))


@lru_cache(maxsize=16)
def destinations_of(system: System, direction: int) -> Destinations:
    found = find_equilibria(system)
    has_curves = bool(found.curves) or any(rest.kind == "segment" for rest in found.pseudo_equilibria)
    return Destinations(landscape_of(system), find_cycles(system)._search, surroundings(system), direction, has_curves)


def limit_of(fate: Fate, system: System) -> Limit:
    if fate.kind == "point":
        point = landscape_of(system).landmarks[fate.number].point
        return Limit("point", point_name(fate.number, system), point, _outcome(point, system))
    if fate.kind == "cycle":
        cycles = find_cycles(system).cycles
        cycle = cycles[fate.number]
        name = f"the {cycle.stability} cycle"
        if sum(other.stability == cycle.stability for other in cycles) > 1:
            name = f"{cycle.stability} cycle {fate.number + 1}"
        return Limit(
            "cycle", f"{name} of period {number_text(cycle.period, 4)}", cycle.point, _outcome(cycle.point, system)
        )
    return Limit(fate.kind, NAMES[fate.kind])


def point_name(number: int, system: System) -> str:
    points, place = classified_points(system), point_text(landscape_of(system).landmarks[number].point, 4)
    if number >= len(points):
        return f"the point {place} of a switching line"
    point = points[number]
    kind = {"nonelementary": "degenerate point", "undecided": "equilibrium"}.get(
        point.kind, point.kind.replace("weak-", "weak ")
    )
    if point._site.singular:
        kind = "singular point"
    elif point.kind in ("node", "focus", "weak-focus") and point.stability != "undecided":
        kind = f"{point.stability} {kind}"
    return f"the {kind} at {place}"


def _outcome(point: Point, system: System) -> str | None:
    populations = _populations(system)
    lost = [axis for axis in populations if point[axis] == 0]
    if len(populations) == 2 and len(lost) != 1:
        return "extinction" if lost else "coexistence"
    if not populations:
        return None
    state = system.states[(lost or populations)[0]]
    return f"{'extinction' if lost else 'persistence'} of {state.description or state.name}"


@lru_cache(maxsize=16)
def _populations(system: System) -> tuple[int, ...]:
    """The states that cannot be negative, and that stay at zero once they are there."""
    landscape = landscape_of(system)

    def is_population(axis: int) -> bool:
        others = np.clip(np.array([0.37, 0.81]) * landscape.size[1 - axis], *landscape.domain[1 - axis])
        grid = np.meshgrid(np.array([1e-30, 0.13, 0.59]) * landscape.size[axis], others)
        rates = np.abs(landscape.field(*(grid if axis == 0 else grid[::-1]))[axis])
        # In a Leslie-Gower model the predator's equation has a pole on the axis, but the prey's has not.
        return landscape.domain[axis][0] == 0 and bool(rates[:, 0].max() < 1e-9 * rates[:, 1:].max())

    return tuple(axis for axis in (0, 1) if is_population(axis))
