"""What is found about one point."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

from ppm.compiler.findings import NOT_IN_JSON, OMIT_NONE, Evidence, Point

Kind: TypeAlias = Literal[
    "node", "focus", "saddle", "saddle-node", "cusp", "weak-focus", "center", "nonelementary", "undecided"
]
Stability: TypeAlias = Literal["stable", "neutral", "unstable", "undecided"]
SectorKind: TypeAlias = Literal["hyperbolic", "elliptic", "parabolic-attracting", "parabolic-repelling"]
Terms: TypeAlias = tuple[tuple[int, float], ...]


def unit(x: float, y: float) -> Point:
    length = math.hypot(x, y)
    return x / length + 0.0, y / length + 0.0


@dataclass(frozen=True)
class Arc:
    """A curve that starts at the point. Each offset is a sum of (power, coefficient) terms in s, for 0 ≤ s ≤ reach."""

    x: Terms
    y: Terms
    reach: float = math.inf

    @staticmethod
    def straight(x: float, y: float) -> Arc:
        return Arc(((1, x),) if x else (), ((1, y),) if y else ())

    @property
    def direction(self) -> Point:
        lowest = min(power for power, _ in self.x + self.y)
        return unit(dict(self.x).get(lowest, 0.0), dict(self.y).get(lowest, 0.0))

    def at(self, s: float) -> Point:
        # The coefficient goes inside the power, which could overflow alone in a badly scaled model.
        x, y = (sum(math.copysign((abs(c) ** (1 / k) * s) ** k, c) for k, c in terms) for terms in (self.x, self.y))
        return float(x), float(y)

    def offsets(self, size: Point, count: int = 24) -> list[Point]:
        """Points from the start to about where an offset reaches its `size`, or to the end of the reach."""
        limits = [
            (bound ** (1 / k)) / abs(c) ** (1 / k)
            for terms, bound in zip((self.x, self.y), size, strict=True)
            for k, c in terms
        ]
        end = min(self.reach, *limits)
        while any(abs(offset) > 1.0001 * bound for offset, bound in zip(self.at(end), size, strict=True)):
            end *= 0.95
        return [self.at(end * k / (count - 1)) for k in range(count)]


@dataclass(frozen=True)
class Separatrix:
    """An orbit that bounds a hyperbolic sector. `direction` is its unit tangent, pointing away from the point."""

    direction: Point
    leaves: bool
    _arc: Arc = field(repr=False)
    # It lies on a curve where the field is undefined or zero, so it is a limit of orbits and not one itself.
    _on_pole: bool = field(default=False, repr=False)


@dataclass(frozen=True)
class Sector:
    """`start` and `end` are the unit tangents of its bounds, anticlockwise."""

    kind: SectorKind
    start: Point
    end: Point
    _samples: tuple[Arc, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Step:
    """A sentence, and the equations (left, right) that follow it, as SymPy objects."""

    text: str
    equations: tuple[tuple[Any, Any], ...] = ()


class Derivation(Sequence[Step]):
    """The steps that led to a classification. They need SymPy, so they are worked out when first read."""

    def __init__(self, work_out: Callable[[], list[Step]] = list) -> None:
        self._work_out = work_out

    @cached_property
    def _steps(self) -> list[Step]:
        return self._work_out()

    def __getitem__(self, index: Any) -> Any:
        return self._steps[index]

    def __iter__(self) -> Iterator[Step]:
        return iter(self._steps)

    def __len__(self) -> int:
        return len(self._steps)


@dataclass(frozen=True)
class Classification:
    kind: Kind = "undecided"
    stability: Stability = "undecided"
    evidence: Evidence = "exact"
    trace: float | None = None
    det: float | None = None
    jacobian: tuple[Point, Point] | None = field(default=None, metadata=OMIT_NONE)
    eigenvalues: tuple[complex, complex] | None = field(default=None, metadata=OMIT_NONE)
    eigenvectors: tuple[Point, ...] | None = field(default=None, metadata=OMIT_NONE)
    index: int | None = field(default=None, metadata=OMIT_NONE)
    multiplicity: int | None = field(default=None, metadata=OMIT_NONE)
    sectors: tuple[Sector, ...] | None = field(default=None, metadata=OMIT_NONE)
    separatrices: tuple[Separatrix, ...] = ()
    parabolic: Literal["attracting", "repelling"] | None = field(default=None, metadata=OMIT_NONE)
    parabolic_side: Point | None = field(default=None, metadata=OMIT_NONE)
    codim: int | None = field(default=None, metadata=OMIT_NONE)
    a: float | None = field(default=None, metadata=OMIT_NONE)
    b: float | None = field(default=None, metadata=OMIT_NONE)
    order: int | None = field(default=None, metadata=OMIT_NONE)
    omega: float | None = field(default=None, metadata=OMIT_NONE)
    l1: float | None = field(default=None, metadata=OMIT_NONE)
    re_c1: float | None = field(default=None, metadata=OMIT_NONE)
    l2: float | None = field(default=None, metadata=OMIT_NONE)
    reason: str | None = field(default=None, metadata=OMIT_NONE)
    notes: tuple[str, ...] = ()
    derivation: Derivation = field(default_factory=Derivation, repr=False, compare=False, metadata=NOT_IN_JSON)


def stability_of(growth: int) -> Stability:
    """From the sign of the rate at which nearby orbits move away."""
    return "unstable" if growth > 0 else "stable"
