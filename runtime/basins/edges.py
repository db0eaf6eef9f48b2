"""The distance from an attractor to the edge of its basin, in the states' own units."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ppm.compiler.findings import Box, Point
from ppm.runtime.basins.destinations import Destinations
from ppm.runtime.basins.grid import STEPS_A_CELL, cell_centres

NEAREST_CELLS = 16
FAN = np.exp(2j * np.pi * np.arange(48) / 48)


class Edge(NamedTuple):
    distance: float
    point: Point


def nearest_edge(
    attractor: np.ndarray, label: int, labels: np.ndarray, region: Box, destinations: Destinations
) -> Edge | None:
    """The nearest place to the attractor's points (n, 2) whose orbit ends elsewhere; None if the map has none.

    The map gives the nearest foreign cells, and the edge is located on the lines towards them.
    """
    foreign = (labels != label) & (labels != 0)
    if not foreign.any():
        return None
    x, y = cell_centres(region, len(labels))
    rows, columns = np.nonzero(foreign & _beside(~foreign))
    cells = np.column_stack([x[columns], y[rows]])
    # A basin may be narrower than a cell.
    spokes = attractor[:: -(-len(attractor) // 12)]
    around = np.column_stack([FAN.real, FAN.imag]) * 2 * np.ptp(region, axis=1) / len(labels)
    near, far = _nearest_pairs(attractor, cells, NEAREST_CELLS)
    near = np.vstack([near, np.repeat(spokes, len(around), axis=0)])
    far = np.vstack([far, (spokes[:, None] + around).reshape(-1, 2)])
    best = _first_foreign(near, far, label, destinations)
    if best is None:
        return None
    for share in (1.0, 0.1, 0.01):
        # The nearest place lies between the lines that were tried: aim again, all round the best one.
        far = best.point + share * around
        best = min(best, _first_foreign(*_nearest_pairs(attractor, far, len(far)), label, destinations) or best)
    return best


def _beside(cells: np.ndarray) -> np.ndarray:
    touched = np.zeros_like(cells)
    touched[1:] |= cells[:-1]
    touched[:-1] |= cells[1:]
    touched[:, 1:] |= cells[:, :-1]
    touched[:, :-1] |= cells[:, 1:]
    return touched


def _nearest_pairs(attractor: np.ndarray, cells: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    distances, owners = np.full(len(cells), np.inf), np.zeros(len(cells), dtype=int)
    for k, point in enumerate(attractor):
        from_here = np.hypot(*(cells - point).T)
        owners[from_here < distances] = k
        distances = np.minimum(distances, from_here)
    nearest = np.argsort(distances)[:count]
    return attractor[owners[nearest]], cells[nearest]


def _first_foreign(near: np.ndarray, far: np.ndarray, label: int, destinations: Destinations) -> Edge | None:
    """The nearest change of label on the lines from `near` to those points of `far` that are foreign."""
    floor, ceiling = np.transpose(destinations.landscape.domain)
    far = np.clip(far, floor + 1e-9 * destinations.scale, ceiling - 1e-9 * destinations.scale)
    ends = destinations.label(far, STEPS_A_CELL)
    near, far = near[(ends != label) & (ends != 0)], far[(ends != label) & (ends != 0)]
    if not len(near):
        return None
    low, width = np.zeros(len(near)), 1.0
    lengths = np.hypot(*(far - near).T)
    for _ in range(6):
        width /= 8
        shares = low[:, None] + width * np.arange(1, 8)
        found = destinations.label(
            (near[:, None] + shares[..., None] * (far - near)[:, None]).reshape(-1, 2), STEPS_A_CELL
        )
        is_own = ((found == label) | (found == 0)).reshape(shares.shape)
        low += width * np.cumprod(is_own, axis=1).sum(axis=1)
        kept = np.argsort(low * lengths, kind="stable")[:NEAREST_CELLS]
        near, far, low, lengths = near[kept], far[kept], low[kept], lengths[kept]
    share = low[0] + width / 2
    x, y = (near[0] + share * (far[0] - near[0])).tolist()
    return Edge(float(share * lengths[0]), (x, y))
