"""Points round which a discontinuous field turns, though it is not zero there, as the origin of x'' = -sign(x).

A closed orbit may surround one of these and no equilibrium. They are found by the field's winding round grid cells.
"""

from __future__ import annotations

import numpy as np

from ppm.compiler.findings import Point
from ppm.runtime.cycles.landscape import Landscape

# Dense within a few sizes of the origin and sparse far out; no node is a round number, where a switch may lie.
GRID = np.sinh(np.linspace(-9.1, 9.37, 160)) / 7
ZOOM = np.linspace(-0.53, 1.49, 12)
ZOOMS = 20
MOST_PIVOTS = 8


def find_pivots(landscape: Landscape) -> list[Point]:
    """Those that are not landmarks already."""
    xs, ys = (
        np.unique(np.clip(GRID * size, *ends)) for size, ends in zip(landscape.size, landscape.domain, strict=True)
    )
    pivots: list[Point] = []
    for column, row in _turning_cells(xs, ys, landscape)[: MOST_PIVOTS + len(landscape.landmarks)]:
        pivot = _zoomed(xs[column : column + 2], ys[row : row + 2], landscape)
        if pivot and landscape.landmark_at(pivot) is None and pivot not in pivots:
            pivots.append(pivot)
    return pivots


def _turning_cells(xs: np.ndarray, ys: np.ndarray, landscape: Landscape) -> np.ndarray:
    f, g = landscape.field(xs[:, None], ys[None, :])
    angle = np.arctan2(g / landscape.size[1], f / landscape.size[0])
    across, up = ((np.diff(angle, axis=axis) + np.pi) % (2 * np.pi) - np.pi for axis in (0, 1))
    return np.argwhere(across[:, :-1] + up[1:] - across[:, 1:] - up[:-1] > np.pi)


def _zoomed(xs: np.ndarray, ys: np.ndarray, landscape: Landscape) -> Point | None:
    for _ in range(ZOOMS):
        if min(np.ptp(ends) / (np.abs(ends).max() or 1) for ends in (xs, ys)) < 1e-13:
            break
        xs, ys = (low + (high - low) * ZOOM for low, high in (xs, ys))
        cells = _turning_cells(xs, ys, landscape)
        if not len(cells):
            return None
        xs, ys = xs[cells[0, 0] :][:2], ys[cells[0, 1] :][:2]
    x, y = (0.0 if abs(ends[0]) < 3 * np.ptp(ends) else float(f"{ends.mean():.12g}") for ends in (xs, ys))
    return x, y
