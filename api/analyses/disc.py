"""The plane mapped into a disc, and the flow there.

The map is the stereographic view of Poincaré's hemisphere: in the scaled states it is p → p/(1 + sqrt(1 + |p|²)). It
leaves more room by the rim than the view from above does, and a rational field stays rational.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from ppm.analyses.view import choose_view
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.budget import OverBudget
from ppm.compiler.expr import ZERO, Expr, X, Y, number, substitute
from ppm.compiler.local.infinity import Sphere
from ppm.compiler.local.signs import as_float
from ppm.compiler.system import State, System
from ppm.runtime.orbits.curves import trace_curves

if TYPE_CHECKING:
    from ppm.compiler.equilibria.points import Equilibrium
    from ppm.compiler.local.infinity import PointAtInfinity
    from ppm.compiler.local.series import Series

SEED_DISTANCE = 0.1
SADDLE_SEED_DISTANCE = 1e-5
FINEST = 0.001
TARGET_RADIUS = 0.004
LONGEST_SEPARATRIX = 10.0
MOST_STEPS = 500_000  # the flow is stiff along a centre manifold


class Disc:
    """`centre` goes to the middle, and `scale` is the unit of each state."""

    def __init__(self, system: System) -> None:
        self.system, self.domain = system, system.domain_floats()
        self.centre = np.array([min(max(0.0, low), high) for low, high in self.domain])
        reach = np.abs(np.array(choose_view(system)) - self.centre[:, None]).max(axis=1)
        self.scale = np.array([_round_number(0.6 * each) for each in reach])
        if 0.2 < self.scale[0] / self.scale[1] < 5:  # then directions at infinity keep their true angles
            self.scale[:] = self.scale.max()
        self.flow = System((State("a"), State("b")), self._equations())

    def image(self, points: Any) -> np.ndarray:
        scaled = (np.asarray(points, dtype=float) - self.centre) / self.scale
        return scaled / (1 + np.hypot(1, np.linalg.norm(scaled, axis=-1, keepdims=True)))

    def rim(self, direction: Sequence[float]) -> np.ndarray:
        return direction / self.scale / np.linalg.norm(direction / self.scale)

    def in_domain(self, a: np.ndarray, b: np.ndarray, slack: float = 1e-9) -> np.ndarray:
        depth = 1 - a * a - b * b
        inside = depth > 0
        with np.errstate(invalid="ignore"):
            for value, ends, centre, scale in zip((a, b), self.domain, self.centre, self.scale, strict=True):
                low, high = (np.array(ends) - centre) / scale
                inside = inside & (2 * value >= low * depth - slack) & (2 * value <= high * depth + slack)
        return inside

    def separatrices(
        self, finite: Sequence[Equilibrium], infinite: Sequence[PointAtInfinity]
    ) -> Iterator[tuple[np.ndarray, bool]]:
        """Each from its point outwards, with whether it leaves the point."""
        places = [*(self.image(point.point) for point in finite), *(self.rim(point.direction) for point in infinite)]
        targets = [(*place, TARGET_RADIUS, TARGET_RADIUS) for place in places]
        for near, leaves in (*self._starts_at_infinity(infinite), *self._finite_starts(finite)):
            (curve,) = trace_curves(
                self.flow,
                near[-1:],
                scale=(1, 1),
                direction=1 if leaves else -1,
                box=((-1.0, 1.0), (-1.0, 1.0)),
                length=LONGEST_SEPARATRIX,
                targets=targets,
                max_steps=MOST_STEPS,
                max_points=MOST_STEPS,
            )
            far = _thinned(curve.points)
            outside = np.flatnonzero(~self.in_domain(far[:, 0], far[:, 1], slack=1e-6))
            yield np.concatenate([near, far[: outside[0] if len(outside) else None]]), leaves

    def _finite_starts(self, points: Sequence[Equilibrium]) -> Iterator[tuple[np.ndarray, bool]]:
        for point in points:
            size = self.scale * (SADDLE_SEED_DISTANCE if point.det else SEED_DISTANCE)
            for separatrix in point.separatrices:
                if not separatrix._on_pole:
                    yield self.image(np.add(point.point, separatrix._arc.offsets(tuple(size)))), separatrix.leaves

    def _starts_at_infinity(self, points: Sequence[PointAtInfinity]) -> Iterator[tuple[np.ndarray, bool]]:
        for point in points:
            direction, across = np.array(point._basis)
            length = np.linalg.norm(direction / self.scale)
            size = SEED_DISTANCE * length / np.linalg.norm(across / self.scale), SEED_DISTANCE * length
            for separatrix in point.separatrices:
                u, z = np.array(separatrix._arc.offsets(size)[1:]).T[:, :, None]
                if not separatrix._on_pole and (z > 1e-300).all():
                    near = self.image((direction + u * across) / z)
                    yield np.concatenate([[self.rim(point.direction)], near]), separatrix.leaves

    def _equations(self) -> tuple[Expr, Expr]:
        """The flow in the disc, with time rescaled by a positive factor."""
        depth = 1 - X**2 - Y**2
        (cx, cy), (sx, sy) = ([number(Fraction(value)) for value in pair] for pair in (self.centre, self.scale))
        x, y = cx * depth + 2 * sx * X, cy * depth + 2 * sy * Y
        f, g = substitute(self.system.bound_equations(), {X: x / depth, Y: y / depth})
        with suppress(Undecided, Undefined, OverBudget):
            sphere = Sphere(self.system)
            # As a factor, a wall keeps the direction of time on both its sides, and stops orbits that reach it.
            walls = [_form(w.curve, w.curve.degree, x, y, depth) ** (2 - w.power % 2) for w in sphere.walls]
            f, g = (math.prod(walls, start=_form(part, sphere.degree, x, y, depth)) for part in sphere.field)
        f, g = f / sx, g / sy
        outward = 2 * (X * f + Y * g)
        return (2 - depth) * f - X * outward, (2 - depth) * g - Y * outward


def _thinned(points: np.ndarray) -> np.ndarray:
    travelled = np.cumsum(np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1))
    return points[np.diff(travelled // FINEST, prepend=-1) > 0]


def _round_number(value: float) -> float:
    """The nearest of 1, 2, 5, 10, ... by ratio."""
    decade = 10.0 ** math.floor(math.log10(value))
    return min((step * decade for step in (1, 2, 5, 10)), key=lambda near: abs(math.log(near / value)))


def _form(polynomial: Series, degree: int, x: Expr, y: Expr, z: Expr) -> Expr:
    """z^degree times the polynomial at (x/z, y/z)."""
    terms = polynomial.terms.items()
    return sum((number(Fraction(as_float(c))) * x**i * y**j * z ** (degree - i - j) for (i, j), c in terms), ZERO)
