"""Expressions of a checked model: an immutable graph in which equal subexpressions are one object.

`let` definitions are inlined, so a tree can be exponentially larger than its graph: visit nodes with `walk` or
`fold`, never by recursion. Nothing is cancelled: `x*y/x` keeps its pole at x = 0. Neither SymPy nor Lark is needed.

| op | args | value |
|---|---|---|
| number | | a Fraction |
| state | | 0 or 1 |
| param | | the name |
| time, pi | | |
| add, sub, mul, div, pow | 2 | |
| neg, and each of SMOOTH_FUNCTIONS | 1 | |
| abs, sign | 1 | |
| min, max | 2 | |
| if | condition, then, else | |
| lt, le, and, or | 2 | |
| not | 1 | |
"""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar
from weakref import WeakValueDictionary

SMOOTH_FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan")
PIECEWISE_OPS = ("abs", "sign", "min", "max", "if")
CONDITION_OPS = ("lt", "le", "and", "or", "not")
LARGEST_FOLDED_POWER_BITS = 100_000

Operand: TypeAlias = "Expr | int | Fraction"
T = TypeVar("T")


class Expr:
    """A node. Equality is identity; the arithmetic operators build new nodes and fold rational constants."""

    __slots__ = ("__weakref__", "args", "op", "value")
    op: str
    args: tuple[Expr, ...]
    value: Any

    def __add__(self, other: Operand) -> Expr:
        return apply("add", self, other)

    def __radd__(self, other: Operand) -> Expr:
        return apply("add", other, self)

    def __sub__(self, other: Operand) -> Expr:
        return apply("sub", self, other)

    def __rsub__(self, other: Operand) -> Expr:
        return apply("sub", other, self)

    def __mul__(self, other: Operand) -> Expr:
        return apply("mul", self, other)

    def __rmul__(self, other: Operand) -> Expr:
        return apply("mul", other, self)

    def __truediv__(self, other: Operand) -> Expr:
        return apply("div", self, other)

    def __rtruediv__(self, other: Operand) -> Expr:
        return apply("div", other, self)

    def __pow__(self, other: Operand) -> Expr:
        return apply("pow", self, other)

    def __neg__(self) -> Expr:
        return apply("neg", self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _last_of, (flatten([self]),)

    def __repr__(self) -> str:
        from ppm.compiler.printing import to_text

        return f"Expr({to_text(self)})"


Row: TypeAlias = tuple[str, tuple[int, ...], Any]

_nodes: WeakValueDictionary[tuple[str, tuple[Expr, ...], Any], Expr] = WeakValueDictionary()
_nodes_lock = threading.Lock()


def node(op: str, args: tuple[Expr, ...] = (), value: Any = None) -> Expr:
    """The one node with these parts, exactly as given."""
    with _nodes_lock:
        found = _nodes.get((op, args, value))
        if found is None:
            found = _nodes[op, args, value] = Expr()
            found.op, found.args, found.value = op, args, value
        return found


def number(value: int | Fraction) -> Expr:
    return node("number", value=Fraction(value))


def state(index: int) -> Expr:
    return node("state", value=index)


def param(name: str) -> Expr:
    return node("param", value=name)


ZERO, ONE = number(0), number(1)
X, Y = state(0), state(1)
TIME, PI = node("time"), node("pi")


def apply(op: str, *operands: Operand) -> Expr:
    """`op` of the operands, with rational arithmetic done and neutral elements dropped."""
    args = tuple(a if isinstance(a, Expr) else number(a) for a in operands)
    if all(a.op == "number" for a in args):
        value = _rational_value(op, [a.value for a in args])
        if value is not None:
            return number(value)
    return _without_neutral(op, args[0], args[-1]) or node(op, args)


def _rational_value(op: str, values: list[Fraction]) -> Fraction | None:
    a, b = values[0], values[-1]
    match op:
        case "add":
            return a + b
        case "sub":
            return a - b
        case "mul":
            return a * b
        case "div" if b:
            return a / b
        case "neg":
            return -a
        case "pow" if b.denominator == 1 and (a or b >= 0) and bit_size(a) * abs(b) <= LARGEST_FOLDED_POWER_BITS:
            return a**b.numerator
        case "abs":
            return abs(a)
        case "sign":
            return Fraction((a > 0) - (a < 0))
        case "min":
            return min(a, b)
        case "max":
            return max(a, b)
    return None


def _without_neutral(op: str, a: Expr, b: Expr) -> Expr | None:
    if (op in ("add", "sub") and b is ZERO) or (op in ("mul", "div", "pow") and b is ONE):
        return a
    if (op == "add" and a is ZERO) or (op == "mul" and a is ONE):
        return b
    if op == "sub" and a is ZERO:
        return -b
    if op == "mul" and ZERO in (a, b):
        return ZERO
    if op == "pow" and b is ZERO:
        return ONE
    if op == "neg" and a.op == "neg":
        return a.args[0]
    return None


def bit_size(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def walk(roots: Iterable[Expr]) -> list[Expr]:
    """Every distinct node under the roots, each after its arguments."""
    order: dict[Expr, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        current, expanded = stack.pop()
        if current in order:
            continue
        if expanded or not current.args:
            order[current] = None
        else:
            stack.append((current, True))
            stack.extend((arg, False) for arg in reversed(current.args))
    return list(order)


def fold(roots: Iterable[Expr], combine: Callable[[Expr, list[T]], T]) -> list[T]:
    """The value of each root, where `combine(node, values of its arguments)` gives a node's value."""
    roots = list(roots)
    values: dict[Expr, T] = {}
    for current in walk(roots):
        values[current] = combine(current, [values[arg] for arg in current.args])
    return [values[root] for root in roots]


def substitute(roots: Iterable[Expr], replacements: Mapping[Expr, Expr]) -> list[Expr]:
    def rebuilt(current: Expr, args: list[Expr]) -> Expr:
        return replacements.get(current) or (apply(current.op, *args) if args else current)

    return fold(roots, rebuilt)


def variables(roots: Iterable[Expr]) -> list[Expr]:
    """The states, parameters and time that occur."""
    return [n for n in walk(roots) if n.op in ("state", "param", "time")]


def outside_branches(roots: Iterable[Expr]) -> set[Expr]:
    """The nodes that are evaluated whichever way the conditions turn out."""
    roots = list(roots)
    reached = set(roots)
    for current in reversed(walk(roots)):
        if current in reached:
            reached.update(current.args[:1] if current.op in ("if", "and", "or") else current.args)
    return reached


def flatten(roots: Iterable[Expr]) -> list[Row]:
    """The graph as rows (op, the rows of the arguments, value), in the order of `walk`."""
    row_of = {current: row for row, current in enumerate(walk(roots))}
    return [(n.op, tuple(row_of[arg] for arg in n.args), n.value) for n in row_of]


def fingerprint(roots: Iterable[Expr]) -> str:
    """A digest of the expressions' structure that is the same in every process."""
    return hashlib.sha256(repr(flatten([node("list", tuple(roots))])).encode()).hexdigest()


def _last_of(rows: list[Row]) -> Expr:
    built: list[Expr] = []
    for op, args, value in rows:
        built.append(node(op, tuple(built[row] for row in args), value))
    return built[-1]
