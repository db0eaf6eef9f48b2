"""Branches of equilibria in one parameter, and their bifurcations, for any field.

Each pair of factors of the two equations is followed on its own, from known equilibria and from a cloud of starts.
The determinant and the trace mark the bifurcations. Where a pair's own curve crosses itself, its orientation (the
cross product of the two gradients, along the tangent) changes sign, and the other branch is taken up there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ppm.compiler.bifurcation import classify
from ppm.compiler.bifurcation.assembly import SINGULAR, UNFINISHED, Piece
from ppm.compiler.bifurcation.findings import Array, BifurcationPoint, Diagram
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.derivative import jacobian
from ppm.compiler.expr import Expr
from ppm.runtime.continuation.arclength import Node
from ppm.runtime.continuation.frame import Frame
from ppm.runtime.continuation.locus import LONGEST_STEP, Crossings, Locus, Mark, Trail

BESIDE_CROSSING = 1e-4


def follow_branches(frame: Frame, budget: Budget) -> Diagram:
    pieces: list[Piece] = []
    points: list[BifurcationPoint] = []
    done: list[Locus] = []
    notes: tuple[str, ...] = ()
    try:
        for pair in frame.factors.pairs():
            branches = _Branches(frame, pair, points)
            pieces.extend(branches.pieces(budget, done))
            done.append(branches.locus)
    except OverBudget as error:
        notes = (f"The search stopped early, so branches are missing: {error}.",)
    if not frame.factors.shared:
        missed = [z for z in frame.known if not notes and not any(locus.covers(z) for locus in done)]
        pieces += _unfollowed(frame, missed)
    return replace(frame.assembler().one_parameter(pieces, points), notes=notes)


class _Branches:
    """Those of one pair of factors. Their special points are added to `points`."""

    def __init__(self, frame: Frame, pair: tuple[Expr, Expr], points: list[BifurcationPoint]) -> None:
        self.frame, self.points = frame, points
        self.locus = Locus(frame, pair)
        # Every isola has folds, and Newton's method finds those of one that is too small to be hit.
        fx, fy, gx, gy = jacobian(pair)
        cloud, folds = frame.cloud(), Locus(frame, [*pair, fx * gy - fy * gx])
        self._seeds = [
            *frame.known,
            *self.locus.thinned(self.locus.project(cloud)),
            *folds.thinned(folds.project(cloud)),
        ]

    @cached_property
    def _crossings(self) -> Crossings:
        return Crossings(self.frame, self.locus.exprs)

    @cached_property
    def _other_factors(self) -> list[Callable[[Node], float]]:
        frame = self.frame
        others = [each for each in (*frame.factors.first, *frame.factors.second) if each not in self.locus.exprs]
        return [partial(self._value, frame.compiled([factor])) for factor in others]

    def _value(self, function: Callable[[Array], Array], node: Node) -> float:
        return float(function(self.frame.cleaned(node.z))[0])

    def pieces(self, budget: Budget, others: list[Locus]) -> Iterator[Piece]:
        # Seeds beside each crossing are appended while the list is being read.
        for trail in self.locus.explore(self._seeds, budget, others, self._stays_on_branch):
            yield from self._pieces_of(trail)

    def _pieces_of(self, trail: Trail) -> Iterator[Piece]:
        frame, locus, rows = self.frame, self.locus, trail.rows()
        invariants = np.array([frame.invariants(z) for z in rows])
        if len(rows) > 2 and np.ptp(rows[:, 2]) < 1e-10 * frame.size[2] and trail.ends != (UNFINISHED, UNFINISHED):
            rows[:, 2] = np.median(rows[:, 2])
            yield Piece("degenerate", frame.cleaned(rows), trail.ends)
            return
        if not np.nan_to_num(invariants[:, 0]).any():
            marks = [mark for test in (*self._other_factors, _drift) for mark in locus.marks(trail, test)]
            yield from (Piece("degenerate", frame.cleaned(part.rows()), part.ends) for part in locus.cut(trail, marks))
            return
        centre = self._is_conservative(invariants)
        marks = self._singular_marks(trail)
        for mark in [] if centre else locus.marks(trail, lambda node: frame.invariants(node.z)[1]):
            if frame.invariants(mark[1].z)[0] > 0:
                marks.append(mark)
                self.points += [] if mark[2] else [frame.classified(classify.hopf, mark[1].z)]
        for part in locus.cut(trail, marks):
            det, trace = frame.invariants(locus.middle(part).z)
            kind = "saddle" if det < 0 else "centre" if centre else "sink" if trace < 0 else "source"
            yield Piece(kind if det else "degenerate", frame.cleaned(part.rows()), part.ends)

    def _is_conservative(self, invariants: Array) -> bool:
        det, trace = np.nan_to_num(invariants).T
        return bool((np.abs(trace) <= 1e-9 * np.sqrt(np.abs(det).max())).all())

    def _singular_marks(self, trail: Trail) -> list[Mark]:
        """The zeros of the determinant, each once. The tests whose zeros are simple come first."""
        frame, locus = self.frame, self.locus
        marks: list[Mark] = []
        for k, node, _ in locus.marks(trail, self._orientation):
            if (z := self._crossing_near(node.z)) is not None:
                marks.append((k, Node(z, node.tangent, node.data), SINGULAR if frame.on_pole(z) else None))
                self._seeds += self._beside(z)
        for test in (*self._other_factors, self._det, _drift):
            marks += [mark for mark in locus.marks(trail, test) if self._is_new_zero(trail, mark, marks)]
        self.points += [frame.classified(classify.zero_eigenvalue, node.z) for _, node, reason in marks if not reason]
        return marks

    def _is_new_zero(self, trail: Trail, mark: Mark, known: list[Mark]) -> bool:
        k, node, reason = mark
        for _, other, _ in known:
            gap, level = self.locus.tracer.distance(node.z, other.z), abs(node.z[2] - other.z[2]) / self.frame.size[2]
            if gap < 1e-7 or (gap < 10 * BESIDE_CROSSING and level < 1e-9):
                return False
        return bool(reason) or abs(self._det(node)) <= 1e-5 * max(
            abs(self._det(near)) for near in trail.nodes[k : k + 2]
        )

    def _det(self, node: Node) -> float:
        return self.frame.invariants(node.z)[0]

    def _orientation(self, node: Node) -> float:
        scale = self.frame.scale(node.z)
        (a, b, c), (d, e, f) = (node.data * scale).tolist()
        return float(np.dot((b * f - c * e, c * d - a * f, a * e - b * d), node.tangent / scale))

    def _stays_on_branch(self, a: Node, b: Node) -> bool:
        """A change of orientation is a true crossing, or else a jump across a narrow gap between two branches."""
        if self._orientation(a) * self._orientation(b) >= 0:
            return True
        return self._crossing_near(self.locus.tracer.locate(a, b, self._orientation).z) is not None

    def _crossing_near(self, z: Array) -> Array | None:
        found = self._crossings.point_near(z)
        return found if found is not None and self.locus.tracer.distance(z, found) < LONGEST_STEP / 4 else None

    def _beside(self, z: Array) -> list[Array]:
        """Points of the branches through a crossing, from starts on a small circle in the plane of their tangents."""
        scale = self.frame.scale(z)
        matrix = self._crossings.tracer.residual(z)[1][:2] * scale  # type: ignore[index]
        if not np.isfinite(matrix).all():
            return []
        angles = np.linspace(0, 2 * np.pi, 12, endpoint=False) + 0.1
        circle = np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.svd(matrix)[2][1:]
        return list(self.locus.project(z + 10 * BESIDE_CROSSING * circle * scale))


def _drift(node: Node) -> float:
    return float(node.tangent[2])


def _unfollowed(frame: Frame, missed: list[Array]) -> Iterator[Piece]:
    """Known equilibria that lie on no branch: one that never moves is a branch, and the rest are marked."""
    seen = set()
    for z in missed:
        if tuple(z[:2]) not in seen:
            rows = np.column_stack([np.tile(z[:2], (33, 1)), np.linspace(frame.low[2], frame.high[2], 33)])
            if frame.field_at(rows).any():
                yield Piece("degenerate", z[None, :] + np.zeros((2, 3)), (UNFINISHED, UNFINISHED))
            else:
                seen.add(tuple(z[:2]))
                yield Piece("degenerate", rows)
