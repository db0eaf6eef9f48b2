"""An expression divided by its leading power of a large state, so that intervals decide its sign out to infinity.

With r = |state| >= 1, each subexpression is written r^k A. Sums keep the larger k, which turns inf - inf into a
constant plus terms that fade. Exponentials and logarithms are compared with powers by log r <= r^s/(e s) for s > 0.
Keeping the smaller k does the like down to zero.
"""

from __future__ import annotations

import math
from fractions import Fraction

from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.constants import to_float
from ppm.compiler.derivative import differentiate
from ppm.compiler.equilibria.regions import STATES, with_side
from ppm.compiler.expr import ONE, ZERO, Expr, X, apply, fold, number, param, substitute, variables
from ppm.compiler.findings import Box

SHARE = param("share")  # stands for some number in [0, 1], a different one at each place
FAR = 1e12
EXPONENTIAL_ORDER = 16  # the power that an exponential is measured against

Scaled = tuple[Expr, Expr]  # k and A


def lowest_form(expr: Expr, axis: int) -> Expr:
    """An expression with the zeros of `expr` where 0 < state <= 1, divided by its lowest power of the state."""
    return _scaled_form(expr, axis, 1, None)


def leading_form(expr: Expr, axis: int, side: int, box: Box) -> Expr:
    """An expression with the zeros of `expr` where side*state >= 1."""
    return _scaled_form(expr, axis, side, with_side(box, axis, (FAR, math.inf) if side > 0 else (-math.inf, -FAR)))


def _scaled_form(expr: Expr, axis: int, side: int, far: Box | None) -> Expr:
    state = STATES[axis]
    radius = state if side > 0 else -state

    def logarithm_over_power(order: Expr) -> Expr:
        return SHARE * Fraction(3, 4) / order * radius ** (-order / 2)

    def exponential(order: Expr, rest: Expr) -> Scaled:
        assert far is not None
        low, high = Enclosure([rest], (*STATES, SHARE))((*far, (0.0, 1.0))).values[0] or (0, 0)
        gain = EXPONENTIAL_ORDER * ((low > 0) - (high < 0))
        return number(gain), apply("exp", radius**order * (rest - gain * logarithm_over_power(order)))

    def summed(op: str, first: Scaled, second: Scaled) -> Scaled:
        order = (max if far else min)(first[0], second[0], key=to_float)
        return order, apply(op, *(a if k is order else a * radius ** (k - order) for k, a in (first, second)))

    def scaled(current: Expr, args: list[Scaled]) -> Scaled:
        if not args:
            return (ONE, number(side)) if current is state else (ZERO, current)
        (j, a), (k, b) = args[0], args[-1]
        match current.op:
            case "add" | "sub" | "min" | "max":
                return summed(current.op, *args)
            case "neg" | "abs":
                return j, apply(current.op, a)
            case "mul":
                return j + k, a * b
            case "div":
                return ZERO if j is k else j - k, a / b
            case "sqrt":
                return j / 2, apply("sqrt", a)
            case "pow" if not variables(current.args[1:]):
                return j * b, a**b
            case "pow" if far and to_float(k) > 0 and not variables(current.args[:1]) and to_float(a) > 0:
                return exponential(k, b * apply("log", a))
            case "exp" if far and to_float(j) > 0:
                return exponential(j, a)
            case "sinh" | "cosh" if far and to_float(j) > 0:
                order, twice = summed("sub" if current.op == "sinh" else "add", exponential(j, a), exponential(j, -a))
                return order, twice / 2
            case "log" if far and j is not ZERO:
                half = number(Fraction(1, 2))
                return half, j * logarithm_over_power(half) + apply("log", a) * radius**-half
            case "log" if j is not ZERO:
                small = number(Fraction(1, 8))
                return -small, apply("log", a) * radius**small - j * SHARE * 6 * radius ** (small / 2)
            case "sin" | "tanh" | "atan" | "sinh" if not far and to_float(j) > 0:
                # f(u) = u f'(v) for some v between 0 and u.
                [slope] = differentiate([apply(current.op, X)], X)
                return j, a * substitute([slope], {X: SHARE * a * radius**j})[0]
        return ZERO, apply(current.op, *(rest * radius**order for order, rest in args))

    return fold([expr], scaled)[0][1]
