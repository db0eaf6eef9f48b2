"""Rational functions of the two states with real algebraic coefficients, and conditions on their signs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Literal, TypeAlias

from flint import fmpq, fmpq_mpoly

from ppm.compiler.algebra.numbers import RATIONALS, Algebraic, NumberField, algebraic, common_field
from ppm.compiler.algebra.polynomials import Ring
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.algebra.rational import rational_form
from ppm.compiler.expr import Expr, X, Y

Number: TypeAlias = int | Fraction | fmpq | Algebraic
Place: TypeAlias = tuple[Algebraic, Algebraic]
Relation: TypeAlias = Literal[">", ">=", "=", "!="]


@lru_cache(maxsize=256)
def ring_over(field: NumberField) -> Ring:
    return Ring(field, (X, Y))


class Function:
    """top/bottom. The comparisons `<`, `<=`, `>` and `>=` give a `Condition`; `==` tests identity of the terms."""

    def __init__(self, ring: Ring, top: fmpq_mpoly, bottom: fmpq_mpoly | None = None) -> None:
        top = ring.reduce(top)
        if bottom is None or bottom.is_one():
            bottom = ring.context.constant(1)
        else:
            bottom = ring.reduce(bottom)
            common = top.gcd(bottom)
            top, bottom = top / common, bottom / common
            scale = ring.constant(next(iter(ring.terms(bottom).values())).inverse())
            top, bottom = ring.reduce(top * scale), ring.reduce(bottom * scale)
        is_rational = top.degrees()[2] <= 0 and bottom.degrees()[2] <= 0
        self.ring = ring_over(RATIONALS if is_rational else ring.field)
        self.top, self.bottom = top, bottom

    @staticmethod
    def of(expr: Expr) -> Function | None:
        """None if the expression is not rational with algebraic coefficients."""
        form = rational_form([expr])
        return Function(form.ring, form.numerators[0], form.denominators[0]) if form else None

    @staticmethod
    def constant(value: Number) -> Function:
        ring = ring_over(algebraic(value).field)
        return Function(ring, ring.constant(value))

    def over(self, ring: Ring) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """The top and the bottom in a ring over a field that contains this function's."""
        if self.ring.field in (RATIONALS, ring.field):
            return self.top, self.bottom
        return ring.from_terms(self.ring.terms(self.top)), ring.from_terms(self.ring.terms(self.bottom))

    def _beside(self, other: Function | Number) -> tuple[Any, ...]:
        other = other if isinstance(other, Function) else Function.constant(other)
        ring = common_ring([self, other])
        return ring, *self.over(ring), *other.over(ring)

    def __add__(self, other: Function | Number) -> Function:
        ring, a, b, c, d = self._beside(other)
        return Function(ring, a + c, b) if b == d else Function(ring, a * d + b * c, b * d)

    def __mul__(self, other: Function | Number) -> Function:
        ring, a, b, c, d = self._beside(other)
        return Function(ring, a * c, b * d)

    def __truediv__(self, other: Function | Number) -> Function:
        ring, a, b, c, d = self._beside(other)
        return Function(ring, a * d, b * c)

    def __neg__(self) -> Function:
        return Function(self.ring, -self.top, self.bottom)

    def __sub__(self, other: Function | Number) -> Function:
        return self + -other

    def __rsub__(self, other: Number) -> Function:
        return -self + other

    def __pow__(self, power: int) -> Function:
        top, bottom = (self.top, self.bottom) if power >= 0 else (self.bottom, self.top)
        return Function(self.ring, top ** abs(power), bottom ** abs(power))

    __radd__ = __add__
    __rmul__ = __mul__

    def __gt__(self, other: Function | Number) -> Condition:
        return Condition(self - other, ">")

    def __ge__(self, other: Function | Number) -> Condition:
        return Condition(self - other, ">=")

    def __lt__(self, other: Function | Number) -> Condition:
        return Condition(-self + other, ">")

    def __le__(self, other: Function | Number) -> Condition:
        return Condition(-self + other, ">=")

    def equals(self, other: Function | Number) -> Condition:
        return Condition(self - other, "=")

    def differs(self, other: Function | Number) -> Condition:
        return Condition(self - other, "!=")

    @cached_property
    def _key(self) -> tuple[NumberField, str, str]:
        return self.ring.field, str(self.top), str(self.bottom)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Function) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    @property
    def numerator(self) -> Function:
        return Function(self.ring, self.top)

    @property
    def denominator(self) -> Function:
        return Function(self.ring, self.bottom)

    @property
    def is_polynomial(self) -> bool:
        return self.bottom.is_one()

    @property
    def degree(self) -> int:
        """The total degree of the numerator; -1 for zero."""
        return max((int(i + j) for i, j, _ in self.top.monoms()), default=-1)

    @property
    def is_linear(self) -> bool:
        return self.is_polynomial and self.degree <= 1

    def uses(self, axis: int) -> bool:
        return self.top.degrees()[axis] > 0 or self.bottom.degrees()[axis] > 0

    def terms(self) -> dict[tuple[int, ...], Algebraic]:
        """Of the numerator, the leading one first."""
        return self.ring.terms(self.top)

    def factors(self) -> list[Function]:
        """The distinct factors of the numerator."""
        return [Function(self.ring, factor) for factor, _ in self.ring.factors(self.top)] if self else []

    def derivative(self, axis: int) -> Function:
        top, bottom = self.top, self.bottom
        return Function(self.ring, top.derivative(axis) * bottom - top * bottom.derivative(axis), bottom * bottom)

    def gradient(self) -> Pair:
        return self.derivative(0), self.derivative(1)

    def along(self, field: Pair) -> Function:
        """The rate of change along the orbits of a field."""
        return dot(self.gradient(), field)

    def at(self, point: Sequence[Number]) -> Algebraic:
        top = value_at(self.ring, self.top, point)
        return top if self.is_polynomial else top / value_at(self.ring, self.bottom, point)

    def composed(self, first: Function, second: Function) -> Function:
        """With polynomials in the place of the states."""
        ring = common_ring([self, first, second])
        images = first.over(ring)[0], second.over(ring)[0], ring.context.gens()[2]
        return Function(ring, *(part.compose(*images) for part in self.over(ring)))

    def with_state(self, axis: int, value: Number) -> Function:
        fixed = Function.constant(value)
        return self.composed(STATES[0], fixed) if axis else self.composed(fixed, STATES[1])


Pair: TypeAlias = tuple[Function, Function]


@dataclass(frozen=True)
class Condition:
    """`function relation 0`. At a pole the function counts as zero, so a strict condition excludes the poles."""

    function: Function
    relation: Relation

    def __bool__(self) -> bool:
        raise TypeError("a condition on the plane is neither true nor false")

    def negated(self) -> Condition:
        if self.relation in ("=", "!="):
            return Condition(self.function, "=" if self.relation == "!=" else "!=")
        return Condition(-self.function, ">=" if self.relation == ">" else ">")

    def allows(self, sign: int) -> bool:
        return {">": sign > 0, ">=": sign >= 0, "=": sign == 0, "!=": sign != 0}[self.relation]

    def holds_at(self, point: Sequence[Number]) -> bool:
        function = self.function
        return self.allows(sign_at(function.ring, function.top * function.bottom, point))


def value_at(ring: Ring, polynomial: fmpq_mpoly, point: Sequence[Number]) -> Algebraic:
    values = [algebraic(value) for value in point]
    rationals = [value.rational() for value in values]
    if ring.field is RATIONALS and all(value is not None for value in rationals):
        return RATIONALS(polynomial(*rationals, fmpq(0)))
    return ring.evaluate(polynomial, values)


def sign_at(ring: Ring, polynomial: fmpq_mpoly, point: Sequence[Number]) -> int:
    """Where several number fields meet, balls come first: a common field is costly, and only a zero needs it."""
    values = [algebraic(value) for value in point]
    if len({ring.field, *(value.field for value in values)} - {RATIONALS}) > 1:
        with working_precision(128):
            ball = ring.evaluate(polynomial, [value.ball() for value in values])
            if ball > 0 or ball < 0:
                return 1 if ball > 0 else -1
    return value_at(ring, polynomial, values).sign()


def common_ring(functions: Sequence[Function]) -> Ring:
    fields = dict.fromkeys(f.ring.field for f in functions if f.ring.field is not RATIONALS)
    if len(fields) < 2:
        return ring_over(next(iter(fields), RATIONALS))
    return ring_over(common_field([field.generator for field in fields]))


def dot(first: Pair, second: Pair) -> Function:
    return first[0] * second[0] + first[1] * second[1]


def divergence(field: Pair) -> Function:
    return field[0].derivative(0) + field[1].derivative(1)


STATES: Pair = tuple(Function(ring_over(RATIONALS), state) for state in ring_over(RATIONALS).gens)  # type: ignore[assignment]
ZERO, ONE = Function.constant(0), Function.constant(1)
