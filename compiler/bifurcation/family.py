"""A rational field with its varied parameters left free, and the polynomials whose zeros are its bifurcations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from flint import arb, fmpq

from ppm.compiler.algebra import coefficients
from ppm.compiler.algebra.errors import Undecided
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.algebra.rational import RationalForm
from ppm.compiler.bifurcation.arcs import Arc
from ppm.compiler.bifurcation.assembly import EDGE, INFINITY, SINGULAR, Assembler, Piece
from ppm.compiler.bifurcation.classify import Classifier, across_curve, placed
from ppm.compiler.bifurcation.expansion import Expansion
from ppm.compiler.bifurcation.findings import BifurcationPoint, ExactRanges
from ppm.compiler.bifurcation.quotient_jets import QuotientJets
from ppm.compiler.bifurcation.sites import ACCURATE_BITS, BITS, Site
from ppm.compiler.bifurcation.strata import Polynomial, Stratum, Workshop, variables_of, whole_space
from ppm.compiler.constants import to_float
from ppm.compiler.expr import Expr
from ppm.compiler.local.focus import first_focus_numerator
from ppm.compiler.local.series import Series
from ppm.compiler.printing import to_text
from ppm.compiler.system import Interval, System

LARGEST_EXACT_DEGREE = 24


class RationalFamily:
    """The polynomials are in (x, y, the parameters), and mean what their names say only at equilibria."""

    def __init__(self, system: System, ranges: ExactRanges, form: RationalForm, shop: Workshop) -> None:
        self.names = list(ranges)
        self._jets = QuotientJets(form)
        self.system = system
        self.ranges = {name: (to_float(low), to_float(high)) for name, (low, high) in ranges.items()}
        self.ring, self.poles = form.ring, list(form.poles)
        intervals = [*(state.bounds for state in system.states), *(Interval(*ends) for ends in ranges.values())]
        self.walls = [(_wall(i.low, -1, i.low_open), _wall(i.high, 1, i.high_open)) for i in intervals]
        self.shop = replace(shop, walls=self.walls)
        self.f, self.g = f, g = form.numerators
        self._cleared = f * form.denominators[1], g * form.denominators[0]
        self.det = self.minor(0, 1)
        self.trace = f.derivative(0) * form.denominators[1] + g.derivative(1) * form.denominators[0]
        self._denominators = form.denominators[0] * form.denominators[1]
        # A factor of both equations is a curve of equilibria, or every point at one value of the parameters.
        self._shared = [f] if f.is_zero() and g.is_zero() else [factor for factor, _ in f.gcd(g).factor()[1]]
        self._open_edges = [
            state - wall
            for state, interval, walls in zip(self.ring.gens, intervals, self.walls, strict=True)
            for wall, is_open in zip(walls, (interval.low_open, interval.high_open), strict=True)
            if is_open and wall is not None
        ]
        self.near_poles = [pole for pole in self.poles if not self.shop.misses(pole, variables_of(pole))]
        self.excluded = [*self.poles, *self._shared, *self._open_edges]
        self.strata = whole_space(self.shop, self.excluded).meet(f, g) if all(self._shared) else []

    def minor(self, i: int, j: int) -> Polynomial:
        return self.f.derivative(i) * self.g.derivative(j) - self.f.derivative(j) * self.g.derivative(i)

    @cached_property
    def quadratic(self) -> tuple[Polynomial, Polynomial]:
        """Both vanish where the determinant is stationary along the Jacobian's kernel: at a cusp, for one."""
        by_x, by_y = self.det.derivative(0), self.det.derivative(1)
        first, second = (by_y * row.derivative(0) - by_x * row.derivative(1) for row in (self.f, self.g))
        return first, second

    @cached_property
    def _taylor(self) -> list[Series]:
        return [_taylor_coefficients(part) for part in self._cleared]

    def without_focus(self, stratum: Stratum) -> list[Stratum]:
        """The part of a stratum of the Hopf locus where l1 is zero.

        A change of time keeps those zeros, so the cleared field serves. The numerator of l1 is homogeneous in the
        Taylor coefficients, and is far smaller if they are restricted first.
        """
        values = iter(stratum.restrict_together([value for part in self._taylor for value in part.terms.values()]))
        f, g = (part.map(lambda _: next(values)) for part in self._taylor)
        focus = self.ring.context.constant(0) + first_focus_numerator((f, g))
        return stratum.meet(focus, first_step=len(stratum.steps))

    def signs(self, where: Site | Arc) -> tuple[int, int]:
        """Of the field's own determinant and trace."""
        scale = sign_at(where, self._denominators)
        return scale * sign_at(where, self.det), scale * sign_at(where, self.trace)

    def rotates(self, where: Site | Arc) -> bool:
        """Whether the determinant is positive, so that a zero trace means imaginary eigenvalues."""
        return sign_at(where, self._denominators) * sign_at(where, self.det) > 0

    def focus_sign(self, arc: Arc) -> int:
        """Of l1."""
        with working_precision(2 * BITS):
            f, g = (part.map(lambda coefficient: arb(coefficient(*arc.inner))) for part in self._taylor)
            value = arb(first_focus_numerator((f, g)) * f[0, 1])
        return (1 if value.mid() > 0 else -1) * sign_at(arc, self._denominators)

    def piece(self, kind: str, arc: Arc, detail: Any = None) -> Piece:
        first, last = (self._end(arc, side) for side in (0, 1))
        values = arc.samples()
        for side, row in enumerate((0, -1)):
            if arc.escapes[side]:
                values[row, 2:] = [float(value) for value in arc.ends[side][2:-1]]
            for k, (variable, value) in enumerate(zip(self.ring.gens, values[row].tolist(), strict=True)):
                small = 0 < abs(value) < 1e-3 * abs(float(arc.inner[k]))
                if small and (k > 1 or not arc.escapes[side]) and arc.tends_to_zero(variable, side):
                    values[row, k] = 0.0
        return Piece(kind, values, (first, last), detail)

    def _end(self, arc: Arc, side: int) -> str | None:
        if arc.escapes[side]:
            return INFINITY
        if any(arc.tends_to_zero(pole, side) for pole in self.near_poles):
            return SINGULAR
        return EDGE if any(arc.tends_to_zero(edge, side) for edge in self._open_edges) else None

    def kind_across(self, arc: Arc) -> str:
        """The bifurcation on an arc of zero eigenvalues in two parameters."""
        with working_precision(BITS):
            balls = [arb(value) * arb(1, 2.0**-ACCURATE_BITS) for value in arc.inner]
            base = placed(self.names, [float(ball) for ball in balls[:-1]])
            return across_curve(base, Expansion(partial(self._jets, balls), _assumed)).kind

    def classified(self, classifier: Classifier, site: Site) -> BifurcationPoint:
        """By balls where they decide, else in the point's number field."""
        size = len(self.names) + 2
        base = placed(self.names, [0.0 if ball.contains(0) else float(ball) for ball in site.balls[:size]])
        base = replace(base, evidence="exact", exact=self._closed_forms(site))
        with working_precision(BITS):
            try:
                return classifier(base, Expansion(partial(self._jets, site.balls), _decided))
            except Undecided:
                if site.field.degree > LARGEST_EXACT_DEGREE:
                    return replace(
                        classifier(base, Expansion(partial(self._jets, site.balls), _assumed)), evidence="numerical"
                    )
        return classifier(base, Expansion(partial(self._jets, site.exact), _decided))

    def _closed_forms(self, site: Site) -> dict[str, str] | None:
        if site.field.degree > 2:
            return None
        forms = [value.closed_form() for value in site.exact[2:-1]]
        texts = {name: to_text(form) for name, form in zip(self.names, forms, strict=True) if form is not None}
        return texts if len(texts) == len(forms) else None

    def assembler(self) -> Assembler:
        slack = [1e-11 * (high - low) + 4 * math.ulp(max(abs(low), abs(high))) for low, high in self.ranges.values()]
        return Assembler(self.ranges, "exact", np.array([0, 0, *slack]))

    def continuum_notes(self) -> tuple[str, ...]:
        """What is said of equilibria that are not isolated whatever the parameters."""
        if not all(self._shared):
            return ("Every point is an equilibrium.",)
        factors = [factor for factor in self._shared if max(factor.degrees()[:2]) > 0]
        texts = [
            to_text(self.ring.to_expr(factor), self.system.state_names)
            for factor in factors
            if factor not in self.poles
        ]
        return tuple(
            f"The curve of equilibria {text} = 0 is left out: only isolated ones are followed." for text in texts
        )


def meet_all(strata: Sequence[Stratum], *polynomials: Polynomial) -> list[Stratum]:
    return [part for stratum in strata for part in stratum.meet(*polynomials)]


def sign_at(where: Site | Arc, polynomial: Polynomial) -> int:
    """On an arc, the polynomial must have no zero."""
    if isinstance(where, Site):
        return where.sign(polynomial)
    return 1 if polynomial(*where.inner) > 0 else -1


def _assumed(value: Any) -> int:
    return coefficients.sign(value) or 0


def _decided(value: Any) -> int:
    sign = coefficients.sign(value)
    if sign is None:
        raise Undecided("a ball holds zero")
    return sign


def _wall(end: Expr | None, outwards: int, is_open: bool) -> fmpq | None:
    """An irrational end is rounded so that what lies on it stays inside if it is closed, and outside if it is open."""
    if end is None:
        return None
    if end.op == "number":
        return fmpq(*end.value.as_integer_ratio())
    towards = math.inf * (-outwards if is_open else outwards)
    return fmpq(*math.nextafter(to_float(end), towards).as_integer_ratio())


def _taylor_coefficients(polynomial: Polynomial) -> Series:
    terms = {(0, 0): polynomial}
    for degree in (1, 2, 3):
        terms[0, degree] = terms[0, degree - 1].derivative(1) / degree
        for i in range(1, degree + 1):
            terms[i, degree - i] = terms[i - 1, degree - i].derivative(0) / i
    return Series(terms, 4)
