"""Taylor coefficients whose high orders are in single precision, where a vector holds twice as many.

The term of order k adds about tol^(k/order) to a step, so the high orders, which are most of the work, need few
digits. A running error bound says how few: it sees any cancellation, and what underflows. The step size heeds it, and
an orbit that it would hold back goes on in double precision.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from operator import add

from ppm.compiler.expr import Expr
from ppm.compiler.native.ir import REAL, SINGLE, Array, Value
from ppm.compiler.native.jets import Term
from ppm.compiler.native.looped_jet import LoopedJet
from ppm.compiler.native.recurrences import Convolution, Recurrences, Series

SINGLE_ROUNDING, SINGLE_UNDERFLOW = 2.0**-25, 2.0**-120
LONGEST_MIXED = 4.0  # times the last step


class MixedJet(LoopedJet):
    """The states' coefficients up to the order `exact` are doubles. `narrowed` has some weights as singles already."""

    def __init__(
        self, recurrences: Recurrences, known: dict[Expr, Value], order: int, exact: int, narrowed: Mapping[Expr, Value]
    ) -> None:
        self.exact, self._narrowed = exact, dict(narrowed)
        super().__init__(recurrences, known, order)

    def rounding(self, rate: Expr) -> Value:
        """A bound on the error in the rate's integral, as a term of order exact + 1. Not finite after an overflow."""
        scaled = self._recurrences.scaled[rate]
        size = 0.0 if scaled is None else abs(self._weigh(scaled[0], self._sizes[scaled[1]]))
        return (self._floor + size) * (SINGLE_ROUNDING / (self.exact + 1))

    def _expand(self) -> None:
        recurrences, exact = self._recurrences, self.exact
        self._table, self._singles = self._new_table(REAL, exact), self._new_table(SINGLE, self._order)
        slopes = self._run([self._table, self._singles], 1, exact, self._first_slopes())
        self._kind = SINGLE
        for weight in recurrences.weights():
            if weight not in self._narrowed and self._known[weight].kind == REAL:
                self._narrowed[weight] = self._known[weight].as_kind(SINGLE)
        self._kept_sums = {c: self.b.array(self._order, SINGLE, self._lanes) for c in self._convolutions}
        self._run([self._singles], exact, self._order, [slope.as_kind(SINGLE) for slope in slopes])
        terms: dict[Series | Convolution, list[Value]] = {}
        orders = exact, exact + 1  # two, as every other one may vanish by symmetry
        terms.update((c, [kept[k] for k in orders]) for c, kept in self._kept_sums.items())
        terms.update((s, [self._entry(self._singles, s, k) for k in orders]) for s in recurrences.states)
        self._bound({term: abs(first) + abs(second) for term, (first, second) in terms.items()})

    def _sums_in(self, table: Array, k: Value, one_over_order: Value) -> dict[Convolution, Term]:
        sums = super()._sums_in(table, k, one_over_order)
        if table.kind == SINGLE:
            for convolution, total in sums.items():
                self._kept_sums[convolution][k] = self._or_zero(total)
        return sums

    def _bound(self, inputs: dict[Series | Convolution, Value]) -> None:
        """The recurrences with the weights' absolute values, applied to the sizes of their inputs.

        A floor in each operation stands for underflow, in any order: a long step magnifies the last order most.
        """
        magnified = LONGEST_MIXED ** (self._order - self.exact - 1)
        self._floor = (reduce(add, inputs.values()) + 1.0) * (SINGLE_UNDERFLOW / SINGLE_ROUNDING * magnified)
        self._sizes = {term: size + self._floor for term, size in inputs.items()}
        self._sizes[self._recurrences.time] = self._floor
        for series in self._recurrences.series:
            total = self._floor
            for term, weight in (*series.form.items(), *series.otherwise.items()):
                total = self.b.fma(abs(self._narrowed[weight]), self._sizes[term], total)
            self._sizes[series] = total

    def _weight(self, weight: Expr, kind: str) -> Value:
        return self._narrowed[weight] if kind == SINGLE else self._known[weight]

    def _coefficient(self, series: Series, k: int) -> Term:
        is_double = k < self.exact or (k == self.exact and series in self._recurrences.states)
        return self._entry(self._table if is_double else self._singles, series, k)

    def _rough_coefficient(self, series: Series, k: int) -> Term:
        return self._entry(self._singles, series, k)
