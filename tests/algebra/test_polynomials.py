import random

import pytest

from ppm.compiler.algebra.errors import Undefined
from ppm.compiler.algebra.numbers import common_field
from ppm.compiler.algebra.polynomials import Ring
from ppm.compiler.algebra.rational import rational_form
from ppm.compiler.algebra.roots import radical
from ppm.compiler.algebra.solving import solve
from ppm.compiler.budget import OverBudget
from ppm.compiler.expr import PI, X, Y, apply, param
from ppm.compiler.printing import to_text

ROOT2 = apply("sqrt", 2)


def solutions(f, g):
    form = rational_form([f, g])
    return form.ring, solve(form.ring, *form.numerators)


def test_a_cancelled_pole_is_remembered():
    form = rational_form([X * Y / X, 1 / (1 + 1 / Y)])
    assert [to_text(form.ring.to_expr(p)) for p in form.numerators] == ["y", "y"]
    assert sorted(to_text(form.ring.to_expr(p)) for p in form.poles) == ["x", "y", "y + 1"]
    assert [to_text(form.ring.to_expr(p)) for p in form.cleared()] == ["y^2 + y", "y", "y + 1"]


def test_cancelling_uses_the_equation_of_the_field():
    form = rational_form([(X**2 - 2 * Y**2) / (3 * X - 3 * ROOT2 * Y) * 3])
    assert to_text(form.ring.to_expr(form.numerators[0])) == "x + sqrt(2)*y"
    assert form.denominators[0].is_one()


@pytest.mark.parametrize("expr", [PI * X, apply("sqrt", X), X**Y, apply("abs", X), param("a") * X, X**ROOT2])
def test_what_is_not_rational(expr):
    assert rational_form([expr]) is None


def test_refusals():
    with pytest.raises(Undefined):
        rational_form([1 / (X - X)])
    with pytest.raises(OverBudget):
        rational_form([(X + Y + 1) ** 5000])


def test_factors_over_a_field_are_square_free_and_coprime():
    form = rational_form([(X**2 - 2) * (X - ROOT2) ** 2 * Y])
    found = {to_text(form.ring.to_expr(p)): power for p, power in form.ring.factors(form.numerators[0])}
    assert found == {"x - sqrt(2)": 3, "x + sqrt(2)": 1, "y": 1}


def test_points_that_share_coordinates():
    _, found = solutions(X**2 + Y**2 - 5, X**2 - Y**2 + 1)
    assert [(x * x, y * y, x.sign(), y.sign()) for x, y in found.points] == [
        (2, 3, a, b) for a in (-1, 1) for b in (-1, 1)
    ]
    assert all(x.field is y.field for x, y in found.points)


def test_no_solution_where_both_leading_coefficients_vanish():
    assert solutions(X * Y - 1, X * Y + X - 1)[1].points == []


def test_a_common_factor_is_reported_apart():
    ring, found = solutions((X**2 - 2 * Y**2) * (X - 1), (X - ROOT2 * Y) * (Y - 3))
    assert to_text(ring.to_expr(found.common)) == "x - sqrt(2)*y"
    assert [(float(x), float(y)) for x, y in found.points] == [(pytest.approx(-3 * 2**0.5), 3), (1, 3)]


@pytest.mark.parametrize("unit", [1, ROOT2])
def test_crossings_of_lines_survive_mixing_the_equations(unit):
    rng = random.Random(2)
    for _ in range(6):
        a, b = rng.sample(range(-5, 6), 3), rng.sample(range(-5, 6), 2)
        u, v = X + unit * Y, X - 2 * Y
        f, g = (u - a[0]) * (u - a[1]) * (u - a[2]), (v - b[0]) * (v - b[1])
        ring, found = solutions(f + (X + 1) * g, g + Y * (f + (X + 1) * g))
        slope = ring.field.generator if unit is ROOT2 else 1
        assert sorted((x + slope * y, x - 2 * y) for x, y in found.points) == sorted((i, j) for i in a for j in b)


def test_a_common_factor_is_found_or_ruled_out_over_a_field_of_degree_24():
    roots = radical(2, 2), radical(2, 3), radical(3, 2), radical(7, 2)
    ring = Ring(common_field(roots), (X, Y))
    (x, y), (a, b, c, d) = ring.gens, map(ring.constant, roots)
    first, second = ring.reduce((x**2 + a * y) * (y**2 - b * x + c)), ring.reduce((x**3 - d * y) * (y + c * x))
    assert ring.gcd(first, second).is_one()
    assert ring.gcd(ring.reduce((x - a * y) * (y + d)), x**2 - 2 * y**2) == x - a * y
