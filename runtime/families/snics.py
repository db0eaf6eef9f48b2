"""Saddle-nodes on a cycle: folds of equilibria whose one outgoing orbit comes back along the centre direction.

With u' = a u² + b (p - p₀) on the centre manifold, a cycle is born on the side where the equilibria are gone
(Andronov and Leontovich; Kuznetsov, Elements of Applied Bifurcation Theory, section 7.1).
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ppm.compiler.bifurcation.findings import Array, Curve
from ppm.compiler.budget import Budget
from ppm.compiler.native.stops import Stop
from ppm.runtime.families.flow import Flow, eigenvector

RADIUS = 2e-3  # at which the orbit starts, as a share of the states' size
MOST_STEPS = 300_000
TESTS_A_CURVE = 24


class Snic(NamedTuple):
    values: Array
    point: Array
    direction: int  # of the time in which the circle attracts
    low: Array
    high: Array
    way: Array  # of the outgoing orbit


def snics_among(flow: Flow, folds: Array, size: Array | None = None) -> Iterator[Snic]:
    """`folds` are rows (x, y, parameter)."""
    for k, fold in enumerate(folds):
        together = np.roll(folds, -k, axis=0)
        together = together[np.abs(together[:, 2] - fold[2]) < 1e-10 * flow.width[0], :2]
        scale = flow.size_round(fold[:2], fold[2:]) if size is None else size
        if flow.is_inside(fold[:2]) and (snic := snic_at(flow, together, fold[2:], scale)):
            yield snic


def snic_at(flow: Flow, points: Array, values: Array, size: Array) -> Snic | None:
    """The invariant circle through the first of the saddle-nodes that exist at these values, if there is one."""
    jet = flow.jet(points, values)
    trace = jet[2] + jet[5]
    direction = 1 if trace[0] < 0 else -1
    ways = _outgoing(flow, points, values, size, direction)
    if not np.isfinite(ways[0]).all():
        return None
    radii = RADIUS / 2 * size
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
            # Once the strong direction has died away, an orbit that merely passes by is on the outgoing side.
            rest = {"direction": direction, "duration": 30 / abs(trace[0]), "max_steps": 1000}
            offset = (
                flow.shoot(legs.point[chain[-1:]], values, no_gates, no_gates, **rest).point[0] - points[0]
            ) / size
            if ((high - low) / size).max() > 4 * RADIUS and -RADIUS < offset @ (ways[0] / size) < 0:
                return Snic(values, points[0], direction, low, high, ways[0] * RADIUS)
            break
        chain.append(reached)
    return None


def snic_pieces(flow: Flow, folds: Curve, budget: Budget) -> Iterator[Curve]:
    """The stretches of a curve of folds on which the saddle-node lies on a cycle, to the nearest sample."""
    values, points = np.column_stack(list(folds.params.values())), np.asarray(folds.points)

    @cache
    def holds(k: int) -> bool:
        if budget.remaining < 0 or not flow.is_inside(points[k]):
            return False
        return snic_at(flow, points[k : k + 1], values[k], flow.size_round(points[k], values[k])) is not None

    tested = np.unique(np.linspace(0, len(values) - 1, TESTS_A_CURVE).astype(int)).tolist()
    edges = [0] * holds(0)
    for a, b in pairwise(tested):
        if holds(a) != holds(b):
            edges.append(a + bisect_left(range(a, b), True, key=lambda k: holds(k) == holds(b)))
    edges += [len(values)] * holds(tested[-1])
    for first, stop in zip(edges[::2], edges[1::2], strict=True):
        if stop - first > 1:
            yield Curve("snic", {name: row[first:stop] for name, row in folds.params.items()}, points[first:stop])


def _outgoing(flow: Flow, points: Array, values: Array, size: Array, direction: int) -> Array:
    """The centre direction on the side that the flow leaves."""
    jet = flow.jet(points, values)
    centre, strong = eigenvector(jet, direction, size), eigenvector(jet, -direction, size)
    f, g = (flow.jet(points + RADIUS * centre, values) + flow.jet(points - RADIUS * centre, values))[:2]
    drift = (f * strong[:, 1] - g * strong[:, 0]) / (centre[:, 0] * strong[:, 1] - centre[:, 1] * strong[:, 0])
    return centre * np.where(drift == 0, np.nan, np.sign(direction * drift))[:, None]
