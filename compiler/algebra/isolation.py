"""Balls round the real roots of an integer polynomial.

Most polynomials are small and well conditioned, so floats find their roots and only the real ones need more digits.
A ball that the interval Newton step maps into itself holds exactly one root (Moore, Interval Analysis, 1966), and
Sturm's theorem says when none is missing. Where that proof fails, FLINT isolates all the complex roots.
"""

from __future__ import annotations

import cmath
from collections.abc import Iterator
from itertools import pairwise

from flint import arb, fmpq_poly, fmpz_poly

from ppm.compiler.algebra.precision import working_precision

LARGEST_DEGREE = 20  # beyond it, floats seldom tell the roots apart
LARGEST_SIZE = 1000  # the degree times the bits of a coefficient; beyond it, Sturm's sequence is slow
GUESSED_BITS = 30
GUARD_BITS = 64


def real_root_balls(polynomial: fmpz_poly, bits: int) -> list[arb]:
    """Disjoint, in increasing order, and each with at least `bits` correct bits."""
    degree = polynomial.degree()
    if 1 < degree <= LARGEST_DEGREE and degree * polynomial.height_bits() <= LARGEST_SIZE:
        guesses = sorted(z.real for z in _rough_roots(polynomial) if abs(z.imag) < 1e-7 * abs(z.real))
        if len(guesses) == _real_root_count(polynomial) and (balls := _proved(polynomial, guesses, bits)) is not None:
            return balls
    with working_precision(bits):
        return sorted((root.real for root, _ in polynomial.complex_roots() if root.imag.is_zero()), key=arb.mid)


def _real_root_count(polynomial: fmpz_poly) -> int:
    """Sturm's changes of sign at minus infinity, less those at plus infinity."""
    count, last, current = 0, polynomial, polynomial.derivative()
    while current:
        if (last.degree() - current.degree()) % 2:
            count += 1 if (current.leading_coefficient() > 0) == (last.leading_coefficient() > 0) else -1
        remainder = (fmpq_poly(last) % fmpq_poly(current)).numer()
        last, current = current, remainder and remainder // -remainder.content()
    return count


def _proved(polynomial: fmpz_poly, guesses: list[float], bits: int) -> list[arb] | None:
    slope, balls = polynomial.derivative(), []
    with working_precision(bits + GUARD_BITS):
        spread = arb(1, arb(2) ** (-(bits + GUARD_BITS) // 2))
        for guess in guesses:
            middle = arb(guess)
            for _ in range((bits // 2 // GUESSED_BITS).bit_length()):
                middle = (middle - polynomial(middle) / slope(middle)).mid()
            around = middle * spread
            ball = middle - polynomial(middle) / slope(around)
            if not (around.contains_interior(ball) and ball.is_finite() and ball.rel_accuracy_bits() >= bits):
                return None
            balls.append(ball)
    return balls if all(a < b for a, b in pairwise(balls)) else None


def _rough_roots(polynomial: fmpz_poly) -> Iterator[complex]:
    """One at a time, the small ones first, each divided out of the polynomial."""
    coefficients = [complex(int(c)) for c in reversed(polynomial.coeffs())]
    while len(coefficients) > 1:
        try:
            root = _laguerre(coefficients)
        except ArithmeticError:
            return
        yield root
        coefficients.pop()
        for k in range(1, len(coefficients)):
            coefficients[k] += root * coefficients[k - 1]


def _laguerre(coefficients: list[complex]) -> complex:
    """Laguerre's method from the origin. The highest coefficient comes first."""
    n, z = len(coefficients) - 1, 0j
    for _ in range(30):
        value = slope = bend = 0j
        for coefficient in coefficients:
            value, slope, bend = value * z + coefficient, slope * z + value, bend * z + slope
        spread = cmath.sqrt((n - 1) * ((n - 1) * slope * slope - 2 * n * value * bend))
        step = n * value / max(slope + spread, slope - spread, key=abs)
        z -= step
        if abs(step) < 1e-6 * abs(z):  # the error is the cube of that
            break
    return z
