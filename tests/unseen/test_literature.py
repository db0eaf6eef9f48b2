"""Published models, typed as their users would, against values that follow from theory."""

import math

import pytest

import ppm

POSITIVE = "state x >= 0; state y >= 0; "
HERD = "param s = 0.55, c = 1; x' = x*(1 - x) - sqrt(x)*y; y' = -s*y + c*sqrt(x)*y"
GIERER_MEINHARDT = POSITIVE + "param nu = 2; x' = 0.1 + x^2/y - x; y' = x^2 - nu*y"
TOGGLE = "param a = 3, n = 4; u' = a/(1 + v^n) - u; v' = a/(1 + u^n) - v"
ENZYME = POSITIVE + "x' = 5e-9 - 1e8*(1e-9 - y)*x + 1000*y; y' = 1e8*(1e-9 - y)*x - 1010*y"

ADEX_FOLD = 34e-9 * (0.0706 - 0.0504 - 0.002 + 0.002 * math.log(34 / 30))

# The source, the range of one parameter, and all the points in it.
DIAGRAMS = {
    "Rosenzweig-MacArthur with 1e9 prey": (
        POSITIVE
        + "param K = 1e9; let eaten = 1e-8*x*y/(1 + 5e-9*x); x' = x*(1 - x/K)/2 - eaten; y' = (eaten - y)/1000",
        {"K": (1e7, 2e9)},
        [("transcritical", 2e8), ("hopf", 6e8)],
    ),
    "SIR with 1.4e9 people": (
        POSITIVE + "param beta = 3e-10; x' = 4e-5*(1.4e9 - x) - beta*x*y; y' = beta*x*y - 0.10004*y",
        {"beta": (1e-11, 1e-9)},
        [("transcritical", 0.10004 / 1.4e9)],
    ),
    "herd behaviour": (POSITIVE + HERD, {"s": (0.3, 1.2)}, [("hopf", 3**-0.5), ("transcritical", 1)]),
    "Klausmeier": ("param a = 1; w' = a - w - w*n^2; n' = w*n^2 - 0.45*n", {"a": (0, 3)}, [("fold", 0.9)]),
    "Gardner's toggle": (TOGGLE, {"a": (0.2, 4)}, [("pitchfork", 4 * 3**-1.25)]),
    "Kaldor": (
        "param a = 3; let I = 0.6*atan(Y) - K/4; Y' = a*(I - 0.3*Y); K' = I - K/5",
        {"a": (0.5, 5)},
        [("hopf", 1.5)],
    ),
    "exponential neuron in SI units": (
        "param I = 5e-10; let spike = 6e-11*exp((V + 0.0504)/0.002);"
        "V' = (-3e-8*(V + 0.0706) + spike - w + I)/281e-12; w' = (4e-9*(V + 0.0706) - w)/0.01",
        {"I": (0, 1e-9)},
        [("fold", ADEX_FOLD)],
    ),
}


def verdicts(model):
    return {theorem.claim: theorem.verdict for theorem in model.prove().theorems}


@pytest.mark.parametrize("name", DIAGRAMS)
def test_bifurcation_points(name):
    source, vary, expected = DIAGRAMS[name]
    points = ppm.loads(source).bifurcations(vary, cycles=False).points
    found = [(point.kind, *point.params.values()) for point in points]
    assert found == [(kind, pytest.approx(value, rel=1e-8, abs=0)) for kind, value in expected]


def test_gray_scott_has_its_known_points_of_codimension_two():
    model = ppm.loads("param F = 0.03, k = 0.055; u' = F*(1 - u) - u*v^2; v' = u*v^2 - (F + k)*v")
    points = model.bifurcations({"k": (0.03, 0.07), "F": (0.001, 0.25)}, cycles=False).points
    found = {point.kind: (point.params["k"], point.params["F"]) for point in points}
    assert found == {"bautin": (9 / 256, 3 / 256), "bogdanov-takens": (1 / 16, 1 / 16)}


def test_a_root_of_a_state_ends_the_domain_as_a_bound_does():
    source = "x' = x*(1 - x) - 1.5*x*y/(x + y^0.5); y' = y*(x/(x + y^0.5) - 0.4)"
    prey_only = ppm.loads(source).analyze().equilibria[-1]
    assert (prey_only.point, prey_only.kind, prey_only.index) == ((1, 0), "saddle", None)


def test_a_power_of_a_constant_outgrows_the_states():
    analysis = ppm.loads("x' = 2^x - y - 1; y' = x - y").analyze()
    assert analysis.complete
    assert [each.point for each in analysis.equilibria] == [(0, 0), (1, 1)]


def test_the_herd_has_its_hopf_formula():
    (hopf,) = (each for each in ppm.loads(POSITIVE + HERD).thresholds("s").thresholds if each.kind == "hopf")
    assert max(float(formula.subs("c", 2)) for formula in hopf.formulas) == pytest.approx(2 / math.sqrt(3))


def test_the_toggles_pitchfork_is_not_called_a_fold():
    folds = [each for each in ppm.loads(TOGGLE).thresholds("a").implicit_thresholds if each.kind == "fold"]
    assert [fold.values for fold in folds] == [()]


def test_an_activator_is_bounded_by_its_inhibitor():
    model = ppm.loads(GIERER_MEINHARDT)
    assert verdicts(model)["bounded"] == verdicts(model)["globally-stable"] == "proved"


def test_an_activator_that_outruns_its_inhibitor_is_not_called_bounded():
    # Where y <= x, which lasts once x is large, the rate of x is at least x^2 - x.
    assert verdicts(ppm.loads(POSITIVE + "x' = 0.1 + x^3/y - x; y' = x - y"))["bounded"] != "proved"


def test_a_stiff_enzyme_settles_from_everywhere():
    basins = ppm.loads(ENZYME).basins(resolution=12, threads=1)
    (attractor,) = basins.attractors
    assert (attractor.point, attractor.share) == (pytest.approx((1.01e-5, 5e-10), abs=0), 1)


def test_the_pole_of_a_hill_term_is_no_equilibrium():
    source = "param q = 8, m = 2.4; let R = y*x^q/(m^q + x^q)/50; x' = 0.3 - 0.85*x + R; y' = 0.7*x - y/1000 - R"
    assert [str(each.point[0]) for each in ppm.loads(POSITIVE + source).thresholds("m").equilibria] == ["x"]


def test_an_epidemic_is_drawn_on_the_scale_of_its_population():
    ax = ppm.loads(POSITIVE + "x' = -0.3*x*y/1e6; y' = 0.3*x*y/1e6 - 0.1*y").portrait()
    assert 1e6 / 3 < ax.get_xlim()[1] < 1e7  # the threshold is in sight
    assert 1e4 < ax.get_ylim()[1] < 1e7


def test_a_cycle_may_linger_for_ages_at_a_weak_allee_origin():
    # The origin attracts only negative prey, so by Poincaré and Bendixson a cycle surrounds the unstable equilibrium.
    model = ppm.loads(POSITIVE + "x' = x^2*(1 - x)/(x + 0.1) - x*y/(0.5 + x); y' = y*(x/(0.5 + x) - 0.12)")
    (cycle,) = model.cycles().cycles
    # Near the origin x' = 10 x^2, so leaving it takes nearly all of the period.
    assert (cycle.stability, cycle.period) == ("stable", pytest.approx(1 / (10 * cycle.min[0]), rel=0.3))
    assert [attractor.kind for attractor in model.basins(resolution=6, threads=1).attractors] == ["cycle"]
