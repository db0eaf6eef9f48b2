"""The polynomials and split constants behind the elementary functions, derived from their Taylor series."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

from ppm.compiler.native.ir import Operand, Value

LOG_2 = Fraction("0.69314718055994530941723212145817656807550013436025525412068")
HALF_PI = Fraction("1.57079632679489661923132169163975144209858469968755291048747")
PIECE_BITS = 32
EXTRA_TERMS = 14

# For each function: the k-th Taylor coefficient, the interval, and the degree that reaches double precision there.
_SERIES: dict[str, tuple[Callable[[int], float], float, float, int]] = {
    "exp": (lambda k: 1 / math.factorial(k + 2), -0.347, 0.347, 10),  # (exp(r) - 1 - r)/r^2
    "sinh": (lambda k: 1 / math.factorial(2 * k + 3), 0.0, 1.0, 6),  # (sinh(r) - r)/r^3, in r^2
    "sin": (lambda k: -((-1) ** k) / math.factorial(2 * k + 3), 0.0, 0.617, 5),  # (sin(r) - r)/r^3, in r^2
    "cos": (lambda k: -((-1) ** k) / math.factorial(2 * k + 2), 0.0, 0.617, 6),  # (cos(r) - 1)/r^2, in r^2
    "atan": (lambda k: -((-1) ** k) / (2 * k + 3), 0.0, 0.1716, 10),  # (atan(r) - r)/r^3, in r^2
    "atanh": (lambda k: 1 / (2 * k + 3), 0.0, 0.02944, 6),  # (atanh(r) - r)/r^3, in r^2
    "atanh tail": (lambda k: 1 / (2 * k + 5), 0.0, 0.02944, 7),  # (atanh(r) - r - r^3/3)/r^5, in r^2
}


def approximate(name: str, x: Value) -> Value:
    """The named series at x, by Estrin's scheme: its chain of operations is logarithmic in the degree."""
    terms: Sequence[Operand] = _economised(name)
    while True:
        pairs = [x.builder.fma(x, terms[k + 1], terms[k]) for k in range(0, len(terms) - 1, 2)]
        if len(terms) == 2:
            return pairs[0]
        terms, x = [*pairs, *terms[2 * len(pairs) :]], x * x


@cache
def pieces(constant: Fraction, count: int) -> list[float]:
    """Floats that add up to the constant. All but the last are short, so their products with an integer are exact."""
    if count == 1:
        return [float(constant)]
    unit = Fraction(2) ** (math.frexp(constant)[1] - PIECE_BITS)
    head = round(constant / unit) * unit
    return [float(head), *pieces(constant - head, count - 1)]


@cache
def _economised(name: str) -> list[float]:
    """Lanczos's economisation: cancel the highest terms with Chebyshev polynomials, which are least on the interval."""
    coefficient, low, high, degree = _SERIES[name]
    series = [coefficient(k) for k in range(degree + 1 + EXTRA_TERMS)]
    slope, offset = 2 / (high - low), -(high + low) / (high - low)
    chebyshev = [[1.0], [offset, slope]]
    while len(chebyshev) < len(series):
        rows = zip([0.0, *chebyshev[-1]], [*chebyshev[-1], 0.0], [*chebyshev[-2], 0.0, 0.0], strict=True)
        chebyshev.append([2 * (slope * lower + offset * same) - older for lower, same, older in rows])
    while len(series) > degree + 1:
        top = chebyshev[len(series) - 1]
        series = [a - series[-1] / top[-1] * b for a, b in zip(series[:-1], top, strict=False)]
    return series
