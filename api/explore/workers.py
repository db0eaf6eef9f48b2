"""A process that does one lane's jobs in turn. Exact algebra cannot be interrupted, but its process can be killed."""

from __future__ import annotations

import asyncio
import contextlib
import multiprocessing
import os
import signal
import threading
from multiprocessing.connection import Connection
from typing import Any

from ppm.explore import jobs
from ppm.model import Model

BACKGROUND_LANES = ("diagram", "saving")


class Worker:
    def __init__(self, model: Model, lane: str) -> None:
        self._model, self._lane = model, lane
        self._turn = asyncio.Lock()
        self._process: Any = None
        self._pipe: Any = None

    async def run(self, job: str, request: bytes) -> jobs.Answer:
        async with self._turn:
            try:
                self.start()
                self._pipe.send((job, request))
                return await asyncio.to_thread(self._pipe.recv)
            except asyncio.CancelledError:
                self.stop()
                raise
            except (EOFError, OSError):
                self.stop()
                return jobs.refusal(500, "the computation stopped unexpectedly; it may have run out of memory")

    def start(self) -> None:
        if self._process is None or not self._process.is_alive():
            context = _context()
            self._pipe, far_end = context.Pipe()
            self._process = context.Process(target=_work, args=(self._model, self._lane, far_end), daemon=True)
            self._process.start()
            far_end.close()

    def stop(self) -> None:
        if self._process is not None and self._process.is_alive():
            with contextlib.suppress(AttributeError, OSError):  # no groups on Windows, or it has none yet
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
        self._process = self._pipe = None


def _context() -> Any:
    """Forked from a process that has done the imports, a worker is back within milliseconds of being killed."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    return context


def _work(model: Model, lane: str, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "setpgid"):
        os.setpgid(0, 0)  # so that the children of a long elimination die with it
        os.nice(10 * (lane in BACKGROUND_LANES))
    threading.Thread(target=_end_with_server, daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            pipe.send(jobs.answer(model, *pipe.recv()))


def _end_with_server() -> None:
    """A server whose terminal was closed has no time to stop its workers."""
    server = multiprocessing.parent_process()
    assert server
    server.join()
    os._exit(0)
