"""Cherkas's criterion for a centre of u' = v, v' = p0(u) + p1(u) v + p2(u) v².

A change of v gives a Liénard system with force g and damping f, which has a centre when ∫f and ∫g take equal values at
pairs of points on either side of it. With W = g/f, both W1 = W'/f and W2 = W1' g/f² are rational, and it is enough
that they take equal values at such pairs, or that W1 is constant, provided that W is even to first order.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ppm.compiler.derivative import differentiate
from ppm.compiler.expr import ZERO, Expr, X, Y, substitute
from ppm.compiler.local.divisor_points import nonzero_roots
from ppm.compiler.local.identities import constant_expr, is_identically_zero, ring_form
from ppm.compiler.local.rescaling import Rescaling, polynomial_about
from ppm.compiler.local.series import FIRST, SECOND
from ppm.compiler.local.signs import sign_of

PROOF = "the system has Liénard's form after a change of variables, and meets Cherkas's criterion for a centre"


def lienard_proof(rescaling: Rescaling, coordinates: tuple[Any, Any]) -> str | None:
    for (f, g), point in _linear_in_second(rescaling, coordinates):
        (slope,) = differentiate([f], Y)
        velocity = (Y - substitute([f], {Y: ZERO})[0]) / substitute([slope], {Y: ZERO})[0]
        (force,) = substitute([differentiate([f], X)[0] * f + slope * g], {Y: velocity})
        derivatives = [force]
        for _ in range(3):
            derivatives += differentiate(derivatives[-1:], Y)
        if is_identically_zero(derivatives[3]) and _order(slope, point) == 0:
            p0, p1, twice_p2 = substitute(derivatives[:3], {Y: ZERO})
            if _meets_criterion(p0, p1, twice_p2 / 2, point[0]):
                return PROOF
    return None


def _linear_in_second(rescaling: Rescaling, at: tuple[Any, Any]) -> Iterator[tuple[tuple[Expr, Expr], tuple[Any, Any]]]:
    """The system and the point, in linear coordinates in which the first equation is linear in the second state."""
    f, g = rescaling.reduced_equations()
    swapped_g, swapped_f = substitute([g, f], {X: Y, Y: X})
    candidates = [((f, g), at), ((swapped_g, swapped_f), at[::-1])]
    terms = rescaling.ring.terms(max(rescaling.reduced, key=lambda part: part.total_degree()))
    degree = max(map(sum, terms))
    leading = {j: c for (i, j), c in terms.items() if i + j == degree}
    for w, _ in nonzero_roots([leading.get(j, 0) for j in range(max(leading) + 1)]):
        # Along the direction (1, w) the terms of highest degree vanish: take u = y - w x and keep x.
        slope = constant_expr(w)
        new_f, new_g = substitute([g - slope * f, f], {X: Y, Y: X + slope * Y})
        candidates.append(((new_f, new_g), (at[1] - w * at[0], at[0])))
    for equations, point in candidates:
        if is_identically_zero(differentiate(differentiate(equations[:1], Y), Y)[0]):
            yield equations, point


def _meets_criterion(p0: Expr, p1: Expr, p2: Expr, centre: Any) -> bool:
    point = centre, centre
    if is_identically_zero(p1):
        return True
    ratio = p0 / p1
    if _order(ratio, point) % 2:
        return False
    first = (differentiate([ratio], X)[0] - p2 * ratio) / p1
    second = differentiate([first], X)[0] * p0 / p1**2
    form = ring_form([each - substitute([each], {X: Y})[0] for each in (first, second)])
    common = form.ring.gcd(*form.numerators)
    # By Lüroth's theorem this is the numerator of M(x) - M(y), which pairs the two sides if M has a fold.
    return common.is_zero() or polynomial_about(form.ring, common, _offsets(point)).valuation % 2 == 0


def _offsets(point: tuple[Any, Any]) -> list[Any]:
    return [FIRST + point[0], SECOND + point[1]]


def _order(expr: Expr, point: tuple[Any, Any]) -> int:
    """Of a rational function's zero at the point; negative at a pole."""
    form = ring_form([expr])
    orders = []
    for polynomial in (form.numerators[0], form.denominators[0]):
        series = polynomial_about(form.ring, polynomial, _offsets(point))
        orders.append(min((sum(key) for key, c in series.terms.items() if sign_of(c)), default=-1))
    return orders[0] - orders[1]
