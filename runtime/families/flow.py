"""The field as a function of the state and of the varied parameters, whose values are the last axis of `values`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ppm.compiler.bifurcation.findings import Array, Ranges
from ppm.compiler.findings import Point
from ppm.compiler.system import System
from ppm.runtime.cycles.landscape import Landmark, Landscape, compiled_field
from ppm.runtime.families.legs import LegShooter
from ppm.runtime.orbits.returns import Returns, first_returns

GATE_REACH = 0.4


class Gate(NamedTuple):
    """The segment (x, y) + s * (dx, dy) with |s| <= reach. The flow crosses it with (dx, dy) × field > 0."""

    x: float
    y: float
    dx: float
    dy: float
    reach: float

    def at(self, s: float) -> Point:
        return self.x + s * self.dx, self.y + s * self.dy


class Flow:
    def __init__(self, system: System, ranges: Ranges) -> None:
        self.system, self.names = system, tuple(ranges)
        self.low, self.high = np.array(list(ranges.values()), dtype=float).T
        self.width = self.high - self.low
        # A change of the parameters that weighs as much in a step as a change of the cycle by its own size.
        self.unit = self.width / (8 if len(ranges) == 1 else 1)
        self.domain = system.domain_floats()
        self._base = np.array(system.parameter_floats())
        self._columns = [system.parameter_names.index(name) for name in ranges]
        self._evaluate = compiled_field(system.equations, system.parameter_names)[0]

    def named(self, values: Array) -> dict[str, float]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def is_inside(self, point: Array) -> bool:
        """Whether it is in the domain and off its edge."""
        return all(low < value < high for value, (low, high) in zip(point.tolist(), self.domain, strict=True))

    def are_inside(self, points: Array) -> np.ndarray:
        low, high = np.transpose(self.domain)
        return ((low < points) & (points < high)).all(axis=-1)

    def holds_box(self, low: Sequence[float], high: Sequence[float]) -> bool:
        (left, right), (bottom, top) = self.domain
        return left <= low[0] and high[0] <= right and bottom <= low[1] and high[1] <= top

    def parameters(self, values: Array) -> Array:
        """All the system's parameters."""
        table = np.empty((*values.shape[:-1], len(self._base)))
        table[...] = self._base
        table[..., self._columns] = values
        return table

    def jet(self, points: Array, values: Array) -> Array:
        """f, g and the Jacobian row by row, along the first axis."""
        if points.ndim == 1:
            return self._evaluate.at(points[0], points[1], self.parameters(values))
        return self._evaluate(points[..., 0], points[..., 1], self.parameters(values))

    def equilibria(self, guesses: Array, values: Array, size: Array, rounds: int = 12) -> Array:
        """Newton's method from each guess; NaN where it does not converge."""
        points, parameters, step, still = guesses, self.parameters(values), np.empty(guesses.shape), 1e-9 * size
        for _ in range(rounds):
            f, g, a, b, c, d = self._evaluate(points[..., 0], points[..., 1], parameters)
            det = a * d - b * c
            step[..., 0], step[..., 1] = (d * f - b * g) / det, (a * g - c * f) / det
            step[(f == 0) & (g == 0)] = 0.0
            points = points - step
            if not (is_moving := np.abs(step) > still).any():
                break
        return np.where(is_moving.any(axis=-1, keepdims=True), np.nan, points * (np.abs(points) > 1e-15 * size))

    def size_round(self, point: Array, values: Array) -> Array:
        """A typical magnitude of each state near an equilibrium."""
        return np.array(Landscape(self.system, self.parameters(values), [Landmark(tuple(point), "other")]).size)

    def field(self, point: Sequence[float], values: Sequence[float]) -> list[float]:
        """At one point, in plain floats."""
        parameters = self._base.tolist()
        for column, value in zip(self._columns, values, strict=True):
            parameters[column] = value
        return self._evaluate.at(point[0], point[1], parameters).tolist()[:2]

    def gate_at(self, point: Point | Array, values: Array, size: Array, reach: float = GATE_REACH) -> Gate:
        """Normal to the flow and of length 1, with the states in units of `size`."""
        x, y = float(point[0]), float(point[1])
        (f, g), (width, height) = self.field((x, y), values.tolist()), size.tolist()
        speed = math.hypot(f * height, g * width) or math.nan
        return Gate(x, y, g * width * width / speed, -f * height * height / speed, reach)

    @cached_property
    def leg(self) -> LegShooter:
        return LegShooter(self.system, self.names, self.width.tolist())

    def shoot(self, starts: Array, values: Array, origin: Array, along: Array, **options: Any) -> Returns:
        options.setdefault("box", self.domain)
        return first_returns(self.system, starts, origin, along, params=self.parameters(values), **options)


def eigenvector(jet: Array, sign: int | Array, size: Array) -> Array:
    """Of the larger (sign 1) or the smaller real eigenvalue, of length 1 in units of `size`."""
    a, b, c, d = jet[2:]
    root = sign * np.sqrt((a - d) ** 2 + 4 * b * c)
    # Of the two rows of J - λ, the one without cancellation.
    is_first = (a - d) * sign >= 0
    vector = np.stack([np.where(is_first, a - d + root, 2 * b), np.where(is_first, 2 * c, d - a + root)], axis=-1)
    return vector / np.linalg.norm(vector / size, axis=-1, keepdims=True)
