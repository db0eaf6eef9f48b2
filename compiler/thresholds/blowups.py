"""The conditions on which a point with no linear part changes type.

The field is multiplied by its denominator and written as Σ x^i y^j (a_ij x ∂x + b_ij y ∂y). An edge of its Newton
polygon with normal (α, β) has the polynomials A = Σ a_ij u^k and B = Σ b_ij u^k. After the blow-up with these weights,
the equilibria on the divisor are the roots of G = αB - βA, with eigenvalues proportional to G' and A. While all are
hyperbolic, the polygon's terms decide the sectors (Brunella and Miari, 1990). So the type can change only where an end
coefficient of G, its discriminant, its resultant with A, or the rate along an axis vanishes.
"""

from __future__ import annotations

import itertools
import math

from ppm.compiler.local.charts import lower_hull
from ppm.compiler.thresholds.chains import generic_points, substituted
from ppm.compiler.thresholds.family import Family
from ppm.compiler.thresholds.loci import Branch, Locus, Pair, branches_of, is_isolated
from ppm.compiler.thresholds.polynomials import STATES, Poly, Ratio, coefficients, degree, distinct, factors, has_states

Place = tuple[int, int]
U = STATES[1]  # once the states are gone, the second one's variable serves for u


def rescaled_field(family: Family) -> Pair:
    """A polynomial field with the same orbits, and no curve of zeros."""
    first, second = family.field
    p, q = first.top * second.bottom, second.top * first.bottom
    common = p.gcd(q)
    return p / common, q / common


def degenerate_points(family: Family) -> list[Branch]:
    """The zeros of the rescaled field at which its Jacobian vanishes for all parameters."""
    field = rescaled_field(family)
    slopes = [rate.derivative(state) for rate in field for state in STATES]
    return branches_of(field, [*field, *slopes], [])


def type_changes(family: Family, point: Branch) -> tuple[list[Locus], bool]:
    """The loci for a point whose coordinates are rational in the parameters, and whether they are all."""
    if any(degree(poly, state) > 1 for state, poly in point.chain):
        return [], False
    conditions, settled = _conditions(_terms(family, point))
    place = [poly for _, poly in point.chain]
    states = point.chain[0][0], point.chain[1][0]
    nonzero = [pole for pole in family.poles if not has_states(pole)]
    loci = [
        Locus("blow-up", point.pair, [*place, condition], states, chain, witness)
        for condition in distinct(factor for poly in conditions for factor in factors(poly))
        for chain, witness in generic_points([*place, condition], nonzero, 3)
        if is_isolated(point.pair, witness)
    ]
    return loci, settled


def _terms(family: Family, point: Branch) -> dict[Place, list[Poly]]:
    """[a_ij, b_ij] for each (i, j)."""
    moved = [Ratio(rate) for rate in point.pair]
    for state in STATES:
        coordinate = Ratio(family.generator(state))
        moved = [rate.at(state, coordinate + substituted(coordinate, point.chain)) for rate in moved]
    terms: dict[Place, list[Poly]] = {}
    for axis in STATES:
        for i, row in enumerate(coefficients(moved[axis].top * moved[1 - axis].bottom, 0)):
            for j, term in enumerate(coefficients(row, 1)):
                if term:
                    terms.setdefault((i - (axis == 0), j - (axis == 1)), [term * 0, term * 0])[axis] = term
    return terms


def _conditions(terms: dict[Place, list[Poly]]) -> tuple[list[Poly], bool]:
    """Also whether every equilibrium on the divisors is hyperbolic for generic parameters."""
    vertices = lower_hull(terms)[::-1]
    ends = [(vertices[0], 0, 1), (vertices[-1], 1, 0)]
    conditions = [terms[vertex][along] for vertex, across, along in ends if vertex[across] == 0]
    for (i0, j0), (i1, j1) in itertools.pairwise(vertices):
        steps = math.gcd(i1 - i0, j0 - j1)
        alpha, beta = (j0 - j1) // steps, (i1 - i0) // steps
        u = terms[i0, j0][0].context().gen(U)
        on_edge = [(k, terms.get((i1 - k * beta, j1 + k * alpha))) for k in range(steps + 1)]
        a, b = (sum(term[axis] * u**k for k, term in on_edge if term) for axis in STATES)
        g = alpha * b - beta * a
        parts = coefficients(g, U)
        nonzero = [part for part in parts if part]
        conditions += [*nonzero[:1], *nonzero[-1:]]
        if len(parts) <= steps or not parts[0]:
            conditions.append(u * 0)
        if len(nonzero) > 1:
            g /= u ** parts.index(nonzero[0])
            conditions += [g.discriminant(U), g.resultant(a, U)]
    return conditions, all(conditions)
