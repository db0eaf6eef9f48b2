"""Code for the polynomials of a step: their values, how far they can move, and their first root."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ppm.compiler.native.ir import INT, POINTER, REAL, SINGLE, Array, Builder, Operand, Value

MOST_ROOT_ITERATIONS = 2000


def value_at(coefficients: Sequence[Value], s: Value) -> Value:
    """Horner's rule in four interleaved chains, which is about three times shorter than one."""
    b, kinds = s.builder, [c.kind for c in coefficients]
    if s.kind == REAL and SINGLE in kinds:
        head, tail = coefficients[: kinds.index(SINGLE)], coefficients[kinds.index(SINGLE) :]
        coefficients = [*head, value_at([c.as_kind(SINGLE) for c in tail], s.as_kind(SINGLE)).as_kind(REAL)]
    if len(coefficients) < 8:
        return _horner(coefficients, s)
    square = s * s
    fourth = square * square
    chains = [_horner(coefficients[first + 1 :: 4], fourth) for first in range(4)]
    change = b.fma(b.fma(chains[3], s, chains[2]), square, b.fma(chains[1], s, chains[0]))
    return b.fma(change, s, coefficients[0])


def reach(coefficients: Sequence[Value], s: Value) -> Value:
    """A bound on |P(u) - P(0)| for 0 <= u <= s."""
    return _horner([abs(c) for c in coefficients[1:]], s) * s


def derivative(coefficients: Sequence[Value]) -> list[Value]:
    return [c * k for k, c in enumerate(coefficients) if k]


def stored(coefficients: Sequence[Value]) -> Array:
    memory = coefficients[0].builder.array(len(coefficients), REAL, coefficients[0].lanes)
    for k, coefficient in enumerate(coefficients):
        memory[k] = coefficient.as_kind(REAL)
    return memory


def first_root(memory: Array, terms: int, sign: Operand, start: Operand, stop: Value) -> Value:
    """The first s in [start, stop] at which sign * P(s) turns negative; infinity if there is none."""
    b = stop.builder
    name = f"first_root{stop.lanes}"
    if name not in b.module.functions:
        _march(b.module.function(name, REAL, POINTER, INT, REAL, REAL, REAL, lanes=stop.lanes, private=True))
    return b.call(name, REAL, stop.lanes, memory.pointer, b.value(terms, INT), *b.alike(sign, start, stop))


def _march(b: Builder) -> None:
    """From s, go as far as P(s) + P'(s) d - M d^2 / 2 stays positive, where M bounds |P''| within a window.

    That passes no root, however close two of them are, and converges quadratically to a simple one.
    """
    pointer, terms, sign, start, stop = b.arguments
    memory = Array(pointer, REAL, stop.lanes)
    place, window, root = b.variable(start), b.variable(stop - start), b.variable(math.inf, REAL, stop.lanes)
    searching = b.variable(start <= stop)
    with b.count(0, MOST_ROOT_ITERATIONS):
        with b.when(~b.any(searching.get())):
            b.finish(root.get())
        s = place.get()
        value, slope, bend = _expansion(memory, terms, s, s + window.get())
        size = abs(value) + abs(slope) + bend + 1e-305
        value, slope, bend = b.max(value * sign / size, 0.0), slope * sign / size, bend / size + 1e-300
        radical = b.intrinsic("sqrt", slope * slope + 2 * bend * value)
        falling = slope < 0
        safe = b.select(falling, 2 * value / (radical - slope), b.max((slope + radical) / bend, stop * 2.0**-44))
        found = searching.get() & falling & (safe <= s * 2.0**-51)
        root.set(s, where=found)
        onward = s + b.min(safe, window.get())
        searching.set(searching.get() & ~found & (onward < stop) & safe.eq(safe))
        place.set(onward)
        window.set(b.min(2 * b.intrinsic("sqrt", safe * window.get()), stop - onward))
    b.finish(root.get())


def _expansion(memory: Array, terms: Value, s: Value, far: Value) -> tuple[Value, Value, Value]:
    """P(s), P'(s), and a bound on |P''| over [0, far]."""
    b = s.builder
    value, slope, size, rise, bend = (b.variable(0.0, REAL, s.lanes) for _ in range(5))
    with b.count(0, terms) as index:
        coefficient = memory[terms - 1 - index]
        slope.set(b.fma(slope.get(), s, value.get()))
        value.set(b.fma(value.get(), s, coefficient))
        bend.set(b.fma(bend.get(), far, rise.get()))
        rise.set(b.fma(rise.get(), far, size.get()))
        size.set(b.fma(size.get(), far, abs(coefficient)))
    return value.get(), slope.get(), 2 * bend.get()


def _horner(coefficients: Sequence[Value], s: Value) -> Value:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = s.builder.fma(total, s, coefficient)
    return total
