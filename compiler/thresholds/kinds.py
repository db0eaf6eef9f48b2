"""The kind of bifurcation at an equilibrium with a zero eigenvalue, by Lyapunov-Schmidt reduction.

Solving one equation for one state leaves g(u, t) = 0, where t moves the parameters in a generic direction. Then
(Golubitsky and Schaeffer, Singularities and Groups in Bifurcation Theory I, chapter II):

| kind | zero | not zero |
|---|---|---|
| fold | | g_t, g_uu |
| cusp | g_uu | g_t, g_uuu |
| transcritical | g_t | g_uu, g_ut^2 - g_uu g_tt |
| pitchfork | g_t, g_uu | g_ut, g_uuu |
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from ppm.compiler.thresholds.findings import Kind

# (equation, variables) gives a partial derivative at the point. The variables are the states 0 and 1, and 2 for t.
Derivative = Callable[[int, tuple[int, ...]], Any]


def steady_state_kind(derivative: Derivative, is_zero: Callable[[Any], bool]) -> Kind:
    entries = [(row, column) for row in (0, 1) for column in (0, 1) if not is_zero(derivative(row, (column,)))]
    if not entries:
        return "degenerate"
    row, column = entries[0]
    pivot = derivative(row, (column,))

    def along(equation: int, *directions: Sequence[Any]) -> Any:
        return sum(
            derivative(equation, tuple(sorted(axes))) * math.prod(d[k] for d, k in zip(directions, axes, strict=True))
            for axes in itertools.product(range(3), repeat=len(directions))
        )

    def reduced(*directions: Sequence[Any]) -> Any:
        return along(1 - row, *directions) - along(row, *directions) * derivative(1 - row, (column,)) / pivot

    def correction(*directions: Sequence[Any]) -> list[Any]:
        return [-along(row, *directions) / pivot if k == column else 0 for k in range(3)]

    def tangent(axis: int) -> list[Any]:
        unit = [int(k == axis) for k in range(3)]
        return [a + b for a, b in zip(unit, correction(unit), strict=True)]

    u, t = tangent(1 - column), tangent(2)
    unfolds, g_uu, g_ut = not is_zero(reduced(t)), reduced(u, u), reduced(u, t)
    if not is_zero(g_uu):
        if unfolds:
            return "fold"
        return "degenerate" if is_zero(g_ut * g_ut - g_uu * reduced(t, t)) else "transcritical"
    if is_zero(reduced(u, u, u) + 3 * reduced(u, correction(u, u))):
        return "degenerate"
    if unfolds:
        return "cusp"
    return "degenerate" if is_zero(g_ut) else "pitchfork"
