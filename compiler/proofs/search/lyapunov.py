"""Lyapunov functions of Volterra's kind: a sum of one function of each state, weighted so that cross terms cancel."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np

from ppm.compiler.algebra.numbers import Algebraic
from ppm.compiler.expr import Expr, apply
from ppm.compiler.proofs.certificates import Lyapunov, LyapunovStability
from ppm.compiler.proofs.checker.ledger import Rejected
from ppm.compiler.proofs.checker.verify import Checker
from ppm.compiler.proofs.flow import Flow, Region, inside, jacobian_at
from ppm.compiler.proofs.functions import STATES, Function, Place
from ppm.compiler.proofs.search.combinations import is_nonnegative, normalised
from ppm.compiler.proofs.search.gauges import energies
from ppm.compiler.proofs.search.samples import CONSTANTS, Grid, first_accepted
from ppm.compiler.proofs.wording import function_expr, number_expr


def lyapunov_candidates(flow: Flow, cell: Region, point: Place) -> Iterator[Lyapunov]:
    """Those that do not rise at any sample."""
    if not flow.field[0].derivative(1) - flow.field[1].derivative(0):
        potential = next(energies(flow), None)
        text = flow.words(potential) if potential else "the potential, whose gradient is minus the field"
        yield Lyapunov(text, (-flow.field[0], -flow.field[1]), potential)
    if not flow.is_defined_at(point):
        return
    grid = Grid.of_region(cell, point)
    mask = grid.mask(cell)
    rates = [grid(component)[mask] for component in flow.field]
    a, b, c, d = jacobian_at(flow.field, point)
    for (first, first_text), (second, second_text) in product(*(_wells(flow, k, point[k]) for k in (0, 1))):
        ratio = first.derivative(0).at(point) / second.derivative(1).at(point)
        # With these weights the quadratic part of V' has no cross term, or the smallest beside its squares.
        weight = ratio * (abs(b / c) if b and c else abs(a / d) if a and d else 1)
        rows = normalised([-grid(first)[mask] * rates[0], -grid(second * weight)[mask] * rates[1]])
        if is_nonnegative(rows + 1e-6, np.ones(2)):
            yield Lyapunov(flow.words(first_text + number_expr(weight) * second_text), (first, second * weight))


def _wells(flow: Flow, axis: int, centre: Algebraic) -> Iterator[tuple[Function, Expr]]:
    """Functions of one state with their minimum at the centre: the slope, and the function as it is written."""
    offset = STATES[axis] - centre
    for edge in flow.edges:
        if edge.axis == axis and edge.side > 0:
            distance, rest = function_expr(edge.distance), number_expr(centre - edge.bound)
            yield offset / edge.distance, distance - rest * apply("log", distance)
            yield offset / edge.distance**2, apply("log", distance) + rest / distance
    yield offset, function_expr(offset) ** 2 / 2


def find_lyapunov_stability(checker: Checker, given: Lyapunov | None) -> LyapunovStability:
    flow = checker.flow
    points = flow.zeros(inside(flow.domain))
    if len(points) != 1:
        raise Rejected(f"the interior has {len(points)} equilibria, not one")
    functions = [given] if given else lyapunov_candidates(flow, flow.domain, points[0])
    return first_accepted((LyapunovStability(function, CONSTANTS[-1]) for function in functions), checker.verify)
