"""Derivations, reports and pictures."""

import matplotlib
import numpy as np
import pytest
import sympy
from local.fields import QUADRANT, classified, random_fields, system_of
from matplotlib import pyplot

from ppm.analyses.analysis import analyze
from ppm.views.plots.close_up import draw_close_up
from ppm.views.plots.disc import draw_disc
from ppm.views.reports.derivation import derivation_blocks
from ppm.views.reports.infinity import infinity_blocks
from ppm.views.reports.local import detail_lines, type_text
from ppm.views.terminal import render

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_each_chart_follows_from_the_one_before():
    """The substitution must carry the new field to a multiple of the old one."""
    checked = 0
    for equations, _ in random_fields(21, 8):
        rates = {}
        for step in classified(equations).derivation:
            lines = dict(step.equations)
            new = {sympy.Symbol(k.name[:-1]): v for k, v in lines.items() if k.name.endswith("'")}
            old = {k: v for k, v in lines.items() if k in rates and k not in new}
            if len(old) == 2:
                pushed = [sum(image.diff(v) * rate for v, rate in new.items()) for image in old.values()]
                before = [rates[variable].subs(old, simultaneous=True) for variable in old]
                assert sympy.expand(pushed[0] * before[1] - pushed[1] * before[0]) == 0
                checked += 1
            rates |= new
    assert checked > 20


@pytest.mark.parametrize(
    ("source", "phrases"),
    [
        (QUADRANT + "x' = -x; y' = y*(1 - y/x)", ["multiply the field by x", "y = r1*w1", "w1 = 2", "attracting node"]),
        ("x' = x*y; y' = -y - x^2", ["v = -u^2", "u' = -u^3", "stable degenerate node"]),
        ("x' = y; y' = x^2 + x^3*y", ["Takens", "codimension 3"]),
        ("x' = -y - x^3; y' = x", ["re(c1) = -3/4", "stable weak focus"]),
        (QUADRANT + "x' = x^1.5; y' = -y", ["x = u^2"]),
        ("r1' = r1^2; w1' = w1^2", ["r1 = r1_"]),
    ],
)
def test_derivation_shows_the_work(source, phrases):
    text = render(derivation_blocks(analyze(system_of(source), infinity=True)))
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_weak_focus_names_its_convention():
    point = classified("x' = -y - x^3; y' = x")
    assert type_text(point) == "stable weak focus of order 1"
    assert "Kuznetsov" in detail_lines(point)[0]


def test_report_says_where_orbits_escape():
    system = system_of(QUADRANT + "x' = x; y' = -y")
    lines = render(infinity_blocks(analyze(system, infinity=True).infinity, system)).splitlines()
    assert "all escape" in lines[-2]
    assert "none escapes" in lines[-1]


def test_close_up_shows_loops_in_an_elliptic_sector():
    system = system_of("x' = y; y' = -x^3 + 4*x*y")
    ax = draw_close_up(system, analyze(system).equilibria[0])
    assert {"separatrix", "elliptic sector", "hyperbolic sector"} <= {line.get_label() for line in ax.lines}
    ends = [line.get_xydata()[[0, -1]] for line in ax.lines if line.get_label() == "elliptic sector"]
    assert min(np.abs(pair).max() for pair in ends) < 0.02 * ax.get_xlim()[1]


def test_separatrices_on_the_disc_run_to_the_rim():
    ax = draw_disc(system_of("x' = y; y' = x"))
    radii = [np.hypot(*line.get_xydata().T) for line in ax.lines if "separatrix" in line.get_label()]
    assert len(radii) == 4
    assert all(radius.min() < 0.01 and 0.99 < radius.max() <= 1 for radius in radii)
