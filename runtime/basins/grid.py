"""The basin map: the label of the orbit from the centre of each cell."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ppm.compiler.findings import Box, Progress
from ppm.runtime.basins.destinations import Destinations

STEPS_A_CELL = 2000
STEPS_A_BATCH = 4096 * STEPS_A_CELL

# A map is refined from a lattice of about this many cells a side if many orbits take more steps than this.
COARSEST, CHEAP_STEPS = 12, 600
STEPS_A_LATTICE = 100_000_000


def label_cells(
    destinations: Destinations, region: Box, resolution: int, threads: int, progress: Progress | None
) -> tuple[np.ndarray, bool]:
    """The labels, with row 0 the lowest, and whether some were interpolated because orbits are costly."""
    labels = np.zeros((resolution, resolution), dtype=np.int8 if len(destinations.fates) < 128 else np.int16)
    x, y = cell_centres(region, resolution)
    pool, done = ThreadPoolExecutor(threads), 0

    def follow(cells: range | np.ndarray, steps: int) -> None:
        """Batches take their cells from all over the map, so that they cost alike."""
        nonlocal done

        def fill(batch: int) -> int:
            chosen = cells[batch::batches]
            numbers = np.arange(chosen.start, chosen.stop, chosen.step) if isinstance(chosen, range) else chosen
            rows, columns = np.divmod(numbers, resolution)
            labels[rows, columns] = destinations.label(np.column_stack([x[columns], y[rows]]), steps)
            return len(numbers)

        batches = min(len(cells), -(-len(cells) * steps // STEPS_A_BATCH))
        for count in pool.map(fill, range(batches)):
            done += count
            if progress:
                progress(done, labels.size)

    try:
        is_costly = resolution > 2 * COARSEST and _is_costly(destinations, region)
        if is_costly:
            _refine(labels, follow)
        else:
            follow(range(labels.size), STEPS_A_CELL)
    finally:
        pool.shutdown(cancel_futures=True)
    if progress and done < labels.size:
        progress(labels.size, labels.size)
    return labels, is_costly


def _is_costly(destinations: Destinations, region: Box) -> bool:
    starts = np.stack(np.meshgrid(*cell_centres(region, 8)), axis=-1).reshape(-1, 2)
    return bool(np.mean(destinations.label(starts, CHEAP_STEPS, leaps=False) == 0) > 0.1)


def _refine(labels: np.ndarray, follow: Callable[[np.ndarray, int], None]) -> None:
    """Follow a coarse lattice of cells, then finer ones, but only where the coarser neighbours disagree."""
    size = len(labels)
    stride, coarse = 1 << (size // COARSEST).bit_length() - 1, np.zeros(0, dtype=int)
    while stride:
        nodes = np.union1d(np.arange(0, size, stride), [size - 1])
        wanted = np.ones((len(nodes), len(nodes)), dtype=bool)
        if len(coarse):
            before, after = coarse[np.searchsorted(coarse, nodes, "right") - 1], coarse[np.searchsorted(coarse, nodes)]
            first, *others = (labels[np.ix_(rows, columns)] for rows in (before, after) for columns in (before, after))
            labels[np.ix_(nodes, nodes)] = first
            wanted = (first != others[0]) | (first != others[1]) | (first != others[2])
        rows, columns = np.nonzero(wanted)
        if len(rows):
            follow(nodes[rows] * size + nodes[columns], max(STEPS_A_CELL, STEPS_A_LATTICE // max(len(rows), 200)))
        stride, coarse = stride // 2, nodes


def cell_centres(region: Box, resolution: int) -> tuple[np.ndarray, np.ndarray]:
    x, y = (low + (high - low) * (np.arange(resolution) + 0.5) / resolution for low, high in region)
    return x, y
