"""A box in which a known exact zero is the only one, also when the zero is multiple or the equations have a kink.

The Jacobian may be regular on the box. Or g = 0 is a single smooth arc there, along which f has a zero of order k and
a k-th derivative without zeros; Rolle's theorem then allows no other zero. Or the lowest Taylor terms of f and g, with
coefficients taken over the box, vanish together in no direction. A last test serves where a root is taken of zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from math import comb

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.coefficients import closed_form
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.intervals import SMOOTH, Enclosure
from ppm.compiler.algebra.ranges import Range, has_zero
from ppm.compiler.derivative import differentiate, jacobian
from ppm.compiler.equilibria.boxes import hull, widened
from ppm.compiler.equilibria.newton import Newton, is_regular
from ppm.compiler.equilibria.regions import STATES, Coordinates, box_round, overlap, sign_at, with_side
from ppm.compiler.expr import ZERO, Expr, X, Y, param, substitute, walk
from ppm.compiler.findings import Box

LARGEST_ORDER = 12
LARGEST_DERIVATIVE = 8000  # nodes
SHRINKINGS = 24
DIRECTION_DEPTH = 8

Test = Callable[[Box], Box | None]


def isolating_box(newton: Newton, point: Coordinates, start: Box, limits: Box) -> Box | None:
    """Tried at sizes from that of `start` down. Within `limits` the box holds no other zero."""
    centre = widened(box_round(point), 0)
    held = box_round(point)

    def regular(box: Box) -> Box | None:
        return box if is_regular(newton.slopes(hull(overlap(box, limits) or held, held))) else None

    tests: list[Test] = [regular]
    with suppress(Undefined, Undecided):
        smooth = newton.values(centre).smooth
        tests += _tests_of_higher_order(newton, point, centre) if smooth else _frozen_kink_test(newton.equations, point)
    widths = [high - low for low, high in start]
    for step in range(SHRINKINGS):
        x, y = (
            (low - width / 3**step, high + width / 3**step) for (low, high), width in zip(centre, widths, strict=True)
        )
        if found := next(filter(None, (test((x, y)) for test in tests)), None):
            return found
    return None


def _frozen_kink_test(equations: Sequence[Expr], point: Coordinates) -> Iterator[Test]:
    """The mean value theorem with each root held at its far value, if the point is a zero whatever that value."""
    nodes = walk(equations)
    regularity = dict(zip(nodes, Enclosure(nodes)(widened(box_round(point), 0)).regularity, strict=True))
    kinks = [n for n in nodes if regularity[n] != SMOOTH and all(regularity[arg] == SMOOTH for arg in n.args)]
    names = {kink: param(f"kink {index}") for index, kink in enumerate(kinks)}
    frozen = substitute(equations, names)
    x, y = map(closed_form, point)
    if x is None or y is None or any(each is not ZERO for each in substitute(frozen, {X: x, Y: y})):
        return
    ranges_of_kinks = Enclosure(kinks)
    slopes = Enclosure([*jacobian(frozen), *frozen], (*STATES, *names.values()))

    def test(box: Box) -> Box | None:
        held = ranges_of_kinks(box).values
        return (
            box if None not in held and (found := slopes((*box, *held))).smooth and is_regular(found.values) else None
        )

    yield test


def _tests_of_higher_order(newton: Newton, point: Coordinates, centre: Box) -> Iterator[Test]:
    f, g = newton.equations
    for index in (3, 2, 1, 0):
        if sign_at(newton.jacobian[index], point):
            yield from _arc_test(*((f, g) if index > 1 else (g, f)), index % 2, point, centre)
            return
    forms = [_lowest_derivatives(equation, point) for equation in (f, g)]
    if all(forms):
        first, second = (Enclosure([equation, *form]) for equation, form in zip((f, g), forms, strict=True))
        yield lambda box: box if _no_common_direction(first, second, box) else None


def _arc_test(f: Expr, g: Expr, axis: int, point: Coordinates, centre: Box) -> Iterator[Test]:
    """The arc g = 0 gives the state of `axis` as a function of the other."""
    free = 1 - axis
    [across], [along] = differentiate([g], STATES[axis]), differentiate([g], STATES[free])
    derivative = f
    for _ in range(LARGEST_ORDER):
        [by_free], [by_axis] = differentiate([derivative], STATES[free]), differentiate([derivative], STATES[axis])
        derivative = across * by_free - along * by_axis
        if len(walk([derivative])) > LARGEST_DERIVATIVE:
            return
        if sign_at(derivative, point) != 0:
            break
    else:
        return
    enclosure = Enclosure([derivative, across, along, f, g])

    def test(box: Box) -> Box | None:
        for _ in range(3):
            found = enclosure(box)
            if not found.smooth or has_zero(found.values[0]) or has_zero(found.values[1]):
                return None
            # The arc must leave through the sides, or else it might come back into the box.
            slope = ranges.magnitude(found.values[2])[1] / ranges.magnitude(found.values[1])[0]
            rise = 1.01 * slope * (box[free][1] - box[free][0])
            if box[axis][0] <= centre[axis][0] - rise and centre[axis][1] + rise <= box[axis][1]:
                return box
            box = with_side(box, axis, (centre[axis][0] - 2 * rise, centre[axis][1] + 2 * rise))
        return None

    yield test


def _lowest_derivatives(expr: Expr, point: Coordinates) -> list[Expr]:
    """Those of the first order that is not zero at the point, by rising order in y, with binomial weights."""
    row = [expr]
    for order in range(1, LARGEST_ORDER):
        row = differentiate(row, X) + differentiate(row[-1:], Y)
        if any(sign_at(entry, point) != 0 for entry in row):
            return [comb(order, k) * entry for k, entry in enumerate(row)]
        if len(walk(row)) > LARGEST_DERIVATIVE:
            break
    return []


def _no_common_direction(first: Enclosure, second: Enclosure, box: Box) -> bool:
    found = first(box), second(box)
    if not all(each.smooth for each in found):
        return False
    return all(_never_both_zero([each.values[1:][::step] for each in found], (-1.0, 1.0), 0) for step in (1, -1))


def _never_both_zero(polynomials: list[list[Range]], slopes: Range, depth: int) -> bool:
    for coefficients in polynomials:
        value = (0.0, 0.0)
        for coefficient in coefficients:
            value = ranges.add(ranges.mul(value, slopes), coefficient)
        if not has_zero(value):
            return True
    middle = sum(slopes) / 2
    halves = (slopes[0], middle), (middle, slopes[1])
    return depth < DIRECTION_DEPTH and all(_never_both_zero(polynomials, half, depth + 1) for half in halves)
