"""Leaps along a slow manifold by the implicit method, for orbits on which stiffness keeps Taylor's steps short."""

from __future__ import annotations

import numpy as np

from ppm.runtime.cycles.landscape import Landscape
from ppm.runtime.orbits.implicit import implicit_integrator
from ppm.runtime.orbits.returns import Returns

STIFF_STEP = 4.0  # in units of the fastest decay's time; accuracy alone would not allow a step this long
SLOW = 1e-2  # a stint that moves an orbit by less than this share of the view is worth a leap
LEAP_STEPS, LONGEST_LEAP = 200, 1e12  # the second in Taylor's steps
TOLERANCE = 1e-8


def leap(landscape: Landscape, ends: Returns, chosen: np.ndarray, direction: int, scale: np.ndarray) -> np.ndarray:
    """The chosen ends, with those of stiff and slow orbits moved on. No leap leaves the domain."""
    points, system = ends.point.copy(), landscape.system
    low, high = np.transpose(landscape.domain)
    for row in np.flatnonzero(np.all(ends.high - ends.low < SLOW * scale, axis=1) & chosen).tolist():
        step = ends.time[row] / max(ends.steps[row], 1)
        if -direction * np.trace(landscape.jacobian(points[row])) * step > STIFF_STEP:
            leg = implicit_integrator(system.equations, system.parameter_names).run(
                0.0, points[row], direction * LONGEST_LEAP * step, landscape.parameters, TOLERANCE,
                step=step, max_steps=LEAP_STEPS,
            )  # fmt: skip
            if np.all((low <= leg.y.T) & (high >= leg.y.T)) and np.isfinite(leg.state).all():
                points[row] = leg.state
    return points[chosen]
