"""The quick test: the sign of a polynomial on a box, read from its coefficients.

A substitution maps each side of the box to the half-line t >= 0: x = a + t, x = b - t, or x = (a + b t)/(1 + t), which
gives the Bernstein coefficients. If the new coefficients have one sign, the polynomial has it too.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

from flint import fmpq, fmpq_mpoly

from ppm.compiler.algebra.numbers import Algebraic
from ppm.compiler.algebra.polynomials import Ring
from ppm.compiler.proofs.functions import Condition

ANY_SIGN = frozenset((-1, 0, 1))


@dataclass
class Side:
    """The range of one state. None is an infinite end."""

    low: fmpq | None = None
    high: fmpq | None = None
    low_open: bool = True
    high_open: bool = True

    def narrow(self, bound: Algebraic, from_below: bool, strict: bool) -> None:
        end = bound.rational()
        if end is None:
            ball = bound.ball(32)
            end, strict = ball.mid().fmpq() + ball.rad().fmpq() * (-2 if from_below else 2), True
        if from_below and (self.low is None or (end, strict) > (self.low, self.low_open)):
            self.low, self.low_open = end, strict
        if not from_below and (self.high is None or (-end, strict) > (-self.high, self.high_open)):
            self.high, self.high_open = end, strict

    @property
    def is_empty(self) -> bool:
        if self.low is None or self.high is None:
            return False
        return self.low > self.high or (self.low == self.high and (self.low_open or self.high_open))


def enclosing_box(conditions: Iterable[Condition]) -> tuple[Side, Side]:
    """A box that holds every solution, from the conditions that bound one state by a number."""
    box = Side(), Side()
    for condition in conditions:
        function = condition.function
        if condition.relation == "!=" or not function.is_linear or function.uses(0) == function.uses(1):
            continue
        slope, *rest = function.terms().values()
        bound = -rest[0] / slope if rest else slope * 0
        for from_below in (True, False) if condition.relation == "=" else (slope > 0,):
            box[function.uses(1)].narrow(bound, from_below, condition.relation == ">")
    return box


def possible_signs(ring: Ring, polynomial: fmpq_mpoly, box: tuple[Side, Side]) -> frozenset[int]:
    """Includes every sign that a non-zero polynomial takes on the box."""
    faces: list[list[int | None]] = []
    for axis, side in enumerate(box):
        degree = polynomial.degrees()[axis]
        if degree and side.low is None and side.high is None:
            return ANY_SIGN
        polynomial, closed_ends = _on_half_line(ring, polynomial, axis, side) if degree else (polynomial, [])
        if polynomial.is_zero():
            return frozenset([0])
        faces.append([None, *closed_ends])
    terms = ring.terms(polynomial)
    signs = {coefficient.sign() for coefficient in terms.values()}
    if len(signs) != 1:
        return ANY_SIGN
    # On a closed end only the terms of one power are left.
    is_strict = all(any(i in (None, a) and j in (None, b) for a, b in terms) for i, j in product(*faces))
    return frozenset(signs if is_strict else {0, *signs})


def _on_half_line(ring: Ring, polynomial: fmpq_mpoly, axis: int, side: Side) -> tuple[fmpq_mpoly, list[int]]:
    """The polynomial in t, and for each closed end the power of t that gives the value there."""
    t, degree = ring.gens[axis], int(polynomial.degrees()[axis])
    if side.high is None:
        top, bottom, ends = side.low + t, 1, [(0, side.low_open)]
    elif side.low is None:
        top, bottom, ends = side.high - t, 1, [(0, side.high_open)]
    else:
        top, bottom, ends = side.low + side.high * t, 1 + t, [(0, side.low_open), (degree, side.high_open)]
    rows = enumerate(ring.coefficients(polynomial, axis))
    moved = sum((row * top**power * bottom ** (degree - power) for power, row in rows), 0 * t)
    return moved, [power for power, is_open in ends if not is_open]
