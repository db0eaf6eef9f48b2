import csv
import json
import pickle

import pytest
from bifurcations.support import POSITIVE, model

import ppm
from ppm.commands.main import main

ROSENZWEIG = POSITIVE + "x' = x*(1 - x/p) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.5)"
FOLDS = "param p = 0 in [-1, 1], q = 1; x' = p + q*x - x^3; y' = -y"


def test_regimes_in_words():
    regimes = model(ROSENZWEIG).bifurcations({"p": (0.1, 5)}, cycles=False).regimes
    assert [(regime.interval, regime.description) for regime in regimes] == [
        ((0.1, 1), "an equilibrium with y = 0"),
        ((1, 3), "a positive equilibrium"),
        ((3, 5), "no stable equilibrium"),
    ]


def test_bounds_are_exact_and_may_exceed_the_declared_range():
    found = ppm.loads("param p = 0 in [0, 0.01]; x' = 1/3 - p - x^2; y' = -y").bifurcations(
        {"p": (-2, "1/3")}, cycles=False
    )
    assert [(point.kind, point.exact) for point in found.points] == [("fold", {"p": "1/3"})]


def test_the_result_is_json_and_pickles():
    found = model(ROSENZWEIG).bifurcations({"p": (0.1, 5)}, cycles=False)
    data = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert list(data) == [
        "schema",
        "vary",
        "points",
        "branches",
        "cycles",
        "curves",
        "complete",
        "region",
        "notes",
        "regimes",
    ]
    assert pickle.loads(pickle.dumps(found)).to_dict() == data


def test_the_picture_follows_the_conventions():
    ax = ppm.loads(FOLDS).bifurcations({"p": None}, cycles=False).plot()
    dashed = {line.get_label(): line.is_dashed() for line in ax.lines}
    assert (dashed["stable equilibrium"], dashed["saddle"]) == (False, True)
    assert [text.get_text() for text in ax.texts] == ["LP", "LP"]


def test_the_command_writes_csv_and_a_picture(tmp_path, capsys):
    table, picture = tmp_path / "d.csv", tmp_path / "d.svg"
    arguments = ["--vary", "p", "--vary", "q=-1:1", "--no-cycles", "--csv", str(table), "--plot", str(picture)]
    assert main(["bifurcate", FOLDS, *arguments]) == 0
    assert "cusp" in capsys.readouterr().out and picture.stat().st_size
    rows = [row for row in csv.DictReader(table.read_text().splitlines()) if row["object"] == "curve"]
    assert rows and all(27 * float(row["p"]) ** 2 == pytest.approx(4 * float(row["q"]) ** 3, abs=1e-8) for row in rows)


def test_csv_columns_stay_distinct_from_the_users_names():
    found = ppm.loads("param period = 1; kind' = period - kind^2; y' = -y").bifurcations(
        {"period": (-1, 1)}, cycles=False
    )
    header = found.to_csv().splitlines()[0].split(",")
    assert len(set(header)) == len(header)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "--vary must name a parameter"),
        (["--vary", "q"], "no finite range for q"),
        (["--vary", "P=0:1"], "did you mean 'p'"),
        (["--vary", "p=1"], "NAME=LOW:HIGH"),
        (["--vary", "p=0:1:10"], "NAME=LOW:HIGH"),
        (["--vary", "p=1:0"], "from low to high"),
        (["--vary", "p=0:inf"], "range of p"),
        (["--vary", "p=1:1+1e-15"], "too narrow"),
        (["--vary", "p", "--vary", "p"], "twice"),
        (["--vary", "p", "--state", "z"], "no state 'z'"),
    ],
)
def test_bad_requests_name_their_cause(arguments, message, capsys):
    assert main(["bifurcate", FOLDS, *arguments]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    "vary", ["p", {}, {"p": 1}, {"p": "01"}, {"p": (0, 1, 2)}, {"p": (0, float("nan"))}, {"p": (0, None)}]
)
def test_bad_ranges_from_python(vary):
    with pytest.raises(ValueError, match=r"range|parameter"):
        ppm.loads(FOLDS).bifurcations(vary)


def test_a_forced_model_is_refused():
    with pytest.raises(ValueError, match="time t"):
        model("x' = p + sin(t); y' = -y").bifurcations({"p": (0, 1)})
