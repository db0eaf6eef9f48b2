"""SymPy expressions as expressions of the syntax tree."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import sympy

from ppm.grammar.errors import InputError
from ppm.grammar.formats.trees import Nodes, require_shallow
from ppm.grammar.source import normal_name
from ppm.grammar.syntax import Expression

_LOGIC = {sympy.And: "and", sympy.Or: "or", sympy.Not: "not"}


def symbol_name(symbol: Any) -> str:
    """The name of a symbol, of an undefined function of the time such as x(t), or a name itself."""
    is_of_time = isinstance(symbol, sympy.core.function.AppliedUndef) and [*map(str, symbol.args)] == ["t"]
    name = normal_name(symbol.func.__name__ if is_of_time else str(symbol))
    if not name.isidentifier():
        raise InputError(f"{name!r} cannot be a name in a model: use letters, digits and _")
    return name


def from_expression(expr: Any, nodes: Nodes, depth: int = 0) -> Expression:
    require_shallow(depth, nodes.span)
    if isinstance(expr, int | float | Fraction):
        expr = sympy.Rational(str(expr)) if expr - expr == 0 else sympy.nan
    if not isinstance(expr, sympy.Basic):
        raise InputError(f"a SymPy expression or a number is needed, not {type(expr).__name__}")
    if expr.is_Symbol or isinstance(expr, sympy.core.function.AppliedUndef):
        return nodes.name(symbol_name(expr))
    if expr.is_Rational or expr.is_Float:
        return nodes.number(Fraction(repr(float(expr))) if expr.is_Float else Fraction(expr.p, expr.q))
    if expr in (sympy.pi, sympy.E):
        return nodes.name("pi") if expr is sympy.pi else nodes.call("exp", nodes.number(1))

    def part(inner: Any) -> Expression:
        return from_expression(inner, nodes, depth + 1)

    if isinstance(expr, sympy.Piecewise) and expr.args[-1].cond is sympy.true:
        result = part(expr.args[-1].expr)
        for piece in reversed(expr.args[:-1]):
            result = nodes.choice(part(piece.cond), part(piece.expr), result)
        return result
    if (expr.is_Mul or expr.is_Pow) and (fraction := _as_written_fraction(expr)):
        return nodes.operate("/", *map(part, fraction))
    found = None if isinstance(expr, sympy.Piecewise) else _operation(expr, nodes, [part(arg) for arg in expr.args])
    if found is None:
        raise InputError(f"the language cannot express {str(expr)[:80]}")
    return found


def _as_written_fraction(product: Any) -> tuple[Any, Any] | None:
    factors = sympy.Mul.make_args(product)
    below = [f for f in factors if f.is_Pow and f.exp.is_Rational and f.exp < 0]
    above = sympy.Mul(*(f for f in factors if f not in below))
    return (above, sympy.Mul(*(1 / f for f in below))) if below else None


def _operation(expr: Any, nodes: Nodes, parts: list[Expression]) -> Expression | None:
    if expr.is_Add or expr.is_Mul:
        return nodes.operate("+" if expr.is_Add else "*", *parts)
    if expr.is_Pow:
        return nodes.call("sqrt", parts[0]) if expr.exp is sympy.S.Half else nodes.operate("^", *parts)
    if expr.is_Relational or expr.func in _LOGIC:
        return nodes.operate(expr.rel_op if expr.is_Relational else _LOGIC[expr.func], *parts)
    if isinstance(expr, sympy.Heaviside):
        at_zero = nodes.choice(nodes.operate("<", parts[0], nodes.number(0)), nodes.number(0), parts[1])
        return nodes.choice(nodes.operate(">", parts[0], nodes.number(0)), nodes.number(1), at_zero)
    return nodes.elementary(type(expr).__name__.lower(), parts) if parts else None
