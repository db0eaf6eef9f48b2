"""Equilibria whose Jacobian is singular but not zero.

With one zero eigenvalue λ ≠ 0 is the other, and the first term c u^m of the flow on the centre manifold decides. With
two, the first terms a u^m and b u^n of Takens's force and damping decide (Andreev's theorem; Dumortier, Llibre and
Artés, Qualitative Theory of Planar Differential Systems). In both, m is the multiplicity.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ppm.compiler.algebra.errors import Undecided
from ppm.compiler.budget import OverBudget
from ppm.compiler.local.centres import Centres
from ppm.compiler.local.findings import Classification, stability_of, unit
from ppm.compiler.local.neighbourhood import Neighbourhood
from ppm.compiler.local.normal_forms import TakensForm, bogdanov_takens, centre_manifold, lienard_terms, takens_form
from ppm.compiler.local.series import Matrix
from ppm.compiler.local.signs import as_float, first_term, sign_of
from ppm.compiler.local.weak_focus import as_centre

MANIFOLD_DEGREES = (2, 3, 6, 12, 24, 48, 96)
TAKENS_DEGREES = (2, 3, 5, 8, 12, 18, 27, 40)
# A cusp's obstructions to a first integral are sought up to this degree, which shows a codimension up to 9.
CUSP_DEGREE = 12
FOCUS_DEGREE = 18


def semi_hyperbolic(point: Neighbourhood, facts: Classification, growth: int) -> Classification:
    """`growth` is the sign of the eigenvalue that is not zero."""
    for degree, field in point.jets(*MANIFOLD_DEGREES):
        manifold = centre_manifold(field, degree)
        if term := first_term(manifold.flow):
            break
    else:
        raise OverBudget(f"the flow on the centre manifold vanishes up to degree {degree}")
    point.work.record("centre_manifold", manifold, term)
    power, sense = term[0], sign_of(term[1])
    facts = replace(facts, multiplicity=power, stability="unstable")
    if power % 2 == 0:
        return _saddle_node(facts, growth, manifold.basis, sense * growth)
    if sense != growth:
        return replace(facts, kind="saddle", index=-1)
    return replace(facts, kind="node", stability=stability_of(growth), index=1)


def nilpotent(point: Neighbourhood, facts: Classification) -> Classification:
    for degree, field in point.jets(*TAKENS_DEGREES):
        form = takens_form(field, degree)
        if force := first_term(form.force):
            break
    else:
        raise OverBudget(f"the normal form has no restoring force up to degree {degree}")
    (m, a), (n, b) = force, first_term(form.damping) or (degree, 0)
    point.work.record("takens_form", form)
    unit_a, unit_b = bogdanov_takens(field)
    facts = replace(facts, multiplicity=m, stability="unstable", a=unit_a, b=unit_b)
    if m % 2 == 0 and m < 2 * n + 1:
        return _cusp(point, replace(facts, kind="cusp", index=0))
    if m % 2 == 0:
        side = -sign_of(a)
        return _saddle_node(facts, sign_of(b) * side**n, form.basis, side)
    if sign_of(a) > 0:
        return replace(facts, kind="saddle", index=-1)
    if m < 2 * n + 1 or (m == 2 * n + 1 and sign_of(b * b + 4 * (n + 1) * a) < 0):
        return _focus_or_centre(point, replace(facts, index=1, stability="undecided"), m)
    if n % 2:
        return replace(facts, kind="nonelementary", index=1)
    return replace(facts, kind="node", stability=stability_of(sign_of(b)), index=1)


def _saddle_node(facts: Classification, growth: int, basis: Matrix, side: int) -> Classification:
    """The parabolic sector lies on that side of the kernel's line, and `growth` says whether it repels."""
    return replace(
        facts,
        kind="saddle-node",
        index=0,
        parabolic="repelling" if growth > 0 else "attracting",
        parabolic_side=unit(side * as_float(basis[0][0]), side * as_float(basis[1][0])),
    )


def _cusp(point: Neighbourhood, facts: Classification) -> Classification:
    """A term ξ^k of ∫damping with k a multiple of 3 is a function of the energy; each of the others is a condition."""
    if facts.multiplicity != 2:
        return facts
    try:
        for degree, field in point.jets(*(degree for degree in TAKENS_DEGREES if degree <= CUSP_DEGREE)):
            form = takens_form(field, degree)
            if found := _first_lienard_term(form, 2, 3):
                point.work.record("cusp", found[0] - found[0] // 3, *found)
                return replace(facts, codim=found[0] - found[0] // 3)
    except (Undecided, OverBudget) as error:
        return replace(facts, notes=(f"its codimension is undecided: {error}",))
    return replace(facts, notes=(f"its codimension is over {degree - degree // 3}, and may be infinite",))


def _focus_or_centre(point: Neighbourhood, facts: Classification, power: int) -> Classification:
    """The first odd term of ∫damping decides, as in Liénard's criterion."""
    centres = Centres(point)
    for degree, field in point.jets(*(degree for degree in TAKENS_DEGREES if power <= degree <= FOCUS_DEGREE + power)):
        if found := _first_lienard_term(takens_form(field, degree), power, 2):
            point.work.record("nilpotent_focus", *found)
            return replace(facts, kind="focus", stability=stability_of(sign_of(found[1])))
        if reason := centres.proof(thorough=degree >= power + 5):
            return as_centre(point, facts, reason)
    return replace(facts, reason="a nilpotent focus or a centre: the first Lyapunov constants vanish")


def _first_lienard_term(form: TakensForm, power: int, period: int) -> tuple[int, Any] | None:
    """The first whose power is no multiple of `period`."""
    return next(((k, value) for k, value in lienard_terms(form, power) if k % period and sign_of(value)), None)
