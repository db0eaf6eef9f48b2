"""Closed curves, which have shape (2, n) and end where they start, and the landmarks inside them."""

from __future__ import annotations

import numpy as np

from ppm.compiler.findings import Point
from ppm.runtime.cycles.effort import Effort
from ppm.runtime.cycles.landscape import Landscape
from ppm.runtime.cycles.probes import Leg, Probe
from ppm.runtime.cycles.sections import Section
from ppm.runtime.orbits.curves import trace_curves


def one_turn(
    start: Point, direction: int, leg: Leg, landscape: Landscape, effort: Effort
) -> tuple[np.ndarray, np.ndarray]:
    """The times and points of a leg that returned, forwards in time, closed along the section."""
    (traced,) = trace_curves(
        landscape.system,
        np.array([start]),
        scale=(leg.high[0] - leg.low[0], leg.high[1] - leg.low[1]),
        direction=direction,
        duration=leg.time,
        spacing=effort.curve_spacing,
        max_steps=effort.most_steps,
        tol=1e-15,
        params=landscape.parameters,
    )
    times, points = np.abs(traced.t), traced.points.copy()
    points[-1] = start
    if direction < 0:
        times, points = times[-1] - times[::-1], points[::-1]
    times, curve = np.ascontiguousarray(times), np.ascontiguousarray(points.T)
    times.flags.writeable = curve.flags.writeable = False
    return times, curve


def encloses(curve: np.ndarray, point: Point) -> bool:
    """Whether a ray from the point crosses the curve an odd number of times."""
    x, y = curve[0] - point[0], curve[1] - point[1]
    k = np.flatnonzero((y[:-1] > 0) != (y[1:] > 0))
    crossings = x[k] + (x[k + 1] - x[k]) * (y[k] / (y[k] - y[k + 1]))
    return bool(np.count_nonzero(crossings > 0) % 2)


def surrounded(curve: np.ndarray, landscape: Landscape) -> tuple[Point, ...]:
    if len(landscape.inner) == 1:
        return (landscape.inner[0].point,)
    return tuple(mark.point for mark in landscape.inner if encloses(curve, mark.point))


def surrounded_by(probe: Probe, section: Section, landscape: Landscape, effort: Effort) -> tuple[Point, ...]:
    """The landmarks inside the turn of a probe that returned."""
    direction, leg = probe.best_leg()
    boxed = leg.boxed(landscape)
    if len(boxed) < 2:
        return boxed or (section.anchor.point,)
    return surrounded(one_turn(section.point(probe.s), direction, leg, landscape, effort)[1], landscape)
