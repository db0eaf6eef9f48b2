"""The space of (x, y, varied parameters) in which curves are followed: its walls, its scale and functions on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ppm.compiler.bifurcation.assembly import Assembler
from ppm.compiler.bifurcation.classify import Classifier, classify_roughly
from ppm.compiler.bifurcation.factors import factors_of, open_edges
from ppm.compiler.bifurcation.findings import Array, BifurcationPoint, Ranges
from ppm.compiler.constants import to_float
from ppm.compiler.derivative import differentiate, jacobian
from ppm.compiler.expr import PIECEWISE_OPS, ZERO, Expr, X, Y, apply, param, substitute, walk
from ppm.compiler.system import System
from ppm.runtime.continuation.arclength import Node
from ppm.runtime.native.evaluator import evaluator

FAR = 1e12  # times the usual size of a state: as good as infinite
RESOLUTION = 1e-7
UNCERTAINTY = 1e-10  # of a located point, when asking whether a quantity is zero there
CLOUD = 500


class Frame:
    """`known` holds equilibria as rows (x, y, parameters...), from which the scale of the states is taken."""

    def __init__(self, system: System, ranges: Ranges, known: Array) -> None:
        self.ranges, self.known = ranges, known
        self.names = list(ranges)
        self.variables = [X, Y, *map(param, ranges)]
        self.equations = system.bound_equations(self.names)
        self.factors = factors_of(self.equations)
        self.piecewise = any(node.op in PIECEWISE_OPS for node in walk(self.equations))
        self.low, self.high = np.array([*system.domain_floats(), *ranges.values()]).T
        spreads = [_spread(known[:, k], self.low[k], self.high[k]) for k in (0, 1)]
        self.centre, self.size = np.array([*spreads, *((0, high - low) for low, high in ranges.values())]).T
        self._open_edges = [(k, to_float(end)) for k, end in open_edges(system)]
        self._is_state = np.arange(len(self.variables)) < 2
        fx, fy, gx, gy = jacobian(self.equations)
        self.det, self.trace = fx * gy - fy * gx, fx + gy
        self.field_at = self.compiled(self.equations)
        self.jacobian_at = self.compiled([fx, fy, gx, gy])

    def scale(self, z: Array) -> Array:
        """It grows with the state, and faster far out, so that a branch gets to infinity in few steps."""
        gaps = np.abs(z - self.centre) * self._is_state
        return np.maximum(self.size, gaps * np.minimum(1 + gaps / (20 * self.size), 8))

    def is_far(self, node: Node) -> bool:
        """Whether the state is huge, or large while the parameters no longer move."""
        distance, drift = (self.scale(node.z) / self.size).max(), np.abs(node.tangent / self.size)[2:].max()
        return bool(distance > FAR or (distance > 1e4 and drift < 3e-6) or (distance > 100 and drift < 1e-12))

    def contains(self, z: Array) -> Any:
        slack = 1e-10 * self.size
        return ((z >= self.low - slack) & (z <= self.high + slack)).all(axis=-1)

    def compiled(self, exprs: Sequence[Expr]) -> Callable[[Array], Array]:
        """A function of one point, or of rows of points, whose last axis runs over the expressions."""
        function = evaluator(exprs, self.names)

        def values(z: Array) -> Array:
            if z.ndim > 1:
                return function(z[:, 0], z[:, 1], z[:, 2:]).T
            found = function.at(z[0], z[1], z[2:])
            if np.isnan(found).any() and self.contains(z):  # rounding has crossed an edge, as of x^1.5 at 0
                x, y = np.clip(z, self.low, self.high)[:2]
                return function.at(x, y, z[2:])
            return found

        return values

    def gradients(self, exprs: Sequence[Expr]) -> list[Expr]:
        """Row by row. The slope of x^n in n, which is x^n log x, is taken to be 0 at x = 0."""
        columns = [differentiate(exprs, variable) for variable in self.variables]
        slopes = [column[row] for row in range(len(exprs)) for column in columns]
        written = set(walk(self.equations))
        logs = [node for node in walk(slopes) if node.op == "log" and node not in written]
        return substitute(slopes, {log: apply("if", apply("lt", ZERO, log.args[0]), log, ZERO) for log in logs})

    @cached_property
    def searched(self) -> Array:
        """The low and the high corner of the box over which starts are scattered."""
        reach = 4 * self.size
        low = np.where(np.isfinite(self.low), self.low, np.minimum(self.centre, self.high) - reach)
        return np.array([low, np.where(np.isfinite(self.high), self.high, np.maximum(self.centre, self.low) + reach)])

    def cloud(self) -> Array:
        """Starting points: scattered over the box, at other scales, and round the known equilibria."""
        random = np.random.default_rng(0)
        low, high = self.searched
        points = random.uniform(low, high, (CLOUD * len(self.names), len(low)))
        stretch = np.where(self._is_state, 10 ** random.uniform(-2, 3, (CLOUD // 2, len(low))), 1)
        far = self.centre * self._is_state + (points[: CLOUD // 2] - self.centre * self._is_state) * stretch
        points = np.vstack([points, far[self.contains(far)]])
        if len(self.known):
            near = random.choice(self.known, CLOUD) + random.normal(0, 0.1, (CLOUD, len(low))) * self.size
            points = np.vstack([points, np.clip(near, self.low, self.high)])
        return points

    @cached_property
    def _poles(self) -> Callable[[Array], Array]:
        return self.compiled([*self.factors.poles, *self.gradients(self.factors.poles)])

    def on_pole(self, z: Array) -> bool:
        """Whether the field is undefined there, as far as floats can tell."""
        count = len(self.factors.poles)
        if not (defined := np.isfinite(self.field_at(self.cleaned(z))).all()) or not count:
            return not defined
        values = self._poles(z)
        slopes = np.abs(values[count:].reshape(count, -1)) @ self.scale(z)
        return bool((np.abs(values[:count]) <= RESOLUTION * slopes).any())

    def is_excluded(self, z: Array) -> bool:
        return self.on_pole(z) or any(abs(z[k] - end) < 1e-12 * self.size[k] for k, end in self._open_edges)

    def invariants(self, z: Array) -> tuple[float, float]:
        """The determinant and the trace; 0 where they are lost in rounding."""
        a, b, c, d = self.jacobian_at(self.cleaned(z)).tolist()
        det, trace = a * d - b * c, a + d
        det_noise, trace_noise = abs(a * d) + abs(b * c), abs(a) + abs(d) + abs(det) ** 0.5
        return det * (abs(det) > 1e-14 * det_noise), trace * (abs(trace) > 1e-14 * trace_noise)

    def cleaned(self, z: Array) -> Array:
        """With a state that is zero but for rounding made zero."""
        return np.where(self._is_state & (np.abs(z) < 1e-13 * self.size), 0.0, z)

    def classified(self, classifier: Classifier, z: Array) -> BifurcationPoint:
        z = self.cleaned(z)
        radii = (UNCERTAINTY * self.scale(z) + 1e-15 * np.abs(z)) * ((z != 0) | ~self._is_state)
        return classify_roughly(classifier, self.equations, self.names, z.tolist(), radii.tolist())

    def assembler(self) -> Assembler:
        return Assembler(self.ranges, "numerical", self.size * np.where(self._is_state, RESOLUTION, RESOLUTION / 100))


def _spread(values: Array, low: float, high: float) -> tuple[float, float]:
    """A usual value of a state, and how far from it the state usually lies."""
    centre = float(np.median(values)) if len(values) else float(np.clip(0, low, high))
    gaps = np.abs(values - centre)
    gaps = gaps[gaps > 1e-6 * abs(centre)]
    size = (
        min(gaps.max(), 4 * np.median(gaps)) if len(gaps) else abs(centre) or (high - low if high - low < np.inf else 1)
    )
    return centre, max(float(size), 1e-3 * abs(centre))
