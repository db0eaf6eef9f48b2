"""Code for the values of expressions, and the kernel that evaluates them at many points."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from ppm.compiler.constants import to_float
from ppm.compiler.expr import ONE, TIME, Expr, X, Y, param
from ppm.compiler.native.ir import INT, POINTER, REAL, VOID, Array, Builder, Module, Value
from ppm.compiler.native.vector_math import FUNCTIONS

LARGEST_MULTIPLIED_POWER = 64

_OPERATORS: dict[str, Callable[..., Value]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
    "lt": operator.lt,
    "le": operator.le,
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.invert,
}


def emit_values(b: Builder, exprs: Iterable[Expr], known: dict[Expr, Value], lanes: int) -> list[Value]:
    """The expressions' values. `known` holds those of the variables, and gains every node that is computed."""
    exprs = list(exprs)
    pending = exprs[::-1]
    while pending:
        current = pending[-1]
        if current in known:
            pending.pop()
        elif missing := [arg for arg in current.args if arg not in known]:
            pending += missing[::-1]
        else:
            known[current] = _value(b, current, known, lanes)
    return [known[expr] for expr in exprs]


def sign_of(value: Value) -> Value:
    b = value.builder
    return b.select(abs(value) > 0, b.intrinsic("copysign", 1.0, value), value)


def is_finite(value: Value) -> Value:
    return abs(value) < math.inf


def multiplied_exponent(power: Expr) -> int | None:
    """The exponent of a `pow` node, if it is an integer small enough to multiply out."""
    exponent = power.args[1]
    if exponent.op == "number" and exponent.value.denominator == 1 and abs(exponent.value) <= LARGEST_MULTIPLIED_POWER:
        return int(exponent.value)
    return None


def evaluation_module(exprs: Sequence[Expr], parameter_names: Sequence[str]) -> Module:
    """`evaluate(points, params, params_stride, out, count)`: a point is (x, y, t); `out` has a row an expression."""
    module = Module()
    b = module.function("evaluate", VOID, POINTER, POINTER, INT, POINTER, INT)
    points, params, stride, out, count = b.arguments
    with b.count(0, count) as index:
        point, values = Array(points).shifted(index * 3), Array(params).shifted(index * stride)
        known = {variable: point[place] for place, variable in enumerate((X, Y, TIME))}
        known |= {param(name): values[place] for place, name in enumerate(parameter_names)}
        for row, value in enumerate(emit_values(b, exprs, known, 1)):
            Array(out)[count * row + index] = value if value.kind == REAL else b.select(value, 1.0, 0.0)
    b.finish()
    return module


def _value(b: Builder, current: Expr, known: dict[Expr, Value], lanes: int) -> Value:
    if current.op in ("number", "pi"):
        return b.value(math.pi if current.op == "pi" else to_float(current), REAL, lanes)
    if not current.args:
        raise KeyError(f"no value for {current.op} {current.value}")
    args = [known[arg] for arg in current.args]
    first, last = current.args[0], current.args[-1]
    match current.op:
        # These three keep their digits where the plain forms cancel, as they do beside a removable 0/0.
        case "sub" if first.op == "exp" and last is ONE:
            return FUNCTIONS["expm1"](known[first.args[0]])
        case "sub" if first is ONE and last.op == "exp":
            return -FUNCTIONS["expm1"](known[last.args[0]])
        case "log" if first.op == "add" and ONE in first.args:
            return FUNCTIONS["log1p"](known[first.args[first.args[0] is ONE]])
        case "pow" if (exponent := multiplied_exponent(current)) is not None:
            return _integer_power(args[0], exponent)
        case "pow" if last.op == "number" and last.value == Fraction(1, 2):
            return b.intrinsic("sqrt", args[0])
        case "sqrt":
            return b.intrinsic("sqrt", args[0])
        case "sign":
            return sign_of(args[0])
        case "min" | "max":
            return b.select(args[0].ne(args[0]), args[0], getattr(b, current.op)(*args))
        case "if":
            return b.select(*args)
    return (_OPERATORS.get(current.op) or FUNCTIONS[current.op])(*args)


def _integer_power(base: Value, exponent: int) -> Value:
    if exponent <= 0:
        return 1 / _integer_power(base, -exponent) if exponent else base.builder.value(1.0, REAL, base.lanes)
    if exponent == 1:
        return base
    half = _integer_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half
