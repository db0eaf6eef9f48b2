"""Notes on a hyperbolic point that is within rounding of a degenerate one, as where a threshold was typed rounded.

Each measure is a ratio that does not change with the units of time or of either state.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

from ppm.compiler.derivative import jacobian
from ppm.compiler.expr import CONDITION_OPS, Expr, fold, walk
from ppm.compiler.local.findings import Classification
from ppm.compiler.local.focus import focus_values
from ppm.compiler.local.jets import FLOATS, expansions, jet
from ppm.compiler.local.neighbourhood import Neighbourhood
from ppm.compiler.local.signs import as_float

# Rounding to about five digits moves the trace by this share of its terms.
ROUNDING = 1e-4
# Near a fold the determinant grows as the square root of the rounding.
ROUNDING_AT_FOLD = 1e-3


def nearness_notes(point: Neighbourhood, facts: Classification) -> tuple[str, ...]:
    assert facts.jacobian is not None and facts.trace is not None and facts.det is not None
    (a, b), (c, d) = facts.jacobian
    trace, det = facts.trace, facts.det
    at = {variable: as_float(value) for variable, value in point.at.items()}
    if abs(det) < ROUNDING_AT_FOLD * (abs(a * d) + abs(b * c)):
        both = abs(trace) < math.sqrt(ROUNDING_AT_FOLD) * (abs(a) + abs(d))
        name = "Bogdanov-Takens point" if both else "fold, where two equilibria meet"
        return (f"the determinant is {det:.2g}, so this is nearly a {name}",)
    if det > 0 and abs(trace) < ROUNDING * math.sqrt(det):
        return (f"the trace is {trace:.2g}, so this is nearly a Hopf point{_criticality(point, at, det)}",)
    if abs(det) < ROUNDING_AT_FOLD * trace * trace and abs(det) < ROUNDING_AT_FOLD * _size_of_determinant(point, at):
        return (f"an eigenvalue is {det / trace:.2g}, so this is nearly a point where two equilibria meet",)
    return ()


def _criticality(point: Neighbourhood, at: Mapping[Expr, float], det: float) -> str:
    with suppress(ArithmeticError, ValueError, StopIteration):
        l1 = next(focus_values(jet(point.equations, at, 3, FLOATS))) / math.sqrt(det)
        if l1 and math.isfinite(l1):
            return f", where l1 is about {l1:.3g}"
    return ""


def _size_of_determinant(point: Neighbourhood, at: Mapping[Expr, float]) -> float:
    """How far the determinant moves if each term of each entry moves by its own size.

    This tells a rounded threshold from a model that is merely slow in one state.
    """

    def size(current: Expr, sizes: list[float]) -> float:
        match current.op:
            case "add" | "sub" | "neg":
                return sum(sizes)
            case "mul":
                return sizes[0] * sizes[1]
            case "div":
                return sizes[0] / abs(values[current.args[1]])
        return abs(values.get(current, 0.0))

    entries = jacobian(point.equations)
    nodes = [current for current in walk(entries) if current.op not in CONDITION_OPS]
    try:
        values = {node: series[0, 0] for node, series in zip(nodes, expansions(nodes, at, 0, FLOATS), strict=True)}
        sizes = fold(entries, size)
    except (ArithmeticError, ValueError):
        return 0.0
    return sum(own * abs(values[partner]) for own, partner in zip(sizes, reversed(entries), strict=True))
