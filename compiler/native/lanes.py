"""Records in vector lanes: each lane holds one orbit, and takes the next record as soon as its own stops."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ppm.compiler.expr import TIME, Expr, param, state
from ppm.compiler.native.ir import INT, POINTER, REAL, Array, Builder, Operand, Value, type_text
from ppm.compiler.native.problem import Problem
from ppm.compiler.native.stops import Stop
from ppm.compiler.native.switching import DIRECTION, SLIDING
from ppm.compiler.native.values import emit_values, sign_of

NO_RECORD = -1


class Lanes:
    """The fields of the records in progress, by name, each as a vector."""

    def __init__(self, b: Builder, problem: Problem, count: int) -> None:
        self.b, self.problem, self.count = b, problem, count
        self._records, self._record_count, self._width, shared, out, fuel = b.arguments
        self.shared, self.out, self.fuel = Array(shared), Array(out), b.variable(fuel)
        size: Value | int = self._width if problem.task == "return" else len(problem.fields)
        self._width = b.value(size, INT)
        pointer = b.emit(POINTER, 1, f"alloca {type_text(REAL, count)}, {self._width}, align 64")
        self.memory = Array(pointer, REAL, count)
        self._cells = {name: self.memory.shifted(place) for name, place in problem.fields.items()}

    def __getitem__(self, name: str) -> Value:
        return self._cells[name][0]

    def set(self, name: str, value: Operand, where: Value | None = None) -> None:
        self._cells[name][0] = value if where is None else self.b.select(where, value, self[name])

    def running(self) -> Value:
        return self["status"].eq(Stop.RUNNING)

    def stop(self, where: Value, why: Operand) -> None:
        """The first reason given to an orbit stands."""
        self.set("status", why, where & self.running())

    def states(self) -> list[Value]:
        return [self[f"state {i}"] for i in range(self.problem.dimension)]

    def position(self) -> dict[Expr, Value]:
        return {TIME: self["t"], **{state(i): value for i, value in enumerate(self.states())}}

    def point(self) -> dict[Expr, Value]:
        """The values of all variables. A mode that is undecided (NaN) is decided here, by the sign of its gap."""
        known = self.position() | {param(n): self[f"param {i}"] for i, n in enumerate(self.problem.parameter_names)}
        known[DIRECTION] = self.b.intrinsic("copysign", 1.0, self["unit"])
        for index, switch in enumerate(self.problem.frozen.switches):
            (gap,), mode = emit_values(self.b, [switch.gap], known, self.count), self[f"mode {index}"]
            known[switch.mode], known[SLIDING] = self.b.select(mode.ne(mode), sign_of(gap), mode), self["sliding"]
            self.set(f"mode {index}", known[switch.mode])
        return known

    def forget_modes(self, where: Value) -> None:
        for index in range(len(self.problem.frozen.switches)):
            self.set(f"mode {index}", float("nan"), where)
        for name in ("sliding", "touching") if self.problem.frozen.switches else ():
            self.set(name, -1, where)

    @contextmanager
    def filled(self) -> Iterator[None]:
        """The block runs again and again with the lanes refilled, until the records or the fuel are used up."""
        b = self.b
        held, waiting = b.array(self.count, INT), b.variable(0, INT)
        with b.count(0, self._width) as field:
            self.memory[field] = 1.0
        with b.count(0, self.count) as lane:
            held[lane] = NO_RECORD
        with b.loop() as rounds:
            is_spent = self.fuel.get() <= 0
            with b.count(0, self.count) as lane:
                column = Array(self.memory.pointer).shifted(lane)
                with b.when(column[0].ne(Stop.RUNNING) | is_spent):
                    with b.when(held[lane].ne(NO_RECORD)):
                        self._copy(column, self.count, self._record(held[lane]), 1)
                    held[lane], column[0] = NO_RECORD, Stop.TIME
                    with b.loop() as search:
                        index = waiting.get()
                        search.break_if(is_spent | (index >= self._record_count))
                        waiting.set(index + 1)
                        search.continue_if(self._record(index)[0].ne(Stop.RUNNING))
                        self._copy(self._record(index), 1, column, self.count)
                        held[lane] = index
                        search.break_if(b.value(True, "i1"))
            rounds.break_if(~b.any(self.running()))
            yield

    def _record(self, index: Value) -> Array:
        return Array(self._records).shifted(index * self._width)

    def _copy(self, source: Array, source_stride: int, target: Array, target_stride: int) -> None:
        with self.b.count(0, self._width) as field:
            target[field * target_stride] = source[field * source_stride]
