import random
from fractions import Fraction
from itertools import pairwise, product

import pytest
from flint import fmpq, fmpq_poly
from proofs.support import function, solution

from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.proofs.functions import STATES, ZERO, Condition
from ppm.compiler.proofs.signs.lines import gap_points

x, y = STATES
MOTZKIN = "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1"


def test_motzkins_polynomial_is_non_negative_with_its_zeros_at_the_corners():
    assert solution(function(MOTZKIN) < 0) is None
    assert solution(function(MOTZKIN) <= 0, x > 0, y < 0) == (1, -1)
    assert solution(function(MOTZKIN) <= 0, x > 1) is None


def test_a_tiny_negative_region_is_found():
    assert solution(function(f"{MOTZKIN} - 1e-60") < 0)


def test_an_isolated_irrational_zero_is_found():
    point = solution(function("(x^2 - 2)^2 + (y^2 - x)^2").equals(0), y > 0)
    assert (point[0] ** 2, point[1] ** 4) == (2, 2)


def test_tangent_discs_meet_only_when_both_are_closed():
    left, right = function("1 - x^2 - y^2"), function("4 - (x - 9/5)^2 - (y - 12/5)^2")
    assert solution(left >= 0, right >= 0) == (Fraction(3, 5), Fraction(4, 5))
    assert solution(left > 0, right >= 0) is None


def test_a_vertical_line_with_an_irrational_place():
    on_line = function("(x^2 - 2)^2") <= 0
    assert solution(on_line, y > x, y * y < 2 + fmpq(1, 10**9), x > 0)
    assert solution(on_line, y > x, y * y < 2, x > 0) is None


def test_an_infimum_that_is_not_attained():
    assert solution(function("(x*y - 1)^2 + x^2") <= 0) is None
    assert solution(function("(x*y - 1)^2 + x^2 - 1e-30") < 0)


def test_algebraic_coefficients_are_told_from_their_conjugates():
    assert solution(function("x^2 + y^2 + sqrt(2) - 1") <= 0) is None
    assert solution(function("x^2 - 2*sqrt(2)*x*y + 2*y^2") < 0) is None
    assert solution(function("x^2 - 2*sqrt(2)*x*y + (2 - 1e-20)*y^2") < 0)
    assert solution(function("x - sqrt(3)") >= 0, function("sqrt(2) + 0.3178 - x") >= 0) is None


def test_a_closed_side_counts_in_the_coefficient_test():
    assert solution(x >= 0, y >= 0, x + y * y <= 0) == (0, 0)
    assert solution(x > 0, y >= 0, x + y * y <= 0) is None
    assert solution(x >= 0, x <= 1, y >= 1, y <= 2, (1 - x) + (2 - y) ** 2 <= 0) == (1, 2)


def test_a_pole_meets_no_strict_condition():
    assert solution(1 * x / (y * y) > 0, y.equals(0)) is None
    assert solution(ZERO > 0) is None and solution(ZERO >= 0)


def test_a_huge_polynomial_is_given_up():
    with pytest.raises(OverBudget):
        solution(function("(x + y - 1)^40 + (x - 2*y)^39*x - x*y + 1") < 0)


def test_each_gap_between_roots_gets_one_point():
    roots = [fmpq(-(10**20)), fmpq(0), fmpq(1, 10**30), fmpq(1), 1 + fmpq(1, 10**25), fmpq(4)]
    polynomial = fmpq_poly([1, 0, 1])
    for root in [*roots, roots[2]]:
        polynomial *= fmpq_poly([-root, 1])
    points = gap_points(polynomial, (None, None), Budget(10, "the test"))
    merged = [value for pair in zip(points[:-1], roots, strict=True) for value in pair] + points[-1:]
    assert all(a < b for a, b in pairwise(merged))
    assert len(gap_points(polynomial, (fmpq(0), fmpq(4)), Budget(10, "the test"))) == 4


@pytest.mark.parametrize("seed", range(40))
def test_conditions_built_round_a_point_are_met(seed):
    """Curves that pass through the point make thin solution sets, which sampling would miss."""
    rng = random.Random(seed)
    point = [function(rng.choice(["1/3", "-2", "0", "sqrt(2)", "1 - sqrt(2)"])).at((0, 0)) for _ in range(2)]
    conditions = []
    for _ in range(3):
        u, v = x - point[0], y - point[1]
        lowest = rng.choice([0, 1, 2])
        powers = [(i, j) for i, j in product(range(3), repeat=2) if lowest <= i + j <= 2]
        polynomial = sum((u**i * v**j * rng.randint(-2, 2) for i, j in powers), ZERO)
        sign = polynomial.at(point).sign()
        conditions.append(polynomial * sign > 0 if sign else Condition(polynomial, rng.choice([">=", ">=", "="])))
    found = solution(*conditions)
    assert found and all(condition.holds_at(found) for condition in conditions)
