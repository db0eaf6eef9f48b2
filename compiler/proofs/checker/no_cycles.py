"""The absence of closed orbits.

A closed orbit surrounds zeros whose indices add up to 1, so at least one of positive index. It meets no line that the
field crosses one way only, and lies in the trapping region with all that it surrounds. In the cell that is left round
each such zero, one of five tests excludes it. Dulac's rests on Green's theorem, and so needs B f to be regular on all
that the orbit surrounds: the cell may have neither a pole nor a hole.
"""

from __future__ import annotations

from itertools import product

from ppm.compiler.proofs.certificates import (
    Cell,
    Cherkas,
    CycleTest,
    Dulac,
    Lyapunov,
    Monotone,
    NoCycles,
    Passages,
    Trap,
)
from ppm.compiler.proofs.checker.ledger import Ledger, Rejected, box_region
from ppm.compiler.proofs.checker.passages import check_passages
from ppm.compiler.proofs.flow import Flow, Region, inside, satisfies, trace_and_det
from ppm.compiler.proofs.functions import ONE, STATES, Function, Number, Pair, Place, divergence, dot

METHODS = {
    Dulac: "a Dulac function",
    Cherkas: "a Dulac-Cherkas function",
    Monotone: "monotonicity",
    Lyapunov: "a Lyapunov function",
    Passages: "paths that the flow crosses one way",
}


def check_no_cycles(ledger: Ledger, certificate: NoCycles) -> None:
    flow = ledger.flow
    methods = dict.fromkeys(METHODS[type(cell.test)] for cell in certificate.cells if cell.test)
    ledger.method = " and ".join(methods) or "index theory"
    require_no_hole(flow, certificate.region)
    if certificate.trap:
        ledger.premise(certificate.trap)
    area = cycle_area(flow, certificate.region, certificate.trap)
    points, zeros = possible_cores(flow, area), flow.zeros(inside(area))
    if not points or points != zeros or len(points) > 1:
        found = f"so {' or '.join(map(flow.words.point, points))}" if points else "and there is none inside"
        ledger.note(f"a closed orbit would surround an equilibrium of positive index, {found}")
    for point in points:
        cell = next((cell for cell in certificate.cells if cell.point == point), None)
        ledger.insist(cell, f"a test covers the closed orbits round {flow.words.point(point)}")
        assert cell
        _check_cell(ledger, cell, area)


def _check_cell(ledger: Ledger, cell: Cell, area: Region) -> None:
    for count, fence in enumerate(cell.fences):
        check_fence(ledger, fence, (*area, *cell.fences[:count]))
        ledger.insist(fence.at(cell.point) >= 0, "the point is within the fence")
    if cell.test:
        check_test(ledger, cell.test, (*area, *cell.fences), cell.point)
    else:
        on_fence = cell.fences and not cell.fences[-1].at(cell.point)
        ledger.confirm(on_fence, f"{ledger.flow.words.point(cell.point)} lies on that line")


def check_fence(ledger: Ledger, line: Function, area: Region) -> None:
    flow = ledger.flow
    ledger.insist(line.is_linear and line.degree == 1, "a fence is a line")
    rate, where = line.along(flow.field), [*inside(area), line.equals(0)]
    parts = [where]
    saddle = next((point for point in unsurrounded_saddles(flow, area) if not line.at(point)), None)
    if saddle and flow.find(*where, rate < 0) and flow.find(*where, rate > 0):
        ledger.note(f"by the indices, no closed orbit surrounds the saddle {flow.words.point(saddle)}")
        axis = int(line.uses(0))
        parts = [[*where, (STATES[axis] - saddle[axis]) * side > 0] for side in (1, -1)]
    for part in parts:
        claim, relation = (rate <= 0, "<=") if flow.find(*part, rate < 0) else (rate >= 0, ">=")
        text = f"no closed orbit crosses {flow.words.condition(line.equals(0))}, as {flow.words.rate(line, relation)}"
        ledger.require(claim, part, text)


def unsurrounded_saddles(flow: Flow, area: Region) -> list[Place]:
    """The saddles, if only one other zero is there. A closed orbit crosses a ray from one equally often each way."""
    dets = {point: trace_and_det(flow.essential, point)[1].sign() for point in flow.zeros(inside(area))}
    saddles = [point for point, det in dets.items() if det < 0]
    return saddles if [det for det in dets.values() if det >= 0] == [1] else []


def cycle_area(flow: Flow, region: Region, trap: Trap | None) -> Region:
    """An open set without holes that holds every closed orbit of the region."""
    if trap is None:
        return *flow.domain, *region
    sides = trap.region if all(side.is_linear for side in trap.region) else box_region(trap.box)
    return tuple(dict.fromkeys((*flow.domain, *region, *sides)))


def possible_cores(flow: Flow, area: Region) -> list[Place]:
    """Every closed orbit surrounds one of these."""
    return [point for point in flow.zeros(inside(area)) if _may_have_positive_index(flow, point)]


def _may_have_positive_index(flow: Flow, point: Place) -> bool:
    det = trace_and_det(flow.essential, point)[1]
    if det or not flow.is_defined_at(point) or not flow.speed.at(point):
        return det >= 0
    found = flow.local_type(point)
    return found is None or found.index is None or found.index > 0


def require_no_hole(flow: Flow, region: Region) -> None:
    """Each polynomial is concave along an axis: positive, on a line in that direction, between points where it is."""
    for side in region:
        if not side.is_polynomial or all(flow.find(side.derivative(k).derivative(k) > 0) for k in (0, 1)):
            raise Rejected("the region may have a hole, which a closed orbit could surround")


def check_test(ledger: Ledger, test: CycleTest, cell: Region, point: Place) -> None:
    if isinstance(test, Dulac):
        _check_dulac(ledger, test, cell)
    elif isinstance(test, Cherkas):
        _check_cherkas(ledger, test, cell, point)
    elif isinstance(test, Lyapunov):
        check_lyapunov(ledger, test, cell, point)
    elif isinstance(test, Passages):
        check_passages(ledger, test, cell, point)
    else:
        _check_monotone(ledger, test, cell)


def dulac_divergence(flow: Flow, factor: Function, gradient: Pair) -> Function:
    """div(B f)/exp(U) for B = factor * exp(U)."""
    scaled = factor * flow.field[0], factor * flow.field[1]
    return divergence(scaled) + dot(gradient, scaled)


def _check_dulac(ledger: Ledger, test: Dulac, cell: Region) -> None:
    flow = ledger.flow
    _require_potential(ledger, test.gradient, cell, "B")
    for component in flow.field:
        ledger.require_silently((test.factor * component).denominator.differs(0), inside(cell), "the regularity of B f")
    ledger.note(f"B = {test.text}, and f is the field; B f has no pole where the sign is decided")
    value = dulac_divergence(flow, test.factor, test.gradient)
    if not value:
        raise Rejected("div(B f) is identically zero")
    if not any(test.gradient):
        name = "div(B f)"
    else:
        name = "div(B f)/B" if test.factor.degree == 0 else f"div(B f)*({flow.words(test.factor)})/B"
    claim, relation = (value >= 0, ">=") if test.sign > 0 else (value <= 0, "<=")
    ledger.require(claim, inside(cell), f"{name} is not identically zero, and is {relation} 0", (name, value))


def cherkas_rate(flow: Flow, function: Function, weight: Number, gradient: Pair) -> Function:
    return function.along(flow.field) + function * dulac_divergence(flow, ONE, gradient) * weight


def _check_cherkas(ledger: Ledger, test: Cherkas, cell: Region, point: Place) -> None:
    """G stays positive on a closed orbit that meets the ray, which fixes the sign of the divergence's integral.

    Every closed orbit round the point then attracts, or repels, as the point does. The innermost one cannot.
    """
    flow, words = ledger.flow, ledger.flow.words
    ledger.require_no_poles(inside(cell))
    ledger.require_silently(flow.speed.differs(0), inside(cell), "the isolation of the equilibria")
    others = [zero for zero in flow.zeros(inside(cell)) if zero != point]
    trace, det = trace_and_det(flow.field, point)
    ledger.insist(all(trace_and_det(flow.field, zero)[1] < 0 for zero in others), "the other equilibria are saddles")
    ledger.insist(det > 0 and trace * test.weight > 0, "the weight has the sign of the trace")
    ledger.insist(test.function.is_polynomial, "G is a polynomial")
    _require_potential(ledger, test.gradient, cell, "B")
    rate = cherkas_rate(flow, test.function, test.weight, test.gradient)
    ledger.note(f"G = {words(test.function)}, B = {test.text}, and f is the field")
    ledger.require(rate >= 0, inside(cell), f"H = G' + ({words(test.weight)})*G*div(B f)/B is >= 0", ("H", rate))
    _require_ray(ledger, [test.function, rate], cell, point, "G > 0 and H > 0")
    ledger.note(f"such an orbit would {'attract' if trace < 0 else 'repel'}, as that point does; the innermost cannot")


def _require_potential(ledger: Ledger, gradient: Pair, cell: Region, name: str) -> None:
    ledger.insist(not gradient[0].derivative(1) - gradient[1].derivative(0), "the given slopes are a gradient")
    for slope in gradient:
        ledger.require_silently(slope.denominator.differs(0), inside(cell), f"the regularity of {name}")


def _check_monotone(ledger: Ledger, test: Monotone, cell: Region) -> None:
    """The velocity obeys the linearised system, which keeps one quadrant, so it cannot turn full circle."""
    flow, names = ledger.flow, ledger.flow.words.names
    for axis in (0, 1):
        name, slope = f"d{names[axis]}'/d{names[1 - axis]}", flow.field[axis].derivative(1 - axis)
        claim, relation = (slope >= 0, ">=") if test.sign > 0 else (slope <= 0, "<=")
        ledger.require(claim, inside(cell), f"{name} {relation} 0", (name, slope))
    ledger.note(f"a planar {'cooperative' if test.sign > 0 else 'competitive'} system has no closed orbit")


def check_lyapunov(ledger: Ledger, test: Lyapunov, cell: Region, point: Place) -> None:
    """V never rises, and V' = 0 holds on no closed orbit round the point."""
    words = ledger.flow.words
    _require_potential(ledger, test.gradient, cell, "V")
    ledger.note(f"V = {test.text}")
    rate = dot(test.gradient, ledger.flow.field)
    if not rate:
        raise Rejected("V is constant along every orbit")
    parts = _separated(rate, point)
    if parts and not any(ledger.flow.find(*inside(cell), part > 0) for part in parts):
        ledger.note(f"V' = a({words.names[0]}) + b({words.names[1]})")
        for name, part in zip("ab", parts, strict=True):
            ledger.require(part <= 0, inside(cell), f"{name} <= 0", (name, part))
    else:
        ledger.require(rate <= 0, inside(cell), "V' <= 0", ("V'", rate))
    _require_ray(ledger, [-rate], cell, point, "V' < 0")


def _separated(rate: Function, point: Place) -> Pair | None:
    """The rate as a function of one state plus one of the other, which needs only decisions on a line."""
    if not (rate.uses(0) and rate.uses(1) and satisfies(point, [rate.denominator.differs(0)])):
        return None
    parts = rate.with_state(1, point[1]), rate.with_state(0, point[0])
    return None if rate - parts[0] - parts[1] else parts


def _require_ray(ledger: Ledger, functions: list[Function], cell: Region, point: Place, claim: str) -> None:
    """The functions are positive on a ray from the point, along an axis, as far as the cell goes."""
    flow = ledger.flow
    for direction, axis in product((1, -1), (0, 1)):
        fixed = 1 - axis
        ray = (STATES[axis] - point[axis]) * direction > 0
        on_line = inside(side.with_state(fixed, point[fixed]) for side in cell)
        signs = ((each.numerator * each.denominator).with_state(fixed, point[fixed]) for each in functions)
        if not any(flow.find(*on_line, ray, sign <= 0) for sign in signs):
            text = flow.words.conditions([STATES[fixed].equals(point[fixed]), ray])
            ledger.note(
                f"{claim} in that region where {text}, which a closed orbit round {flow.words.point(point)} would cross"
            )
            return
    raise Rejected(f"{claim} fails on each half-axis from {flow.words.point(point)}")
