"""Pseudo-arclength continuation of a curve G(z) = 0 in a few dimensions, and the zeros of test functions along it.

The Jacobian of G must have rank len(z) - 1 on the curve; there may be more equations than that. The corrector is
Gauss-Newton with the pseudo-inverse of that rank (Moore-Penrose continuation), in coordinates divided by `scale`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ppm.compiler.bifurcation.findings import Array

NEWTON_STEPS = 12
SHARPEST_TURN = 0.25  # radians between successive tangents
ROOT_STEPS = 70


@dataclass(frozen=True, eq=False)
class Node:
    """A point of a curve. `data` is whatever else the residual computed there."""

    z: Array
    tangent: Array  # of length 1 once divided by the scale
    data: Any = None

    def reversed(self) -> Node:
        return Node(self.z, -self.tangent, self.data)


@dataclass(frozen=True)
class Path:
    nodes: list[Node]
    end: Literal["wall", "closed", "stopped", "stalled", "too long"]


@dataclass(frozen=True)
class Tracer:
    """`residual(z)` gives (G, its Jacobian, data), or None where it is undefined. Steps are in units of `scale(z)`."""

    residual: Callable[[Array], tuple[Array, Array, Any] | None]
    scale: Callable[[Array], Array]
    longest_step: float = 0.03
    shortest_step: float = 1e-9
    tolerance: float = 1e-11
    most_nodes: int = 4000
    balance: bool = True  # False if the residual weighs its equations itself

    def correct(self, guess: Array, heading: Array | None = None, hold: int | None = None) -> Node | None:
        """The point of the curve near `guess`, with its tangent along `heading`; coordinate `hold` stays as it is."""
        z, scale, last = np.array(guess, dtype=float), self.scale(guess), math.inf
        free = np.arange(len(z)) != hold
        for _ in range(NEWTON_STEPS):
            found = self.residual(z)
            if found is None:
                return None
            values, matrix = found[0], found[1] * scale
            if self.balance:
                values, matrix = balanced(values, matrix)
            if not math.isfinite(values.sum() + matrix.sum()):
                return None
            step = least_step(values, matrix * free, len(z) - 1)
            size = float(np.abs(step).max())
            if size <= self.tolerance:
                if np.abs(values).max() > 1e4 * self.tolerance:
                    return None
                tangent = np.linalg.svd(matrix)[2][-1]
                if heading is not None and tangent @ (heading / scale) < 0:
                    tangent = -tangent
                return Node(z - step * scale * free, tangent * scale, found[2])
            if not size < min(1.0, 1.5 * last):
                return None
            z, last = z - step * scale * free, size
        return None

    def follow(
        self,
        start: Node,
        low: Array,
        high: Array,
        *,
        first_step: float | None = None,
        smooth: Callable[[Node, Node], bool] | None = None,
        stop: Callable[[Node], bool] | None = None,
    ) -> Path:
        """The curve from `start` along its tangent, up to a wall of the box from `low` to `high`.

        A step that `smooth` refuses is halved, down to a floor. The path ends after a node at which `stop` holds.
        """
        nodes, step = [start], first_step or self.longest_step / 4
        while len(nodes) < self.most_nodes:
            here = nodes[-1]
            there = self._step(here, step)
            if there is None or (smooth and step > 1e4 * self.shortest_step and not smooth(here, there)):
                step /= 2
                if step < self.shortest_step:
                    return Path(nodes, "stalled")
                continue
            slack = 10 * self.tolerance * self.scale(there.z)
            if (there.z < low - slack).any() or (there.z > high + slack).any():
                return Path([*nodes, *self._on_wall(here, there, low - slack, high + slack, slack)], "wall")
            if len(nodes) > 4 and self.passes(here, there, start.z):
                return Path([*nodes, start], "closed")
            nodes.append(there)
            if stop and stop(there):
                return Path(nodes, "stopped")
            step = min(self.longest_step, step * (1.7 if self.turn(here, there) < SHARPEST_TURN / 2 else 1.0))
        return Path(nodes, "too long")

    def between(self, a: Node, b: Node, share: float) -> Node | None:
        """The point of the curve that lies `share` of the way between two neighbours."""
        length = self.distance(a.z, b.z)
        bend = share * (1 - share) * ((1 - share) * (length * a.tangent - (b.z - a.z)))
        bend += share * (1 - share) * share * ((b.z - a.z) - length * b.tangent)
        return self.correct(a.z + share * (b.z - a.z) + bend, b.z - a.z)

    def locate(self, a: Node, b: Node, test: Callable[[Node], float]) -> Node:
        """Where `test` changes sign between two neighbours, by regula falsi in its Illinois form."""
        ends, values, kept = [a, b], [test(a), test(b)], -1
        weights = list(values)
        for count in range(ROOT_STEPS):
            if 0 in values or weights[0] == weights[1] or self.distance(ends[0].z, ends[1].z) < self.tolerance / 100:
                break
            share = min(max(weights[0] / (weights[0] - weights[1]), 1e-6), 1 - 1e-6)
            share = 0.5 if count > 10 else share  # a multiple root or a jump
            middle = self.between(ends[0], ends[1], share) or self.between(ends[0], ends[1], 0.4)
            if middle is None or not math.isfinite(value := test(middle)):
                break
            side = int((value > 0) == (values[1] > 0))
            if kept == 1 - side:
                weights[kept] /= 2
            ends[side], values[side], weights[side], kept = middle, value, value, 1 - side
        return ends[1] if abs(values[1]) < abs(values[0]) else ends[0]

    def zeros(self, nodes: list[Node], test: Callable[[Node], float]) -> Iterator[tuple[int, Node]]:
        """Each sign change of `test`, with the index of the node before it. A dip between nodes is searched too."""
        values = [test(node) for node in nodes]
        for k in range(len(nodes) - 1):
            if values[k] * values[k + 1] < 0 or (values[k + 1] == 0 and values[k] != 0):
                yield k, self.locate(nodes[k], nodes[k + 1], test)
            elif _may_dip(values, k) and (bottom := self._dip(nodes[k], nodes[k + 1], test)):
                yield k, self.locate(nodes[k], bottom, test)
                yield k, self.locate(bottom, nodes[k + 1], test)

    def distance(self, a: Array, b: Array) -> float:
        return math.hypot(*((a - b) / self.scale(a)))

    def turn(self, a: Node, b: Node) -> float:
        return math.hypot(*(a.tangent / self.scale(a.z) - b.tangent / self.scale(b.z)))

    def passes(self, a: Node, b: Node, z: Array) -> bool:
        """Whether the curve between two neighbours goes through `z`."""
        scale = self.scale(a.z)
        chord, offset = (b.z - a.z) / scale, (z - a.z) / scale
        share = float(offset @ chord) / max(float(chord @ chord), 1e-300)
        if not 0 <= share <= 1 or math.hypot(*(offset - share * chord)) > 0.1 * math.hypot(*chord):
            return False
        nearest = self.locate(a, b, lambda node: float((node.z - z) / scale @ chord))
        return self.distance(nearest.z, z) < 1e4 * self.tolerance

    def _step(self, here: Node, step: float) -> Node | None:
        guess = here.z + step * here.tangent
        there = self.correct(guess, here.tangent)
        if there is None or self.turn(here, there) > SHARPEST_TURN:
            return None
        return there if self.distance(guess, there.z) < SHARPEST_TURN * step / 1.5 + 10 * self.tolerance else None

    def _on_wall(self, inner: Node, outer: Node, low: Array, high: Array, slack: Array) -> list[Node]:
        for k in range(len(low)):
            if not low[k] <= outer.z[k] <= high[k]:
                wall = low[k] + slack[k] if outer.z[k] < low[k] else high[k] - slack[k]
                if abs(inner.z[k] - wall) <= slack[k] and inner.tangent[k] * (outer.z[k] - wall) > 0:
                    return []
                outer = self.locate(inner, outer, lambda node, k=k, wall=wall: float(node.z[k] - wall))  # type: ignore[misc]
                outer = Node(np.where(np.arange(len(low)) == k, wall, outer.z), outer.tangent, outer.data)
        return [outer]

    def _dip(self, a: Node, b: Node, test: Callable[[Node], float]) -> Node | None:
        """A point between two neighbours where `test` has the other sign, by golden-section search."""
        side, golden = math.copysign(1, test(a)), (math.sqrt(5) - 1) / 2

        def height(share: float) -> tuple[float, float, Node | None]:
            node = self.between(a, b, share)
            return side * test(node) if node else math.inf, share, node

        low, high = 0.0, 1.0
        left, right = height(1 - golden), height(golden)
        for _ in range(30):
            lowest = min(left, right, key=lambda found: found[0])
            if lowest[0] < 0:
                return lowest[2]
            if high - low < 0.1 and lowest[0] > 50 * abs(left[0] - right[0]) + (high - low) * abs(test(a) - test(b)):
                break
            if lowest is left:
                high, right = right[1], left
                left = height(high - golden * (high - low))
            else:
                low, left = left[1], right
                right = height(low + golden * (high - low))
        return None


def balanced(values: Array, matrix: Array) -> tuple[Array, Array]:
    """The equations divided by the sizes of their gradients."""
    sizes = np.abs(matrix).max(axis=-1)
    sizes = np.where(sizes > 0, sizes, 1.0)
    return values / sizes, matrix / sizes[..., None]


def least_step(values: Array, matrix: Array, rank: int) -> Array:
    """The shortest least-squares solution of matrix · step = values, with the matrix cut down to `rank`."""
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    rank = min(rank, int((sizes > 1e-14 * sizes[0]).sum()))
    return (values @ left[:, :rank] / sizes[:rank]) @ right[:rank]


def _may_dip(values: list[float], k: int) -> bool:
    """Whether the step after node k touches a local minimum of |value| that is low beside its neighbours."""
    for lowest in (k, k + 1):
        near = [abs(value) for value in values[max(lowest - 1, 0) : lowest + 2]]
        if 0 < abs(values[lowest]) == min(near) < 0.7 * max(near):
            return values[k] * values[k + 1] > 0
    return False
