import json
import math

import numpy as np
import pytest
from families.support import assert_points, cycle_points, level_sets, model, polar, shapes
from hypothesis import given, settings
from hypothesis import strategies as st

import ppm
from ppm.analyses import families

ISOLA = polar("q^2 - (R - 2)^2 - (p - 0.3)^2")


def test_every_sample_is_a_cycle_with_its_period_extent_and_multiplier():
    diagram = polar("p + 2*R - R^2", "1 + R").bifurcations({"p": (-2, 1)})
    assert_points(diagram, ("cycle-fold", -1))
    assert shapes(diagram) == [("stable", "cycle-fold", "range"), ("unstable", "cycle-fold", "hopf")]
    for branch in diagram.cycles:
        square = branch.max[:, 0] ** 2
        assert branch.params["p"] == pytest.approx(square**2 - 2 * square, abs=1e-5)
        assert branch.period == pytest.approx(2 * math.pi / (1 + square), rel=1e-6)
        assert np.log(branch.multiplier) == pytest.approx(4 * square * (1 - square) * branch.period, abs=1e-4)
        assert branch.min == pytest.approx(-branch.max, abs=1e-6)


@settings(max_examples=8)
@given(st.sampled_from([0.003, 0.02, 0.3, 1.0]), st.floats(-4, -1), st.floats(1.5, 4))
def test_an_isola_of_any_size_is_found_once(radius, low, high):
    diagram = ISOLA.with_params(q=radius).bifurcations({"p": (round(low, 2), round(high, 2))})
    assert_points(diagram, ("cycle-fold", 0.3 - radius), ("cycle-fold", 0.3 + radius))
    assert shapes(diagram) == [(kind, "cycle-fold", "cycle-fold") for kind in ("stable", "unstable")]


def test_a_family_that_only_enters_through_the_ends_of_the_range():
    assert shapes(ISOLA.with_params(q=1).bifurcations({"p": (0, 1)})) == [
        ("stable", "range", "range"),
        ("unstable", "range", "range"),
    ]


def test_two_folds_near_a_cusp_are_told_apart():
    diagram = polar("p + 0.003*(R - 1) - (R - 1)^3").bifurcations({"p": (-2, 3)})
    assert_points(diagram, ("cycle-fold", -2 * 0.001**1.5), ("cycle-fold", 2 * 0.001**1.5))


def test_a_homoclinic_loop_with_its_saddle_quantity():
    # At p = 0 the curve x²(1 - x) = y² is invariant (Sandstede).
    diagram = model("x' = -x + 2*y + x^2; y' = (2 - p)*x - y - 3*x^2 + 1.5*x*y").bifurcations({"p": (-0.1, 0.2)})
    assert_points(diagram, ("homoclinic", 0))
    assert cycle_points(diagram)[0].saddle_quantity == pytest.approx(-2)
    assert cycle_points(diagram)[0].point == pytest.approx((0, 0))
    assert None in json.loads(json.dumps(diagram.to_dict(), allow_nan=False))["cycles"][0]["period"]


def test_small_loops_and_a_big_one_meet_in_a_figure_of_eight():
    diagram = level_sets("x^4/4 - x^2/2", "x - x^3").bifurcations({"p": (-0.3, 0.2)})
    assert_points(diagram, ("homoclinic", 0))
    assert shapes(diagram) == [("stable", "homoclinic", "range"), *[("stable", "hopf", "homoclinic")] * 2]


def test_a_heteroclinic_loop():
    assert_points(level_sets("x^2/2 - x^4/4", "x^3 - x").bifurcations({"p": (-0.3, 0.5)}), ("heteroclinic", 0.25))


def test_a_loop_along_an_axis_is_heteroclinic_though_one_saddle_squeezes_the_separatrix():
    allee = model("state x >= 0; state y >= 0; x' = x*(x - 0.2)*(1 - x) - x*y; y' = y*(x - p)")
    (loop,) = cycle_points(allee.bifurcations({"p": (0.1, 1.2)}))
    assert loop.kind == "heteroclinic"
    counts = [len(allee.with_params(p=loop.params["p"] + shift).cycles().cycles) for shift in (-1e-5, 1e-5)]
    assert counts == [0, 1]


def test_a_narrow_family_between_two_loops():
    # The invariant level of the energy is a cycle only while it is negative.
    narrow = model("x' = y; y' = x - x^2 - y*(y^2/2 - x^2/2 + x^3/3 + 1e-3*(p - 0.3)*(0.45 - p))")
    assert_points(narrow.bifurcations({"p": (0, 1)}), ("homoclinic", 0.3), ("homoclinic", 0.45))


@pytest.mark.parametrize("turning", ["p - x", "p - x^2 + y^2"], ids=["one saddle-node", "two at once"])
def test_a_saddle_node_on_the_cycle(turning):
    diagram = polar("1 - R", turning).bifurcations({"p": (0, 3)})
    assert_points(diagram, ("snic", 1))
    (branch,) = diagram.cycles
    assert branch.period[1:] == pytest.approx(2 * math.pi / np.sqrt(branch.params["p"][1:] ** 2 - 1), rel=1e-5)


def test_van_der_pols_canard_explosion_has_no_fold():
    diagram = model("x' = y - x^3/3 + x; y' = 0.01*(p - x)").bifurcations({"p": (0.5, 1.5)})
    assert_points(diagram)
    (branch,) = diagram.cycles
    canards = branch.params["p"][(branch.min[:, 0] < 0) & (branch.min[:, 0] > -1.5)]
    assert len(canards) > 5
    assert canards == pytest.approx(1 - 0.01 / 8 - 3e-4 / 32 - 173e-6 / 1024, abs=2e-8)  # Zvonkin and Shubin's series


def test_fitzhugh_nagumos_canards_fold_once_each_and_symmetrically():
    diagram = ppm.load("fitzhugh_nagumo").with_params(eps=0.01).bifurcations({"I": (-1, 3)})
    first, second = cycle_points(diagram)
    assert first.kind == second.kind == "cycle-fold"
    assert first.params["I"] + second.params["I"] == pytest.approx(2 * 0.7 / 0.8, abs=1e-10)


@pytest.mark.parametrize(
    ("scenario", "kinds"),
    [("bistable", ["cycle-fold"] * 2), ("snic", ["snic", "cycle-fold"]), ("homoclinic", ["homoclinic", "cycle-fold"])],
)
def test_morris_lecar_starts_to_spike_in_its_three_ways(scenario, kinds):
    diagram = ppm.load("morris_lecar").with_scenario(scenario).bifurcations({"I": (0, 300)})
    assert [point.kind for point in cycle_points(diagram)] == kinds


@pytest.mark.parametrize(("eps", "q"), [(0.04, 0.0008), (0.01, 0.002), (0.02, 0.0002)])
def test_the_oregonators_tiny_canard_is_no_loop(eps, q):
    """The open quadrant holds no saddle, so the one family joins the two Hopf points."""
    rates = f"x' = (x*(1 - x) - p*y*(x - {q})/(x + {q}))/{eps}; y' = x - y"
    diagram = model(f"state x >= 0; state y >= 0; {rates}").bifurcations({"p": (0.3, 3)})
    assert [point.kind for point in cycle_points(diagram)] == ["cycle-fold"]
    assert shapes(diagram) == [("stable", "cycle-fold", "hopf"), ("unstable", "cycle-fold", "hopf")]


def test_mckeans_cycle_ends_where_the_equilibrium_reaches_a_kink():
    neuron = model("x' = 10*(-x + 2*max(0, x - 1/8) - 2*max(0, x - 5/8) - y + p); y' = x - y/2")
    assert_points(neuron.bifurcations({"p": (0, 2)}), ("homoclinic", 3 / 8), ("homoclinic", 7 / 8))


def test_a_loop_through_a_singular_point_parts_cycles_from_extinction():
    ratio = model("state x >= 0; state y >= 0; x' = x*(1 - x) - p*x*y/(x + y); y' = y*(0.8*x/(x + y) - 0.5)")
    (loop,) = cycle_points(ratio.bifurcations({"p": (0.5, 2.2)}))
    before, after = (ratio.with_params(p=loop.params["p"] + d).simulate(2e4, (0.26, 0.16)) for d in (-1e-4, 1e-4))
    assert loop.kind == "heteroclinic" and loop.degenerate
    assert before.y[0, before.t > 1.5e4].max() > 0.5 > 1e-9 > after.end[0]


def test_a_loop_that_hugs_an_axis_is_closed():
    harvested = "x' = x*(2.21 - x/3.57) - x*y/(1.59 + x); y' = y*(x/(1.45 + x) - 0.219) - p"
    system = model(f"state x >= 0; state y >= 0; {harvested}")
    (loop,) = cycle_points(system.bifurcations({"p": (0, 0.2)}))
    fates = [system.with_params(p=loop.params["p"] + d).simulate(3000, (0.3, 4)).status for d in (-1e-7, 1e-7)]
    assert (loop.kind, fates) == ("homoclinic", ["ok", "escaped"])


def test_a_slow_predators_cycles_are_followed_where_the_prey_underflows():
    slow = model("state x >= 0; state y >= 0; x' = x*(2.21 - x) - x*y/(0.216 + x); y' = 0.00994*y*(x/(0.492 + x) - p)")
    assert shapes(slow.bifurcations({"p": (0.1, 0.9)})) == [("stable", "range", "hopf")]


def test_centres_give_no_branches():
    assert (
        model("state x >= 0; state y >= 0; x' = x*(p - y); y' = y*(x - 1)").bifurcations({"p": (0.5, 2)}).cycles == ()
    )
    assert model("x' = y; y' = x - x^2 + p*y").bifurcations({"p": (-1, 1)}).cycles == ()


def test_passing_a_centre_is_no_fold():
    diagram = ppm.load("van_der_pol").bifurcations({"mu": (-1, 2)})
    assert_points(diagram)
    assert shapes(diagram) == [("stable", "crossing", "range"), ("unstable", "range", "crossing")]


def test_cycles_nearer_to_an_axis_than_floats_can_tell_are_followed():
    enriched = model("state x >= 0; state y >= 0; x' = x*(1 - x/p) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.3)")
    diagram = enriched.bifurcations({"p": (1, 1000)})
    assert_points(diagram)
    assert shapes(diagram) == [("stable", "hopf", "range")]


def test_cycles_round_an_equilibrium_that_comes_in_through_an_axis():
    xue = ppm.load("xue2024").with_scenario("example4")
    (branch,) = xue.bifurcations({"a": (1.5, 9)}).cycles
    (cycle,) = xue.with_params(a=5).cycles().cycles
    assert np.interp(5, branch.params["a"], branch.period) == pytest.approx(cycle.period, rel=0.01)


def test_a_saddle_node_that_appears_on_an_axis_ends_the_cycles_that_hug_it():
    diagram = ppm.load("wang2020").with_scenario("higher_order").bifurcations({"K2": (8, 152)})
    (snic,) = cycle_points(diagram)
    assert snic.kind == "snic"
    assert any(point.kind == "fold" and point.params == snic.params and point.point[0] == 0 for point in diagram.points)


def test_a_family_that_leaves_the_domain_is_marked():
    bounded = model("state x in [-1, 1]; let R = x^2 + y^2; x' = x*(p - R) - y; y' = y*(p - R) + x")
    (branch,) = bounded.bifurcations({"p": (-1, 2)}).cycles
    assert "edge of the domain" in branch.unfinished
    assert branch.params["p"][-1] == pytest.approx(1)


def test_a_search_past_its_budget_says_so(monkeypatch):
    monkeypatch.setattr(families, "FAMILY_SECONDS", 0.0)
    assert "cut off" in ISOLA.bifurcations({"p": (0, 1)}).notes[-1]
