"""A close-up of one point: its separatrices, and orbits coloured by the kind of their sector."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ppm.analyses.view import view_around
from ppm.compiler.equilibria.points import find_equilibria
from ppm.compiler.local.findings import Arc
from ppm.runtime.orbits.curves import trace_curves
from ppm.views.document import point_text
from ppm.views.figures import BLUE, GREEN, GREY, INK, PURPLE, VERMILION, axes_or_new, legend_beside, state_label
from ppm.views.plots.arrows import draw_orbit
from ppm.views.plots.markers import mark_points
from ppm.views.reports.local import SECTOR_NAMES, type_text

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from ppm.compiler.equilibria.points import Equilibrium
    from ppm.compiler.findings import Box
    from ppm.compiler.local.findings import Sector, Separatrix
    from ppm.compiler.system import System

COLOURS = {"hyperbolic": GREEN, "elliptic": PURPLE, "parabolic-attracting": BLUE, "parabolic-repelling": VERMILION}
# Whether an orbit starts, and whether it ends, at the point. A loop may not fit in the window.
ENDS_AT_POINT = {
    "hyperbolic": [(False, False)],
    "elliptic": [(True, True), (True, False), (False, True)],
    "parabolic-attracting": [(False, True)],
    "parabolic-repelling": [(True, False)],
}
SHARE_OF_VIEW = 0.12
SHARE_OF_GAP = 0.3  # to the nearest other point
BEYOND_SERIES = 5
GRID = 9
# These are in units of the window's reach from the point.
SHARES = np.linspace(0.1, 0.95, 18)
SEED_SHARE = 0.03
SPACING = 0.08
TARGET = 0.01
LONGEST_ORBIT = 6.0


def draw_close_up(system: System, point: Equilibrium, ax: Any = None) -> Any:
    window, ax = _Window(system, point), axes_or_new(ax)
    for separatrix in point.separatrices:
        draw_orbit(ax, window.separatrix(separatrix), window.size, INK, 1.8, "separatrix")
    for orbit, kind in _orbits(window, point.sectors or ()):
        style = (COLOURS[kind], 1.0, f"{SECTOR_NAMES[kind]} sector") if kind else (GREY, 0.6, None)
        draw_orbit(ax, orbit, window.size, *style)
    for set_limits, (low, high) in zip((ax.set_xlim, ax.set_ylim), window.box, strict=True):
        set_limits(low - 0.02 * (high - low), high + 0.02 * (high - low))
    mark_points(ax, [point])
    ax.set(xlabel=state_label(system.states[0]), ylabel=state_label(system.states[1]))
    ax.locator_params(nbins=6)
    ax.ticklabel_format(useOffset=False)
    ax.set_title(f"Close to {point_text(point.point)}: {type_text(point)}", fontsize=10, loc="left")
    legend_beside(ax)
    return ax


def _orbits(window: _Window, sectors: Sequence[Sector]) -> Iterator[tuple[np.ndarray, str | None]]:
    """Each with the kind of its sector, unless the orbit is too far out to behave as that kind does."""
    kinds = {sector.kind for sector in sectors}
    only = next(iter(kinds)) if len(kinds) == 1 else None
    for sector in sectors:
        seeds = [arc.offsets(share * window.size, 2)[-1] for arc in sector._samples for share in SHARES]
        for orbit in window.spaced_orbits(seeds):
            ends = np.linalg.norm((orbit[[0, -1]] - window.centre) / window.size, axis=1) < 2 * TARGET
            yield orbit, sector.kind if tuple(ends) in ENDS_AT_POINT[sector.kind] else only
    for orbit in window.spaced_orbits(window.grid(), LONGEST_ORBIT * (1 if sectors else 3)):
        yield orbit, only


class _Window:
    """A box round the point that keeps well clear of the others."""

    def __init__(self, system: System, point: Equilibrium) -> None:
        found = find_equilibria(system)
        points = np.array([each.point for each in (*found.equilibria, *found.singular_points, point)])
        self.system, self.centre = system, np.array(point.point)
        self.size = np.ptp(view_around(system, [tuple(each) for each in points]), axis=1) * SHARE_OF_VIEW
        if 0.1 < self.size[0] / self.size[1] < 10:  # then directions keep their true angles
            self.size[:] = self.size.max()
        gaps = np.abs((points - self.centre) / self.size).max(axis=1)
        self.size *= min(1, SHARE_OF_GAP * gaps[gaps > 1e-9].min(initial=np.inf))
        if point.separatrices:
            self._fit_to([each._arc for each in point.separatrices])
        floor, ceiling = np.array(system.domain_floats()).T
        self.low, self.high = np.maximum(self.centre - self.size, floor), np.minimum(self.centre + self.size, ceiling)
        self.box: Box = (self.low[0], self.high[0]), (self.low[1], self.high[1])
        self._drawn = np.empty((0, 2))

    def _fit_to(self, arcs: Sequence[Arc]) -> None:
        """Shrink to where the leading terms rule, and flatten if all the separatrices are tangent to one axis."""
        reach = min(np.abs(arc.offsets(self.size, 2)[-1] / self.size).max() for arc in arcs)
        self.size *= np.clip(BEYOND_SERIES * reach, 0.05, 1)
        extent = np.abs([Arc(arc.x[:1], arc.y[:1]).offsets(self.size, 2)[-1] for arc in arcs]).max(axis=0)
        self.size = np.where(extent > 0, np.minimum(self.size, 2 * extent), self.size)

    def grid(self) -> np.ndarray:
        xs, ys = np.linspace(self.low, self.high, GRID + 2)[1:-1].T
        return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2) - self.centre

    def separatrix(self, separatrix: Separatrix) -> np.ndarray:
        """In the order of time."""
        curve = self.centre + separatrix._arc.offsets(self.size * (1 if separatrix._on_pole else SEED_SHARE))
        if not separatrix._on_pole:
            curve = np.concatenate([curve, self._traced(curve[-1], 1 if separatrix.leaves else -1, LONGEST_ORBIT)])
        self._drawn = np.concatenate([self._drawn, curve])
        return curve if separatrix.leaves else curve[::-1]

    def spaced_orbits(self, offsets: Iterable[Any], length: float = LONGEST_ORBIT) -> Iterator[np.ndarray]:
        """The orbits through those of the points that are clear of all orbits so far."""
        for offset in offsets:
            start = self.centre + offset
            clear = (np.linalg.norm((self._drawn - start) / self.size, axis=1) > SPACING).all()
            if clear and (self.low <= start).all() and (start <= self.high).all():
                orbit = np.concatenate([self._traced(start, -1, length)[::-1], self._traced(start, 1, length)])
                self._drawn = np.concatenate([self._drawn, orbit])
                yield orbit

    def _traced(self, start: np.ndarray, direction: int, length: float) -> np.ndarray:
        target = (*self.centre, *(self.size * TARGET))
        (curve,) = trace_curves(
            self.system,
            [start],
            scale=tuple(self.size),
            direction=direction,
            box=self.box,
            length=length,
            targets=[target],
        )
        return curve.points
