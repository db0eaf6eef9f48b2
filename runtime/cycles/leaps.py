"""Leaps along a slow manifold by the implicit method, for orbits on which stiffness keeps Taylor's steps short."""

from __future__ import annotations

import numpy as np

from ppm.runtime.cycles.landscape import Landscape
from ppm.runtime.orbits.implicit import implicit_integrator
from ppm.runtime.orbits.returns import Returns

STIFF_STEP = 4.0  # in units of the fastest decay's time; accuracy alone would not allow a step this long
LONGEST_LEAP = 1e15  # in Taylor's steps
TOLERANCE = 1e-8


def leap(landscape: Landscape, ends: Returns, row: int, direction: int, steps: int) -> np.ndarray | None:
    """The points (n, 2) that follow the end of one orbit. None unless it is stiff, smooth and stays in the domain."""
    system, point, step = landscape.system, ends.point[row], ends.time[row] / max(ends.steps[row], 1)
    if landscape.is_piecewise or not -direction * landscape.jacobian(point).trace() * step > STIFF_STEP:
        return None
    leg = implicit_integrator(system.equations, system.parameter_names).run(
        0.0, point, direction * LONGEST_LEAP * step, landscape.parameters, TOLERANCE, step=step, max_steps=steps
    )
    low, high = np.transpose(landscape.domain)
    return leg.y.T if leg.y.size and np.all((low <= leg.y.T) & (high >= leg.y.T)) else None
