"""Cycles beside loops. A family that lives only between a loop and a fold, or two loops, can be too narrow for a grid.

Along the branches of saddles, each separatrix is followed to a ray from an anchor. Where an unstable and a stable one
change order they connect, and if the connection is part of a loop, an orbit beside it nearly closes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from ppm.compiler.bifurcation.findings import Array
from ppm.compiler.native.stops import Stop
from ppm.runtime.families.connections import OFFSET
from ppm.runtime.families.flow import Flow, eigenvector
from ppm.runtime.families.seeds import Seed
from ppm.runtime.families.shooting import Sample
from ppm.runtime.families.snics import Snic
from ppm.runtime.families.tracks import Track, slices

SLICES = 16
MOST_STEPS = 600
NEAREST_SADDLES = 4
TIMES, SIDES = np.array([1, 1, -1, -1]), np.array([1, -1, 1, -1])  # of a saddle's four separatrices
ESCAPED = 1e6  # stands for the place of a separatrix that has gone for good


def saddle_pairs(flow: Flow, anchor: Track, saddles: Sequence[Track]) -> Iterator[list[Track]]:
    """The saddles that a connection round the anchor may leave and reach, among the nearest."""
    present = [
        track for track in saddles if track.values[0] < anchor.values[-1] and anchor.values[0] < track.values[-1]
    ]
    present.sort(key=lambda track: np.hypot(*((track.middle - anchor.middle) / anchor.size)))
    for first, last in product(present[:NEAREST_SADDLES], repeat=2):
        # A saddle on the domain's edge is part of a loop only with another, as the edge is a lasting connection.
        is_inner = flow.is_inside(first.middle)
        if is_inner == flow.is_inside(last.middle) and (is_inner or first is not last):
            yield [first] if first is last else [first, last]


class Rays:
    """From an anchor, away from one saddle or two."""

    def __init__(self, flow: Flow, anchor: Track, saddles: Sequence[Track]) -> None:
        self.flow, self.anchor, self.saddles = flow, anchor, saddles

    def seeds(self, known: Sequence[float]) -> Iterator[Seed]:
        tracks = [self.anchor, *self.saddles]
        first, last = max(track.values[0] for track in tracks), min(track.values[-1] for track in tracks)
        if not first < last:
            return
        values = slices(self.flow, first, last, SLICES)
        places = self._places(values)
        for out, back in product((0, 1), (2, 3)):
            splits = _split(places[:, out], places[:, back])
            for k in np.flatnonzero(splits[:-1] * splits[1:] < 0):
                if (value := self._connection(values[k], values[k + 1], out, back, known)) is not None:
                    yield from self._beside(value, out)

    def _ray(self, values: Array) -> tuple[Array, Array, list[Array]]:
        origins, saddles = self.anchor.at(self.flow, values), [track.at(self.flow, values) for track in self.saddles]
        return origins, origins - sum(saddles) / len(saddles), saddles

    def _places(self, values: Array) -> Array:
        """Where the first saddle's unstable and the last one's stable separatrices meet the ray, signed by sense."""
        flow, size = self.flow, self.anchor.size
        origins, alongs, saddles = self._ray(values)
        points = np.stack([saddles[0], saddles[0], saddles[-1], saddles[-1]], axis=1)
        ways = eigenvector(flow.jet(points, values[:, None, None]), TIMES, size)
        turns = np.sign((ways[1:] * ways[:-1] / size**2).sum(axis=-1))
        ways[1:] *= np.cumprod(turns, axis=0)[..., None]
        ways *= np.where((ways[0] * alongs[0] / size**2).sum(axis=-1) < 0, -SIDES, SIDES)[:, None]
        starts = points + OFFSET * ways * np.abs(alongs / size).max(axis=1)[:, None, None]
        origins, alongs = np.repeat(origins, 4, axis=0), np.repeat(alongs, 4, axis=0)
        options = {"direction": np.tile(TIMES, len(values)), "max_steps": MOST_STEPS, "settle": 1e-5, "tol": 1e-9}
        rows = np.repeat(values, 4)[:, None]
        legs = flow.shoot(starts.reshape(-1, 2), rows, origins, alongs, sense=[[1, -1]], **options)
        places = np.where(legs.stop == Stop.CROSSED, (1 - 2 * legs.index) * (1 + legs.s), ESCAPED)
        places[(np.abs(legs.point - origins) < 1e-3 * np.abs(alongs / size).max() * size).all(axis=1)] = 0.0
        return places.reshape(-1, 4)

    def _connection(self, low: float, high: float, out: int, back: int, known: Sequence[float]) -> float | None:
        """Where the split is 0 between two values, unless it only jumps or the place is known."""
        for count in range(9):
            values = np.linspace(low, high, 9)
            places = self._places(values)
            splits = _split(places[:, out], places[:, back])
            if not len(changes := np.flatnonzero(splits[:-1] * splits[1:] <= 0)):
                return None
            k = changes[0]
            low, high, jump = values[k], values[k + 1], abs(splits[k + 1] - splits[k])
            if count > 1 and (jump > ESCAPED / 2 or any(low <= value <= high for value in known)):
                return None
            if jump < 1e-3:
                return float(low + (high - low) * abs(splits[k]) / (jump or 1.0))
        return None

    def _beside(self, value: float, out: int) -> Iterator[Seed]:
        values = np.array([value])
        (origin,), (along,), _ = self._ray(values)
        place = np.abs(self._places(values)[0, out]) - 1
        s = place * (1 + np.repeat([-1e-2, 1e-2, -1e-4, 1e-4], 2))
        signs, starts = np.resize([1, -1], len(s)), origin + s[:, None] * along
        legs = self.flow.shoot(starts, values, origin, along, direction=signs, max_steps=10 * MOST_STEPS)
        for k in np.flatnonzero(np.abs(legs.s - place) <= 1.5 * np.abs(s - place)):
            cycle = Sample(values, legs.time[k], signs[k] * legs.divergence[k], legs.low[k], legs.high[k])
            yield Seed(cycle, starts[k], signs[k])


def _split(unstable: Array, stable: Array) -> Array:
    """NaN where the two cross the ray in opposite senses, or neither crosses it."""
    crosses = [(places != 0) & (places != ESCAPED) for places in (unstable, stable)]
    is_comparable = np.where(crosses[0] & crosses[1], unstable * stable > 0, crosses[0] | crosses[1])
    return np.where(is_comparable, np.abs(unstable) - np.abs(stable), np.nan)


def beside_snic(flow: Flow, snic: Snic) -> Iterator[Seed]:
    """The cycle passes where the saddle-node was, on one side of the parameter's value."""
    size = snic.high - snic.low
    origin = snic.point + 10 * snic.way
    values = np.clip(snic.values + np.outer([1e-3, -1e-3, 1e-5, -1e-5], flow.width), flow.low, flow.high)
    along, sense = np.array([snic.way[1], -snic.way[0]]) / size[::-1] * size, snic.direction
    along /= np.hypot(*(along / size))
    starts = np.tile(origin, (len(values), 1))
    legs = flow.shoot(starts, values, origin, along, sense=sense, span=(-0.1, 0.1), direction=snic.direction)
    for k in np.flatnonzero(legs.stop == Stop.CROSSED):
        cycle = Sample(values[k], legs.time[k], snic.direction * legs.divergence[k], legs.low[k], legs.high[k])
        yield Seed(cycle, legs.point[k], snic.direction)
