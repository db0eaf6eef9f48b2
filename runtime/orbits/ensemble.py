"""The ends of many orbits."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ppm.compiler.native.feeder import NO_CHUNK, feeder_module
from ppm.compiler.native.stops import Stop
from ppm.runtime.native.loader import address, load
from ppm.runtime.orbits.kernels import FUEL, Cancelled, Kernel
from ppm.runtime.orbits.singularities import advance_past_singularities
from ppm.runtime.orbits.threads import LARGEST_CHUNK, SMALLEST_CHUNK, in_threads, share_out

MOST_STEPS_AN_ORBIT = 1e8  # one wild orbit must not hold up the rest for long

Columns = dict[int, np.ndarray]  # by a field of the record, its value for each orbit


class Ends(NamedTuple):
    stop: np.ndarray
    time: np.ndarray
    point: np.ndarray


def find_ends(
    kernel: Kernel,
    starts: np.ndarray,
    params: Sequence[float],
    varied: Mapping[int, np.ndarray],
    until: float,
    tol: float,
    method: str,
    threads: int | None,
) -> Ends:
    """`varied` gives, by a parameter's index, its value for each orbit. All arrays hold native floats."""
    count, fields, template = len(starts), kernel.fields, kernel.blank.copy()
    template[kernel.params] = params
    kernel.aim(template.data, (0.0, until), tol, method)
    template[fields["max steps"]] = MOST_STEPS_AN_ORBIT
    stops, times, points = np.empty(count), np.empty(count), np.empty((count, 2))
    first = kernel.states.start
    inputs = {first: starts[:, 0], first + 1: starts[:, 1], **{kernel.params.start + i: v for i, v in varied.items()}}
    outputs = {0: stops, fields["t"]: times, first: points[:, 0], first + 1: points[:, 1]}
    threads, edges = share_out(count, threads)
    in_threads(_Job(kernel, template, method, inputs, outputs, edges).serve, threads)
    return Ends(stops.astype(np.intp), times, points)


class _Job:
    """It keeps alive all that the feeder has addresses of, as long as any thread is at work."""

    def __init__(
        self, kernel: Kernel, template: np.ndarray, method: str, inputs: Columns, outputs: Columns, edges: list[int]
    ) -> None:
        self._kernel, self._template, self._method, self._feed = kernel, template, method, _feeder()
        self._inputs, self._outputs, self._edges = inputs, outputs, edges
        table = [0, len(edges) - 1, len(template), len(inputs), len(outputs)]
        for field, column in (*inputs.items(), *outputs.items()):
            table += field, column.__array_interface__["data"][0], column.strides[0]
        self._table = np.array(table + edges, np.int64)

    def serve(self, cancel: threading.Event) -> None:
        room = np.empty((LARGEST_CHUNK + SMALLEST_CHUNK, len(self._template)))
        arguments = self._kernel.function, address(self._table), address(self._template), address(room), FUEL
        while not cancel.is_set() and (chunk := self._feed(*arguments)) != NO_CHUNK:
            first, stop = self._edges[chunk : chunk + 2]
            _finish(self._kernel, room[: stop - first], self._method, cancel)
            for field, column in self._outputs.items():
                column[first:stop] = room[: stop - first, field]


@cache
def _feeder() -> Any:
    return load("feed", feeder_module).function("feed", "ippppi")


def _finish(kernel: Kernel, records: np.ndarray, method: str, cancel: threading.Event) -> None:
    advance_past_singularities(kernel, records, None, None, cancel)
    while len(stiff := np.flatnonzero(records[:, 0] == Stop.STIFF.value)):
        from ppm.runtime.orbits.stiff import run_implicit

        paused = records[stiff]
        for record in paused:
            if cancel.is_set():
                raise Cancelled
            run_implicit(kernel, record, None, store=False, hand_back=method != "implicit")
        advance_past_singularities(kernel, paused, None, None, cancel)
        records[stiff] = paused
