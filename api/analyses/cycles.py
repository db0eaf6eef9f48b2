"""The limit cycles of a model."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ppm.analyses.landmarks import landscape_of
from ppm.compiler.equilibria.points import find_equilibria
from ppm.compiler.findings import OMIT_NONE, Box, Point
from ppm.compiler.system import System
from ppm.result import Result
from ppm.runtime.cycles.findings import Cycle, Family
from ppm.runtime.cycles.search import Search, search_cycles
from ppm.views.document import Block, Heading

if TYPE_CHECKING:
    from ppm.runtime.cycles.landscape import Landscape

NO_ANCHOR = "a closed orbit must surround points whose indices sum to 1, and the domain has no such points inside it"


@dataclass(frozen=True)
class Cycles(Result):
    """The list is `complete` only where `reason` proves it. Otherwise `rays` and `region` say what was searched."""

    cycles: tuple[Cycle, ...]
    families: tuple[Family, ...]
    complete: bool
    reason: str | None = field(metadata=OMIT_NONE)
    region: Box
    rays: tuple[tuple[Point, Point], ...]
    unresolved: tuple[tuple[Point, Point], ...]
    _system: System = field(repr=False)
    _search: Search = field(repr=False, compare=False)

    def plot(self, ax: Any = None) -> Any:
        """Draw the phase portrait with the cycles, and return the Matplotlib axes."""
        from ppm.views.plots.portrait import draw_portrait

        return draw_portrait(self._system, ax)

    def _blocks(self) -> list[Block]:
        from ppm.views.reports.cycles import cycle_blocks, search_blocks

        return [Heading("Limit cycles"), *cycle_blocks(self), *search_blocks(self)]

    def _rows(self) -> list[dict[str, Any]]:
        names = self._system.state_names
        return [
            {"stability": cycle.stability, "period": cycle.period, "multiplier": cycle.multiplier}
            | {f"min {name}": value for name, value in zip(names, cycle.min, strict=True)}
            | {f"max {name}": value for name, value in zip(names, cycle.max, strict=True)}
            for cycle in self.cycles
        ]


@lru_cache(maxsize=32)
def find_cycles(system: System) -> Cycles:
    system.require_autonomous("find cycles")
    landscape = landscape_of(system)
    search = search_cycles(system, landscape.parameters, landscape.landmarks)
    reason = NO_ANCHOR if _index_forbids_cycles(landscape) else None
    far_ends = {chart.section.anchor.point: chart.section.point(chart.probes[-1].s) for chart in search.charts}
    return Cycles(
        cycles=search.cycles,
        families=search.families,
        complete=reason is not None,
        reason=reason,
        region=landscape.box,
        rays=tuple(far_ends.items()),
        unresolved=search.unresolved,
        _system=system,
        _search=search,
    )


def _index_forbids_cycles(landscape: Landscape) -> bool:
    """Index theory needs every equilibrium, and a field that is continuous between the landmarks."""
    found = find_equilibria(landscape.system)
    if landscape.anchors or not found.complete or found.curves or landscape.is_piecewise:
        return False
    from ppm.compiler.algebra.intervals import Enclosure

    # Only the exact search is sure to list the poles that orbits may go round.
    return found.evidence == "exact" or Enclosure(landscape.system.bound_equations())(landscape.domain).smooth
