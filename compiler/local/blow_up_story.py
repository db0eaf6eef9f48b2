"""The steps of a blow-up, told as a paper would tell them.

The search works in mirrored quadrants, where w > 0. Here each chart is written with the signs of the plane, so that
the quadrants on both sides of an axis share one chart, which is shown once with all its points under it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy

from ppm.compiler.local.charts import Chart, Weights, edge_weights
from ppm.compiler.local.findings import Step
from ppm.compiler.local.formulas import Pair, fresh, matrix, number, polynomial, primed, rates, text
from ppm.compiler.local.normal_forms import CentreManifold
from ppm.compiler.local.series import Matrix, linear_part, quotient, vanishes
from ppm.compiler.local.signs import first_term, sign_of

JACOBIAN = sympy.Symbol("J")

Outline: TypeAlias = dict[Step, "Outline"]


@dataclass(frozen=True)
class _Shown:
    chart: Chart
    variables: Pair
    flip: int  # the sign of the second variable in the search's chart
    outline: Outline  # what is said about this chart


class BlowUpStory:
    def __init__(self, taken: Collection[str]) -> None:
        self.taken = taken
        self.outline: Outline = {}
        self._shown: dict[int, _Shown] = {}

    def tell(self, sentence: str, *equations: Pair, under: Outline | None = None) -> Outline:
        return (self.outline if under is None else under).setdefault(Step(sentence, equations), {})

    def show(
        self, chart: Chart, variables: Pair, sentence: str, *first: Pair, flip: int = 1, under: Outline | None = None
    ) -> None:
        """Tell the chart's equations, after the given ones."""
        p, q = (polynomial(part, (variables[0], flip * variables[1])) for part in chart.field)
        outline = self.tell(sentence, *first, *rates(variables, (p, flip * q)), under=under)
        self._shown[id(chart)] = _Shown(chart, variables, flip, outline)

    def flattened(self, outline: Outline) -> Iterator[Step]:
        for step, inner in outline.items():
            yield step
            yield from self.flattened(inner)

    def quadrant(self, chart: Chart) -> None:
        if len(chart.polygon()) == 1:
            self.tell(
                "The Newton polygon is one vertex, so no blow-up is needed: apart from a common factor, the leading "
                "terms are linear or constant."
            )

    def blow_up(self, chart: Chart, weights: Weights, blown: Chart) -> None:
        self._substitution(chart, weights, blown, "r", "w")
        if weights in edge_weights(chart.polygon())[:1]:
            self._axis_point(blown)

    def end_of_divisor(self, chart: Chart, weights: Weights) -> None:
        """The direction of the second axis is missing from the first chart, and may need one of its own."""
        if weights in edge_weights(chart.polygon())[-1:]:
            other = chart.transposed()
            turned = other.blown_up(weights[::-1])
            if vanishes(turned.field[1][0, 0]) and not turned.dicritical:
                self._substitution(other, weights[::-1], turned, "ρ", "ω")
                self._axis_point(turned)

    def divisor_point(self, blown: Chart, w: Any) -> Outline:
        shown = self._shown[id(blown)]
        (a, b), (c, d) = linear_part(blown.centred(w).field)
        jacobian = (a, b * shown.flip), (c * shown.flip, d)
        sentence = f"On the divisor, {shown.variables[1]} = {text(shown.flip * number(w))} is {_type(jacobian)}."
        return self.tell(sentence, (JACOBIAN, matrix(jacobian)), under=shown.outline)

    def degenerate_divisor_point(self, blown: Chart, w: Any, centred: Chart) -> None:
        shown = self._shown[id(blown)]
        (r, slope), place, moved = shown.variables, shown.flip * number(w), fresh(f"v{blown.depth}", self.taken)
        sentence = f"On the divisor, {slope} = {text(place)} needs a closer look. Move it to the origin."
        self.show(centred, (r, moved), sentence, (slope, place + moved), flip=shown.flip, under=shown.outline)

    def axis_orbit(self, chart: Chart, sense: int) -> None:
        shown = self._shown[id(chart)]
        r, v = shown.variables
        self.tell(
            f"Along {v} = 0 there is an orbit on which {r} {'grows' if sense > 0 else 'falls'}.", under=shown.outline
        )

    def divisor_manifold(self, blown: Chart, w: Any, manifold: CentreManifold, term: tuple[int, Any]) -> None:
        self._centre_flow(blown, w, term[0], quotient(term[1], manifold.basis[0][0] ** (term[0] - 1)))

    def _centre_flow(self, blown: Chart, w: Any, power: int, speed: Any) -> None:
        r = self._shown[id(blown)].variables[0]
        line = primed(r), number(speed) * r**power + sympy.Order(r ** (power + 1))
        self.tell("Its centre manifold crosses the divisor, with this flow.", line, under=self.divisor_point(blown, w))

    def _axis_point(self, blown: Chart) -> None:
        if vanishes(blown.field[1][0, 0]) and not blown.dicritical:
            self.divisor_point(blown, 0)
            if (term := first_term(blown.field[0])) and term[0] > 1 and not first_term(blown.field[1]):
                self._centre_flow(blown, 0, *term)

    def _substitution(self, chart: Chart, weights: Weights, blown: Chart, *letters: str) -> None:
        r, w = images = fresh(f"{letters[0]}{blown.depth}", self.taken), fresh(f"{letters[1]}{blown.depth}", self.taken)
        ancestor: Chart | None = blown
        while ancestor and id(ancestor) not in self._shown:
            images = polynomial(ancestor.images[0], images), polynomial(ancestor.images[1], images)
            ancestor = ancestor.parent
        old = self._shown[id(ancestor)]
        images = images[0], images[1] * old.flip
        flip = -1 if any(image.has(w) and image.as_coeff_Mul()[0] < 0 for image in images) else 1
        lines = zip(old.variables, (image.subs(w, flip * w) for image in images), strict=True)
        power = min(weights[0] * i + weights[1] * j for i, j in chart.support()) + blown.dicritical
        factor = r**power / weights[0]
        sentence = "Blow up" if letters[0] == "r" else "For the direction that this chart lacks, blow up the other way"
        sentence += "." if factor == 1 else f", and divide the field by {text(factor)}."
        if blown.dicritical:
            sentence += f" The divisor {r} = 0 is not invariant (the dicritical case): orbits cross it."
        if blown.unknown:
            sentence += f" Terms from {text(r ** blown.unknown[0][0])} on are left out."
        self.show(blown, (r, w), sentence, *lines, flip=flip, under=old.outline)


def _type(jacobian: Matrix) -> str:
    """The Jacobian is triangular: its first eigenvalue is across the divisor."""
    across, along = sign_of(jacobian[0][0]), sign_of(jacobian[1][1])
    if across * along > 0:
        return "a repelling node" if across > 0 else "an attracting node"
    if across:
        orbit = f"with an orbit that {'leaves' if across > 0 else 'tends to'} the divisor"
        return f"a saddle, {orbit}" if along else f"semi-hyperbolic, {orbit}"
    return "semi-hyperbolic" if along else "not elementary"
