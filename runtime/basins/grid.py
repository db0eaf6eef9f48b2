"""The basin map: the label of the orbit from the centre of each cell, and the distance to a basin's edge."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ppm.compiler.findings import Box, Point, Progress
from ppm.runtime.basins.destinations import Destinations

CELLS_A_BATCH = 8192
STEPS_A_CELL = 2000
NEAREST_CELLS = 24
FAN = np.exp(2j * np.pi * np.arange(48) / 48)


class Edge(NamedTuple):
    distance: float
    point: Point


def label_cells(
    destinations: Destinations, region: Box, resolution: int, threads: int, progress: Progress | None
) -> np.ndarray:
    """Row 0 is the lowest. Batches take cells from all over the map, so that they cost alike."""
    labels = np.zeros(resolution * resolution, dtype=np.int8 if len(destinations.fates) < 128 else np.int16)
    x, y = cell_centres(region, resolution)
    batches = -(-len(labels) // CELLS_A_BATCH)

    def fill(batch: int) -> int:
        rows, columns = np.divmod(np.arange(batch, len(labels), batches), resolution)
        labels[batch::batches] = destinations.label(np.column_stack([x[columns], y[rows]]), STEPS_A_CELL)
        return len(rows)

    pool, done = ThreadPoolExecutor(min(threads, batches)), 0
    try:
        for cells in pool.map(fill, range(batches)):
            done += cells
            if progress:
                progress(done, len(labels))
    finally:
        pool.shutdown(cancel_futures=True)
    return labels.reshape(resolution, resolution)


def cell_centres(region: Box, resolution: int) -> tuple[np.ndarray, np.ndarray]:
    x, y = (low + (high - low) * (np.arange(resolution) + 0.5) / resolution for low, high in region)
    return x, y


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
    near, far = _nearest_pairs(attractor, cells)
    near = np.vstack([near, np.repeat(spokes, len(around), axis=0)])
    far = np.vstack([far, (spokes[:, None] + around).reshape(-1, 2)])
    low, high = np.transpose(destinations.landscape.domain)
    within = np.all((low < far) & (far < high), axis=1)
    near, far = near[within], far[within]
    ends = destinations.label(far, STEPS_A_CELL)
    crosses = (ends != label) & (ends != 0)
    return _first_foreign(near[crosses], far[crosses], label, destinations) if crosses.any() else None


def _beside(cells: np.ndarray) -> np.ndarray:
    touched = np.zeros_like(cells)
    touched[1:] |= cells[:-1]
    touched[:-1] |= cells[1:]
    touched[:, 1:] |= cells[:, :-1]
    touched[:, :-1] |= cells[:, 1:]
    return touched


def _nearest_pairs(attractor: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    distances, owners = np.full(len(cells), np.inf), np.zeros(len(cells), dtype=int)
    for k, point in enumerate(attractor):
        from_here = np.hypot(*(cells - point).T)
        owners[from_here < distances] = k
        distances = np.minimum(distances, from_here)
    nearest = np.argsort(distances)[:NEAREST_CELLS]
    return attractor[owners[nearest]], cells[nearest]


def _first_foreign(near: np.ndarray, far: np.ndarray, label: int, destinations: Destinations) -> Edge:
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
