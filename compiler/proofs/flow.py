"""A rational field on its domain, in the forms that the proofs use."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from ppm.compiler.algebra.numbers import Algebraic
from ppm.compiler.algebra.rational import rational_field
from ppm.compiler.algebra.solving import solve
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.proofs.functions import STATES, Condition, Function, Pair, Place
from ppm.compiler.proofs.signs.decision import find_point
from ppm.compiler.proofs.wording import Wording
from ppm.compiler.system import System

if TYPE_CHECKING:
    from ppm.compiler.local.findings import Classification, SectorKind

MOST_ZEROS_SOLVED_IN_PLACE = 30
SECONDS_FOR_ZEROS = 4

# A region is the open set where each of its functions is positive.
Region: TypeAlias = tuple[Function, ...]


class NotRational(Exception):
    """The message says what is outside the exact theory."""


@dataclass(frozen=True)
class Edge:
    axis: int
    bound: Algebraic
    side: int  # 1 at a lower bound, -1 at an upper one
    is_open: bool = False  # the edge itself is no part of the domain

    @property
    def distance(self) -> Function:
        return (STATES[self.axis] - self.bound) * self.side


def inside(region: Iterable[Function]) -> list[Condition]:
    return [Condition(function, ">") for function in region]


def closure(region: Iterable[Function]) -> list[Condition]:
    return [Condition(function, ">=") for function in region]


def satisfies(point: Place, conditions: Iterable[Condition]) -> bool:
    return all(condition.holds_at(point) for condition in conditions)


def trace_and_det(field: Pair, point: Place) -> tuple[Algebraic, Algebraic]:
    a, b, c, d = jacobian_at(field, point)
    return a + d, a * d - b * c


def jacobian_at(field: Pair, point: Place) -> list[Algebraic]:
    return [slope.at(point) for component in field for slope in component.gradient()]


class Flow:
    """`field` = `speed` * `essential`, where `essential` is a pair of coprime polynomials with the same orbits."""

    def __init__(self, system: System, budget: Budget) -> None:
        form = rational_field(system)
        if form is None:
            raise NotRational("the equations are not rational functions with algebraic coefficients")
        self.system, self.budget = system, budget
        self.words = Wording(system.state_names)
        self._ring = ring = form.ring
        first, second = (Function(ring, *parts) for parts in zip(form.numerators, form.denominators, strict=True))
        self.field: Pair = first, second
        self.poles = [Function(ring, pole) for pole in form.poles]
        self.edges = tuple(_edges(system))
        self.domain: Region = tuple(edge.distance for edge in self.edges)
        p, q, denominator = form.cleared()
        common = ring.gcd(p, q)
        self.speed = Function(ring, common, denominator)
        p, q = (p, q) if common.is_zero() else (ring.divide(p, common), ring.divide(q, common))
        self.essential: Pair = Function(ring, p), Function(ring, q)
        self._found: dict[frozenset[Condition], Place | None] = {}

    def find(self, *conditions: Condition) -> Place | None:
        """A point that meets the conditions, or None if none does."""
        key = frozenset(conditions)
        if key not in self._found:
            self._found[key] = find_point(conditions, self.budget)
        return self._found[key]

    @cached_property
    def _zeros(self) -> list[Place] | OverBudget:
        """A failure is kept too, as many searches ask."""
        p, q = (component.top for component in self.essential)

        def solved() -> list[Place]:
            return solve(self._ring, p, q, self.system.domain_floats()).points

        try:
            is_small = p.total_degree() * q.total_degree() <= MOST_ZEROS_SOLVED_IN_PLACE
            return solved() if is_small else Budget(SECONDS_FOR_ZEROS, "finding the equilibria").run_stoppable(solved)
        except OverBudget as error:
            return error

    def zeros(self, conditions: Iterable[Condition]) -> list[Place]:
        """The zeros of the essential field that meet the conditions, which must imply the closed domain."""
        if isinstance(self._zeros, OverBudget):
            raise OverBudget(str(self._zeros))
        conditions = list(conditions)
        return [point for point in self._zeros if satisfies(point, conditions)]

    def boundary_zeros(self, region: Region) -> list[Place]:
        return [point for point in self.zeros(closure(region)) if not satisfies(point, inside(region))]

    def is_defined_at(self, point: Place) -> bool:
        return all(pole.at(point) for pole in self.poles)

    def oriented(self, region: Region) -> Pair:
        """The essential field with the direction of the true one, on a connected region where the speed has no zero."""
        backwards = self.find(*inside(region), self.speed < 0)
        return (-self.essential[0], -self.essential[1]) if backwards else self.essential

    def local_type(self, point: Place) -> Classification | None:
        """What the local theory decides exactly at a zero."""
        from ppm.compiler.local.classify import classify

        found = classify(self.system, point, singular=not self.is_defined_at(point))
        return found if found.evidence == "exact" and found.kind != "undecided" else None

    def sector_kinds(self, point: Place) -> list[SectorKind]:
        from ppm.compiler.local.classify import sector_kinds

        return sector_kinds(self.system, point)


def _edges(system: System) -> Iterable[Edge]:
    for axis, state in enumerate(system.states):
        ends = state.bounds
        for end, side, is_open in ((ends.low, 1, ends.low_open), (ends.high, -1, ends.high_open)):
            if end is not None:
                bound = Function.of(system.bind(end))
                if bound is None:
                    raise NotRational(f"a bound of {state.name} is not an algebraic number")
                yield Edge(axis, bound.at((0, 0)), side, is_open)
