"""Rigorous ranges of expressions over a box, which may be wide or unbounded."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.moments import moment_range
from ppm.compiler.algebra.ranges import Range, has_zero
from ppm.compiler.constants import enclose
from ppm.compiler.expr import CONDITION_OPS, SMOOTH_FUNCTIONS, Expr, X, Y, walk

# How regular a value is on the whole box.
BROKEN, CONTINUOUS, SMOOTH = range(3)

# A condition is a range within [0, 1].
TRUE, FALSE, EITHER = (1.0, 1.0), (0.0, 0.0), (0.0, 1.0)

_NEVER_FIXED = (*CONDITION_OPS, "moment")

_OPERATIONS: dict[str, Callable[..., Range | None]] = {
    **{name: getattr(ranges, name) for name in (*SMOOTH_FUNCTIONS, "add", "sub", "mul", "div", "neg")},
    "pow": ranges.power,
    "moment": moment_range,
    "abs": ranges.magnitude,
    "sign": lambda a: (float((a[0] > 0) - (a[0] < 0)), float((a[1] > 0) - (a[1] < 0))),
    "min": lambda a, b: (min(a[0], b[0]), min(a[1], b[1])),
    "max": lambda a, b: (max(a[0], b[0]), max(a[1], b[1])),
    "lt": lambda a, b: TRUE if a[1] < b[0] else FALSE if a[0] >= b[1] else EITHER,
    "le": lambda a, b: TRUE if a[1] <= b[0] else FALSE if a[0] > b[1] else EITHER,
    "not": lambda a: (1 - a[1], 1 - a[0]),
}

_REGULARITY: dict[str, Callable[..., int]] = {
    "div": lambda a, b: BROKEN if has_zero(b) else SMOOTH,
    "pow": lambda a, b: SMOOTH if a[0] > 0 else CONTINUOUS if a[0] == 0 and b[0] > 0 else BROKEN,
    "log": lambda a: SMOOTH if a[0] > 0 else BROKEN,
    "sqrt": lambda a: SMOOTH if a[0] > 0 else CONTINUOUS if a[0] == 0 else BROKEN,
    "tan": lambda a: BROKEN if has_zero(ranges.cos(a)) else SMOOTH,
    "abs": lambda a: CONTINUOUS if has_zero(a) else SMOOTH,
    "sign": lambda a: BROKEN if has_zero(a) else SMOOTH,
    **dict.fromkeys(("min", "max"), lambda a, b: CONTINUOUS if ranges.meet(a, b) else SMOOTH),
    **dict.fromkeys(("lt", "le"), lambda a, b: BROKEN if ranges.meet(a, b) else SMOOTH),
}


class Ranges(NamedTuple):
    values: list[Any]  # for each expression, a Range of its values where it is defined; None if that is nowhere
    regularity: list[int]

    @property
    def smooth(self) -> bool:
        """Whether all are defined and analytic on the whole box."""
        return all(level == SMOOTH for level in self.regularity)

    @property
    def continuous(self) -> bool:
        """Whether all are defined and continuous on the whole box."""
        return BROKEN not in self.regularity


class Enclosure:
    """Prepared once for some expressions, then called with a range for each variable."""

    def __init__(self, exprs: Iterable[Expr], variables: Sequence[Expr] = (X, Y)) -> None:
        roots = list(exprs)
        slots = {variable: slot for slot, variable in enumerate(variables)}
        self._values: list[Any] = [None] * len(slots)
        self._steps: list[tuple[int, Any, Any, tuple[int, ...]]] = []
        varying = set(variables)
        for current in walk(roots):
            if current in slots:
                continue
            slots[current] = len(self._values)
            if current.op in ("state", "param", "time") and not current.args:
                raise ValueError(f"{current!r} has no range")
            if varying.isdisjoint(current.args) and current.op not in _NEVER_FIXED and (fixed := _constant(current)):
                self._values.append(fixed)
                continue
            varying.add(current)
            self._values.append(None)
            operation, check, used = self._operation(current, self._values[slots[current.args[-1]]])
            self._steps.append((slots[current], operation, check, tuple(slots[arg] for arg in current.args[:used])))
        self._outputs = [slots[root] for root in roots]

    @staticmethod
    def _operation(current: Expr, last: Range | None) -> tuple[Any, Any, int]:
        """The function, its test of regularity, and how many arguments they take."""
        if current.op == "pow" and last and last[0] == last[1] and last[0].is_integer():
            exponent = int(last[0])
            check = None if exponent >= 0 else lambda a: BROKEN if has_zero(a) else SMOOTH
            return lambda a: ranges.integer_power(a, exponent), check, 1
        if current.op == "mul" and current.args[0] is current.args[1]:
            return lambda a: ranges.integer_power(a, 2), None, 1
        return _OPERATIONS.get(current.op, current.op), _REGULARITY.get(current.op), len(current.args)

    def __call__(self, box: Sequence[Range]) -> Ranges:
        values = self._values.copy()
        values[: len(box)] = box
        irregular: dict[int, int] = {}
        for slot, operation, check, (first, *others) in self._steps:
            level = SMOOTH
            if type(operation) is str:
                values[slot], level = _choice(
                    operation, [(values[k], irregular.get(k, SMOOTH)) for k in (first, *others)]
                )
            else:
                args = (values[first], values[others[0]]) if others else (values[first],)
                if irregular:
                    level = min(irregular.get(first, SMOOTH), irregular.get(others[0], SMOOTH) if others else SMOOTH)
                if level != BROKEN or None not in args:
                    values[slot] = operation(*args)
                    if check:
                        level = min(level, check(*args))
            if level != SMOOTH:
                irregular[slot] = level
        return Ranges([values[k] for k in self._outputs], [irregular.get(k, SMOOTH) for k in self._outputs])


def _constant(current: Expr) -> Range | None:
    """None for a constant that is undefined, or that rests on a comparison; it is then evaluated as if it varied."""
    if current.op == "number" and current.value.denominator == 1 and abs(current.value.numerator) < 2**53:
        return float(current.value), float(current.value)
    ball = enclose(current, 128)
    return ranges.of_ball(ball) if ball.is_finite() else None


def _choice(op: str, args: list[tuple[Any, int]]) -> tuple[Range | None, int]:
    """`if`, `and` and `or`, which need only the arguments that decide them."""
    if op == "if":
        (condition, level), *branches = args
        if condition in (TRUE, FALSE):
            value, inner = branches[condition == FALSE]
            return value, min(level, inner)
        taken = [value for value, _ in branches if value and condition]
        return ranges.hull(taken[0], taken[-1]) if taken else None, BROKEN
    deciding = TRUE if op == "or" else FALSE
    if levels := [level for value, level in args if value == deciding]:
        return deciding, max(levels)
    return (args[0][0], min(args[0][1], args[1][1])) if args[0][0] == args[1][0] else (EITHER, BROKEN)
