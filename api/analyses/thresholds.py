"""Bifurcation conditions in closed form."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ppm.compiler.system import System
from ppm.compiler.thresholds.findings import EquilibriumFormula, Threshold
from ppm.compiler.thresholds.search import search
from ppm.grammar.errors import InputError
from ppm.grammar.source import normal_name
from ppm.result import Result, plain

if TYPE_CHECKING:
    from ppm.views.document import Block

BUDGET_SECONDS = 60.0


@dataclass(frozen=True)
class Thresholds(Result):
    """The equilibria and the conditions on which they bifurcate. The formulas are SymPy objects."""

    parameter: str | None
    fixed: tuple[str, ...]
    equilibria: tuple[EquilibriumFormula, ...]
    thresholds: tuple[Threshold, ...]
    implicit_thresholds: tuple[Threshold, ...]  # a state is left in their conditions
    missing: tuple[str, ...]  # what was not found, and why
    complete: bool  # never proved: the factors to keep are chosen by a randomised test
    _system: System

    def to_latex(self) -> str:
        """The report as LaTeX, to paste into a document that uses amsmath."""
        from ppm.views.latex import render

        return render(self._blocks())

    def _blocks(self) -> list[Block]:
        from ppm.views.reports.thresholds import threshold_blocks

        return threshold_blocks(self)

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                "kind": threshold.kind,
                "condition": plain(threshold.condition),
                "also": plain(threshold.also),
                "parameter": threshold.parameter,
                "formulas": "; ".join(plain(threshold.formulas)),
                "point": ", ".join(plain(threshold.point)),
                "requires": " and ".join(plain(threshold.requires)),
            }
            for threshold in (*self.thresholds, *self.implicit_thresholds)
        ]


def find_thresholds(
    system: System, parameter: str | None = None, *, fix: Collection[str] = (), budget: float = BUDGET_SECONDS
) -> Thresholds:
    """Those in `fix` keep their values and the rest are symbols. `budget` is in seconds of processor time."""
    system.require_autonomous("find thresholds")
    if isinstance(budget, bool) or not isinstance(budget, int | float) or not 0 < budget < math.inf:
        raise InputError(f"the budget must be a positive number of seconds, not {budget!r}")
    name = None if parameter is None else _declared(system, parameter)
    fixed = {_declared(system, text) for text in ([fix] if isinstance(fix, str) else fix)}
    if name in fixed:
        raise InputError(f"cannot both fix {name!r} and solve for it")
    found = search(system, [p for p in system.parameter_names if p not in fixed], name, budget)
    return Thresholds(
        parameter=name,
        fixed=tuple(p for p in system.parameter_names if p in fixed),
        equilibria=tuple(found.equilibria),
        thresholds=tuple(found.thresholds),
        implicit_thresholds=tuple(found.implicit),
        missing=tuple(found.missing),
        complete=False,
        _system=system,
    )


def _declared(system: System, text: str) -> str:
    return system.parameter(normal_name(str(text).strip())).name
