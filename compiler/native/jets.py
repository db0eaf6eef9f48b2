"""Code for the Taylor coefficients of one step, written out term by term."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeAlias

from ppm.compiler.expr import ONE, Expr, number
from ppm.compiler.native.ir import REAL, Value
from ppm.compiler.native.recurrences import UNIT, Convolution, Form, Recurrences, Series
from ppm.compiler.native.values import emit_values

Term: TypeAlias = "Value | None"  # None is a coefficient that is zero by construction
Pair: TypeAlias = tuple[Term, Term]

_MINUS_ONE = number(-1)
LONGEST_CHAIN = 8


class Jet:
    """Straight-line code. The series are in (time - t) / UNIT; the states reach `order`, the rest one less."""

    def __init__(self, recurrences: Recurrences, known: dict[Expr, Value], order: int) -> None:
        self._recurrences, self._known, self._unit, self._order = recurrences, known, known[UNIT], order
        self.b, self._lanes, self._kind = self._unit.builder, self._unit.lanes, REAL
        self._convolutions, self._depths = recurrences.convolutions(), recurrences.depths()
        self._rows: dict[Series, dict[int, Term]] = defaultdict(dict)
        self._slopes: dict[Series, dict[int, Term]] = {c.left: {} for c in self._convolutions if c.weighted}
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

    def _expand(self) -> None:
        recurrences = self._recurrences
        for k in range(1, self._order + 1):
            self._put(recurrences.time, k, self._unit if k == 1 else None)
            for series, rate in zip(recurrences.states, recurrences.rates, strict=True):
                last = self._known[rate] if k == 1 else self._scaled(recurrences.scaled[rate], k - 1)
                self._put(series, k, last if last is None or k == 1 else last * (1 / k), last)
            if k < self._order:
                self._finish_order(k, self._sums(k))

    def _finish_order(self, k: int, sums: dict[Convolution, Term]) -> None:
        for series in self._recurrences.series:
            self._put(series, k, self._define(series, sums, lambda earlier: self._rows[earlier][k]))

    def _put(self, series: Series, k: int, term: Term, slope: Term = None) -> None:
        """`slope` is k times the term, if that is at hand."""
        self._rows[series][k] = term
        if series in self._slopes:
            self._slopes[series][k] = term if term is None or k == 1 else term * k if slope is None else slope

    def _coefficient(self, series: Series, k: int) -> Term:
        return self._rows[series][k]

    def _rough_coefficient(self, series: Series, k: int) -> Term:
        return self._coefficient(series, k)

    def _operands(self, convolution: Convolution) -> tuple[dict[int, Term], dict[int, Term]]:
        return (self._slopes if convolution.weighted else self._rows)[convolution.left], self._rows[convolution.right]

    def _sums(self, k: int) -> dict[Convolution, Term]:
        sums: dict[Convolution, Term] = dict.fromkeys(self._convolutions)
        for j in _newest_last(k):
            for convolution, total in sums.items():
                left, right = self._operands(convolution)
                if left is not right or 2 * j < k:
                    sums[convolution] = self._dot([(left[j], right[k - j])], total)
        for convolution, total in sums.items():
            left, right = self._operands(convolution)
            if left is right:
                centre = [(left[k // 2], left[k // 2])] if k % 2 == 0 else []
                total = self._dot(centre, None if total is None else total + total)
            sums[convolution] = total * (1 / k) if total is not None and convolution.weighted else total
        return sums

    def _dot(self, pairs: Sequence[Pair], total: Term = None) -> Term:
        """`total` plus the products. A long sum starts as two chains, which the processor runs side by side."""
        products = [(u, v) for u, v in pairs if u is not None and v is not None]
        if len(products) > LONGEST_CHAIN and total is None:
            even, odd = (self._or_zero(self._chain(products[start:-2:2], None)) for start in (0, 1))
            return self._chain(products[-2:], even + odd)
        return self._chain(products, total)

    def _chain(self, products: Sequence[tuple[Value, Value]], total: Term) -> Term:
        for u, v in products:
            total = u * v if total is None else self.b.fma(u, v, total)
        return total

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


class PackedJet(Jet):
    """For one orbit. The sums of one order are independent of each other, so `width` of them share a vector.

    Their newest terms stay scalar: packing and unpacking those would lengthen the chain from one order to the next.
    """

    def __init__(self, recurrences: Recurrences, known: dict[Expr, Value], order: int, width: int) -> None:
        self._width = width
        self._packs: dict[tuple[int, int, int], Value] = {}
        super().__init__(recurrences, known, order)

    def _sums(self, k: int) -> dict[Convolution, Term]:
        if k < 6 or len(self._convolutions) < 2:
            return super()._sums(k)
        sums = {}
        for first in range(0, len(self._convolutions), self._width):
            pairs = [(self._pack(first, 0, j), self._pack(first, 1, k - j)) for j in _newest_last(k)[:-2]]
            older = self._dot(pairs)
            assert older is not None
            for lane, convolution in enumerate(self._convolutions[first : first + self._width]):
                left, right = self._operands(convolution)
                total = self._dot([(left[1], right[k - 1]), (left[k - 1], right[1])], older.lane(lane))
                sums[convolution] = total * (1 / k) if total is not None and convolution.weighted else total
        return sums

    def _pack(self, first: int, side: int, k: int) -> Value:
        if (first, side, k) not in self._packs:
            terms = [self._operands(c)[side][k] for c in self._convolutions[first : first + self._width]]
            pack = self.b.value(0.0, REAL, 1 << (len(terms) - 1).bit_length())
            for lane, term in enumerate(terms):
                pack = pack.with_lane(lane, self._or_zero(term))
            self._packs[first, side, k] = pack
        return self._packs[first, side, k]


def _newest_last(k: int) -> list[int]:
    """The j in a sum of left[j] right[k - j], from the centre outwards."""
    return sorted(range(1, k), key=lambda j: abs(2 * j - k))
