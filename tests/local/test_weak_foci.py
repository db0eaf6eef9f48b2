"""Lyapunov coefficients, and the proofs of centres."""

import random
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from local.fields import classified, growth_in_one_turn, hidden, pulled_back, random_polynomial, system_of

from ppm.compiler.expr import PI, X, Y
from ppm.compiler.local.focus import first_focus_numerator, focus_values
from ppm.compiler.local.jets import jet
from ppm.compiler.local.series import determinant, linear_part


def random_hopf_points(count):
    rng = random.Random(5)
    for _ in range(count):
        a, b = rng.randint(-1, 1), rng.choice([-3, -2, 2, 3])
        linear = a * X + b * Y, -Fraction(rng.randint(2, 7), b) * X - a * Y
        yield [part + random_polynomial(rng, 2, 3, 12) for part in linear]


def kuznetsov_l1(field):
    """By the invariant formula of his book, in complex floats."""
    matrix = np.array(linear_part(field), dtype=float)
    omega = np.sqrt(np.linalg.det(matrix))
    values, vectors = np.linalg.eig(matrix)
    q, p = vectors[:, values.imag.argmax()], np.linalg.inv(vectors)[values.imag.argmax()]

    def form(*directions):
        indices = np.ndindex(*[2] * len(directions))
        factorials = [1, 1, 2, 6]
        total = np.zeros(2, complex)
        for index in indices:
            i, j = index.count(0), index.count(1)
            weight = np.prod([d[k] for d, k in zip(directions, index, strict=True)]) * factorials[i] * factorials[j]
            total += weight * np.array([float(part[i, j]) for part in field])
        return total

    mean, double = (
        np.linalg.solve(matrix, form(q, q.conj())),
        np.linalg.solve(2j * omega * np.eye(2) - matrix, form(q, q)),
    )
    return (p @ (form(q, q, q.conj()) - 2 * form(q, mean) + form(q.conj(), double))).real / (2 * omega)


def test_first_coefficient_agrees_with_the_invariant_formula():
    for equations in random_hopf_points(15):
        field = jet(equations, {X: fmpq(0), Y: fmpq(0)}, 3)
        point = classified(equations)
        assert point.l1 == pytest.approx(kuznetsov_l1(field), abs=1e-12)
        assert point.re_c1 == pytest.approx(point.l1 * point.omega)
        divisor = 4 * determinant(linear_part(field)) * (field[0][0, 1] - field[1][1, 0])
        assert first_focus_numerator(field) == next(focus_values(field)) * divisor


def test_stability_agrees_with_integration():
    for equations in random_hopf_points(5):
        assert (growth_in_one_turn(equations, 1e-3) < 0) == (classified(equations).stability == "stable")


@pytest.mark.parametrize("order", [1, 2, 3, 6])
def test_order_and_value_survive_a_change_of_coordinates(order):
    # r' = -3 r^(2k+1) and θ' = 2. As r² = 2|z|², Re c_k = -3·2^k.
    damping = -3 * (X**2 + Y**2) ** order
    point = classified(pulled_back((-2 * Y + X * damping, 2 * X + Y * damping), X + Y**2, Y))
    assert (point.kind, point.stability, point.order, point.omega) == ("weak-focus", "stable", order, 2)
    assert (point.l1, point.l2) == {1: (-3, None), 2: (0, -6)}.get(order, (0, 0))


def bautin(l2, l3, l4, l5, l6):
    return -Y - l3 * X**2 + (2 * l2 + l5) * X * Y + l6 * Y**2, X + l2 * X**2 + (2 * l3 + l4) * X * Y - l2 * Y**2


@pytest.mark.parametrize("family", [(1, 2, 0, 0, 3), (0, 2, 1, 0, 3), (1, 2, 3, 4, 2), (1, 3, -10, 0, 1)])
def test_all_four_families_of_quadratic_centres(family):
    point = classified(*hidden(bautin(*family), random.Random(1), nonlinear=False))
    assert (point.kind, point.stability) == ("center", "neutral")


def test_quadratic_focus_of_order_three_is_no_centre():
    assert classified(bautin(1, 2, -5, 0, 1)).order == 3


@pytest.mark.parametrize(
    ("source", "at", "proof"),
    [
        ("x' = y; y' = -sin(x)", (2 * PI, 0), "Hamiltonian"),
        ("x' = y*(1 + x); y' = -(x + x^2)*(1 + x)", (0, 0), "change of time"),
        ("x' = sin(y); y' = -sin(x) + y*sin(x)^3", (2 * PI, 0), "reversible"),
        ("x' = x*(1 - y^0.3); y' = y*(x^0.7 - 1)", (1, 1), "separable"),
        ("x' = y - (x^2 + x^3)^2; y' = -2*x - 3*x^2", (0, 0), "Cherkas"),
        ("x' = -y + x^2 - y^2 + x^3 - 3*x*y^2; y' = x + 2*x*y + 3*x^2*y - y^3", (0, 0), "integrating factor"),
        ("x' = y; y' = -x^3 + x*y", (0, 0), "reversible"),
    ],
)
def test_centre_comes_with_its_proof(source, at, proof):
    point = classified(source, at)
    assert point.kind == "center"
    assert proof in point.reason


def test_reversible_centre_behind_a_shear():
    equations = pulled_back(system_of("x' = y; y' = -x + x*y^3 + x^3*y").equations, X + Y, Y + (X + Y) ** 2)
    assert classified(equations).kind == "center"


def test_vanishing_coefficients_alone_make_no_centre():
    point = classified("x' = -y + sin(x)^41; y' = x")
    assert point.kind == "undecided"
    assert "Lyapunov coefficients vanish" in point.reason


def test_divergence_free_spiral_round_a_pole_is_no_centre():
    point = classified("x' = (x - y)/(x^2 + y^2); y' = (x + y)/(x^2 + y^2)", singular=True)
    assert point.stability == "unstable"


@pytest.mark.parametrize(("sign", "stability"), [("-", "stable"), ("+", "unstable")])
def test_quadratic_drag(sign, stability):
    point = classified(f"x' = y; y' = -x {sign} y*abs(y)")
    assert (point.kind, point.stability) == ("weak-focus", stability)
