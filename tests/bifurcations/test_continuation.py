import math

import numpy as np
import pytest
from bifurcations.support import POSITIVE, assert_points, diagram, kinds_at

import ppm
from ppm.runtime.continuation import locus
from ppm.runtime.continuation.arclength import Tracer


def test_the_tracer_closes_a_circle_and_finds_a_close_pair_of_zeros():
    tracer = Tracer(lambda z: (np.array([z @ z - 1]), 2 * z[None], None), lambda z: np.ones(2), longest_step=0.1)
    path = tracer.follow(tracer.correct(np.array([0.1, 1.2])), np.full(2, -2.0), np.full(2, 2.0))
    assert path.end == "closed"
    zeros = [node.z[1] for _, node in tracer.zeros(path.nodes, lambda node: node.z[0] - math.sqrt(1 - 1e-6))]
    assert sorted(zeros) == pytest.approx([-1e-3, 1e-3], abs=1e-9)


def test_bratus_fold_and_its_branch_at_infinity():
    found = diagram("x' = p*exp(x) - x; y' = -y")
    assert_points(found, ("boundary", 0), ("fold", 1 / math.e))
    assert not found.complete and found.region is not None


def test_gompertz_prey():
    text = "state x > 0; state y >= 0; x' = x*log(p/x) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.5)"
    assert_points(diagram(text, p=(0.1, 10)), ("transcritical", 1), ("hopf", math.e**2))


def test_a_crossing_on_an_axis_that_is_no_factor():
    text = "state x in [0, 2]; state y in [0, 5]; x' = 3*x*(1 - x) - x*y - p*(1 - exp(-5*x)); y' = -y + 3*x*y"
    crossings = [point.params["p"] for point in diagram(text, p=(0, 1)).points if point.kind == "transcritical"]
    assert crossings == pytest.approx([3 / 5, 2 / 3 / (1 - math.exp(-5 / 3))], rel=1e-10)


def test_pitchforks_of_two_neurons():
    found = diagram("x' = -x + tanh(p*y); y' = -y + tanh(p*x)", p=(-2, 2))
    assert_points(found, ("pitchfork", -1), ("pitchfork", 1))
    assert kinds_at(found, 1.5) == ["saddle", "sink", "sink"]


def test_a_hill_exponent():
    # At (1, 1) both slopes are -p/2.
    assert_points(diagram(POSITIVE + "x' = 2/(1 + y^p) - x; y' = 2/(1 + x^p) - y", p=(1, 4)), ("pitchfork", 2))


def test_a_pendulum_leaves_its_domain():
    found = diagram("state x in [-4, 4]; x' = y; y' = p - sin(x) - 0.3*y", p=(-2, 2))
    assert_points(found, ("fold", -1), ("boundary", math.sin(4)), ("boundary", -math.sin(4)), ("fold", 1))


def test_folds_at_kinks_are_flagged():
    found = diagram("x' = max(min(2*x, 1), -1) - x + p; y' = -y")
    assert_points(found, ("fold", -0.5), ("fold", 0.5))
    assert all(point.degenerate for point in found.points)


def test_branches_end_at_a_jump():
    assert_points(diagram("x' = p - x + 0.3*sign(x); y' = -y"), ("boundary", -0.3), ("boundary", 0.3))


def test_a_branch_that_is_cut_short_is_marked(monkeypatch):
    monkeypatch.setattr(locus, "LONGEST_STEP", 1e-3)
    monkeypatch.setattr(locus, "Tracer", lambda *args: Tracer(*args, most_nodes=20))
    found = diagram("x' = p - sinh(x); y' = -y")
    assert found.branches and all(branch.unfinished for branch in found.branches)
    assert found.points == ()


def test_a_ray_of_equilibria_in_a_piecewise_field_has_no_folds():
    """Where x < y, both rates vanish on y = 3x/2 if a = 9/5."""
    model = ppm.loads("state x >= 0; state y >= 0; param a = 1; x' = a*x - 3*x*y/(x + y); y' = 1.5*min(x, y) - y")
    values = {point.kind: point.params["a"] for point in model.bifurcations({"a": (1, 2)}).points}
    assert "fold" not in values
    assert values["degenerate"] == pytest.approx(1.8)
