"""The real arcs of a stratum of dimension one, sampled for drawing.

The stratum is a plane curve R(u, t) = 0, or a line with coordinate t. Between the values of t at which R has a
repeated or infinite root, a step is undefined, or the curve meets a wall, the real roots u(t) keep their number and
their order. So the k-th root is one smooth arc, wholly inside the walls or wholly outside. Samples are computed in
floats with an error bound, and again in rationals where that bound is poor.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb, fmpq

from ppm.compiler.algebra.numbers import integer_polynomial, isolated_roots
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.algebra.subresultants import leading
from ppm.compiler.bifurcation.findings import Array
from ppm.compiler.bifurcation.sites import Site, is_true_generator, univariate
from ppm.compiler.bifurcation.strata import Polynomial, Stratum, Walls, variables_of

SAMPLES = 65
REFINEMENTS = 24
LONGEST_CHORD = 0.04  # as a share of the picture
ACCURACY = 1e-9
ROOT_BITS = 320
AT_END, NEAR_END, MIDDLE = fmpq(1, 2**100), fmpq(1, 2**60), fmpq(67, 128)
NO_GAP = AT_END**4
ROUNDING = 2.0**-50
PLACE_BITS = 48  # to which a point keeps its distance from the nearer cut
ANGLES = np.linspace(0, np.pi / 2, SAMPLES)


class Arc:
    """Points are lists of rationals, correct to about ROOT_BITS bits. Only `inner` is computed at once."""

    def __init__(self, stretch: _Stretch, rank: int, walls: Walls) -> None:
        self._stretch, self._rank, self._walls = stretch, rank, walls
        self.inner = self._at(MIDDLE)

    @cached_property
    def ends(self) -> tuple[list[fmpq], list[fmpq]]:
        """A hair's breadth from the true ends."""
        return self._at(AT_END), self._at(1 - AT_END)

    @cached_property
    def escapes(self) -> list[bool]:
        """Whether each end is at infinity."""
        far = [20 * abs(value) for value in self.inner[:2]]
        grown = [[k for k in (0, 1) if abs(end[k]) > far[k]] for end in self.ends]
        return [any(abs(self.ends[side][k]) > 2 * abs(self._nearly(side)[k]) for k in grown[side]) for side in (0, 1)]

    def tends_to_zero(self, polynomial: Polynomial, side: int) -> bool:
        last = abs(polynomial(*self.ends[side]))
        return 20 * last < abs(polynomial(*self.inner)) and 2 * last < abs(polynomial(*self._nearly(side)))

    def samples(self) -> Array:
        """Rows (x, y, parameters...). They stop short of an end at infinity."""
        ends, escapes = _floats(self.ends), self.escapes
        is_finite = np.logical_not(escapes)
        sizes = np.abs(np.concatenate([_floats([self.inner]), ends[is_finite]])).max(axis=0)
        widths = [float(high - low) for low, high in self._walls[2:] if low is not None and high is not None]
        spans = np.array([*sizes[:2], *widths, np.inf])
        angles = ANGLES
        values = np.concatenate([ends[:1], self._sampled(angles[1:-1], spans), ends[1:]])
        for _ in range(REFINEMENTS):
            steps = np.abs(values[1:] - values[:-1])
            if any(escapes):
                steps[[0, -1], :2] *= is_finite[:, None]
            (coarse,) = np.nonzero((steps > LONGEST_CHORD * _reach(spans, 4 * values[1:])).any(axis=1))
            if not len(coarse) or len(angles) > 20 * SAMPLES:
                break
            halves = (angles[coarse] + angles[coarse + 1]) / 2
            values = np.insert(values, coarse + 1, self._sampled(halves, spans), axis=0)
            angles = np.insert(angles, coarse + 1, halves)
        return values[escapes[0] : len(values) - escapes[1], :-1]

    def _at(self, share: fmpq) -> list[fmpq]:
        return self._stretch.exact(share)[self._rank]

    def _nearly(self, side: int) -> list[fmpq]:
        return self._at(1 - NEAR_END if side else NEAR_END)

    def _sampled(self, angles: Array, spans: Array) -> Array:
        # These shares crowd at the ends, where an arc that turns back moves like a square root.
        shares, stretch = np.minimum(np.maximum(np.sin(angles) ** 2, 2.0**-90), 1 - 2.0**-53), self._stretch
        with np.errstate(all="ignore"):
            values, errors = stretch.curve.floats(stretch.t_at(shares, float), self._rank, len(stretch.exact(MIDDLE)))
            poor = ~((errors <= ACCURACY * _reach(spans, values)) & np.isfinite(values)).all(axis=1)
        for row in np.nonzero(poor)[0]:
            values[row] = _floats([self._at(fmpq(*shares[row].as_integer_ratio()))])
        return values


def arcs_of(stratum: Stratum, walls: Walls, marks: Sequence[Site] = ()) -> Iterator[Arc]:
    """The arcs between the walls. They end at `marks` too, which are points of the stratum."""
    curve = _PlaneCurve(stratum)
    cuts = curve.cuts(walls, marks)
    first, last = curve.ends(walls)
    for low, high in pairwise([None, *cuts, None]):
        if (first is not None and high is not None and high <= first) or (
            last is not None and low is not None and low >= last
        ):
            continue
        stratum.shop.budget.check()
        stretch = _Stretch(curve, low, high)
        for rank, point in enumerate(stretch.exact(MIDDLE)):
            inside = all(
                (a is None or a <= v) and (b is None or v <= b) for v, (a, b) in zip(point, walls, strict=False)
            )
            if inside and is_true_generator(stratum.shop.ring.field, float(point[-1])):
                yield Arc(stretch, rank, walls)


class _PlaneCurve:
    def __init__(self, stratum: Stratum) -> None:
        self.stratum = stratum
        self.size = stratum.shop.ring.size + 1
        self.equation = equation = stratum.equations[0] if stratum.equations else None
        self.u = None if equation is None else min(variables_of(equation), key=lambda k: equation.degrees()[k])
        self.t = next(k for k in stratum.free if k != self.u)

    def ends(self, walls: Walls) -> tuple[fmpq | None, fmpq | None]:
        """The walls of t, which has none after a shear."""
        sheared = any(step.variable == self.t for step in self.stratum.steps)
        return (None, None) if sheared or self.t >= len(walls) else walls[self.t]

    def cuts(self, walls: Walls, marks: Sequence[Site]) -> list[fmpq]:
        stratum, gens = self.stratum, self.stratum.shop.ring.gens
        edges = [gens[k] - end for k, ends in enumerate(walls) for end in ends if end is not None]
        events = [*stratum.nonzero, *map(stratum.restrict, edges)]
        if self.equation is not None and self.u is not None:
            events = [self._projected(event) for event in [*events, self.equation.derivative(self.u)]]
            events.append(leading(self.equation, self.u))
        parts = [univariate(event) for event in events if not event.is_constant()]
        if (first := self.ends(walls)[0]) is not None and first >= 0:  # terms of one sign have no positive zero
            parts = [part for part in parts if not part[0] or min(part.coeffs()) < 0 < max(part.coeffs())]
        factors = {integer_polynomial(f) for part in parts if part.degree() > 1 for f, _ in part.factor()[1]}
        found = [-part[0] / part[1] for part in parts if part.degree() == 1]
        found += [fmpq(-factor[0], factor[1]) for factor in factors if len(factor) == 2]
        found += [root.mid().fmpq() for factor in factors if len(factor) > 2 for root in isolated_roots(factor)]
        found += [mark.balls_before(len(stratum.steps))[self.t].mid().fmpq() for mark in marks]
        found.sort()
        return found[:1] + [b for a, b in pairwise(found) if b - a > abs(b) * AT_END + NO_GAP]

    def _projected(self, event: Polynomial) -> Polynomial:
        assert self.equation is not None and self.u is not None
        if event.degrees()[self.u] <= 0:
            return event
        self.stratum.shop.admit(self.equation, event, self.u)
        return self.equation.resultant(event, self.u)

    def exact(self, t: fmpq) -> list[list[fmpq]]:
        """The points over one value of t, in the order of u."""
        roots = [t]
        if self.equation is not None:
            with working_precision(ROOT_BITS):
                found = univariate(self.equation.subs({self.t: t})).complex_roots()
            roots = sorted(root.real.mid().fmpq() for root, _ in found if root.imag.is_zero())
        points = [[root if k == self.u else t if k == self.t else fmpq() for k in range(self.size)] for root in roots]
        for point in points:
            for step in reversed(self.stratum.steps):
                constant = step.constant
                point[step.variable] = (
                    step.numerator(*point) / step.denominator(*point) if constant is None else constant
                )
        return points

    @cached_property
    def _coefficients(self) -> _FloatPolynomials:
        assert self.u is not None
        return _FloatPolynomials(self.stratum.shop.ring.coefficients(self.equation, self.u))

    @cached_property
    def _float_steps(self) -> list[tuple[int, _FloatPolynomials | float]]:
        return [
            (
                s.variable,
                _FloatPolynomials([s.numerator, s.denominator]) if s.constant is None else float(arb(s.constant)),
            )
            for s in reversed(self.stratum.steps)
        ]

    def floats(self, t: Array, rank: int, count: int) -> tuple[Array, Array]:
        """The points of one of `count` arcs, and bounds on their errors."""
        values, errors = np.zeros((len(t), self.size)), np.zeros((len(t), self.size))
        values[:, self.t], errors[:, self.t] = t, ROUNDING * np.abs(t)
        if self.equation is not None and self.u is not None:
            coefficients = self._coefficients
            values[:, self.u], errors[:, self.u] = _root(*coefficients(values, errors), rank, count)
        for index, quotient in self._float_steps:
            if isinstance(quotient, float):
                values[:, index], errors[:, index] = quotient, ROUNDING * abs(quotient)
                continue
            parts, slack = quotient(values, errors)
            values[:, index] = parts[:, 0] / parts[:, 1]
            errors[:, index] = (slack[:, 0] + np.abs(values[:, index]) * slack[:, 1]) / np.abs(parts[:, 1])
        return values, errors


class _Stretch:
    """The values of t between two cuts, as shares from 0 to 1."""

    def __init__(self, curve: _PlaneCurve, low: fmpq | None, high: fmpq | None) -> None:
        self.curve, self.low, self.high = curve, low, high
        self._points: dict[Any, list[list[fmpq]]] = {}

    def t_at(self, share: Any, kind: Callable[[fmpq], Any]) -> Any:
        low, high = self.low, self.high
        if low is not None and high is not None:
            return kind(low) + kind(high - low) * share
        if low is not None:
            return kind(low) + kind(abs(low) or fmpq(1)) * share / (1 - share)
        if high is not None:
            return kind(high) - kind(abs(high) or fmpq(1)) * (1 - share) / share
        return share / (1 - share) - (1 - share) / share

    def exact(self, share: fmpq) -> list[list[fmpq]]:
        if (key := (share.p, share.q)) not in self._points:
            self._points[key] = self.curve.exact(self._shortened(self.t_at(share, fmpq)))
        return self._points[key]

    def _shortened(self, t: fmpq) -> fmpq:
        """A value beside t that has fewer digits, and so is quicker to work with."""
        gap = min((abs(t - cut) for cut in (self.low, self.high) if cut is not None), default=None)
        if gap is None:
            return t
        unit = fmpq(2) ** (gap.p.bit_length() - gap.q.bit_length() - PLACE_BITS)
        return (t / unit).floor() * unit


class _FloatPolynomials:
    """Several polynomials up to one common factor, evaluated at many points with bounds on the errors."""

    def __init__(self, polynomials: Sequence[Polynomial]) -> None:
        terms = [(column, key, c) for column, polynomial in enumerate(polynomials) for key, c in polynomial.terms()]
        largest = max(abs(coefficient) for _, _, coefficient in terms)
        exponents = enumerate(zip(*(key for _, key, _ in terms), strict=True))
        self.powers = [(k, int(max(row)), np.array([*map(int, row)])) for k, row in exponents if any(row)]
        self.weights = np.zeros((len(terms), len(polynomials)))
        for row, (column, _, coefficient) in enumerate(terms):
            self.weights[row, column] = float(coefficient / largest)

    def __call__(self, values: Array, errors: Array) -> tuple[Array, Array]:
        both = np.concatenate([values, np.abs(values) + errors]).T
        monomials = np.ones((len(self.weights), both.shape[1]))
        for k, highest, exponents in self.powers:
            table = np.empty((highest + 1, both.shape[1]))
            table[0], table[1:] = 1.0, both[k]
            monomials *= table.cumprod(axis=0)[exponents]
        plain, raised = monomials.T[: len(values)], monomials.T[len(values) :]
        return plain @ self.weights, (raised * (1 + ROUNDING) - np.abs(plain)) @ np.abs(self.weights)


def _root(coefficients: Array, errors: Array, rank: int, count: int) -> tuple[Array, Array]:
    """In each row, one of the `count` real roots, with an estimate of its error."""
    degree = coefficients.shape[1] - 1
    companions = np.zeros((len(coefficients), degree, degree))
    companions[:, 1:, :-1] = np.eye(degree - 1)
    companions[:, :, -1] = np.nan_to_num(-coefficients[:, :-1] / coefficients[:, -1:], posinf=0, neginf=0)
    roots = np.linalg.eigvals(companions)
    real = roots.imag == 0
    root = np.sort(np.where(real, roots.real, np.inf), axis=1)[:, rank]
    powers = np.vander(root, degree + 1, True)
    slope = (coefficients[:, 1:] * np.arange(1, degree + 1) * powers[:, :-1]).sum(axis=1)
    slack = np.abs((coefficients * powers).sum(axis=1)) + (errors * np.abs(powers)).sum(axis=1)
    return root, np.where(real.sum(axis=1) == count, slack / np.abs(slope), np.inf)


def _floats(points: Sequence[Sequence[fmpq]]) -> Array:
    return np.array([[float(arb(value)) for value in point] for point in points])


def _reach(spans: Array, values: Array) -> Array:
    """The size against which each coordinate is measured: a state's grows with the state."""
    return np.maximum(spans, np.abs(values) * (np.arange(len(spans)) < 2))
