"""Power series in two variables, known up to some total degree, over any coefficients that have + - * /."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias

from flint import arb, fmpq

from ppm.compiler.budget import Budget

Monomial: TypeAlias = tuple[int, int]

# All long work on series is spent in products, so that is where a budget is watched.
_budget: ContextVar[Budget | None] = ContextVar("budget", default=None)
LONG_PRODUCT = 200  # pairs of terms


@contextmanager
def within(budget: Budget) -> Iterator[None]:
    token = _budget.set(budget)
    try:
        yield
    finally:
        _budget.reset(token)


def vanishes(coefficient: Any) -> bool:
    """Whether it is known to be zero. A ball that only contains zero is not."""
    return coefficient.is_zero() if type(coefficient) is arb else not coefficient


def quotient(dividend: Any, divisor: Any) -> Any:
    """Division that keeps integers exact."""
    if type(dividend) is int and type(divisor) is int:
        return fmpq(dividend, divisor) if dividend % divisor else dividend // divisor
    return dividend / divisor


class Series:
    """The sum of `terms` and a remainder O(r^order). A polynomial has infinite order."""

    __slots__ = ("order", "terms")

    def __init__(self, terms: Mapping[Monomial, Any] | None = None, order: float = math.inf) -> None:
        self.terms = {key: c for key, c in (terms or {}).items() if key[0] + key[1] < order and not vanishes(c)}
        self.order = order

    @staticmethod
    def of(value: Any) -> Series:
        return value if isinstance(value, Series) else Series({(0, 0): value})

    @staticmethod
    def total(parts: Iterable[Series]) -> Series:
        terms: dict[Monomial, Any] = {}
        order = math.inf
        for part in parts:
            order = min(order, part.order)
            for key, c in part.terms.items():
                terms[key] = terms[key] + c if key in terms else c
        return Series(terms, order)

    def __getitem__(self, monomial: Monomial) -> Any:
        return self.terms.get(monomial, 0)

    @property
    def valuation(self) -> float:
        """The lowest degree that may occur."""
        return min(map(sum, self.terms), default=self.order)

    @property
    def degree(self) -> int:
        return max(map(sum, self.terms), default=0)

    def __add__(self, other: Any) -> Series:
        return Series.total((self, Series.of(other)))

    def __sub__(self, other: Any) -> Series:
        return self + -other

    def __neg__(self) -> Series:
        return self.map(lambda c: -c)

    def __mul__(self, other: Any) -> Series:
        return self.times(other) if isinstance(other, Series) else self.map(lambda c: c * other)

    def __truediv__(self, constant: Any) -> Series:
        return self.map(lambda c: quotient(c, constant))

    def times(self, other: Series, order: float = math.inf) -> Series:
        """The product, with no work spent on the degrees from `order` up."""
        order = min(order, self.valuation + other.order, other.valuation + self.order)
        factors = sorted(((k + m, k, m, c) for (k, m), c in other.terms.items()), key=lambda factor: factor[0])
        terms: dict[Monomial, Any] = {}
        budget = _budget.get() if len(self.terms) * len(factors) > LONG_PRODUCT else None
        for count, ((i, j), a) in enumerate(self.terms.items()):
            if budget and count % 16 == 0:
                budget.check()
            room = order - i - j
            for degree, k, m, b in factors:
                if degree >= room:
                    break
                key = i + k, j + m
                terms[key] = terms[key] + a * b if key in terms else a * b
        return Series(terms, order)

    def power(self, exponent: int, order: float = math.inf) -> Series:
        if exponent < 2:
            return self.truncated(order) if exponent else Series.of(1)
        half = self.power(exponent // 2, order)
        square = half.times(half, order)
        return square.times(self, order) if exponent % 2 else square

    def map(self, function: Callable[[Any], Any]) -> Series:
        return Series({key: function(c) for key, c in self.terms.items()}, self.order)

    def truncated(self, order: float) -> Series:
        return self if order >= self.order else Series(self.terms, order)

    def part(self, degree: int) -> Series:
        """The terms of one total degree, as a polynomial."""
        return Series({key: c for key, c in self.terms.items() if key[0] + key[1] == degree})

    def without_constant(self) -> Series:
        return Series({key: c for key, c in self.terms.items() if key != (0, 0)}, self.order)

    def shifted(self, i: int, j: int) -> Series:
        """Times x^i y^j; the exponents may be negative."""
        return Series({(k + i, m + j): c for (k, m), c in self.terms.items()}, self.order + i + j)

    def derivative(self, axis: int) -> Series:
        scaled = Series({key: c * key[axis] for key, c in self.terms.items() if key[axis]}, self.order)
        return scaled.shifted(axis - 1, -axis)

    def substituted(self, x: Series, y: Series, order: float = math.inf) -> Series:
        """The composition. Unless this is a polynomial, x and y must vanish at the origin."""
        if self.order < math.inf:
            order = min(order, self.order * min(x.valuation, y.valuation))
        rows: dict[int, list[Series]] = {}
        xs = _powers(x, max((i for i, _ in self.terms), default=0), order)
        for (i, j), c in self.terms.items():
            rows.setdefault(j, []).append(xs[i] * c)
        ys = _powers(y, max(rows, default=0), order)
        return Series.total(Series.total(row).times(ys[j], order) for j, row in rows.items()).truncated(order)

    def __repr__(self) -> str:
        return f"Series({self.terms}, order={self.order})"


Field: TypeAlias = tuple[Series, Series]
Matrix: TypeAlias = tuple[tuple[Any, Any], tuple[Any, Any]]

FIRST, SECOND = Series({(1, 0): 1}), Series({(0, 1): 1})


def _powers(base: Series, highest: int, order: float) -> list[Series]:
    powers = [Series.of(1)]
    while len(powers) <= highest:
        powers.append(powers[-1].times(base, order))
    return powers


def univariate(coefficients: Sequence[Any]) -> Series:
    """The first terms of a series in the first variable."""
    return Series({(k, 0): c for k, c in enumerate(coefficients)}, len(coefficients))


def binomial_series(exponent: Any, count: int) -> Series:
    """(1 + x)^exponent."""
    coefficients: list[Any] = [1]
    for k in range(1, count):
        coefficients.append(quotient(coefficients[-1] * (exponent - (k - 1)), k))
    return univariate(coefficients)


def linear_part(field: Field) -> Matrix:
    f, g = field
    return (f[1, 0], f[0, 1]), (g[1, 0], g[0, 1])


def determinant(matrix: Matrix) -> Any:
    (a, b), (c, d) = matrix
    return a * d - b * c


def linear_forms(matrix: Matrix) -> Field:
    (a, b), (c, d) = matrix
    return Series({(1, 0): a, (0, 1): b}), Series({(1, 0): c, (0, 1): d})


def in_basis(field: Field, matrix: Matrix) -> Field:
    """The field in the coordinates whose axes are the matrix's columns."""
    (a, b), (c, d) = matrix
    f, g = (component.substituted(*linear_forms(matrix)) for component in field)
    scale = quotient(1, determinant(matrix))
    return (f * d - g * b) * scale, (g * a - f * c) * scale


def sheared(field: Field, shift: Series) -> Field:
    """The field in x and y - shift(x)."""
    f, g = (component.substituted(FIRST, SECOND + shift) for component in field)
    return f, g - shift.derivative(0) * f


def along(field: Field, function: Series, order: float = math.inf) -> Series:
    """The function's rate of change along the flow."""
    return field[0].times(function.derivative(0), order) + field[1].times(function.derivative(1), order)


def divergence(field: Field) -> Series:
    return field[0].derivative(0) + field[1].derivative(1)
