"""Expressions as quotients of polynomials with algebraic coefficients.

Quotients are brought to lowest terms, but every divisor that was typed is remembered: x*y/x is y, with a pole at x = 0.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from flint import fmpq_mpoly

from ppm.compiler.algebra.coefficients import evaluate
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.numbers import Algebraic, common_field
from ppm.compiler.algebra.polynomials import Ring
from ppm.compiler.budget import OverBudget
from ppm.compiler.expr import Expr, X, Y, apply, fold, param, variables, walk
from ppm.compiler.system import System

LARGEST_PRODUCT = 2_000_000  # pairs of terms
LARGEST_DEGREE = 2000
_RATIONAL_OPS = ("add", "sub", "mul", "div", "neg", "pow")

Quotient = tuple[fmpq_mpoly, fmpq_mpoly]


@dataclass(frozen=True)
class RationalForm:
    ring: Ring
    numerators: tuple[fmpq_mpoly, ...]
    denominators: tuple[fmpq_mpoly, ...]
    poles: tuple[fmpq_mpoly, ...]  # the expressions are undefined exactly where one of these is zero

    def cleared(self) -> tuple[fmpq_mpoly, ...]:
        """The numerators over the least common denominator, and then that denominator."""
        ring = self.ring
        common = ring.context.constant(1)
        for denominator in self.denominators:
            common = ring.reduce(common * ring.divide(denominator, ring.gcd(common, denominator)))
        pairs = zip(self.numerators, self.denominators, strict=True)
        return *(ring.reduce(top * ring.divide(common, bottom)) for top, bottom in pairs), common


def rational_field(system: System, free: Sequence[str] = ()) -> RationalForm | None:
    """The two equations in the states and then the free parameters, the others bound."""
    return _cached_form(system.bound_equations(free), (X, Y, *map(param, free)))


def is_rational(system: System, free: Sequence[str] = ()) -> bool:
    return rational_field(system, free) is not None


def rational_form(exprs: Iterable[Expr], unknowns: Sequence[Expr] = (X, Y)) -> RationalForm | None:
    """None unless the expressions are rational in the unknowns, which may be any subexpressions."""
    return _cached_form(tuple(exprs), tuple(unknowns))


@lru_cache(maxsize=128)
def _cached_form(exprs: tuple[Expr, ...], unknowns: tuple[Expr, ...]) -> RationalForm | None:
    try:
        roots = without_constant_choices(exprs)
        parts = _rational_parts(roots, unknowns)
    except Undecided:
        return None
    if parts is None:
        return None
    operations, constants = parts
    ring = Ring(common_field(constants.values()), unknowns)
    one = ring.context.constant(1)
    quotients = {leaf: (ring.constant(value), one) for leaf, value in constants.items()}
    quotients |= {unknown: (generator, one) for unknown, generator in zip(unknowns, ring.gens, strict=True)}
    divisors: list[fmpq_mpoly] = []
    for current in operations:
        args = [quotients[arg] for arg in current.args]
        quotients[current] = _combined(ring, current.op, args, divisors.append)
    reduced = [_lowest_terms(ring, *quotients[root]) for root in roots]
    poles: list[fmpq_mpoly] = []
    for divisor in divisors:
        poles += [factor for factor, _ in ring.factors(divisor) if factor not in poles]
    return RationalForm(ring, tuple(top for top, _ in reduced), tuple(bottom for _, bottom in reduced), tuple(poles))


def without_constant_choices(exprs: Iterable[Expr]) -> list[Expr]:
    """Each `if` whose condition has no variable is replaced by the branch that it takes."""

    def chosen(current: Expr, args: list[Expr]) -> Expr:
        if current.op == "if" and not variables(args[:1]):
            return args[1] if evaluate(args[:1])[0] else args[2]
        return current if tuple(args) == current.args else apply(current.op, *args)

    return fold(exprs, chosen)


def _rational_parts(roots: list[Expr], unknowns: tuple[Expr, ...]) -> tuple[list[Expr], dict[Expr, Algebraic]] | None:
    """The operations on the unknowns in order, and the values of the constants that they use."""
    nodes = walk(roots)
    varying = set(unknowns)
    for current in nodes:
        if current.op in ("state", "param", "time") or not varying.isdisjoint(current.args):
            varying.add(current)
    needed, operations, leaves = set(roots), [], []
    for current in reversed(nodes):
        if current not in needed or current in unknowns:
            continue
        if current not in varying:
            leaves.append(current)
        elif current.op in _RATIONAL_OPS and not (current.op == "pow" and current.args[1] in varying):
            operations.append(current)
            needed.update(current.args)
        else:
            return None
    constants = dict(zip(leaves, evaluate(leaves), strict=True))
    if not all(isinstance(value, Algebraic) for value in constants.values()):
        return None
    exponents = [constants[current.args[1]].rational() for current in operations if current.op == "pow"]
    return None if any(ratio is None or ratio.q != 1 for ratio in exponents) else (operations[::-1], constants)


def _combined(ring: Ring, op: str, args: list[Quotient], note_divisor: Callable[[fmpq_mpoly], Any]) -> Quotient:
    (a, b), (c, d) = args[0], args[-1]
    if op == "neg":
        return -a, b
    if op == "pow":
        exponent = 0 if c.is_zero() else int(c.leading_coefficient())
        if exponent < 0:
            a, b = _combined(ring, "div", [(d, d), (a, b)], note_divisor)
        return _raised(ring, a, abs(exponent)), _raised(ring, b, abs(exponent))
    if op == "div":
        if c.is_zero():
            raise Undefined("a divisor is zero everywhere")
        note_divisor(c)
        c, d = d, c
    if op in ("mul", "div"):
        top, bottom = _product(ring, a, c), _product(ring, b, d)
    else:
        c = -c if op == "sub" else c
        top, bottom = (a + c, b) if b == d else (_product(ring, a, d) + _product(ring, c, b), _product(ring, b, d))
    if bottom.is_one():
        return top, bottom
    common = top.gcd(bottom) * bottom.leading_coefficient()
    return top / common, bottom / common


def _product(ring: Ring, p: fmpq_mpoly, q: fmpq_mpoly) -> fmpq_mpoly:
    if len(p) * len(q) > LARGEST_PRODUCT or p.total_degree() + q.total_degree() > LARGEST_DEGREE:
        raise OverBudget("the equations are too large to expand")
    return ring.reduce(p * q)


def _raised(ring: Ring, p: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
    if exponent < 2 or p.is_one():
        return p**exponent
    half = _raised(ring, p, exponent // 2)
    square = _product(ring, half, half)
    return _product(ring, square, p) if exponent % 2 else square


def _lowest_terms(ring: Ring, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Quotient:
    if bottom.is_one():
        return top, bottom
    kept = ring.monic(ring.divide(bottom, ring.gcd(top, bottom)))
    return ring.divide(top, ring.divide(bottom, kept)), kept
