"""Builds the expressions of the syntax tree as the parser reduces them."""

from __future__ import annotations

import dataclasses
import re
from fractions import Fraction
from itertools import pairwise

from lark import Token

from ppm.grammar import limits
from ppm.grammar.errors import ModelError
from ppm.grammar.source import Source, Span, normal_name
from ppm.grammar.syntax import Call, Chain, Expression, Name, Number, Operation

_SPELLINGS = {"**": "^", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">="}
_CHAINS = {"+": "sum", "-": "sum", "*": "product", "/": "product", "and": "and", "or": "or"}


def operator_of(token: Token) -> str:
    return _SPELLINGS.get(token.value, token.value)


def exact_number(text: str, span: Span) -> Fraction:
    digits, _, exponent = text.lower().partition("e")
    if len(digits) > limits.DIGITS:
        raise ModelError(f"this number has more than the limit of {limits.DIGITS} digits", span)
    value = Fraction(text) if len(exponent.lstrip("+-0")) <= 3 and len(exponent) < 20 else None
    if value is None or (value and not Fraction(1, 10**limits.MAGNITUDE) <= abs(value) <= 10**limits.MAGNITUDE):
        bounds = f"1e-{limits.MAGNITUDE} and 1e{limits.MAGNITUDE}"
        raise ModelError(f"this number is beyond the limit: sizes lie between {bounds}", span)
    return value


class ExpressionBuilder:
    """Each public method is named after a rule of the grammar. `offset` is where the parsed text starts."""

    def __init__(self, source: Source, offset: int = 0) -> None:
        self._source = source
        self._offset = offset
        self._depths: dict[Expression, int] = {}

    def span(self, token: Token) -> Span:
        start = self._offset + (token.start_pos or 0)
        return self._source.span(start, start + len(token))

    def number(self, token: Token) -> Number:
        return Number(self.span(token), exact_number(token.value, self.span(token)))

    def name(self, token: Token) -> Name:
        return self._named(token.value, self.span(token))

    def call(self, function: Name, _left: Token, *rest: Expression | Token) -> Expression:
        *arguments, right = rest
        assert isinstance(right, Token)
        parts = tuple(part for part in arguments if not isinstance(part, Token))
        return self._nested(Call(function.span.to(self.span(right)), function, parts), *parts)

    def bracketed(self, left: Token, inner: Expression, right: Token) -> Expression:
        widened = dataclasses.replace(inner, span=self.span(left).to(self.span(right)))
        self._depths[widened] = self._depths.get(inner, 0)
        return widened

    def binary(self, left: Expression, token: Token, right: Expression) -> Expression:
        operator, span = operator_of(token), left.span.to(right.span)
        if operator not in _CHAINS:
            return self._operation(span, operator, left, right)
        if isinstance(left, Chain) and _CHAINS[left.operators[0]] == _CHAINS[operator]:
            # The shorter chain is dropped here, so its lists can grow in place.
            chain, depth = Chain(span, left.operators, left.operands), self._depths.pop(left)
        else:
            chain, depth = Chain(span, [], [left]), self._depths.get(left, 0) + 1
        chain.operators.append(operator)
        chain.operands.append(right)
        self._depths[chain] = depth
        return self._nested(chain, right)

    def comparison(self, *parts: Expression | Token) -> Expression:
        """`a < b < c` is `a < b and b < c`."""
        operators = [operator_of(part) for part in parts if isinstance(part, Token)]
        sides = pairwise(part for part in parts if not isinstance(part, Token))
        links = [self._operation(a.span.to(b.span), op, a, b) for op, (a, b) in zip(operators, sides, strict=True)]
        if len(links) == 1:
            return links[0]
        return self._nested(Chain(links[0].span.to(links[-1].span), ["and"] * (len(links) - 1), links), *links)

    def prefix(self, token: Token, operand: Expression) -> Expression:
        return self._operation(self.span(token).to(operand.span), token.value, operand)

    def choice(self, token: Token, condition: Expression, then: Expression, otherwise: Expression) -> Expression:
        return self._operation(self.span(token).to(otherwise.span), "if", condition, then, otherwise)

    def raised(self, base: Expression, token: Token) -> Expression:
        text, span = normal_name(token.value).replace("−", "-"), self.span(token)
        exponent = Name(span, text) if text.isalpha() else Number(span, exact_number(text, span))
        return self._operation(base.span.to(span), "^", base, exponent)

    def _named(self, text: str, span: Span) -> Name:
        name = normal_name(text)
        if len(name) > limits.NAME_LENGTH:
            raise ModelError(f"this name is longer than the limit of {limits.NAME_LENGTH} characters", span)
        if not (re.fullmatch(r"\w+", name) and name.isidentifier()) and name != "∞":
            raise ModelError(f"'{text}' is neither a name nor a number", span, "write a fraction as 1/2")
        return Name(span, name)

    def _operation(self, span: Span, operator: str, *operands: Expression) -> Expression:
        return self._nested(Operation(span, operator, operands), *operands)

    def _nested(self, outer: Expression, *inner: Expression) -> Expression:
        depth = max(self._depths.get(outer, 0), *(self._depths.get(part, 0) + 1 for part in inner))
        if depth > limits.NESTING:
            raise ModelError(f"this expression nests deeper than the limit of {limits.NESTING}", outer.span)
        self._depths[outer] = depth
        return outer
