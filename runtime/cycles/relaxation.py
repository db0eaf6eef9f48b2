"""A relaxation oscillation that is too stiff for Taylor's method, as the limit of one orbit of the implicit method.

Such a cycle attracts so strongly, in one direction of time, that a few turns reach it to rounding.
"""

from __future__ import annotations

import math

import numpy as np

from ppm.runtime.cycles.effort import Effort
from ppm.runtime.cycles.findings import Cycle
from ppm.runtime.cycles.landscape import Landscape
from ppm.runtime.cycles.sections import Section
from ppm.runtime.cycles.shapes import spaced, surrounded
from ppm.runtime.orbits.implicit import Leg, implicit_integrator

TOLERANCE, CLOSED = 1e-11, 1e-7
MOST_TURNS, STEPS_A_LEG, LEGS_A_TURN = 6, 2000, 25
WEAKEST_PULL = -1.0  # the logarithm of the multiplier
FOR_EVER = 1e200
# Places within a step, as shares of it.
FINE = np.linspace(0.0, 1.0, 1001)[1:]
GAUSS_NODES, GAUSS_WEIGHTS = 0.5 + math.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18


def relaxation_cycle(section: Section, s: float, direction: int, landscape: Landscape, effort: Effort) -> Cycle | None:
    """The cycle through the section that the orbit from `s` tends to, in this direction of time."""
    orbit, start = _Orbit(section, direction, landscape), np.array(section.point(s))
    for _ in range(MOST_TURNS):
        if (rows := orbit.turn(start)) is None:
            return None
        if np.all(np.abs(rows[-1, 1:] - start) < CLOSED * np.ptp(rows[:, 1:], axis=0)):
            cycle = _cycle(orbit, rows, effort)
            return cycle if direction * cycle.log_multiplier < WEAKEST_PULL else None
        start = rows[-1, 1:]
    return None


class _Orbit:
    """Rows hold the time elapsed and the states."""

    def __init__(self, section: Section, direction: int, landscape: Landscape) -> None:
        self.section, self.direction, self.landscape = section, direction, landscape
        self._integrator = implicit_integrator(landscape.system.equations, landscape.system.parameter_names)

    def turn(self, start: np.ndarray) -> np.ndarray | None:
        """The steps up to the next crossing of the section; None if there is none in the domain."""
        rows, step = np.array([[0.0, *start]]), 0.0
        low, high = np.transpose(self.landscape.box)
        for _ in range(LEGS_A_TURN):
            leg = self._run(rows[-1], FOR_EVER, step=step)
            rows, step = self._joined(rows, leg), leg.step
            if not leg.steps or not np.all((low <= rows[:, 1:]) & (rows[:, 1:] <= high)):
                return None
            for k in self._crossings(rows)[:2].tolist():
                end = self._on_section(self.within(rows, k))
                if k > 0 and end is not None:
                    return np.vstack([rows[: k + 1], end])
        return None

    def within(self, rows: np.ndarray, k: int, shares: np.ndarray = FINE) -> np.ndarray:
        """Row k, and samples of the step from it."""
        span = rows[k + 1, 0] - rows[k, 0]
        return self._joined(rows[k : k + 1], self._run(rows[k], span, span, self.direction * span * shares))

    def divergence(self, rows: np.ndarray) -> float:
        """Its integral over forward time."""
        total = 0.0
        for k, span in enumerate(np.diff(rows[:, 0]).tolist()):
            nodes = zip(self.within(rows, k, GAUSS_NODES)[1:, 1:].tolist(), GAUSS_WEIGHTS.tolist(), strict=False)
            total += span * sum(weight * float(self.landscape.jacobian(point).trace()) for point, weight in nodes)
        return total

    def _run(self, row: np.ndarray, span: float, step: float, times: np.ndarray | None = None) -> Leg:
        step = step or 1e-3 / (np.abs(self.landscape.jacobian((row[1], row[2]))).max() or 1.0)
        return self._integrator.run(
            0.0, row[1:], self.direction * span, self.landscape.parameters, TOLERANCE,
            step=step, times=times, hand_back=False, max_steps=STEPS_A_LEG,
        )  # fmt: skip

    def _joined(self, rows: np.ndarray, leg: Leg) -> np.ndarray:
        return np.vstack([rows, np.column_stack([rows[-1, 0] + np.abs(leg.t), leg.y.T])])

    def _place(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Along the section, and across it the way that orbits go."""
        (dx, dy), (x, y) = self.section.along, (rows[:, 1:] - self.section.anchor.point).T
        return (dx * x + dy * y) / (dx * dx + dy * dy), (dx * y - dy * x) * self.section.sense * self.direction

    def _crossings(self, rows: np.ndarray) -> np.ndarray:
        s, side = self._place(rows)
        low, high = self.section.span
        is_near = (np.maximum(s[:-1], s[1:]) >= low) & (np.minimum(s[:-1], s[1:]) <= high)
        return np.flatnonzero((side[:-1] < 0) & (side[1:] >= 0) & is_near)

    def _on_section(self, rows: np.ndarray) -> np.ndarray | None:
        side = self._place(rows)[1]
        for k in self._crossings(rows)[:1].tolist():
            return rows[k] + (rows[k + 1] - rows[k]) * side[k] / (side[k] - side[k + 1])
        return None


def _cycle(orbit: _Orbit, rows: np.ndarray, effort: Effort) -> Cycle:
    peaks = [*rows[:, 1:].argmin(axis=0), *rows[:, 1:].argmax(axis=0)]
    steps = {step % (len(rows) - 1) for k in peaks for step in (k - 1, k)}
    fine = np.vstack([rows, *(orbit.within(rows, k) for k in steps)])[:, 1:]
    (left, bottom), (right, top) = fine.min(axis=0).tolist(), fine.max(axis=0).tolist()
    period, log_multiplier = float(rows[-1, 0]), orbit.divergence(rows)
    rows = rows[spaced(rows[:, 1:], (right - left, top - bottom), effort.curve_spacing / 2)]
    rows[-1, 1:] = rows[0, 1:]
    times = rows[:, 0].copy() if orbit.direction > 0 else period - rows[::-1, 0]
    curve = np.ascontiguousarray(rows[:: orbit.direction, 1:].T)
    times.flags.writeable = curve.flags.writeable = False
    return Cycle(
        stability="stable" if orbit.direction > 0 else "unstable",
        period=period,
        multiplier=math.exp(log_multiplier) if log_multiplier < 709 else math.inf,
        log_multiplier=log_multiplier,
        point=(float(curve[0, 0]), float(curve[1, 0])),
        min=(left, bottom),
        max=(right, top),
        surrounds=surrounded(curve, orbit.landscape),
        curve=curve,
        times=times,
    )
