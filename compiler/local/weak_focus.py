"""An equilibrium with a purely imaginary pair of eigenvalues: a weak focus of some order, or a centre."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

from ppm.compiler.algebra import coefficients
from ppm.compiler.budget import OverBudget
from ppm.compiler.local.centres import Centres
from ppm.compiler.local.findings import Classification, stability_of
from ppm.compiler.local.focus import focus_values
from ppm.compiler.local.neighbourhood import Neighbourhood
from ppm.compiler.local.signs import as_float

# Focus values are computed up to each of these orders in turn, with a search for a proof of a centre in between.
ORDERS = (1, 2, 3, 5, 8, 12, 18, 30)
# Without a proof, the search goes on to this order, or to the field's degree if that is higher.
USUAL_ORDER = 12


def weak_focus_or_centre(point: Neighbourhood, facts: Classification) -> Classification:
    assert facts.eigenvalues is not None
    facts = replace(facts, omega=facts.eigenvalues[1].imag, index=1)
    centres, vanishing, obstacle = Centres(point), 0, ""
    try:
        for order, (_, field) in zip(ORDERS, point.jets(*(2 * order + 1 for order in ORDERS)), strict=False):
            for value in islice(focus_values(field), vanishing, order):
                point.work.budget.check()
                growth = coefficients.sign(value)
                if growth is None:
                    obstacle = ", and the enclosure of the next coefficient contains zero"
                    break
                point.work.record("focus_value", vanishing + 1, value, field)
                if growth:
                    return _weak_focus(facts, vanishing + 1, as_float(value), growth)
                vanishing += 1
            if vanishing < order and not obstacle:
                obstacle = ", and the field has too few derivatives for the next coefficient"
            if reason := centres.proof(vanishing, thorough=order >= 5 or bool(obstacle)):
                return as_centre(point, replace(facts, l1=0.0, re_c1=0.0), reason)
            if obstacle or order >= max(USUAL_ORDER, centres.degree):
                break
    except OverBudget as error:
        obstacle = f", and {error}"
    known = f"the first {vanishing} Lyapunov coefficients vanish" if vanishing else "the trace is zero"
    return replace(
        facts, reason=f"a weak focus or a centre: {known}{obstacle or ', but no proof of a centre was found'}"
    )


def as_centre(point: Neighbourhood, facts: Classification, reason: str) -> Classification:
    point.work.record("centre", reason)
    return replace(facts, kind="center", stability="neutral", index=1, reason=reason)


def _weak_focus(facts: Classification, order: int, value: float, growth: int) -> Classification:
    assert facts.omega
    first = value if order == 1 else 0.0
    return replace(
        facts,
        kind="weak-focus",
        stability=stability_of(growth),
        order=order,
        re_c1=first,
        l1=first / facts.omega,
        l2=None if order == 1 else value / facts.omega if order == 2 else 0.0,
        notes=(f"the first Lyapunov coefficient that is not zero is l{order} = {value / facts.omega:.6g}",)
        * (order > 2),
    )
