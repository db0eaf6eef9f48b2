"""Exact constants beyond the algebraic numbers: rational functions of atoms such as pi, exp(1) and log(2).

A constant is proved zero when it cancels, given the relations that its atoms declare, and its sign is proved by a
ball. Relations that are not declared go unseen, so a zero may stay undecided; it is never given a wrong sign.
"""

from __future__ import annotations

import itertools
import operator
import threading
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias
from weakref import WeakSet

from flint import arb, ctx, fmpq, fmpq_mpoly, fmpz

from ppm.compiler.algebra.errors import Undecided
from ppm.compiler.algebra.numbers import RATIONALS, Algebraic, NumberField, algebraic, joined
from ppm.compiler.algebra.polynomials import Ring
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.expr import param

Exact: TypeAlias = "Algebraic | Transcendental"

EXTRA_BITS = (32, 384, 2048)


class Atom:
    """pi, a function of a constant, or (op "root") the positive root of some order. Made by `atom`."""

    def __init__(self, op: str, argument: Exact, order: int) -> None:
        self.op, self.argument, self.order = op, argument, order
        self.relation: tuple[int, Exact] | None = None  # a power of the atom, and its value in older atoms
        if op == "root":
            self.relation = order, argument
        elif op == "cos":
            self.relation = 2, 1 - atom("sin", argument) ** 2
        self.serial = next(_serials)
        self._balls: dict[int, arb] = {}

    def ball(self, bits: int) -> arb:
        if bits not in self._balls:
            inner = self.argument.ball(bits)
            with working_precision(bits):
                if self.op == "root":
                    self._balls[bits] = inner.root(self.order)
                else:
                    self._balls[bits] = arb.pi() if self.op == "pi" else getattr(inner, self.op)()
        return self._balls[bits]

    def __reduce__(self) -> tuple[Any, ...]:
        return _interned, (self.op, self.argument, self.order)


_serials = itertools.count()
_atoms: WeakSet[Atom] = WeakSet()
_atoms_lock = threading.Lock()


def _interned(op: str, argument: Exact, order: int) -> Atom:
    with _atoms_lock:
        alike = [known for known in _atoms if (known.op, known.order) == (op, order)]
    ball = argument.ball(64)
    for known in alike:
        if known.argument.ball(64).overlaps(ball) and known.argument == argument:
            return known
    made = Atom(op, argument, order)
    with _atoms_lock:
        _atoms.add(made)
    return made


def atom(op: str, argument: Exact = RATIONALS.zero, order: int = 1) -> Transcendental:
    ring = _ring(RATIONALS, 1)
    return Transcendental(ring, (_interned(op, argument, order),), ring.gens[0], ring.context.constant(1))


@lru_cache(maxsize=256)
def _ring(field: NumberField, size: int) -> Ring:
    return Ring(field, [param(str(index)) for index in range(size)])


class Transcendental:
    """numerator/denominator in the atoms. Arithmetic gives an `Algebraic` whenever the atoms cancel."""

    __slots__ = ("atoms", "denominator", "numerator", "ring")

    def __init__(self, ring: Ring, atoms: tuple[Atom, ...], numerator: fmpq_mpoly, denominator: fmpq_mpoly) -> None:
        self.ring, self.atoms, self.numerator, self.denominator = ring, atoms, numerator, denominator

    def __add__(self, other: Any) -> Any:
        return self._combined(other, operator.add, lambda a, b, c, d: (a + c, b) if b == d else (a * d + c * b, b * d))

    def __mul__(self, other: Any) -> Any:
        return self._combined(other, operator.mul, lambda a, b, c, d: (a * c, b * d))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Transcendental:
        return Transcendental(self.ring, self.atoms, -self.numerator, self.denominator)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (fmpq(1) / other if isinstance(other, int | fmpz) else 1 / other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.inverse() * other

    def __pow__(self, exponent: int) -> Exact:
        if exponent < 0:
            return self.inverse() ** -exponent
        return _normal(self.ring, self.atoms, self.numerator**exponent, self.denominator**exponent)

    def inverse(self) -> Exact:
        if self.sign() is None:
            raise Undecided("a divisor could not be told from zero")
        return _normal(self.ring, self.atoms, self.denominator, self.numerator)

    def _combined(self, other: Any, on_balls: Callable[..., arb], on_parts: Callable[..., tuple[Any, Any]]) -> Any:
        if isinstance(other, arb):
            return on_balls(self.ball(ctx.prec), other)
        if isinstance(other, Transcendental):
            atoms = tuple(sorted({*self.atoms, *other.atoms}, key=lambda each: each.serial))
            ring = _ring(joined(self.ring.field, other.ring.field), len(atoms))
            return _normal(ring, atoms, *on_parts(*self._parts(ring, atoms), *other._parts(ring, atoms)))
        if not isinstance(other, int | fmpz | fmpq | Fraction | Algebraic):
            return NotImplemented
        other = algebraic(other)
        ring = self.ring if other.poly.degree() < 1 else _ring(joined(self.ring.field, other.field), len(self.atoms))
        parts = on_parts(*self._parts(ring, self.atoms), ring.constant(other), ring.context.constant(1))
        return _normal(ring, self.atoms, *parts)

    def _parts(self, ring: Ring, atoms: tuple[Atom, ...]) -> list[fmpq_mpoly]:
        """The numerator and denominator in a ring with more atoms or a larger field."""
        parts = [self.numerator, self.denominator]
        if ring.field is self.ring.field and atoms == self.atoms:
            return parts
        images = [*(ring.gens[atoms.index(each)] for each in self.atoms), ring.constant(self.ring.field.generator)]
        return [ring.reduce(part.compose(*images, ctx=ring.context)) for part in parts]

    def monomials(self, polynomial: fmpq_mpoly) -> list[tuple[Algebraic, dict[Atom, int]]]:
        """The terms of the numerator or the denominator: a coefficient, and the power of each atom."""
        return [
            (coefficient, {each: power for each, power in zip(self.atoms, exponents, strict=True) if power})
            for exponents, coefficient in self.ring.terms(polynomial).items()
        ]

    def __eq__(self, other: object) -> bool:
        """Whether the two are proved equal."""
        difference = self - other if isinstance(other, Transcendental) else self
        return isinstance(difference, Algebraic) and not difference

    def __hash__(self) -> int:
        return hash(float(self))

    def __float__(self) -> float:
        return float(self.ball().mid())

    def sign(self) -> int | None:
        ball = self.ball(32)
        return 1 if ball > 0 else -1 if ball < 0 else None

    def ball(self, bits: int = 128) -> arb:
        """An enclosure, with `bits` correct bits unless the value is zero or all but cancels."""
        for extra in EXTRA_BITS:
            values = [each.ball(bits + extra) for each in self.atoms]
            with working_precision(bits + extra):
                quotient = arb(1) * self.ring.evaluate(self.numerator, values)
                quotient /= self.ring.evaluate(self.denominator, values)
            if quotient.rel_accuracy_bits() >= bits:
                break
        return quotient

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.ring.field, self.atoms, self.numerator.to_dict(), self.denominator.to_dict())

    def __repr__(self) -> str:
        return f"Transcendental({float(self)!r})"


def _unpickled(field: NumberField, atoms: tuple[Atom, ...], *parts: dict[Any, fmpq]) -> Transcendental:
    ring = _ring(field, len(atoms))
    return Transcendental(ring, atoms, *map(ring.context.from_dict, parts))


def _normal(ring: Ring, atoms: tuple[Atom, ...], numerator: fmpq_mpoly, denominator: fmpq_mpoly) -> Exact:
    numerator, denominator = ring.reduce(numerator), ring.reduce(denominator)
    if not denominator.is_one():
        common = numerator.gcd(denominator) * denominator.leading_coefficient()
        numerator, denominator = numerator / common, denominator / common
    if ring.is_constant(denominator):
        numerator, denominator = ring.divide(numerator, denominator), ring.context.constant(1)
        if ring.is_constant(numerator):
            return next(iter(ring.terms(numerator).values()), RATIONALS.zero)
    for index, each in enumerate(atoms):
        if each.relation and max(numerator.degrees()[index], denominator.degrees()[index]) >= each.relation[0]:
            return _lowered(ring, atoms, numerator, index) / _lowered(ring, atoms, denominator, index)
    return Transcendental(ring, atoms, numerator, denominator)


def _lowered(ring: Ring, atoms: tuple[Atom, ...], polynomial: fmpq_mpoly, index: int) -> Any:
    """The polynomial's value, with one atom's relation applied."""
    relation = atoms[index].relation
    assert relation is not None
    order, value = relation
    high, low = divmod(polynomial, ring.gens[index] ** order)
    rest = _normal(ring, atoms, low, ring.context.constant(1))
    return rest if high.is_zero() else rest + value * _lowered(ring, atoms, high, index)


PI = atom("pi")
