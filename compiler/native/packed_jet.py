"""Taylor coefficients for one orbit: straight-line code, and a draft of it that rounds alike and compiles sooner.

Both add up left[j] right[k - j] in this order: the terms with 1 < j < k/2 from the centre outwards; their mirror images
apart from those; the two together; the centre; and last the two newest terms, j = 1 and j = k - 1.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ppm.compiler.expr import Expr
from ppm.compiler.native.ir import REAL, Array, Value
from ppm.compiler.native.jets import Column, Jet, Term, columns_of
from ppm.compiler.native.looped_jet import LoopedJet
from ppm.compiler.native.recurrences import Convolution, Recurrences, Series

FIRST_PACKED_ORDER, FIRST_DOUBLED_ORDER = 6, 10  # below these, packing costs more than it saves


class PackedJet(Jet):
    """The sums of one order are independent of each other, so `width` of them share a vector.

    Their newest terms stay scalar: packing and unpacking those would lengthen the chain from one order to the next.
    """

    def __init__(self, recurrences: Recurrences, known: dict[Expr, Value], order: int, width: int) -> None:
        self._width = width
        self._rows: dict[Column, dict[int, Term]] = defaultdict(dict)
        self._packs: dict[tuple[tuple[Column, ...], int], Term] = {}
        super().__init__(recurrences, known, order)

    def _expand(self) -> None:
        recurrences = self._recurrences
        for k in range(1, self._order + 1):
            self._put(recurrences.time, k, self._unit if k == 1 else None)
            for series, rate in zip(recurrences.states, recurrences.rates, strict=True):
                slope = self._known[rate] if k == 1 else self._scaled(recurrences.scaled[rate], k - 1)
                self._put(series, k, slope if slope is None or k == 1 else slope * (1 / k), slope)
            if k < self._order:
                self._finish_order(k, self._sums(k))

    def _finish_order(self, k: int, sums: dict[Convolution, Term]) -> None:
        for series in self._recurrences.series:
            self._put(series, k, self._define(series, sums, lambda earlier: self._coefficient(earlier, k)))

    def _put(self, series: Series, k: int, term: Term, slope: Term = None) -> None:
        """`slope` is k times the term, if that is at hand."""
        self._rows[series, False][k] = term
        if any(c.weighted and c.left is series for c in self._convolutions):
            self._rows[series, True][k] = term if term is None or k == 1 else term * k if slope is None else slope

    def _coefficient(self, series: Series, k: int) -> Term:
        return self._rows[series, False][k]

    def _sums(self, k: int) -> dict[Convolution, Term]:
        sums, width = {}, self._width if k >= FIRST_PACKED_ORDER else 1
        for first in range(0, len(self._convolutions), width):
            group = self._convolutions[first : first + width]
            for convolution, older in zip(group, self._older_terms(group, k), strict=True):
                left, right = (self._rows[column] for column in columns_of(convolution))
                newest = [(left[1], right[k - 1]), (left[k - 1], right[1])] if k > 2 else []
                total = self._dot(newest, older)
                sums[convolution] = total * (1 / k) if total is not None and convolution.weighted else total
        return sums

    def _older_terms(self, group: Sequence[Convolution], k: int) -> list[Term]:
        lefts, rights = zip(*map(columns_of, group), strict=True)
        if lefts == rights:
            below = above = self._half(lefts, rights, k)
        elif 2 * len(group) <= self._width and k >= FIRST_DOUBLED_ORDER:  # there is room for both halves
            both = self._half(lefts + rights, rights + lefts, k)
            below, above = (self._lanes_from(both, start, len(group)) for start in (0, len(group)))
        else:
            below, above = self._half(lefts, rights, k), self._half(rights, lefts, k)
        total = above if below is None else below if above is None else below + above
        if k % 2 == 0:
            total = self._dot([(self._pack(lefts, k // 2), self._pack(rights, k // 2))], total)
        return [None if total is None else total.lane(lane) for lane in range(len(group))]

    def _half(self, low: tuple[Column, ...], high: tuple[Column, ...], k: int) -> Term:
        return self._dot((self._pack(low, j), self._pack(high, k - j)) for j in range((k - 1) // 2, 1, -1))

    def _pack(self, columns: tuple[Column, ...], k: int) -> Term:
        if (columns, k) not in self._packs:
            self._packs[columns, k] = self._packed([self._rows[column][k] for column in columns])
        return self._packs[columns, k]

    def _packed(self, terms: Sequence[Term]) -> Term:
        if all(term is None for term in terms):
            return None
        pack = self.b.value(0.0, REAL, 1 << (len(terms) - 1).bit_length())
        for lane, term in enumerate(terms):
            pack = pack.with_lane(lane, self._or_zero(term))
        return pack

    def _lanes_from(self, pack: Term, start: int, count: int) -> Term:
        return None if pack is None else self._packed([pack.lane(start + lane) for lane in range(count)])

    def _dot(self, pairs: Iterable[tuple[Term, Term]], total: Term = None) -> Term:
        for u, v in pairs:
            if u is not None and v is not None:
                total = u * v if total is None else self.b.fma(u, v, total)
        return total


class DraftJet(LoopedJet):
    def _totals(self, table: Array, k: Value) -> dict[Convolution, Value]:
        b, centre = self.b, k >> 1
        pairs = [columns_of(convolution) for convolution in self._convolutions]
        below, above = ([b.variable(0.0) for _ in pairs] for _ in range(2))
        with b.count(centre + 1, k - 1) as j:
            low, high = self._reader(table, k - j), self._reader(table, j)
            for (left, right), first, second in zip(pairs, below, above, strict=True):
                first.set(b.fma(low(left), high(right), first.get()))
                second.set(b.fma(low(right), high(left), second.get()))
        totals = [b.variable(first.get() + second.get()) for first, second in zip(below, above, strict=True)]
        with b.when((k & 1).eq(0)):
            middle = self._reader(table, centre)
            for (left, right), total in zip(pairs, totals, strict=True):
                total.set(b.fma(middle(left), middle(right), total.get()))
        with b.when(k > 2):
            low, high = self._reader(table, 1), self._reader(table, k - 1)
            for (left, right), total in zip(pairs, totals, strict=True):
                total.set(b.fma(high(left), low(right), b.fma(low(left), high(right), total.get())))
        return {convolution: total.get() for convolution, total in zip(self._convolutions, totals, strict=True)}
