"""How large an expression is, checked against the limits as each node is made."""

from __future__ import annotations

import math
from typing import NamedTuple

from ppm.compiler.expr import PIECEWISE_OPS, SMOOTH_FUNCTIONS, Expr, bit_size
from ppm.grammar import limits
from ppm.grammar.errors import ModelError
from ppm.grammar.source import Span

_FLAT = {"add": "sum", "sub": "sum", "mul": "product", "div": "product", "and": "and", "or": "or"}
_CALLS = {*SMOOTH_FUNCTIONS, *PIECEWISE_OPS}
_LARGEST = 10**limits.MAGNITUDE


class _Measure(NamedTuple):
    written_out: int
    nesting: int
    numerator: int  # an upper bound on the degree in the states
    denominator: int


class Measures:
    def __init__(self) -> None:
        self._of: dict[Expr, _Measure] = {}
        self._work = self._calls = 0

    def admit(self, expr: Expr, place: Span) -> None:
        """Measure a node whose arguments were admitted before, or refuse it."""
        self._work += 1
        if self._work > limits.WRITTEN_OUT_OPERATIONS or len(self._of) > limits.DISTINCT_OPERATIONS:
            raise ModelError(f"the model has more than the limit of {limits.DISTINCT_OPERATIONS:,} operations", place)
        if expr in self._of:
            return
        _require_modest_number(expr, place)
        measure = self._of[expr] = self._measured(expr)
        self._calls += expr.op in _CALLS and measure.numerator + measure.denominator > 0
        if self._calls > limits.FUNCTION_CALLS:
            raise ModelError(f"the model has more than the limit of {limits.FUNCTION_CALLS} function calls", place)
        if measure.written_out > limits.WRITTEN_OUT_OPERATIONS:
            limit = f"{limits.WRITTEN_OUT_OPERATIONS:,} operations"
            raise ModelError(f"written out, this expression is longer than the limit of {limit}", place)
        if measure.nesting > limits.NESTING:
            raise ModelError(f"written out, this expression nests deeper than the limit of {limits.NESTING}", place)
        if max(measure.numerator, measure.denominator) > limits.DEGREE:
            raise ModelError(f"the degree of this expression is above the limit of {limits.DEGREE}", place)

    def _measured(self, expr: Expr) -> _Measure:
        if not expr.args:
            return _Measure(1, 0, int(expr.op in ("state", "time", "argument")), 0)
        parts = [self._of.get(arg) or self._measured(arg) for arg in expr.args]
        continues_chain = expr.op in _FLAT and _FLAT.get(expr.args[0].op) == _FLAT[expr.op]
        nesting = max(part.nesting + (index > 0 or not continues_chain) for index, part in enumerate(parts))
        return _Measure(1 + sum(part.written_out for part in parts), nesting, *_degrees(expr, parts))


def _degrees(expr: Expr, parts: list[_Measure]) -> tuple[int, int]:
    a, b = parts[0], parts[-1]
    match expr.op:
        case "add" | "sub":
            return max(a.numerator + b.denominator, b.numerator + a.denominator), a.denominator + b.denominator
        case "mul":
            return a.numerator + b.numerator, a.denominator + b.denominator
        case "div":
            return a.numerator + b.denominator, a.denominator + b.numerator
        case "pow" if expr.args[1].op == "number":
            exponent = expr.args[1].value
            up, down = (math.ceil(abs(exponent) * degree) for degree in (a.numerator, a.denominator))
            return (up, down) if exponent > 0 else (down, up)
        case "neg" | "abs" | "min" | "max" | "if":
            return max(part.numerator for part in parts), max(part.denominator for part in parts)
    return int(any(part.numerator or part.denominator for part in parts)), 0


def _require_modest_number(expr: Expr, place: Span) -> None:
    if expr.op == "number":
        size = abs(expr.value)
        if size > _LARGEST or 0 < size * _LARGEST < 1:
            raise too_large(place)
        bits = bit_size(expr.value)
    elif expr.op == "pow" and expr.args[1].op == "number" and expr.args[0].op == "number":
        bits = bit_size(expr.args[0].value) * abs(expr.args[1].value)
    else:
        return
    if bits > limits.EXACT_BITS:
        raise ModelError(f"this number is too large: its exact value needs over {limits.EXACT_BITS} bits", place)


def too_large(place: Span) -> ModelError:
    bounds = f"1e-{limits.MAGNITUDE} and 1e{limits.MAGNITUDE}"
    return ModelError(f"this number is beyond the limit: sizes lie between {bounds}", place)
