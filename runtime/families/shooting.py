"""The equation of a cycle, by shooting, in a chart that keeps it well conditioned.

An error across the orbit grows with exp A(t), where A is the integral of the divergence (Liouville). So the orbit is
started where A is highest and followed forwards and backwards to where A is lowest: both legs then contract, even on
a canard. Where A hardly rises, or hardly falls, one leg goes all the way round. The `gap` is the forward leg's place
on the last gate less the backward leg's, so the signs of its slopes are the same in every chart.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ppm.compiler.bifurcation.findings import Array
from ppm.compiler.findings import Point
from ppm.runtime.families.flow import GATE_REACH, Flow, Gate
from ppm.runtime.families.legs import Leg
from ppm.runtime.orbits.curves import trace_curves

MOST_STEPS = 400_000  # of one orbit
HARMLESS_RISE = 2.5  # of A along a single leg
BEARABLE_RISE = 8.0  # that a leg may be left with, for the sake of gates where the flow is fast
OUTLINE_SPACING = 0.03
MOST_TURNS, MOST_POINTS = 64, 1500


class Chart(NamedTuple):
    start: Gate
    meeting: Gate | None  # None where one leg returns to the start
    directions: tuple[int, ...]  # of time, for each leg
    duration: float  # the most that a leg may take
    most_steps: int = MOST_STEPS


@dataclass(eq=False)
class Sample:
    """What a diagram shows of one cycle."""

    values: Array
    period: float
    log_multiplier: float
    low: Array
    high: Array
    size: Array = field(init=False)

    def __post_init__(self) -> None:
        self.size = self.high - self.low


@dataclass(eq=False)
class Shot(Sample):
    """The legs from the place `s` of the chart's start. They form a cycle where the gap is 0."""

    chart: Chart
    s: float
    gap: float
    slopes: list[float]  # of the gap, by s and by each parameter in the flow's unit
    legs: list[Leg]

    @property
    def point(self) -> Point:
        return self.chart.start.at(self.s)

    @property
    def steps(self) -> int:
        return self.legs[0].steps + (self.legs[1].steps if self.chart.meeting else 0)


def difference(a: Sample, b: Sample) -> float:
    """How much two cycles differ, as a share of what one step may bring."""
    moved = np.maximum(np.abs(b.low - a.low), np.abs(b.high - a.high)) / np.maximum(a.size, b.size)
    return max(max(moved.tolist()) / 0.25, abs(math.log(b.period / a.period)) / 0.2)


def shoot(flow: Flow, chart: Chart, s: float, values: list[float]) -> Shot | None:
    found = _gap(flow, chart, s, values)
    return found and _shot(chart, s, values, *found)


def _gap(flow: Flow, chart: Chart, s: float, values: list[float]) -> tuple[float, list[float], list[Leg]] | None:
    start, point, legs = chart.start, chart.start.at(s), []
    f, g = flow.field(point, values)
    flux, alone = start.dx * g - start.dy * f, 0 if chart.meeting else chart.directions[0]
    gap, slopes = -alone * s, [-float(alone)] + [0.0] * len(values)
    for sign in chart.directions:
        leg = (
            flow.leg(point, values, chart.meeting or start, sign * chart.duration, chart.most_steps)
            if flux > 0
            else None
        )
        if leg is None or not flow.holds_box(leg.low, leg.high):
            return None
        legs.append(leg)
        gap += sign * leg.s
        slopes[0] += sign * math.exp(min(leg.divergence, 300.0)) * flux / leg.flux
        for k, (slope, width) in enumerate(zip(leg.slopes, flow.unit.tolist(), strict=True), 1):
            slopes[k] += sign * slope * width
    return (gap, slopes, legs) if math.isfinite(gap + sum(slopes)) else None


def _shot(chart: Chart, s: float, values: list[float], gap: float, slopes: list[float], legs: list[Leg]) -> Shot:
    first, last = legs[0], legs[-1]
    period, growth = first.time, chart.directions[0] * first.divergence
    if chart.meeting:
        period, growth = period + last.time, growth - last.divergence
    low, high = np.array([*map(min, first.low, last.low)]), np.array([*map(max, first.high, last.high)])
    return Shot(np.array(values), period, growth, low, high, chart, s, gap, slopes, legs)


def chart_through(flow: Flow, point: Array, cycle: Sample, direction: int) -> Chart:
    """A first chart, for a cycle that is roughly known. A stiff orbit takes a step for every few units of A."""
    most_steps = int(min(MOST_STEPS, 3000 + 2 * abs(cycle.log_multiplier)))
    return Chart(flow.gate_at(point, cycle.values, cycle.size), None, (direction,), 4 * cycle.period, most_steps)


def recentred(flow: Flow, shot: Shot) -> Chart:
    """The chart with its gates moved onto the cycle."""
    old, values, size = shot.chart, shot.values, shot.size
    start = flow.gate_at(shot.point, values, size, old.start.reach)
    meeting = old.meeting and flow.gate_at(shot.legs[0].end, values, size, old.meeting.reach)
    return Chart(start, meeting, old.directions, 2 * shot.period, min(MOST_STEPS, 500 + 4 * shot.steps))


@dataclass(frozen=True, eq=False)
class Outline:
    """Points once round a cycle, or along a connection, forwards in time."""

    points: Array
    speeds: Array  # in units of the cycle's size
    growth: Array  # A, from the first point
    total: float  # A after the whole turn
    size: Array

    def nearness(self) -> Array:
        """The logarithm of the distance to the axes that it does not cross. Beside one, errors are relative."""
        stays_beside = self.points.min(axis=0) * self.points.max(axis=0) >= 0
        return np.log(np.where(stays_beside, np.clip(np.abs(self.points) / self.size, 1e-300, 1), 1.0)).sum(axis=1)

    def gate(self, flow: Flow, index: int, values: Array) -> Gate:
        """It stops short of any other place where the cycle crosses its line in the same sense."""
        gate = flow.gate_at(self.points[index], values, self.size)
        offsets, along = (np.roll(self.points, -index, axis=0)[1:] - gate[:2]) / self.size, gate[2:4] / self.size
        ahead = along[0] * offsets[:, 1] - along[1] * offsets[:, 0]
        is_away = np.abs(offsets).max(axis=1) > OUTLINE_SPACING
        is_away = np.logical_or.accumulate(is_away) & np.logical_or.accumulate(is_away[::-1])[::-1]
        others = np.abs(offsets[1:][(ahead[:-1] < 0) & (ahead[1:] >= 0) & is_away[:-1] & is_away[1:]] @ along)
        return gate._replace(reach=float(min(GATE_REACH, others.min(initial=math.inf) / 2)))


def outline(flow: Flow, shot: Shot) -> Outline:
    signs = shot.chart.directions
    return outline_of_legs(
        flow, np.array([shot.point] * len(signs)), signs, np.array([leg.time for leg in shot.legs]), shot, shot.steps
    )


def outline_of_legs(
    flow: Flow, starts: Array, signs: tuple[int, ...], durations: Array, whole: Sample, steps: int
) -> Outline:
    """The forward leg and then the backward one, which meet at their ends."""
    size = whole.size
    legs = trace_curves(
        flow.system,
        starts,
        scale=tuple(size),
        direction=signs,
        duration=durations,
        spacing=OUTLINE_SPACING,
        max_steps=1000 + 8 * steps,
        max_points=5000 + 8 * steps,
        tol=1e-13,
        params=flow.parameters(whole.values),
    )
    pieces = [
        (leg.t, leg.points) if sign > 0 else (whole.period + leg.t[::-1], leg.points[::-1])
        for sign, leg in zip(signs, legs, strict=True)
    ]
    times = np.concatenate([*(t[:-1] for t, _ in pieces), [whole.period]])
    points = np.vstack([*(rows[:-1] for _, rows in pieces), starts[-1]])
    f, g, fx, _, _, gy = flow.jet(points, whole.values)
    divergence = np.nan_to_num(fx + gy)
    growth = np.concatenate([[0.0], np.cumsum(np.diff(times) * (divergence[1:] + divergence[:-1]) / 2)])
    speeds = np.nan_to_num(np.hypot(f / size[0], g / size[1]))
    # The slowest point of each short stretch stands for it. A tiny canard shows only in the turns of A.
    stretches = np.cumsum(np.hypot(*(np.diff(points, axis=0) / size).T)) // (OUTLINE_SPACING / 2)
    order = np.lexsort((speeds[:-1], stretches))
    turns = np.flatnonzero(divergence[:-1] * np.roll(divergence[:-1], 1) < 0)
    kept = np.union1d(order[np.diff(stretches, prepend=-1) > 0], turns[:MOST_TURNS])
    kept = kept[:: 1 + len(kept) // MOST_POINTS]  # an orbit that strays from its cycle can be of any length
    return Outline(points[kept], speeds[kept], growth[kept], float(growth[-1]), size)


def best_chart(flow: Flow, shot: Shot) -> Chart:
    line = outline(flow, shot)
    nearness = line.nearness()
    growth, merit = line.growth - nearness, np.where(nearness > -200, np.log(line.speeds + 1e-300) + nearness, -np.inf)
    rises = growth - growth[:, None] + line.total * np.tri(len(growth), k=-1 if line.total < 0 else 0)
    scores = rises + merit + merit[:, None]
    scores[rises < rises[np.isfinite(scores)].max(initial=-np.inf) - BEARABLE_RISE] = -np.inf
    lowest, highest = divmod(int(np.argmax(scores)), len(growth))
    chart = recentred(flow, shot)._replace(start=line.gate(flow, highest, shot.values))
    if min(rises[lowest, highest], rises[lowest, highest] - line.total) < HARMLESS_RISE:
        return chart._replace(meeting=None, directions=(1 if shot.log_multiplier < 0 else -1,))
    return chart._replace(meeting=line.gate(flow, lowest, shot.values), directions=(1, -1))


def close(
    flow: Flow, chart: Chart, s: float, value: float, across: Point | None = None, tolerance: float = 1e-10
) -> Shot | None:
    """The cycle nearest to a guess, by Newton's method in one parameter. It moves along `across`, if that is given.

    The place and the value have had the last correction, so they are far more accurate than `tolerance`.
    """
    last, width, start = GATE_REACH, flow.unit.item(), chart.start
    rounding = 2e-14 * math.hypot(start.x * start.dx, start.y * start.dy) / (start.dx**2 + start.dy**2 or math.nan)
    for _ in range(9):
        if (found := _gap(flow, chart, s, [value])) is None:
            return None
        gap, (by_s, by_value), _ = found
        u, v = across or (by_s, by_value)
        share = gap / (u * by_s + v * by_value or 1e-300)
        length, moved = abs(share) * math.hypot(u, v), (s - share * u, value - share * v * width)
        if length < tolerance or last / 2 < length < 1e-7:
            return _shot(chart, moved[0], [moved[1]], *found)
        if abs(gap) < rounding and not chart.meeting:
            return _shot(chart, s, [value], *found)
        if not length < last:
            return None
        (s, value), last = moved, length
    return None
