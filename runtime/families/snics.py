"""Saddle-nodes on a cycle: folds of equilibria whose one outgoing orbit comes back along the centre direction.

With u' = a u² + b (p - p₀) on the centre manifold, a cycle is born on the side where the equilibria are gone
(Andronov and Leontovich; Kuznetsov, Elements of Applied Bifurcation Theory, section 7.1).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ppm.compiler.bifurcation.findings import Array
from ppm.compiler.native.stops import Stop
from ppm.runtime.families.flow import Flow, eigenvector

RADIUS = 2e-3  # at which the orbit starts, as a share of the states' size
MOST_STEPS = 100_000


class Snic(NamedTuple):
    values: Array
    point: Array
    direction: int  # of the time in which the circle attracts
    low: Array
    high: Array
    way: Array  # of the outgoing orbit


def snic_at(flow: Flow, points: Array, values: Array, size: Array) -> Snic | None:
    """The invariant circle through the first of the saddle-nodes that exist at these values, if there is one."""
    jet = flow.jet(points, values)
    trace = jet[2] + jet[5]
    direction = 1 if trace[0] < 0 else -1
    ways = _outgoing(flow, points, values, size, direction)
    if not np.isfinite(ways[0]).all():
        return None
    # The orbit is caught well inside the radius, where one that merely passes by hardly gets.
    radii = RADIUS / 4 * size
    traps = [(*point, radii[0] ** -2, 0.0, radii[1] ** -2, label) for label, point in enumerate(points)]
    no_gates = np.empty((1, 0, 2))
    starts = points + RADIUS * ways
    legs = flow.shoot(
        starts, values, no_gates, no_gates, direction=direction, ellipses=traps, max_steps=MOST_STEPS, tol=1e-10
    )
    chain = [0]
    while legs.stop[chain[-1]] == Stop.TRAPPED and len(chain) <= len(points):
        if (reached := int(legs.index[chain[-1]])) == 0:
            low, high = legs.low[chain].min(axis=0), legs.high[chain].max(axis=0)
            is_round = ((high - low) / size).max() > 4 * RADIUS
            return Snic(values, points[0], direction, low, high, ways[0] * RADIUS) if is_round else None
        chain.append(reached)
    return None


def _outgoing(flow: Flow, points: Array, values: Array, size: Array, direction: int) -> Array:
    """The centre direction on the side that the flow leaves."""
    jet = flow.jet(points, values)
    centre, strong = eigenvector(jet, direction, size), eigenvector(jet, -direction, size)
    f, g = sum(flow.jet(points + side * RADIUS * centre, values)[:2] for side in (1, -1))
    drift = (f * strong[:, 1] - g * strong[:, 0]) / (centre[:, 0] * strong[:, 1] - centre[:, 1] * strong[:, 0])
    return centre * np.where(drift == 0, np.nan, np.sign(direction * drift))[:, None]
