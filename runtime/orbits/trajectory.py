"""One orbit with its samples, by whichever methods it needs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ppm.compiler.native.problem import LONGEST_DURATION
from ppm.compiler.native.stops import Stop
from ppm.runtime.native.loader import address
from ppm.runtime.orbits.kernels import METHODS, Kernel
from ppm.runtime.orbits.singularities import advance_past_singularities

FIRST_ROWS, MOST_ROWS_AT_ONCE = 4096, 1 << 17
MOST_STORED_VALUES = 100_000_000

_STIFF, _FULL = Stop.STIFF.value, Stop.FULL.value  # an enum is slow to look up
_UNFINISHED = frozenset(map(float, (Stop.RUNNING, Stop.STIFF, Stop.FULL)))


class Trajectory(NamedTuple):
    samples: np.ndarray  # a row for the times, and one for each state
    stop: int  # FULL if there were too many steps to store
    time: float
    end: tuple[float, float]
    steps: int


def integrate(
    kernel: Kernel,
    states: Sequence[float],
    params: Sequence[float],
    span: tuple[float, float],
    tol: float,
    method: str,
    times: np.ndarray | None,
) -> Trajectory:
    """Sample at `times`, a writable array in the order of travel; if None, at the start and after each step."""
    record = _record(kernel, states, params, span, tol, method)
    fields, width = kernel.fields, 1 + len(states)
    if times is None:
        rows, written = np.empty((FIRST_ROWS, width)), 1
        rows[0] = span[0], *states
    else:
        rows, written = np.empty((len(times) + 1, width)), int(np.count_nonzero(times == span[0]))
        rows[:written], record[fields["sampled"]] = (span[0], *states), 1.0
    chunks: list[np.ndarray] = []
    shared, stored = address(times) if times is not None and len(times) else None, 0
    while (status := record.item(0)) in _UNFINISHED and stored <= MOST_STORED_VALUES:
        if status == _STIFF:
            from ppm.runtime.orbits.stiff import run_implicit

            pending = None if times is None else times[written:]
            leg = run_implicit(kernel, record, pending, store=True, hand_back=method != "implicit")
            if times is None and written + len(leg) + 2 > len(rows):
                chunks += [rows[:written], leg]
                rows, written, stored = np.empty_like(rows), 0, stored + rows.size + leg.size
            else:
                rows[written : written + len(leg)], written = leg, written + len(leg)
        elif status == _FULL:
            chunks.append(rows[:written])
            stored, record[0] = stored + rows.size, Stop.RUNNING
            rows, written = np.empty((min(4 * len(rows), MOST_ROWS_AT_ONCE), width)), 0
        else:
            record[fields["written"]], record[fields["capacity"]] = written, len(rows) - (times is not None)
            advance_past_singularities(kernel, record[None], shared, address(rows))
            written = int(record.item(fields["written"]))
    samples = np.concatenate([*chunks, rows[:written]]) if chunks else rows[:written]
    final, stop = record.tolist(), Stop.FULL if status in _UNFINISHED else int(status)
    time, end = final[fields["t"]], final[kernel.states]
    if times is None and samples.item(-1, 0) == time:
        samples[-1, 1:] = end  # steps too short to change the time are not stored
    return Trajectory(samples.T.copy(), stop, time, (end[0], end[1]), int(final[fields["steps"]]))


def _record(
    kernel: Kernel, states: Sequence[float], params: Sequence[float], span: tuple[float, float], tol: float, method: str
) -> np.ndarray:
    """As `Kernel.records` makes them, but several times quicker for one."""
    record, fields, (start, end) = kernel.blank.copy(), kernel.fields, span
    kernel.inputs.pack_into(record.data, record.itemsize * kernel.states.start, *states, *params)
    record[fields["t"]], record[fields["end"]] = start, _within(end, LONGEST_DURATION)
    record[fields["unit"]] = _within((end - start) / 16, 1.0)
    record[fields["tol"]], record[fields["stiffness"]] = tol, METHODS[method]
    if start == end:
        record[0] = Stop.TIME
    elif method == "implicit":
        kernel.begin_implicitly(record)
    return record


def _within(value: float, bound: float) -> float:
    return bound if value > bound else -bound if value < -bound else value
