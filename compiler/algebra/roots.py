"""Real roots of a polynomial over a number field K = Q(a), each in an extension of K.

For all but finitely many integers s, the norm of a square-free p(z - s a) is square-free. Its irreducible factors over
Q then match those of p over K, and root + s a generates K(root) (Trager, Algebraic factoring and rational function
integration, 1976). Linear algebra gives a as a polynomial in that generator.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx, fmpq_poly, fmpz_poly

from ppm.compiler.algebra import univariate
from ppm.compiler.algebra.numbers import (
    RATIONALS,
    Algebraic,
    NumberField,
    Rational,
    algebraic,
    common_field,
    integer_polynomial,
    isolated_roots,
    number_field,
)
from ppm.compiler.algebra.precision import doublings
from ppm.compiler.algebra.univariate import Univariate
from ppm.compiler.budget import OverBudget

LARGEST_EXTENSION = 120


def real_roots(polynomial: Sequence[Rational | Algebraic] | fmpq_poly | fmpz_poly) -> list[tuple[Algebraic, int]]:
    """The roots in increasing order with their multiplicities. Coefficients run from the constant term up."""
    coefficients = polynomial.coeffs() if isinstance(polynomial, fmpq_poly | fmpz_poly) else polynomial
    field = common_field(coefficients)
    return roots_over(field, [field(coefficient) for coefficient in coefficients])


def roots_over(field: NumberField, polynomial: Univariate) -> list[tuple[Algebraic, int]]:
    """As `real_roots`, with each root in an extension of the given field."""
    polynomial = univariate.trimmed(polynomial)
    if not polynomial:
        raise ValueError("every number is a root of the zero polynomial")
    if len(polynomial) == 2:
        return [(-polynomial[0] / polynomial[1], 1)]
    if field is RATIONALS:
        factors = fmpq_poly([coefficient.poly[0] for coefficient in polynomial]).factor()[1]
        found = [(root, power) for factor, power in factors for root in irreducible_roots(factor)]
    else:
        # Euclid's algorithm over the field is slow, and needless if the norm has no repeated root.
        simple = len(polynomial) > 4 and _is_square_free(_norm(field, polynomial))
        parts = [(univariate.monic(polynomial), 1)] if simple else univariate.square_free_parts(polynomial)
        found = [(root, power) for part, power in parts for root in _square_free_roots(field, part)]
    return sorted(found, key=lambda pair: pair[0])


def radical(radicand: Rational | Algebraic, order: int) -> Algebraic:
    """The non-negative root of a non-negative number."""
    return real_roots([-algebraic(radicand), *[0] * (order - 1), 1])[-1][0]


def rational_between(low: Algebraic | None, high: Algebraic | None) -> fmpq:
    """A short rational strictly between low < high; None is an infinite end."""
    if (low is None or low < 0) and (high is None or high > 0):
        return fmpq(0)
    if low is None or low < 0:
        assert high is not None
        return -rational_between(-high, None if low is None else -low)
    candidates = (
        fmpq((_upper_bound(low, bits) * 2**scale).floor() + 1, 2**scale)
        for bits in doublings(64)
        for scale in range(bits)
    )
    return next(candidate for candidate in candidates if high is None or high > candidate)


def _upper_bound(number: Algebraic, bits: int) -> fmpq:
    ball = number.ball(bits)
    return ball.mid().fmpq() + ball.rad().fmpq()


def irreducible_roots(factor: fmpq_poly) -> list[Algebraic]:
    """The real roots of an irreducible polynomial, in increasing order."""
    if factor.degree() == 1:
        return [RATIONALS(-factor[0] / factor[1])]
    key = integer_polynomial(factor)
    return [number_field(key, index).generator for index in range(len(isolated_roots(key)))]


def _square_free_roots(field: NumberField, polynomial: Univariate) -> Iterator[Algebraic]:
    if len(polynomial) == 2:
        yield -polynomial[0]
        return
    if (degree := field.degree * (len(polynomial) - 1)) > LARGEST_EXTENSION:
        raise OverBudget(f"exact arithmetic would need a number field of degree {degree}")
    for shift in count():
        offset = field.generator * shift
        moved = univariate.shifted(polynomial, -offset)
        norm = _norm(field, moved)
        if _is_square_free(norm):
            break
    factors = [factor for factor, _ in norm.factor()[1]]
    for factor in factors:
        if candidates := irreducible_roots(factor):
            part = moved if len(factors) == 1 else univariate.gcd([field(c) for c in factor.coeffs()], moved)
            roots = [-part[0]] if len(part) == 2 else _extending(field, part, candidates)
            yield from (root - root.field(offset) for root in roots)


def _is_square_free(polynomial: fmpq_poly) -> bool:
    return polynomial.gcd(polynomial.derivative()).degree() == 0


def _norm(field: NumberField, polynomial: Univariate) -> fmpq_poly:
    context = fmpq_mpoly_ctx.get(("z", "a"))
    terms = {(i, j): c for i, element in enumerate(polynomial) for j, c in enumerate(element.poly.coeffs())}
    modulus = context.from_dict({(0, j): c for j, c in enumerate(field.polynomial)})
    norm = fmpq_poly()
    for (power, _), coefficient in modulus.resultant(context.from_dict(terms), 1).terms():
        norm[power] = coefficient
    return norm


def _extending(field: NumberField, irreducible: Univariate, roots_of_norm: list[Algebraic]) -> Iterator[Algebraic]:
    """Those roots of the norm that belong to the polynomial itself and not to one of its conjugates."""
    image = _generator_image(field, irreducible)
    for root in roots_of_norm:
        if root.field.element(image).index_among_roots(field.polynomial) == field.index:
            root.field.remember_subfield(field, image)
            yield root


def _generator_image(field: NumberField, irreducible: Univariate) -> fmpq_poly:
    """The field's generator as a rational polynomial in a root of `irreducible`."""
    degree = len(irreducible) - 1
    size = degree * field.degree
    power, rows = [field.one], []
    for _ in range(size):
        rows += [element.poly[k] for element in power for k in range(field.degree)]
        rows += [0] * (field.degree * (degree - len(power)))
        power = univariate.divided([field.zero, *power], irreducible)[1]
    generator = fmpq_mat(size, 1, [int(k == 1) for k in range(size)])
    return fmpq_poly(fmpq_mat(size, size, rows).transpose().solve(generator).entries())
