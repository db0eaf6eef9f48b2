import math
import random
from fractions import Fraction

from flint import arb

from ppm.compiler.algebra.coefficients import evaluate, to_ball
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.expr import PI, SMOOTH_FUNCTIONS, X, Y, apply, number

UNIT = (0.0, 1.0)


def random_expr(rng, depth):
    if depth == 0:
        return rng.choice([X, Y, X, Y, PI, number(Fraction(rng.randint(-9, 9), 3))])
    a, b = random_expr(rng, depth - 1), random_expr(rng, rng.randrange(depth))
    op = rng.choice([*SMOOTH_FUNCTIONS, "abs", "sign", *["add", "sub", "mul", "div", "pow"] * 3, "min", "max", "if"])
    if op == "if":
        return apply("if", apply("or", apply("lt", a, b), apply("not", apply("le", X, Y))), b, a)
    if op == "pow":
        return a ** rng.choice([2, 3, -1, -2, Fraction(5, 2), Fraction(-1, 3), Y])
    return apply(op, a, b) if op in ("add", "sub", "mul", "div", "min", "max") else apply(op, a)


def random_range(rng):
    ends = [0.0, 1.0, math.inf, -math.inf, 1e200, -2000.0, 1e-200, *(rng.uniform(-5, 5) for _ in range(10))]
    return tuple(sorted(rng.sample(ends, 2)))


def test_random_enclosures_hold_the_values():
    rng = random.Random(3)
    checked = 0
    for _ in range(1500):
        expr, box = random_expr(rng, 3), (random_range(rng), random_range(rng))
        found = Enclosure([expr])(box)
        for _ in range(4):
            x, y = (
                min(max(rng.choice([low, high, rng.uniform(-5, 5)]), low, -1e250), high, 1e250) for low, high in box
            )
            try:
                with working_precision(200):
                    value = to_ball(evaluate([expr], {X: arb(x), Y: arb(y)})[0])
            except Undefined:
                assert not found.continuous, (expr, box)
            except Undecided:
                pass
            else:
                low, high = found.values[0]
                assert low <= high and not value < low and not value > high, (expr, box, x, y)
                checked += 1
    assert checked > 3000


def test_regularity_at_the_edge_of_definition():
    root = Enclosure([apply("sqrt", X)])
    assert root(((1.0, 2.0), UNIT)).smooth
    assert root((UNIT, UNIT)).continuous and not root((UNIT, UNIT)).smooth
    assert not root(((-1.0, 1.0), UNIT)).continuous
    assert root(((-2.0, -1.0), UNIT)).values == [None]


def test_a_branch_not_taken_does_no_harm():
    found = Enclosure([apply("if", apply("lt", X, 0), X, apply("log", X))])(((-2.0, -1.0), UNIT))
    assert found.smooth
    assert found.values == [(-2.0, -1.0)]
