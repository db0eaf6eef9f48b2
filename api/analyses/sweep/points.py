"""The parameter points of a sweep, a grid or a table, and the chunks that they are cut into.

The chunks depend on the points alone, so the results do not depend on who computes them or when.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from ppm.compiler.constants import to_float
from ppm.compiler.expr import Expr
from ppm.compiler.printing import to_text

POINTS_A_TILE, LONGEST_SIDE, SHORTEST_SIDE = 2500, 250, 8
CELLS_AN_AXIS = 16  # between the pilots
ROWS_A_CHUNK = 100


@dataclass(frozen=True)
class Steps:
    """Evenly spaced exact values, both ends included."""

    low: Expr
    high: Expr
    count: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, k: int) -> Expr:
        if not 0 <= k < self.count:
            raise IndexError(k)
        return self.high if k == self.count - 1 else self.low + (self.high - self.low) * Fraction(k, self.count - 1)


Axis: TypeAlias = Steps | tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Chunk:
    """A tile of a grid or a run of a table's rows: all that a worker needs to know of the points."""

    number: int
    indices: np.ndarray  # of its points in the whole sweep; it has the tile's shape
    values: Mapping[str, np.ndarray]  # exact, in arrays that broadcast to that shape
    pilots: Sequence[Sequence[int]]  # along each axis, where points are analysed in full

    def floats(self) -> dict[str, np.ndarray]:
        rounded = np.vectorize(to_float, otypes=[float])
        return {name: np.broadcast_to(rounded(values), self.indices.shape) for name, values in self.values.items()}


@dataclass(frozen=True, eq=False)
class Grid:
    """The points are numbered with the last axis changing fastest."""

    axes: Mapping[str, Axis]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.axes)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def chunk_shape(self) -> tuple[int, ...]:
        longest = min(LONGEST_SIDE, int(POINTS_A_TILE ** (1 / max(sum(n > 1 for n in self.shape), 1)) + 1e-9))
        return tuple(min(n, longest, max(SHORTEST_SIDE, math.ceil(n / 4))) for n in self.shape)

    def floats(self, name: str) -> np.ndarray:
        axis = self.axes[name]
        return np.array([to_float(axis[k]) for k in range(len(axis))])

    def chunk(self, number: int) -> Chunk:
        spans = _spans(self, number)
        exact = [[axis[k] for k in span] for axis, span in zip(self.axes.values(), spans, strict=True)]
        values = np.meshgrid(*(np.array(own, dtype=object) for own in exact), indexing="ij", sparse=True)
        indices = np.ravel_multi_index(np.ix_(*spans), self.shape)
        pilots = list(map(_pilots, exact, self.shape))
        return Chunk(number, np.asarray(indices), dict(zip(self.axes, values, strict=True)), pilots)

    def described(self) -> dict[str, Any]:
        return {
            "grid": [
                {"name": name, "low": to_text(axis.low), "high": to_text(axis.high), "count": axis.count}
                if isinstance(axis, Steps)
                else {"name": name, "values": [to_text(value) for value in axis]}
                for name, axis in self.axes.items()
            ]
        }


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of a table. They have no neighbours, so each is a pilot."""

    columns: Mapping[str, Sequence[Expr]]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.columns)

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.columns[self.names[0]]),)

    @property
    def chunk_shape(self) -> tuple[int, ...]:
        return (ROWS_A_CHUNK,)

    def floats(self, name: str) -> np.ndarray:
        return np.array([to_float(value) for value in self.columns[name]])

    def chunk(self, number: int) -> Chunk:
        (span,) = _spans(self, number)
        values = {name: np.array(column[span.start : span.stop], dtype=object) for name, column in self.columns.items()}
        return Chunk(number, np.array(span), values, [range(len(span))])

    def described(self) -> dict[str, Any]:
        digest = hashlib.sha256()
        for row in zip(*self.columns.values(), strict=True):
            digest.update((",".join(to_text(value) for value in row) + "\n").encode())
        return {"table": {"columns": list(self.names), "rows": self.shape[0], "sha256": digest.hexdigest()}}


Points: TypeAlias = Grid | Rows


def chunk_count(points: Points) -> int:
    return math.prod(_layout(points))


def chunk_size(points: Points, number: int) -> int:
    return math.prod(map(len, _spans(points, number)))


def _layout(points: Points) -> list[int]:
    return [-(-n // side) for n, side in zip(points.shape, points.chunk_shape, strict=True)]


def _spans(points: Points, number: int) -> list[range]:
    place = map(int, np.unravel_index(number, _layout(points)))
    sides = zip(place, points.chunk_shape, points.shape, strict=True)
    return [range(k * side, min((k + 1) * side, n)) for k, side, n in sides]


def _pilots(values: Sequence[Expr], whole: int) -> list[int]:
    """Evenly spread, and at zero, where a term vanishes and the portrait may be unlike those on either side."""
    spread = np.linspace(0, len(values) - 1, math.ceil(CELLS_AN_AXIS * (len(values) - 1) / whole) + 1)
    return sorted({*map(round, spread.tolist()), *(k for k, value in enumerate(values) if to_float(value) == 0)})
