"""Models whose global behaviour is known from theory."""

import math

import pytest
from proofs.support import QUADRANT, SQUARE, judged

import ppm

CLAIMS = ("invariant", "bounded", "persistent", "no-cycles", "globally-stable")
# A capital must be shown. A small letter is the truth, which may be left undecided; "-" does not apply.
ALLOWED = {
    "P": {"proved"},
    "R": {"refuted"},
    "p": {"proved", "undecided"},
    "r": {"refuted", "undecided"},
    "-": {"undecided"},
}


def rosenzweig_macarthur(capacity):
    """The predator invades at 1, and the Hopf point is at 3."""
    return QUADRANT + f"x' = x*(1 - x/{capacity}) - x*y/(1 + x); y' = y*(x/(1 + x) - 1/2)"


MODELS = {
    "predator starves": (rosenzweig_macarthur(0.9), "PPRPP"),
    "at the invasion threshold": (rosenzweig_macarthur(1), "PPRPP"),
    "just before the Hopf point": (rosenzweig_macarthur(2.999), "PPPPP"),
    "just after the Hopf point": (rosenzweig_macarthur(3.001), "PPPRR"),
    "badly scaled": (
        QUADRANT + "x' = 1e-8*(x*(1 - x/2e9) - 1e3*x*y/(1e9 + x)); y' = 1e-8*y*(x/(1e9 + x) - 1/2)",
        "PPPPP",
    ),
    "algebraic parameters": (QUADRANT + "x' = x*(sqrt(2) - x) - x*y/(1 + x); y' = y*(x/(1 + x) - 1/sqrt(5))", "PPPPP"),
    "Holling-Tanner, stable": (QUADRANT + "x' = x*(1 - x) - x*y/(0.1 + x); y' = 0.3*y*(1 - y/x)", "PPPPP"),
    "Holling-Tanner, cycling": (QUADRANT + "x' = x*(1 - x) - x*y/(0.1 + x); y' = 0.1*y*(1 - y/x)", "PPPRR"),
    "ratio-dependent": (QUADRANT + "x' = x*(1 - x) - 0.8*x*y/(x + y); y' = y*(x/(x + y) - 1/2)", "PPPPP"),
    # The prey's nullcline y = x*(1 - x) has its top at 1/2, and the origin has a zero eigenvalue.
    "a saddle-node in the corner": (QUADRANT + "x' = x*(x*(1 - x) - y); y' = y*(x - 1/4)", "PPPRR"),
    "a saddle-node in the corner that attracts": (QUADRANT + "x' = x*(y - x - x*y); y' = y*(x/2 - 1)", "PPRPP"),
    "Lotka-Volterra": (QUADRANT + "x' = x*(2 - y); y' = y*(x - 3)", "PRpRR"),
    "bistable competition": (QUADRANT + "x' = x*(3 - x - 2*y); y' = y*(2 - x - y)", "PPRPR"),
    "a line of equilibria": (QUADRANT + "x' = x*(1 - x - y); y' = y*(1 - x - y)", "PPpPR"),
    "competition on the plane": ("x' = x*(1 - x - y/2); y' = y*(1 - y - x/3)", "PR-PR"),
    "runaway mutualism": (QUADRANT + "x' = x*(1 - x + 2*y); y' = y*(1 - y + 2*x)", "PRpPR"),
    "unbounded only on an edge": (QUADRANT + "x' = x*(1 - y); y' = y*(x - y)", "PRPPP"),
    "that edge left out": ("state x > 0; state y > 0; x' = x*(1 - y); y' = y*(x - y)", "PpPPP"),
    "invasion at second order": (QUADRANT + "x' = x*(y - (x - 1)*(x - 2)); y' = y*(2 + 3*y - x - y^2)", "PPPPP"),
    "endemic": (QUADRANT + "x' = 1 - x - 3*x*y; y' = 3*x*y - 2*y", "PPPPP"),
    "disease-free": (QUADRANT + "x' = 1 - x - x*y; y' = x*y - 2*y", "PPRPP"),
    "an epidemic without births": (QUADRANT + "x' = -x*y; y' = x*y - y", "PRRPR"),
    "two life stages": (QUADRANT + "x' = 3*y - x; y' = x - y - y^2", "PPPPP"),
    "Brusselator, stable": (QUADRANT + "x' = 1 - 2.5*x + x^2*y; y' = 1.5*x - x^2*y", "PPPPP"),
    "Brusselator, cycling": (QUADRANT + "x' = 1 - 4*x + x^2*y; y' = 3*x - x^2*y", "PPPRR"),
    "Lengyel-Epstein": (QUADRANT + "x' = 10 - x - 4*x*y/(1 + x^2); y' = 2*x*(1 - y/(1 + x^2))", "PPPRR"),
    "a repelling pole on the edge": (QUADRANT + "x' = 1/x - x; y' = 1 - y", "PPPPP"),
    "Selkov": (QUADRANT + "x' = -x + 0.08*y + x^2*y; y' = 0.6 - 0.08*y - x^2*y", "PPPRR"),
    "van der Pol": ("x' = y; y' = (1 - x^2)*y - x", "PP-RR"),
    "van der Pol reversed": ("x' = y; y' = (x^2 - 1)*y - x", "PR-RR"),
    "a gradient": ("x' = y - x^3; y' = x - y^3", "PP-PR"),
    "a Hamiltonian": ("x' = y; y' = x - x^3", "PR-RR"),
    "cubic damping": ("x' = -y - x^3; y' = x - y^3", "PP-PP"),
    "at rest everywhere": ("x' = 0; y' = 0", "PR-PR"),
    "constant harvest": (QUADRANT + "x' = x*(1 - x) - x*y - 0.2; y' = y*(x - 0.4)", "R-RpR"),
    # The divergence is -2 wherever it is defined, yet the unit circle is a cycle.
    "a pole inside a cycle": ("x' = x/(x^2 + y^2) - x - y; y' = y/(x^2 + y^2) + x - y", "pp-rr"),
    # From x > 2 and a large y, y is infinite before x has fallen.
    "escape during a descent": (QUADRANT + "x' = x*(1 - x); y' = y^2*(x - 2)", "Prrpr"),
    # The rescaled field keeps the edge, but the true one reaches it at time x.
    "a pole reached in finite time": (QUADRANT + "x' = -1; y' = -y/x", "r-Rpr"),
    "an attracting heteroclinic cycle": (
        SQUARE + "x' = x*(1 - x)*(1 - 2*y + (x - 1/2)/4); y' = y*(1 - y)*(2*x - 1)",
        "PPrPR",
    ),
    "not rational": (QUADRANT + "x' = x*(1 - x) - y*(1 - exp(-x)); y' = y*(x - 1/2)", "-----"),
}


@pytest.mark.parametrize("name", MODELS)
def test_known_models(name):
    text, expected = MODELS[name]
    for claim, letter in zip(CLAIMS, expected, strict=True):
        theorem = judged(text, claim)
        assert theorem.verdict in ALLOWED[letter], theorem
        assert (theorem.certificate is None) == (theorem.verdict == "undecided")


@pytest.mark.parametrize("name", ["min2024", "xue2024", "wang2020", "wu2023", "kong2024"])
def test_the_papers_models_are_invariant_and_bounded(name):
    assert [judged(ppm.load(name), claim).verdict for claim in CLAIMS[:2]] == ["proved", "proved"]


def test_xues_fourth_example_has_a_cycle():
    model = ppm.load("xue2024").with_params(a=3, b=0.9, c=2, e=1, m=2.3, alpha=1, beta=2, eps=0.9)
    assert judged(model, "cycle").certificate.method == "the Poincaré-Bendixson theorem"
    assert judged(model, "no-cycles").verdict == judged(model, "globally-stable").verdict == "refuted"


def test_an_annulus_holds_a_known_cycle():
    theorem = judged("x' = x*(x^2 + y^2 - 1) - y; y' = y*(x^2 + y^2 - 1) + x", "cycle")
    radii = sorted([math.hypot(*corner) for corner in curve[::3]] for curve in theorem.certificate.curves)
    assert max(radii[0]) < 1 < min(radii[1])


def test_volterras_function_under_wangs_third_theorem():
    values = {"r1": 2, "r2": 1, "K1": 1, "K2": 0.5, "q": 0.3, "c": 2, "a": 1, "m1": 0.3, "m2": 0.1, "e": 1, "d": 1}
    theorem = judged(ppm.load("wang2020").with_params(values), "globally-stable")
    x, y = theorem.point
    assert 0.3 * y / (1 + x) < 3 and y > 0.5
    assert (theorem.verdict, theorem.certificate.method) == ("proved", "a Lyapunov function")


def test_mins_regions():
    model = ppm.load("min2024").with_params(a=0.9, b=0.1, h=0.1, mu=1)
    saddle = "(1 - sqrt(1 - 4*b*(1 + a*b)*(1 + h)))/(2*(1 + a*b))"
    wedge = judged(model, "attracts", region=f"x < min(y, {saddle})")
    assert (wedge.verdict, wedge.point) == ("proved", (0, 0))
    assert judged(model, "attracts", region=f"x < y and x < {saddle} + 0.01").verdict == "undecided"
    assert judged(model, "persistent", region="x > 5/9 and y < 1 and x < 1").verdict == "proved"
    assert judged(model, "invariant", region="x > 5/9").verdict == "refuted"
    assert judged(model, "bounded", region="y <= 1 and x <= 1").verdict == "proved"
    assert judged(model, "bounded", region="x <= 0.5").verdict == "refuted"
    assert {judged(model, claim).verdict for claim in ("extinction", "refuge", "no-cycles")} == {"proved"}


def test_a_region_with_a_hole_gets_no_dulac_proof():
    hopf = "x' = x - y - x*(x^2 + y^2); y' = x + y - y*(x^2 + y^2)"
    ring = "x^2 + y^2 > 3/4 and x^2 + y^2 < 2"
    assert judged(hopf, "no-cycles", region=ring, dulac="1").verdict == "undecided"
    assert judged(hopf, "invariant", region=ring).verdict == "proved"
    assert judged(hopf, "no-cycles", region="x^2 + y^2 < 1/2", dulac="1").verdict == "proved"


def test_a_tangent_side_of_a_cusped_region_hides_no_exit():
    assert judged("x' = -1; y' = 0", "invariant", region="x^3 > 0").verdict != "proved"


def test_turing_ratio_of_the_brusselator():
    """With a = 2 and b = 3 the threshold is (a/(sqrt(b) - 1))^2."""
    expected = (2 / (math.sqrt(3) - 1)) ** 2
    assert judged("x' = 2 - 4*x + x^2*y; y' = 3*x - x^2*y", "turing").ratio == pytest.approx(expected)
    assert judged("y' = 3*x - x^2*y; x' = 2 - 4*x + x^2*y", "turing").ratio == pytest.approx(1 / expected)
    assert judged(QUADRANT + "x' = x*(1 - x - y); y' = y*(2*x - 1)", "turing").verdict == "refuted"
