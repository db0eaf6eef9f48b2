"""Short labels on a plot, each put where it covers the fewest lines and other labels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ppm.views.figures import INK

FONT_SIZE = 9
DIRECTIONS = np.array(
    [[np.cos(a), np.sin(a)] for a in np.radians([45, 135, 90, -45, -135, 0, 180, -90, 20, 160, -20, -160])]
)
NEAR, FAR = (6,), (18, 30, 44)  # gaps between a place and its label, in points


@dataclass(frozen=True)
class Label:
    text: str
    place: tuple[float, float]
    manner: Literal["beside", "inside", "leader"] = "beside"  # a leader is a line from the label to its place


def place_labels(ax: Any, labels: Sequence[Label]) -> None:
    """Call it last, when the limits and the legend are final."""
    figure = ax.get_figure(root=True)
    if labels and (engine := figure.get_layout_engine()):
        engine.execute(figure)
    to_points = 72 / figure.dpi
    corners = ax.bbox.get_points() * to_points
    lines = [line.get_transform().transform(line.get_xydata()) * to_points for line in ax.lines]
    ink = np.vstack([np.empty((0, 2)), *(_dotted(line, corners) for line in lines)])
    anchors = [ax.transData.transform(label.place) * to_points for label in labels]
    taken = [(anchor, np.array([4.0, 4.0])) for anchor in anchors]
    for label, anchor in sorted(zip(labels, anchors, strict=True), key=lambda pair: pair[0].manner != "inside"):
        half = np.array([0.34 * FONT_SIZE * len(label.text) + 1, 0.6 * FONT_SIZE])
        gaps = {"beside": NEAR + FAR, "leader": FAR, "inside": ()}[label.manner]
        options = [(gap, direction * (gap + half)) for gap in gaps for direction in DIRECTIONS] or [(0, np.zeros(2))]
        gap, offset = min(options, key=lambda o: o[0] / 4 + _clutter(anchor + o[1], half, ink, taken, corners))
        taken.append((anchor + offset, half))
        leader = {"arrowstyle": "-", "lw": 0.5, "color": INK, "shrinkA": 0, "shrinkB": 3 * (label.manner == "beside")}
        ax.annotate(
            label.text,
            label.place,
            tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=FONT_SIZE + (label.manner != "beside"),
            family="sans-serif" if label.manner == "beside" else "serif",
            color=INK,
            arrowprops=leader if gap in FAR else None,
            bbox={"pad": 1, "fc": "none", "ec": "none"},
            annotation_clip=False,
            zorder=6,
        ).set_in_layout(False)


def _dotted(line: Any, corners: Any) -> Any:
    """Points along a line, about 2 points apart."""
    line = np.clip(line[np.isfinite(line).all(axis=1)], corners[0] - 50, corners[1] + 50)
    if len(line) < 2:
        return line
    lengths = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
    steps = np.arange(0, lengths[-1], 2.0)
    return np.column_stack([np.interp(steps, lengths, column) for column in line.T])


def _clutter(centre: Any, half: Any, ink: Any, taken: list[tuple[Any, Any]], corners: Any) -> float:
    outside = (centre - half < corners[0]).any() or (centre + half > corners[1]).any()
    overlaps = sum((np.abs(centre - other) < half + size).all() for other, size in taken)
    return 200 * outside + 60 * overlaps + 2 * (np.abs(ink - centre) < half + 1).all(axis=1).sum()
