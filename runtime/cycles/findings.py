"""What the search for closed orbits finds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ppm.compiler.findings import NOT_IN_JSON, OMIT_NONE, Evidence, Point

Stability = Literal["stable", "unstable", "semi-stable"]
Side = Literal["inside", "outside"]


@dataclass(frozen=True)
class Cycle:
    """An isolated closed orbit. `curve` has shape (2, n) and runs once round from `point`, at the given `times`."""

    stability: Stability
    period: float
    multiplier: float
    log_multiplier: float  # finite where the multiplier is too large or too small for a float
    point: Point
    min: Point
    max: Point
    surrounds: tuple[Point, ...]
    curve: np.ndarray = field(repr=False, compare=False)
    times: np.ndarray = field(repr=False, compare=False)
    attracts_from: Side | None = field(default=None, metadata=OMIT_NONE)  # of a semi-stable cycle
    evidence: Evidence = "numerical"


@dataclass(frozen=True)
class Family:
    """A band filled with closed orbits, as round a centre. `min` and `max` are those of the largest that was found."""

    surrounds: tuple[Point, ...]
    periods: tuple[float, float]  # of the smallest orbit and of the largest
    min: Point
    max: Point
    curves: tuple[np.ndarray, ...] = field(repr=False, compare=False, metadata=NOT_IN_JSON)  # from the inside out
    evidence: Evidence = "numerical"
