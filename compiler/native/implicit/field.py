"""The equations, and what the stiff method needs to know about them, as code."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ppm.compiler.derivative import differentiate, jacobian
from ppm.compiler.expr import CONDITION_OPS, ONE, TIME, ZERO, Expr, X, apply, fold, node, param, state, substitute, walk
from ppm.compiler.native.implicit.tableau import LANES
from ppm.compiler.native.ir import Array, Value
from ppm.compiler.native.switching import varying_nodes
from ppm.compiler.native.values import emit_values, is_finite

# Far from zero the first three level off, and the others never do.
_ARGUMENT_SHARES = {"exp": 0.5, "tanh": 0.5, "cosh": 0.5, "sin": 0.0, "cos": 0.0}


@dataclass(frozen=True)
class Survey:
    """Values in every lane."""

    rates: list[Value]
    jacobian: list[Value]
    noise: list[Value]  # how far rounding may move each rate, in units of the rounding error
    guards: list[Value]
    arguments: list[tuple[Value, float]]  # of functions, each with the share of its size that one step may cover


class Field:
    def __init__(self, equations: Sequence[Expr], guards: Sequence[Expr], names: Sequence[str], values: Array) -> None:
        """What depends only on the parameters is computed here, once."""
        self._builder = b = values.pointer.builder
        self._groups = equations, jacobian(equations[:2]), rounding_noise(equations), guards
        roots = [expr for group in self._groups for expr in group]
        varying = varying_nodes(roots)
        calls = [n for n in walk(equations[:2]) if n in varying and n.op in _ARGUMENT_SHARES]
        self._arguments = dict.fromkeys((call.args[0], _ARGUMENT_SHARES[call.op]) for call in calls)
        needed = [arg for n in walk(roots) if n in varying for arg in n.args] + roots
        constants = [n for n in dict.fromkeys(needed) if n not in varying and n.op != "number"]
        scalars = emit_values(b, constants, {param(name): values[i] for i, name in enumerate(names)}, 1)
        self._constants = {n: b.value(scalar, lanes=LANES) for n, scalar in zip(constants, scalars, strict=True)}

    def rates(self, time: Value, states: Sequence[Value]) -> list[Value]:
        return emit_values(self._builder, self._groups[0], self._known(time, states), LANES)

    def survey(self, time: Value, states: Sequence[Value]) -> Survey:
        b, known = self._builder, self._known(time, states)
        rates, slopes, noise, guards = (emit_values(b, group, known, LANES) for group in self._groups)
        # A state may rest where a slope is infinite, as that of sqrt(x) at 0. Newton's method can do without it.
        slopes, noise = ([b.select(is_finite(v), v, 0.0) for v in group] for group in (slopes, noise))
        return Survey(rates, slopes, noise, guards, [(known[arg], share) for arg, share in self._arguments])

    def _known(self, time: Value, states: Sequence[Value]) -> dict[Expr, Value]:
        variables = {TIME: time} | {state(i): value for i, value in enumerate(states)}
        return self._constants | {n: self._builder.value(value, lanes=LANES) for n, value in variables.items()}


def rounding_noise(equations: Sequence[Expr]) -> list[Expr]:
    """A first-order bound on each equation's rounding error, over the unit roundoff. Constants count as exact."""
    varying = varying_nodes(equations)

    def bound(current: Expr, inherited: list[Expr]) -> Expr:
        if current not in varying or current.op in CONDITION_OPS:
            return ZERO
        if current.op == "if":
            return apply("if", current.args[0], *inherited[1:])
        total = apply("abs", current)
        for place, noise in enumerate(inherited):
            if noise is not ZERO:
                total += _sensitivity(current, place) * noise
        return total

    return fold(equations, bound)


def _sensitivity(current: Expr, place: int) -> Expr:
    """The size of a node's derivative by one of its arguments."""
    if current.op in ("add", "sub", "neg", "abs", "min", "max"):
        return ONE
    stand_ins = [state(i) for i in range(len(current.args))]
    stand_ins[0], stand_ins[place] = stand_ins[place], X
    (slope,) = differentiate([node(current.op, tuple(stand_ins), current.value)], X)
    return apply("abs", *substitute([slope], dict(zip(stand_ins, current.args, strict=True))))
