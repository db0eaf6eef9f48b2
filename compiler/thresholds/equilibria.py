"""A branch of equilibria as formulas, or as the roots of a stated polynomial, with its trace and determinant."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from ppm.compiler.thresholds.chains import substituted
from ppm.compiler.thresholds.conditions import (
    brevity,
    discriminant,
    in_domain,
    inequality,
    require_admissible,
    written_point,
)
from ppm.compiler.thresholds.family import Family
from ppm.compiler.thresholds.findings import EquilibriumFormula
from ppm.compiler.thresholds.focus import reduced_focus_values
from ppm.compiler.thresholds.loci import Branch, jacobian_on
from ppm.compiler.thresholds.polynomials import Ratio, degree
from ppm.compiler.thresholds.radicals import closed_roots


def describe_branch(family: Family, branch: Branch) -> EquilibriumFormula:
    chain, witness, writer = branch.chain, branch.witness, family.writer
    require_admissible(family, witness, [*branch.pair, *(poly for _, poly in chain)])
    requires = in_domain(family, witness, chain, [])
    unsolved = [(state, poly) for state, poly in chain if degree(poly, state) > 1]
    roots: Sequence[sympy.Expr] = ()
    if unsolved:
        state, poly = unsolved[-1]
        roots = closed_roots(writer, poly, state, highest=2)
        if degree(poly, state) == 2:
            requires += inequality(family, [Ratio(discriminant(poly, state))], strict=False)
    a, b, c, d = (substituted(entry, chain) for entry in jacobian_on(family, branch.pair))
    trace, det = a + d, a * d - b * c
    may_rotate = witness.zeroes(trace.top) and not any(witness.zeroes(entry.top) for entry in (b, c, det))
    return EquilibriumFormula(
        point=written_point(family, witness, chain, []),
        where=tuple(writer.equation(poly, state) for state, poly in unsolved),
        roots=tuple(roots),
        trace=sympy.S.Zero if witness.zeroes(trace.top) else _as_a_sum(family, trace, a, d),
        det=sympy.S.Zero if witness.zeroes(det.top) else writer.ratio(det),
        requires=tuple(requires),
        focus_values=reduced_focus_values(family, chain) or None if may_rotate else None,
    )


def _as_a_sum(family: Family, trace: Ratio, a: Ratio, d: Ratio) -> sympy.Expr:
    """The two diagonal entries apart, if that is shorter."""
    write = family.writer.ratio
    return write(a) + write(d) if brevity(a) + brevity(d) < brevity(trace) else write(trace)
