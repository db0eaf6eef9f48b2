"""The same expression in a form whose intervals are narrower. Its value is the same wherever it was defined."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from ppm.compiler.equilibria.factors import Expansion, simplified, strict_sign
from ppm.compiler.equilibria.regions import PLANE
from ppm.compiler.expr import ONE, ZERO, Expr, apply, fold, variables, walk
from ppm.compiler.findings import Box

MOST_OPERANDS = 64


def narrower_form(expr: Expr, box: Box) -> Expr:
    def rewritten(current: Expr, args: list[Expr]) -> Expr:
        if current.op == "tan":
            return apply("sin", *args) / apply("cos", *args)
        rebuilt = apply(current.op, *args) if args else current
        if rebuilt.op in ("mul", "div") and variables([rebuilt]):
            return _without_removable_pole(rebuilt) or _as_share(rebuilt, box) or rebuilt
        return rebuilt

    return fold([simplified(expr)], rewritten)[0]


def _operands(expr: Expr, joining: tuple[str, str]) -> Iterator[tuple[Expr, int]]:
    """The terms of a sum with their signs, or the factors of a product with their powers; of a long one, some."""
    pending, count = [(expr, 1)], 0
    while pending:
        current, side = pending.pop()
        count += 1
        if count > MOST_OPERANDS or current.op not in (*joining, "neg"):
            yield current, side
        elif current.op != "neg":
            pending += [(current.args[1], side if current.op == joining[0] else -side), (current.args[0], side)]
        else:
            pending += [(current.args[0], -side)] if "add" in joining else [(current.args[0], side), (-ONE, 1)]


def _terms(expr: Expr) -> dict[Expr, Fraction]:
    """A sum as rational multiples of products; the constant is a multiple of ONE."""
    terms: dict[Expr, Fraction] = {}
    for term, side in _operands(expr, ("add", "sub")):
        factors = list(_operands(term, ("mul", "div")))
        numbers = [(factor, power) for factor, power in factors if factor.op == "number" and factor is not ZERO]
        rest = _product([pair for pair in factors if pair not in numbers])
        terms[rest] = terms.get(rest, Fraction(0)) + side * math.prod(f.value**power for f, power in numbers)
    return terms


def _product(factors: list[tuple[Expr, int]]) -> Expr:
    return math.prod((f for f, power in factors if power > 0), start=ONE) / math.prod(
        (f for f, power in factors if power < 0), start=ONE
    )


def _without_removable_pole(product: Expr) -> Expr | None:
    """u/(exp(u) - 1) is 1/M_0(u), and likewise its inverse and its multiples."""
    factors = list(_operands(product, ("mul", "div")))
    for index, (factor, power) in enumerate(factors):
        terms = _terms(factor) if factor.op in ("add", "sub") else {}
        grown = next((term for term in terms if term.op == "exp"), None)
        if grown is None or terms != {grown: terms[grown], ONE: -terms[grown]}:
            continue
        for place, (other, opposite) in enumerate(factors):
            if opposite == -power and (ratio := _constant_ratio(grown.args[0], other)) is not None:
                rest = [pair for k, pair in enumerate(factors) if k not in (index, place)]
                return _product([*rest, (terms[grown] * ratio * apply("moment", grown.args[0], 0), power)])
    return None


def _constant_ratio(first: Expr, second: Expr) -> Expr | None:
    """If the two are multiples of each other."""
    expansion = Expansion.of([first / second], PLANE)
    if expansion is None:
        return None
    ratio = expansion.written(expansion.form.numerators[0]) / expansion.written(expansion.form.denominators[0])
    return None if variables([ratio]) or ratio is ZERO else ratio


def _as_share(quotient: Expr, box: Box) -> Expr | None:
    """a/(a + b) is 1/(1 + b/a), which shows that it is bounded."""
    if quotient.op != "div" or quotient.args[1].op not in ("add", "sub"):
        return None
    (part, times), *more = _terms(quotient.args[0]).items()
    terms = _terms(quotient.args[1])
    grows = any(current.op in ("exp", "moment") for current in walk([part]))
    if more or part not in terms or not grows or not strict_sign(part, box):
        return None
    return times / sum((weight * (ONE if term is part else term / part) for term, weight in terms.items()), ZERO)
