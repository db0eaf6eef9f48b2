"""Whether some orbits go to infinity or leave the domain, at many parameter points at once.

Orbits start on a frame round all the equilibria and cycles, and on both sides of each saddle. Those that are outside
the frame after a stint are followed further.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ppm.compiler.native.stops import Stop
from ppm.compiler.system import System
from ppm.runtime.cycles.landscape import HORIZON
from ppm.runtime.native.evaluator import evaluator
from ppm.runtime.orbits.fates import find_fates
from ppm.runtime.sweep.bulk import padded
from ppm.runtime.sweep.findings import Portrait

FRAME = 3.0  # times the size of the portrait
# Shares of the frame, askew so that no start lies on a line of symmetry.
STARTS = np.array(
    [(0.02, 0.03), (0.47, 0.01), (0.97, 0.04), (0.99, 0.43), (0.96, 0.98), (0.56, 0.97), (0.03, 0.95), (0.01, 0.58)]
)
BESIDE_A_SADDLE = np.array([(1.0, 0.73), (-1.0, -0.73)]) * 1e-3
STINTS = (40, 120, 400, 1500, 6000)  # steps
TOLERANCE = 1e-7


def with_escapes(system: System, parameters: np.ndarray, portraits: Sequence[Portrait]) -> list[Portrait]:
    low, high = np.transpose(system.domain_floats())
    sizes = np.array([portrait.size for portrait in portraits])
    extremes = padded([[end for cycle in each.cycles for end in (cycle.min, cycle.max)] for each in portraits])
    reach = FRAME * np.fmax(sizes, np.fmax.reduce(np.abs(extremes), axis=1, initial=0.0))
    reach = np.maximum(reach, FRAME * np.abs(np.clip(0.0, low, high)))
    rows, points = _starts(portraits, sizes, np.maximum(low, -reach), np.minimum(high, reach))
    is_open = ((low < points) & (points < high)).all(axis=1)
    is_open &= np.array([not portrait.failure for portrait in portraits])[rows]
    wide, tall = HORIZON * reach.max(axis=0)
    box = (max(low[0], -wide), min(high[0], wide)), (max(low[1], -tall), min(high[1], tall))

    escapes, exits = np.zeros((2, len(portraits)), dtype=bool)
    for steps in STINTS:
        rows, points = rows[is_open], points[is_open]
        if not len(rows):
            break
        own = parameters[rows]
        ends = find_fates(
            system, points, duration=math.inf, box=box, max_steps=steps, tol=TOLERANCE, params=own, threads=1
        )
        points, has_left = ends.end, ends.stop == Stop.LEFT_BOX
        is_beyond = (np.abs(points) >= (wide, tall)).any(axis=1)
        escapes[rows[(ends.stop == Stop.ESCAPED) | (has_left & is_beyond)]] = True
        has_left &= ~is_beyond
        exits[rows[has_left][_flows_out(system, own[has_left], points[has_left], reach[rows[has_left]])]] = True
        is_open = (ends.stop == Stop.STEPS) & ~escapes[rows] & (np.abs(points) > reach[rows]).any(axis=1)
    return [
        portrait._replace(escapes=far, exits=out) if far or out else portrait
        for portrait, far, out in zip(portraits, escapes.tolist(), exits.tolist(), strict=True)
    ]


def _starts(
    portraits: Sequence[Portrait], sizes: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    saddles = padded([[mark.point for mark in each.hyperbolic if mark.role == "saddle"] for each in portraits])
    beside = [saddles + offset * sizes[:, None] for offset in BESIDE_A_SADDLE]
    starts = np.concatenate([low[:, None] + STARTS * (high - low)[:, None], *beside], axis=1)
    return np.repeat(np.arange(len(portraits)), starts.shape[1]), starts.reshape(-1, 2)


def _flows_out(system: System, parameters: np.ndarray, points: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Whether the field carries these orbits over the edge; rounding alone can carry one over an invariant edge."""
    on_edge = np.clip(points, *np.transpose(system.domain_floats()))
    rates = evaluator(system.equations, system.parameter_names)(*on_edge.T, parameters).T / scales
    with np.errstate(invalid="ignore"):
        return (np.sign(points - on_edge) * rates > 1e-12 * np.abs(rates).max(axis=1, keepdims=True)).any(axis=1)
