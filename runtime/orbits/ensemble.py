"""The ends of many orbits."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ppm.compiler.native.stops import Stop
from ppm.runtime.orbits.batches import in_chunks
from ppm.runtime.orbits.kernels import METHODS, Cancelled, Kernel
from ppm.runtime.orbits.singularities import advance_past_singularities

MOST_STEPS_AN_ORBIT = 1e8  # one wild orbit must not hold up the rest for long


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
    """`varied` gives, by a parameter's index, its value for each orbit."""
    count, fields = len(starts), kernel.fields
    ends = Ends(np.empty(count, np.int8), np.empty(count), np.empty((count, 2)))
    (template,) = kernel.records(np.zeros((1, 2)), np.array(params), until, tol)
    template[[fields["stiffness"], fields["max steps"]]] = METHODS[method], MOST_STEPS_AN_ORBIT
    if method == "implicit" and until:
        kernel.begin_implicitly(template)

    def work(part: slice, cancel: threading.Event) -> None:
        records = np.empty((part.stop - part.start, len(template)))
        records[:], records[:, kernel.states] = template, starts[part]
        for index, values in varied.items():
            records[:, kernel.params.start + index] = values[part]
        _finish(kernel, records, method, cancel)
        ends.stop[part], ends.time[part], ends.point[part] = (
            records[:, 0],
            records[:, fields["t"]],
            records[:, kernel.states],
        )

    in_chunks(count, work, threads)
    return ends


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
