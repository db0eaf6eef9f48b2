"""Diagrams of small models, by elimination or by continuation."""

import pytest

import ppm
from ppm.analyses.bifurcations import checked_ranges
from ppm.analyses.bifurcations_search import continued_diagram, equilibrium_diagram

POSITIVE = "state x >= 0; state y >= 0; "
both_routes = pytest.mark.parametrize("route", [equilibrium_diagram, continued_diagram], ids=["exact", "continued"])


def model(equations):
    return ppm.loads(f"param p = 0.1, q = 0.1; {equations}")


def diagram(equations, route=equilibrium_diagram, **ranges):
    system = model(equations)._system
    return route(system, checked_ranges(system, ranges or {"p": (-1, 1)}))


def assert_points(found, *expected):
    """Exactly these (kind, parameter values...), in order."""
    assert [point.kind for point in found.points] == [kind for kind, *_ in expected]
    for point, (_, *values) in zip(found.points, expected, strict=True):
        assert list(point.params.values()) == pytest.approx(values, rel=1e-9, abs=1e-9)


def kinds_at(found, value):
    return sorted(branch.kind for branch in found.branches if branch.params["p"][0] < value < branch.params["p"][-1])
