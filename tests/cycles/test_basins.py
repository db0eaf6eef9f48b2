"""Basins whose boundaries are known in closed form, and basins against SciPy."""

import json
import math

import numpy as np
import pytest
from cycles.support import QUADRANT, radial
from scipy.integrate import solve_ivp

import ppm
from ppm.commands.main import main

SQUARE = ((-2, 2), (-2, 2))
BISTABLE = "x' = x*(1 - x)*(x - 0.3); y' = -y"


def shares(basins):
    return {attractor.kind: attractor.share for attractor in basins.attractors}


def test_two_nodes_divided_by_a_line():
    basins = ppm.loads(BISTABLE).basins(region=((0, 1), (-1, 1)), resolution=100)
    found = {attractor.point: (attractor.share, attractor.distance) for attractor in basins.attractors}
    assert found == {(0, 0): pytest.approx((0.3, 0.3), rel=1e-3), (1, 0): pytest.approx((0.7, 0.7), rel=1e-3)}
    assert basins.attractors[basins.map[0, 29]].point == (0, 0)
    assert basins.attractors[basins.map[0, 30]].point == (1, 0)


@pytest.mark.parametrize("rate", ["1", "1e-5"])
def test_an_unstable_cycle_bounds_a_basin_however_slowly_orbits_wind(rate):
    model = radial("k*(q - 1)*(2.25 - q)", parameters={"k": rate})
    basins = model.basins(region=SQUARE, resolution=120)
    assert shares(basins) == pytest.approx({"point": math.pi / 16, "cycle": 1 - math.pi / 16}, abs=2e-3)
    assert [attractor.distance for attractor in basins.attractors] == pytest.approx([0.5, 1], rel=1e-3)
    assert basins.undecided == 0


def test_a_semi_stable_cycle_attracts_one_side_and_the_rest_escapes():
    basins = radial("(1 - q)^2").basins(region=SQUARE, resolution=120)
    assert shares(basins) == pytest.approx({"cycle": math.pi / 16, "escape": 1 - math.pi / 16}, abs=2e-3)
    assert basins.attractors[0].distance == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x' = x^2; y' = -y", {"point": 0.5, "escape": 0.5}),
        ("x' = -x^3; y' = -y", {"point": 1}),
        ("x' = y; y' = -x", {"closed-orbits": 1}),
        ("state x in [-2, 2]; x' = 1; y' = -y", {"boundary": 1}),
        ("x' = 0; y' = -y", {"curve": 1}),
        ("x' = y; y' = -x - sign(y)/2", {"curve": 1}),
    ],
)
def test_other_ends(text, expected):
    assert shares(ppm.loads(text).basins(region=SQUARE, resolution=40)) == pytest.approx(expected)


def test_orbits_that_wind_towards_the_edges_of_a_square():
    # The product x(1 - x)y(1 - y) falls along every orbit inside.
    text = "state x in [0, 1]; state y in [0, 1]; x' = x*(1 - x)*(1 - 2*y + (2*x - 1)/5); y' = y*(1 - y)*(2*x - 1)"
    assert shares(ppm.loads(text).basins(resolution=20)) == {"loop": 1}


def test_a_stiff_map_is_refined_along_the_edge():
    basins = ppm.loads("x' = x*(1 - x)*(x - 0.3); y' = -3000*(y - x)").basins(region=((0, 1), (0, 1)), resolution=100)
    assert basins.interpolated
    assert sorted(attractor.share for attractor in basins.attractors) == pytest.approx([0.3, 0.7])


def test_what_never_settles_is_undecided():
    # Orbits drift to infinity like log t, and the fast state keeps the steps short.
    basins = ppm.loads("x' = exp(-x); y' = 1 + sin(x) - y").basins(region=SQUARE, resolution=6)
    assert basins.undecided == 1
    assert (basins.map == -1).all()


def test_a_singular_origin_and_a_cycle_against_scipy():
    model = ppm.load("kong2024")
    basins = model.basins(region=((0, 1), (0, 1.5)), resolution=7)
    assert {attractor.outcome for attractor in basins.attractors} == {"coexistence", "extinction"}
    for (row, column), number in np.ndenumerate(basins.map):
        start = (column + 0.5) / 7, 1.5 * (row + 0.5) / 7

        def dies(_, state):
            return state[0] - 0.01  # below the Allee threshold

        dies.terminal = True
        run = solve_ivp(model.rhs, (0, 60), start, "LSODA", rtol=1e-8, atol=1e-10, events=dies)
        assert (run.status == 1) == (basins.attractors[number].outcome == "extinction")


def test_competitors_share_the_quadrant_by_symmetry():
    model = ppm.loads(QUADRANT + "x' = x*(1 - x - 2*y); y' = y*(1 - y - 2*x)")
    basins = model.basins(region=((0, 1), (0, 1.000001)), resolution=50)
    assert {attractor.outcome for attractor in basins.attractors} == {"extinction of x", "extinction of y"}
    assert [attractor.distance for attractor in basins.attractors] == pytest.approx([math.sqrt(0.5)] * 2, rel=1e-3)


def test_threads_change_nothing_and_progress_ends_at_the_total():
    model, calls = ppm.loads(BISTABLE), []
    threaded = model.basins(resolution=150, threads=3, progress=lambda *counts: calls.append(counts))
    assert (threaded.map == model.basins(resolution=150, threads=1).map).all()
    assert calls[-1] == (22500, 22500)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resolution": 1}, "from 2 to"),
        ({"resolution": 30.5}, "whole number"),
        ({"threads": 0}, "threads"),
        ({"region": (0, 1)}, "one pair for each state"),
        ({"region": ((1, 0), (0, 1))}, "must be finite and rise"),
        ({"region": ((0, math.nan), (0, 1))}, "must be finite and rise"),
        ({"region": ((-1, 1), (0, 1))}, "leaves its domain"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ppm.InputError, match=message):
        ppm.load("kong2024").basins(**options)


def test_the_command(capsys, tmp_path):
    picture = tmp_path / "basins.png"
    assert (
        main(["basins", BISTABLE, "--region", "x=0:1/2", "--resolution", "20", "--json", "--plot", str(picture)]) == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert printed["region"][0] == [0, 0.5]
    assert sorted(attractor["share"] for attractor in printed["attractors"]) == pytest.approx([0.4, 0.6])
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert main(["basins", BISTABLE, "--region", "z=0:1"]) == 2
    assert "no state 'z'" in capsys.readouterr().err


def test_a_reactor_that_ignites_still_reaches_its_cycle():
    """At 20 degrees above the feed the reaction is 10⁸ times as fast. The one equilibrium repels."""
    reactor = ppm.loads("let rate = 0.1175*(1 - x)*exp(y); x' = rate - x; y' = 16.4*rate - 3.74*y")
    basins = reactor.basins(region=((0, 1), (0, 13)), resolution=24)
    assert [(each.kind, each.share) for each in basins.attractors] == [("cycle", 1)]


def test_prey_that_falls_below_the_smallest_float_comes_back():
    """The predator cannot live on the prey's capacity, so every inner orbit ends at (0.95, 0)."""
    slow = ppm.loads(QUADRANT + "x' = x*(0.95 - x) - x*y/(0.155 + x); y' = 0.0015*y*(x/(0.188 + x) - 0.9)")
    basins = slow.basins(region=((0, 1), (0, 0.6)), resolution=30)
    assert [(each.point, each.share) for each in basins.attractors] == [((0.95, 0), 1)]
