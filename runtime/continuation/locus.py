"""The curves on which some expressions vanish: seeds for them, and each one followed from end to end."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from ppm.compiler.bifurcation.assembly import INFINITY, SINGULAR, SWITCH, UNFINISHED
from ppm.compiler.bifurcation.findings import Array
from ppm.compiler.budget import Budget
from ppm.compiler.expr import Expr
from ppm.runtime.continuation.arclength import SHARPEST_TURN, Node, Path, Tracer, balanced
from ppm.runtime.continuation.frame import RESOLUTION, Frame

LONGEST_STEP, SHORTEST_STEP = 0.02, 1e-10
PROJECTION_STEPS = 40
SEED_SPACING = 0.06
CORNER = 1e-7  # how far past a kink the next piece is looked for
MOST_CORNERS = 50
UNEVEN = np.array([0.83, 0.57, 0.41, 0.29])  # a direction that is special to no model

Smooth = Callable[[Node, Node], bool]
Mark = tuple[int, Node, str | None]  # the index of the node before it, the place, and what it ends a part by


@dataclass(frozen=True)
class Trail:
    """A curve from end to end, with what ended it where that was no wall."""

    nodes: list[Node]
    ends: tuple[str | None, str | None]

    def rows(self) -> Array:
        return np.array([node.z for node in self.nodes])


class Locus:
    """Each node's `data` is the Jacobian of the expressions there. Only a boundary may lie on a pole."""

    def __init__(self, frame: Frame, exprs: Sequence[Expr], is_boundary: bool = False) -> None:
        self.frame, self.exprs, self.is_boundary = frame, list(exprs), is_boundary
        self._values = frame.compiled([*exprs, *frame.gradients(exprs)])
        self.tracer = Tracer(self._residual, frame.scale, LONGEST_STEP, SHORTEST_STEP)
        self.trails: list[Trail] = []

    def _residual(self, z: Array) -> tuple[Array, Array, Array]:
        values, count = self._values(z), len(self.exprs)
        matrix = values[count:].reshape(count, -1)
        return values[:count], matrix, matrix

    def project(self, points: Array) -> Array:
        """Gauss-Newton from many starts at once; those that converge inside the walls."""
        frame, count, z = self.frame, len(self.exprs), points.copy()
        sizes = np.full(len(z), np.inf)
        with np.errstate(all="ignore"):
            for _ in range(PROJECTION_STEPS):
                (active,) = np.nonzero(sizes > 1e-10)
                if not len(active):
                    break
                found, scale = self._values(z[active]), frame.scale(z[active])
                values, matrix = balanced(
                    found[:, :count], found[:, count:].reshape(len(active), count, -1) * scale[:, None]
                )
                defined = np.isfinite(values).all(axis=1) & np.isfinite(matrix).all(axis=(1, 2))
                values[~defined], matrix[~defined] = 0, 0
                gram = matrix @ matrix.transpose(0, 2, 1) + 1e-13 * np.eye(count)
                step = (np.linalg.solve(gram, values[..., None]) * matrix).sum(axis=1)
                lengths = np.abs(step).max(axis=1)
                z[active] -= step * scale / np.maximum(1, 2 * lengths)[:, None]
                sizes[active] = np.where(defined, np.maximum(lengths, np.abs(values).max(axis=1)), np.nan)
        return z[(sizes <= 1e-10) & frame.contains(z)]

    def thinned(self, points: Array) -> Array:
        cells = np.round(np.arcsinh((points - self.frame.centre) / self.frame.size) / SEED_SPACING)
        return points[np.sort(np.unique(cells, axis=0, return_index=True)[1])]

    def explore(
        self, seeds: Iterable[Array], budget: Budget, others: Sequence[Locus] = (), smooth: Smooth | None = None
    ) -> Iterator[Trail]:
        """The curve through each seed, unless it is known already, here or to the others."""
        for seed in seeds:
            budget.check()
            start = self.tracer.correct(seed)
            if start is None or not self.frame.contains(start.z) or self.frame.is_far(start):
                continue
            if not self._is_regular(start) or (self.frame.is_excluded(start.z) and not self.is_boundary):
                continue
            if not any(locus.covers(start.z) for locus in (self, *others)):
                self.trails.append(self._through(start, smooth))
                yield self.trails[-1]

    def covers(self, z: Array) -> bool:
        for trail in self.trails:
            offsets = (trail.rows() - z) / self.frame.scale(z)
            gaps = np.linalg.norm(offsets, axis=1)
            if gaps.min() < 1e-6:
                return True
            (near,) = np.nonzero(gaps[:-1] + gaps[1:] < 1.1 * np.linalg.norm(np.diff(offsets, axis=0), axis=1))
            if any(self.tracer.passes(trail.nodes[k], trail.nodes[k + 1], z) for k in near):
                return True
        return False

    def marks(self, trail: Trail, test: Callable[[Node], float]) -> Iterator[Mark]:
        """The sign changes of a test. One that is no zero is a switch or a pole."""
        first, last = (int(end == INFINITY) for end in trail.ends)  # such an end is extrapolated
        for skipped, node in self.tracer.zeros(trail.nodes[first : len(trail.nodes) - last], test):
            k = first + skipped
            before, after = trail.nodes[k : k + 2]
            jumps = not abs(test(node)) <= 1e-4 * max(abs(test(before)), abs(test(after)))
            jumps |= (
                self.tracer.turn(before, after) > SHARPEST_TURN
                or self.tracer.distance(before.z, after.z) < 100 * CORNER
            )
            on_pole = self.frame.on_pole(node.z)
            yield k, node, SINGULAR if on_pole else SWITCH if jumps and self.frame.piecewise else None

    def cut(self, trail: Trail, marks: Sequence[Mark]) -> Iterator[Trail]:
        """The parts between the marks, but for those on a pole and those too short to tell from a point."""
        parts = (part for part in self._parts(trail, marks) if self._has_length(part.nodes) or UNFINISHED in part.ends)
        return (part for part in parts if not self.frame.is_excluded(self.middle(part).z))

    def _parts(self, trail: Trail, marks: Sequence[Mark]) -> Iterator[Trail]:
        nodes, reason = [trail.nodes[0]], trail.ends[0]
        for k, (before, after) in enumerate(pairwise(trail.nodes)):
            here = sorted(
                (mark for mark in marks if mark[0] == k), key=lambda m: self.tracer.distance(before.z, m[1].z)
            )
            for _, place, ending in here:
                yield Trail([*nodes, place], (reason, ending))
                nodes, reason = [place], ending
            nodes.append(after)
        yield Trail(nodes, (reason, trail.ends[1]))

    def middle(self, trail: Trail) -> Node:
        """A point well away from both ends."""
        rows, nodes = trail.rows(), trail.nodes
        if len(rows) == 1:
            return nodes[0]
        k = int(np.linalg.norm(np.diff(rows, axis=0) / self.frame.scale(rows[1:]), axis=1).argmax())
        return self.tracer.between(nodes[k], nodes[k + 1], 0.47) or nodes[k]

    def _has_length(self, nodes: Sequence[Node]) -> bool:
        return any(self.tracer.distance(nodes[0].z, node.z) > RESOLUTION for node in nodes)

    def _is_regular(self, node: Node) -> bool:
        """Whether the Jacobian has its full rank, and is not just the noise beside a multiple zero."""
        scale = self.frame.scale(node.z)
        matrix = node.data * scale
        if self.tracer.balance:
            change = np.abs(self._residual(node.z + CORNER * scale * UNEVEN[: len(scale)])[1] * scale - matrix)
            if (change.max(axis=1) > 0.5 * np.abs(matrix).max(axis=1)).any():
                return False
            matrix = balanced(matrix[:, 0], matrix)[1]
        return bool(np.linalg.svd(matrix, compute_uv=False)[len(node.z) - 2] > 1e-7)

    def _through(self, start: Node, smooth: Smooth | None) -> Trail:
        ahead, last = self._onwards(start, smooth)
        if len(ahead) > 1 and ahead[-1] is start:
            return Trail(ahead, (None, None))
        behind, first = self._onwards(start.reversed(), smooth)
        return Trail([*(node.reversed() for node in behind[:0:-1]), *ahead], (first, last))

    def _onwards(self, start: Node, smooth: Smooth | None) -> tuple[list[Node], str | None]:
        frame, here = self.frame, start
        nodes: list[Node] = []
        for _ in range(MOST_CORNERS):
            step = None if here is start else 10 * CORNER
            path = self.tracer.follow(here, frame.low, frame.high, first_step=step, smooth=smooth, stop=frame.is_far)
            if here is not start and (back := self._returns(path.nodes, start)):
                return [*nodes, *path.nodes[:back], start], None
            nodes += path.nodes
            beyond = self._round_corner(path.nodes[-1]) if path.end == "stalled" and frame.piecewise else None
            if beyond is None:
                return self._to_limit(nodes) if path.end == "stopped" else nodes, self._reason(path)
            here = beyond
        return nodes, UNFINISHED

    def _to_limit(self, nodes: list[Node]) -> list[Node]:
        """Far out the state grows by one factor a step, so Aitken's extrapolation gives the parameters at infinity."""
        if len(nodes) < 9:
            return nodes
        a, b, c = (node.z[2:] for node in nodes[-9::4])
        rest = np.nan_to_num((c - b) ** 2 / ((b - a) - (c - b)), posinf=0, neginf=0)
        limit = np.r_[nodes[-1].z[:2], c + rest * (np.abs(rest) < 1e-4 * self.frame.size[2:])]
        return [*nodes[:-1], replace(nodes[-1], z=np.clip(limit, self.frame.low, self.frame.high))]

    def _returns(self, nodes: list[Node], start: Node) -> int:
        return next((k for k in range(1, len(nodes)) if self.tracer.passes(nodes[k - 1], nodes[k], start.z)), 0)

    def _round_corner(self, last: Node) -> Node | None:
        """The start of the next smooth piece, if the curve is continuous across a switch."""
        matrix = self._residual(last.z + CORNER * last.tangent)[1]
        if not np.isfinite(matrix).all():
            return None
        scale = self.frame.scale(last.z)
        tangent = np.linalg.svd(balanced(matrix[:, 0], matrix * scale)[1])[2][-1] * scale
        for heading in sorted((tangent, -tangent), key=lambda each: -(each / scale) @ (last.tangent / scale)):
            guess = last.z + 10 * CORNER * heading
            found = self.tracer.correct(guess, heading)
            if (
                found
                and self.tracer.distance(found.z, guess) < CORNER
                and self.tracer.turn(found, last.reversed()) > 1e-3
            ):
                return found
        return None

    def _reason(self, path: Path) -> str | None:
        frame, z = self.frame, path.nodes[-1].z
        if path.end == "stopped":
            return INFINITY
        if frame.on_pole(z):
            return SINGULAR
        at_wall = (np.minimum(z - frame.low, frame.high - z) < 1e-6 * frame.size).any()
        if path.end in ("wall", "closed") or at_wall:
            return None
        nearby = z + CORNER * frame.scale(z) * np.vstack([np.eye(len(z)), -np.eye(len(z))])
        if path.end == "stalled" and not np.isfinite(frame.field_at(nearby)).all():
            return SINGULAR
        return SWITCH if path.end == "stalled" and frame.piecewise else UNFINISHED


class Crossings(Locus):
    """Where the zeros of two expressions cross themselves: both vanish, and their gradients are parallel.

    There are more equations than unknowns, and some have no gradient there. So they are weighed by the size of the
    two expressions up to their second derivatives.
    """

    def __init__(self, frame: Frame, pair: Sequence[Expr]) -> None:
        slopes, size = frame.gradients(pair), len(frame.variables)
        self._pairs = list(combinations(range(size), 2))
        minors = [slopes[i] * slopes[size + j] - slopes[j] * slopes[size + i] for i, j in self._pairs]
        super().__init__(frame, [*pair, *minors])
        self._curvatures = frame.compiled(frame.gradients(slopes))
        self.tracer = replace(self.tracer, balance=False)

    def _residual(self, z: Array) -> tuple[Array, Array, Array]:
        values, matrix, _ = super()._residual(z)
        scale = self.frame.scale(z)
        curvatures = np.abs(self._curvatures(z)).reshape(2, len(z), len(z))
        f, g = np.abs(matrix[:2]) @ scale + curvatures @ scale @ scale + 1e-300
        weights = np.array([1 / f, 1 / g, *(scale[i] * scale[j] / f / g for i, j in self._pairs)])
        matrix = matrix * weights[:, None]
        return values * weights, matrix, matrix

    def point_near(self, z: Array) -> Array | None:
        """In one parameter the crossings are single points."""
        scale = self.frame.scale(z)
        for _ in range(PROJECTION_STEPS):
            values, matrix, _ = self._residual(z)
            if not np.isfinite(matrix).all() or not np.isfinite(values).all():
                return None
            step = np.linalg.lstsq(matrix * scale, values, rcond=None)[0]
            z = z - step * scale
            if np.abs(step).max() < 1e-13:
                break
        return z if np.abs(values).max() < 1e-12 else None
