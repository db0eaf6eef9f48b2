"""The roots of a polynomial in one of its variables, in closed form.

With principal values of the functions, the formulas give all complex roots, whatever the other variables are. None
holds the imaginary unit, whose name a model may use for a parameter.
"""

from __future__ import annotations

import sympy

from ppm.compiler.thresholds.forms import Writer, length
from ppm.compiler.thresholds.polynomials import Poly, Ratio, coefficients, degree, factors, value_at

MOST_TERMS_FOR_A_CUBIC = 2500
MOST_TERMS_FOR_A_QUARTIC = 100

_SIXTH_OF_A_TURN = sympy.root(-1, 3)
_ROOTS_OF_UNITY = {2: (-1, 1), 3: (1, _SIXTH_OF_A_TURN**2, -_SIXTH_OF_A_TURN)}


def closed_roots(writer: Writer, poly: Poly, variable: int, highest: int = 4) -> list[sympy.Expr]:
    """All roots, if the degree in some power of the variable is at most `highest` and they are not too long."""
    parts = coefficients(poly, variable)
    if len(parts) == 2:
        return [writer.ratio(Ratio(-parts[0], parts[1]))]
    if len(parts) == 3:
        return _quadratic(writer, *parts)
    generator = poly.context().gen(variable)
    for step, units in _ROOTS_OF_UNITY.items():
        if not any(part for power, part in enumerate(parts) if power % step):
            deflated = sum(part * generator**power for power, part in enumerate(parts[::step]))
            powers = closed_roots(writer, deflated, variable, highest)
            return [unit * sympy.root(power, step) for power in powers for unit in units]
    if len(parts) == 4 <= highest + 1 and len(poly) <= MOST_TERMS_FOR_A_CUBIC:
        return _cubic(writer, *parts)
    if len(parts) == 5 <= highest + 1 and len(poly) <= MOST_TERMS_FOR_A_QUARTIC:
        return _quartic(writer, variable, *parts)
    return []


def _quadratic(writer: Writer, c: Poly, b: Poly, a: Poly) -> list[sympy.Expr]:
    """As two fractions or as one, whichever is shorter."""
    middle, square = Ratio(-b, 2 * a), Ratio(b**2 - 4 * a * c, 4 * a**2)
    options = []
    for scale in (Ratio(a**0), Ratio(middle.bottom), Ratio(-middle.bottom)):
        centre, spread = writer.ratio(middle * scale), writer.square_root(square * scale**2)
        spread = -spread if spread.could_extract_minus_sign() else spread
        options.append([(centre + side * spread) / writer.ratio(scale) for side in (-1, 1)])
    return min(options, key=lambda roots: length(*roots))


def _cubic(writer: Writer, d: Poly, c: Poly, b: Poly, a: Poly) -> list[sympy.Expr]:
    """By Viète's cosines if there are three real roots at the present values, and else by Cardano's radicals."""
    first, second = b**2 - 3 * a * c, 9 * a * b * c - 2 * b**3 - 27 * a**2 * d
    if len(second) > MOST_TERMS_FOR_A_CUBIC:
        return []
    discriminant = second**2 - 4 * first**3
    too_long = sum(map(len, factors(discriminant))) > MOST_TERMS_FOR_A_CUBIC // 10
    if first.is_zero():
        spreads = [unit * sympy.root(writer.poly(second), 3) for unit in _ROOTS_OF_UNITY[3]]
    elif too_long or value_at(discriminant, writer.current) < 0:
        radius = sympy.sqrt(writer.poly(first))
        angle = sympy.acos(writer.ratio(Ratio(second, 2 * first)) / radius, evaluate=False)
        spreads = [2 * radius * sympy.cos((angle + 2 * k * sympy.pi) / 3, evaluate=False) for k in range(3)]
    else:
        radical = sympy.root(writer.poly(second) / 2 + writer.square_root(Ratio(discriminant, 4)), 3)
        spreads = [unit * radical + writer.poly(first) / (unit * radical) for unit in _ROOTS_OF_UNITY[3]]
    shift, scale = writer.poly(-b), writer.poly(3 * a)
    return [(shift + spread) / scale for spread in spreads]


def _quartic(writer: Writer, variable: int, e: Poly, d: Poly, c: Poly, b: Poly, a: Poly) -> list[sympy.Expr]:
    """By Descartes: y = 4a·root + b solves y⁴ + 2p y² + 8q y + r = 0, which splits into two quadratics."""
    p, q = 8 * a * c - 3 * b**2, b**3 - 4 * a * b * c + 8 * a**2 * d
    r = 256 * a**3 * e - 64 * a**2 * b * d + 16 * a * b**2 * c - 3 * b**4
    z = a.context().gen(variable)
    if q.is_zero():
        shifted = closed_roots(writer, z**4 + 2 * p * z**2 + r, variable)
    else:
        resolvent = factors(4 * z**3 + 4 * p * z**2 + (p**2 - r) * z - 4 * q**2)
        simplest = min((f for f in resolvent if degree(f, variable) > 0), key=lambda f: degree(f, variable))
        shifted = [
            side * sympy.sqrt(root)
            + sign * sympy.sqrt(-root - writer.poly(p) - side * writer.poly(2 * q) / sympy.sqrt(root))
            for root in closed_roots(writer, simplest, variable)[:1]
            for side in (-1, 1)
            for sign in (-1, 1)
        ]
    return [(y - writer.poly(b)) / writer.poly(4 * a) for y in shifted]
