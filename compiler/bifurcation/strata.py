"""The zeros of polynomials in a few variables, as a disjoint union of pieces that are easy to walk on.

A stratum has some free variables, at most one irreducible equation among them, and the other variables as rational
functions of those. Variables are eliminated one by one, with a case for each factor and for each leading coefficient
that may vanish, so no zero between the walls is lost and none is added. Where both have the variable, two equations
give way to their gcd, which is the lowest subresultant whose leading coefficient is not zero (Brown and Traub, 1971).
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import gt
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly
from flint.utils.flint_exceptions import DomainError

from ppm.compiler.algebra.polynomials import Ring
from ppm.compiler.algebra.subresultants import leading, subresultants
from ppm.compiler.budget import Budget

Polynomial: TypeAlias = fmpq_mpoly
# The low and the high end of each variable; None is an infinite end.
Walls: TypeAlias = Sequence[tuple[fmpq | None, fmpq | None]]
# For each term, its coefficient and the pairs (variable, power) that occur in it.
Terms: TypeAlias = list[tuple[fmpq, list[tuple[int, int]]]]
SMALL = 200  # pairs of terms for which no size is worth estimating


class TooLarge(Exception):
    """An elimination that may take long, and so must run where it can be stopped."""


@dataclass(frozen=True)
class Workshop:
    ring: Ring
    budget: Budget
    most_terms: float = math.inf
    walls: Walls = ()  # zeros beyond them need not be found

    def misses(self, polynomial: Polynomial, used: Sequence[int]) -> bool:
        """Whether it is plain that a polynomial in those variables has no zero between the walls."""
        if used[-1] >= len(self.walls):
            return False
        coefficients = polynomial.coeffs()
        if len(used) == 1 and polynomial.total_degree() == 1:
            root = -coefficients[1] / coefficients[0] if len(coefficients) > 1 else 0
            low, high = self.walls[used[0]]
            return (low is not None and root < low) or (high is not None and root > high)
        return (
            (min(coefficients) > 0 or max(coefficients) < 0)
            and not any(polynomial.monomial(len(coefficients) - 1))
            and all(low is not None and low >= 0 for low, _ in (self.walls[k] for k in used))
        )

    def admit(self, first: Polynomial, second: Polynomial, index: int) -> None:
        """Check the budget, and the number of terms that the resultant can have."""
        self.budget.check()
        these, those = first.degrees(), second.degrees()
        degrees = [int(these[index] * b + those[index] * a) for a, b in zip(these, those, strict=True)]
        terms = math.prod(degree + 1 for k, degree in enumerate(degrees) if k != index)
        if terms * int(min(these[index], those[index])) ** 3 > self.most_terms:
            raise TooLarge


@dataclass(frozen=True)
class Step:
    """The variable is numerator / denominator. It occurs in the numerator itself after a shear."""

    variable: int
    numerator: Polynomial
    denominator: Polynomial

    @cached_property
    def constant(self) -> fmpq | None:
        if self.numerator.is_zero() or (self.numerator.is_constant() and self.denominator.is_constant()):
            return self.numerator.leading_coefficient() / self.denominator.leading_coefficient()
        return None

    @cached_property
    def equation(self) -> Polynomial | None:
        """None for a shear."""
        if self.numerator.degrees()[self.variable] > 0:
            return None
        return self.denominator * self.numerator.context().gen(self.variable) - self.numerator

    @cached_property
    def terms(self) -> tuple[Terms, Terms]:
        return terms_of(self.numerator), terms_of(self.denominator)


@dataclass(frozen=True)
class Stratum:
    """Where the irreducible `equations` hold and nothing in `nonzero` vanishes. `meet` leaves at most one equation."""

    shop: Workshop
    free: tuple[int, ...]
    steps: tuple[Step, ...] = ()
    equations: tuple[Polynomial, ...] = ()
    nonzero: tuple[Polynomial, ...] = ()

    @property
    def dimension(self) -> int:
        return len(self.free) - len(self.equations)

    def restrict(self, polynomial: Polynomial, first_step: int = 0) -> Polynomial:
        """A polynomial in the free variables that has the same zeros on the stratum."""
        for step in self.steps[first_step:]:
            polynomial = self._substituted(polynomial, step)
        return polynomial

    def vanishes(self, polynomial: Polynomial) -> bool:
        return self._implies(self.restrict(polynomial))

    def restrict_together(self, polynomials: Sequence[Polynomial]) -> list[Polynomial]:
        """Polynomials in the free variables that have the same ratios on the stratum."""
        found = list(polynomials)
        for step in self.steps:
            degrees = [int(each.degrees()[step.variable]) for each in found]
            powers = {n: step.denominator ** (max(degrees) - max(n, 0)) for n in set(degrees)}
            found = [
                (self._substituted(p, step) if n > 0 else p) * powers[n] for p, n in zip(found, degrees, strict=True)
            ]
            if not (common := reduce(Polynomial.gcd, sorted(found, key=len))).is_constant():
                found = [each / common for each in found]
        return found

    def meet(self, *polynomials: Polynomial, first_step: int = 0) -> list[Stratum]:
        """The part where the polynomials are zero too. They are in the variables as they were before `first_step`."""
        restricted = (self.restrict(polynomial, first_step) for polynomial in polynomials)
        return [done for case in self._with_zeros(restricted) for done in case._solved()]

    def closure(self) -> Stratum:
        """With all those points put back at which the steps are still defined."""
        guards = (self.restrict(step.denominator, k + 1) for k, step in enumerate(self.steps))
        return replace(self, nonzero=tuple(guard for guard in guards if not guard.is_constant()))

    def _implies(self, polynomial: Polynomial) -> bool:
        return polynomial.is_zero() or any(divides(equation, polynomial) for equation in self.equations)

    def _with_nonzero(self, polynomial: Polynomial) -> Iterator[Stratum]:
        if not self._implies(polynomial):
            known = polynomial.is_constant() or polynomial in self.nonzero
            yield self if known else replace(self, nonzero=(*self.nonzero, polynomial))

    def _with_zeros(self, polynomials: Iterable[Polynomial]) -> list[Stratum]:
        cases = [self]
        for polynomial in sorted(polynomials, key=len):
            cases = [narrower for case in cases for narrower in case._with_zero(polynomial)]
        return cases

    def _with_zero(self, polynomial: Polynomial) -> Iterator[Stratum]:
        """One case for each factor, in which the earlier factors are not zero."""
        if self._implies(polynomial):
            yield self
            return
        if self._contradicts(polynomial):
            return
        nonzero = self.nonzero
        for factor in irreducible_factors(polynomial):
            is_whole = factor.total_degree() == polynomial.total_degree()
            if (is_whole or not self._contradicts(factor)) and not any(divides(factor, n) for n in self.nonzero):
                yield Stratum(self.shop, self.free, self.steps, (*self.equations, factor), nonzero)
                nonzero = (*nonzero, factor)

    def _contradicts(self, polynomial: Polynomial) -> bool:
        """For a polynomial that no equation divides: whether it is plain that they share no zero between the walls."""
        used = variables_of(polynomial)
        if not used or (len(used) == 1 and any(variables_of(equation) == used for equation in self.equations)):
            return True
        is_sheared = any(step.variable in used for step in self.steps)  # then the walls say nothing of it
        return not is_sheared and self.shop.misses(polynomial, used)

    def _without(self, *dropped: Polynomial) -> Stratum:
        kept = tuple(each for each in self.equations if each not in dropped)
        return Stratum(self.shop, self.free, self.steps, kept, self.nonzero)

    def _solved(self, index: int | None = None) -> Iterator[Stratum]:
        """Finish the elimination. Once begun on a variable it stays with that one, which makes it end."""
        self.shop.budget.check()
        pivots = [(equation, k) for equation in self.equations for k in variables_of(equation)]
        if linear := [(equation, k) for equation, k in pivots if equation.degrees()[k] == 1]:
            yield from self._solve_linear(*min(linear, key=lambda pivot: self._linear_cost(pivot[0], pivot[1], index)))
        elif len(self.equations) <= 1:
            yield self
        else:
            shared = [pivot for pivot in pivots if sum(k == pivot[1] for _, k in pivots) > 1]
            choices = [pivot for pivot in pivots if pivot[1] == index] or shared or pivots
            yield from self._eliminate(*min(choices, key=lambda pivot: (pivot[0].degrees()[pivot[1]], len(pivot[0]))))

    def _linear_cost(self, pivot: Polynomial, index: int, preferred: int | None) -> tuple[bool, int, int]:
        """How much the degrees may grow. The polynomials still to come have higher degrees in the states."""
        uses = sum(int(equation.degrees()[index]) for equation in self.equations) + 3 * (index < 2)
        return index != preferred, (int(pivot.total_degree()) - 1) * uses, len(pivot)

    def _solve_linear(self, pivot: Polynomial, index: int) -> Iterator[Stratum]:
        slope, rest, others = pivot.derivative(index), pivot.subs({index: 0}), self._without(pivot)
        for case in others._with_nonzero(slope):
            for moved in case._after(Step(index, -rest, slope), tuple(k for k in self.free if k != index)):
                yield from moved._solved()
        for case in [] if slope.is_constant() else others._with_zeros([slope, rest]):
            yield from case._solved()

    def _eliminate(self, pivot: Polynomial, index: int) -> Iterator[Stratum]:
        degree, lead = pivot.degrees()[index], leading(pivot, index)
        partners = [each for each in self._without(pivot).equations if each.degrees()[index] > 0]
        for case in self._with_nonzero(lead):
            if partners:
                yield from case._by_gcd(min(partners, key=len), pivot, index)
            else:
                yield from case._unstacked(pivot, index)
        for case in self._without(pivot)._with_zeros([lead, pivot - lead * pivot.context().gen(index) ** degree]):
            yield from case._solved(index)

    def _by_gcd(self, other: Polynomial, pivot: Polynomial, index: int) -> Iterator[Stratum]:
        self.shop.admit(other, pivot, index)
        cases = [self._without(other, pivot)]
        for member in reversed(list(subresultants(other, pivot, index))):
            lead = leading(member, index)
            if member.degrees()[index] > 0:
                regular = (narrower for case in cases for narrower in case._with_nonzero(lead))
                yield from (
                    done for case in regular for part in case._with_zero(member) for done in part._solved(index)
                )
            if member is not pivot:
                cases = [narrower for case in cases for narrower in case._with_zero(lead)]

    def _unstacked(self, pivot: Polynomial, index: int) -> Iterator[Stratum]:
        """For a variable that only the pivot has, and not linearly: its roots lie over the zeros of the rest."""
        below = self._without(pivot)
        if len(below.equations) > 1:
            for base in below._solved():
                for case in base._with_zero(base.restrict(pivot, len(self.steps))):
                    yield from case._solved(index)
            return
        slopes = [pivot]
        while slopes[-1].degrees()[index] > 1:
            slopes.append(slopes[-1].derivative(index))
        if all(below._implies(slopes[-1].resultant(slope, index)) for slope in slopes[-2::-1]):
            cases: Iterable[Stratum] = below._with_zero(slopes[-1])  # one root of full multiplicity
        else:
            # All but finitely many shears bring the roots to lie over different points.
            context, sheared = pivot.context(), variables_of(below.equations[0])[0]
            shear = context.gen(sheared) + (len(self.steps) + 1) * context.gen(index)
            cases = self._after(Step(sheared, shear, context.constant(1)), self.free)
        for case in cases:
            yield from case._solved(index)

    def _after(self, step: Step, free: tuple[int, ...]) -> list[Stratum]:
        nonzero = [self._substituted(each, step) for each in self.nonzero]
        if any(each.is_zero() for each in nonzero):
            return []
        moved = Stratum(self.shop, free, (*self.steps, step), (), tuple(n for n in nonzero if not n.is_constant()))
        return moved._with_zeros(self._substituted(each, step) for each in self.equations)

    def _substituted(self, polynomial: Polynomial, step: Step) -> Polynomial:
        """With the step's value put in, times a power of its denominator."""
        index = step.variable
        if (degree := polynomial.degrees()[index]) <= 0:
            return polynomial
        if step.constant is not None:
            return polynomial.subs({index: step.constant}) * step.denominator**degree
        if (linear := step.equation) is None:
            gens = polynomial.context().gens()
            return polynomial.compose(*(step.numerator if k == index else gen for k, gen in enumerate(gens)))
        if len(polynomial) * len(linear) > SMALL or degree**2 > SMALL:
            self.shop.admit(linear, polynomial, index)
        return linear.resultant(polynomial, index)


def whole_space(shop: Workshop, nonzero: Iterable[Polynomial]) -> Stratum:
    """All values of the ring's variables. An irrational generator of its field is one more, tied by its equation."""
    ring = shop.ring
    if ring.field.degree == 1:
        return Stratum(shop, tuple(range(ring.size)), nonzero=tuple(nonzero))
    generator = ring.context.gen(ring.size)
    modulus = sum(coefficient * generator**power for power, coefficient in enumerate(ring.field.polynomial))
    return Stratum(shop, tuple(range(ring.size + 1)), equations=(modulus,), nonzero=tuple(nonzero))


def irreducible_factors(polynomial: Polynomial) -> list[Polynomial]:
    """The shortest first."""
    if polynomial.total_degree() == 1:
        return [polynomial / polynomial.leading_coefficient()]
    return sorted((factor for factor, _ in polynomial.factor()[1]), key=len)


def divides(factor: Polynomial, polynomial: Polynomial) -> bool:
    if any(map(gt, factor.degrees(), polynomial.degrees())):
        return False
    try:
        polynomial / factor
    except DomainError:
        return False
    return True


def terms_of(polynomial: Polynomial) -> Terms:
    return [(c, [(k, int(n)) for k, n in enumerate(exponents) if n]) for exponents, c in polynomial.terms()]


def variables_of(polynomial: Polynomial) -> list[int]:
    return [k for k, degree in enumerate(polynomial.degrees()) if degree > 0]
