"""Power substitutions, for a field that is not analytic at the point but is so in each quadrant.

With x = ±u^m and y = ±v^n for u, v ≥ 0, a root or a switch whose argument is a monomial times a unit becomes analytic.
The substitution is a homeomorphism of the quadrant, so it keeps the sectors.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, TypeAlias

from ppm.compiler.algebra.coefficients import evaluate
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.numbers import Algebraic, to_fraction
from ppm.compiler.expr import CONDITION_OPS, ZERO, Expr, X, Y, apply, fold, number, substitute, variables
from ppm.compiler.local.arcs import axis_arc
from ppm.compiler.local.blow_up import Mark, Ray, Turn
from ppm.compiler.local.charts import Chart, NeedsMoreTerms
from ppm.compiler.local.identities import constant_expr, exact_expr, in_lowest_terms, is_identically_zero, ring_form
from ppm.compiler.local.jets import expansions, is_rough
from ppm.compiler.local.neighbourhood import Neighbourhood
from ppm.compiler.local.rescaling import ORIGIN, Rescaling, vanishes_on_axis
from ppm.compiler.local.series import Series
from ppm.compiler.local.signs import sign_of

Signs: TypeAlias = tuple[int, int]

HIGHEST_POWER = 100
SWITCH_DEGREE = 4


class NoSubstitution(Undecided):
    def __str__(self) -> str:
        return "the field is not analytic here, and no power substitution makes it so"


@dataclass(frozen=True)
class Substitution:
    signs: Signs
    powers: tuple[int, int]
    rates: tuple[Expr, Expr]  # the original right-hand sides, in u and v
    at = ORIGIN

    @property
    def equations(self) -> tuple[Expr, Expr]:
        (f, g), (m, n) = self.rates, self.powers
        return f / (self.signs[0] * m * X ** (m - 1)), g / (self.signs[1] * n * Y ** (n - 1))

    @cached_property
    def rescaling(self) -> Rescaling:
        return Rescaling.of(self.equations)

    def chart(self, degree: int) -> Chart:
        if not self.rescaling.is_analytic(ORIGIN):
            raise NoSubstitution
        chart = self.rescaling.chart(ORIGIN, degree)
        (m, n), (x_sign, y_sign) = self.powers, self.signs
        # A wall along an axis comes from the substitution itself unless the original field has it too.
        walls = tuple(wall for wall in chart.walls if len(wall.curve.terms) > 1 or self._has_wall(wall.curve))
        images = Series({(m, 0): x_sign}), Series({(0, n): y_sign})
        return replace(chart, walls=walls, images=images, reverses=x_sign != y_sign)

    def _has_wall(self, axis_curve: Series) -> bool:
        return any(wall.curve.terms == axis_curve.terms for wall in self._original.walls)

    @cached_property
    def _original(self) -> Chart:
        return Rescaling.of(self.rates).chart(ORIGIN, HIGHEST_POWER // 10)

    def with_sliding(self, chart: Chart, marks: list[Mark], degree: int) -> list[Mark]:
        """Orbits of x' = -sqrt(x) reach the axis in finite time and then follow it, so it has a ray after all."""
        for axis in (0, 1):
            end = 0 if bool(axis) == chart.reverses else -1
            if isinstance(marks[end], Turn) and vanishes_on_axis(self.rates[1 - axis], 1 - axis, ORIGIN):
                ray = Ray(self.sense_on_axis(axis, degree), partial(axis_arc, chart, axis))
                marks = [*marks, ray] if end else [ray, *marks]
        return marks

    def sense_on_axis(self, axis: int, degree: int) -> int:
        speed = in_lowest_terms(substitute([self.rates[axis]], {(Y, X)[axis]: ZERO})[0])
        terms = expansions([speed], ORIGIN, degree * self.powers[axis])[0].terms
        if not terms:
            raise NeedsMoreTerms
        return sign_of(terms[min(terms)]) * self.signs[axis]


def substitutions(point: Neighbourhood, quadrants: Sequence[Signs]) -> dict[Signs, Substitution | ArithmeticError]:
    """One for each quadrant, all with the same powers; or why a quadrant has none."""
    powers = 1, 1
    while max(powers) <= HIGHEST_POWER:
        try:
            return {signs: _substitution(point, signs, powers) for signs in quadrants}
        except _Fractional as need:
            powers = powers[0] * need.args[0], powers[1] * need.args[1]
    raise Undecided(f"the field is not analytic here, and a substitution would need a power above {HIGHEST_POWER}")


class _Fractional(Exception):
    """The powers must be multiplied by these two numbers."""


def _substitution(point: Neighbourhood, signs: Signs, powers: tuple[int, int]) -> Substitution | ArithmeticError:
    images = {
        state: constant_expr(value) + sign * state**power
        for (state, value), sign, power in zip(point.at.items(), signs, powers, strict=True)
    }

    def rewritten(current: Expr, args: list[Any]) -> Any:
        if current.op == "if" and isinstance(args[0], bool):
            return args[1] if args[0] else args[2]
        failure = next((arg for arg in args if isinstance(arg, ArithmeticError)), None)
        try:
            return failure or (_resolved(current.op, args) if args else images.get(current, current))
        except (Undecided, Undefined) as error:
            return error

    f, g = fold(point.equations, rewritten)
    return next((rate for rate in (f, g) if isinstance(rate, ArithmeticError)), Substitution(signs, powers, (f, g)))


def _resolved(op: str, args: list[Any]) -> Any:
    """A node in the open quadrant, where no argument changes sign."""
    a, b = args[0], args[-1]
    if op in ("lt", "le"):
        return _sign(b - a) >= (op == "lt")
    if op in CONDITION_OPS:
        return not a if op == "not" else (a or b) if op == "or" else (a and b)
    match op:
        case "abs":
            return a * _sign(a)
        case "sign":
            return number(_sign(a))
        case "min" | "max":
            return a if (_sign(a - b) < 0) == (op == "min") else b
        case "log":
            return _logarithm(a)
        case "sqrt":
            return _power(a, Fraction(1, 2))
        case "pow" if not variables([b]):
            value = evaluate([b])[0]
            ratio = value.rational() if isinstance(value, Algebraic) else None
            if ratio is not None:
                return a ** to_fraction(ratio) if ratio.q == 1 else _power(a, to_fraction(ratio))
    return apply(op, *args)


def _power(base: Expr, exponent: Fraction) -> Expr:
    if is_identically_zero(base):
        return ZERO
    (i, j), unit, sign = _monomial_and_unit(base)
    if sign < 0:
        raise Undefined("the field is undefined on one side of the point: it has a root of a negative number")
    first, second = i * exponent, j * exponent
    if first.denominator * second.denominator > 1:
        raise _Fractional(first.denominator, second.denominator)
    return X**first * Y**second * unit**exponent


def _logarithm(argument: Expr) -> Expr:
    if is_identically_zero(argument):
        raise Undefined("the field has a logarithm of zero")
    (i, j), unit, sign = _monomial_and_unit(argument)
    if sign < 0:
        raise Undefined("the field is undefined on one side of the point: it has a logarithm of a negative number")
    return i * apply("log", X) + j * apply("log", Y) + apply("log", unit) if i or j else apply("log", argument)


def _sign(expr: Expr) -> int:
    return 0 if is_identically_zero(expr) else _sign_of_first_terms(expr) or _monomial_and_unit(expr)[2]


def _sign_of_first_terms(expr: Expr) -> int:
    """Not zero if they share a sign and hold a power of each state alone, as in x + y."""
    with suppress(Undefined):
        series = expansions([expr], ORIGIN, SWITCH_DEGREE)[0]
        if series.terms and not is_rough([expr], ORIGIN):
            first = series.part(degree := int(series.valuation)).terms
            signs = set(map(sign_of, first.values()))
            return signs.pop() if len(signs) == 1 and {(degree, 0), (0, degree)} <= first.keys() else 0
    return 0


def _monomial_and_unit(expr: Expr) -> tuple[tuple[int, int], Expr, int]:
    """The exponents of the monomial, the rest, and the sign of the rest at the origin, where it must not vanish."""
    form = ring_form([expr])
    exponents, units = [], []
    for polynomial in (form.numerators[0], form.denominators[0]):
        i, j = (min(int(monomial[axis]) for monomial in polynomial.monoms()) for axis in (0, 1))
        exponents.append((i, j))
        units.append(exact_expr(form.ring, polynomial / (form.ring.gens[0] ** i * form.ring.gens[1] ** j)))
    try:
        sign = math.prod(sign_of(value) for value in evaluate(units, ORIGIN))
    except Undefined as error:
        raise NoSubstitution from error
    if not sign:
        raise NoSubstitution
    (i, j), (k, m) = exponents
    return (i - k, j - m), units[0] / units[1], sign
