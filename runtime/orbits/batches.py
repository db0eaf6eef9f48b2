"""Checks on what describes a batch of orbits."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ppm.grammar.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ppm.compiler.system import System


def as_points(starts: ArrayLike) -> np.ndarray:
    points = np.asarray(starts, dtype=float)
    if points.size and (points.ndim != 2 or points.shape[1] != 2):
        raise InputError(f"the starts must have the shape (n, 2), not {points.shape}")
    return points.reshape(-1, 2)


def parameter_table(system: System, params: ArrayLike | None, count: int) -> np.ndarray:
    """A row of parameter values for each orbit."""
    values = np.asarray(system.parameter_floats() if params is None else params, dtype=float)
    if values.shape not in ((width := len(system.parameters),), (1, width), (count, width)):
        raise InputError(f"expected {width} parameter values, or that many for each of {count} orbits")
    return np.broadcast_to(values, (count, width))


def signed_ends(direction: ArrayLike, duration: ArrayLike, count: int) -> np.ndarray:
    ends = np.broadcast_to(np.copysign(np.asarray(duration, dtype=float), direction), (count,))
    if np.isnan(ends).any():
        raise InputError("a duration is NaN")
    return ends
