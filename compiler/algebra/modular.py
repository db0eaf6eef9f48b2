"""A quick proof that two polynomials over a number field are coprime, from their images modulo a prime.

A simple root of the field's polynomial modulo a prime gives a valuation ring, in which Gauss's lemma holds. So a common
factor survives the reduction, and keeps its degree in a variable wherever one of its multiples does.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import count

from flint import fmpq_mpoly, fmpz, nmod, nmod_poly

from ppm.compiler.algebra.numbers import IntegerPolynomial, NumberField

LEAST_PRIME = 2**31 + 11
SAMPLE = 48271  # its powers stand for the other variables; any number would do, but small ones are often special


def are_seen_coprime(field: NumberField, p: fmpq_mpoly, q: fmpq_mpoly) -> bool:
    """The last variable is the field's generator. False proves nothing."""
    root = _root_modulo_prime(field.polynomial)
    if any(coefficient.q % root.modulus() == 0 for each in (p, q) for coefficient in each.coeffs()):
        return False
    size = len(p.degrees()) - 1
    values = [*(nmod(SAMPLE, root.modulus()) ** (3 + 7 * k) for k in range(size)), root]
    for index in range(size):
        if p.degrees()[index] > 0 and q.degrees()[index] > 0:
            first, second = _image(p, index, values), _image(q, index, values)
            if first.degree() < p.degrees()[index] or first.gcd(second).degree() > 0:
                return False
    return True


@lru_cache(maxsize=256)
def _root_modulo_prime(polynomial: IntegerPolynomial) -> nmod:
    """By Chebotarev's theorem, at least one prime in `degree` has one."""
    primes = (n for n in count(LEAST_PRIME, 2) if fmpz(n).is_prime() and polynomial[-1] % n)
    return next(root for prime in primes for root, times in nmod_poly(list(polynomial), prime).roots() if times == 1)


def _image(p: fmpq_mpoly, index: int, values: list[nmod]) -> nmod_poly:
    """In one variable, with the values for the others."""
    prime = values[0].modulus()
    coefficients = [nmod(0, prime)] * (p.degrees()[index] + 1)
    for exponents, coefficient in p.terms():
        term = nmod(coefficient.p, prime) / nmod(coefficient.q, prime)
        for k, exponent in enumerate(exponents):
            term *= values[k] ** int(exponent) if k != index else 1
        coefficients[exponents[index]] += term
    return nmod_poly(coefficients, prime)
