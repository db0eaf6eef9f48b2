"""Bifurcation diagrams in one or two parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ppm.analyses.bifurcations_search import equilibrium_diagram
from ppm.compiler.bifurcation.findings import (
    BifurcationPoint,
    Branch,
    Curve,
    CycleBranch,
    Diagram,
    ExactRanges,
    Ranges,
)
from ppm.compiler.constants import to_float
from ppm.compiler.expr import Expr
from ppm.compiler.findings import Box, Progress
from ppm.compiler.printing import to_text
from ppm.compiler.system import System
from ppm.compiler.values import constant
from ppm.grammar.errors import InputError
from ppm.grammar.source import normal_name
from ppm.result import Result, plain

if TYPE_CHECKING:
    from ppm.analyses.bifurcations_regimes import Regime
    from ppm.views.document import Block

NARROWEST_RANGE = 1e-11  # beside the size of its ends


@dataclass(frozen=True, eq=False)
class Bifurcations(Result):
    """`complete` speaks of the equilibria: it is true where no branch, curve or point of theirs can be missing."""

    vary: Ranges
    points: tuple[BifurcationPoint, ...]
    branches: tuple[Branch, ...]  # of equilibria, in one parameter
    cycles: tuple[CycleBranch, ...]  # in one parameter
    curves: tuple[Curve, ...]  # in two parameters
    complete: bool
    region: Box | None  # the states searched, where the diagram is not complete
    notes: tuple[str, ...]
    _system: System
    _with_cycles: bool

    @cached_property
    def regimes(self) -> tuple[Regime, ...]:
        """The attractors in each interval, or in each region, between the bifurcations."""
        from ppm.analyses.bifurcations_regimes import find_regimes

        return find_regimes(self)

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "regimes": plain(self.regimes)}

    def to_csv(self) -> str:
        """Every sample of every branch and curve, and the special points, one to a line."""
        from ppm.views.reports.bifurcations_csv import diagram_csv

        return diagram_csv(self)

    def plot(self, ax: Any = None, *, state: str | None = None) -> Any:
        """The diagram. In one parameter `state` is the vertical axis; by default the first state."""
        from ppm.views.plots.bifurcations import draw_diagram

        return draw_diagram(self, ax, state)

    def _blocks(self) -> list[Block]:
        from ppm.views.reports.bifurcations import bifurcation_blocks

        return bifurcation_blocks(self)

    def _rows(self) -> list[dict[str, Any]]:
        rows = []
        for point in self.points:
            place = {**point.params, **dict(zip(self._system.state_names, point.point or (), strict=False))}
            details = {key: value for key, value in plain(point).items() if not isinstance(value, dict | list)}
            rows.append({"kind": point.kind, **place, **{f"{k}_" if k in place else k: v for k, v in details.items()}})
        return rows


def find_bifurcations(
    system: System, vary: Mapping[str, Any], *, cycles: bool = True, progress: Progress | None = None
) -> Bifurcations:
    """`vary` maps one or two parameters to (low, high), or to None for the declared range."""
    exact = checked_ranges(system, vary)
    system.require_autonomous("find bifurcations")
    ranges = {name: (to_float(low), to_float(high)) for name, (low, high) in exact.items()}
    found = equilibrium_diagram(system, exact, progress)
    if cycles:
        found = _with_cycles(system, ranges, found, progress)
    parts = found.points, found.branches, found.cycles, found.curves
    return Bifurcations(ranges, *parts, found.complete, found.region, found.notes, system, cycles)


def _with_cycles(system: System, ranges: Ranges, equilibria: Diagram, progress: Progress | None) -> Diagram:
    from ppm.analyses.families import follow_cycle_curves, follow_families

    found = (follow_families if len(ranges) == 1 else follow_cycle_curves)(system, ranges, equilibria, progress)
    points = sorted([*equilibria.points, *found.points], key=lambda point: tuple(point.params.values()))
    curves, notes = equilibria.curves + found.curves, equilibria.notes + found.notes
    return replace(equilibria, points=tuple(points), cycles=found.cycles, curves=curves, notes=notes)


def checked_ranges(system: System, vary: Mapping[str, Any]) -> ExactRanges:
    if not isinstance(vary, Mapping):
        raise InputError(f"vary must map a parameter to its range, as in {{'a': (0, 1)}}, not be {vary!r}")
    if not 1 <= len(vary) <= 2:
        raise InputError(f"a diagram varies one or two parameters, not {len(vary)}")
    named = {system.parameter(normal_name(str(name))).name: ends for name, ends in vary.items()}
    return {name: _checked_range(system, name, ends) for name, ends in named.items()}


def _checked_range(system: System, name: str, ends: Any) -> tuple[Expr, Expr]:
    if ends is None:
        declared = system.parameter(name).admissible
        if declared.low is None or declared.high is None:
            raise InputError(f"the model declares no finite range for {name}; give one, as in {name}=0:1")
        return declared.low, declared.high
    if isinstance(ends, str | Mapping) or not hasattr(ends, "__len__") or len(ends) != 2:
        raise InputError(f"the range of {name} must be a pair (low, high), not {ends!r}")
    try:
        low, high = map(constant, ends)
    except InputError as error:
        raise InputError(f"in the range of {name}: {error}") from None
    first, last = to_float(low), to_float(high)

    def text() -> str:
        return f"{to_text(low)} to {to_text(high)}"

    if not math.isfinite(last - first):
        raise InputError(f"the range of {name} must be finite, not {text()}")
    if first >= last:
        raise InputError(f"the range of {name} must run from low to high, not from {text()}")
    if last - first < NARROWEST_RANGE * max(abs(first), abs(last)):
        raise InputError(f"the range of {name}, from {text()}, is too narrow for floats to resolve")
    return low, high
