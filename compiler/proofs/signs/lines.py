"""A rational point in every gap between the real roots of a polynomial in one variable.

By Descartes' rule of signs, p has no root in (a, b) if the coefficients of (1 + t)^n p((b + a t)/(1 + t)) keep one
sign, and exactly one if they change sign once. These are p's Bernstein coefficients, up to positive factors.
"""

from __future__ import annotations

from itertools import pairwise
from typing import TypeAlias

from flint import fmpq, fmpq_poly, fmpz_poly

from ppm.compiler.budget import Budget

Range: TypeAlias = tuple[fmpq | None, fmpq | None]  # None is an infinite end


def sign_changes(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> int:
    """An upper bound on the number of roots strictly between the ends; exact when it is 0 or 1."""
    on_unit = polynomial(fmpq_poly([low, high - low])).numer()
    signs = [c > 0 for c in fmpz_poly(on_unit.coeffs()[::-1])(fmpz_poly([1, 1])).coeffs() if c]
    return sum(a != b for a, b in pairwise(signs))


def gap_points(polynomial: fmpq_poly, span: Range, budget: Budget) -> list[fmpq]:
    """One point in each of the open intervals into which the roots of a non-zero polynomial cut the range."""
    polynomial = polynomial // polynomial.gcd(polynomial.derivative())
    reach = max([_root_bound(polynomial), *(abs(end) for end in span if end is not None)]).ceil()
    reach = fmpq(2) ** (int(reach).bit_length() + 1)
    low, high = -reach if span[0] is None else span[0], reach if span[1] is None else span[1]
    gaps: list[list[fmpq]] = [[]]
    pending = [(low, high)] if low < high else []
    while pending:
        budget.check()
        left, right = pending.pop()
        roots = sign_changes(polynomial, left, right)
        if roots > 1 or (roots == 1 and (left == low or right == high)):
            middle = _split(polynomial, left, right)
            pending += [(middle, right), (left, middle)]
        elif roots == 1:
            gaps.append([right])
        else:
            gaps[-1] += [_split(polynomial, left, right), *([right] if right != high else [])]
    return [min(gap, key=lambda point: point.height_bits()) for gap in gaps if gap]


def _root_bound(polynomial: fmpq_poly) -> fmpq:
    """Fujiwara's bound, rounded up to a power of two."""
    *lower, leading = (int(c.bit_length()) for c in polynomial.numer().coeffs())
    exponents = (-((leading - bits - 1) // (len(lower) - k)) for k, bits in enumerate(lower) if bits)
    return fmpq(2) ** (max(exponents, default=0) + 1)


def _split(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> fmpq:
    """A point near the middle that is no root."""
    middle, parts = _middle(low, high), 2
    while polynomial(middle) == 0:
        middle, parts = low + (high - low) / parts, parts + 1
    return middle


def _middle(low: fmpq, high: fmpq) -> fmpq:
    """Halves the range of magnitudes first, as roots may be many orders of magnitude apart."""
    if low < 0 < high:
        return fmpq(0)
    if high <= 0:
        return -_middle(-high, -low)
    if low < 1 < high / 4:
        return fmpq(1)
    if low == 0:
        return high / 2 if high > fmpq(1, 8) else high * high
    if high > 16 * low:
        return fmpq(2) ** (sum(int(end.p.bit_length() - end.q.bit_length()) for end in (low, high)) // 2)
    return (low + high) / 2
