"""The language's functions at exact arguments.

Values are algebraic where they can be seen to be (sin(pi/3), exp(log(2)/2)), and otherwise are written in as few atoms
as the addition theorems allow, so that equal values cancel.
"""

from __future__ import annotations

import math
from typing import Any

from flint import fmpq, fmpz_poly

from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.numbers import RATIONALS, Algebraic
from ppm.compiler.algebra.roots import radical, real_roots
from ppm.compiler.algebra.transcendental import PI, Atom, Exact, Transcendental, atom

LARGEST_RADICAL_DEGREE = 32
LARGEST_EXPANDED_POWER = 12
LARGEST_ROOT_ORDER = 1000
LARGEST_ANGLE_DENOMINATOR = 24
SMALL_PRIME_BITS = 10


def exact_function(op: str, value: Exact) -> Any:
    match op:
        case "exp":
            return _exp(value)
        case "log":
            return _log(value)
        case "sqrt":
            return exact_power(value, RATIONALS(fmpq(1, 2)))
        case "sin" | "cos":
            return _sine_and_cosine(value)[op == "cos"]
        case "tan":
            sine, cosine = _sine_and_cosine(value)
            if cosine == 0:
                raise Undefined("tan has a pole there")
            return sine / cosine
        case "atan":
            return _atan(value)
    grown = _exp(value)
    odd, even = grown - 1 / grown, grown + 1 / grown
    return {"sinh": odd / 2, "cosh": even / 2, "tanh": odd / even}[op]


def exact_power(base: Exact, exponent: Exact) -> Any:
    """For an exponent that is not an integer."""
    if (side := _decided_sign(base)) <= 0:
        if side < 0 or _decided_sign(exponent) < 0:
            raise Undefined("a fractional power of a negative number" if side else "a division by zero")
        return RATIONALS.zero
    ratio = _rational(exponent)
    if ratio is None or max(ratio.q, abs(ratio)) > LARGEST_ROOT_ORDER:
        return _exp(exponent * _log(base))
    whole, part = divmod(int(ratio.p), int(ratio.q))
    return base**whole * _root(base, int(ratio.q)) ** part


def _root(base: Exact, order: int) -> Exact:
    if (ratio := _rational(base)) is not None:
        root = fmpq(ratio.p.root(order), ratio.q.root(order))
        if root**order == ratio:
            return RATIONALS(root)
    if isinstance(base, Algebraic) and order * base.simplified().field.degree <= LARGEST_RADICAL_DEGREE:
        return radical(base if order * base.field.degree <= LARGEST_RADICAL_DEGREE else base.simplified(), order)
    return atom("root", base, order)


def _decided_sign(value: Exact) -> int:
    if (side := value.sign()) is None:
        raise Undecided("a constant could not be told from zero")
    return side


def _rational(value: Exact) -> fmpq | None:
    return value.rational() if isinstance(value, Algebraic) else None


def _multiples(value: Exact, op: str) -> list[tuple[fmpq, Atom]]:
    """The terms of a sum that are rational multiples of atoms of one kind."""
    if not isinstance(value, Transcendental) or not value.denominator.is_one():
        return []
    return [
        (ratio, each)
        for coefficient, powers in value.monomials(value.numerator)
        if list(powers.values()) == [1] and (ratio := coefficient.rational()) is not None
        for each in powers
        if each.op == op
    ]


def _exp(value: Exact) -> Any:
    for ratio, logarithm in _multiples(value, "log"):
        if abs(ratio) <= LARGEST_EXPANDED_POWER and ratio.q <= LARGEST_ROOT_ORDER:
            rest = value - ratio * atom("log", logarithm.argument)
            return exact_power(logarithm.argument, RATIONALS(ratio)) * _exp(rest)
    ratio = _rational(value)
    if ratio is not None and abs(ratio.p) <= LARGEST_EXPANDED_POWER:
        return atom("exp", RATIONALS(fmpq(1, ratio.q))) ** int(ratio.p)
    return 1 / atom("exp", -value) if value.sign() == -1 else atom("exp", value)


def _log(value: Exact) -> Any:
    if _decided_sign(value) <= 0:
        raise Undefined("the logarithm of a number that is not positive")
    if (ratio := _rational(value)) is not None:
        factors = [
            (p, k * side) for n, side in ((ratio.p, 1), (ratio.q, -1)) for p, k in n.factor_smooth(SMALL_PRIME_BITS)
        ]
        return sum((power * atom("log", RATIONALS(prime)) for prime, power in factors), RATIONALS.zero)
    if isinstance(value, Transcendental):
        terms = value.monomials(value.numerator) + value.monomials(value.denominator)
        if len(terms) == 2 and all(each.op == "exp" for _, powers in terms for each in powers):
            top, bottom = (sum(power * each.argument for each, power in powers.items()) for _, powers in terms)
            return _log(terms[0][0] / terms[1][0]) + top - bottom
    return atom("log", value)


def _sine_and_cosine(value: Exact) -> tuple[Any, Any]:
    for turns, _ in _multiples(value, "pi"):
        if turns.q <= LARGEST_ANGLE_DENOMINATOR:
            sine, cosine = _cos_pi(turns - fmpq(1, 2)), _cos_pi(turns)
            rest_sine, rest_cosine = _sine_and_cosine(value - turns * PI)
            return sine * rest_cosine + cosine * rest_sine, cosine * rest_cosine - sine * rest_sine
    if value == 0:
        return RATIONALS.zero, RATIONALS.one
    if value.sign() == -1:
        return -atom("sin", -value), atom("cos", -value)
    return atom("sin", value), atom("cos", value)


def _cos_pi(turns: fmpq) -> Algebraic:
    share = turns / 2 - (turns / 2).floor()
    doubled = 2 * math.cos(2 * math.pi * float(share))
    roots = [root for root, _ in real_roots(fmpz_poly.cos_minpoly(int(share.q)))]
    return min(roots, key=lambda root: abs(float(root) - doubled)) / 2


def _atan(value: Exact) -> Any:
    steps = math.atan(float(value)) / math.pi * LARGEST_ANGLE_DENOMINATOR
    if isinstance(value, Algebraic) and abs(steps - round(steps)) < 1e-9:
        angle = PI * fmpq(round(steps), LARGEST_ANGLE_DENOMINATOR)
        sine, cosine = _sine_and_cosine(angle)
        if sine == value * cosine:
            return angle
    return -atom("atan", -value) if value.sign() == -1 else atom("atan", value)
