"""Values of expressions without variables, such as a parameter's `7/116 + 3*sqrt(57)/116`."""

from __future__ import annotations

import math
import threading
from functools import lru_cache
from typing import Any

from ppm.compiler.expr import Expr, fold

PRECISIONS = (128, 512, 4096)

# FLINT's working precision is one setting for the whole process: hold this lock while it is changed.
PRECISION_LOCK = threading.RLock()


def enclose(constant: Expr, bits: int) -> Any:
    """An `arb` ball around the value; not finite where the value is undefined or not real."""
    from flint import ctx

    with PRECISION_LOCK, ctx.workprec(bits):
        return fold([constant], _ball)[0]


@lru_cache(maxsize=4096)
def to_float(constant: Expr) -> float:
    """The nearest float: infinite beyond their range, NaN where the value is undefined or not real."""
    if constant.op == "number":
        try:
            return float(constant.value)
        except OverflowError:
            return math.inf if constant.value > 0 else -math.inf
    for bits in PRECISIONS:
        ball = enclose(constant, bits)
        if ball.is_finite() and ball.rel_accuracy_bits() > 64:
            return float(ball.mid())
    return 0.0 if ball.is_finite() and ball.contains(0) else math.nan


def sign(constant: Expr) -> int:
    """The sign, for checking input. A value that 4096 bits cannot tell from zero counts as zero: this is no proof."""
    if constant.op == "number":
        return int(constant.value > 0) - int(constant.value < 0)
    for bits in PRECISIONS:
        ball = enclose(constant, bits)
        if ball > 0 or ball < 0:
            return 1 if ball > 0 else -1
    return 0


def _ball(current: Expr, args: list[Any]) -> Any:
    from flint import arb, fmpq

    if not args:
        return arb.pi() if current.op == "pi" else arb(fmpq(current.value.numerator, current.value.denominator))
    a, b = args[0], args[-1]
    match current.op:
        case "add":
            return a + b
        case "sub":
            return a - b
        case "mul":
            return a * b
        case "div":
            return a / b
        case "neg":
            return -a
        case "pow":
            return a**b
        case "abs":
            return abs(a)
        case "sign":
            return a.sgn()
        case "min" | "max":
            return getattr(a, current.op)(b)
        case "lt":
            return a < b
        case "le":
            return not a > b
        case "and":
            return a and b
        case "or":
            return a or b
        case "not":
            return not a
        case "if":
            return args[1] if a else b
    return getattr(a, current.op)()
