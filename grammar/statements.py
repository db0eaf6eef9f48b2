"""Builds the statements of the syntax tree as the parser reduces them. A rule gives a list of statements."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import pairwise

from lark import Token

from ppm.grammar import syntax
from ppm.grammar.errors import ModelError
from ppm.grammar.expressions import ExpressionBuilder, operator_of
from ppm.grammar.source import normal_name
from ppm.grammar.syntax import Assignment, Expression, Interval, Name, Statement


class StatementBuilder(ExpressionBuilder):
    def model(self, *lines: list[Statement]) -> syntax.File:
        return syntax.File(self._source.span(0, len(self._source.text)), _joined(lines))

    def title(self, text: Token) -> list[Statement]:
        return [syntax.Title(self.span(text), self._string(text))]

    def states(self, *states: syntax.State) -> list[Statement]:
        for first, second in pairwise(states):
            if first.bounds is None and second.bounds is not None and not first.description:
                message = f"it is not clear whether the bound on {second.name.text} also holds for {first.name.text}"
                raise ModelError(message, first.name.span, "give each state its own bound, or its own line")
        return [*states]

    def state(self, name: Name, bounds: Interval | None, description: Token | None) -> syntax.State:
        return syntax.State(name, bounds, self._string(description))

    def one_sided(self, token: Token, end: Expression) -> Interval:
        operator, span = operator_of(token), self.span(token).to(end.span)
        if operator.startswith(">"):
            return Interval(span, end, None, operator == ">", True)
        return Interval(span, None, end, True, operator == "<")

    def interval(self, left: Token, low: Expression, high: Expression, right: Token) -> Interval:
        return Interval(self.span(left).to(self.span(right)), low, high, left == "(", right == ")")

    def params(self, *statements: Statement) -> list[Statement]:
        return [*statements]

    let = view = params

    def param(self, name: Name, value: Expression, admissible: Interval | None, note: Token | None) -> Statement:
        return syntax.Param(name, value, admissible, self._string(note))

    def definition(
        self, name: Name, arguments: tuple[Name, ...] | None, value: Expression, _note: Token | None
    ) -> Statement:
        return syntax.Let(name, arguments or (), value)

    def arguments(self, *parts: Name | Token) -> tuple[Name, ...]:
        return tuple(part for part in parts if isinstance(part, Name))

    def equation(self, head: Token, value: Expression) -> list[Statement]:
        found = re.match(r"(\w+)" if head.type == "PRIMED" else r". ?(\w+)", head.value)
        assert found
        start = self.span(head).start
        name = self._named(found[1], self._source.span(start + found.start(1), start + found.end(1)))
        return [syntax.Equation(name, value)]

    def assignment(self, name: Name, value: Expression) -> Assignment:
        return Assignment(name, value)

    def init(self, *assignments: Assignment) -> list[Statement]:
        return [syntax.Init(a.name, a.value) for a in assignments]

    def set(self, *assignments: Assignment) -> list[Statement]:
        return [syntax.Set(a.name, a.value) for a in assignments]

    def output(self, *assignments: Assignment) -> list[Statement]:
        return [syntax.Output(a.name, a.value) for a in assignments]

    def window(self, name: Name, window: Interval) -> Statement:
        return syntax.View(name, window)

    def until(self, value: Expression) -> list[Statement]:
        return [syntax.Until(value)]

    def reset(self, condition: Expression, *assignments: Assignment) -> list[Statement]:
        return [syntax.Reset(condition, assignments)]

    def expect(self, claim: Token) -> list[Statement]:
        return [syntax.Expect(self.span(claim))]

    def scenario(self, label: Token, description: Token | None, *lines: list[Statement]) -> list[Statement]:
        name = Name(self.span(label), normal_name(label.value))
        return [syntax.Scenario(name, self._string(description), _joined(lines))]

    def _string(self, token: Token | None) -> str:
        return re.sub(r'\\(["\\])', r"\1", self.span(token).text[1:-1]) if token else ""


def _joined(lines: Iterable[list[Statement]]) -> tuple[Statement, ...]:
    return tuple(statement for line in lines for statement in line)
