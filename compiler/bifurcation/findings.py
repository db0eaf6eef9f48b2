"""What a bifurcation diagram is made of. The fields are the JSON keys."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias

from ppm.compiler.expr import Expr
from ppm.compiler.findings import OMIT_NONE, Box, Evidence, Point

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[float64]"
Ranges: TypeAlias = Mapping[str, tuple[float, float]]
ExactRanges: TypeAlias = Mapping[str, tuple[Expr, Expr]]
Criticality = Literal["supercritical", "subcritical", "degenerate"]


@dataclass(frozen=True)
class Sotomayor:
    """With J v = 0, w J = 0, |v| = 1 and w·v = 1, for the field f and the parameter p."""

    w_fp: float  # w·f_p
    w_dfp_v: float  # w·(D f_p) v
    w_d2f_vv: float  # w·D²f(v, v)
    w_d3f_vvv: float  # w·D³f(v, v, v)
    v: Point
    w: Point


@dataclass(frozen=True)
class BifurcationPoint:
    kind: str
    params: Mapping[str, float]
    point: Point | None = field(default=None, metadata=OMIT_NONE)
    evidence: Evidence = "numerical"
    degenerate: bool = False  # a genericity condition of this kind fails; `note` says which
    note: str | None = field(default=None, metadata=OMIT_NONE)
    exact: Mapping[str, str] | None = field(default=None, metadata=OMIT_NONE)  # the parameters in closed form
    sotomayor: Sotomayor | None = field(default=None, metadata=OMIT_NONE)
    criticality: Criticality | None = field(default=None, metadata=OMIT_NONE)
    omega: float | None = field(default=None, metadata=OMIT_NONE)
    transversality: float | None = field(default=None, metadata=OMIT_NONE)  # d Re λ / dp along the branch
    l1: float | None = field(default=None, metadata=OMIT_NONE)
    re_c1: float | None = field(default=None, metadata=OMIT_NONE)
    l2: float | None = field(default=None, metadata=OMIT_NONE)
    a: float | None = field(default=None, metadata=OMIT_NONE)
    b: float | None = field(default=None, metadata=OMIT_NONE)
    cubic: float | None = field(default=None, metadata=OMIT_NONE)  # of u' = c u³ on the centre manifold
    regular: bool | None = field(default=None, metadata=OMIT_NONE)  # whether the two parameters unfold the point
    period: float | None = field(default=None, metadata=OMIT_NONE)
    saddle_quantity: float | None = field(default=None, metadata=OMIT_NONE)


@dataclass(frozen=True, eq=False)
class Branch:
    """Equilibria of one kind, with the parameter increasing. It ends at bifurcation points or at the range's ends."""

    kind: Literal["sink", "source", "saddle", "nonhyperbolic"]
    stability: Literal["stable", "unstable", "neutral", "undecided"]
    params: Mapping[str, Array]
    points: Array  # (n, 2)
    evidence: Evidence = "numerical"
    unfinished: str | None = None  # why it stops short


@dataclass(frozen=True, eq=False)
class CycleBranch:
    """Cycles of one stability, between two of the events of their family."""

    stability: Literal["stable", "unstable", "undecided"]
    params: Mapping[str, Array]
    period: Array
    multiplier: Array
    min: Array  # (n, 2)
    max: Array  # (n, 2)
    ends: tuple[str, str]  # at the first and the last sample: a point's kind, range, crossing, center or unfinished
    family: int = 0  # shared by the branches that are joined at folds of cycles
    evidence: Evidence = "numerical"
    unfinished: str | None = None


@dataclass(frozen=True, eq=False)
class Curve:
    """Bifurcations of one kind in the plane of two parameters."""

    kind: str
    params: Mapping[str, Array]
    points: Array | None = field(default=None, metadata=OMIT_NONE)  # (n, 2): the equilibrium, where there is one
    criticality: Criticality | None = field(default=None, metadata=OMIT_NONE)
    evidence: Evidence = "numerical"
    unfinished: str | None = None


@dataclass(frozen=True)
class Diagram:
    """The findings of one search, for equilibria or for cycles."""

    points: tuple[BifurcationPoint, ...] = ()
    branches: tuple[Branch, ...] = ()
    cycles: tuple[CycleBranch, ...] = ()
    curves: tuple[Curve, ...] = ()
    complete: bool = False
    region: Box | None = None  # the states among which a search that is not complete began
    notes: tuple[str, ...] = ()  # sentences: what was left out, or why the search is not complete
