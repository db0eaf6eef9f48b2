"""Eliminating the states from a locus, or solving it for its parameters in terms of one state."""

from __future__ import annotations

import contextlib

from ppm.compiler.thresholds.chains import Chain, follow
from ppm.compiler.thresholds.conditions import Inadmissible
from ppm.compiler.thresholds.family import Family
from ppm.compiler.thresholds.forms import written_size
from ppm.compiler.thresholds.loci import Locus
from ppm.compiler.thresholds.polynomials import STATES, Poly, TooLarge, coefficients, degree, initial, size

MOST_TERMS_IN_A_CONDITION = 1500


def eliminated(family: Family, locus: Locus, name: str | None) -> Chain | None:
    """The chain that ends in conditions on the parameters alone; None if they would be too long."""
    wanted = easiest_parameter(family, locus.equations, name)
    orders = [[wanted]]
    if locus.codimension == 2:
        orders.append([easiest_parameter(family, locus.equations, None, taken=wanted), wanted])
    chains = []
    for order in orders:
        with contextlib.suppress(TooLarge):
            chain = follow(locus.witness, locus.equations, [*locus.states, *order])
            if len(chain) != len(locus.chain) or {variable for variable, _ in chain[:2]} != set(STATES):
                raise Inadmissible  # it is a part of some larger set, not a component
            if all(len(poly) <= MOST_TERMS_IN_A_CONDITION for _, poly in chain[2:]):
                chains.append(chain[:2] + _shortest(family, locus, chain[2:], name))
    return min(chains, key=lambda chain: _effort(chain[2:], wanted), default=None)


def easiest_parameter(family: Family, polys: list[Poly], name: str | None, taken: int | None = None) -> int:
    """The named parameter if it occurs, or else the one that is easiest to solve for."""
    occurring = [k for k in family.parameters if k != taken and any(degree(poly, k) > 0 for poly in polys)]
    if not occurring:
        raise Inadmissible
    named = family.variable_of(name) if name else None
    if named is not None and named in occurring:
        return named

    def effort(variable: int) -> tuple[int, ...]:
        holders = [poly for poly in polys if degree(poly, variable) > 0]
        lowest = min((degree(poly, variable), size(initial(poly, variable))) for poly in holders)
        return not family.symbols[variable].is_Symbol, lowest[0], len(holders), lowest[1]

    return min(occurring, key=effort)


def _shortest(family: Family, locus: Locus, conditions: Chain, name: str | None) -> Chain:
    """The last condition solved for its best parameter, which then leaves the first if that is no longer for it."""
    *earlier, (_, last) = conditions
    best = easiest_parameter(family, [last], name)
    if not earlier:
        return [(best, last)]
    unknown, first = earlier[0]
    natural = easiest_parameter(family, locus.equations, None, taken=unknown)
    if not (name and best == family.variable_of(name)) and 0 < degree(last, natural) <= degree(last, best):
        best = natural
    options = [[(unknown, first), (best, last)]]
    with contextlib.suppress(TooLarge):
        variable, poly = follow(locus.witness, [first, last], [best, unknown])[-1]
        if variable == unknown and degree(poly, unknown) == degree(first, unknown):
            options.append([(unknown, poly), (best, last)])
    return min(options, key=lambda chain: _effort(chain, unknown))


def _effort(conditions: Chain, wanted: int) -> tuple[int, ...]:
    """Closed forms for the wanted parameter come first, then short conditions that can be solved one by one."""
    powers = {variable: degree(poly, variable) for variable, poly in conditions}
    written = sum(powers[k] * sum(map(written_size, coefficients(poly, k))) for k, poly in conditions)
    coupled = any(degree(conditions[0][1], variable) > 0 for variable, _ in conditions[1:])
    return not 0 < powers.get(wanted, 0) <= 3, written * (1 + coupled)


def parametrised(family: Family, locus: Locus, name: str | None) -> Chain | None:
    """The chain that solves for the parameters first, and ends in a polynomial for one state."""
    unknowns = [easiest_parameter(family, locus.equations, name)]
    if locus.codimension == 2:
        unknowns.append(easiest_parameter(family, locus.equations, None, taken=unknowns[0]))
    order = [locus.states[0], *unknowns, locus.states[1]]
    with contextlib.suppress(TooLarge):
        chain = follow(locus.witness, locus.equations, order)
        if [variable for variable, _ in chain] == order and len(chain[-1][1]) <= MOST_TERMS_IN_A_CONDITION:
            return chain
    return None
