"""Fractional powers of the states, made whole by putting x = u^m and y = v^n with u, v >= 0."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.coefficients import power
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.equilibria.regions import BALL_BITS, NOT_NEGATIVE, STATES, Condition, Coordinates, Region, range_of
from ppm.compiler.equilibria.zeros import Zeros
from ppm.compiler.expr import ONE, Expr, X, Y, apply, fold, walk
from ppm.compiler.findings import Box

LARGEST_ORDER = 1000


@dataclass(frozen=True)
class Monomial:
    """A positive constant times powers of the states."""

    scale: Expr
    exponents: tuple[Fraction, Fraction]


@dataclass(frozen=True)
class Substitution:
    orders: tuple[int, int]
    monomials: dict[Expr, Monomial]

    def applied(self, exprs: Sequence[Expr]) -> list[Expr]:
        """The expressions in u and v, which take the places of the states."""

        def rewritten(current: Expr, args: list[Expr]) -> Expr:
            if (monomial := self.monomials.get(current)) is None or not any(monomial.exponents):
                return apply(current.op, *args) if args else current
            x, y = (exponent * order for exponent, order in zip(monomial.exponents, self.orders, strict=True))
            return monomial.scale * X**x * Y**y if _is_fractional(current) or not args else apply(current.op, *args)

        return fold(exprs, rewritten)

    def region(self, region: Region) -> Region:
        exprs = self.applied([condition.expr for condition in region.conditions])
        conditions = [Condition(expr, old.signs) for expr, old in zip(exprs, region.conditions, strict=True)]
        conditions += [Condition(u, NOT_NEGATIVE) for u, order in zip(STATES, self.orders, strict=True) if order > 1]
        return Region().restricted(conditions)

    def undone(self, zeros: Zeros, region: Region) -> Zeros:
        """The zeros in the original states, less those outside the substituted `region`."""
        zeros.points, zeros.singular = (
            [p for p in each if region.admits(p)] for each in (zeros.points, zeros.singular)
        )
        roots = {
            s: apply("sqrt", s) if n == 2 else s ** Fraction(1, n) for s, n in zip(STATES, self.orders, strict=True)
        }
        return zeros.mapped(self._point, lambda box: box, roots)

    def _point(self, point: Coordinates) -> Coordinates:
        with working_precision(BALL_BITS):
            return power(point[0], self.orders[0]), power(point[1], self.orders[1])


def whole_powers(exprs: Sequence[Expr], box: Box) -> Substitution:
    """The least substitution for the powers of those states that are not negative in the box."""
    monomials: dict[Expr, Monomial] = {}
    for current in walk(exprs):
        if (found := _monomial(current, [monomials.get(arg) for arg in current.args], box)) is not None:
            monomials[current] = found
    m, n = (math.lcm(*(each.exponents[axis].denominator for each in monomials.values())) for axis in (0, 1))
    return Substitution((m, n), monomials) if max(m, n) <= LARGEST_ORDER else Substitution((1, 1), {})


def _is_fractional(current: Expr) -> bool:
    return current.op == "sqrt" or (current.op == "pow" and current.args[1].value.denominator > 1)


def _monomial(current: Expr, args: list[Monomial | None], box: Box) -> Monomial | None:
    none = Fraction(0)
    if current.op == "state":
        exponents = (Fraction(current is X), Fraction(current is Y))
        return Monomial(ONE, exponents) if box[current.value][0] >= 0 else None
    if current.op in ("number", "pi"):
        return Monomial(current, (none, none)) if not ranges.meet(range_of(current), (-math.inf, 0.0)) else None
    if not args or (a := args[0]) is None:
        return None
    if current.op == "sqrt" or (current.op == "pow" and current.args[1].op == "number"):
        exponent = Fraction(1, 2) if current.op == "sqrt" else current.args[1].value
        scale = ONE if a.scale is ONE else a.scale**exponent
        return Monomial(scale, (a.exponents[0] * exponent, a.exponents[1] * exponent))
    if current.op in ("mul", "div") and (b := args[1]) is not None:
        side = 1 if current.op == "mul" else -1
        exponents = (a.exponents[0] + side * b.exponents[0], a.exponents[1] + side * b.exponents[1])
        return Monomial(apply(current.op, a.scale, b.scale), exponents)
    return None
