"""An orbit as points close enough together to draw."""

from __future__ import annotations

from ppm.compiler.native.ir import Value
from ppm.compiler.native.observers import Observer
from ppm.compiler.native.problem import LONGEST_DURATION
from ppm.compiler.native.step import Step
from ppm.compiler.native.stops import Stop

FEWEST_SAMPLES = 6  # a step, so that a spiral smaller than the spacing is still round
STILL = 1e-12


class CurveSampler(Observer):
    """Rows (t, x, y). Lengths are in x * `x scale` and y * `y scale`; the field `length` counts down."""

    def moved(self, step: Step) -> None:
        b, lanes, taken = self.b, self.lanes, step.fraction.get()
        place, stride = b.variable(0.0), b.variable(taken / FEWEST_SAMPLES)
        last = [b.variable(value) for value in step.states]
        is_cut = b.variable(False, "i1")
        with b.loop() as samples:
            samples.break_if((place.get() >= taken) | is_cut.get() | lanes["status"].eq(Stop.ESCAPED))
            s = b.min(place.get() + stride.get(), taken)
            x, y = step.states_at(s)
            chord = self._distance(x - last[0].get(), y - last[1].get())
            is_too_far = (chord > self.shared("spacing")) & (stride.get() > taken * 1e-3)
            longer = b.min(stride.get() * b.min(2.0, 0.8 * self.shared("spacing") / chord), taken / FEWEST_SAMPLES)
            stride.set(b.max(b.select(is_too_far, stride.get() * 0.5, longer), taken * 1e-3))
            samples.continue_if(is_too_far)
            self.write([b.fma(s, step.unit, step.time), x, y])
            place.set(s)
            last[0].set(x)
            last[1].set(y)
            is_cut.set(self._ends_at(x, y, chord))
        moved = self._distance(last[0].get() - step.states[0], last[1].get() - step.states[1])
        is_long = (abs(step.unit * taken) * 1e6 > abs(step.time)) & (step.free < 2)
        is_slowing = (moved < STILL) & (moved <= lanes["moved"]) & (abs(lanes["end"]) >= LONGEST_DURATION)
        lanes.stop(is_long & is_slowing & ~self._is_leaving(step), Stop.SETTLED)
        lanes.set("moved", moved)

    def _is_leaving(self, step: Step) -> Value:
        """Beside a saddle on an axis the orbit hardly moves, but a population grows."""
        is_leaving = self.b.value(False, "i1")
        for index, logarithm in step.logarithms.items():
            is_alive = self.lanes[f"state {index}"].ne(0.0) | (self.lanes[f"buried {index}"] < 0)
            is_leaving = is_leaving | (is_alive & (logarithm[1] > 1e-6))
        return is_leaving

    def _distance(self, dx: Value, dy: Value) -> Value:
        dx, dy = dx * self.shared("x scale"), dy * self.shared("y scale")
        return self.b.intrinsic("sqrt", dx * dx + dy * dy)

    def _ends_at(self, x: Value, y: Value, chord: Value) -> Value:
        b, lanes = self.b, self.lanes
        target, was_inside = self.ellipse_around(x, y), lanes["inside"]
        lanes.set("inside", target)
        lanes.set("length", lanes["length"] - chord)
        why = b.select(lanes["written"] >= lanes["capacity"], Stop.STEPS, Stop.RUNNING)
        why = b.select(lanes["length"] <= 0, Stop.LENGTH, why)
        why = b.select(self.is_outside(x, y), Stop.LEFT_BOX, why)
        why = b.select((target >= 0) & target.ne(was_inside), Stop.TRAPPED, why)
        lanes.set("status", why, where=why > 0)
        return why > 0
