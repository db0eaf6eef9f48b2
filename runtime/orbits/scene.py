"""The box and the traps that all orbits of a batch share, as the kernels read them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ppm.compiler.native.problem import ELLIPSE_FIELDS, HEAD, PLANE

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ppm.compiler.findings import Box


def scene(box: Box | None, ellipses: ArrayLike, settings: Mapping[str, float] | None = None) -> np.ndarray:
    """An ellipse (x, y, a, b, c, label) holds the points with a dx^2 + 2 b dx dy + c dy^2 <= 1."""
    rows = np.asarray(ellipses, dtype=float).reshape(-1, ELLIPSE_FIELDS)
    shared = np.concatenate([np.zeros(len(HEAD)), rows.ravel()])
    shared[0:2], shared[2:4] = PLANE if box is None else box
    for name, value in {"ellipses": len(rows), **(settings or {})}.items():
        shared[HEAD.index(name)] = value
    return shared
