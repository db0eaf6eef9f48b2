"""The user's functions and regions, in the form that certificates take."""

from __future__ import annotations

from ppm.compiler.derivative import differentiate
from ppm.compiler.expr import Expr, X, Y, apply, fold, variables
from ppm.compiler.proofs.certificates import Dulac, Lyapunov
from ppm.compiler.proofs.checker.ledger import Rejected
from ppm.compiler.proofs.flow import Flow, Region
from ppm.compiler.proofs.functions import ONE, ZERO, Function, Pair


def given_dulac(flow: Flow, written: Expr) -> tuple[Dulac, Dulac]:
    """With either sign of the divergence."""
    bound = flow.system.bind(written)
    factor, gradient = Function.of(bound), (ZERO, ZERO)
    if factor is None:
        factor, gradient = ONE, _gradient(fold([bound], _logarithm)[0], "a Dulac function's logarithm")
    return Dulac(flow.words(written), factor, gradient, 1), Dulac(flow.words(written), factor, gradient, -1)


def given_lyapunov(flow: Flow, written: Expr) -> Lyapunov:
    bound = flow.system.bind(written)
    return Lyapunov(flow.words(written), _gradient(bound, "a Lyapunov function"), Function.of(bound))


def _logarithm(current: Expr, logarithms: list[Expr]) -> Expr:
    """Of the absolute value, with products and powers taken apart."""
    match current.op:
        case "mul" | "div":
            return apply("add" if current.op == "mul" else "sub", *logarithms)
        case "pow":
            return current.args[1] * logarithms[0]
        case "sqrt":
            return logarithms[0] / 2
        case "neg":
            return logarithms[0]
        case "exp":
            return current.args[0]
    return apply("log", current)


def _gradient(expr: Expr, name: str) -> Pair:
    first, second = (Function.of(differentiate([expr], state)[0]) for state in (X, Y))
    if first is None or second is None:
        raise Rejected(f"the derivatives of {name} must be rational")
    return first, second


def given_region(flow: Flow, condition: Expr) -> Region:
    sides: list[Function] = []
    pending = [flow.system.bind(condition)]
    while pending:
        current = pending.pop()
        if current.op == "and":
            pending += reversed(current.args)
        elif current.op in ("lt", "le"):
            sides += _sides(*current.args)
        else:
            raise Rejected("a region must be inequalities joined by 'and'")
    return tuple(dict.fromkeys(side for side in sides if side not in flow.domain))


def _sides(lower: Expr, upper: Expr) -> list[Function]:
    if upper.op == "min" and variables([upper]):
        return [side for each in upper.args for side in _sides(lower, each)]
    if lower.op == "max" and variables([lower]):
        return [side for each in lower.args for side in _sides(each, upper)]
    side = Function.of(upper - lower)
    if side is None or not side.is_polynomial:
        raise Rejected("a region must be bounded by polynomials with algebraic coefficients")
    return [side]
