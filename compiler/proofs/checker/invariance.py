"""Whether orbits can leave the domain, or a region of it.

If the distance d to an edge obeys d' >= -L d while an orbit stays bounded, d stays positive (Gronwall). A field that is
regular on the edge and does not point out of it has such an L. At a pole the bound must be shown: a rescaled field
would not do, as it can take for ever over a path that the true one runs in finite time.
"""

from __future__ import annotations

from math import prod

from ppm.compiler.proofs.certificates import Barrier, Invariance, Leak, RegionInvariance, RegionLeak
from ppm.compiler.proofs.checker.ledger import Ledger, is_concave
from ppm.compiler.proofs.flow import Edge, Flow, Region, closure, inside, satisfies
from ppm.compiler.proofs.functions import ONE, STATES, Condition, Function, Pair, common_ring


def check_invariance(ledger: Ledger, certificate: Invariance) -> None:
    flow = ledger.flow
    ledger.method = "the field's direction on each edge"
    ledger.insist({barrier.edge for barrier in certificate.barriers} == set(flow.edges), "every edge has a barrier")
    ledger.require_no_poles(inside(flow.domain))
    for count, barrier in enumerate(certificate.barriers):
        check_barrier(ledger, barrier, [earlier.edge for earlier in certificate.barriers[:count]])
    if not flow.edges:
        ledger.note("the domain is the whole plane")


def check_barrier(ledger: Ledger, barrier: Barrier, unreachable: list[Edge]) -> None:
    flow, edge = ledger.flow, barrier.edge
    distance, name = edge.distance, flow.words.names[edge.axis]
    inward = flow.field[edge.axis] * edge.side
    relation = ">=" if edge.side > 0 else "<="
    if barrier.rate is None:
        where = [*closure(flow.domain), distance.equals(0)]
        away = inside(other.distance for other in unreachable)
        ledger.require_silently(inward.denominator.differs(0), where + away, f"the regularity of {name}'")
        ledger.require(inward >= 0, where, f"{name}' {relation} 0")
        return
    constant, power = barrier.rate
    size = (1 + STATES[0] ** 2 + STATES[1] ** 2) / prod((other.distance for other in unreachable), start=ONE)
    bound = -(size**power) * distance * constant
    ledger.require(inward >= bound, inside(flow.domain), f"{name}' {relation} {flow.words(bound * edge.side)}")


def leak_conditions(flow: Flow, edge: Edge) -> list[Condition]:
    """An open piece of the edge towards which orbits move, at a speed that does not vanish."""
    flux = flow.essential[edge.axis] * edge.side
    speed = flow.speed
    # A pole along the edge only makes orbits arrive sooner. It keeps its sign on the inner side.
    while speed and not speed.denominator.with_state(edge.axis, edge.bound):
        speed = _without_pole(speed, edge)
    others = [pole for pole in flow.poles if pole.with_state(edge.axis, edge.bound)]
    return [*open_edge(flow, edge), flux * speed.numerator * speed.denominator < 0, *(p.differs(0) for p in others)]


def _without_pole(speed: Function, edge: Edge) -> Function:
    ring = common_ring([speed, edge.distance])
    top, bottom = speed.over(ring)
    return Function(ring, top, ring.divide(bottom, edge.distance.over(ring)[0]))


def open_edge(flow: Flow, edge: Edge) -> list[Condition]:
    """The edge without its corners."""
    return [edge.distance.equals(0), *inside(other.distance for other in flow.edges if other != edge)]


def check_leak(ledger: Ledger, certificate: Leak) -> None:
    flow, edge, point = ledger.flow, certificate.edge, certificate.point
    ledger.method = "the field's direction on an edge"
    ledger.insist(edge in flow.edges and satisfies(point, leak_conditions(flow, edge)), "the field points out there")
    name, rate = flow.words.names[edge.axis], flow.field[edge.axis]
    if rate.denominator.at(point):
        ledger.note(f"{name}' = {flow.words.short(rate.at(point))} at {flow.words.point(point)}, which points outwards")
    else:
        ledger.note(f"{name}' points outwards and grows without bound near {flow.words.point(point)}")


def check_region_invariance(ledger: Ledger, certificate: RegionInvariance) -> None:
    flow = ledger.flow
    ledger.method = "the field's direction on the region's boundary"
    whole = (*flow.domain, *certificate.region)
    ledger.insist(flow.find(*inside(whole)), "the region has a point")
    if certificate.domain:
        ledger.premise(certificate.domain)
        require_inflow(ledger, flow.field, certificate.region, [*inside(flow.domain), *closure(certificate.region)])
    else:
        ledger.require_no_poles(closure(whole))
        require_inflow(ledger, flow.field, whole, closure(whole))


def require_inflow(ledger: Ledger, field: Pair, sides: Region, where: list[Condition]) -> None:
    """Nagumo's condition. Tangency is allowed only on a convex region, where it cannot hide an exit."""
    words = ledger.flow.words
    ledger.insist(all(side.is_polynomial for side in sides), "the region is bounded by polynomials")
    convex = all(is_concave(ledger.flow, side) for side in sides)
    for side in sides:
        rate = side.along(field)
        claim = rate >= 0 if convex else rate > 0
        on_side = [*(c for c in where if c.function != side), side.equals(0)]
        ledger.require(claim, on_side, words.rate(side, claim.relation))


def check_region_leak(ledger: Ledger, certificate: RegionLeak) -> None:
    flow, point = ledger.flow, certificate.point
    ledger.method = "the field's direction on the region's boundary"
    whole = (*flow.domain, *certificate.region)
    touched = [side for side in whole if not side.at(point)]
    ledger.insist(len(touched) == 1 and satisfies(point, closure(whole)), "the point is on one side of the region")
    ledger.insist(flow.is_defined_at(point) and touched[0].is_polynomial, "the field is defined there")
    ledger.confirm(
        touched[0].along(flow.field).at(point) < 0, f"the field points out of the region at {flow.words.point(point)}"
    )
