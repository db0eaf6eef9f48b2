"""One orbit with its samples, by whichever methods it needs."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ppm.compiler.native.stops import Stop
from ppm.runtime.native.loader import address, as_arguments
from ppm.runtime.orbits.kernels import FUEL, Kernel
from ppm.runtime.orbits.singularities import advance_past_singularities

FIRST_ROWS, MOST_ROWS_AT_ONCE = 4096, 1 << 17
MOST_STORED_VALUES = 100_000_000

_RUNNING, _TIME, _STIFF, _FULL = (stop.value for stop in (Stop.RUNNING, Stop.TIME, Stop.STIFF, Stop.FULL))
_UNFINISHED = frozenset(map(float, (_RUNNING, _STIFF, _FULL)))


class Trajectory(NamedTuple):
    samples: np.ndarray  # a row for the times, and one for each state
    stop: int  # FULL if there were too many steps to store
    time: float
    end: tuple[float, float]
    steps: int


class Tracer:
    """A kernel with room for one orbit at a time.

    A short orbit takes no longer than twenty calls of NumPy, so its arrays are made once and reached by memory views.
    """

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, self._width = kernel, 1 + kernel.problem.dimension
        self._record, self._rows = kernel.blank.copy(), np.empty((FIRST_ROWS, self._width))
        self._blank, self._entries = kernel.blank.data, self._rows.reshape(-1).data
        self._cells: Any = self._record.data
        self._columns = self._rows.T
        self._arguments = as_arguments(
            "piippi", address(self._record), 1, len(self._record), None, address(self._rows), FUEL
        )
        self._inputs = struct.Struct(f"{kernel.params.stop - kernel.states.start}d").pack_into
        self._first_row = struct.Struct(f"{self._width}d").pack_into

    def integrate(
        self,
        states: Sequence[float],
        params: Sequence[float],
        span: tuple[float, float],
        tol: float,
        method: str,
        times: np.ndarray | None,
    ) -> Trajectory:
        """Sample at `times`, a writable array in the order of travel; if None, at the start and after each step."""
        kernel, cells, start = self.kernel, self._cells, span[0]
        fields, first = kernel.fields, kernel.states.start
        cells[:] = self._blank
        self._inputs(cells, 8 * first, *states, *params)
        kernel.aim(cells, span, tol, method)
        if times is not None:
            samples = self._sampled(times, (start, *states), method)
        else:
            self._first_row(self._entries, 0, start, *states)
            cells[fields["written"]], cells[fields["capacity"]] = 1.0, FIRST_ROWS
            if not kernel.library.is_draft:
                kernel.function(*self._arguments)
            if cells[0] == _TIME:
                samples = self._columns[:, : int(cells[fields["written"]])].copy()
            else:
                samples = self._continued(self._rows, None, method)
        time, x, y = cells[fields["t"]], cells[first], cells[first + 1]
        if times is None and (samples[1, -1] != x or samples[2, -1] != y) and samples[0, -1] == time:
            samples[1:, -1] = self._record[kernel.states]  # steps too short to change the time are not stored
        stop = _FULL if cells[0] in _UNFINISHED else int(cells[0])
        return Trajectory(samples, stop, time, (x, y), int(cells[fields["steps"]]))

    def _sampled(self, times: np.ndarray, first_row: tuple[float, ...], method: str) -> np.ndarray:
        fields, rows = self.kernel.fields, np.empty((len(times) + 1, self._width))
        written = int(np.count_nonzero(times == first_row[0]))
        rows[:written] = first_row
        self._cells[fields["sampled"]], self._cells[fields["written"]] = 1.0, written
        return self._continued(rows, times, method)

    def _continued(self, rows: np.ndarray, times: np.ndarray | None, method: str) -> np.ndarray:
        """All samples, once the orbit has been taken past whatever the kernel cannot do alone."""
        kernel, record, fields = self.kernel, self._record, self.kernel.fields
        shared, stored = address(times) if times is not None and len(times) else None, 0
        chunks: list[np.ndarray] = []

        def advance(rows: np.ndarray, written: int) -> int:
            record[fields["written"]], record[fields["capacity"]] = written, len(rows) - (times is not None)
            advance_past_singularities(kernel, record[None], shared, address(rows))
            return int(record.item(fields["written"]))

        written = advance(rows, int(record.item(fields["written"])))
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
                stored, record[0] = stored + rows.size, _RUNNING
                rows, written = np.empty((min(4 * len(rows), MOST_ROWS_AT_ONCE), self._width)), 0
            else:
                written = advance(rows, written)
        return (np.concatenate([*chunks, rows[:written]]) if chunks else rows[:written]).T.copy()


def integrate(
    kernel: Kernel,
    states: Sequence[float],
    params: Sequence[float],
    span: tuple[float, float],
    tol: float,
    method: str,
    times: np.ndarray | None,
) -> Trajectory:
    """`Tracer.integrate`, with a tracer that no other thread is using."""
    try:
        tracer = kernel.idle_tracers.pop()
    except IndexError:
        tracer = Tracer(kernel)
    trajectory = tracer.integrate(states, params, span, tol, method, times)
    kernel.idle_tracers.append(tracer)
    return trajectory
