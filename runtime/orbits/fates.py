"""Where orbits end up: each runs until it is in a trap, has left the box, or is out of time."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ppm.compiler.native.problem import Problem
from ppm.compiler.native.stops import Stop
from ppm.runtime.native.loader import address
from ppm.runtime.orbits.batches import as_points, in_chunks, parameter_table, signed_ends
from ppm.runtime.orbits.kernels import kernel_for, orders_for
from ppm.runtime.orbits.scene import scene
from ppm.runtime.orbits.singularities import advance_past_singularities

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ppm.compiler.findings import Box, Progress
    from ppm.compiler.system import System


@dataclass(frozen=True)
class Raster:
    """Cells over a box, in rows of increasing y. A cell whose label is not negative is a trap."""

    box: Box
    labels: np.ndarray


@dataclass(frozen=True)
class Fates:
    stop: np.ndarray
    label: np.ndarray  # -1 unless TRAPPED
    end: np.ndarray
    time: np.ndarray  # elapsed


def find_fates(
    system: System,
    starts: ArrayLike,
    *,
    duration: ArrayLike,
    ellipses: ArrayLike = (),
    raster: Raster | None = None,
    direction: ArrayLike = 1,
    box: Box | None = None,
    max_steps: int = 100_000,
    tol: float = 1e-7,
    params: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Fates:
    """The traps and the box are tested between steps, so a trap should be one that orbits stay in."""
    points = as_points(starts)
    kernel = kernel_for(Problem("fate", system.equations, system.parameter_names, orders_for("fate", tol)[0]))
    count, fields = len(points), kernel.fields
    ends, table = signed_ends(direction, duration, count), parameter_table(system, params, count)
    cells, settings = np.zeros(1), {}
    if raster is not None and raster.labels.size:
        cells = np.array(raster.labels, dtype=float, order="C")
        (rows, columns), ((left, right), (bottom, top)) = raster.labels.shape, raster.box
        settings = {"columns": columns, "rows": rows, "x": left, "y": bottom}
        settings |= {"x scale": columns / (right - left), "y scale": rows / (top - bottom)}
    shared = scene(box, ellipses, settings)
    fates = Fates(np.empty(count, np.int8), np.empty(count, np.int32), np.empty((count, 2)), np.empty(count))

    def work(part: slice, cancel: threading.Event) -> None:
        records = kernel.records(points[part], table[part], ends[part], tol)
        records[:, fields["max steps"]] = max_steps
        advance_past_singularities(kernel, records, address(shared), address(cells), cancel)
        fates.stop[part] = np.where(records[:, 0] == Stop.ZENO, Stop.SINGULAR, records[:, 0])
        fates.label[part], fates.end[part] = records[:, fields["label"]], records[:, kernel.states]
        fates.time[part] = np.abs(records[:, fields["t"]])

    in_chunks(count, work, threads, progress)
    return fates
