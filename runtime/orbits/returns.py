"""Poincaré's return map, for a batch of starts.

A gate is the segment origin + s * along, span[0] <= s <= span[1]. A crossing counts if cross(along, field) has the
sign `sense`, where the field is that of forward time whatever the direction of travel.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ppm.compiler.native.problem import GATE_FIELDS, Problem
from ppm.compiler.native.stops import Stop
from ppm.runtime.native.loader import address
from ppm.runtime.orbits.batches import as_points, parameter_table, signed_ends
from ppm.runtime.orbits.kernels import Kernel, kernel_for
from ppm.runtime.orbits.scene import scene
from ppm.runtime.orbits.sensitivity import seed_sensitivities, sensitivity_kinds
from ppm.runtime.orbits.singularities import advance_past_singularities
from ppm.runtime.orbits.threads import in_chunks

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ppm.compiler.findings import Box
    from ppm.compiler.system import System

ORDER = 20
MOST_GATES = 500  # they are kept on the kernel's stack


@dataclass(frozen=True)
class Returns:
    """Arrays with a row for each start. `s`, `ds` and `dtime` are NaN unless the stop is CROSSED."""

    stop: np.ndarray
    index: np.ndarray  # of the gate that was crossed, or the label of the trap; else -1
    point: np.ndarray
    s: np.ndarray
    time: np.ndarray  # elapsed, never negative
    divergence: np.ndarray  # its integral over the signed time: the logarithm of the map's multiplier
    low: np.ndarray
    high: np.ndarray
    steps: np.ndarray
    ds: np.ndarray
    dtime: np.ndarray


def first_returns(
    system: System,
    starts: ArrayLike,
    origin: ArrayLike,
    along: ArrayLike,
    *,
    sense: ArrayLike = 0,
    span: ArrayLike = (0.0, math.inf),
    direction: ArrayLike = 1,
    duration: ArrayLike = math.inf,
    box: Box | None = None,
    ellipses: ArrayLike = (),
    settle: float = 1e-9,
    max_steps: int = 100_000,
    derivatives: Sequence[str] = (),
    tol: float = 1e-13,
    params: ArrayLike | None = None,
    threads: int | None = 1,
) -> Returns:
    """Follow each start to its next crossing; a start on a gate is not one.

    `origin`, `along` and `span` have the shape (2,), (n, 2), or (1 or n, gates, 2). A `sense` of 0 is the one at the
    start. An orbit has SETTLED once a sink is nearer than `settle` times the orbit's extent. `derivatives` names
    parameters, and states for the coordinates of the start.
    """
    points, kinds = as_points(starts), sensitivity_kinds(system, derivatives)
    kernel = kernel_for(Problem("return", system.equations, system.parameter_names, ORDER, kinds))
    count, fields, gates = len(points), kernel.fields, _gates(len(points), origin, along, span, sense)
    ends, extra = signed_ends(direction, duration, count), gates.shape[1] * len(GATE_FIELDS)
    records = kernel.records(points, parameter_table(system, params, count), ends, tol, extra)
    records[:, len(fields) :] = gates.reshape(count, extra)
    records[:, fields["low 0"] : fields["low 0"] + 2] = records[:, fields["high 0"] : fields["high 0"] + 2] = points
    for name, value in (("settle", settle), ("max steps", max_steps), ("gates", gates.shape[1])):
        records[:, fields[name]] = value
    seed_sensitivities(records[:, kernel.states], system, derivatives)
    shared = scene(box, ellipses)

    def work(rows: slice, cancel: threading.Event | None) -> None:
        advance_past_singularities(kernel, records[rows], address(shared), None, cancel)

    if threads == 1 and count:
        work(slice(None), None)
    else:
        in_chunks(count, work, threads)
    return _read(kernel, records, gates)


def _gates(count: int, origin: ArrayLike, along: ArrayLike, span: ArrayLike, sense: ArrayLike) -> np.ndarray:
    pairs = [np.asarray(part, dtype=float) for part in (origin, along, span)]
    pairs = [pair[:, None] if pair.ndim == 2 else pair for pair in pairs]
    senses = np.sign(sense)
    senses = senses[:, None] if senses.ndim == 1 else senses
    sizes = [pair.shape[1] for pair in pairs if pair.ndim == 3] + list(senses.shape[1:])
    gates = np.empty((count, max(sizes, default=1) if all(sizes) else 0, len(GATE_FIELDS)))
    if gates.shape[1] > MOST_GATES:
        raise ValueError(f"a return map takes at most {MOST_GATES} gates")
    gates[..., 0:2], gates[..., 2:4], gates[..., 4:6] = pairs
    gates[..., 6] = senses
    return gates


def _read(kernel: Kernel, records: np.ndarray, gates: np.ndarray) -> Returns:
    def column(name: str, width: int = 0) -> np.ndarray:
        first = kernel.fields[name]
        return records[:, first : first + width] if width else records[:, first]

    stop, index, states = column("status").astype(int), column("label").astype(int), records[:, kernel.states]
    stop[stop == Stop.ZENO] = Stop.SINGULAR
    has_crossed, gate = stop == Stop.CROSSED, np.full((len(records), 4), np.nan)
    gate[has_crossed] = gates[has_crossed, index[has_crossed], :4]
    ox, oy, ax, ay = gate.T[..., None]
    with np.errstate(all="ignore"):
        norm = ax * ax + ay * ay
        s = ((states[:, :1] - ox) * ax + (states[:, 1:2] - oy) * ay) / norm
        ds = dtime = states[:, :0]
        if kernel.problem.sensitivities:
            (f, g), sx, sy = column("rate 0", 2).T[..., None], states[:, 2::2], states[:, 3::2]
            delay = (ay * sx - ax * sy) / (ax * g - ay * f)
            ds, dtime = ((sx + f * delay) * ax + (sy + g * delay) * ay) / norm, delay * np.sign(column("end", 1))
    extents = column("low 0", 2), column("high 0", 2)
    time, steps = np.abs(column("t")), column("steps").astype(int)
    return Returns(stop, index, states[:, :2], s[:, 0], time, column("divergence"), *extents, steps, ds, dtime)
