import numpy as np
import pytest
from bifurcations.support import POSITIVE, assert_points, both_routes, diagram, model

import ppm
from ppm.runtime.continuation.regions import bridges, regions_between

BOX = {"p": (-1, 1), "q": (-1, 1)}


def samples(found, kind):
    return np.hstack([[curve.params["p"], curve.params["q"]] for curve in found.curves if curve.kind == kind])


@both_routes
def test_the_bogdanov_takens_normal_form(route):
    found = diagram("x' = y; y' = p + q*x + x^2 - x*y", route, **BOX)
    assert_points(found, ("bogdanov-takens", 0, 0))
    (point,) = found.points
    assert (point.a, point.b, point.regular, point.degenerate) == (pytest.approx(1), pytest.approx(-1), True, False)
    p, q = samples(found, "fold")
    assert np.abs(4 * p - q**2).max() < 1e-8 and (q.min(), q.max()) == (-1, 1)
    p, q = samples(found, "hopf")
    assert np.abs(p).max() < 1e-8 and (q.min(), q.max()) == pytest.approx((-1, 0))


@both_routes
def test_the_cusp_normal_form(route):
    found = diagram("x' = p + q*x - 2*x^3; y' = -y", route, **BOX)
    assert_points(found, ("cusp", 0, 0))
    assert (found.points[0].cubic, found.points[0].regular) == (pytest.approx(-2), True)


@both_routes
def test_the_bautin_normal_form(route):
    growth = "(p + q*(x^2 + y^2) - (x^2 + y^2)^2)"
    found = diagram(f"x' = {growth}*x - y; y' = x + {growth}*y", route, **BOX)
    assert_points(found, ("bautin", 0, 0))
    assert found.points[0].l2 == pytest.approx(-4)  # r⁴ = 4|z|⁴
    assert {curve.criticality: np.sign(curve.params["q"].mean()) for curve in found.curves} == {
        "supercritical": -1,
        "subcritical": 1,
    }


def test_the_known_points_of_gray_and_scotts_reactor():
    found = diagram(POSITIVE + "x' = -x*y^2 + p*(1 - x); y' = x*y^2 - (p + q)*y", p=(0, 0.3), q=(0, 0.07))
    assert_points(found, ("bautin", 3 / 256, 9 / 256), ("bogdanov-takens", 1 / 16, 1 / 16))
    assert found.complete and found.points[0].exact == {"p": "3/256", "q": "9/256"}


def test_kong_and_shaos_figure_8():
    found = ppm.load("kong2024").bifurcations({"f": (-1, 10), "A": (0, 1)}, cycles=False)
    printed = [(-0.507298, 0.271889), (-0.495180, 0.255084), (-0.373262, 0.171227), (1.518714, 0.083038)]
    assert [point.kind for point in found.points] == ["cusp", "bogdanov-takens", "bautin", "bogdanov-takens"]
    assert np.array([list(point.params.values()) for point in found.points]) == pytest.approx(
        np.array(printed), abs=5e-6
    )


@pytest.mark.parametrize(
    ("equations", "note"),
    [("y' = p + q*y + x^2 + x^3*y", "b is zero"), ("y' = p + q^3*y + x^2 + x*y", "do not unfold")],
)
def test_degenerate_bogdanov_takens_points_are_flagged(equations, note):
    (point,) = diagram(f"x' = y; {equations}", **BOX).points
    assert point.kind == "bogdanov-takens" and point.degenerate and note in point.note


def test_a_backward_bifurcation_is_no_cusp():
    found = diagram("x' = x*(p + q*x - x^2); y' = -y", **BOX)
    assert_points(found, ("degenerate", 0, 0))
    assert {curve.kind for curve in found.curves} == {"fold", "transcritical"}


@both_routes
def test_rosenzweig_macarthurs_curves(route):
    found = diagram(
        POSITIVE + "x' = x*(1 - x/p) - x*y/(1 + x); y' = y*(x/(1 + x) - q)", route, p=(0.1, 6), q=(0.05, 0.9)
    )
    p, q = samples(found, "transcritical")
    assert p == pytest.approx(q / (1 - q), rel=1e-7)
    p, q = samples(found, "hopf")
    assert p == pytest.approx((1 + q) / (1 - q), rel=1e-7)


def test_mutualists_go_off_to_infinity():
    p, q = samples(diagram(POSITIVE + "x' = x*(1 - x + p*y); y' = y*(1 - y + q*x)", p=(0.2, 2), q=(0.2, 2)), "boundary")
    assert p * q == pytest.approx(1) and (p.min(), p.max()) == pytest.approx((0.5, 2))


def test_ratio_dependent_coexistence_runs_into_the_origin():
    # Coexistence has x = 1 - p (1 - q).
    text = "x' = x*(1 - x) - p*x*y/(x + y); y' = y*(x/(x + y) - q)"
    p, q = samples(diagram(POSITIVE + text, p=(0.1, 3), q=(0.1, 0.9)), "boundary")
    assert p * (1 - q) == pytest.approx(1) and (q.min(), q.max()) == pytest.approx((0.1, 2 / 3))


def test_wilson_cowan_points_come_in_symmetric_pairs():
    # (x, y, p, q) -> (1 - x, 1 - y, -p, -12 - q) keeps the equations.
    text = "x' = -x + 1/(1 + exp(10*y - 10*x - p)); y' = -y + 1/(1 + exp(-10*x - 2*y - q))"
    found = diagram("state x in [0, 1]; state y in [0, 1]; " + text, p=(-8, 8), q=(-12, 0))
    assert {point.kind for point in found.points} == {"bogdanov-takens", "bautin", "cusp"}
    assert_points(found, *[(each.kind, -each.params["p"], -12 - each.params["q"]) for each in found.points[::-1]])


def test_the_regions_of_a_cusp():
    regimes = model("x' = p + q*x - x^3; y' = -y").bifurcations(BOX, cycles=False).regimes
    assert [len(regime.attractors) for regime in regimes] == [1, 2]
    p, q = regimes[1].params.values()
    assert 27 * p**2 < 4 * q**3


def test_a_thin_region_is_found_and_a_small_gap_joins_nothing():
    band = [np.array([[0, 0.5], [1, 0.6]]), np.array([[0, 0.50001], [1, 0.60001]])]
    stops_short = np.array([[0.5, 0], [0.5001, 0.5499]])
    regions = [region for region in regions_between([*band, stops_short]) if region.room > 1e-6]
    heights = [y - 0.5 - 0.1 * x for x, y in (region.centre for region in regions)]
    assert sum(0 < height < 1e-5 for height in heights) == 1
    below = [region.centre[0] > 0.5 for region, h in zip(regions, heights, strict=True) if h < 0 and region.room > 0.01]
    assert sorted(below) == [False, True]


def test_a_wedge_beside_an_unfinished_curve_is_a_region():
    whole, loose = np.array([[0.3, 0], [0.5, 1]]), np.array([[0.4, 0], [0.49, 0.9]])
    assert len(regions_between([whole, loose])) == 2
    assert len(regions_between([whole, loose, *bridges([loose], [whole, loose])])) == 3
