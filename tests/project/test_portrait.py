import numpy as np
import pytest
from matplotlib import pyplot

import ppm
from ppm.analyses.nullclines import trace_nullclines
from ppm.commands.main import main

UNIT = (0, 2), (0, 2)


def points_of(equation):
    lines, _ = trace_nullclines(ppm.loads(f"x' = {equation}; y' = 1")._system, UNIT)
    points = np.concatenate([np.empty((0, 2)), *lines])
    return points[~np.isnan(points[:, 0])]


@pytest.mark.parametrize(
    ("equation", "zeros"),
    [
        ("x^2*(1 - x)", [0, 1]),
        ("x^2 - 2*x + 1", [1]),
        ("(x - 1.5)/(x - 0.7)", [1.5]),
        ("tan(x)", [0]),
        ("sqrt(x) - x", [0, 1]),
        ("if x < 0.9 then 1 else x - 1.5", [1.5]),
    ],
)
def test_nullclines_are_the_zeros_and_not_the_poles_or_jumps(equation, zeros):
    assert sorted({*np.round(points_of(equation)[:, 0], 2)}) == zeros


def test_the_portrait_shows_what_the_model_has():
    # r' = -r(r^2 - 1)(r^2 - 4): a stable focus, an unstable cycle at r = 1 and a stable one at r = 2.
    model = ppm.loads("let g = -(x^2 + y^2 - 1)*(x^2 + y^2 - 4)/9; x' = g*x - y; y' = g*y + x")
    ax = model.portrait()
    lines = {line.get_label(): line for line in ax.lines}
    assert np.hypot(*lines["stable cycle"].get_data()) == pytest.approx(2)
    assert np.hypot(*lines["unstable cycle"].get_data()) == pytest.approx(1)
    assert [lines[name].is_dashed() for name in ("stable cycle", "unstable cycle")] == [False, True]
    assert {"stable focus", "nullcline x′ = 0"} <= {text.get_text() for text in ax.get_legend().get_texts()}
    assert all(-4 < low < -2 and 2 < high < 4 for low, high in (ax.get_xlim(), ax.get_ylim()))
    pyplot.close("all")


def test_a_declared_view_and_given_axes_are_used():
    ax = pyplot.figure().add_subplot()
    assert ppm.loads("x' = y; y' = x; view x in [-3, 5], y in [1, 2]").portrait(ax) is ax
    assert (ax.get_xlim(), ax.get_ylim()) == ((-3, 5), (1, 2))
    pyplot.close("all")


def test_dollars_in_a_title_are_not_mathematics(tmp_path):
    model = r"""model "$\\nonsense{$ <b>"; state x "$a^^$"; x' = x^2 - y^2; y' = 2*x*y"""
    pictures = tmp_path / "portrait.svg", tmp_path / "close.pdf"
    assert main(["analyze", model, "--plot", str(pictures[0]), "--close-up", str(pictures[1]), "--explain"]) == 0
    assert pictures[0].read_text().startswith("<?xml") and pictures[1].read_bytes().startswith(b"%PDF")
