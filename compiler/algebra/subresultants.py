"""Remainder sequences of polynomials in one of their variables (Brown and Traub, 1971).

Every variable counts as free, the generator of a number field too, so the results are not reduced.
"""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq_mpoly


def leading(polynomial: fmpq_mpoly, index: int) -> fmpq_mpoly:
    return polynomial // polynomial.context().gen(index) ** polynomial.degrees()[index]


def pseudo_remainder(dividend: fmpq_mpoly, divisor: fmpq_mpoly, index: int) -> fmpq_mpoly:
    """The dividend is first multiplied by the divisor's leading coefficient, once for each step."""
    variable, degree, lead = divisor.context().gen(index), divisor.degrees()[index], leading(divisor, index)
    for power in range(dividend.degrees()[index], degree - 1, -1):
        dividend = dividend * lead - dividend // variable**power * variable ** (power - degree) * divisor
    return dividend


def subresultants(first: fmpq_mpoly, second: fmpq_mpoly, index: int) -> Iterator[fmpq_mpoly]:
    """`second`, whose degree must be the lower, then each subresultant that has its full degree."""
    yield (last := second)
    scale = leading(second, index) ** (first.degrees()[index] - second.degrees()[index])
    remainder = pseudo_remainder(first, second, index)
    while not remainder.is_zero():
        drop = last.degrees()[index] - remainder.degrees()[index]
        yield (member := remainder * leading(remainder, index) ** (drop - 1) / scale ** (drop - 1))
        if remainder.degrees()[index] == 0:
            return
        remainder = pseudo_remainder(last, remainder, index) / (scale**drop * leading(last, index))
        last, scale = member, leading(member, index)
