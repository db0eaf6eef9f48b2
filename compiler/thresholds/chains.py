"""Irreducible solution sets of polynomial equations, as triangular chains with a generic point each.

A chain is a list of (variable, polynomial): each polynomial fixes its variable, given the later ones, wherever its
initial is not zero. `split` covers all solutions with chains (Wang's elimination with splitting). It is free to solve
for any variable, and as models are linear in most parameters its polynomials stay small. A `Witness` is a random
point of one component over a prime field. A polynomial that is not zero there is not zero on the component; one that
is zero there vanishes on the component, except with a chance of about degree/2^61 (Schwartz-Zippel). `follow`
eliminates in a prescribed order, and at each step keeps only the factor that vanishes at the witness, so that no
extraneous factor of a resultant survives.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpz, nmod, nmod_poly

from ppm.compiler.thresholds.polynomials import (
    Poly,
    Ratio,
    coefficients,
    degree,
    distinct,
    factors,
    initial,
    linear_root,
    pseudo_remainder,
    reductum,
    variables,
)

Chain: TypeAlias = list[tuple[int, Poly]]

# A polynomial of degree n has a root modulo at least one prime in n, and most have one modulo 63% of them.
MOST_PRIMES = 400
PRIMES_FOR_A_REDUCIBLE_CHAIN = 24


@dataclass(frozen=True)
class Witness:
    prime: int
    values: tuple[int, ...]

    def value(self, poly: Poly) -> nmod:
        return nmod(poly(*self.values), self.prime)

    def zeroes(self, poly: Poly) -> bool:
        return self.value(poly) == 0

    def lies_on(self, chain: Chain) -> bool:
        return all(self.zeroes(poly) for _, poly in chain)

    def is_regular_on(self, chain: Chain) -> bool:
        """Whether the chain's formulas give this point: it lies on it, and no initial vanishes."""
        return self.lies_on(chain) and not any(self.zeroes(initial(poly, variable)) for variable, poly in chain)


def generic_points(equations: Sequence[Poly], nonzero: Sequence[Poly], length: int) -> Iterator[tuple[Chain, Witness]]:
    """At least one witness of each component of codimension `length` on which nothing in `nonzero` vanishes."""
    for chain, assumed in split(list(equations), list(nonzero), length):
        for witness in _witnesses(chain):
            if not any(map(witness.zeroes, assumed)):
                yield chain, witness


def split(
    equations: list[Poly], nonzero: list[Poly], length: int, variable: int | None = None
) -> Iterator[tuple[Chain, list[Poly]]]:
    """The chains of this length, each with what it assumes not to vanish. `variable` is being eliminated."""
    choices = [[f for f in factors(poly) if f not in nonzero] for poly in equations if not poly.is_zero()]
    if not choices and length == 0:
        yield [], nonzero
    if not choices or length == 0 or not all(choices):
        return
    polys = distinct(choice[0] for choice in choices if len(choice) == 1)
    undecided = [choice for choice in choices if not any(factor in polys for factor in choice)]
    if undecided:
        first, *others = undecided
        rest = polys + [_product(choice) for choice in others]
        for k, factor in enumerate(first):
            yield from split([*rest, factor], nonzero + first[:k], length, variable)
        return
    variable, pivot = _cheapest_pivot(polys, variable)
    polys.remove(pivot)
    lead = initial(pivot, variable)
    assumed = distinct(nonzero + factors(lead))
    remainders = [pseudo_remainder(poly, pivot, variable) for poly in polys]
    if any(degree(poly, variable) > 0 for poly in remainders):
        yield from split([pivot, *remainders], assumed, length, variable)
    else:
        for chain, final in split(remainders, assumed, length - 1):
            yield [(variable, pivot), *chain], final
    yield from split([*polys, lead, reductum(pivot, variable)], nonzero, length)


def _product(polys: list[Poly]) -> Poly:
    return polys[0] if len(polys) == 1 else polys[0] * _product(polys[1:])


def _cheapest_pivot(polys: list[Poly], current: int | None) -> tuple[int, Poly]:
    def cost(choice: tuple[int, Poly]) -> tuple[int, ...]:
        variable, poly = choice
        growth = sum(degree(other, variable) * len(other) for other in polys if other is not poly)
        return degree(poly, variable), growth * len(poly), len(initial(poly, variable)), len(poly)

    choices = [(variable, poly) for poly in polys for variable in variables(poly)]
    return min([choice for choice in choices if choice[0] == current] or choices, key=cost)


def _witnesses(chain: Chain) -> Iterator[Witness]:
    irreducible = all(degree(poly, variable) == 1 for variable, poly in chain[:-1])
    wanted = 1 if irreducible else PRIMES_FOR_A_REDUCIBLE_CHAIN
    draw = random.Random(0)
    for _ in range(MOST_PRIMES):
        prime = draw.getrandbits(61) | 1 << 61 | 1
        while not fmpz(prime).is_prime():
            prime += 2
        start = Witness(prime, tuple(draw.randrange(prime) for _ in range(chain[0][1].context().nvars())))
        points = [start]
        for variable, poly in reversed(chain):
            points = [found for point in points for found in _solved(point, poly, variable)]
        yield from points[:1] if irreducible else points
        wanted -= bool(points)
        if not wanted:
            return


def _solved(point: Witness, poly: Poly, variable: int) -> list[Witness]:
    univariate = nmod_poly([point.value(part) for part in coefficients(poly, variable)], point.prime)
    roots = sorted(int(root) for root, _ in univariate.roots()) if univariate.degree() > 0 else []
    return [Witness(point.prime, (*point.values[:variable], root, *point.values[variable + 1 :])) for root in roots]


def follow(witness: Witness, equations: Iterable[Poly], order: Iterable[int]) -> Chain:
    """The chain of the witness's component that solves for the variables of `order` first, as far as it can."""
    polys = _vanishing_factors(witness, equations)
    chain: Chain = []
    for variable in dict.fromkeys([*order, *range(len(witness.values))]):
        while active := sorted(
            (poly for poly in polys if degree(poly, variable) > 0), key=lambda p: (degree(p, variable), len(p))
        ):
            pivot, *others = active
            polys = [poly for poly in polys if degree(poly, variable) <= 0]
            lead = initial(pivot, variable)
            if witness.zeroes(lead):
                polys += others + _vanishing_factors(witness, [lead, reductum(pivot, variable)])
            elif others:
                remainders = [pseudo_remainder(poly, pivot, variable) for poly in others]
                polys += [pivot, *_vanishing_factors(witness, remainders)]
            else:
                chain.append((variable, pivot))
            polys = distinct(polys)
    return chain


def _vanishing_factors(witness: Witness, polys: Iterable[Poly]) -> list[Poly]:
    return distinct(factor for poly in polys for factor in factors(poly) if witness.zeroes(factor))


def substituted(value: Ratio, chain: Chain) -> Ratio:
    """The same function on the chain's component, without the variables in which the chain is linear."""
    for variable, poly in chain:
        if degree(poly, variable) == 1:
            value = value.at(variable, linear_root(poly, variable))
    return value
