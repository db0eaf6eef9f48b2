"""Orbits that go elsewhere."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice, product

import numpy as np

from ppm.compiler.proofs.certificates import Centre, EdgeLimit, Extinction, NoGlobalAttractor, Outsider, Rest, Trap
from ppm.compiler.proofs.checker.invariance import open_edge
from ppm.compiler.proofs.checker.verify import Checker
from ppm.compiler.proofs.flow import Edge, Flow, Region, closure, inside, satisfies, trace_and_det
from ppm.compiler.proofs.functions import STATES, Condition, Place
from ppm.compiler.proofs.search.samples import (
    HUGE,
    TINY,
    Grid,
    accepted,
    first_accepted,
    power_of_ten_below,
    round_above,
)


def rests(flow: Flow) -> list[Rest]:
    """The isolated equilibria inside, and two points of any curve of them."""
    defined = [*inside(flow.domain), *(pole.differs(0) for pole in flow.poles)]
    points = flow.zeros(defined) + _two_points(flow, [*defined, flow.speed.equals(0)])
    return [Rest(point) for point in dict.fromkeys(points)]


def _two_points(flow: Flow, conditions: list[Condition]) -> list[Place]:
    first = flow.find(*conditions)
    others = (flow.find(*conditions, STATES[k].differs(first[k])) for k in (0, 1)) if first else ()
    return [point for point in (first, next(filter(None, others), None)) if point]


def edge_limits(checker: Checker) -> Iterator[EdgeLimit]:
    """Points of the edges that orbits of the interior tend to, those on lower bounds first."""
    flow = checker.flow
    field = flow.oriented(flow.domain)
    for edge in sorted(flow.edges, key=lambda edge: -edge.side):
        points = _two_points(flow, [*open_edge(flow, edge), edge.distance.along(field) < 0])
        points += flow.zeros([*closure(flow.domain), edge.distance.equals(0)])
        yield from accepted((EdgeLimit(edge, point) for point in points), checker.verify)


def find_collapse(checker: Checker) -> EdgeLimit:
    return first_accepted((limit for limit in edge_limits(checker) if limit.edge.side > 0), checker.verify)


def find_rivals(checker: Checker, extinction: Extinction | None) -> NoGlobalAttractor:
    within = rests(checker.flow)

    def choices() -> Iterator[tuple[Rest | EdgeLimit | Extinction, ...]]:
        yield from islice(combinations(within, 2), 1)
        yield from ((rest,) for rest in within)
        limits: list[Rest | EdgeLimit] = [*within, *islice(edge_limits(checker), 4)]
        yield from combinations(limits, 2)
        yield from ((extinction, limit) for limit in limits if extinction)
        yield ()

    return first_accepted(map(NoGlobalAttractor, choices()), checker.verify)


def find_rivals_within(checker: Checker, region: Region) -> NoGlobalAttractor:
    within = [rest for rest in rests(checker.flow) if satisfies(rest.point, inside(region))]
    return first_accepted([NoGlobalAttractor(tuple(within[:2]), region)] if within else [], checker.verify)


def find_outsider(checker: Checker, region: Region) -> Outsider:
    return first_accepted((Outsider(region, rest.point) for rest in rests(checker.flow)), checker.verify)


def find_centre(checker: Checker) -> Centre:
    flow = checker.flow
    neutral = (rest.point for rest in rests(flow) if not trace_and_det(flow.field, rest.point)[0])
    return first_accepted(map(Centre, neutral), checker.verify)


def find_extinction(checker: Checker, trap: Trap) -> Extinction:
    lower = [edge for edge in checker.flow.edges if edge.side > 0]
    strips = (strip for edge, power in product(lower, (1, 2, 3)) for strip in _strips(checker.flow, trap, edge, power))
    return first_accepted(strips, checker.verify, "no strip along an edge was found in which a state only falls")


def _strips(flow: Flow, trap: Trap, edge: Edge, power: int) -> Iterator[Extinction]:
    grid = Grid.of_domain(flow)
    distance, rate = grid(edge.distance), grid(edge.distance.along(flow.field) / edge.distance**power)
    within = grid.mask(flow.domain)
    nearest = float(np.min(distance[within & (rate >= 0)], initial=np.inf))
    if nearest < TINY:
        return
    width = -round_above(-(nearest if nearest < HUGE else 1.1))
    for _ in range(5):
        slowest = np.nanmax(rate[within & (distance < float(width))], initial=-HUGE)
        yield from (Extinction(trap, edge, width, power_of_ten_below(-slowest * share), power) for share in (0.5, 1e-3))
        width = -round_above(-float(width))
