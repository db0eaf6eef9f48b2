"""The cycles round one equilibrium at each of many parameter values at once, for sweeps.

This is a coarse form of the survey, with all rows' orbits in each batch, so that a row costs little more than its
orbits. It sees simple cycles on a ray that is transversal throughout. A row that needs more is marked as doubtful, to
be given to `search_cycles`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ppm.compiler.native.stops import Stop
from ppm.compiler.system import System
from ppm.runtime.cycles.survey import NARROW_BEND, TIME_RATIO
from ppm.runtime.native.evaluator import evaluator
from ppm.runtime.orbits.returns import Returns, first_returns

# Lengths are shares of each row's size.
PLACES = np.array([1e-4, 3e-3, 0.02, 0.06, 0.15, 0.4, 1.1, 4.0, 20.0])
HORIZON = 1e4
SAME_END = 1e-3
RESOLUTION = 1e-5
NOISE = 1e-10
NARROW, WIDE_BEND = 1.4, 0.05

STEPS = (120, 3000)  # at first, and for orbits that turn out to matter
ROUNDS = 24
TOLERANCE = 1e-12

# A probe's columns; all but the first three come in pairs, for the forward leg and the backward one.
PROBE = np.dtype(
    [("row", int), ("s", float), ("patience", int), ("stop", int, 2), ("end", float, (2, 2))]
    + [(name, float, 2) for name in ("shift", "slope", "time")]
)


class Census(NamedTuple):
    """`doubtful` has an entry for each row. The others have one for each cycle, the inner ones first."""

    row: np.ndarray
    period: np.ndarray
    log_multiplier: np.ndarray
    min: np.ndarray
    max: np.ndarray
    doubtful: np.ndarray


def take_census(system: System, parameters: np.ndarray, anchors: np.ndarray, sizes: np.ndarray) -> Census:
    """Each argument has a row for each equilibrium: its parameters, its place, and the magnitudes of the states."""
    rays = _Rays(system, parameters, anchors, sizes)
    doubtful = rays.sense == 0
    rows = np.flatnonzero(~doubtful)
    probes = rays.probe(np.repeat(rows, len(PLACES)), np.minimum(PLACES, rays.reach[rows, None]).ravel(), STEPS[0])
    probes = probes.reshape(-1, len(PLACES))
    inner, outer = probes[:, :-1].ravel(), probes[:, 1:].ravel()
    brackets = []
    with np.errstate(all="ignore"):
        for _ in range(ROUNDS):
            low, high, is_open, has_root = _judge(inner, outer)
            brackets.append((inner[has_root], outer[has_root]))
            inner, outer = inner[is_open], outer[is_open]
            if not len(inner):
                break
            middle = rays.probe(inner["row"], np.sqrt(low * high)[is_open], STEPS[1])
            doubtful[middle["row"][(middle["stop"] == Stop.STEPS).all(axis=1)]] = True
            inner, outer = rays.persevere(inner), rays.persevere(outer)
            inner, outer = np.concatenate([inner, middle]), np.concatenate([middle, outer])
            # Gaps multiply where the displacement is all noise, as round a centre.
            doubtful |= np.bincount(inner["row"], minlength=len(doubtful)) > 3 * len(PLACES)
            inner, outer = inner[~doubtful[inner["row"]]], outer[~doubtful[inner["row"]]]
        doubtful[inner["row"]] = True
        is_flat = (np.abs(probes["shift"]) < NOISE * probes["s"][..., None]).any(axis=2)
        doubtful[rows[is_flat.any(axis=1)]] = True
        inner, outer = map(np.concatenate, zip(*brackets, strict=True))
        return _solve(inner, outer, rays, doubtful)


class _Rays:
    """Of each row, the first ray along an axis that the field crosses one way only; `sense` is 0 if there is none."""

    def __init__(self, system: System, parameters: np.ndarray, anchors: np.ndarray, sizes: np.ndarray) -> None:
        self.system, self.parameters, self.anchors, self.sizes = system, parameters, anchors, sizes
        self._field = evaluator(system.equations, system.parameter_names)
        self.along, self.sense, self.reach = np.zeros_like(anchors), np.zeros(len(anchors)), np.zeros(len(anchors))
        domain = np.array(system.domain_floats())
        wide, tall = HORIZON * np.max(sizes, axis=0, initial=0.0)
        self._box = (
            (max(domain[0, 0], -wide), min(domain[0, 1], wide)),
            (max(domain[1, 0], -tall), min(domain[1, 1], tall)),
        )
        for side, axis in ((1, 0), (1, 1), (-1, 0), (-1, 1)):
            rows = np.flatnonzero(self.sense == 0)
            self.along[rows] = side * sizes[rows] * np.eye(2)[axis]
            self.reach[rows] = (1 - 1e-9) * (domain[axis, int(side > 0)] - anchors[rows, axis]) / self.along[rows, axis]
            s = np.minimum(np.geomspace(PLACES[0], PLACES[-1], 40), self.reach[rows, None])
            senses = np.sign(self._flux(np.repeat(rows, 40), self._points(np.repeat(rows, 40), s.ravel()))).reshape(
                s.shape
            )
            self.sense[rows] = np.where((senses == senses[:, :1]).all(axis=1), senses[:, 0], 0)

    def follow(self, rows: np.ndarray, s: np.ndarray, directions: np.ndarray, steps: int) -> tuple[Returns, np.ndarray]:
        """The returns, and the slopes of the map."""
        starts = self._points(rows, s)
        ends = first_returns(
            self.system,
            starts,
            self.anchors[rows],
            self.along[rows],
            sense=self.sense[rows],
            direction=directions,
            box=self._box,
            settle=1e-5,
            max_steps=steps,
            tol=TOLERANCE,
            params=self.parameters[rows],
        )
        with np.errstate(all="ignore"):
            return ends, np.abs(self._flux(rows, starts) / self._flux(rows, ends.point)) * np.exp(ends.divergence)

    def probe(self, rows: np.ndarray, s: np.ndarray, steps: int) -> np.ndarray:
        ends, slopes = self.follow(np.repeat(rows, 2), np.repeat(s, 2), np.tile([1, -1], len(s)), steps)
        probes = np.empty(len(s), PROBE)
        probes["row"], probes["s"], probes["patience"] = rows, s, steps
        probes["shift"] = ends.s.reshape(-1, 2) - s[:, None]
        probes["end"] = ends.point.reshape(-1, 2, 2) / self.sizes[rows, None]
        for name, values in (("stop", ends.stop), ("slope", slopes), ("time", ends.time)):
            probes[name] = values.reshape(-1, 2)
        return probes

    def persevere(self, probes: np.ndarray) -> np.ndarray:
        stalled = (probes["stop"] == Stop.STEPS).any(axis=1) & (probes["stop"] != Stop.CROSSED).all(axis=1)
        stalled &= probes["patience"] < STEPS[1]
        probes[stalled] = self.probe(probes["row"][stalled], probes["s"][stalled], STEPS[1])
        return probes

    def _points(self, rows: np.ndarray, s: np.ndarray) -> np.ndarray:
        return self.anchors[rows] + s[:, None] * self.along[rows]

    def _flux(self, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        f, g = self._field(points[:, 0], points[:, 1], self.parameters[rows])
        return self.along[rows, 0] * g - self.along[rows, 1] * f


def _signs(probes: np.ndarray) -> np.ndarray:
    return np.sign(np.nansum(np.sign(probes["shift"]) * (1, -1), axis=1))


def _judge(inner: np.ndarray, outer: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Of each gap: the stretch that no sack covers, whether it is open, and whether it is settled and holds a cycle."""
    low = inner["s"] + np.fmax(np.fmax.reduce(inner["shift"], axis=1), 0)
    high = outer["s"] + np.fmin(np.fmin.reduce(outer["shift"], axis=1), 0)
    left = [np.isin(probes["stop"], (Stop.LEFT_BOX, Stop.ESCAPED)) for probes in (inner, outer)]
    is_near = np.abs(inner["end"] - outer["end"]).max(axis=2) < SAME_END
    end_alike = (
        (left[0] & left[1]) | (is_near & (inner["stop"] != Stop.CROSSED) & (outer["stop"] != Stop.CROSSED))
    ).any(axis=1)
    a, b, width = inner["shift"], outer["shift"], (outer["s"] - inner["s"])[:, None]
    bend = np.abs((inner["slope"] - 1) * width - (b - a)) + np.abs((outer["slope"] - 1) * width - (b - a))
    clearance = np.where(a * b > 0, np.minimum(np.abs(a), np.abs(b)), 0)
    allowed = np.where(outer["s"] < NARROW * inner["s"], NARROW_BEND, WIDE_BEND)[:, None]
    is_straight = bend < allowed * np.maximum(np.abs(b - a), clearance)
    is_straight &= width + b - a < 4 * width * np.maximum(inner["slope"], outer["slope"])
    is_straight &= np.abs(np.log(inner["time"] / outer["time"])) < np.log(TIME_RATIO)
    is_open = ~(end_alike | is_straight.any(axis=1) | (high - low < RESOLUTION * high))
    return low, high, is_open, ~is_open & ~end_alike & (_signs(inner) * _signs(outer) < 0)


def _solve(inner: np.ndarray, outer: np.ndarray, rays: _Rays, doubtful: np.ndarray) -> Census:
    """Newton's method, in the direction of time in which each cycle attracts."""
    order = np.lexsort((inner["s"], inner["row"]))
    inner, outer = inner[order], outer[order]
    rows, directions = inner["row"], _signs(inner)
    s = (inner["s"] + outer["s"]) / 2
    for _ in range(6):
        ends, slopes = rays.follow(rows, s, directions, STEPS[1])
        step = np.nan_to_num((ends.s - s) / (1 - slopes))
        s = np.clip(s + step, inner["s"], outer["s"])
    doubtful[rows[(ends.stop != Stop.CROSSED) | (np.abs(step) > 1e-6 * s)]] = True
    kept = ~doubtful[rows]
    return Census(
        rows[kept], ends.time[kept], (directions * ends.divergence)[kept], ends.low[kept], ends.high[kept], doubtful
    )
