"""The loop that hands an ensemble to a kernel chunk by chunk, so that threads need not take turns in Python.

`feed(kernel, job, template, records, fuel)` claims chunks until none is left, and then returns NO_CHUNK. It returns
early, with a chunk's number, if the kernel has left an orbit of that chunk unfinished in `records`.

`job` holds integers: the fields of JOB; then (field, address, stride in bytes) for each column of floats that goes into
the records, and for each that comes out; then the edges of the chunks.
"""

from __future__ import annotations

from ppm.compiler.native.ir import BOOL, INT, POINTER, VOID, Array, Module, Value
from ppm.compiler.native.stops import Stop

JOB = ("claimed", "chunks", "width", "inputs", "outputs")
NO_CHUNK = -1


def feeder_module() -> Module:
    module = Module()
    b = module.function("feed", INT, POINTER, POINTER, POINTER, POINTER, INT)
    kernel, job, template, records = b.arguments[0], Array(b.arguments[1], INT), *map(Array, b.arguments[2:4])
    chunks, width, inputs, outputs = (job[place] for place in range(1, len(JOB)))
    columns, fuel = job.shifted(len(JOB)), b.variable(b.arguments[4])
    edges = columns.shifted(3 * (inputs + outputs))
    with b.loop() as rounds:
        chunk = b.emit(INT, 1, f"atomicrmw add {job.pointer}, i64 1 monotonic")
        rounds.break_if(chunk >= chunks)
        first, count = edges[chunk], edges[chunk + 1] - edges[chunk]
        with b.count(0, count) as row:
            size, is_volatile = width * 8, b.value(False, BOOL)
            b.call("llvm.memcpy.p0.p0.i64", VOID, 1, records.address(row * width), template.pointer, size, is_volatile)
        with b.count(0, inputs) as column, b.count(0, count) as row:
            field, cell = _place(columns, column, first + row)
            records[row * width + field] = cell[0]
        arguments = f"{records.pointer}, {count}, {width}, ptr null, ptr null, {fuel.get()}"
        fuel.set(b.emit(INT, 1, f"call i64 {kernel.name}({arguments})"))
        with b.count(0, count) as row, b.when(_needs_runtime(records[row * width])):
            b.finish(chunk)
        with b.count(inputs, inputs + outputs) as column, b.count(0, count) as row:
            field, cell = _place(columns, column, first + row)
            cell[0] = records[row * width + field]
    b.finish(NO_CHUNK)
    return module


def _place(columns: Array, column: Value, orbit: Value) -> tuple[Value, Array]:
    field, start, stride = (columns[3 * column + offset] for offset in range(3))
    return field, Array((start + orbit * stride).cast("inttoptr", POINTER))


def _needs_runtime(status: Value) -> Value:
    return status.eq(Stop.RUNNING) | status.eq(Stop.SINGULAR) | (status >= Stop.SLIDING)
