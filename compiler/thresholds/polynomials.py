"""Integer polynomials in the states and the parameters, their quotients, and limits on their size.

Variables are addressed by index: 0 and 1 are the states. The size limits count terms, so that what is left out does
not depend on the machine.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz

from ppm.compiler.budget import OverBudget

Poly: TypeAlias = Any  # an fmpz_mpoly
STATES = (0, 1)
MOST_TERMS = 20_000
MOST_TERM_PRODUCTS = 10_000_000


class TooLarge(OverBudget):
    """A polynomial would pass the limits on size."""


def product(a: Poly, b: Poly) -> Poly:
    if len(a) * len(b) > MOST_TERM_PRODUCTS or len(result := a * b) > MOST_TERMS:
        raise TooLarge
    return result


def degree(poly: Poly, variable: int) -> int:
    return int(poly.degrees()[variable])


def variables(poly: Poly) -> list[int]:
    return [variable for variable, power in enumerate(poly.degrees()) if power > 0]


def has_states(poly: Poly) -> bool:
    return any(variable in STATES for variable in variables(poly))


def coefficients(poly: Poly, variable: int) -> list[Poly]:
    """The coefficients of the powers of one variable, from low to high."""
    found = []
    generator = poly.context().gen(variable)
    while not poly.is_zero():
        poly, constant = divmod(poly, generator)
        found.append(constant)
    return found


def initial(poly: Poly, variable: int) -> Poly:
    """The coefficient of the highest power."""
    return coefficients(poly, variable)[-1]


def reductum(poly: Poly, variable: int) -> Poly:
    """The polynomial without its highest power."""
    return poly - initial(poly, variable) * poly.context().gen(variable) ** degree(poly, variable)


def pseudo_remainder(poly: Poly, divisor: Poly, variable: int) -> Poly:
    """The remainder of `poly` times some factors of the divisor's initial."""
    lead, generator = initial(divisor, variable), poly.context().gen(variable)
    while (excess := degree(poly, variable) - degree(divisor, variable)) >= 0:
        top = initial(poly, variable)
        common = top.gcd(lead)
        poly = product(poly, lead / common) - product(divisor, top / common) * generator**excess
    return poly


def factorisation(poly: Poly) -> tuple[fmpz, list[tuple[Poly, int]]]:
    """The content, and the irreducible factors with their powers."""
    try:
        return poly.factor()
    except OverflowError:  # python-flint 0.9 cannot sort integer factors whose coefficients are long
        content, powers = fmpq_mpoly(poly).factor()
        whole = poly.context().from_dict
        return content.p, [(whole({key: c.p for key, c in factor.terms()}), power) for factor, power in powers]


def factors(poly: Poly) -> list[Poly]:
    """The distinct irreducible factors, smallest first, each with a positive leading coefficient."""
    return sorted((factor for factor, _ in factorisation(poly)[1]), key=size)


def size(poly: Poly) -> int:
    """About the count of symbols when it is written out."""
    return len(poly) * (1 + max(int(poly.total_degree()), 0))


def value_at(poly: Poly, values: Sequence[fmpq]) -> fmpq:
    return fmpq_mpoly_ctx.from_context(poly.context()).from_dict(poly.to_dict())(*values)


def distinct(polys: Iterable[Poly]) -> list[Poly]:
    found: list[Poly] = []
    for poly in polys:
        if poly not in found:
            found.append(poly)
    return found


class Ratio:
    """A rational function in lowest terms."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Poly, bottom: Poly | int = 1) -> None:
        bottom = top.context().constant(bottom) if isinstance(bottom, int) else bottom
        if bottom.is_zero():
            raise ZeroDivisionError
        common = top.gcd(bottom) if bottom.leading_coefficient() > 0 else -top.gcd(bottom)
        self.top, self.bottom = top / common, bottom / common

    def _like(self, other: Any) -> Ratio:
        if isinstance(other, Ratio):
            return other
        return Ratio(self.top.context().constant(int(other.numerator)), int(other.denominator))

    def __add__(self, other: Any) -> Ratio:
        other = self._like(other)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = other.bottom / common, self.bottom / common
        return Ratio(product(self.top, mine) + product(other.top, theirs), product(self.bottom, mine))

    def __mul__(self, other: Any) -> Ratio:
        other = self._like(other)
        return Ratio(product(self.top, other.top), product(self.bottom, other.bottom))

    def __truediv__(self, other: Any) -> Ratio:
        other = self._like(other)
        return self * Ratio(other.bottom, other.top)

    def __neg__(self) -> Ratio:
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: Any) -> Ratio:
        return self + -other

    def __rsub__(self, other: Any) -> Ratio:
        return -self + other

    def __rtruediv__(self, other: Any) -> Ratio:
        return self._like(other) / self

    def __pow__(self, exponent: int) -> Ratio:
        return Ratio(self.top**exponent, self.bottom**exponent) if exponent >= 0 else 1 / self**-exponent

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    __radd__ = __add__
    __rmul__ = __mul__

    def derivative(self, variable: int) -> Ratio:
        top, bottom = self.top, self.bottom
        return Ratio(product(top.derivative(variable), bottom) - product(top, bottom.derivative(variable)), bottom**2)

    def at(self, variable: int, value: Ratio) -> Ratio:
        """With `value` in place of a variable."""
        power = max(degree(self.top, variable), degree(self.bottom, variable))
        if power <= 0:
            return self
        return Ratio(*(_homogenised(part, variable, value, power) for part in (self.top, self.bottom)))

    def terms(self) -> int:
        return len(self.top) + len(self.bottom)

    def factored_size(self) -> int:
        return sum(size(factor) for part in (self.top, self.bottom) for factor in factors(part))


def _homogenised(poly: Poly, variable: int, value: Ratio, power: int) -> Poly:
    """poly(value) times the value's denominator to the given power, by Horner's rule."""
    parts = coefficients(poly, variable)
    total, scale = poly * 0, poly.context().constant(1)
    for k in range(power, -1, -1):
        total = product(total, value.top)
        if k < len(parts):
            total += product(parts[k], scale)
        if k:
            scale = product(scale, value.bottom)
    return total


def linear_root(poly: Poly, variable: int) -> Ratio:
    constant, slope = coefficients(poly, variable)
    return Ratio(-constant, slope)
