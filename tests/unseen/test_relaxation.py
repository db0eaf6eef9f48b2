"""Cycles that are too stiff for Taylor's method."""

import math

import pytest

import ppm
from ppm.analyses.landmarks import landscape_of
from ppm.runtime.cycles.search import THOROUGH, search_cycles

AIRY_ZERO = 2.338107410


def cycles_of(source):
    system = ppm.loads(source)._system
    landscape = landscape_of(system)
    impatient = THOROUGH._replace(most_steps=15_000)
    return search_cycles(system, landscape.parameters, landscape.landmarks, impatient).cycles


@pytest.mark.parametrize(("mu", "stability"), [(1e5, "stable"), (-3000, "unstable")])
def test_van_der_pol_agrees_with_dorodnitsyns_expansions(mu, stability):
    (cycle,) = cycles_of(f"param mu = {mu}; x' = y; y' = mu*(1 - x^2)*y - x")
    size = abs(mu)
    period = (3 - 2 * math.log(2)) * size + 3 * AIRY_ZERO * size ** (-1 / 3) - (2 / 3 * math.log(size) + 1.3232) / size
    assert (cycle.stability, cycle.surrounds) == (stability, ((0, 0),))
    assert cycle.period == pytest.approx(period, rel=1e-8)
    assert cycle.max[0] == pytest.approx(2 + AIRY_ZERO / 3 * size ** (-4 / 3), rel=1e-6)
    # Along the two slow arcs, the divergence integrates to -mu^2 times twice the integral of (x^2 - 1)^2/x over [1, 2].
    assert cycle.log_multiplier == pytest.approx(-mu * size * (1.5 + 2 * math.log(2)), rel=1e-3)
    assert (cycle.times[0], cycle.times[-1]) == (0, cycle.period)


def test_a_stiff_model_at_rest_gets_no_cycle():
    assert cycles_of("param mu = 1e4; x' = y; y' = mu*(1 - x^2)*y - x - 1.5") == ()
