"""Orbits from saddle to saddle, by shooting both separatrices at a gate between them.

A separatrix starts on its eigenvector, OFFSET from the saddle. That errs by OFFSET² across the orbit, and the error
shrinks as the orbit leaves. The split is the unstable separatrix's place on the gate less the stable one's.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppm.compiler.bifurcation.findings import Array
from ppm.runtime.families.flow import Flow, Gate, eigenvector
from ppm.runtime.families.shooting import MOST_STEPS, Outline, Shot, outline
from ppm.runtime.orbits.returns import Returns

OFFSET = 1e-6
NEAR = 0.15  # a cycle visits a saddle that it passes within this share of its size
CLOSED = 1e-9  # a split that counts as none
BOTH_WAYS = np.array([1, -1])
FLIPS = np.array([[1, 1], [1, -1], [-1, 1]])[..., None]


@dataclass(frozen=True, eq=False)
class Connection:
    """Rows are for the saddle that the orbit leaves and for the one that it reaches."""

    saddles: Array
    sides: Array  # roughly, the way from each saddle along the orbit
    gate: Gate
    size: Array
    most_steps: int = MOST_STEPS

    def shoot(self, flow: Flow, values: Array) -> Separatrices:
        """For each row of values. The gate moves with the first saddle."""
        values = np.repeat(values, 2, axis=0)
        signs, sides = np.resize(BOTH_WAYS, len(values)), np.resize(self.sides, (len(values), 2))
        saddles = flow.equilibria(np.resize(self.saddles, (len(values), 2)), values, self.size)
        jet = flow.jet(saddles, values)
        ways = eigenvector(jet, signs, self.size)
        ways *= np.sign((ways * sides / self.size**2).sum(axis=1, keepdims=True))
        ways[~(jet[2] * jet[5] < jet[3] * jet[4])] = np.nan
        starts = saddles + OFFSET * ways
        origins = self.gate[:2] + np.repeat(saddles[::2] - self.saddles[0], 2, axis=0)
        legs = flow.shoot(
            starts,
            values,
            origins,
            np.array(self.gate[2:4]),
            sense=1,
            span=(-self.gate.reach, self.gate.reach),
            direction=signs,
            max_steps=self.most_steps,
            box=None,
            tol=1e-14,
        )
        return Separatrices(legs.s[::2] - legs.s[1::2], saddles, ways, starts, legs)

    def closing(self, flow: Flow, values: Array, way: Array, reach: float) -> Array | None:
        """The values at which it closes, within `reach` times `way` of those given, by Newton's method."""
        share, nudge, last = 0.0, min(reach / 10, 1e-6), math.inf
        for _ in range(12):
            split, nudged = self.shoot(flow, values + np.outer([share, share + nudge], way)).splits
            slope = (nudged - split) / nudge
            step = split / slope
            if not abs(share - step) <= reach:
                return None
            share -= step
            if abs(step) < 1e-11 or (abs(split) < CLOSED and abs(step) > last / 4):
                # A separatrix that another saddle squeezes against the stable one comes near it without crossing.
                before, after = self.shoot(flow, values + np.outer(share + BOTH_WAYS * CLOSED / slope, way)).splits
                return values + share * way if before * after < 0 else None
            last = abs(step)
        return None


class Separatrices(NamedTuple):
    """But for `splits`, the arrays have the unstable and the stable separatrix by turns."""

    splits: Array
    saddles: Array
    ways: Array
    starts: Array
    legs: Returns


class Loop(NamedTuple):
    """A closed chain of connections, with those that the parameter breaks."""

    values: Array
    saddles: Array
    broken: tuple[Connection, ...]


def loop_near(flow: Flow, shot: Shot, way: Array, reach: float) -> Loop | None:
    """The loop that the cycle is about to become, if the parameters move by at most `reach` times `way`."""
    line = outline(flow, shot)
    visits = _visits(flow, line, shot.values)
    while visits:
        if loop := _closed_chain(flow, line, shot, sorted(visits, key=lambda visit: visit.row), way, reach):
            return loop
        visits.remove(max(visits, key=lambda visit: visit.distance))
    return None


def slowest_rows(line: Outline, share: float) -> np.ndarray:
    """Where the speed has a local minimum below a share of its largest value."""
    speeds = line.speeds
    return np.flatnonzero(
        (speeds < np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1)) & (speeds < share * speeds.max())
    )


class _Visit(NamedTuple):
    row: int  # of the outline
    saddle: Array
    distance: float


def _visits(flow: Flow, line: Outline, values: Array) -> list[_Visit]:
    """The closest point of each passage by a saddle."""
    visits: dict[int, _Visit] = {}
    for point in flow.equilibria(line.points[slowest_rows(line, 0.5)], values, line.size):
        if not flow.holds_box(point + 1e-9 * line.size, point - 1e-9 * line.size):
            continue
        _, _, a, b, c, d = flow.jet(point, values)
        distances = np.hypot(*((line.points - point) / line.size).T)
        is_closest = distances == np.min([np.roll(distances, shift) for shift in range(-3, 4)], axis=0)
        for row in np.flatnonzero(is_closest & (distances < NEAR) & (a * d < b * c)).tolist():
            visits[row] = _Visit(row, point, distances[row])
    return list(visits.values())


def _closed_chain(flow: Flow, line: Outline, shot: Shot, visits: list[_Visit], way: Array, reach: float) -> Loop | None:
    links = [_link(flow, line, shot, a, b) for a, b in zip(visits, [*visits[1:], visits[0]], strict=True)]
    probes = shot.values + np.outer([0.0, reach / 100], way)
    # Some connections last, as those along an invariant axis do.
    broken = [link for link in links if not np.abs(link.shoot(flow, probes).splits).max() < CLOSED / 100]
    values = broken[0].closing(flow, shot.values, way, reach) if broken else None
    if values is None:
        return None
    closed = [link.shoot(flow, values[None]) for link in links]
    corners = np.vstack([corner for each in closed for corner in (each.legs.low, each.legs.high)])
    misfit = np.abs([corners.min(axis=0) - shot.low, corners.max(axis=0) - shot.high]) / shot.size
    if misfit.max() > NEAR or not all(abs(each.splits[0]) < 100 * CLOSED for each in closed):
        return None
    return Loop(values, np.array([each.saddles[0] for each in closed]), tuple(broken))


def meeting_row(line: Outline, saddles: Array, rows: np.ndarray, turns: np.ndarray | int = 0) -> int:
    """The best place for a gate: away from the saddles, where the flow is fast and both separatrices contract."""
    room = np.linalg.norm((line.points[rows] - saddles[:, None]) / line.size, axis=-1).min(axis=0)
    merit = np.log(line.speeds[rows] + 1e-300) + 2 * line.nearness()[rows] - line.growth[rows] - turns * line.total
    return int(rows[np.argmax(np.where(room >= min(room.max() / 3, 2e-3), merit, -np.inf))])


def _link(flow: Flow, line: Outline, shot: Shot, first: _Visit, second: _Visit) -> Connection:
    count = len(line.points)
    turns, rows = np.divmod(first.row + np.arange(((second.row - first.row) % count or count) + 1), count)
    saddles = np.array([first.saddle, second.saddle])
    gate = line.gate(flow, meeting_row(line, saddles, rows, turns), shot.values)
    sides = []
    for sign, visit in zip((1, -1), (first, second), strict=True):
        # Beside a saddle an orbit stays in one quadrant of the eigenvectors; very near it, rounding hides which.
        basis = eigenvector(flow.jet(visit.saddle, shot.values), np.array([sign, -sign]), line.size)
        offsets = line.points[(visit.row + sign * np.arange(1, count)) % count] - visit.saddle
        offset = offsets[np.argmax(np.hypot(*(offsets / line.size).T) > max(2 * visit.distance, 2e-3))]
        sides.append(basis[0] * np.sign(np.linalg.solve(basis.T, offset)[0]))
    most_steps = min(MOST_STEPS, 2000 + 30 * shot.steps)
    # Where the eigenvectors are nearly parallel, the outline may be too coarse to tell the sides.
    links = [Connection(saddles, np.array(sides) * flips, gate, line.size, most_steps) for flips in FLIPS]
    return next((link for link in links if np.isfinite(link.shoot(flow, shot.values[None]).splits[0])), links[0])
