"""Orbits as curves to draw: evenly sampled, and ended by a box, a length, or nearness to given points."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ppm.compiler.native.problem import Problem
from ppm.compiler.native.stops import Stop
from ppm.runtime.native.loader import address
from ppm.runtime.orbits.batches import as_points, parameter_table, signed_ends
from ppm.runtime.orbits.kernels import kernel_for
from ppm.runtime.orbits.scene import scene
from ppm.runtime.orbits.singularities import advance_past_singularities

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ppm.compiler.findings import Box
    from ppm.compiler.system import System

ORDER = 14


@dataclass(frozen=True)
class Curve:
    t: np.ndarray
    points: np.ndarray
    stop: Stop
    target: int  # the one that it entered, or -1
    length: float


def trace_curves(
    system: System,
    starts: ArrayLike,
    *,
    scale: tuple[float, float],
    direction: ArrayLike = 1,
    duration: ArrayLike = math.inf,
    box: Box | None = None,
    length: float = math.inf,
    targets: ArrayLike = (),
    spacing: float = 0.004,
    max_steps: int = 20_000,
    max_points: int = 20_000,
    tol: float = 1e-9,
    params: ArrayLike | None = None,
) -> list[Curve]:
    """`length` and `spacing` are in units of `scale`. A target (x, y, rx, ry) stops a curve that enters it."""
    points, kernel = as_points(starts), kernel_for(Problem("curve", system.equations, system.parameter_names, ORDER))
    fields, ends = kernel.fields, signed_ends(direction, duration, len(points))
    x, y, rx, ry = np.asarray(targets, dtype=float).reshape(-1, 4).T
    ellipses = np.column_stack([x, y, rx**-2.0, 0 * x, ry**-2.0, np.arange(len(x))])
    shared = scene(box, ellipses, {"x scale": 1 / scale[0], "y scale": 1 / scale[1], "spacing": spacing})
    records = kernel.records(points, parameter_table(system, params, len(points)), ends, tol)
    rows = np.empty((max(max_points, 2), 3))
    records[:, [fields[n] for n in ("written", "capacity", "length", "max steps")]] = 1, len(rows), length, max_steps
    curves = []
    for index, start in enumerate(points):
        record, rows[0] = records[index], (0.0, *start)
        record[fields["inside"]] = np.flatnonzero(np.hypot((start[0] - x) / rx, (start[1] - y) / ry) <= 1).max(
            initial=-1
        )
        advance_past_singularities(kernel, records[index : index + 1], address(shared), address(rows))
        samples, stop = rows[: int(record[fields["written"]])].copy(), Stop(int(record[0]))
        if stop == Stop.LEFT_BOX:
            _end_on_edge(samples, shared[:4].reshape(2, 2))
        stop = Stop.SETTLED if stop == Stop.TIME and math.isinf(ends[index]) else stop
        with np.errstate(over="ignore"):
            travelled = float(np.hypot(*(np.diff(samples[:, 1:], axis=0) / scale).T).sum())
        target = int(record[fields["inside"]]) if stop == Stop.TRAPPED else -1
        curves.append(
            Curve(samples[:, 0], samples[:, 1:], Stop.SINGULAR if stop == Stop.ZENO else stop, target, travelled)
        )
    return curves


def _end_on_edge(samples: np.ndarray, box: np.ndarray) -> None:
    for column, (low, high) in enumerate(box, start=1):
        before, last = samples[-2], samples[-1]
        edge = min(max(last[column], low), high)
        if edge != last[column] and low <= before[column] <= high:
            samples[-1] = before + (last - before) * ((edge - before[column]) / (last[column] - before[column]))
            samples[-1, column] = edge
