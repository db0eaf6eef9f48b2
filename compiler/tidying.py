"""Derivatives as a person would write them, without the cost of importing SymPy.

Like terms are collected, equal factors merged and signs moved to the front. No product of sums is multiplied out.
Factors may cancel, so the result can be defined where the original is not: it is for reading.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import NamedTuple

from ppm.compiler.expr import ONE, ZERO, Expr, apply, fold, number
from ppm.compiler.printing import fraction_text


class _Term(NamedTuple):
    coefficient: Fraction
    powers: dict[Expr, int]


def tidied(roots: Iterable[Expr]) -> list[Expr]:
    return [_written(terms) for terms in fold(roots, _terms)]


def _terms(current: Expr, args: list[list[_Term]]) -> list[_Term]:
    match current.op:
        case "number":
            return _collected([_Term(current.value, {})])
        case "add":
            return _collected(args[0] + args[1])
        case "sub":
            return _collected(args[0] + _negated(args[1]))
        case "neg":
            return _negated(args[0])
        case "mul":
            return _product(args[0], args[1], 1)
        case "div" if args[1] and any(power < 0 for term in args[0] for power in term.powers.values()):
            return [part for term in args[0] for part in _product([term], args[1], -1)]  # no fraction in a fraction
        case "div" if args[1]:
            return _product(args[0], args[1], -1)
        case "pow" if args[0] and current.args[1].op == "number" and current.args[1].value.denominator == 1:
            return _product([_Term(Fraction(1), {})], args[0], current.args[1].value.numerator)
    return [_Term(Fraction(1), {apply(current.op, *map(_written, args)) if args else current: 1})]


def _negated(terms: list[_Term]) -> list[_Term]:
    return [_Term(-term.coefficient, term.powers) for term in terms]


def _collected(terms: list[_Term]) -> list[_Term]:
    alike: dict[frozenset[tuple[Expr, int]], _Term] = {}
    for term in terms:
        key = frozenset(term.powers.items())
        alike[key] = _Term(alike[key].coefficient + term.coefficient, alike[key].powers) if key in alike else term
    return [term for term in alike.values() if term.coefficient]


def _product(left: list[_Term], right: list[_Term], exponent: int) -> list[_Term]:
    """left * right^exponent"""
    if not left or not right:
        return []
    first, second = _as_one_term(left), _as_one_term(right)
    powers = dict(first.powers)
    for factor, power in second.powers.items():
        powers[factor] = powers.get(factor, 0) + exponent * power
    return [_Term(first.coefficient * second.coefficient**exponent, {f: n for f, n in powers.items() if n})]


def _as_one_term(terms: list[_Term]) -> _Term:
    if len(terms) == 1:
        return terms[0]
    if all(term.coefficient < 0 for term in terms):
        return _Term(Fraction(-1), {_written(_negated(terms)): 1})
    return _Term(Fraction(1), {_written(terms): 1})


def _written(terms: list[_Term]) -> Expr:
    total = ZERO
    for coefficient, powers in terms:
        # Plain names come before brackets and functions, as in 2*r*x*(1 - x).
        factors = sorted(powers.items(), key=lambda item: (bool(item[0].args), item[0].op == "state"))
        is_quotient = abs(coefficient.numerator) == 1 or "/" in fraction_text(coefficient)
        size = abs(coefficient) * (coefficient.denominator if is_quotient else 1)
        above = [number(size), *(factor**power for factor, power in factors if power > 0)]
        below = [number(coefficient.denominator if is_quotient else 1), *(f**-n for f, n in factors if n < 0)]
        if total is ZERO and coefficient < 0:
            above = [-above[1], *above[2:]] if above[0] is ONE and above[1:] else [-above[0], *above[1:]]
        term = reduce(mul, above) / reduce(mul, below)
        total = total - term if coefficient < 0 and total is not ZERO else total + term
    return total
