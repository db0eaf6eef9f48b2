"""The expressions that a kernel integrates and watches, derived from its problem."""

from __future__ import annotations

import math

from ppm.compiler.derivative import differentiate, jacobian
from ppm.compiler.expr import Expr, X, Y, apply, fold, substitute, walk
from ppm.compiler.native.factoring import factor
from ppm.compiler.native.problem import Problem
from ppm.compiler.native.recurrences import UNIT
from ppm.compiler.native.rewriting import variation, without_factor
from ppm.compiler.native.switching import sliding_field, varying_nodes

SATURATION = 200  # exp of more than this is as good as infinite in a denominator, and its series would overflow


class Dynamics:
    """A state with the equation x' = x*F has the `growth` rate F, and advances by the factor exp(integral of F).

    So a population keeps its sign and its relative accuracy, and crosses a trough in a few long steps.
    `rates`, `growth` and `divergence` are for each UNIT of time.
    """

    def __init__(self, problem: Problem) -> None:
        self.switches = problem.frozen.switches
        self.conditions = problem.frozen.exprs[2:]
        field, pushes = problem.frozen.exprs[:2], ()
        if problem.slides:
            field, pushes = sliding_field(field, self.switches)  # type: ignore[assignment]
        self.jacobian = jacobian(field)
        growth = [without_factor(f, x) for f, x in zip(field, (X, Y), strict=True)]
        self.keeps_sign = [rate is not None for rate in growth]
        growth = [None, None] if problem.exact else growth  # single precision gives up on deep troughs anyway
        self.is_logarithmic = problem.task not in ("curve", "return")  # these need the states' own polynomials
        bases = [power.args[0] for power in problem.steep_powers]
        watched = [*(switch.gap for switch in self.switches), *pushes]
        first, second, *rest = factor([growth[0] or field[0], growth[1] or field[1], *watched, *bases])
        self.watched, self.bases = rest[: len(watched)], rest[len(watched) :]

        first, second = _saturated([first, second])
        self.growth = [growth[0] and UNIT * first, growth[1] and UNIT * second]
        self.field = [X * first if growth[0] else first, Y * second if growth[1] else second]
        self.rates = [x * g if g else UNIT * f for x, g, f in zip((X, Y), self.growth, self.field, strict=True)]
        for index, name in enumerate(problem.sensitivities):
            self.rates += [UNIT * rate for rate in variation(self.field, index, name)]
        self.divergence = None
        if problem.task == "return":
            self.divergence = UNIT * (differentiate(self.field[:1], X)[0] + differentiate(self.field[1:], Y)[0])


def magnitude(expr: Expr, *, through_products: bool = True) -> Expr:
    """The value if no terms cancelled: the rounding error is about this times the machine precision.

    Through products and quotients, it is far too large beside a removable 0/0, whose errors cancel as well.
    """
    varying = varying_nodes([expr])

    def size(current: Expr, sizes: list[Expr]) -> Expr:
        is_product = current.op in ("mul", "div") and all(arg in varying for arg in current.args)
        is_scaling = current.op == "mul" and any(arg.op == "state" for arg in current.args)
        match current.op if current in varying and (through_products or is_scaling or not is_product) else "":
            case "add" | "sub":
                return sizes[0] + sizes[1]
            case "neg":
                return sizes[0]
            case "mul":
                return sizes[0] * sizes[1]
            case "div":
                return sizes[0] / apply("abs", current.args[1])
            case "if":
                return apply("if", current.args[0], sizes[1], sizes[2])
        return apply("abs", current)

    return fold([expr], size)[0]


def _saturated(exprs: list[Expr]) -> list[Expr]:
    """With the arguments of the exponentials capped, if these only make sigmoids and bells, as in 1/(1 + exp(a))."""
    varying, nodes = varying_nodes(exprs), walk(exprs)
    steep = {n for n in nodes if n.op in ("exp", "cosh", "sinh") and n in varying}
    is_mixed = any(n.op == "div" and len(steep.intersection(walk(n.args[1:]))) > 1 for n in nodes)
    if is_mixed or any(degree > 0 for n in steep for degree in _degrees(exprs, n)):
        return exprs
    caps = {n: apply("min", n.args[0], SATURATION) for n in steep}
    return substitute(
        exprs, {n: apply(n.op, a if n.op == "exp" else apply("max", a, -SATURATION)) for n, a in caps.items()}
    )


def _degrees(exprs: list[Expr], large: Expr) -> list[float]:
    """The power of `large` that each expression grows like; infinity if that is not plain."""

    def degree(current: Expr, parts: list[float]) -> float:
        if current is large or math.inf in parts:
            return 1 if current is large else math.inf
        match current.op:
            case "add" | "sub" | "neg" | "if":
                return max(parts)
            case "mul" | "div":
                return parts[0] + parts[1] if current.op == "mul" else parts[0] - parts[1]
            case "pow" if current.args[1].op == "number":
                return parts[0] * float(current.args[1].value)
        return math.inf if any(parts) else 0

    return fold(exprs, degree)
