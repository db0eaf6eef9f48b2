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

from ppm.compiler.bifurcation.findings import Array, BifurcationPoint
from ppm.compiler.budget import Budget
from ppm.runtime.families.endings import ALONG_GATE, NEUTRAL, Ending, Endings
from ppm.runtime.families.shooting import MOST_STEPS, Sample, Shot, best_chart, close, difference, recentred

# Steps are in units of the cycle's size and of the parameter's range.
LONGEST_STEP, LONGEST_PARAMETER_STEP, SHORTEST_STEP = 0.2, 0.03, 1e-11
CROSSING_STEP = 2e-5  # a longer step that changes sides has jumped to a neighbouring family
FIRST_LOOK = 1e-4  # at steps this short, an end is looked for
STRAIGHT = math.cos(0.35)
STEPS_A_CHART = 6
MOST_CYCLES = 1500
HUGE = 1e6


class Follower:
    """`samples` are the cycles from the first on; `events` holds the folds and crossings, by the sample's index."""

    def __init__(self, endings: Endings, first: Shot, side: int) -> None:
        self.flow, self.endings, self.here, self.side = endings.flow, endings, first, side
        self.samples: list[Sample] = [first]
        self.events: dict[int, Ending] = {}
        self._step, self._look, self._age, self._largest = LONGEST_STEP / 2, FIRST_LOOK, STEPS_A_CHART, first.size

    def follow(self, budget: Budget, has_closed: Callable[[Sample, Sample], bool]) -> Ending:
        while budget.remaining > 0 and len(self.samples) < MOST_CYCLES:
            before = self.here
            if self._is_leaving():
                return Ending("range")
            if self._age >= STEPS_A_CHART:
                self._change_chart()
            if self._advance():
                if len(self.events) > 1 and has_closed(self.samples[-2], self.here):
                    return Ending("closed")
                if ending := self._after_step(before):
                    return ending
            else:
                self._step /= 2.5
                self._age += STEPS_A_CHART // 2 * bool(self._age)
            if self._step < self._look and (ending := self._look_for_end()):
                return ending
        return Ending("unfinished", reason="the budget for following cycles ran out")

    def _tangent(self, shot: Shot) -> Array:
        by_s, by_parameter = shot.slopes
        return np.array([-by_parameter, by_s]) * (self.side / np.hypot(by_s, by_parameter))

    def _is_leaving(self) -> bool:
        value, heading = self.here.values[0], self._tangent(self.here)[1]
        is_at_low, is_at_high = value <= self.flow.low[0], value >= self.flow.high[0]
        return (is_at_low and (heading < 0 or len(self.samples) > 1)) or (
            is_at_high and (heading > 0 or len(self.samples) > 1)
        )

    def _change_chart(self) -> None:
        moved = close(self.flow, best_chart(self.flow, self.here), 0.0, self.here.values)
        if moved and difference(self.here, moved) < 0.05:
            self.here = replace(moved, values=np.clip(moved.values, self.flow.low, self.flow.high))
        self._age = 0

    def _cycle_at(self, step: float) -> Shot | None:
        """The cycle one step ahead, or the one at the range's end if that comes first."""
        flow, here, tangent = self.flow, self.here, self._tangent(self.here)
        chart, values = recentred(flow, here), here.values + step * tangent[1] * flow.width
        if flow.low <= values <= flow.high:
            there = close(flow, chart, step * tangent[0], values)
            if there is None or flow.low <= there.values <= flow.high:
                return there
            values = there.values
        wall = np.clip(values, flow.low, flow.high)
        return close(
            flow, chart, step * tangent[0] * ((wall - here.values) / (values - here.values))[0], wall, ALONG_GATE
        )

    def _advance(self) -> bool:
        here, tangent = self.here, self._tangent(self.here)
        step = self._step = min(self._step, LONGEST_PARAMETER_STEP / max(abs(tangent[1]), 1e-9))
        there = self._cycle_at(step)
        if there is None or (change := difference(here, there)) > 1:
            return False
        chord = np.array([there.s, ((there.values - here.values) / self.flow.width)[0]])
        if abs(chord[0] * tangent[1] - chord[1] * tangent[0]) > 0.3 * step + 1e-9:
            return False
        is_centre = abs(there.log_multiplier) < NEUTRAL and not self.flow.low < there.values < self.flow.high
        turn = 1.0 if is_centre else float(tangent @ self._tangent(there))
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
        self.here, self._age = there, self._age + 1
        self._step = _next_step(step, max(change, math.acos(min(abs(turn), 1.0)) / 0.35), here, there)
        return True

    def _record(self, sample: Sample, event: Ending) -> None:
        self.events[len(self.samples)] = event
        self.samples.append(sample)

    def _fold(self, there: Shot, step: float) -> Shot | None:
        """By regula falsi in its Illinois form. The parameter's error is the square of the place's."""
        (a, at_a), (b, at_b) = (0.0, self.here.log_multiplier), (step, there.log_multiplier)
        for _ in range(30):
            middle = (a * at_b - b * at_a) / (at_b - at_a)
            if (shot := self._cycle_at(middle)) is None:
                return None
            if abs(middle - b) < 1e-7 * step or abs(shot.log_multiplier) < 1e-13:
                break
            a, at_a = (b, at_b) if shot.log_multiplier * at_b < 0 else (a, at_a / 2)
            b, at_b = middle, shot.log_multiplier
        return shot

    def _after_step(self, before: Shot) -> Ending | None:
        here = self.here
        self._largest = np.maximum(self._largest, here.size)
        if self._step > 100 * FIRST_LOOK:
            self._look = FIRST_LOOK
        if (here.size > HUGE * np.maximum(self.samples[0].size, np.abs(self.samples[0].high))).any():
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
        if (np.abs(np.column_stack([here.low, here.high]) - self.flow.domain) < 1e-7 * here.size[:, None]).any():
            return Ending("unfinished", reason="the cycles reach the edge of the domain")
        return Ending("unfinished", reason="no step, however short, led to another cycle")


def _next_step(step: float, strain: float, before: Sample, after: Sample) -> float:
    longer = min(LONGEST_STEP, step * min(2.0, 0.7 / max(strain, 1e-9)))
    # As the multiplier nears 1 the steps shorten, so that two folds do not hide in one.
    if 0 < after.log_multiplier * before.log_multiplier < before.log_multiplier**2:
        return min(longer, max(step * after.log_multiplier / (before.log_multiplier - after.log_multiplier), 2e-3))
    return longer


def _neutral_between(a: Sample, b: Sample) -> Sample:
    share = abs(a.log_multiplier) / (abs(a.log_multiplier) + abs(b.log_multiplier) + 1e-300)
    return Sample(a.values + share * (b.values - a.values), a.period, 0.0, a.low, a.high)
