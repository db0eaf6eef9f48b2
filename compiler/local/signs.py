"""Decisions about coefficients: each is proved, or ends the work as `Undecided`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from ppm.compiler.algebra import coefficients
from ppm.compiler.algebra.errors import Undecided
from ppm.compiler.algebra.numbers import Algebraic
from ppm.compiler.local.series import Series


def sign_of(value: Any, name: str = "a coefficient of the expansion") -> int:
    sign = coefficients.sign(value)
    if sign is None:
        raise Undecided(f"{name} is known only by an enclosure, which contains zero")
    return sign


def is_algebraic(value: Any) -> bool:
    return isinstance(value, int | fmpq | Algebraic)


def as_float(value: Any) -> float:
    return value if isinstance(value, float) else coefficients.to_float(value)


def first_term(series: Series) -> tuple[int, Any] | None:
    """The lowest power and its coefficient, of a series in the first variable; None if all known terms vanish."""
    powers = sorted(i for i, j in series.terms if j == 0)
    return next(((i, series[i, 0]) for i in powers if sign_of(series[i, 0])), None)


def size_of(value: Any) -> arb:
    """About the absolute value, for choosing a pivot. Unlike a float, it cannot underflow."""
    return arb(abs(value)) if isinstance(value, float) else coefficients.to_ball(value, 64).mid().abs_upper()


def longest(vectors: Sequence[tuple[Any, Any]]) -> tuple[Any, Any]:
    return max(vectors, key=lambda vector: max(map(size_of, vector)))
