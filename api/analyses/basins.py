"""The attractors of a model, and the map of their basins."""

from __future__ import annotations

import math
import operator
import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ppm.analyses.cycles import find_cycles
from ppm.analyses.limits import destinations_of, limit_of
from ppm.analyses.view import choose_view
from ppm.compiler.findings import OMIT_NONE, Box, Evidence, Point, Progress
from ppm.compiler.system import System
from ppm.grammar.errors import InputError
from ppm.result import Result
from ppm.runtime.basins.destinations import Destinations
from ppm.runtime.basins.edges import Edge, nearest_edge
from ppm.runtime.basins.grid import label_cells
from ppm.runtime.basins.limits import Fate, LimitKind
from ppm.views.document import Block

FINEST_RESOLUTION = 10_000


@dataclass(frozen=True)
class Attractor:
    """`share` is of the region's cells. `distance` is to `edge`, the nearest start in it that ends elsewhere."""

    kind: LimitKind
    name: str
    share: float
    distance: float | None
    point: Point | None = field(default=None, metadata=OMIT_NONE)
    outcome: str | None = field(default=None, metadata=OMIT_NONE)
    edge: Point | None = field(default=None, metadata=OMIT_NONE)
    evidence: Evidence = "numerical"


@dataclass(frozen=True)
class Basins(Result):
    """`map[row, column]` indexes `attractors`, and is -1 where the orbit did not settle. Row 0 is the lowest."""

    attractors: tuple[Attractor, ...]
    undecided: float
    region: Box
    map: np.ndarray = field(repr=False, compare=False)
    interpolated: bool  # orbits were costly, so cells among neighbours that agree were not followed
    _system: System = field(repr=False)
    complete: bool = False

    def plot(self, ax: Any = None) -> Any:
        """Draw the map with the attractors and the curves that divide them, and return the Matplotlib axes."""
        from ppm.views.plots.basins import draw_basins

        return draw_basins(self, ax)

    def _blocks(self) -> list[Block]:
        from ppm.views.reports.basins import basin_blocks

        return basin_blocks(self)

    def _rows(self) -> list[dict[str, Any]]:
        keys = ("name", "kind", "outcome", "share", "distance")
        return [{key: getattr(attractor, key) for key in keys} for attractor in self.attractors]


def map_basins(
    system: System,
    *,
    region: Box | None = None,
    resolution: int = 300,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Basins:
    system.require_autonomous("map basins")
    resolution = _count(resolution, "the resolution", 2, FINEST_RESOLUTION)
    threads = (os.cpu_count() or 1) if threads is None else _count(threads, "the number of threads", 1, 1024)
    region = _checked_region(choose_view(system) if region is None else region, system)
    known = destinations_of(system, 1)
    labels, interpolated = label_cells(known, region, resolution, threads, progress)
    shares = np.sum([np.bincount(row, minlength=len(known.fates)) for row in labels], axis=0) / labels.size
    listed = [k for k, fate in enumerate(known.fates) if k and (shares[k] or _is_stable(fate, system, known))]
    listed.sort(
        key=lambda k: (known.fates[k].kind not in ("point", "cycle"), _is_extinction(known.fates[k], system), -k)
    )
    attractors = []
    for label in listed:
        limit, edge = limit_of(known.fates[label], system), _edge(label, labels, region, system, known)
        distance, place = edge or (None, None)
        attractors.append(
            Attractor(limit.kind, limit.name, float(shares[label]), distance, limit.point, limit.outcome, place)
        )
    numbers = np.full(len(known.fates), -1, dtype=labels.dtype)
    numbers[listed] = range(len(listed))
    for row in labels:
        row[:] = numbers[row]
    labels.flags.writeable = False
    return Basins(tuple(attractors), float(shares[0]), region, labels, interpolated, system)


def _is_extinction(fate: Fate, system: System) -> bool:
    """These are listed after the other attractors, so that a model's pictures keep their colours."""
    return (limit_of(fate, system).outcome or "").startswith("extinction")


def _is_stable(fate: Fate, system: System, known: Destinations) -> bool:
    if fate.kind == "point":
        return known.landscape.landmarks[fate.number].role == "sink"
    return fate.kind == "cycle" and find_cycles(system).cycles[fate.number].stability == "stable"


def _edge(label: int, labels: np.ndarray, region: Box, system: System, known: Destinations) -> Edge | None:
    fate = known.fates[label]
    if fate.kind == "point":
        points = np.array([known.landscape.landmarks[fate.number].point])
    elif fate.kind == "cycle":
        points = find_cycles(system).cycles[fate.number].curve.T
    else:
        return None
    edge = nearest_edge(points, label, labels, region, known)
    # What attracts from some sides only lies on the edge of its own basin.
    if edge and edge.distance < 1e-4 * np.hypot(*known.scale) and not _is_stable(fate, system, known):
        return Edge(0.0, (float(points[0, 0]), float(points[0, 1])))
    return edge


def _count(value: Any, name: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= operator.index(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return operator.index(value)


def _checked_region(region: Any, system: System) -> Box:
    try:
        (left, right), (bottom, top) = ((float(low), float(high)) for low, high in region)
    except (TypeError, ValueError):
        raise InputError(f"a region is ((low, high), (low, high)), one pair for each state, not {region!r}") from None
    for state, (low, high) in zip(system.states, ((left, right), (bottom, top)), strict=True):
        if not (low < high and math.isfinite(high - low)):
            raise InputError(
                f"the region's range of {state.name} must be finite and rise, not run from {low:g} to {high:g}"
            )
        floor, ceiling = state.bounds.floats()
        if low < floor or high > ceiling:
            raise InputError(
                f"the region's range of {state.name}, {low:g} to {high:g}, leaves its domain {state.bounds}"
            )
    return (left, right), (bottom, top)
