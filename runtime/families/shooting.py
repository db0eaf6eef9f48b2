"""The equation of a cycle, by shooting, in a chart that keeps it well conditioned.

An error across the orbit grows with exp A(t), where A is the integral of the divergence (Liouville). So the orbit is
started where A is highest and followed forwards and backwards to where A is lowest: both legs then contract, even on
a canard. Where A hardly rises, or hardly falls, one leg goes all the way round. The `gap` is the forward leg's place
on the last gate less the backward leg's, so the signs of its slopes are the same in every chart.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ppm.compiler.bifurcation.findings import Array
from ppm.compiler.native.stops import Stop
from ppm.runtime.families.flow import GATE_REACH, Flow, Gate
from ppm.runtime.orbits.curves import trace_curves

MOST_STEPS = 400_000  # of one orbit
HARMLESS_RISE = 2.5  # of A along a single leg
OUTLINE_SPACING = 0.03


class Chart(NamedTuple):
    start: Gate
    meeting: Gate | None  # None where one leg returns to the start
    directions: tuple[int, ...]  # of time, for each leg
    duration: float  # the most that a leg may take
    most_steps: int = MOST_STEPS


@dataclass(frozen=True, eq=False)
class Sample:
    """What a diagram shows of one cycle."""

    values: Array
    period: float
    log_multiplier: float
    low: Array
    high: Array

    @property
    def size(self) -> Array:
        return self.high - self.low


@dataclass(frozen=True, eq=False)
class Shot(Sample):
    """The legs from the place `s` of the chart's start. They form a cycle where the gap is 0."""

    chart: Chart
    s: float
    gap: float
    slopes: Array  # of the gap, by s and by each parameter in units of its range
    end: Array
    times: Array  # of the legs
    steps: int

    @property
    def point(self) -> Array:
        return self.chart.start.origin + self.s * self.chart.start.along

    @property
    def noise(self) -> float:
        """Of the gap, from rounding."""
        return 2e-14 * max((np.abs(self.end) / self.size).tolist())


def difference(a: Sample, b: Sample) -> float:
    """How much two cycles differ, as a share of what one step may bring."""
    moved = np.maximum(np.abs(b.low - a.low), np.abs(b.high - a.high)) / np.maximum(a.size, b.size)
    return max(max(moved.tolist()) / 0.25, abs(math.log(b.period / a.period)) / 0.2)


def shoot(flow: Flow, chart: Chart, s: float, values: Array) -> Shot | None:
    start, last, signs = chart.start, chart.meeting or chart.start, chart.directions
    point = start.origin + s * start.along
    legs = flow.shoot_at(
        last,
        np.array([point] * len(signs)),
        values,
        direction=signs,
        duration=chart.duration,
        max_steps=chart.most_steps,
        derivatives=flow.names,
        tol=1e-14,
    )
    if any(stop != Stop.CROSSED for stop in legs.stop.tolist()):
        return None
    flux, growths = start.flux(flow.jet(point, values)), legs.divergence.tolist()
    gap, by_s = (0.0, 0.0) if chart.meeting else (-signs[0] * s, -signs[0])
    for sign, place, end, growth in zip(signs, legs.s.tolist(), legs.point, growths, strict=True):
        gap += sign * place
        by_s += sign * math.exp(min(growth, 300.0)) * flux / last.flux(flow.jet(end, values))
    slopes = np.array([by_s, *(signs @ legs.ds * flow.width)])
    if not (flux > 0 and math.isfinite(gap + slopes.sum())):
        return None
    extent = legs.low.min(axis=0), legs.high.max(axis=0)
    cycle = values, float(legs.time.sum()), float(signs @ legs.divergence), *extent
    return Shot(*cycle, chart, s, gap, slopes, legs.point[0], legs.time, int(legs.steps.sum()))


def chart_through(flow: Flow, point: Array, cycle: Sample, direction: int) -> Chart:
    """A first chart, for a cycle that is roughly known."""
    return Chart(flow.gate_at(point, cycle.values, cycle.size), None, (direction,), 4 * cycle.period)


def recentred(flow: Flow, shot: Shot) -> Chart:
    """The chart with its gates moved onto the cycle."""
    old, values, size = shot.chart, shot.values, shot.size
    start = flow.gate_at(shot.point, values, size, old.start.reach)
    meeting = old.meeting and flow.gate_at(shot.end, values, size, old.meeting.reach)
    return Chart(start, meeting, old.directions, 2 * shot.period, min(MOST_STEPS, 500 + 4 * shot.steps))


@dataclass(frozen=True, eq=False)
class Outline:
    """Points once round a cycle, or along a connection, forwards in time."""

    points: Array
    speeds: Array  # in units of the cycle's size
    growth: Array  # A, from the first point
    total: float  # A after the whole turn
    size: Array

    def gate(self, flow: Flow, index: int, values: Array) -> Gate:
        """It stops short of any other place where the cycle crosses its line in the same sense."""
        gate = flow.gate_at(self.points[index], values, self.size)
        offsets, along = (np.roll(self.points, -index, axis=0)[1:] - gate.origin) / self.size, gate.along / self.size
        ahead = along[0] * offsets[:, 1] - along[1] * offsets[:, 0]
        is_away = np.abs(offsets).max(axis=1) > OUTLINE_SPACING
        is_away = np.logical_or.accumulate(is_away) & np.logical_or.accumulate(is_away[::-1])[::-1]
        others = np.abs(offsets[1:][(ahead[:-1] < 0) & (ahead[1:] >= 0) & is_away[:-1] & is_away[1:]] @ along)
        return gate._replace(reach=float(min(GATE_REACH, others.min(initial=math.inf) / 2)))


def outline(flow: Flow, shot: Shot) -> Outline:
    signs = shot.chart.directions
    return outline_of_legs(flow, np.array([shot.point] * len(signs)), signs, shot.times, shot)


def outline_of_legs(flow: Flow, starts: Array, signs: tuple[int, ...], durations: Array, whole: Sample) -> Outline:
    """The forward leg and then the backward one, which meet at their ends."""
    size = whole.size
    legs = trace_curves(
        flow.system,
        starts,
        scale=tuple(size),
        direction=signs,
        duration=durations,
        spacing=OUTLINE_SPACING,
        max_steps=8 * MOST_STEPS,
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
    kept = slice(0, -1)
    return Outline(points[kept], speeds[kept], growth[kept], float(growth[-1]), size)


def best_chart(flow: Flow, shot: Shot) -> Chart:
    line = outline(flow, shot)
    # Beside an axis the integrator keeps relative accuracy, so there errors are measured in the state's logarithm.
    nearness = np.where(shot.low * shot.high >= 0, np.clip(np.abs(line.points) / line.size, 1e-300, 1), 1.0)
    nearness = np.log(nearness).sum(axis=1)
    growth, merit = line.growth - nearness, np.log(line.speeds + 1e-300) + nearness
    rises = growth - growth[:, None] + line.total * np.tri(len(growth), k=-1 if line.total < 0 else 0)
    lowest, highest = divmod(int(np.argmax(rises + merit + merit[:, None])), len(growth))
    chart = recentred(flow, shot)._replace(start=line.gate(flow, highest, shot.values))
    if min(rises[lowest, highest], rises[lowest, highest] - line.total) < HARMLESS_RISE:
        return chart._replace(meeting=None, directions=(1 if shot.log_multiplier < 0 else -1,))
    return chart._replace(meeting=line.gate(flow, lowest, shot.values), directions=(1, -1))


def close(flow: Flow, chart: Chart, s: float, values: Array, across: Array | None = None) -> Shot | None:
    """The cycle nearest to a guess, by Newton's method; it moves only along `across`, in (s, parameters / ranges)."""
    last = math.inf
    for _ in range(9):
        if (shot := shoot(flow, chart, s, values)) is None:
            return None
        way = shot.slopes if across is None else across
        step = way * (shot.gap / (way @ shot.slopes))
        length = math.hypot(*step.tolist())
        if length < 1e-9 or last / 2 < length < 1e-7:
            return replace(shot, s=s - step[0], values=values - step[1:] * flow.width)
        if abs(shot.gap) < shot.noise and not chart.meeting:
            return shot
        if not length < min(last, GATE_REACH):
            return None
        s, values, last = s - step[0], values - step[1:] * flow.width, length
    return None
