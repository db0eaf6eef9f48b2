"""Curves of loops through a degenerate or singular point, by one short slice after another.

Such a loop has no separatrices to shoot. It is known only as the end of a family of cycles in one parameter.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ppm.compiler.bifurcation.findings import Array, Curve
from ppm.runtime.continuation.segments import distances
from ppm.runtime.families.curves import SHORTFALLS, Plane

# In units of the ranges.
FIRST_STEP, LONGEST_STEP, SHORTEST_STEP = 0.004, 0.025, 5e-4
REACH, TOUCHING = 0.03, 5e-3
MOST_NODES = 200


class Slice(NamedTuple):
    """One parameter is fixed at `value`, and the other runs from `low` to `high`."""

    fixed: int
    value: float
    low: float
    high: float


class Marcher:
    """`loops_on(line, kind)` gives the moving parameter's values at the loops of that kind."""

    def __init__(self, plane: Plane, loops_on: Callable[[Slice, str], list[float]]) -> None:
        self._plane, self._flow, self._loops_on = plane, plane.flow, loops_on
        self.curves: list[Curve] = []

    def follow(self, kind: str, start: Array, fixed: int) -> None:
        if self._is_on([curve for curve in self.curves if curve.kind == kind], start):
            return
        heading = np.eye(2)[fixed]
        ahead, last = self._walk(kind, start, heading)
        behind, first = self._walk(kind, start, -heading)
        rows = np.array([*behind[:0:-1], *ahead])
        self.curves.append(Curve(kind, dict(zip(self._flow.names, rows.T, strict=True)), unfinished=first or last))

    def _walk(self, kind: str, start: Array, heading: Array) -> tuple[list[Array], str | None]:
        """The nodes, and why they stop short."""
        flow, nodes, step = self._flow, [start], FIRST_STEP
        while self._plane.budget.remaining > 0 and len(nodes) < MOST_NODES:
            here = nodes[-1]
            room = np.where(heading > 0, flow.high - here, here - flow.low) / flow.width
            shares = np.where(heading != 0, room / np.abs(heading), np.inf)
            if shares.min() < 1e-9:
                return nodes, None
            fixed = int(shares.argmin() if shares.min() < step else np.abs(heading).argmax())
            guess = np.clip(here + min(step, shares.min()) * heading * flow.width, flow.low, flow.high)
            if (there := self._beside(kind, guess, fixed)) is not None and (there != here).any():
                nodes.append(there)
                chord = (there - here) / flow.width
                heading, step = chord / np.hypot(*chord), min(2 * step, LONGEST_STEP)
            elif (step := min(step, shares.min()) / 3) < SHORTEST_STEP:
                ends = [curve for curve in self._plane.equilibria.curves if curve.kind != "hopf"]
                return nodes, None if room.min() < TOUCHING or self._is_on(ends, here) else SHORTFALLS["stalled"]
        return nodes, SHORTFALLS["budget"]

    def _beside(self, kind: str, guess: Array, fixed: int) -> Array | None:
        flow, moving = self._flow, 1 - fixed
        low, high = np.clip(guess + np.outer([-REACH, REACH], flow.width), flow.low, flow.high)[:, moving]
        values = self._loops_on(Slice(fixed, guess[fixed], low, high), kind)
        nearest = min(values, key=lambda value: abs(value - guess[moving]), default=None)
        return None if nearest is None else np.insert([nearest], fixed, guess[fixed])

    def _is_on(self, curves: list[Curve], place: Array) -> bool:
        lines = [(np.column_stack(list(curve.params.values())) - place) / self._flow.width for curve in curves]
        return any(distances(line).min(initial=np.hypot(*line[0])) < TOUCHING for line in lines)
