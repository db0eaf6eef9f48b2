"""The equations of a fold of cycles and of a saddle connection in two parameters, each in a chart round one solution.

A fold is a cycle with the multiplier 1; its unknowns are the place on the gate and the parameters. A connection has
the parameters alone. These are in units of their ranges, from the chart's solution. Slopes that the integrator does
not give are finite differences.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ppm.compiler.bifurcation.findings import Array
from ppm.runtime.families.connections import Connection, Separatrices, meeting_row
from ppm.runtime.families.flow import Flow
from ppm.runtime.families.shooting import MOST_STEPS, Chart, Sample, Shot, best_chart, outline_of_legs, recentred, shoot

Residual = tuple[Array, Array, "Locus"]


@dataclass(frozen=True, eq=False)
class FoldLocus:
    cycle: Shot
    chart: Chart
    unknowns = 3
    saddle = None

    def residual(self, flow: Flow, z: Array, nudge: float) -> Residual | None:
        shots = []
        for s, *shares in z + nudge * np.eye(4, 3, k=-1):
            if (shot := shoot(flow, self.chart, s, (self.cycle.values + shares * flow.unit).tolist())) is None:
                return None
            shots.append(shot)
        growths = np.array([shot.log_multiplier for shot in shots])
        slopes = np.array([shots[0].slopes, (growths[1:] - growths[0]) / nudge])
        return np.array([shots[0].gap, growths[0]]), slopes, FoldLocus(shots[0], self.chart)

    def centred(self, flow: Flow, afresh: bool) -> FoldLocus:
        """With the gates on the cycle, and if `afresh` at the best places."""
        return FoldLocus(self.cycle, (best_chart if afresh else recentred)(flow, self.cycle))


@dataclass(frozen=True, eq=False)
class LoopLocus:
    cycle: Sample  # of the connection, whose period is the time that its legs took
    connection: Connection
    found: Separatrices | None = None
    unknowns = 2

    @property
    def saddle(self) -> Array:
        return (self.found or self.connection).saddles[0]

    def residual(self, flow: Flow, z: Array, nudge: float) -> Residual | None:
        values = self.cycle.values + (z + nudge * np.eye(3, 2, k=-1)) * flow.width
        found = self.connection.shoot(flow, values)
        if not np.isfinite(splits := found.splits).all():
            return None
        legs = found.legs
        whole = Sample(values[0], legs.time[:2].sum(), 0.0, legs.low[:2].min(axis=0), legs.high[:2].max(axis=0))
        return splits[:1], (splits[None, 1:] - splits[0]) / nudge, LoopLocus(whole, self.connection, found)

    def centred(self, flow: Flow, afresh: bool) -> LoopLocus:
        found, whole = self.found, self.cycle
        if found is None:
            return self
        size, steps = np.maximum(whole.size, 1e-3 * self.connection.size), int(found.legs.steps.max())
        gate = flow.gate_at(found.legs.point[0], whole.values, size, self.connection.gate.reach)
        if afresh:
            line = outline_of_legs(
                flow, found.starts[:2], (1, -1), found.legs.time[:2], replace(whole, high=whole.low + size), steps
            )
            gate = line.gate(flow, meeting_row(line, found.saddles[:2], np.arange(len(line.points))), whole.values)
        most_steps = min(MOST_STEPS, 500 + 4 * steps)
        return LoopLocus(whole, Connection(found.saddles[:2], found.ways[:2], gate, size, most_steps), found)


Locus = FoldLocus | LoopLocus
