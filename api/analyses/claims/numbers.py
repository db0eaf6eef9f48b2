"""A claimed number against a computed one.

A decimal is judged to the digits written: 0.284 is right for anything from 0.2835 to 0.2845. Any other constant, such
as 2, 14/11 or sqrt(2), is meant exactly.
"""

from __future__ import annotations

import math
import operator
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from ppm.analyses.claims.outcomes import Truth
from ppm.compiler.algebra.coefficients import evaluate, is_exact, sign
from ppm.compiler.constants import to_float
from ppm.compiler.expr import ZERO, Expr
from ppm.compiler.findings import Evidence
from ppm.grammar import syntax

# How far a reported float may lie from the true value, relative to its size.
ACCURACY: dict[Evidence, float] = {"exact": 1e-12, "certified": 1e-12, "numerical": 1e-8}
NEAR_ZERO = 1e-11  # what a numerical zero looks like

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Value(NamedTuple):
    """A computed number, or None where there is no such thing. `exact` is a coefficient of the exact algebra."""

    number: float | None
    evidence: Evidence
    exact: Any = None


UNKNOWN = Value(math.nan, "numerical")  # there may be such a number, but it was not computed


@dataclass(frozen=True)
class Stated:
    value: Expr  # a constant
    rounding: float | None  # half a unit of the last digit of a decimal

    @classmethod
    def of(cls, written: syntax.Expression, value: Expr) -> Stated:
        while isinstance(written, syntax.Operation) and written.operator in ("+", "-"):
            written = written.operands[0]
        parts = re.fullmatch(r"[0-9]*(?:\.([0-9]*))?(?:[eE](.+))?", written.span.text.strip("() ").replace("−", "-"))
        if not (isinstance(written, syntax.Number) and parts) or parts.groups() == (None, None):
            return cls(value, None)
        return cls(value, 10.0 ** min(int(parts[2] or 0) - len(parts[1] or ""), 300) / 2)

    def __float__(self) -> float:
        return to_float(self.value)

    def compare(self, relation: str, computed: Value) -> Truth:
        """The truth of `computed relation self`."""
        if computed.number is None:
            return Truth(False, computed.evidence)
        if not math.isfinite(computed.number):
            return Truth(None, "numerical")
        gap = computed.number - float(self)
        error = ACCURACY[computed.evidence] * abs(computed.number)
        if computed.evidence == "numerical" and not float(self):
            error += NEAR_ZERO
        if relation == "=" and self.rounding is not None:
            # A value on the very boundary may be rounded either way.
            within = abs(gap) <= self.rounding + 1e-15 * abs(computed.number)
            return Truth(within or (False if abs(gap) > self.rounding + error else None), computed.evidence)
        side, evidence = self._side(computed, gap, error)
        if relation == "=":
            return Truth(not side, evidence)
        return Truth(None if side is None else _ORDERS[relation](side, 0), evidence)

    def _side(self, computed: Value, gap: float, error: float) -> tuple[int | None, Evidence]:
        """The sign of the gap; None where floats cannot tell it from zero."""
        if abs(gap) > error:
            return (1 if gap > 0 else -1), computed.evidence
        if computed.exact is not None and is_exact(computed.exact):
            side = sign(computed.exact - evaluate([self.value])[0])
            return side, "numerical" if side is None else computed.evidence
        # An exact or certified result is reported as 0.0 only when it is proved to be zero.
        is_zero = self.value is ZERO and computed.evidence != "numerical"
        return (0, computed.evidence) if is_zero else (None, "numerical")
