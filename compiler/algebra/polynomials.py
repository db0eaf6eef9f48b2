"""Polynomials in several variables over a number field.

A polynomial is a plain `fmpq_mpoly` with one more variable, the last, which stands for the field's generator.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from ppm.compiler.algebra import univariate
from ppm.compiler.algebra.modular import are_seen_coprime
from ppm.compiler.algebra.numbers import RATIONALS, Algebraic, NumberField, Rational, common_field, to_fraction
from ppm.compiler.algebra.subresultants import pseudo_remainder
from ppm.compiler.expr import ONE, ZERO, Expr, number

Exponents = tuple[int, ...]


class Ring:
    def __init__(self, field: NumberField, variables: Sequence[Expr]) -> None:
        self.field = field
        self.variables = tuple(variables)
        self.size = len(self.variables)
        self.context = fmpq_mpoly_ctx.get((*(f"v{index}" for index in range(self.size)), "a"))
        self.gens = self.context.gens()[:-1]
        self._modulus = self._lifted(field.modulus)

    def __reduce__(self) -> tuple[Any, ...]:
        return Ring, (self.field, self.variables)

    def constant(self, value: Rational | Algebraic) -> fmpq_mpoly:
        return self._lifted(self.field(value).poly)

    def _lifted(self, polynomial: fmpq_poly) -> fmpq_mpoly:
        return self.context.from_dict({(0,) * self.size + (k,): c for k, c in enumerate(polynomial.coeffs())})

    def reduce(self, p: fmpq_mpoly) -> fmpq_mpoly:
        """The normal form, in which a polynomial is zero only if it has no terms."""
        return p if p.degrees()[-1] < self.field.degree else p % self._modulus

    def is_constant(self, p: fmpq_mpoly) -> bool:
        return all(degree <= 0 for degree in p.degrees()[:-1])

    def terms(self, p: fmpq_mpoly) -> dict[Exponents, Algebraic]:
        """The leading term comes first."""
        collected: dict[Exponents, fmpq_poly] = {}
        for (*exponents, power), coefficient in self.reduce(p).terms():
            collected.setdefault(tuple(map(int, exponents)), fmpq_poly())[power] = coefficient
        return {exponents: Algebraic(self.field, poly) for exponents, poly in collected.items()}

    def from_terms(self, terms: Mapping[Exponents, Rational | Algebraic]) -> fmpq_mpoly:
        return self.context.from_dict(
            {(*key, k): c for key, value in terms.items() for k, c in enumerate(self.field(value).poly.coeffs())}
        )

    def coefficients(self, p: fmpq_mpoly, index: int) -> list[fmpq_mpoly]:
        """Of the powers of one variable, from the constant term up."""
        rows: list[dict[Exponents, fmpq]] = [{} for _ in range(p.degrees()[index] + 1)]
        for exponents, coefficient in p.terms():
            rows[exponents[index]][(*exponents[:index], 0, *exponents[index + 1 :])] = coefficient
        return [self.context.from_dict(row) for row in rows]

    def evaluate(self, p: fmpq_mpoly, values: Sequence[Any]) -> Any:
        """The value at any coefficients: exact numbers, or balls."""
        powers = [_powers(value, degree) for value, degree in zip(values, p.degrees(), strict=False)]
        total: Any = self.field.zero
        for exponents, term in self.terms(p).items():
            for row, exponent in zip(powers, exponents, strict=True):
                if exponent:
                    term = term * row[exponent]
            total = total + term
        return total

    def univariate(
        self, p: fmpq_mpoly, index: int, values: Mapping[int, Rational | Algebraic] | None = None
    ) -> list[Algebraic]:
        """The coefficients in one variable, all in one field, when the others that occur take the given values."""
        values = values or {}
        field = common_field([*values.values(), self.field.generator])
        powers = {other: _powers(field(value), p.degrees()[other]) for other, value in values.items()}
        result = [field.zero] * (p.degrees()[index] + 1)
        for exponents, coefficient in self.terms(p).items():
            term = field(coefficient)
            for other, row in powers.items():
                if exponents[other]:
                    term *= row[exponents[other]]
            result[exponents[index]] += term
        return univariate.trimmed(result)

    def norm(self, p: fmpq_mpoly) -> fmpq_mpoly:
        """A multiple with rational coefficients: the product of the conjugates, or p itself if it is rational."""
        return self._modulus.resultant(p, self.size) if p.degrees()[-1] > 0 else p

    def monic(self, p: fmpq_mpoly) -> fmpq_mpoly:
        if p.is_zero():
            return p
        if p.degrees()[-1] == 0:
            return p / p.leading_coefficient()
        return self.reduce(p * self.constant(next(iter(self.terms(p).values())).inverse()))

    def divide(self, p: fmpq_mpoly, q: fmpq_mpoly) -> fmpq_mpoly:
        """The quotient by a divisor of p."""
        if q.degrees()[-1] == 0:
            return p / q
        scale = self.constant(next(iter(self.terms(q).values())).inverse())
        # A monic divisor's leading term is free of the generator, so division commutes with reduction.
        return self.reduce(self.reduce(p * scale) // self.reduce(q * scale))

    def gcd(self, p: fmpq_mpoly, q: fmpq_mpoly) -> fmpq_mpoly:
        """Monic, or zero."""
        common = p.gcd(q)
        if self.field is RATIONALS or p.is_zero() or q.is_zero():
            return self.monic(common)
        return self.monic(self.reduce(common * self._hidden_gcd(p / common, q / common)))

    def _hidden_gcd(self, p: fmpq_mpoly, q: fmpq_mpoly) -> fmpq_mpoly:
        """What is common only by the generator's equation, from a primitive remainder sequence."""
        one = self.context.constant(1)
        if self.is_constant(p) or self.is_constant(q) or are_seen_coprime(self.field, p, q):
            return one
        index = next(k for k in range(self.size) if p.degrees()[k] or q.degrees()[k])
        content = self.gcd(self.content(p, index), self.content(q, index))
        p, q = self._primitive(p, index), self._primitive(q, index)
        while not q.is_zero():
            remainder = self.reduce(pseudo_remainder(p, q, index))
            p, q = q, remainder if remainder.is_zero() else self._primitive(remainder, index)
        return content * p

    def content(self, p: fmpq_mpoly, index: int) -> fmpq_mpoly:
        """The largest factor that is free of one variable."""
        return reduce(self.gcd, self.coefficients(p, index))

    def _primitive(self, p: fmpq_mpoly, index: int) -> fmpq_mpoly:
        return self.monic(self.divide(p, self.content(p, index)))

    def factors(self, p: fmpq_mpoly) -> list[tuple[fmpq_mpoly, int]]:
        """Monic factors with their powers: irreducible over Q; over a larger field, square-free and coprime."""
        visible = [(self.monic(factor), power) for factor, power in p.factor()[1] if not self.is_constant(factor)]
        if self.field is RATIONALS:
            return visible
        found: list[tuple[fmpq_mpoly, int]] = []
        while visible:
            factor, power = visible.pop()
            if self.is_constant(factor):
                continue
            slopes = (factor.derivative(k) for k in range(self.size) if factor.degrees()[k])
            others = [(next(slopes), 0), *found]
            shared = ((k, self.gcd(factor, other)) for k, (other, _) in enumerate(others))
            place, common = next(((k, g) for k, g in shared if not self.is_constant(g)), (0, None))
            if common is None:
                found.append((factor, power))
                continue
            for whole, times in [(factor, power), *([found.pop(place - 1)] if place else [])]:
                visible.append((self.divide(whole, common), times))
            visible.append((common, power + others[place][1]))
        return found

    def to_expr(self, p: fmpq_mpoly) -> Expr:
        """Irrational coefficients are written in radicals, or else rounded to 128 bits."""
        total = ZERO
        for exponents, coefficient in self.terms(p).items():
            negative = coefficient < 0
            size = abs(coefficient)
            term = size.closed_form() or number(to_fraction(size.ball().mid().fmpq()))
            for variable, exponent in zip(self.variables, exponents, strict=True):
                term *= variable**exponent if exponent else ONE
            total = total - term if negative else total + term
        return total

    def to_sympy(self, p: fmpq_mpoly, state_names: Sequence[str] = ("x", "y")) -> Any:
        import sympy

        from ppm.compiler.symbolic import to_sympy

        symbols = [to_sympy(variable, state_names) for variable in self.variables]
        terms = self.terms(p).items()
        return sympy.Add(*(sympy.Mul(c.to_sympy(), *map(pow, symbols, exponents)) for exponents, c in terms))


def _powers(value: Any, degree: int) -> list[Any]:
    powers = [1, value]
    while len(powers) <= degree:
        powers.append(powers[-1] * value)
    return powers
