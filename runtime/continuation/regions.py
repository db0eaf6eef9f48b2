"""The regions into which curves cut the unit square, however thin they are.

Vertical lines through the curves' ends, turns and crossings cut the square into strips, each between two curves.
Strips that share a good part of a side belong together. A small gap between curves that should meet joins nothing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from ppm.compiler.bifurcation.findings import Array
from ppm.runtime.continuation.segments import offsets_from, segments_of

GAP, LONGEST_BRIDGE = 2e-3, 3e-2
THINNEST = 1e-7
COLUMNS = 120


@dataclass(eq=False)
class Strip:
    x: Array
    lower: Array
    upper: Array


@dataclass(frozen=True, eq=False)
class Region:
    strips: list[Strip]
    centre: tuple[float, float]
    room: float  # the distance from the centre to the nearest curve or edge


def regions_between(curves: Sequence[Array]) -> list[Region]:
    """Curves are rows (x, y). The regions come roomiest first."""
    square = [
        np.array(side, dtype=float) for side in ([[0, 0], [1, 0]], [[0, 1], [1, 1]], [[0, 0], [0, 1]], [[1, 0], [1, 1]])
    ]
    lines = [*square, *(np.clip(curve, 0, 1) for curve in curves if len(curve) > 1)]
    parts = [part for line in lines for part in _monotone_parts(line)]
    upright = [part for part in parts if part[0, 0] == part[-1, 0]]
    strips = _strips([part for part in parts if part[0, 0] < part[-1, 0]], {part[0, 0] for part in upright})
    segments = segments_of(*lines)
    regions = [_region(group, segments) for group in _groups(strips, upright)]
    return sorted((region for region in regions if region.room > THINNEST), key=lambda region: -region.room)


def bridges(loose: Sequence[Array], curves: Sequence[Array]) -> Iterator[Array]:
    """From the ends of unfinished curves to others close by, so that a thin region does not leak into the next."""
    for line in loose:
        others = [other for other in curves if other is not line and len(other) > 1]
        if not others:
            continue
        ends = line[[0, -1]]
        for end, offsets in zip(ends, offsets_from(segments_of(*others), ends), strict=True):
            offset = offsets[np.hypot(*offsets.T).argmin()]
            if np.hypot(*offset) < LONGEST_BRIDGE:
                yield np.array([end, end - offset])


def _monotone_parts(line: Array) -> Iterator[Array]:
    line = np.column_stack([np.round(line[:, 0], 10), line[:, 1]])
    line = line[np.r_[True, np.diff(line, axis=0).any(axis=1)]]
    turns = np.nonzero(np.diff(np.sign(np.diff(line[:, 0]))))[0] + 1
    for first, last in pairwise([0, *turns, len(line) - 1]):
        part = line[first : last + 1]
        yield part if part[0, 0] <= part[-1, 0] else part[::-1]


def _heights(parts: Sequence[Array], x: Array) -> Array:
    return np.array([np.interp(x, part[:, 0], part[:, 1], left=np.nan, right=np.nan) for part in parts])


def _strips(parts: Sequence[Array], breaks: set[float]) -> list[Strip]:
    x = np.unique(np.concatenate([np.linspace(0, 1, COLUMNS), list(breaks), *(part[:, 0] for part in parts)]))
    crossings = []
    for first, second in combinations(_heights(parts, x), 2):
        gap = first - second
        (k,) = np.nonzero(gap[:-1] * gap[1:] < 0)
        crossings.append(x[k] + (x[k + 1] - x[k]) * gap[k] / (gap[k] - gap[k + 1]))
    x = np.unique(np.concatenate([x, *crossings]))
    heights = _heights(parts, x)
    middles = (heights[:, :-1] + heights[:, 1:]) / 2
    spans: list[list[int]] = []
    current: dict[tuple[int, int], list[int]] = {}
    for column, (order, count) in enumerate(
        zip(np.argsort(middles, axis=0).T, np.isfinite(middles).sum(axis=0), strict=True)
    ):
        earlier, current = {} if x[column] in breaks else current, {}
        for pair in pairwise(order[:count].tolist()):
            if pair not in earlier:
                spans.append([*pair, column, column])
            current[pair] = earlier.get(pair) or spans[-1]
            current[pair][3] = column + 2
    return [Strip(x[a:b], heights[lower, a:b], heights[upper, a:b]) for lower, upper, a, b in spans]


def _shared_side(left: Strip, right: Strip, upright: Sequence[Array]) -> float:
    if left.x[-1] != right.x[0]:
        return 0.0
    low, high = max(left.lower[-1], right.lower[0]), min(left.upper[-1], right.upper[0])
    if any(part[0, 0] == right.x[0] and part[:, 1].min() < high and low < part[:, 1].max() for part in upright):
        return 0.0
    return max(high - low, 0.0)


def _groups(strips: list[Strip], upright: Sequence[Array]) -> list[list[Strip]]:
    """A narrow strip goes with one neighbour only, so that it is no bridge round the end of a curve."""
    group_of = {strip: [strip] for strip in strips}
    narrow = {strip for strip in strips if strip.x[-1] - strip.x[0] < GAP}
    for strip in strips:
        sides = [(_shared_side(other, strip, upright), other) for other in strips if other.x[-1] == strip.x[0]]
        if strip in narrow:
            size, best = max(sides, key=lambda side: side[0], default=(0.0, strip))
            partners = [best] if size > 0.9 * (strip.upper[0] - strip.lower[0]) > 0 else []
        else:
            partners = [other for size, other in sides if size > GAP and other not in narrow]
        for other in partners:
            if group_of[other] is not group_of[strip]:
                merged = group_of[other] + group_of[strip]
                group_of |= dict.fromkeys(merged, merged)
    return list({id(group): group for group in group_of.values()}.values())


def _region(strips: list[Strip], segments: Array) -> Region:
    candidates = []
    for strip in strips:
        x = np.linspace(strip.x[0], strip.x[-1], 13)[1:-1]
        lower, upper = np.interp(x, strip.x, strip.lower), np.interp(x, strip.x, strip.upper)
        candidates += [np.column_stack([x, lower + share * (upper - lower)]) for share in (0.5, 0.25, 0.75)]
    points = np.vstack(candidates)
    rooms = np.linalg.norm(offsets_from(segments, points), axis=2).min(axis=1)
    best = int(np.argmax(rooms * (1 - 0.05 * np.linalg.norm(points - points.mean(axis=0), axis=1))))
    return Region(strips, (float(points[best, 0]), float(points[best, 1])), float(rooms[best]))
