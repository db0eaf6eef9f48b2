"""M_k(u), the integral of t^k exp(u t) over 0 <= t <= 1, as the expression `apply("moment", u, k)`.

M_0(u) is (exp(u) - 1)/u without its 0/0. Each M_k is positive and increasing, and its derivative is M_(k+1). No model
has this operation: the search for equilibria puts it in where it makes enclosures finite.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import arb, fmpq

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.ranges import Range

FAR = 1e6  # where the values have overflowed on the right


def moment_ball(u: arb, order: int) -> arb:
    return u.hypgeom_1f1(order + 1, order + 2) / (order + 1)


def exact_moment(u: Any, order: int, exp: Callable[[Any], Any]) -> Any:
    """By parts, M_k = (exp(u) - k M_(k-1))/u."""
    if u == 0:
        return u + fmpq(1, order + 1)
    value = (exp(u) - 1) / u
    for k in range(1, order + 1):
        value = (exp(u) - k * value) / u
    return value


def moment_range(u: Range, order: Range) -> Range:
    low, high = (ranges.of_ball(moment_ball(arb(min(max(end, -FAR), FAR)), int(order[0]))) for end in u)
    return 0.0 if u[0] < -FAR else max(low[0], 0.0), high[1]
