"""The portraits at many parameter points at once, continued from neighbours that were analysed in full."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ppm.compiler.findings import Point
from ppm.compiler.system import System
from ppm.runtime.cycles.census import take_census
from ppm.runtime.cycles.landscape import Landmark, role_of
from ppm.runtime.sweep.findings import Oscillation, Portrait
from ppm.runtime.sweep.newton import Roots, find_roots, scattered_seeds

SAME_CYCLE = 1e-4  # of its extent


def continue_portraits(
    system: System, parameters: np.ndarray, cells: np.ndarray, corners: Sequence[Sequence[Portrait]]
) -> list[Portrait | None]:
    """Row k lies in the cell `cells[k]`, whose `corners` agree on the special points. None marks a doubtful row."""
    sizes = np.array([np.min([corner.size for corner in own], axis=0) for own in corners])[cells]
    known = [list(dict.fromkeys(mark.point for corner in own for mark in corner.hyperbolic)) for own in corners]
    seeds = np.concatenate([padded(known)[cells], scattered_seeds(system, sizes)], axis=1)
    special = padded([[each.point for each in own[0].special] for own in corners])[cells]
    roots = find_roots(system, parameters, seeds, sizes, special)
    np.maximum.at(sizes, roots.row, np.abs(roots.point))

    marks: list[list[Landmark]] = [[] for _ in cells]
    for row, (x, y), trace, det in zip(*(column.tolist() for column in roots[:4]), strict=True):
        marks[row].append(Landmark((x, y), role_of(trace, det)))
    anchors = padded([[each.point for each in own[0].special if each.is_anchor] for own in corners])[cells]
    cycles, doubtful = _cycles(system, parameters, roots, anchors, sizes)
    return [
        None
        if doubtful[row]
        else Portrait(tuple(marks[row]), corners[cell][0].special, cycles[row], (wide, tall), corners[cell][0].remarks)
        for row, (cell, (wide, tall)) in enumerate(zip(cells.tolist(), sizes.tolist(), strict=True))
    ]


def padded(lists: Sequence[Sequence[Point]]) -> np.ndarray:
    """Lists of points as one array, filled up with NaN."""
    table = np.full((len(lists), max(map(len, lists), default=0), 2), np.nan)
    for row, points in enumerate(lists):
        if points:
            table[row, : len(points)] = points
    return table


def _cycles(
    system: System, parameters: np.ndarray, roots: Roots, special_anchors: np.ndarray, sizes: np.ndarray
) -> tuple[list[tuple[Oscillation, ...]], np.ndarray]:
    low, high = np.transpose(system.domain_floats())
    is_anchor = (roots.det > 0) & ((low < roots.point) & (roots.point < high)).all(axis=1)
    is_given = ~np.isnan(special_anchors[..., 0])
    rows = np.concatenate([roots.row[is_anchor], np.nonzero(is_given)[0]])
    anchors = np.concatenate([roots.point[is_anchor], special_anchors[is_given]])
    rows, anchors = rows[~roots.doubtful[rows]], anchors[~roots.doubtful[rows]]
    cycles: list[tuple[Oscillation, ...]] = [()] * len(parameters)
    doubtful = roots.doubtful.copy()
    if not len(rows):
        return cycles, doubtful
    census = take_census(system, parameters[rows], anchors, sizes[rows])
    doubtful[rows[census.doubtful]] = True
    for k in np.argsort(census.max[:, 0] - census.min[:, 0], kind="stable").tolist():
        (left, bottom), (right, top) = census.min[k].tolist(), census.max[k].tolist()
        stability, row = "stable" if census.log_multiplier[k] < 0 else "unstable", rows[census.row[k]]
        cycle = Oscillation(stability, float(census.period[k]), (left, bottom), (right, top))
        if not any(_is_same(cycle, other) for other in cycles[row]):
            cycles[row] += (cycle,)
    return cycles, doubtful


def _is_same(a: Oscillation, b: Oscillation) -> bool:
    """A cycle round several anchors is found from each."""
    return a.stability == b.stability and all(
        abs(a.min[k] - b.min[k]) + abs(a.max[k] - b.max[k]) < SAME_CYCLE * (a.max[k] - a.min[k]) for k in (0, 1)
    )
