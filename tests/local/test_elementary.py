"""Hyperbolic points, and the notes on those that are nearly degenerate."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from local.fields import QUADRANT, classified

from ppm.compiler.expr import PI

TINY = "1/10^30"


@pytest.mark.parametrize(
    ("source", "kind", "stability"),
    [
        ("x' = x; y' = -2*y", "saddle", "unstable"),
        ("x' = y; y' = -x - 2*y", "node", "stable"),
        (f"x' = y; y' = -x - (2 - {TINY})*y", "focus", "stable"),
        (f"x' = y; y' = -x + {TINY}*y", "focus", "unstable"),
        (f"x' = x + y; y' = x + (1 + {TINY})*y", "node", "unstable"),
        (f"x' = x + y; y' = x + (1 - {TINY})*y", "saddle", "unstable"),
        ("x' = y; y' = -2*x - sqrt(8)*y", "node", "stable"),
        ("x' = (y - x)/10^200; y' = -(x + y)/10^200", "focus", "stable"),
        (QUADRANT + "x' = x^2.5 - x; y' = x - 2*y", "node", "stable"),
    ],
)
def test_type_follows_exact_signs(source, kind, stability):
    point = classified(source)
    assert (point.kind, point.stability, point.evidence) == (kind, stability, "exact")


def test_eigenvalues_and_vectors_agree_with_numpy():
    rng = np.random.default_rng(3)
    for matrix in rng.integers(-3, 4, (60, 2, 2)):
        (a, b), (c, d) = matrix
        if a * d != b * c:
            point = classified(f"x' = ({a})*x + ({b})*y; y' = ({c})*x + ({d})*y")
            assert point.eigenvalues == pytest.approx(np.sort_complex(np.linalg.eigvals(matrix)), abs=1e-7)
            for value, vector in zip(point.eigenvalues, point.eigenvectors or (), strict=False):
                assert matrix @ vector == pytest.approx(value.real * np.array(vector))
                assert np.hypot(*vector) == pytest.approx(1)


def test_small_eigenvalue_keeps_its_digits():
    point = classified("x' = -x + y; y' = -1e-20*y")
    assert point.eigenvalues == pytest.approx((-1, -1e-20), rel=1e-14, abs=0)


def test_transcendental_point():
    point = classified("x' = y; y' = -sin(x) - y/5", (PI, 0))
    assert (point.kind, point.det, point.evidence) == ("saddle", -1, "certified")


@pytest.mark.parametrize(("sign", "leaving"), [("+", 2), ("-", 0)])
def test_separatrix_tangent_to_an_edge_counts_only_if_inside(sign, leaving):
    # The unstable manifold is y = ±x²/3.
    point = classified(f"state y >= 0; x' = x; y' = -y {sign} x^2")
    assert sorted(each.leaves for each in point.separatrices) == [False] + [True] * leaving
    assert point.index is None


def test_root_that_lets_orbits_merge_is_no_saddle():
    # With u = sqrt(x), the orbits above a parabola reach x = 0 in finite time, and then fall along it.
    point = classified(QUADRANT + "x' = x - y*sqrt(x); y' = -y")
    assert [sector.kind for sector in point.sectors] == ["hyperbolic", "parabolic-attracting"]
    assert classified(QUADRANT + "x' = x - x*sqrt(x); y' = -y").kind == "saddle"


@pytest.mark.parametrize("rate", ["1", "1e-9", "1e9"])
def test_note_near_hopf_does_not_depend_on_the_unit_of_time(rate):
    (note,) = classified(f"x' = {rate}*y; y' = {rate}*(-x - 3e-11*y)").notes
    assert "nearly a Hopf point" in note
    assert not classified(f"x' = {rate}*y; y' = {rate}*(-x - y/10)").notes


def test_note_tells_a_rounded_threshold_from_a_slow_state():
    (note,) = classified("x' = x*(1 - x - y); y' = y*(x - 0.9999999)", (1, 0)).notes
    assert "two equilibria meet" in note
    assert not classified("x' = x*(1 - x - y); y' = 1e-7*y*(x - 1/2)", (1, 0)).notes


def test_classification_pickles_with_its_derivation():
    point = classified("x' = y; y' = x^2 + sqrt(2)*x*y")
    copy = pickle.loads(pickle.dumps(point))
    assert copy == point
    assert list(copy.derivation) == list(point.derivation)


def test_classifying_needs_no_sympy():
    program = (
        "import sys, ppm; from ppm.compiler.equilibria.points import find_equilibria;"
        "find_equilibria(ppm.load('wu2023')._system); sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
