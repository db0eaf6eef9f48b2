"""The places where a field rests, before they are classified."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from ppm.compiler.algebra.coefficients import is_exact, to_float
from ppm.compiler.equilibria.regions import Coordinates
from ppm.compiler.expr import Expr
from ppm.compiler.findings import OMIT_NONE, Evidence, Point


@dataclass(frozen=True, eq=False)
class Site:
    coordinates: Coordinates
    equations: tuple[Expr, Expr]  # with the parameters bound; off a switch, the piece that holds there
    singular: bool = False
    on_switch: bool = False

    @cached_property
    def point(self) -> Point:
        return to_float(self.coordinates[0]), to_float(self.coordinates[1])

    @property
    def evidence(self) -> Evidence:
        return "exact" if all(map(is_exact, self.coordinates)) else "certified"


@dataclass(frozen=True)
class Curve:
    """Every point of the domain that satisfies the equation, and where the field is defined, is an equilibrium."""

    equation: str  # "0 = 0" for a whole area
    point: Point  # one of them
    evidence: Evidence
    _expr: Expr = field(repr=False)  # zero on the curve
    where: str | None = field(default=None, metadata=OMIT_NONE)  # the piece of a piecewise field
