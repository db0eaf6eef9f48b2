"""The syntax tree: a model as it was written, with the place of every part."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from ppm.grammar.errors import ModelError
from ppm.grammar.source import Span


@dataclass(frozen=True, eq=False)
class Number:
    span: Span
    value: Fraction


@dataclass(frozen=True, eq=False)
class Name:
    span: Span
    text: str


@dataclass(frozen=True, eq=False)
class Call:
    span: Span
    function: Name
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Operation:
    """`operator` is ^, a sign before one operand, a comparison, not, or if."""

    span: Span
    operator: str
    operands: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Chain:
    """Operands joined from the left by + and -, * and /, and, or or. A long sum is flat, so it needs no recursion."""

    span: Span
    operators: list[str]
    operands: list[Expression]


Expression: TypeAlias = Number | Name | Call | Operation | Chain


@dataclass(frozen=True, eq=False)
class Interval:
    span: Span
    low: Expression | None
    high: Expression | None
    low_open: bool
    high_open: bool


@dataclass(frozen=True, eq=False)
class Title:
    span: Span
    text: str


@dataclass(frozen=True, eq=False)
class State:
    name: Name
    bounds: Interval | None
    description: str


@dataclass(frozen=True, eq=False)
class Param:
    name: Name
    value: Expression
    admissible: Interval | None
    description: str


@dataclass(frozen=True, eq=False)
class Let:
    name: Name
    arguments: tuple[Name, ...]
    value: Expression


@dataclass(frozen=True, eq=False)
class Assignment:
    name: Name
    value: Expression


class Equation(Assignment):
    pass


class Init(Assignment):
    pass


class Set(Assignment):
    pass


class Output(Assignment):
    pass


@dataclass(frozen=True, eq=False)
class View:
    name: Name
    window: Interval


@dataclass(frozen=True, eq=False)
class Until:
    value: Expression


@dataclass(frozen=True, eq=False)
class Reset:
    condition: Expression
    assignments: tuple[Assignment, ...]


@dataclass(frozen=True, eq=False)
class Expect:
    span: Span


@dataclass(frozen=True, eq=False)
class Scenario:
    name: Name
    description: str
    statements: tuple[Statement, ...]
    mistake: ModelError | None = None  # why its body could not be read


@dataclass(frozen=True, eq=False)
class Comment:
    """Kept by the readers of other formats, for the converted file."""

    text: str


Statement: TypeAlias = Title | State | Param | Let | Assignment | View | Until | Reset | Expect | Scenario | Comment


@dataclass(frozen=True, eq=False)
class File:
    span: Span
    statements: tuple[Statement, ...]
    left_out: tuple[str, ...] = ()  # what a file of another format says that the model does not


def names_in(expression: Expression) -> list[Name]:
    """Every name that the expression uses, those of functions included."""
    match expression:
        case Name():
            return [expression]
        case Call():
            return [expression.function, *(name for part in expression.arguments for name in names_in(part))]
        case Operation() | Chain():
            return [name for part in expression.operands for name in names_in(part)]
    return []


def dump(tree: Any, depth: int = 0) -> str:
    """The tree as an indented outline, with the line and column of each part."""
    words, children = [type(tree).__name__], []
    for field in dataclasses.fields(tree):
        value = getattr(tree, field.name)
        if isinstance(value, Span):
            words.append(f"{value.line}:{value.column}")
            continue
        for item in value if isinstance(value, tuple | list) else [value]:
            if dataclasses.is_dataclass(item):
                children.append(dump(item, depth + 1))
            elif item is True:
                words.append(field.name)
            elif item or isinstance(item, Fraction):
                words.append(repr(item) if isinstance(item, str) else str(item))
    return "\n".join(["  " * depth + " ".join(words), *children])
