"""What a search for the common zeros of two expressions has found."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from ppm.compiler.equilibria.regions import PLANE, Coordinates, overlap
from ppm.compiler.expr import Expr, X, Y, substitute
from ppm.compiler.findings import Box


@dataclass(frozen=True)
class Arc:
    """The zeros of `expr` in the region, which include a curve through `point`. ZERO stands for a whole area."""

    expr: Expr
    point: Coordinates


@dataclass
class Zeros:
    """Every zero in `searched` is a point, on an arc, or in an unresolved box. Points may lie outside the region."""

    points: list[Coordinates] = field(default_factory=list)
    singular: list[Coordinates] = field(default_factory=list)
    arcs: list[Arc] = field(default_factory=list)
    unresolved: list[Box] = field(default_factory=list)
    searched: Box = PLANE
    exact: bool = True  # no interval went into the list

    def add(self, other: Zeros) -> None:
        self.points += other.points
        self.singular += other.singular
        self.arcs += other.arcs
        self.unresolved += other.unresolved
        self.searched = overlap(self.searched, other.searched) or self.searched
        self.exact &= other.exact

    def doubts(self) -> Zeros:
        """All but what was found."""
        return Zeros(unresolved=self.unresolved, searched=self.searched, exact=self.exact)

    def mapped(
        self, point: Callable[[Coordinates], Coordinates], box: Callable[[Box], Box], old_states: dict[Expr, Expr]
    ) -> Zeros:
        """In other coordinates, given the map of points and of boxes, and the old states in terms of the new."""
        return Zeros(
            list(map(point, self.points)),
            list(map(point, self.singular)),
            [Arc(substitute([arc.expr], old_states)[0], point(arc.point)) for arc in self.arcs],
            list(map(box, self.unresolved)),
            box(self.searched),
            self.exact,
        )

    def transposed(self) -> Zeros:
        return self.mapped(lambda point: point[::-1], lambda box: box[::-1], {X: Y, Y: X})
