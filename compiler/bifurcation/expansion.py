"""A field's derivatives at an equilibrium, by the states and the varied parameters, and the quantities made of them.

Where the Jacobian J has rank one, with J v = 0 and w J = 0, the Lyapunov-Schmidt method reduces the equilibria to one
equation g(s, p) = 0 along v. Its derivatives hold Sotomayor's quantities, with the corrections that are needed when the
branch itself moves with the parameter (Golubitsky and Schaeffer, Singularities and Groups in Bifurcation Theory I).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

from ppm.compiler.algebra.coefficients import to_float
from ppm.compiler.bifurcation.findings import Sotomayor
from ppm.compiler.derivative import differentiate
from ppm.compiler.expr import Expr
from ppm.compiler.local.jets import jet
from ppm.compiler.local.series import Field, determinant, linear_part, quotient

Vector: TypeAlias = tuple[Any, Any]


class Expansion:
    """`jets(degree, by)` expands the field's derivative by some parameters; `sign` decides what counts as zero."""

    def __init__(self, jets: Callable[[int, tuple[Expr, ...]], Field], sign: Callable[[Any], int]) -> None:
        self._expand, self.sign = jets, sign
        self._jets: dict[tuple[Expr, ...], tuple[int, Field]] = {}
        self.jacobian = linear_part(self.field(3))
        self.det = determinant(self.jacobian)
        self.trace = self.jacobian[0][0] + self.jacobian[1][1]

    def field(self, degree: int, *by: Expr) -> Field:
        """The jet of the field, or of its derivative by parameters."""
        if self._jets.get(by, (-1,))[0] < degree:
            self._jets[by] = degree, self._expand(degree, by)
        return self._jets[by][1]

    def form(self, *vectors: Vector, by: tuple[Expr, ...] = ()) -> Vector:
        """The derivative of the field in the directions of the vectors, and by the parameters."""
        weights: list[Any] = [1]  # of the product of the vectors' linear forms, by the power of y
        for first, second in vectors:
            weights = [a * first + b * second for a, b in zip([*weights, 0], [0, *weights], strict=True)]
        order = len(vectors)
        f, g = self.field(max(order, 1), *by)
        first = second = 0
        for j, weight in enumerate(weights):
            if type(weight) is not int or weight:
                weight = weight * (math.factorial(order - j) * math.factorial(j))
                first, second = first + weight * f[order - j, j], second + weight * g[order - j, j]
        return first, second

    def gradient(self, direction: Vector = (0, 0), by: Expr | None = None) -> tuple[Any, Any]:
        """The rates of change of trace and determinant as the state moves in a direction and a parameter grows."""
        columns = [self.form(axis, direction) for axis in ((1, 0), (0, 1))]
        if by is not None:
            columns = [plus(c, self.form(axis, by=(by,))) for c, axis in zip(columns, ((1, 0), (0, 1)), strict=True)]
        (da, dc), (db, dd) = columns
        (a, b), (c, d) = self.jacobian
        return da + dd, da * d + a * dd - db * c - b * dc

    @cached_property
    def pivot(self) -> tuple[int, int] | None:
        """The row and column of the largest entry of the Jacobian, unless all are zero."""
        entries = [(i, j) for i in (0, 1) for j in (0, 1) if self.sign(self.jacobian[i][j])]
        return max(entries, key=lambda entry: abs(to_float(self.jacobian[entry[0]][entry[1]])), default=None)

    @cached_property
    def v(self) -> Vector:
        assert self.pivot is not None
        first, second = self.jacobian[self.pivot[0]]
        return -second, first

    @cached_property
    def w(self) -> Vector:
        assert self.pivot is not None
        first, second = (row[self.pivot[1]] for row in self.jacobian)
        return -second, first

    def response(self, push: Vector) -> Vector:
        """A shift z of the state with J z = -push in the pivot's row, and so in both where w·push = 0."""
        assert self.pivot is not None
        row, column = self.pivot
        shift = quotient(-push[row], self.jacobian[row][column])
        return (0, shift) if column else (shift, 0)

    def g_p(self, p: Expr) -> Any:
        return dot(self.w, self.form(by=(p,)))

    def g_sp(self, p: Expr) -> Any:
        return dot(self.w, plus(self.form(self.v, by=(p,)), self.form(self.v, self.response(self.form(by=(p,))))))

    def g_pp(self, p: Expr) -> Any:
        z = self.response(self.form(by=(p,)))
        mixed = self.form(z, by=(p,))
        return dot(self.w, plus(self.form(by=(p, p)), mixed, mixed, self.form(z, z)))

    def g_ss(self) -> Any:
        return dot(self.w, self.form(self.v, self.v))

    def discriminant(self, p: Expr) -> Any:
        """Positive where two branches cross."""
        g_sp = self.g_sp(p)
        return g_sp * g_sp - self.g_ss() * self.g_pp(p)

    def g_sss(self) -> Any:
        v = self.v
        return dot(self.w, self.form(v, v, v)) + 3 * dot(self.w, self.form(v, self.response(self.form(v, v))))

    def cubic(self) -> Any:
        """The coefficient c of u' = c u³ on the centre manifold, for a unit v."""
        return quotient(self.g_sss(), 6 * dot(self.w, self.v) * dot(self.v, self.v))

    def sotomayor(self, p: Expr) -> Sotomayor:
        """With a double zero eigenvalue w·v = 0, and w has length 1 instead."""
        v, w = (tuple(map(to_float, vector)) for vector in (self.v, self.w))
        by_v = math.copysign(1 / math.hypot(*v), max(v, key=abs))
        by_w = 1 / (by_v * dot(v, w)) if self.sign(self.trace) else 1 / math.hypot(*w)  # type: ignore[arg-type]
        forms = self.form(by=(p,)), self.form(self.v, by=(p,)), self.form(*[self.v] * 2), self.form(*[self.v] * 3)
        values = [dot(self.w, form) for form in forms]
        a, b, c, d = (self.shown(value) * by_w * by_v**power for power, value in enumerate(values))
        return Sotomayor(a, b, c, d, (v[0] * by_v, v[1] * by_v), (w[0] * by_w, w[1] * by_w))

    def shown(self, value: Any) -> float:
        """As a float, which is 0 for what counts as zero."""
        return to_float(value) if self.sign(value) else 0.0


def expression_jets(equations: Sequence[Expr], at: Mapping[Expr, Any], degree: int, by: tuple[Expr, ...]) -> Field:
    return jet(_differentiated(tuple(equations), by), at, degree)


def dot(a: Vector, b: Vector) -> Any:
    return a[0] * b[0] + a[1] * b[1]


def plus(*vectors: Vector) -> Vector:
    return sum(vector[0] for vector in vectors), sum(vector[1] for vector in vectors)


@lru_cache(maxsize=256)
def _differentiated(equations: tuple[Expr, ...], by: tuple[Expr, ...]) -> tuple[Expr, ...]:
    return tuple(differentiate(_differentiated(equations, by[1:]), by[0])) if by else equations
