"""Functions that may fall far from the origin: the candidates for a trapping region."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from flint import fmpq

from ppm.compiler.proofs.checker.bounds import open_directions
from ppm.compiler.proofs.flow import Edge, Flow
from ppm.compiler.proofs.functions import STATES, Function, divergence
from ppm.compiler.proofs.search.samples import Grid, round_above

_WEIGHTS = (*map(fmpq, (1, 2, 5)), fmpq(1, 2), fmpq(1, 5), *(fmpq(10) ** k for k in range(-12, 13) if k))
MOST_CANCELLING_WEIGHTS = 6
QUOTIENT_POWERS = (3, 4, 6)


def weighted_sums(flow: Flow, first: Function, second: Function) -> list[Function]:
    """a*first + second. The first weights make a term cancel, as what one state loses the other often gains."""
    gains, losses = (function.along(flow.essential).terms() for function in (second, first))
    ratios = ((-gains[key] / losses[key]).rational() for key in sorted(gains, key=sum, reverse=True) if key in losses)
    exact = [ratio for ratio in ratios if ratio is not None and ratio > 0][:MOST_CANCELLING_WEIGHTS]
    return [first * weight + second for weight in dict.fromkeys((*exact, *_WEIGHTS))]


def linear_candidates(flow: Flow) -> list[Function]:
    """On a quadrant, weighted totals of the states."""
    directions = list(open_directions(flow))
    if len(directions) != 2 or directions[0].uses(0) == directions[1].uses(0):
        return []
    return weighted_sums(flow, *directions)


def curved_candidates(flow: Flow) -> list[Function]:
    x, y = STATES
    return [*weighted_sums(flow, x * x, y * y), *energies(flow), *_lienard(flow, 0), *_lienard(flow, 1)]


def quotient_candidates(flow: Flow) -> list[Function]:
    """A power of one state over the other, for an activator whose inhibitor divides its rate."""
    pairs = ((edge.distance, STATES[1 - edge.axis]) for edge in singular_edges(flow))
    return [state**power / distance for distance, state in pairs for power in QUOTIENT_POWERS]


def singular_edges(flow: Flow) -> list[Edge]:
    return [edge for edge in flow.edges if edge.distance in flow.poles]


def energies(flow: Flow) -> Iterator[Function]:
    """The potential of a polynomial gradient field, or the Hamiltonian of one without divergence."""
    f, g = flow.field
    for slopes in ((-f, -g), (-g, f), (g, -f)):
        if f.is_polynomial and g.is_polynomial and not slopes[0].derivative(1) - slopes[1].derivative(0):
            yield _integral(slopes[0], 0) + _integral(slopes[1].with_state(0, 0), 1)


def _integral(polynomial: Function, axis: int) -> Function:
    return Function(polynomial.ring, polynomial.top.integral(axis))


def _lienard(flow: Flow, axis: int) -> Iterator[Function]:
    """For u'' + p(u) u' + q(u) = 0, with v = u' and P the integral of p:

    W = (v + P)^2/2 + (v - k u)^2/2 + integral of (2 q - k u (p + k))  has  W' = -q (P - k u) - (p + k) v^2.
    """
    u, v = STATES[axis], flow.field[axis]
    damping = -divergence(flow.field)
    force = -v.along(flow.field) - damping * v
    if not all(f.is_polynomial for f in (v, damping, force)) or damping.uses(1 - axis) or force.uses(1 - axis):
        return
    least = float(np.nanmin(Grid.of_domain(flow)(damping)))
    if np.isfinite(least):
        k = fmpq(0) if least > 0 else round_above(-2 * least)
        potential = _integral(2 * force - u * (damping + k) * k, axis)
        yield ((v + _integral(damping, axis)) ** 2 + (v - u * k) ** 2) / 2 + potential
