"""Many orbits, in chunks that threads share, and the checks on what describes them."""

from __future__ import annotations

import _thread
import os
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ppm.grammar.errors import InputError
from ppm.runtime.orbits.kernels import Cancelled

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ppm.compiler.system import System

LARGEST_CHUNK, SMALLEST_CHUNK = 1024, 16


def in_chunks(count: int, work: Callable[[slice, threading.Event], None], threads: int | None) -> None:
    """Call `work` for slices that cover range(count). Memory in use is that of one chunk a thread."""
    threads = min(usable_cores() if threads is None else threads, 1 + count // SMALLEST_CHUNK)
    smallest = min(max(SMALLEST_CHUNK, count // (20 * threads)), LARGEST_CHUNK // 4)
    cancel, lock, failures, taken = threading.Event(), threading.Lock(), [], 0

    def take() -> slice | None:
        nonlocal taken
        with lock:
            # Chunks shrink towards the end, so that the threads finish together.
            size = LARGEST_CHUNK if threads == 1 else min(LARGEST_CHUNK, (count - taken) // (2 * threads))
            rows = slice(taken, min(count, taken + max(size, smallest)))
            taken = rows.stop
        return rows if rows.start < count and not cancel.is_set() else None

    def serve() -> None:
        try:
            while rows := take():
                work(rows, cancel)
        except Cancelled:
            pass
        except BaseException as failure:
            failures.append(failure)
            cancel.set()

    try:
        others = [_started(serve) for _ in range(threads - 1)]
        serve()
        for running in others:
            running.acquire()
    finally:
        cancel.set()
    if failures:
        raise failures[0]


def _started(task: Callable[[], None]) -> threading.Lock:
    """A lock that is held until a new thread has done the task. `Thread.start` would wait for that thread to wake."""
    running = threading.Lock()

    def run() -> None:
        try:
            task()
        finally:
            running.release()

    running.acquire()
    _thread.start_new_thread(run, ())
    return running


def as_points(starts: ArrayLike) -> np.ndarray:
    points = np.asarray(starts, dtype=float)
    if points.size and (points.ndim != 2 or points.shape[1] != 2):
        raise InputError(f"the starts must have the shape (n, 2), not {points.shape}")
    return points.reshape(-1, 2)


def parameter_table(system: System, params: ArrayLike | None, count: int) -> np.ndarray:
    """A row of parameter values for each orbit."""
    values = np.asarray(system.parameter_floats() if params is None else params, dtype=float)
    if values.shape not in ((width := len(system.parameters),), (1, width), (count, width)):
        raise InputError(f"expected {width} parameter values, or that many for each of {count} orbits")
    return np.broadcast_to(values, (count, width))


def signed_ends(direction: ArrayLike, duration: ArrayLike, count: int) -> np.ndarray:
    ends = np.broadcast_to(np.copysign(np.asarray(duration, dtype=float), direction), (count,))
    if np.isnan(ends).any():
        raise InputError("a duration is NaN")
    return ends


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
