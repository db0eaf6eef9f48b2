"""Find the closed orbits round given equilibria, with no starting guess.

Every closed orbit surrounds a point of positive index, so it crosses a ray from that point. Each ray is cut into
transversal sections, whose return maps are surveyed, and the zeros of the displacement are refined. The multiplier is
exp ∮ div f dt.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, product

import numpy as np

from ppm.compiler.findings import Point
from ppm.compiler.system import System
from ppm.runtime.cycles.effort import QUICK, THOROUGH, Effort
from ppm.runtime.cycles.findings import Cycle, Family
from ppm.runtime.cycles.landscape import Landmark, Landscape
from ppm.runtime.cycles.probes import Probe, Prober
from ppm.runtime.cycles.relaxation import relaxation_cycle
from ppm.runtime.cycles.roots import Root, read_survey
from ppm.runtime.cycles.sections import Section, sections_from
from ppm.runtime.cycles.shapes import one_turn, surrounded, surrounded_by
from ppm.runtime.cycles.survey import survey

__all__ = ["QUICK", "THOROUGH", "Search", "search_cycles"]

CURVES_A_FAMILY = 6


@dataclass(frozen=True)
class Chart:
    """What one section showed: its probes, where each cycle crosses it, and the ends of each band of closed orbits."""

    section: Section
    probes: list[Probe]
    crossings: list[tuple[float, Cycle]]
    bands: list[tuple[float, float]]


@dataclass(frozen=True)
class Search:
    cycles: tuple[Cycle, ...]  # the smallest first
    families: tuple[Family, ...]
    unresolved: tuple[tuple[Point, Point], ...]  # the ends of each stretch of a ray that was left unsettled
    charts: tuple[Chart, ...]


def search_cycles(
    system: System, parameters: Sequence[float] | np.ndarray, landmarks: Sequence[Landmark], effort: Effort = THOROUGH
) -> Search:
    landscape = Landscape(system, parameters, landmarks)
    sections = [section for anchor in landscape.anchors for section in sections_from(anchor, landscape, effort)]
    cycles: list[Cycle] = []
    families: dict[tuple[Point, ...], Family] = {}
    unresolved, charts, stiff = [], [], []
    for section in sections:
        prober = Prober(section, [other for other in sections if other is not section], landscape, effort)
        surveyed = survey(prober, effort.seconds / len(sections))
        roots, bands, stretches = read_survey(surveyed.probes, prober)
        crossings = [(root.s, _entered(root, cycles, prober)) for root in roots]
        for family in (family for band in bands for family in _families(band, prober)):
            families.setdefault(family.surrounds, family)
        stretches += [(gap.low, gap.high) for gap in surveyed.open_gaps]
        if stretches:
            ends = min(low for low, _ in stretches), max(high for _, high in stretches)
            unresolved.append((section.point(ends[0]), section.point(ends[1])))
            stiff += [(section, s) for s in ends]
        charts.append(Chart(section, surveyed.probes, crossings, [(band[0].s, band[-1].s) for band in bands]))
    if effort.tries_implicitly and not landscape.is_piecewise:
        _add_relaxations(stiff, cycles, landscape, effort)
    cycles.sort(key=lambda cycle: (cycle.max[0] - cycle.min[0], cycle.max[0]))
    return Search(tuple(cycles), tuple(families.values()), tuple(unresolved), tuple(charts))


def _add_relaxations(
    starts: list[tuple[Section, float]], cycles: list[Cycle], landscape: Landscape, effort: Effort
) -> None:
    """Stiffness is what mostly leaves a stretch unresolved, so the implicit method has a try from its ends."""
    for (section, s), direction in product(starts, (1, -1)):
        found = relaxation_cycle(section, s, direction, landscape, effort)
        if found and not any(_is_like(found, known) for known in cycles):
            cycles.append(found)


def _is_like(first: Cycle, second: Cycle) -> bool:
    apart = np.abs(np.subtract([first.min, first.max], [second.min, second.max]))
    return first.stability == second.stability and bool(np.all(apart < 1e-3 * np.subtract(first.max, first.min)))


def _entered(root: Root, cycles: list[Cycle], prober: Prober) -> Cycle:
    """The root's cycle, which is added to the list unless another section has found it."""
    for known in cycles:
        if _is_same(root, known):
            return known
    leg = root.leg
    times, curve = one_turn(prober.section.point(root.s), root.direction, leg, prober.landscape, prober.effort)
    log_multiplier = root.direction * leg.divergence if root.is_hyperbolic else 0.0
    cycle = Cycle(
        stability=root.stability,
        period=leg.time,
        multiplier=math.exp(log_multiplier) if log_multiplier < 709 else math.inf,
        log_multiplier=log_multiplier,
        point=prober.section.point(root.s),
        min=(leg.low[0], leg.low[1]),
        max=(leg.high[0], leg.high[1]),
        surrounds=surrounded(curve, prober.landscape),
        curve=curve,
        times=times,
        attracts_from=root.attracts_from,
    )
    cycles.append(cycle)
    return cycle


def _is_same(root: Root, cycle: Cycle) -> bool:
    leg = root.leg
    blur = 1e-6 if root.is_hyperbolic else 1e-3
    return root.stability == cycle.stability and all(
        abs(leg.low[axis] - cycle.min[axis]) + abs(leg.high[axis] - cycle.max[axis])
        < (blur + leg.noise / root.s / max(abs(1 - leg.slope), 1e-9) * root.is_hyperbolic)
        * (cycle.max[axis] - cycle.min[axis])
        for axis in (0, 1)
    )


def _families(band: list[Probe], prober: Prober) -> list[Family]:
    """One for each set of points that the band's orbits surround: a band may run across a separatrix loop."""
    section, landscape, effort = prober.section, prober.landscape, prober.effort
    closed = [probe for probe in band if probe.legs[0].fate is None and probe.is_closed]
    families = []
    for points, group in groupby(closed, lambda probe: surrounded_by(probe, section, landscape, effort)):
        members = list(group)
        smallest, largest = members[0].legs[0], members[-1].legs[0]
        shown = tuple(one_turn(section.point(p.s), 1, p.legs[0], landscape, effort)[1] for p in _evenly_spread(members))
        low, high = (largest.low[0], largest.low[1]), (largest.high[0], largest.high[1])
        families.append(Family(points, (smallest.time, largest.time), low, high, shown))
    return families


def _evenly_spread(members: list[Probe]) -> list[Probe]:
    """A few probes to draw: across the band, or across its part within sight of the landmarks."""
    near = members[0].s
    far = min(members[-1].s, 2 * near + 2.5)
    wanted = (near + (far - near) * (k + 0.8) / CURVES_A_FAMILY for k in range(CURVES_A_FAMILY))
    return list(dict.fromkeys(min(members, key=lambda probe: abs(probe.s - s)) for s in wanted))
