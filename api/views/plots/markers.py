"""How a point's type is marked: the shape gives the kind, and the filling the stability."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ppm.views.figures import INK, YELLOW
from ppm.views.reports.local import type_text

if TYPE_CHECKING:
    from ppm.compiler.equilibria.points import Equilibrium

_SHAPES = {
    "node": ("s", 6.5),
    "focus": ("o", 7.5),
    "weak-focus": ("h", 8.5),
    "center": ("o", 7.5),
    "saddle": ("X", 8.5),
    "saddle-node": ("D", 6.5),
    "cusp": ("^", 8.5),
    "nonelementary": ("*", 13),
    "undecided": ("p", 8.5),
}
_FILLINGS = {"stable": INK, "unstable": "white", "neutral": "#9AA0A8", "undecided": YELLOW}


def mark_points(ax: Any, points: Iterable[Equilibrium]) -> None:
    """Mark those of the points that lie within the axes' limits."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    for point in points:
        x, y = point.point
        if not (left <= x <= right and bottom <= y <= top):
            continue
        shape, size = _SHAPES[point.kind]
        ax.plot(
            x,
            y,
            linestyle="none",
            marker=shape,
            markersize=size,
            markeredgecolor=INK,
            markerfacecolor=_FILLINGS[point.stability],
            markerfacecoloralt=INK,
            fillstyle="left" if point.kind == "saddle-node" else "full",
            label=type_text(point),
            clip_on=False,
            zorder=10,
        )
