"""Grids, results, pictures and the command."""

import json
import math
import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgba
from sweep.support import BAUTIN, BAUTIN_TEXT, SINK, SINK_TEXT

import ppm
from ppm.commands.main import main


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ((0, "1/2", 3), [0, 0.25, 0.5]),
        ([1, 4], [1, 2, 3, 4]),
        (None, [0.25, 0.5, 0.75, 1]),
        ((0.01, 1, 3, "log"), [0.01, 0.1, 1]),
        (np.array([0.7, 0.1, 0.2]), [0.1, 0.2, 0.7]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*outside its declared range")
def test_the_values_on_an_axis(given, values):
    model = ppm.loads("param a = 1 in (0, 1], b = 1; x' = a - b*x; y' = -y")
    frame = model.sweep({"a": given}, resolution=4).to_pandas()
    assert list(frame["a"]) == values
    assert list(frame["rest x"]) == pytest.approx(values)


def test_every_form_of_the_result_keeps_the_points_in_order():
    result = pickle.loads(pickle.dumps(SINK.sweep({"b": (1, 10, 10), "a": (1, 2, 2)})))
    data = result.to_xarray()
    assert data["rest x"].dims == ("b", "a")
    np.testing.assert_allclose(data["rest x"], np.outer(1 / np.arange(1, 11), [1, 2]))
    assert [point["params"] for point in result.to_dict()["points"][1:3]] == [{"b": 1, "a": 2}, {"b": 2, "a": 1}]
    assert (result.map.shape, result.regimes[0].ranges) == ((10, 2), {"b": (1, 10), "a": (1, 2)})


def test_a_parameter_may_have_the_name_of_a_column():
    result = ppm.loads("param period = 1; x' = period - x; y' = -y").sweep(table={"period": [3]})
    assert list(result.to_pandas()["period_"]) == [3]
    assert result.to_dict()["points"][0]["params"] == {"period": 3}


def test_the_map_has_the_legends_colours_and_the_curves():
    ax = BAUTIN.sweep({"a": (-1, 1, 4), "b": (-2, -1, 3)}).plot()
    colours = {patch.get_label(): to_rgba(patch.get_facecolor()) for patch in ax.patches}
    row = [colours["the origin"]] * 2 + [colours["a stable cycle"]] * 2
    np.testing.assert_allclose(ax.collections[0].get_array(), [row] * 3)
    (hopf,) = (line for line in ax.lines if "Hopf" in line.get_label())
    assert hopf.get_xdata() == pytest.approx(0, abs=1e-9)
    pyplot.close("all")


def test_a_larger_grid_is_drawn_in_slices():
    model = ppm.loads("param a = 1, b = 1, c = 1; x' = a - b*c*x; y' = -y")
    result = model.sweep({"a": (1, 2), "b": (1, 2), "c": (-1, 1)}, resolution=2)
    for at, title, regime in ((None, "c = 1", "an equilibrium"), ({"c": -0.9}, "c = -1", "orbits escape to infinity")):
        ax = result.plot(at=at, curves=False)
        assert (ax.get_title(), [patch.get_label() for patch in ax.patches]) == (title, [regime])
    pyplot.close("all")


def test_the_command_on_a_table(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("Trials\n\na;b\n−1;0\n0,0625;0,5\n", encoding="utf-16")
    outputs = ["--csv", str(tmp_path / "all.csv"), "--plot", str(tmp_path / "m.svg"), "--show", "period", "--no-curves"]
    assert main(["sweep", BAUTIN_TEXT, "--table", str(tmp_path / "t.csv"), "--json", *outputs]) == 0
    quiet, cycling = json.loads(capsys.readouterr().out)["points"]
    assert (quiet["regime"], cycling["attractors"][0]["period"]) == ("the origin", pytest.approx(2 * math.pi))
    assert len((tmp_path / "all.csv").read_text().splitlines()) == 3
    assert "<svg" in (tmp_path / "m.svg").read_text()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "--vary"),
        (["--vary", "a=0:1", "--table", "t.csv"], "either"),
        (["--vary", "a=0:1:0.1"], ":COUNT"),
        (["--vary", "a=0:1:1"], "from 2"),
        (["--vary", "a=0:1:5:log"], "positive"),
        (["--vary", "a=1:0"], "low to high"),
        (["--vary", "A=0:1"], "did you mean 'a'"),
        (["--vary", "a"], "no finite range"),
        (["--vary", "a=0:1:99999,b=0:1:99999"], "at most"),
        (["--vary", "a=0:1", "--workers", "0"], "workers"),
        (["--vary", "a=0:1", "--scheduler", "no-such-scheme://"], "no scheduler's address"),
        (["--vary", "a=0:1", "--show", "colour"], "amplitude x"),
    ],
)
def test_bad_requests(options, words, capsys):
    assert main(["sweep", SINK_TEXT, *options]) == 2
    assert words in capsys.readouterr().err
