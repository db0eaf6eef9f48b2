"""The basin map."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from ppm.analyses.cycles import find_cycles
from ppm.analyses.landmarks import classified_points
from ppm.analyses.skeleton import follow_separatrices
from ppm.views.figures import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    axes_or_new,
    legend_beside,
    literal,
    state_label,
)
from ppm.views.plots.cycles import draw_cycles
from ppm.views.plots.markers import mark_points
from ppm.views.reports.basins import share_text

if TYPE_CHECKING:
    from ppm.analyses.basins import Basins

COLOURS = (SKY, ORANGE, GREEN, PURPLE, YELLOW, BLUE, VERMILION)
LEGEND_WIDTH = 30


def draw_basins(basins: Basins, ax: Any = None) -> Any:
    ax, system = axes_or_new(ax), basins._system
    shade_basins(ax, basins, strength=0.5)
    for each in follow_separatrices(system).separatrices:
        if each.divides:
            ax.plot(*each.curve, color=INK, linewidth=0.8, label="separatrix")
    draw_cycles(ax, find_cycles(system))
    ax.set(xlim=basins.region[0], ylim=basins.region[1])
    mark_points(ax, classified_points(system))
    ax.set(xlabel=state_label(system.states[0]), ylabel=state_label(system.states[1]))
    ax.set_title(literal(system.title or "Basins of attraction"), fontsize=10)
    legend_beside(ax)
    return ax


def shade_basins(ax: Any, basins: Basins, strength: float = 0.25) -> None:
    """Tint each basin under all else on the axes, and give it an entry for the legend."""
    from matplotlib.colors import to_rgb

    count = len(basins.attractors)
    # Past the palette's end its colours come again, paler each time. The last row is for undecided cells.
    tints = [
        1 - (1 - np.array(to_rgb(COLOURS[k % len(COLOURS)]))) * strength * 0.6 ** (k // len(COLOURS) % 3)
        for k in range(count)
    ]
    table = np.array([*tints, to_rgb(GREY)])
    (left, right), (bottom, top) = basins.region
    picture = np.round(255 * table).astype(np.uint8)[basins.map]
    ax.imshow(picture, extent=(left, right, bottom, top), origin="lower", aspect="auto", interpolation="auto", zorder=0)
    names = [f"{each.outcome} ({each.name})" if each.outcome else each.name for each in basins.attractors]
    shares = [each.share for each in basins.attractors]
    for name, share, colour in zip([*names, "undecided"], [*shares, basins.undecided], table, strict=True):
        if share:
            label = textwrap.fill(
                literal(name).replace(", ", ",\N{NO-BREAK SPACE}") + f": {share_text(share)}", LEGEND_WIDTH
            )
            ax.fill([], [], facecolor=colour, edgecolor=GREY, linewidth=0.5, label=label)
