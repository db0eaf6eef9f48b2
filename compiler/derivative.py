"""Derivatives of expressions. A piecewise expression is differentiated piece by piece; its jumps add nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ppm.compiler.expr import CONDITION_OPS, ONE, ZERO, Expr, X, Y, apply, fold

_SLOPES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "exp": lambda argument, value: value,
    "log": lambda argument, value: 1 / argument,
    "sqrt": lambda argument, value: 1 / (2 * value),
    "sin": lambda argument, value: apply("cos", argument),
    "cos": lambda argument, value: -apply("sin", argument),
    "tan": lambda argument, value: 1 + value**2,
    "sinh": lambda argument, value: apply("cosh", argument),
    "cosh": lambda argument, value: apply("sinh", argument),
    "tanh": lambda argument, value: 1 - value**2,
    "atan": lambda argument, value: 1 / (1 + argument**2),
    "abs": lambda argument, value: apply("sign", argument),
    "sign": lambda argument, value: ZERO,
}


def differentiate(roots: Iterable[Expr], variable: Expr) -> list[Expr]:
    """The derivative of each root by a state, a parameter or the time."""
    return fold(roots, lambda current, slopes: ONE if current is variable else _chain_rule(current, slopes))


def jacobian(equations: Sequence[Expr]) -> tuple[Expr, Expr, Expr, Expr]:
    """The four entries, row by row."""
    (fx, gx), (fy, gy) = differentiate(equations, X), differentiate(equations, Y)
    return fx, fy, gx, gy


def _chain_rule(current: Expr, slopes: list[Expr]) -> Expr:
    if current.op in CONDITION_OPS or all(slope is ZERO for slope in slopes):
        return ZERO
    a, b, da, db = current.args[0], current.args[-1], slopes[0], slopes[-1]
    match current.op:
        case "add" | "sub" | "neg":
            return apply(current.op, *slopes)
        case "mul":
            return da * b + a * db
        case "div":
            return (da - current * db) / b
        case "pow":
            return b * a ** (b - 1) * da + current * apply("log", a) * db
        case "min":
            return apply("if", apply("le", a, b), da, db)
        case "max":
            return apply("if", apply("le", b, a), da, db)
        case "if":
            return apply("if", a, slopes[1], db)
        case "moment":  # the integral of t^b exp(a t) over [0, 1], with which algebra/moments.py fills in a 0/0
            return apply("moment", a, b + 1) * da
    return _SLOPES[current.op](a, current) * da
