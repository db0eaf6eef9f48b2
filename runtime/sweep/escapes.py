"""Whether some orbits go to infinity or leave the domain, at many parameter points at once.

Orbits start on a frame round all the equilibria and cycles, and on both sides of each saddle. Those that are outside
the frame after a stint are followed for another.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ppm.compiler.native.stops import Stop
from ppm.compiler.system import System
from ppm.runtime.cycles.landscape import HORIZON
from ppm.runtime.native.evaluator import evaluator
from ppm.runtime.orbits.returns import first_returns
from ppm.runtime.sweep.bulk import padded
from ppm.runtime.sweep.findings import Portrait

FRAME = 3.0  # times the size of the portrait
# Shares of the frame, askew so that no start lies on a line of symmetry.
STARTS = np.array(
    [(0.02, 0.03), (0.47, 0.01), (0.97, 0.04), (0.99, 0.43), (0.96, 0.98), (0.56, 0.97), (0.03, 0.95), (0.01, 0.58)]
)
BESIDE_A_SADDLE = np.array([(1.0, 0.73), (-1.0, -0.73)]) * 1e-3
STINTS = (15, 45, 150, 500, 1500, 5000)  # steps
TOLERANCE, SETTLED = 1e-9, 1e-4
NO_GATES = np.empty((1, 0, 2))
# An orbit on a stiff slope crawls. It escapes if it is far out and its reach grew by this factor in recent stints.
GAIN, STEADY_STINTS, ADRIFT = 1.1, 3, 10.0
UNSETTLED = "an orbit was still moving outwards when it was given up"


def with_escapes(system: System, parameters: np.ndarray, portraits: Sequence[Portrait]) -> list[Portrait]:
    low, high = np.transpose(system.domain_floats())
    sizes = np.array([portrait.size for portrait in portraits])
    extremes = padded([[end for cycle in each.cycles for end in (cycle.min, cycle.max)] for each in portraits])
    reach = np.fmax(sizes, np.fmax.reduce(np.abs(extremes), axis=1, initial=0.0))
    frames = FRAME * np.maximum(reach, np.abs(np.clip(0.0, low, high)))
    rows, starts = _starts(portraits, sizes, np.maximum(low, -frames), np.minimum(high, frames))
    is_wanted = ((low < starts) & (starts < high)).all(axis=1)
    is_wanted &= np.array([not portrait.failure for portrait in portraits])[rows]
    fates = _follow(system, parameters, frames, rows[is_wanted], starts[is_wanted])
    return [
        each._replace(escapes=far, exits=out, doubt=each.doubt or UNSETTLED * (drifts and not far))
        for each, (far, out, drifts) in zip(portraits, fates.T.tolist(), strict=True)
    ]


def _follow(
    system: System, parameters: np.ndarray, frames: np.ndarray, rows: np.ndarray, points: np.ndarray
) -> np.ndarray:
    """For each parameter point: whether an orbit escapes, whether one exits, and whether one was left drifting out."""
    escapes, exits, drifts = fates = np.zeros((3, len(parameters)), dtype=bool)
    (left, right), (bottom, top) = system.domain_floats()
    wide, tall = HORIZON * frames.max(axis=0)
    box = (max(left, -wide), min(right, wide)), (max(bottom, -tall), min(top, tall))
    distance, gains = np.ones(len(rows)), np.zeros(len(rows), dtype=int)
    for steps in STINTS:
        if not len(rows):
            break
        own, scales = parameters[rows], frames[rows]
        ends = first_returns(
            system, points, NO_GATES, NO_GATES, box=box, settle=SETTLED, max_steps=steps, tol=TOLERANCE, params=own
        )
        has_left, is_beyond = ends.stop == Stop.LEFT_BOX, (np.abs(ends.point) >= (wide, tall)).any(axis=1)
        escapes[rows[(ends.stop == Stop.ESCAPED) | (has_left & is_beyond)]] = True
        at_edge = np.flatnonzero(has_left & ~is_beyond)
        exits[rows[at_edge[_flows_out(system, own[at_edge], ends.point[at_edge], scales[at_edge])]]] = True
        before, distance = distance, (np.maximum(-ends.low, ends.high) / scales).max(axis=1)
        gains = np.where(distance > GAIN * before, gains + 1, 0)
        is_open = (ends.stop == Stop.STEPS) & ~escapes[rows] & (np.abs(ends.point) > scales).any(axis=1)
        rows, points, distance, gains = (column[is_open] for column in (rows, ends.point, distance, gains))
    drifts[rows[gains >= STEADY_STINTS]] = True
    escapes[rows[(gains >= STEADY_STINTS) & (distance > ADRIFT)]] = True
    return fates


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
    rates = evaluator(system.equations, system.parameter_names)(on_edge[:, 0], on_edge[:, 1], parameters).T / scales
    with np.errstate(invalid="ignore"):
        return (np.sign(points - on_edge) * rates > 1e-12 * np.abs(rates).max(axis=1, keepdims=True)).any(axis=1)
