"""The phase portrait: flow, nullclines, separatrices, cycles and equilibria."""

from __future__ import annotations

import textwrap
from itertools import combinations
from typing import Any

import numpy as np

from ppm.analyses.cycles import find_cycles
from ppm.analyses.nullclines import sample, trace_nullclines, zero_lines
from ppm.analyses.skeleton import follow_separatrices
from ppm.analyses.view import portrait_view
from ppm.compiler.equilibria.points import find_equilibria
from ppm.compiler.findings import Box
from ppm.compiler.system import System
from ppm.views.document import number_text
from ppm.views.figures import BLUE, GREY, INK, ORANGE, axes_or_new, legend_beside, literal, new_figure, state_label
from ppm.views.plots.cycles import draw_cycles, draw_skeleton
from ppm.views.plots.markers import mark_points

FLOW_CELLS = 200
EDGE_GAP = 0.015  # of the view, left beyond an edge of the domain so that what lies on it can be seen
CROWDED = 0.025  # points closer than this share of the view get a magnified inset
SMALL_CYCLE = 0.06


def draw_portrait(system: System, ax: Any = None, *, basins: bool = False) -> Any:
    system.require_autonomous("draw a phase portrait")
    view = portrait_view(system)
    if ax is None and (crowd := _crowded_part(system, view)):
        ax = _axes_with_magnifier(system, crowd)
    ax = axes_or_new(ax)
    if basins:
        from ppm.analyses.basins import map_basins
        from ppm.views.plots.basins import shade_basins

        shade_basins(ax, map_basins(system, region=view))
    _draw_layers(ax, system, view, density=1.1)
    ax.set(xlabel=state_label(system.states[0]), ylabel=state_label(system.states[1]))
    ax.set_title(_title(system), fontsize=10, loc="left")
    legend_beside(ax)
    return ax


def _draw_layers(ax: Any, system: System, view: Box, density: float) -> None:
    _draw_flow(ax, system, view, density)
    for state, lines, colour in zip(system.states, trace_nullclines(system, view), (BLUE, ORANGE), strict=True):
        for line in lines:
            label = literal(f"nullcline {state.name}′ = 0")
            ax.plot(*line.T, color=colour, linewidth=1.3, linestyle=(0, (1.2, 1)), label=label, zorder=5.5)
    found = find_equilibria(system)
    for curve in found.curves:
        for line in zero_lines(curve._expr, view):
            ax.plot(*line.T, color=INK, linewidth=3, alpha=0.6, label="curve of equilibria", zorder=4)
    draw_skeleton(ax, follow_separatrices(system))
    draw_cycles(ax, find_cycles(system))
    for set_limits, (low, high), edges in zip((ax.set_xlim, ax.set_ylim), view, system.domain_floats(), strict=True):
        gap = EDGE_GAP * (high - low)
        set_limits(low - gap * (low == edges[0]), high + gap * (high == edges[1]))
    mark_points(ax, (*found.equilibria, *found.singular_points))


def _draw_flow(ax: Any, system: System, view: Box, density: float) -> None:
    xs, ys = (np.linspace(low, high, FLOW_CELLS) for low, high in view)
    u, v = (sample(equation, xs[None, :], ys[:, None]) for equation in system.bound_equations())
    with np.errstate(all="ignore"):
        speed = np.hypot(u / np.ptp(xs), v / np.ptp(ys))
        u, v = np.ma.masked_invalid(u / speed), np.ma.masked_invalid(v / speed)
    ax.streamplot(xs, ys, u, v, density=density, color=GREY, linewidth=0.6, arrowsize=0.75, zorder=1)


def _title(system: System) -> str:
    values = zip(system.parameter_names, system.parameter_floats(), strict=True)
    settings = ", ".join(f"{name}={number_text(value, 7)}" for name, value in values)
    lines = [*textwrap.wrap(system.title, 75, max_lines=2), *textwrap.wrap(settings, 75, max_lines=2)]
    return "\n".join(map(literal, lines))


def _crowded_part(system: System, view: Box) -> Box | None:
    """A box round the cycles or the points that are too small or too close to tell apart in `view`."""
    lows, highs = np.array(view).T
    size = highs - lows
    found = find_equilibria(system)
    points = np.array([p.point for p in (*found.equilibria, *found.singular_points)]).reshape(-1, 2)
    points = points[((lows <= points) & (points <= highs)).all(axis=1)]
    small = [np.array([c.min, c.max]) for c in find_cycles(system).cycles]
    groups = [group for group in small if (np.ptp(group, axis=0) < SMALL_CYCLE * size).any()][-1:] or [
        np.array(pair) for pair in combinations(points, 2) if (abs(pair[0] - pair[1]) < CROWDED * size).all()
    ]
    if not groups:
        return None
    near = np.concatenate([group for group in groups if (abs(group[0] - groups[0][0]) < SMALL_CYCLE * size).all()])
    extent = np.ptp(near, axis=0)
    reach = np.where(extent > 0, extent, (extent / size).max() * size) * 0.85
    centre = (near.min(axis=0) + near.max(axis=0)) / 2
    if (reach < 1e-9 * np.abs(centre)).any() or not reach.all():
        return None
    (left, bottom), (right, top) = np.maximum(centre - reach, lows), np.minimum(centre + reach, highs)
    return ((left, right), (bottom, top)) if left < right and bottom < top else None


def _axes_with_magnifier(system: System, part: Box) -> Any:
    # The legend needs no room of its own here: it stands above the magnifier.
    figure = new_figure(8.4, 5.4)
    figure.set_layout_engine("none")
    ax, inset = figure.add_axes((0.095, 0.1, 0.59, 0.77)), figure.add_axes((0.765, 0.1, 0.21, 0.3))
    _draw_layers(inset, system, part, density=0.45)
    inset.tick_params(labelsize=6.5)
    inset.locator_params(nbins=3)
    inset.ticklabel_format(useOffset=False)
    inset.set_title("the box, magnified", fontsize=8)
    (left, right), (bottom, top) = part
    ax.plot([left, right, right, left, left], [bottom, bottom, top, top, bottom], color=INK, linewidth=0.6, zorder=11)
    return ax
