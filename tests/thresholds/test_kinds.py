"""Constructed models: each threshold has the right kind, and nothing else is listed."""

import random
from collections import Counter
from itertools import pairwise

import pytest
import sympy
from thresholds.support import QUADRANT, of_kind, parsed, same, solved, verify

import ppm


def listed(result):
    return sorted((threshold.kind, *map(str, threshold.formulas)) for threshold in result.thresholds)


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ("x' = p - x^2; y' = -y", [("fold", "0")]),
        ("x' = x*(p - 1 - x); y' = -y", [("transcritical", "1")]),
        ("x' = x*(p - x^2); y' = -y", [("pitchfork", "0")]),
        ("x' = y - x; y' = p*x - y - x^3", [("pitchfork", "1")]),
        ("x' = p - x^3; y' = -y", [("degenerate", "0")]),
        ("x' = x*(p^2 - x); y' = -y", [("degenerate", "0")]),
        ("x' = p*x + y; y' = x", []),  # a neutral saddle
        ("x' = p*x - y; y' = x", [("hopf", "0")]),
        ("x' = 1 - p*x; y' = -y", []),  # the equilibrium goes through infinity
        ("x' = p*x*(1 - x); y' = -y", []),  # at p = 0 a whole line stands still
        ("x' = (x - p)/x; y' = -y", []),  # the equilibrium runs into a pole
        ("x' = x*(p - y); y' = y*(x - 1)", []),  # centres for all p
        ("state x >= 0; x' = p - 1 - x; y' = -y", [("boundary", "1")]),
        ("state x >= 0; x' = p - (x + 1)^2; y' = -y", [("boundary", "1")]),  # the fold is outside
        ("x' = p^2 + 1 - x^2; y' = -y", []),  # the fold is not real
    ],
)
def test_normal_forms(rates, expected):
    result = solved(f"param p = 2; {rates}", "p")
    assert listed(result) == expected
    assert not result.missing


def test_only_declared_ranges_remove_a_factor():
    rates = "x' = (a + 1)*(a - 2) - x^2; y' = -y"
    assert listed(solved(f"param a = 3; {rates}", "a")) == [("fold", "-1"), ("fold", "2")]
    assert listed(solved(f"param a = 3 in (0, inf); {rates}", "a")) == [("fold", "2")]
    assert listed(solved(f"param a = 1 in [-1, 2); {rates}", "a")) == [("fold", "-1")]


def test_competition_has_no_hopf_point():
    positive = "param a = 0.5 in (0, inf), b = 0.7 in (0, inf), r = 2 in (0, inf); "
    result = solved(QUADRANT + positive + "x' = x*(1 - x - a*y); y' = r*y*(1 - y - b*x)")
    assert listed(result) == [("transcritical", "1"), ("transcritical", "1")]


def test_equilibria_that_share_a_coordinate_are_told_apart():
    result = solved("param p = 1, q = 2; x' = x^2 - p; y' = y^2 - q - x")
    conditions = [threshold.condition for threshold in of_kind(result, "fold")]
    assert len(conditions) == 2
    for expected in parsed(result, "[p, p - q**2]"):
        assert any(same(condition**2, expected**2) for condition in conditions)


def test_the_cusp_normal_form():
    (cusp,) = of_kind(solved("param p = 1, q = 1; x' = p + q*x - x^3; y' = -y", "p"), "cusp")
    assert (cusp.formulas, cusp.also_parameter, cusp.also_formulas, cusp.point) == ((0,), "q", (0,), (0, 0))


def test_a_weighted_blow_up():
    # The divisor's equilibria solve u² - bu - a = 0 on the parabolas y = ux².
    result = solved("param a = 1, b = 1; x' = x*y; y' = a*x^4 + b*x^2*y + y^2", "a")
    formulas = {formula for threshold in of_kind(result, "blow-up") for formula in threshold.formulas}
    assert -(sympy.Symbol("b") ** 2) / 4 in formulas


def test_a_curve_of_equilibria_is_named():
    result = solved("param b = 1, g = 1; S' = -b*S*I; I' = b*S*I - g*I")
    assert result.missing
    assert "I = 0" in result.missing[0]


def random_model(seed):
    """Predator and prey whose equilibria stay finite."""
    draw = random.Random(seed)
    a, b, c, d, e = (draw.choice([-3, -2, -1, 1, 2, 3, 4]) + draw.randrange(1, 10) / 16 for _ in range(5))
    p, q = draw.sample(["1", "x", "1"], 2)
    text = f"x' = x*({a} + {b}*x - x^2 - {abs(c)}*y + p*{p}); y' = y*({d} + {abs(e)}*x - y/4 + q*{q})"
    return QUADRANT + "param p = 1, q = 1; " + text


def census(model):
    return Counter((point.det < 0, point.det > 0 and point.trace > 0) for point in model.analyze().equilibria)


@pytest.mark.parametrize("seed", range(3))
def test_the_equilibria_change_only_at_thresholds(seed):
    source = random_model(seed)
    result = solved(source, "p")
    verify(result)
    codimension_one = [threshold for threshold in result.thresholds if threshold.also is None]
    places = sorted({value.params["p"] for threshold in codimension_one for value in threshold.values if value.holds})
    for low, high in pairwise([min(places) - 50, *places, max(places) + 50]):
        counts = [census(ppm.loads(source).with_params(p=low + share * (high - low))) for share in (1e-4, 0.5, 0.9999)]
        assert counts[0] == counts[1] == counts[2]
