"""What a kernel does besides integrating: store the orbit, or end it in a trap."""

from __future__ import annotations

from collections.abc import Sequence

from ppm.compiler.native.ir import INT, REAL, Value
from ppm.compiler.native.lanes import Lanes
from ppm.compiler.native.problem import ELLIPSE_FIELDS, HEAD
from ppm.compiler.native.step import Step
from ppm.compiler.native.stops import Stop


class Observer:
    """Hooks, in the order in which a step calls them. This one does nothing."""

    def __init__(self, lanes: Lanes) -> None:
        self.b, self.lanes = lanes.b, lanes

    def arrive(self) -> bool:
        """Before a step; whether any orbit may have been stopped."""
        return False

    def shorten(self, step: Step) -> None:
        """The polynomials are known, and `step.fraction` may be cut."""

    def moved(self, step: Step) -> None:
        """The lanes hold the new state."""

    def settled(self, step: Step) -> None:
        """Any reset is done."""

    def shared(self, name: str) -> Value:
        return self.lanes.shared[HEAD.index(name)]

    def write(self, row: Sequence[Value]) -> None:
        """Add a row to `out`. For one lane only."""
        written = self.lanes["written"]
        target = self.lanes.out.shifted(written.cast("fptosi", INT) * len(row))
        for place, value in enumerate(row):
            target[place] = value
        self.lanes.set("written", written + 1)

    def is_outside(self, x: Value, y: Value) -> Value:
        return (
            (x < self.shared("x low"))
            | (x > self.shared("x high"))
            | (y < self.shared("y low"))
            | (y > self.shared("y high"))
        )

    def ellipse_around(self, x: Value, y: Value) -> Value:
        """The label of an ellipse that holds the point, or -1."""
        b = self.b
        label = b.variable(-1.0, REAL, x.lanes)
        with b.count(0, self.shared("ellipses").cast("fptosi", INT)) as index:
            ellipse = self.lanes.shared.shifted(index * ELLIPSE_FIELDS + len(HEAD))
            dx, dy = x - ellipse[0], y - ellipse[1]
            form = b.fma(b.fma(ellipse[2], dx, 2 * ellipse[3] * dy), dx, ellipse[4] * dy * dy)
            label.set(ellipse[5], where=form <= 1.0)
        return label.get()


class Recorder(Observer):
    """Rows (t, states): at the `capacity` times in `shared` if `sampled`, else after each step and each reset."""

    def moved(self, step: Step) -> None:
        b, lanes = self.b, self.lanes
        is_sampled, taken = lanes["sampled"] > 0, step.fraction.get()
        with b.when(~is_sampled & lanes["t"].ne(step.time)):
            self.write([lanes["t"], *lanes.states()])
        with b.when(is_sampled & (taken > 0)), b.loop() as samples:
            samples.break_if(lanes["written"] >= lanes["capacity"])
            time = lanes.shared[lanes["written"].cast("fptosi", INT)]
            samples.break_if(b.select(step.unit > 0, time > lanes["t"], time < lanes["t"]))
            s = b.min(b.max((time - step.time) / step.unit, 0.0), taken)
            states = step.states_at(s)
            for index, (low, high) in enumerate(lanes.problem.domain):
                states[index] = b.min(high, b.max(low, states[index]))
            self.write([time, *states])
        self._before = lanes.states()[:2]

    def settled(self, step: Step) -> None:
        b, lanes = self.b, self.lanes
        is_stepwise = lanes["sampled"].eq(0.0)
        if lanes.problem.resets:
            now = lanes.states()
            with b.when(is_stepwise & (now[0].ne(self._before[0]) | now[1].ne(self._before[1])), rarely=True):
                self.write([lanes["t"], *now])
        lanes.stop(is_stepwise & (lanes["written"] + 2 > lanes["capacity"]), Stop.FULL)


class Traps(Observer):
    """Ends an orbit outside the box or in an ellipse."""

    def arrive(self) -> bool:
        lanes = self.lanes
        x, y = lanes.states()[:2]
        label = self.ellipse_around(x, y)
        is_trapped = lanes.running() & (label >= 0)
        lanes.set("label", label, where=is_trapped)
        lanes.stop(is_trapped, Stop.TRAPPED)
        lanes.stop(self.is_outside(x, y), Stop.LEFT_BOX)
        return True
