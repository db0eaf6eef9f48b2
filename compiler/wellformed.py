"""Checks that expressions mean something at given parameter values: no division by zero, no root of a negative."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

from ppm.compiler.constants import sign, to_float
from ppm.compiler.expr import (
    CONDITION_OPS,
    TIME,
    ZERO,
    Expr,
    X,
    Y,
    apply,
    number,
    outside_branches,
    param,
    variables,
    walk,
)
from ppm.compiler.measures import Measures, too_large
from ppm.compiler.system import System
from ppm.grammar import limits
from ppm.grammar.errors import ModelError
from ppm.grammar.source import Span

_ARITHMETIC = ("add", "sub", "mul", "div", "pow", "neg")
_PRIME = 2**127 - 1
# A rational function that vanishes at this arbitrary point, modulo the prime, is taken to be zero everywhere.
_PROBE = {X: 3**70, Y: 5**50, TIME: 7**40}


def require_defined(system: System, places: Mapping[Expr, Span]) -> None:
    roots = [
        *system.equations,
        *(output.value for output in system.outputs),
        *(part for reset in system.resets for part in (reset.condition, *reset.values)),
        *(state.initial for state in system.states if state.initial),
    ]
    check_values(roots, {param(p.name): p.value for p in system.parameters}, places)


def check_values(roots: Iterable[Expr], values: Mapping[Expr, Expr], places: Mapping[Expr, Span]) -> None:
    """Refuse the first operation that is undefined, or beyond a limit, once `values` are put in."""
    roots = list(roots)
    # `if a > 0 then x/a else 0` is fine at a = 0, so what only a branch uses is not held against the model.
    always_evaluated = outside_branches(roots)
    measures = Measures()
    bound: dict[Expr, Expr] = {}
    constants: set[Expr] = set()
    residues: dict[Expr, int | None] = {}
    for current in walk(roots):
        args = [bound[arg] for arg in current.args]
        value = bound[current] = apply(current.op, *args) if args else values.get(current, current)
        if current not in _PROBE and constants.issuperset(current.args):
            constants.add(current)
        residues[current] = _residue(current, value, [residues[arg] for arg in current.args])
        if not args or current not in places:
            continue
        place = places[current]
        measures.admit(value, place)
        if current not in always_evaluated:
            continue
        if current.op == "div" and (residues[current.args[1]] == 0 or _is_zero(current.args[1], args[1], constants)):
            raise ModelError("division by zero" + _because_of(current.args[1], values), place)
        if current in constants and current.op not in CONDITION_OPS and value.op != "number":
            _require_real(current, value, args, values, place)


def _is_zero(written: Expr, value: Expr, constants: set[Expr]) -> bool:
    return value is ZERO or (written in constants and sign(value) == 0)


def _require_real(written: Expr, value: Expr, args: list[Expr], values: Mapping[Expr, Expr], place: Span) -> None:
    size = abs(to_float(value))
    if size <= 10.0**limits.MAGNITUDE:
        return
    negative = sign(args[0]) < 0
    if written.op == "log":
        problem = "the logarithm of a number that is not positive"
    elif written.op in ("sqrt", "pow") and negative and math.isnan(size):
        problem = "a root or fractional power of a negative number"
    elif written.op == "pow" and sign(args[0]) == 0:
        problem = "division by zero"
    elif written.op == "tan":
        problem = "the tangent of a right angle"
    else:
        raise too_large(place)
    raise ModelError(problem + _because_of(written, values), place)


def _because_of(expr: Expr, values: Mapping[Expr, Expr]) -> str:
    settings = [f"{v.value} = {to_float(values[v]):.10g}" for v in variables([expr]) if v in values]
    return f" where {', '.join(settings)}" if settings else ""


def _residue(written: Expr, value: Expr, args: list[int | None]) -> int | None:
    """The value at the probe, where the expression is rational and defined there."""
    if value.op == "number":
        top, bottom = value.value.numerator, value.value.denominator
        return None if top and 0 in (top % _PRIME, bottom % _PRIME) else top * pow(bottom, -1, _PRIME) % _PRIME
    if written.op not in _ARITHMETIC or args[0] is None or args[-1] is None:
        return _PROBE.get(written)
    a, b = args[0], args[-1]
    if written.op == "pow":
        exponent = value.args[1].value if value.op == "pow" and value.args[1].op == "number" else Fraction(1, 2)
        return pow(a, exponent.numerator, _PRIME) if exponent.denominator == 1 and (a or exponent > 0) else None
    if written.op == "div":
        return a * pow(b, -1, _PRIME) % _PRIME if b else None
    return apply(written.op, *map(number, [a] if written.op == "neg" else [a, b])).value.numerator % _PRIME
