"""The report on separatrices."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

from ppm.views.document import Block, Bullets, Paragraph, Table

if TYPE_CHECKING:
    from ppm.analyses.skeleton import Separatrix, Skeleton


def skeleton_blocks(skeleton: Skeleton) -> list[Block]:
    """For this report and for those that contain it."""
    rows = []
    for origin, group in groupby(skeleton.separatrices, lambda each: each._origin):
        own = sorted(group, key=lambda each: each.manifold)
        for rank, (course, alike) in enumerate(groupby(own, _course)):
            count = len(list(alike))
            rows.append(("" if rank else origin, f"{count} {course[0]}", course[1]))
    table = Table(("point", "separatrices", "other end (numerical)"), rows)
    blocks: list[Block] = [table if rows else Paragraph("No point has a separatrix.")]
    return [*blocks, Bullets(skeleton.summary)] if skeleton.summary else blocks


def _course(separatrix: Separatrix) -> tuple[str, str]:
    end = separatrix.end
    if end.kind == "undecided":
        return separatrix.manifold, "undecided: it did not settle"
    if end.kind == "singular":
        return separatrix.manifold, "along or into a curve where the field is undefined"
    return separatrix.manifold, f"{'to' if separatrix.manifold == 'unstable' else 'from'} {end.name}"
