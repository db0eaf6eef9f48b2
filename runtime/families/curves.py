"""Curves of folds of cycles and of loops in two parameters, followed both ways from what slices have found."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppm.compiler.bifurcation.findings import Array, BifurcationPoint, Curve, Diagram
from ppm.compiler.budget import Budget
from ppm.runtime.continuation.arclength import Node, Tracer
from ppm.runtime.continuation.segments import distances
from ppm.runtime.families.connections import loop_near
from ppm.runtime.families.flow import Flow
from ppm.runtime.families.loci import FoldLocus, Locus
from ppm.runtime.families.shooting import Sample, difference

# In units of the ranges and of the cycle's size.
LONGEST_STEP, LONGEST_PARAMETER_STEP, SHORTEST_STEP = 0.15, 0.02, 2e-6
SHARPEST_TURN = 0.15
TOUCHING = 2e-3  # a curve that stops this near another ends on it
CREEPING, MERGED = 2e-3, 2e-6  # a step so short that a loop is looked for, and how near it must be
SHORTFALLS = {
    "budget": "the budget for following curves ran out",
    "merged": "it comes too near the curve of a loop to be told from it",
    "stalled": "no step, however short, led further",
}
MOST_NODES = 700
STEPS_A_CHART = 4
ORIGINS = {"homoclinic": "bogdanov-takens", "cycle-fold": "bautin"}


class Stretch(NamedTuple):
    loci: list[Locus]
    end: str  # wall, closed, origin, or one of SHORTFALLS
    origin: BifurcationPoint | None = None  # where the cycle shrinks to nothing


@dataclass(frozen=True, eq=False)
class Traced:
    kind: str
    rows: Array  # the parameters, then the low and the high corner of the cycle's box
    saddles: Array | None
    ends: tuple[Stretch, Stretch]


class Plane:
    def __init__(self, flow: Flow, equilibria: Diagram, budget: Budget) -> None:
        self.flow, self.equilibria, self.budget = flow, equilibria, budget
        self.traced: list[Traced] = []
        self.degenerate_loops: list[tuple[str, Array, int]] = []  # the kind, the place, and what its slice held fixed

    def holds(self, kind: str, cycle: Sample) -> bool:
        return any(_lies_on(self.flow, cycle, curve.rows) for curve in self.traced if curve.kind == kind)

    def has_reached(self, point: BifurcationPoint) -> bool:
        return any(end.origin is point for curve in self.traced for end in curve.ends)

    def follow(self, kind: str, start: Locus) -> None:
        if (first := self._corrected(start, 0.0, None, hold=None)) is None:
            return
        ahead = self._walk(kind, first)
        behind = Stretch([first.data], "closed") if ahead.end == "closed" else self._walk(kind, first.reversed())
        loci = [*behind.loci[:0:-1], *ahead.loci]
        before, after = (
            [[*p.params.values(), *p.point, *p.point]] if p and p.point else [] for p in (behind.origin, ahead.origin)
        )
        rows = np.array([*before, *(_row(locus.cycle) for locus in loci), *after])
        saddles = [*(row[2:4] for row in before), *(locus.saddle for locus in loci), *(row[2:4] for row in after)]
        if ahead.end == behind.end == "merged" and any(end.end == "merged" for old in self.traced for end in old.ends):
            return  # a piece of the stretch that is already marked as unfinished
        if sum(self.holds(kind, locus.cycle) for locus in loci) <= len(loci) / 2:
            self.traced.append(Traced(kind, rows, None if start.saddle is None else np.array(saddles), (behind, ahead)))

    def curves(self) -> list[Curve]:
        return [
            Curve(
                curve.kind,
                dict(zip(self.flow.names, np.clip(curve.rows[:, :2], self.flow.low, self.flow.high).T, strict=True)),
                curve.saddles,
                unfinished=self._shortfall(curve, curve.ends[0]) or self._shortfall(curve, curve.ends[1]),
            )
            for curve in self.traced
        ]

    def _shortfall(self, curve: Traced, stretch: Stretch) -> str | None:
        """A loop may end on a curve of equilibria, or on another loop's."""
        if stretch.end != "stalled":
            return SHORTFALLS.get(stretch.end)
        place = stretch.loci[-1].cycle.values

        def touches(line: Array) -> bool:
            return bool(distances((line - place) / self.flow.width).min(initial=1.0) < TOUCHING)

        if any(touches(np.column_stack([*c.params.values()])) for c in self.equilibria.curves if c.kind != "hopf"):
            return None
        if any(touches(loop.rows[:, :2]) for loop in self.traced if loop is not curve and loop.kind != "cycle-fold"):
            return SHORTFALLS["merged"] if curve.kind == "cycle-fold" else None
        return SHORTFALLS["stalled"]

    def _walk(self, kind: str, node: Node) -> Stretch:
        loci, step, age = [node.data], LONGEST_PARAMETER_STEP / 4, STEPS_A_CHART
        budget = Budget(self.budget.remaining / 4, self.budget.work)
        while budget.remaining > 0 and len(loci) < MOST_NODES:
            if self._share_to_wall(node.data, node.tangent)[0] < 1e-8:
                return Stretch(loci, "wall")
            if age >= STEPS_A_CHART:
                node, age = self._corrected(node.data.centred(self.flow, True), 0.0, node.tangent, None) or node, 0
                if step < CREEPING and self._hugs_loop(node):
                    return Stretch(loci, "merged")
            step = min(step, LONGEST_STEP, LONGEST_PARAMETER_STEP / math.hypot(*node.tangent[-2:]))
            room, axis = self._share_to_wall(node.data, node.tangent)
            there = self._corrected(
                node.data.centred(self.flow, False), min(step, room), node.tangent, axis if room <= step else None
            )
            strain = self._strain(node, there, min(step, room)) if there else math.inf
            if there and len(loci) > 1 and _doubles_back(self.flow, loci[-2].cycle, loci[-1].cycle, there.data.cycle):
                node, strain = node.reversed(), math.inf  # a new gate may move the other way
            if there and strain < 1:
                node, age, step = there, age + 1, step * min(2.0, 0.7 / max(strain, 1e-9))
                loci.append(node.data)
                if len(loci) > 6 and _lies_on(
                    self.flow, loci[0].cycle, np.array([_row(each.cycle) for each in loci[-2:]])
                ):
                    return Stretch([*loci[:-1], loci[0]], "closed")
            else:
                step, age = min(step, room) / 2.5, age + STEPS_A_CHART // 2 * bool(age)
            if origin := self._origin_near(kind, loci, step < SHORTEST_STEP):
                return Stretch(loci, "origin", origin)
            if step < SHORTEST_STEP:
                return Stretch(loci, "stalled")
        return Stretch(loci, "budget")

    def _hugs_loop(self, node: Node) -> bool:
        """Towards a neutral saddle, a fold of cycles comes exponentially near to the loop."""
        if not isinstance(node.data, FoldLocus):
            return False
        across = np.array([node.tangent[2], -node.tangent[1]]) / math.hypot(*node.tangent[1:])
        return loop_near(self.flow, node.data.cycle, across * self.flow.width, MERGED) is not None

    def _corrected(self, locus: Locus, step: float, heading: Array | None, hold: int | None) -> Node | None:
        ones, nudge = np.ones(locus.unknowns), float(np.clip(step**2 / 1000, 1e-9, 1e-7))
        tracer = Tracer(
            lambda z: locus.residual(self.flow, z, nudge),
            lambda _: ones,
            tolerance=1e-8 if locus.saddle is None else 1e-10,
        )
        return tracer.correct(0 * ones if heading is None else step * heading, heading, hold)

    def _strain(self, here: Node, there: Node, step: float) -> float:
        """How much changed, as a share of what one step may bring."""
        values = there.data.cycle.values
        if (np.abs(values - np.clip(values, self.flow.low, self.flow.high)) > 1e-9 * self.flow.width).any():
            return math.inf
        turn = max(math.dist(here.tangent, there.tangent), math.dist(there.z / step, here.tangent))
        return max(turn / SHARPEST_TURN, difference(here.data.cycle, there.data.cycle))

    def _share_to_wall(self, locus: Locus, tangent: Array) -> tuple[float, int]:
        """The step that reaches the end of a range, and that parameter's place among the unknowns."""
        walls = np.where(tangent[-2:] > 0, self.flow.high, self.flow.low)
        steps = np.where(
            np.abs(tangent[-2:]) > 1e-9, (walls - locus.cycle.values) / self.flow.width / tangent[-2:], np.inf
        )
        return float(steps.min()), int(steps.argmin()) + locus.unknowns - 2

    def _origin_near(self, kind: str, loci: Sequence[Locus], has_stalled: bool) -> BifurcationPoint | None:
        cycle = loci[-1].cycle
        if not has_stalled and (len(loci) < 2 or (cycle.size > loci[-2].cycle.size).any()):
            return None
        for point in self.equilibria.points:
            if point.kind == ORIGINS.get(kind):
                apart = math.hypot(*((list(point.params.values()) - cycle.values) / self.flow.width))
                is_beside = (np.abs((cycle.low + cycle.high) / 2 - np.array(point.point)) < 5 * cycle.size).all()
                if is_beside and apart < (2e-2 if has_stalled else 2e-3):
                    return point
        return None


def _row(cycle: Sample) -> Array:
    return np.concatenate([cycle.values, cycle.low, cycle.high])


def _doubles_back(flow: Flow, *cycles: Sample) -> bool:
    first, second = np.diff([_row(cycle) for cycle in cycles], axis=0) / _scale(flow, cycles[1])
    return bool(first @ second < -0.5 * np.linalg.norm(first) * np.linalg.norm(second))


def _scale(flow: Flow, cycle: Sample) -> Array:
    return np.concatenate([flow.width, cycle.size, cycle.size])


def _lies_on(flow: Flow, cycle: Sample, rows: Array) -> bool:
    line = (rows - _row(cycle)) / _scale(flow, cycle)
    in_plane, lengths = line[:, :2], np.linalg.norm(np.diff(line, axis=0), axis=1)
    is_near = distances(in_plane) < 0.05 * np.linalg.norm(np.diff(in_plane, axis=0), axis=1) + 1e-7
    return bool((is_near & (distances(line) < 0.3 * lengths + 1e-3)).any())
