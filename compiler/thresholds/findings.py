"""What the search for closed forms finds. Every formula is a SymPy object in plain `Symbol(name)`s."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from sympy import Expr, Rel

from ppm.compiler.findings import OMIT_NONE, Evidence, Point

Kind = Literal[
    "fold", "transcritical", "pitchfork", "hopf", "blow-up", "boundary", "degenerate", "bogdanov-takens", "cusp"
]


@dataclass(frozen=True)
class EquilibriumFormula:
    """A family of equilibria. A state that is left in `point` is a root of the expressions in `where`."""

    point: tuple[Expr, Expr]
    where: tuple[Expr, ...]
    roots: tuple[Expr, ...]  # of `where[-1]`, if they have a short closed form
    trace: Expr
    det: Expr
    requires: tuple[Rel, ...] = ()  # to be real and in the domain
    focus_values: tuple[Expr, ...] | None = field(default=None, metadata=OMIT_NONE)  # if the trace is always zero
    evidence: Evidence = "exact"


@dataclass(frozen=True)
class ThresholdValue:
    """A place where a threshold is met when all but `params` keep their values."""

    params: dict[str, float]
    point: Point | None  # None where the general formula is 0/0 at these values
    holds: bool | None  # whether the side conditions and the parameters' ranges are met
    evidence: Evidence = "numerical"


@dataclass(frozen=True)
class Parametrisation:
    """A threshold in terms of its equilibrium: the parameters' values at the roots of `where`."""

    params: dict[str, Expr]
    point: tuple[Expr, Expr]
    where: tuple[Expr, ...]


@dataclass(frozen=True)
class Threshold:
    """`condition` is zero on the threshold, and so is `also` if it takes two parameters to meet it."""

    kind: Kind
    condition: Expr
    point: tuple[Expr, Expr]
    where: tuple[Expr, ...] = ()  # zero at the states that are left in `point`
    also: Expr | None = None
    parameter: str | None = None  # what `formulas` are solutions for
    formulas: tuple[Expr, ...] = ()
    also_parameter: str | None = None
    also_formulas: tuple[Expr, ...] = ()
    requires: tuple[Rel, ...] = ()
    parametrisation: Parametrisation | None = None
    values: tuple[ThresholdValue, ...] = ()
    l1: Expr | None = field(default=None, metadata=OMIT_NONE)
    focus_values: tuple[Expr, ...] | None = field(default=None, metadata=OMIT_NONE)
    evidence: Evidence = "exact"
    _needs_other_signs: bool = False  # it cannot be met while each parameter keeps its present sign


@dataclass
class Found:
    """What a piece of the search adds. An `implicit` threshold has a state left in its condition."""

    equilibria: list[EquilibriumFormula] = field(default_factory=list)
    thresholds: list[Threshold] = field(default_factory=list)
    implicit: list[Threshold] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)

    def extend(self, other: Found) -> None:
        self.equilibria += other.equilibria
        self.thresholds += other.thresholds
        self.implicit += other.implicit
        self.missing += other.missing


# What a job looks for, in words that complete "... were not found", and its work.
Job = tuple[str, Callable[[], Found]]
