"""The numbers that exact theory runs on, and the value of any expression at them.

A coefficient is a rational, an algebraic number, an exact transcendental constant or a ball. All have + - * / and mix:
the result is of the later kind in that list. Ask everything else through the functions here. A sign is -1, 0 or 1 when
it is proved, and None when it is not. Balls are computed at FLINT's working precision.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, TypeAlias

from flint import arb, ctx

from ppm.compiler import expr
from ppm.compiler.algebra.elementary import exact_function, exact_power
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.moments import exact_moment, moment_ball
from ppm.compiler.algebra.numbers import RATIONALS, Algebraic, algebraic
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.algebra.transcendental import PI, Atom, Transcendental
from ppm.compiler.budget import OverBudget
from ppm.compiler.expr import Expr, apply, fold

Coefficient: TypeAlias = Any  # int | fmpq | Algebraic | Transcendental | arb

FALLBACK_BITS = 320
LARGEST_EXACT_POWER = 10_000
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "neg": operator.neg,
}


def sign(value: Coefficient) -> int | None:
    if isinstance(value, Algebraic | Transcendental):
        return value.sign()
    return 1 if value > 0 else -1 if value < 0 else 0 if value == 0 else None


def is_zero(value: Coefficient) -> bool:
    """Whether the value is proved to be zero."""
    return not value if isinstance(value, Algebraic) else bool(value == 0)


def is_exact(value: Coefficient) -> bool:
    return not isinstance(value, arb)


def to_float(value: Coefficient) -> float:
    """Zero for a ball round zero, whose middle is only noise."""
    if isinstance(value, arb):
        return 0.0 if value.is_finite() and value.contains(0) else float(value.mid())
    return float(_exact(value))


def to_ball(value: Coefficient, bits: int = 128) -> arb:
    return value if isinstance(value, arb) else _exact(value).ball(bits)


def _exact(value: Coefficient) -> Algebraic | Transcendental:
    return value if isinstance(value, Transcendental) else algebraic(value)


def closed_form(value: Coefficient) -> Expr | None:
    """A constant expression for an exact value, unless an algebraic number in it has no short form."""
    try:
        return _written(value, _in_radicals, apply, expr.PI) if is_exact(value) else None
    except Undecided:
        return None


def _in_radicals(value: Algebraic) -> Expr:
    if (form := value.closed_form()) is None:
        raise Undecided("no closed form")
    return form


def to_sympy(value: Coefficient) -> Any:
    """Exact for an exact value; a ball becomes its midpoint."""
    import sympy

    if not is_exact(value):
        return sympy.Float(to_float(value))
    return _written(value, Algebraic.to_sympy, lambda op, argument: getattr(sympy, op)(argument), sympy.pi)


def _written(value: Coefficient, number: Callable[[Algebraic], Any], call: Callable[[str, Any], Any], pi: Any) -> Any:
    """An exact value in another system of expressions, given that system's numbers, functions and pi."""
    if not isinstance(value, Transcendental):
        return number(algebraic(value))

    def raised(each: Atom, exponent: int) -> Any:
        inner = _written(each.argument * (exponent if each.op == "exp" else 1), number, call, pi)
        if each.op == "root":
            return inner ** number(RATIONALS(exponent) / each.order)
        return call("exp", inner) if each.op == "exp" else (pi if each.op == "pi" else call(each.op, inner)) ** exponent

    def summed(polynomial: Any) -> Any:
        total = number(RATIONALS.zero)
        for coefficient, powers in value.monomials(polynomial):
            ratio = coefficient.rational()
            divisor = 1 if ratio is None else int(ratio.q)
            term = number(abs(coefficient) * divisor)
            for each, exponent in powers.items():
                term *= raised(each, exponent)
            total = total - term / divisor if coefficient < 0 else total + term / divisor
        return total

    return summed(value.numerator) / summed(value.denominator)


def function(op: str, value: Coefficient) -> Coefficient:
    """One of the smooth functions of the language."""
    if is_exact(value):
        return exact_function(op, _exact(value))
    if op in ("log", "sqrt") and (value < 0 or (op == "log" and value == 0)):
        raise Undefined(f"{op} of a number that is not positive")
    return _finite(getattr(value, op)())


def power(base: Coefficient, exponent: Coefficient) -> Coefficient:
    """Use this for balls too: FLINT's own power of a ball round zero is not finite."""
    ratio = None if isinstance(exponent, arb | Transcendental) else algebraic(exponent).rational()
    if ratio is not None and ratio.q == 1:
        return _integer_power(base if ratio >= 0 else _quotient(1, base), abs(int(ratio)))
    if is_exact(base) and is_exact(exponent):
        return exact_power(_exact(base), _exact(exponent))
    if sign(base) == -1 and is_exact(exponent):
        raise Undefined("a fractional power of a negative number")
    return _finite((arb(1) * base) ** (arb(1) * exponent))


def _integer_power(base: Coefficient, exponent: int) -> Coefficient:
    if is_exact(base):
        side = _known_sign(base) if exponent > LARGEST_EXACT_POWER else 0
        if side:
            return side ** (exponent % 2) * function("exp", exponent * function("log", side * base))
        return _exact(base) ** exponent
    if exponent < 2:
        return base if exponent else RATIONALS.one
    half = _integer_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _quotient(dividend: Coefficient, divisor: Coefficient) -> Coefficient:
    if is_zero(divisor):
        raise Undefined("a division by zero")
    return dividend / _exact(divisor) if is_exact(divisor) else _finite(1 / divisor) * dividend


def _finite(ball: arb) -> arb:
    if not ball.is_finite():
        raise Undecided("the enclosure reaches a point where the expression is undefined")
    return ball


def _known_sign(value: Coefficient) -> int:
    if (side := sign(value)) is None:
        raise Undecided("a value could not be told from zero")
    return side


def evaluate(exprs: Iterable[Expr], at: Mapping[Expr, Coefficient] | None = None) -> list[Coefficient]:
    """The values, exact where the arguments are unless their field would be huge. Raises `Undefined` or `Undecided`."""
    given = at or {}

    def value_or_failure(current: Expr, args: list[Any]) -> Any:
        try:
            return given[current] if current in given else _value(current, args)
        except (Undefined, Undecided) as failure:
            return failure
        except OverBudget:
            with working_precision(max(ctx.prec, FALLBACK_BITS)):
                return value_or_failure(current, [to_ball(arg, ctx.prec) for arg in args])

    return _succeeded(fold(exprs, value_or_failure))


def _succeeded(values: list[Any]) -> list[Any]:
    failures = [value for value in values if isinstance(value, ArithmeticError)]
    if failures:
        raise min(failures, key=lambda failure: isinstance(failure, Undecided))
    return values


def _value(current: Expr, args: list[Any]) -> Any:
    op = current.op
    if op == "if":
        return args[1] if _succeeded(args[:1])[0] else args[2]
    if op in ("and", "or") and any(arg is (op == "or") for arg in args):
        return op == "or"
    if op == "number":
        return RATIONALS(current.value)
    if op == "pi":
        return PI
    if not args:
        raise ValueError(f"{current!r} has no value")
    a, b = _succeeded(args)[0], args[-1]
    if op in _ARITHMETIC:
        return _ARITHMETIC[op](*args)
    match op:
        case "div":
            return _quotient(a, b)
        case "pow":
            return power(a, b)
        case "moment":
            order = int(b.rational())
            return exact_moment(_exact(a), order, partial(function, "exp")) if is_exact(a) else moment_ball(a, order)
        case "abs":
            return a * _known_sign(a) if is_exact(a) else abs(a)
        case "sign":
            return RATIONALS(_known_sign(a))
        case "min" | "max":
            if (side := sign(a - b)) is None:
                return getattr(to_ball(a), op)(to_ball(b))
            return a if (side < 0) == (op == "min") else b
        case "lt" | "le":
            return _known_sign(b - a) >= (op == "lt")
        case "and" | "or":
            return a
        case "not":
            return not a
    return function(op, a)
