"""Guessing the exact value of an enclosed zero, and checking the guess in exact arithmetic."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product

from flint import arb

from ppm.compiler.algebra import ranges
from ppm.compiler.algebra.coefficients import evaluate, is_zero
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.algebra.ranges import Range, has_zero
from ppm.compiler.constants import enclose
from ppm.compiler.equilibria.boxes import widened
from ppm.compiler.equilibria.factors import vanishes_on
from ppm.compiler.equilibria.regions import BALL_BITS, Coordinates, Region, axis_line, range_of, sign_at, values_at
from ppm.compiler.expr import PI, Expr, apply, number, walk
from ppm.compiler.findings import Box

LARGEST_DENOMINATOR = 10**6
NARROW = 1e-2  # the relative width below which irrational values are tried

# A family of constants: the rational that a float would stand for, and the constant that a rational gives.
Family = tuple[Callable[[float], float], Callable[[Fraction], Expr]]
_MULTIPLES_OF_PI: Family = (lambda x: x / math.pi, lambda q: q * PI)
_SQUARE_ROOTS: Family = (lambda x: x * abs(x), lambda q: apply("sqrt", q) if q > 0 else -apply("sqrt", -q))
_LOGARITHMS: Family = (lambda x: math.exp(min(x, 40)), lambda q: apply("log", q or 1))
_EXPONENTIALS: Family = (lambda x: math.log(max(x, 1e-300)), lambda q: apply("exp", q))


class Recogniser:
    def __init__(self, equations: Sequence[Expr], region: Region) -> None:
        self._equations = equations
        self._values = Enclosure(equations)
        self._tried: set[tuple[Expr, ...]] = set()
        nodes = walk([*equations, *(condition.expr for condition in region.conditions)])
        ops = {current.op for current in nodes}
        self._families = [_SQUARE_ROOTS]
        self._families += [_MULTIPLES_OF_PI] * bool(ops & {"pi", "sin", "cos", "tan", "atan"})
        self._families += [_LOGARITHMS, _EXPONENTIALS] * bool(ops & {"exp", "log", "sinh", "cosh", "tanh"})
        # Where a term such as x - c is zero.
        lines = [found[0] for current in nodes if current.op in ("add", "sub") and (found := axis_line(current))]
        self._marks = [[(value, range_of(value)) for axis, value in lines if axis == k] for k in (0, 1)]

    def zero_in(self, box: Box) -> Coordinates | None:
        """An exact zero in the box that has not been given before."""
        for guess in product(*(list(self._guesses(side, axis)) for axis, side in enumerate(widened(box, 0)))):
            if guess not in self._tried:
                self._tried.add(guess)
                if (point := self._verified(guess)) is not None:
                    return point
        return None

    def sharpened(self, balls: tuple[arb, arb], box: Box) -> Coordinates:
        """A zero that is alone in the box, with each coordinate made exact if that can be proved."""
        sides = widened((ranges.of_ball(balls[0]), ranges.of_ball(balls[1])), 0)
        guesses = [
            [guess for guess in self._guesses(sides[axis], axis) if enclose(guess, BALL_BITS).overlaps(ball)]
            for axis, ball in enumerate(balls)
        ]
        for guess in product(*guesses):
            if (point := self._verified(guess)) is not None:
                return point
        for axis in (0, 1):
            for value in guesses[axis]:
                if self._crosses_line(axis, value, box[1 - axis]):
                    return (balls[0], evaluate([value])[0]) if axis else (evaluate([value])[0], balls[1])
        return balls

    def _crosses_line(self, axis: int, value: Expr, across: Range) -> bool:
        """Whether one equation vanishes on the line and the other changes sign along it."""
        [place] = evaluate([value])
        ends = [(arb(end), place) if axis else (place, arb(end)) for end in across]
        first, second = self._equations
        return any(
            vanishes_on(one, (axis, value)) and {sign_at(other, end) for end in ends} == {-1, 1}
            for one, other in ((first, second), (second, first))
        )

    def _guesses(self, side: Range, axis: int) -> Iterator[Expr]:
        low, high = side
        if (ratio := _simplest(low, high)) is not None:
            yield number(ratio)
        if high - low < NARROW * max(-low, high):
            yield from (value for value, place in self._marks[axis] if ranges.meet(place, side))
            for to_ratio, to_constant in self._families:
                if (ratio := _simplest(to_ratio(low), to_ratio(high))) is not None and ratio.denominator <= 1000:
                    yield to_constant(ratio)

    def _verified(self, guess: tuple[Expr, ...]) -> Coordinates | None:
        if not all(map(has_zero, self._values([range_of(value) for value in guess]).values)):
            return None
        try:
            balls = enclose(guess[0], BALL_BITS), enclose(guess[1], BALL_BITS)
            if any(sign_at(equation, balls) for equation in self._equations):
                return None
            x, y = evaluate(guess)
            return (x, y) if all(map(is_zero, values_at(self._equations, (x, y)))) else None
        except (Undefined, Undecided):
            return None


def _simplest(low: float, high: float) -> Fraction | None:
    """The rational with the least denominator between the two, by continued fractions in floats: only a guess."""
    if low <= 0 <= high:
        return Fraction(0)
    if high < 0:
        return (ratio := _simplest(-high, -low)) and -ratio
    p, q, earlier_p, earlier_q = 1, 0, 0, 1
    while q <= LARGEST_DENOMINATOR and math.isfinite(high):
        whole = math.ceil(low)
        if whole <= high:
            denominator = whole * q + earlier_q
            return Fraction(whole * p + earlier_p, denominator) if denominator <= LARGEST_DENOMINATOR else None
        whole -= 1
        p, q, earlier_p, earlier_q = whole * p + earlier_p, whole * q + earlier_q, p, q
        low, high = 1 / (high - whole), 1 / (low - whole)
    return None
