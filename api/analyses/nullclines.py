"""The curves on which one state stands still.

Each factor of an equation is traced on its own: a sign change of the whole would miss a squared factor and would
take a pole for a zero.
"""

from __future__ import annotations

import contourpy
import numpy as np

from ppm.compiler.algebra.errors import Undefined
from ppm.compiler.algebra.rational import rational_field
from ppm.compiler.budget import OverBudget
from ppm.compiler.expr import Expr, X, Y, fold, variables
from ppm.compiler.findings import Box
from ppm.compiler.system import System

CELLS = 301
OVERHANG = 0.01  # of the view, so that a nullcline on its edge is crossed

_FUNCTIONS = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "pow": np.power,
    "neg": np.negative,
    "min": np.minimum,
    "max": np.maximum,
    "lt": np.less,
    "le": np.less_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "if": np.where,
    "pi": lambda: np.pi,
}


def trace_nullclines(system: System, view: Box, cells: int = CELLS) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """For each state, its nullcline as (n, 2) arrays of points. A row of NaN is a gap."""
    first, second = (
        [line for factor in factors for line in zero_lines(factor, view, cells)] for factors in _factors(system)
    )
    return first, second


def sample(expr: Expr, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """An expression in the states alone, on arrays. For a few thousand points this beats compiling it."""

    def value(current: Expr, args: list[np.ndarray]) -> np.ndarray:
        if current.op == "number":
            return np.asarray(float(current.value))
        if current.op == "state":
            return (x, y)[current.value]
        return (_FUNCTIONS.get(current.op) or getattr(np, current.op))(*args)  # type: ignore[operator]

    with np.errstate(all="ignore"):
        return fold([expr], value)[0] + np.zeros(np.broadcast(x, y).shape)


def _factors(system: System) -> list[list[Expr]]:
    try:
        form = rational_field(system)
    except (OverBudget, Undefined):
        form = None
    if form is None:
        return [_written_factors(equation) for equation in system.bound_equations()]
    ring = form.ring
    return [
        [ring.to_expr(factor / max(map(abs, factor.coeffs()))) for factor, _ in ring.factors(top)] if top else []
        for top in form.numerators
    ]


def _written_factors(product: Expr) -> list[Expr]:
    factors, waiting = [], [product]
    while waiting:
        current = waiting.pop()
        is_positive_power = current.op == "pow" and current.args[1].op == "number" and current.args[1].value > 0
        if current.op == "mul":
            waiting += current.args
        elif current.op in ("div", "neg", "sqrt", "abs") or is_positive_power:
            waiting.append(current.args[0])
        elif {X, Y} & {*variables([current])}:
            factors.append(current)
    return list(dict.fromkeys(factors))


def zero_lines(factor: Expr, view: Box, cells: int = CELLS) -> list[np.ndarray]:
    xs, ys = (np.linspace(low - OVERHANG * (high - low), high + OVERHANG * (high - low), cells) for low, high in view)
    values = np.ma.masked_invalid(sample(factor, xs[None, :], ys[:, None]))
    lines = [np.array(line) for line in contourpy.contour_generator(xs, ys, values).lines(0.0)]
    step_x, step_y = 2 * (xs[1] - xs[0]), 2 * (ys[1] - ys[0])
    for line in lines:
        x, y = line.T
        nearby = sample(factor, x + step_x * np.c_[[1, -1, 0, 0]], y + step_y * np.c_[[0, 0, 1, -1]])
        # At a pole or a jump the sign changes while the size does not drop.
        line[np.abs(sample(factor, x, y)) > 0.3 * np.fmax.reduce(np.abs(nearby))] = np.nan
    return lines + _still_edges(factor, view)


def _still_edges(factor: Expr, view: Box) -> list[np.ndarray]:
    """Edges of the view on which the factor vanishes though it is undefined beyond them, as sqrt(x) is."""
    (left, right), (bottom, top) = view
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])
    edges = [np.linspace(corners[k], corners[k + 1], 9) for k in range(4)]
    outward = OVERHANG * np.array([(0, bottom - top), (right - left, 0), (0, top - bottom), (left - right, 0)])
    return [
        edge
        for edge, out in zip(edges, outward, strict=True)
        if not sample(factor, *edge[1:-1].T).any() and np.isnan(sample(factor, *(edge[1:-1] + out).T)).all()
    ]
