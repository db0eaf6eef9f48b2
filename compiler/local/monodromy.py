"""The stability of a degenerate point that orbits go round, where the leading terms decide it.

If no edge of the Newton polygon has a characteristic direction, the return map is log x → ρ log x + c to first order.
Each vertex (a, b) conserves b log x - a log y, and each edge adds the finite part of ∫ (r'/r)/w' dw (Berezovskaya and
Medvedeva). If the leading terms are Hamiltonian then ρ = 1 and c = 0, and the integral of the first terms of the
divergence over a level curve's inside decides (Pontryagin). The integrals are enclosed in balls.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from flint import acb, acb_poly, arb

from ppm.compiler.algebra.coefficients import sign, to_ball
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.local.charts import Chart, Weights, edge_weights
from ppm.compiler.local.divisor_points import nonzero_roots, positive_roots
from ppm.compiler.local.neighbourhood import Work
from ppm.compiler.local.series import Field, Series, divergence, quotient, sheared, vanishes
from ppm.compiler.local.signs import sign_of

BITS = 96
MOST_SHEARS = 6


def adapted(chart: Chart) -> Chart:
    """The field after shears that take characteristic directions off the edges of its Newton polygon."""
    order = chart.unknown[0][0] if chart.unknown else math.inf
    for _ in range(MOST_SHEARS):
        field = _straightened(chart) or _straightened(chart.transposed())
        if field is None:
            break
        chart = Chart.about_point((field[0].truncated(order), field[1]))
    return chart


def _straightened(chart: Chart) -> Field | None:
    """The field in x and y - w x^q, where y = w x^q is a characteristic curve."""
    for p, q in edge_weights(chart.polygon()):
        if p == 1 and (roots := nonzero_roots(chart.blown_up((p, q)).on_divisor()[1])):
            return sheared(chart.field, Series({(q, 0): roots[0][0]}))
    return None


def growth_of_leading_terms(quadrants: Sequence[Chart], work: Work) -> int | None:
    """1 if orbits spiral out, -1 if in. The quadrants come anticlockwise, from the first."""
    with working_precision(BITS):
        ratio: Any = 1
        shift = arb(0)
        for k, chart in enumerate(quadrants):
            passage = _passage(chart.transposed() if k % 2 else chart)
            if passage is None:
                return None
            ratio, shift = ratio * passage[0], shift * to_ball(passage[0]) + passage[1]
    growth = -sign_of(ratio - 1) or sign(shift)
    if growth:
        growth *= _sense_of_rotation(quadrants[0])
        work.record("return_map", growth)
    return growth or None


def growth_of_divergence(quadrants: Sequence[Chart], work: Work) -> int | None:
    """As above, for a continuous field whose leading terms have one edge and no divergence."""
    edges = {tuple(edge_weights(chart.polygon())) for chart in quadrants}
    if len(edges) > 1 or len(edge := edges.pop()) > 1:
        return None
    p, q = weights = edge[0]
    lowest = {min(p * i + q * j for i, j in chart.support()) for chart in quadrants}
    known = [p * i + q * j for chart in quadrants for i, j in chart.unknown]
    degrees = [p * i + q * j for chart in quadrants for i, j in divergence(chart.field).terms]
    if len(lowest) > 1 or not degrees or not min(lowest) < min(degrees) < min(known, default=max(degrees) + 1):
        return None
    with working_precision(BITS):
        halves = [half for chart in quadrants for half in ((chart, weights), (chart.transposed(), (q, p)))]
        integrals = [_over_half_quadrant(*half, min(degrees)) for half in halves]
    growth = None if None in integrals else sign(sum(integrals))
    if growth:
        work.record("mean_divergence", growth)
    return growth or None


def _sense_of_rotation(first_quadrant: Chart) -> int:
    return sign_of(first_quadrant.support()[first_quadrant.polygon()[0]][1])


def _passage(chart: Chart) -> tuple[Any, arb] | None:
    """(ρ, c) such that an orbit through (x, 0) meets the other axis where log y = ρ log x + c."""
    vertices, support = chart.polygon(), chart.support()
    if vertices[0][1] != -1 or vertices[-1][0] != -1:
        return None
    # The conserved quantity of the present vertex is ratio * log x + shift.
    ratio, shift = support[vertices[0]][1], arb(0)
    for k, (p, q) in enumerate(edge_weights(vertices)):
        before, after = (p * b - q * a for a, b in (support[vertices[k]], support[vertices[k + 1]]))
        blown = chart.blown_up((p, q))
        radial, angular = blown.on_divisor()
        if not (sign_of(before) and sign_of(after)) or positive_roots(angular):
            return None
        low, high = vertices[k][1], vertices[k + 1][1]
        top = [radial[j] if 0 <= j < len(radial) else 0 for j in range(low, high + 1)]
        bottom = angular[low + 1 : high + 2]
        finite_part = _near_zero(top, bottom) + _near_zero(top[::-1], bottom[::-1])
        gain = quotient(after, before)
        ratio, shift = ratio * gain, shift * to_ball(gain) + finite_part * to_ball(after)
    last = -support[vertices[-1]][0]
    return quotient(ratio, last), shift / to_ball(last)


def _near_zero(top: Sequence[Any], bottom: Sequence[Any]) -> arb:
    """The finite part of the integral of top/(w bottom) from 0 to 1."""
    residue = quotient(top[0], bottom[0])
    numerator, denominator = _balls([a - residue * b for a, b in zip(top, bottom, strict=True)][1:]), _balls(bottom)
    return acb.integral(lambda w, _: numerator(w) / denominator(w), 0, 1).real


def _over_half_quadrant(chart: Chart, weights: Weights, degree: int) -> Any:
    """A positive multiple of the integral of the divergence's part of that degree, over H ≤ 1 and y^p ≤ x^q."""
    p, q = weights
    angular = chart.blown_up(weights).on_divisor()[1]
    if vanishes(angular[0]) or positive_roots(angular):
        return None
    part = {j: c for (i, j), c in divergence(chart.field).terms.items() if p * i + q * j == degree}
    density = _balls([part.get(j, 0) for j in range(max(part, default=0) + 1)])
    energy = _balls(angular) * sign_of(angular[0])
    exponent = -acb(degree + p + q) / (min(p * i + q * j for i, j in chart.support()) + p + q)
    return p * acb.integral(lambda w, analytic: density(w) * energy(w).pow(exponent, analytic=analytic), 0, 1).real


def _balls(polynomial: Sequence[Any]) -> acb_poly:
    return acb_poly([to_ball(c, BITS) for c in polynomial])
