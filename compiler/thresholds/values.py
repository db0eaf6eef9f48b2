"""Where a threshold is met when the other parameters keep their present values: its chain, solved numerically."""

from __future__ import annotations

from typing import TypeAlias

import sympy
from flint import fmpq, fmpq_poly

from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.thresholds.chains import Chain
from ppm.compiler.thresholds.family import BITS, Family
from ppm.compiler.thresholds.findings import ThresholdValue
from ppm.compiler.thresholds.loci import Locus
from ppm.compiler.thresholds.polynomials import STATES, Poly, Ratio, coefficients, value_at

Values: TypeAlias = dict[int, fmpq]

# Roots are known to BITS bits, and double roots of rounded polynomials to half as many.
NEGLIGIBLE = fmpq(1, 2 ** (BITS // 3))


def present_values(family: Family, locus: Locus, chain: Chain) -> tuple[ThresholdValue, ...]:
    solved = [variable for variable, _ in chain]
    varied = [variable for variable in solved if variable not in STATES]
    if not all(family.symbols[variable].is_Symbol for variable in varied):
        return ()
    points = [{k: value for k, value in enumerate(family.current) if k not in solved}]
    for variable, poly in reversed(chain):
        points = [extended for point in points for extended in _extended(point, poly, variable)]
    found = {}
    for point in points:
        if all(variable in point for variable in varied):
            params = {str(family.symbols[variable]): _float(point[variable]) for variable in varied}
            known = all(state in point for state in STATES)
            place = (_float(point[0]), _float(point[1])) if known else None
            holds = _holds(family, locus, point) if known else None
            found[*params.values(), *(place or ())] = ThresholdValue(params, place, holds)
    return tuple(found[key] for key in sorted(found))


def _float(value: fmpq) -> float:
    return float(sympy.Rational(int(value.p), int(value.q)))


def _extended(point: Values, poly: Poly, variable: int) -> list[Values]:
    """The point with each real root for the variable; without it, if the polynomial does not determine it."""
    if any(power > 0 and k != variable and k not in point for k, power in enumerate(poly.degrees())):
        return [point]
    univariate = fmpq_poly([_value(part, point) for part in coefficients(poly, variable)])
    if univariate.is_zero():
        return [point]
    with working_precision(BITS):
        roots = [(root.real.mid().fmpq(), root.imag.mid().fmpq()) for root, _ in univariate.complex_roots()]
    return [{**point, variable: real} for real, imaginary in roots if abs(imaginary) <= NEGLIGIBLE * abs(real)]


def _value(poly: Poly, point: Values) -> fmpq:
    """Zero if the terms cancel to within the accuracy of the point."""
    values = [point.get(k, fmpq(0)) for k in range(poly.context().nvars())]
    value = value_at(poly, values)
    scale = value_at(poly.context().from_dict({powers: abs(c) for powers, c in poly.terms()}), [*map(abs, values)])
    return value if abs(value) > NEGLIGIBLE * scale else fmpq(0)


def _holds(family: Family, locus: Locus, point: Values) -> bool:
    if locus.kind != "blow-up" and not all(_value(pole, point) for pole in family.poles):
        return False
    needs = [*family.margins, *([(family.det, True)] if locus.kind == "hopf" else [])]
    for variable in family.parameters:
        ends, value = family.ranges[variable], Ratio(family.generator(variable))
        sides = ((ends.low, 1, ends.low_open), (ends.high, -1, ends.high_open))
        needs += [((value - end) * side, strict) for end, side, strict in sides if end is not None]
    signs = [(_value(need.top, point) * _value(need.bottom, point), strict) for need, strict in needs]
    solves = not any(_value(equation, point) for equation in locus.equations)
    return solves and all(sign > 0 if strict else sign >= 0 for sign, strict in signs)
