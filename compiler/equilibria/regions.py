"""Where solutions are sought: exact sign conditions, and a box of floats that holds every point that meets them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.coefficients import Coefficient, evaluate, sign, to_ball
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.algebra.ranges import Range
from ppm.compiler.derivative import differentiate
from ppm.compiler.expr import ZERO, Expr, X, Y, substitute, variables, walk
from ppm.compiler.findings import Box
from ppm.compiler.system import System

Coordinates = tuple[Coefficient, Coefficient]
Line = tuple[int, Expr]  # where the state of this index equals this constant

STATES = (X, Y)
BALL_BITS = 320
PLANE: Box = (ranges.LINE, ranges.LINE)
_AFFINE_OPS = ("state", "add", "sub", "mul", "div", "neg")
POSITIVE, NOT_NEGATIVE = (1,), (0, 1)


@dataclass(frozen=True)
class Condition:
    expr: Expr
    signs: tuple[int, ...]  # those allowed

    def possible(self, values: Range | None) -> bool:
        """Whether an expression with this range may meet the condition."""
        if values is None:
            return False
        low, high = values
        return any((low <= 0 <= high, high > 0, low < 0)[side] for side in self.signs)

    def closed(self) -> Condition:
        return Condition(self.expr, tuple(sorted({0, *self.signs})))


@dataclass(frozen=True)
class Region:
    box: Box = PLANE
    conditions: tuple[Condition, ...] = ()
    reach: float = 0.0  # an unbounded search covers at least the states up to this size
    holes: tuple[Line, ...] = ()  # lines on which no solution may be reported
    covered: tuple[Line, ...] = ()  # lines whose solutions are known, and need not be

    def restricted(self, conditions: Iterable[Condition]) -> Region:
        added = tuple(conditions)
        box = self.box
        for condition in added:
            box = _narrowed(box, condition)
        return replace(self, box=box, conditions=self.conditions + added)

    def is_empty(self) -> bool:
        """True only if that shows at once."""
        if any(low > high for low, high in self.box):
            return True
        values = Enclosure(condition.expr for condition in self.conditions)(self.box).values
        return not all(map(Condition.possible, self.conditions, values))

    def admits(self, point: Coordinates) -> bool | None:
        """None if a sign is undecided."""
        verdict: bool | None = True
        for condition in self.conditions:
            try:
                side = sign_at(condition.expr, point)
            except Undefined:
                return False
            if side is None:
                verdict = None
            elif side not in condition.signs:
                return False
        return verdict

    def substituted(self, replacements: dict[Expr, Expr], box: Box, holes: Iterable[Line] = ()) -> Region:
        exprs = substitute((condition.expr for condition in self.conditions), replacements)
        conditions = tuple(Condition(expr, old.signs) for expr, old in zip(exprs, self.conditions, strict=True))
        return Region(box, (), self.reach, tuple(holes)).restricted(conditions)

    def transposed(self) -> Region:
        return self.substituted({X: Y, Y: X}, self.box[::-1], ((1 - axis, value) for axis, value in self.holes))


def domain_of(system: System) -> Region:
    conditions = []
    sizes = [abs(value) for value in system.initial_floats() or ()]
    for variable, state in zip(STATES, system.states, strict=True):
        bounds = state.bounds
        if bounds.low:
            conditions.append(Condition(variable - bounds.low, POSITIVE if bounds.low_open else NOT_NEGATIVE))
        if bounds.high:
            conditions.append(Condition(bounds.high - variable, POSITIVE if bounds.high_open else NOT_NEGATIVE))
        sizes += map(abs, state.view.floats() if state.view else ())
    return Region(reach=max(filter(math.isfinite, sizes), default=0.0)).restricted(conditions)


def values_at(exprs: Iterable[Expr], point: Coordinates) -> list[Coefficient]:
    with working_precision(BALL_BITS):
        return evaluate(exprs, dict(zip(STATES, point, strict=True)))


def sign_at(expr: Expr, point: Coordinates) -> int | None:
    try:
        return sign(values_at([expr], point)[0])
    except Undecided:
        return None


def box_round(point: Coordinates) -> Box:
    return ranges.of_ball(to_ball(point[0])), ranges.of_ball(to_ball(point[1]))


def range_of(constant: Expr) -> Range:
    return Enclosure([constant])(PLANE).values[0] or ranges.LINE


def with_side(box: Box, axis: int, side: Range) -> Box:
    return (box[0], side) if axis else (side, box[1])


def overlap(first: Box, second: Box) -> Box | None:
    x, y = map(ranges.meet, first, second)
    return (x, y) if x and y else None


@lru_cache(maxsize=1024)
def axis_line(expr: Expr) -> tuple[Line, int] | None:
    """If the expression is a*(state - c): the line where it is zero, and the sign of a."""
    used = variables([expr])
    if len(used) != 1 or any(n.op not in _AFFINE_OPS and variables([n]) for n in walk([expr])[::-1]):
        return None
    [state] = used
    [slope] = differentiate([expr], state)
    if variables([slope]) or not Enclosure([expr])(PLANE).smooth or ranges.has_zero(rate := range_of(slope)):
        return None
    return (state.value, -substitute([expr], {state: ZERO})[0] / slope), 1 if rate[0] > 0 else -1


def _narrowed(box: Box, condition: Condition) -> Box:
    found = axis_line(condition.expr)
    if found is None:
        return box
    (axis, value), direction = found
    (low, high), at = box[axis], range_of(value)
    low = low if -direction in condition.signs else max(low, at[0])
    high = high if direction in condition.signs else min(high, at[1])
    return with_side(box, axis, (low, high))
