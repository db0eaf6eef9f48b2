"""Curves, return maps, fates and compiled expressions, on systems that are solved in polar coordinates."""

import math

import numpy as np
import pytest

import ppm
from ppm.compiler.native.stops import Stop
from ppm.runtime.native.evaluator import evaluator
from ppm.runtime.orbits.curves import trace_curves
from ppm.runtime.orbits.returns import first_returns

# r' = r (m - r^2), and the angle grows at the rate w.
HOPF = ppm.loads("param m = 0.25, w = 2; x' = x*(m - x^2 - y^2) - w*y; y' = y*(m - x^2 - y^2) + w*x")._system
BISTABLE = ppm.loads("x' = x - x^3; y' = y*(y - 1)")._system


def radius(start, t, m=0.25):
    return (1 / m + (start**-2 - 1 / m) * np.exp(-2 * m * t)) ** -0.5


def test_the_return_map_and_its_derivatives():
    starts, h = np.linspace(0.1, 0.9, 11), 1e-6
    found = first_returns(HOPF, np.outer(starts, [0.6, 0.8]), (0, 0), (0.6, 0.8), derivatives=["m", "w"])
    assert (found.stop == Stop.CROSSED).all()
    assert found.s == pytest.approx(radius(starts, math.pi), rel=1e-12)
    assert found.time == pytest.approx(math.pi, rel=1e-12)
    by_m = (radius(starts, math.pi, 0.25 + h) - radius(starts, math.pi, 0.25 - h)) / (2 * h)
    assert found.ds[:, 0] == pytest.approx(by_m, rel=1e-8)
    assert found.dtime[0] == pytest.approx([0, -math.pi / 2], abs=1e-11)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_cycle_gives_its_multiplier_and_extents(direction):
    found = first_returns(HOPF, [(0.3, 0.4)], (0, 0), (3, 4), direction=direction)
    assert found.divergence[0] == pytest.approx(-direction * math.pi / 2, rel=1e-11)
    assert [*found.low[0], *found.high[0]] == pytest.approx([-0.5, -0.5, 0.5, 0.5], rel=1e-12)


def test_gates_count_only_within_their_span_and_sense():
    origins, alongs = [[(0, 0), (0, 0), (0, 0.4999999), (0, 0)]], [[(1, 1), (1, 2), (1, 0), (-1, 0)]]
    spans = [[(1, 2), (0, 1), (-1, 1), (0, 1)]]
    found = first_returns(HOPF, [(0.5, 0)], origins, alongs, span=spans, sense=[[1, -1, -1, 1]])
    assert (found.index[0], found.s[0]) == (2, pytest.approx(-math.sqrt(0.25 - 0.4999999**2), rel=1e-5))


def test_a_return_map_stops_early():
    values = [(-9, 1), (9, 1), (0.25, 1e-3), (0.25, 0.1)]
    options = {"box": ((-2, 2), (-2, 2)), "duration": [50, 50, 50, 1], "settle": 1e-6}
    found = first_returns(HOPF, [(0.5, 0)] * 4, (0, 0), (1, 0), params=values, max_steps=40, **options)
    assert found.stop.tolist() == [Stop.SETTLED, Stop.LEFT_BOX, Stop.TIME, Stop.TIME]
    assert first_returns(HOPF, [(0.5, 0)], (0, 0), (1, 0), max_steps=2).stop[0] == Stop.STEPS


def test_a_return_map_crosses_a_trough_below_the_floats():
    closed = ppm.loads("x' = x*(1 - y); y' = y*(x - 1)")._system
    found = first_returns(closed, [(1000, 1)], (1, 1), (1, 0))
    assert (found.stop[0], found.s[0]) == (Stop.CROSSED, pytest.approx(999, rel=1e-9))


def test_the_multiplier_counts_the_jumps_of_a_switch():
    friction = ppm.loads("x' = y; y' = -x - 0.1*sign(y)")._system
    found = first_returns(friction, [(0, 2), (0, 2 + 1e-6)], (0, 0), (0, 1))
    # The map's slope is the change of area times the ratio of the speeds across the section.
    assert np.diff(found.s)[0] / 1e-6 == pytest.approx(math.exp(found.divergence[0]) * 2 / found.s[0], rel=1e-5)


def test_curves_are_evenly_sampled_and_stop_as_told():
    (spiral,) = trace_curves(HOPF, [(0.01, 0)], scale=(1, 1), length=5, spacing=0.01)
    assert (spiral.stop, spiral.length) == (Stop.LENGTH, pytest.approx(5, abs=0.01))
    assert np.hypot(*np.diff(spiral.points, axis=0).T).max() <= 0.01
    assert np.hypot(*spiral.points.T) == pytest.approx(radius(0.01, spiral.t), rel=1e-8)
    options = {"direction": -1, "box": ((-1, 1), (-1, 1)), "targets": [(5, 5, 1, 1), (0, 0, 0.1, 0.1)]}
    outward, inward, inside = trace_curves(HOPF, [(0.6, 0), (0.4, 0), (0.05, 0)], scale=(1, 1), **options)
    assert (outward.stop, np.abs(outward.points[-1]).max()) == (Stop.LEFT_BOX, 1)
    assert (inward.stop, inward.target, inside.stop) == (Stop.TRAPPED, 1, Stop.SETTLED)


def test_a_curve_does_not_settle_beside_a_saddle():
    closed = ppm.loads("x' = x*(1 - y); y' = y*(x - 1)")._system
    (loop,) = trace_curves(closed, [(1000, 1)], scale=(1000, 1000), length=5)
    assert loop.stop == Stop.LENGTH


def test_orbits_stop_in_their_traps_or_escape():
    starts, no_gates = np.random.default_rng(0).uniform(-2, 2, (500, 2)), np.empty((1, 0, 2))
    traps = [(1, 0, 100, 0, 100, 7), (-1, 0, 100, 0, 100, 4)]
    ends = first_returns(BISTABLE, starts, no_gates, no_gates, duration=100, ellipses=traps)
    assert (ends.index == np.where(starts[:, 1] > 1, -1, np.where(starts[:, 0] > 0, 7, 4))).all()
    assert (ends.stop == np.where(starts[:, 1] > 1, Stop.ESCAPED, Stop.TRAPPED)).all()


def test_expressions_broadcast_with_their_parameters():
    field = evaluator(HOPF.equations, HOPF.parameter_names)
    assert field([1, 2], 0, [(0, 1), (5, 3)]).tolist() == [[-1, 2], [1, 6]]
    assert field.at(1, 0, (0, 1)).tolist() == [-1, 1]
    for call in (lambda: field(1, 0, [1]), lambda: field.at(1, 0, [1, 2, 3])):
        with pytest.raises(ppm.InputError, match="2 parameter values"):
            call()
