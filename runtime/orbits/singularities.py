"""Getting an orbit past a point where the field is undefined but harmless, such as a removable 0/0.

The orbit is moved by a few hundred rounding errors along one axis, or in time. That is allowed where the field is
bounded beside the point, and either carries the orbit briskly away or has the same limit on both sides.
"""

from __future__ import annotations

import threading

import numpy as np

from ppm.compiler.native.stops import Stop
from ppm.runtime.native.evaluator import evaluator
from ppm.runtime.orbits.kernels import Kernel

# The part of a coordinate, and the least amount. Derivatives lose their digits much nearer to a 0/0 than values do.
NUDGE, NUDGE_WITH_SENSITIVITIES = (2.0**-44, 1e-30), (2.0**-32, 1e-9)
FURTHER = 256.0
VANISHED = 1e-100
_SINGULAR = float(Stop.SINGULAR)  # an enum is slow to look up
_OFFSETS = np.array([1.0, FURTHER, -1.0, -FURTHER])


def advance_past_singularities(
    kernel: Kernel, records: np.ndarray, shared: int | None, out: int | None, cancel: threading.Event | None = None
) -> None:
    """`Kernel.advance`, and on again as long as a nudge lets some orbit gain time."""
    kernel.advance(records, shared, out, cancel)
    if len(records) == 1 and records.item(0) != _SINGULAR:
        return
    stuck_at = np.full(len(records), np.nan)
    while len(stuck := np.flatnonzero(records[:, 0] == _SINGULAR)):
        times = records[stuck, kernel.fields["t"]]
        is_fresh = ~(np.abs(times - stuck_at[stuck]) <= 1e-9 * np.abs(times))
        stuck_at[stuck] = times
        chosen = records[stuck[is_fresh]]
        if not len(chosen) or not _nudge(kernel, chosen):
            return
        records[stuck[is_fresh]] = chosen
        kernel.advance(records, shared, out, cancel)


def _nudge(kernel: Kernel, records: np.ndarray) -> bool:
    fields = kernel.fields
    columns = [fields["state 0"], fields["state 1"], fields["t"]]
    points, direction = records[:, columns], np.copysign(1.0, records[:, fields["unit"]])
    is_open = np.ones(len(records), dtype=bool)
    is_extinct = (np.abs(points[:, :2]) < VANISHED).all(axis=1)
    is_buried = (records[:, [fields["buried 0"], fields["buried 1"]]] < 0).any(axis=1)
    if (is_extinct & is_buried).all():
        return False
    part, smallest = NUDGE_WITH_SENSITIVITIES if kernel.problem.sensitivities else NUDGE
    for axis in (2, 0, 1):
        size = np.maximum(np.abs(points[:, axis]) * part, smallest)
        with np.errstate(all="ignore"):
            side = _way_out(kernel, points, records[:, kernel.params], direction, axis, size, may_rest=~is_extinct)
        moved = points[:, axis] + side * size
        low, high = kernel.problem.domain[axis] if axis < 2 else (-np.inf, np.inf)
        goes = is_open & (side != 0) & (moved >= low) & (moved <= high) & ~(is_extinct & is_buried)
        records[goes, columns[axis]] = moved[goes]
        is_open &= ~goes
    freed = records[~is_open]
    freed[:, [0, fields["stalls"]]] = Stop.RUNNING, 0
    freed[:, fields["unit"]] = direction[~is_open] * np.minimum(np.abs(freed[:, fields["end"]]) / 16, 1.0)
    kernel.forget_modes(freed)
    records[~is_open] = freed
    return bool(len(freed))


def _way_out(
    kernel: Kernel,
    points: np.ndarray,
    params: np.ndarray,
    direction: np.ndarray,
    axis: int,
    size: np.ndarray,
    may_rest: np.ndarray,
) -> np.ndarray:
    """The side, 1 or -1, to which each point may be moved along the axis; 0 if neither."""
    field = evaluator(kernel.problem.equations, kernel.problem.parameter_names)
    probes = np.tile(points, (2, len(_OFFSETS), 1, 1))  # beside the point, and beside a neighbour on the same line
    probes[..., axis] += _OFFSETS[:, None] * size
    others = [other for other in (0, 1) if other != axis]
    probes[1][..., others] += np.maximum(np.abs(points[:, others]), 1.0) * 1e-9
    rates = field(probes[..., 0], probes[..., 1], params, probes[..., 2])
    near, far = rates[:, :, 0::2], rates[:, :, 1::2]
    is_bounded = ((np.abs(near) <= 1.5 * np.abs(far).max(axis=1, keepdims=True)) & np.isfinite(far)).all(axis=(0, 1))
    speeds = (rates[axis, 0] if axis < 2 else np.ones_like(rates[0, 0])) * direction * np.sign(_OFFSETS)[:, None]
    leaves = is_bounded & (speeds[0::2] > np.abs(speeds[1::2]) / 32)
    jump, wider_jump = (np.abs(pair[:, 1, 0] - pair[:, 1, 1]) for pair in (near, far))
    agrees = (jump <= wider_jump / 16 + 1e-6 * np.abs(near[:, 1, 0])).all(axis=0)
    rests = may_rest & is_bounded.all(axis=0) & agrees & (speeds[0::2] <= 0).all(axis=0)
    side = np.select([leaves[0] & leaves[1], leaves[0] | rests, leaves[1]], [0.0, 1.0, -1.0])
    if axis == 2:  # time cures only what depends on it
        return np.where(np.isfinite(field(points[:, 0], points[:, 1], params, points[:, 2])).all(axis=0), 0.0, side)
    return side
