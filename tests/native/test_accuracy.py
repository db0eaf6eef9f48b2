"""The order of the method, its error against the tolerance, and its code on every kind of processor."""

import math
import platform
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ppm
from ppm.compiler.native.kernel import integration_module
from ppm.compiler.native.stops import Stop
from ppm.compiler.native.target import Target, assembly, host
from ppm.runtime.orbits.kernels import Kernel, simulation_problem
from ppm.runtime.orbits.trajectory import integrate

# In polar coordinates r' = r (1 - r^2) and the angle grows at the rate 1.
CIRCLE = ppm.loads("x' = x*(1 - x^2 - y^2) - y; y' = y*(1 - x^2 - y^2) + x")
EVERY_FUNCTION = ppm.loads(
    """
    param n = 2.5
    x' = sin(y) - tanh(x)*cos(t) + atan(x*y)/(2 + x^2) + sqrt(1 + y^2)/4 + tan(sin(x)/2) - x^3/4
    y' = log(2 + x^2) - sinh(y)/cosh(x/3) + (1 + x^2)^(-n) + (2 + y^2)^cos(x)/4 + (3 + x^2)^-2 - exp(x/3)
    """
)
STARTS = np.random.default_rng(0).uniform(0.2, 1.2, (19, 2))


def every_function(t, u):
    x, y = u
    first = np.sin(y) - np.tanh(x) * np.cos(t) + np.arctan(x * y) / (2 + x**2) + np.hypot(1, y) / 4
    second = np.log(2 + x**2) - np.sinh(y) / np.cosh(x / 3) + (1 + x**2) ** -2.5 + (2 + y**2) ** np.cos(x) / 4
    return first + np.tan(np.sin(x) / 2) - x**3 / 4, second + (3 + x**2) ** -2 - np.exp(x / 3)


def on_circle(start, t):
    radius = 1 / np.sqrt(1 + (1 / (start[0] ** 2 + start[1] ** 2) - 1) * np.exp(-2 * t))
    angle = np.arctan2(start[1], start[0]) + t
    return radius * np.array([np.cos(angle), np.sin(angle)])


@pytest.mark.parametrize("order", [8, 12])
def test_one_step_has_the_order_of_its_kernel(order):
    kernel = Kernel(replace(simulation_problem(ppm.loads("x' = 1 + x^2; y' = 1")._system, "record", 0.1), order=order))

    def error(h):
        record = kernel.records(np.array([[1.0, 0.0]]), np.zeros(0), h, 0.1)
        record[0, [kernel.fields["unit"], kernel.fields["sampled"]]] = h, 1
        kernel.advance(record, None, None)
        assert record[0, kernel.fields["steps"]] == 1
        return record[0, kernel.states.start] - math.tan(math.pi / 4 + h)

    assert math.log2(error(0.16) / error(0.08)) == pytest.approx(order + 1, abs=0.25)


@pytest.mark.parametrize("tol", [1e-3, 1e-5, 1e-7, 1e-9, 1e-12, 1e-14])
def test_the_error_follows_the_tolerance(tol):
    times = np.linspace(0, 10, 41)
    orbit, ends = CIRCLE.simulate(10, (0.1, 0.2), t_eval=times, tol=tol), CIRCLE.ensemble(STARTS, 10, tol=tol)
    assert np.abs(orbit.y - on_circle((0.1, 0.2), times)).max() < 5 * tol
    assert np.abs(ends.end.T - on_circle(STARTS.T, 10)).max() < 5 * tol


def test_every_function_has_the_right_series():
    peer = solve_ivp(every_function, (0, 6), STARTS[0], "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    assert EVERY_FUNCTION.simulate(6, STARTS[0]).end == pytest.approx(peer, rel=1e-8)
    assert EVERY_FUNCTION.ensemble(STARTS, 6, tol=1e-7).end[0] == pytest.approx(peer, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "end"),
    [
        (
            "x' = 1e5*(sin(x)^2 + cos(x)^2 - 1) + 1; y' = 1e4*(exp(x) - exp(x/2)^2) + cos(x)",
            (2, 1 + math.sin(2) - math.sin(1)),
        ),
        ("x' = -100*x; y' = 1e87*x*exp(100*t - 200)", (math.exp(-100), 1 + 1e87 * math.exp(-200))),
        ("x' = 100*x; y' = 1e-45*x", (math.exp(100), 1 + 1e-47 * math.exp(100))),
        ("x' = 2000*x*(2*t - 1); y' = 0", (1, 1)),
    ],
)
def test_ensembles_keep_their_accuracy_where_single_precision_fails(text, end):
    assert ppm.loads(text).ensemble([(1, 1)], 1, tol=1e-10).end[0] == pytest.approx(end, rel=2e-8, abs=0)


@pytest.mark.parametrize("name", ["kong2024", "morris_lecar"])
def test_the_draft_and_the_optimised_code_agree_to_the_last_bit(name, tmp_path, monkeypatch):
    monkeypatch.setenv("PPM_CACHE_DIR", str(tmp_path))
    system = ppm.load(name)._system
    kernel = Kernel(simulation_problem(system, "record", 1e-9))
    arguments = kernel, system.initial_floats(), system.parameter_floats(), (0.0, 200.0), 1e-9, "auto", None
    first, was_draft = integrate(*arguments), kernel.library.is_draft
    assert np.array_equal(integrate(*arguments).samples, first.samples)
    assert (was_draft, kernel.library.is_draft) == (True, False)


def test_an_ensemble_leaves_subnormal_numbers_switched_on():
    CIRCLE.ensemble(STARTS, 1, threads=1)
    assert np.float64(1e-308) / 1000 > 0


def test_results_do_not_depend_on_threads_or_neighbours():
    model = ppm.load("kong2024")
    starts, fear = np.random.default_rng(1).uniform(0.01, 1, (300, 2)), np.linspace(0, 6, 300)
    one, three = (model.ensemble(starts, 100, params={"f": fear}, threads=count) for count in (1, 3))
    backward = model.ensemble(starts[::-1], 100, params={"f": fear[::-1]})
    assert (one.end == three.end).all()
    assert (one.end == backward.end[::-1]).all()
    for row in (0, 150, 299):
        alone = model.with_params(f=fear[row]).simulate(100, starts[row])
        assert one.end[row] == pytest.approx(alone.end, rel=1e-6, abs=0)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="these are x86 processors")
@pytest.mark.parametrize(("cpu", "features"), [("x86-64", ""), ("x86-64-v3", "+avx,+avx2"), ("x86-64-v4", "+avx512f")])
def test_the_code_is_right_for_each_vector_width(cpu, features):
    if not set(features.split(",")) <= {"", *host().features.split(",")}:
        pytest.skip(f"this processor cannot run {cpu}")
    target = Target(host().triple, cpu, features)
    system = ppm.loads("x' = -x*tanh(y); y' = 1")._system
    exact = np.array([STARTS[:, 0] * np.cosh(STARTS[:, 1]) / np.cosh(STARTS[:, 1] + 3), STARTS[:, 1] + 3]).T
    many, one = (Kernel(simulation_problem(system, task, 1e-9), target) for task in ("end", "record"))
    records = many.records(STARTS, np.zeros(0), 3.0, 1e-9)
    records[:, many.fields["stiffness"]] = math.inf
    many.advance(records, None, None)
    assert (records[:, 0] == Stop.TIME).all()
    assert records[:, many.states] == pytest.approx(exact, rel=1e-8)
    assert integrate(one, STARTS[0], (), (0.0, 3.0), 1e-9, "auto", None).end == pytest.approx(exact[0], rel=1e-8)


@pytest.mark.parametrize("text", ["x' = y; y' = -x*exp(y)", "x' = y; y' = -x*abs(y)"])
def test_it_emits_vector_code_for_arm(text):
    target = Target("aarch64-unknown-linux-gnu", "neoverse-n1")
    code = assembly(str(integration_module(simulation_problem(ppm.loads(text)._system, "end", 1e-6), target)), target)
    assert "fmla" in code
    assert ".2d" in code


@pytest.mark.parametrize("count", [0, 1, 17, 1039, 5000])
@pytest.mark.parametrize("threads", [1, 3])
def test_an_ensemble_reads_arrays_of_any_layout(count, threads):
    table = np.random.default_rng(count).uniform(0.5, 2, (3, 2 * count))[:, ::-2]
    starts, rates = table[:2].T, table[2]
    model = ppm.loads("param a = 1, b = 1; x' = -a*x; y' = -b*y")
    ends = model.ensemble(starts, 2, params={"a": 3, "b": rates}, threads=threads).end
    assert ends == pytest.approx(starts * np.exp(-2 * np.column_stack([np.full(count, 3), rates])), rel=1e-7)


def test_a_forked_process_runs_ensembles_on_threads_of_its_own():
    script = """
import os, signal, numpy, ppm
run = lambda: ppm.loads("x' = y; y' = -x").ensemble(numpy.ones((500, 2)), 1, threads=2).end
first = run()
if os.fork() == 0:
    signal.alarm(60)
    os._exit(int((run() != first).any()))
raise SystemExit(os.wait()[1] != 0)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_sensitivities_match_their_closed_forms():
    model = ppm.loads("param r = 2, K = 3; x' = r*x*(1 - x/K); y' = -r*y; init x = K/4, y = 1")
    t = np.linspace(0, 2, 5)
    slopes, growth = model.simulate(2, t_eval=t, sensitivity=["r", "K", "y"]).sensitivity, np.exp(2 * t)
    assert slopes["r"] == pytest.approx(np.array([9 * t * growth / (3 + growth) ** 2, -t / growth]), rel=1e-8)
    assert slopes["K"] == pytest.approx(np.array([growth / (3 + growth), 0 * t]), rel=1e-8)
    assert slopes["y"] == pytest.approx(np.array([0 * t, 1 / growth]), rel=1e-8)


def test_sensitivities_of_a_stiff_orbit():
    orbit = ppm.loads("param k = 1; x' = 1e7*(y - x); y' = -k*y").simulate(2, (0, 1), sensitivity="k")
    assert orbit.steps < 1000
    assert orbit.sensitivity["k"][:, -1] == pytest.approx([-2 * math.exp(-2)] * 2, rel=1e-6)
