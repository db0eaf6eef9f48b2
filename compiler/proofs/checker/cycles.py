"""The existence of a closed orbit: a compact set that holds a half-orbit and no equilibrium holds one too.

For an annulus, the field crosses each loop from right to left, so the loops' total winding number round a moving point
never falls. It is zero far away and not everywhere. Where it is positive orbits stay for all future time, and where it
is negative for all past time. So the loops need not be simple or disjoint.
"""

from __future__ import annotations

from ppm.compiler.proofs.certificates import Annulus, Centre, Corner, OnlySources, Path, Rest
from ppm.compiler.proofs.checker.arcs import arcs_of, require_crossing
from ppm.compiler.proofs.checker.ledger import Ledger, Rejected, box_region
from ppm.compiler.proofs.checker.witnesses import is_source
from ppm.compiler.proofs.flow import closure, inside, satisfies
from ppm.compiler.proofs.functions import Place


def check_only_sources(ledger: Ledger, certificate: OnlySources) -> None:
    flow = ledger.flow
    ledger.method = "the Poincaré-Bendixson theorem"
    ledger.premise(certificate.persistence)
    points = flow.zeros(inside(flow.domain))
    for point in points:
        ledger.confirm(is_source(flow, point), f"the equilibrium {flow.words.point(point)} repels")
    ledger.note("there is no other equilibrium inside")


def check_centre(ledger: Ledger, certificate: Centre) -> None:
    ledger.method = "a centre"
    ledger.premise(Rest(certificate.point))
    found = ledger.flow.local_type(certificate.point)
    ledger.insist(found and found.kind == "center", "the equilibrium is a centre")
    ledger.note(f"it is a centre{f': {found.reason}' if found and found.reason else ''}")


def check_annulus(ledger: Ledger, certificate: Annulus) -> None:
    flow = ledger.flow
    ledger.method = "the Poincaré-Bendixson theorem on an annulus"
    ledger.insist(all(loop and len(loop) % 3 == 0 for loop in certificate.loops), "the loops are made of cubic arcs")
    corners = [corner for loop in certificate.loops for corner in loop]
    (left, right), (bottom, top) = ((min(values), max(values)) for values in zip(*corners, strict=True))
    frame = box_region(((left, right), (bottom, top)))
    ledger.insist(all(satisfies(p, inside(flow.domain)) for p in ((left, bottom), (right, top))), "they are inside")
    for obstacle in (*flow.poles, flow.speed):
        ledger.require_silently(obstacle.differs(0), closure(frame), "the field's regularity")
    arcs = [arc for loop in certificate.loops for arc in arcs_of((*loop, loop[0]))]
    require_crossing(ledger, flow.oriented(frame), arcs)
    ledger.note(f"the field crosses two closed curves of {len(arcs)} cubic arcs, both inwards or both outwards")
    ledger.confirm(
        not any(_winding(arcs, point) for point in flow.zeros(closure(frame))), "no equilibrium lies between them"
    )


def _winding(arcs: list[Path], point: Place) -> int:
    """The signed crossings of the ray from the point to the right. An arc lies in the box of its control points."""
    x, y = point
    total = 0
    for arc in arcs:
        across, up = zip(*arc, strict=True)
        if x > max(across) or y < min(up) or y > max(up):
            continue
        if x >= min(across):
            raise Rejected("an equilibrium is too near the curves")
        total += _is_above(arc[3], point) - _is_above(arc[0], point)
    return total


def _is_above(corner: Corner, point: Place) -> bool:
    return point[1] < corner[1]
