"""Probes: the orbit from a point of a section, followed both ways until it returns or ends.

With φ the field's flux across the section, the return map has the slope P'(s) = φ(s) / φ(P(s)) · exp ∫ div f dt
(Perko, Differential Equations and Dynamical Systems, section 3.4).
"""

from __future__ import annotations

import math
import time
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ppm.compiler.findings import Point
from ppm.compiler.native.stops import Stop
from ppm.runtime.cycles.effort import Effort
from ppm.runtime.cycles.landscape import NEAR, Landscape
from ppm.runtime.cycles.leaps import leap
from ppm.runtime.cycles.sections import Section
from ppm.runtime.orbits.returns import Returns, first_returns

TOLERANCE = 1e-16
SETTLE = 1e-9
# The error of one return, as a share of the states' magnitude, for each square root of a step.
ERROR_A_STEP = 1.5e-15
# Far out, large terms tend to cancel, so the relative error is taken to grow in step with the distance.
FAR_ERROR = 1e-18
FIRST_RATIO = 3.7  # of the first samples' distances; not round, so that none falls just on a cycle

PATIENCE_GROWTH = 24
LEAP_STEPS = 1000

# An orbit that runs out of steps this many sizes away, and is still moving out, is taken to escape.
ADRIFT = 300
# In a band of closed orbits a displacement is believed only if it is more than this share of the distance.
BAND_NOISE = 1e-6

UNFINISHED = "unfinished"


class Leg(NamedTuple):
    """One direction of a probe. `fate` is None if it returned; orbits that end alike have equal fates."""

    fate: Hashable
    shift: float = math.nan  # P(s) - s
    slope: float = math.nan  # P'(s)
    noise: float = math.nan  # a bound on the error of `shift`
    time: float = math.nan
    divergence: float = math.nan
    low: Point = (math.nan, math.nan)
    high: Point = (math.nan, math.nan)
    steps: int = 0

    def boxed(self, landscape: Landscape) -> tuple[Point, ...]:
        """The landmarks within the orbit's extent: all that it surrounds, and perhaps others."""
        (left, bottom), (right, top) = self.low, self.high
        return tuple((x, y) for (x, y), *_ in landscape.inner if left <= x <= right and bottom <= y <= top)


class Probe:
    """`sign` is 1 if the orbit winds outwards, -1 if inwards, and 0 if it is closed within the noise or never returns.

    No cycle crosses between `bottom` and `top`, and `strength` is the displacement in units of the noise.
    """

    __slots__ = ("bottom", "legs", "noise", "patience", "returns", "s", "sign", "strength", "top")

    def __init__(self, s: float, legs: Sequence[Leg], patience: int) -> None:
        self.s = s
        self.patience = patience
        self.update(legs)

    def update(self, legs: Sequence[Leg]) -> None:
        self.legs = tuple(legs)
        self.top = self.bottom = self.s
        self.returns, self.sign, self.strength, self.noise = False, 0, 0.0, 0.0
        for direction, leg in zip((1, -1), legs, strict=True):
            if leg.fate is not None:
                continue
            self.noise = min(self.noise, leg.noise) if self.returns else leg.noise
            self.returns = True
            if abs(leg.shift) > leg.noise:
                self.top = max(self.top, self.s + leg.shift - leg.noise)
                self.bottom = min(self.bottom, self.s + leg.shift + leg.noise)
                if abs(leg.shift) > self.strength * leg.noise:
                    self.strength = abs(leg.shift) / leg.noise
                    self.sign = direction if leg.shift > 0 else -direction

    @property
    def is_flat(self) -> bool:
        return self.returns and not self.sign

    def leg(self, direction: int) -> Leg:
        return self.legs[direction < 0]

    def best_leg(self) -> tuple[int, Leg]:
        """The direction in which the orbit returned with the least noise, and that leg."""
        returned = [(way, self.leg(way)) for way in (1, -1) if self.leg(way).fate is None]
        return min(returned, key=lambda pair: pair[1].noise)

    @property
    def is_closed(self) -> bool:
        """Flat, and large enough for that to mean something."""
        return self.is_flat and self.noise < 3 * BAND_NOISE * self.s

    def ends_like(self, other: Probe) -> bool:
        pairs = zip(self.legs, other.legs, strict=True)
        return any(a.fate == b.fate and a.fate not in (None, UNFINISHED) for a, b in pairs)

    def distrust(self) -> None:
        """Take the displacement for noise."""
        self.update([leg._replace(noise=max(leg.noise, 2 * abs(leg.shift))) for leg in self.legs])


class Prober:
    """Follows orbits from one section. `others` are the sections of the other anchors."""

    def __init__(self, section: Section, others: Sequence[Section], landscape: Landscape, effort: Effort) -> None:
        self.section = section
        self.others = others
        self.landscape = landscape
        self.effort = effort
        self._pace = 0.0  # seconds a step, in the last batch
        self._least_noise = 0.0
        self._passes_saddles = False  # so closely that an orbit can seem to have stopped there
        self.expects_band = False

    def first_probes(self) -> list[Probe]:
        near, far = self.section.span
        count = max(3, math.ceil(math.log(far / near) / math.log(FIRST_RATIO)))
        probes = self.probe([near * (far / near) ** (k / count) for k in range(count)] + [far])
        if self.section.is_innermost:
            self._measure_noise(probes)
        self.expects_band = self._is_band(probes)
        for probe in probes if self._least_noise or self.expects_band else ():
            floor = self._least_noise + self.expects_band * BAND_NOISE * probe.s
            probe.update([leg if leg.fate else leg._replace(noise=leg.noise + floor) for leg in probe.legs])
        return probes

    def probe(self, places: Sequence[float]) -> list[Probe]:
        count, patience = len(places), self.effort.first_steps
        legs = self.legs([*places, *places], [1] * count + [-1] * count, patience)
        return [Probe(s, (legs[k], legs[count + k]), patience) for k, s in enumerate(places)]

    def persevere(self, probes: Sequence[Probe], seconds: float) -> None:
        """Follow the unfinished legs of probes of equal patience for longer, but for about `seconds` at most."""
        patience = min(probes[0].patience * PATIENCE_GROWTH, self.effort.most_steps)
        if patience * self._pace > seconds:
            patience = max(2 * probes[0].patience, int(seconds / self._pace))
        wanted = [(probe, way) for probe in probes for way in (1, -1) if probe.leg(way).fate == UNFINISHED]
        legs = self.legs([probe.s for probe, _ in wanted], [way for _, way in wanted], patience)
        for (probe, way), leg in zip(wanted, legs, strict=True):
            probe.patience = patience
            probe.update((leg, probe.legs[1]) if way > 0 else (probe.legs[0], leg))

    def leg(self, s: float, direction: int, patience: int) -> Leg:
        """One leg, with more patience if it needs it."""
        while True:
            (leg,) = self.legs([s], [direction], patience)
            if leg.fate != UNFINISHED or patience >= self.effort.most_steps:
                return leg
            patience = min(patience * PATIENCE_GROWTH, self.effort.most_steps)

    def legs(
        self, places: Sequence[float], directions: Sequence[int], patience: int, tolerance: float = TOLERANCE
    ) -> list[Leg]:
        s, ways = np.array(places, dtype=float), np.array(directions)
        starts = self.section.points(s)
        started = time.thread_time()
        ends = self._follow(self.section, starts, ways, patience, tolerance)
        if not self._passes_saddles and self._may_go_on(ends.point[ends.stop == Stop.SETTLED]):
            self._passes_saddles = True
            return self.legs(places, directions, patience, tolerance)
        if patience > self.effort.first_steps:
            self._pace = (time.thread_time() - started) / patience
        slopes, noises = self._slopes_and_noises(s, starts, ends)
        fates = self._fates(ends, ways, patience)
        columns = (ends.s - s, slopes, noises, ends.time, ends.divergence, ends.low, ends.high, ends.steps)
        return list(map(Leg, fates, *(column.tolist() for column in columns)))

    def _may_go_on(self, stops: np.ndarray) -> bool:
        marks = self.landscape.landmarks
        mixed = {k for k, mark in enumerate(marks) if mark.is_mixed and mark.role == "other"}
        return bool(mixed) and any(self.landscape.landmark_at(stop) in mixed for stop in stops.tolist())

    def _follow(self, to: Section, starts: np.ndarray, ways: np.ndarray, patience: int, tolerance: float) -> Returns:
        landscape = self.landscape
        # A return that overshoots either end of the ray still tells which way the orbit winds.
        span = (
            0.0 if to.is_innermost else to.span[0],
            math.inf if to.span[1] > 0.99 * self.effort.farthest else to.span[1],
        )
        return first_returns(
            landscape.system,
            starts,
            to.anchor.point,
            to.along,
            sense=to.sense,
            span=span,
            direction=ways,
            box=landscape.box,
            settle=0.0 if self._passes_saddles else SETTLE,
            max_steps=patience,
            tol=tolerance,
            params=landscape.parameters,
        )

    def _slopes_and_noises(self, s: np.ndarray, starts: np.ndarray, ends: Returns) -> tuple[np.ndarray, np.ndarray]:
        dx, dy = self.section.along
        f, g = self.landscape.field(*np.concatenate([starts, ends.point]).T)
        with np.errstate(all="ignore"):
            flux = dx * g - dy * f
            slopes = np.abs(flux[: len(s)] / flux[len(s) :]) * np.exp(ends.divergence)
            slopes = np.fmin(slopes, 1e200)
            # An error in a state is a share of its magnitude; the orbit's extent in that state sets it against s.
            blur = np.fmax.reduce(np.maximum(ends.high, -ends.low) / (ends.high - ends.low), axis=1)
            noises = ERROR_A_STEP * np.sqrt(ends.steps + 4.0) * np.fmin(blur, 1e15) * np.maximum(s, ends.s)
            noises += self._least_noise + (self.expects_band * BAND_NOISE + FAR_ERROR * s) * s
            return slopes, noises * np.clip(slopes * np.minimum(1.0, s / ends.s), 1.0, 1e200)

    def _fates(self, ends: Returns, ways: np.ndarray, patience: int) -> list[Hashable]:
        columns = (ends.stop, ends.point, ends.low, ends.high, ways)
        fates = list(map(self._fate, *(column.tolist() for column in columns)))
        self._passes_saddles |= any(fates[k] == UNFINISHED for k in np.flatnonzero(ends.stop == Stop.SETTLED))
        for k in np.flatnonzero(ends.stop == Stop.STEPS).tolist() if patience > self.effort.first_steps else ():
            if fates[k] == UNFINISHED and self.effort.tries_implicitly:
                fates[k] = self._fate_after_leap(ends, k, int(ways[k]))
        for other in self.others:
            orbits = np.array([k for k, fate in enumerate(fates) if fate == UNFINISHED], dtype=int)
            points = ends.point[orbits]
            for _ in range(2):
                if len(orbits):
                    onward = self._follow(other, points, ways[orbits], patience, 1e-9)
                    orbits, points = orbits[onward.stop == Stop.CROSSED], onward.point[onward.stop == Stop.CROSSED]
            for orbit in orbits.tolist():
                fates[orbit] = other  # it keeps winding through that section, and not through ours
        return fates

    def _fate_after_leap(self, ends: Returns, row: int, direction: int) -> Hashable:
        """Orbits that end alike have no cycle between them, whether or not they cross the section on the way."""
        landscape = self.landscape
        if (path := leap(landscape, ends, row, direction, LEAP_STEPS)) is None:
            return UNFINISHED
        offsets = np.abs(path - self.section.anchor.point) / landscape.swing
        if offsets[-1].max() > ADRIFT**2 and offsets[-1].max() == offsets.max():
            return "escape"
        mark = landscape.landmark_at(path[-1], SETTLE)
        return ("landmark", mark) if mark is not None and landscape.landmarks[mark].is_sink(direction) else UNFINISHED

    def _fate(self, stop: int, end: Point, low: Point, high: Point, direction: int) -> Hashable:
        if stop == Stop.CROSSED:
            return None
        landscape, anchor = self.landscape, self.section.anchor.point
        if stop == Stop.ESCAPED and landscape.landmark_at(end) is not None:
            return UNFINISHED  # it has lingered there so long that its steps no longer advance the time
        if stop in (Stop.LEFT_BOX, Stop.ESCAPED):
            return "escape"
        if stop != Stop.STEPS:
            mark = landscape.landmark_at(end)
            if mark is None:
                return "rest" if stop == Stop.SETTLED else "pole"
        else:
            for value, centre, size, least, most in zip(end, anchor, landscape.swing, low, high, strict=True):
                if abs(value - centre) > ADRIFT * size and value == (most if value > centre else least):
                    return "escape"
            # A degenerate point is approached too slowly to be reached.
            extent = max((high[axis] - low[axis]) / landscape.size[axis] for axis in (0, 1))
            mark = landscape.landmark_at(end, NEAR * min(1.0, extent))
        return UNFINISHED if mark is None or landscape.landmarks[mark].is_passed(direction) else ("landmark", mark)

    def _measure_noise(self, probes: Sequence[Probe]) -> None:
        """Terms that cancel, as in exp(x) - 1, leave an error that does not shrink with the orbit.

        It shows beside the anchor, where the true map is linear.
        """
        errors = [
            abs(leg.shift - probe.s * (leg.slope - 1))
            for probe in probes[:3]
            for leg in probe.legs
            if leg.fate is None and 0.5 < leg.slope < 2 and abs(leg.shift) < 0.1 * probe.s
        ]
        self._least_noise = 4 * max(errors, default=0.0)

    def _is_band(self, probes: Sequence[Probe]) -> bool:
        """An analytic return map that is the identity on a stretch is so as far as it goes on. All else is error."""
        anchor = self.section.anchor
        if self.landscape.is_piecewise or (self.section.is_innermost and anchor.role in ("sink", "source")):
            return False
        legs = [(probe.s, probe.best_leg()[1]) for probe in probes if probe.returns]
        errors = [abs(leg.shift) / (leg.noise + self._least_noise) for _, leg in legs]
        is_closed = all(abs(leg.shift) < leg.noise + self._least_noise + BAND_NOISE * s for s, leg in legs)
        is_proved = anchor.role == "center" and self.section.is_innermost
        return is_proved or (is_closed and len(legs) > 2 and sorted(errors)[len(legs) // 2] < 1)
