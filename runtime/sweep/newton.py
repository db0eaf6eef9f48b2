"""The hyperbolic equilibria at many parameter points at once, by Newton's method from many seeds.

Nothing is decided here that floats could get wrong: a point with an equilibrium that is nearly degenerate, or all but
on the domain's edge, is marked as doubtful. Lengths are shares of each point's size.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ppm.compiler.derivative import jacobian
from ppm.compiler.system import System
from ppm.runtime.native.evaluator import evaluator

ITERATIONS = 40
CONVERGED, SAME, CLOSE, NEAR = 1e-12, 1e-8, 1e-6, 1e-3
HORIZON = 1e12
SCATTERED_SEEDS = 8
# Multiples of this pair fill the unit square evenly (the inverse powers of the plastic number).
EVEN_STEPS = np.array([0.7548776662466927, 0.5698402909980532])


class Roots(NamedTuple):
    """`doubtful` has an entry for each parameter point. The others have one for each equilibrium."""

    row: np.ndarray
    point: np.ndarray
    trace: np.ndarray
    det: np.ndarray
    doubtful: np.ndarray


def scattered_seeds(system: System, sizes: np.ndarray) -> np.ndarray:
    """Seeds over the domain and its edges, other ones for each row, to find what no neighbour knows of."""
    shares = (np.arange(1, len(sizes) * SCATTERED_SEEDS + 1)[:, None] * EVEN_STEPS % 1).reshape(len(sizes), -1, 2)
    low, high = np.transpose(system.domain_floats())
    # Sizes from a hundredth to ten are about equally likely; a tenth of the seeds lie on each edge.
    ends = [np.arcsinh(100 * np.clip(end / sizes, -10, 10))[:, None] for end in (low, high)]
    stretched = ends[0] + (1.2 * shares - 0.1) * (ends[1] - ends[0])
    return np.clip(np.sinh(stretched) * sizes[:, None] / 100, low, high)


def find_roots(
    system: System, parameters: np.ndarray, seeds: np.ndarray, sizes: np.ndarray, special: np.ndarray
) -> Roots:
    """`seeds` and the `special` points to leave out have the shape (rows, any number, 2), padded with NaN."""
    field = _Field(system, parameters, sizes, special)
    rows = np.nonzero(~np.isnan(seeds[..., 0]))[0]
    with np.errstate(all="ignore"):
        rows, points, doubtful = _iterate(field, rows, seeds[~np.isnan(seeds[..., 0])])
        gaps = np.minimum(points - field.low, field.high - points) / sizes[rows]
        doubtful[rows[((gaps != 0) & (np.abs(gaps) < SAME)).any(axis=1)]] = True
        inside = (gaps >= 0).all(axis=1)
        rows, points = _distinct(rows[inside], points[inside], sizes)
        trace, det = field.invariants(rows, points)
        is_clear = (det < 0) | (np.abs(trace) > SAME * np.sqrt(det))
        for axis in np.eye(2):
            inwards = np.where(points == field.high, -CLOSE, CLOSE) * axis * sizes[rows]
            is_clear &= np.abs(field.invariants(rows, points + inwards)[1] - det) < 0.1 * np.abs(det)
        doubtful[rows[~is_clear]] = True
    return Roots(rows, points, trace, det, doubtful)


class _Field:
    def __init__(self, system: System, parameters: np.ndarray, sizes: np.ndarray, special: np.ndarray) -> None:
        self._evaluate = evaluator([*system.equations, *jacobian(system.equations)], system.parameter_names)
        self._parameters, self._special, self.sizes = parameters, special, sizes
        self.low, self.high = np.transpose(system.domain_floats())

    def step(self, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        f, g, a, b, c, d = self._evaluate(points[:, 0], points[:, 1], self._parameters[rows])
        return (np.array([b * g - d * f, c * f - a * g]) / (a * d - b * c)).T

    def invariants(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        a, b, c, d = self._evaluate(points[:, 0], points[:, 1], self._parameters[rows])[2:]
        return a + d, a * d - b * c

    def is_at_special(self, rows: np.ndarray, points: np.ndarray, reach: float) -> np.ndarray:
        is_near = np.abs(self._special[rows] - points[:, None]) < reach * self.sizes[rows, None]
        return np.logical_or.reduce(_both(is_near), axis=1)


def _iterate(field: _Field, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows and places of the seeds that converged, and for each row whether it is doubtful."""
    found_rows, found = [], []
    for iteration in range(ITERATIONS):
        step, sizes = field.step(rows, points), field.sizes[rows]
        if not iteration:  # a field that is defined nowhere must not pass for one without equilibria
            doubtful = np.bincount(rows[_both(np.isfinite(step))], minlength=len(field.sizes)) == 0
        points, length = points + step, np.abs(step)
        for level in {0.0, *field.low, *field.high} - {np.inf, -np.inf}:
            points[np.abs(points - level) <= 1e-9 * length + 1e-15 * abs(level)] = level
        is_alive = _both((points > field.low - sizes) & (points < field.high + sizes) & (length < HORIZON * sizes))
        is_alive &= ~field.is_at_special(rows, points, CLOSE / 10)
        is_done = is_alive & _both(length <= CONVERGED * (sizes + np.abs(points)))
        found_rows.append(rows[is_done])
        found.append(points[is_done])
        is_alive &= ~is_done
        rows, points, is_slow = rows[is_alive], points[is_alive], _both(length < CLOSE * sizes)[is_alive]
    # Newton's method crawls towards a multiple root.
    doubtful[rows[is_slow & ~field.is_at_special(rows, points, NEAR)]] = True
    return np.concatenate(found_rows), np.concatenate(found), doubtful


def _distinct(rows: np.ndarray, points: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One of each row's points that coincide, in the order of the rows and then of the coordinates."""
    kept = np.zeros(len(rows), dtype=bool)
    left = np.argsort(rows, kind="stable")
    while len(left):
        _, firsts, groups = np.unique(rows[left], return_index=True, return_inverse=True)
        kept[left[firsts]] = True
        leaders = points[left[firsts]][groups]
        left = left[~_both(np.abs(points[left] - leaders) <= SAME * (sizes[rows[left]] + np.abs(leaders)))]
    rows, points = rows[kept], points[kept]
    order = np.lexsort((points[:, 1], points[:, 0], rows))
    return rows[order], points[order]


def _both(pairs: np.ndarray) -> np.ndarray:
    return pairs[..., 0] & pairs[..., 1]
