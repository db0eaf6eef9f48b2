"""Floating-point values on grids, and the round numbers that certificates are made of."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

import numpy as np
from flint import fmpq
from numpy.polynomial import polynomial

from ppm.compiler.algebra.numbers import to_fmpq
from ppm.compiler.budget import OverBudget
from ppm.compiler.proofs.checker.ledger import Rejected
from ppm.compiler.proofs.flow import Flow, Region, inside
from ppm.compiler.proofs.functions import Function, Place
from ppm.compiler.proofs.signs.boxes import enclosing_box

Array: TypeAlias = Any
T = TypeVar("T")

TINY, HUGE = 1e-14, 1e18  # what is beyond these counts as zero or as unbounded
CONSTANTS = tuple(fmpq(10) ** power for power in (0, 1, 2, 4, 8, 16, 40))
_OFFSETS = np.logspace(-15, 21, 181)
_ROUND = (10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100)


def coefficient_table(function: Function) -> Array:
    """Of the numerator: the entry [i, j] belongs to x^i y^j."""
    table = np.zeros([max(degree, 0) + 1 for degree in function.top.degrees()[:2]])
    for exponents, coefficient in function.terms().items():
        table[exponents] = float(coefficient)
    return table


def values_at(function: Function, x: Array, y: Array) -> Array:
    top, bottom = (polynomial.polyval2d(x, y, coefficient_table(p)) for p in (function, function.denominator))
    return top / bottom


class Grid:
    def __init__(self, across: Array, up: Array) -> None:
        self.axes = np.unique(across), np.unique(up)

    @staticmethod
    def of_domain(flow: Flow) -> Grid:
        """Every order of magnitude, and the edges themselves."""
        return Grid(*(_spread(low, high, _OFFSETS) for low, high in flow.system.domain_floats()))

    @staticmethod
    def of_region(region: Region, point: Place) -> Grid:
        """Fine near the point and towards the sides of the region's box."""
        axes = []
        for axis, side in enumerate(enclosing_box(inside(region))):
            low = -math.inf if side.low is None else float(side.low)
            high = math.inf if side.high is None else float(side.high)
            centre = float(point[axis])
            size = min(high - low, abs(centre) or 1)
            near = np.outer([-size, 0, size], np.logspace(-3, 0.5, 22)).ravel()
            values = np.concatenate([_spread(low, high, size * np.logspace(-7, 7, 43)), centre + near])
            axes.append(values[(low < values) & (values < high)])
        return Grid(*axes)

    def __call__(self, function: Function) -> Array:
        top = self._polynomial(function)
        return top if function.is_polynomial else top / self._polynomial(function.denominator)

    def _polynomial(self, function: Function) -> Array:
        table = coefficient_table(function)
        across, up = (polynomial.polyvander(axis, size - 1) for axis, size in zip(self.axes, table.shape, strict=True))
        return np.einsum("ij,kj->ik", np.einsum("ij,jk->ik", across, table), up)

    def mask(self, region: Iterable[Function]) -> Array:
        kept = np.ones([len(axis) for axis in self.axes], dtype=bool)
        for side in region:
            kept &= self(side) > 0
        return kept

    def through(self, point: Place) -> Grid:
        return Grid(*(np.append(axis, float(value)) for axis, value in zip(self.axes, point, strict=True)))


def _spread(low: float, high: float, offsets: Array) -> Array:
    anchors = [end for end in (low, high) if math.isfinite(end)]
    parts = [np.linspace(low, high, 61)] if len(anchors) == 2 else []
    anchors += [0.0] if low < 0 < high else []
    values = np.concatenate([anchors, *parts, *(a + sign * offsets for a in anchors for sign in (1, -1))])
    return values[(low <= values) & (values <= high)]


def round_above(value: float) -> fmpq:
    """The next of 1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6 and 8 times a power of ten, with either sign. Zero gives 1."""
    if abs(value) < TINY**2:
        return fmpq(1)
    power = math.floor(math.log10(abs(value))) - 1
    ladder = [sign * step * fmpq(10) ** k for k in (power - 1, power, power + 1) for step in _ROUND for sign in (1, -1)]
    return min(rung for rung in ladder if float(rung) > value + 1e-12 * abs(value))


def power_of_ten_below(value: float) -> fmpq:
    return fmpq(10) ** math.floor(math.log10(min(max(value, 1e-300), 1e300)))


def rounded(value: float, digits: int) -> fmpq:
    return to_fmpq(Fraction(f"{value:.{digits - 1}e}"))


def floats(point: Place) -> tuple[float, float]:
    return float(point[0]), float(point[1])


def first_accepted(candidates: Iterable[T], check: Callable[[T], object], reason: str | None = None) -> T:
    """The first candidate that the checker takes. Otherwise Rejected, with the reason or the checker's last."""
    failure: Exception = Rejected(reason or "nothing was found to try")
    for candidate in candidates:
        try:
            check(candidate)
        except Rejected as error:
            failure = failure if reason else error
        except OverBudget as error:
            failure = error
        else:
            return candidate
    raise failure


def accepted(candidates: Iterable[T], check: Callable[[T], object]) -> Iterator[T]:
    for candidate in candidates:
        try:
            check(candidate)
        except Rejected:
            continue
        yield candidate
