"""Short closed forms of algebraic numbers: square roots, nested once, and shifted n-th roots of such numbers."""

from __future__ import annotations

from flint import fmpq, fmpq_poly, fmpz

from ppm.compiler.algebra.numbers import Algebraic, to_fraction
from ppm.compiler.algebra.roots import real_roots
from ppm.compiler.expr import Expr, apply, number
from ppm.compiler.printing import to_text

LONGEST_FORM = 64  # characters
LARGEST_DEGREE = 24
SMALL_PRIME_BITS = 16


def in_radicals(value: Algebraic) -> Expr | None:
    """A rational is always written out; any other number only if its form is short."""
    if (rational := value.rational()) is not None:
        return number(to_fraction(rational))
    form = _form(value) if value.field.degree <= LARGEST_DEGREE else None
    return form if form is not None and len(to_text(form)) <= LONGEST_FORM else None


def _form(value: Algebraic) -> Expr | None:
    if (rational := value.rational()) is not None:
        return number(to_fraction(rational))
    polynomial = value.minimal_polynomial()
    degree = polynomial.degree()
    centre = -polynomial[degree - 1] / degree
    centred = polynomial(fmpq_poly([centre, 1]))
    if degree == 2:
        return _quadratic(centre, -centred[0], value > centre)
    inner, order = centred.deflation()
    if order > 1 and inner.degree() <= 2:
        root = _root(abs(value - centre) ** order, order)
        return _sum(number(to_fraction(centre)), root, value > centre)
    return _quartic(value, centre, centred) if degree == 4 else None


def _quadratic(centre: fmpq, square: fmpq, above: bool) -> Expr:
    """centre ± sqrt(square), as (a ± b*sqrt(d))/c."""
    outside, inside = fmpq(1, square.q), fmpz(1)
    for factor, power in (square.p * square.q).factor_smooth(SMALL_PRIME_BITS):
        if factor.is_square():
            factor, power = factor.isqrt(), 2 * power
        outside *= factor ** (power // 2)
        inside *= factor ** (power % 2)
    denominator = int(centre.q.lcm(outside.q))
    surd = int(outside * denominator) * apply("sqrt", int(inside))
    start = number(int(centre * denominator))
    return (start + surd if above else start - surd) / denominator


def _quartic(value: Algebraic, centre: fmpq, centred: fmpq_poly) -> Expr | None:
    """Descartes' split into (z² + kz + m)(z² - kz + n) gives square roots alone when k² is rational."""
    r, q, p = centred[0], centred[1], centred[2]
    for factor, _ in fmpq_poly([-q * q, p * p - 4 * r, 2 * p, 1]).factor()[1]:
        if factor.degree() == 1 and (square := -factor[0] / factor[1]) > 0:
            for k, _ in real_roots([-square, 0, 1]):
                middle, radicand = centre - k / 2, (2 * q / k - 2 * p - square) / 4
                if (value - middle) ** 2 == radicand and (start := _form(middle)) is not None:
                    return _sum(start, _root(radicand, 2), value > middle)
    return None


def _root(radicand: Algebraic, order: int) -> Expr | None:
    inside = _form(radicand)
    if inside is None:
        return None
    return apply("sqrt", inside) if order == 2 else inside ** (number(1) / order)


def _sum(start: Expr, term: Expr | None, add: bool) -> Expr | None:
    return term and (start + term if add else start - term)
