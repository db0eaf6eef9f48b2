"""Separatrices whose ends are known from a first integral or from invariant lines."""

import math
import pickle

import numpy as np
import pytest
from cycles.support import QUADRANT, double_well, radial

import ppm


def ends(model, point, manifold):
    found = [each.end for each in model.separatrices().separatrices if (each.point, each.manifold) == (point, manifold)]
    return sorted((end.kind, end.point) for end in found)


def test_a_damped_double_well():
    model = double_well("1/4")
    assert ends(model, (0, 0), "unstable") == [("point", (-1, 0)), ("point", (1, 0))]
    assert ends(model, (0, 0), "stable") == [("escape", None)] * 2
    assert model.separatrices().summary == (
        "The stable manifold of the saddle at (0, 0) divides the stable focus at (1, 0) "
        "from the stable focus at (-1, 0).",
    )


@pytest.mark.parametrize(("level", "kind"), [("0", "point"), ("1e-6", "cycle"), ("-1e-6", "cycle")])
def test_a_loop_is_told_from_a_near_miss(level, kind):
    model = double_well("H - level", {"level": level})
    assert [found for found, _ in ends(model, (0, 0), "unstable")] == [kind] * 2
    assert ("forms a loop" in str(model.separatrices())) == (kind == "point")


def test_connections_between_two_saddles_lie_on_their_level_curve():
    model = ppm.loads("x' = y; y' = x^3 - x")
    assert ends(model, (-1, 0), "unstable") == [("escape", None), ("point", (1, 0))]
    for each in model.separatrices().separatrices:
        x, y = each.curve[:, :-1]  # the last point may be cut off at the picture's margin
        assert 2 * y**2 == pytest.approx((x**2 - 1) ** 2, rel=1e-8, abs=1e-10)


def test_a_chain_of_connections_is_not_taken_for_loops():
    model = ppm.loads("state x in [-10, 10]; x' = y; y' = -sin(x)")
    assert [point[0] for _, point in ends(model, (math.pi, 0), "unstable")] == pytest.approx([-math.pi, 3 * math.pi])


def test_an_orbit_that_hugs_an_axis_does_not_join_the_saddle_on_it():
    model = ppm.loads(QUADRANT + "x' = x*(1 - x/30) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.4)")
    assert ends(model, (0, 0), "unstable") == [("point", (30, 0))]
    assert [kind for kind, _ in ends(model, (30, 0), "unstable")] == ["cycle"]


def test_a_small_view_does_not_cut_the_separatrices_that_enter_it():
    model = ppm.loads("view x in [0.9, 1.1], y in [-0.1, 0.1]; x' = y; y' = x - x^3 - y")
    assert [1, 0] in [each.curve[:, -1].tolist() for each in model.separatrices().separatrices]


def test_a_saddle_node_on_a_circle():
    assert ends(radial("1 - q", turning="1 - x"), (1, 0), "unstable") == [("point", (1, 0))]


def test_the_summary_speaks_of_populations():
    skeleton = ppm.load("kong2024").with_params(f=2).separatrices()
    (sentence,) = skeleton.summary
    assert "stable manifold of the saddle" in sentence
    assert "divides coexistence (the stable focus" in sentence
    assert "from extinction (the singular point at (0, 0))" in sentence
    assert pickle.loads(pickle.dumps(skeleton)).to_dict() == skeleton.to_dict()


def test_an_unstable_cycle_divides_too():
    (sentence,) = radial("q - 1").separatrices().summary
    assert sentence == "The unstable cycle of period 6.283 divides the stable focus at (0, 0) from infinity."


def test_orbits_that_graze_a_singular_point_are_not_lost_in_it():
    """The origin has a hyperbolic sector beside an attracting one, and the cycle passes it within 1e-20."""
    model = ppm.loads(QUADRANT + "x' = x*(1 - x) - 1.5264*x*y/(x + y); y' = y*(1.37*x/(x + y) - 0.5)")
    orbit = model.simulate(3e4, (0.031, 0.06), t_eval=np.linspace(2.9e4, 3e4, 20001))
    (cycle,) = model.cycles().cycles
    assert cycle.max == pytest.approx(orbit.y.max(axis=1), rel=1e-3) and 0 < cycle.min[0] < 1e-20
    (outward,) = (s for s in model.separatrices().separatrices if s.point == (1, 0) and s.manifold == "unstable")
    assert outward.end.kind == "cycle"
