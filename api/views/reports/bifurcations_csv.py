"""A bifurcation diagram as one table: a line for each sample of a branch or curve, and for each special point."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ppm.analyses.bifurcations import Bifurcations


def diagram_csv(result: Bifurcations) -> str:
    states = result._system.state_names
    own = [*result.vary, *states]
    extents = [f"{name}_{end}" for name in states for end in ("min", "max")]
    before, after = ["object", "id", "kind", "stability"], [*extents, "period", "multiplier", "unfinished"]
    header = [*(_distinct(name, own) for name in before), *own, *(_distinct(name, own) for name in after)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for *row, unfinished in _rows(result):
        cells = ["" if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in row]
        writer.writerow([*cells, *[""] * (len(header) - len(cells) - 1), unfinished])
    return text.getvalue()


def _distinct(name: str, taken: list[str]) -> str:
    return _distinct(f"{name}_", taken) if name in taken else name


def _rows(result: Bifurcations) -> Iterator[list[Any]]:
    def samples(item: Any, *columns: Any) -> Iterator[tuple[float, ...]]:
        return zip(
            *(column.tolist() for column in (*(item.params[name] for name in result.vary), *columns)), strict=True
        )

    for k, point in enumerate(result.points):
        place = [*(point.params[name] for name in result.vary), *(point.point or ("", ""))]
        yield ["point", k, point.kind, point.criticality, *place, "", "", "", "", point.period, None]
    for k, branch in enumerate(result.branches):
        for row in samples(branch, *branch.points.T):
            yield ["branch", k, branch.kind, branch.stability, *row, branch.unfinished]
    for k, cycle in enumerate(result.cycles):
        extents = cycle.min[:, 0], cycle.max[:, 0], cycle.min[:, 1], cycle.max[:, 1]
        for value, *rest in samples(cycle, *extents, cycle.period, cycle.multiplier):
            yield ["cycle", k, "cycle", cycle.stability, value, "", "", *rest, cycle.unfinished]
    for k, curve in enumerate(result.curves):
        for row in samples(curve, *(() if curve.points is None else curve.points.T)):
            yield ["curve", k, curve.kind, curve.criticality, *row, curve.unfinished]
