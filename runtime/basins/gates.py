"""Gates: stretches of a section whose orbits all end alike, so that one crossing decides an orbit.

Where the return map moves every point of a stretch the same way, and no equilibrium lies between the turns, all its
orbits wind on to the stretch's end (Poincaré-Bendixson). This holds however slowly they wind.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ppm.runtime.basins.limits import Fate
from ppm.runtime.cycles.effort import THOROUGH
from ppm.runtime.cycles.landscape import Landscape
from ppm.runtime.cycles.probes import UNFINISHED, Probe
from ppm.runtime.cycles.search import Chart, Search
from ppm.runtime.cycles.shapes import surrounded_by

# Orbits that wind up to this share of their distance from the end of a stretch, and never pass it, approach a loop.
LOOP_RESOLUTION = 1e-8
EDGE_RESOLUTION = 1e-7  # where the loop is the domain's edge


class Gate(NamedTuple):
    """With no `fate`, the orbits leave the stretch through `outlet`, and end as its points do."""

    low: float
    high: float
    fate: Fate | None
    outlet: tuple[float, float] = (0.0, 0.0)


def gates_of(chart: Chart, search: Search, landscape: Landscape, direction: int) -> Iterator[Gate]:
    for band in chart.bands:
        is_first = chart.section.is_innermost and not any(p.sign for p in chart.probes if p.s < band[0])
        yield Gate(0.0 if is_first else band[0], band[1], Fate("closed-orbits"))
    places = [probe.s for probe in chart.probes if probe.sign or not probe.returns]
    for run in _runs(chart, landscape, direction):
        below = max((s for s in places if s < run[0].s), default=None)
        above = min((s for s in places if s > run[-1].s), default=None)
        inner = [(s, cycle) for s, cycle in chart.crossings if (below or 0.0) <= s <= run[0].s]
        outer = [(s, cycle) for s, cycle in chart.crossings if run[-1].s <= s <= (above or run[-1].s)]
        from_anchor = below is None and chart.section.is_innermost and not chart.bands
        low = inner[0][0] if inner else 0.0 if from_anchor else run[0].s
        high = outer[0][0] if outer else run[-1].s
        is_outward = run[0].sign * direction > 0
        if ahead := outer if is_outward else inner:
            yield Gate(low, high, Fate("cycle", search.cycles.index(ahead[0][1])))
        elif not is_outward and from_anchor:
            yield Gate(low, high, Fate("point", landscape.landmarks.index(chart.section.anchor)))
        elif is_outward:
            yield _open_gate(low, high, run[-1], run[-1].top, above, chart, direction)
        else:
            yield _open_gate(low, high, run[0], run[0].bottom, below, chart, direction)


def _runs(chart: Chart, landscape: Landscape, direction: int) -> Iterator[list[Probe]]:
    """Neighbouring probes that wind the same way round the same landmarks, with no cycle between them."""

    def kind(probe: Probe) -> object:
        if not probe.sign or probe.leg(direction).fate not in (None, UNFINISHED):
            return None
        cycles_inside = sum(s < probe.s for s, _ in chart.crossings)
        return probe.sign, cycles_inside, surrounded_by(probe, chart.section, landscape, THOROUGH)

    return (list(run) for key, run in groupby((p for p in chart.probes if not p.is_flat), kind) if key)


def _open_gate(
    low: float, high: float, last: Probe, reach: float, beyond: float | None, chart: Chart, direction: int
) -> Gate:
    """A stretch that ends at no cycle. Its last probe gets to `reach`, and the next one starts at `beyond`."""
    if beyond is None and last.s > 0.99 * THOROUGH.farthest:
        return Gate(low, high, Fate("escape"))
    end = chart.section.span[1]
    if chart.section.meets_edge and abs(reach - end) < EDGE_RESOLUTION * end:
        return Gate(low, end, Fate("loop"))
    if beyond is not None and abs(reach - last.s) <= abs(beyond - last.s) < LOOP_RESOLUTION * last.s:
        return Gate(low, high, Fate("loop"))
    # Each orbit that winds out of the stretch crosses it for the last time between these two places, or nearer its end.
    leg = last.leg(direction) if last.leg(direction).fate is None else last.leg(-direction)
    return Gate(low, high, None, (last.s, last.s + leg.shift))
