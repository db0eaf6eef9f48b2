"""XPPAUT's formulas as expressions of the syntax tree, with names still spelt as they were typed."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import cache

from lark import Token

from ppm.grammar.errors import ModelError
from ppm.grammar.expressions import ExpressionBuilder, operator_of
from ppm.grammar.formats.trees import Nodes, is_condition, unsupported
from ppm.grammar.layout import TO_ASCII
from ppm.grammar.parser import Grammar
from ppm.grammar.source import Span
from ppm.grammar.syntax import Call, Expression, Name, Number, Operation

_UNSUPPORTED_FUNCTIONS = {
    **dict.fromkeys(("ran", "normal", "poisson"), "noise"),
    **dict.fromkeys(("delay", "del_shft"), "delay"),
    **dict.fromkeys(("sum", "shift", "ishift"), "arrays"),
    **dict.fromkeys(("mod", "flr", "ceil"), "rounding of a quantity that can change"),
    **dict.fromkeys(("erf", "erfc", "besselj", "bessely", "besseli", "lgamma"), "special functions"),
}
_LOGICAL = {"&": "and", "|": "or"}


class _Builder(ExpressionBuilder):
    def infix(self, left: Expression, token: Token, right: Expression) -> Expression:
        operator, nodes = _LOGICAL.get(token.value, operator_of(token)), Nodes(left.span.to(right.span))
        if operator in ("+", "-", "*", "/"):
            return self.binary(nodes.quantity(left), token, nodes.quantity(right))
        return self._nested(nodes.operate(operator, left, right), left, right)

    def unary(self, token: Token, operand: Expression) -> Expression:
        return self._nested(Nodes(self.span(token).to(operand.span)).operate(token.lower(), operand), operand)

    def branches(self, token: Token, *parts: Expression) -> Expression:
        return self._nested(Nodes(self.span(token).to(parts[-1].span)).choice(*parts), *parts)

    def call(self, function: Name, _left: Token, *rest: Expression | Token) -> Expression:
        written = super().call(function, _left, *rest)
        assert isinstance(written, Call)
        nodes, name = Nodes(written.span), function.text.lower()
        arguments = tuple(map(nodes.quantity, written.arguments))
        found = _built_in(nodes, name, arguments)
        if found is None and name in _UNSUPPORTED_FUNCTIONS:
            raise unsupported(f"{_UNSUPPORTED_FUNCTIONS[name]} ({name})", function.span)
        # A built-in function may be written out with several copies of its argument.
        return self._nested(found or Call(written.span, function, arguments), written)


def _built_in(nodes: Nodes, name: str, arguments: tuple[Expression, ...]) -> Expression | None:
    match name, arguments:
        case "heav", [u]:
            return nodes.quantity(nodes.operate(">=", u, nodes.number(0)))
        case "flr", [u] if (value := _literal(u)) is not None:
            return nodes.number(value // 1)
        case "mod", [u, Number(value=period)] if period and (value := _literal(u)) is not None:
            return nodes.number(value % period)
    return None if name in ("sec", "csc", "cot", "sech", "csch", "coth") else nodes.elementary(name, arguments)


def _literal(written: Expression) -> Fraction | None:
    match written:
        case Number(_, value):
            return value
        case Operation(_, "-", (Number(_, value),)):
            return -value
    return None


@cache
def _grammar() -> Grammar:
    return Grammar(("xppaut.lark",), ["formula"], _Builder)


def parse_formula(span: Span) -> Expression:
    """A formula's value as a number."""
    parsed = _grammar().parse(span, "formula", _explain, span.text.translate(TO_ASCII))
    return Nodes(parsed.span).quantity(parsed) if is_condition(parsed) else parsed


def _explain(span: Span, text: str, offset: int, _expected: set[str]) -> ModelError:
    word = re.match(r"\w+|\S?", text[offset:])
    found = word[0] if word else ""
    place = span.source.span(span.start + offset, span.start + offset + len(found))
    if found == "{" and text[:offset].lower().rstrip().endswith("int"):
        return unsupported("integral equations (int)", place)
    if found == "[":
        return unsupported("arrays or integral kernels", place)
    if not found:
        return ModelError("the formula ends too early", place)
    decimal_comma = re.match(r"\d,\d", text[max(offset - 1, 0) :])
    return ModelError(f"'{found}' was not expected here", place, decimal_comma and "a decimal has a point, not a comma")
