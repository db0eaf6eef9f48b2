"""From a survey to the zeros of the displacement: cycles where it changes sign or touches zero, bands where it stays zero."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from ppm.runtime.cycles.findings import Side, Stability
from ppm.runtime.cycles.probes import Leg, Probe, Prober

ITERATIONS = 80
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


def read_survey(probes: list[Probe], prober: Prober) -> tuple[Iterator[Root], list[list[Probe]]]:
    """The cycles, from the inside out, and the probes of each band."""
    _vet(probes, prober)
    bands = list(_bands(probes, prober))
    in_band = {id(probe) for band in bands for probe in band}
    return _roots([probe for probe in probes if probe.returns], in_band, prober), bands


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
        if not any(probe.noise < 1e-9 * probe.s for probe in band):
            continue
        at_anchor = section.is_innermost and not any(probe.sign for probe in probes[: run[0]])
        if at_anchor and section.anchor.role in ("sink", "source"):
            continue
        if is_analytic and not at_anchor and band[-1].s < 1.25 * band[0].s:
            continue
        if (at_anchor and section.anchor.role == "center") or not _emerges(probes[run[-1] + 1 :], band[-1].s):
            yield band


def _emerges(beyond: list[Probe], edge: float) -> bool:
    if not beyond or not beyond[0].sign:
        return False
    adjoining = [beyond[0], *(probe for probe in beyond[1:] if probe.s < 1.1 * edge)]
    return all(probe.returns and probe.strength < BEYOND_DOUBT for probe in adjoining)


def _roots(returning: list[Probe], in_band: set[int], prober: Prober) -> Iterator[Root]:
    signed = [k for k, probe in enumerate(returning) if probe.sign]
    for first, last in pairwise(signed):
        inner, outer, between = returning[first], returning[last], returning[first + 1 : last]
        if any(id(probe) in in_band for probe in between):
            continue
        if inner.sign != outer.sign:
            root = _crossing(inner, outer, between, prober)
        else:
            root = _touching(inner, outer, prober) if between else None
        if root:
            yield root


def _crossing(inner: Probe, outer: Probe, between: Sequence[Probe], prober: Prober) -> Root | None:
    """Newton's method in the direction of time in which the cycle attracts, where the map has no jump to mislead it."""
    way = inner.sign
    known = [(probe.s, probe.leg(way)) for probe in (inner, *between, outer) if probe.leg(way).fate is None]
    s, leg = min(known, key=lambda pair: abs(pair[1].shift)) if known else (math.nan, Leg(None))
    low, high, refined = inner.s, outer.s, False
    for _ in range(ITERATIONS):
        newton = s + leg.shift / (1 - leg.slope) if leg.slope < 1 else math.nan
        s = newton if low <= newton <= high else (low + high) / 2
        (leg,) = prober.legs([s], [way], prober.effort.most_steps)
        if leg.fate is not None:
            return None
        low, high = (s, high) if leg.shift > 0 else (low, s)
        if abs(leg.shift) < leg.noise / 8 or (refined and abs(leg.shift) < leg.noise) or high - low < 1e-15 * s:
            break
        refined = abs(leg.shift) < leg.noise
    if abs(leg.shift) > max(1e-5 * s, leg.noise):
        return None
    stability: Stability = "stable" if way > 0 else "unstable"
    # The slope at a multiple root is of the size that the noise allows over the stretch that it blurs.
    if (1 - leg.slope) * (outer.s - inner.s) > 0.3 * abs(inner.best_leg()[1].shift) + leg.noise or not between:
        return Root(s, way, leg, stability, True)
    s = (between[0].s + between[-1].s) / 2
    return Root(s, way, prober.legs([s], [way], prober.effort.most_steps)[0], stability, False)


def _touching(inner: Probe, outer: Probe, prober: Prober) -> Root | None:
    """A zero between displacements of one sign is where the slope of the map is 1."""
    sign = inner.sign
    found = _bisect(inner.s, outer.s, lambda leg: sign * (1 - leg.slope), prober)
    if found is None or abs(found[1].shift) > found[1].noise or abs(found[1].slope - 1) > 1e-4:
        return None
    if not sign * (inner.leg(1).slope - 1) < 0 < sign * (outer.leg(1).slope - 1):
        return None
    return Root(found[0], 1, found[1], "semi-stable", False, "inside" if sign > 0 else "outside")


def _bisect(low: float, high: float, residual: Callable[[Leg], float], prober: Prober) -> tuple[float, Leg] | None:
    """Where the residual of the forward map turns from positive to negative; seven places are tried at once."""
    while True:
        places = [low + (high - low) * k / 8 for k in range(1, 8)]
        legs = prober.legs(places, [1] * 7, prober.effort.most_steps)
        if any(leg.fate is not None for leg in legs):
            return None
        if high - low < 1e-12 * high:
            return places[3], legs[3]
        positive = sum(residual(leg) > 0 for leg in legs)
        low, high = [low, *places, high][positive : positive + 2]
