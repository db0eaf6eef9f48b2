"""On random systems, neither integration nor the cycle finder contradicts a verdict."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval2d
from proofs.support import QUADRANT

import ppm
from ppm.analyses.cycles import find_cycles

PARAMETERS = "param a = 1, b = 1, c = 1, d = 1; "
FAMILIES = (
    QUADRANT + "x' = x*(1 - x/(4*a)) - x*y/(b/2 + x); y' = y*(2*c*x/(b/2 + x) - 1 - d*y/50)",
    QUADRANT + "x' = x*(1 - x)*(x - a/10) - b*x*y/5; y' = c*y*(1 - d*y/x)/10",
    QUADRANT + "x' = x*(1 - x) - a*x*y/(x + y); y' = b*y*(x/(x + y) - c*d/3)",
    "x' = a*x - x^3 - y + b - 1; y' = c*x - d*y",
)


@pytest.mark.parametrize("seed", range(12))
def test_random_systems(seed):
    rng = np.random.default_rng(seed)
    values = dict(zip("abcd", np.round(2 ** rng.uniform(-1.5, 1.5, 4), 2).tolist(), strict=True))
    model = ppm.loads(PARAMETERS + FAMILIES[seed % len(FAMILIES)]).with_params(values)
    proofs = model.prove()
    starts = 10 ** rng.uniform(-1.5, 0.5, (40, 2))
    ends = model.ensemble(starts, 3000, tol=1e-10, threads=1).end

    absence = proofs.theorem("no-cycles").verdict
    if absence != "undecided":
        assert bool(find_cycles(model._system).cycles) == (absence == "refuted")
    assert proofs.theorem("bounded").verdict == "proved"
    assert _within(proofs.theorem("bounded"), ends).all()
    for theorem in proofs.theorems:
        if theorem.verdict == "proved" and theorem.claim in ("globally-stable", "attracts"):
            assert np.abs(ends[_within(theorem, starts)] - theorem.point).max(initial=0) < 0.02
        if theorem.verdict == "proved" and theorem.claim in ("persistent", "refuge"):
            assert ends[_within(theorem, starts)].min(initial=1) > 1e-40
        if theorem.verdict == "proved" and theorem.claim == "extinction":
            assert (ends[_within(theorem, starts)].min(axis=1) < 1e-3).all()


def _within(theorem, points):
    sides = [polyval2d(*points.T, np.array(side)) >= 0 for side in theorem._sides]
    return np.all([np.ones(len(points), dtype=bool), *sides], axis=0)
