"""The cycles' part of a bifurcation diagram: their families in one parameter, and their curves in two."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import groupby, product

import numpy as np

from ppm.analyses.bifurcations_search import equilibrium_diagram
from ppm.compiler.bifurcation.findings import Array, BifurcationPoint, Curve, Diagram, Ranges
from ppm.compiler.budget import Budget
from ppm.compiler.expr import PIECEWISE_OPS, Expr, number, walk
from ppm.compiler.findings import Point, Progress
from ppm.compiler.system import System
from ppm.grammar.errors import InputError
from ppm.runtime.families.atlas import Atlas
from ppm.runtime.families.curves import ORIGINS, Plane
from ppm.runtime.families.endings import Ending
from ppm.runtime.families.flow import Flow
from ppm.runtime.families.loci import FoldLocus, Locus, LoopLocus
from ppm.runtime.families.marching import Marcher, Slice
from ppm.runtime.families.shooting import Shot, recentred
from ppm.runtime.families.snics import snic_pieces

FAMILY_SECONDS, CURVE_SECONDS = 30.0, 45.0
# Shares of a range. They are not round, as round values are often special.
SLICE_SHARES = (0.487, 0.003, 0.997, 0.241, 0.743)
APPROACHES = (3e-2, 5e-3, 8e-4)  # distances of slices from a point at which a curve is born


def follow_families(system: System, ranges: Ranges, equilibria: Diagram, progress: Progress | None = None) -> Diagram:
    with np.errstate(all="ignore"):
        flow = Flow(system, ranges)
        atlas = Atlas(flow, equilibria, _pivots(flow), Budget(FAMILY_SECONDS, "following cycles"))
        atlas.explore()
        return atlas.diagram()


def follow_cycle_curves(
    system: System, ranges: Ranges, equilibria: Diagram, progress: Progress | None = None
) -> Diagram:
    flow, budget = Flow(system, ranges), Budget(CURVE_SECONDS, "following the curves of cycles")
    plane, notes = Plane(flow, equilibria, budget), []
    lines = [
        Slice(k, flow.low[k] + share * flow.width[k], flow.low[1 - k], flow.high[1 - k])
        for share, k in product(SLICE_SHARES, (0, 1))
    ]
    with np.errstate(all="ignore"):
        snics = [piece for c in equilibria.curves if c.kind == "fold" for piece in snic_pieces(flow, c, budget)]
        for point in equilibria.points:
            if point.kind in ORIGINS.values() and not _reach(plane, point):
                place = ", ".join(f"{name} = {value:.6g}" for name, value in point.params.items())
                notes.append(f"No curve of cycles could be followed from the {point.kind.title()} point at {place}.")
        for done, line in enumerate(lines, 1):
            _follow_from(plane, line, is_thorough=True)
            if progress:
                progress(done, len(lines))
        for line in [line for curve in (*plane.curves(), *snics) for line in _slices_across(flow, curve)]:
            _follow_from(plane, line, is_thorough=True)
        marcher = Marcher(plane, partial(_degenerate_loops, plane))
        for start in plane.degenerate_loops:
            marcher.follow(*start)
        curves = (*plane.curves(), *snics, *marcher.curves)
    if budget.remaining < 0:
        notes.append(f"The search for curves of cycles was cut off after {budget.seconds:g} s.")
    return Diagram(curves=curves, notes=tuple(notes))


def _pivots(flow: Flow) -> list[Point]:
    """Points that no branch of equilibria shows, round which orbits may turn: on a switch, or where the field fails."""
    middle = flow.low + SLICE_SHARES[0] * flow.width
    if any(node.op in PIECEWISE_OPS for node in walk(flow.system.equations)):
        from ppm.analyses.landmarks import landscape_of

        landscape = landscape_of(flow.system.with_values({flow.names[0]: _exact(middle[0])}))
        return [mark.point for mark in landscape.anchors if mark.role == "other"]
    origin = np.zeros(2)
    return [(0.0, 0.0)] if flow.is_inside(origin) and not np.isfinite(flow.jet(origin, middle)[:2]).all() else []


def _reach(plane: Plane, point: BifurcationPoint) -> bool:
    """Follow the curve that is born at a point, from the cycles of the Hopf points nearby."""
    for line in _slices_beside(plane, point):
        if not plane.has_reached(point):
            _follow_from(plane, line, is_thorough=False)
    return plane.has_reached(point)


def _slices_beside(plane: Plane, point: BifurcationPoint) -> Iterator[Slice]:
    """Across the Hopf curves that end at the point."""
    flow, centre = plane.flow, np.array(list(point.params.values()))
    hopfs = [np.column_stack(list(curve.params.values())) for curve in plane.equilibria.curves if curve.kind == "hopf"]
    for distance, rows in product(APPROACHES, [rows[::way] for rows in hopfs for way in (1, -1)]):
        offsets = (rows - centre) / flow.width
        gaps = np.abs(offsets).max(axis=1)
        if gaps[0] < 1e-4 and gaps.max() > distance:
            offset = offsets[np.argmax(gaps > distance)]
            yield _slice_at(flow, centre + offset * distance / np.abs(offset).max() * flow.width, offset, 4 * distance)


def _slices_across(flow: Flow, curve: Curve) -> Iterator[Slice]:
    """Short curves, which the long slices miss, mostly lie beside longer ones."""
    rows = np.column_stack(list(curve.params.values()))
    for share in (0.1, 0.5, 0.9) if len(rows) > 1 else ():
        k = int(share * (len(rows) - 1))
        yield _slice_at(flow, (rows[k] + rows[k + 1]) / 2, (rows[k + 1] - rows[k]) / flow.width, 0.1)


def _slice_at(flow: Flow, centre: Array, heading: Array, reach: float) -> Slice:
    """Across the heading, with `reach` as a share of the range to either side."""
    k = int(np.abs(heading).argmax())
    low, high = np.clip(centre + np.outer([-reach, reach], flow.width), flow.low, flow.high)[:, 1 - k]
    return Slice(k, centre[k], low, high)


def _events_on(plane: Plane, line: Slice, is_thorough: bool) -> list[Ending]:
    if plane.budget.remaining < 0:
        return []
    fixed, moving = plane.flow.names[line.fixed], plane.flow.names[1 - line.fixed]
    system = plane.flow.system.with_values({fixed: _exact(line.value)})
    try:
        equilibria = equilibrium_diagram(system, {moving: (_exact(line.low), _exact(line.high))})
    except InputError:  # the equations are undefined on this line
        return []
    flow = Flow(system, {moving: (line.low, line.high)})
    atlas = Atlas(flow, equilibria, _pivots(flow), Budget(plane.budget.remaining / 8, plane.budget.work))
    atlas.explore() if is_thorough else atlas.follow_hopf_points()
    return atlas.events()


def _degenerate_loops(plane: Plane, line: Slice, kind: str) -> list[float]:
    events = _events_on(plane, line, is_thorough=True)
    return [value for e in events if e.kind == kind and e.point for value in e.point.params.values()]


def _follow_from(plane: Plane, line: Slice, is_thorough: bool) -> None:
    found = _events_on(plane, line, is_thorough)
    for point in (event.point for event in found if event.point and not event.limit):
        values = np.insert(list(point.params.values()), line.fixed, line.value)
        plane.degenerate_loops.append((point.kind, values, line.fixed))
    events = [(round(float(e.limit.values[0] / (line.high - line.low)), 8), e.kind, e) for e in found if e.limit]
    # Mirror images share their curve.
    for (_, kind), group in groupby(sorted(events, key=lambda row: row[:2]), lambda row: row[:2]):
        loci = [locus for *_, event in group for locus in _loci(plane.flow, event, line)]
        if loci and not any(plane.holds(kind, locus.cycle) for locus in loci):
            plane.follow(kind, loci[0])


def _loci(flow: Flow, event: Ending, line: Slice) -> Iterator[Locus]:
    if event.limit is None:
        return
    values: Array = np.insert(event.limit.values, line.fixed, line.value)
    cycle = replace(event.limit, values=values)
    if isinstance(cycle, Shot):
        yield FoldLocus(cycle, recentred(flow, cycle))
    for connection in event.connections:
        if found := LoopLocus(cycle, connection).residual(flow, np.zeros(2), 1e-9):
            yield found[2]


def _exact(value: float) -> Expr:
    return number(Fraction(f"{value:.15g}"))
