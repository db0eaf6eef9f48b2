import json
import pickle
import subprocess
import sys

import pytest
import sympy
from equilibria.models import QUADRANT, model

import ppm

LESLIE = f"{QUADRANT} param a = 1; x' = x*(1 - x) - a*x^2*y; y' = y*(1 - y/x)"


def test_points_are_flat_in_json():
    result = json.loads(json.dumps(model(LESLIE).analyze().to_dict()))
    inner, edge = result["equilibria"]
    golden = (5**0.5 - 1) / 2
    assert inner["point"] == pytest.approx([golden, golden])
    assert inner["exact"] == ["(-1 + sqrt(5))/2"] * 2
    assert (edge["point"], edge["kind"], edge["trace"], edge["det"]) == ([1, 0], "saddle", 0, -1)
    assert [point["point"] for point in result["singular_points"]] == [[0, 0]]
    assert (result["complete"], result["evidence"], result["region"]) == (True, "exact", [[0, None], [0, None]])


def test_the_jacobian_keeps_the_parameters():
    x, y, a = sympy.symbols("x y a")
    analysis = model(LESLIE).analyze()
    expected = sympy.Matrix([[1 - 2 * x - 2 * a * x * y, -a * x**2], [y**2 / x**2, 1 - 2 * y / x]])
    assert sympy.expand(analysis.jacobian - expected).is_zero_matrix
    assert sympy.expand(sympy.Matrix(analysis.to_dict()["jacobian"]) - expected).is_zero_matrix
    assert analysis.equilibria[0].exact == ((sympy.sqrt(5) - 1) / 2,) * 2


@pytest.mark.parametrize(
    ("source", "phrases"),
    [
        (LESLIE, ["2 equilibria (1 stable, 1 unstable)", "proved in exact arithmetic", "sqrt(5)", "Singular points"]),
        ("x' = y; y' = -sin(x) - y", ["-10 ≤ x ≤ 10", "there may be more", "x = 3*pi", "spiral in"]),
        (f"{QUADRANT} x' = -x*y; y' = x*y - y", ["Every point of the curve y = 0"]),
        ("x' = -x - y + (if x > 1/4 then 0 else 1); y' = x - 2*y", ["No equilibria", "stable pseudo-node"]),
        ("x' = (x - 1)^2 - 1e-16; y' = -y", ["0.99999999", "1.00000001"]),
    ],
)
def test_the_report_says_what_was_found(source, phrases):
    report = " ".join(str(model(source).analyze()).split())
    assert [phrase for phrase in phrases if phrase not in report] == []


@pytest.mark.parametrize("source", [LESLIE, "x' = cos(x) - y; y' = x - y", "x' = pi - x^2; y' = -y"])
def test_results_pickle(source):
    analysis = model(source).analyze()
    assert pickle.loads(pickle.dumps(analysis)).to_dict() == analysis.to_dict()


def test_a_forced_model_is_refused():
    with pytest.raises(ppm.InputError, match="time t"):
        model("x' = y; y' = sin(t) - x").analyze()


def test_json_needs_no_sympy():
    script = "import sys, ppm; ppm.load('kong2024').analyze().to_dict(); sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
