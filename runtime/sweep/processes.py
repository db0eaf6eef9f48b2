"""Jobs on this machine's cores.

The workers are fresh interpreters that speak pickle over pipes. Unlike those of `multiprocessing`, they neither run
the caller's script again nor fork a process that has threads.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

from ppm.grammar.errors import ComputationError

Job = TypeVar("Job")
Answer = TypeVar("Answer")
ATTEMPTS = 3


def run_locally(
    work: Callable[[Job], Answer], jobs: Iterable[Job], count: int
) -> Generator[tuple[Job, Answer | None], None, None]:
    """Each job with its answer, as they finish. The answer is None if the job keeps killing its worker."""
    waiting, done = iter(jobs), queue.SimpleQueue[tuple[_Worker, Job, Any, Exception | None]]()
    workers = [_Worker() for _ in range(count)]

    def attend(worker: _Worker, job: Job) -> None:
        try:
            done.put((worker, job, worker.run(work, job), None))
        except Exception as error:
            done.put((worker, job, None, error))

    def employ(worker: _Worker) -> bool:
        for job in waiting:
            threading.Thread(target=attend, args=(worker, job), daemon=True).start()
            return True
        return False

    try:
        busy = sum(map(employ, workers))
        while busy:
            worker, job, answer, error = done.get()
            if error:
                raise error
            busy += employ(worker) - 1
            yield job, answer
    finally:
        for worker in workers:
            worker.dismiss()


class _Worker:
    def __init__(self) -> None:
        self._process: Any = None
        self._is_dismissed, self._lock = False, threading.RLock()

    def run(self, work: Callable[[Any], Any], job: Any) -> Any:
        was_accepted = False
        for _ in range(ATTEMPTS):
            process = self._started()
            try:
                pickle.dump((work, job), process.stdin)
                process.stdin.flush()
                was_accepted = pickle.load(process.stdout)
                answer, error = pickle.load(process.stdout)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self._stop()
                continue
            if error:
                raise error
            return answer
        if not was_accepted:
            raise ComputationError("the worker processes do not start; with one worker the sweep needs none")
        return None

    def dismiss(self) -> None:
        with self._lock:
            self._is_dismissed = True
            self._stop()

    def _started(self) -> Any:
        with self._lock:
            if self._is_dismissed:
                raise ComputationError("the sweep was stopped")
            if self._process is None:
                command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
                settings = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
                # In a session of its own it is out of reach of Ctrl-C, which is the parent's to handle.
                self._process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=settings, start_new_session=True
                )
            return self._process

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process is None:
                return
            with contextlib.suppress(AttributeError, OSError):  # no groups on Windows, or it has ended
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            with contextlib.suppress(OSError):
                process.__exit__(None, None, None)


def serve() -> None:
    """A worker's life. It ends with its parent, when the pipes close."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            work, job = pickle.load(sys.stdin.buffer)
            send(True)
            try:
                outcome: tuple[Any, Exception | None] = work(job), None
            except Exception as error:
                outcome = None, error
            send(outcome)
    os._exit(0)
