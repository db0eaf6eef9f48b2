"""Regions that one point attracts, or in which both states persist."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

import numpy as np

from ppm.compiler.proofs.certificates import Convergence, NoCycles, Persistence, Trap
from ppm.compiler.proofs.checker.invariance import require_inflow
from ppm.compiler.proofs.checker.ledger import Rejected
from ppm.compiler.proofs.checker.no_cycles import possible_cores
from ppm.compiler.proofs.checker.verify import Checker
from ppm.compiler.proofs.flow import Flow, Region, closure, inside, jacobian_at, satisfies, trace_and_det
from ppm.compiler.proofs.functions import STATES, Function, Place
from ppm.compiler.proofs.search.ellipses import rounded_ellipse, unit_ellipse
from ppm.compiler.proofs.search.limits import find_convergence, find_persistence
from ppm.compiler.proofs.search.no_cycles import Effort, find_no_cycles, lines_of
from ppm.compiler.proofs.search.samples import (
    accepted,
    first_accepted,
    floats,
    power_of_ten_below,
    rounded,
    values_at,
)


def find_basin(checker: Checker, point: Place, trap: Trap | None) -> Convergence:
    flow = checker.flow
    regions = list(islice(_invariant(checker, _wedges(flow, point)), 4)) if trap else []
    for region in (*regions, *islice(_ellipses(flow, point), 3)):
        try:
            no_cycles = _no_cycles(checker, region) if satisfies(point, inside(flow.domain)) else None
            found = find_convergence(checker, region, trap if region[0].is_linear else None, no_cycles)
            checker.verify(found)
        except Rejected:
            continue
        if found.point == point:
            return found
    raise Rejected(f"no invariant region was found round {flow.words.point(point)}")


def _no_cycles(checker: Checker, region: Region) -> NoCycles:
    return find_no_cycles(checker, region, None, (), Effort.QUICK)


def _invariant(checker: Checker, regions: Iterator[Region]) -> Iterator[Region]:
    flow = checker.flow
    field = flow.oriented(flow.domain)
    return accepted(
        regions, lambda sides: require_inflow(checker.scratch(), field, sides, closure(flow.domain + sides))
    )


def _wedges(flow: Flow, point: Place) -> Iterator[Region]:
    """Strips along an edge that end just short of another equilibrium, whole or cut by a straight nullcline."""
    lines = [line for line in lines_of(flow) if line.uses(0) and line.uses(1) and not line.at(point)]
    cuts: list[Region] = [(), *((line * sign,) for line in lines for sign in (1, -1))]
    for edge in flow.edges:
        if not edge.distance.at(point):
            reaches = {float(edge.distance.at(zero)) for zero in flow.zeros(closure(flow.domain))} - {0.0}
            for reach, cut in product(sorted(reaches, reverse=True), cuts):
                step = power_of_ten_below(reach) / 1000
                yield (step * int(reach * (1 - 1e-12) / float(step)) - edge.distance, *cut)


def _ellipses(flow: Flow, point: Place) -> Iterator[Region]:
    """Level sets of the linearisation's Lyapunov function on which the samples point inwards, the largest first."""
    field = flow.oriented(flow.domain)
    trace, det = trace_and_det(field, point)
    if not trace < 0 < det:
        return
    centre = np.array(floats(point))
    found = unit_ellipse(np.array([float(entry) for entry in jacobian_at(field, point)]).reshape(2, 2))
    if found is None:
        return
    form, unit = found
    normals, sides = form @ unit, flow.domain
    radii = (np.abs(centre).max() or 1) / np.abs(unit).max() * 2 ** np.arange(-30, 3, 0.5)
    good: list[float] = []
    for radius in radii:
        x, y = centre[:, None] + radius * unit
        kept = np.all([values_at(side, x, y) > 0 for side in sides], axis=0) if sides else True
        outward = normals[0] * values_at(field[0], x, y) + normals[1] * values_at(field[1], x, y) >= 0
        if (outward & kept).any() or (satisfies(point, inside(sides)) and not np.all(kept)):
            if good:
                break
        else:
            good.append(radius)
    for radius, digits in zip(good[::-1][1::2], (3, 5, 8), strict=False):
        yield (rounded_ellipse(form / radius**2, centre, np.abs(unit).max(axis=1) * radius, digits),)


def find_refuge(checker: Checker, trap: Trap) -> Persistence:
    """A box that keeps a distance from one edge, and is as low as the flow allows on its far sides."""
    flow = checker.flow
    cores = possible_cores(flow, flow.domain)
    ceilings = _ceilings(flow, trap) if cores else ()

    def regions() -> Iterator[Region]:
        for edge in flow.edges:
            reaches = sorted({float(edge.distance.at(zero)) for zero in flow.zeros(closure(flow.domain))} - {0.0})
            for width in np.geomspace(reaches[0], reaches[-1], 30)[1:-1] if len(reaches) > 1 else ():
                region = (edge.distance - rounded(width, 2), *ceilings)
                if any(satisfies(core, inside(region)) for core in cores):
                    yield region

    found = (find_persistence(checker, trap, region) for region in islice(_invariant(checker, regions()), 3))
    return first_accepted(found, checker.verify, "no invariant region away from the edges was found")


def _ceilings(flow: Flow, trap: Trap) -> Region:
    """For each state that the trap bounds, a level of three digits above which it does not rise."""
    sides: list[Function] = []
    for state in (descent.function for descent in trap.descents if descent.function in STATES):
        low, high = map(float, trap.box[state.uses(1)])
        for _ in range(10):
            middle = rounded((low + high) / 2, 3)
            rises = flow.find(*inside((*flow.domain, *sides)), state > middle, state.along(flow.field) > 0)
            low, high = (float(middle), high) if rises else (low, float(middle))
        sides.append(rounded(high, 3) - state)
    return tuple(sides)
