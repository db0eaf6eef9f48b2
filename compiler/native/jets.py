"""Code for the Taylor coefficients of one step: what its styles have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

from ppm.compiler.expr import ONE, Expr, number
from ppm.compiler.native.ir import REAL, Value
from ppm.compiler.native.recurrences import UNIT, Convolution, Form, Recurrences, Series
from ppm.compiler.native.values import emit_values

Term: TypeAlias = "Value | None"  # None is a coefficient that is zero by construction
Column: TypeAlias = tuple[Series, bool]  # a series; with True, its coefficients times their order

_MINUS_ONE = number(-1)


class Jet(ABC):
    """The series are in (time - t) / UNIT; the states reach `order`, the rest one less."""

    def __init__(self, recurrences: Recurrences, known: dict[Expr, Value], order: int) -> None:
        self._recurrences, self._known, self._unit, self._order = recurrences, known, known[UNIT], order
        self.b, self._lanes, self._kind = self._unit.builder, self._unit.lanes, REAL
        self._convolutions, self._depths = recurrences.convolutions(), recurrences.depths()
        emit_values(self.b, recurrences.weights(), known, self._lanes)
        self._expand()

    def series(self, expr: Expr) -> list[Value]:
        """The coefficients of an output."""
        scaled = self._recurrences.scaled[expr]
        later = [self._scaled(scaled, k) for k in range(1, self._order)]
        return [self._known[expr], *(self._or_zero(term, REAL) for term in later)]

    def pace(self, expr: Expr, room: Value) -> tuple[Value, Value]:
        """An output's first coefficient, and its next two together, in absolute value and as parts of `room`."""
        weight, series = self._recurrences.scaled[expr] or (None, None)
        if weight is None or series is None:
            return self._or_zero(None), self._or_zero(None)
        first, second, third = (abs(self._or_zero(self._rough_coefficient(series, k))) for k in (1, 2, 3))
        scale = abs(self._weight(weight, room.kind)) / room
        return first * scale, (second + third) * scale

    def integral(self, expr: Expr) -> list[Value]:
        """The coefficients, from order 1 on, of the integral of a rate or an output."""
        recurrences = self._recurrences
        if expr in recurrences.rates:
            state = recurrences.states[recurrences.rates.index(expr)]
            return [self._or_zero(self._coefficient(state, k + 1), REAL) for k in range(self._order)]
        return [c * (1 / (k + 1)) if k else c for k, c in enumerate(self.series(expr))]

    @abstractmethod
    def _expand(self) -> None:
        """Write the code for all orders."""

    @abstractmethod
    def _coefficient(self, series: Series, k: int) -> Term: ...

    def _rough_coefficient(self, series: Series, k: int) -> Term:
        return self._coefficient(series, k)

    def _define(self, series: Series, sums: dict[Convolution, Term], newest: Callable[[Series], Term]) -> Term:
        chosen = self._evaluate(series.form, sums, newest)
        if series.condition is None:
            return chosen
        otherwise = self._evaluate(series.otherwise, sums, newest)
        return self.b.select(self._known[series.condition], self._or_zero(chosen), self._or_zero(otherwise))

    def _evaluate(self, form: Form, sums: dict[Convolution, Term], newest: Callable[[Series], Term]) -> Term:
        """What is known earliest is added first, so the rest waits for as few operations as possible."""
        total: Term = None
        for term in sorted(form, key=lambda t: (self._depths.get(t, -1), form[t] is not ONE)):
            value, weight = newest(term) if isinstance(term, Series) else sums[term], form[term]
            if value is None:
                continue
            if total is None:
                total = self._weigh(weight, value)
            elif weight is ONE or weight is _MINUS_ONE:
                total = total + value if weight is ONE else total - value
            else:
                total = self.b.fma(self._weight(weight, value.kind), value, total)
        return total

    def _weigh(self, weight: Expr, value: Value) -> Value:
        return value if weight is ONE else -value if weight is _MINUS_ONE else self._weight(weight, value.kind) * value

    def _weight(self, weight: Expr, kind: str) -> Value:
        return self._known[weight]

    def _scaled(self, scaled: tuple[Expr, Series] | None, k: int) -> Term:
        term = None if scaled is None else self._coefficient(scaled[1], k)
        return None if scaled is None or term is None else self._weigh(scaled[0], term)

    def _or_zero(self, term: Term, kind: str | None = None) -> Value:
        return self.b.value(0.0, kind or self._kind, self._lanes) if term is None else term


def columns_of(convolution: Convolution) -> tuple[Column, Column]:
    return (convolution.left, convolution.weighted), (convolution.right, False)
