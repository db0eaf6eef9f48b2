"""What the searches know before they follow any orbit: the field, its equilibria, and the size of things."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from ppm.compiler.derivative import jacobian
from ppm.compiler.expr import PIECEWISE_OPS, Expr, walk
from ppm.compiler.findings import Box, Point
from ppm.compiler.system import System
from ppm.runtime.native.evaluator import Evaluator, evaluator

Role = Literal["sink", "source", "saddle", "center", "other"]

# An orbit has escaped when it is this many times farther out than the landmarks.
HORIZON = 1e12
# An orbit that has stopped is at a landmark when it is this near, as a share of the landscape's size.
NEAR = 1e-3

_STEPS_IN_X = np.outer([1.0, 0.0], [0.0, *np.geomspace(1e-24, 1e24, 97)])


class Landmark(NamedTuple):
    """An equilibrium or a singular point. The role "other" is for degenerate points and those of unknown type."""

    point: Point
    role: Role
    poincare_index: int | None = None
    pull: tuple[int, ...] = (1, -1)  # of an "other": the directions of time in which it may attract an open set
    is_mixed: bool = False  # it has a hyperbolic sector, so an orbit that comes very near may still go on

    def is_sink(self, direction: int) -> bool:
        return self.role == ("sink" if direction > 0 else "source")

    def may_attract(self, direction: int) -> bool:
        return self.is_sink(direction) or (self.role == "other" and direction in self.pull)

    def is_passed(self, direction: int) -> bool:
        """Whether orbits that come near go on again, however long they linger."""
        return self.role == "saddle" or (self.role == "other" and direction not in self.pull)


def role_of(trace: float, det: float) -> Role:
    """The role that the Jacobian gives beyond doubt from rounding."""
    if det < 0:
        return "saddle"
    if not (det > 0 and abs(trace) > 1e-11 * math.sqrt(det)):
        return "other"
    return "sink" if trace < 0 else "source"


class Landscape:
    def __init__(self, system: System, parameters: Sequence[float] | np.ndarray, landmarks: Sequence[Landmark]) -> None:
        self.system = system
        self.parameters = np.asarray(parameters, dtype=float)
        self.landmarks = tuple(landmarks)
        self.domain = system.domain_floats()
        self._evaluate, self.is_piecewise = compiled_field(system.equations, system.parameter_names)

    def field(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._evaluate(x, y, self.parameters)[:2]

    def jacobian(self, point: Point) -> np.ndarray:
        return self._evaluate.at(*point, self.parameters)[2:].reshape(2, 2)

    @cached_property
    def anchors(self) -> list[Landmark]:
        """Every closed orbit surrounds one of these, as the indices of the points inside it sum to 1."""
        return [m for m in self.inner if m.role != "saddle" and (m.poincare_index is None or m.poincare_index > 0)]

    @cached_property
    def inner(self) -> list[Landmark]:
        """The landmarks that are not on the domain's edge."""
        (left, right), (bottom, top) = self.domain
        return [mark for mark in self.landmarks if left < mark.point[0] < right and bottom < mark.point[1] < top]

    @cached_property
    def size(self) -> Point:
        """A typical magnitude of each state; 1 where nothing tells."""
        width, height = (max((abs(mark.point[axis]) for mark in self.landmarks), default=0.0) for axis in (0, 1))
        if not self.anchors:
            return width or height or 1.0, height or width or 1.0
        anchor = self.anchors[0].point
        aspect = self.aspect(anchor) or 1.0
        reach_x, reach_y = self._linear_reach(anchor, aspect)
        if not (width or height):
            reach = min(reach_x or math.inf, reach_y / aspect or math.inf)
            # A weak nonlinearity may act well within its reach, so stay as near 1 as is plausible.
            width = min(max(1.0, reach / 1e3), reach * 10) if reach < math.inf else 1.0
            return width, width * aspect
        # Landmarks that happen to lie near an axis say nothing about the scale across it.
        width = width and max(width, min(reach_x / 10, max(1e4 * width, 1.0)))
        height = height and max(height, min(reach_y / 10, max(1e4 * height, 1.0)))
        return width or height / aspect, height or width * aspect

    @cached_property
    def swing(self) -> Point:
        """The size, or more for a slow state: it swings as far as it must to balance the fast one."""
        width, height = wide, tall = self.size
        for anchor in self.anchors:
            (fx, fy), (gx, gy) = np.abs(self.jacobian(anchor.point)).tolist()
            wide = max(wide, min(height * gy / gx, 1e6 * width) if gx else 0.0)
            tall = max(tall, min(width * fx / fy, 1e6 * height) if fy else 0.0)
        return wide, tall

    @cached_property
    def box(self) -> Box:
        """The domain, cut off at the horizon."""
        return self.domain_within(*(HORIZON * max(size, 1.0) for size in self.size))

    def domain_within(self, wide: float, tall: float) -> Box:
        (left, right), (bottom, top) = self.domain
        return (max(left, -wide), min(right, wide)), (max(bottom, -tall), min(top, tall))

    def aspect(self, point: Point) -> float | None:
        """The height over the width of orbits that turn round the point, if the Jacobian tells."""
        (_, across), (up, _) = self.jacobian(point).tolist()
        return math.sqrt(abs(up / across)) if across and 0 < abs(up / across) < math.inf else None

    def landmark_at(self, point: Sequence[float], reach: float = NEAR) -> int | None:
        """The index of the nearest landmark, if it is within this share of the size."""
        width, height = self.size
        distances = [math.hypot((point[0] - x) / width, (point[1] - y) / height) for (x, y), *_ in self.landmarks]
        nearest = min(distances, default=math.inf)
        return distances.index(nearest) if nearest < reach else None

    def _linear_reach(self, point: Point, aspect: float) -> Point:
        """How far along each axis the Jacobian stays within half of its value at the point; 0 if that tells nothing."""
        jacobians = self._evaluate(point[0] + _STEPS_IN_X, point[1] + _STEPS_IN_X[::-1], self.parameters)[2:]
        weights = np.array([1.0, aspect, 1 / aspect, 1.0])
        with np.errstate(all="ignore"):
            own = jacobians[:, 0, 0]
            changes = weights @ np.abs(jacobians - own[:, None, None]).reshape(4, -1)
            size = weights @ np.abs(own)
        if not 0 < size < math.inf:
            return 0.0, 0.0
        along_x, along_y = _STEPS_IN_X[0, np.argmax(changes.reshape(2, -1) > size / 2, axis=1)].tolist()
        return along_x, along_y


@lru_cache(maxsize=64)
def compiled_field(equations: tuple[Expr, Expr], names: tuple[str, ...]) -> tuple[Evaluator, bool]:
    is_piecewise = any(node.op in PIECEWISE_OPS for node in walk(equations))
    return evaluator([*equations, *jacobian(equations)], names), is_piecewise
