"""Side conditions: where a branch or a threshold is real, in the domain, and within the declared ranges."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy

from ppm.compiler.thresholds.chains import Chain, Witness, substituted
from ppm.compiler.thresholds.family import Family
from ppm.compiler.thresholds.polynomials import (
    STATES,
    Poly,
    Ratio,
    TooLarge,
    coefficients,
    degree,
    initial,
    linear_root,
    variables,
)
from ppm.compiler.thresholds.signs import is_out_of_range, known_sign, undecided_part

MOST_TERMS_TO_REWRITE = 60


class Inadmissible(Exception):
    """No admissible parameters give such an equilibrium."""


def rewritings(value: Ratio, witness: Witness, chain: Chain) -> list[Ratio]:
    """Forms of one function on the chain's component: each equation may remove any variable in which it is linear."""
    forms = [value]
    for _, poly in chain:
        start = min(forms, key=brevity)
        if max(len(poly), start.terms()) > MOST_TERMS_TO_REWRITE:
            continue
        for variable in variables(poly):
            if degree(poly, variable) == 1 and not witness.zeroes(initial(poly, variable)):
                try:
                    forms.append(start.at(variable, linear_root(poly, variable)))
                except TooLarge:
                    continue
    return forms


def brevity(value: Ratio) -> int:
    return value.factored_size()


def require_admissible(family: Family, witness: Witness, polys: Iterable[Poly]) -> None:
    """Raise if one of these polynomials, which vanish on the component, cannot vanish within the ranges."""
    for poly in polys:
        if is_out_of_range(family, witness, poly):
            raise Inadmissible
        for variable in variables(poly) if len(poly) <= MOST_TERMS_TO_REWRITE else ():
            for needed in _needed_for_a_root(family, poly, variable):
                generic = not witness.zeroes(needed.top) and not witness.zeroes(needed.bottom)
                if generic and known_sign(family, needed) == -1:
                    raise Inadmissible


def _needed_for_a_root(family: Family, poly: Poly, variable: int) -> list[Ratio]:
    if degree(poly, variable) != 1:
        return [Ratio(discriminant(poly, variable))] if degree(poly, variable) == 2 else []
    root, ends = linear_root(poly, variable), family.ranges[variable]
    return [(root - end) * side for end, side in ((ends.low, 1), (ends.high, -1)) if end is not None]


def discriminant(quadratic: Poly, variable: int) -> Poly:
    c, b, a = coefficients(quadratic, variable)
    return b * b - 4 * a * c


def inequality(family: Family, forms: Sequence[Ratio], strict: bool) -> list[sympy.Rel]:
    """That a function, given in several forms, is positive: nothing if the ranges make sure of it."""
    parts = [undecided_part(family, form) for form in forms]
    signs = [known_sign(family, part) for part in parts]
    if -1 in signs:
        raise Inadmissible
    if 1 in signs:
        return []
    return [_relation(family, min(parts, key=brevity), strict)]


def _relation(family: Family, value: Ratio, strict: bool) -> sympy.Rel:
    if value.top.is_constant():
        value, strict = Ratio(value.top * value.bottom), True
    written = family.writer.ratio(value)
    negated = written.is_Mul and written.could_extract_minus_sign()
    operator = ("<" if negated else ">") + ("" if strict else "=")
    return sympy.Rel(-written if negated else written, 0, operator, evaluate=False)


def in_domain(family: Family, witness: Witness, point: Chain, conditions: Chain) -> list[sympy.Rel]:
    """The inequalities that keep the point that this chain gives in the domain."""
    found = []
    for margin, strict in family.margins:
        if witness.zeroes(margin.top):
            if strict:
                raise Inadmissible
            continue
        value = substituted(margin, point)
        if any(degree(value.top, state) > 0 and degree(margin.top, state) > 0 for state in STATES):
            found.append(_relation(family, value, strict))  # a state's own bound must not prove itself
        else:
            found += inequality(family, rewritings(value, witness, conditions), strict)
    return list(dict.fromkeys(found))


def written_point(family: Family, witness: Witness, point: Chain, conditions: Chain) -> tuple[sympy.Expr, sympy.Expr]:
    """The coordinates, with each state in which the chain is not linear left as its symbol."""
    x, y = (rewritings(substituted(Ratio(family.generator(state)), point), witness, conditions) for state in STATES)
    return family.writer.ratio(min(x, key=brevity)), family.writer.ratio(min(y, key=brevity))
