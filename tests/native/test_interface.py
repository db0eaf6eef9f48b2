"""Simulation as its users call it: from Python and from the command line, with good input and bad."""

import csv
import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ppm
from ppm.commands.main import main

TEXT = "state x >= -5; param w = 1 in (0, 10]; x' = w*y; y' = -w*x; init x = 0, y = 1; until 2; output r = x^2 + y^2"
MODEL = ppm.loads(TEXT)


def exact(t):
    return np.array([np.sin(t), np.cos(t)])


def test_the_file_gives_the_defaults_and_the_outputs():
    orbit = MODEL.simulate()
    assert (orbit.t[0], orbit.t[-1], orbit.status) == (0, 2, "ok")
    assert orbit.y == pytest.approx(exact(orbit.t), abs=1e-9)
    assert orbit.outputs["r"] == pytest.approx(1)
    assert "Reached t = 2" in str(orbit)


@pytest.mark.parametrize("until", [20, -20])
def test_dense_output_at_any_times(until):
    times = until * np.array([[0.9, 0.31], [0.5, 1]])
    for orbit in (
        MODEL.simulate(until),
        MODEL.simulate(until, t_eval=[0, 0, until / 2]),
        MODEL.simulate(until, t_eval=[]),
    ):
        assert orbit.y == pytest.approx(exact(orbit.t), abs=1e-8)
        assert orbit(times) == pytest.approx(exact(times), abs=1e-8)
        assert orbit(0).tolist() == [0, 1]
    with pytest.raises(ppm.InputError, match="known only"):
        orbit(2 * until)


def test_a_long_orbit_is_stored_whole():
    orbit = MODEL.simulate(50_000, tol=1e-12)
    assert len(orbit.t) == orbit.steps + 1 > 20_000
    assert np.abs(orbit.y - exact(orbit.t)).max() < 1e-7


def test_no_time_and_no_orbits():
    assert MODEL.simulate(0).y.tolist() == [[0], [1]]
    assert MODEL.ensemble([(1, 2)], 0).end.tolist() == [[1, 2]]
    assert MODEL.ensemble([], 1).end.shape == (0, 2)


def test_any_layout_of_real_numbers_will_do():
    strided = np.arange(12, dtype=">i2").reshape(2, 6)[:, ::-2].T
    strided.flags.writeable = False
    assert MODEL.ensemble(strided / 4, 2 * math.pi).end == pytest.approx(strided / 4)
    assert MODEL.rhs(0, strided.T).tolist() == [strided[:, 1].tolist(), (-strided[:, 0]).tolist()]
    assert MODEL.jacobian(0, [1, 2]).tolist() == [[0, 1], [-1, 0]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.simulate(math.nan), "end time must be finite"),
        (lambda: MODEL.simulate("10"), "real numbers"),
        (lambda: MODEL.simulate(1, (1, 2, 3)), r"pair \(x, y\)"),
        (lambda: MODEL.simulate(1, (1j, 2)), "real numbers"),
        (lambda: MODEL.simulate(1, (math.inf, 2)), "finite"),
        (lambda: MODEL.simulate(1, (-6, 2)), "outside the domain: x = -6"),
        (lambda: MODEL.simulate(1, {"z": 1}), "no state 'z'"),
        (lambda: MODEL.simulate(1, t_eval=[0, 2]), "between 0 and 1"),
        (lambda: MODEL.simulate(1, t_eval=[1, 0]), "in order"),
        (lambda: MODEL.simulate(1, tol=0), "tol must be between"),
        (lambda: MODEL.simulate(1, method="RK45"), "auto, taylor, implicit"),
        (lambda: MODEL.simulate(1, sensitivity=["W"]), "did you mean 'w'"),
        (lambda: MODEL.ensemble(np.zeros((2, 3)), 1), r"shape \(n, 2\)"),
        (lambda: MODEL.ensemble([(0, 0), (1,)], 1), "real numbers"),
        (lambda: MODEL.ensemble([(0, 0), (0, math.nan)], 1), "nan at index 1"),
        (lambda: MODEL.ensemble([(0, 0), (-9, 0)], 1), "start 1 is outside"),
        (lambda: MODEL.ensemble([(0, 0)], 1, params={"w": [1, 2]}), "each of 1 orbits"),
        (lambda: MODEL.ensemble([(0, 0)], 1, params={"w": [0]}), "outside its range"),
        (lambda: MODEL.ensemble([(0, 0)], 1, threads=0), "threads"),
        (lambda: MODEL.rhs(0, [1, 2, 3]), "shape"),
        (lambda: MODEL.rhs(0, np.array([1j, 2])), "real numbers"),
        (lambda: ppm.loads("x' = y; y' = x").simulate(1), "where x starts"),
        (lambda: ppm.loads("x' = y; y' = x").simulate(start=(0, 0)), "how long"),
        (lambda: ppm.loads("x' = y; y' = x; when x > 1 set x = 0").simulate(-1, (0, 0)), "backward"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ppm.InputError, match=message):
        call()


def test_results_pickle_and_threads_share_a_model():
    orbit, ensemble = pickle.loads(pickle.dumps((MODEL.simulate(), MODEL.ensemble([(0, 1)], 2))))
    assert orbit(1) == pytest.approx(exact(1))
    assert ensemble.to_dict()["status"] == ["ok"]
    fresh = ppm.loads("x' = 3*y; y' = -3*x")
    with ThreadPoolExecutor(4) as pool:
        ends = list(pool.map(lambda until: fresh.simulate(until, (0, 1)).end, range(40)))
    assert pytest.approx(exact(3 * np.arange(40)), abs=1e-7) == np.array(ends).T


def test_the_plot_has_smooth_curves_in_a_panel_for_each_kind():
    ax = MODEL.simulate(10, sensitivity=["w"]).plot()
    assert [panel.get_ylabel() for panel in ax.figure.axes] == ["", "r", "sensitivity to w"]
    t, x = ax.lines[0].get_data()
    assert np.diff(t).max() < 0.01
    assert x == pytest.approx(np.sin(t), abs=1e-8)


def test_the_command_prints_csv(capsys, tmp_path):
    picture = tmp_path / "orbit.svg"
    arguments = ["--until", "pi", "--from", "y=2", "--samples", "3", "--sensitivity", "w,y", "--plot", str(picture)]
    assert main(["simulate", TEXT, *arguments]) == 0
    header, *rows = csv.reader(capsys.readouterr().out.splitlines())
    assert header == ["t", "x", "y", "r", "dx/dw", "dy/dw", "dx/dy(0)", "dy/dy(0)"]
    assert list(map(float, rows[1])) == pytest.approx([math.pi / 2, 2, 0, 4, 0, -math.pi, 1, 0], abs=1e-8)
    assert len(rows) == 3
    assert picture.exists()


def test_the_command_says_why_an_orbit_stopped(capsys):
    assert main(["simulate", "x' = x^2; y' = 0", "--until", "2", "--from", "x=1,y=0", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["t_end"] == pytest.approx(1)
    assert "escapes to infinity at t = 1" in printed.err


@pytest.mark.parametrize(
    ("stage", "expected"),
    [("ast", "w"), ("sympy", "y' = -w*x"), ("llvm", "define i64 @integrate"), ("asm", "integrate:")],
)
def test_each_stage_of_the_compiler_prints(capsys, stage, expected):
    assert main(["compile", TEXT, "--emit", stage]) == 0
    assert expected in capsys.readouterr().out
