"""Decide where orbits end, many at a time, stopping each as soon as that is known.

An orbit is decided when it enters a trap round an attracting point, crosses a gate, or leaves the region.
"""

from __future__ import annotations

import math

import numpy as np

from ppm.compiler.findings import Box
from ppm.compiler.native.stops import Stop
from ppm.runtime.basins.gates import Gate, gates_of
from ppm.runtime.basins.limits import UNDECIDED, Fate, LimitKind
from ppm.runtime.cycles.landscape import NEAR, Landscape
from ppm.runtime.cycles.leaps import leap
from ppm.runtime.cycles.probes import ADRIFT
from ppm.runtime.cycles.search import Search
from ppm.runtime.cycles.sections import Section
from ppm.runtime.orbits.returns import MOST_GATES, Returns, first_returns

TOLERANCE = 1e-8
FIRST_STEPS = 200
LEAP_STEPS, LEAST_STINT_FOR_LEAP = 200, 600  # which cost about the same
SLOW = 1e-2  # a stint that moves an orbit by less than this share of the view is worth a leap
OPEN = -1
# An orbit has escaped when it is this many views away.
HORIZON = 1e6
# An orbit has come to rest when a whole stint moves it less than this share of the view.
STILL = 1e-8

# Traps are tried at these sizes, as shares of the view. One is kept if all the points tried on its rim end alike.
TRAP_RADII = (0.002, 0.008, 0.03, 0.08)
RIM = np.exp(2j * np.pi * (np.arange(32) + 0.37) / 32)
BESIDE = np.exp(2j * np.pi * np.arange(8) / 8)
STEPS_ON_A_RIM = 3000

OTHER_KINDS: tuple[LimitKind, ...] = ("undecided", "escape", "boundary", "singular", "curve", "closed-orbits", "loop")


class Destinations:
    """Labels index `fates`; the label 0 is undecided. `has_curves` says whether there are curves of equilibria."""

    def __init__(self, landscape: Landscape, search: Search, view: Box, direction: int, has_curves: bool) -> None:
        self._has_curves = has_curves
        self.landscape = landscape
        self.direction = direction
        self.scale = np.array([high - low for low, high in view])
        points = (Fate("point", k) for k in range(len(landscape.landmarks)))
        self.fates = [*map(Fate, OTHER_KINDS), *points, *(Fate("cycle", k) for k in range(len(search.cycles)))]
        corners = [*np.transpose(view), *(corner for cycle in search.cycles for corner in (cycle.min, cycle.max))]
        self._reach = np.abs(np.vstack([*corners, self.scale, landscape.swing])).max(axis=0)
        self.box = landscape.domain_within(*HORIZON * self._reach)
        self._attracting = [k for k, mark in enumerate(landscape.landmarks) if mark.may_attract(direction)]
        if has_curves:  # a point of unknown type may be just one of a curve's
            self._attracting = [
                k
                for k in self._attracting
                if landscape.landmarks[k].role != "other" or len(landscape.landmarks[k].pull) == 1
            ]
        self._traps = np.array([self._first_trap(k) for k in self._attracting]).reshape(-1, 6)
        gates = [(chart.section, list(gates_of(chart, search, landscape, direction))) for chart in search.charts]
        self._set_gates(gates)
        self._set_gates([(section, [self._closed(gate, section) for gate in own]) for section, own in gates])
        self._widen_traps()

    def label(self, starts: np.ndarray, steps: int, leaps: bool = True) -> np.ndarray:
        return self.follow(starts, steps, leaps)[0]

    def follow(self, starts: np.ndarray, steps: int, leaps: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """The label of each start and where its orbit was left. `steps` is the average that the orbits may take."""
        labels, points = np.full(len(starts), OPEN), np.array(starts, dtype=float)
        orbits = np.arange(len(starts))
        budget, stint = steps * len(starts), FIRST_STEPS
        while len(orbits) and budget > 0 and stint <= 20 * steps:
            before = points[orbits]
            ends = self._advance(before, stint)
            budget -= int(ends.steps.sum()) + len(orbits)
            # An orbit that is about to be given up need not be so far out to count as escaping.
            adrift = ADRIFT if budget > 0 and stint < steps / 2 else ADRIFT / 10
            labels[orbits], points[orbits] = self._read(ends, adrift), ends.point
            if leaps and stint >= LEAST_STINT_FOR_LEAP:
                labels[orbits], points[orbits] = self._after_leaps(ends, labels[orbits])
            # A population too small for a float would go on as extinct, so its stint is taken again, longer.
            has_vanished = (points[orbits] == 0) & (before != 0)
            is_lost = (labels[orbits] == OPEN) & (has_vanished.sum(axis=1) == 1)
            points[orbits[is_lost]] = before[is_lost]
            orbits = self._still_open(orbits, labels, points)
            stint = min(3 * stint, max(FIRST_STEPS, budget // max(len(orbits), 1)))
        labels[orbits] = self._crawling(points[orbits])
        return labels, points

    def _after_leaps(self, ends: Returns, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points = ends.point.copy()
        for row in np.flatnonzero((labels == OPEN) & np.all(ends.high - ends.low < SLOW * self.scale, axis=1)).tolist():
            if (path := leap(self.landscape, ends, row, self.direction, LEAP_STEPS)) is not None:
                labels[row], points[row] = self._gate_on(path), path[-1]
        return labels, points

    def _gate_on(self, path: np.ndarray) -> int:
        """The label of the first gate that a step of the path crosses with both ends within its span."""
        ox, oy, ax, ay, low, high, sense, labels = self._gates.T
        dx, dy = path[:, :1] - ox, path[:, 1:] - oy
        heights, places = (ax * dy - ay * dx) * sense * self.direction, (ax * dx + ay * dy) / (ax * ax + ay * ay)
        within = (low < places) & (places < high)
        _, gates = np.nonzero((heights[:-1] < 0) & (heights[1:] >= 0) & within[:-1] & within[1:])
        return int(labels[gates[0]]) if len(gates) else OPEN

    def _advance(self, starts: np.ndarray, steps: int) -> Returns:
        gates = self._gates[None]
        return first_returns(
            self.landscape.system,
            starts,
            gates[..., 0:2],
            gates[..., 2:4],
            span=gates[..., 4:6],
            sense=gates[..., 6],
            direction=self.direction,
            box=self.box,
            ellipses=self._traps,
            settle=0,
            max_steps=steps,
            tol=TOLERANCE,
            params=self.landscape.parameters,
        )

    def _read(self, ends: Returns, adrift: float) -> np.ndarray:
        labels = np.where(ends.stop == Stop.TRAPPED, ends.index, OPEN)
        crossed = ends.stop == Stop.CROSSED
        labels[crossed] = self._gates[ends.index[crossed], 7]
        rest = np.flatnonzero(labels == OPEN)
        stops, points, low, high = ends.stop[rest], ends.point[rest], ends.low[rest], ends.high[rest]
        distances = np.abs(points) / self._reach
        is_adrift = np.any((distances > adrift) & (points == np.where(points > 0, high, low)), axis=1)
        is_still = (stops == Stop.TIME) | (stops == Stop.SETTLED) | np.all(high - low < STILL * self.scale, axis=1)
        cases = {
            Fate("escape"): (stops == Stop.ESCAPED)
            | np.where(stops == Stop.STEPS, is_adrift, distances.max(axis=1) > ADRIFT),
            Fate("boundary"): stops == Stop.LEFT_BOX,
            Fate("curve"): is_still & self._has_curves,
            Fate("singular"): stops == Stop.SINGULAR,
            UNDECIDED: stops != Stop.STEPS,
        }
        found = np.select(list(cases.values()), [self.fates.index(fate) for fate in cases], OPEN)
        crawling = self._crawling(points)
        labels[rest] = np.where((found != OPEN) & (crawling > 0), crawling, found)
        return labels

    def _still_open(self, orbits: np.ndarray, labels: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Those too that only rounding has carried over an invariant edge of the domain; they are put back."""
        outside = orbits[labels[orbits] == self.fates.index(Fate("boundary"))]
        if len(outside):
            low, high = np.transpose(self.landscape.domain)
            on_edge = np.clip(points[outside], low, high)
            rates = np.abs(self.landscape.field(*on_edge.T).T / self.scale)
            has_crossed = on_edge != points[outside]
            is_tangent = has_crossed & (rates <= 1e-12 * rates.max(axis=1, keepdims=True))
            returned = has_crossed.any(axis=1) & (is_tangent == has_crossed).all(axis=1)
            points[outside[returned]] = np.clip(on_edge, low + 1e-12 * self.scale, high - 1e-12 * self.scale)[returned]
            labels[outside[returned]] = OPEN
        return orbits[labels[orbits] == OPEN]

    def _crawling(self, ends: np.ndarray) -> np.ndarray:
        """The labels of orbits that were given up: a degenerate point is approached too slowly to be reached."""
        labels = np.zeros(len(ends), dtype=int)
        for k in self._attracting:
            mark = self.landscape.landmarks[k]
            reach = min(0.03, self._clearance(k) / 4) if mark.is_sink(self.direction) else NEAR
            is_near = np.hypot(*((ends - mark.point) / self.scale).T) < reach
            labels[is_near] = self.fates.index(Fate("point", k))
        return labels

    def _clearance(self, k: int) -> float:
        """The distance from a landmark to the nearest other, in views."""
        points = np.array([mark.point for mark in self.landscape.landmarks]) / self.scale
        return float(np.min(np.delete(np.hypot(*(points - points[k]).T), k), initial=math.inf))

    def _first_trap(self, k: int) -> list[float]:
        mark = self.landscape.landmarks[k]
        point = np.array(mark.point)
        radius = max(1e-100 if mark.is_mixed else 1e-10, 100 * TOLERANCE * np.max(np.abs(point) / self.scale))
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
        rows = [
            (*section.anchor.point, *section.along, gate.low, gate.high, section.sense, self.fates.index(gate.fate))
            for section, own in gates
            for gate in own
            if gate.fate
        ]
        self._gates = np.array(rows[:MOST_GATES]).reshape(-1, 8)
