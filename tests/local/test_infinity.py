"""The points at infinity."""

import math

import pytest
from local.fields import QUADRANT, system_of, word

from ppm.compiler.local.infinity import points_at_infinity


def at_infinity(source):
    return points_at_infinity(system_of(source))


def test_linear_saddle():
    points = at_infinity("x' = x; y' = -y").points
    assert [(p.direction, p.kind, p.stability) for p in points] == [
        ((1, 0), "node", "stable"),
        ((0, 1), "node", "unstable"),
        ((-1, 0), "node", "stable"),
        ((0, -1), "node", "unstable"),
    ]


def test_even_degree_reverses_the_opposite_point():
    right, left = (p for p in at_infinity("x' = x^2; y' = -x*y + 1").points if p.direction[0])
    assert (right.stability, left.stability) == ("stable", "unstable")


def test_denominator_sets_the_direction_of_time():
    points = at_infinity("x' = x/(x - 1); y' = -y/(x - 1)").points
    assert {p.direction: p.stability for p in points if p.direction[0]} == {(1, 0): "stable", (-1, 0): "unstable"}


def test_irrational_direction():
    slopes = [p.direction[1] / p.direction[0] for p in at_infinity("x' = y; y' = 2*x").points]
    assert slopes == pytest.approx([math.sqrt(2), -math.sqrt(2)] * 2)


def test_rotation_has_none():
    assert at_infinity("x' = y; y' = -x").points == ()


def test_line_of_equilibria():
    found = at_infinity("x' = x^2 - y; y' = x*y + x")
    assert found.line_of_equilibria
    assert [p.direction for p in found.points] == [(0, 1), (0, -1)]


@pytest.mark.parametrize(
    ("domain", "directions"),
    [
        (QUADRANT, [(1, 0), (0, 1)]),
        ("state x in [0, 1]; ", [(0, 1), (0, -1)]),
        ("state x <= 2; state y in [-1, 1]; ", [(-1, 0)]),
        ("state x in [0, 1]; state y in [0, 1]; ", []),
    ],
)
def test_only_the_domain_counts(domain, directions):
    assert [p.direction for p in at_infinity(domain + "x' = x; y' = -y").points] == directions


def test_sectors_are_those_of_the_domain():
    # Only the orbit y = 0 escapes in the direction of x, as y grows faster.
    source = "x' = x; y' = 2*y"
    whole, upper = at_infinity(source).points[0], at_infinity("state y >= 0; " + source).points[0]
    assert (whole.kind, word(whole), word(upper)) == ("saddle", "HH", "H")


def test_field_that_is_not_rational():
    found = at_infinity("x' = y; y' = -sin(x)")
    assert not found.complete
    assert "not rational" in found.reason
