"""Building syntax trees from what another format says."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction

from ppm.grammar import limits
from ppm.grammar.errors import ModelError
from ppm.grammar.mistakes import FUNCTIONS, RESERVED
from ppm.grammar.source import Span
from ppm.grammar.syntax import Call, Chain, Expression, Name, Number, Operation

_COMPARISONS = ("<", "<=", ">", ">=", "not")
TAKEN_NAMES = frozenset((*FUNCTIONS, *RESERVED, "t", "pi", "inf"))


def unsupported(construct: str, span: Span, hint: str | None = None) -> ModelError:
    return ModelError(f"ppm does not support {construct}", span, hint)


def fresh_name(wanted: str, is_taken: Callable[[str], bool]) -> str:
    """The nearest name to `wanted` that the language allows."""
    name = re.sub(r"\W+", "_", wanted.strip(".")[: limits.NAME_LENGTH - 10]) or "_"
    name = name if name.isidentifier() else f"_{name}"
    while name in TAKEN_NAMES or is_taken(name):
        name += "_"
    return name


def is_condition(expression: Expression) -> bool:
    if isinstance(expression, Chain):
        return expression.operators[0] in ("and", "or")
    return isinstance(expression, Operation) and expression.operator in _COMPARISONS


def rewritten(expression: Expression, replace: Callable[[Name], Expression]) -> Expression:
    """The expression with each name that is not a function's replaced."""
    match expression:
        case Name():
            return replace(expression)
        case Call(span, function, arguments):
            return Call(span, function, tuple(rewritten(part, replace) for part in arguments))
        case Operation(span, operator, operands):
            return Operation(span, operator, tuple(rewritten(part, replace) for part in operands))
        case Chain(span, operators, operands):
            return Chain(span, [*operators], [rewritten(part, replace) for part in operands])
    return expression


class Nodes:
    """Makes nodes at one place. Other formats mix truth values and numbers, so each operand is made what is needed."""

    def __init__(self, span: Span) -> None:
        self.span = span

    def name(self, text: str) -> Name:
        return Name(self.span, text)

    def number(self, value: Fraction | int) -> Expression:
        size = Number(self.span, abs(Fraction(value)))
        return size if value >= 0 else Operation(self.span, "-", (size,))

    def quantity(self, expression: Expression) -> Expression:
        return self.choice(expression, self.number(1), self.number(0)) if is_condition(expression) else expression

    def condition(self, expression: Expression) -> Expression:
        return expression if is_condition(expression) else self.operate("!=", expression, self.number(0))

    def choice(self, condition: Expression, then: Expression, otherwise: Expression) -> Expression:
        return Operation(self.span, "if", (self.condition(condition), self.quantity(then), self.quantity(otherwise)))

    def operate(self, operator: str, *operands: Expression) -> Expression:
        """A sign, power, comparison or `not` of one or two operands, or a chain of any number."""
        if operator in ("==", "!="):
            joint, sides = ("and", ("<=", ">=")) if operator == "==" else ("or", ("<", ">"))
            return self.operate(joint, *(self.operate(side, *operands) for side in sides))
        logical = operator in ("and", "or", "not")
        parts = [self.condition(part) if logical else self.quantity(part) for part in operands]
        if operator in ("^", *_COMPARISONS) or (operator == "-" and len(parts) == 1):
            return Operation(self.span, operator, tuple(parts))
        return parts[0] if len(parts) == 1 else Chain(self.span, [operator] * (len(parts) - 1), parts)

    def call(self, function: str, *arguments: Expression) -> Expression:
        return Call(self.span, self.name(function), tuple(map(self.quantity, arguments)))

    def elementary(self, function: str, arguments: Sequence[Expression]) -> Expression | None:
        """A common function in the language's own, or None if it has no such form."""
        match function, arguments:
            case "min" | "max", [only]:
                return only
            case name, _ if name in FUNCTIONS:
                return self.call(function, *arguments)
            case "log10", [u]:
                return self.operate("/", self.call("log", u), self.call("log", self.number(10)))
            case "sec" | "csc" | "cot" | "sech" | "csch" | "coth", [u]:
                inverse = {"sec": "cos", "csc": "sin", "cot": "tan"}[function[:3]] + function[3:]
                return self.operate("/", self.number(1), self.call(inverse, u))
            case "asin", [u]:
                cosine = self.call("sqrt", self.operate("-", self.number(1), self.operate("^", u, self.number(2))))
                half = self.call("atan", self.operate("/", u, self.operate("+", self.number(1), cosine)))
                return self.operate("*", self.number(2), half)
            case "acos", [u]:
                return self.operate("-", self._turns(Fraction(1, 4)), self.elementary("asin", [u]) or u)
            case "atan2", [y, x]:
                return self._angle(y, x)
        return None

    def _turns(self, share: Fraction) -> Expression:
        return self.operate("*", self.number(2 * share), self.name("pi"))

    def _angle(self, y: Expression, x: Expression) -> Expression:
        # Each formula is used only where its quotient is at most 1 in size.
        side = self.choice(self.operate(">=", y, self.number(0)), self.number(1), self.number(-1))
        flat, steep = self.call("atan", self.operate("/", y, x)), self.call("atan", self.operate("/", x, y))
        return self.choice(
            self.operate(">", self.call("abs", y), self.call("abs", x)),
            self.operate("-", self.operate("*", side, self._turns(Fraction(1, 4))), steep),
            self.choice(
                self.operate(">", x, self.number(0)),
                flat,
                self.operate("+", flat, self.operate("*", side, self.name("pi"))),
            ),
        )


def require_shallow(depth: int, span: Span) -> None:
    if depth > limits.NESTING:
        raise ModelError(f"this formula nests deeper than the limit of {limits.NESTING}", span)
