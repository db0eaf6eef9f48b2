import math
import random

import numpy as np
import pytest
import sympy
from equilibria.models import QUADRANT, located, model, places
from scipy.optimize import brentq, fsolve
from scipy.special import lambertw

PI = math.pi
DOTTIE = brentq(lambda y: math.cos(y) - y, 0, 1)
TAN = brentq(lambda x: math.tan(x) - x, 4.4, 4.6)


def hill_points(n):
    def balance(x):
        return 3 * x ** (n - 1) / (1 + x**n) - 1

    return [(x, x) for x in (0, brentq(balance, 0.01, 1), brentq(balance, 1, 3))]


@pytest.mark.parametrize(
    ("source", "points"),
    [
        # On the edge, closed and open.
        ("state x in [-pi, pi]; x' = y; y' = -sin(x) - y", [(-PI, 0), (0, 0), (PI, 0)]),
        ("state x in (-pi, pi); x' = y; y' = -sin(x) - y", [(0, 0)]),
        (f"{QUADRANT} x' = sin(x) + x*(y + 1); y' = cos(y) - y + x^2", [(0, DOTTIE)]),
        # Multiple roots.
        ("state x in [-2, 2]; x' = y; y' = 1 - sin(x) - y", [(PI / 2, 0)]),
        ("x' = tanh(x) - x; y' = -y", [(0, 0)]),
        ("x' = exp(-1) - x*exp(-x); y' = -y", [(1, 0)]),
        ("state x in [-1, 1]; state y in [-1, 1]; x' = tanh(x + y^2) - x; y' = sin(x*y) - y", [(0, 0)]),
        ("state x in [-0.5, 0.5]; state y in [-1, 1]; x' = sin(x)^2 - sinh(y)^2; y' = sin(x*y) + x^4 + y^4", [(0, 0)]),
        # Roots and powers at zero.
        (f"{QUADRANT} x' = x*(1 - x) - sqrt(x)*y; y' = y*(sqrt(x) - 1/2)", [(0, 0), (0.25, 0.375), (1, 0)]),
        (f"{QUADRANT} x' = 3*y^2.7/(1 + y^2.7) - x; y' = 3*x^2.7/(1 + x^2.7) - y", hill_points(2.7)),
        (f"{QUADRANT} x' = 3*y^pi/(1 + y^pi) - x; y' = x - y", hill_points(PI)),
        (f"{QUADRANT} x' = 3*y^2.5123/(1 + y^2.5123) - x; y' = x - y", hill_points(2.5123)),
        (f"{QUADRANT} x' = x^0.33*y^0.37 - x; y' = x^0.33*y^0.37 - y", [(0, 0), (1, 1)]),
        ("let r = sqrt(x^2 + y^2); x' = x*(1 - r) - y; y' = y*(1 - r) + x", [(0, 0)]),
        ("x' = sqrt(x) - y; y' = tanh(y^2 - 1)", [(1, 1)]),
        ("x' = 3*x^0.5 - pi*y; y' = y^2 + x - 1 - (pi/3)^2", [((PI / 3) ** 2, 1)]),
        # Poles, 0/0, and places where the field is undefined.
        ("state x in [-5, 5]; x' = tan(x) - y; y' = x - y", [(-TAN, -TAN), (0, 0), (TAN, TAN)]),
        ("state x in [-3, 3]; x' = sin(x)/x - y; y' = y - 2/pi", [(-PI / 2, 2 / PI), (PI / 2, 2 / PI)]),
        ("x' = x/(1 - exp(-x)) - y; y' = 2*log(2) - y", [(math.log(2), 2 * math.log(2))]),
        ("x' = sqrt(1 - x^2 - y^2) - 1/2; y' = y", [(-math.sqrt(0.75), 0), (math.sqrt(0.75), 0)]),
        ("x' = x*sqrt(y - 1); y' = y", []),
        (f"{QUADRANT} x' = x*log(10/x) - x*y; y' = y*(x - 2)", [(2, math.log(5)), (10, 0)]),
        # Bad scaling, and far roots with no box.
        (f"{QUADRANT} x' = 1e-8*x*log(1e9/x); y' = 1e-17*x - y", [(1e9, 1e-8)]),
        ("x' = 1 - 1e-9*x*exp(1e-9*x); y' = 1e-8 - tanh(y)", [(1e9 * lambertw(1).real, 1e-8)]),
        ("x' = exp(x) + y^2; y' = 1 - y", []),
        (
            "x' = x^2 + y^2 - pi; y' = x^2 - y^2 - 1",
            [(a * (PI / 2 + 0.5) ** 0.5, b * (PI / 2 - 0.5) ** 0.5) for a in (-1, 1) for b in (-1, 1)],
        ),
    ],
)
def test_hard_places_are_certified(source, points):
    found = located(source)
    assert np.array(places(found)) == pytest.approx(np.array(points), rel=1e-9, abs=0)
    assert found.complete


def test_a_fold_typed_to_17_digits_is_on_the_right_side():
    # 1/e = 0.367879441171442321595…
    assert len(located("x' = 0.36787944117144232 - x*exp(-x); y' = -y").sites) == 2
    beyond = located("x' = 0.36787944117144233 - x*exp(-x); y' = -y")
    assert (beyond.sites, beyond.complete) == ((), True)


@pytest.mark.parametrize(
    "source",
    [
        "let S(u) = 1/(1 + exp(-u)); x' = -x + S(12*x - 4*y - 4); y' = -y + S(13*x - 11*y - 4)",
        "let m = (1 + tanh((x + 1.2)/18))/2; let w = (1 + tanh((x - 12)/17.4))/2;"
        "x' = -2*(x + 60) - 4*m*(x - 120) - 8*y*(x + 84); y' = (w - y)*cosh((x - 12)/34.8)",
        "let a = 0.1*(x + 40)/(1 - exp(-(x + 40)/10)); let b = 4*exp(-(x + 65)/18);"
        "x' = -a/(a + b)*(x - 50) - y*(x + 77) - (x + 54); y' = a*(1 - y) - b*y",
    ],
)
def test_neuron_models_need_no_box(source):
    found = located(source)
    assert found.complete
    assert_matches_newton(source, found, np.linspace(-80.3, 40, 25), [0.01, 0.9])
    assert found.sites


def test_a_reactor_with_a_shared_reaction_term():
    source = f"{QUADRANT} let rate = 0.07*(1 - x)*exp(y); x' = rate - x; y' = 8*rate - 1.3*y"
    found = located(source)
    assert (len(found.sites), found.complete) == (3, True)
    assert_matches_newton(source, found, [0.1, 0.3, 0.9], [1, 2, 6])


def test_the_sample_of_a_curve_avoids_a_pole():
    [curve] = located("state x >= 0; x' = x*(x + y - 1); y' = x*exp(y)/(x^1.5 + y)").curves
    assert curve.equation == "x = 0"
    assert curve.point[1] != 0


def test_endless_equilibria_come_with_the_region_searched():
    found = located("x' = y; y' = -sin(x) - y")
    assert not found.complete
    assert found.region == ((-10, 10), (-math.inf, math.inf))
    assert places(found) == [(k * PI, 0) for k in range(-3, 4)]


def test_a_multiple_root_that_is_not_recognised_is_unresolved():
    found = located("state x in [0, 1]; x' = cos(x)^2 - 2*x*cos(x) + x^2 + (sin(x)^2 + cos(x)^2 - 1); y' = -y")
    [((low, high), _)] = found.unresolved
    assert not found.complete
    assert low <= DOTTIE <= high < low + 1e-3


@pytest.mark.parametrize(
    ("source", "curve", "points"),
    [
        ("x' = (y - sin(x))*x; y' = (y - sin(x))*(y - 2)", "y = sin(x)", [(0, 2)]),
        ("x' = y - exp(x); y' = 2*exp(x) - 2*y", "y = exp(x)", []),
        (f"{QUADRANT} x' = -x*(1 - exp(-y)); y' = x*(1 - exp(-y)) - y", "y = 0", []),
    ],
)
def test_curves(source, curve, points):
    found = located(source)
    assert [each.equation for each in found.curves] == [curve]
    assert places(found) == points


def assert_matches_newton(source, found, xs, ys):
    field = sympy.lambdify([sympy.symbols("x y")], model(source).equations)
    known = np.array(places(found)).reshape(-1, 2)
    with np.errstate(all="ignore"):
        assert all(np.abs(field(point)).max() < 1e-9 for point in known)
        for start in [(x, y) for x in xs for y in ys]:
            root, _, status, _ = fsolve(field, start, full_output=True)
            inside = all(low < value < high for value, (low, high) in zip(root, found.region, strict=True))
            if status == 1 and inside and np.abs(field(root)).max() < 1e-9:
                assert np.abs(known - root).max(axis=1).min() < 1e-5, source


def test_random_systems_agree_with_a_dense_search():
    rng = random.Random(5)

    def side():
        terms = (rng.choice(["sin", "tanh", "cos", "atan", "exp", "x*", "1/(1 + y^2)*"]) for _ in range(3))
        return " + ".join(f"{name}({rng.uniform(-1, 1):.2f}*x + {rng.uniform(-2, 2):.2f}*y)" for name in terms)

    total = 0
    for _ in range(12):
        source = f"state x in [-3, 3]; state y in [-3, 3]; x' = {side()} - 0.7; y' = {side()} - 1.1"
        found = located(source)
        assert found.complete, source
        assert_matches_newton(source, found, np.linspace(-3, 3, 7), np.linspace(-3, 3, 7))
        total += len(found.sites)
    assert total > 12
