"""Where orbits end, by the Poincaré-Bendixson theorem.

A bounded orbit of a polynomial field with finitely many zeros tends to a zero, a closed orbit or a graphic: a closed
chain of zeros and orbits between them. Let a convex region be invariant, and let no orbit of it tend to a zero on its
boundary. A limit set that touches the boundary then enters each such zero along the boundary, and so runs round all of
it. Where that is impossible, the limit set lies inside. An orbit that winds round a closed orbit or a graphic also
winds round a zero, so in a region without zeros every bounded orbit converges.
"""

from __future__ import annotations

from ppm.compiler.proofs.certificates import (
    Absorption,
    Convergence,
    LyapunovStability,
    Persistence,
    Repeller,
    Trap,
)
from ppm.compiler.proofs.checker.bounds import open_directions
from ppm.compiler.proofs.checker.invariance import require_inflow
from ppm.compiler.proofs.checker.ledger import Ledger, Rejected, box_region
from ppm.compiler.proofs.checker.no_cycles import check_lyapunov
from ppm.compiler.proofs.flow import Flow, Region, closure, inside, satisfies, trace_and_det
from ppm.compiler.proofs.functions import Function, Pair, Place


def check_absorption(ledger: Ledger, certificate: Absorption) -> None:
    """A limit set is compact and invariant, so a function stands still where it is least on that set."""
    flow, region = ledger.flow, certificate.region
    ledger.method = "a trapping region"
    ledger.premise(certificate.trap)
    field = ledger.rescaled(flow.domain)
    require_polynomial_inflow(ledger, field, flow.domain)
    for count, side in enumerate(region):
        ledger.insist(side.is_polynomial, "the region is bounded by polynomials")
        where = [*closure((*flow.domain, *certificate.trap.region, *region[:count])), side < 0]
        ledger.require(side.along(field).differs(0), where, flow.words.rate(side, "!="))


def check_persistence(ledger: Ledger, certificate: Persistence) -> None:
    flow = ledger.flow
    ledger.method = "repulsion from the edges"
    ledger.premise(certificate.trap)
    field = ledger.rescaled(flow.domain)
    whole = (*flow.domain, *certificate.region)
    ledger.insist(flow.find(*inside(whole)), "the region has a point")
    require_polynomial_inflow(ledger, field, flow.domain)
    require_inflow(ledger, field, certificate.region, closure(whole))
    points = [point for point in flow.boundary_zeros(flow.domain) if satisfies(point, closure(whole))]
    _require_repellers(ledger, field, flow.domain, points, certificate.repellers)
    _require_open_boundary(ledger, field, flow.domain)
    if flow.edges and not points:
        ledger.note("no equilibrium lies on the edge" + (" within the region" if certificate.region else ""))


def check_convergence(ledger: Ledger, certificate: Convergence) -> None:
    flow, target = ledger.flow, certificate.point
    ledger.method = "the Poincaré-Bendixson theorem"
    whole = (*flow.domain, *certificate.region)
    if isinstance(certificate.bound, Trap):
        ledger.premise(certificate.bound)
    else:
        ledger.require_within(whole, certificate.bound)
    field = ledger.rescaled(whole)
    require_polynomial_inflow(ledger, field, whole, flow.domain)
    require_inflow(ledger, field, certificate.region, closure(whole))
    others = [point for point in flow.boundary_zeros(whole) if point != target]
    within, place = flow.zeros(inside(whole)), flow.words.point(target)
    if certificate.no_cycles is None:
        ledger.confirm(not within, "there is no equilibrium inside, so every orbit tends to one on the boundary")
        _require_repellers(ledger, field, whole, others, certificate.repellers)
        ledger.confirm(target in flow.boundary_zeros(whole), f"only {place} is left")
        return
    ledger.insist(set(certificate.no_cycles.region) <= set(certificate.region), "the region has no closed orbit")
    ledger.premise(certificate.no_cycles)
    ledger.confirm(within == [target], f"{place} is the only equilibrium inside")
    ledger.confirm(_admits_no_loop(flow, target), "it is a node or a focus, so no orbit leaves it and returns")
    _require_repellers(ledger, field, whole, others, certificate.repellers)
    _require_open_boundary(ledger, field, whole)


def require_polynomial_inflow(ledger: Ledger, field: Pair, region: Region, sides: Region | None = None) -> None:
    """The rescaled field keeps the region too. It does not if orbits end on an edge made of equilibria."""
    for side in region if sides is None else sides:
        if point := ledger.flow.find(*closure(region), side.equals(0), side.along(field) < 0):
            raise Rejected(f"orbits reach the edge near {ledger.flow.words.point(point)}", point)


def _admits_no_loop(flow: Flow, point: Place) -> bool:
    if trace_and_det(flow.essential, point)[1] > 0:
        return True
    found = flow.local_type(point)
    return found is not None and found.stability == "stable"


def _require_open_boundary(ledger: Ledger, field: Pair, region: Region) -> None:
    """No chain of orbits runs round the whole boundary."""
    flow = ledger.flow
    if region == flow.domain and any(open_directions(flow)):
        return
    turns = set()
    for side in region:
        on_side = [*closure(region), side.equals(0)]
        turn = side.along((field[1], -field[0]))
        turns |= {sign for sign in (1, -1) if flow.find(*on_side, turn * sign > 0)}
        if len(turns) == 2 or flow.find(*on_side, side.along(field) > 0):
            ledger.note("the flow does not run round the whole boundary")
            return
    raise Rejected("the boundary is a closed chain of orbits, which may attract")


def _require_repellers(
    ledger: Ledger, field: Pair, region: Region, points: list[Place], repellers: tuple[Repeller, ...]
) -> None:
    for point in points:
        repeller = next((each for each in repellers if each.point == point), None)
        if repeller is None:
            raise Rejected(f"orbits may tend to {ledger.flow.words.point(point)}", point)
        check_repeller(ledger, field, region, repeller)


def check_repeller(ledger: Ledger, field: Pair, region: Region, repeller: Repeller) -> None:
    flow, point, function = ledger.flow, repeller.point, repeller.function
    place = flow.words.point(point)
    if function is None or repeller.box is None:
        ledger.confirm(_sectors_repel(flow, point), f"no orbit tends to {place} from inside, by its sectors")
        return
    near = box_region(repeller.box)
    ledger.insist(satisfies(point, inside(near)), "the box surrounds the point")
    ledger.insist(function.is_polynomial and not function.at(point), "the function is a polynomial that is zero there")
    ledger.require_silently(function > 0, inside((*region, *near)), "the function's sign")
    needed = [side for side in near if flow.find(*inside(region), side < 0)]
    text = f"no orbit tends to {place}, as {flow.words(function)} is zero there, and is positive and does not fall"
    ledger.require(function.along(field) >= 0, inside((*region, *needed)), text)


def _sectors_repel(flow: Flow, point: Place) -> bool:
    """Inside the domain no sector lets orbits in, and no separatrix lies between two hyperbolic ones."""
    if satisfies(point, inside(flow.domain)):
        return False
    kinds = flow.sector_kinds(point)
    adjacent = any(kinds[k] == kinds[k + 1] == "hyperbolic" for k in range(len(kinds) - 1))
    return bool(kinds) and set(kinds) <= {"hyperbolic", "parabolic-repelling"} and not adjacent


def check_lyapunov_stability(ledger: Ledger, certificate: LyapunovStability) -> None:
    """LaSalle's principle. A loop through the equilibrium would enclose only loops, with V' = 0 on them all."""
    flow = ledger.flow
    ledger.method = "a Lyapunov function"
    ledger.require_no_poles(inside(flow.domain))
    ledger.require_silently(flow.speed.differs(0), inside(flow.domain), "the isolation of the equilibria")
    points = flow.zeros(inside(flow.domain))
    if len(points) != 1:
        raise Rejected(f"the interior has {len(points)} equilibria, not one")
    ledger.note(f"{flow.words.point(points[0])} is the only equilibrium inside")
    check_lyapunov(ledger, certificate.function, flow.domain, points[0])
    _require_proper(ledger, certificate)
    ledger.note("V tends to infinity at every edge and far away, so LaSalle's principle applies")


def _require_proper(ledger: Ledger, certificate: LyapunovStability) -> None:
    flow, constant = ledger.flow, certificate.constant
    value, gradient = certificate.function.value, certificate.function.gradient
    ledger.insist(constant > 0, "the constant is positive")
    # Each gauge tends to infinity towards one side of the domain.
    gauges: list[Function] = [*open_directions(flow), *(distance**-1 for distance in flow.domain)]
    for gauge in gauges:
        if not gradient[0].uses(1) and not gradient[1].uses(0):
            # V is a sum of two functions of one state; each must grow at least as log(gauge) does.
            axis = int(gauge.uses(1))
            growth = gradient[axis] * gauge / gauge.derivative(axis) * constant
            ledger.require_silently(growth >= 1, [*inside(flow.domain), gauge > constant], "the growth of V")
        else:
            ledger.insist(value is not None and value.gradient() == gradient, "V plainly tends to infinity")
            assert value is not None
            ledger.require_silently((value + constant) * constant >= gauge, inside(flow.domain), "the growth of V")
