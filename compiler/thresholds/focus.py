"""The first Lyapunov coefficient and the focus values as formulas.

With ⟨q,q⟩ = ⟨p,q⟩ = 1, the k-th focus value is Re c_k, and l1 = Re c_1/ω. A focus value matters only where the earlier
ones vanish, so each is reduced modulo the ideal of their numerators.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Sequence

import sympy
from sympy.polys.groebnertools import groebner

from ppm.compiler.local.focus import first_focus_numerator, focus_values
from ppm.compiler.local.series import Field, Series, linear_part
from ppm.compiler.thresholds.chains import Chain, substituted
from ppm.compiler.thresholds.conditions import brevity
from ppm.compiler.thresholds.family import Family
from ppm.compiler.thresholds.polynomials import Poly, Ratio, TooLarge, degree, has_states, variables
from ppm.compiler.thresholds.signs import known_sign

MOST_TERMS_IN_A_JET = 400
MOST_TERMS_IN_A_VALUE = 2000
MOST_TERMS_FOR_A_BASIS = 60
MOST_FOCUS_VALUES = 5


def first_lyapunov_coefficient(family: Family, chains: Iterable[Chain]) -> sympy.Expr | None:
    """From the first of these descriptions of a Hopf locus, unless another is far shorter. None if all are too long."""
    formulas = []
    for chain in chains:
        with contextlib.suppress(TooLarge):
            field = _jet(family, chain, 3)
            (a, b), (c, _) = linear_part(field)
            det = -a * a - b * c
            formulas.append((first_focus_numerator(field) / (4 * det * (b - c)), det))
    short = [formula for formula in formulas if formula[0].terms() <= 10 * MOST_TERMS_IN_A_VALUE]
    if not short:
        return None
    _, (re_c1, det) = min(enumerate(short), key=lambda item: 2 ** item[0] * sum(map(brevity, item[1])))
    if brevity(re_c1) > 10 * MOST_TERMS_IN_A_VALUE:
        return None
    return family.writer.ratio(re_c1) / sympy.sqrt(family.writer.ratio(det))


def reduced_focus_values(family: Family, chain: Chain) -> tuple[sympy.Expr, ...]:
    """The first few at an explicit equilibrium of a polynomial field, for as long as they are short and can vanish."""
    if any(has_states(rate.bottom) for rate in family.field) or any(degree(poly, v) > 1 for v, poly in chain):
        return ()
    values: list[Ratio] = []
    with contextlib.suppress(TooLarge):
        field = _jet(family, chain, 2 * MOST_FOCUS_VALUES + 1)
        for value in focus_values(field):
            value = Ratio(family.generator(0) * 0) + value
            if value.terms() > MOST_TERMS_IN_A_VALUE:
                break
            values.append(_remainder(value, [earlier.top for earlier in values if earlier]))
            if known_sign(family, values[-1]) or value.terms() > MOST_TERMS_IN_A_VALUE // 8:
                break
    return tuple(map(family.writer.ratio, values))


def _jet(family: Family, chain: Chain, order: int) -> Field:
    components = []
    for rate in family.field:
        terms = {(0, 0): rate}
        for i, j in itertools.product(range(order + 1), repeat=2):
            if 0 < i + j <= order:
                terms[i, j] = terms[i, j - 1].derivative(1) / j if j else terms[i - 1, j].derivative(0) / i
        del terms[0, 0]
        components.append({powers: substituted(term, chain) for powers, term in terms.items() if term})
        if sum(term.terms() for term in components[-1].values()) > MOST_TERMS_IN_A_JET:
            raise TooLarge
    return Series(components[0], order + 1), Series(components[1], order + 1)


def _remainder(value: Ratio, earlier: Sequence[Poly]) -> Ratio:
    """The shortest of the remainders under several orders of the variables."""
    if not earlier or not value:
        return value
    count = value.top.context().nvars()
    exact = sum(map(len, earlier)) <= MOST_TERMS_FOR_A_BASIS
    ring = sympy.ring([f"v{k}" for k in range(count)], sympy.QQ, "lex")[0]
    remainders = [value]
    for first in sorted({k for poly in earlier for k in variables(poly)})[: None if exact else 1]:
        order = [(first + k) % count for k in range(count)]
        top, *divisors = (
            ring({tuple(int(powers[k]) for k in order): int(c) for powers, c in poly.terms()})
            for poly in (value.top, *earlier)
        )
        scale, rest = top.rem(groebner(divisors, ring) if exact else divisors).clear_denoms()
        terms = {tuple(powers[order.index(k)] for k in range(count)): int(c) for powers, c in rest.items()}
        remainders.append(Ratio(value.top.context().from_dict(terms), value.bottom * int(scale)))
    return min(remainders, key=brevity)
