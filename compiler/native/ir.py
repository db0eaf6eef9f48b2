"""A thin layer over the text of LLVM IR: values with operators, variables, branches and loops.

A value is a scalar or a vector of `lanes` scalars, of one of the kinds below. Python numbers become
constants, and scalars are spread over the lanes, wherever they meet a value. Arithmetic is strict IEEE: a product
and a sum fuse only in `Builder.fma`. Text is several times quicker to build than the objects of `llvmlite.ir`.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

REAL, SINGLE, INT, BOOL, POINTER, VOID = "double", "float", "i64", "i1", "ptr", "void"

Operand: TypeAlias = "Value | float"

_SUFFIXES = {REAL: "f64", SINGLE: "f32", INT: "i64", BOOL: "i1"}


def type_text(kind: str, lanes: int) -> str:
    return kind if lanes == 1 else f"<{lanes} x {kind}>"


class Value:
    """`==` is identity: compare with `eq` and `ne`. Of the comparisons, only `ne` holds for NaN."""

    __slots__ = ("builder", "kind", "lanes", "name", "type")

    def __init__(self, builder: Builder, kind: str, lanes: int, name: str) -> None:
        self.builder, self.kind, self.lanes, self.name = builder, kind, lanes, name
        self.type = kind if lanes == 1 else type_text(kind, lanes)

    def __str__(self) -> str:
        return f"{self.type} {self.name}"

    def __bool__(self) -> bool:
        raise TypeError("a run-time value has no truth at compile time: use Builder.when or Builder.select")

    def _binary(self, real: str, integer: str, left: Operand, right: Operand, kind: str | None = None) -> Value:
        a, b = self.builder.alike(left, right)
        return self.builder.emit(
            kind or a.kind, a.lanes, f"{real if a.kind in (REAL, SINGLE) else integer} {a}, {b.name}"
        )

    def __add__(self, other: Operand) -> Value:
        return self._binary("fadd", "add", self, other)

    def __sub__(self, other: Operand) -> Value:
        return self._binary("fsub", "sub", self, other)

    def __rsub__(self, other: Operand) -> Value:
        return self._binary("fsub", "sub", other, self)

    def __mul__(self, other: Operand) -> Value:
        return self._binary("fmul", "mul", self, other)

    def __truediv__(self, other: Operand) -> Value:
        return self._binary("fdiv", "sdiv", self, other)

    def __rtruediv__(self, other: Operand) -> Value:
        return self._binary("fdiv", "sdiv", other, self)

    def __neg__(self) -> Value:
        return 0 - self if self.kind == INT else self.builder.emit(self.kind, self.lanes, f"fneg {self}")

    def __abs__(self) -> Value:
        return self.builder.intrinsic("fabs", self)

    def __and__(self, other: Operand) -> Value:
        return self._binary("", "and", self, other)

    def __or__(self, other: Operand) -> Value:
        return self._binary("", "or", self, other)

    def __xor__(self, other: Operand) -> Value:
        return self._binary("", "xor", self, other)

    def __invert__(self) -> Value:
        return self ^ -1

    def __lshift__(self, other: Operand) -> Value:
        return self._binary("", "shl", self, other)

    def __rshift__(self, other: Operand) -> Value:
        """A logical shift: zeros come in."""
        return self._binary("", "lshr", self, other)

    def __lt__(self, other: Operand) -> Value:
        return self._binary("fcmp olt", "icmp slt", self, other, BOOL)

    def __le__(self, other: Operand) -> Value:
        return self._binary("fcmp ole", "icmp sle", self, other, BOOL)

    def __gt__(self, other: Operand) -> Value:
        return self._binary("fcmp ogt", "icmp sgt", self, other, BOOL)

    def __ge__(self, other: Operand) -> Value:
        return self._binary("fcmp oge", "icmp sge", self, other, BOOL)

    def eq(self, other: Operand) -> Value:
        return self._binary("fcmp oeq", "icmp eq", self, other, BOOL)

    def ne(self, other: Operand) -> Value:
        return self._binary("fcmp une", "icmp ne", self, other, BOOL)

    __radd__, __rmul__ = __add__, __mul__

    def cast(self, instruction: str, kind: str) -> Value:
        """`instruction` is one of LLVM's: bitcast, sitofp, fptosi, zext."""
        return self.builder.emit(kind, self.lanes, f"{instruction} {self} to {type_text(kind, self.lanes)}")

    def as_kind(self, kind: str) -> Value:
        """In the precision REAL or SINGLE."""
        return self if kind == self.kind else self.cast("fpext" if kind == REAL else "fptrunc", kind)

    def lane(self, index: Value | int) -> Value:
        if self.lanes == 1:
            return self
        return self.builder.emit(self.kind, 1, f"extractelement {self}, {self.builder.value(index, INT)}")

    def with_lane(self, index: Value | int, scalar: Value) -> Value:
        if self.lanes == 1:
            return scalar
        place = self.builder.value(index, INT)
        return self.builder.emit(self.kind, self.lanes, f"insertelement {self}, {scalar}, {place}")


class Array:
    """Memory at a pointer, read and written by index as elements of one type."""

    def __init__(self, pointer: Value, kind: str = REAL, lanes: int = 1) -> None:
        self.pointer, self.kind, self.lanes = pointer, kind, lanes
        self._builder, self._type = pointer.builder, type_text(kind, lanes)

    def address(self, index: Value | int) -> Value:
        if isinstance(index, int) and index == 0:
            return self.pointer
        offset = self._builder.value(index, INT)
        return self._builder.emit(POINTER, 1, f"getelementptr {self._type}, {self.pointer}, {offset}")

    def shifted(self, index: Value | int) -> Array:
        return Array(self.address(index), self.kind, self.lanes)

    def __getitem__(self, index: Value | int) -> Value:
        return self._builder.emit(self.kind, self.lanes, f"load {self._type}, {self.address(index)}, align 8")

    def __setitem__(self, index: Value | int, item: Operand) -> None:
        stored = self._builder.value(item, self.kind, self.lanes)
        self._builder.statement(f"store {stored}, {self.address(index)}, align 8")


class Variable:
    """A value that changes across branches and loops."""

    def __init__(self, cell: Array) -> None:
        self._cell = cell

    def get(self) -> Value:
        return self._cell[0]

    def set(self, item: Operand, where: Value | None = None) -> None:
        """With `where`, only in the lanes where that holds."""
        self._cell[0] = item if where is None else where.builder.select(where, item, self.get())


class Loop:
    def __init__(self, builder: Builder) -> None:
        self._builder, self.head, self.end = builder, builder.label(), builder.label()

    def break_if(self, condition: Value, rarely: bool = False) -> None:
        self._builder.branch(condition, self.end, rarely)

    def continue_if(self, condition: Value, rarely: bool = False) -> None:
        self._builder.branch(condition, self.head, rarely)


class Module:
    def __init__(self, *, draft: bool = False) -> None:
        self.draft = draft
        self.functions: dict[str, Builder] = {}
        self.declarations: dict[str, None] = {}  # lines at the top level, in order

    def function(self, name: str, result: str, *arguments: str, lanes: int = 1, private: bool = False) -> Builder:
        """A new function. `lanes` applies to its REAL arguments and result; a private one is called, never inlined."""
        self.functions[name] = Builder(self, name, result, arguments, lanes, private)
        return self.functions[name]

    def __str__(self) -> str:
        ending = ['attributes #0 = { nounwind noinline "min-legal-vector-width"="512" }', _RARELY]
        return "\n".join([*self.declarations, *(f.text() for f in self.functions.values()), *ending, ""])


_RARELY = '!0 = !{!"branch_weights", i32 1, i32 2000}'


class Builder:
    """One function, written from top to bottom."""

    def __init__(self, module: Module, name: str, result: str, kinds: Sequence[str], lanes: int, private: bool) -> None:
        self.module, self.name, self.result, self._private = module, name, result, private
        self.result_lanes = lanes if result == REAL else 1
        self.arguments = [Value(self, kind, lanes if kind == REAL else 1, f"%a{i}") for i, kind in enumerate(kinds)]
        self._allocations: list[str] = []
        self._lines: list[str] = []
        self._count = 0

    def text(self) -> str:
        result = ("internal " if self._private else "") + type_text(self.result, self.result_lanes)
        head = f"define {result} @{self.name}({', '.join(map(str, self.arguments))}) #0 {{"
        return "\n".join([head, *self._allocations, *self._lines, "}"])

    def emit(self, kind: str, lanes: int, instruction: str) -> Value:
        """The result of any instruction."""
        self._count += 1
        self._lines.append(f"  %v{self._count} = {instruction}")
        return Value(self, kind, lanes, f"%v{self._count}")

    def statement(self, instruction: str) -> None:
        self._lines.append(f"  {instruction}")

    def value(self, item: Operand, kind: str = REAL, lanes: int = 1) -> Value:
        """A number as a constant, or a value, in this many lanes."""
        if not isinstance(item, Value):
            text = _literal(item, kind)
            return Value(self, kind, lanes, text if lanes == 1 else f"splat ({kind} {text})")
        if item.lanes == lanes:
            return item
        first = Value(self, item.kind, lanes, "poison").with_lane(0, item)
        return self.emit(item.kind, lanes, f"shufflevector {first}, {first}, <{lanes} x i32> zeroinitializer")

    def alike(self, *items: Operand, lanes: int = 1) -> list[Value]:
        """The items as values of one type; REAL if all are numbers."""
        kind = REAL
        for item in items:
            if isinstance(item, Value):
                kind, lanes = item.kind, item.lanes if item.lanes > lanes else lanes
        return [i if isinstance(i, Value) and i.lanes == lanes else self.value(i, kind, lanes) for i in items]

    def call(self, name: str, kind: str, lanes: int, *arguments: Value) -> Value:
        """A function of this module, an intrinsic by its full name, or a function of the C library."""
        result = type_text(kind, lanes)
        if name not in self.module.functions:
            self.module.declarations[f"declare {result} @{name}({', '.join(a.type for a in arguments)})"] = None
        instruction = f"call {result} @{name}({', '.join(map(str, arguments))})"
        if kind != VOID:
            return self.emit(kind, lanes, instruction)
        self.statement(instruction)
        return Value(self, VOID, 1, "")

    def intrinsic(self, name: str, *items: Operand) -> Value:
        """`llvm.<name>` whose arguments and result have one type: sqrt, fabs, copysign, floor, rint, smin."""
        arguments = self.alike(*items)
        kind, lanes = arguments[0].kind, arguments[0].lanes
        name = f"llvm.{name}.{f'v{lanes}' if lanes > 1 else ''}{_SUFFIXES[kind]}"
        if self.module.draft and lanes == 1:
            name = self._wrapper(name, kind, len(arguments))
        return self.call(name, kind, lanes, *arguments)

    def _wrapper(self, intrinsic: str, kind: str, count: int) -> str:
        """LLVM's quick instruction selector knows calls, but leaves each intrinsic to the slow one."""
        name = f"draft.{intrinsic}"
        if name not in self.module.functions:
            b = self.module.function(name, kind, *[kind] * count, private=True)
            b.finish(b.call(intrinsic, kind, 1, *b.arguments))
        return name

    def fma(self, a: Operand, b: Operand, c: Operand) -> Value:
        """a*b + c, rounded once where the processor can."""
        return self.intrinsic("fmuladd", a, b, c)

    def select(self, condition: Value, chosen: Operand, otherwise: Operand) -> Value:
        a, b = self.alike(chosen, otherwise, lanes=condition.lanes)
        return self.emit(a.kind, a.lanes, f"select {condition}, {a}, {b}")

    def min(self, first: Operand, second: Operand) -> Value:
        """`second` if either is NaN, as in `max`."""
        a, b = self.alike(first, second)
        return self.select(a < b, a, b)

    def max(self, first: Operand, second: Operand) -> Value:
        a, b = self.alike(first, second)
        return self.select(a > b, a, b)

    def any(self, mask: Value) -> Value:
        return mask if mask.lanes == 1 else self.call(f"llvm.vector.reduce.or.v{mask.lanes}i1", BOOL, 1, mask)

    def array(self, length: int, kind: str = REAL, lanes: int = 1) -> Array:
        """Uninitialised memory on the stack."""
        name = f"%m{len(self._allocations)}"
        element = type_text(kind, lanes)
        self._allocations.append(f"  {name} = alloca {element if length == 1 else f'[{length} x {element}]'}, align 64")
        return Array(Value(self, POINTER, 1, name), kind, lanes)

    def variable(self, initial: Operand, kind: str = REAL, lanes: int = 1) -> Variable:
        """`kind` and `lanes` are those of a number; a value brings its own."""
        start = initial if isinstance(initial, Value) else self.value(initial, kind, lanes)
        variable = Variable(self.array(1, start.kind, start.lanes))
        variable.set(start)
        return variable

    def label(self) -> str:
        self._count += 1
        return f"b{self._count}"

    def branch(self, condition: Value, target: str, rarely: bool = False) -> None:
        """Go to `target` if the condition holds, and otherwise on."""
        onward = self.label()
        self.statement(f"br {condition}, label %{target}, label %{onward}{', !prof !0' if rarely else ''}")
        self._lines.append(f"{onward}:")

    def _jump(self, target: str, following: str) -> None:
        self._lines += [f"  br label %{target}", f"{following}:"]

    @contextmanager
    def when(self, condition: Value, rarely: bool = False) -> Iterator[None]:
        """The block runs if the condition holds in any lane."""
        body, end = self.label(), self.label()
        self.branch(self.any(condition), body, rarely)
        self._jump(end, body)
        yield
        self._jump(end, end)

    @contextmanager
    def loop(self) -> Iterator[Loop]:
        """The block repeats until a `break_if`."""
        loop = Loop(self)
        self._jump(loop.head, loop.head)
        yield loop
        self._jump(loop.head, loop.end)

    @contextmanager
    def count(self, start: Value | int, stop: Value | int) -> Iterator[Value]:
        """The block runs for each integer of range(start, stop)."""
        counter = self.variable(start, INT)
        with self.loop() as loop:
            index = counter.get()
            loop.break_if(index >= stop)
            yield index
            counter.set(index + 1)

    def finish(self, result: Operand | None = None) -> None:
        """Return. Inside a `when`, this is an early return."""
        returned = VOID if result is None else self.value(result, self.result, self.result_lanes)
        self.statement(f"ret {returned}")


def _literal(number: float, kind: str) -> str:
    if kind == SINGLE:
        (number,) = struct.unpack("f", struct.pack("f", number))
    if kind in (REAL, SINGLE):
        return f"0x{struct.pack('>d', number).hex()}"
    if kind == BOOL:
        return "true" if number else "false"
    return str(int(number))
