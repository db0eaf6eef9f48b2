"""Taylor expansions of expressions about a point.

Where an expression is not analytic but still small, as x^(5/2) or y*abs(y) at zero, its expansion stops early and its
`order` says how small the rest is.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from ppm.compiler.algebra import coefficients
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.numbers import Algebraic
from ppm.compiler.constants import to_float
from ppm.compiler.expr import CONDITION_OPS, ONE, Expr, X, Y, fold, variables, walk
from ppm.compiler.local.series import FIRST, SECOND, Field, Series, binomial_series, quotient, univariate, vanishes


@dataclass(frozen=True)
class Arithmetic:
    """What an expansion needs of its coefficients beyond + - * /."""

    constant: Callable[[Expr], Any]
    function: Callable[[str, Any], Any]
    power: Callable[[Any, Any], Any]
    sign: Callable[[Any], int | None]


def lightest(value: Any) -> Any:
    """A rational number as `fmpq`, whose arithmetic is several times faster than that of a number field."""
    rational = value.rational() if type(value) is Algebraic else None
    return value if rational is None else rational


def _exact_constant(leaf: Expr) -> Any:
    if leaf.op == "number":
        return fmpq(leaf.value.numerator, leaf.value.denominator)
    return coefficients.evaluate([leaf])[0]


EXACT = Arithmetic(
    _exact_constant,
    lambda op, value: lightest(coefficients.function(op, value)),
    lambda base, exponent: lightest(coefficients.power(base, exponent)),
    coefficients.sign,
)
FLOATS = Arithmetic(to_float, lambda op, value: getattr(math, op)(value), math.pow, lambda v: int(v > 0) - int(v < 0))


def jet(equations: Sequence[Expr], at: Mapping[Expr, Any], degree: int, arithmetic: Arithmetic = EXACT) -> Field:
    """Both right-hand sides up to `degree`, in the offsets from the point. `at` gives the states and parameters."""
    f, g = expansions(equations, at, degree, arithmetic)
    return f, g


def expansions(
    exprs: Sequence[Expr], at: Mapping[Expr, Any], degree: int, arithmetic: Arithmetic = EXACT
) -> list[Series]:
    """Raises `Undefined` where there is no expansion, and `Undecided` where it hangs on an unknown sign."""
    leaves = {variable: Series.of(lightest(value)) for variable, value in at.items()}
    for variable, offset in ((X, FIRST), (Y, SECOND)):
        leaves[variable] += offset * arithmetic.constant(ONE)
    results = fold(exprs, _Expander(leaves, degree + 1, arithmetic).expand)
    for result in results:
        if isinstance(result, ArithmeticError):
            raise result
    return results


def is_whole_power(current: Expr) -> bool:
    return current.op == "pow" and current.args[1].op == "number" and current.args[1].value.denominator == 1


def is_rough(exprs: Sequence[Expr], at: Mapping[Expr, Any]) -> bool:
    """Whether the point may lie on a switch, or on the zero of a root's argument."""
    return _may_be_on_switch(walk(exprs), at)


def may_jump(exprs: Sequence[Expr], at: Mapping[Expr, Any]) -> bool:
    """Whether the point may lie on the switch of an `if` or a `sign`."""
    return _may_be_on_switch([current for current in walk(exprs) if current.op in ("lt", "le", "sign")], at)


def _may_be_on_switch(nodes: Sequence[Expr], at: Mapping[Expr, Any]) -> bool:
    switches = [switch for current in nodes if (switch := _switch(current)) and variables([switch])]
    try:
        return not all(map(coefficients.sign, coefficients.evaluate(switches, at)))
    except (Undefined, Undecided):
        return True


def _switch(current: Expr) -> Expr | None:
    if current.op in ("lt", "le", "min", "max"):
        return current.args[0] - current.args[1]
    rough_power = current.op == "pow" and not is_whole_power(current)
    return current.args[0] if rough_power or current.op in ("abs", "sign", "sqrt") else None


@dataclass(frozen=True)
class _Expander:
    """A node's value is a Series; for a condition True, False or None (it switches here); or the error that it met.

    Only constants have infinite order.
    """

    leaves: Mapping[Expr, Series]
    order: int
    arithmetic: Arithmetic

    def expand(self, current: Expr, args: list[Any]) -> Any:
        if current.op == "if" and isinstance(args[0], bool):
            return args[1] if args[0] else args[2]
        for arg in args:
            if isinstance(arg, ArithmeticError):
                return arg
        if current.op in CONDITION_OPS:
            return self._condition(current.op, args[0], args[-1])
        try:
            value = self._value(current, args)
        except (Undefined, Undecided) as error:
            return error
        constant = current.op != "state" and all(arg is not None and arg.order == math.inf for arg in args)
        return Series(value.terms) if constant else value.truncated(self.order)

    def _value(self, current: Expr, args: list[Series]) -> Series:
        if not args:
            return self.leaves.get(current) or Series.of(self.arithmetic.constant(current))
        a, b = args[0], args[-1]
        match current.op:
            case "add":
                return a + b
            case "sub":
                return a - b
            case "neg":
                return -a
            case "mul":
                return a.times(b, self.order)
            case "div":
                return a.times(self._reciprocal(b), self.order)
            case "pow":
                return self._power(a, b, current)
            case "sqrt":
                return self._real_power(a, self.arithmetic.constant(ONE / 2))
            case "abs":
                return self._switched(a, a, -a)
            case "sign":
                return self._switched(a, Series.of(1), Series.of(-1))
            case "min":
                return self._switched(a - b, b, a)
            case "max":
                return self._switched(a - b, a, b)
            case "if":
                return _common_part(args[1], b)
        return self._function(current.op, a)

    def _sign(self, series: Series) -> int | None:
        return self.arithmetic.sign(series[0, 0]) if series.order > 0 else None

    def _condition(self, op: str, a: Any, b: Any) -> bool | None:
        if op in ("lt", "le"):
            gap = b - a
            sign = self._sign(gap)
            return sign > 0 if sign else op == "le" if sign == 0 and gap.order == math.inf else None
        if op == "not":
            return None if a is None else not a
        decisive = op == "or"
        return decisive if decisive in (a, b) else None if None in (a, b) else not decisive

    def _switched(self, switch: Series, above: Series, below: Series) -> Series:
        sign = self._sign(switch)
        return _common_part(above, below) if not sign else above if sign > 0 else below

    def _nonzero_constant(self, series: Series) -> Any:
        if vanishes(series[0, 0]):
            raise Undefined("a denominator vanishes")
        if self._sign(series) is None:
            raise Undecided("a denominator cannot be told from zero")
        return series[0, 0]

    def _composed(self, outer: Series, inner: Series) -> Series:
        if inner.order <= 0:
            raise Undefined("the field jumps")
        return outer.substituted(inner.without_constant(), SECOND, min(self.order, inner.order))

    def _reciprocal(self, series: Series) -> Series:
        inverse = quotient(1, self._nonzero_constant(series))
        if series.degree == 0:
            return Series({(0, 0): inverse}, series.order)
        return self._composed(binomial_series(-1, self.order), series * inverse) * inverse

    def _power(self, base: Series, exponent: Series, written: Expr) -> Series:
        if is_whole_power(written):
            whole = written.args[1].value.numerator
            return (base if whole > 0 else self._reciprocal(base)).power(abs(whole), self.order)
        if exponent.degree > 0:
            return self._function("exp", exponent.times(self._function("log", base), self.order))
        return self._real_power(base, exponent[0, 0]).truncated(exponent.order)

    def _real_power(self, base: Series, exponent: Any) -> Series:
        if vanishes(base[0, 0]) and self.arithmetic.sign(exponent) == 1:
            size = exponent if isinstance(exponent, float) else coefficients.to_float(exponent)
            whole = vanishes(exponent - round(size))
            return base.power(round(size), self.order) if whole else Series({}, base.valuation * size)
        value = self._nonzero_constant(base)
        scale = self.arithmetic.power(value, exponent)
        return self._composed(binomial_series(exponent, self.order), base / value) * scale

    def _function(self, op: str, argument: Series) -> Series:
        if op == "tan":
            return self._function("sin", argument) * self._reciprocal(self._function("cos", argument))
        at = argument[0, 0]
        value = self.arithmetic.function(op, at)
        if op == "log":
            slope = self._reciprocal(FIRST + at)
        elif op == "atan":
            slope = self._reciprocal((FIRST + at).power(2) + self.arithmetic.constant(ONE))
        else:
            return self._composed(univariate(self._taylor_coefficients(op, at, value)), argument)
        integral = [value, *(quotient(slope[k - 1, 0], k) for k in range(1, self.order))]
        return self._composed(univariate(integral), argument)

    def _taylor_coefficients(self, op: str, at: Any, value: Any) -> list[Any]:
        terms = [value]
        if op == "tanh":  # tanh' = 1 - tanh^2
            for k in range(self.order - 1):
                terms.append(quotient(int(k == 0) - sum(terms[i] * terms[k - i] for i in range(k + 1)), k + 1))
            return terms
        partner, slope_sign, curvature_sign = _SECOND_ORDER[op]
        terms.append(self.arithmetic.function(partner, at) * slope_sign)
        for k in range(2, self.order):
            terms.append(quotient(terms[k - 2] * curvature_sign, k * (k - 1)))
        return terms


# f: (g, s, t) where f' = s g and f'' = t f.
_SECOND_ORDER = {
    "exp": ("exp", 1, 1),
    "sin": ("cos", 1, -1),
    "cos": ("sin", -1, -1),
    "sinh": ("cosh", 1, 1),
    "cosh": ("sinh", 1, 1),
}


def _common_part(first: Series, second: Series) -> Series:
    """What is known of a function that is one of the two at each point."""
    return first.truncated((first - second).valuation)
