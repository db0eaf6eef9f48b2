"""Follow separatrices from their seeds, and find those that join two saddles.

A separatrix that ends at a saddle cannot be followed there, as rounding turns it aside. It is recognised by meeting
one of that saddle's own separatrices on a short transversal, some way from the saddle.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ppm.compiler.findings import Box
from ppm.compiler.native.stops import Stop
from ppm.runtime.basins.destinations import Destinations
from ppm.runtime.basins.limits import UNDECIDED, Fate
from ppm.runtime.cycles.landscape import Landscape
from ppm.runtime.cycles.shapes import spaced
from ppm.runtime.orbits.curves import Curve, trace_curves
from ppm.runtime.orbits.returns import first_returns

# Lengths are in views.
LONGEST_CURVE = 8.0
MARGIN = 2.0
ARRIVAL = 1e-3
FINEST_SPACING = 5e-4
MEETING_DISTANCE = 0.03
MEETING_WIDTH = 1e-9

TURNS_TO_POINT, TURNS_TO_CYCLE = 4.0, 2.5

STEPS = 40_000
TOLERANCE = 1e-13


class Seed(NamedTuple):
    """`start` has shape (n, 2) and runs from the landmark to where integration, in `direction`, takes over."""

    landmark: int
    direction: int
    start: np.ndarray
    is_orbit: bool  # False on a curve where the field is undefined or zero


class Branch(NamedTuple):
    fate: Fate
    curve: np.ndarray  # (n, 2), from the landmark outwards


def follow_seeds(
    seeds: Sequence[Seed], landscape: Landscape, view: Box, destinations: Callable[[int], Destinations]
) -> list[Branch]:
    scale = np.ptp(view, axis=1)
    orbits = [seed for seed in seeds if seed.is_orbit]
    curves = [_traced(seed, landscape, view) for seed in orbits]
    branches = _connections(orbits, curves, landscape, view)
    for direction in (1, -1):
        chosen = [k for k, seed in enumerate(orbits) if seed.direction == direction and k not in branches]
        if not chosen:
            continue
        known = destinations(direction)
        # The first stretch is followed at the tight tolerance, as it may pass close to a saddle.
        labels, ends = known.follow(np.array([curves[k].points[-1] for k in chosen]), STEPS)
        for k, label, end in zip(chosen, labels, ends, strict=True):
            fate, mark = known.fates[label], landscape.landmark_at(end)
            if fate.kind in ("undecided", "singular", "boundary") and mark is not None:
                fate = Fate("point", mark)
            points = np.vstack([orbits[k].start[:-1], curves[k].points])
            points = points[spaced(points, scale, FINEST_SPACING)]
            branches[k] = Branch(fate, _cut_on_arrival(_unwound(points, fate, scale), fate, landscape, scale))
    followed = iter(branches[k] for k in range(len(orbits)))
    return [next(followed) if seed.is_orbit else Branch(UNDECIDED, seed.start) for seed in seeds]


def _traced(seed: Seed, landscape: Landscape, view: Box, duration: float = np.inf) -> Curve:
    scale = np.ptp(view, axis=1)
    box = [
        (max(low - MARGIN * size, floor), min(high + MARGIN * size, ceiling))
        for (low, high), size, (floor, ceiling) in zip(view, scale, landscape.domain, strict=True)
    ]
    marks = [mark.point for mark in landscape.landmarks if mark.may_attract(seed.direction) and not mark.is_mixed]
    (curve,) = trace_curves(
        landscape.system,
        seed.start[-1:],
        scale=tuple(scale),
        direction=seed.direction,
        duration=duration,
        box=(box[0], box[1]),
        length=LONGEST_CURVE,
        targets=[(*point, *(0.1 * ARRIVAL * scale)) for point in marks],
        max_steps=STEPS // 4,
        tol=TOLERANCE,
        params=landscape.parameters,
    )
    return curve


def _unwound(points: np.ndarray, fate: Fate, scale: np.ndarray) -> np.ndarray:
    """The first turns of a spiral: more would blot out what it winds towards."""
    dx, dy = (np.diff(points, axis=0) / scale).T
    moving = np.flatnonzero((dx != 0) | (dy != 0))
    angles = np.unwrap(np.arctan2(dy[moving], dx[moving]))
    turns = TURNS_TO_POINT if fate.kind == "point" else TURNS_TO_CYCLE
    beyond = moving[np.abs(angles - angles[:1]) > 2 * np.pi * turns]
    return points[: beyond[0] + 1] if len(beyond) else points


def _cut_on_arrival(points: np.ndarray, fate: Fate, landscape: Landscape, scale: np.ndarray) -> np.ndarray:
    """The curve up to where it comes to its point for good, and then the point itself."""
    if fate.kind != "point":
        return points
    goal = landscape.landmarks[fate.number].point
    away = np.flatnonzero(np.hypot(*((points - goal) / scale).T) > ARRIVAL)
    if len(away) and away[-1] == len(points) - 1:
        return points
    return np.vstack([points[: away[-1] + 2] if len(away) else points, goal])


def _connections(seeds: list[Seed], curves: list[Curve], landscape: Landscape, view: Box) -> dict[int, Branch]:
    """The branches of the seeds that are two ends of one orbit."""
    scale = np.ptp(view, axis=1)
    pairs = [(a, b) for a, out in enumerate(seeds) for b, back in enumerate(seeds) if out.direction > back.direction]
    if not pairs:
        return {}
    marks = [_meeting_place(seed, curve, scale) for seed, curve in zip(seeds, curves, strict=True)]
    places = np.array([curves[b].points[marks[b]] for _, b in pairs])
    f, g = landscape.field(*places.T) / scale[:, None]
    with np.errstate(all="ignore"):
        across = np.nan_to_num(np.column_stack([-g, f]) / np.hypot(f, g)[:, None], nan=1.0) * scale
    met = first_returns(
        landscape.system,
        np.array([seeds[a].start[-1] for a, _ in pairs]),
        places,
        across,
        sense=-1,
        span=(-MEETING_WIDTH, MEETING_WIDTH),
        max_steps=STEPS // 20,
        tol=TOLERANCE,
        params=landscape.parameters,
    )
    branches: dict[int, Branch] = {}
    # An orbit that has passed one saddle may go on along the next connection, so the earliest meeting counts.
    for k in np.argsort(met.time):
        (a, b), stop, place, time = pairs[k], met.stop[k], places[k], met.time[k]
        # An orbit can come very near an invariant axis and still not lie on it.
        on_axis = place == 0
        if stop != Stop.CROSSED or a in branches or b in branches or np.any(seeds[a].start[-1][on_axis] != 0):
            continue
        outward = _traced(seeds[a], landscape, view, time).points
        inward = np.vstack([seeds[b].start, curves[b].points[: marks[b]]])[::-1]
        whole = np.vstack([seeds[a].start[:-1], outward, inward])
        branches[a] = Branch(Fate("point", seeds[b].landmark), whole)
        branches[b] = Branch(Fate("point", seeds[a].landmark), whole[::-1])
    return branches


def _meeting_place(seed: Seed, curve: Curve, scale: np.ndarray) -> int:
    distances = np.hypot(*((curve.points - seed.start[0]) / scale).T)
    return int(np.argmax(distances >= min(MEETING_DISTANCE, 0.3 * distances.max())))
