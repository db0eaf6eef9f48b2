"""Drives the compiled stiff method along one stretch of an orbit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ppm.compiler.expr import Expr, fingerprint
from ppm.compiler.native.implicit.layout import EVERY_STEP, NAME, SIGNATURE, Outcome, Slot
from ppm.compiler.native.target import Target
from ppm.runtime.native.loader import address, load

CHUNK_STEPS = 4096  # between two chances for Ctrl-C
PATIENCE = 100  # non-stiff steps that cost about as much as a change of method
LOOSEST_TOLERANCE = 1e-3  # beyond it, a decaying state could change sign
FIRST_STEP = 1e-6  # of the whole stretch, if the caller knows no better

_STATES = len(Slot)


@dataclass(frozen=True)
class Leg:
    """A stretch of an orbit: where and why it ended, and its samples, shaped (m,) and (states, m)."""

    outcome: Outcome
    time: float
    state: np.ndarray
    step: float
    steps: int
    t: np.ndarray
    y: np.ndarray


class ImplicitIntegrator:
    """Radau IIA for smooth equations. It stops before any of the `guards`, positive at the start, reaches zero."""

    def __init__(
        self,
        equations: Sequence[Expr],
        parameter_names: Sequence[str],
        guards: Sequence[Expr] = (),
        target: Target | None = None,
    ) -> None:
        def write_ir() -> object:
            from ppm.compiler.native.implicit.kernel import write_kernel

            return write_kernel(equations, parameter_names, guards)

        self._count, self._parameter_count = len(equations), len(parameter_names)
        description = repr((NAME, fingerprint([*equations, *guards]), self._count, tuple(parameter_names)))
        self._kernel = load(description, write_ir, target).function(NAME, SIGNATURE)

    def run(
        self,
        time: float,
        state: ArrayLike,
        until: float,
        params: ArrayLike,
        tol: float,
        *,
        step: float = 0.0,
        times: ArrayLike | None = None,
        record: bool = True,
        scales: ArrayLike | None = None,
        hand_back: bool = True,
        max_steps: int = 10**7,
    ) -> Leg:
        """Integrate towards `until`, keeping each state's error below `tol` times its size.

        A positive entry of `scales` takes the place of the size: 1 suits the logarithm of a population. The samples
        are those of `times` that are reached, or else the end of every step if `record`. With `hand_back`,
        the leg ends once the problem is no longer stiff.
        """
        count = self._count
        memory = np.zeros(_STATES + 2 * count + self._parameter_count + 1)
        first_step = math.copysign(step or FIRST_STEP * (until - time) or 1.0, until - time)
        patience = PATIENCE if hand_back else math.inf
        memory[: Slot.CALM] = time, 0.0, until, first_step, min(tol, LOOSEST_TOLERANCE), patience
        memory[_STATES : _STATES + count] = state
        if scales is not None:
            memory[_STATES + count : _STATES + 2 * count] = scales
        memory[_STATES + 2 * count : -1] = params
        pending = np.empty(0) if times is None else np.array(times, dtype=float).ravel()
        outcome, steps, rows = self._run_in_chunks(memory, pending, record and times is None, max_steps)
        end, next_step = memory[_STATES : _STATES + count], abs(memory.item(Slot.STEP))
        return Leg(outcome, memory.item(Slot.TIME), end, next_step, steps, rows[:, 0], rows[:, 1:].T)

    def _run_in_chunks(
        self, memory: np.ndarray, pending: np.ndarray, every_step: bool, max_steps: int
    ) -> tuple[Outcome, int, np.ndarray]:
        start = address(memory)
        parameters = start + memory.itemsize * (_STATES + 2 * self._count)
        rows = np.empty((CHUNK_STEPS if every_step else len(pending) + 1, 1 + self._count))
        chunks, steps = [], 0
        while True:
            samples = address(pending) if len(pending) else None, EVERY_STEP if every_step else len(pending)
            outcome = self._kernel(start, parameters, *samples, address(rows), min(CHUNK_STEPS, max_steps - steps))
            steps += int(memory[Slot.STEPS])
            chunks.append(rows[: int(memory[Slot.ROWS])].copy())
            pending = pending[len(chunks[-1]) :]
            if outcome != Outcome.STEPS or steps >= max_steps:
                return Outcome(outcome), steps, np.concatenate(chunks) if len(chunks) > 1 else chunks[0]


implicit_integrator = lru_cache(maxsize=64)(ImplicitIntegrator)
