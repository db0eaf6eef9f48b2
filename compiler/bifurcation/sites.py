"""The real points of a stratum of dimension zero: as balls, and in their number field when a ball cannot tell."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import arb, fmpq_poly

from ppm.compiler.algebra.numbers import RATIONALS, Algebraic, NumberField, isolated_roots
from ppm.compiler.algebra.precision import doublings, working_precision
from ppm.compiler.algebra.roots import irreducible_roots
from ppm.compiler.bifurcation.strata import Polynomial, Step, Stratum, Terms, Walls, terms_of

BITS = 256
ACCURATE_BITS = 180
ROUGH_BITS = 64


@dataclass(frozen=True)
class Site:
    stratum: Stratum
    field: NumberField  # its generator is the value of the free variable, if there is one

    @cached_property
    def balls(self) -> list[arb]:
        return self.balls_before(0)

    @cached_property
    def exact(self) -> list[Algebraic]:
        return self._values(self.field.generator, self.field.zero, 0)

    def balls_before(self, step: int) -> list[arb]:
        """The variables as they were when the stratum had only that many steps."""
        for bits in doublings(BITS):
            self.stratum.shop.budget.check()
            with working_precision(bits):
                values = self._values(self.field.root(bits), arb(0), step)
                if all(v.rel_accuracy_bits() >= ACCURATE_BITS or abs(v) < arb(2) ** (-2 * BITS) for v in values):
                    break
        return values

    def sign(self, polynomial: Polynomial) -> int:
        terms = terms_of(polynomial)
        with working_precision(BITS):
            value = value_at(terms, self.balls, arb(0))
        if value > 0 or value < 0:
            return 1 if value > 0 else -1
        return 0 if self.stratum.vanishes(polynomial) else value_at(terms, self.exact, self.field.zero).sign()

    def within(self, walls: Walls) -> bool:
        if self._is_plainly_outside(walls):
            return False
        ring = self.stratum.shop.ring
        for variable, ball, (low, high) in zip(ring.gens, self.balls, walls, strict=False):
            if (low is None or ball > low) and (high is None or ball < high):
                continue
            if (low is not None and self.sign(variable - low) < 0) or (
                high is not None and self.sign(variable - high) > 0
            ):
                return False
        return is_true_generator(ring.field, float(self.balls[-1]))

    def _is_plainly_outside(self, walls: Walls) -> bool:
        """By rough balls, and with no more steps than it takes to tell."""
        steps = list(self.stratum.steps)
        with working_precision(ROUGH_BITS):
            values = self._values(self.field.root(ROUGH_BITS), arb(0), len(steps))
            fresh = self.stratum.free
            while True:
                for k in fresh:
                    low, high = walls[k] if k < len(walls) and all(s.variable != k for s in steps) else (None, None)
                    if (low is not None and values[k] < low) or (high is not None and values[k] > high):
                        return True
                if not steps:
                    return False
                fresh = (steps[-1].variable,)
                lifted([steps.pop()], values, arb(0))

    def _values(self, root: Any, zero: Any, first_step: int) -> list[Any]:
        values = [root if k in self.stratum.free else zero for k in range(self.stratum.shop.ring.size + 1)]
        return lifted(self.stratum.steps[first_step:], values, zero)


def sites_of(strata: Sequence[Stratum], walls: Walls) -> Iterator[Site]:
    """The points between the walls of those strata that are points."""
    for stratum in strata:
        if stratum.dimension == 0:
            roots = irreducible_roots(univariate(stratum.equations[0])) if stratum.equations else [RATIONALS.zero]
            yield from (site for root in roots if (site := Site(stratum, root.field)).within(walls))


def lifted(steps: Sequence[Step], values: list[Any], zero: Any) -> list[Any]:
    """All the variables, from the values of the free ones."""
    for step in reversed(steps):
        numerator, denominator = step.terms
        values[step.variable] = value_at(numerator, values, zero) / value_at(denominator, values, zero)
    return values


def value_at(terms: Terms, values: Sequence[Any], zero: Any) -> Any:
    total, powers = zero, [[value] for value in values]
    for term, factors in terms:
        for variable, exponent in factors:
            row = powers[variable]
            while len(row) < exponent:
                row.append(row[-1] * row[0])
            term = row[exponent - 1] * term
        total = total + term
    return total


def univariate(polynomial: Polynomial) -> fmpq_poly:
    """A polynomial in which only one variable occurs."""
    result = fmpq_poly()
    for exponents, coefficient in polynomial.terms():
        result[int(max(exponents))] = coefficient
    return result


def is_true_generator(field: NumberField, value: float) -> bool:
    """Whether a root of the generator's polynomial is the generator itself, and not a conjugate."""
    if field.degree == 1:
        return True
    gaps = [abs(float(root) - value) for root in isolated_roots(field.polynomial)]
    return gaps[field.index] == min(gaps)
