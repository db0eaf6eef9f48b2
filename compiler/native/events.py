"""Switches and resets: a step ends just past the first switch that it meets, and the modes change there.

At an event whose time moves by dt with a parameter, the sensitivity S jumps to R'(S + f- dt) - f+ dt, where R is the
reset and f- and f+ are the fields before and after (the saltation matrix: Hiskens and Pai, IEEE Trans. Circuits
Syst. I 47, 2000). Areas change by the ratio of the speeds across the switch.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from operator import or_

from ppm.compiler.derivative import differentiate
from ppm.compiler.expr import TIME, Expr, state, walk
from ppm.compiler.native.dynamics import magnitude
from ppm.compiler.native.ir import REAL, Value
from ppm.compiler.native.polynomials import first_root, reach, stored
from ppm.compiler.native.problem import NO_SWITCH, PINNED
from ppm.compiler.native.rewriting import variation
from ppm.compiler.native.step import Step
from ppm.compiler.native.stops import Stop
from ppm.compiler.native.switching import rate_along, sole_state
from ppm.compiler.native.values import emit_values, is_finite, sign_of
from ppm.compiler.native.vector_math import log

OVERSHOOT = 2.0**-50  # of the gap's terms: enough for the rounded state to be on the far side
EXIT_OVERSHOOT = 2.0**-44
CHATTER = 2.0**-20
MOST_CHAINED_RESETS = 50
ZENO_RATIO = 1e-6


class Events:
    """`fired` numbers the switches, then the two ways out of sliding. The new mode is `side`; 0 there is sliding."""

    def __init__(self, step: Step) -> None:
        self._step, self._lanes, self.b = step, step.lanes, step.b
        self._switches, self._problem = step.dynamics.switches, step.lanes.problem
        self._fired = self.b.variable(NO_SWITCH, REAL, step.lanes.count)
        self._side = self.b.variable(0.0, REAL, step.lanes.count)
        # An orbit that starts on several switches leaves them all at once.
        self._departures = [self.b.variable(0.0, REAL, step.lanes.count) for _ in self._switches]
        self._locate()
        self._place = step.fraction.get()

    def happens(self) -> Value:
        """Unless something else has cut the step shorter since."""
        return self._step.active & (self._fired.get() >= 0) & self._step.fraction.get().eq(self._place)

    def is_chattering(self) -> Value:
        return self.happens() & (self._place < CHATTER)

    def _locate(self) -> None:
        b, step, lanes, count = self.b, self._step, self._lanes, len(self._switches)
        length, sliding = step.fraction.get(), lanes["sliding"]
        reaches = [reach(series, length) for series in step.watched]
        is_near = []
        for index, series in enumerate(step.watched):
            distance = lanes[f"mode {index}"] * series[0] if index < count else series[0]
            is_watched = sliding.ne(index) & sliding.ne(PINNED) if index < count else sliding >= 0
            is_near.append(is_watched & (length > 0) & ~(distance > reaches[index]) & series[0].eq(series[0]))
        with b.when(step.active & reduce(or_, is_near), rarely=True):
            step.interrupts.set(True)
            for index, near in enumerate(is_near):
                with b.when(near):
                    root, side = (self._crossing if index < count else self._exit)(index, reaches[index])
                    is_first = near & (root < step.fraction.get())
                    step.fraction.set(root, where=is_first)
                    self._fired.set(index, where=is_first)
                    self._side.set(side, where=is_first)
            modest = b.min(step.growth.get(), b.max(16 * step.fraction.get(), 1.0))
            step.growth.set(modest, where=self._fired.get() >= 0)

    def _crossing(self, index: int, moved: Value) -> tuple[Value, Value]:
        b, step, lanes = self.b, self._step, self._lanes
        series, mode = step.watched[index], lanes[f"mode {index}"]
        margin = b.fma(moved, 2.0**-20, step.value(magnitude(step.dynamics.watched[index]))) * OVERSHOOT
        if self._problem.resets:
            self._check_rebound([mode * c for c in series[:3]], margin)
        outward = mode * OVERSHOOT
        shifted = [mode * (b.max(mode * series[0], 0.0) + margin), *(b.fma(abs(c), outward, c) for c in series[1:-1])]
        shifted.append(series[-1] + mode * (2 * abs(series[-1]) + abs(series[-2])))  # past the truncation error, too
        root = first_root(stored(shifted), len(shifted), mode, 0.0, step.fraction.get())
        leading = series[-1]
        for coefficient in series[-2::-1]:
            leading = b.select(coefficient.ne(0.0), coefficient, leading)
        is_on = mode.eq(0.0)
        root = b.select(is_on, b.select(abs(leading) > 0, 0.0, math.inf), root)
        side = b.select(is_on, sign_of(leading), -mode)
        is_free = lanes["sliding"].ne(index) & lanes["sliding"].ne(PINNED)
        self._departures[index].set(side, where=is_on & is_free & (abs(leading) > 0))
        if not self._switches[index].may_jump:
            return root, side
        is_pushed_back = lanes["touching"].eq(index) & (mode * series[1] * step.fraction.get() < -1e-12 * moved)
        return b.select(is_pushed_back, 0.0, root), b.select(is_pushed_back, 0.0, side)

    def _check_rebound(self, gap: Sequence[Value], margin: Value) -> None:
        """A bounce too small to clear the overshoot would leave its condition true, and fall through the floor."""
        step, lanes = self._step, self._lanes
        is_feeble = (abs(gap[0]) < 4 * margin) & (gap[1] < 0) & (gap[1] * gap[1] < 32 * margin * gap[2])
        is_lost = is_feeble & lanes["last reset"].eq(step.time) & (lanes["last gap"] > 0)
        step.fraction.set(0.0, where=is_lost)
        lanes.stop(is_lost, Stop.ZENO)

    def _exit(self, index: int, moved: Value) -> tuple[Value, Value]:
        b, step = self.b, self._step
        series = step.watched[index]
        start = series[0] + (step.value(magnitude(step.dynamics.watched[index])) + moved) * EXIT_OVERSHOOT
        root = first_root(stored([start, *series[1:]]), len(series), 1.0, 0.0, step.fraction.get())
        side = b.value(1.0 if index == len(self._switches) else -1.0, REAL, start.lanes)
        return b.select(start <= 0, 0.0, root), side

    def apply(self) -> None:
        """After the step is committed."""
        b, lanes = self.b, self._lanes
        lanes.set("touching", NO_SWITCH, where=self._step.fraction.get() > 0)
        happens = self.happens() & lanes.running()
        with b.when(happens, rarely=True):
            if not self._problem.slides:
                lanes.stop(happens & self._side.get().eq(0.0), Stop.SLIDING)
                happens = happens & lanes.running()
            before = lanes.point()
            crosses = [happens & self._fired.get().eq(i) & before[s.mode].ne(0.0) for i, s in enumerate(self._switches)]
            delays = self._delays(before, crosses)
            self._carry(before, delays, 1.0, happens)
            self._change_modes(happens)
            if self._problem.slides:
                self._land(before, happens & self._side.get().eq(0.0))
            if self._problem.resets:
                self._reset(before, delays, happens)
            after = lanes.point()
            self._carry(after, delays, -1.0, happens)
            if self._step.dynamics.divergence:
                ratio = self._crossing_speed(after, crosses) / self._crossing_speed(before, crosses)
                ratio = b.select(self._side.get().eq(0.0), 0.0, abs(ratio))
                lanes.set("divergence", lanes["divergence"] + log(ratio), where=reduce(or_, crosses))

    def _change_modes(self, happens: Value) -> None:
        b, lanes = self.b, self._lanes
        fired, side, sliding = self._fired.get(), self._side.get(), lanes["sliding"]
        leaves = fired >= len(self._switches)
        changed = b.select(leaves, sliding, fired)
        is_stale: dict[Expr, Value] = {}
        for index, switch in enumerate(self._switches):
            departure = self._departures[index].get()
            is_stale[switch.mode] = happens & (changed.eq(index) | departure.ne(0.0))
            lanes.set(f"mode {index}", b.select(changed.eq(index), side, departure), where=is_stale[switch.mode])
            if inner := [is_stale[current] for current in walk([switch.gap]) if current in is_stale]:
                has_moved = reduce(or_, inner)  # its gap may have jumped: decide it afresh, and stop sliding on it
                lanes.set(f"mode {index}", math.nan, where=has_moved)
                sliding = b.select(has_moved & sliding.eq(index), NO_SWITCH, sliding)
                is_stale[switch.mode] = is_stale[switch.mode] | has_moved
        lanes.set("sliding", sliding)
        enters = happens & side.eq(0.0)
        lanes.set("sliding", b.select(sliding >= 0, PINNED, fired), where=enters)
        lanes.set("sliding", NO_SWITCH, where=happens & leaves)
        lanes.set("touching", b.select(leaves, NO_SWITCH, fired), where=happens)
        if TIME in walk(self._problem.equations):  # the corner may move, or let go
            lanes.stop(enters & (sliding >= 0), Stop.ZENO)

    def _land(self, known: dict[Expr, Value], enters: Value) -> None:
        """Undo the overshoot of an orbit that begins to slide."""
        for number, switch in enumerate(self._switches):
            if switch.may_jump and (index := sole_state(switch.gap)) is not None:
                slope = differentiate([switch.gap], state(index))[0]
                (landed,) = self._values([state(index) - switch.gap / slope], known)
                self._lanes.set(f"state {index}", landed, enters & self._fired.get().eq(number) & is_finite(landed))

    def _values(self, exprs: Sequence[Expr], known: dict[Expr, Value]) -> list[Value]:
        return emit_values(self.b, exprs, known, self._lanes.count)

    def _of_crossed(self, exprs: Sequence[Expr], known: dict[Expr, Value], crosses: Sequence[Value]) -> Value:
        """The value of the expression that belongs to the crossed switch; 0 if none is crossed."""
        chosen = self.b.value(0.0, REAL, self._lanes.count)
        for is_crossed, value in zip(crosses, self._values(exprs, known), strict=True):
            chosen = self.b.select(is_crossed, value, chosen)
        return chosen

    def _crossing_speed(self, known: dict[Expr, Value], crosses: Sequence[Value]) -> Value:
        return self._of_crossed([rate_along(s.gap, self._step.dynamics.field) for s in self._switches], known, crosses)

    def _delays(self, known: dict[Expr, Value], crosses: Sequence[Value]) -> list[Value]:
        """For each sensitivity, the derivative of the event's time."""
        gaps, delays = [switch.gap for switch in self._switches], []
        for index, name in enumerate(self._problem.sensitivities):
            speed = self._crossing_speed(known, crosses)
            delay = -self._of_crossed(variation(gaps, index, name), known, crosses) / speed
            delays.append(self.b.select(abs(speed) > 0, delay, 0.0))
        return delays

    def _carry(self, known: dict[Expr, Value], delays: Sequence[Value], sign: float, where: Value) -> None:
        for index, delay in enumerate(delays):
            for place, rate in enumerate(self._values(self._step.dynamics.field, known), start=2 + 2 * index):
                name = f"state {place}"
                self._lanes.set(name, self._lanes[name] + sign * rate * delay, where=where & delay.ne(0.0))

    def _reset(self, before: dict[Expr, Value], delays: Sequence[Value], happens: Value) -> None:
        """Resets fire in the order of the file; a jump that makes another condition true fires that one too."""
        b, lanes, conditions = self.b, self._lanes, self._step.dynamics.conditions
        held = [b.variable(truth) for truth in self._values(conditions, before)]
        has_jumped, rounds = b.variable(False, "i1", lanes.count), b.variable(0.0)
        with b.loop() as chain:
            truths = self._values(conditions, lanes.point())
            fires = [happens & truth & ~was.get() for truth, was in zip(truths, held, strict=True)]
            any_fires = reduce(or_, fires)
            chain.break_if(~b.any(any_fires))
            lanes.stop(any_fires & (rounds.get() >= MOST_CHAINED_RESETS), Stop.ZENO)
            chain.break_if(rounds.get() >= MOST_CHAINED_RESETS)
            for reset, was, truth, fire in zip(self._problem.resets, held, truths, fires, strict=True):
                was.set(truth)
                self._jump(reset.values, delays, fire)
            lanes.forget_modes(any_fires)
            has_jumped.set(has_jumped.get() | any_fires)
            rounds.set(rounds.get() + 1)
        self._check_zeno(has_jumped.get())

    def _jump(self, values: Sequence[Expr], delays: Sequence[Value], where: Value) -> None:
        b, lanes, known = self.b, self._lanes, self._lanes.point()
        targets = self._values(values, known)
        is_defined = is_finite(targets[0]) & is_finite(targets[1])
        lanes.stop(where & ~is_defined, Stop.FAILED)
        for index, name in enumerate(self._problem.sensitivities):
            moves = self._values([*variation(values, index, name), *differentiate(values, TIME)], known)
            targets += [b.fma(moves[2 + i], delays[index], moves[i]) for i in (0, 1)]
        for index, target in enumerate(targets):
            lanes.set(f"state {index}", target, where & is_defined)
        for index in (i for i in (0, 1) if values[i] is not state(i)):
            lanes.set(f"buried {index}", 0.0, where)

    def _check_zeno(self, has_jumped: Value) -> None:
        """The gaps between resets have shrunk without a break, to a tiny part of what they were."""
        b, lanes = self.b, self._lanes
        gap = abs(lanes["t"] - lanes["last reset"])
        is_shorter = gap < lanes["last gap"]
        lanes.set("shorter gaps", b.select(is_shorter, lanes["shorter gaps"] + 1, 0.0), where=has_jumped)
        lanes.set("first gap", gap, where=has_jumped & ~is_shorter)
        lanes.set("last gap", gap, where=has_jumped)
        lanes.set("last reset", lanes["t"], where=has_jumped)
        lanes.stop(has_jumped & (lanes["shorter gaps"] >= 3) & (gap < ZENO_RATIO * lanes["first gap"]), Stop.ZENO)
