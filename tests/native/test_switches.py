"""Piecewise fields, sliding and resets, against closed forms."""

import math

import numpy as np
import pytest

import ppm

BALL = "param e = 0.5; x' = v; v' = -1; when x < 1 set v = -e*v"


@pytest.mark.parametrize(
    ("text", "start", "until", "end"),
    [
        ("x' = if t > 1 and t < 1.000001 then 1e6 else 0; y' = x", (0, 0), 3, (1, 2 - 5e-7)),
        ("x' = 1; y' = if (x - 1)^2 < 1e-6 then 1e3 else 0", (0, 0), 3, (3, 2)),
        ("x' = if sin(t) > 0.9999 then 1 else 0; y' = 0", (0, 0), 60, (20 * math.acos(0.9999), 0)),
        ("x' = 1; y' = abs(x) + min(x, 1) + max(x, 0)", (-1, 0), 3, (2, 5.5)),
        ("x' = 1; y' = abs(x) + min(x, 1) + max(x, 0)", (2, 5.5), -3, (-1, 0)),
        ("x' = 1; y' = abs(abs(x) - 1) + abs(sign(x) + x - 2)", (0, 0), 2, (2, 2)),
        ("x' = 1; y' = (if x > 1 then 1 else 0) + (if 2*x > 2 then 1 else 0)", (0, 0), 2, (2, 2)),
        ("x' = 1; y' = if x > 0 then (if log(x) > 0 then 2 else 1) else 0", (-1, 0), 3, (2, 3)),
        ("x' = sign(x); y' = if x >= 0 then 1 else 2", (0, 0), 2, (0, 2)),
        ("x' = y; y' = -sign(x)", (0.5, 0), 40, (0.5, 0)),
        ("x' = -sign(x) + 0.5; y' = 1", (1, 0), 5, (0, 5)),
        ("x' = -sign(x) + 0.5; y' = 1", (0, 0), 5, (0, 5)),
        ("x' = sign(x); y' = 1", (1, 0), -5, (0, -5)),
        ("x' = -sign(x) + t/2; y' = 1", (0.1, 0), 4, (1, 4)),
        ("x' = -sign(x - (if t < 2 then 0 else 5)); y' = 1", (1, 0), 4, (2, 4)),
        ("x' = -sign(x - sign(t - 2) - sign(t - 8) - sign(t - 9)); y' = 1", (-2, 0), 3, (-2, 3)),
        ("x' = -sign(x); y' = if sign(x) > 0.5 then 4 else 0", (1, 0), 3, (0, 8)),
        ("x' = 1; y' = -3*sign(y - abs(x))", (-1, 2), 3, (2, 2)),
        ("x' = y; y' = if x > 0 then sign(y) else 1", (0, 0), 2, (2, 2)),
        ("x' = -sign(x); y' = -sign(y)", (1, 2), 5, (0, 0)),
        ("x' = 1; y' = -2*sign(y - sin(x))", (0, 1), 20, (20, math.sin(20))),
        ("x' = y; y' = -x - 0.1*sign(y)", (1.05, 0), 1e6, (-0.05, 0)),
        ("x' = x*(1 - x) - (if x > 0.5 then x else 0); y' = 0", (0.1, 0), 50, (0.5, 0)),
        ("x' = -abs(x - 1) + 2*(1 - x); y' = max(x, 1) - y", (3, 0), 500, (1, 1)),
        ("x' = 2 - x; y' = 0; when x >= 1 set x = 0, y = y + 1", (0, 0), 10.5 * math.log(2), (2 - math.sqrt(2), 10)),
        ("x' = 1; y' = 0; when t >= 1 set y = y + 1; when y > 0.5 set x = 10*x", (0, 0), 2, (11, 1)),
        (BALL, (1.5, 0), 2.25, (1 + 1 / 32, 0)),
    ],
)
def test_switches_are_located(text, start, until, end):
    orbit = ppm.loads(text).simulate(until, start, tol=1e-10)
    assert orbit.status == "ok", orbit.message
    assert orbit.end == pytest.approx(end, rel=1e-7, abs=1e-8)
    assert orbit.steps < 3000


def test_a_reset_is_stored_before_and_after():
    orbit = ppm.loads(BALL).simulate(1.5, (1.5, 0))
    (jump,) = np.flatnonzero(np.diff(orbit.t) == 0)
    assert orbit.t[jump] == pytest.approx(1)
    assert orbit.y[1, jump : jump + 2] == pytest.approx([-1, 0.5])
    assert orbit([0.5, 1.25])[1] == pytest.approx([-0.5, 0.25])


@pytest.mark.parametrize("e", [0.05, 0.5, 0.95])
def test_a_bouncing_ball_stops_where_its_bounces_accumulate(e):
    orbit = ppm.loads(BALL).with_params(e=e).simulate(100, (1.5, 0))
    assert (orbit.status, orbit.t_end) == ("singular", pytest.approx((1 + e) / (1 - e), rel=1e-5))
    assert orbit.y[0].min() > 1 - 1e-9


def test_switches_that_accumulate_end_the_orbit():
    orbit = ppm.loads("x' = y; y' = -2*sign(x) - sign(y)").simulate(100, (1, 0))
    assert orbit.end == pytest.approx((0, 0), abs=1e-6)


def test_lanes_agree_with_single_orbits():
    model = ppm.loads("x' = y; y' = -x - 0.3*sign(y) + 0.5*sin(t/3); when x > 1 set y = -y/2")
    starts = np.random.default_rng(0).uniform(-1, 1, (20, 2))
    ends = model.ensemble(starts, 30)
    assert ends.end == pytest.approx(np.array([model.simulate(30, start).end for start in starts]), abs=1e-7)


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("param e = 0.7; x' = y; y' = if x > e then -2 else e - x", (0, 1)),
        ("param e = 0.7; x' = y; y' = -1; when x < e/10 set y = -e*y + t/10", (1, 0)),
        ("param e = 0.7; x' = -sign(x - e*y); y' = x/4", (2, 1)),
    ],
)
def test_sensitivities_jump_at_events(text, start):
    model, h = ppm.loads(text), 1e-6
    slopes = model.simulate(4, start, sensitivity=["e", "y"]).sensitivity

    def end(de, dy):
        return np.array(model.with_params(e=0.7 + de).simulate(4, (start[0], start[1] + dy)).end)

    assert slopes["e"][:, -1] == pytest.approx((end(h, 0) - end(-h, 0)) / (2 * h), rel=1e-5, abs=1e-7)
    assert slopes["y"][:, -1] == pytest.approx((end(0, h) - end(0, -h)) / (2 * h), rel=1e-5, abs=1e-7)
