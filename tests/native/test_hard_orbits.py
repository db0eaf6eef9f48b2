"""Orbits that trouble integrators, each against its closed form or an independent solver."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import ppm

POPULATIONS = "state x >= 0; state y >= 0; "


def simulate(text, start, until, **options):
    orbit = ppm.loads(text).simulate(until, start, **options)
    assert np.isfinite(orbit.y).all()
    return orbit


def integral(function, low, high, **options):
    return quad(function, low, high, epsabs=0, epsrel=1e-12, limit=200, **options)[0]


@pytest.mark.parametrize(
    ("text", "start", "until", "end"),
    [
        ("x' = 1; y' = sqrt(x)", (0, 0), 4, (4, 16 / 3)),
        ("x' = 1; y' = sqrt(x - 1)", (1, 0), 4, (5, 16 / 3)),
        ("x' = -1; y' = sqrt(max(x - 1, 0))", (5, 0), 6, (-1, 16 / 3)),
        ("x' = 1; y' = if x > 0 then x^1.5 else 0", (-1, 0), 5, (4, 64 / 5)),
        ("x' = -1; y' = sqrt(x^2)", (1, 0), 3, (-2, 2.5)),
        (POPULATIONS + "x' = -sqrt(x); y' = x", (1, 0), 5, (0, 2 / 3)),
        (POPULATIONS + "x' = x - sqrt(x)*y; y' = x^0.3*y - y", (0, 1), 2, (0, math.exp(-2))),
        ("param n = 2.5; x' = 1; y' = x^n", (0, 0), 4, (4, 128 / 3.5)),
        ("param n = 2; x' = 1; y' = x^n", (-1, 0), 3, (2, 3)),
        ("x' = 1; y' = x^31", (-0.5, 0), 1.5, (1, (1 - 0.5**32) / 32)),
        ("x' = 1; y' = t^40/(1 + t^40)", (0, 0), 3, (3, integral(lambda t: t**40 / (1 + t**40), 0, 3, points=[1]))),
        ("x' = exp(-(t - 50)^2/0.0001); y' = 0", (0, 0), 100, (0.01 * math.sqrt(math.pi), 0)),
        ("x' = 1 + tanh(1000*(t - 7)); y' = 1/(1 + exp(1000*(3 - t)))", (0, 0), 10, (6, 7)),
        ("x' = 1/cosh(1000*(t - 3))^2; y' = 1", (0, 0), 10, (0.002, 10)),
        ("x' = 1; y' = exp(1000*x)/(1 + exp(1000*x))", (-3, 0), 10, (7, 7)),
        ("x' = 1; y' = sin(x)/x", (0, 0), 3, (3, integral(lambda x: math.sin(x) / x, 0, 3))),
        ("x' = 1; y' = sin(x)/x", (-3, 0), 6, (3, 2 * integral(lambda x: math.sin(x) / x, 0, 3))),
        ("x' = 1; y' = sin(t)/t", (0, 0), 3, (3, integral(lambda x: math.sin(x) / x, 0, 3))),
        ("x' = 1; y' = (x^2 - 1)/(x - 1)", (0, 0), 2, (2, 4)),
        ("x' = 0; y' = (x + 55)/(1 - exp(-(x + 55)/10)) - y", (-55, 0), 2, (-55, 10 * (1 - math.exp(-2)))),
        ("x' = -55 - x; y' = (x + 55)/(1 - exp(-(x + 55)/10)) - y", (-50, 0), 200, (-55, 10)),
        ("x' = -x; y' = x/(exp(x) - 1) - y", (1, 0), 2000, (0, 1)),
        ("x' = 1e-8*x*(1 - x/1e9); y' = -1e-8*y", (1e8, 1e-30), 1e8, (1e9 / (1 + 9 / math.e), 1e-30 / math.e)),
        ("x' = 1e25*y; y' = -1e25*x", (1e-9, 0), 1e-25, (1e-9 * math.cos(1), -1e-9 * math.sin(1))),
        ("x' = 1e-25*y; y' = -1e-25*x", (1, 0), -1e25, (math.cos(1), math.sin(1))),
        ("x' = 1; y' = (x + 1)^2 - x^2 - 2*x - 1 + sin(x)^2 + cos(x)^2 - 1", (0.1, 0), 5, (5.1, 0)),
    ],
)
def test_awkward_functions_and_scales(text, start, until, end):
    orbit = simulate(text, start, until, tol=1e-10)
    assert orbit.status == "ok", orbit.message
    assert orbit.t[-1] == until
    assert orbit.y[:, -1].tolist() == [pytest.approx(value, rel=1e-8, abs=0 if value else 1e-12) for value in end]


@pytest.mark.parametrize(
    ("text", "start", "status", "time"),
    [
        ("x' = x^2; y' = -y", (1, 1), "escaped", 1),
        ("x' = 1 + x^2; y' = 0", (0, 0), "escaped", math.pi / 2),
        ("x' = exp(x); y' = 1", (0, 0), "escaped", 1),
        ("x' = x^2; y' = 1/(1 + exp(5*x^2))", (1, 0), "escaped", 1),
        ("x' = x^9; y' = 1", (1, 0), "escaped", 1 / 8),
        ("x' = x*(x^2 + y^2) - y; y' = y*(x^2 + y^2) + x", (1, 0), "escaped", 1 / 2),
        ("x' = -1/x; y' = 1", (1, 0), "singular", 1 / 2),
        ("x' = 1/(1 - x); y' = 1", (0, 0), "singular", 1 / 2),
        ("x' = 1; y' = 1/(1 - x)^2", (0, 0), "escaped", 1),
        ("x' = 1; y' = 1/sqrt(1 - x)", (0, 0), "singular", 1),
        ("x' = -1; y' = sqrt(x)", (1, 0), "singular", 1),
        ("x' = -1; y' = log(x)", (1, 0), "singular", 1),
        ("x' = x; y' = y*(1 - y/x)", (0, 1), "singular", 0),
        ("x' = x*(1 - x) - x*y/(x + y); y' = x*y/(x + y) - y/2", (0, 0), "singular", 0),
        (POPULATIONS + "x' = -x - 1; y' = x", (1, 0), "escaped", math.log(2)),
        (POPULATIONS + "x' = -x - 1; y' = x", (0, 1), "escaped", 0),
        ("state x in [0, 5]; x' = x; y' = 0", (1, 0), "escaped", math.log(5)),
        ("state x >= 0; x' = -1 - sqrt(x); y' = 1", (1, 0), "escaped", 2 - 2 * math.log(2)),
        ("state x >= 0; x' = y; y' = 1", (0.4999, -1), "escaped", 1 - math.sqrt(0.0002)),
    ],
)
def test_an_orbit_that_cannot_go_on_says_when_and_why(text, start, status, time):
    orbit = simulate(text, start, 3, tol=1e-10)
    assert (orbit.status, orbit.t[-1]) == (status, pytest.approx(time, abs=1e-7)), orbit.message
    assert (np.diff(orbit.t) > 0).all()


def test_exponential_growth_beyond_the_floats_is_an_escape():
    orbit = simulate("x' = x; y' = 0", (1, 0), 1000)
    assert orbit.status == "escaped"
    assert orbit.y[0, -1] == pytest.approx(math.exp(orbit.t[-1]), rel=1e-9)


@pytest.mark.parametrize("prey", [30, 1000])
def test_a_trough_of_any_depth_is_crossed(prey):
    def in_logarithms(_, u):
        return 1 - math.exp(min(u[1], 9)), math.exp(min(u[0], 9)) - 1

    until = 2.5 * prey
    peer = solve_ivp(in_logarithms, (0, until), (math.log(prey), 0), "DOP853", rtol=1e-13, atol=1e-13, max_step=1)
    orbit = simulate(POPULATIONS + "x' = x*(1 - y); y' = y*(x - 1)", (prey, 1), until, tol=1e-13)
    assert orbit.status == "ok"
    assert orbit.y.min() >= 0
    assert np.count_nonzero(np.diff(orbit.y[0] > 2)) >= 5
    assert orbit.y[:, -1] == pytest.approx(np.exp(peer.y[:, -1]), rel=1e-5, abs=1e-250)


@pytest.mark.parametrize(("rate", "dive"), [("t - 25", 50), ("t - 300", 600), ("t^7/10^7 - 100", 10 * 800 ** (1 / 7))])
def test_a_population_comes_back_on_time_after_a_slow_passage(rate, dive):
    model = ppm.loads(f"x' = x*({rate} - x); y' = 0")
    field = ppm.loads(f"u' = {rate} - exp(min(u, 20)); y' = 0").rhs
    peer = solve_ivp(field, (0, dive + 0.05), (0, 0), "DOP853", rtol=1e-13, atol=1e-13, max_step=0.5)
    assert model.simulate(dive + 0.05, (1, 0), tol=1e-12).end[0] == pytest.approx(math.exp(peer.y[0, -1]), rel=1e-7)
    assert model.simulate(2 * dive, (1, 0)).end[0] == pytest.approx(field(2 * dive, (-99, 0))[0], rel=1e-3)


def test_extinction_into_a_singular_origin():
    model = ppm.loads(POPULATIONS + "x' = x*(x - 1); y' = y*(1 - y/x)")
    orbit, ends = model.simulate(5000, (0.5, 0.5)), model.ensemble([(0.5, 0.5), (0.1, 2)], 5000)
    assert [orbit.status, *ends.status] == ["singular"] * 3
    assert 0 <= orbit.y.min() <= max(*orbit.end, ends.end.max()) < 1e-200
    x, y = orbit(400)
    assert (x, y / x) == pytest.approx((math.exp(-400), 2), rel=1e-6)


def test_nearing_the_edge_of_the_domain_is_not_leaving_it():
    orbit = simulate("state x >= 0; state y in [0, 1]; x' = 1 - y - x; y' = 1 - y", (1, 0), 3000, tol=1e-4)
    assert orbit.status == "ok"
    assert orbit.y.min() >= 0
    assert orbit.y[1].max() <= 1


@pytest.mark.parametrize("method", ["auto", "implicit"])
def test_stiff_van_der_pol(method):
    model = ppm.loads("x' = y; y' = 1000*(1 - x^2)*y - x")
    peer = solve_ivp(
        model.rhs, (0, 1000), (2, 0), "LSODA", jac=model.jacobian, rtol=1e-11, atol=1e-14, t_eval=[500, 1000]
    )
    orbit = model.simulate(1000, (2, 0), method=method)
    assert orbit.steps < 2000
    assert orbit([500, 1000]) == pytest.approx(peer.y, rel=1e-6)
    assert model.ensemble([(2, 0)] * 3, 1000, method=method).end[2] == pytest.approx(peer.y[:, -1], rel=1e-6)


def test_a_stiff_orbit_does_not_step_over_a_pulse():
    orbit = simulate("x' = 1e7*(y - x); y' = if t > 5 and t < 5.001 then 1000 else 0", (0, 1), 10)
    assert orbit.steps < 2000
    assert orbit.end == pytest.approx((2, 2), rel=1e-9)


def test_a_stiff_orbit_leaves_its_domain_on_time():
    orbit = simulate(POPULATIONS + "x' = 1e7*(y + 1 - x); y' = -1", (0, 2), 10)
    assert (orbit.status, orbit.t_end) == ("escaped", pytest.approx(2, rel=1e-6))


def test_a_stiff_population_comes_back_from_a_deep_trough():
    def in_logarithm(_, u):
        x = math.exp(min(u[0], 5))
        return 1e5 * (1 - x / 3 - u[1] / (0.3 + x)), u[1] * (x / (0.3 + x) - 0.3)

    text = POPULATIONS + "x' = 1e5*(x*(1 - x/3) - x*y/(0.3 + x)); y' = y*(x/(0.3 + x) - 0.3)"
    peer = solve_ivp(in_logarithm, (0, 13), (math.log(0.5), 0.5), "LSODA", rtol=1e-11, atol=1e-11)
    assert peer.y[0].min() < -1e4
    assert simulate(text, (0.5, 0.5), 13).end[1] == pytest.approx(peer.y[1, -1], rel=1e-5)


def test_a_stiff_orbit_does_not_step_over_a_pole():
    orbit = simulate("x' = 1e7*(t - x); y' = 1/(1 - x)^2", (0, 0), 3)
    assert (orbit.status != "ok", orbit.t_end) == (True, pytest.approx(1, rel=1e-6))


def test_accuracy_holds_on_and_beside_a_removable_pole():
    rate = "(x + 55)/(1 - exp(-(x + 55)/10))"
    resting = ppm.loads(f"x' = -55 - x; y' = {rate} - y").ensemble([(-50, 0)], 200, tol=1e-7)
    assert resting.end[0] == pytest.approx((-55, 10), rel=1e-6)
    orbit = simulate(f"x' = 1; y' = {rate}", (-55, 0), 3, sensitivity="x")
    assert orbit.sensitivity["x"][1, -1] == pytest.approx(3 / (1 - math.exp(-0.3)) - 10, rel=1e-6)


def test_an_end_that_is_out_of_reach_fails_at_once():
    orbit = simulate("x' = 1e15*(y - x); y' = 1", (0, 1), 10, method="taylor")
    assert orbit.status == "failed"
    assert "method" in orbit.message
