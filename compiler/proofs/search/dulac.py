"""Dulac functions.

For B = product of h^a times exp(polynomial), div(B f)/B is linear in the exponents and the coefficients. On a compact
region such a B exists whenever the divergence has a negative average on every equilibrium and cycle there. Where a
saddle and a focus disagree on that sign, B has to change sign: it is then a polynomial times fixed powers. If an orbit
joins the two, even that fails, and Cherkas's variant is tried.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from math import prod

import numpy as np
from flint import fmpq

from ppm.compiler.expr import apply
from ppm.compiler.proofs.certificates import Cherkas, Dulac
from ppm.compiler.proofs.checker.ledger import Rejected
from ppm.compiler.proofs.checker.no_cycles import cherkas_rate, dulac_divergence
from ppm.compiler.proofs.flow import Flow, Region, inside
from ppm.compiler.proofs.functions import ONE, STATES, ZERO, Function, Number, Pair, Place, divergence
from ppm.compiler.proofs.search.combinations import is_nonnegative, normalised, positive_weights
from ppm.compiler.proofs.search.samples import Array, Grid, power_of_ten_below
from ppm.compiler.proofs.wording import function_expr, number_expr

SMALL_POWERS = (0, -1, 1, -2)
MOST_BASES = 5
EXPONENT_DEGREES, FACTOR_DEGREES = (0, 1, 2, 3, 4), (2, 4)
CHERKAS_WEIGHTS = (fmpq(1), fmpq(1, 4))
REPAIRS = 4


@dataclass(frozen=True)
class _Family:
    """The functions among which a combination is sought, and what makes a Dulac function of its weights."""

    columns: Sequence[Function]
    build: Callable[[Sequence[Number]], Dulac | Cherkas]
    first_is_one: bool


class DulacSearch:
    def __init__(self, flow: Flow, cell: Region, point: Place) -> None:
        self.flow, self.cell, self.point = flow, cell, point
        self.grid = Grid.of_region(cell, point)
        divisors = flow.speed.denominator
        self.factor = divisors if flow.find(*inside(cell), divisors.equals(0)) else ONE
        lines = [side for side in cell if side.is_linear and not side.numerator.at((0, 0))]
        nullclines = [factor for component in flow.essential for factor in component.factors() if factor.degree <= 2]
        bases = (*flow.domain, *lines, *divisors.factors(), *nullclines)
        signed = (base * base.at(point).sign() for base in bases if not flow.find(*inside(cell), base.equals(0)))
        self.bases = list(dict.fromkeys(base for base in signed if base))[:MOST_BASES]

    def simple(self) -> Iterator[Dulac]:
        """Small whole powers, the simplest first."""
        rows = self._rows(self._exponential_family(0, 1).columns)
        few = rows[:: max(1, len(rows) // 200)]
        for powers in sorted(product(SMALL_POWERS, repeat=len(self.bases)), key=lambda p: sum(map(abs, p))):
            for sign in (-1, 1):
                weights = sign * np.array([1.0, *powers])
                if is_nonnegative(few, weights) and is_nonnegative(rows, weights):
                    yield self._dulac(self.factor, powers, ZERO, sign)

    def solved(self, check: Callable[[Dulac | Cherkas], None], *, positive: bool) -> Dulac | Cherkas | None:
        """By linear programming on the grid, which takes in each point where the exact check fails.

        Either among the positive functions, or among those that may change sign.
        """
        for family in self._positive_families() if positive else self._signed_families():
            for _ in range(REPAIRS):
                self.flow.budget.check()
                rows, repaired = self._rows(family.columns), False
                for weights in islice(positive_weights(rows, first_is_one=family.first_is_one), 2):
                    try:
                        check(found := family.build(weights))
                    except Rejected as failure:
                        if failure.point:
                            self.grid, repaired = self.grid.through(failure.point), True
                    else:
                        return found
                if not repaired:
                    break
        return None

    def _positive_families(self) -> Iterator[_Family]:
        value = dulac_divergence(self.flow, self.factor, (ZERO, ZERO))
        zeros = [point for point in self.flow.zeros(inside(self.cell)) if value.denominator.at(point)]
        signs = {value.at(point).sign() for point in zeros}
        for degree, sign in product(EXPONENT_DEGREES, (-1, 1)):
            if -sign not in signs:
                yield self._exponential_family(degree, sign)

    def _signed_families(self) -> Iterator[_Family]:
        edges = [-1 if base in self.flow.domain else 0 for base in self.bases]
        choices = dict.fromkeys([tuple(edges), (0,) * len(edges)])
        sign = divergence(self.flow.field).at(self.point).sign() if self.factor == ONE else 0
        for degree, powers in product(FACTOR_DEGREES, choices):
            yield self._polynomial_family(degree, powers)
            if sign:
                yield from (self._cherkas_family(degree, powers, weight * sign) for weight in CHERKAS_WEIGHTS)

    def _exponential_family(self, degree: int, sign: int) -> _Family:
        monomials, count = self._monomials(degree)[1:], len(self.bases)
        rates = [base.along(self.flow.field) / base for base in self.bases]
        rates += [monomial.along(self.flow.field) for monomial in monomials]
        columns = [dulac_divergence(self.flow, self.factor, (ZERO, ZERO)), *(rate * self.factor for rate in rates)]

        def build(weights: Sequence[Number]) -> Dulac:
            return self._dulac(self.factor, weights[1 : count + 1], _combined(monomials, weights[count + 1 :]), sign)

        return _Family([column * sign for column in columns], build, True)

    def _polynomial_family(self, degree: int, powers: Sequence[int]) -> _Family:
        monomials = [monomial * self.factor for monomial in self._monomials(degree)]
        gradient = self._gradient(powers, ZERO)
        columns = [dulac_divergence(self.flow, monomial, gradient) for monomial in monomials]
        return _Family(columns, lambda weights: self._dulac(_combined(monomials, weights), powers, ZERO, 1), False)

    def _cherkas_family(self, degree: int, powers: Sequence[int], weight: fmpq) -> _Family:
        monomials, base = self._monomials(degree), self._dulac(ONE, powers, ZERO, 1)
        columns = [cherkas_rate(self.flow, monomial, weight, base.gradient) for monomial in monomials]
        return _Family(columns, lambda w: Cherkas(_combined(monomials, w), weight, base.text, base.gradient), False)

    def _monomials(self, degree: int) -> list[Function]:
        """In states scaled to be about 1 at the equilibrium."""
        sizes = (abs(float(value)) or 1.0 for value in self.point)
        x, y = (state / power_of_ten_below(3 * size) for state, size in zip(STATES, sizes, strict=True))
        return [x**i * y ** (total - i) for total in range(degree + 1) for i in range(total + 1)]

    def _rows(self, columns: Sequence[Function]) -> Array:
        mask = self.grid.mask(self.cell)
        # At the equilibrium the columns may be nothing but rounding errors.
        mask &= ~np.outer(*(axis == float(at) for axis, at in zip(self.grid.axes, self.point, strict=True)))
        return normalised([self.grid(column)[mask] for column in columns])

    def _gradient(self, powers: Sequence[Number], exponent: Function) -> Pair:
        pairs = list(zip(self.bases, powers, strict=True))
        first, second = (
            sum((base.derivative(axis) / base * power for base, power in pairs), exponent.derivative(axis))
            for axis in (0, 1)
        )
        return first, second

    def _dulac(self, factor: Function, powers: Sequence[Number], exponent: Function, sign: int) -> Dulac:
        pairs = [(function_expr(base), fmpq(power)) for base, power in zip(self.bases, powers, strict=True)]
        above, below = (
            prod((base ** number_expr(abs(power)) for base, power in pairs if power * side > 0), start=start)
            for side, start in ((1, function_expr(factor)), (-1, function_expr(ONE)))
        )
        above = above * apply("exp", function_expr(exponent)) if exponent else above
        return Dulac(self.flow.words(above / below), factor, self._gradient(powers, exponent), sign)


def _combined(functions: Sequence[Function], weights: Sequence[Number]) -> Function:
    return sum((function * weight for function, weight in zip(functions, weights, strict=True)), ZERO)
