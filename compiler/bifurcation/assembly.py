"""From pieces of curves and special points, however they were found, to a diagram.

Pieces that continue one another are joined. A branch that ends inside the range at no bifurcation has met a boundary.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise, product
from typing import Any

import numpy as np

from ppm.compiler.bifurcation.classify import placed
from ppm.compiler.bifurcation.findings import Array, BifurcationPoint, Branch, Curve, Diagram, Ranges
from ppm.compiler.findings import Evidence

# What can end a piece, besides a special point, a wall, or the next piece.
INFINITY = "the equilibrium goes off to infinity"
SINGULAR = "the equilibrium runs into a point where the field is undefined"
DEGENERATE = "the equilibrium runs into a degenerate one"
SWITCH = "the equilibrium reaches a switch of the piecewise field"
EDGE = "the equilibrium leaves the domain"
UNFINISHED = "the continuation could go no further"

TURNS = {SWITCH: "the branch turns back at a switch of the field", DEGENERATE: "the branch is degenerate all along"}
STABILITY = {"sink": "stable", "source": "unstable", "saddle": "unstable"}


@dataclass(frozen=True, eq=False)
class Piece:
    kind: str  # a curve's kind; of a branch: sink, source, saddle, centre (zero trace) or degenerate (zero det)
    values: Array  # rows (x, y, parameters...)
    ends: tuple[str | None, str | None] = (None, None)
    detail: Any = None  # a Hopf curve's criticality, or a weak focus's stability

    def reversed(self) -> Piece:
        return Piece(self.kind, self.values[::-1], self.ends[::-1], self.detail)


@dataclass(frozen=True)
class Assembler:
    ranges: Ranges
    evidence: Evidence
    resolution: Array  # of each coordinate: differences below it are not real

    def one_parameter(self, pieces: Sequence[Piece], points: Sequence[BifurcationPoint]) -> Diagram:
        upright = [
            p
            for p in pieces
            if p.kind == "degenerate" and not np.ptp(p.values[:, 2]) and np.ptp(p.values, axis=0).any()
        ]
        levels = sorted({float(piece.values[0, 2]) for piece in upright})
        pieces = [piece for piece in pieces if piece not in upright]
        points = [kept for point in self._distinct(points) for kept in self._in_context(point, pieces)]
        pieces = [part for piece in self._joined(pieces, points) for part in self._monotone(piece)]
        points = self._distinct([*points, *self._boundaries(pieces)])
        levels = [v for k, v in enumerate(levels) if not k or v - levels[k - 1] > self._level_blur]
        points = [p for p in points if not self._is_part_of_level(p, levels)]
        note = "a whole curve of equilibria exists at this value"
        points += [
            BifurcationPoint("degenerate", {next(iter(self.ranges)): v}, None, self.evidence, True, note)
            for v in levels
        ]
        branches = sorted([*pieces, *self._joined(upright, [])], key=lambda piece: tuple(piece.values[0, [2, 0, 1]]))
        return Diagram(self._in_order(points), tuple(self._branch(piece, points) for piece in branches))

    def two_parameters(self, pieces: Sequence[Piece], points: Sequence[BifurcationPoint]) -> Diagram:
        pieces = [piece for piece in pieces if (np.ptp(piece.values[:, 2:], axis=0) > self.resolution[2:]).any()]
        pieces = [piece for piece in pieces if piece.kind != "boundary" or not self._on_frame(piece.values)]
        points = [point for point in points if point.kind != "degenerate" or not self._on_frame(row_of(point)[None])]
        # A point that is not generic matters only on a fold or Hopf curve; elsewhere its neighbours are all like it.
        generic = [p for p in pieces if p.kind == "fold" or (p.kind == "hopf" and p.detail != "degenerate")]
        points = [p for p in self._distinct(points) if not p.degenerate or self._touches(p, generic)]
        pieces = sorted(self._joined(pieces, points), key=lambda piece: (piece.kind, *piece.values[0, 2:]))
        return Diagram(self._in_order(points), curves=tuple(self._curve(piece, points) for piece in pieces))

    def same(self, a: Array, b: Array) -> Any:
        """Whether two rows are one point; either may be a stack of rows."""
        return (np.abs(a - b) <= self.resolution + self._relative_slack * np.abs(a)).all(axis=-1)

    @cached_property
    def _relative_slack(self) -> Array:
        return np.where(np.arange(len(self.resolution)) < 2, 1e-7, 0.0)

    @property
    def _level_blur(self) -> float:
        return 0.0 if self.evidence == "exact" else float(self.resolution[2])

    def _distinct(self, points: Sequence[BifurcationPoint]) -> list[BifurcationPoint]:
        """The first of those at each place. Exact points that are generic are distinct, however close."""
        kept: list[BifurcationPoint] = []
        for point in points:
            rivals = [
                p for p in kept if p.kind == point.kind or p.degenerate or point.kind in ("boundary", "degenerate")
            ]
            rivals = [p for p in rivals if (p.point is None) == (point.point is None)]
            if self.evidence == "exact" and not point.degenerate and point.kind != "boundary":
                rivals = [p for p in rivals if all(map(partial(math.isclose, rel_tol=1e-15), row_of(p), row_of(point)))]
            # A limit at infinity is extrapolated, and so less sharp.
            blur = 100 if point.point is None and self.evidence == "numerical" else 1
            if not any(self.same(row_of(point) / blur, row_of(other) / blur) for other in rivals):
                kept.append(point)
        return kept

    def _touches(self, point: BifurcationPoint, pieces: Sequence[Piece]) -> bool:
        return any(self.same(row_of(point), piece.values[[0, -1]]).any() for piece in pieces)

    def _on_frame(self, rows: Array) -> bool:
        """Whether all lie on one side of the box of parameters."""
        limits = np.array(list(self.ranges.values())).T
        return bool((np.abs(rows[:, None, 2:] - limits) <= self.resolution[2:]).all(axis=0).any())

    def _is_part_of_level(self, point: BifurcationPoint, levels: Sequence[float]) -> bool:
        """Whether it is only a place on a curve of equilibria that exists at one value."""
        is_vague = point.kind in ("degenerate", "boundary") or point.note == TURNS[SWITCH]
        return is_vague and any(abs(row_of(point)[2] - level) <= self.resolution[2] for level in levels)

    def _in_context(self, point: BifurcationPoint, pieces: Sequence[Piece]) -> Iterator[BifurcationPoint]:
        """On a branch that is nowhere hyperbolic, a point is special only if another branch arrives there."""
        kinds = {piece.kind for piece in pieces if point.degenerate and self._touches(point, [piece])}
        if "degenerate" in kinds and point.kind == "degenerate":
            if len(kinds) > 1:
                yield BifurcationPoint(
                    "boundary", point.params, point.point, point.evidence, False, DEGENERATE, point.exact
                )
        elif "centre" not in kinds or point.kind != "hopf":
            yield point

    def _joined(self, pieces: Sequence[Piece], points: Sequence[BifurcationPoint]) -> list[Piece]:
        stops = np.array([row_of(point) for point in points]).reshape(-1, len(self.resolution))
        left, done = list(pieces), []
        while left:
            piece = left.pop()
            for _ in range(2):
                while piece.ends[1] is None and not self.same(piece.values[-1], stops).any():
                    follower = self._take_follower(piece, left)
                    if follower is None:
                        break
                    values = np.vstack([piece.values, follower.values[1:]])
                    piece = replace(piece, values=values, ends=(piece.ends[0], follower.ends[1]))
                piece = piece.reversed()
            done.append(piece)
        return done

    def _take_follower(self, piece: Piece, candidates: list[Piece]) -> Piece | None:
        for other in candidates:
            if (other.kind, other.detail) == (piece.kind, piece.detail):
                for turned in (other, other.reversed()):
                    if turned.ends[0] is None and self.same(piece.values[-1], turned.values[0]):
                        candidates.remove(other)
                        return turned
        return None

    def _monotone(self, piece: Piece) -> Iterator[Piece]:
        """Only a branch that is degenerate all along can turn back at no listed point."""
        steps = np.diff(piece.values[:, 2])
        (moving,) = np.nonzero(np.abs(steps) > self.resolution[2])
        turns = moving[1:][np.diff(np.sign(steps[moving])) != 0] if piece.kind == "degenerate" else []
        for first, last in pairwise([0, *turns, len(steps)]):
            ends = piece.ends[0] if first == 0 else DEGENERATE, piece.ends[1] if last == len(steps) else DEGENERATE
            part = replace(piece, values=piece.values[first : last + 1], ends=ends)
            yield part if part.values[0, 2] <= part.values[-1, 2] else part.reversed()

    def _boundaries(self, pieces: Sequence[Piece]) -> Iterator[BifurcationPoint]:
        ((name, bounds),) = self.ranges.items()
        for piece, side in product(pieces, (0, -1)):
            row, reason = piece.values[side], piece.ends[side]
            if reason == UNFINISHED or np.abs(row[2] - np.array(bounds)).min() <= self.resolution[2]:
                continue
            point = replace(placed([name], row, "boundary"), evidence=self.evidence, note=reason or EDGE)
            alike = [other for other in pieces if reason == SWITCH or other.kind == piece.kind == "degenerate"]
            if reason in TURNS and sum(self.same(row, other.values[side]) for other in alike) == 2:
                point = replace(point, kind="fold", degenerate=True, note=TURNS[reason])
            yield replace(point, point=None) if reason == INFINITY else point

    def _in_order(self, points: Sequence[BifurcationPoint]) -> tuple[BifurcationPoint, ...]:
        """A value that is zero but for rounding becomes zero."""
        if self.evidence == "numerical":
            noise = dict(zip(self.ranges, self.resolution[2:] / 100, strict=True))
            points = [
                replace(p, params={k: v if abs(v) > noise[k] else 0.0 for k, v in p.params.items()}) for p in points
            ]
        return tuple(sorted(points, key=lambda point: (*point.params.values(), *(point.point or ()))))

    def _snapped(self, piece: Piece, points: Sequence[BifurcationPoint]) -> dict[str, Any]:
        """The fields that branches and curves share, with the ends exactly on their points and walls."""
        values, limits = piece.values.copy(), np.array(list(self.ranges.values()))
        rows = np.array([row_of(point) for point in points if point.point is not None]).reshape(-1, values.shape[1])
        for end in (0, -1):
            if len(near := rows[self.same(values[end], rows)]):
                values[end] = near[np.abs(near - values[end])[:, 2:].sum(axis=1).argmin()]
        for limit in limits.T:
            values[:, 2:] = np.where(np.abs(values[:, 2:] - limit) <= self.resolution[2:] / 100, limit, values[:, 2:])
        values.flags.writeable = False
        return {
            "params": {name: values[:, 2 + k] for k, name in enumerate(self.ranges)},
            "points": values[:, :2],
            "evidence": self.evidence,
            "unfinished": UNFINISHED if UNFINISHED in piece.ends else None,
        }

    def _branch(self, piece: Piece, points: Sequence[BifurcationPoint]) -> Branch:
        kind: Any = piece.kind if piece.kind in STABILITY else "nonhyperbolic"
        stability: Any = STABILITY.get(piece.kind) or piece.detail or "undecided"
        return Branch(kind, stability, **self._snapped(piece, points))

    def _curve(self, piece: Piece, points: Sequence[BifurcationPoint]) -> Curve:
        if piece.kind == "probed":
            return Curve("boundary", self._snapped(piece, [])["params"])
        return Curve(piece.kind, criticality=piece.detail, **self._snapped(piece, points))


def row_of(point: BifurcationPoint) -> Array:
    return np.array([*(point.point or (0.0, 0.0)), *point.params.values()])
