import math
import random

import numpy as np
import pytest
from bifurcations.support import POSITIVE, assert_points, both_routes, diagram, kinds_at, model

import ppm
from ppm.analyses import bifurcations_search
from ppm.compiler.bifurcation import elimination


@both_routes
def test_an_isola_is_found_with_both_its_folds(route):
    found = diagram("x' = (x - 3)^2 + (p - 0.3)^2 - 1e-8; y' = -y", route)
    assert_points(found, ("fold", 0.2999), ("fold", 0.3001))
    assert kinds_at(found, 0.3) == ["saddle", "sink"]


@both_routes
def test_sotomayors_quantities_at_a_fold(route):
    (fold,) = diagram("x' = 3*p - 2*x^2; y' = -y", route).points
    assert (fold.sotomayor.w_fp, fold.sotomayor.w_d2f_vv, *fold.sotomayor.v) == pytest.approx((3, -4, 1, 0))
    assert not fold.degenerate


@both_routes
def test_a_crossing_of_branches_that_no_factor_shows(route):
    found = diagram("x' = x^2 - p^2 - p^3; y' = -y", route, p=(-0.5, 0.5))
    assert_points(found, ("transcritical", 0))
    assert kinds_at(found, -0.2) == kinds_at(found, 0.2) == ["saddle", "sink"]


@both_routes
def test_the_centre_manifold_decides_a_pitchfork(route):
    # On y = x², x' = p x + 2x³ - x³.
    (point,) = diagram("x' = p*x + 2*x*y - x^3; y' = -y + x^2", route).points
    assert (point.kind, point.criticality, point.cubic) == ("pitchfork", "subcritical", pytest.approx(1))


@both_routes
def test_an_imperfect_pitchfork_is_one_fold(route):
    assert_points(diagram("x' = 1e-7 + p*x - x^3; y' = -y", route), ("fold", 3 * (1e-7 / 2) ** (2 / 3)))


@both_routes
def test_the_brusselators_hopf_point(route):
    found = diagram("x' = sqrt(2) - (p + 1)*x + x^2*y; y' = p*x - x^2*y", route, p=(0, 5))
    assert_points(found, ("hopf", 3))
    (hopf,) = found.points
    assert (hopf.omega, hopf.transversality, hopf.criticality) == (
        pytest.approx(2**0.5),
        pytest.approx(0.5),
        "supercritical",
    )


@both_routes
def test_l1_of_the_normal_form(route):
    # With ⟨q,q⟩ = 1, r² = 2|z|².
    (hopf,) = diagram("x' = p*x - 4*y + 3*x*(x^2 + y^2); y' = 4*x + p*y + 3*y*(x^2 + y^2)", route).points
    assert (hopf.omega, hopf.re_c1, hopf.l1) == pytest.approx((4, 6, 1.5))
    assert hopf.criticality == "subcritical"


@both_routes
def test_close_hopf_points_are_not_stepped_over(route):
    found = diagram("x' = ((p - 0.3)^2 - 1e-10)*x - y - x*(x^2 + y^2); y' = x", route)
    assert_points(found, ("hopf", 0.29999), ("hopf", 0.30001))


@both_routes
def test_a_neutral_saddle_is_no_bifurcation(route):
    found = diagram("x' = y; y' = x + p*y", route)
    assert found.points == ()
    assert [branch.kind for branch in found.branches] == ["saddle"]


@both_routes
def test_symmetric_points_bifurcate_together(route):
    found = diagram("x' = y; y' = x - x^3 + (p - x^2/2)*y", route)
    assert_points(found, ("hopf", 0.5), ("hopf", 0.5))
    assert sorted(point.point[0] for point in found.points) == pytest.approx([-1, 1])


@both_routes
def test_a_crossing_counts_though_the_other_branch_is_outside_the_domain(route):
    found = diagram(POSITIVE + "x' = x*(p - x); y' = -y - x", route)
    assert_points(found, ("transcritical", 0))
    assert (kinds_at(found, -0.5), kinds_at(found, 0.5)) == (["sink"], ["saddle"])


@both_routes
def test_badly_scaled_rosenzweig_macarthur(route):
    text = "x' = 1e-8*x*(1 - x/p) - 1e-8*x*y/(3e8 + x); y' = 2e-8*x*y/(3e8 + x) - 1e-8*y"
    assert_points(diagram(POSITIVE + text, route, p=(1e8, 2e9)), ("transcritical", 3e8), ("hopf", 9e8))


@both_routes
@pytest.mark.parametrize(
    ("equations", "value", "reason"),
    [
        ("x' = (p - 0.5)*x - 1; y' = -y", 0.5, "infinity"),
        (POSITIVE + "x' = p - x; y' = 1 - y", 0, "leaves the domain"),
        ("x' = x^2*(p - x); y' = -y", 0, "degenerate"),
        (POSITIVE + "x' = x*(p + 0.5 - x - y); y' = y*(1 - y/x)", -0.5, "undefined"),
    ],
)
def test_boundaries_name_their_cause(route, equations, value, reason):
    found = diagram(equations, route)
    assert_points(found, ("boundary", value))
    assert reason in found.points[0].note


@pytest.mark.parametrize(
    ("equations", "kind"),
    [
        ("x' = p - x^4; y' = -y", "fold"),
        ("x' = p*x - x^4; y' = -y", "transcritical"),
        ("x' = p*x - x^5; y' = -y", "pitchfork"),
        ("x' = p - x^3; y' = -y", "degenerate"),
        ("x' = x^2 + p^2; y' = -y", "degenerate"),
        ("x' = x*(p - x); y' = y*(p - y)", "degenerate"),
        ("x' = p*x*(1 - x); y' = -y", "degenerate"),
        ("x' = y; y' = p*(1 - x^2)*y - x", "hopf"),
        ("x' = p^2*x - y - x^3; y' = x", "hopf"),
        ("x' = -y + p*x^3; y' = x", "degenerate"),
    ],
)
def test_degenerate_points_are_flagged(equations, kind):
    found = diagram(equations)
    assert_points(found, (kind, 0))
    assert found.points[0].degenerate and found.points[0].evidence == "exact"


def test_a_branch_of_centres_has_no_hopf_points():
    found = diagram(POSITIVE + "x' = x*(p - y); y' = y*(x - 1)", p=(1, 2))
    assert found.points == ()
    assert sorted((b.kind, b.stability) for b in found.branches) == [
        ("nonhyperbolic", "neutral"),
        ("saddle", "unstable"),
    ]


def test_an_algebraic_coefficient_is_not_confused_with_its_conjugate():
    fold = 2 * (math.sqrt(2) / 3) ** 1.5
    found = diagram("x' = p - sqrt(2)*x + x^3; y' = -y + sqrt(3)*x")
    assert_points(found, ("fold", -fold), ("fold", fold))
    assert [point.point[1] / point.point[0] for point in found.points] == pytest.approx([math.sqrt(3)] * 2)


def test_two_independent_square_roots():
    found = diagram("x' = x^2 - p^2 - p; y' = y^2 - p^3 - 1/2")
    assert_points(found, ("fold", 0), ("fold", 0))
    assert kinds_at(found, 0.5) == ["saddle", "saddle", "sink", "source"]


def test_a_curve_of_equilibria_is_named_and_spoils_completeness():
    found = diagram(POSITIVE + "x' = -p*x*y; y' = p*x*y - y", p=(1, 2))
    assert not found.complete and "y = 0" in found.notes[0]


def test_an_elimination_past_its_budget_gives_way_to_continuation(monkeypatch):
    monkeypatch.setattr(bifurcations_search, "eliminate", lambda *args: elimination.eliminate(*args, seconds=-1))
    found = diagram("x' = p - x^2; y' = -y")
    assert_points(found, ("fold", 0))
    assert not found.complete and "elimination took more" in found.notes[0]


def test_a_large_elimination_gives_the_same_in_a_child_process(monkeypatch):
    monkeypatch.setattr(elimination, "MOST_TERMS_IN_PROCESS", 0)
    found = diagram("x' = x^2 + p^2 - 1/4; y' = -y")
    assert_points(found, ("fold", -0.5), ("fold", 0.5))
    assert found.complete


@pytest.mark.parametrize("seed", range(25))
def test_branches_hold_the_equilibria_of_random_cubic_fields(seed):
    chance = random.Random(seed)
    monomials = [f"x^{i}*y^{j}" for i in range(4) for j in range(4 - i)]
    f, g = (" + ".join(f"({chance.choice([-3, -2, -1, 1, 2])})*{m}" for m in chance.sample(monomials, 4)) for _ in "fg")
    equations = f"x' = {f} + p; y' = {g} + 1/7"
    found = diagram(equations)
    for value in (-0.83, -0.31, 0.17, 0.71):
        fixed = model(equations).with_params(p=value)
        points = fixed.analyze().equilibria
        kinds = ["saddle" if each.det < 0 else "sink" if each.trace < 0 else "source" for each in points]
        assert kinds_at(found, value) == sorted(kinds)


def test_samples_are_equilibria():
    kong = ppm.load("kong2024")
    for branch in kong.bifurcations({"f": (0, 6)}, cycles=False).branches:
        (x, y), f = branch.points.T, branch.params["f"]
        assert np.abs(12 * x / (1 + f * y) * (1 - x) * (x - 0.05) - (1 + 2 * y) * x * y).max() < 1e-9
        assert np.abs(y * (1 - y / (2 * x))).max() < 1e-9
        assert (np.diff(f) >= 0).all()


def test_exact_points_are_told_apart_however_close():
    found = diagram("x' = p*(p - 1e-12)*x - y - x^3; y' = x")
    assert [(point.kind, point.params["p"]) for point in found.points] == [("hopf", 0), ("hopf", 1e-12)]
    assert kinds_at(found, 5e-13) == ["sink"]


@pytest.mark.parametrize("square", [2, 3])  # the nearest float to the root is above it for 2, and below for 3
@pytest.mark.parametrize(("bracket", "kinds"), [("]", ["saddle", "sink"]), (")", ["sink"])])
def test_a_branch_on_an_irrational_edge_is_kept_if_the_edge_is_closed(square, bracket, kinds):
    found = diagram(f"state x in [0, sqrt({square}){bracket}; x' = ({square} - x^2)*(p - x); y' = -y", p=(0, 1))
    assert kinds_at(found, 0.5) == kinds
