"""Limit cycles against construction, theory and SciPy."""

import json
import math
import pickle
import random

import numpy as np
import pytest
from cycles.support import QUADRANT, double_well, radial, sheared, stabilities
from scipy.integrate import solve_ivp

import ppm
from ppm.analyses.landmarks import landscape_of
from ppm.commands.main import main
from ppm.runtime.cycles.census import take_census
from ppm.runtime.cycles.search import QUICK, search_cycles

TURN = 2 * math.pi
VAN_DER_POL = "param mu = 1; x' = y; y' = mu*(1 - x^2)*y - x"


def rings(**values):
    """Cycles at r² = a, b and c round (x0, 0), for those that are positive. One compilation serves all."""
    defaults = {"k": 1, "a": -1, "b": -1, "c": -1, "x0": 0}
    model = radial("k*(a - q)*(b - q)*(c - q)", u="x - x0", parameters=defaults)
    return model.with_params(values)


def test_van_der_pol_has_its_published_period_and_amplitude():
    (cycle,) = ppm.loads(VAN_DER_POL).cycles().cycles
    assert cycle.period == pytest.approx(6.6632868593231301897, rel=1e-12)
    assert cycle.max[0] == pytest.approx(2.0086198608748431365, rel=1e-12)
    assert cycle.stability == "stable"
    assert cycle.surrounds == ((0, 0),)


@pytest.mark.parametrize("mu", [100, -100])
def test_a_relaxation_cycle_follows_dorodnitsyns_expansion(mu):
    (cycle,) = ppm.loads(VAN_DER_POL).with_params(mu=mu).cycles().cycles
    period = (3 - 2 * math.log(2)) * 100 + 3 * 2.338107 / 100 ** (1 / 3) - (2 / 3 * math.log(100) + 1.3232) / 100
    assert cycle.period == pytest.approx(period, rel=5e-5)
    assert cycle.stability == ("stable" if mu > 0 else "unstable")
    assert cycle.log_multiplier * mu < -1e6


@pytest.mark.parametrize("seed", range(25))
def test_random_nested_cycles(seed):
    chance = random.Random(seed)
    squares = np.cumprod([10 ** chance.uniform(-3, 1), *(1 + 10 ** chance.uniform(-2, 0.5) for _ in "bc")])
    a, b, c = squares.tolist()
    k = chance.choice([-1, 1]) * 10 ** chance.uniform(-3, 1) / (a * b * c)
    centre = chance.choice([0, 3])
    cycles = rings(k=k, a=a, b=b, c=c, x0=centre).cycles().cycles
    exponents = [-2 * TURN * k * q * np.prod([other - q for other in squares if other != q]) for q in squares]
    assert [cycle.max[0] - centre for cycle in cycles] == pytest.approx(np.sqrt(squares), rel=1e-6)
    assert [cycle.log_multiplier for cycle in cycles] == pytest.approx(exponents, rel=1e-4)
    assert [cycle.stability == "stable" for cycle in cycles] == [exponent < 0 for exponent in exponents]
    assert [cycle.period for cycle in cycles] == pytest.approx([TURN] * 3, rel=1e-10)


@pytest.mark.parametrize(("square", "centre"), [(1e-8, 1), (1e-12, 1), (1e-14, 0), (1e10, 0)])
def test_tiny_and_huge_cycles(square, centre):
    (cycle,) = rings(a=square, x0=centre, k=1 if square < 1 else square**-3).cycles().cycles
    assert cycle.max[1] == pytest.approx(math.sqrt(square), rel=1e-2 if square < 1e-9 else 1e-4)
    assert cycle.stability == "stable"


def test_two_cycles_merge_and_vanish():
    model = radial("(1 - q)^2 + e", parameters={"e": 0})
    assert stabilities(model.with_params(e="-1e-11")) == ["stable", "unstable"]
    assert stabilities(model.with_params(e="1e-11")) == []
    (cycle,) = model.cycles().cycles
    assert (cycle.stability, cycle.attracts_from, cycle.multiplier) == ("semi-stable", "inside", 1)
    assert cycle.max[0] == pytest.approx(1, rel=1e-9)


def test_a_triple_cycle_is_one_stable_cycle():
    (cycle,) = rings(a=1, b=1, c=1).cycles().cycles
    assert (cycle.stability, cycle.multiplier) == ("stable", 1)
    assert cycle.max[0] == pytest.approx(1, rel=1e-6)


def test_three_close_cycles_that_attract_strongly():
    assert stabilities(rings(k=1e5, a=1, b=1.02, c=1.04)) == ["stable", "unstable", "stable"]


def test_cycles_that_a_ray_crosses_several_times():
    cycles = sheared("(1 - q)*(2 - q)/3", "4*x^3 - 3*x", "12*x^2 - 3").cycles().cycles
    assert [cycle.max[0] for cycle in cycles] == pytest.approx([1, math.sqrt(2)], rel=1e-9)
    assert [cycle.log_multiplier for cycle in cycles] == pytest.approx([-2 * TURN / 3, 4 * TURN / 3], rel=1e-8)


@pytest.mark.parametrize(
    ("level", "surrounded"),
    [("-0.1", [1, 1]), ("0.1", [3]), ("-1e-9", [1, 1]), ("1e-9", [3]), ("1e-4", [3]), ("-1e-6", [1, 1]), ("0", [])],
)
def test_cycles_on_either_side_of_a_saddle_loop(level, surrounded):
    model = double_well("H - level", {"level": level})
    cycles = model.cycles().cycles
    assert [len(cycle.surrounds) for cycle in cycles] == surrounded
    for cycle in cycles:
        x, y = cycle.curve
        assert y**2 / 2 - x**2 / 2 + x**4 / 4 == pytest.approx(float(level), abs=1e-12)


def test_cycles_just_inside_and_just_outside_a_saddle_loop():
    cycles = double_well("1e3*(H + 1e-3)*(H - 1e-3)").cycles().cycles
    assert [(cycle.stability, len(cycle.surrounds)) for cycle in cycles] == [("unstable", 1)] * 2 + [("stable", 3)]


def test_a_cycle_that_hugs_the_axes():
    model = ppm.loads(QUADRANT + "x' = x*(1 - x/100) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.4)")
    (cycle,) = model.cycles().cycles

    def logarithmic(_, logs):
        x, y = np.exp(logs)
        return 1 - x / 100 - y / (1 + x), x / (1 + x) - 0.4

    run = solve_ivp(logarithmic, (0, cycle.period), np.log(cycle.point), "DOP853", rtol=1e-12, atol=1e-12, max_step=0.1)
    assert np.exp(run.y[:, -1]) == pytest.approx(cycle.point, rel=1e-7)
    assert math.log(cycle.min[0]) == pytest.approx(run.y[0].min(), rel=1e-3)
    assert cycle.min[0] < 1e-15
    assert cycle.times[-1] == pytest.approx(cycle.period)


def test_a_slow_state_that_swings_far_is_not_taken_to_escape():
    (cycle,) = ppm.loads("x' = y - x^3/3 + x; y' = -2e-6*x").cycles().cycles
    assert cycle.period == pytest.approx((3 - 2 * math.log(2)) / 2e-6, rel=2e-3)
    assert cycle.times[-1] == pytest.approx(cycle.period)
    assert np.abs(np.diff(cycle.curve)).max() < 0.1


def test_an_equilibrium_beside_the_origin_does_not_set_the_scale():
    assert stabilities(rings(a=1, x0=1e-15)) == ["stable"]


def test_badly_scaled_states():
    (cycle,) = ppm.loads("x' = 1e10*y; y' = 1e-8*((1 - (x/1e9)^2)*y - x/1e18)").cycles().cycles
    assert (cycle.period, cycle.max[0]) == pytest.approx((6.66328685932313e8, 2.00861986087e9), rel=1e-10)


def test_the_multiplier_of_a_discontinuous_field_counts_the_jumps():
    # Each half turn maps x + 1 to -(x - 1) * decay, so the map is affine.
    (cycle,) = ppm.loads("x' = y; y' = -x - 0.2*y + sign(y)").cycles().cycles
    half_turn = math.pi / math.sqrt(0.99)
    decay = math.exp(-0.1 * half_turn)
    assert (cycle.period, cycle.multiplier) == pytest.approx((2 * half_turn, decay**2), rel=1e-9)
    assert cycle.max[0] == pytest.approx((1 + decay) / (1 - decay), rel=1e-9)


@pytest.mark.parametrize(
    ("text", "families"),
    [
        (QUADRANT + "x' = x*(1 - y); y' = y*(x - 1)", 1),
        ("x' = y; y' = x - x^3", 3),
        ("x' = 1 - exp(y); y' = exp(x) - 1", 1),
    ],
)
def test_closed_orbits_round_a_centre_are_no_limit_cycles(text, families):
    found = ppm.loads(text).cycles()
    assert (found.cycles, len(found.families), found.unresolved) == ((), families, ())
    assert "They are not limit cycles" in str(found)


def test_a_centre_is_recognised_without_the_exact_analysis():
    system = ppm.loads(QUADRANT + "x' = x*(1 - y); y' = y*(x - 1)")._system
    unknown = [mark._replace(role="other") for mark in landscape_of(system).landmarks]
    found = search_cycles(system, [], unknown)
    assert not found.cycles
    assert [family.periods[0] for family in found.families] == pytest.approx([TURN], rel=1e-6)


def test_a_very_weak_focus_is_no_centre():
    system = rings(a=0, b=0, c=0)._system
    found = search_cycles(system, system.parameter_floats(), [landscape_of(system).landmarks[0]._replace(role="other")])
    assert (found.cycles, found.families) == ((), ())


def test_a_centre_inside_a_limit_cycle():
    found = radial("if q < 1 then 0 else (q - 1)*(4 - q)").cycles()
    assert [cycle.max[0] for cycle in found.cycles] == pytest.approx([2])
    assert [family.max[0] for family in found.families] == pytest.approx([1], rel=1e-2)


def test_endless_cycles_are_reported_as_unfinished():
    found = ppm.loads("x' = y; y' = -x + 0.3*sin(y)").cycles()
    # To first order in the damping, the amplitudes are the zeros of Bessel's J₁.
    assert [cycle.max[1] for cycle in found.cycles[:3]] == pytest.approx([3.8317, 7.0156, 10.1735], rel=2e-2)
    assert found.unresolved
    assert "Undecided" in str(found)


def test_only_a_proof_makes_the_list_complete():
    assert ppm.loads("x' = x; y' = -y").cycles().complete
    assert not ppm.loads("x' = -x; y' = -y").cycles().complete


def test_the_quick_search_agrees():
    system = rings(a=1, b=2, c=3, k=0.1)._system
    found = search_cycles(system, system.parameter_floats(), landscape_of(system).landmarks, QUICK)
    assert [cycle.max[0] ** 2 for cycle in found.cycles] == pytest.approx([1, 2, 3])


def test_a_census_of_many_parameter_values():
    squares = np.sort(np.random.default_rng(0).uniform(-1, 3, (200, 3)))
    table = np.column_stack([np.full(200, 0.2), squares, np.zeros(200)])
    table[0, 0] = 0  # a centre
    census = take_census(rings()._system, table, np.zeros((200, 2)), np.ones((200, 2)))
    assert census.doubtful[0]
    assert census.doubtful.sum() < 10
    for row in np.flatnonzero(~census.doubtful):
        assert census.max[census.row == row, 0] ** 2 == pytest.approx(squares[row][squares[row] > 0], rel=1e-5)
    assert census.period == pytest.approx(TURN)


def test_the_curve_is_an_orbit_forwards_in_time():
    (cycle,) = rings(a=4, k=-0.1).cycles().cycles
    assert cycle.stability == "unstable"
    angles = math.atan2(cycle.point[1], cycle.point[0]) + cycle.times
    assert cycle.curve == pytest.approx(2 * np.array([np.cos(angles), np.sin(angles)]), abs=1e-9)


def test_the_command_and_pickling(capsys):
    assert main(["cycles", VAN_DER_POL, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == pickle.loads(pickle.dumps(ppm.loads(VAN_DER_POL).cycles())).to_dict()
    assert {"stability", "period", "multiplier", "point", "min", "max", "surrounds", "curve"} < set(
        printed["cycles"][0]
    )
    assert main(["cycles", "x' = y; y' = sin(t) - x"]) == 2
    assert "cannot find cycles" in capsys.readouterr().err
