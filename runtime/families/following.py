"""One family of cycles in one parameter, by pseudo-arclength continuation in charts that move with the cycle.

A fold is a change of stability at which the gap's gradient keeps its side of the family. It is located as a zero of
the multiplier's logarithm, which stays well conditioned on a canard, where the parameter is constant to rounding.
Where the gradient changes sides, the family crosses another, or a centre's closed orbits, and does not fold.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ppm.compiler.bifurcation.findings import BifurcationPoint
from ppm.compiler.budget import Budget
from ppm.compiler.findings import Point
from ppm.runtime.families.endings import ALONG_GATE, NEUTRAL, Ending, Endings
from ppm.runtime.families.shooting import (
    HARMLESS_RISE,
    MOST_STEPS,
    Sample,
    Shot,
    best_chart,
    close,
    difference,
    recentred,
)

# Steps are in units of the cycle's size and of the flow's unit of the parameter.
LONGEST_STEP, SHORTEST_STEP = 0.2, 1e-11
CROSSING_STEP = 2e-5  # a longer step that changes sides has jumped to a neighbouring family
FIRST_LOOK = 1e-4  # at steps this short, an end is looked for
SHARPEST_TURN = 0.35
STRAIGHT = math.cos(SHARPEST_TURN)
STEPS_A_CHART = 30  # a step that fails twice counts as many
STEEPENING = 20  # of the gap, after which the chart is chosen anew
MOST_CYCLES = 1500
HUGE = 1e6
NEAR_LOOP = 1e-5
ROUNDING = 1e-12  # of the logarithm of a multiplier


class Follower:
    """`samples` are the cycles from the first on; `events` holds the folds and crossings, by the sample's index."""

    def __init__(self, endings: Endings, first: Shot, side: int) -> None:
        self.flow, self.endings, self.here, self.side = endings.flow, endings, first, side
        self.samples: list[Sample] = [first]
        self.events: dict[int, Ending] = {}
        self._low, self._high = self.flow.low.item(), self.flow.high.item()
        self._bend = 0.0  # how far the last step left its tangent, over its length squared
        self._huge = HUGE * np.maximum(first.size, np.abs(first.high)).max()
        self._step, self._look, self._largest = LONGEST_STEP / 2, FIRST_LOOK, first.size
        self._steepest = STEEPENING * math.hypot(1, *first.slopes)
        self._age = STEPS_A_CHART if abs(first.log_multiplier) > 0.3 else 1

    def follow(self, budget: Budget, has_closed: Callable[[Sample, Sample], bool]) -> Ending:
        has_failed = False
        while budget.remaining > 0 and len(self.samples) < MOST_CYCLES:
            before = self.here
            if self._is_leaving():
                return Ending("range")
            if self._age >= STEPS_A_CHART or (self._age and self._has_worsened()):
                self._change_chart()
            if self._advance():
                has_failed = False
                if len(self.samples) - 2 in self.events and (ending := self._in_place_of_fold(before)):
                    return ending
                if len(self.events) > 1 and has_closed(self.samples[-2], self.here):
                    return Ending("closed")
                if ending := self._after_step(before):
                    return ending
            else:
                self._step /= 2.5
                self._age += STEPS_A_CHART // 2 * bool(self._age) * has_failed
                has_failed, self._bend = True, 0.0
            if self._step < self._look and (ending := self._look_for_end()):
                return ending
        return Ending("unfinished", reason="the budget for following cycles ran out")

    def _tangent(self, shot: Shot) -> Point:
        by_s, by_parameter = shot.slopes
        length = self.side * math.hypot(by_s, by_parameter) or math.nan
        return -by_parameter / length, by_s / length

    def _is_leaving(self) -> bool:
        if self._low < (value := self.here.values.item()) < self._high:
            return False
        return len(self.samples) > 1 or (self._tangent(self.here)[1] > 0) == (value >= self._high)

    def _has_worsened(self) -> bool:
        """Whether a leg has come to magnify errors since the chart was chosen."""
        return self.here.legs[0].divergence > HARMLESS_RISE or math.hypot(*self.here.slopes) > self._steepest

    def _change_chart(self) -> None:
        moved = close(self.flow, best_chart(self.flow, self.here), 0.0, self.here.values.item())
        if moved and difference(self.here, moved) < 0.05:
            self.here = replace(moved, values=np.clip(moved.values, self._low, self._high))
        self._age, self._bend, self._steepest = 0, 0.0, STEEPENING * math.hypot(1, *self.here.slopes)

    def _cycle_at(self, step: float, tolerance: float) -> Shot | None:
        """The cycle one step ahead, or the one at the range's end if that comes first."""
        (along, up), first = self._tangent(self.here), self.here.values.item()
        along, up = along + self._bend * step * up, up - self._bend * step * along
        chart, value = recentred(self.flow, self.here), first + step * up * self.flow.unit.item()
        if self._low <= value <= self._high:
            there = close(self.flow, chart, step * along, value, tolerance=tolerance)
            if there is None or self._low <= (value := there.values.item()) <= self._high:
                return there
        wall = self._low if value < self._low else self._high
        return close(self.flow, chart, step * along * (wall - first) / (value - first), wall, ALONG_GATE)

    def _advance(self) -> bool:
        here, (along, up) = self.here, self._tangent(self.here)
        step = self._step
        there = self._cycle_at(step, max(1e-6 * step, 1e-10))
        if there and abs(there.log_multiplier) < 1e-4:  # its sign needs all the digits
            there = (
                close(self.flow, there.chart, there.s, there.values.item(), tolerance=1e-14)
                if self._low < there.values < self._high
                else there
            )
        if there is None or (change := difference(here, there)) > 1:
            return False
        value, heading = there.values.item(), self._tangent(there)
        aside = there.s * up - (value - here.values.item()) / self.flow.unit.item() * along
        if abs(aside) > 0.3 * step + 1e-9:
            return False
        is_centre = abs(there.log_multiplier) < (ROUNDING if self._low < value < self._high else NEUTRAL)
        turn = 1.0 if is_centre else along * heading[0] + up * heading[1]
        if turn < -STRAIGHT and step < CROSSING_STEP:
            self.side = -self.side
            self._record(_neutral_between(here, there), Ending("crossing"))
        elif not turn > STRAIGHT:
            return False
        elif here.log_multiplier * there.log_multiplier < 0 and not is_centre:
            if (fold := self._fold(there, step)) is None:
                return False
            point = BifurcationPoint("cycle-fold", self.flow.named(fold.values), period=fold.period)
            self._record(replace(fold, log_multiplier=0.0), Ending("cycle-fold", fold, point))
        self.samples.append(there)
        self.here, self._age, self._bend = there, self._age + 1, aside / step**2 * (step > 1e-3)
        self._step = _next_step(step, max(change, math.acos(min(abs(turn), 1.0)) / SHARPEST_TURN), here, there)
        return True

    def _record(self, sample: Sample, event: Ending) -> None:
        self.events[len(self.samples)] = event
        self.samples.append(sample)

    def _fold(self, there: Shot, step: float) -> Shot | None:
        """By regula falsi in its Illinois form. The parameter's error is the square of the place's."""
        (a, at_a), (b, at_b) = (0.0, self.here.log_multiplier), (step, there.log_multiplier)
        for _ in range(30):
            middle = (a * at_b - b * at_a) / (at_b - at_a)
            if (shot := self._cycle_at(middle, 1e-10)) is None:
                return None
            if abs(middle - b) < 1e-7 * step or abs(shot.log_multiplier) < 1e-13:
                break
            a, at_a = (b, at_b) if shot.log_multiplier * at_b < 0 else (a, at_a / 2)
            b, at_b = middle, shot.log_multiplier
        return shot

    def _in_place_of_fold(self, before: Shot) -> Ending | None:
        """A loop so near to the fold just passed that the two count as one."""
        ending = self.endings.on_slowing(before, self._step, False) if self._step < FIRST_LOOK else None
        if ending:
            del self.events[len(self.samples) - 2], self.samples[-2:]
        return ending

    def _after_step(self, before: Shot) -> Ending | None:
        here = self.here
        self._largest = np.maximum(self._largest, here.size)
        if max(abs(here.log_multiplier), abs(before.log_multiplier)) < ROUNDING:
            return Ending("center")
        if self._step > 100 * FIRST_LOOK:
            self._look = FIRST_LOOK
        if max(here.size.tolist()) > self._huge:
            return Ending("unfinished", reason="the cycles grow without bound")
        if here.steps > MOST_STEPS / 2:
            return self.endings.on_slowing(here, self._step, True) or Ending(
                "unfinished", reason="the cycles become too stiff or too slow to follow"
            )
        return self.endings.on_shrinking(here, self._largest) if (here.size < before.size).all() else None

    def _look_for_end(self) -> Ending | None:
        here, is_last_try = self.here, self._step < SHORTEST_STEP
        self._look = max(self._step / 100, SHORTEST_STEP)
        has_slowed = here.period > 1.02 * min(sample.period for sample in self.samples)
        if has_slowed and (ending := self.endings.on_slowing(here, self._step, is_last_try)):
            return ending
        if not is_last_try:
            return None
        near, distance = NEAR_LOOP * (self._high - self._low), self._distance_to_infinite_period()
        if has_slowed and (ending := self.endings.on_arrival(here, near)):
            return ending
        if distance < near and (ending := self.endings.on_stalling(here, distance)):
            return ending
        room = np.abs(np.column_stack([here.low, here.high]) - self.flow.domain) / here.size[:, None]
        if ((room > 1e-30) & (room < 1e-7)).any():  # nearer still, it only hugs an invariant edge
            return Ending("unfinished", reason="the cycles reach the edge of the domain")
        if here.period > 10 * min(sample.period for sample in self.samples):
            return Ending(
                "unfinished", reason="the period grows, as towards a loop, until the cycles cannot be followed"
            )
        return Ending("unfinished", reason="no step, however short, led to another cycle")

    def _distance_to_infinite_period(self) -> float:
        """T / (dT/dp), which is more than the true distance whether T grows as a logarithm or as an inverse."""
        here, near = self.here, 1e-9 * (self._high - self._low)
        earlier = next((sample for sample in self.samples if abs(sample.values - here.values) < near), here)
        growth = here.period / earlier.period - 1
        return abs(earlier.values - here.values).item() / growth if growth > 1e-7 else math.inf


def _next_step(step: float, strain: float, before: Sample, after: Sample) -> float:
    longer = min(LONGEST_STEP, step * min(2.0, 0.7 / max(strain, 1e-9)))
    # As the multiplier nears 1 the steps shorten, so that two folds do not hide in one.
    if 0 < after.log_multiplier * before.log_multiplier < before.log_multiplier**2:
        return min(longer, max(step * after.log_multiplier / (before.log_multiplier - after.log_multiplier), 2e-3))
    return longer


def _neutral_between(a: Sample, b: Sample) -> Sample:
    share = abs(a.log_multiplier) / (abs(a.log_multiplier) + abs(b.log_multiplier) + 1e-300)
    return Sample(a.values + share * (b.values - a.values), a.period, 0.0, a.low, a.high)
