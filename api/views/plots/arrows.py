"""An orbit as a line with an arrowhead."""

from __future__ import annotations

from typing import Any

import numpy as np

SHORTEST = 0.15  # an orbit shorter than this, in units of the scale, has no room for an arrowhead


def draw_orbit(ax: Any, points: np.ndarray, scale: Any, colour: str, width: float, label: str | None = None) -> None:
    """`points` has shape (n, 2), in the order of time. The arrowhead is half way along, in units of `scale`."""
    ax.plot(*points.T, color=colour, linewidth=width, label=label, zorder=2 + width)
    lengths = np.cumsum(np.linalg.norm(np.diff(points, axis=0) / scale, axis=1))
    if len(lengths) and lengths[-1] > SHORTEST:
        k = np.searchsorted(lengths, lengths[-1] / 2)
        style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 5 + 4 * width}
        tail = points[k + 1] + (points[k] - points[k + 1]) * 0.01
        ax.annotate("", points[k + 1], tail, arrowprops=style, zorder=2 + width).set_in_layout(False)
