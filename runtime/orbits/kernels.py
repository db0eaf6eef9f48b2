"""An integration kernel, and the records that it works on."""

from __future__ import annotations

import math
import threading
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from ppm.compiler.native import target as targets
from ppm.compiler.native.problem import MOST_STEPS, NO_SWITCH, Problem
from ppm.compiler.native.stops import Stop
from ppm.runtime.native.loader import address, load

FUEL = 1 << 16  # steps between two chances for Ctrl-C
LONGEST_DURATION = 1e300
FIRST_STIFFNESS_CHECK = 24
# For each method, how many stability-bound steps must lie ahead for the implicit method to take over.
METHODS = {"auto": 2e4, "taylor": MOST_STEPS, "implicit": 0.0}


class Cancelled(Exception):
    """Another thread of the same job has failed or was interrupted."""


class Kernel:
    def __init__(self, problem: Problem, target: targets.Target | None = None) -> None:
        self.problem, self.fields, self._target = problem, problem.fields, target or targets.host()
        self.library = load(problem.describe(), self.module, self._target)
        self._integrate = self.library.function("integrate", "ipiippi")
        self.states = self._span("state 0", problem.dimension)
        self.params = slice(self.states.stop, self.states.stop + len(problem.parameter_names))
        self.modes = self._span("mode 0", len(problem.frozen.switches))
        self.blank = np.zeros(len(self.fields))
        defaults = {"max steps": MOST_STEPS, "next check": FIRST_STIFFNESS_CHECK, "last stall": -2, "label": -1}
        for name, value in (defaults | {"sliding": NO_SWITCH, "touching": NO_SWITCH}).items():
            if name in self.fields:
                self.blank[self.fields[name]] = value
        self.blank[self.modes] = math.nan

    def module(self) -> object:
        from ppm.compiler.native.kernel import integration_module

        return integration_module(self.problem, self._target.lanes)

    def records(
        self, starts: np.ndarray, params: np.ndarray, end: np.ndarray | float, tol: float, extra: int = 0
    ) -> np.ndarray:
        """Orbits that start at time 0 and run to the signed time `end`, with room for `extra` fields."""
        fields, records = self.fields, np.empty((len(starts), len(self.fields) + extra))
        records[:, : len(fields)] = self.blank
        records[:, self.states.start : self.states.start + 2] = starts
        records[:, self.params] = params
        records[:, fields["end"]] = np.clip(end, -LONGEST_DURATION, LONGEST_DURATION)
        records[:, fields["unit"]] = np.clip(np.divide(end, 16), -1.0, 1.0)
        records[:, fields["tol"]] = tol
        records[:, 0] = np.where(np.equal(end, 0), Stop.TIME, Stop.RUNNING)
        return records

    def advance(
        self, records: np.ndarray, shared: int | None, out: int | None, cancel: threading.Event | None = None
    ) -> None:
        """Run until no record is RUNNING or SLIDING. `shared` and `out` are addresses."""
        if not self.problem.frozen.switches:
            return self._run(records, shared, out, cancel)
        status = records[:, 0]
        status[(status == Stop.RUNNING) & (records[:, self.fields["sliding"]] != NO_SWITCH)] = Stop.SLIDING
        self._run(records, shared, out, cancel)
        if (is_sliding := status == Stop.SLIDING).any():
            status[is_sliding] = Stop.RUNNING
            self._sliding._run(records, shared, out, cancel)
        return None

    def begin_implicitly(self, record: np.ndarray) -> None:
        """With switches, it takes one explicit step to settle their modes."""
        record[self.fields["next check"]] = 1
        record[0] = Stop.RUNNING if self.problem.frozen.switches else Stop.STIFF

    def forget_modes(self, record: np.ndarray) -> None:
        if self.problem.frozen.switches:
            record[..., self.modes] = math.nan
            record[..., [self.fields["sliding"], self.fields["touching"]]] = NO_SWITCH

    def _run(self, records: np.ndarray, shared: int | None, out: int | None, cancel: threading.Event | None) -> None:
        first, (count, width) = address(records), records.shape
        while self._integrate(first, count, width, shared, out, FUEL) <= 0:
            if cancel is not None and cancel.is_set():
                raise Cancelled

    @cached_property
    def _sliding(self) -> Kernel:
        return Kernel(replace(self.problem, slides=True), self._target)

    def _span(self, first: str, count: int) -> slice:
        return slice(self.fields.get(first, 0), self.fields.get(first, 0) + count)


_kernel_for = lru_cache(maxsize=128)(Kernel)


def kernel_for(problem: Problem) -> Kernel:
    return _kernel_for(problem, targets.host())


def order_for(tol: float) -> int:
    """Few orders, so that a change of tolerance seldom means new code."""
    return 12 if tol >= 1e-9 else 16 if tol >= 1e-11 else 20
