"""Orbits that go elsewhere: the witnesses against persistence and global stability."""

from __future__ import annotations

from ppm.compiler.proofs.certificates import (
    Cycle,
    EdgeLimit,
    Escape,
    Extinction,
    Leak,
    NoGlobalAttractor,
    Outsider,
    Rest,
)
from ppm.compiler.proofs.checker.invariance import open_edge
from ppm.compiler.proofs.checker.ledger import Ledger
from ppm.compiler.proofs.checker.limits import require_polynomial_inflow
from ppm.compiler.proofs.flow import Flow, closure, inside, satisfies, trace_and_det
from ppm.compiler.proofs.functions import Place


def check_extinction(ledger: Ledger, certificate: Extinction) -> None:
    flow, edge = ledger.flow, certificate.edge
    ledger.method = "a differential inequality"
    ledger.premise(certificate.trap)
    ledger.insist(edge in flow.edges and certificate.width > 0 and certificate.margin > 0, "the strip is on an edge")
    bound = -(edge.distance**certificate.power) * certificate.margin
    text = f"{flow.words.names[edge.axis]}' {'<=' if edge.side > 0 else '>='} {flow.words(bound * edge.side)}"
    where = [*inside(flow.domain), edge.distance < certificate.width]
    ledger.require(edge.distance.along(flow.field) <= bound, where, text)


def check_edge_limit(ledger: Ledger, certificate: EdgeLimit) -> None:
    flow, edge, point = ledger.flow, certificate.edge, certificate.point
    ledger.method = "an orbit that tends to the edge"
    on_edge = satisfies(point, [*closure(flow.domain), edge.distance.equals(0)])
    ledger.insist(edge in flow.edges and on_edge, "the point is on the edge")
    field, place = ledger.rescaled(flow.domain), flow.words.point(point)
    flux, between_corners = edge.distance.along(field), satisfies(point, open_edge(flow, edge))
    if between_corners and flux.at(point) < 0:
        ledger.note(f"the field crosses the edge outwards at {place}")
        return
    ledger.insist(not any(component.at(point) for component in field), f"{place} is an equilibrium")
    require_polynomial_inflow(ledger, field, flow.domain)
    trace, det = trace_and_det(field, point)
    short = flow.words.short
    across = field[edge.axis].derivative(edge.axis).at(point)
    if trace < 0 < det:
        ledger.note(f"{place} attracts: the trace is {short(trace)} and the determinant {short(det)}")
    elif between_corners and across < 0 and not flux.with_state(edge.axis, edge.bound):
        ledger.note(f"the eigenvalue across the invariant edge at {place} is {short(across)}")
    else:
        ledger.confirm(_sectors_attract(flow, point), f"orbits tend to {place} from inside, by its sectors")


def _sectors_attract(flow: Flow, point: Place) -> bool:
    return not {"elliptic", "parabolic-attracting"}.isdisjoint(flow.sector_kinds(point))


def check_rest(ledger: Ledger, certificate: Rest) -> None:
    flow, point = ledger.flow, certificate.point
    ledger.insist(satisfies(point, inside(flow.domain)) and flow.is_defined_at(point), "the point is inside")
    ledger.confirm(not any(c.at(point) for c in flow.field), f"{flow.words.point(point)} is an equilibrium")


def check_outsider(ledger: Ledger, certificate: Outsider) -> None:
    ledger.method = "an equilibrium"
    ledger.premise(Rest(certificate.point))
    ledger.confirm(not satisfies(certificate.point, closure(certificate.region)), "it lies outside the region")


def is_source(flow: Flow, point: Place) -> bool:
    """Every orbit near a regular equilibrium leaves it."""
    trace, det = trace_and_det(flow.field, point)
    if det < 0 or trace < 0 or (trace and det):
        return trace > 0 and det > 0
    found = flow.local_type(point)
    return found is not None and found.kind in ("node", "focus", "weak-focus") and found.stability == "unstable"


def check_no_global_attractor(ledger: Ledger, certificate: NoGlobalAttractor) -> None:
    flow, reasons = ledger.flow, certificate.reasons
    ledger.method = "orbits that end differently"
    for reason in reasons:
        ledger.premise(reason)
        within = isinstance(reason, Rest) and satisfies(reason.point, inside(certificate.region))
        ledger.insist(within or not certificate.region, "the equilibrium is in the region")
    match reasons:
        case ():
            ledger.require_no_poles(closure(flow.domain))
            curve = flow.find(*closure(flow.domain), flow.speed.equals(0))
            ledger.confirm(not curve and not flow.zeros(closure(flow.domain)), "the domain has no equilibrium")
        case (Rest(point),):
            saddle = trace_and_det(flow.field, point)[1] < 0
            ledger.confirm(saddle or is_source(flow, point), f"it is a {'saddle' if saddle else 'source'}")
        case (Rest(first) | EdgeLimit(_, first), Rest(second) | EdgeLimit(_, second)):
            ledger.insist(first != second, "the limits differ")
        case (Extinction(edge=edge), Rest(point) | EdgeLimit(_, point)):
            ledger.insist(edge.distance.at(point), "the limits differ")
        case _:
            alone = len(reasons) == 1 and isinstance(reasons[0], Cycle | Leak | Escape)
            ledger.insist(alone, "the reasons exclude a global attractor")
