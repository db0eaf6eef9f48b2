"""Cycles from which to start, found without a guess.

Every cycle surrounds an equilibrium that is no saddle, so it crosses a ray from one. The return map's displacement
is sampled on a grid of the parameter and the distance along the ray, all in one batch. Each change of its sign is
refined. So is each local minimum of its size, as a small isola shows as nothing else.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ppm.compiler.bifurcation.findings import Array
from ppm.compiler.native.stops import Stop
from ppm.runtime.cycles.effort import QUICK
from ppm.runtime.cycles.landscape import Landmark, role_of
from ppm.runtime.cycles.search import search_cycles
from ppm.runtime.families.flow import Flow
from ppm.runtime.families.shooting import Sample
from ppm.runtime.families.tracks import Track, slices

SLICES = 16  # over the whole range
# Logarithms of the distances, in units of the states' size.
DISTANCES = np.log([1e-4, 1e-3, 5e-3, *np.geomspace(0.015, 6.0, 19), 12.0, 30.0, 100.0, 1e3])
# For where no edge of the domain lets the equilibrium tell how large cycles may be.
ANY_DISTANCES = np.log(
    [1e-4, 1e-3, *np.geomspace(3e-3, 0.1, 10)[:-1], *np.geomspace(0.1, 10, 22)[:-1], *np.geomspace(10, 2e3, 18)]
)
ROUGH = 1e-8  # the tolerance of the first survey
FEW_STEPS, MANY_STEPS = 150, 40_000
EFFORT = QUICK._replace(resolution=1e-9, probes=200, most_steps=200_000, seconds=0.5)
ZOOM = np.stack(np.meshgrid(*[np.linspace(-1, 1, 5)] * 2, indexing="ij"), axis=-1).reshape(-1, 2)


class Seed(NamedTuple):
    """Nearly a cycle."""

    cycle: Sample
    point: Array
    direction: int  # of the time in which it attracts


def on_slice(flow: Flow, value: float, tracks: Sequence[Track]) -> Iterator[Seed]:
    """The cycles at one value, by the search that also looks beside separatrices and past tangencies."""
    values, landmarks = np.array([value]), []
    for track in tracks:
        if track.values[0] <= value <= track.values[-1]:
            (point,) = track.at(flow, values)
            _, _, a, b, c, d = flow.jet(point, values).tolist()
            landmarks.append(Landmark(tuple(point.tolist()), role_of(a + d, a * d - b * c)))
    for cycle in search_cycles(flow.system, flow.parameters(values), landmarks, EFFORT).cycles:
        sample = Sample(values, cycle.period, cycle.log_multiplier, np.array(cycle.min), np.array(cycle.max))
        yield Seed(sample, np.array(cycle.point), 1 if cycle.log_multiplier < 0 else -1)


class Turns(NamedTuple):
    """For each place: the logarithm of the factor by which one turn forwards moves it out, and that turn."""

    shifts: Array  # NaN where unknown, 0 where lost in rounding
    starts: Array
    rows: Array  # direction, period, log multiplier, low, high, and whether it ran out of steps


class Sheet:
    """The ray from a moving anchor. A place on it is a row (parameter, logarithm of the distance)."""

    def __init__(self, flow: Flow, anchor: Track) -> None:
        self.flow, self.anchor, self.most_steps = flow, anchor, FEW_STEPS
        has_scale = np.isfinite(flow.domain).any(axis=1).all()
        self.slices, self.distances = (SLICES, DISTANCES) if has_scale else (2 * SLICES, ANY_DISTANCES)
        rooms = np.abs(np.array(flow.domain) - anchor.middle[:, None]) / anchor.size[:, None]
        self.axis, side = max(((1, 1), (0, 1), (1, 0), (0, 0)), key=lambda way: rooms[way])
        self.edge = flow.domain[self.axis][side]
        self.along = np.eye(2)[self.axis] * anchor.size * (2 * side - 1)

    def seeds(self, known: Array) -> Iterator[Seed]:
        """`known` holds the chords of the families found so far, between rows (value, low, high, log multiplier)."""
        values = slices(self.flow, self.anchor.values[0], self.anchor.values[-1], self.slices)
        grid = np.stack(np.meshgrid(values, self.distances, indexing="ij"), axis=-1)
        shifts = self._survey(grid)
        cells = np.concatenate([grid, shifts[..., None]], axis=-1)
        outwards, sideways = _brackets(cells), _brackets(cells.transpose(1, 0, 2))
        # A family that shows on a slice needs no second start from between two.
        sideways = sideways[~(sideways[..., 0, None] == outwards[:, 0, 0]).any(axis=(1, 2))]
        brackets = [*outwards[~self._are_known(outwards, known)], *sideways, *self._in_hollows(grid, shifts)]
        yield from self._refined(np.array(brackets).reshape(-1, 2, 3))

    def _are_known(self, brackets: Array, chords: Array) -> np.ndarray:
        """Whether a known cycle of the right stability and about the right size stands for each bracket alone."""
        values, inner, outer = brackets[:, 0, :1], brackets[:, 0, 1:2], brackets[:, 1, 1:2]
        shares = (values - chords[:, 0, 0]) / (chords[:, 1, 0] - chords[:, 0, 0])
        first, last = chords[..., 1 + self.axis + 2 * (self.along[self.axis] > 0)].T
        origins = np.interp(values, self.anchor.values, self.anchor.points[:, self.axis])
        reach = np.log((first + shares * (last - first) - origins) / self.along[self.axis])
        fits = (shares >= 0) & (shares < 1) & (reach > inner - 0.1) & (reach < outer + 0.7)
        fits &= brackets[:, 0, 2:] * chords[..., 5].sum(axis=1) < 0
        return (fits & ((values == values.T).astype(int) @ fits == 1)).any(axis=1)

    def _survey(self, grid: Array) -> Array:
        origins = np.repeat(self.anchor.at(self.flow, grid[:, 0, 0])[:, None], grid.shape[1], axis=1)
        turns = self._turns(grid.reshape(-1, 2), origins.reshape(-1, 2), tol=ROUGH)
        shifts, is_cut = turns.shifts.reshape(grid.shape[:2]), turns.rows[:, -1].reshape(grid.shape[:2]) > 0
        if (is_faint := np.abs(shifts) < 1e3 * ROUGH / np.minimum(np.exp(self.distances), 1.0)).any():
            shifts[is_faint] = self._turns(grid[is_faint], origins[is_faint]).shifts
        # Stiff orbits get more steps only where nothing shows that the flow is inwards.
        is_open = ~(shifts < 0).any(axis=1) | (
            np.where(shifts > 0, self.distances, -np.inf).max(axis=1)
            > np.where(shifts < 0, self.distances, -np.inf).max(axis=1)
        )
        is_cut &= (
            is_open[:, None]
            & (self.distances < 2)
            & (np.arange(len(self.distances)) % 3 == 0)
            & (np.arange(len(grid)) % 3 == 0)[:, None]
        )
        if is_cut.any():
            self.most_steps, cut = MANY_STEPS, grid[is_cut]
            if np.isfinite(self._turns(cut[:: 1 + len(cut) // 5]).shifts).any():
                shifts[is_cut] = self._turns(cut).shifts
            else:
                self.most_steps = FEW_STEPS
        return shifts

    def _turns(self, places: Array, origins: Array | None = None, both_ways: bool = False, tol: float = 1e-13) -> Turns:
        """Forwards, and backwards where that fails; or both ways, and then the turn that moves less."""
        origins = self.anchor.at(self.flow, places[:, 0]) if origins is None else origins
        s = np.exp(places[:, 1])
        s /= 1 + s * self.along[self.axis] / (self.edge - origins[:, self.axis])
        starts = origins + s[:, None] * self.along
        shifts, rows = np.full(len(s), np.nan), np.zeros((len(s), 8))
        most_steps = self.most_steps
        for sign in (1, -1):
            if not len(k := np.flatnonzero(np.isnan(shifts) | both_ways)):
                break
            legs = self.flow.shoot(
                starts[k],
                places[k, :1],
                origins[k],
                self.along,
                direction=sign,
                max_steps=most_steps,
                settle=1e-5,
                tol=tol,
            )
            found = sign * np.log(legs.s / s[k])
            if most_steps == FEW_STEPS and np.isfinite(found).sum() > 20:  # most backward orbits never return
                most_steps = int(np.clip(5 * legs.steps[np.isfinite(found)].mean(), 30, FEW_STEPS))
            is_home = (np.abs(legs.point - origins[k]) < 1e-3 * s[k, None] * self.anchor.size).all(axis=1)
            found[is_home & ~(np.abs(found) < 7)] = -7.0 * sign
            rows[k, -1] += legs.stop == Stop.STEPS
            better = np.abs(found) < np.fmin(np.abs(shifts[k]), np.inf)
            shifts[k[better]] = found[better]
            rows[k[better], :-1] = np.column_stack(
                [np.full(len(k), sign), legs.time, sign * legs.divergence, legs.low, legs.high]
            )[better]
        shifts[np.abs(shifts) < 1e-10 * (1 + np.abs(origins / self.anchor.size).max(axis=1) / s)] = 0.0
        rows[np.isfinite(shifts), -1] = 0
        return Turns(shifts, starts, rows)

    def _in_hollows(self, grid: Array, shifts: Array) -> Iterator[Array]:
        """Brackets found by zooming in on the local minima of the displacement's size."""
        around, sizes = _neighbours(shifts), np.abs(shifts[:, 1:-1])
        is_hollow = (sizes <= np.abs(around).min(axis=0)) & (np.abs(np.sign(around).sum(axis=0)) == 9)
        is_hollow &= sizes < 0.8 * np.abs(around).max(axis=0)
        for i, j in np.argwhere(is_hollow)[:6] + np.array([0, 1]):
            centre, sign = grid[i, j], np.sign(shifts[i, j])
            reach = np.array([grid[2, 0, 0] - grid[1, 0, 0], np.diff(self.distances)[j - 1 : j + 1].max()])
            for _ in range(16):
                places = np.clip(centre + ZOOM * reach, grid[0, 0], grid[-1, -1])
                heights = np.nan_to_num(sign * self._turns(places).shifts, nan=np.inf)
                lowest, highest = np.argmin(heights), np.argmax(np.where(heights < np.inf, heights, -np.inf))
                if heights[lowest] < 0:
                    yield np.column_stack([places, sign * heights])[[lowest, highest]]
                if not 0 <= heights[lowest] < (heights[highest] - heights[lowest]) / 2:
                    break
                centre, reach = places[lowest], reach / 2.5

    def _refined(self, brackets: Array) -> Iterator[Seed]:
        """Each round tries the middle and the secant's zero. A bracket whose ends stay apart holds a jump."""
        first = earlier = previous = np.abs(brackets[..., 2]).sum(axis=1)
        for count in range(14):
            if not len(brackets):
                return
            a, b = brackets[:, 0], brackets[:, 1]
            shares = np.sort(np.column_stack([a[:, 2] / (a[:, 2] - b[:, 2]), np.full(len(a), 0.5)]))
            inner = a[:, None] + shares[..., None] * (b - a)[:, None]
            turns = self._turns(inner[..., :2].reshape(-1, 2), both_ways=True)
            inner[..., 2] = turns.shifts.reshape(-1, 2)
            misses = np.nan_to_num(np.abs(inner[..., 2]), nan=np.inf)
            is_found = misses.min(axis=1) < 1e-4 * np.minimum(first, 1.0)
            for k in (2 * np.arange(len(a)) + misses.argmin(axis=1))[is_found]:
                row, values = turns.rows[k], inner.reshape(-1, 3)[k, :1]
                yield Seed(Sample(values, row[1], row[2], row[3:5], row[5:7]), turns.starts[k], int(row[0]))
            chain = np.concatenate([a[:, None], inner, b[:, None]], axis=1)
            changes = chain[:, :-1, 2] * chain[:, 1:, 2] < 0
            brackets = chain[np.arange(len(a))[:, None], changes.argmax(axis=1)[:, None] + [0, 1]]
            spread = np.abs(brackets[..., 2]).sum(axis=1)
            kept = ~is_found & changes.any(axis=1) & (spread < (0.8 * earlier if count > 2 else math.inf))
            brackets, first, earlier, previous = brackets[kept], first[kept], previous[kept], spread[kept]


def _neighbours(table: Array) -> Array:
    """Along the first axis, the nine entries round each one of the inner columns. The end rows count twice."""
    padded, (rows, columns) = np.concatenate([table[:1], table, table[-1:]]), table.shape
    return np.array([padded[i : i + rows, j : j + columns - 2] for i in range(3) for j in range(3)])


def _brackets(cells: Array) -> Array:
    """Pairs of cells (place, shift) of one row, with opposite signs and no sign between them."""
    rows, columns = np.nonzero(np.abs(cells[..., 2]) > 0)
    known = cells[rows, columns]
    (k,) = np.nonzero((rows[1:] == rows[:-1]) & (known[1:, 2] * known[:-1, 2] < 0) & (np.diff(columns) <= 3))
    return np.stack([known[k], known[k + 1]], axis=1)
