"""Limits on the time that exact work may take, so that it ends as `undecided` and never hangs."""

from __future__ import annotations

import os
import pickle
import select
import signal
import time
import warnings
from collections.abc import Callable
from typing import NoReturn, TypeVar

T = TypeVar("T")


class OverBudget(Exception):
    """Work was given up; the message is the reason that users see."""


class Budget:
    """Seconds of this thread's processor time, so that a busy machine gives the same answers."""

    def __init__(self, seconds: float, work: str) -> None:
        self.seconds = seconds
        self.work = work
        self._end = time.thread_time() + seconds

    @property
    def remaining(self) -> float:
        return self._end - time.thread_time()

    def check(self) -> None:
        if self.remaining < 0:
            self.give_up()

    def give_up(self) -> NoReturn:
        raise OverBudget(f"{self.work} took more than {self.seconds:g} s")

    def run_stoppable(self, work: Callable[[], T]) -> T:
        """Run `work` in a child process that is killed when the budget ends, as a FLINT call cannot be interrupted.

        The result must pickle. Forking costs some milliseconds, so do small jobs directly.
        """
        self.check()
        if not hasattr(os, "fork"):
            return work()
        seconds = self.remaining
        reader, writer = os.pipe()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
        if child == 0:
            _answer(work, writer, seconds)
        os.close(writer)
        try:
            with os.fdopen(reader, "rb") as pipe:
                # The child's own timer counts processor time; this wait only catches a child that is stuck.
                answered, _, _ = select.select([pipe], [], [], 10 * seconds + 5)
                answer = pipe.read() if answered else b""
        finally:
            os.kill(child, signal.SIGKILL)
            usage = os.wait4(child, 0)[2]
            self._end -= usage.ru_utime + usage.ru_stime
        if not answer:
            self.give_up()
        succeeded, value = pickle.loads(answer)
        if not succeeded:
            raise value
        return value


def _answer(work: Callable[[], object], writer: int, seconds: float) -> NoReturn:
    try:
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, max(seconds, 1e-3))
        try:
            answer = pickle.dumps((True, work()))
        except Exception as error:
            answer = pickle.dumps((False, error))
        signal.setitimer(signal.ITIMER_PROF, 0)
        with os.fdopen(writer, "wb") as pipe:
            pipe.write(answer)
    finally:
        os._exit(0)
