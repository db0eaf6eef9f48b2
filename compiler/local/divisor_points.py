"""Real roots of the polynomials on a divisor, whose coefficients run from the constant term up."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any

from flint import acb_poly, arb, arb_poly

from ppm.compiler.algebra.coefficients import is_exact, to_ball
from ppm.compiler.algebra.errors import Undecided
from ppm.compiler.algebra.numbers import Algebraic
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.algebra.roots import real_roots
from ppm.compiler.algebra.univariate import divided
from ppm.compiler.budget import OverBudget
from ppm.compiler.local.jets import lightest
from ppm.compiler.local.series import quotient, vanishes
from ppm.compiler.local.signs import as_float, is_algebraic, sign_of

BITS = 256
# Factoring cannot be interrupted, so its input is bounded: the degree, times that of the coefficients' field.
LARGEST_DEGREE = 400


def nonzero_roots(polynomial: Sequence[Any]) -> list[tuple[Any, int]]:
    """The real roots other than zero, in increasing order, with their multiplicities."""
    lowest = next(k for k, c in enumerate(polynomial) if sign_of(c))
    sign_of(polynomial[-1])
    monic = [*(quotient(c, polynomial[-1]) for c in polynomial[lowest:-1]), 1]
    if len(monic) <= 2:
        return [(-monic[0], 1)] * (len(monic) - 1)
    if not all(map(is_algebraic, monic)):
        return _transcendental_roots(monic)
    if (len(monic) - 1) * max(c.field.degree if isinstance(c, Algebraic) else 1 for c in monic) > LARGEST_DEGREE:
        raise OverBudget(f"the characteristic directions need a number field of degree over {LARGEST_DEGREE}")
    return [(lightest(root), multiplicity) for root, multiplicity in real_roots(monic)]


def positive_roots(polynomial: Sequence[Any]) -> list[tuple[Any, int]]:
    return [(root, multiplicity) for root, multiplicity in nonzero_roots(polynomial) if sign_of(root) > 0]


def value_at(polynomial: Sequence[Any], w: Any) -> Any:
    return reduce(lambda total, c: total * w + c, reversed(polynomial), 0)


def slope(polynomial: Sequence[Any]) -> list[Any]:
    return [c * k for k, c in enumerate(polynomial)][1:]


def multiplicity_at(polynomial: Sequence[Any], w: Any) -> int:
    count = 0
    while not sign_of(value_at(polynomial, w)):
        polynomial, count = slope(polynomial), count + 1
    return count


def product(first: Sequence[Any], second: Sequence[Any]) -> list[Any]:
    result: list[Any] = [0] * (len(first) + len(second) - 1)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            if not (vanishes(a) or vanishes(b)):
                result[i + j] += a * b
    return result


def _transcendental_roots(monic: list[Any]) -> list[tuple[Any, int]]:
    """Repeated roots are those of the common factor with the derivative, and must be exact."""
    repeated, rest = monic, slope(monic)
    while rest and all(map(is_exact, monic)):
        rest = [quotient(c, rest[-1]) for c in rest]
        repeated, rest = rest, divided(repeated, rest)[1]
    if rest or len(repeated) == 1:
        return [(root, 1) for root in _enclosed_roots(monic)]
    found = [(root, multiplicity + 1) for root, multiplicity in nonzero_roots(repeated)]
    if not found or not all(is_exact(root) for root, _ in found):
        raise Undecided("a repeated characteristic direction is not known exactly")
    for root, multiplicity in found:
        for _ in range(multiplicity):
            monic = divided(monic, [-root, monic[-1]])[0]
    return sorted([*found, *nonzero_roots(monic)], key=lambda pair: as_float(pair[0]))


def _enclosed_roots(polynomial: Sequence[Any]) -> list[arb]:
    """Simple roots, each shown to be real by a change of sign in a box that holds no other root."""
    with working_precision(BITS):
        balls = [to_ball(c, BITS) for c in polynomial]
        try:
            roots = acb_poly(balls).roots(tol=2.0 ** (-BITS // 2), maxprec=4 * BITS)
        except ValueError as error:
            raise Undecided("characteristic directions with transcendental coefficients lie too close") from error
        real, found = arb_poly(balls), []
        for root in roots:
            if root.imag.contains(0):
                around = root.real + arb(0, 2.0 ** (-BITS // 3)) * root.real
                alone = sum(other.real.overlaps(around) and other.imag.contains(0) for other in roots) == 1
                if not (alone and real(around.lower()) * real(around.upper()) < 0):
                    raise Undecided("a characteristic direction could not be shown to be real")
                found.append(around)
    return sorted(found, key=as_float)
