"""Closed curves, which have shape (2, n) and end where they start, and the landmarks inside them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ppm.compiler.findings import Point
from ppm.compiler.native.stops import Stop
from ppm.runtime.cycles.effort import Effort
from ppm.runtime.cycles.landscape import Landscape
from ppm.runtime.cycles.probes import Leg, Probe
from ppm.runtime.cycles.sections import Section
from ppm.runtime.orbits.curves import trace_curves

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# A stiff orbit fills the tracer's buffer many times, and one that passes close to a saddle makes it pause.
MOST_PIECES = 1000


def one_turn(
    start: Point, direction: int, leg: Leg, landscape: Landscape, effort: Effort
) -> tuple[np.ndarray, np.ndarray]:
    """The times and points of a leg that returned, forwards in time, closed along the section."""
    scale = leg.high[0] - leg.low[0], leg.high[1] - leg.low[1]
    rows = [np.array([[0.0, *start]])]
    for _ in range(MOST_PIECES):
        elapsed = rows[-1][-1, 0]
        (traced,) = trace_curves(
            landscape.system,
            rows[-1][-1:, 1:],
            scale=scale,
            direction=direction,
            duration=leg.time - elapsed,
            spacing=effort.curve_spacing,
            max_steps=effort.most_steps,
            tol=1e-15,
            params=landscape.parameters,
        )
        if len(traced.t) > 1:
            rows.append(np.column_stack([elapsed + np.abs(traced.t), traced.points])[1:])
        if traced.stop == Stop.TIME or len(traced.t) < 2 or rows[-1][-1, 0] >= leg.time:
            break
    whole = np.concatenate(rows)
    whole = whole[spaced(whole[:, 1:], scale, effort.curve_spacing / 2)]
    times, points = whole[:, 0], whole[:, 1:]
    points[-1] = start
    if direction < 0:
        times, points = times[-1] - times[::-1], points[::-1]
    times, curve = np.ascontiguousarray(times), np.ascontiguousarray(points.T)
    times.flags.writeable = curve.flags.writeable = False
    return times, curve


def spaced(points: np.ndarray, scale: ArrayLike, spacing: float) -> np.ndarray:
    """The indices of both ends of a curve (n, 2), and of about one point in each `spacing` of its length."""
    lengths = np.cumsum(np.hypot(*(np.diff(points, axis=0) / scale).T))
    return np.unique([0, *(1 + np.flatnonzero(np.diff(lengths // spacing, prepend=0))), len(points) - 1])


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
