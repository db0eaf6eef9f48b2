"""The derivation of each point's type, as a paper would give it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ppm.views.document import Block, Equations, Heading, Paragraph, point_text
from ppm.views.reports.local import sectors_text, type_text

if TYPE_CHECKING:
    from ppm.analyses.analysis import Analysis
    from ppm.compiler.local.findings import Classification


def derivation_blocks(analysis: Analysis) -> list[Block]:
    titled: list[tuple[str, Classification]] = [
        *((f"The equilibrium {point_text(point.point)}", point) for point in analysis.equilibria),
        *((f"The singular point {point_text(point.point)}", point) for point in analysis.singular_points),
    ]
    if analysis.infinity:
        titled += [(f"Infinity in the direction {point_text(p.direction)}", p) for p in analysis.infinity.points]
    blocks = [block for title, point in titled for block in (Heading(title, 3), *point_blocks(point))]
    return [Heading("Derivation", 2), *blocks] if blocks else []


def point_blocks(point: Classification) -> list[Block]:
    blocks: list[Block] = []
    for step in point.derivation:
        blocks += [Paragraph(step.text), Equations(step.equations)] if step.equations else [Paragraph(step.text)]
    return [*blocks, Paragraph(_conclusion(point))]


def _conclusion(point: Classification) -> str:
    if point.kind == "undecided":
        return f"The type is undecided: {point.reason}."
    name = f"{'an' if type_text(point)[0] in 'aeiou' else 'a'} {type_text(point)}"
    if point.sectors:
        index = "" if point.index is None else f" The index of its whole neighbourhood is {point.index}."
        sectors = sectors_text(point.sectors, explained=False)
        return f"So it is {name}. Blown down, its sectors in the domain are, anticlockwise: {sectors}.{index}"
    if point.multiplicity or not point.det or point.kind in ("weak-focus", "center"):
        return f"So it is {name}."
    if point.kind == "saddle":
        return "The determinant is negative, so it is a saddle."
    trace = "negative" if point.stability == "stable" else "positive"
    relation = "<" if point.kind == "focus" else "≥"
    return f"The determinant is positive, the trace is {trace} and trace² {relation} 4 det, so it is {name}."
