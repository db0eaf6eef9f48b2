"""The orbits that the user clicked, with their time series."""

from __future__ import annotations

from typing import Any

import numpy as np

from ppm.compiler.findings import Box
from ppm.explore.scene import Scene, Start
from ppm.grammar.errors import InputError
from ppm.runtime.orbits.curves import trace_curves
from ppm.views.plots.orbit import fine_samples

MOST_SAMPLES = 12_000
PLAIN_DURATION = 100.0  # where the portrait suggests none
# In views: how far a first orbit is followed to choose the duration, and how near its end it has arrived.
LENGTH, ARRIVAL = 16.0, 2e-3


def orbits(scene: Scene) -> dict[str, Any]:
    duration = scene.duration or (_natural_duration(scene, scene.starts[-1]) if scene.starts else None)
    return {"duration": duration, "orbits": [_orbit(scene, start, duration) for start in scene.starts if duration]}


def extent_of_orbits(scene: Scene) -> Box:
    """A view that holds the orbits, but for the states whose view the model gives."""
    points = np.vstack([np.empty((0, 2)), *(orbit["curve"] for orbit in orbits(scene)["orbits"])])
    sides = []
    for state, values, side in zip(scene.system.states, points.T, scene.view, strict=True):
        low, high = np.quantile(values, (0, 1)) if len(values) else side
        is_usable = state.view is None and 0 < high - low < 1e100
        sides.append((low - 0.1 * (high - low), high + 0.1 * (high - low)) if is_usable else side)
    return sides[0], sides[1]


def _orbit(scene: Scene, start: Start, duration: float) -> dict[str, Any]:
    try:
        orbit = scene.model.simulate(-duration if start.is_backward else duration, start.point)
    except InputError as error:
        return {"t": np.empty(0), "curve": np.empty((0, 2)), "message": str(error)}
    samples = fine_samples(orbit)[:3]
    samples = _thinned(samples[:, np.isfinite(samples).all(axis=0)], np.array([duration, *scene.size]))
    return {"t": samples[0], "curve": samples[1:].T, "message": "" if orbit.status == "ok" else orbit.message}


def _thinned(samples: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Evenly along the curve in (t, x, y), so that spikes keep their shape."""
    if samples.shape[1] <= MOST_SAMPLES:
        return samples
    steps = np.minimum(np.abs(np.diff(samples) / scale[:, None]).sum(axis=0), 1.0)
    length = np.append(0.0, np.cumsum(steps))
    return samples[:, np.unique(np.searchsorted(length, np.linspace(0, length[-1], MOST_SAMPLES)))]


def _natural_duration(scene: Scene, start: Start) -> float:
    """Long enough to arrive, or to go round a cycle several times."""
    if not scene.has_portrait:
        return PLAIN_DURATION
    direction, size = -1 if start.is_backward else 1, scene.size
    (curve,) = trace_curves(scene.system, [start.point], scale=(size[0], size[1]), direction=direction, length=LENGTH)
    away = np.flatnonzero(np.hypot(*((curve.points - curve.points[-1]) / size).T) > ARRIVAL)
    duration = 1.3 * abs(curve.t[away[-1]]) if len(away) else 0.0
    return float(f"{duration:.2g}") if 0 < duration < np.inf else PLAIN_DURATION
