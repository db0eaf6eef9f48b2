import math
from fractions import Fraction

import numpy as np
import pytest
from numerics.processors import ARM, runnable_targets
from scipy.integrate import solve_ivp
from scipy.special import ive

from ppm.compiler.derivative import differentiate, jacobian
from ppm.compiler.expr import TIME, X, Y, apply, param, state
from ppm.compiler.native.implicit.kernel import write_kernel
from ppm.compiler.native.implicit.tableau import STAGES, tableau
from ppm.compiler.native.target import assembly
from ppm.runtime.orbits import implicit
from ppm.runtime.orbits.implicit import ImplicitIntegrator, Outcome, implicit_integrator

K = param("k")
SIN, COS = apply("sin", TIME), apply("cos", TIME)
VAN_DER_POL = (Y, K * (1 - X**2) * Y - X)
TRACKING = (-K * (X - SIN) + COS, X - Y)  # Prothero and Robinson's x = sin t, and y = (sin t - cos t)/2
KAPS = (-(K + 2) * X + K * Y**2, X - Y - Y**2)  # x = exp(-2t), y = exp(-t)
TARGETS = runnable_targets()


def run(equations, start, until, k=0.0, tol=1e-9, guards=(), time=0.0, **options):
    integrator = implicit_integrator(equations, ("k",), guards)
    return integrator.run(time, start, until, [k], tol, **{"hand_back": False} | options)


def test_the_nodes_make_a_quadrature_of_order_13():
    nodes, weights = tableau().nodes[:STAGES], np.linalg.inv(tableau().slopes[:STAGES])[-1]
    errors = [abs(weights @ nodes**k - 1 / (k + 1)) for k in range(14)]
    assert max(errors[:13]) < 1e-14 < 1e-9 < errors[13]


def test_one_step_has_a_local_error_of_order_14():
    def error(h):
        leg = run((Y, -X), (1, 0), h, tol=1e-3, step=h, scales=(1e3, 1e3))
        assert leg.steps == 1
        return math.dist(leg.state, (math.cos(h), -math.sin(h)))

    assert math.log2(error(3.0) / error(1.5)) == pytest.approx(14, abs=0.3)


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-9, 1e-12])
@pytest.mark.parametrize("k", [1, 1e3, 1e9])
def test_samples_inside_steps_meet_the_tolerance(k, tol):
    t = np.linspace(0, 20, 1001)
    leg = run(TRACKING, (0, -0.5), 20, k, tol, times=t)
    assert leg.outcome == Outcome.DONE and leg.steps < 400
    assert np.array_equal(leg.t, t)
    assert np.abs(leg.y - [np.sin(t), (np.sin(t) - np.cos(t)) / 2]).max() < 2 * tol


@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("k", [1e2, 1e10])
def test_the_error_stays_relative_over_hundreds_of_decades(k, tol):
    leg = run(KAPS, (1, 1), 300, k, tol)
    assert np.abs(leg.y / np.exp([-2 * leg.t, -leg.t]) - 1).max() < 10 * tol


@pytest.mark.parametrize("target", TARGETS)
def test_van_der_pol_agrees_with_scipy_on_every_instruction_set(target):
    def rates(t, u):
        return u[1], 100 * (1 - u[0] ** 2) * u[1] - u[0]

    expected = solve_ivp(rates, (0, 100), (2, 0), "LSODA", rtol=1e-12, atol=1e-14).y[:, -1]
    leg = ImplicitIntegrator(VAN_DER_POL, ["k"], target=TARGETS[target]).run(0, (2, 0), 100, [100], 1e-10)
    np.testing.assert_allclose(leg.state, expected, rtol=1e-8)


def test_the_kernel_compiles_for_arm():
    assert "fmla" in assembly(str(write_kernel(TRACKING, ["k"], [X])), ARM)


def test_jumps_shorter_than_the_spacing_of_floats_in_time():
    k = 1e9
    leg = run(VAN_DER_POL, (2, 0), 2 * k, k)
    crossings = leg.t[1:][np.diff(np.sign(leg.y[0])) != 0]
    np.testing.assert_allclose(crossings / k, np.array([1, 2]) * (1.5 - math.log(2)), rtol=1e-8)


def test_backward_time():
    t = np.linspace(5, -1, 50)
    leg = run(TRACKING, (math.sin(5), (math.sin(5) - math.cos(5)) / 2), -1, -1e6, time=5, times=t)
    assert leg.time == -1 and leg.steps < 100
    np.testing.assert_allclose(leg.y[0], np.sin(t), atol=1e-9)


def test_sensitivities_of_a_stiff_orbit():
    equations = (-(10**6) * (X - Y**2) - 2 * K * X, -K * Y)  # x = y^2, y = exp(-k t)
    (p, q, r, s), by_k = jacobian(equations), differentiate(equations, K)
    variations = (p * state(2) + q * state(3) + by_k[0], r * state(2) + s * state(3) + by_k[1])
    t = np.linspace(0, 4, 20)
    leg = run(equations + variations, (1, 1, 0, 0), 4, 0.7, times=t)
    assert leg.steps < 100
    np.testing.assert_allclose(leg.y[2:], [-2 * t * np.exp(-1.4 * t), -t * np.exp(-0.7 * t)], rtol=1e-8)


def test_an_axis_is_invariant_and_extinction_never_turns_negative():
    equations = (X * (Y - K), 1 - Y + X)
    assert not run(equations, (0, 3), 50, 1e4).y[0].any()
    for tol in (0.1, 1e-9):
        leg = run(equations, (1, 3), 50, 1e4, tol)
        assert leg.y.min() == 0 and leg.state == pytest.approx((0, 1))


def test_fast_growth_across_an_axis_costs_nothing_on_it():
    leg = run((K * X, -K * (Y - SIN)), (0, 0), 10, 1e8)
    assert leg.state[0] == 0 and leg.steps < 200


def test_a_logarithm_comes_back_from_far_below_the_range_of_floats():
    leg = run((10**4 * (TIME - 1), -K * (Y - apply("exp", X))), (0, 1), 2, 1e12, scales=(1, 0))
    assert leg.y[0].min() < -4000
    assert leg.state == pytest.approx((0, 1 - 1e-8), abs=1e-9)


def test_relaxation_cycles_of_a_fast_prey_in_logarithms_agree_with_scipy():
    def rates(prey, predator):
        return 10**4 * (1 - prey / 3 - 3 * predator / (1 + 3 * prey)), predator * (
            3 * prey / (1 + 3 * prey) * 3 - 1
        ) / 3

    def scipy_rates(t, u):
        return rates(math.exp(min(u[0], 5)), u[1])

    expected = solve_ivp(scipy_rates, (0, 20), (0, 0.5), "LSODA", rtol=1e-12, atol=1e-12).y[:, -1]
    leg = run(rates(apply("exp", X), Y), (0, 0.5), 20, scales=(1, 0))
    assert leg.y[0].min() < -1000
    np.testing.assert_allclose(leg.state, expected, rtol=1e-6)


@pytest.mark.parametrize(("k", "end"), [(1, 4), (-1, 0)])
def test_a_branch_chosen_by_a_parameter(k, end):
    target = apply("if", apply("lt", 0, K), Y ** (K + 1), apply("sqrt", -K) - 1)
    assert run((10**6 * (target - X), 2 - Y), (1, 1), 50, k).state == pytest.approx((end, 2))


def test_a_growing_mode_is_not_damped():
    leg = run((K * X * (1 - X), -Y), (1e-200, 1), 1, 1e6, 1e-3, step=1.0, scales=(1, 1))
    assert leg.state[0] == pytest.approx(1)


@pytest.mark.parametrize("rate", [K * (X - 1 - Y), K * (2 - 2 * apply("exp", Y) + apply("log", X))])
def test_a_state_that_is_only_rounding_noise_does_not_stall(rate):
    leg = run((Fraction(1, 3) - X / 3, rate), (2, 0), 1e4, 1e6, 1e-12)
    assert leg.outcome == Outcome.DONE and leg.steps < 1000
    assert leg.state == pytest.approx((1, 0), abs=1e-14)


@pytest.mark.parametrize(
    ("guard", "reached"),
    [
        (Fraction(1, 2) - X, math.pi / 6),
        (7 - TIME, 7),
        (1 - Fraction(1, 10**6) - X, math.asin(1 - 1e-6)),
        (Fraction(999, 1000) + apply("cos", 50 * TIME), math.acos(-0.999) / 50),
    ],
)
def test_it_stops_just_before_a_guard_even_a_grazed_one(guard, reached):
    leg = run(TRACKING, (0, -0.5), 20, 1e7, guards=(guard,))
    assert leg.outcome == Outcome.GUARD and leg.steps < 100
    assert 0 < reached - leg.time < 2e-6


def test_a_guard_that_is_never_reached_changes_nothing():
    leg = run(TRACKING, (0, -0.5), 20, 1e7, guards=(1 + Fraction(1, 10**4) - X, TIME, 0 * X))
    assert leg.outcome == Outcome.DONE and leg.steps < 150


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        (apply("exp", -((100 * (TIME - 537)) ** 2)), math.sqrt(math.pi) / 100),
        (apply("tanh", 1000 * (TIME - 537)) - apply("tanh", 1000 * (TIME - 538)), 2),
        (apply("exp", 10**4 * (COS - 1)) * SIN**2, 318 * math.pi * ive(1, 1e4) / 1e4),
    ],
)
def test_a_short_smooth_pulse_is_not_stepped_over(pulse, area):
    leg = run((-K * (X - 1), pulse), (1, 1), 318 * math.pi, 1e6)
    assert leg.state[1] - 1 == pytest.approx(area, abs=1e-7)


def test_it_hands_back_when_stiffness_fades():
    equations = (-K * apply("exp", -TIME) * (X - SIN) + COS, -Y)
    leg = run(equations, (0, 1), 1000, 1e6, hand_back=True)
    assert leg.outcome == Outcome.NOT_STIFF and math.log(1e6) < leg.time < 200
    assert leg.state[0] == pytest.approx(math.sin(leg.time), abs=1e-8)


@pytest.mark.parametrize(("rate", "end"), [(X**2, 1), (-1 / X, 0.5), (apply("sqrt", 3 - TIME), 3), (1 / (X - 1), 0)])
def test_it_fails_where_the_orbit_ends(rate, end):
    leg = run((rate, -K * (Y - 1)), (1, 1), 5, 1e6)
    assert leg.outcome == Outcome.FAILED and np.isfinite(leg.state).all()
    assert leg.time == pytest.approx(end, abs=1e-7)


def test_chunks_lose_no_samples(monkeypatch):
    monkeypatch.setattr(implicit, "CHUNK_STEPS", 3)
    t = np.linspace(0, 20, 77)
    np.testing.assert_allclose(run(TRACKING, (0, -0.5), 20, 1e6, times=t).y[0], np.sin(t), atol=2e-9)
    leg = run(TRACKING, (0, -0.5), 20, 1e6, max_steps=10)
    assert (leg.outcome, leg.steps, len(leg.t), leg.t[-1]) == (Outcome.STEPS, 10, 10, leg.time)
    assert run(TRACKING, (0, -0.5), 20, 1e6, record=False).y.shape == (2, 0)


def test_a_stretch_of_no_length():
    leg = run(TRACKING, (3, 4), 0, 1e6, times=[0.0])
    assert leg.outcome == Outcome.DONE and leg.y.tolist() == [[3], [4]]
