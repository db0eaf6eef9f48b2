"""One orbit to one gate, with its slopes by the varied parameters.

It is `first_returns` for Newton's method, which asks for one orbit at a time: with plain floats and a record that is
prepared once, it costs a fraction of a call with arrays.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ppm.compiler.findings import Point
from ppm.compiler.native.problem import GATE_FIELDS, Problem
from ppm.compiler.native.stops import Stop
from ppm.compiler.system import System
from ppm.runtime.native.loader import address
from ppm.runtime.orbits.kernels import kernel_for
from ppm.runtime.orbits.returns import ORDER
from ppm.runtime.orbits.scene import scene
from ppm.runtime.orbits.singularities import advance_past_singularities

TOLERANCE, NUDGE = 1e-14, 1e-9


class Leg(NamedTuple):
    s: float  # the place on the gate
    slopes: list[float]  # of s, by each varied parameter
    flux: float  # along × field, at the end
    divergence: float  # its integral over the signed time
    time: float
    end: Point
    low: list[float]
    high: list[float]
    steps: int


class LegShooter:
    def __init__(self, system: System, names: Sequence[str], widths: Sequence[float] | None) -> None:
        """Without the `widths` of the parameters' ranges it gives no slopes."""
        self._system, self._names, self._widths = system, names, widths
        self._kernel = kernel = kernel_for(
            Problem("return", system.equations, system.parameter_names, ORDER, tuple(names) if widths else ())
        )
        self._scene = scene(system.domain_floats(), ())
        fields, parameters = kernel.fields, np.array(system.parameter_floats())
        self._blank = kernel.records(np.zeros((1, 2)), parameters, 1.0, TOLERANCE, len(GATE_FIELDS))
        self._blank[0, fields["gates"]] = 1  # it never counts as settled: a cycle may pass very near a singular point
        self._inputs = np.array(
            [
                *(fields[f"{name} {axis}"] for name in ("state", "low", "high") for axis in (0, 1)),
                *(fields[name] for name in ("end", "unit", "max steps")),
                *range(len(fields), len(fields) + len(GATE_FIELDS)),
                *(kernel.params.start + system.parameter_names.index(name) for name in names),
            ]
        )
        self._outputs = [fields[name] for name in ("rate 0", "low 0", "high 0", "divergence", "t", "steps")]

    def __call__(
        self, start: Point, values: Sequence[float], gate: Sequence[float], end: float, most_steps: int
    ) -> Leg | None:
        """`gate` is (origin, along, reach), flat, and `end` the signed time at which to give up."""
        (ox, oy, ax, ay, reach), record = gate, self._blank.copy()
        record.put(
            self._inputs,
            [*start * 3, end, min(max(end / 16, -1.0), 1.0), most_steps, ox, oy, ax, ay, -reach, reach, 1.0, *values],
        )
        advance_past_singularities(self._kernel, record, address(self._scene), None)
        (row,), (rate, low, high, divergence, time, steps) = record.tolist(), self._outputs
        (x, y, *moved), f, g = row[self._kernel.states], row[rate], row[rate + 1]
        flux = ax * g - ay * f
        if row[0] in (Stop.FAILED, Stop.SINGULAR) and self._widths:
            return self._by_differences(start, values, gate, end, most_steps)
        if row[0] != Stop.CROSSED or not flux > 0:
            return None
        s = ((x - ox) * ax + (y - oy) * ay) / (ax * ax + ay * ay)
        slopes = [(dx * g - dy * f) / flux for dx, dy in zip(moved[::2], moved[1::2], strict=True)]
        return Leg(
            s,
            slopes,
            flux,
            row[divergence],
            abs(row[time]),
            (x, y),
            row[low : low + 2],
            row[high : high + 2],
            int(row[steps]),
        )

    @cached_property
    def _plain(self) -> LegShooter:
        return LegShooter(self._system, self._names, None)

    def _by_differences(self, start: Point, values: Sequence[float], *rest: Any) -> Leg | None:
        """Only the kernel without slopes can follow a state that is too small for a float."""
        nudges = NUDGE * np.array(self._widths)
        leg, *nudged = (self._plain(start, row, *rest) for row in [values, *(values + np.diag(nudges))])
        slopes = [(other.s - leg.s) / nudge for other, nudge in zip(nudged, nudges, strict=True) if leg and other]
        return leg._replace(slopes=slopes) if leg and len(slopes) == len(values) else None
