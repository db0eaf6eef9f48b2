"""How far points are from straight segments."""

from __future__ import annotations

import numpy as np

from ppm.compiler.bifurcation.findings import Array


def segments_of(*lines: Array) -> Array:
    """The two ends of each segment of the lines, with the shape (n, 2, dimension)."""
    return np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])


def offsets_from(segments: Array, points: Array) -> Array:
    """Of each point from the nearest point of each segment."""
    offsets, chords = points[:, None] - segments[:, 0], segments[:, 1] - segments[:, 0]
    shares = np.clip((offsets * chords).sum(axis=2) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
    return offsets - shares[..., None] * chords


def distances(line: Array) -> Array:
    """From the origin to each segment of a line."""
    return np.linalg.norm(offsets_from(segments_of(line), np.zeros((1, line.shape[1])))[0], axis=1)
