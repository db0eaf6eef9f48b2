"""Systems whose cycles are known by construction."""

import numpy as np
import pytest

import ppm

KINDS = ("cycle-fold", "homoclinic", "heteroclinic", "snic")


def model(equations):
    return ppm.loads(f"param p = 0.1, q = 0.1; {equations}")


def polar(growth, turning="1"):
    """r' = r * growth and θ' = turning, with R = r²."""
    return model(f"let R = x^2 + y^2; x' = x*({growth}) - y*({turning}); y' = y*({growth}) + x*({turning})")


def level_sets(potential, force):
    """The curve H = p of the energy H = y²/2 + potential is invariant and attracts."""
    return model(f"x' = y; y' = {force} - y*(y^2/2 + {potential} - p)")


def cycle_points(diagram):
    return [point for point in diagram.points if point.kind in KINDS]


def assert_points(diagram, *expected):
    """Exactly these (kind, value), in order, and no family unfinished."""
    found = cycle_points(diagram)
    assert [point.kind for point in found] == [kind for kind, _ in expected]
    values = [value for point in found for value in point.params.values()]
    assert values == pytest.approx([value for _, value in expected], rel=1e-9, abs=1e-10)
    assert not any(branch.unfinished for branch in diagram.cycles)


def shapes(diagram):
    return sorted((branch.stability, *branch.ends) for branch in diagram.cycles)


def curves_of(diagram, kind):
    return [np.array(list(curve.params.values())) for curve in diagram.curves if curve.kind == kind]
