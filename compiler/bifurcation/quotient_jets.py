"""Jets of a rational field straight from its polynomials, which is several times faster than from its expressions."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb
from typing import Any

from ppm.compiler.algebra.rational import RationalForm
from ppm.compiler.bifurcation.strata import Polynomial
from ppm.compiler.expr import Expr
from ppm.compiler.local.series import Field, Monomial, Series

Terms = list[tuple[int, int, list[tuple[int, int]], Any]]  # the powers of x, y and the rest, and the coefficient


class QuotientJets:
    def __init__(self, form: RationalForm) -> None:
        self._variables = form.ring.variables
        self._quotients: dict[tuple[Expr, ...], list[tuple[Polynomial, Polynomial]]] = {
            (): list(zip(form.numerators, form.denominators, strict=True))
        }
        self._terms: dict[tuple[Expr, ...], list[list[Terms]]] = {}

    def __call__(self, values: Sequence[Any], degree: int, by: tuple[Expr, ...]) -> Field:
        """Of the field's derivative by some parameters, at values of the ring's variables and its generator."""
        if by not in self._terms:
            self._terms[by] = [[_terms(part) for part in quotient] for quotient in self._derivative(by)]
        f, g = (_divided(_shifted(a, values, degree), _shifted(b, values, degree), degree) for a, b in self._terms[by])
        return f, g

    def _derivative(self, by: tuple[Expr, ...]) -> list[tuple[Polynomial, Polynomial]]:
        if by not in self._quotients:
            k = self._variables.index(by[0])
            self._quotients[by] = [
                (a.derivative(k) * b - a * b.derivative(k), b * b) if b.degrees()[k] else (a.derivative(k), b)
                for a, b in self._derivative(by[1:])
            ]
        return self._quotients[by]


def _terms(polynomial: Polynomial) -> Terms:
    rows = ((list(map(int, exponents)), coefficient) for exponents, coefficient in polynomial.terms())
    return [
        (row[0], row[1], [(k, n) for k, n in enumerate(row) if k > 1 and n], coefficient) for row, coefficient in rows
    ]


def _shifted(terms: Terms, values: Sequence[Any], degree: int) -> dict[Monomial, Any]:
    """The Taylor coefficients of a polynomial."""
    shifted: dict[Monomial, Any] = {}
    for i, j, rest, coefficient in terms:
        for k, power in rest:
            for _ in range(power):
                coefficient = values[k] * coefficient
        shifted[i, j] = shifted[i, j] + coefficient if (i, j) in shifted else coefficient
    for value in values[:2]:  # one state at a time; each pass swaps the two powers
        earlier, shifted, powers = shifted, {}, [1, value]
        for (i, j), coefficient in earlier.items():
            while len(powers) <= i:
                powers.append(powers[-1] * value)
            for k in range(min(i, degree) + 1):
                term = coefficient if k == i else powers[i - k] * coefficient * comb(i, k)
                shifted[j, k] = shifted[j, k] + term if (j, k) in shifted else term
    return shifted


def _divided(top: dict[Monomial, Any], bottom: dict[Monomial, Any], degree: int) -> Series:
    inverse = 1 / bottom.pop((0, 0))
    result: dict[Monomial, Any] = {}
    for i, j in ((i, total - i) for total in range(degree + 1) for i in range(total + 1)):
        rest = top.get((i, j), 0)
        for (k, m), coefficient in bottom.items():
            if k <= i and m <= j:
                rest = rest - coefficient * result[i - k, j - m]
        result[i, j] = rest * inverse
    return Series(result, degree + 1)
