"""The expressions that a kernel integrates and watches, derived from its problem."""

from __future__ import annotations

from ppm.compiler.derivative import differentiate, jacobian
from ppm.compiler.expr import Expr, X, Y, apply, fold, substitute, walk
from ppm.compiler.native.factoring import factor
from ppm.compiler.native.problem import Problem
from ppm.compiler.native.rewriting import variation, without_factor
from ppm.compiler.native.switching import sliding_field, varying_nodes

SATURATION = 200  # exp of more than this is as good as infinite in a denominator, and its series would overflow

_TRANSCENDENTAL = ("exp", "cosh", "sinh", "log")


class Dynamics:
    """A state with the equation x' = x*F has the `growth` rate F, and advances by the factor exp(integral of F).

    So a population keeps its sign and its relative accuracy, and crosses a trough in a few long steps.
    """

    def __init__(self, problem: Problem, by_growth: bool) -> None:
        self.switches = problem.frozen.switches
        self.conditions = problem.frozen.exprs[2:]
        field, pushes = problem.frozen.exprs[:2], ()
        if problem.slides:
            field, pushes = sliding_field(field, self.switches)  # type: ignore[assignment]
        self.jacobian = jacobian(field)
        growth = [without_factor(f, x) if by_growth else None for f, x in zip(field, (X, Y), strict=True)]
        bases = [power.args[0] for power in problem.steep_powers]
        watched = [*(switch.gap for switch in self.switches), *pushes]
        first, second, *rest = factor([growth[0] or field[0], growth[1] or field[1], *watched, *bases])
        self.watched, self.bases = rest[: len(watched)], rest[len(watched) :]

        first, second = _saturated([first, second])
        self.growth = [growth[0] and first, growth[1] and second]
        self.field = [X * first if growth[0] else first, Y * second if growth[1] else second]
        self.rates = list(self.field)
        for index, name in enumerate(problem.sensitivities):
            self.rates += variation(self.field, index, name)
        self.divergence = None
        if problem.task == "return":
            self.divergence = differentiate(self.field[:1], X)[0] + differentiate(self.field[1:], Y)[0]


def magnitude(expr: Expr) -> Expr:
    """The value if no terms cancelled: the rounding error is about this times the machine precision."""
    varying = varying_nodes([expr])

    def size(current: Expr, sizes: list[Expr]) -> Expr:
        match current.op if current in varying else "":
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
    """With the argument of each exponential capped that only makes a sigmoid or a bell, as in 1/(1 + exp(a)).

    The cap is a `min` or a `max`, which changes the value and not the further terms of the series.
    """
    varying, safe = varying_nodes(exprs), {}
    for quotient in (n for n in walk(exprs) if n.op == "div"):
        above, below = ({n for n in walk([part]) if n in varying and n.op in _TRANSCENDENTAL} for part in quotient.args)
        if len(below) == 1 and not above and (steep := below.pop()).op in ("exp", "cosh"):
            argument = apply("min", steep.args[0], SATURATION)
            argument = apply("max", argument, -SATURATION) if steep.op == "cosh" else argument
            safe[quotient] = substitute([quotient], {steep: apply(steep.op, argument)})[0]
    return substitute(exprs, safe)
