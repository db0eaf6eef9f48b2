"""Expressions as the text of a model file."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from ppm.compiler.expr import Expr, fold

CHOICE, OR, AND, NOT, COMPARISON, SUM, PRODUCT, NEGATION, POWER, ATOM = range(10)
LONGEST_TEXT = 2_000_000

_INFIX = {
    "or": (" or ", OR),
    "and": (" and ", AND),
    "lt": (" < ", COMPARISON),
    "le": (" <= ", COMPARISON),
    "gt": (" > ", COMPARISON),
    "ge": (" >= ", COMPARISON),
    "add": (" + ", SUM),
    "sub": (" - ", SUM),
    "mul": ("*", PRODUCT),
    "div": ("/", PRODUCT),
}

Printed = tuple[str, int]


def to_text(
    expr: Expr,
    states: Sequence[str] = ("x", "y"),
    names: Mapping[Expr, str] | None = None,
    dialect: Callable[[Expr, list[str]], str | None] | None = None,
) -> str:
    """Text that parses back to `expr`; a node in `names` is written as its name.

    For another language, `dialect(node, the texts of its arguments)` gives the text of each node that is written
    differently there. That text must bring its own brackets.
    """
    named = names or {}

    def printed(current: Expr, args: list[Printed]) -> Printed:
        if current in named:
            return named[current], ATOM
        if current.op == "state":
            return states[current.value], ATOM
        foreign = dialect and dialect(current, [text for text, _ in args])
        text, level = (foreign, ATOM) if foreign else _printed(current, args)
        return (text, level) if len(text) <= LONGEST_TEXT else ("…", ATOM)

    return fold([expr], printed)[0][0]


def fraction_text(value: Fraction) -> str:
    """A decimal where that is exact and no longer than the quotient: 0.05, 1e-9, 1/3, 7/64."""
    digits = next((k for k in range(400) if 10**k % value.denominator == 0), None)
    if digits is None:
        return str(value)
    decimal = Decimal(f"{value.numerator * 10**digits // value.denominator}e-{digits}")
    text = f"{decimal:f}"
    mantissa = text.lstrip("-0.").replace(".", "").rstrip("0")
    if len(text) > len(mantissa) + 6:
        point = "." if len(mantissa) > 1 else ""
        text = f"{'-' if value < 0 else ''}{mantissa[0]}{point}{mantissa[1:]}e{decimal.adjusted()}"
    return text if len(text) <= len(str(value)) + 1 else str(value)


def _within(argument: Printed, level: int) -> str:
    return argument[0] if argument[1] >= level else f"({argument[0]})"


def _printed(current: Expr, args: list[Printed]) -> Printed:
    if current.op in _INFIX:
        sign, level = _INFIX[current.op]
        right = f"({args[1][0]})" if args[1][0].startswith("-") and level >= SUM else _within(args[1], level + 1)
        return _within(args[0], level) + sign + right, level
    match current.op:
        case "number":
            text = fraction_text(current.value)
            return text, PRODUCT if "/" in text else NEGATION if current.value < 0 else ATOM
        case "param":
            return current.value, ATOM
        case "time":
            return "t", ATOM
        case "pi":
            return "pi", ATOM
        case "neg":
            return "-" + _within(args[0], POWER), NEGATION
        case "pow":
            return f"{_within(args[0], ATOM)}^{_within(args[1], ATOM)}", POWER
        case "not":
            return "not " + _within(args[0], NOT), NOT
        case "if":
            return f"if {args[0][0]} then {_within(args[1], OR)} else {args[2][0]}", CHOICE
    return f"{current.value or current.op}({', '.join(text for text, _ in args)})", ATOM
