"""Piecewise expressions as smooth ones with switches, and the field of an orbit that slides along a switch.

Each `if`, `abs`, `sign`, `min` and `max` compares two sides. The sign of their gap is the switch's mode: -1, 0 or 1.
Within a step the modes are held as if they were parameters, so the field is smooth and the gaps can be watched.

Where the fields f+ and f- on the two sides both push into a switch, the orbit slides along it with the one convex
combination of them that keeps the gap constant (Filippov, Differential Equations with Discontinuous Righthand
Sides, 1988, section 4). It leaves when one of them turns away.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ppm.compiler.derivative import differentiate
from ppm.compiler.expr import TIME, ZERO, Expr, X, Y, apply, fold, number, param, state, substitute, walk

MOST_INNER_JUMPS = 2  # each one may triple the switches of the gap that it is in
SLIDING, DIRECTION = param("#sliding"), param("#direction")


@dataclass(frozen=True)
class Switch:
    gap: Expr
    mode: Expr
    may_jump: bool  # whether the field can be discontinuous across it


@dataclass(frozen=True)
class Frozen:
    exprs: list[Expr]
    switches: list[Switch]  # a gap holds only the modes of earlier switches


def varying_nodes(exprs: Sequence[Expr], *others: Expr) -> set[Expr]:
    """The nodes that depend on a state, on the time, or on one of the `others`."""
    varying = set(others)
    for current in walk(exprs):
        if current.op in ("state", "time") or any(arg in varying for arg in current.args):
            varying.add(current)
    return varying


def freeze(exprs: Sequence[Expr]) -> Frozen:
    modes: dict[tuple[Expr, Expr], Expr] = {}
    jumping: set[Expr] = set()

    def side(left: Expr, right: Expr, may_jump: bool) -> Expr:
        """The sign of left - right."""
        if left is ZERO and right.op == "sub":
            right, left = right.args
        elif right is ZERO and left.op == "sub":
            left, right = left.args
        mirrored = (right, left) in modes or left is ZERO
        mode = modes.setdefault((right, left) if mirrored else (left, right), param(f"#mode {len(modes)}"))
        if may_jump:
            jumping.add(mode)
        return -mode if mirrored else mode

    def side_by_cases(left: Expr, right: Expr, may_jump: bool) -> Expr:
        """A gap that jumps at an inner switch gets a switch for each side of that, so that sliding sees both."""
        inner = [current for current in walk([left, right]) if current in jumping]
        if not varying_nodes([left, right]):
            return apply("sign", left - right)
        if not 0 < len(inner) <= MOST_INNER_JUMPS:
            return side(left, right, may_jump)
        cases = [_in_mode([left, right], inner[0], value) for value in (-1, 0, 1)]
        below, on, above = (side_by_cases(a, b, may_jump) for a, b in cases)
        return apply("if", apply("lt", inner[0], 0), below, apply("if", apply("le", inner[0], 0), on, above))

    def frozen(current: Expr, args: list[Expr]) -> Expr:
        if not args:
            return current
        a, b = args[0], args[-1]
        if current.op not in ("lt", "le", "sign", "abs", "min", "max") or not varying_nodes(args):
            return apply(current.op, *args)
        match current.op:
            case "sign":
                return side_by_cases(a, ZERO, may_jump=True)
            case "abs":
                return side_by_cases(a, ZERO, may_jump=False) * a
            case "min" | "max":
                smaller_first = apply("le", side_by_cases(a, b, may_jump=False), ZERO)
                return apply("if", smaller_first, *((a, b) if current.op == "min" else (b, a)))
        return apply(current.op, side_by_cases(a, b, may_jump=True), ZERO)

    smooth = fold(exprs, frozen)
    return Frozen(smooth, [Switch(left - right, mode, mode in jumping) for (left, right), mode in modes.items()])


def _in_mode(exprs: Sequence[Expr], mode: Expr, value: int) -> list[Expr]:
    """With the mode given this value, and the branches that it decides taken."""
    truths: dict[Expr, bool] = {}

    def rebuilt(current: Expr, args: list[Expr]) -> Expr:
        if current is mode or not args:
            return number(value) if current is mode else current
        if current.op == "if" and args[0] in truths:
            return args[1] if truths[args[0]] else args[2]
        result = apply(current.op, *args)
        if current.op in ("lt", "le") and all(arg.op == "number" for arg in args):
            truths[result] = args[0].value < args[1].value or (current.op == "le" and args[0] is args[1])
        return result

    return fold(exprs, rebuilt)


def rate_along(expr: Expr, field: Sequence[Expr]) -> Expr:
    """The derivative of `expr` by the time, along the orbits of `field`."""
    by_x, by_y, by_time = (differentiate([expr], variable)[0] for variable in (X, Y, TIME))
    return by_x * field[0] + by_y * field[1] + by_time


def sole_state(gap: Expr) -> int | None:
    """The index of the state in a gap that has only one."""
    found = [current.value for current in walk([gap]) if current.op == "state"]
    return found[0] if len(found) == 1 else None


def sliding_field(field: Sequence[Expr], switches: Sequence[Switch]) -> tuple[list[Expr], tuple[Expr, Expr]]:
    """The field, whether or not the switch number SLIDING is slid on; and how hard f+ and f- push into that switch."""
    chosen = {s: apply("lt", apply("abs", SLIDING - i), 1) for i, s in enumerate(switches) if s.may_jump}
    above, below = (
        substitute(field, {s.mode: apply("if", is_chosen, side, s.mode) for s, is_chosen in chosen.items()})
        for side in (1, -1)
    )
    down = up = ZERO
    for switch, is_chosen in chosen.items():
        down = apply("if", is_chosen, -DIRECTION * rate_along(switch.gap, above), down)
        up = apply("if", is_chosen, DIRECTION * rate_along(switch.gap, below), up)
    is_held, is_pinned = apply("lt", 0, down + up), apply("lt", SLIDING, -1)
    blends = [apply("if", is_held, a + down / (down + up) * (b - a), a) for a, b in zip(above, below, strict=True)]
    for switch, is_chosen in chosen.items():
        if (index := sole_state(switch.gap)) is not None:  # exactly, or rounding would make the orbit creep
            by_time, by_state = (differentiate([switch.gap], variable)[0] for variable in (TIME, state(index)))
            blends[index] = apply("if", is_chosen, ZERO if by_time is ZERO else -by_time / by_state, blends[index])
    return [apply("if", is_pinned, ZERO, blend) for blend in blends], (down, up)
