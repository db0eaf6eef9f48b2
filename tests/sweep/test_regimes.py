"""The regimes against theory, and the continued points against the full analysis."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from sweep.support import BAUTIN, SINK, attractors

import ppm
from ppm.analyses.sweep import records


def points_of(text, vary):
    model = ppm.loads(text) if isinstance(text, str) else text
    return model.sweep(vary, workers=1).to_dict()["points"]


def test_bautins_normal_form_has_its_cycles_at_every_point():
    for point in points_of(BAUTIN, {"a": (-1, 1, 101), "b": (-1, 2, 4)}):
        a, b = point["params"].values()
        discriminant = b * b + 4 * a
        if abs(discriminant) < 1e-12 and b > 0:
            assert "a semi-stable cycle" in point["regime"]
            continue
        squares = [(b + side * math.sqrt(max(discriminant, 0))) / 2 for side in (-1, 1)]
        inner, outer = (discriminant > 0 and square > 1e-12 for square in squares)
        assert len(attractors(point, "equilibrium")) == (a < 0 or (a == 0 and b <= 0))
        assert (point["unstable_cycles"], len(attractors(point, "cycle")), point["status"]) == (inner, outer, "ok")
        for cycle in attractors(point, "cycle"):
            assert [cycle["period"], *cycle["max"]] == pytest.approx([2 * math.pi, *[math.sqrt(squares[1])] * 2])


def test_a_badly_scaled_predator_and_prey():
    """The predator invades at K = 1e9, and the paradox of enrichment sets in at K = 3e9."""
    text = "state x >= 0; state y >= 0; param K = 1; x' = 1e-8*x*(1 - x/K - 1e6*y/(1e9 + x))"
    for point in points_of(text + "; y' = 1e-8*y*(x/(1e9 + x) - 1/2)", {"K": (2e8, 5e9, 97)}):
        capacity, (found,) = point["params"]["K"], point["attractors"]
        if capacity > 3e9:
            assert found["kind"] == "cycle"
        else:
            assert found["point"] == pytest.approx([min(capacity, 1e9), max(2e3 * (1 - 1e9 / capacity), 0)], rel=1e-9)


def test_an_island_between_the_pilots_is_found():
    points = points_of("param a = 0; x' = 0.0075^2 - (a - 0.53)^2 - (x - 2)^2; y' = -y", {"a": (0, 1, 201)})
    assert [point["params"]["a"] for point in points if attractors(point, "equilibrium")] == [0.525, 0.53, 0.535]


def test_a_degenerate_origin_changes_at_its_threshold():
    text = "state x >= 0; state y >= 0; param a = 0; x' = x^2*(a - 0.37 - x); y' = -y^2"
    for point in points_of(text, {"a": (0, 1, 101)}):
        assert (point["regime"] == "the origin") == (point["params"]["a"] <= 0.37)


def test_a_fold_that_lies_on_the_grid_is_classified_exactly():
    points = points_of("param a = 0; x' = a - 1/3 - x^2; y' = -y", {"a": (0, 1, 100)})
    assert [point["regime"] for point in points[32:35]] == [
        "orbits escape to infinity",
        "the origin (from some sides); some orbits escape to infinity",
        "an equilibrium; some orbits escape to infinity",
    ]


@pytest.mark.parametrize(
    ("text", "regimes"),
    [
        (
            "x' = a*x - y; y' = x + a*y",
            ["the origin", "no attractor found; closed orbits round a centre", "orbits escape to infinity"],
        ),
        ("state x >= 0; x' = a - x; y' = -y", ["orbits leave the domain", "the origin", "an equilibrium"]),
        ("x' = -abs(x - a) - 2*x; y' = -y", ["an equilibrium", "the origin", "an equilibrium"]),
        ("x' = -a^2*x; y' = -y", ["the origin", "no attractor found; a curve of equilibria", "the origin"]),
    ],
)
def test_regimes_in_words(text, regimes):
    assert [point["regime"] for point in points_of(f"param a = 0; {text}", {"a": (-0.5, 0.5, 3)})] == regimes


def test_large_closed_orbits_are_no_escape():
    points = points_of("state x >= 0; state y >= 0; param a = 1; x' = x*(a - y); y' = y*(x - 1)/50", {"a": (1, 3, 5)})
    assert {(len(point["attractors"]), point["status"]) for point in points} == {(0, "ok")}


def test_escape_along_a_stiff_slope():
    """Far out to the right y follows x, which then grows exponentially."""
    points = points_of("param b = 0; x' = y; y' = -0.2 + b*x + x^2 - x*y", {"b": (-2, -1, 5)})
    assert all(attractors(point, "escape") for point in points)


@pytest.mark.parametrize(
    ("name", "vary"),
    [
        ("kong2024", {"f": (0, 2, 3), "A": (0, Fraction(3, 20), 90)}),
        ("bazykin", {"delta": (0, Fraction(1, 2), 120)}),
        ("morris_lecar", {"I": (80, 110, 100)}),
    ],
)
def test_random_points_agree_with_the_full_analysis(name, vary):
    model = ppm.load(name)
    for point in random.Random(1).sample(points_of(model, vary), 10):
        there = model.with_params(point["params"])
        analysis, cycles = there.analyze(), there.cycles().cycles
        sinks = [each.point for each in (*analysis.equilibria, *analysis.singular_points) if each.stability == "stable"]
        rests = [each["point"] for each in point["attractors"] if "point" in each]
        np.testing.assert_allclose(rests, sorted(sinks), rtol=1e-9)
        periods = [cycle.period for cycle in cycles if cycle.stability == "stable"]
        assert [cycle["period"] for cycle in attractors(point, "cycle")] == pytest.approx(periods)
        assert point["unstable_cycles"] == len(cycles) - len(periods)


def test_the_borders_lie_at_the_bifurcations():
    model, step = ppm.load("kong2024"), 0.04
    result = model.sweep({"f": (0, 6, 151)}, workers=1)
    borders = step * (np.flatnonzero(np.diff(result.map)) + 0.5)
    bifurcations = [point.params["f"] for point in model.bifurcations({"f": (0, 6)}, cycles=False).points]
    assert borders == pytest.approx(bifurcations, abs=step / 2)


def test_a_point_that_fails_is_recorded_and_the_rest_go_on():
    result = ppm.loads("param c = 1; x' = (1 - x)/(c - 0.3)^2; y' = -y").sweep({"c": (0, 1, 101)}, workers=1)
    (failure,) = (point for point in result.to_dict()["points"] if point["status"] == "failed")
    assert (failure["params"], result.failed, result.map[30], result.regimes[0].count) == ({"c": 0.3}, 1, -1, 100)
    assert "zero" in failure["message"]
    assert failure["message"] in " ".join(str(result).split())


def test_a_fault_in_a_batch_costs_only_the_test_for_escape(monkeypatch):
    monkeypatch.setattr(records, "survey_tile", lambda *_: 1 / 0)
    points = points_of(SINK, {"a": (1, 3, 3)})
    assert [point["attractors"][0]["point"] for point in points] == [[1, 0], [2, 0], [3, 0]]
    assert {point["status"] for point in points} == {"undecided"}
