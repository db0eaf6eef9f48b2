"""What one integration kernel is compiled for, and the record in which it keeps an orbit.

Every kernel is `integrate(records, count, width, shared, out, fuel)`. A record is a row of `width` floats with all
there is to know about one orbit, so an orbit can pause and go on, in any lane and on any thread, to the same result.
The kernel advances the records whose status is RUNNING for at most `fuel` steps, and returns the fuel that is left.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from ppm.compiler.expr import Expr, fingerprint, walk
from ppm.compiler.native.switching import Frozen, freeze

if TYPE_CHECKING:
    from ppm.compiler.findings import Box
    from ppm.compiler.system import Reset

Task = Literal["record", "end", "curve", "return"]

PLANE = ((-math.inf, math.inf), (-math.inf, math.inf))
TINY = 1e-250  # a smaller state counts as zero
LARGE = 1e30  # equations that overflow beyond this do so because the orbit escapes
SLACK = 100  # times the tolerance: an overshoot of the domain that may be the error of the integration
MOST_STEPS = 1e9
LONGEST_DURATION = 1e300  # stands for an infinite one
LARGEST_GENTLE_POWER = 8
NO_SWITCH, PINNED = -1, -2  # in the field `sliding`: not sliding; held where two sliding lines meet

# The `shared` array of the tasks curve and return. The ellipses (x, y, a, b, c, label) follow this head.
HEAD = ("x low", "x high", "y low", "y high", "ellipses", "x scale", "y scale", "spacing")
ELLIPSE_FIELDS = 6
GATE_FIELDS = ("origin x", "origin y", "along x", "along y", "low", "high", "sense")
_COMMON_FIELDS = (
    "status",
    "t",
    "t error",  # what rounding has dropped from t
    "end",
    "unit",  # the last step, signed; the series are in (time - t) / unit, so they stay in range at any time scale
    "tol",
    "steps",
    "max steps",
    "next check",
    "strikes",
    "stalls",
    "last stall",
    "anchor 0",  # the state at which the steps began to stall
    "anchor 1",
    "buried 0",  # log |x| while x is too small for a float, else 0
    "buried 1",
)
_TASK_FIELDS: dict[Task, tuple[str, ...]] = {
    "record": ("written", "capacity", "sampled", "stiffness", "patience"),
    "end": ("stiffness", "patience"),
    "curve": ("written", "capacity", "length", "moved", "inside"),
    "return": ("label", "divergence", "low 0", "low 1", "high 0", "high 1", "rate 0", "rate 1", "settle", "gates"),
}


@dataclass(frozen=True)
class Problem:
    task: Task
    equations: tuple[Expr, Expr]
    parameter_names: tuple[str, ...]
    order: int
    sensitivities: tuple[str | None, ...] = ()  # a parameter's name, or None for a coordinate of the start
    resets: tuple[Reset, ...] = ()
    domain: Box = PLANE
    exact: int | None = None  # the orders beyond this one are in single precision
    slides: bool = False  # code for sliding is several times larger, so it is made only once an orbit needs it

    @property
    def dimension(self) -> int:
        return 2 + 2 * len(self.sensitivities)

    @cached_property
    def frozen(self) -> Frozen:
        """The equations, then the resets' conditions, with their switches held still."""
        return freeze([*self.equations, *(reset.condition for reset in self.resets)])

    @cached_property
    def steep_powers(self) -> list[Expr]:
        """The roots and the powers whose first Taylor terms may say nothing of the later ones."""
        gaps = [switch.gap for switch in self.frozen.switches]
        return [n for n in walk([*self.frozen.exprs, *gaps]) if n.op == "sqrt" or (n.op == "pow" and _is_steep(n))]

    @cached_property
    def fields(self) -> dict[str, int]:
        """The place of each field in a record. A return map's gates follow the last one."""
        names = [*_COMMON_FIELDS, *(f"state {i}" for i in range(self.dimension))]
        names += [f"param {i}" for i in range(len(self.parameter_names))]
        names += [f"peak base {i}" for i in range(len(self.steep_powers))]
        if self.frozen.switches:
            names += [*(f"mode {i}" for i in range(len(self.frozen.switches))), "sliding", "touching"]
        if self.resets:
            names += ["last reset", "last gap", "first gap", "shorter gaps"]
        if self.domain != PLANE:
            names += ["peak 0", "peak 1"]
        return {name: place for place, name in enumerate([*names, *_TASK_FIELDS[self.task]])}

    def describe(self) -> str:
        """A text that differs between any two problems with different code."""
        jumps = [expr for reset in self.resets for expr in (reset.condition, *reset.values)]
        options = self.task, self.parameter_names, self.order, self.sensitivities, self.domain, self.exact, self.slides
        return f"integrate {fingerprint([*self.equations, *jumps])} {options}"


def _is_steep(power: Expr) -> bool:
    exponent = power.args[1]
    return exponent.op != "number" or exponent.value.denominator != 1 or abs(exponent.value) > LARGEST_GENTLE_POWER
