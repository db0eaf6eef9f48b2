"""Whether sign conditions on rational functions have a common real solution. The answer is exact and complete.

A polynomial with algebraic coefficients keeps its sign wherever its norm, which is rational, has no zero. So the norms
cut the plane, and the polynomials themselves are evaluated at the test points.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from flint import fmpq_mpoly

from ppm.compiler.algebra.numbers import algebraic
from ppm.compiler.algebra.polynomials import Ring
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.proofs.functions import Condition, Place, sign_at
from ppm.compiler.proofs.signs.boxes import Side, enclosing_box, possible_signs
from ppm.compiler.proofs.signs.cells import TestPoint, test_points

LARGEST_NORM_DEGREE = 60


@dataclass(frozen=True)
class _Factored:
    """A condition on a box, without the factors that keep a strict sign there."""

    condition: Condition
    ring: Ring
    sign: int
    factors: list[tuple[fmpq_mpoly, int]]
    possible: frozenset[int]

    def holds_at(self, point: TestPoint) -> bool:
        signs = (sign_at(self.ring, factor, point) ** power for factor, power in self.factors)
        return self.condition.allows(self.sign * prod(signs))


def find_point(conditions: Sequence[Condition], budget: Budget) -> Place | None:
    """A point where all the conditions hold, or None if there is none. Raises OverBudget."""
    budget.check()
    box = enclosing_box(conditions)
    if any(side.is_empty for side in box):
        return None
    factored = [_factored(condition, box) for condition in conditions]
    if any(not any(map(part.condition.allows, part.possible)) for part in factored):
        return None
    # Linear conditions stay even if the box implies them, as they are what makes the box.
    factored = [
        part if not part.condition.function.is_linear else _factored(part.condition, (Side(), Side()))
        for part in factored
        if part.condition.function.is_linear or not all(map(part.condition.allows, part.possible))
    ]
    factored.sort(key=lambda part: part.condition.function.degree)
    closed = _curves([part for part in factored if part.condition.allows(0)])
    thin = any(part.condition.relation == "=" and part.condition.function for part in factored)
    for point in test_points(_curves(factored), closed, box, budget, thin=thin):
        budget.check()
        if all(part.holds_at(point) for part in factored):
            return algebraic(point[0]), algebraic(point[1])
    return None


def _factored(condition: Condition, box: tuple[Side, Side]) -> _Factored:
    ring, function = condition.function.ring, condition.function
    if not function:
        return _Factored(condition, ring, 0, [], frozenset([0]))
    (top_scale, top), (bottom_scale, bottom) = function.top.factor(), function.bottom.factor()
    sign, factors, possible = (1 if top_scale * bottom_scale > 0 else -1), [], {1}
    for factor, power in [*top, *bottom]:
        signs = {s ** int(power) for s in possible_signs(ring, factor, box)}
        if len(signs) == 1:
            sign *= signs.pop()
        else:
            factors.append((factor, int(power)))
            possible = {a * b for a in possible for b in signs}
    return _Factored(condition, ring, sign, factors, frozenset(sign * s for s in possible))


def _curves(parts: Sequence[_Factored]) -> list[fmpq_mpoly]:
    """The distinct irreducible factors of the norms."""
    found = {}
    for part in parts:
        for factor, _ in part.factors:
            if factor.degrees()[2] <= 0:
                found[str(factor)] = factor
                continue
            degree = part.ring.field.degree * max(factor.degrees()[:2])
            if degree > LARGEST_NORM_DEGREE:
                raise OverBudget(f"a polynomial of degree {degree} is too large for an exact decision")
            found |= {str(curve): curve for curve, _ in part.ring.norm(factor).factor()[1]}
    return list(found.values())
