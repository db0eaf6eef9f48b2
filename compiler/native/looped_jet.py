"""Taylor coefficients by a loop over the orders.

The code does not grow with the order, so it compiles quickly. In vector lanes it also runs faster than straight-line
code, which outgrows the processor's cache of decoded instructions.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

from ppm.compiler.native.ir import REAL, Array, Value
from ppm.compiler.native.jets import Column, Jet, Term, columns_of
from ppm.compiler.native.recurrences import Convolution, Series


class LoopedJet(Jet):
    """A table has a row for each order, and a column for each series that a later order or an output needs."""

    def _expand(self) -> None:
        self._table = self._new_table(REAL, self._order)
        self._run([self._table], 1, self._order, self._first_slopes())

    def _first_slopes(self) -> list[Value]:
        return [self._known[rate] for rate in self._recurrences.rates]

    def _new_table(self, kind: str, last_order: int) -> Array:
        recurrences = self._recurrences
        columns = [column for c in self._convolutions for column in columns_of(c)]
        columns += [(series, False) for series in recurrences.states]
        columns += [(scaled[1], False) for expr in recurrences.outputs if (scaled := recurrences.scaled[expr])]
        self._places = {column: place for place, column in enumerate(dict.fromkeys(columns))}
        return self.b.array((last_order + 1) * len(self._places), kind, self._lanes)

    def _run(self, tables: Sequence[Array], first: int, stop: int, given: Sequence[Value]) -> list[Value]:
        """Fill the rows from `first` up to `stop`, and the states in that one. The first table is the one read.

        `given` and the result are the states' coefficients in the first and the last row, times that order.
        """
        b, recurrences, kind = self.b, self._recurrences, tables[0].kind
        slopes, inverse = [b.variable(slope) for slope in given], b.variable(1 / first, kind)
        with b.count(first, stop) as k:
            order, one_over_order = k.cast("sitofp", kind), b.value(inverse.get(), kind, self._lanes)
            inverse.set(1 / (order + 1))
            sums = self._sums_in(tables[0], k, one_over_order)
            known_slopes = {series: slope.get() for series, slope in zip(recurrences.states, slopes, strict=True)}
            newest = {series: slope * one_over_order for series, slope in known_slopes.items()}
            newest[recurrences.time] = b.select(k.eq(1), self._unit.as_kind(kind), 0.0)
            for series in recurrences.series:
                newest[series] = self._or_zero(self._define(series, sums, newest.__getitem__))
            self._write(tables, k, self._row(newest, known_slopes, order))
            for slope, rate in zip(slopes, recurrences.rates, strict=True):
                scaled = recurrences.scaled[rate]
                slope.set(self._weigh(scaled[0], newest[scaled[1]]) if scaled else 0.0)
        last = [slope.get() for slope in slopes]
        states = {(series, False): slope * (1 / stop) for series, slope in zip(recurrences.states, last, strict=True)}
        self._write(tables[:1], stop, states)
        return last

    def _row(self, terms: dict[Series, Value], slopes: dict[Series, Value], order: Value) -> dict[Column, Value]:
        return {
            (series, weighted): (slopes[series] if series in slopes else terms[series] * order)
            if weighted
            else terms[series]
            for series, weighted in self._places
        }

    def _write(self, tables: Sequence[Array], k: Value | int, values: dict[Column, Value]) -> None:
        for table in tables:
            row = table.shifted(k * len(self._places))
            for column, value in values.items():
                row[self._places[column]] = value.as_kind(table.kind)

    def _sums_in(self, table: Array, k: Value, one_over_order: Value) -> dict[Convolution, Term]:
        return {c: total * one_over_order if c.weighted else total for c, total in self._totals(table, k).items()}

    def _totals(self, table: Array, k: Value) -> dict[Convolution, Value]:
        """From the centre outwards, so that the newest terms come last. Of a square, half is summed and doubled."""
        b, centre = self.b, k >> 1
        totals = {c: b.variable(0.0, table.kind, self._lanes) for c in self._convolutions}
        squares = {c for c in totals if c.left is c.right and not c.weighted}
        with b.when((k & 1).eq(0)):
            middle = self._reader(table, centre)
            for c, total in totals.items():
                left, right = columns_of(c)
                product = middle(left) * middle(right)
                total.set(product * 0.5 if c in squares else product)
        with b.count(centre + 1, k) as j:
            low, high = self._reader(table, k - j), self._reader(table, j)
            for c, total in totals.items():
                left, right = columns_of(c)
                half = b.fma(low(left), high(right), total.get())
                total.set(half if c in squares else b.fma(high(left), low(right), half))
        return {c: total.get() + total.get() if c in squares else total.get() for c, total in totals.items()}

    def _reader(self, table: Array, k: Value | int) -> Callable[[Column], Value]:
        row = table.shifted(k * len(self._places))
        return cache(lambda column: row[self._places[column]])

    def _coefficient(self, series: Series, k: int) -> Term:
        return self._entry(self._table, series, k)

    def _entry(self, table: Array, series: Series, k: int) -> Value:
        return table[k * len(self._places) + self._places[series, False]]
