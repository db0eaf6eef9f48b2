"""Work that threads share, in chunks."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from itertools import pairwise
from queue import SimpleQueue

from ppm.runtime.orbits.kernels import Cancelled

LARGEST_CHUNK, SMALLEST_CHUNK = 1024, 16
MOST_IDLE_THREADS = os.cpu_count() or 1

Job = tuple[Callable[[], None], SimpleQueue[None]]  # a task, and where to say that it is done

# Starting a thread takes as long as several hundred short orbits, so each waits for more work.
_idle: list[SimpleQueue[Job]] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share_out(count: int, threads: int | None) -> tuple[int, list[int]]:
    """The threads worth using, and the edges of the chunks. These shrink, so that the threads finish together."""
    threads = min(usable_cores() if threads is None else threads, 1 + count // SMALLEST_CHUNK)
    shares, edges = 1 if threads == 1 else 2 * threads, [0]
    while left := count - edges[-1]:
        size = max(min(left // shares, LARGEST_CHUNK) // SMALLEST_CHUNK, 1) * SMALLEST_CHUNK
        edges.append(edges[-1] + (left if left < size + SMALLEST_CHUNK else size))
    return threads, edges


def in_chunks(count: int, work: Callable[[slice, threading.Event], None], threads: int | None) -> None:
    """Call `work` for slices that cover range(count)."""
    threads, edges = share_out(count, threads)
    chunks = iter([slice(*ends) for ends in pairwise(edges)])

    def serve(cancel: threading.Event) -> None:
        while not cancel.is_set() and (rows := next(chunks, None)):
            work(rows, cancel)

    in_threads(serve, threads)


def in_threads(serve: Callable[[threading.Event], None], threads: int) -> None:
    """Run `serve` in this thread and in others. Its event is set as soon as one fails or is interrupted."""
    cancel, failures, done = threading.Event(), [], SimpleQueue[None]()

    def task() -> None:
        try:
            serve(cancel)
        except Cancelled:
            pass
        except BaseException as failure:
            failures.append(failure)
            cancel.set()

    try:
        for _ in range(threads - 1):
            _idle_thread().put((task, done))
        task()
        for _ in range(threads - 1):
            done.get()
    finally:
        cancel.set()
    if failures:
        raise failures[0]


def _idle_thread() -> SimpleQueue[Job]:
    try:
        return _idle.pop()
    except IndexError:
        inbox = SimpleQueue[Job]()
        threading.Thread(target=_work, args=(inbox,), name="ppm", daemon=True).start()
        return inbox


def _work(inbox: SimpleQueue[Job]) -> None:
    is_kept = True
    while is_kept:
        task, done = inbox.get()
        task()
        del task  # it holds the job's arrays
        if is_kept := len(_idle) < MOST_IDLE_THREADS:
            _idle.append(inbox)
        done.put(None)
