"""The elimination may drop what lies beyond the walls, and nothing else."""

import pytest

import ppm


def folds(states, equation, low, high):
    model = ppm.loads(f"{states}\nparam a = 1\nx' = {equation}\ny' = 1 - y")
    points = model.bifurcations({"a": (low, high)}, cycles=False).points
    return [(point.params["a"], point.point[0]) for point in points if point.kind == "fold"]


@pytest.mark.parametrize(("domain", "found"), [("", True), (">= -1", True), ("in [-3, -1]", True), (">= 0", False)])
def test_a_fold_at_a_negative_state_counts_only_in_the_domain(domain, found):
    assert folds(f"state x {domain}\nstate y >= 0", "a - (x + 1)^2", -1, 2) == [(0, -1)] * found


def test_terms_of_one_sign_can_vanish_in_a_corner_of_the_walls():
    assert folds("state x >= 0\nstate y in [0, 1]", "a + x^2", 0, 1) == [(0, 0)]
