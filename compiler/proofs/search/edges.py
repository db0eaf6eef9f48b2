"""Barriers on the domain's edges, and points where orbits leave."""

from __future__ import annotations

from itertools import product

from ppm.compiler.proofs.certificates import Barrier, Invariance, Leak, RegionLeak
from ppm.compiler.proofs.checker.invariance import check_barrier, leak_conditions
from ppm.compiler.proofs.checker.ledger import Rejected
from ppm.compiler.proofs.checker.verify import Checker
from ppm.compiler.proofs.flow import Edge, Region, inside
from ppm.compiler.proofs.search.samples import CONSTANTS, accepted, first_accepted


def find_invariance(checker: Checker) -> Invariance:
    checker.scratch().require_no_poles(inside(checker.flow.domain))
    barriers: list[Barrier] = []
    pending = list(checker.flow.edges)
    while pending:
        barriers.append(_next_barrier(checker, pending, [barrier.edge for barrier in barriers]))
        pending.remove(barriers[-1].edge)
    return Invariance(tuple(barriers))


def _next_barrier(checker: Checker, pending: list[Edge], done: list[Edge]) -> Barrier:
    def check(barrier: Barrier) -> None:
        check_barrier(checker.scratch(), barrier, done)

    generous = (Barrier(edge, (CONSTANTS[-1], power)) for power, edge in product(range(4), pending))
    place = checker.flow.words.condition(pending[0].distance.equals(0))
    reason = f"the field has a pole on the edge {place}, which orbits may reach in finite time"
    found = first_accepted([*map(Barrier, pending), *generous], check, reason)
    if found.rate is None:
        return found
    return next(accepted((Barrier(found.edge, (constant, found.rate[1])) for constant in CONSTANTS), check))


def find_leak(checker: Checker) -> Leak:
    for edge in checker.flow.edges:
        if point := checker.flow.find(*leak_conditions(checker.flow, edge)):
            return Leak(edge, point)
    raise Rejected("the field points out of no edge")


def find_region_leak(checker: Checker, region: Region) -> RegionLeak:
    flow = checker.flow
    whole = (*flow.domain, *region)
    defined = [pole.differs(0) for pole in flow.poles]
    for side in whole:
        others = inside(other for other in whole if other != side)
        if point := flow.find(*others, *defined, side.equals(0), side.along(flow.field) < 0):
            return RegionLeak(region, point)
    raise Rejected("the field points out of no side")
