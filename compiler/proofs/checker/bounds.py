"""Whether all orbits end in one bounded set.

Once orbits are known to exist for all time, a function that falls at a uniform rate above some level ends at or below
it. Each such descent may rely on those before it. Existence needs its own argument: one state can blow up while another
is still on its way down. A function may have poles where the field has them, as no orbit is there.
"""

from __future__ import annotations

from collections.abc import Iterator

from ppm.compiler.expr import param
from ppm.compiler.proofs.certificates import Descent, EdgeEscape, Escape, Trap
from ppm.compiler.proofs.checker.ledger import Ledger, box_region
from ppm.compiler.proofs.flow import Flow, Region, closure, inside
from ppm.compiler.proofs.functions import ONE, STATES, ZERO, Function, Number
from ppm.compiler.proofs.wording import function_expr, number_expr

GAUGE_POWER = 3


def check_trap(ledger: Ledger, trap: Trap) -> None:
    flow = ledger.flow
    ledger.method = "a trapping region"
    ledger.premise(trap.invariance)
    check_existence(ledger, trap.gauges or trap.descents[:1], trap.constant)
    for count, descent in enumerate(trap.descents):
        check_descent(ledger, descent, trap.region[:count])
    ledger.require_within((*flow.domain, *trap.region), trap.box)
    if trap.descents and not all(descent.function.is_linear for descent in trap.descents):
        ledger.note(f"the region lies within {flow.words.conditions(closure(box_region(trap.box)))}")
    if not trap.descents:
        ledger.note("the domain itself is bounded")


def check_descent(ledger: Ledger, descent: Descent, earlier: Region) -> None:
    flow, function = ledger.flow, descent.function
    ledger.insist(descent.margin > 0, "the function falls at a positive rate")
    _require_smooth_on_orbits(ledger, function)
    rate = function.along(flow.field)
    where = [*closure((*flow.domain, *earlier)), function >= descent.level]
    text = flow.words.rate(function, "<=", -descent.margin)
    formula = None if function in STATES or -function in STATES else (f"({flow.words(function)})'", rate)
    ledger.require(rate <= -descent.margin, where, text, formula)


def check_existence(ledger: Ledger, gauges: tuple[Function, ...] | tuple[Descent, ...], constant: Number) -> None:
    """No orbit escapes in finite time: slowly growing gauges bound the states, or the first descent does."""
    flow, words = ledger.flow, ledger.flow.words
    where = closure(flow.domain)
    total, earlier = ZERO, ONE
    for gauge in gauges:
        if isinstance(gauge, Descent):
            total = gauge.function + constant
            continue
        _require_smooth_on_orbits(ledger, gauge)
        ledger.require_silently(gauge > 0, [*where, gauge.denominator.differs(0)], "the gauge's sign")
        bound = gauge * earlier**GAUGE_POWER * constant
        scale = number_expr(constant) * function_expr(earlier) ** GAUGE_POWER * param("U")
        text = f"no escape in finite time: U = {words(gauge)} has U' <= {words(scale)}"
        ledger.require(gauge.along(flow.field) <= bound, [*where, gauge >= 2], text)
        total, earlier = total + gauge, gauge
    for direction in open_directions(flow):
        ledger.insist(constant > 0, "the constant is positive")
        ledger.require_silently(total * constant >= direction, where, f"the bound on {words(direction)}")


def _require_smooth_on_orbits(ledger: Ledger, function: Function) -> None:
    flow, denominator = ledger.flow, function.denominator
    if not function.is_polynomial:
        ledger.insist(set(denominator.factors()) <= set(flow.poles), "its poles are poles of the field")
        ledger.require_silently(denominator >= 0, closure(flow.domain), "the denominator's sign")


def open_directions(flow: Flow) -> Iterator[Function]:
    """Those of x, -x, y and -y that the domain leaves unbounded above."""
    closed = {(edge.axis, -edge.side) for edge in flow.edges}
    return (STATES[axis] * sign for axis in (0, 1) for sign in (1, -1) if (axis, sign) not in closed)


def check_edge_escape(ledger: Ledger, certificate: EdgeEscape) -> None:
    flow, edge = ledger.flow, certificate.edge
    ledger.method = "orbits along an invariant line"
    other = 1 - edge.axis
    outwards = STATES[other] * certificate.direction
    where = [*closure(flow.domain), edge.distance.equals(0), outwards >= certificate.start]
    admitted = flow.find(*where, *inside(each.distance for each in flow.edges if each.is_open))
    ledger.insist(outwards in open_directions(flow) and admitted, "the line runs to infinity in the domain")
    ledger.require_no_poles(where)
    ledger.require(flow.field[edge.axis].equals(0), where, f"{flow.words.names[edge.axis]}' = 0")
    relation = ">=" if certificate.direction > 0 else "<="
    ledger.require(outwards.along(flow.field) >= 0, where, f"{flow.words.names[other]}' {relation} 0")


def check_escape(ledger: Ledger, certificate: Escape) -> None:
    flow, function = ledger.flow, certificate.function
    ledger.method = "a function that never falls"
    ledger.premise(certificate.invariance)
    steps = [state * step for state, step in zip(STATES, certificate.heading, strict=True) if step]
    ledger.insist(function.is_polynomial and set(steps) <= set(open_directions(flow)), "the ray stays in the domain")
    start = flow.find(*inside(flow.domain))
    assert start
    on_ray = function.composed(*(STATES[0] * step + at for step, at in zip(certificate.heading, start, strict=True)))
    rises = on_ray.degree > 0 and next(iter(on_ray.terms().values())) > 0
    ledger.confirm(rises, f"W = {flow.words(function)} takes arbitrarily large values inside the domain")
    rate = function.along(flow.field)
    ledger.require(rate >= 0, [*inside(flow.domain), function > certificate.level], "W' >= 0", ("W'", rate))
