"""What `prove` reports."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from ppm.compiler.findings import OMIT_NONE, Evidence, Point

Verdict = Literal["proved", "refuted", "undecided"]
CoefficientTable = tuple[tuple[float, ...], ...]  # the entry [i][j] belongs to x^i y^j


@dataclass(frozen=True)
class Fact:
    text: str
    formula: str | None = field(default=None, metadata=OMIT_NONE)  # the function whose sign was decided


@dataclass(frozen=True)
class Certificate:
    method: str
    facts: tuple[Fact, ...]
    uses: tuple[str, ...] = ()  # earlier claims of the same report
    # The control points of cubic Bezier arcs, three to an arc; an open path has its end too. The floats are exact.
    curves: tuple[tuple[Point, ...], ...] | None = field(default=None, metadata=OMIT_NONE)


@dataclass(frozen=True)
class Theorem:
    claim: str
    verdict: Verdict
    statement: str  # what was shown, or why it is undecided
    evidence: Evidence | None = None
    certificate: Certificate | None = None
    point: Point | None = field(default=None, metadata=OMIT_NONE)  # the equilibrium that the theorem is about
    region: tuple[str, ...] | None = field(default=None, metadata=OMIT_NONE)  # inequalities, within the domain
    witness: Point | None = field(default=None, metadata=OMIT_NONE)
    ratio: float | None = field(default=None, metadata=OMIT_NONE)  # of the second diffusion rate to the first
    _sides: tuple[CoefficientTable, ...] = field(default=(), repr=False)  # polynomials that are positive in the region
