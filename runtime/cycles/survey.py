"""Sample the return map P of a section until each gap between samples is settled.

A closed orbit crosses a transversal segment once at most, and so parts the orbits on its two sides. No cycle, then,
crosses a gap that

- lies between s and P(s), or s and P⁻¹(s): an orbit that enters Bendixson's sack never comes out;
- lies between two orbits that end alike, forwards or backwards in time.

A gap is also settled when the displacement P(s) - s is so nearly linear on it, going by its values and slopes at both
ends, that it has a zero only if it changes sign. Any other gap is divided.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from ppm.compiler.budget import Budget
from ppm.runtime.cycles.landscape import Landscape
from ppm.runtime.cycles.probes import ADRIFT, BAND_NOISE, UNFINISHED, Leg, Probe, Prober

GAPS_A_ROUND = 32
LANES = 8

# The bend that a gap may have, as a share of the displacement: where it is narrow, and where it is wide.
NARROW_BEND, WIDE_BEND = 0.5, 0.002
# The edge of a band of closed orbits is located to this share of its distance from the centre.
BAND_RESOLUTION = 1e-3
TIME_RATIO = 1.3


class Gap(NamedTuple):
    """Two neighbouring probes, and the stretch between them that no sack covers."""

    inner: Probe
    outer: Probe
    low: float
    high: float


@dataclass(frozen=True)
class Survey:
    probes: list[Probe]  # from the inside out
    open_gaps: list[Gap]  # what the limits on work left unsettled


def survey(prober: Prober, seconds: float) -> Survey:
    effort = prober.effort
    probes = prober.first_probes()
    budget = Budget(seconds, "the survey")  # begun only now, as the first probes may wait for the compiler
    gaps = _open_gaps(probes, probes[0].s, probes[-1].s, prober)
    abandoned: list[Gap] = []
    while gaps and len(probes) < effort.probes and budget.remaining > 0:
        stalled = _stalled(gaps, probes, 2 * effort.first_steps if prober.expects_band else effort.most_steps)
        # Orbits that are costly to finish must not use up the time while other gaps are cheap to divide.
        is_costly = bool(stalled) and stalled[0].patience > effort.first_steps
        waiting = [gap for gap in gaps if _is_blind(gap.inner) or _is_blind(gap.outer)] if is_costly else []
        if stalled and (not is_costly or len(waiting) == len(gaps)):
            prober.persevere(stalled, budget.remaining)
            gaps = _open_gaps(probes, probes[0].s, probes[-1].s, prober)
            continue
        gaps = [gap for gap in gaps if gap not in waiting]
        abandoned += [gap for gap in gaps if _is_hidden(gap)]
        gaps = [gap for gap in gaps if not _is_hidden(gap)]
        now, later = gaps[:GAPS_A_ROUND], gaps[GAPS_A_ROUND:] + waiting
        if not now:
            gaps = later
            continue
        places = [_divide(gap, max(1, LANES // len(now))) for gap in now]
        fresh = prober.probe([s for group in places for s in group])
        probes = sorted(probes + fresh, key=lambda probe: probe.s)
        supply = iter(fresh)
        chains = [
            [gap.inner, *(next(supply) for _ in group), gap.outer] for gap, group in zip(now, places, strict=True)
        ]
        gaps = [g for gap, chain in zip(now, chains, strict=True) for g in _open_gaps(chain, gap.low, gap.high, prober)]
        gaps += later
    return _within_reach(probes, abandoned + gaps, prober)


def _within_reach(probes: list[Probe], gaps: list[Gap], prober: Prober) -> Survey:
    """The search ends where a band's orbits, or those far beyond all that returned, grow too long to follow."""
    reach = max(
        (probe.top for probe in probes if probe.returns and (prober.expects_band or probe.s < ADRIFT)), default=0.0
    )
    reach = reach if prober.expects_band else max(4 * reach, ADRIFT / 10)
    end = min((gap.inner.s for gap in gaps if gap.inner.s >= reach and _is_hidden(gap)), default=probes[-1].s)
    return Survey([probe for probe in probes if probe.s <= end], [gap for gap in gaps if gap.inner.s < end])


def _open_gaps(chain: list[Probe], low: float, high: float, prober: Prober) -> list[Gap]:
    lows = accumulate((probe.top for probe in chain), max)
    highs = list(accumulate((probe.bottom for probe in reversed(chain)), min))[-2::-1]
    gaps = (
        Gap(inner, outer, max(start, low), min(end, high))
        for (inner, outer), start, end in zip(pairwise(chain), lows, highs, strict=False)
    )
    return [gap for gap in gaps if gap.low < gap.high and not _is_settled(gap, prober)]


def _is_settled(gap: Gap, prober: Prober) -> bool:
    inner, outer = gap.inner, gap.outer
    width = gap.high - gap.low
    if width < prober.effort.resolution * gap.high + 4 * min(inner.noise or outer.noise, outer.noise or inner.noise):
        return True
    if inner.ends_like(outer):
        return True
    borders_band = (inner.is_flat and not outer.returns) or (outer.is_flat and not inner.returns)
    if borders_band and width < BAND_RESOLUTION * gap.high:
        return True
    returning = [(a, b) for a, b in zip(inner.legs, outer.legs, strict=True) if a.fate is None and b.fate is None]
    if not returning:
        return False
    a, b = min(returning, key=lambda pair: max(pair[0].slope, pair[1].slope))
    return _are_alike(a, b, prober.landscape) and _is_straight(a, b, inner.s, outer.s, prober.effort.spacing)


def _are_alike(a: Leg, b: Leg, landscape: Landscape) -> bool:
    """The map is not smooth between orbits that pass a saddle on different sides, or at very different distances."""
    return 1 / TIME_RATIO < a.time / b.time < TIME_RATIO and a.boxed(landscape) == b.boxed(landscape)


def _is_straight(a: Leg, b: Leg, start: float, end: float, spacing: float) -> bool:
    width, rise, noise = end - start, b.shift - a.shift, 4 * (a.noise + b.noise)
    if width + rise > 4 * width * max(a.slope, b.slope) + noise:
        return False  # P climbs a step that the slopes at the ends do not show
    if abs(a.shift) + abs(b.shift) < noise and end > start * spacing**4 and noise < 100 * BAND_NOISE * end:
        return False  # a band of closed orbits is believed only from several samples
    bend = abs((a.slope - 1) * width - rise) + abs((b.slope - 1) * width - rise)
    clearance = min(abs(a.shift), abs(b.shift)) if a.shift * b.shift > 0 else 0.0
    return bend < noise + max(abs(rise), clearance) * (NARROW_BEND if end < start * spacing else WIDE_BEND)


def _divide(gap: Gap, count: int) -> list[float]:
    """Places in the open stretch; its ends too where a sack has moved them far, as a cycle may lie just there."""
    ratio = gap.high / gap.low
    places = [gap.low * ratio ** ((k + 1) / (count + 1)) for k in range(count)]
    width = gap.high - gap.low
    return [gap.low] * (gap.low - gap.inner.s > width) + places + [gap.high] * (gap.outer.s - gap.high > width)


def _is_blind(probe: Probe) -> bool:
    return not probe.returns and any(leg.fate == UNFINISHED for leg in probe.legs)


def _is_hidden(gap: Gap) -> bool:
    """Whether dividing it would show nothing, as the orbits that matter cannot be finished."""
    inner, outer = gap.inner, gap.outer
    if _is_blind(inner) and _is_blind(outer):
        return True
    both_unfinished = any(a.fate == b.fate == UNFINISHED for a, b in zip(inner.legs, outer.legs, strict=True))
    return both_unfinished and not (inner.returns and outer.returns) and gap.high < (1 + 1e-4) * gap.low


def _stalled(gaps: list[Gap], probes: list[Probe], most_steps: int) -> list[Probe]:
    """One batch of the probes that ran out of steps beside an open gap: those that have had the fewest."""
    beside = {id(probe): probe for gap in gaps for probe in (gap.inner, gap.outer)}.values()
    stalled = [probe for probe in beside if _is_blind(probe) and probe.patience < most_steps]
    if any(probe.s > ADRIFT for probe in stalled):
        reach = max((4 * probe.top for probe in probes if probe.returns), default=0.0)
        stalled = [probe for probe in stalled if probe.s <= max(ADRIFT, reach)]
    fewest = min((probe.patience for probe in stalled), default=0)
    stalled = [probe for probe in stalled if probe.patience == fewest]
    return stalled[:: -(-len(stalled) // LANES)] if stalled else []
