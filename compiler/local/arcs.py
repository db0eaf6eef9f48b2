"""Curves of a blown-up chart, blown down to offsets from the point. They are floats: no decision rests on them."""

from __future__ import annotations

import math

from ppm.compiler.local.charts import Chart, Weights
from ppm.compiler.local.findings import Arc
from ppm.compiler.local.series import FIRST, SECOND, Field, Series
from ppm.compiler.local.signs import as_float

TERMS = 7
# An orbit's series is followed until its last terms are this share of its distance from the chart's axis.
ACCURACY = 1e-5


def monomial_arc(chart: Chart, weights: Weights, w: float = 1.0) -> Arc:
    """x = s^p, y = w s^q."""
    return _blown_down(chart, (Series({(weights[0], 0): 1.0}), Series({(weights[1], 0): w})))


def axis_arc(chart: Chart, axis: int) -> Arc:
    line = FIRST * 1.0
    return _blown_down(chart, (Series(), line) if axis else (line, Series()))


def level_arc(blown: Chart, w: float) -> Arc:
    """The line across the divisor at w."""
    return _blown_down(blown, (FIRST * 1.0, Series.of(w)))


def orbit_arc(blown: Chart, w: float) -> Arc:
    """The invariant curve w + h(r) through an elementary point of the divisor that has such a curve across it."""
    p, q = (part.map(as_float).substituted(FIRST, SECOND + w, TERMS + 1).without_constant() for part in blown.field)
    graph, reach = Series(), math.inf
    for power in range(1, TERMS + 1):
        radial, angular = (part.truncated(power + 1).substituted(FIRST, graph, power + 1) for part in (p, q))
        defect = (angular - graph.derivative(0) * radial)[power, 0]
        rate = q[0, 1] - power * p[1, 0]
        if abs(rate) <= 1e-9 * abs(q[0, 1]) or not math.isfinite(defect / rate):
            break  # at a node's resonance, or at the end of the floats
        graph -= Series({(power, 0): defect / rate})
        if defect and power >= TERMS - 2:
            reach = min(reach, abs(ACCURACY * w * rate / defect) ** (1 / power))
    return _blown_down(blown, (FIRST * 1.0, graph + w), reach)


def _blown_down(chart: Chart | None, curve: Field, reach: float = math.inf) -> Arc:
    x, y = curve
    while chart is not None:
        x, y = (image.map(as_float).substituted(x, y) for image in chart.images)
        chart = chart.parent
    first, second = (tuple(sorted((power, c) for (power, _), c in part.terms.items())) for part in (x, y))
    return Arc(first, second, reach)
