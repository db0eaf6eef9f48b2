"""Series, matrices and charts as SymPy objects, for derivations."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import Any

import sympy

from ppm.compiler.algebra.coefficients import closed_form, to_float, to_sympy
from ppm.compiler.local.series import Matrix, Series

Pair = tuple[Any, Any]


def number(value: Any) -> Any:
    """Exact where it has a closed form, and otherwise a float."""
    return sympy.Float(to_float(value), 10) if closed_form(value) is None else to_sympy(value)


def polynomial(series: Series, variables: Sequence[Any]) -> Any:
    x, y = variables
    return sympy.Add(*(number(c) * x**i * y**j for (i, j), c in series.terms.items()))


def with_remainder(series: Series, variable: Any, order: float = math.inf) -> Any:
    """Of a series in one variable."""
    series = series.truncated(order)
    return polynomial(series, (variable, 0)) + sympy.Order(variable ** math.ceil(series.order))


def matrix(rows: Matrix) -> Any:
    return sympy.ImmutableMatrix([[number(entry) for entry in row] for row in rows])


def primed(variable: Any) -> Any:
    return sympy.Symbol(f"{variable.name}'")


def rates(variables: Sequence[Any], values: Sequence[Any]) -> tuple[Pair, ...]:
    return tuple(zip(map(primed, variables), values, strict=True))


def fresh(name: str, taken: Collection[str]) -> Any:
    """A symbol that no state or parameter has."""
    while name in taken:
        name += "_"
    return sympy.Symbol(name)


def text(value: Any) -> str:
    """A number or a short formula within a sentence; a long constant is rounded."""
    written = str(value).replace("**", "^")
    return f"{float(value):.6g}" if len(written) > 30 and value.is_number else written
