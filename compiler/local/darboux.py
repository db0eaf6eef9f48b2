"""First integrals and integrating factors of a polynomial field (P, Q), found by linear algebra.

An integrating factor of Darboux's type is exp ∫(A dx + B dy)/F, for a closed form whose poles F = 0 are invariant
curves. Those of low degree divide the extactic determinants (Pereira). With F fixed, the conditions on A and B are
linear. So are those on a polynomial first integral, and on a polynomial V for which 1/V is an integrating factor.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from flint import fmpq_mat, fmpq_mpoly

from ppm.compiler.algebra.coefficients import sign
from ppm.compiler.local.rescaling import Rescaling

MOST_UNKNOWNS = 320
HIGHEST_DEGREE = 9
HIGHEST_DEGREE_FOR_CONICS = 4


def darboux_proof(rescaling: Rescaling, coordinates: tuple[Any, Any]) -> str | None:
    search = _Search(rescaling, coordinates)
    if search.degree > HIGHEST_DEGREE:
        return None
    monomials = search.monomials(2 * search.degree + 3)
    if search.kernel([[search.rate(m)] for m in monomials[1:]]):
        return "the field has a polynomial first integral"
    solutions = search.kernel([[search.rate(m) - search.divergence * m] for m in monomials])
    inverses = [sum(c * m for c, m in zip(weights, monomials, strict=True)) for weights in solutions]
    if any(map(search.misses_point, inverses)):
        return "the field has an integrating factor 1/V, with a polynomial V that is not zero at the point"
    curves: list[fmpq_mpoly] = []
    for sources in search.sources_of_curves(inverses):
        if any(source.is_zero() for source in sources):
            return "the field has a rational first integral"
        factors = [factor for source in sources for factor, _ in rescaling.ring.factors(source)]
        for factor in factors:
            if factor not in curves and rescaling.is_invariant(factor) and search.misses_point(factor):
                curves.append(factor)
        product = rescaling.ring.reduce(math.prod(curves, start=rescaling.ring.context.constant(1)))
        if any(search.has_factor_with_poles(rescaling.ring.reduce(product**power)) for power in (1, 2)):
            return "the field has an integrating factor of Darboux's type that is analytic at the point"
    return None


class _Search:
    """Unknown coefficients lie in the field of the parameters, and are written in its basis over the rationals."""

    def __init__(self, rescaling: Rescaling, coordinates: tuple[Any, Any]) -> None:
        self.ring, (self.p, self.q) = rescaling.ring, rescaling.reduced
        self.coordinates = coordinates
        self.degree = max(map(self._degree, rescaling.reduced))
        self.divergence = self.p.derivative(0) + self.q.derivative(1)

    def _degree(self, polynomial: fmpq_mpoly) -> int:
        return max(map(sum, self.ring.terms(polynomial)), default=0)

    def rate(self, function: fmpq_mpoly) -> fmpq_mpoly:
        return self.ring.reduce(self.p * function.derivative(0) + self.q * function.derivative(1))

    def misses_point(self, curve: fmpq_mpoly) -> bool:
        return bool(sign(self.ring.evaluate(curve, self.coordinates)))

    def monomials(self, degree: int, room: int = MOST_UNKNOWNS) -> list[fmpq_mpoly]:
        """By degree, without the constant's multiples by the field's generator."""
        x, y, generator = self.ring.context.gens()
        plain = [x ** (n - j) * y**j for n in range(degree + 1) for j in range(n + 1)]
        return [plain[0], *(m * generator**k for m in plain[1:] for k in range(self.ring.field.degree))][:room]

    def kernel(self, columns: Sequence[Sequence[fmpq_mpoly]]) -> list[list[Any]]:
        """A basis of the rational combinations of the columns that vanish."""
        entries = [
            {(place, key): c for place, part in enumerate(column) for key, c in self.ring.reduce(part).terms()}
            for column in columns
        ]
        rows = {key for column in entries for key in column}
        matrix = fmpq_mat(len(rows), len(columns), [column.get(key, 0) for key in rows for column in entries])
        basis, nullity = matrix.numer_denom()[0].nullspace()
        return [[basis[i, k] for i in range(len(columns))] for k in range(nullity)]

    def sources_of_curves(self, inverses: list[fmpq_mpoly]) -> Iterator[list[fmpq_mpoly]]:
        x, y = self.ring.gens
        yield [self._extactic([x, y]), *inverses]
        if self.degree <= HIGHEST_DEGREE_FOR_CONICS and self.ring.field.degree == 1:
            yield [self._extactic([x, y, x * x, x * y, y * y])]

    def _extactic(self, functions: list[fmpq_mpoly]) -> fmpq_mpoly:
        """The determinant of the functions' successive rates, by Bareiss's elimination."""
        rows = [list(map(self.rate, functions))]
        while len(rows) < len(functions):
            rows.append(list(map(self.rate, rows[-1])))
        divisor = self.ring.context.constant(1)
        while len(rows) > 1:
            rows.sort(key=lambda row: row[0].is_zero())
            (pivot, *top), rest = rows[0], rows[1:]
            if pivot.is_zero():
                return pivot
            rows = [[(pivot * a - row[0] * b) / divisor for a, b in zip(row[1:], top, strict=True)] for row in rest]
            divisor = pivot
        return self.ring.reduce(rows[0][0])

    def has_factor_with_poles(self, poles: fmpq_mpoly) -> bool:
        """Whether A P + B Q + F div = 0 for some closed (A dx + B dy)/F."""
        generator = self.ring.context.gens()[-1]
        monomials = self.monomials(self._degree(poles) + 1, MOST_UNKNOWNS // 2)
        monomials += [generator**k for k in range(1, self.ring.field.degree)]
        columns = [[self.divergence * poles, poles * 0]]
        for component, other, orientation in ((self.p, 1, 1), (self.q, 0, -1)):
            curls = (m.derivative(other) * poles - m * poles.derivative(other) for m in monomials)
            columns += [[m * component, curl * orientation] for m, curl in zip(monomials, curls, strict=True)]
        # A solution without the first column is the differential of a first integral.
        return bool(self.kernel(columns))
