"""A return map: the orbit ends where it crosses a gate, an oriented segment. Its extents are kept on the way."""

from __future__ import annotations

import math

from ppm.compiler.native.ir import INT, REAL, Array, Value
from ppm.compiler.native.observers import Traps
from ppm.compiler.native.polynomials import derivative, first_root, reach, stored, value_at
from ppm.compiler.native.problem import GATE_FIELDS
from ppm.compiler.native.step import Step
from ppm.compiler.native.stops import Stop
from ppm.compiler.native.values import sign_of

MOST_CROSSINGS = 16  # of one line in one step
ON_THE_LINE = 2.0**-49


class Gates(Traps):
    def shorten(self, step: Step) -> None:
        b, lanes = self.b, self.lanes
        self._memory = [stored(series) for series in step.series[:2]]
        self._crossed = b.variable(-1.0, REAL, lanes.count)
        reaches = [reach(series, step.fraction.get()) for series in step.series[:2]]
        with b.count(0, lanes["gates"].lane(0).cast("fptosi", INT)) as index:
            gate = lanes.memory.shifted(index * len(GATE_FIELDS) + len(lanes.problem.fields))
            place = self._crossing(step, gate, reaches)
            is_first = place <= step.fraction.get()
            step.fraction.set(place, where=is_first)
            self._crossed.set(index.cast("sitofp", REAL), where=is_first)
        lanes.set("label", self._crossed.get(), where=self._crossed.get() >= 0)
        lanes.stop(self._crossed.get() >= 0, Stop.CROSSED)

    def _crossing(self, step: Step, gate: Array, reaches: list[Value]) -> Value:
        """Where in the step it crosses the gate's line in the right sense and within its span; else infinity."""
        b, lanes, (x, y) = self.b, self.lanes, step.states[:2]
        ox, oy, ax, ay, low, high, sense = (gate[field] for field in range(len(GATE_FIELDS)))
        length, direction = step.fraction.get(), sign_of(step.unit)
        first_sense = sign_of(ax * step.series[1][1] - ay * step.series[0][1]) * direction
        sense = gate[GATE_FIELDS.index("sense")] = b.select(sense.eq(0.0) & (length > 0), first_sense, sense)
        noise = (abs(ax) * (abs(y) + abs(oy)) + abs(ay) * (abs(x) + abs(ox))) * ON_THE_LINE
        travelled = abs(ax) * (lanes["high 1"] - lanes["low 1"]) + abs(ay) * (lanes["high 0"] - lanes["low 0"])
        height, norm = ax * (y - oy) - ay * (x - ox), ax * ax + ay * ay
        is_leaving = (abs(height) <= noise) & (travelled <= noise)
        along, slack = ax * (x - ox) + ay * (y - oy), abs(ax) * reaches[0] + abs(ay) * reaches[1]
        is_near = (abs(height) <= abs(ax) * reaches[1] + abs(ay) * reaches[0]) & lanes.running() & (length > 0)
        is_near = is_near & (along + slack >= low * norm) & (along - slack <= high * norm) & sense.ne(0.0)
        found = b.variable(math.inf, REAL, lanes.count)
        with b.when(is_near):
            memory = b.array(step.order + 1, REAL, lanes.count)
            with b.count(1, step.order + 1) as k:
                memory[k] = ax * self._memory[1][k] - ay * self._memory[0][k]
            memory[0] = b.select(is_leaving, 0.0, height)
            approach = -sense * direction  # the sign of the height just before a crossing that counts
            side = b.variable(b.select(is_leaving | height.eq(0.0), -approach, sign_of(height)))
            start, rounds = b.variable(b.select(is_near, 0.0, math.inf)), b.variable(0, INT)
            with b.loop() as search:
                root = first_root(memory, step.order + 1, side.get(), start.get(), length)
                search.break_if(~b.any(root < math.inf) | (rounds.get() >= MOST_CROSSINGS))
                along = ax * (self._value(0, root, step) - ox) + ay * (self._value(1, root, step) - oy)
                counts = (root < math.inf) & side.get().eq(approach) & (along >= low * norm) & (along <= high * norm)
                found.set(root, where=counts)
                start.set(b.select(counts, math.inf, root))
                side.set(-side.get())
                rounds.set(rounds.get() + 1)
        return found.get()

    def _value(self, index: int, s: Value, step: Step) -> Value:
        total = self.b.variable(0.0, REAL, s.lanes)
        with self.b.count(0, step.order + 1) as k:
            total.set(self.b.fma(total.get(), s, self._memory[index][step.order - k]))
        return total.get()

    def moved(self, step: Step) -> None:
        b, lanes, taken = self.b, self.lanes, step.fraction.get()
        has_moved = taken > 0
        assert step.dynamics.divergence
        total = value_at([lanes["divergence"], *step.jet.integral(step.dynamics.divergence)], taken)
        lanes.set("divergence", total, where=has_moved)
        for index, end in enumerate(lanes.states()[:2]):
            slopes = derivative(step.series[index])
            last_slope = value_at(slopes, taken)
            lanes.set(f"rate {index}", last_slope / step.unit, where=has_moved)
            self._extend(index, end)
            turns = step.active & has_moved & (sign_of(slopes[0]) * last_slope < 0)
            with b.when(turns):
                vertex = first_root(stored(slopes), len(slopes), sign_of(slopes[0]), 0.0, b.select(turns, taken, -1.0))
                self._extend(index, b.select(vertex < math.inf, self._value(index, vertex, step), end))
        self._check_rest(step)

    def _extend(self, index: int, value: Value) -> None:
        self.lanes.set(f"low {index}", self.b.min(value, self.lanes[f"low {index}"]))
        self.lanes.set(f"high {index}", self.b.max(value, self.lanes[f"high {index}"]))

    def _check_rest(self, step: Step) -> None:
        """Newton's step to the equilibrium is tiny, and that equilibrium attracts."""
        b, lanes, ends = self.b, self.lanes, self.lanes.states()
        limits = [lanes["settle"] * (lanes[f"high {i}"] - lanes[f"low {i}"]) for i in (0, 1)]
        limits = [b.fma(abs(ends[i]), 2.0**-50, limits[i]) for i in (0, 1)]
        is_slow = (abs(ends[0] - step.states[0]) <= limits[0]) & (abs(ends[1] - step.states[1]) <= limits[1])
        is_slow = is_slow & (lanes["settle"] > 0) & (step.fraction.get() > 0)
        with b.when(step.active & is_slow, rarely=True):
            fx, fy, gx, gy = (step.value(entry) * step.unit for entry in step.dynamics.jacobian)
            f, g, determinant = step.series[0][1], step.series[1][1], fx * gy - fy * gx
            is_close = (abs(gy * f - fy * g) <= limits[0] * determinant) & (
                abs(fx * g - gx * f) <= limits[1] * determinant
            )
            is_sink = (determinant > 0) & (fx + gy < 0) & is_close
            is_still = f.eq(0.0) & g.eq(0.0) & (lanes["buried 0"] + lanes["buried 1"]).eq(0.0)
            is_still = is_still & ends[0].eq(step.states[0]) & ends[1].eq(step.states[1])
            lanes.stop(is_slow & (is_sink | is_still), Stop.SETTLED)
