"""Signs that follow from the declared ranges of the parameters and the bounds of the states, and from nothing else.

Each range is mapped onto [0, inf). A polynomial whose coefficients then agree in sign, and in which a variable without
a range has even powers only, keeps that sign, and vanishes only where some variable is at an end of its range.
"""

from __future__ import annotations

from ppm.compiler.thresholds.chains import Witness
from ppm.compiler.thresholds.family import Family, Range
from ppm.compiler.thresholds.polynomials import Poly, Ratio, TooLarge, factorisation, variables

MOST_TERMS_TO_TEST = 400


def definite_sign(family: Family, poly: Poly) -> int | None:
    """1 or -1 if the polynomial never has the other sign; None if that is not shown."""
    if len(poly) > MOST_TERMS_TO_TEST:
        return None
    unbounded = []
    try:
        for variable in variables(poly):
            ends = family.ranges[variable]
            if ends.low == 0 and ends.high is None:
                continue
            image = _from_half_line(family.generator(variable), ends)
            if image is None:
                unbounded.append(variable)
            else:
                poly = Ratio(poly).at(variable, image).top
    except TooLarge:
        return None
    if any(powers[variable] % 2 for powers in poly.monoms() for variable in unbounded):
        return None
    signs = {1 if c > 0 else -1 for c in poly.coeffs()}
    return signs.pop() if len(signs) == 1 else None


def _from_half_line(generator: Poly, ends: Range) -> Ratio | None:
    t = Ratio(generator)
    if ends.low is None:
        return None if ends.high is None else -t + ends.high
    return t + ends.low if ends.high is None else (t * ends.high + ends.low) / (t + 1)


def undecided_part(family: Family, value: Ratio) -> Ratio:
    """A function of the same sign, almost everywhere, without the factors whose sign is known: 1 or -1 if all are."""
    one = value.top.context().constant(1)
    parts = []
    for poly in (value.top, value.bottom):
        content, powers = factorisation(poly)
        kept = one * ((content > 0) - (content < 0))
        for factor, power in powers:
            if power % 2:
                kept *= definite_sign(family, factor) or factor
        parts.append(kept)
    return Ratio(*parts)


def known_sign(family: Family, value: Ratio) -> int | None:
    rest = undecided_part(family, value)
    return int(rest.top(*[0] * len(family.symbols))) if rest.top.is_constant() and rest.bottom.is_one() else None


def is_out_of_range(family: Family, witness: Witness, poly: Poly) -> bool:
    """Whether a polynomial that vanishes on the witness's component shows that component to be inadmissible."""
    on_an_end = any(_sits_on_an_end(family, witness, variable) for variable in variables(poly))
    return not on_an_end and definite_sign(family, poly) is not None


def _sits_on_an_end(family: Family, witness: Witness, variable: int) -> bool:
    ends, value = family.ranges[variable], Ratio(family.generator(variable))
    if ends.low is None and ends.high is None:
        return witness.zeroes(value.top)
    closed = [end for end, is_open in ((ends.low, ends.low_open), (ends.high, ends.high_open)) if not is_open]
    return any(witness.zeroes((value - end).top) for end in closed if end is not None)
