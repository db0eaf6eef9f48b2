"""The text of an `expect` line as words and clauses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from lark import Token

from ppm.grammar.errors import ModelError
from ppm.grammar.expressions import operator_of
from ppm.grammar.mistakes import explain
from ppm.grammar.parser import Grammar
from ppm.grammar.source import Span, normal_name
from ppm.grammar.statements import StatementBuilder
from ppm.grammar.syntax import Expression, Name, View

CLAUSES = "at, with, for, around, from, to, in, after, threshold, by dulac or by lyapunov"


@dataclass(frozen=True)
class Place:
    """Two coordinates, or the word origin, cycle or infinity."""

    span: Span
    coordinates: tuple[Expression, Expression] | None
    word: str | None = None


@dataclass(frozen=True)
class Relation:
    name: Name
    operator: str
    value: Expression


@dataclass(frozen=True)
class Clause:
    keyword: Name
    content: Any  # a Place, an Expression, or a tuple of Relation or of View


@dataclass(frozen=True)
class Claim:
    span: Span
    words: tuple[Name, ...]
    clauses: Mapping[str, Clause]


class _Builder(StatementBuilder):
    def claim(self, *parts: Token | Clause) -> Claim:
        words = [Name(self.span(part), " ".join(part.lower().split())) for part in parts if isinstance(part, Token)]
        clauses: dict[str, Clause] = {}
        for clause in (part for part in parts if isinstance(part, Clause)):
            if clauses.setdefault(clause.keyword.text, clause) is not clause:
                raise ModelError(f"'{clause.keyword.text}' is given twice", clause.keyword.span)
        return Claim(words[0].span.to(words[-1].span), tuple(words), clauses)

    def clause(self, keyword: Token, content: Any) -> Clause:
        return Clause(Name(self.span(keyword), " ".join(keyword.lower().split())), content)

    def place(self, left: Token, x: Expression, y: Expression, right: Token) -> Place:
        return Place(self.span(left).to(self.span(right)), (x, y))

    def named_place(self, word: Token) -> Place:
        return Place(self.span(word), None, word.split()[-1])

    def slope(self, token: Token) -> Name:
        state, parameter = (normal_name(part.strip()[1:].strip()) for part in token.split("/"))
        return Name(self.span(token), f"d{state}/d{parameter}")

    def relation(self, name: Name, operator: Token, value: Expression) -> Relation:
        return Relation(name, "=" if operator.type == "EQUALS" else operator_of(operator), value)

    def relations(self, *parts: Relation | View | Token) -> tuple[Relation | View, ...]:
        return tuple(part for part in parts if not isinstance(part, Token))

    windows = relations


@cache
def _grammar() -> Grammar:
    return Grammar(("ppm.lark", "claims.lark"), ["claim"], _Builder)


def parse_claim(span: Span) -> Claim:
    return _grammar().parse(span, "claim", _explain)


def _explain(span: Span, text: str, offset: int, expected: set[str]) -> ModelError:
    error = explain(span, text, offset, expected)
    if error.hint or "WITH" not in expected:
        return error
    return ModelError(error.message, error._span, f"a clause starts with {CLAUSES}")
