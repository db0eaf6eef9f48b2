"""An integration kernel, and the records that it works on."""

from __future__ import annotations

import math
import threading
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ppm.compiler.native import target as targets
from ppm.compiler.native.problem import LONGEST_DURATION, MOST_STEPS, NO_SWITCH, Problem, Task
from ppm.compiler.native.stops import Stop
from ppm.compiler.system import System
from ppm.runtime.native.loader import address, load

if TYPE_CHECKING:
    from ppm.runtime.orbits.trajectory import Tracer

FUEL = 1 << 16  # steps between two chances for Ctrl-C
DRAFT_FUEL = 1 << 14  # an orbit with more steps is worth the wait for optimised code
FIRST_STIFFNESS_CHECK = 24
# From each tolerance up: the order, and the last one that an ensemble keeps in double precision (None: all).
ORDERS = ((2e-4, 12, None), (1e-7, 12, 3), (1e-9, 14, 5), (5e-13, 17, 7), (1e-14, 20, 9), (0.0, 20, None))
# For each method, how many stability-bound steps must lie ahead for the implicit method to take over.
METHODS = {"auto": 2e4, "taylor": MOST_STEPS, "implicit": 0.0}


class Cancelled(Exception):
    """Another thread of the same job has failed or was interrupted."""


class Kernel:
    """For single orbits it starts as a draft, which makes the first answer quick, and is optimised if used again."""

    def __init__(self, problem: Problem, target: targets.Target | None = None) -> None:
        self.problem, self.fields, self._target = problem, problem.fields, target or targets.host()
        self._has_run = False
        self.idle_tracers: list[Tracer] = []
        self._load(draft=problem.task == "record")
        self.states = self._span("state 0", problem.dimension)
        self.params = slice(self.states.stop, self.states.stop + len(problem.parameter_names))
        self.modes = self._span("mode 0", len(problem.frozen.switches))
        self._pause = int(Stop.SLIDING if problem.frozen.switches else Stop.COARSE if problem.exact else 0)
        self.blank = np.zeros(len(self.fields))
        defaults = {"max steps": MOST_STEPS, "next check": FIRST_STIFFNESS_CHECK, "last stall": -2, "label": -1}
        for name, value in (defaults | {"sliding": NO_SWITCH, "touching": NO_SWITCH}).items():
            if name in self.fields:
                self.blank[self.fields[name]] = value
        self.blank[self.modes] = math.nan

    def module(self, draft: bool = False) -> object:
        from ppm.compiler.native.kernel import integration_module

        return integration_module(self.problem, self._target, draft=draft)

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

    def aim(self, cells: Any, span: tuple[float, float], tol: float, method: str) -> None:
        """Make one record ready to run. `cells` is a memory view of it, which is quicker than the array."""
        fields, (start, end) = self.fields, span
        unit = (end - start) / 16
        cells[fields["t"]], cells[fields["tol"]], cells[fields["stiffness"]] = start, tol, METHODS[method]
        cells[fields["end"]] = end if abs(end) < LONGEST_DURATION else math.copysign(LONGEST_DURATION, end)
        cells[fields["unit"]] = 1.0 if unit > 1.0 else -1.0 if unit < -1.0 else unit
        if start == end:
            cells[0] = Stop.TIME
        elif method == "implicit":  # with switches, one explicit step must settle their modes
            cells[fields["next check"]], cells[0] = 1, Stop.RUNNING if self.problem.frozen.switches else Stop.STIFF

    def advance(
        self, records: np.ndarray, shared: int | None, out: int | None, cancel: threading.Event | None = None
    ) -> None:
        """Run until no record is RUNNING, SLIDING or COARSE. `shared` and `out` are addresses."""
        if self._pause == Stop.SLIDING:
            is_sliding = (records[:, 0] == Stop.RUNNING) & (records[:, self.fields["sliding"]] != NO_SWITCH)
            records[is_sliding, 0] = Stop.SLIDING
        self._run(records, shared, out, cancel)
        if self._pause and (is_paused := records[:, 0] == self._pause).any():
            records[is_paused, 0] = Stop.RUNNING
            self._general._run(records, shared, out, cancel)

    def forget_modes(self, record: np.ndarray) -> None:
        if self.problem.frozen.switches:
            record[..., self.modes] = math.nan
            record[..., [self.fields["sliding"], self.fields["touching"]]] = NO_SWITCH

    def optimise(self) -> None:
        if self.library.is_draft:
            self._load(draft=False)

    def _load(self, draft: bool) -> None:
        library = load(self.problem.describe(), partial(self.module, draft), self._target, draft=draft)
        self.function, self.library = library.function("integrate", "ipiippi"), library

    def _run(self, records: np.ndarray, shared: int | None, out: int | None, cancel: threading.Event | None) -> None:
        first, (count, width) = address(records), records.shape
        while True:
            if self._has_run and self.library.is_draft:
                self.optimise()
            self._has_run = True
            if self.function(first, count, width, shared, out, DRAFT_FUEL if self.library.is_draft else FUEL) > 0:
                return
            if cancel is not None and cancel.is_set():
                raise Cancelled

    @cached_property
    def _general(self) -> Kernel:
        """The slower or larger kernel for the orbits that this one gives up."""
        return Kernel(replace(self.problem, exact=None, slides=self._pause == Stop.SLIDING), self._target)

    def _span(self, first: str, count: int) -> slice:
        return slice(self.fields.get(first, 0), self.fields.get(first, 0) + count)


_kernel_for = lru_cache(maxsize=128)(Kernel)


def kernel_for(problem: Problem) -> Kernel:
    return _kernel_for(problem, targets.host())


def simulation_problem(system: System, task: Task, tol: float, sensitivities: tuple[str | None, ...] = ()) -> Problem:
    order, exact = orders_for(task, tol)
    problem = Problem(
        task, system.equations, system.parameter_names, order, sensitivities, system.resets, system.domain_floats()
    )
    return replace(problem, exact=exact) if task == "end" and not problem.frozen.switches else problem


def orders_for(task: Task, tol: float) -> tuple[int, int | None]:
    """Few choices, so that another tolerance seldom means new code. One orbit's higher orders cost it little."""
    if task == "record":
        return 14 if tol >= 1e-9 else 22, None
    for least, order, exact in ORDERS:
        if tol >= least:
            return order, exact
    return ORDERS[-1][1:]
