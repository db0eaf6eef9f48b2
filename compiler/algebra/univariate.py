"""Polynomials in one variable over a number field: lists from the constant term up, with no zero on top."""

from __future__ import annotations

from typing import TypeAlias

from ppm.compiler.algebra.numbers import Algebraic

Univariate: TypeAlias = list[Algebraic]


def trimmed(polynomial: Univariate) -> Univariate:
    length = len(polynomial)
    while length and not polynomial[length - 1]:
        length -= 1
    return polynomial[:length]


def monic(polynomial: Univariate) -> Univariate:
    scale = polynomial[-1].inverse()
    return [coefficient * scale for coefficient in polynomial]


def derivative(polynomial: Univariate) -> Univariate:
    return [coefficient * power for power, coefficient in enumerate(polynomial) if power]


def divided(dividend: Univariate, divisor: Univariate) -> tuple[Univariate, Univariate]:
    """Quotient and remainder, for a monic divisor."""
    remainder, quotient = list(dividend), []
    while len(remainder) >= len(divisor):
        top = remainder.pop()
        quotient.append(top)
        for power, coefficient in enumerate(divisor[:-1], len(remainder) - len(divisor) + 1):
            remainder[power] -= top * coefficient
    return quotient[::-1], trimmed(remainder)


def gcd(first: Univariate, second: Univariate) -> Univariate:
    """Monic; empty if both are zero."""
    while second:
        if len(second) == 1:
            return [second[0].field.one]
        second = monic(second)
        first, second = second, divided(first, second)[1]
    return first and monic(first)


def square_free_parts(polynomial: Univariate) -> list[tuple[Univariate, int]]:
    """Monic coprime factors without repeated roots, each with its power (Musser's algorithm)."""
    repeated = gcd(polynomial, derivative(polynomial))
    distinct = divided(monic(polynomial), repeated)[0]
    parts, power = [], 1
    while len(distinct) > 1:
        remaining = gcd(distinct, repeated)
        if len(remaining) < len(distinct):
            parts.append((divided(distinct, remaining)[0], power))
        distinct, repeated, power = remaining, divided(repeated, remaining)[0], power + 1
    return parts


def shifted(polynomial: Univariate, offset: Algebraic) -> Univariate:
    """p(z + offset)."""
    result = list(polynomial)
    for start in range(len(result) - 1):
        for power in range(len(result) - 2, start - 1, -1):
            result[power] += offset * result[power + 1]
    return result
