"""Taylor coefficients whose high orders are in single precision, where a vector holds twice as many.

The term of order k adds about tol^(k/order) to a step, so the high orders, which are most of the work, need few
digits. Two running error bounds say how few: one for rounding, which sees any cancellation, and one for underflow.
The step size heeds both, and an orbit that they would hold back goes on in double precision.
"""

from __future__ import annotations

from functools import reduce
from operator import add

from ppm.compiler.expr import Expr
from ppm.compiler.native.ir import REAL, SINGLE, Value
from ppm.compiler.native.jets import Jet, Term
from ppm.compiler.native.recurrences import Convolution, Recurrences, Series

SINGLE_ROUNDING, SINGLE_UNDERFLOW = 2.0**-25, 2.0**-120


class MixedJet(Jet):
    """The states' coefficients up to the order `exact` are doubles."""

    def __init__(self, recurrences: Recurrences, known: dict[Expr, Value], order: int, exact: int) -> None:
        self.exact = exact
        super().__init__(recurrences, known, order)

    def rounding(self, rate: Expr) -> Value:
        """A bound on the rounding errors in the first single-precision terms of the rate's integral."""
        return self._of_rate(rate, self._sizes) * (SINGLE_ROUNDING / (self.exact + 1))

    def underflow(self, rate: Expr) -> Value:
        """The same for what underflows, in any term. It is not finite if a weight or a coefficient overflows."""
        return (self._of_rate(rate, self._gains) + 1.0) * SINGLE_UNDERFLOW

    def _of_rate(self, rate: Expr, bounds: dict[Series, Value]) -> Value:
        scaled = self._recurrences.scaled[rate]
        if scaled is None:
            return self.b.value(0.0, REAL, self._lanes)
        return (self._absolute_weight(scaled[0]) * bounds[scaled[1]]).as_kind(REAL)

    def _sums(self, k: int) -> dict[Convolution, Term]:
        if k == self.exact:
            self._kind = SINGLE
            weights = [w for w in self._recurrences.weights() if self._known[w].kind == REAL]
            self._narrowed = {weight: self._known[weight].as_kind(SINGLE) for weight in dict.fromkeys(weights)}
            self._wide_rows = {series: dict(row) for series, row in self._rows.items()}
            for row in (*self._rows.values(), *self._slopes.values()):
                row.update({j: None if term is None else term.as_kind(SINGLE) for j, term in row.items()})
        return super()._sums(k)

    def _put(self, series: Series, k: int, term: Term) -> None:
        super()._put(series, k, None if term is None else term.as_kind(self._kind))

    def _finish_order(self, k: int, sums: dict[Convolution, Term]) -> None:
        super()._finish_order(k, sums)
        terms: dict[Series | Convolution, Term] = {series: row[k] for series, row in self._rows.items()}
        terms.update(sums.items())
        if k == self.exact:
            self._first_terms = terms
        elif k == self.exact + 1:  # two orders, as every other one may vanish by symmetry
            sizes = {t: abs(self._or_zero(v)) + abs(self._or_zero(self._first_terms[t])) for t, v in terms.items()}
            self._sizes = self._propagated(sizes, None)
            floor = reduce(add, sizes.values()) + 1.0  # a weight that underflows loses a part of its term
            self._gains = self._propagated(dict.fromkeys(sizes, floor), floor)

    def _propagated(self, first: dict[Series | Convolution, Value], added: Term) -> dict[Series, Value]:
        """The recurrences with the weights' absolute values, applied to the sizes `first`."""
        sizes = dict(first)
        for series in self._recurrences.series:
            total = added
            for term, weight in (*series.form.items(), *series.otherwise.items()):
                size = self._absolute_weight(weight)
                total = size * sizes[term] if total is None else self.b.fma(size, sizes[term], total)
            sizes[series] = first[series] if total is None else total
        return {term: size for term, size in sizes.items() if isinstance(term, Series)}

    def _weight(self, weight: Expr, kind: str) -> Value:
        return self._narrowed[weight] if kind == SINGLE else self._known[weight]

    def _absolute_weight(self, weight: Expr) -> Value:
        return abs(self._narrowed[weight])

    def _coefficient(self, series: Series, k: int) -> Term:
        rows = self._wide_rows if self._kind == SINGLE and k in self._wide_rows.get(series, ()) else self._rows
        return rows[series][k]
