"""Proofs that a point which orbits go round is a centre.

Such a point is a centre if the field has an analytic integrating factor or first integral there, or if a reflection
maps its orbits to orbits, as a mirror turns a spiral the other way.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from ppm.compiler.algebra.coefficients import evaluate
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.derivative import differentiate, jacobian
from ppm.compiler.expr import ZERO, Expr, X, Y, substitute, walk
from ppm.compiler.local.darboux import darboux_proof
from ppm.compiler.local.divisor_points import nonzero_roots
from ppm.compiler.local.identities import constant_expr, is_identically_zero
from ppm.compiler.local.lienard import lienard_proof
from ppm.compiler.local.neighbourhood import Neighbourhood
from ppm.compiler.local.rescaling import ORIGIN
from ppm.compiler.local.series import FIRST, Field, Series, divergence, quotient
from ppm.compiler.local.untangling import untangled

JET_DEGREE = 9
SECONDS_PER_SEARCH = 2.0


class Centres:
    """Each proof is tried once, the cheap ones first."""

    def __init__(self, point: Neighbourhood) -> None:
        self.point = point
        self._vanishing = 0
        self._cheap = iter((self._hamiltonian, self._reversible, self._separable, self._factor_in_one_state))
        self._costly: Iterator[Callable[[], str | None]] = (
            partial(_stoppable, proof) for proof in (self._lienard, self._untangled, self._darboux)
        )

    @cached_property
    def field(self) -> Field:
        """With time rescaled, about the point."""
        return self.point.rescaling.chart(self.point.at, JET_DEGREE).field

    @property
    def degree(self) -> int:
        return max(part.total_degree() for part in self.point.rescaling.reduced)

    def proof(self, vanishing: int = 0, *, thorough: bool = True) -> str | None:
        """`vanishing` counts the focus values that are known to be zero, if the Jacobian is not singular."""
        self._vanishing = vanishing
        found = self._first_of(self._cheap) or self._by_focus_values(vanishing)
        return found or (self._first_of(self._costly) if thorough and self._rational else None)

    def _first_of(self, proofs: Iterator[Callable[[], str | None]]) -> str | None:
        for proof in proofs:
            self.point.work.budget.check()
            with suppress(Undecided, Undefined):
                if reason := proof():
                    return reason
        return None

    @property
    def _rational(self) -> bool:
        return self.point.rescaling.ring.size == 2

    def _by_focus_values(self, vanishing: int) -> str | None:
        if vanishing < 3 or not self.point.rescaling.is_polynomial:
            return None
        degrees = {sum(key) for part in self.field for key in part.terms} - {0, 1}
        if degrees == {2}:
            return "the field is quadratic and its first three focus values vanish (Bautin's theorem)"
        if degrees == {3} and vanishing >= 5:
            return "the field is linear plus cubic and its first five focus values vanish (Sibirsky's theorem)"
        return None

    def _regular_forms(self) -> Iterator[tuple[Expr, Expr]]:
        """The field and its rescaled form, where they are continuous: round a pole, an integral may not close up."""
        jumps = not self.point.analytic and any(current.op in ("if", "sign") for current in walk(self.point.equations))
        with suppress(Undefined):
            evaluate(self.point.equations, self.point.at)
            yield from [self.point.equations] * (not jumps)
        if self.point.analytic:
            yield self.point.rescaling.reduced_equations()

    def _hamiltonian(self) -> str | None:
        for equations in self._regular_forms():
            if is_identically_zero(_divergence(equations)):
                return "the field is Hamiltonian" + (
                    " after a change of time" * (equations is not self.point.equations)
                )
        return None

    def _separable(self) -> str | None:
        slope = self.point.equations[1] / self.point.equations[0]
        (by_x,), (by_y,) = differentiate([slope], X), differentiate([slope], Y)
        if self.point.analytic and is_identically_zero(slope * differentiate([by_x], Y)[0] - by_x * by_y):
            return "the equation of the orbits is separable, which gives a first integral"
        return None

    def _factor_in_one_state(self) -> str | None:
        """R(x) with R'/R = -div/f. A pole of that ratio would make a line through the point invariant."""
        for equations in self._regular_forms() if self.point.analytic else ():
            for axis, other in ((0, Y), (1, X)):
                if is_identically_zero(differentiate([_divergence(equations) / equations[axis]], other)[0]):
                    name = self.point.system.state_names[axis]
                    return f"the field has an integrating factor that depends on {name} alone"
        return None

    def _reversible(self) -> str | None:
        for normal, across in self._mirrors():
            with suppress(Undecided):
                if self._mirror_keeps_orbits(normal, across):
                    return "the field is reversible: a reflection in a line through the point maps orbits to orbits"
        return None

    def _mirrors(self) -> Iterator[tuple[tuple[Any, Any], tuple[Any, Any]]]:
        """A line's normal, and the direction across. On a mirror the divergence is zero and the field is across."""
        yield from (((1, 0), (1, 0)), ((0, 1), (0, 1)))
        spread = divergence(self.field) if self.point.analytic else Series()
        if not spread.terms:
            return
        lowest = int(spread.valuation)
        slopes = nonzero_roots([spread[lowest - j, j] for j in range(max(j for _, j in spread.part(lowest).terms) + 1)])
        for x, y in [(1, 0), (0, 1), *((1, w) for w, _ in slopes)]:
            f, g = (part.substituted(FIRST * x, FIRST * y).without_constant() for part in self.field)
            if not spread.substituted(FIRST * x, FIRST * y, JET_DEGREE).terms and (f.terms or g.terms):
                power = int(min(f.valuation, g.valuation))
                yield (-y, x), (f[power, 0], g[power, 0])

    def _mirror_keeps_orbits(self, normal: tuple[Any, Any], across: tuple[Any, Any]) -> bool:
        (x, y), (f, g) = self.point.coordinates, self.point.equations
        width = normal[0] * across[0] + normal[1] * across[1]
        if not width:
            return False
        n0, n1 = (constant_expr(quotient(2 * entry, width)) for entry in normal)
        e0, e1 = map(constant_expr, across)
        offset = constant_expr(quotient(2, width) * sum(n * c for n, c in zip(normal, (x, y), strict=True) if n))
        distance = n0 * X + n1 * Y - offset
        mirrored_f, mirrored_g = substitute([f, g], {X: X - e0 * distance, Y: Y - e1 * distance})
        rate = n0 * f + n1 * g
        return is_identically_zero(mirrored_f * (g - e1 * rate) - mirrored_g * (f - e0 * rate))

    def _lienard(self) -> str | None:
        return lienard_proof(self.point.rescaling, self.point.coordinates)

    def _darboux(self) -> str | None:
        return darboux_proof(self.point.rescaling, self.point.coordinates)

    def _untangled(self) -> str | None:
        simpler = untangled(self.field)
        if simpler is self.field:
            return None
        f, g = (sum((constant_expr(c) * X**i * Y**j for (i, j), c in part.terms.items()), ZERO) for part in simpler)
        centres = Centres(replace(self.point, equations=(f, g), coordinates=(ORIGIN[X], ORIGIN[Y])))
        centres._costly = iter((centres._lienard, centres._darboux))
        reason = centres.proof(self._vanishing)
        return reason and f"after a polynomial change of coordinates, {reason}"


def _stoppable(proof: Callable[[], str | None]) -> str | None:
    """These searches spend their time inside FLINT, which cannot be interrupted."""
    with suppress(OverBudget):
        return Budget(SECONDS_PER_SEARCH, "the search").run_stoppable(proof)
    return None


def _divergence(equations: tuple[Expr, Expr]) -> Expr:
    fx, _, _, gy = jacobian(equations)
    return fx + gy
