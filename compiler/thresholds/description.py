"""A locus as a threshold: its condition, its equilibrium, its side conditions, and the solutions for a parameter."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import sympy

from ppm.compiler.thresholds.chains import Chain, substituted
from ppm.compiler.thresholds.conditions import (
    Inadmissible,
    in_domain,
    inequality,
    require_admissible,
    rewritings,
    written_point,
)
from ppm.compiler.thresholds.family import Family
from ppm.compiler.thresholds.findings import Parametrisation, Threshold
from ppm.compiler.thresholds.focus import first_lyapunov_coefficient, reduced_focus_values
from ppm.compiler.thresholds.forms import length
from ppm.compiler.thresholds.kernels import invert
from ppm.compiler.thresholds.loci import Locus, jacobian_on
from ppm.compiler.thresholds.polynomials import (
    Poly,
    Ratio,
    TooLarge,
    degree,
    distinct,
    factors,
    has_states,
    initial,
    pseudo_remainder,
    size,
)
from ppm.compiler.thresholds.radicals import closed_roots
from ppm.compiler.thresholds.signs import known_sign
from ppm.compiler.thresholds.values import present_values

MOST_TERMS_IN_A_COORDINATE = 7
MOST_TERMS_IN_A_SHORT_FORM = 40


def describe_locus(
    family: Family, locus: Locus, name: str | None, chain: Chain | None, by_state: Chain | None
) -> Threshold:
    """`chain` is the result of `eliminated`, and `by_state` that of `parametrised`."""
    writer, named = family.writer, family.variable_of(name) if name else None
    conditions = chain[2:] if chain else []
    point, where = _located(locus, chain)
    requires = _side_conditions(family, locus, point, chain, by_state)
    written = [writer.equation(poly, locus.states[1]) for poly in where]
    shown = sorted(conditions, key=lambda condition: condition[0] != named)
    stated = [writer.equation(poly) for _, poly in shown] or [written.pop() for _ in range(locus.codimension)]
    threshold = Threshold(
        kind=locus.kind,
        condition=stated[0],
        also=stated[1] if locus.codimension == 2 else None,
        point=written_point(family, locus.witness, point, conditions),
        where=tuple(written),
        requires=tuple(requires),
    )
    try:
        if (narrowed := family.with_present_signs()).ranges != family.ranges:
            _side_conditions(narrowed, locus, point, chain, by_state)
    except Inadmissible:
        threshold = replace(threshold, _needs_other_signs=True)
    unknown = shown[0][0] if shown else by_state[1][0] if by_state else None
    if unknown is not None and (unknown == named or (name is None and family.symbols[unknown].is_Symbol)):
        threshold = _solved(
            family, locus, replace(threshold, parameter=name or str(family.symbols[unknown])), shown, by_state
        )
        threshold = replace(threshold, values=present_values(family, locus, chain or by_state or []))
    if locus.kind == "hopf":
        values = reduced_focus_values(family, chain) if chain else ()
        chains = (point + conditions, by_state and _with_a_free_state(family, locus, by_state), locus.chain)
        l1 = first_lyapunov_coefficient(family, filter(None, chains))
        threshold = replace(threshold, l1=l1, focus_values=values if len(values) > 1 else None)
    return threshold


def _with_a_free_state(family: Family, locus: Locus, by_state: Chain) -> Chain:
    """The last equation solved for one more parameter, as papers do to get a formula in the equilibrium."""
    *solved, (_, last) = by_state
    linear = [k for k in family.parameters if degree(last, k) == 1 and not locus.witness.zeroes(initial(last, k))]
    return [*solved, (min(linear, key=lambda k: size(initial(last, k))), last)] if linear else by_state


def _located(locus: Locus, chain: Chain | None) -> tuple[Chain, list[Poly]]:
    """What gives the states by short formulas, and the equations that the states which are left satisfy."""
    if chain and len(chain[0][1]) <= MOST_TERMS_IN_A_SHORT_FORM and len(chain[1][1]) <= MOST_TERMS_IN_A_COORDINATE:
        return chain[:2], [poly for state, poly in chain[:2] if degree(poly, state) > 1]
    state, witness = locus.states[0], locus.witness
    links = [f for poly in locus.equations for f in factors(poly) if degree(f, state) == 1 and witness.zeroes(f)]
    point = [(state, link) for link in sorted(links, key=len) if not witness.zeroes(initial(link, state))][:1]
    rest = [pseudo_remainder(poly, point[0][1], state) if point else poly for poly in locus.equations]
    where = distinct(f for poly in rest for f in factors(poly) if witness.zeroes(f))
    return point, [poly for poly in where if has_states(poly) or not chain]


def _side_conditions(
    family: Family, locus: Locus, point: Chain, chain: Chain | None, by_state: Chain | None
) -> list[sympy.Rel]:
    require_admissible(family, locus.witness, distinct(p for c in (locus.chain, chain, by_state) for _, p in c or ()))
    conditions = chain[2:] if chain else []
    rotating = _rotating(family, locus, point, conditions) if locus.kind == "hopf" else []
    return list(dict.fromkeys(in_domain(family, locus.witness, point, conditions) + rotating))


def _rotating(family: Family, locus: Locus, point: Chain, conditions: Chain) -> list[sympy.Rel]:
    """That the eigenvalues are imaginary. With a zero trace, det = -a² - bc."""
    witness = locus.witness
    a, b, c, d = jacobian_on(family, locus.pair)
    if known_sign(family, b * c) == 1:
        raise Inadmissible
    forms: list[Ratio] = []
    for det in (a * d - b * c, -a * a - b * c, -d * d - b * c):
        forms += rewritings(det, witness, point + conditions)
        for chain in (point, locus.chain):
            with contextlib.suppress(TooLarge):
                forms += rewritings(substituted(det, chain), witness, conditions)
    for margin, _ in family.margins:  # these are positive already
        if not witness.zeroes(margin.top):
            known = substituted(margin, point)
            forms += [form / known for form in forms if max(form.terms(), known.terms()) <= MOST_TERMS_IN_A_SHORT_FORM]
    left = {0, 1} - {state for state, poly in point if degree(poly, state) == 1}
    stated = [form for form in forms if all(degree(form.top * form.bottom, s) == 0 for s in {0, 1} - left)]
    return inequality(family, forms, strict=True) and inequality(family, stated or forms, strict=True)


def _solved(family: Family, locus: Locus, threshold: Threshold, conditions: Chain, by_state: Chain | None) -> Threshold:
    parametrisation = _parametrisation(family, locus, by_state) if by_state else None
    if not conditions:
        return replace(threshold, parametrisation=parametrisation)
    (unknown, poly), *others = conditions
    symbol = family.symbols[unknown]
    roots = closed_roots(family.writer, poly, unknown)
    if by_state and parametrisation and not others and by_state[1][0] == unknown:
        state, last = by_state[-1]
        if degree(last, state) == degree(poly, unknown) > 1:
            value = parametrisation.params[str(symbol)]
            composed = [value.xreplace({family.symbols[state]: r}) for r in closed_roots(family.writer, last, state)]
            roots = min(filter(None, (roots, composed)), key=lambda option: length(*option), default=[])
    formulas = [f for root in roots for f in invert(symbol, root, sympy.Symbol(threshold.parameter)) or ()]
    for partner, second in others:
        if family.symbols[partner].is_Symbol:
            solutions = tuple(closed_roots(family.writer, second, partner, highest=2))
            threshold = replace(threshold, also_parameter=str(family.symbols[partner]), also_formulas=solutions)
    if parametrisation and formulas:
        by_formulas = length(*formulas, *(threshold.also_formulas or filter(None, [threshold.also])))
        if 2 * length(*parametrisation.params.values(), *parametrisation.where) >= by_formulas:
            parametrisation = None
    return replace(threshold, formulas=tuple(formulas), parametrisation=parametrisation)


def _parametrisation(family: Family, locus: Locus, by_state: Chain) -> Parametrisation | None:
    *solved, (state, last) = by_state
    if any(degree(poly, variable) > 1 or not family.symbols[variable].is_Symbol for variable, poly in solved):
        return None
    try:
        params = {
            str(family.symbols[variable]): family.writer.ratio(substituted(Ratio(family.generator(variable)), solved))
            for variable, _ in solved[1:]
        }
    except TooLarge:
        return None
    point = written_point(family, locus.witness, solved[:1], [])
    return Parametrisation(params, point, (family.writer.equation(last, state),))
