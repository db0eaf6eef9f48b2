"""The separatrix skeleton: where each separatrix ends, and which outcomes it divides."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, Literal

import numpy as np

from ppm.analyses.cycles import find_cycles
from ppm.analyses.landmarks import classified_points, landscape_of
from ppm.analyses.limits import Limit, destinations_of, limit_of, point_name, surroundings
from ppm.compiler.findings import OMIT_NONE, Evidence, Point
from ppm.compiler.system import System
from ppm.result import Result
from ppm.runtime.basins.limits import Fate
from ppm.runtime.basins.separatrices import STEPS, Branch, Seed, follow_seeds
from ppm.views.document import Block, Heading

# How far from its point a separatrix is started, in views. The flow is slow beside a degenerate point.
BESIDE_SADDLE, BESIDE_DEGENERATE = 1e-7, 2e-2
# How far to each side of a dividing curve its two outcomes are tried, in views.
ASIDE = 1e-5


@dataclass(frozen=True)
class Separatrix:
    """`end` is where an unstable one goes, or a stable one comes from. `curve`, (2, n), starts at `point`."""

    point: Point
    manifold: Literal["stable", "unstable"]
    direction: Point
    end: Limit
    curve: np.ndarray = field(repr=False, compare=False)
    divides: tuple[Limit, Limit] | None = field(default=None, metadata=OMIT_NONE)
    evidence: Evidence = "numerical"
    _origin: str = field(default="", repr=False)


@dataclass(frozen=True)
class Skeleton(Result):
    separatrices: tuple[Separatrix, ...]
    summary: tuple[str, ...]
    _system: System = field(repr=False)

    def plot(self, ax: Any = None) -> Any:
        """Draw the phase portrait with the skeleton, and return the Matplotlib axes."""
        from ppm.views.plots.portrait import draw_portrait

        return draw_portrait(self._system, ax)

    def _blocks(self) -> list[Block]:
        from ppm.views.reports.skeleton import skeleton_blocks

        return [Heading("Separatrices"), *skeleton_blocks(self)]

    def _rows(self) -> list[dict[str, Any]]:
        return [
            dict(zip(self._system.state_names, each.point, strict=True))
            | {"manifold": each.manifold, "end": each.end.name}
            for each in self.separatrices
        ]


@lru_cache(maxsize=16)
def follow_separatrices(system: System) -> Skeleton:
    system.require_autonomous("follow separatrices")
    seeded = list(separatrix_seeds(system))
    branches = follow_seeds(
        [seed for seed, _ in seeded], landscape_of(system), surroundings(system), partial(destinations_of, system)
    )
    found = tuple(_separatrix(*pair, branch, system) for pair, branch in zip(seeded, branches, strict=True))
    return Skeleton(found, tuple(dict.fromkeys([*_divisions(found, system), *_loops(found, system)])), system)


def separatrix_seeds(system: System) -> Iterator[tuple[Seed, Point]]:
    """Each with its unit tangent at the point."""
    scale = np.ptp(surroundings(system), axis=1)
    points = np.array([mark.point for mark in landscape_of(system).landmarks])
    for k, point in enumerate(classified_points(system)):
        clearance = np.min(np.delete(np.hypot(*((points - points[k]) / scale).T), k), initial=1.0)
        is_elementary = point.kind == "saddle" and point.det is not None and point.det < 0
        reach = min(BESIDE_SADDLE, clearance / 1e3) if is_elementary else min(BESIDE_DEGENERATE, clearance / 10)
        for local in point.separatrices:
            start = points[k] + np.array(local._arc.offsets(tuple(reach * scale), 2 if is_elementary else 12))
            yield Seed(k, 1 if local.leaves else -1, start, not local._on_pole), local.direction


def _separatrix(seed: Seed, direction: Point, branch: Branch, system: System) -> Separatrix:
    curve = np.ascontiguousarray(branch.curve.T)
    curve.flags.writeable = False
    return Separatrix(
        point=landscape_of(system).landmarks[seed.landmark].point,
        manifold="unstable" if seed.direction > 0 else "stable",
        direction=direction,
        end=limit_of(branch.fate if seed.is_orbit else Fate("singular"), system),
        curve=curve,
        divides=_sides(branch.curve, system) if seed.direction < 0 and seed.is_orbit else None,
        _origin=point_name(seed.landmark, system),
    )


def _sides(curve: np.ndarray, system: System) -> tuple[Limit, Limit] | None:
    """The ends of the orbits just beside the curve (n, 2), if both are in the domain and they differ."""
    known = destinations_of(system, 1)
    distances = np.hypot(*((curve - curve[0]) / known.scale).T)
    place = curve[np.argmax(distances >= min(0.02, distances.max() / 2))]
    f, g = known.landscape.field(place[:1], place[1:])[:, 0] / known.scale
    if not 0 < np.hypot(f, g) < np.inf:
        return None
    aside = ASIDE * min(1.0, distances.max()) * known.scale * (-g, f) / np.hypot(f, g)
    starts = np.array([place + aside, place - aside])
    low, high = np.transpose(known.landscape.domain)
    if not np.all((low < starts) & (starts < high)):
        return None
    first, second = sorted(known.label(starts, STEPS).tolist(), reverse=True)
    if first == second or not second:
        return None
    one, other = limit_of(known.fates[first], system), limit_of(known.fates[second], system)
    return (other, one) if one.outcome == "extinction" else (one, other)


def _divisions(separatrices: tuple[Separatrix, ...], system: System) -> Iterator[str]:
    for each in separatrices:
        if each.divides:
            curve = "The stable manifold" if "saddle " in each._origin else "A separatrix"
            yield f"{curve} of {each._origin} divides {_contrast(*each.divides)}."
    for number, cycle in enumerate(find_cycles(system).cycles):
        if cycle.stability == "unstable" and (sides := _sides(cycle.curve.T, system)):
            name = limit_of(Fate("cycle", number), system).name
            yield f"{name[0].upper()}{name[1:]} divides {_contrast(*sides)}."


def _contrast(one: Limit, other: Limit) -> str:
    """An outcome that both share tells them no further apart."""
    return f"{one.name} from {other.name}" if one.outcome == other.outcome else f"{one} from {other}"


def _loops(separatrices: tuple[Separatrix, ...], system: System) -> Iterator[str]:
    """Connections that the least change would break; those along the domain's edge are usually built in."""
    inner = {mark.point for mark in landscape_of(system).inner}
    saddles = {each.point for each in separatrices if "saddle " in each._origin}
    for each in separatrices:
        if each.manifold == "unstable" and each.end.kind == "point" and each.end.point == each.point:
            yield f"A separatrix of {each._origin} returns to it, and so forms a loop."
        elif each.manifold == "unstable" and {each.point, each.end.point} <= saddles & inner:
            yield f"A separatrix joins {each._origin} to {each.end.name}."
