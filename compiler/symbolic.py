"""Expressions as SymPy objects. Symbols are built from the graph: no user text is ever evaluated."""

from __future__ import annotations

import keyword
import operator
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from ppm.compiler.expr import SMOOTH_FUNCTIONS, Expr, fold
from ppm.compiler.system import System

_BUILDERS: dict[str, Callable[..., Any]] = {
    **{name: getattr(sympy, name) for name in SMOOTH_FUNCTIONS},
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "neg": operator.neg,
    "abs": sympy.Abs,
    "sign": sympy.sign,
    "min": sympy.Min,
    "max": sympy.Max,
    "lt": sympy.Lt,
    "le": sympy.Le,
    "and": sympy.And,
    "or": sympy.Or,
    "not": sympy.Not,
    "if": lambda condition, then, otherwise: sympy.Piecewise((then, condition), (otherwise, True)),
    "pi": lambda: sympy.pi,
    "time": lambda: sympy.Symbol("t"),
}


def to_sympy(expr: Expr, states: Sequence[str] = ("x", "y")) -> sympy.Expr:
    """Each name becomes a plain `Symbol(name)`, equal to the one a user would make."""

    def converted(current: Expr, args: list[Any]) -> Any:
        match current.op:
            case "number":
                return sympy.Rational(current.value.numerator, current.value.denominator)
            case "state":
                return sympy.Symbol(states[current.value])
            case "param":
                return sympy.Symbol(current.value)
        return _BUILDERS[current.op](*args)

    return fold([expr], converted)[0]


def vector_field(system: System) -> tuple[sympy.Expr, sympy.Expr]:
    """The two right-hand sides, with the parameters as symbols."""
    return to_sympy(system.equations[0], system.state_names), to_sympy(system.equations[1], system.state_names)


class _UnambiguousPrinter(StrPrinter):
    """`E`, `I` and `lambda` may be the names of parameters."""

    def _print_Exp1(self, _: sympy.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, _: sympy.Expr) -> str:
        return "sqrt(-1)"

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return f"Symbol({symbol.name!r})" if keyword.iskeyword(symbol.name) else symbol.name


def python_text(expr: sympy.Basic) -> str:
    """Python syntax, which SymPy reads back when it is given the model's names as symbols."""
    return _UnambiguousPrinter().doprint(expr)
