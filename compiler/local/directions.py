"""The picture of a point that has no power substitution, from the homogeneous leading part of its field.

The directions are the sides of a polygon round the point. Along a side, the leading part gives the rate of turning and
the radial rate, which are enclosed on intervals. Where orbits do not turn, the zero must be simple, the radial rate
not zero and the field free of jumps: the blown-up field then has a node or a saddle, and the terms of higher order
change nothing (Forster). Where they turn all the way round, the mean of the radial rate decides.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial, reduce
from itertools import pairwise
from typing import TypeAlias, TypeVar

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.errors import Undecided
from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.algebra.ranges import Range
from ppm.compiler.derivative import differentiate
from ppm.compiler.expr import ZERO, Expr, X, Y, apply, substitute
from ppm.compiler.local.axes import keeps_half_axis
from ppm.compiler.local.blow_up import Mark, Ray, Turn
from ppm.compiler.local.findings import Arc, Classification, stability_of
from ppm.compiler.local.identities import constant_expr, in_lowest_terms, is_identically_zero
from ppm.compiler.local.leading import BLUR, Form, Provisos, Splitter
from ppm.compiler.local.neighbourhood import Neighbourhood
from ppm.compiler.local.sectors import Picture, partial_picture, whole_picture
from ppm.compiler.local.series import Matrix

Corner: TypeAlias = tuple[Fraction, Fraction]
T = TypeVar("T")

MOST_INTERVALS = 400  # on one side
NARROWEST = 1e-14
# Corners and cuts are put off the round numbers, where characteristic directions tend to be.
SKEW, CUT = Fraction(173, 997), 0.4871
_BLURRED = (-1e-300, 1e-300)


@dataclass(frozen=True)
class _Side:
    """The directions (1 - w) start + w end, for w in [0, 1]. Expressions along it have X for w."""

    start: Corner
    end: Corner
    field: tuple[Expr, Expr]
    provisos: Provisos
    point: Neighbourhood

    def along(self, *forms: Expr) -> list[Expr]:
        x, y = (a * (1 - X) + b * X for a, b in zip(self.start, self.end, strict=True))
        return substitute(forms, {X: x, Y: y})

    @cached_property
    def _shares(self) -> tuple[Expr, Expr]:
        """The field as a combination of the two corners."""
        (a, b), (c, d), (f, g) = self.start, self.end, self.field
        return (d * f - c * g) / (a * d - b * c), (a * g - b * f) / (a * d - b * c)

    @cached_property
    def turning(self) -> Expr:
        first, second = self.along(*self._shares)
        return (1 - X) * second - X * first

    @cached_property
    def radial(self) -> Expr:
        return self.along(self._shares[0] + self._shares[1])[0]

    def enclosed(self, expr: Expr) -> Callable[[Range], Range | None]:
        """A finite range on an interval, where the provisos hold."""
        nonzero, bounded = self.along(*self.provisos.nonzero), self.along(*self.provisos.bounded)
        enclosure = Enclosure([*nonzero, *bounded, expr], (X, BLUR))

        def values(interval: Range) -> Range | None:
            self.point.work.budget.check()
            found = enclosure((interval, _BLURRED)).values
            finite = all(each and math.isfinite(each[1] - each[0]) for each in found)
            return found[-1] if finite and all(map(_sign, found[: len(nonzero)])) else None

        return values

    def arc(self, w: float) -> Arc:
        offsets = (float(a) * (1 - w) + float(b) * w for a, b in zip(self.start, self.end, strict=True))
        return Arc.straight(*(offset if abs(offset) > NARROWEST else 0.0 for offset in offsets))

    def is_invariant(self, end: int) -> bool:
        x, y = self.end if end else self.start
        return not x * y and keeps_half_axis(self.point, (int(x), int(y)))

    def marks(self) -> list[Mark | None]:
        """None stands for a stretch that was not settled."""
        turning, radial = self.enclosed(self.turning), self.enclosed(self.radial)
        slope = self.enclosed(differentiate([self.turning], X)[0])
        switches = [self.enclosed(form) for form in self.along(*self.provisos.jumps)]
        # The slope of exp(-1/w) has no finite enclosure, but its quotient by the distance to an edge may have one.
        edges = {end: self.enclosed(self._over_distance(end)) for end in (0, 1) if self.is_invariant(end)}

        def settled(interval: Range) -> list[tuple[float, int, int]] | None:
            """(w, 0, sense) where orbits turn, and (w, sense, 0) at a ray."""
            low, high = interval
            middle = (low + high) / 2
            if sense := _sign(turning(interval)):
                return [(middle, 0, sense)]
            growth = _sign(radial(interval))
            if not growth or not all(_sign(switch(interval)) for switch in switches):
                return None
            rising = _sign(slope(interval))
            for end in (end for end in edges if end in interval):
                sense = rising * (1 - 2 * end) or _sign(edges[end](interval))
                return sorted([(float(end), growth, 0), (middle, 0, sense)]) if sense else None
            before, after = (_sign(turning((w, w))) for w in interval)
            if not (rising and before and after):
                return None
            if before == after:
                return [(middle, 0, before)]
            root = _root(turning, interval, before)
            return [((low + root) / 2, 0, before), (root, growth, 0), ((root + high) / 2, 0, after)]

        found = [part for parts in _subdivided(settled) for part in ((None,) if parts is None else parts)]
        return list(self._as_marks(found))

    def _over_distance(self, end: int) -> Expr:
        """The rate of turning over the distance of w from that end."""
        first, second = self._shares
        corner = self.start if end else self.end
        distance = X / corner[0] if (self.end if end else self.start)[0] == 0 else Y / corner[1]
        across, other = self.along(in_lowest_terms((first if end else second) / distance), second if end else first)
        return other - X * across if end else (1 - X) * across - other

    def _as_marks(self, found: Sequence[tuple[float, int, int] | None]) -> Iterator[Mark | None]:
        """One turn for each stretch between rays, drawn through its middle."""
        turns: list[tuple[float, int, int]] = []
        for part in (*found, None):
            if turns and (part is None or part[2] != turns[0][2]):
                yield Turn(turns[0][2], partial(self.arc, (turns[0][0] + turns[-1][0]) / 2))
                turns = []
            if part and part[2]:
                turns.append(part)
            elif part:
                yield Ray(part[1], partial(self.arc, part[0]))
        if None in found:
            yield None


def by_leading_part(point: Neighbourhood, facts: Classification) -> Classification | None:
    """None if nothing is decided. A point whose sectors are not found may still get its stability."""
    splitter = Splitter(point)
    first, second = splitter.split(point.equations)
    field, _ = _at_lowest_degree(splitter.leading(first), splitter.leading(second))
    inside, outside = _sides(point, field, first.provisos | second.provisos)
    point.work.record("leading_part", substitute(field, {BLUR: ZERO}))
    facts = replace(facts, evidence="certified")
    radial_only = is_identically_zero(substitute([X * field[1] - Y * field[0]], {BLUR: ZERO})[0])
    marks = [None] if radial_only else _marks(inside)
    rays = [mark for mark in marks if isinstance(mark, Ray)]
    if None not in marks:
        wedge = [mark for mark in marks if mark]
        picture = partial_picture([wedge], partial(_outer_marks, outside)) if outside else whole_picture([wedge])
        if not picture.sectors and not outside and (growth := _mean_sign(inside, [side.radial for side in inside])):
            point.work.record("return_map", growth)
            picture = replace(picture, stability=stability_of(growth))
        return picture.describing(facts)
    closed = not outside or (inside[0].is_invariant(0) and inside[-1].is_invariant(1))
    growth = _radial_sign(inside) if closed else 0
    if growth and (outside or rays or radial_only):
        return _parabolic(inside, growth, closed=not outside).describing(facts)
    if growth or any(ray.sense > 0 for ray in rays):
        return replace(facts, stability=stability_of(growth or 1))
    return None


def growth_of_rough_terms(point: Neighbourhood, matrix: Matrix) -> int:
    """At eigenvalues ±iω: the sign of the mean rate at which terms below the third degree change the linear energy.

    The analytic terms of the second degree have a mean of zero.
    """
    first, second = Splitter(point).split(point.equations)
    rest, degree = _at_lowest_degree(first.rest, second.rest)
    if not 1 < degree < 3:
        return 0
    (a, b), (c, _) = ((constant_expr(entry) for entry in row) for row in matrix)
    linear = a * X + b * Y, c * X - a * Y
    spin = apply("sign", c)
    energy = spin * (X * linear[1] - Y * linear[0])
    rate = spin * (rest[0] * linear[1] - rest[1] * linear[0]) / energy ** ((Fraction(degree) + 1) / 2)
    inside, outside = _sides(point, linear, first.provisos | second.provisos)
    sides = [*inside, *outside]
    growth = _mean_sign(sides, [side.along(rate)[0] for side in sides])
    if growth:
        point.work.record("mean_energy", growth)
    return growth


def _at_lowest_degree(first: Form, second: Form) -> tuple[tuple[Expr, Expr], Fraction | float]:
    degree = min(first.degree, second.degree)
    return (first.at_degree(degree), second.at_degree(degree)), degree


def _sides(point: Neighbourhood, field: tuple[Expr, Expr], provisos: Provisos) -> tuple[list[_Side], list[_Side]]:
    """Anticlockwise: those in the domain, and the rest of the turn. Corners are on the axes only at its edges."""
    axes = [(1, 0), (0, 1), (-1, 0), (0, -1)]
    inside = [
        all(side * (p + q) >= 0 for side, p, q in zip(point.sides, axes[k], axes[k - 3], strict=True)) for k in range(4)
    ]
    skews = [SKEW * (inside[k] == inside[k - 1]) for k in range(4)]
    corners = [(x - skew * y, y + skew * x) for (x, y), skew in zip(axes, skews, strict=True)]
    first = next((k for k in range(4) if inside[k] and not inside[k - 1]), 0)
    ring = [corners[(first + k) % 4] for k in range(5)]
    sides = [_Side(start, end, field, provisos, point) for start, end in pairwise(ring)]
    return sides[: sum(inside)], sides[sum(inside) :]


def _marks(sides: Sequence[_Side]) -> list[Mark | None]:
    return [mark for side in sides for mark in side.marks()]


def _outer_marks(sides: Sequence[_Side]) -> list[Mark]:
    marks = _marks(sides)
    if None in marks:
        raise Undecided("orbits cross the edge of the domain, and could not be followed beyond it")
    return [mark for mark in marks if mark]


def _parabolic(sides: Sequence[_Side], growth: int, closed: bool) -> Picture:
    arcs = [partial(side.arc, w) for side in sides for w in (0.0, 0.3, 0.7)]
    rays: list[Mark] = [Ray(growth, arc) for arc in (*arcs, partial(sides[-1].arc, 1.0))]
    return whole_picture([rays]) if closed else partial_picture([rays], list)


def _radial_sign(sides: Sequence[_Side]) -> int:
    """Not zero if the radial rate has that sign in every direction."""
    rates = [side.enclosed(side.radial) for side in sides]
    signs = {sign for rate in rates for sign in _subdivided(partial(_sign_on, rate))}
    return (signs.pop() or 0) if len(signs) == 1 else 0


def _mean_sign(sides: Sequence[_Side], rates: Sequence[Expr]) -> int:
    """Of the integral over the time of one turn, by ever finer sums of enclosures."""
    parts = [side.enclosed(rate / apply("abs", side.turning)) for side, rate in zip(sides, rates, strict=True)]
    for count in (16, 128, 2048):
        values = [part((k / count, (k + 1) / count)) for part in parts for k in range(count)]
        if sign := _sign(reduce(ranges.add, (value or ranges.LINE for value in values))):
            return sign
    return 0


def _subdivided(settle: Callable[[Range], T | None]) -> list[T | None]:
    """What `settle` makes of the parts of [0, 1], in their order; None where it failed on the smallest."""
    waiting = deque([(0.0, 1.0)])
    done: dict[Range, T | None] = {}
    while waiting:
        low, high = interval = waiting.popleft()
        found = settle(interval)
        if found is None and high - low > NARROWEST and len(done) + len(waiting) < MOST_INTERVALS:
            cut = low + CUT * (high - low)
            waiting += (low, cut), (cut, high)
        else:
            done[interval] = found
    return [done[interval] for interval in sorted(done)]


def _root(function: Callable[[Range], Range | None], interval: Range, first_sign: int) -> float:
    low, high = interval
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if _sign(function((middle, middle))) == first_sign else (low, middle)
    return middle


def _sign_on(function: Callable[[Range], Range | None], interval: Range) -> int | None:
    return _sign(function(interval)) or None


def _sign(values: Range | None) -> int:
    return 0 if values is None else (values[0] > 0) - (values[1] < 0)
