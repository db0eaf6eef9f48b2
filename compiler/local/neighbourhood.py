"""The point under study, with what all stages of its classification share."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ppm.compiler.algebra import coefficients
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.budget import Budget
from ppm.compiler.constants import to_float
from ppm.compiler.derivative import differentiate
from ppm.compiler.expr import PIECEWISE_OPS, SMOOTH_FUNCTIONS, Expr, X, Y, variables, walk
from ppm.compiler.local.jets import jet
from ppm.compiler.local.rescaling import Rescaling
from ppm.compiler.local.series import Field
from ppm.compiler.local.signs import as_float
from ppm.compiler.system import Interval, System

SECONDS_PER_POINT = 10.0
HIGHEST_DENSE_DEGREE = 25  # of the jets of a field with functions in it


@dataclass
class Work:
    """The time that is left, and a record of the steps taken. A step has the name of the method that tells it."""

    budget: Budget = field(default_factory=lambda: Budget(SECONDS_PER_POINT, "classifying the point"))
    steps: list[tuple[str, tuple[Any, ...]]] = field(default_factory=list)

    def record(self, step: str, *facts: Any) -> None:
        self.steps.append((step, facts))


@dataclass
class Neighbourhood:
    system: System
    equations: tuple[Expr, Expr]
    coordinates: tuple[Any, Any]
    work: Work = field(default_factory=Work)

    @property
    def at(self) -> dict[Expr, Any]:
        return {X: self.coordinates[0], Y: self.coordinates[1]}

    @cached_property
    def rescaling(self) -> Rescaling:
        return Rescaling.of(self.equations)

    @cached_property
    def analytic(self) -> bool:
        return self.rescaling.is_analytic(self.at)

    @cached_property
    def sides(self) -> tuple[int, int]:
        """For each state, the side of the point on which the domain lies: 1, -1, or 0 for both."""
        first, second = (_side(s.bounds, c) for s, c in zip(self.system.states, self.coordinates, strict=True))
        return first or self._side_of_roots(X), second or self._side_of_roots(Y)

    def _side_of_roots(self, state: Expr) -> int:
        """A root or a logarithm of the state ends the domain as a declared bound does, unless an `if` may guard it."""
        nodes, sides = walk(self.equations), set()
        roots = [n for n in nodes if n.op in ("sqrt", "log") or (n.op == "pow" and _is_fraction(n.args[1]))]
        if not roots or any(current.op == "if" for current in nodes):
            return 0
        for base in (root.args[0] for root in roots if set(variables(root.args[:1])) == {state}):
            with suppress(Undefined, Undecided):
                value, slope = coefficients.evaluate([base, *differentiate([base], state)], self.at)
                if coefficients.is_zero(value) and not any(n.op in PIECEWISE_OPS for n in walk([base])):
                    sides.add(coefficients.sign(slope) or 0)
        return sum(sides)

    @property
    def interior(self) -> bool:
        return self.sides == (0, 0)

    def unrecorded(self) -> Neighbourhood:
        """For work that is no part of the derivation."""
        return replace(self, work=Work(self.work.budget))

    def jet(self, degree: int) -> Field:
        self.work.budget.check()
        return jet(self.equations, self.at, degree)

    def jets(self, *degrees: int) -> Iterator[tuple[int, Field]]:
        """Ever longer jets, until they grow too costly or the field has no more derivatives."""
        dense = any(current.op in SMOOTH_FUNCTIONS for current in walk(self.equations))
        for degree in degrees:
            if dense and degree > HIGHEST_DENSE_DEGREE:
                return
            f, g = self.jet(degree)
            yield degree, (f, g)
            if min(f.order, g.order) <= degree:
                return


def _is_fraction(exponent: Expr) -> bool:
    return not variables([exponent]) and not to_float(exponent).is_integer()


def _side(bounds: Interval, coordinate: Any) -> int:
    for side, end in ((1, bounds.low), (-1, bounds.high)):
        near = end is not None and abs(to_float(end) - as_float(coordinate)) <= 1e-9 * abs(to_float(end))
        if near and end and coefficients.is_zero(coordinate - coefficients.evaluate([end])[0]):
            return side
    return 0
