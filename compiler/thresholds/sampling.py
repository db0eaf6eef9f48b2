"""Numbers for formulas that are not rational: their values, and their zeros along one state."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

MESH = 20_001
FURTHEST = 1e6  # where the search for zeros stops, if the state has no bound
HALVINGS = 80
MOST_ZEROS = 8  # the nearest to the origin, as a periodic function has no end of them

_NUMPY_NAMES = {"atan": "arctan", "asinh": "arcsinh", "atanh": "arctanh", "Abs": "abs"}


def evaluate(expr: sympy.Expr, values: Mapping[sympy.Symbol, Any]) -> Any:
    """Floats or arrays; NaN where the value is not real."""

    @functools.cache
    def value(part: sympy.Expr) -> Any:
        if part.is_Symbol:
            return np.asarray(values[part], dtype=float)
        if part.is_number:
            return np.float64(part) if part.is_extended_real else np.float64(math.nan)
        args = [value(arg) for arg in part.args]
        if part.is_Add or part.is_Mul or part.is_Pow:
            return functools.reduce(np.add if part.is_Add else np.multiply if part.is_Mul else np.power, args)
        name = part.func.__name__
        return getattr(np, _NUMPY_NAMES.get(name, name))(*args)

    with np.errstate(all="ignore"):
        return value(expr)


def zeros(
    expr: sympy.Expr, state: sympy.Symbol, bounds: tuple[float, float], values: Mapping[sympy.Symbol, float]
) -> list[float]:
    """The changes of sign on a mesh that is fine near zero and near the bounds, without those at poles."""
    low, high = max(bounds[0], -FURTHEST), min(bounds[1], FURTHEST)
    graded = np.geomspace(1e-9, FURTHEST, MESH)
    mesh = np.unique(np.concatenate([np.linspace(low, high, MESH), graded, -graded]))
    mesh = mesh[(low <= mesh) & (mesh <= high)]

    def at(points: Any) -> Any:
        return evaluate(expr, {**values, state: points}) + np.zeros_like(points)

    with np.errstate(all="ignore"):
        heights = at(mesh)
        mesh, heights = mesh[np.isfinite(heights) & (heights != 0)], heights[np.isfinite(heights) & (heights != 0)]
        changes = np.flatnonzero(np.sign(heights[:-1]) != np.sign(heights[1:]))
        changes = np.sort(changes[np.argsort(abs(mesh[changes]))[:MOST_ZEROS]])
        left, right = mesh[changes], mesh[changes + 1]
        for _ in range(HALVINGS):
            middle = (left + right) / 2
            same = np.sign(at(middle)) == np.sign(heights[changes])
            left, right = np.where(same, middle, left), np.where(same, right, middle)
        return right[abs(at(right)) < 1e-6 * (abs(heights[changes]) + abs(heights[changes + 1]))].tolist()
