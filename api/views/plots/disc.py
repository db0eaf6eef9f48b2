"""The phase portrait on the Poincaré disc, whose rim is infinity."""

from __future__ import annotations

import textwrap
from dataclasses import replace
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from ppm.analyses.cycles import Cycles, find_cycles
from ppm.analyses.disc import Disc
from ppm.analyses.nullclines import sample
from ppm.compiler.equilibria.points import find_equilibria
from ppm.compiler.local.infinity import points_at_infinity
from ppm.views.document import number_text
from ppm.views.figures import GREY, INK, axes_or_new, legend_beside, literal, state_label
from ppm.views.plots.arrows import draw_orbit
from ppm.views.plots.cycles import MANIFOLD_COLOURS, draw_cycles
from ppm.views.plots.markers import mark_points

if TYPE_CHECKING:
    from ppm.compiler.local.findings import Classification
    from ppm.compiler.system import System

FLOW_CELLS = 240
TICKS = (0.5, 1, 2, 5)  # in units of the disc's scale
WHOLE = np.tan(np.linspace(-1, 1, 801) * (np.pi / 2 - 1e-6))


def draw_disc(system: System, ax: Any = None) -> Any:
    system.require_autonomous("draw a phase portrait")
    found, infinity, disc, ax = find_equilibria(system), points_at_infinity(system), Disc(system), axes_or_new(ax)
    finite = [*found.equilibria, *found.singular_points]
    _draw_frame(ax, disc, infinity.line_of_equilibria)
    _draw_flow(ax, disc)
    for curve, leaves in disc.separatrices(finite, infinity.points):
        manifold = "unstable" if leaves else "stable"
        orbit = curve if leaves else curve[::-1]
        draw_orbit(ax, orbit, (1, 1), MANIFOLD_COLOURS[manifold], 1.3, f"{manifold} separatrix")
    draw_cycles(ax, _on_disc(find_cycles(system), disc))
    mark_points(ax, [_placed(point, disc.image(point.point)) for point in finite])
    mark_points(ax, [_placed(point, disc.rim(point.direction)) for point in infinity.points])
    title = [*textwrap.wrap(system.title, 75, max_lines=2), "The Poincaré disc"]
    ax.set_title("\n".join(map(literal, title)), fontsize=10, loc="left")
    legend_beside(ax)
    return ax


def _placed(point: Classification, place: np.ndarray) -> Any:
    return SimpleNamespace(**{**vars(point), "point": place})


def _on_disc(found: Cycles, disc: Disc) -> Cycles:
    cycles = [replace(cycle, curve=disc.image(cycle.curve.T).T) for cycle in found.cycles]
    families = [replace(each, curves=tuple(disc.image(curve.T).T for curve in each.curves)) for each in found.families]
    return replace(found, cycles=tuple(cycles), families=tuple(families))


def _draw_frame(ax: Any, disc: Disc, line_of_equilibria: bool) -> None:
    """The rim, the edges of the domain, and an axis with ticks for each state."""
    angles = np.linspace(0, 2 * np.pi, 1441)
    rim = np.column_stack([np.cos(angles), np.sin(angles)])
    rim[~disc.in_domain(*(rim.T * (1 - 1e-9)))] = np.nan
    label, style = ("infinity, all equilibria", (0, (1, 1))) if line_of_equilibria else ("infinity", "solid")
    outline = ax.plot(*rim.T, color=INK, linewidth=1.3, linestyle=style, label=label)
    for axis, (low, high) in enumerate(disc.domain):
        along = np.clip(disc.centre[axis] + disc.scale[axis] * WHOLE, low, high)
        for level in {disc.centre[1 - axis], *(edge for edge in disc.domain[1 - axis] if np.isfinite(edge))}:
            outline += ax.plot(*disc.image(_on_line(axis, along, level)).T, color=INK, linewidth=0.5)
        values = disc.centre[axis] + disc.scale[axis] * np.array([*TICKS, *np.negative(TICKS)])
        placing = ({"ha": "center", "va": "top"}, {"ha": "right", "va": "center"})[axis]
        for value in values[(low <= values) & (values <= high)]:
            place = disc.image(_on_line(axis, value, disc.centre[1 - axis]))
            ax.plot(*place, marker="|_"[axis], color=INK, markersize=4)
            offset = (-4 * axis, 4 * (axis - 1))
            ax.annotate(number_text(value, 3), place, offset, textcoords="offset points", fontsize=7, **placing)
    corners = np.concatenate([line.get_xydata() for line in outline])
    (left, bottom), (right, top) = np.nanmin(corners, axis=0), np.nanmax(corners, axis=0)
    margin = 0.07 * max(right - left, top - bottom)
    ax.set(xlim=(left - margin, right + margin), ylim=(bottom - margin, top + margin), xticks=[], yticks=[])
    ax.set(aspect="equal", frame_on=False)
    ax.set(xlabel=state_label(disc.system.states[0]), ylabel=state_label(disc.system.states[1]))


def _on_line(axis: int, along: Any, level: float) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*((level, along) if axis else (along, level))), axis=-1)


def _draw_flow(ax: Any, disc: Disc) -> None:
    a, b = (np.linspace(low, high, FLOW_CELLS) for low, high in (ax.get_xlim(), ax.get_ylim()))
    u, v = (sample(equation, a[None, :], b[:, None]) for equation in disc.flow.equations)
    with np.errstate(all="ignore"):
        speed = np.where(disc.in_domain(a[None, :], b[:, None]), np.hypot(u, v), np.nan)
        u, v = np.ma.masked_invalid(u / speed), np.ma.masked_invalid(v / speed)
    ax.streamplot(a, b, u, v, density=1.3, color=GREY, linewidth=0.6, arrowsize=0.75, zorder=1)
