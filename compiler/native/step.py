"""One Taylor step of the orbits in the lanes. What is rare sits in branches that an ordinary step skips."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from operator import and_, or_

from ppm.compiler.expr import Expr
from ppm.compiler.native import step_size
from ppm.compiler.native.dynamics import Dynamics
from ppm.compiler.native.ir import BOOL, REAL, SINGLE, Value
from ppm.compiler.native.jets import Jet
from ppm.compiler.native.lanes import Lanes
from ppm.compiler.native.mixed_jet import LONGEST_MIXED, MixedJet
from ppm.compiler.native.polynomials import value_at
from ppm.compiler.native.problem import LARGE, TINY
from ppm.compiler.native.stops import Stop
from ppm.compiler.native.values import emit_values, is_finite
from ppm.compiler.native.vector_math import exp, log

HUGE, LARGEST_EXPONENT = 1e290, 700.0
REJECTED_BELOW = 1 / 16  # the sizes that the error is measured against hold for s near 1
MOST_STALLS = 500


class Step:
    """`series[i]` is the polynomial of state i in s; for a state that `grows`, that of log(state / its start)."""

    def __init__(self, lanes: Lanes, dynamics: Dynamics, jet: Jet, known: dict[Expr, Value], active: Value) -> None:
        self.b, self.lanes, self.dynamics, self.jet, self.active = lanes.b, lanes, dynamics, jet, active
        self.order, self._known = lanes.problem.order, known
        self.time, self.unit, self.states = lanes["t"], lanes["unit"], lanes.states()
        self.logarithms = {i: self._logarithm(rate) for i, rate in enumerate(dynamics.growth) if rate}
        self.series = [self.logarithms[i] if self.grows(i) else self._own_series(i) for i in range(len(self.states))]
        self.watched = [jet.series(expr) for expr in dynamics.watched]
        self.interrupts = self.b.variable(False, BOOL)  # the modes may have changed, and what was computed from them
        self.remaining = (lanes["end"] - self.time - lanes["t error"]) / self.unit
        self._choose_length()

    def grows(self, index: int) -> bool:
        return self.dynamics.is_logarithmic and index in self.logarithms

    def rough(self, value: Value) -> Value:
        """In the precision in which the length of the step is chosen."""
        return value.as_kind(SINGLE if isinstance(self.jet, MixedJet) else REAL)

    def value(self, expr: Expr) -> Value:
        """At the start of the step."""
        return emit_values(self.b, [expr], dict(self._known), self.lanes.count)[0]

    def states_at(self, s: Value, count: int | None = None) -> list[Value]:
        # A jet's table is read anew: coefficients that are held across a branch would be copied to the stack.
        fresh = [series if self.grows(i) else self._own_series(i) for i, series in enumerate(self.series[:count])]
        values = [value_at(series, s) for series in fresh]
        return [
            self.states[i] * exp(self.b.min(LARGEST_EXPONENT, value)) if self.grows(i) else value
            for i, value in enumerate(values)
        ]

    def _logarithm(self, growth: Expr) -> list[Value]:
        return [self.b.value(0.0, lanes=self.lanes.count), *self.jet.integral(growth)]

    def _own_series(self, index: int) -> list[Value]:
        return [self.states[index], *self.jet.integral(self.dynamics.rates[index])]

    def _choose_length(self) -> None:
        """`free` is the s that accuracy allows, and `fraction` the one to take: 0 where the step is rejected."""
        b, lanes = self.b, self.lanes
        accurate, safe = self._accurate_fraction(), step_size.safe_fraction(self)
        longest = LONGEST_MIXED if isinstance(self.jet, MixedJet) else step_size.LONGEST
        free = b.min(accurate, longest if safe is None else b.min(safe, longest))
        self.free = step_size.without_leaps(self, free.as_kind(REAL))
        self.fraction = b.variable(b.min(self.free, self.remaining))
        self.growth = b.variable(self.free)
        with b.when(self.active & (free < REJECTED_BELOW), rarely=True):
            is_rejected = accurate < REJECTED_BELOW
            self.fraction.set(0.0, where=is_rejected)
            # The shortest step is for leaving a root's zero; if the state cannot feel it, it must get longer.
            self.growth.set(2.0, where=self.free <= step_size.SHORTEST)
            self.growth.set(b.max(accurate, 2.0**-16).as_kind(REAL), where=is_rejected)
            is_defined = [is_finite(self.value(rate)) for rate in (*self.dynamics.field, *self.dynamics.rates[2:])]
            lanes.stop(~(is_defined[0] & is_defined[1]), b.select(self._has_run_off(), Stop.ESCAPED, Stop.SINGULAR))
            lanes.stop(~reduce(and_, is_defined), Stop.FAILED)

    def _accurate_fraction(self) -> Value:
        weights = step_size.error_weights(self)
        if not isinstance(self.jet, MixedJet):
            return step_size.accurate_fraction(self, weights)
        accurate, is_coarse = step_size.mixed_fractions(self, self.jet, weights)
        with self.b.when(is_coarse, rarely=True):
            # The first unit is a guess, and may be all that is wrong.
            self.lanes.stop(is_coarse & (self.lanes["steps"] >= 2), Stop.COARSE)
        return self.b.select(is_coarse, self.b.min(REJECTED_BELOW / 2, accurate), accurate)

    def commit(self, ends: Sequence[Value]) -> None:
        """Move to the states `ends`, at the final `fraction`."""
        b, lanes = self.b, self.lanes
        for index, end in enumerate(ends):
            lanes.set(f"state {index}", end)
        taken = self.fraction.get()
        self._advance_time(taken)
        is_ordinary = [(abs(end) > TINY) & (abs(end) < HUGE) for end in ends[:2]]
        with b.when(self.active & ~(is_ordinary[0] & is_ordinary[1] & (taken > 0)), rarely=True):
            for index in (0, 1):
                self._underflow(index, ends[index], taken)
            has_overflowed = (taken > 0) & ~((abs(ends[0]) < HUGE) & (abs(ends[1]) < HUGE))
            lanes.stop(has_overflowed, Stop.ESCAPED)
            for index, start in enumerate(self.states):
                lanes.set(f"state {index}", start, where=has_overflowed | ~(taken > 0))
            lanes.set("t", self.time, where=has_overflowed)
        lanes.set("unit", self.unit * self.growth.get())
        lanes.set("steps", lanes["steps"] + 1)

    def _advance_time(self, taken: Value) -> None:
        lanes = self.lanes
        elapsed = self.b.fma(taken, self.unit, lanes["t error"])
        later = self.time + elapsed
        self.is_last = taken >= self.remaining
        lanes.set("t", self.b.select(self.is_last, lanes["end"], later))
        lanes.set("t error", self.b.select(self.is_last, 0.0, elapsed - (later - self.time)))

    def _underflow(self, index: int, end: Value, taken: Value) -> None:
        """A state too small for a float counts as zero. A population keeps its logarithm, and can come back."""
        b, lanes, start = self.b, self.lanes, self.states[index]
        is_tiny = (abs(end) <= TINY) & (taken > 0)
        value = b.value(0.0, lanes=lanes.count)
        if index in self.logarithms:
            buried = lanes[f"buried {index}"]
            depth = b.select(buried < 0, buried, log(abs(start))) + value_at(self.logarithms[index], taken)
            is_deep = ~(depth > math.log(TINY))
            value = b.intrinsic("copysign", b.select(is_deep, 0.0, exp(depth)), start)
            lanes.set(f"buried {index}", b.select(is_deep & is_finite(depth), depth, 0.0), where=is_tiny)
            if lanes.problem.sensitivities:  # they have underflowed with it, and do not come back
                lanes.stop(is_tiny & (buried < 0) & ~is_deep, Stop.FAILED)
        lanes.set(f"state {index}", value, where=is_tiny)
        self._changed_by_hand(is_tiny & value.ne(end) & value.ne(start))

    def _changed_by_hand(self, where: Value) -> None:
        if self.dynamics.switches:
            self.lanes.forget_modes(where)
            self.interrupts.set(True)

    def check_progress(self, is_chattering: Value | None) -> None:
        """Steps too short to advance the time mean a singularity: a state may reach zero there, or infinity."""
        b, lanes = self.b, self.lanes
        is_stalled = abs(lanes["unit"]) <= abs(self.time) * 2.0**-52
        is_stalled = is_stalled if is_chattering is None else is_stalled | is_chattering
        is_spent = lanes["steps"] >= lanes["max steps"]
        with b.when(self.active & (is_stalled | is_spent), rarely=True):
            is_new = is_stalled & (lanes["steps"] > lanes["last stall"] + 1)
            lanes.set("stalls", b.select(is_new, 0.0, lanes["stalls"] + 1), where=is_stalled)
            lanes.set("last stall", lanes["steps"], where=is_stalled)
            for index in (0, 1):
                value = lanes[f"state {index}"]
                lanes.set(f"anchor {index}", abs(value), where=is_new)
                has_vanished = is_stalled & (abs(value) < 1e-6 * lanes[f"anchor {index}"]) & value.ne(0.0)
                has_vanished = has_vanished if is_chattering is None else has_vanished & ~is_chattering
                lanes.set(f"state {index}", 0.0, where=has_vanished)
                self._changed_by_hand(has_vanished)
            why = b.select(self._has_run_off(), Stop.ESCAPED, Stop.SINGULAR)
            why = why if is_chattering is None else b.select(is_chattering, Stop.ZENO, why)
            lanes.stop(is_stalled & (lanes["stalls"] >= MOST_STALLS), why)
            lanes.stop(is_spent, Stop.STEPS)

    def _has_run_off(self) -> Value:
        """Whether a state is vast, or has kept growing while the time stood still."""
        lanes = self.lanes
        is_stalling = (lanes["stalls"] > 8) & (lanes["steps"] <= lanes["last stall"] + 1)
        anchors = [lanes[f"anchor {i}"] for i in (0, 1)]
        has_grown = reduce(or_, [(abs(self.states[i]) > 1.05 * a) & (a > 0) for i, a in enumerate(anchors)])
        return (is_stalling & has_grown) | (abs(self.states[0]) > LARGE) | (abs(self.states[1]) > LARGE)
