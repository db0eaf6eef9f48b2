"""Normal forms with known types, as they stand and hidden by changes of coordinates."""

import random

import pytest
from local.fields import QUADRANT, classified, hidden, necklace, pulled_back, system_of, word

from ppm.compiler.expr import PI, X, Y
from ppm.compiler.local import neighbourhood

NORMAL_FORMS = [
    ("x' = x^2; y' = -y", {"kind": "saddle-node", "parabolic": "attracting", "multiplicity": 2}, None),
    ("x' = -x^6; y' = y", {"kind": "saddle-node", "parabolic": "repelling", "multiplicity": 6}, None),
    ("x' = x*y; y' = -y - x^2", {"kind": "node", "stability": "stable", "multiplicity": 3}, None),
    ("x' = x^5; y' = -y", {"kind": "saddle", "index": -1, "multiplicity": 5}, None),
    ("x' = y; y' = x^2 - x*y", {"kind": "cusp", "codim": 2}, "HH"),
    ("x' = y; y' = x^2 + x^2*y + x^3*y", {"kind": "cusp", "codim": 3}, "HH"),
    ("x' = y; y' = x^2 + x^4*y", {"kind": "cusp", "codim": 4}, "HH"),
    ("x' = y; y' = x^2 + x^5*y + x^6*y", {"kind": "cusp", "codim": 5}, "HH"),
    ("x' = y; y' = x^3 + x*y", {"kind": "saddle", "multiplicity": 3}, "HHHH"),
    ("x' = y; y' = x^4 + x*y", {"kind": "saddle-node", "parabolic": "attracting"}, "AHH"),
    ("x' = y; y' = -x^3 + 3*x*y", {"kind": "nonelementary", "index": 1}, "EH"),
    ("x' = y; y' = -2*x^3 + 4*x*y", {"kind": "nonelementary", "index": 1}, "EH"),
    ("x' = y; y' = -x^7 + x^2*y", {"kind": "node", "stability": "unstable"}, "R"),
    ("x' = y; y' = -x^3 - x^2*y", {"kind": "focus", "stability": "stable"}, ""),
    ("x' = y; y' = -x^3 + x*y + x^4*y", {"kind": "focus", "stability": "unstable"}, ""),
    ("x' = x^2; y' = y^2", {"kind": "nonelementary", "index": 0}, "AHRH"),
    ("x' = x^2 - y^2; y' = 2*x*y", {"index": 2}, "EE"),
    ("x' = x^3 - 3*x*y^2; y' = y^3 - 3*x^2*y", {"index": -3}, "HHHHHHHH"),
    ("x' = 3*y^2 - 2*x^2; y' = 4*x*y", {"index": -2}, "HHHHHH"),
    ("x' = -x^3; y' = -y^5", {"stability": "stable"}, "A"),
    ("x' = x*(x^2 + y^2) + y^4; y' = y*(x^2 + y^2)", {"stability": "unstable"}, "R"),
    ("x' = -y^3 + x^3/4; y' = x^3", {"stability": "unstable", "index": 1}, ""),
    ("x' = -y^3 - x^5; y' = x^3", {"stability": "stable", "index": 1}, ""),
]


@pytest.mark.parametrize(("source", "facts", "sectors"), NORMAL_FORMS)
@pytest.mark.parametrize("change", ["none", "polynomial", "analytic"])
def test_normal_form_keeps_its_type(source, facts, sectors, change):
    equations, at = system_of(source).equations, (0, 0)
    if change != "none":
        equations, at = hidden(equations, random.Random(source), analytic=change == "analytic")
    point = classified(equations, at)
    assert {key: getattr(point, key) for key in facts} == facts
    assert (point.sectors is None) if sectors is None else necklace(word(point)) == necklace(sectors)


def test_saddle_node_names_its_side():
    point = classified("x' = x^2; y' = -y")
    assert point.parabolic_side == (-1, 0)
    assert {(each.direction, each.leaves) for each in point.separatrices} == {
        ((1, 0), True),
        ((0, 1), False),
        ((0, -1), False),
    }


def test_bogdanov_takens_coefficients():
    point = classified("x' = y + 5*x^2; y' = 2*x^2 - 3*x*y")
    assert (point.a, point.b) == (2, -3 + 2 * 5)


def test_cusp_separatrices_lie_on_the_level_curve():
    point = classified("x' = y; y' = x^2 + x^3")
    assert point.codim is None
    for separatrix in point.separatrices:
        x, y = separatrix._arc.offsets((0.1, 0.1))[-1]
        assert y**2 / 2 == pytest.approx(x**3 / 3 + x**4 / 4, rel=1e-4)
        assert separatrix.leaves == (y > 0)


@pytest.mark.parametrize(
    ("equations", "sectors", "stability"),
    [
        # With x' = x - a x y/(x + y), the ratio w = y/x has w'/w = (1 + a w)/(1 + w) - 3/2, whose root repels.
        ("x' = x - x*y/(x + y); y' = -y/2 + x*y/(x + y)", "H", "unstable"),
        ("x' = x - 7/4*x*y/(x + y); y' = -y/2 + x*y/(x + y)", "HA", "unstable"),
        ("x' = x - 3*x*y/(x + y); y' = -y/2 + x*y/(x + y)", "E", "unstable"),
        # With x' = r x, the ratio has w'/w = 1 - r - w.
        ("x' = -x; y' = y*(1 - y/x)", "A", "stable"),
        ("x' = 2*x; y' = y*(1 - y/x)", "H", "unstable"),
        ("x' = x/2; y' = y*(1 - y/x)", "RH", "unstable"),
        ("x' = -sqrt(x); y' = -y", "A", "stable"),
        ("x' = x^1.5; y' = -y", "H", "unstable"),
    ],
)
def test_points_of_the_quadrant(equations, sectors, stability):
    point = classified(QUADRANT + equations, singular="/x" in equations or "/(" in equations)
    assert (point.kind, word(point), point.stability, point.index) == ("nonelementary", sectors, stability, None)


def test_time_runs_backwards_beyond_a_pole():
    # This is the sink (-x, -y) divided by x.
    point = classified("x' = -1 + y^2/x; y' = -y/x", singular=True)
    assert {"A", "R"} <= set(word(point))
    left = classified("state x <= 0; x' = -1; y' = -y/x", singular=True)
    assert word(left) == "R"


def test_point_on_a_curve_of_equilibria():
    point = classified(QUADRANT + "x' = -x*y; y' = -y^2")
    assert (point.kind, point.stability) == ("nonelementary", "neutral")
    assert classified("x' = x*(y - x^2); y' = y*(y - x^2)").stability == "unstable"


@pytest.mark.parametrize(("sign", "sectors", "stability"), [("", "R", "unstable"), ("-", "A", "stable")])
def test_orbits_are_followed_across_an_edge(sign, sectors, stability):
    point = classified(QUADRANT + f"x' = {sign}(x^3 + y^4); y' = {sign}y^3")
    assert (word(point), point.stability) == (sectors, stability)


def test_edge_that_only_seems_invariant_in_the_first_terms():
    # The separatrix y = ±x^9/10 + ... is inside the domain for one sign only.
    inside, outside = (classified(QUADRANT + f"x' = x^3; y' = -x^2*y - y^3 {sign} sin(x)^11") for sign in "+-")
    assert (word(inside), word(outside)) == ("HH", "H")


def test_repeated_direction_with_a_transcendental_slope():
    point = classified(pulled_back(system_of("x' = -x^3; y' = -y^5").equations, X + PI * Y, X - Y))
    assert (word(point), point.evidence) == ("A", "certified")


def test_very_high_power():
    assert classified("x' = x^200; y' = y").parabolic == "repelling"
    assert classified("x' = y; y' = -x^101").kind == "center"


@pytest.mark.parametrize("equations", ["x' = -x*log(x)^2; y' = -y", "x' = -x*exp(-1/y); y' = -y"])
def test_field_without_any_expansion_is_undecided(equations):
    point = classified(QUADRANT + equations, singular=True)
    assert (point.kind, point.stability) == ("undecided", "undecided")
    assert "not analytic" in point.reason


def test_work_past_the_budget_is_undecided(monkeypatch):
    monkeypatch.setattr(neighbourhood, "SECONDS_PER_POINT", -1.0)
    point = classified("x' = x^2; y' = y^2")
    assert point.kind == "undecided"
    assert "took more than" in point.reason
