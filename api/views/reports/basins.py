"""The report on basins."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ppm.views.document import Block, Heading, Paragraph, Table, number_text

if TYPE_CHECKING:
    from ppm.analyses.basins import Attractor, Basins


def basin_blocks(basins: Basins) -> list[Block]:
    names, cells = basins._system.state_names, len(basins.map)
    ranges = (f"{name} from {low:.6g} to {high:.6g}" for name, (low, high) in zip(names, basins.region, strict=True))
    rows = [(each.name, each.outcome or "", share_text(each.share), _distance(each)) for each in basins.attractors]
    if basins.undecided:
        rows.append(("undecided: the orbit did not settle", "", share_text(basins.undecided), ""))
    header = ("orbits end at", "outcome", "share", "distance to the basin's edge")
    shown = [k for k in range(len(header)) if any(row[k] for row in rows)]
    remark = " Orbits are costly here, so the map was refined only where neighbouring starts end differently."
    return [
        Heading("Basins of attraction"),
        Paragraph(
            f"Orbits from {cells} × {cells} starts, with {' and '.join(ranges)} (numerical)."
            + remark * basins.interpolated
        ),
        Table([header[k] for k in shown], [[row[k] for k in shown] for row in rows]),
    ]


def share_text(share: float) -> str:
    """Never rounded to all or nothing."""
    return f"{100 * share:.1f}%" if 0.001 <= share <= 0.999 else f"{100 * share:.{2 if share < 0.5 else 7}g}%"


def _distance(attractor: Attractor) -> str:
    if attractor.distance is not None:
        return number_text(attractor.distance, 4)
    return "no edge in the region" if attractor.point and attractor.share else ""
