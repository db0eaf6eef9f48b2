"""The zeros of the displacement: a cycle where it changes sign or touches zero, a band where it stays zero."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from ppm.runtime.cycles.findings import Side, Stability
from ppm.runtime.cycles.probes import Leg, Probe, Prober

ITERATIONS = 80
MOST_CYCLES = 40  # on one section
# A displacement this many times the noise needs no second opinion.
BEYOND_DOUBT = 1e5
OTHER_TOLERANCES = (3e-16, 2e-17)
# A flat stretch is a band of closed orbits only if it is wider than this share of its distance from the anchor.
NARROWEST_BAND = 0.02


class Root(NamedTuple):
    s: float
    direction: int  # of time, in which the cycle does not repel
    leg: Leg
    stability: Stability
    is_hyperbolic: bool
    attracts_from: Side | None = None


class Reading(NamedTuple):
    roots: list[Root]  # from the inside out
    bands: list[list[Probe]]
    unresolved: list[tuple[float, float]]  # stretches that may hide a cycle


def read_survey(probes: list[Probe], prober: Prober) -> Reading:
    _vet(probes, prober)
    reading = Reading([], list(_bands(probes, prober)), [])
    first = next((probe for probe in probes if not probe.is_flat), probes[0])
    if first.sign and prober.section.is_innermost and prober.section.anchor.is_sink(first.sign):
        # The orbits wind against the anchor's stability, so a cycle lies below the noise.
        tiny = _beside_hopf_point(first.s, first.legs[0], -first.sign, prober)
        if tiny:
            reading.roots.append(tiny)
        else:
            reading.unresolved.append((0.0, first.s))
    _add_roots(probes, reading, prober)
    return reading


def _vet(probes: list[Probe], prober: Prober) -> None:
    """Flatten each run of one sign whose strongest displacement is not reproduced at other tolerances."""
    runs = [list(run) for sign, run in groupby(probes, lambda probe: probe.sign) if sign]
    doubtful = [(run, max(run, key=lambda probe: probe.strength)) for run in runs]
    doubtful = [
        (run, best) for run, best in doubtful if abs(best.best_leg()[1].shift) < 1e-7 * best.s or best.strength < 1e3
    ]
    for tolerance in OTHER_TOLERANCES if doubtful else ():
        places = [best.s * (1 + 1e-12) for _, best in doubtful]
        ways = [best.best_leg()[0] for _, best in doubtful]
        patience = 2 * max(best.patience for _, best in doubtful)
        for (run, best), way, again in zip(doubtful, ways, prober.legs(places, ways, patience, tolerance), strict=True):
            first = best.leg(way)
            expected = first.shift + 1e-12 * best.s * (first.slope - 1)
            if again.fate is None and abs(again.shift - expected) > 0.2 * abs(first.shift):
                for probe in run:
                    probe.distrust()


def _bands(probes: list[Probe], prober: Prober) -> Iterator[list[Probe]]:
    """Beside a weak focus or a multiple cycle the displacement is below the noise too, but it emerges gradually."""
    section, is_analytic = prober.section, not prober.landscape.is_piecewise
    for is_flat, group in groupby(range(len(probes)), lambda k: probes[k].is_flat):
        run = list(group)
        band = probes[run[0] : run[-1] + 1]
        if not is_flat or band[-1].s < (1 + NARROWEST_BAND) * band[0].s:
            continue
        if not any(probe.is_closed for probe in band):
            continue
        at_anchor = section.is_innermost and not any(probe.sign for probe in probes[: run[0]])
        if at_anchor and section.anchor.role in ("sink", "source"):
            continue
        if is_analytic and not at_anchor and band[-1].s < 1.25 * band[0].s:
            continue
        before = [] if at_anchor else probes[: run[0]][::-1]
        is_gradual = _emerges(probes[run[-1] + 1 :], band[-1].s) or _emerges(before, band[0].s)
        if (at_anchor and section.anchor.role == "center") or not is_gradual:
            yield band


def _emerges(beyond: list[Probe], edge: float) -> bool:
    if not beyond or not beyond[0].sign:
        return False
    adjoining = [beyond[0], *(probe for probe in beyond[1:] if 0.9 < probe.s / edge < 1.1)]
    return all(probe.returns and probe.strength < BEYOND_DOUBT for probe in adjoining)


def _add_roots(probes: list[Probe], reading: Reading, prober: Prober) -> None:
    in_band = {probe for band in reading.bands for probe in band}
    for first, last in pairwise(k for k, probe in enumerate(probes) if probe.sign):
        inner, outer = probes[first], probes[last]
        between = [probe for probe in probes[first + 1 : last] if probe.returns]
        if in_band.intersection(between) or (inner.sign == outer.sign and not between) or inner.ends_like(outer):
            continue
        if len(reading.roots) == MOST_CYCLES:
            reading.unresolved.append((inner.s, probes[-1].s))
            return
        root = _touching(inner, outer, prober) if inner.sign == outer.sign else _crossing(inner, outer, between, prober)
        if root:
            reading.roots.append(root)
        elif last == first + 1 and outer.bottom - inner.top > 1e3 * prober.effort.resolution * outer.s:
            reading.unresolved.append((inner.s, outer.s))


def _crossing(inner: Probe, outer: Probe, between: Sequence[Probe], prober: Prober) -> Root | None:
    """Newton's method in the direction of time in which the cycle attracts, where the map has no jump to mislead it."""
    way = inner.sign
    known = [(probe.s, probe.leg(way)) for probe in (inner, *between, outer) if probe.leg(way).fate is None]
    s, leg = min(known, key=lambda pair: abs(pair[1].shift)) if known else (math.nan, Leg(None))
    low, high, refined = inner.s, outer.s, False
    patience = 8 * max(inner.patience, outer.patience)
    for _ in range(ITERATIONS):
        newton = s + leg.shift / (1 - leg.slope) if leg.slope < 1 else math.nan
        s = newton if low <= newton <= high else (low + high) / 2
        leg = prober.leg(s, way, patience)
        if leg.fate is not None:
            return None
        low, high = (s, high) if leg.shift > 0 else (low, s)
        if abs(leg.shift) < leg.noise / 8 or (refined and abs(leg.shift) < leg.noise) or high - low < 1e-15 * s:
            break
        refined = abs(leg.shift) < leg.noise
    if abs(leg.shift) > max(1e-5 * s, leg.noise) or _is_loop(s, way, leg, inner, outer, prober):
        return None
    stability: Stability = "stable" if way > 0 else "unstable"
    # The slope at a multiple root is of the size that the noise allows over the stretch that it blurs.
    if (1 - leg.slope) * (outer.s - inner.s) > 0.3 * abs(inner.best_leg()[1].shift) + leg.noise or not between:
        blur = leg.noise / max(1 - leg.slope, 1e-300)
        if s < 1e-3 and blur > 1e-4 * s:
            sharper = _beside_hopf_point(s, prober.leg(s, 1, patience), way, prober)
            if sharper and abs(sharper.s - s) < blur:
                return sharper
        return Root(s, way, leg, stability, True)
    s = (between[0].s + between[-1].s) / 2
    leg = prober.leg(s, way, patience)
    return None if leg.fate else Root(s, way, leg, stability, False)


def _is_loop(s: float, way: int, leg: Leg, inner: Probe, outer: Probe, prober: Prober) -> bool:
    """Whether the orbit is a separatrix loop to within the noise: orbits just beside it then take other times."""
    if outer.s - inner.s > 1e-6 * s and inner.leg(way).fate is outer.leg(way).fate is None:
        times = inner.leg(way).time, outer.leg(way).time
        if max(abs(time - leg.time) for time in times) < 0.05 * leg.time:
            return False
    aside = min(10 * leg.noise / max(1 - leg.slope, 0.01), 1e-6 * s)
    neighbours = prober.legs([s - aside, s + aside], [way, way], 100 + 4 * leg.steps)
    return not all(other.fate is None and abs(other.time - leg.time) < 0.05 * leg.time for other in neighbours)


def _beside_hopf_point(guess: float, outer: Leg, way: int, prober: Prober) -> Root | None:
    """A cycle too small for its displacement to show. The divergence's integral I(s) keeps its accuracy there.

    By Green's theorem the displacement is proportional to ∫ I(s) s ds. If I = a + b s², the cycle is where I = -a.
    `outer` is the forward leg from `guess`.
    """
    if outer.fate:
        return None
    a = float(prober.landscape.jacobian(prober.section.anchor.point).trace()) * outer.time
    if not (a * way > 0 > outer.divergence * way):
        return None
    s = guess * math.sqrt(2 * a / (a - outer.divergence))
    leg = prober.leg(s, way, 4 * outer.steps + 100)
    if leg.fate or abs(way * leg.divergence + a) > 0.05 * abs(a):
        return None
    return Root(s, way, leg, "stable" if way > 0 else "unstable", True)


def _touching(inner: Probe, outer: Probe, prober: Prober) -> Root | None:
    """A zero between displacements of one sign is where the slope of the map is 1."""
    sign = inner.sign
    found = _bisect(inner.s, outer.s, lambda leg: sign * (1 - leg.slope), 8 * outer.patience, prober)
    if found is None or abs(found[1].shift) > found[1].noise or abs(found[1].slope - 1) > 1e-4:
        return None
    if not sign * (inner.leg(1).slope - 1) < 0 < sign * (outer.leg(1).slope - 1):
        return None
    return Root(found[0], 1, found[1], "semi-stable", False, "inside" if sign > 0 else "outside")


def _bisect(
    low: float, high: float, residual: Callable[[Leg], float], patience: int, prober: Prober
) -> tuple[float, Leg] | None:
    """Where the residual of the forward map turns from positive to negative; seven places are tried at once."""
    while True:
        places = [low + (high - low) * k / 8 for k in range(1, 8)]
        legs = prober.legs(places, [1] * 7, patience)
        if any(leg.fate is not None for leg in legs):
            return None
        if high - low < 1e-12 * high:
            return places[3], legs[3]
        positive = sum(residual(leg) > 0 for leg in legs)
        low, high = [low, *places, high][positive : positive + 2]
