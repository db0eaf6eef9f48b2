"""The recurrences for the Taylor coefficients of expressions (Jorba and Zou, Experiment. Math. 14, 2005).

For k >= 1, coefficient k of any expression is linear in coefficient k of the states, and in sums over lower orders:

    (u v)[k] = u[0] v[k] + v[0] u[k] + sum of u[j] v[k - j] for 0 < j < k
    w' = g u'  gives  w[k] = g[0] u[k] + (1/k) sum of j u[j] g[k - j] for 0 < j < k

So an expression becomes a linear `Form` whose weights are values at the start of the step. Only the operands of
those sums are worked out as `Series`, and affine functions of one series share it, and share their sums.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import TypeAlias

from ppm.compiler.expr import ONE, TIME, ZERO, Expr, apply, number, param, state, walk
from ppm.compiler.native.switching import varying_nodes
from ppm.compiler.native.values import multiplied_exponent

UNIT = param("#unit")  # of time in the series: the last step, with its sign


@dataclass(eq=False)
class Series:
    """Its coefficients follow `form`, or `otherwise` where `condition` is false."""

    form: Form = field(default_factory=dict)
    condition: Expr | None = None
    otherwise: Form = field(default_factory=dict)


@dataclass(frozen=True)
class Convolution:
    """The sum of left[j] right[k - j] for 0 < j < k; if `weighted`, with the weights j/k."""

    left: Series
    right: Series
    weighted: bool = False


Form: TypeAlias = "dict[Series | Convolution, Expr]"

# For w = function(u): the factor g in w' = g u', as (constant, coefficient of w^2).
_RICCATI = {"tan": (1, 1), "tanh": (1, -1)}
# The other function of a pair, and the signs in first' = sign * second * u'.
_PAIRS = {"sin": ("cos", 1, -1), "cos": ("sin", -1, 1), "sinh": ("cosh", 1, 1), "cosh": ("sinh", 1, 1)}


class Recurrences:
    """For the system d state(i)/ds = rates[i] with s = time / UNIT, and for further `outputs` along its solution."""

    def __init__(self, rates: Sequence[Expr], outputs: Sequence[Expr]) -> None:
        self.time = Series()
        self.states = [Series() for _ in rates]
        self.series: list[Series] = []  # each needs order k only of those before it
        self._forms: dict[Expr, Form] = {state(i): {series: ONE} for i, series in enumerate(self.states)}
        self._forms[TIME] = {self.time: ONE}
        roots = [*rates, *outputs]
        nodes, varying = walk(roots), varying_nodes(roots)
        uses = Counter([*roots, *(arg for current in nodes for arg in current.args)])
        for current in nodes:
            if current not in self._forms:
                self._forms[current] = self._form_of(current) if current in varying else {}
            if uses[current] > 1 and len(self._forms[current]) > 1:
                self.operand(current)
        self.scaled = {root: self.operand(root) if self._forms[root] else None for root in roots}
        self.rates, self.outputs = list(rates), list(outputs)

    def convolutions(self) -> list[Convolution]:
        terms = (term for series in self.series for term in (*series.form, *series.otherwise))
        return list(dict.fromkeys(term for term in terms if isinstance(term, Convolution)))

    def depths(self) -> dict[Series | Convolution, int]:
        """For each series, the most operations in a row between the states' coefficients and its own of that order."""
        depths: dict[Series | Convolution, int] = dict.fromkeys([self.time, *self.states], 0)
        for series in self.series:
            waits = sorted(depths[term] for term in (*series.form, *series.otherwise) if isinstance(term, Series))
            depths[series] = reduce(lambda total, wait: max(total, wait) + 1, waits, 0)
        return depths

    def weights(self) -> list[Expr]:
        """Everything that must be known at the start of a step."""
        found = [w for series in self.series for w in (*series.form.values(), *series.otherwise.values())]
        found += [series.condition for series in self.series if series.condition]
        return [*self.scaled, *found, *(scaled[0] for scaled in self.scaled.values() if scaled)]

    def operand(self, expr: Expr) -> tuple[Expr, Series]:
        """A weight and a series whose product has the coefficients of `expr` from order 1 on."""
        form = self._forms[expr]
        if len(form) != 1 or not isinstance(next(iter(form)), Series):
            form = self._forms[expr] = self._defined(Series(), form)
        ((series, weight),) = form.items()
        assert isinstance(series, Series)
        return weight, series

    def _defined(self, series: Series, form: Form) -> Form:
        series.form = form
        self.series.append(series)
        return {series: ONE}

    def _form_of(self, current: Expr) -> Form:
        a, b = current.args[0], current.args[-1]
        first, last = self._forms[a], self._forms[b]
        match current.op:
            case "add" | "sub":
                return _combined((ONE, first), (ONE if current.op == "add" else -ONE, last))
            case "neg":
                return _combined((-ONE, first))
            case "mul":
                return self._product(a, b)
            case "div":
                return self._quotient(current, a, b)
            case "pow":
                return self._power(current, a, b)
            case "if":
                return self._defined(Series(condition=a, otherwise=last), self._forms[current.args[1]])
            case "min" | "max":  # only a saturation is left: switches are frozen
                is_free = apply("lt", a, b) if current.op == "min" else apply("lt", b, a)
                return _combined((apply("if", is_free, 1, 0), first))
            case "lt" | "le":
                return {}
        return self._function(current, a) if first else {}

    def _product(self, a: Expr, b: Expr) -> Form:
        if not (self._forms[a] and self._forms[b]):
            return _combined((b, self._forms[a]), (a, self._forms[b]))
        (p, u), (q, v) = self.operand(a), self.operand(b)
        return _combined((p * q, {self._convolution(u, v): ONE}), (b * p, {u: ONE}), (a * q, {v: ONE}))

    def _convolution(self, u: Series, v: Series) -> Convolution:
        rank = [self.time, *self.states, *self.series].index
        return Convolution(u, v) if rank(u) <= rank(v) else Convolution(v, u)

    def _quotient(self, value: Expr, a: Expr, b: Expr) -> Form:
        inverse = 1 / b
        if not self._forms[b]:
            return _combined((inverse, self._forms[a]))
        (q, v), w = self.operand(b), Series()
        lower = -q * inverse
        return self._defined(w, _combined((lower, {Convolution(v, w): ONE, v: value}), (inverse, self._forms[a])))

    def _power(self, value: Expr, base: Expr, exponent: Expr) -> Form:
        if self._forms[exponent]:
            logarithm = apply("log", base)
            self._forms[logarithm] = self._function(logarithm, base) if self._forms[base] else {}
            self._forms[exponent * logarithm] = self._product(exponent, logarithm)
            return self._exponential(value, exponent * logarithm)
        if not self._forms[base]:
            return {}
        if (count := multiplied_exponent(value)) is not None:
            return self._forms[self._multiplied(base, count)]
        if exponent is number(Fraction(1, 2)):
            return self._square_root(value, base)
        (p, u), w = self.operand(base), Series()
        scale = p * _inverse_or_zero(base)
        lower: Form = {Convolution(u, w, weighted=True): exponent + 1, Convolution(u, w): -ONE}
        return self._defined(w, _combined((scale, {**lower, u: exponent * value})))

    def _multiplied(self, base: Expr, count: int) -> Expr:
        """base^count by products and a quotient, with its form."""
        if count == 1:
            return base
        if count < 0:
            result = 1 / self._multiplied(base, -count)
        elif count % 2:
            result = self._multiplied(base, count - 1) * base
        else:
            half = self._multiplied(base, count // 2)
            result = half * half
        if result not in self._forms:
            self._forms.setdefault(ONE, {})
            self._forms[result] = self._form_of(result)
        return result

    def _square_root(self, value: Expr, a: Expr) -> Form:
        w, scale = Series(), _inverse_or_zero(2 * value)
        return self._defined(w, _combined((-scale, {Convolution(w, w): ONE}), (scale, self._forms[a])))

    def _exponential(self, value: Expr, a: Expr) -> Form:
        w = Series()
        return self._defined(w, self._chain(a, value, ONE, w))

    def _chain(self, a: Expr, slope: Expr, weight: Expr, g: Series) -> Form:
        """The form of w, where w' = slope * a' and the slope's later coefficients are those of weight * g."""
        p, u = self.operand(a)
        return {Convolution(u, g, weighted=True): p * weight, u: p * slope}

    def _function(self, value: Expr, a: Expr) -> Form:
        w, other = Series(), Series()
        if value.op == "sqrt":
            return self._square_root(value, a)
        if value.op == "exp":
            return self._exponential(value, a)
        if value.op in _RICCATI:
            constant, sign = _RICCATI[value.op]
            form = self._defined(w, self._chain(a, constant + sign * value * value, number(sign), other))
            self._defined(other, {Convolution(w, w): ONE, w: 2 * value})
            return form
        if value.op in _PAIRS:
            name, sign, other_sign = _PAIRS[value.op]
            partner = apply(name, a)
            self._forms[partner] = self._defined(other, self._chain(a, other_sign * value, number(other_sign), w))
            return self._defined(w, self._chain(a, sign * partner, number(sign), other))
        divisor = a  # w' = a' / divisor
        if value.op == "atan":
            divisor = 1 + self._multiplied(a, 2)
            self._forms[divisor] = self._forms[a * a]
        q, v = self.operand(divisor)
        lower: Form = {Convolution(w, v, weighted=True): -q / divisor}
        return self._defined(w, _combined((ONE, lower), (1 / divisor, self._forms[a])))


def _combined(*scaled_forms: tuple[Expr, Form]) -> Form:
    total: Form = {}
    for scale, form in scaled_forms:
        for term, weight in form.items():
            total[term] = total.get(term, ZERO) + scale * weight
    return {term: weight for term, weight in total.items() if weight is not ZERO}


def _inverse_or_zero(expr: Expr) -> Expr:
    """At a root's zero its series is taken as zero: exact if the argument stays there, else the step is tiny."""
    return apply("if", apply("lt", 0, apply("abs", expr)), 1 / expr, 0)
