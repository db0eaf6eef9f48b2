"""Arithmetic on closed intervals of floats, rounded outwards. Ends may be infinite.

Each function encloses the values at the points where it is defined, and gives None if there is no such point. The
elementary functions come from FLINT's balls, so nothing rests on the accuracy of the C library.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import lru_cache
from math import inf, nextafter
from math import sqrt as root

from flint import arb

Range = tuple[float, float]

LINE: Range = (-inf, inf)
LARGEST = sys.float_info.max
_LIMITS = {
    "exp": (0.0, inf),
    "tanh": (-1.0, 1.0),
    "atan": (-1.5707963267948968, 1.5707963267948968),
    "cosh": (1.0, inf),
}
_SATURATED = 1000.0  # beyond it exp, sinh, cosh and tanh are constant as floats


def of_ball(ball: arb) -> Range:
    if not ball.is_finite():
        return LINE
    middle, radius = float(ball.mid()), float(ball.rad())
    if abs(middle) == inf:
        return (LARGEST / 2, inf) if ball > LARGEST / 2 else (-inf, -LARGEST / 2) if ball < -LARGEST / 2 else LINE
    if ball == middle:
        return middle, middle
    reach = nextafter(radius, inf)
    low, high = nextafter(nextafter(middle, -inf) - reach, -inf), nextafter(nextafter(middle, inf) + reach, inf)
    return 0.0 if low < 0 and ball > 0 else low, 0.0 if high > 0 and ball < 0 else high


def add(a: Range, b: Range) -> Range:
    low, high = a[0] + b[0], a[1] + b[1]
    # A sum that comes out as zero is exact.
    return low and nextafter(low, -inf), high and nextafter(high, inf)


def sub(a: Range, b: Range) -> Range:
    low, high = a[0] - b[1], a[1] - b[0]
    return low and nextafter(low, -inf), high and nextafter(high, inf)


def neg(a: Range) -> Range:
    return -a[1], -a[0]


def _product_above(a: float, b: float) -> float:
    """For a, b >= 0."""
    return nextafter(a * b, inf) if a and b else 0.0


def mul(a: Range, b: Range) -> Range:
    (p, q), (r, s) = a, b
    if p >= 0:
        if r >= 0:
            return nextafter(p * r, 0.0), _product_above(q, s)
        return -_product_above(q, -r), _product_above(q, s) if s > 0 else nextafter(p * s, 0.0)
    if q <= 0:
        low, high = mul((-q, -p), b)
        return -high, -low
    if r >= 0 or s <= 0:
        return mul(b, a)
    return nextafter(min(p * s, q * r), -inf), nextafter(max(p * r, q * s), inf)


def reciprocal(a: Range) -> Range | None:
    low, high = a
    if low >= 0:
        return (nextafter(1 / high, 0.0), nextafter(1 / low, inf) if low else inf) if high else None
    return (nextafter(1 / high, -inf) if high else -inf, nextafter(1 / low, 0.0)) if high <= 0 else LINE


def div(a: Range, b: Range) -> Range | None:
    inverse = reciprocal(b)
    return inverse and mul(a, inverse)


def magnitude(a: Range) -> Range:
    return max(a[0], -a[1], 0.0), max(-a[0], a[1])


def hull(a: Range, b: Range) -> Range:
    return min(a[0], b[0]), max(a[1], b[1])


def meet(a: Range, b: Range) -> Range | None:
    low, high = max(a[0], b[0]), min(a[1], b[1])
    return (low, high) if low <= high else None


def has_zero(a: Range | None) -> bool:
    return a is not None and a[0] <= 0 <= a[1]


def integer_power(a: Range, exponent: int) -> Range | None:
    if exponent < 0:
        return reciprocal(_natural_power(a, -exponent))
    return _natural_power(a, exponent)


def _natural_power(a: Range, exponent: int) -> Range:
    if exponent < 2:
        return a if exponent else (1.0, 1.0)
    if exponent % 2 and a[0] < 0 < a[1]:
        return _natural_power((a[0], 0.0), exponent)[0], _natural_power((0.0, a[1]), exponent)[1]
    half = _natural_power(magnitude(a), exponent // 2)
    return mul(mul(half, half), a) if exponent % 2 else mul(half, half)


def power(a: Range, b: Range) -> Range | None:
    """A negative base has a power only if the exponent is an integer."""
    if a[0] < 0 and (b[1] - b[0] >= 1 or b[1] // 1 >= b[0]):
        return LINE
    if a[1] <= 0:
        return None if a[1] < 0 or b[1] < 0 else (0.0, 0.0 if b[0] > 0 else 1.0)
    return exp(mul(b, _log((max(a[0], 0.0), a[1]))))


@lru_cache(maxsize=4096)
def _at(op: str, value: float) -> Range:
    limits = _LIMITS.get(op, LINE)
    if abs(value) == inf or (abs(value) > _SATURATED and op not in ("log", "atan")):
        if op == "log":
            return _at(op, LARGEST)[0], inf
        near = _at(op, _SATURATED if value > 0 else -_SATURATED)
        return (near[0], limits[1]) if value > 0 else (limits[0], near[1])
    low, high = of_ball(getattr(arb(value), op)())
    return max(low, limits[0]), min(high, limits[1])


def _increasing(op: str) -> Callable[[Range], Range]:
    return lambda a: (_at(op, a[0])[0], _at(op, a[1])[1])


exp, sinh, tanh, atan, _cosh = map(_increasing, ("exp", "sinh", "tanh", "atan", "cosh"))


def cosh(a: Range) -> Range:
    return _cosh(magnitude(a))


def _log(a: Range) -> Range:
    return _at("log", a[0])[0] if a[0] > 0 else -inf, _at("log", a[1])[1]


def log(a: Range) -> Range | None:
    return _log(a) if a[1] > 0 else None


def sqrt(a: Range) -> Range | None:
    return (nextafter(root(max(a[0], 0.0)), 0.0), a[1] and nextafter(root(a[1]), inf)) if a[1] >= 0 else None


def _wave(a: Range, op: str) -> Range:
    """Extremes are where the slope changes sign, which it does at most once within a width of 3."""
    if not a[1] - a[0] < 6:
        return -1.0, 1.0
    if a[1] - a[0] > 3:
        middle = (a[0] + a[1]) / 2
        return hull(_wave((a[0], middle), op), _wave((middle, a[1]), op)) if a[0] < middle < a[1] else (-1.0, 1.0)
    (first, rise), (last, fall) = _value_and_slope(op, a[0]), _value_and_slope(op, a[1])
    low, high = hull(first, last)
    return -1.0 if rise[0] < 0 < fall[1] else max(low, -1.0), 1.0 if rise[1] > 0 > fall[0] else min(high, 1.0)


@lru_cache(maxsize=4096)
def _value_and_slope(op: str, value: float) -> tuple[Range, Range]:
    sine, cosine = map(of_ball, arb(value).sin_cos())
    return (sine, cosine) if op == "sin" else (cosine, neg(sine))


def sin(a: Range) -> Range:
    return _wave(a, "sin")


def cos(a: Range) -> Range:
    return _wave(a, "cos")


def tan(a: Range) -> Range:
    return LINE if has_zero(cos(a)) else (of_ball(arb(a[0]).tan())[0], of_ball(arb(a[1]).tan())[1])
