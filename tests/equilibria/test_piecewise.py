import math

import pytest
from equilibria.models import QUADRANT, located, places


@pytest.mark.parametrize(
    ("source", "points"),
    [
        ("x' = y - abs(x); y' = 1 - y", [(-1, 1), (1, 1)]),
        ("x' = -x + max(0, 2*x - y + 1); y' = -y + max(0, 3*x - y)", [(2, 3)]),
        (f"{QUADRANT} x' = x*(1 - x/4) - y*min(x, 1); y' = y*(min(x, 1) - 1/2)", [(0, 0), (0.5, 0.875), (4, 0)]),
        ("x' = if x > 0 then max(0, log(x)) - 1 else -x - 1; y' = -y", [(-1, 0), (math.e, 0)]),
        ("x' = if x > 1 and not y > 0 then 2 - x else x; y' = -y", [(0, 0), (2, 0)]),
        # The switching line belongs to one side only.
        ("x' = if x < 1 then x - 1 else 1; y' = -y", []),
        ("x' = if x <= 1 then x - 1 else 1; y' = -y", [(1, 0)]),
        ("x' = -sign(x); y' = -y", [(0, 0)]),
    ],
)
def test_each_piece_keeps_its_own_points(source, points):
    found = located(source)
    assert places(found) == points
    assert found.complete


def test_a_point_on_a_switch_is_marked_only_where_pieces_meet():
    assert located("x' = y - abs(x); y' = -x - 2*y").sites[0].on_switch
    assert not located("state x >= 0; x' = y - abs(x); y' = -x - 2*y").sites[0].on_switch


@pytest.mark.parametrize(
    ("step", "kind", "stability"),
    [("0 else 1", "pseudo-node", "stable"), ("1 else 0", "pseudo-saddle", "unstable")],
)
def test_pseudo_equilibria(step, kind, stability):
    # Sliding on x = 1/4 follows y' = 1/4 - 2y.
    [rest] = located(f"x' = -x - y + (if x > 1/4 then {step}); y' = x - 2*y").pseudo_equilibria
    assert (rest.point, rest.kind, rest.stability) == ((0.25, 0.125), kind, stability)


def test_dry_friction_sticks_on_a_segment():
    [rest] = located("x' = y; y' = -x - sign(y)/2").pseudo_equilibria
    assert (rest.kind, rest.stability) == ("segment", "neutral")
    assert abs(rest.point[0]) < 0.5


def test_a_dead_zone_is_a_curve_within_its_piece():
    found = located("x' = y; y' = -y - (if abs(x) < 1 then 0 else x)")
    assert {curve.equation for curve in found.curves} == {"y = 0"}
    assert all(abs(curve.point[0]) < 1 and curve.where for curve in found.curves)
    assert found.sites == ()


def test_very_many_pieces_are_searched_at_once():
    kinks = " + ".join(f"abs(x - {k}*y)" for k in range(2, 11))
    found = located(f"state x in [-5, 5]; state y in [-5, 5]; x' = {kinks} - 45; y' = x - y")
    assert places(found) == [(-1, -1), (1, 1)]
    assert found.complete


@pytest.mark.parametrize(("curve", "points"), [("y^2 + x*(1 - x)", [(0, 0)]), ("y^2 - x*(1 - x)", [])])
def test_a_point_on_a_switch_belongs_to_a_curve_only_if_the_curve_reaches_it(curve, points):
    # Where x > 0 the hyperbola starts at x = 1, and the circle at the origin.
    found = located(f"x' = if x > 0 then {curve} else x; y' = if x > 0 then 0 else y")
    assert [site.point for site in found.sites] == points and len(found.curves) == 1
