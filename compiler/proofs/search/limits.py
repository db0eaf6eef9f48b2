"""Certificates of persistence and convergence: mainly, why no orbit tends to a point of the boundary."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice, permutations, product

import numpy as np
from flint import fmpq

from ppm.compiler.proofs.certificates import Absorption, Bounds, Convergence, NoCycles, Persistence, Repeller, Trap
from ppm.compiler.proofs.checker.ledger import Rejected
from ppm.compiler.proofs.checker.limits import check_repeller
from ppm.compiler.proofs.checker.verify import Checker
from ppm.compiler.proofs.flow import Region, closure, inside, jacobian_at, satisfies, trace_and_det
from ppm.compiler.proofs.functions import STATES, Function, Pair, Place
from ppm.compiler.proofs.search.samples import accepted, first_accepted, power_of_ten_below, rounded
from ppm.compiler.proofs.search.traps import enclosing_bounds

BOX_DIGITS = (1, 2, 4, 8, 16, 40)


def find_absorption(checker: Checker, trap: Trap, region: Region) -> Absorption:
    return first_accepted((Absorption(trap, order) for order in islice(permutations(region), 24)), checker.verify)


def find_persistence(checker: Checker, trap: Trap, region: Region) -> Persistence:
    flow = checker.flow
    checker.scratch().rescaled(flow.domain)
    points = [point for point in flow.boundary_zeros(flow.domain) if satisfies(point, closure(region))]
    repellers = (_find_repeller(checker, flow.domain, point) for point in points)
    return Persistence(trap, region, tuple(filter(None, repellers)))


def find_convergence(checker: Checker, region: Region, trap: Trap | None, no_cycles: NoCycles | None) -> Convergence:
    """To the one equilibrium inside, or else to the one on the boundary that does not repel."""
    flow = checker.flow
    whole = (*flow.domain, *region)
    checker.scratch().rescaled(whole)
    within, points = flow.zeros(inside(whole)), flow.boundary_zeros(whole)
    if len(within) > 1:
        raise Rejected(f"there are {len(within)} equilibria inside")
    if within and no_cycles is None:
        raise Rejected("closed orbits were not excluded")
    repellers = [_find_repeller(checker, whole, point) for point in points]
    targets = within or [point for point, repeller in zip(points, repellers, strict=True) if repeller is None]
    if not targets:
        raise Rejected("no equilibrium is left for orbits to tend to")
    bound = trap or enclosing_bounds(flow, whole)
    return Convergence(region, targets[0], bound, tuple(filter(None, repellers)), no_cycles if within else None)


def _find_repeller(checker: Checker, region: Region, point: Place) -> Repeller | None:
    field = checker.flow.oriented(region)
    trace, det = trace_and_det(field, point)
    if trace < 0 < det:
        return None

    def check(repeller: Repeller) -> None:
        check_repeller(checker.scratch(), field, region, repeller)

    boxes = [_box_round(point, digits) for digits in BOX_DIGITS]
    functions = _vanishing_functions(field, [side for side in region if not side.at(point)], point)
    for smallest in accepted((Repeller(point, function, boxes[-1]) for function in functions), check):
        return next(accepted((Repeller(point, smallest.function, box) for box in boxes), check))
    return next(accepted([Repeller(point)], check), None)


def _vanishing_functions(field: Pair, sides: list[Function], point: Place) -> Iterator[Function]:
    """The sides through the point, their products, and their sum along an unstable left eigenvector."""
    yield from sides
    jacobian = np.array([float(entry) for entry in jacobian_at(field, point)]).reshape(2, 2)
    values, vectors = np.linalg.eig(jacobian.T)
    if len(sides) == 1 and sides[0].uses(0) != sides[0].uses(1):
        yield from _along_centre_manifold(field, sides[0], point)
    for first, second in combinations(sides, 2):
        normals = np.array([[float(slope.at(point)) for slope in side.gradient()] for side in (first, second)])
        weights = np.linalg.lstsq(normals.T, vectors[:, values.real.argmax()].real)[0]
        if weights[0] * weights[1] > 0:
            yield from (first * rounded(weights[0] / weights[1], digits) + second for digits in (1, 4, 12))
        if not jacobian.any():
            yield first + second
            yield from (first**i * second**j for i, j in product((1, 2), repeat=2) if i + j < 4)


def _along_centre_manifold(field: Pair, side: Function, point: Place) -> Iterator[Function]:
    """At the threshold of invasion: the distance to the edge, corrected for the motion along the edge."""
    axis = int(side.uses(0))
    offset, growth = STATES[axis] - point[axis], side.along(field) / side
    eigenvalue = field[axis].derivative(axis).at(point)
    if growth.is_polynomial and eigenvalue and not growth.at(point):
        linear = 1 - offset * (growth.derivative(axis).at(point) / eigenvalue)
        yield from (side * (linear + offset**2 * (eigenvalue.sign() * 10**power)) for power in (1, 8))


def _box_round(point: Place, digits: int) -> Bounds:
    sides = []
    for value in point:
        step = power_of_ten_below(abs(float(value)) or 1) / fmpq(10) ** digits
        middle = (value.ball(256).mid().fmpq() / step + fmpq(1, 2)).floor()
        sides.append(((middle - 1) * step, (middle + 1) * step))
    return sides[0], sides[1]
