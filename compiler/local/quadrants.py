"""The four quadrants round a point, each as a chart with an analytic field, and the picture that they give together."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.budget import OverBudget
from ppm.compiler.local.axes import with_own_flow
from ppm.compiler.local.blow_up import Barrier, Mark, wedge_marks
from ppm.compiler.local.charts import Chart, NeedsMoreTerms
from ppm.compiler.local.findings import Arc
from ppm.compiler.local.logarithms import has_logarithm, logarithmic_marks
from ppm.compiler.local.neighbourhood import Neighbourhood
from ppm.compiler.local.rescaling import Rescaling
from ppm.compiler.local.sectors import Picture, partial_picture, whole_picture
from ppm.compiler.local.substitution import Signs, Substitution, substitutions

QUADRANTS: tuple[Signs, ...] = ((1, 1), (-1, 1), (-1, -1), (1, -1))
DEGREES = (4, 8, 14, 24)
NOWHERE = Barrier(-1, lambda: Arc((), ()))


class Quadrants:
    def __init__(self, point: Neighbourhood) -> None:
        self.point = point
        self.degree = DEGREES[0]
        self._charts: dict[int, Chart] = {}

    @cached_property
    def substitutions(self) -> dict[Signs, Substitution | ArithmeticError]:
        return substitutions(self.point, QUADRANTS)

    def picture(self) -> Picture:
        """The sectors inside the domain, from as many terms of the field as they need."""
        steps = self.point.work.steps
        recorded = len(steps)
        for self.degree in DEGREES:
            try:
                return self._picture()
            except NeedsMoreTerms:
                del steps[recorded:]
        raise OverBudget(f"the terms up to degree {DEGREES[-1]} do not settle it; it may lie on a curve of equilibria")

    def whole_chart(self) -> Chart:
        """Of a field that is analytic once time is rescaled."""
        if self.degree not in self._charts:
            self._charts[self.degree] = self.point.rescaling.chart(self.point.at, self.degree)
        return self._charts[self.degree]

    def chart(self, signs: Signs) -> Chart:
        return (
            self.whole_chart().mirrored(*signs) if self.point.analytic else self.substitution(signs).chart(self.degree)
        )

    def _picture(self) -> Picture:
        sides = self.point.sides
        inside = [all(side in (0, sign) for side, sign in zip(sides, signs, strict=True)) for signs in QUADRANTS]
        first = next((k for k in range(4) if inside[k] and not inside[k - 1]), 0)
        turn = [*QUADRANTS[first:], *QUADRANTS[:first]]
        if self.point.analytic:
            self.point.work.record("rescaling", self.point.rescaling, self.whole_chart())
        wedges = [self._marks(signs) for signs in turn[: sum(inside)]]
        return (
            whole_picture(wedges)
            if all(inside)
            else partial_picture(wedges, lambda: self._outside(turn[sum(inside) :]))
        )

    def _outside(self, quadrants: Sequence[Signs]) -> list[Mark]:
        marks: list[Mark] = []
        for signs in quadrants:
            defined = self.point.analytic or not isinstance(self.substitutions[signs], Undefined)
            marks += self._marks(signs) if defined else [NOWHERE]
        return marks

    def _marks(self, signs: Signs) -> list[Mark]:
        work = self.point.work
        work.budget.check()
        if not self.point.analytic:
            substitution = self.substitution(signs)
            if has_logarithm(substitution):
                marks = logarithmic_marks(substitution, self.degree)
                work.record("logarithm", substitution)
                return with_own_flow(self.point, signs, marks)
            chart = substitution.chart(self.degree)
            work.record("substitution", substitution, chart)
            _require_true_axes(chart, (0, 1), substitution.rescaling, substitution.at)
            marks = substitution.with_sliding(chart, wedge_marks(chart, work), self.degree)
            return with_own_flow(self.point, signs, marks)
        chart = self.chart(signs)
        walled = [axis for axis in (0, 1) if any(all(key[axis] for key in w.curve.terms) for w in chart.walls)]
        edges = [axis for axis in (0, 1) if self.point.sides[axis] or axis in walled]
        _require_true_axes(chart, edges, self.point.rescaling, self.point.at)
        return wedge_marks(chart, work)

    def substitution(self, signs: Signs) -> Substitution:
        found = self.substitutions[signs]
        if isinstance(found, ArithmeticError):
            raise found if isinstance(found, Undecided) else Undecided(str(found))
        return found


def _require_true_axes(chart: Chart, states: Sequence[int], rescaling: Rescaling, at: dict) -> None:
    """Where it matters on which side of an axis an orbit lies, cutting off must not make the axis invariant."""
    for state in states:
        seems_invariant = all(key[state] for key in chart.field[state].terms)
        if chart.unknown and seems_invariant and not rescaling.keeps_axis(state, at):
            raise NeedsMoreTerms
