"""The report on the points at infinity."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ppm.views.document import Block, Bullets, Heading, Paragraph, Table, point_text
from ppm.views.reports.local import sectors_text

if TYPE_CHECKING:
    from ppm.compiler.local.infinity import Infinity, PointAtInfinity
    from ppm.compiler.system import System


def infinity_blocks(infinity: Infinity, system: System) -> list[Block]:
    blocks: list[Block] = [Heading("At infinity", 2)]
    if infinity.reason:
        return [*blocks, Paragraph(f"Undecided: {infinity.reason}.")]
    if infinity.line_of_equilibria:
        rest = " Orbits meet it head on, except at these points." if infinity.points else ""
        blocks.append(Paragraph(f"Infinity is a line of equilibria.{rest}"))
    elif not infinity.points:
        blocks.append(Paragraph("The domain has no equilibrium at infinity."))
    if infinity.points:
        header = (f"direction ({', '.join(system.state_names)})", "type", "sectors in the domain", "orbits nearby")
        blocks.append(Table(header, [_row(point) for point in infinity.points]))
    reasons = [f"{point_text(point.direction)}: {point.reason}" for point in infinity.points if point.reason]
    return [*blocks, Bullets(reasons)] if reasons else blocks


def _row(point: PointAtInfinity) -> tuple[str, ...]:
    sectors = sectors_text(point.sectors or (), explained=False)
    return point_text(point.direction), point.kind, sectors or "undecided", _fate(point)


def _fate(point: PointAtInfinity) -> str:
    if not point.sectors:
        return ""
    if point.stability == "stable":
        return "all escape this way"
    open_sets = any(sector.kind in ("elliptic", "parabolic-attracting") for sector in point.sectors)
    single = any(not (each.leaves or each._on_pole) for each in point.separatrices)
    return "some escape this way" if open_sets else "only a separatrix escapes" if single else "none escapes this way"
