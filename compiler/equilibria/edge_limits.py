"""The limit of an expression on an edge where it is undefined: x*log(x) and exp(-1/x) tend to zero at x = 0."""

from __future__ import annotations

from enum import Enum

from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.equilibria.factors import simplified, vanishes
from ppm.compiler.equilibria.regions import STATES
from ppm.compiler.expr import ONE, PI, ZERO, Expr, apply, fold
from ppm.compiler.findings import Box

_AT_INFINITY = {("exp", -1): ZERO, ("tanh", 1): ONE, ("tanh", -1): -ONE, ("atan", 1): PI / 2, ("atan", -1): -PI / 2}


class _Growth(Enum):
    LOGARITHM = 1  # at most as fast as a power of one
    POLE = 2
    UNKNOWN = 3


def limit_on_axis(expr: Expr, axis: int, box: Box) -> Expr | None:
    """As that state tends to zero within the box, for almost every value of the other. None if none is seen."""

    def limit(current: Expr, args: list[Expr | _Growth]) -> Expr | _Growth:
        if not args:
            return ZERO if current is STATES[axis] else current
        finite = [arg for arg in args if isinstance(arg, Expr)]
        if len(finite) < len(args):
            return _beyond_finite(current, args, box)
        if current.op in ("div", "log") and vanishes(finite[-1]):
            return (
                _Growth.LOGARITHM if current.op == "log" else _Growth.UNKNOWN if vanishes(finite[0]) else _Growth.POLE
            )
        return simplified(apply(current.op, *finite))

    [found] = fold([expr], limit)
    return found if isinstance(found, Expr) else None


def _beyond_finite(current: Expr, args: list[Expr | _Growth], box: Box) -> Expr | _Growth:
    """An operation on something that is not bounded."""
    if _Growth.UNKNOWN in args or (current.op == "div" and isinstance(args[1], _Growth)):
        return _Growth.UNKNOWN
    has_zero = any(isinstance(arg, Expr) and vanishes(arg) for arg in args)
    is_product = current.op in ("mul", "div", "neg")
    if _Growth.POLE not in args:
        if current.op == "mul" and has_zero:
            return ZERO
        return _Growth.LOGARITHM if current.op in ("add", "sub") or (is_product and not has_zero) else _Growth.UNKNOWN
    if is_product and not has_zero and _Growth.LOGARITHM not in args:
        return _Growth.POLE
    if current.op == "log":
        return _Growth.LOGARITHM
    low, high = Enclosure(current.args[:1])(box).values[0] or (-1, 1)
    return _AT_INFINITY.get((current.op, (low >= 0) - (high <= 0)), _Growth.UNKNOWN)
