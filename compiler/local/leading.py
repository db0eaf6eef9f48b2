"""An expression near a point, as an analytic part plus r^degree (form + o(1)), for a positively homogeneous form.

This covers what has no power substitution: sqrt(x² + y²), exp(-x/y), and switches along any curve. The o(1) is uniform
in the directions in which the `Provisos` hold. Each switch has `BLUR` added to its form, so that an enclosure next to
the switch's tangent holds both branches.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from ppm.compiler.algebra.coefficients import evaluate
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.derivative import differentiate
from ppm.compiler.expr import CONDITION_OPS, ONE, ZERO, Expr, X, Y, apply, fold, param, substitute, variables
from ppm.compiler.local.identities import constant_expr
from ppm.compiler.local.jets import expansions, is_whole_power
from ppm.compiler.local.neighbourhood import Neighbourhood
from ppm.compiler.local.series import Series
from ppm.compiler.local.signs import sign_of

BLUR = param("#blur")
JET_DEGREE = 6
_FLAT_LIMITS = {("exp", -1): ZERO, ("tanh", 1): ONE, ("tanh", -1): -ONE}  # reached faster than any power


class Form(NamedTuple):
    """r^degree (expr + o(1)). The expression is in the offsets from the point, and may be zero."""

    degree: Fraction | float = math.inf
    expr: Expr = ZERO

    def at_degree(self, degree: Fraction | float) -> Expr:
        return self.expr if self.degree == degree else ZERO

    def times(self, other: Form) -> Form:
        return Form(self.degree + other.degree, self.expr * other.expr)


def lowest_of(*forms: Form) -> Form:
    """Their sum."""
    degree = min(form.degree for form in forms)
    return Form(degree, sum((form.at_degree(degree) for form in forms), ZERO))


@dataclass(frozen=True)
class Provisos:
    """Forms, those of the terms of higher order too."""

    nonzero: frozenset[Expr] = frozenset()  # of divisors, and under roots and logarithms
    bounded: frozenset[Expr] = frozenset()  # as exp(-x/y)
    jumps: frozenset[Expr] = frozenset()  # where these vanish, the expression may not be continuous

    def __or__(self, other: Provisos) -> Provisos:
        return Provisos(self.nonzero | other.nonzero, self.bounded | other.bounded, self.jumps | other.jumps)


class Split(NamedTuple):
    analytic: Expr = ZERO
    rest: Form = Form()
    provisos: Provisos = Provisos()


class Splitter:
    """A node's value is a Split; for a condition True, False or a Split that holds its form; or the error it met."""

    def __init__(self, point: Neighbourhood) -> None:
        self.point = point

    def split(self, exprs: Iterable[Expr]) -> list[Split]:
        results = fold(exprs, self._visit)
        for result in results:
            if isinstance(result, ArithmeticError):
                raise result
        return results

    def leading(self, part: Split) -> Form:
        return lowest_of(self._first_form(part.analytic), part.rest)

    def _jet(self, analytic: Expr) -> Series:
        return expansions([analytic], self.point.at, JET_DEGREE)[0]

    def _first_form(self, analytic: Expr) -> Form:
        if analytic is ZERO:
            return Form()
        series = self._jet(analytic)
        degree = int(min(series.valuation, JET_DEGREE))
        terms = (constant_expr(c) * X**i * Y**j for (i, j), c in series.part(degree).terms.items())
        return Form(Fraction(degree), sum(terms, ZERO))

    def _side(self, part: Split) -> int:
        """The sign at the point itself; 0 also if it has no limit there."""
        return sign_of(self._jet(part.analytic)[0, 0]) if part.rest.degree > 0 else 0

    def _visit(self, current: Expr, args: list[Any]) -> Any:
        self.point.work.budget.check()
        if current.op == "if" and isinstance(args[0], bool):
            return args[1] if args[0] else args[2]
        if failure := next((arg for arg in args if isinstance(arg, ArithmeticError)), None):
            return failure
        try:
            value = self._condition(current.op, args) if current.op in CONDITION_OPS else self._value(current, args)
        except (Undecided, Undefined) as error:
            return error
        if isinstance(value, bool) or self._flat_powers(current):
            return value
        provisos = value.provisos
        for arg in args:
            provisos |= Provisos() if isinstance(arg, bool) else arg.provisos
        return Split(value.analytic, value.rest, provisos)

    def _value(self, current: Expr, args: list[Split]) -> Split:
        if not args or not variables([current]):
            return Split(current)
        a, b = args[0], args[-1]
        match current.op:
            case "add":
                return _sum(a, b)
            case "sub":
                return _sum(a, _negated(b))
            case "neg":
                return _negated(a)
            case "mul":
                return self._product(a, b)
            case "div":
                return self._product(a, self._power(b, -ONE))
            case "pow" if is_whole_power(current) and current.args[1].value > 0:
                return self._function(X ** current.args[1], a) if self._side(a) else self._raised(a, current.args[1])
            case "pow" if not variables(current.args[1:]):
                return self._power(a, current.args[1])
            case "sqrt":
                return self._power(a, ONE / 2)
            case "abs":
                return self._absolute(a)
            case "min" | "max":
                gap = self._absolute(_sum(a, _negated(b)))
                return self._product(Split(ONE / 2), _sum(_sum(a, b), gap if current.op == "max" else _negated(gap)))
            case "sign":
                return self._choice(self._condition("lt", [Split(), a]), Split(ONE), Split(-ONE))
            case "if":
                return self._choice(a, args[1], b)
            case "pow":
                raise Undecided("an exponent depends on the states")
        if (powers := self._flat_powers(current)) and sum(powers) < 0:
            return self._limit(current.op, a, powers)
        if powers:
            form, pole = apply(current.op, self.leading(a).expr), powers.index(min(powers))
            jumps = [(X, Y)[pole]] * (not self.point.sides[pole])
            return Split(ZERO, Form(0, form), Provisos(bounded=frozenset([form]), jumps=frozenset(jumps)))
        return self._function(apply(current.op, X), a)

    def _product(self, a: Split, b: Split) -> Split:
        mixed = self._first_form(a.analytic).times(b.rest), a.rest.times(self._first_form(b.analytic))
        return Split(a.analytic * b.analytic, lowest_of(*mixed, a.rest.times(b.rest)), b.provisos)

    def _power(self, base: Split, exponent: Expr) -> Split:
        if self._side(base):
            return self._function(X**exponent, base)
        return Split(ZERO, self._raised(base, exponent).rest, Provisos(nonzero=frozenset([self.leading(base).expr])))

    def _raised(self, base: Split, exponent: Expr) -> Split:
        if exponent.op != "number":
            raise Undecided("an exponent is not rational")
        if base.rest.degree == math.inf and exponent.value.denominator == 1 and exponent.value > 0:
            return Split(base.analytic**exponent)
        degree, form = self.leading(base)
        return Split(ZERO, Form(degree * exponent.value, form**exponent))

    def _function(self, outer: Expr, argument: Split) -> Split:
        """`outer` is a smooth function of X."""
        if argument.rest.degree > 0:
            value = constant_expr(self._jet(argument.analytic)[0, 0])
            slope = substitute(differentiate([outer], X), {X: value})[0]
            analytic = substitute([outer], {X: argument.analytic})[0]
            self._jet(analytic)  # log has no series at zero
            return Split(analytic, Form(argument.rest.degree, slope * argument.rest.expr))
        degree, form = self.leading(argument)
        if degree < 0:
            raise Undecided("a function's argument is unbounded")
        poles = {"log": [form], "tan": [apply("cos", form)]}.get(outer.op, [])
        return Split(ZERO, Form(0, substitute([outer], {X: form})[0]), Provisos(nonzero=frozenset(poles)))

    def _flat_powers(self, current: Expr) -> tuple[int, int] | None:
        """Of a node such as exp(-x/y), whose argument has its pole exactly on an axis. It may have a limit there."""
        if current.op not in ("exp", "tanh", "atan"):
            return None
        powers = fold(current.args, self._monomial)[0]
        return powers if powers and any(powers) and (sum(powers) == 0 or max(powers) <= 0) else None

    def _limit(self, op: str, argument: Split, powers: tuple[int, int]) -> Split:
        """Of a function whose argument is infinite at the point, and has one sign in the domain."""
        inwards = {state: fmpq(side or 1) for state, side in zip((X, Y), self.point.sides, strict=True)}
        sign = sign_of(evaluate([self.leading(argument).expr], inwards)[0])
        one_sign = all(side or power % 2 == 0 for side, power in zip(self.point.sides, powers, strict=True))
        if not one_sign or (op, sign) not in _FLAT_LIMITS:
            raise Undecided("a function's argument is unbounded")
        return Split(_FLAT_LIMITS[op, sign], Form(JET_DEGREE))

    def _monomial(self, current: Expr, args: list[Any]) -> tuple[int, int] | None:
        """The powers, if the node is a monomial in the states times an analytic function that is not zero."""
        if current.op == "state" and not self._side(Split(current)):
            return 1 - current.value, current.value
        if None in args or current.op in CONDITION_OPS:
            return None
        if current.op in ("mul", "div", "neg"):
            turn = {"mul": 1, "div": -1, "neg": 0}[current.op]
            return args[0][0] + turn * args[-1][0], args[0][1] + turn * args[-1][1]
        if is_whole_power(current):
            return args[0][0] * int(current.args[1].value), args[0][1] * int(current.args[1].value)
        is_sum = current.op in ("add", "sub") and min(*args[0], *args[1]) >= 0
        return (0, 0) if (is_sum or not variables([current]) or not args) and self._side(Split(current)) else None

    def _absolute(self, a: Split) -> Split:
        if side := self._side(a):
            return a if side > 0 else _negated(a)
        degree, form = self.leading(a)
        return Split(ZERO, Form(degree, apply("abs", form + BLUR)))

    def _condition(self, op: str, args: list[Any]) -> Split | bool:
        if op in ("lt", "le"):
            gap = _sum(args[1], _negated(args[0]))
            if side := self._side(gap):
                return side > 0
            if not variables([gap.analytic]) and gap.rest.degree == math.inf:
                return op == "le"
            form = self.leading(gap).expr + BLUR
            return Split(ZERO, Form(0, apply("lt", ZERO, form)), Provisos(jumps=frozenset([form])))
        open_ones = [arg for arg in args if not isinstance(arg, bool)]
        if len(open_ones) == len(args):
            return Split(ZERO, Form(0, apply(op, *(arg.rest.expr for arg in args))))
        if op == "not":
            return not args[0]
        decisive = op == "or"
        return decisive if decisive in args else open_ones[0] if open_ones else not decisive

    def _choice(self, condition: Split | bool, first: Split, second: Split) -> Split:
        if isinstance(condition, bool):
            return first if condition else second
        above = self.leading(Split(first.analytic - second.analytic, first.rest))
        degree = min(above.degree, second.rest.degree)
        form = apply("if", condition.rest.expr, above.at_degree(degree), second.rest.at_degree(degree))
        return Split(second.analytic, Form(degree, form), condition.provisos)


def _sum(a: Split, b: Split) -> Split:
    return Split(a.analytic + b.analytic, lowest_of(a.rest, b.rest))


def _negated(a: Split) -> Split:
    return Split(-a.analytic, Form(a.rest.degree, -a.rest.expr))
