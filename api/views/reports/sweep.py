"""The report of a sweep."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from ppm.views.document import Block, Bullets, Heading, Paragraph, Table, counted, number_text, point_text

if TYPE_CHECKING:
    from ppm.analyses.sweep.results import Sweep

MOST_POINTS_LISTED = 40


def sweep_blocks(result: Sweep) -> list[Block]:
    total = math.prod(result.shape)
    size = " × ".join(map(str, result.shape)) + (" point" if total == 1 else " points")
    blocks: list[Block] = [Heading(f"Regimes at {size} in {', '.join(result.parameters)}")]
    if total <= MOST_POINTS_LISTED:
        blocks.append(_point_table(result))
    elif result.regimes:
        blocks.append(_regime_table(result, total))
    counts = {"failed": result.failed, "stayed partly undecided": result.undecided}
    if troubles := " and ".join(f"{counted(count, 'point')} {what}" for what, count in counts.items() if count):
        examples = [f"{_place(result._params(record))}: {record['message']}" for record in result._problems]
        blocks += [Paragraph(f"{troubles}. The first with each reason:"), Bullets(examples)]
    kept = f" The points are stored in {result.path}." if result.path else ""
    return [*blocks, Paragraph(f"The evidence is numerical: nothing proves that no attractor is missing.{kept}")]


def _regime_table(result: Sweep, total: int) -> Table:
    has_cycles = any(regime.periods for regime in result.regimes)
    rows = [
        [regime.description, str(regime.count), f"{regime.count / total:.1%}"]
        + [_span(ends) for ends in regime.ranges.values()]
        + [_span(regime.periods)] * has_cycles
        for regime in result.regimes
    ]
    return Table(["attractors", "points", "share", *result.parameters, *["period"] * has_cycles], rows)


def _point_table(result: Sweep) -> Table:
    records, states = result._rows(), result._system.state_names
    columns: dict[str, list[str]] = {
        "attractors": [record["regime"] for record in records],
        f"rest ({', '.join(states)})": [_pair(record, "rest", states) for record in records],
        "period": [number_text(record["period"], 5) if record["period"] else "" for record in records],
        "amplitude": [_pair(record, "amplitude", states) for record in records],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    rows = [
        [*map(number_text, result._params(record).values()), *cells]
        for record, *cells in zip(records, *columns.values(), strict=True)
    ]
    return Table([*result.parameters, *columns], rows)


def _pair(record: dict[str, Any], measure: str, states: tuple[str, str]) -> str:
    values = [record[f"{measure} {state}"] for state in states]
    return "" if values[0] is None else point_text(values, 4)


def _span(ends: tuple[float, float] | None) -> str:
    return " to ".join(dict.fromkeys(number_text(end, 4) for end in ends or ()))


def _place(params: dict[str, float]) -> str:
    return ", ".join(f"{name} = {number_text(value)}" for name, value in params.items())
