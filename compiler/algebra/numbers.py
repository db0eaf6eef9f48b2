"""Real algebraic numbers, as elements of real number fields.

A field is Q[a]/(m) for an irreducible m, with one real root of m chosen as the value of a. An element is a polynomial
in a of degree below that of m, so it is zero exactly when that polynomial is; any other sign shows in a fine enough
ball. Numbers of different fields meet in a field that contains both.
"""

from __future__ import annotations

import threading
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from typing import TYPE_CHECKING, Any, TypeAlias
from weakref import WeakKeyDictionary, WeakValueDictionary

from flint import arb, ctx, fmpq, fmpq_mat, fmpq_poly, fmpz, fmpz_poly

from ppm.compiler.algebra.isolation import real_root_balls
from ppm.compiler.algebra.precision import doublings, working_precision

if TYPE_CHECKING:
    from ppm.compiler.expr import Expr

Rational: TypeAlias = int | Fraction | fmpq
IntegerPolynomial: TypeAlias = tuple[int, ...]  # primitive, from the constant term up

ISOLATION_BITS = 192
# Beyond both of these, a linear system divides faster than Euclid's algorithm.
LARGEST_EUCLID_DEGREE = 12
LARGEST_EUCLID_BITS = 500
_FLINT_RATIONALS = (int, fmpq, fmpz)


def to_fmpq(value: Rational) -> fmpq:
    return fmpq(value.numerator, value.denominator) if isinstance(value, Fraction) else fmpq(value)


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def integer_polynomial(polynomial: fmpq_poly | fmpz_poly) -> IntegerPolynomial:
    monic = fmpq_poly(polynomial) / polynomial.leading_coefficient()
    return tuple(map(int, monic.numer().coeffs()))


@lru_cache(maxsize=1024)
def isolated_roots(polynomial: IntegerPolynomial, bits: int = ISOLATION_BITS) -> tuple[arb, ...]:
    """Disjoint balls round the real roots, in increasing order."""
    return tuple(real_root_balls(fmpz_poly(list(polynomial)), bits))


class NumberField:
    """Made by `number_field`, which keeps one object for each generator."""

    def __init__(self, polynomial: IntegerPolynomial, index: int) -> None:
        self.polynomial = polynomial
        self.index = index
        self.degree = len(polynomial) - 1
        self.modulus = fmpq_poly(list(polynomial), polynomial[-1])
        self._images: WeakKeyDictionary[NumberField, fmpq_poly] = WeakKeyDictionary()
        self._root: tuple[int, Any] = (0, None)

    @property
    def zero(self) -> Algebraic:
        return Algebraic(self, fmpq_poly())

    @property
    def one(self) -> Algebraic:
        return Algebraic(self, fmpq_poly([1]))

    @property
    def generator(self) -> Algebraic:
        return self.element(fmpq_poly([0, 1]))

    def element(self, polynomial: fmpq_poly) -> Algebraic:
        return Algebraic(self, polynomial % self.modulus)

    def __call__(self, value: Rational | Algebraic) -> Algebraic:
        """The same number as an element of this field, which must contain the number's field."""
        if not isinstance(value, Algebraic):
            return Algebraic(self, fmpq_poly([to_fmpq(value)]))
        if value.field is self or value.poly.degree() < 1:
            return Algebraic(self, value.poly)
        image = self.image_of(value.field)
        if image is None:
            if _join(self, value.field) is not self:
                raise ValueError("the field does not contain that of the number")
            image = self._images[value.field]
        return Algebraic(self, self._composed(value.poly, image))

    def remember_subfield(self, subfield: NumberField, image: fmpq_poly) -> None:
        """Record the subfield's generator as a polynomial in this field's."""
        if subfield is not self and subfield.degree > 1:
            with _fields_lock:
                self._images[subfield] = image

    def image_of(self, subfield: NumberField) -> fmpq_poly | None:
        """The subfield's generator as a polynomial in this field's, if a chain of known embeddings gives it."""
        if (image := self._images.get(subfield)) is not None:
            return image
        with _fields_lock:
            smaller = [pair for pair in self._images.items() if subfield.degree <= pair[0].degree < self.degree]
        for between, image in smaller:
            if (inner := between.image_of(subfield)) is not None:
                self.remember_subfield(subfield, self._composed(inner, image))
                return self._images[subfield]
        return None

    def root(self, bits: int) -> arb:
        """The generator as a ball with at least `bits` correct bits."""
        known, ball = self._root
        if known < bits:
            ball = isolated_roots(self.polynomial)[self.index]
            known = max(bits, ISOLATION_BITS)
            if bits > ISOLATION_BITS:
                ball = self._refined(ball, bits)
            self._root = known, ball
        return ball

    def _refined(self, ball: arb, bits: int) -> arb:
        """Interval Newton steps, which are far cheaper than isolating all the roots again."""
        polynomial = fmpz_poly(list(self.polynomial))
        slope = polynomial.derivative()
        with working_precision(bits + ISOLATION_BITS + polynomial.height_bits()):
            while (accuracy := ball.rel_accuracy_bits()) < bits:
                ball = ball.mid() - polynomial(ball.mid()) / slope(ball)
                if not ball.is_finite() or ball.rel_accuracy_bits() < accuracy + 8:
                    return isolated_roots(self.polynomial, bits)[self.index]
        return ball

    def _composed(self, polynomial: fmpq_poly, image: fmpq_poly) -> fmpq_poly:
        total = fmpq_poly()
        for coefficient in reversed(polynomial.coeffs()):
            total = total * image % self.modulus + coefficient
        return total

    def __reduce__(self) -> tuple[Any, ...]:
        with _fields_lock:
            images = [(subfield, image.coeffs()) for subfield, image in self._images.items()]
        return number_field, (self.polynomial, self.index), images

    def __setstate__(self, images: list[tuple[NumberField, list[fmpq]]]) -> None:
        for subfield, coefficients in images:
            self.remember_subfield(subfield, fmpq_poly(coefficients))

    def __repr__(self) -> str:
        return f"NumberField(real root {self.index} of {self.modulus})"


_fields: WeakValueDictionary[tuple[IntegerPolynomial, int], NumberField] = WeakValueDictionary()
_fields_lock = threading.Lock()


def number_field(polynomial: IntegerPolynomial, index: int) -> NumberField:
    """The field of an irreducible polynomial's real root, counted from the left."""
    with _fields_lock:
        field = _fields.get((polynomial, index))
        if field is None:
            field = _fields[polynomial, index] = NumberField(polynomial, index)
        return field


RATIONALS = number_field((0, 1), 0)


class Algebraic:
    __slots__ = ("field", "poly")

    def __init__(self, field: NumberField, poly: fmpq_poly) -> None:
        self.field = field
        self.poly = poly

    def __add__(self, other: Any) -> Any:
        if type(other) is Algebraic and other.field is self.field:
            return Algebraic(self.field, self.poly + other.poly)
        if isinstance(other, _FLINT_RATIONALS):
            return Algebraic(self.field, self.poly + other)
        return self._mixed("__add__", other)

    def __sub__(self, other: Any) -> Any:
        if type(other) is Algebraic and other.field is self.field:
            return Algebraic(self.field, self.poly - other.poly)
        return self + -other

    def __mul__(self, other: Any) -> Any:
        field = self.field
        if type(other) is Algebraic and other.field is field:
            product = self.poly * other.poly
            return Algebraic(field, product if field is RATIONALS else product % field.modulus)
        if isinstance(other, _FLINT_RATIONALS):
            return Algebraic(field, self.poly * other)
        return self._mixed("__mul__", other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __neg__(self) -> Algebraic:
        return Algebraic(self.field, -self.poly)

    def __abs__(self) -> Algebraic:
        return -self if self.sign() < 0 else self

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, _FLINT_RATIONALS):
            return Algebraic(self.field, self.poly / other)
        if isinstance(other, Algebraic) and other.field is self.field and other._is_long():
            return other._divided_into(self.poly)
        return self * (other.inverse() if isinstance(other, Algebraic) else 1 / other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.inverse() * other

    def __pow__(self, exponent: int) -> Algebraic:
        if exponent < 0:
            return self.inverse() ** -exponent
        if self.poly.degree() < 1 or exponent < 2:
            return Algebraic(self.field, self.poly**exponent)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def inverse(self) -> Algebraic:
        if self.poly.degree() < 1:
            return Algebraic(self.field, fmpq_poly([1 / self.poly[0]]))
        if self._is_long():
            return self._divided_into(fmpq_poly([1]))
        return Algebraic(self.field, self.poly.xgcd(self.field.modulus)[1])

    def _is_long(self) -> bool:
        return self.poly.degree() > LARGEST_EUCLID_DEGREE and self.poly.numer().height_bits() > LARGEST_EUCLID_BITS

    def _divided_into(self, dividend: fmpq_poly) -> Algebraic:
        """By p-adic lifting, whose cost follows the size of the quotient: often far below that of the inverse."""
        column = fmpq_mat(self.field.degree, 1, [dividend[k] for k in range(self.field.degree)])
        return Algebraic(self.field, fmpq_poly(self._multiplication().solve(column, algorithm="dixon").entries()))

    def _multiplication(self) -> fmpq_mat:
        """Multiplication by this number, as a linear map of the field."""
        size = self.field.degree
        columns = [self.poly]
        while len(columns) < size:
            columns.append(columns[-1].left_shift(1) % self.field.modulus)
        return fmpq_mat(size, size, [column[k] for k in range(size) for column in columns])

    def _mixed(self, method: str, other: Any) -> Any:
        if isinstance(other, arb):
            ball = arb(self.poly[0]) if self.poly.degree() < 1 else self.ball(ctx.prec)
            return getattr(ball, method)(other)
        if not isinstance(other, Algebraic | Fraction):
            return NotImplemented
        field = common_field((self, other))
        return getattr(field(self), method)(field(other))

    def __bool__(self) -> bool:
        return not self.poly.is_zero()

    def __eq__(self, other: object) -> bool:
        return self._compare(other) == 0 if isinstance(other, (Algebraic, Fraction, *_FLINT_RATIONALS)) else False

    def __lt__(self, other: Rational | Algebraic) -> bool:
        return self._compare(other) < 0

    def __le__(self, other: Rational | Algebraic) -> bool:
        return self._compare(other) <= 0

    def __gt__(self, other: Rational | Algebraic) -> bool:
        return self._compare(other) > 0

    def __ge__(self, other: Rational | Algebraic) -> bool:
        return self._compare(other) >= 0

    def _compare(self, other: Rational | Algebraic) -> int:
        other = algebraic(other)
        if other.field is self.field or min(self.poly.degree(), other.poly.degree()) < 1:
            return (self - other).sign()
        if self.ball().overlaps(other.ball()) and self.simplified().field is other.simplified().field:
            return 0
        balls = ((self.ball(bits), other.ball(bits)) for bits in doublings(128))
        return next(1 if a > b else -1 for a, b in balls if not a.overlaps(b))

    def __hash__(self) -> int:
        value = self.rational()
        return hash(float(self) if value is None else to_fraction(value))

    def __float__(self) -> float:
        """The nearest float."""
        if (value := self.rational()) is not None and value.height_bits() < 1000:
            return int(value.p) / int(value.q)
        return float(self.ball().mid())

    def rational(self) -> fmpq | None:
        return self.poly[0] if self.poly.degree() < 1 else None

    def sign(self) -> int:
        value = self.poly[0] if self.poly.degree() < 1 else self.ball(8)
        return (value > 0) - (value < 0)

    def ball(self, bits: int = 128) -> arb:
        """An enclosure with at least `bits` correct bits."""
        numerator, denominator = self.poly.numer(), self.poly.denom()
        for precision in doublings(bits + 64):
            with working_precision(precision):
                value = numerator(self.field.root(precision)) if numerator.degree() > 0 else arb(numerator[0])
                value /= denominator
            if value.rel_accuracy_bits() >= bits:
                break
        return value

    def minimal_polynomial(self) -> fmpq_poly:
        """Monic."""
        if self.poly.is_gen():
            return self.field.modulus
        power = self._multiplication().charpoly()
        return power / power.gcd(power.derivative())

    def simplified(self) -> Algebraic:
        """The same number as the generator of its own field."""
        if self.poly.degree() < 1:
            return RATIONALS(self)
        polynomial = integer_polynomial(self.minimal_polynomial())
        field = number_field(polynomial, self.index_among_roots(polynomial))
        self.field.remember_subfield(field, self.poly)
        return field.generator

    def index_among_roots(self, polynomial: IntegerPolynomial) -> int:
        """Which real root of the polynomial this number is; it must be one."""
        roots = isolated_roots(polynomial)
        near = ([k for k, root in enumerate(roots) if root.overlaps(ball)] for ball in map(self.ball, doublings(64)))
        return next(indices[0] for indices in near if len(indices) <= 1)

    def closed_form(self) -> Expr | None:
        """The number in radicals, where that is short."""
        from ppm.compiler.algebra.radicals import in_radicals

        return in_radicals(self)

    def to_sympy(self) -> Any:
        import sympy

        from ppm.compiler.symbolic import to_sympy

        if (value := self.rational()) is not None:
            return sympy.Rational(int(value.p), int(value.q))
        if (radicals := self.closed_form()) is not None:
            return to_sympy(radicals)
        field = self.simplified().field
        return sympy.CRootOf(sympy.Poly(field.polynomial[::-1], sympy.Symbol("z")), field.index)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.field, self.poly.coeffs())

    def __repr__(self) -> str:
        value = self.rational()
        return f"Algebraic({float(self)!r}, degree {self.field.degree})" if value is None else f"Algebraic({value})"


def _unpickled(field: NumberField, coefficients: Sequence[fmpq]) -> Algebraic:
    return Algebraic(field, fmpq_poly(coefficients))


def algebraic(value: Rational | Algebraic) -> Algebraic:
    return value if isinstance(value, Algebraic) else RATIONALS(value)


def common_field(numbers: Iterable[Rational | Algebraic]) -> NumberField:
    """A field into which all the numbers embed."""
    elements = [number for number in numbers if isinstance(number, Algebraic)]
    needed = dict.fromkeys(element.field for element in elements if element.poly.degree() > 0)
    return reduce(joined, needed) if needed else RATIONALS


def joined(first: NumberField, second: NumberField) -> NumberField:
    """A field that contains both."""
    large, small = (first, second) if first.degree >= second.degree else (second, first)
    if small is large or small is RATIONALS or large.image_of(small) is not None:
        return large
    return _join(large, small)


@lru_cache(maxsize=256)
def _join(base: NumberField, other: NumberField) -> NumberField:
    from ppm.compiler.algebra.roots import roots_over

    image = roots_over(base, [base(c) for c in other.polynomial])[other.index][0]
    image.field.remember_subfield(other, image.poly)
    return image.field
