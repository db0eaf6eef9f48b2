"""Equations derived from a model's: its variational equations, and the growth rates of its populations."""

from __future__ import annotations

from collections.abc import Sequence

from ppm.compiler.derivative import differentiate
from ppm.compiler.expr import ONE, ZERO, Expr, X, Y, apply, fold, param, state, substitute


def variation(exprs: Sequence[Expr], index: int, name: str | None) -> list[Expr]:
    """The derivatives by the parameter `name` (or by the start), given those of the states in sensitivity `index`."""
    epsilon = param("#epsilon")
    moved = {X: X + epsilon * state(2 + 2 * index), Y: Y + epsilon * state(3 + 2 * index)}
    if name is not None:
        moved[param(name)] = param(name) + epsilon
    return substitute(differentiate(substitute(exprs, moved), epsilon), {epsilon: ZERO})


def without_factor(expr: Expr, variable: Expr) -> Expr | None:
    """expr / variable, if the variable is a factor of each term as it is written."""

    def quotient(current: Expr, parts: list[Expr | None]) -> Expr | None:
        if current is variable or current is ZERO:
            return ONE if current is variable else ZERO
        match current.op, parts:
            case ("add" | "sub", [Expr() as a, Expr() as b]):
                return apply(current.op, a, b)
            case ("neg", [Expr() as a]):
                return -a
            case ("mul" | "div", [Expr() as a, _]):
                return apply(current.op, a, current.args[1])
            case ("mul", [_, Expr() as b]):
                return current.args[0] * b
            case ("pow", [Expr() as a, _]) if current.args[1].op == "number" and current.args[1].value >= 1:
                return a * current.args[0] ** (current.args[1] - 1)
            case ("if", [_, Expr() as a, Expr() as b]):
                return apply("if", current.args[0], a, b)
        return None

    return fold([expr], quotient)[0]
