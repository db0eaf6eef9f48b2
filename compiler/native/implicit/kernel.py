"""The whole adaptive loop of Radau IIA as one native function.

The error of a step is estimated from the defect R = h f(u) - u' of its polynomial u, as (g - hJ)^-1 R. At the probe
between two nodes this is the error of u itself, whether the problem is stiff or not. So samples inside a step are
as accurate as the tolerance asks, and the step's end is better. At the nodes it is what Newton's method has left.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence

from ppm.compiler.expr import Expr
from ppm.compiler.native.implicit import algebra
from ppm.compiler.native.implicit.field import Field, Survey
from ppm.compiler.native.implicit.layout import EVERY_STEP, NAME, Outcome, Slot
from ppm.compiler.native.implicit.tableau import END, LANES, PROBE, tableau
from ppm.compiler.native.ir import BOOL, INT, POINTER, REAL, Array, Loop, Module, Value
from ppm.compiler.native.values import is_finite, sign_of

NEWTON_ITERATIONS = 10
NEWTON_SHARE = 0.001  # of the tolerance
PREDICTOR_DEGREE = 5
SAFETY, LEAST_FACTOR, GREATEST_FACTOR = 0.85, 0.2, 4.0
NOISE = 4 * sys.float_info.epsilon
SMALLEST_SCALE, VANISHED = 1e-305, 1e-300
SHORTEST_STEP = 1e-26  # relative to the time, which is kept in two doubles
ARGUMENT_STRIDE = 4.0  # how far a function's argument may always move in one step

# Limits on h times an eigenvalue.
EXPLICIT_REACH = 5.0  # an explicit step gets this far
CALM = 3.0  # below it, a step is not stiff
FASTEST_GROWTH = 3.0  # a longer step would damp a mode that grows


def write_kernel(equations: Sequence[Expr], parameter_names: Sequence[str], guards: Sequence[Expr] = ()) -> Module:
    """Equations after the first two come in pairs that are linear, with the Jacobian of the first two."""
    module = Module()
    _Kernel(module, equations, parameter_names, guards).write()
    return module


class _Kernel:
    def __init__(self, module: Module, equations: Sequence[Expr], names: Sequence[str], guards: Sequence[Expr]) -> None:
        self.b = b = module.function(NAME, INT, POINTER, POINTER, POINTER, INT, POINTER, INT)
        memory, parameters, times, self.time_count, rows, self.most_steps = b.arguments
        self.memory, self.times, self.rows = Array(memory), Array(times), Array(rows)
        self.count = len(equations)
        self.states = self.memory.shifted(len(Slot))
        self.scales = self.states.shifted(self.count)
        self.field = Field(equations, guards, names, Array(parameters))
        self.nodes = algebra.constant(b, tableau().nodes)
        self.direction = b.intrinsic("copysign", 1.0, self.memory[Slot.STEP])
        self.steps, self.row = b.variable(0, INT), b.variable(0, INT)
        self.outcome = b.variable(Outcome.DONE, INT)

        # What one step leaves for the next.
        start = self.field.survey(self.memory[Slot.TIME], [self.states[i] for i in range(self.count)])
        self.jacobian, self.noise, self.guards = (
            [b.variable(value.lane(END)) for value in group] for group in (start.jacobian, start.noise, start.guards)
        )
        self.jacobian_drift = [b.variable(0.0) for _ in self.jacobian]
        self.polynomials = [b.variable(0.0, lanes=LANES) for _ in equations]
        self.last_step, self.last_factor = b.variable(math.inf), b.variable(0.0)
        self.greatest_factor = b.variable(GREATEST_FACTOR)

    def write(self) -> None:
        b = self.b
        with b.loop() as loop:
            self._stop_if(self.steps.get() >= self.most_steps, Outcome.STEPS, loop)
            self._attempt(loop)
        self.memory[Slot.STEPS] = self.steps.get().cast("sitofp", REAL)
        self.memory[Slot.ROWS] = self.row.get().cast("sitofp", REAL)
        b.finish(self.outcome.get())

    def _stop_if(self, condition: Value, outcome: Outcome, loop: Loop) -> None:
        self.outcome.set(outcome)
        loop.break_if(condition, rarely=True)

    def _retry_if(self, condition: Value, step: Value, loop: Loop) -> None:
        self.memory[Slot.STEP] = step
        self.greatest_factor.set(1.0, where=condition)
        loop.continue_if(condition, rarely=True)

    def _attempt(self, loop: Loop) -> None:
        b, memory = self.b, self.memory
        time, wanted = memory[Slot.TIME], memory[Slot.STEP]
        self._stop_if(~(abs(wanted) > b.fma(abs(time), SHORTEST_STEP, SMALLEST_SCALE)), Outcome.FAILED, loop)
        remaining = memory[Slot.UNTIL] - time - memory[Slot.TIME_REST]
        is_last = abs(remaining) <= 1.01 * abs(wanted)
        h = b.select(is_last, remaining, wanted)
        times = b.fma(self.nodes, h, memory[Slot.TIME_REST]) + time
        start = [self.states[i] for i in range(self.count)]

        increments, iterations, converged = self._newton(h, times, start)
        self._retry_if(~converged, 0.5 * h, loop)
        survey = self.field.survey(times, [y + z for y, z in zip(start, increments, strict=True)])
        matrix = [h * entry.lane(PROBE) for entry in survey.jacobian]
        radius, growth = algebra.spectrum(self._active_part(matrix, start, increments))
        factor = self._accuracy_factor(h, start, increments, survey, matrix)
        factor = b.min(FASTEST_GROWTH / b.max(growth, SMALLEST_SCALE), factor)
        for argument, part in survey.arguments:
            factor = b.min(self._argument_factor(argument, part), factor)
        self._retry_if(~(factor >= 1.0), h * b.max(SAFETY * factor, LEAST_FACTOR), loop)
        for before, values in zip(self.guards, survey.guards, strict=True):
            blocked, share = self._guard_ahead(before.get(), values)
            near = (share * radius < EXPLICIT_REACH) | (abs(share * h) < NOISE * abs(time))
            self._stop_if(blocked & near, Outcome.GUARD, loop)
            self._retry_if(blocked, share * h, loop)

        self._advance(h, is_last, start, increments)
        self._remember(h, survey)
        self._choose_step(h, factor, iterations)
        self._stop_if(is_last, Outcome.DONE, loop)
        calm = b.select(radius < CALM, memory[Slot.CALM] + 1.0, 0.0)
        memory[Slot.CALM] = calm
        self._stop_if(calm >= memory[Slot.PATIENCE], Outcome.NOT_STIFF, loop)

    def _newton(self, h: Value, times: Value, start: list[Value]) -> tuple[list[Value], Value, Value]:
        """The increments Z, how many iterations they took, and whether those converged."""
        b = self.b
        slopes = zip(self.jacobian, self.jacobian_drift, strict=True)
        matrix = [h * b.fma(drift.get(), 0.5 * h, entry.get()) for entry, drift in slopes]
        solver = algebra.StageSolver(matrix)
        noise = self._noise_levels(h, matrix, [level.get() for level in self.noise])
        increments = [b.variable(self._predicted(h, y, p.get())) for y, p in zip(start, self.polynomials, strict=True)]
        iterations, last_size, converged = b.variable(0, INT), b.variable(math.nan), b.variable(False, BOOL)
        with b.loop() as loop:
            old = [z.get() for z in increments]
            rates = self.field.rates(times, [y + z for y, z in zip(start, old, strict=True)])
            changes = solver.solve(self._defects(h, rates, old))
            for variable, z, change in zip(increments, old, changes, strict=True):
                variable.set(z + change)
            size = self._norm(changes, start, [z.get() for z in increments], noise, NEWTON_SHARE)
            rate = size / last_size.get()  # NaN at first
            iterations.set(iterations.get() + 1)
            converged.set((size <= 1.0) | (size * rate < 1.0 - rate))
            hopeless = ~is_finite(size) | ((rate > 0.9) & (iterations.get() > 2))
            loop.break_if(converged.get() | hopeless | (iterations.get() >= NEWTON_ITERATIONS))
            last_size.set(size)
        return [z.get() for z in increments], iterations.get(), converged.get()

    def _predicted(self, h: Value, start: Value, polynomial: Value) -> Value:
        """The last step's polynomial, continued. Its highest terms would magnify errors more than they add."""
        x = self.b.fma(self.nodes, 2.0 * h / self.last_step.get(), 1.0)
        ahead, now = (algebra.chebyshev_sum(polynomial, at, PREDICTOR_DEGREE) for at in (x, self.b.value(1.0)))
        return (ahead - now) * self.b.select(start.eq(0.0), 0.0, 1.0)  # so that axes stay exactly invariant

    def _defects(self, h: Value, rates: list[Value], increments: list[Value]) -> list[Value]:
        pairs = zip(rates, increments, strict=True)
        return [self.b.fma(h, rate, algebra.transformed(-tableau().slopes, z)) for rate, z in pairs]

    def _noise_levels(self, h: Value, matrix: algebra.Matrix, noise: list[Value]) -> list[Value]:
        """How far rounding in the rates moves each state. A state that is all cancellation can be no more exact."""
        reach = [NOISE * abs(h) / (1.0 + abs(diagonal)) for diagonal in (matrix[0], matrix[3])]
        return [self.b.fma(level, reach[i % 2], SMALLEST_SCALE) for i, level in enumerate(noise)]

    def _norm(
        self, errors: list[Value], start: list[Value], increments: list[Value], noise: list[Value], share: float = 1.0
    ) -> Value:
        """The largest error, as a multiple of what is allowed."""
        b, tolerance = self.b, share * self.memory[Slot.TOLERANCE]
        weighted = []
        for i, (y, z) in enumerate(zip(start, increments, strict=True)):
            size = b.select(self.scales[i] > 0.0, self.scales[i], b.max(abs(y), abs(y + z.lane(END))))
            weighted.append(errors[i] * (1.0 / b.fma(tolerance, size, noise[i])))
        return algebra.largest(weighted)

    def _accuracy_factor(
        self, h: Value, start: list[Value], increments: list[Value], survey: Survey, matrix: algebra.Matrix
    ) -> Value:
        """By how much the step could be longer and still meet the tolerance; NaN if it is undefined."""
        errors = algebra.damped(matrix, self._defects(h, survey.rates, increments))
        noise = self._noise_levels(h, matrix, [level.lane(PROBE) for level in survey.noise])
        root = self._norm(errors, start, increments, noise) + 1e-30
        for _ in range(LANES.bit_length() - 1):  # the error grows as h^LANES
            root = self.b.intrinsic("sqrt", root)
        return 1.0 / root

    def _active_part(self, matrix: algebra.Matrix, start: list[Value], increments: list[Value]) -> algebra.Matrix:
        """On an invariant axis the mode across it is absent, however fast it would grow."""
        absent = [start[i].eq(0.0) & increments[i].lane(END).eq(0.0) for i in range(2)]
        return [self.b.select(absent[i // 2], self.b.min(entry, 0.0), entry) for i, entry in enumerate(matrix)]

    def _argument_factor(self, argument: Value, share: float) -> Value:
        """Keeps a pulse like exp(-(t - 50)^2) from falling between two nodes, where no defect would show it."""
        end = argument.lane(END)
        return self.b.fma(abs(end), share, ARGUMENT_STRIDE) / algebra.largest([argument - end])

    def _guard_ahead(self, before: Value, values: Value) -> tuple[Value, Value]:
        """Whether a guard may reach zero in this step, and then the share of the step to try instead.

        A polynomial is no less than its least Bernstein coefficient, so a dip between the nodes shows too. The
        first coefficient is the interpolant's value at the start: its mismatch tells how far to trust the others.
        """
        b = self.b
        changes = algebra.transformed(tableau().to_bernstein, values - before)
        later = algebra.permuted(changes, [1, *range(1, LANES)]) + before
        crossed = (values <= 0.0) & (values < before)
        blocked = b.any((later < 2.0 * abs(changes.lane(0))) | crossed)
        secants = b.select(crossed, (before - values) / (b.max(before, SMALLEST_SCALE) * self.nodes), 0.0)
        return blocked, b.select(b.any(crossed), b.max(0.95 / algebra.largest([secants]), 0.01), 0.5)

    def _advance(self, h: Value, is_last: Value, start: list[Value], increments: list[Value]) -> None:
        b, memory = self.b, self.memory
        time, rest = memory[Slot.TIME], memory[Slot.TIME_REST]
        reached = b.select(is_last, memory[Slot.UNTIL], time + (h + rest))
        memory[Slot.TIME], memory[Slot.TIME_REST] = reached, (h + rest) - (reached - time)
        ends = [self._moved(y, z.lane(END)) for y, z in zip(start, increments, strict=True)]
        for i, z in enumerate(increments):
            self.states[i] = ends[i]
            self.polynomials[i].set(algebra.transformed(tableau().to_chebyshev, z))
        self.steps.set(self.steps.get() + 1)
        with b.when(self.time_count.eq(EVERY_STEP)):
            self._write_row(reached, ends)
        with b.loop() as loop:
            loop.break_if(self.row.get() >= self.time_count)
            sample = self.times[self.row.get()]
            loop.break_if((sample - reached) * self.direction > 0.0)
            x = b.min(2.0 * (sample - time - rest) / h - 1.0, 1.0)
            moves = [b.select(x > -1.0, algebra.chebyshev_sum(p.get(), x), 0.0) for p in self.polynomials]
            inside = [self._moved(y, move) for y, move in zip(start, moves, strict=True)]
            self._write_row(sample, [b.select(sample.eq(reached), *pair) for pair in zip(ends, inside, strict=True)])

    def _moved(self, start: Value, move: Value) -> Value:
        """A state that decays out of the range of floats ends at zero, and errors never change its sign."""
        end = start + move
        least = self.b.select(end * sign_of(start) < 0.0, VANISHED, self.b.min(abs(start), sys.float_info.min))
        return self.b.select(abs(end) < least, 0.0, end)

    def _write_row(self, time: Value, states: Sequence[Value]) -> None:
        row = self.rows.shifted(self.row.get() * (1 + self.count))
        for column, value in enumerate([time, *states]):
            row[column] = value
        self.row.set(self.row.get() + 1)

    def _remember(self, h: Value, survey: Survey) -> None:
        kept = zip(
            self.jacobian + self.noise + self.guards, survey.jacobian + survey.noise + survey.guards, strict=True
        )
        for variable, values in kept:
            variable.set(values.lane(END))
        # Newton's method converges best with the Jacobian from the middle of the next step.
        per_time = 1.0 / (h * (1 - tableau().nodes[PROBE]))
        for drift, entry in zip(self.jacobian_drift, survey.jacobian, strict=True):
            drift.set((entry.lane(END) - entry.lane(PROBE)) * per_time)

    def _choose_step(self, h: Value, factor: Value, iterations: Value) -> None:
        """Gustafsson's controller: where the possible step has been shrinking, expect it to go on."""
        b = self.b
        factor = b.min(factor, GREATEST_FACTOR / SAFETY)
        trend = b.min(h * factor / (self.last_step.get() * self.last_factor.get()), 1.0)
        greatest = b.select(iterations >= NEWTON_ITERATIONS - 2, 1.0, self.greatest_factor.get())
        self.memory[Slot.STEP] = h * b.max(b.min(SAFETY * factor * trend, greatest), LEAST_FACTOR)
        self.last_step.set(h)
        self.last_factor.set(factor)
        self.greatest_factor.set(GREATEST_FACTOR)
