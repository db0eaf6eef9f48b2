"""Where a family of cycles in one parameter begins and ends: at Hopf points, loops, and saddle-nodes on a cycle."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ppm.compiler.bifurcation.findings import Array, BifurcationPoint
from ppm.runtime.families.connections import NEAR, Connection, Loop, loop_near, slowest_rows
from ppm.runtime.families.flow import Flow
from ppm.runtime.families.shooting import Chart, Sample, Shot, close, outline
from ppm.runtime.families.snics import Snic, snics_among

NEUTRAL = 1e-9  # a logarithm of the multiplier that cannot be told from 0
UNRESOLVED = 1e-8  # a fold this near a loop, as a share of the range, is only noted there
HUGGING = 1e-20  # a distance from the domain's edge, as a share of the cycle's size
ALONG_PARAMETER, ALONG_GATE = (0.0, 1.0), (1.0, 0.0)
HIDDEN_FOLD = "the last cycles followed have the other stability, so a fold of cycles lies too near to be told apart"
DEGENERATE = "the loop passes a point that is no hyperbolic saddle; it is the limit of the cycles, to {:.0e}"
ARRIVAL = "the cycle runs into an equilibrium at a `boundary` point, which is no hyperbolic saddle"


class Ending(NamedTuple):
    kind: str
    limit: Sample | None = None  # what the cycles tend to
    point: BifurcationPoint | None = None
    reason: str | None = None  # why the family is unfinished
    connections: tuple[Connection, ...] = ()


def at_hopf(hopf: BifurcationPoint) -> Ending:
    point, values = np.array(hopf.point), np.array(list(hopf.params.values()))
    return Ending("hopf", Sample(values, 2 * math.pi / (hopf.omega or math.nan), 0.0, point, point), hopf)


def small_cycle(flow: Flow, point: Array, values: Array, radius: float) -> Shot | None:
    """The cycle of a Hopf point that has this radius, as a share of the states' size."""
    _, _, a, b, c, d = flow.jet(point, values)
    if not a * d > b * c:
        return None
    shape = np.sqrt(np.abs([b, c]))
    size = 2 * radius * shape * (flow.size_round(point, values) / shape).min()
    gate = flow.gate_at(point + size / 2 * (1.0, -a / math.copysign(math.sqrt(-b * c), b)), values, size)
    chart = Chart(gate, None, (1,), 20 / math.sqrt(a * d - b * c), 5000)
    return close(flow, chart, 0.0, values.item(), ALONG_PARAMETER)


def first_cycle(flow: Flow, hopf: BifurcationPoint) -> Shot | None:
    """A cycle so small that no fold lies between it and the Hopf point. None at a centre."""
    found, values = None, np.array(list(hopf.params.values()))
    for radius in 0.03 / 4.0 ** np.arange(8):
        shot = small_cycle(flow, np.array(hopf.point), values, radius)
        if shot is None or not (flow.low <= shot.values <= flow.high):
            continue
        if abs(shot.log_multiplier) < 10 * NEUTRAL:
            break
        found = shot
        if _obeys_normal_form(shot, hopf):
            break
    return found


def _obeys_normal_form(cycle: Sample, hopf: BifurcationPoint) -> bool:
    """With r' = α r + c r³ the multiplier is exp(-2 α T), and with c r⁵ it is exp(-4 α T)."""
    (value,) = hopf.params.values()
    expected = -2 * (hopf.transversality or 0.0) * (cycle.values.item() - value) * cycle.period
    expected *= 2 if hopf.criticality == "degenerate" else 1
    return bool(
        abs(cycle.log_multiplier - expected) < 0.1 * abs(expected) < 0.03
        and abs(cycle.period * (hopf.omega or 0.0) / (2 * math.pi) - 1) < 0.03
        and (hopf.criticality == "degenerate" or cycle.log_multiplier * (hopf.l1 or 0.0) > 0)
    )


class Endings:
    """The ends that are known beforehand, and the search for the others."""

    def __init__(self, flow: Flow, points: Sequence[BifurcationPoint]) -> None:
        self.flow = flow
        folds = [[*point.point, *point.params.values()] for point in points if point.kind == "fold" and point.point]
        self.folds = np.reshape(folds, (-1, 3))
        self.snics = list(snics_among(flow, self.folds))
        self.hopfs = [point for point in points if point.kind == "hopf"]
        self.points = [point for point in points if point.point is not None]

    def on_shrinking(self, shot: Shot, largest: Array) -> Ending | None:
        share = (shot.size / largest).max()
        for hopf in self.hopfs:
            if share < 0.25 and _obeys_normal_form(shot, hopf) and _is_round(shot, hopf):
                return at_hopf(hopf)
        if share > 1e-4 and not (share < 0.1 and abs(shot.log_multiplier) < 10 * NEUTRAL):
            return None
        inside = [point for point in self.points if _is_round(shot, point)]
        nearest = min(inside, key=lambda point: abs(point.params[self.flow.names[0]] - shot.values[0]), default=None)
        if nearest is None or abs(nearest.params[self.flow.names[0]] - shot.values[0]) > 1e-2 * self.flow.width[0]:
            return Ending("unfinished", reason="the cycles shrink to a point") if share < 1e-7 else None
        return at_hopf(nearest) if nearest.kind == "hopf" else Ending(nearest.kind)

    def on_slowing(self, shot: Shot, step: float, is_last_try: bool) -> Ending | None:
        """The loop or the saddle-node that lies within some steps, if there is one."""
        reach = max(100 * step, 1e-7)
        if snic := self._snic_near(shot, reach):
            return at_snic(self.flow, snic)
        if loop := loop_near(self.flow, shot, self.flow.width, reach):
            ending = _at_loop(self.flow, loop, shot)
            is_upon = abs(loop.values - shot.values) < UNRESOLVED * np.minimum(self.flow.width, abs(loop.values))
            return ending if is_last_try or is_upon or not (ending.point and ending.point.note) else None
        return None

    def _snic_near(self, shot: Shot, reach: float) -> Snic | None:
        folds = self.folds[np.abs(self.folds[:, 2] - shot.values) < reach * self.flow.width]
        if not len(folds):
            return None
        points = outline(self.flow, shot).points
        for snic in snics_among(self.flow, folds, shot.size):
            apart = np.abs([snic.low - shot.low, snic.high - shot.high]) / shot.size
            is_on_it = np.abs((points - snic.point) / shot.size).max(axis=1).min() < 0.05
            if is_on_it and apart.max() < 0.05 and snic.direction * shot.log_multiplier < 0:
                return snic
        for fold in folds:
            # A cycle that hugs an invariant edge cannot get past a saddle-node that appears on it.
            offsets = np.abs(points - fold[:2]) / shot.size
            on_edge = (fold[:2, None] == self.flow.domain).any(axis=1)
            if on_edge.any() and ((offsets < np.where(on_edge, HUGGING, 0.02)).all(axis=1)).any():
                return Snic(fold[2:], fold[:2], 1 if shot.log_multiplier < 0 else -1, shot.low, shot.high, np.zeros(2))
        return None

    def on_arrival(self, shot: Shot, reach: float) -> Ending | None:
        """For a family that stops where an equilibrium arrives on the cycle, as it does at a switch."""
        for arrival in (point for point in self.points if point.kind == "boundary"):
            values = np.array(list(arrival.params.values()))
            if not abs(values - shot.values) < reach:
                continue
            corners = self._corners(shot)
            if len(corners) and (np.abs(corners - np.array(arrival.point)) < 1e-3 * shot.size).all():
                point = BifurcationPoint("homoclinic", arrival.params, arrival.point, degenerate=True, note=ARRIVAL)
                return Ending("homoclinic", Sample(values, math.inf, shot.log_multiplier, shot.low, shot.high), point)
        return None

    def on_stalling(self, shot: Shot, distance: float) -> Ending | None:
        """For a family that stops within this distance of an infinite period, with no loop of saddles in sight.

        The period grows like that on the way into a canard too, so the cycle must pass a point where it can rest.
        """
        flow, corners = self.flow, self._corners(shot)
        rests = flow.equilibria(corners, shot.values, shot.size, rounds=80)
        rests = rests[(np.abs(rests - corners) < NEAR * shot.size).all(axis=1)]
        det = _determinants(flow, rests, shot.values)
        # Beside a degenerate or singular point the Jacobian changes by its own size over a tiny distance.
        beside = _determinants(flow, rests + 1e-7 * (shot.point - rests), shot.values)
        is_simple = np.abs(beside - det) < np.abs(det) / 4
        if not (rests := rests[~is_simple | (det < 0)]).size:
            return None
        if is_simple.all():
            return Ending("unfinished", reason="the period grows without bound, but no loop could be closed")
        kind = "homoclinic" if (np.ptp(rests, axis=0) < 0.05 * shot.size).all() else "heteroclinic"
        point = BifurcationPoint(kind, flow.named(shot.values), degenerate=True, note=DEGENERATE.format(distance))
        return Ending(kind, None, point)

    def _corners(self, shot: Shot) -> Array:
        """Where the cycle all but stops."""
        line = outline(self.flow, shot)
        return line.points[slowest_rows(line, 1e-3)]


def _determinants(flow: Flow, points: Array, values: Array) -> Array:
    _, _, a, b, c, d = flow.jet(points, values)
    return a * d - b * c


def at_snic(flow: Flow, snic: Snic) -> Ending:
    limit = Sample(snic.values, math.inf, -snic.direction * math.inf, snic.low, snic.high)
    return Ending("snic", limit, BifurcationPoint("snic", flow.named(snic.values), tuple(snic.point.tolist())))


def _at_loop(flow: Flow, loop: Loop, last: Shot) -> Ending:
    """The loop attracts if the product of the saddles' ratios |λs| / λu exceeds 1 (Dulac)."""
    _, _, a, b, c, d = flow.jet(loop.saddles, loop.values)
    root = np.sqrt((a - d) ** 2 + 4 * b * c)
    repulsion = float(np.log((root + a + d) / (root - a - d)).sum())
    is_neutral = abs(repulsion) < 1e-8
    kind = "homoclinic" if (np.ptp(loop.saddles, axis=0) < 1e-6 * last.size).all() else "heteroclinic"
    point = BifurcationPoint(
        kind,
        flow.named(loop.values),
        min(map(tuple, loop.saddles.tolist())),
        saddle_quantity=float(a[0] + d[0]) if kind == "homoclinic" else None,
        note=None if is_neutral or repulsion * last.log_multiplier > 0 else HIDDEN_FOLD,
    )
    growth = last.log_multiplier if is_neutral else math.copysign(math.inf, last.log_multiplier)
    corners = np.vstack([loop.saddles, last.low, last.high])
    limit = Sample(loop.values, math.inf, growth, corners.min(axis=0), corners.max(axis=0))
    return Ending(kind, limit, point, connections=loop.broken)


def _is_round(cycle: Sample, point: BifurcationPoint) -> bool:
    """Whether the point is in or beside the cycle's box: the equilibrium moves with the parameter."""
    return bool((np.abs((cycle.low + cycle.high) / 2 - np.array(point.point)) < 2 * cycle.size).all())
