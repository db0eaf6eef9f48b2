"""The models that the integration benchmarks use, and the same equations in heyoka."""

import operator
from typing import Any, NamedTuple

import heyoka

import ppm
from ppm.compiler.constants import to_float
from ppm.compiler.expr import Expr, fold


class Case(NamedTuple):
    """Each orbit runs on a limit cycle, but that of wu2023, which spirals into a weak focus in few steps."""

    name: str
    scenario: str | None
    start: tuple[float, float]
    period: float  # roughly

    def model(self) -> ppm.Model:
        model = ppm.load(self.name)
        return model.with_scenario(self.scenario) if self.scenario else model


CASES = [
    Case("kong2024", "fig2b", (0.4, 0.7), 5),
    Case("min2024", "fig10b", (0.5, 0.45), 5),
    Case("xue2024", "example4", (1.0, 0.5), 10),
    Case("wang2020", "fig2", (0.03, 1.8), 16),
    Case("wu2023", "fig7c", (0.35, 0.33), 400),
    Case("wu2023_scaled", "fig5c", (1.5, 0.98), 10),
    Case("morris_lecar", None, (-40.0, 0.1), 85),
    Case("fitzhugh_nagumo", None, (-1.0, 1.0), 40),
]

_OPERATORS = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
}


def heyoka_system(model: ppm.Model, real: Any = float) -> list[tuple[Any, Any]]:
    """The equations as they are typed, with the parameters' values as constants, which suits heyoka best."""
    variables = heyoka.make_vars("x", "y")

    def convert(node: Expr, args: list[Any]) -> Any:
        if node.op == "state":
            return variables[node.value]
        if node.op == "number":
            return heyoka.expression(real(to_float(node)))
        if node.op == "param":
            return heyoka.expression(real(model.params[node.value]))
        return (operator.pow if node.op == "pow" else _OPERATORS.get(node.op) or getattr(heyoka, node.op))(*args)

    return list(zip(variables, fold(model._system.equations, convert), strict=True))
