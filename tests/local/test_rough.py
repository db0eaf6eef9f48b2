"""Points where the field is not analytic: switches, logarithms, and functions of the direction."""

import math
import random

import numpy as np
import pytest
from local.fields import (
    QUADRANT,
    classified,
    in_quadrant,
    necklace,
    pulled_back,
    random_fields,
    system_of,
    word,
)

import ppm
from ppm.compiler.algebra.coefficients import evaluate
from ppm.compiler.expr import ZERO, X, Y, apply
from ppm.compiler.local.directions import by_leading_part
from ppm.compiler.local.findings import Classification
from ppm.compiler.local.neighbourhood import Neighbourhood


@pytest.mark.parametrize(
    ("source", "kind"),
    [
        # Orbits slide along the unstable manifold, so they merge or fill a sector.
        ("x' = x; y' = -y + sign(y)*x^2", "undecided"),
        ("x' = x; y' = -y - sign(y)*x^2", "undecided"),
        ("x' = y; y' = x + sign(y - x)*x^2", "undecided"),
        ("x' = x; y' = -y + x^2*tanh(x/y)", "undecided"),
        # They cross the switch.
        ("x' = x; y' = -y + (if y > 0 then x^2 else 2*x^2)", "saddle"),
        ("x' = x; y' = -y + (if y > x + x^2 then x^2 else 0)", "saddle"),
        ("x' = x + y*sqrt(x^2 + y^2); y' = -y", "saddle"),
    ],
)
def test_a_linear_saddle_with_rough_terms(source, kind):
    point = classified(source)
    assert point.kind == kind and point.stability != "stable"


def test_the_flow_on_a_switching_line_counts():
    assert classified(QUADRANT + "x' = if y > 0 then -x else x; y' = -y").stability != "stable"


@pytest.mark.parametrize(("rate", "stability"), [("-x", "stable"), ("x", "unstable")])
@pytest.mark.parametrize("removal", ["sign(y)", "(if y > 0 then 1 else 0)"])
def test_orbits_follow_an_edge_on_which_removal_stops(rate, removal, stability):
    assert classified(f"state y >= 0; x' = {rate}; y' = -{removal}").stability == stability


@pytest.mark.parametrize(
    ("term", "stability"),
    [
        # With x' = -y + term and y' = x, r' has the mean of term*cos(θ).
        ("-x*sqrt(x^2 + y^2) + 9*x^2", "stable"),
        ("(if x + y > 0 then x^2 else 0) - 9*x^3", "unstable"),
        ("(if y > 2*x + x^2 then x^2 else 0)", "stable"),
        ("sign(y)*x^2 - x^3", "undecided"),
    ],
)
def test_a_weak_focus_with_rough_terms(term, stability):
    assert classified(f"x' = -y + {term}; y' = x").stability == stability


@pytest.mark.parametrize("seed", range(6))
def test_two_linear_foci_joined_along_a_slanted_line(seed):
    """Each half turn multiplies the distance by exp(π Re λ / Im λ)."""
    rng = random.Random(seed)
    traces = [rng.randint(1, 9), -rng.randint(1, 9)]
    growth = sum(trace / math.sqrt(400 * det - trace**2) for trace, det in zip(traces, (1, 2), strict=True))
    kinked = apply("max", X, ZERO), apply("min", X, ZERO)
    field = (traces[0] * kinked[0] + traces[1] * kinked[1]) / 10 - Y, kinked[0] + 2 * kinked[1]
    point = classified(pulled_back(field, X + 2 * Y, X - Y))
    assert (point.sectors, point.stability) == ((), "unstable" if growth > 0 else "stable")


@pytest.mark.parametrize(
    ("response", "attack", "sectors"),
    [
        # The predator's edge attracts the ratio if the attack rate there is over 3/2. The prey's edge repels it.
        ("y*(1 - exp(-x/y))", "1", "H"),
        ("y*(1 - exp(-x/y))", "3", "E"),
        ("x*y/sqrt(x^2 + y^2)", "3", "E"),
        ("min(x, y)", "3", "E"),
        ("(if x + y > 0 then x*y/(x + y) else 0)", "7/4", "HA"),
    ],
)
def test_ratio_dependent_responses(response, attack, sectors):
    point = classified(f"{QUADRANT}x' = x*(1 - x) - {attack}*{response}; y' = {response} - y/2", singular=True)
    assert (word(point), point.stability) == (sectors, "unstable")


@pytest.mark.parametrize("make", [system_of, in_quadrant])
def test_the_leading_part_agrees_with_the_blow_up(make):
    decided = 0
    for equations, _ in random_fields(5, 25, lowest=2, highest=2):
        system = make([each + (X - Y) ** 3 * state for each, state in zip(equations, (X, Y), strict=True)])
        point = Neighbourhood(system, system.equations, tuple(evaluate([ZERO, ZERO])))
        found, exact = by_leading_part(point, Classification()), classified(system)
        if found and found.sectors:
            decided += 1
            assert (necklace(word(found)), found.stability) == (necklace(word(exact)), exact.stability)
    assert decided > 10


@pytest.mark.parametrize(
    ("equations", "at", "sectors"),
    [
        ("x' = -x*log(x) - x*y; y' = y*(x - 1/2)", (0, 0), "H"),
        ("x' = x*log(x); y' = -y^3", (0, 0), "A"),
        ("x' = x*(-log(x) - y/2); y' = y*(log(2/y) - x/3)", (0, 0), "R"),
        ("x' = x*(1 - x - y); y' = -y*log(y)", (1, 0), "HH"),
        ("x' = -x*log(x/3) - x*y; y' = 1 - y + x*y/(1 + x)", (0, 1), "HH"),
        ("x' = -x*log(x); y' = (y - 1)^2", (0, 1), "HR"),
        # The orbit that leaves the origin lies in the quadrant only if y is fed.
        ("x' = -x*log(x); y' = x - y", (0, 0), "HH"),
        ("x' = -x*log(x); y' = -x - y", (0, 0), "H"),
    ],
)
def test_gompertz_growth(equations, at, sectors):
    point = classified(QUADRANT + equations, at, singular=True)
    assert (word(point), point.stability) == (sectors, "stable" if sectors == "A" else "unstable")


def test_a_tumour_and_its_vessels_leave_the_origin():
    # On the ray y = wx with w log w = 1, the leading part is radial and points outwards.
    [origin] = ppm.loads(QUADRANT + "x' = -x*log(x/y); y' = x - y*x^(2/3)").analyze().singular_points
    assert (origin.stability, origin.sectors) == ("unstable", None)


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ("x' = -x*log(x) - y*(1 - exp(-x)); y' = y*(3/4 - exp(-x))", {(0, 0): "H"}),
        ("x' = x*(1 - x) - y*(1 - exp(-x/y)); y' = y*(1/2 - exp(-x/y))", {(0, 0): "H", (1, 0): "HH"}),
        ("x' = x*(1 - x) - y*(1 - exp(-x/y)); y' = -y*(2 + exp(-x/y))", {(0, 0): "H", (1, 0): "A"}),
    ],
)
def test_points_of_an_edge_where_the_field_only_tends_to_zero(equations, expected):
    found = ppm.loads(QUADRANT + equations).analyze().singular_points
    assert {point.point: word(point) for point in found} == expected


def test_an_orbit_along_an_axis_shows_instability():
    point = classified(QUADRANT + "x' = -x*log(x) - x*y; y' = y*(1 - y/x)", singular=True)
    assert (point.kind, point.stability) == ("undecided", "unstable")


def test_separatrices_of_a_kinked_saddle_follow_each_piece():
    point = classified("x' = y; y' = x + 3*max(0, x + y/4)")
    # y = λx, with λ² = 1 on the left and λ² = 4 + 3λ/4 on the right.
    slopes = sorted(y / x for x, y in (each.direction for each in point.separatrices))
    assert slopes == pytest.approx(sorted([-1, 1, *np.roots([1, -3 / 4, -4])]))
    assert "leading part" in point.derivation[0].text
