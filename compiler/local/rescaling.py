"""The field as (P, Q) times a product of powers of curves, where P and Q are analytic and have no common factor.

Dropping that product rescales time. Where it is negative it reverses time, so each of its curves through the point is
kept as a wall: a pole of the field, or a curve of equilibria.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq, fmpq_mpoly

from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.polynomials import Ring
from ppm.compiler.derivative import differentiate
from ppm.compiler.expr import Expr, X, Y, substitute, variables
from ppm.compiler.local.charts import Chart, NeedsMoreTerms, Wall
from ppm.compiler.local.identities import constant_expr, exact_expr, is_identically_zero, ring_form
from ppm.compiler.local.jets import expansions, is_rough, lightest
from ppm.compiler.local.series import FIRST, SECOND, Field, Series
from ppm.compiler.local.signs import sign_of

AXES = FIRST, SECOND
ORIGIN = {X: fmpq(0), Y: fmpq(0)}


@dataclass(frozen=True)
class Rescaling:
    ring: Ring
    reduced: tuple[fmpq_mpoly, fmpq_mpoly]
    factors: tuple[tuple[fmpq_mpoly, int], ...]  # a negative power is a pole

    @staticmethod
    def of(equations: Sequence[Expr]) -> Rescaling:
        form = ring_form(equations)
        ring, (p, q, denominator) = form.ring, form.cleared()
        common = ring.gcd(p, q)
        if common.is_zero():
            raise Undecided("the field is zero everywhere")
        # The factors are monic, so what is left of the denominator is its leading coefficient.
        divisor = ring.reduce(common * ring.divide(denominator, ring.monic(denominator)))
        factors = [*ring.factors(common), *((factor, -power) for factor, power in ring.factors(denominator))]
        return Rescaling(ring, (ring.divide(p, divisor), ring.divide(q, divisor)), tuple(factors))

    @property
    def is_polynomial(self) -> bool:
        return not {X, Y} & set(variables(self.ring.variables[2:]))

    def reduced_equations(self) -> tuple[Expr, Expr]:
        return exact_expr(self.ring, self.reduced[0]), exact_expr(self.ring, self.reduced[1])

    def is_analytic(self, at: Mapping[Expr, Any]) -> bool:
        """Whether every part that is not rational has a Taylor series at the point."""
        parts = self.ring.variables[2:]
        try:
            return all(part.order > 0 for part in expansions(parts, at, 0)) and not is_rough(parts, at)
        except Undefined:
            return False

    def is_invariant(self, curve: fmpq_mpoly) -> bool:
        """True is proved."""
        if not _is_algebraic(self.ring, curve):
            return False
        rate = self.ring.reduce(self.reduced[0] * curve.derivative(0) + self.reduced[1] * curve.derivative(1))
        return self.ring.reduce(rate % curve).is_zero()

    def chart(self, at: Mapping[Expr, Any], degree: int) -> Chart:
        """The neighbourhood of a point, in the offsets from it. A field that is not rational is cut off at `degree`."""
        values = self._values(at, degree)
        p, q = (polynomial_about(self.ring, component, values) for component in self.reduced)
        direction, axis_powers, walls = 1, [0, 0], []
        for factor, power in self.factors:
            curve = polynomial_about(self.ring, factor, values)
            if side := sign_of(curve[0, 0], "a factor of the field"):
                direction *= side ** abs(power)
            elif (axis := self._only_state(factor)) is not None:
                if not curve.terms:
                    raise NeedsMoreTerms
                lowest = min(curve.terms)
                direction *= sign_of(curve[lowest]) ** abs(power)
                axis_powers[axis] += power * sum(lowest)
            else:
                walls.append(_wall(curve, power, self.is_invariant(factor)))
        for axis in (0, 1):
            # Only a field that is not rational can still have an axis of zeros, as in (1 - exp(-x))/x.
            hidden = 0 if self.is_polynomial else self._order_on_axis((p, q), axis, at)
            p, q = (component.shifted(hidden * (axis - 1), -hidden * axis) for component in (p, q))
            if power := axis_powers[axis] + hidden:
                walls.append(Wall(AXES[axis], power))
        return replace(Chart.about_point((p * direction, q * direction), walls), negated=direction < 0)

    def polynomials(self) -> tuple[Field, list[Wall]]:
        """Of a rational field: (P, Q) and all its walls, in the states themselves."""
        values = self._values(ORIGIN, 0)
        p, q = (polynomial_about(self.ring, component, values) for component in self.reduced)
        curves = ((polynomial_about(self.ring, f, values), power, self.is_invariant(f)) for f, power in self.factors)
        return (p, q), [Wall(*curve) for curve in curves]

    def _values(self, at: Mapping[Expr, Any], degree: int) -> list[Series]:
        return [FIRST + lightest(at[X]), SECOND + lightest(at[Y]), *expansions(self.ring.variables[2:], at, degree)]

    def keeps_axis(self, axis: int, at: Mapping[Expr, Any]) -> bool:
        """Whether it is proved that the line on which one state is constant is invariant."""
        with suppress(Undecided):
            return vanishes_on_axis(self.reduced_equations()[axis], axis, at)
        return False

    def _only_state(self, factor: fmpq_mpoly) -> int | None:
        used = variables(v for v, degree in zip(self.ring.variables, factor.degrees(), strict=False) if degree)
        states = [v for v in used if v in (X, Y)]
        return states[0].value if len(states) == 1 else None

    def _order_on_axis(self, field: Field, axis: int, at: Mapping[Expr, Any]) -> int:
        apparent = min((key[axis] for component in field for key in component.terms), default=0)
        order, derivatives = 0, list(self.reduced_equations()) if apparent else []
        while order < apparent and all(vanishes_on_axis(each, axis, at) for each in derivatives):
            order, derivatives = order + 1, differentiate(derivatives, (X, Y)[axis])
        return order


def vanishes_on_axis(expr: Expr, axis: int, at: Mapping[Expr, Any]) -> bool:
    """Whether the expression is proved zero wherever one state has its value at the point."""
    state = (X, Y)[axis]
    with suppress(Undecided):
        return is_identically_zero(substitute([expr], {state: constant_expr(at[state])})[0])
    return False


def _is_algebraic(ring: Ring, curve: fmpq_mpoly) -> bool:
    parts = (part for part, degree in zip(ring.variables[2:], curve.degrees()[2:], strict=False) if degree)
    return not {X, Y} & set(variables(parts))


def _wall(curve: Series, power: int, invariant: bool) -> Wall:
    wall = Wall(Series(curve.terms), power, invariant)
    if curve.order == math.inf:
        return wall
    # With a pure power of each state among its known terms, the rest cannot change the curve's Newton polygon.
    if not all(any(key[axis] == 0 for key in curve.terms) for axis in (0, 1)):
        raise NeedsMoreTerms
    return replace(wall, truncated=True)


def polynomial_about(ring: Ring, polynomial: fmpq_mpoly, values: Sequence[Series]) -> Series:
    powers: dict[tuple[int, int], Series] = {}
    order = min(
        (value.order for value, degree in zip(values, polynomial.degrees(), strict=False) if degree > 0),
        default=math.inf,
    )
    terms = []
    for exponents, coefficient in ring.terms(polynomial).items():
        term = Series.of(lightest(coefficient))
        for index, exponent in enumerate(exponents):
            if exponent:
                if (index, exponent) not in powers:
                    powers[index, exponent] = values[index].power(exponent, order)
                term = term.times(powers[index, exponent], order)
        terms.append(term)
    return Series.total(terms).truncated(order)
