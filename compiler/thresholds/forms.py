"""Polynomials as short SymPy expressions."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from flint import fmpq

from ppm.compiler.thresholds.polynomials import (
    Poly,
    Ratio,
    coefficients,
    degree,
    factorisation,
    factors,
    has_states,
    value_at,
    variables,
)

MOST_TERMS_TO_GROUP = 40


class Writer:
    """Writes each variable as its symbol, with sums grouped by whichever variable makes them shortest.

    A factor is turned so that it is positive at the present values: e - d*h if that is what the model needs.
    """

    def __init__(self, symbols: Sequence[sympy.Expr], current: Sequence[fmpq]) -> None:
        self.symbols = symbols
        self.current = current

    def ratio(self, value: Ratio) -> sympy.Expr:
        (above, top), (below, bottom) = self._factored(value.top), self._factored(value.bottom)
        return _scaled(sympy.Rational(above, below), top / bottom)

    def poly(self, poly: Poly) -> sympy.Expr:
        return self.ratio(Ratio(poly))

    def equation(self, poly: Poly, variable: int | None = None) -> sympy.Expr:
        """An irreducible polynomial, by the powers of its unknown."""
        return self._sum(poly) if variable is None else self._added(_by_powers(poly, variable))

    def _factored(self, poly: Poly) -> tuple[int, sympy.Expr]:
        content, powers = factorisation(poly)
        parts = []
        for factor, power in powers:
            turn = -1 if self._is_negative(factor) else 1
            content *= turn**power
            parts.append(self._sum(turn * factor) ** int(power))
        return int(content), sympy.Mul(*parts)

    def _is_negative(self, poly: Poly) -> bool:
        mixed = len({c > 0 for c in poly.coeffs()}) == 2
        return mixed and not has_states(poly) and value_at(poly, self.current) < 0

    def _sum(self, poly: Poly) -> sympy.Expr:
        if len(poly) <= 2:
            return sympy.Add(*(int(c) * self._monomial(powers) for powers, c in poly.terms()))
        if len(poly) > MOST_TERMS_TO_GROUP:
            return self._added(_by_powers(poly, max(variables(poly), key=lambda variable: degree(poly, variable))))
        groupings = [_by_powers(poly, variable) for variable in variables(poly)]
        groupings += [[parts[0], poly - parts[0]] for parts in groupings if len(parts) > 2]
        return self._added(min(groupings, key=lambda parts: sum(map(written_size, parts))))

    def _monomial(self, powers: Sequence[int]) -> sympy.Expr:
        return sympy.Mul(*(symbol ** int(k) for symbol, k in zip(self.symbols, powers, strict=True) if k))

    def _added(self, parts: Sequence[Poly]) -> sympy.Expr:
        return sympy.Add(*(content * rest for content, rest in map(self._factored, parts)))

    def square_root(self, value: Ratio) -> sympy.Expr:
        """One of the two square roots, with square factors taken out."""
        if not value.top:
            return sympy.S.Zero
        content, powers = factorisation(value.top * value.bottom)
        inside, outside = value.top.context().constant(content), value.top.context().constant(1)
        for factor, power in powers:
            inside, outside = inside * factor ** (power % 2), outside * factor ** (power // 2)
        whole = sympy.sqrt(abs(int(content))).as_coeff_Mul()[0]
        return self.ratio(Ratio(outside * int(whole), value.bottom)) * sympy.sqrt(self.poly(inside / int(whole) ** 2))


def _scaled(number: sympy.Rational, expr: sympy.Expr) -> sympy.Expr:
    """The product, with a minus sign moved into a difference: a - b, not -(b - a)."""
    parts = list(sympy.Mul.make_args(expr))
    if number < 0 and len(parts) > 1:
        for k, part in enumerate(parts):
            if part.is_Add and any(term.could_extract_minus_sign() for term in part.args):
                number, parts[k] = -number, -part
                break
    return sympy.Mul(number, *parts)


def _by_powers(poly: Poly, variable: int) -> list[Poly]:
    generator = poly.context().gen(variable)
    return [part * generator**power for power, part in enumerate(coefficients(poly, variable)) if part]


def written_size(poly: Poly) -> int:
    """The count of symbols in its factors."""
    return max(1, sum(max(1, sum(map(bool, powers))) for factor in factors(poly) for powers in factor.monoms()))


def length(*exprs: sympy.Basic) -> int:
    """The count of the symbols and numbers that are written."""
    return sum(1 for expr in exprs for part in sympy.preorder_traversal(expr) if part.is_Atom)
