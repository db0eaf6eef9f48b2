"""Decide where orbits end, many at a time, stopping each as soon as that is known.

An orbit is decided when it enters a trap round an attracting point, crosses a gate, or leaves the region.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ppm.compiler.findings import Box
from ppm.compiler.native.stops import Stop
from ppm.runtime.basins.gates import Gate, gates_of
from ppm.runtime.basins.limits import UNDECIDED, Fate
from ppm.runtime.cycles.landscape import NEAR, Landscape
from ppm.runtime.cycles.search import Search
from ppm.runtime.cycles.sections import Section
from ppm.runtime.orbits.fates import Raster, find_fates
from ppm.runtime.orbits.returns import first_returns

TOLERANCE = 1e-8
FIRST_STEPS = 24
OPEN = -1
# An orbit has escaped when it is this many views away.
HORIZON = 1e7

# Traps are tried at these sizes, as shares of the view. One is kept if all the points tried on its rim end alike.
TRAP_RADII = (0.002, 0.008, 0.03, 0.08)
RIM = np.exp(2j * np.pi * (np.arange(32) + 0.37) / 32)
BESIDE = np.exp(2j * np.pi * np.arange(8) / 8)
STEPS_ON_A_RIM = 3000

FIXED_FATES = (UNDECIDED, *map(Fate, ("escape", "boundary", "singular", "curve", "closed-orbits", "loop")))


class Lookup(NamedTuple):
    """The gates of one section: a crossing between `edges[k - 1]` and `edges[k]` has the label `labels[k]`."""

    section: Section
    edges: np.ndarray
    labels: np.ndarray


class Destinations:
    """Labels index `fates`; the label 0 is undecided."""

    def __init__(self, landscape: Landscape, search: Search, view: Box, direction: int = 1) -> None:
        self.landscape = landscape
        self.direction = direction
        self.scale = np.array([high - low for low, high in view])
        points = (Fate("point", k) for k in range(len(landscape.landmarks)))
        self.fates = [*FIXED_FATES, *points, *(Fate("cycle", k) for k in range(len(search.cycles)))]
        self.box = self._box(view, search)
        self._attracting = [k for k, mark in enumerate(landscape.landmarks) if mark.may_attract(direction)]
        self._traps = np.array([self._first_trap(k) for k in self._attracting]).reshape(-1, 6)
        self._lookups: list[Lookup] = []
        gates = [(chart.section, list(gates_of(chart, search, landscape, direction))) for chart in search.charts]
        self._set_gates(gates)
        self._set_gates([(section, [self._closed(gate, section) for gate in own]) for section, own in gates])
        self._widen_traps()

    def label(self, starts: np.ndarray, steps: int, raster: Raster | None = None) -> np.ndarray:
        return self.follow(starts, steps, raster)[0]

    def follow(self, starts: np.ndarray, steps: int, raster: Raster | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The label of each start and where its orbit was left. `steps` is the average that the orbits may take."""
        labels, points = np.full(len(starts), OPEN), np.array(starts, dtype=float)
        orbits = np.arange(len(starts))
        budget, stint = steps * len(starts), FIRST_STEPS
        while len(orbits) and budget > 0 and stint < 50 * steps:
            for lookup in (None, *self._lookups):
                budget -= stint * len(orbits)
                if lookup is None:
                    labels[orbits], points[orbits] = self._to_traps(points[orbits], stint, raster)
                else:
                    labels[orbits], points[orbits] = self._to_gates(points[orbits], stint, lookup)
                orbits = orbits[labels[orbits] == OPEN]
                if not len(orbits):
                    break
            stint += stint // 2
        labels[orbits] = self._crawling(points[orbits])
        return labels, points

    def _to_traps(self, starts: np.ndarray, steps: int, raster: Raster | None) -> tuple[np.ndarray, np.ndarray]:
        ends = find_fates(
            self.landscape.system,
            starts,
            ellipses=self._traps,
            raster=raster,
            direction=self.direction,
            duration=math.inf,
            box=self.box,
            max_steps=steps,
            tol=TOLERANCE,
            params=self.landscape.parameters,
            threads=1,
        )
        return np.where(ends.stop == Stop.TRAPPED, ends.label, self._stopped(ends.stop, ends.end)), ends.end

    def _to_gates(self, starts: np.ndarray, steps: int, lookup: Lookup) -> tuple[np.ndarray, np.ndarray]:
        section = lookup.section
        ends = first_returns(
            self.landscape.system,
            starts,
            section.anchor.point,
            section.along,
            sense=section.sense,
            span=(lookup.edges[0], lookup.edges[-1]),
            direction=self.direction,
            box=self.box,
            settle=0,
            max_steps=steps,
            tol=TOLERANCE,
            params=self.landscape.parameters,
        )
        crossed = lookup.labels[np.searchsorted(lookup.edges, ends.s)]
        return np.where(ends.stop == Stop.CROSSED, crossed, self._stopped(ends.stop, ends.point)), ends.point

    def _stopped(self, stops: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The labels of orbits that no trap or gate has caught."""
        labels = np.full(len(stops), OPEN)
        over = np.flatnonzero((stops != Stop.STEPS) & (stops != Stop.TRAPPED) & (stops != Stop.CROSSED))
        stops, ends = stops[over], ends[over]
        is_far = np.any(np.abs(ends) > 0.5 * HORIZON * self.scale, axis=1)
        kinds = {
            "escape": (stops == Stop.ESCAPED) | is_far,
            "boundary": stops == Stop.LEFT_BOX,
            "singular": stops == Stop.SINGULAR,
        }
        found = np.select(list(kinds.values()), [self.fates.index(Fate(kind)) for kind in kinds], 0)  # type: ignore[arg-type]
        crawling = self._crawling(ends)
        labels[over] = np.where(crawling > 0, crawling, found)
        return labels

    def _crawling(self, ends: np.ndarray) -> np.ndarray:
        """The labels of orbits that were given up: a degenerate point is approached too slowly to be reached."""
        labels = np.zeros(len(ends), dtype=int)
        for k in self._attracting:
            mark = self.landscape.landmarks[k]
            reach = min(0.03, self._clearance(k) / 4) if mark.is_sink(self.direction) else NEAR
            is_near = np.hypot(*((ends - mark.point) / self.scale).T) < reach
            labels[is_near] = self.fates.index(Fate("point", k))
        return labels

    def _box(self, view: Box, search: Search) -> Box:
        corners = [*np.transpose(view), *(corner for cycle in search.cycles for corner in (cycle.min, cycle.max))]
        wide, tall = HORIZON * np.max(np.abs([*corners, self.scale, self.landscape.size]), axis=0)
        (left, right), (bottom, top) = self.landscape.domain
        return (max(left, -wide), min(right, wide)), (max(bottom, -tall), min(top, tall))

    def _clearance(self, k: int) -> float:
        """The distance from a landmark to the nearest other, in views."""
        points = np.array([mark.point for mark in self.landscape.landmarks]) / self.scale
        return float(np.min(np.delete(np.hypot(*(points - points[k]).T), k), initial=math.inf))

    def _first_trap(self, k: int) -> list[float]:
        point = np.array(self.landscape.landmarks[k].point)
        radius = max(1e-10, 100 * TOLERANCE * np.max(np.abs(point) / self.scale))
        return self._disc(point, min(radius, self._clearance(k) / 4), k)

    def _disc(self, centre: np.ndarray, radius: float, k: int) -> list[float]:
        wide, tall = radius * self.scale
        return [*centre, wide**-2, 0.0, tall**-2, self.fates.index(Fate("point", k))]

    def _widen_traps(self) -> None:
        """A disc with no other landmark in it lies in a basin if its rim does."""
        (left, right), (bottom, top) = self.landscape.domain
        for k in self._attracting:
            mark, label = self.landscape.landmarks[k], self.fates.index(Fate("point", k))
            for radius in (radius for radius in TRAP_RADII if radius < 0.6 * self._clearance(k)):
                # A point that attracts only a sector gets discs beside it.
                discs = [(0j, radius)] + [(0.6 * radius * way, 0.4 * radius) for way in BESIDE] * (mark.role == "other")
                rims = np.array([centre + size * RIM for centre, size in discs])
                x, y = mark.point[0] + rims.real * self.scale[0], mark.point[1] + rims.imag * self.scale[1]
                inside = (left < x) & (x < right) & (bottom < y) & (y < top)
                agrees = ~inside
                agrees[inside] = self.label(np.column_stack([x[inside], y[inside]]), STEPS_ON_A_RIM) == label
                kept = [disc for disc, good in zip(discs, agrees.all(axis=1) & inside.any(axis=1), strict=True) if good]
                if not kept:
                    break
                kept = kept[:1] if kept[0] == discs[0] else kept
                traps = [self._disc(mark.point + self.scale * (c.real, c.imag), size, k) for c, size in kept]
                older = self._traps[self._traps[:, 5] != label] if kept[0] == discs[0] else self._traps
                self._traps = np.vstack([traps, older])

    def _closed(self, gate: Gate, section: Section) -> Gate:
        if gate.fate:
            return gate
        labels = set(self.label(section.points(np.linspace(*gate.outlet, 48)), STEPS_ON_A_RIM).tolist())
        return gate._replace(fate=self.fates[labels.pop()]) if len(labels) == 1 and 0 not in labels else gate

    def _set_gates(self, gates: list[tuple[Section, list[Gate]]]) -> None:
        self._lookups = []
        for section, own in gates:
            known = sorted((gate.low, gate.high, self.fates.index(gate.fate)) for gate in own if gate.fate)
            if known:
                edges = np.maximum.accumulate([edge for low, high, _ in known for edge in (low, high)])
                labels = np.array([OPEN, *(entry for *_, label in known for entry in (label, OPEN))])
                self._lookups.append(Lookup(section, edges, labels))
