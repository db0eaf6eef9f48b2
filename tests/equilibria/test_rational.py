import math
import random

import pytest
import sympy
from equilibria.models import QUADRANT, located, places


def test_no_false_root_at_a_pole():
    # Both numerators vanish at (1, 1), where the field is undefined.
    found = located("x' = (x - y)/(x - 1) - 2; y' = 1 - y")
    assert [(site.point, site.singular) for site in found.sites] == [((1, 1), True)]


def test_a_cancelled_pole_still_counts():
    [site] = located("x' = x*y/x; y' = -x").sites
    assert site.singular


def test_edges_are_included_unless_open():
    field = "x' = x*(1 - x); y' = -y"
    assert places(located(f"state x in [0, 1]; {field}")) == [(0, 0), (1, 0)]
    assert places(located(f"state x in (0, 1]; {field}")) == [(1, 0)]
    assert places(located("state x in [-sqrt(2), sqrt(2)); x' = x^2 - 2; y' = -y")) == [(-math.sqrt(2), 0)]


def test_roots_closer_than_floats_are_told_apart():
    assert len(located("x' = (x - 1)^2 - 1e-60; y' = -y").sites) == 2
    assert located("x' = (x - 1)^2 + 1e-60; y' = -y").sites == ()


def test_an_algebraic_parameter_at_a_fold_gives_one_point():
    found = located("param a = sqrt(2) + sqrt(3); x' = x^2 + y^2 - a^2; y' = x + y - a*sqrt(2)")
    [site] = found.sites
    assert site.point == pytest.approx((1 + math.sqrt(1.5),) * 2)
    assert (found.complete, found.evidence) == (True, "exact")


@pytest.mark.parametrize(
    ("source", "curves", "points"),
    [
        (f"{QUADRANT} x' = -2*x*y; y' = 2*x*y - y", ["y = 0"], []),
        ("x' = (x^2 + y^2 - 1)*x; y' = (x^2 + y^2 - 1)*y", ["x^2 + y^2 = 1"], [(0, 0)]),
        ("x' = 0; y' = x^2 - 2", ["x^2 = 2"], []),
        ("x' = 0; y' = 0", ["0 = 0"], []),
        ("x' = x^2 + y^2 + 1; y' = 0", [], []),
        ("x' = x^2 + y^2; y' = (x^2 + y^2)*(y - 1)", [], [(0, 0)]),
        # The curve has an isolated point at the origin, away from its arc.
        ("let c = y^2 + x^2 - x^3; x' = c; y' = 2*c", ["x^3 - x^2 = y^2"], [(0, 0)]),
        # Curves that miss the domain, touch its corner, touch its edge, and run along an open edge.
        (f"{QUADRANT} x' = (x + y + 1)*(x - 1); y' = (x + y + 1)*(y - 2)", [], [(1, 2)]),
        (f"{QUADRANT} x' = x + y; y' = (x + y)*(y - 2)", [], [(0, 0)]),
        (f"{QUADRANT} x' = y + (x - 1)^2; y' = 0", [], [(1, 0)]),
        ("state y > 0; x' = x*y; y' = y", [], []),
        ("state x in [pi, 4]; x' = x - 3.14159; y' = 0", [], []),
        ("x' = x^2 - 2*y^2; y' = x - sqrt(2)*y", ["x = sqrt(2)*y"], []),
        ("x' = x^2/x; y' = x", [], []),
    ],
)
def test_common_factors(source, curves, points):
    found = located(source)
    assert [curve.equation for curve in found.curves] == curves
    assert places(found) == points
    assert (found.complete, found.evidence) == (True, "exact")


def test_random_systems_agree_with_sympy():
    rng = random.Random(4)
    x, y = sympy.symbols("x y")
    for _ in range(12):
        height = sum(rng.randint(-3, 3) * x**k for k in range(3))
        other = sum(rng.randint(-3, 3) * x**i * y**j for i in range(3) for j in range(3 - i)) + x**5
        # Mixing the equations hides that the first is a graph.
        first = y - height + (x + y) * other
        expected = sorted({float(root) for root in sympy.Poly(other.subs(y, height), x).real_roots()})
        found = located(f"x' = {sympy.expand(first)}; y' = {sympy.expand(other + first * x)}")
        assert [site.point[0] for site in found.sites] == pytest.approx(expected)
