"""The part of the plane that pictures show when the model names none."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ppm.analyses.nullclines import sample
from ppm.compiler.equilibria.points import find_equilibria
from ppm.compiler.equilibria.sites import Curve
from ppm.compiler.expr import X, Y, variables
from ppm.compiler.findings import Box, Point
from ppm.compiler.system import System

Range = tuple[float, float]

MARGIN = 0.18
NEAR_EDGE = 0.4  # an edge of the domain within this many widths of the landmarks is shown too
WIDENING = 1.5
SWING = 1.4
OFFSETS = np.geomspace(1e-12, 1e12, 400)


def choose_view(system: System) -> Box:
    """A box in the domain that holds the equilibria, the cycles and the start."""
    from ppm.analyses.cycles import find_cycles

    found, closed = find_equilibria(system), find_cycles(system)
    landmarks = [each.point for each in (*found.equilibria, *found.singular_points)]
    landmarks += [_place_on(curve, landmarks[:1], system.domain_floats()) for curve in found.curves]
    landmarks += [corner for cycle in closed.cycles for corner in (cycle.min, cycle.max)]
    for sample_orbit in (orbit for family in closed.families for orbit in family.curves[:3]):
        landmarks += [tuple(sample_orbit.min(axis=1)), tuple(sample_orbit.max(axis=1))]
    # Orbits swing round a focus or a centre, so it needs room on its far side too.
    floor = np.array(system.domain_floats())[:, 0]
    for turning in (each.point for each in found.equilibria if each.kind in ("focus", "weak-focus", "center")):
        landmarks.append(tuple(np.where(floor == 0, SWING * np.array(turning), turning)))
    return view_around(system, landmarks)


def _place_on(curve: Curve, others: list[Point], domain: Box) -> Point:
    """Along a line parallel to an axis the curve's own sample is arbitrary, and must not set the scale."""
    if curve.where:
        return curve.point
    anchor, used = others[0] if others else (0.0, 0.0), variables([curve._expr])
    x, y = (curve.point[axis] if (X, Y)[axis] in used else _clipped(anchor[axis], domain[axis]) for axis in (0, 1))
    return x, y


def portrait_view(system: System) -> Box:
    """`choose_view`, widened to hold the separatrices that stay nearby."""
    from ppm.analyses.skeleton import follow_separatrices

    view = np.array(choose_view(system))
    widths = np.ptp(view, axis=1, keepdims=True)
    reach, margin = view + WIDENING * widths * (-1, 1), MARGIN / 3 * widths * (-1, 1)
    for separatrix in follow_separatrices(system).separatrices:
        extent = np.c_[separatrix.curve.min(axis=1), separatrix.curve.max(axis=1)]
        if (reach[:, :1] <= extent).all() and (extent <= reach[:, 1:]).all():
            view = np.sort(np.c_[view, extent + margin])[:, [0, -1]]
    # Beyond the region that was searched, the picture would have equilibria that are not marked.
    first, second = (
        state.view.floats() if state.view else (_clipped(low, edges), _clipped(high, edges))
        for state, (low, high), edges in zip(system.states, view.tolist(), find_equilibria(system).region, strict=True)
    )
    return first, second


def view_around(system: System, landmarks: Sequence[Point]) -> Box:
    domain, start = system.domain_floats(), system.initial_floats()
    points = [point for point in (*landmarks, start) if point and all(map(math.isfinite, point))]
    points = points or [(_clipped(0.0, domain[0]), _clipped(0.0, domain[1]))]
    ranges = [
        state.view.floats() if state.view else _covering([point[axis] for point in points], domain[axis])
        for axis, state in enumerate(system.states)
    ]
    unknown = [axis for axis in (0, 1) if ranges[axis] is None]
    for axis in unknown + unknown[:-1]:  # the first of two is chosen again, once the other is known
        across = ranges[1 - axis] or _spread(points[0][1 - axis], 1.0, domain[1 - axis])
        ranges[axis] = _spread(points[0][axis], _nullcline_reach(system, axis, points[0][axis], across), domain[axis])
    first, second = ranges
    assert first and second
    return first, second


def _covering(values: list[float], domain: Range) -> Range | None:
    """None where the landmarks give no sense of scale along this axis."""
    low, high = min(values), max(values)
    if high - low <= 1e-9 * abs(high):
        gaps = [abs(high - edge) for edge in domain if math.isfinite(edge) and edge != high]
        return (
            domain if math.isfinite(domain[1] - domain[0]) else _spread(high, min(gaps) / 2, domain) if gaps else None
        )
    width = high - low
    is_floor = domain[0] == 0 and low > 0  # a population is always shown from zero
    low = domain[0] if is_floor or low - domain[0] <= NEAR_EDGE * width else low
    high = domain[1] if domain[1] - high <= NEAR_EDGE * width else high
    # A lone landmark far from the edge should not end up in a corner.
    margin = max(MARGIN * (high - low), (high - low - 2 * width) * 0.7)
    return _clipped(low - margin, domain), _clipped(high + margin, domain)


def _spread(centre: float, reach: float, domain: Range) -> Range:
    return _clipped(centre - 2 * reach, domain), _clipped(centre + 2 * reach, domain)


def _clipped(value: float, domain: Range) -> float:
    return min(max(value, domain[0]), domain[1])


def _nullcline_reach(system: System, axis: int, centre: float, across: Range) -> float:
    """How far along `axis` the nearest nullcline typically lies from the line through `centre`."""
    other = np.linspace(*across, 23)[1:-1, None]
    low, high = system.domain_floats()[axis]
    distances: list[float] = []
    for side in (1, -1):
        along = centre + side * OFFSETS
        grid = (along, other) if axis == 0 else (other, along)
        signs = np.sign([sample(equation, *grid) for equation in system.bound_equations()])
        changes = ((signs[..., 1:] * signs[..., :-1] < 0) & (low < along[1:]) & (along[1:] < high)).any(axis=0)
        distances += [OFFSETS[row.argmax()] for row in np.asarray(changes) if row.any()]
    return float(np.quantile(distances, 0.8)) if distances else _balanced_reach(system, axis, centre, across)


def _balanced_reach(system: System, axis: int, centre: float, across: Range) -> float:
    """How far along `axis` orbits have turned diagonal, as those of an epidemic do; about 1 if that tells little."""
    along, other = centre + OFFSETS, np.linspace(*across, 23)[1:-1, None]
    grid = (along, other) if axis == 0 else (other, along)
    rates = [np.median(np.abs(sample(equation, *grid)), axis=0) for equation in system.bound_equations()]
    is_steep = rates[axis] / OFFSETS > rates[1 - axis] / (across[1] - across[0]) * 4
    reach, plain = float(OFFSETS[is_steep.argmin()]), max(abs(centre), 1.0)
    return reach if is_steep[0] and not is_steep.all() and not 0.1 < reach / plain < 10 else plain
