"""The branches of equilibria, as the searches for cycles use them: anchors, round which orbits turn, and saddles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppm.compiler.bifurcation.findings import Array, Branch
from ppm.compiler.findings import Point
from ppm.runtime.families.flow import Flow


@dataclass(frozen=True, eq=False)
class Track:
    """A branch of equilibria, or a point that stays where it is."""

    values: Array
    points: Array
    size: Array

    @property
    def middle(self) -> Array:
        return self.points[len(self.points) // 2]

    @cached_property
    def _moves(self) -> bool:
        return bool((self.points != self.points[0]).any())

    def at(self, flow: Flow, values: Array) -> Array:
        guesses = np.array([np.interp(values, self.values, column) for column in self.points.T]).T
        if not self._moves:
            return guesses
        exact = flow.equilibria(guesses, values[:, None], self.size)
        return np.where(np.isfinite(exact), exact, guesses)


def slices(flow: Flow, first: float, last: float, count: int) -> Array:
    """Values between two, about `count` to the range. At the range's own ends they come close."""
    shares = np.linspace(0.0, 1.0, 4 + int(count * (last - first) / flow.width[0]))
    shares[1:-1] += 0.137 * shares[1]  # round values are often special
    shares[0], shares[-1] = (1e-6 if first <= flow.low[0] else 0.01), 1 - (1e-6 if last >= flow.high[0] else 0.01)
    return first + shares * (last - first)


def tracks_of(flow: Flow, branches: Sequence[Branch], pivots: Sequence[Point]) -> tuple[list[Track], list[Track]]:
    """The anchors and the saddles."""
    kept = [b for b in branches if b.kind == "saddle" or flow.are_inside(b.points).any()]
    lines = _joined_at_hopf_points([(branch.kind, branch.params[flow.names[0]], branch.points) for branch in kept])
    lines += [("pivot", np.append(flow.low, flow.high), np.array([pivot, pivot])) for pivot in pivots]
    anchors, saddles = [], []
    for kind, values, points in lines:
        middle = len(values) // 2
        if kind == "saddle":
            saddles.append(Track(values, points, np.abs(points).max(axis=0) + np.abs(points).max() * 1e-3 + 1e-300))
        elif values[0] < values[-1]:
            anchors.append(Track(values, points, flow.size_round(points[middle], values[middle : middle + 1])))
    return anchors, saddles


def _joined_at_hopf_points(lines: list[tuple[str, Array, Array]]) -> list[tuple[str, Array, Array]]:
    """Sinks and sources that continue each other are one anchor, searched in one batch."""
    joined: list[tuple[str, Array, Array]] = []
    for kind, values, points in sorted(lines, key=lambda line: line[1][0]):
        for k, (other, before, places) in enumerate(joined):
            if {kind, other} <= {"sink", "source"} and before[-1] == values[0] and (places[-1] == points[0]).all():
                joined[k] = kind, np.concatenate([before, values]), np.concatenate([places, points])
                break
        else:
            joined.append((kind, values, points))
    return joined
