"""The report on limit cycles."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ppm.compiler.equilibria.points import find_equilibria
from ppm.compiler.findings import Point
from ppm.views.document import Block, Bullets, Paragraph, Table, counted, number_text, point_text

if TYPE_CHECKING:
    from ppm.analyses.cycles import Cycles
    from ppm.runtime.cycles.findings import Cycle, Family

MOST_POINTS_LISTED = 3


def cycle_blocks(found: Cycles) -> list[Block]:
    """The cycles and families, for this report and for those that contain it."""
    blocks: list[Block] = [Paragraph(_count(found))]
    if found.cycles:
        header = ("cycle", "stability", "period", "multiplier", *found._system.state_names, "surrounds")
        blocks.append(Table(header, [_row(number, cycle) for number, cycle in enumerate(found.cycles, 1)]))
    remarks = [_semi_stable(number, cycle) for number, cycle in enumerate(found.cycles, 1) if cycle.attracts_from]
    remarks += map(_family, found.families)
    remarks += [
        f"Undecided between {point_text(start)} and {point_text(end)}: the search reached its limit on work there, "
        "so cycles that cross this line may be missing."
        for start, end in found.unresolved
    ]
    return [*blocks, Bullets(remarks)] if remarks else blocks


def search_blocks(found: Cycles) -> list[Block]:
    """What was searched."""
    if found.complete:
        return []
    rays = [f"from {point_text(start)} to {point_text(end, 3)}" for start, end in found.rays]
    text = "No point was found that a cycle could surround."
    if rays:
        text = f"Searched: the return map along the {'ray' if len(rays) == 1 else 'rays'} {_listed(rays)}."
    if not find_equilibria(found._system).complete:
        text += " The list of equilibria is not proved complete, and a cycle round a missing one would be missed."
    return [Paragraph(text)]


def _count(found: Cycles) -> str:
    if found.complete:
        return f"No limit cycles (proved): {found.reason}."
    count = counted(len(found.cycles), "limit cycle").capitalize()
    return f"{count} found (numerical; the count is not proved)."


def _row(number: int, cycle: Cycle) -> tuple[str, ...]:
    ranges = (_range(low, high) for low, high in zip(cycle.min, cycle.max, strict=True))
    return (
        str(number),
        cycle.stability,
        number_text(cycle.period, 8),
        _multiplier(cycle),
        *ranges,
        _points(cycle.surrounds),
    )


def _range(low: float, high: float) -> str:
    """With digits enough to tell the ends of a tiny cycle apart."""
    digits = max(4, 2 + math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))))
    return f"{number_text(low, digits)} to {number_text(high, digits)}"


def _multiplier(cycle: Cycle) -> str:
    exponent = cycle.log_multiplier
    if 700 < abs(exponent) < math.inf:
        return f"exp({number_text(exponent)})"
    if 0 < abs(exponent) < 1e-4:
        return f"1 {'+' if exponent > 0 else '-'} {abs(exponent):.3g}"
    return number_text(cycle.multiplier)


def _semi_stable(number: int, cycle: Cycle) -> str:
    other = "outside" if cycle.attracts_from == "inside" else "inside"
    return (
        f"Cycle {number} attracts from {cycle.attracts_from} and repels {other}. "
        "It is a multiple cycle to within rounding: the least change of a parameter may split it in two or remove it."
    )


def _family(family: Family) -> str:
    first, last = (number_text(period, 4) for period in family.periods)
    periods = f"period {first}" if first == last else f"periods from {first} (inside) to {last} (the largest followed)"
    return (
        f"A family of closed orbits surrounds {_points(family.surrounds)}, with {periods}. "
        "They are not limit cycles: the start decides the amplitude."
    )


def _points(points: Sequence[Point]) -> str:
    if len(points) > MOST_POINTS_LISTED:
        return f"{len(points)} points"
    return _listed([point_text(point, 4) for point in points]) or "no equilibrium"


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
