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
from ppm.compiler.native.ir import REAL, SINGLE, Value
from ppm.compiler.native.jets import Jet, Term
from ppm.compiler.native.recurrences import Convolution, Recurrences, Series

SINGLE_ROUNDING, SINGLE_UNDERFLOW = 2.0**-25, 2.0**-120
LONGEST_MIXED = 4.0  # times the last step


class MixedJet(Jet):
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

    def _sums(self, k: int) -> dict[Convolution, Term]:
        if k == self.exact:
            self._kind = SINGLE
            for weight in self._recurrences.weights():
                if weight not in self._narrowed and self._known[weight].kind == REAL:
                    self._narrowed[weight] = self._known[weight].as_kind(SINGLE)
            self._wide_rows = {series: dict(row) for series, row in self._rows.items()}
            for row in (*self._rows.values(), *self._slopes.values()):
                row.update({j: self._in_kind(term) for j, term in row.items()})
        return super()._sums(k)

    def _put(self, series: Series, k: int, term: Term, slope: Term = None) -> None:
        super()._put(series, k, self._in_kind(term), self._in_kind(slope))

    def _in_kind(self, term: Term) -> Term:
        return None if term is None else term.as_kind(self._kind)

    def _finish_order(self, k: int, sums: dict[Convolution, Term]) -> None:
        super()._finish_order(k, sums)
        inputs = [self._recurrences.time, *self._recurrences.states]
        terms: dict[Series | Convolution, Term] = {series: self._rows[series][k] for series in inputs}
        terms.update(sums.items())
        if k == self.exact:
            self._first_terms = terms
        elif k == self.exact + 1:  # two orders, as every other one may vanish by symmetry
            self._bound({t: abs(self._or_zero(v)) + abs(self._or_zero(self._first_terms[t])) for t, v in terms.items()})

    def _bound(self, inputs: dict[Series | Convolution, Value]) -> None:
        """The recurrences with the weights' absolute values, applied to the sizes of their inputs.

        A floor in each operation stands for underflow, in any order: a long step magnifies the last order most.
        """
        magnified = LONGEST_MIXED ** (self._order - self.exact - 1)
        self._floor = (reduce(add, inputs.values()) + 1.0) * (SINGLE_UNDERFLOW / SINGLE_ROUNDING * magnified)
        self._sizes = {term: size + self._floor for term, size in inputs.items()}
        for series in self._recurrences.series:
            total = self._floor
            for term, weight in (*series.form.items(), *series.otherwise.items()):
                total = self.b.fma(abs(self._narrowed[weight]), self._sizes[term], total)
            self._sizes[series] = total

    def _weight(self, weight: Expr, kind: str) -> Value:
        return self._narrowed[weight] if kind == SINGLE else self._known[weight]

    def _coefficient(self, series: Series, k: int) -> Term:
        rows = self._wide_rows if self._kind == SINGLE and k in self._wide_rows.get(series, ()) else self._rows
        return rows[series][k]
