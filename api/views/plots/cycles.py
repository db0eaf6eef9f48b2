"""Cycles and separatrices, as layers of a picture."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ppm.views.figures import BLUE, GREEN, INK, PURPLE, VERMILION

if TYPE_CHECKING:
    from ppm.analyses.cycles import Cycles
    from ppm.analyses.skeleton import Skeleton

DASHES = {"stable": "solid", "unstable": (0, (4, 2)), "semi-stable": (0, (5, 1.5, 1, 1.5))}
MANIFOLD_COLOURS = {"stable": GREEN, "unstable": VERMILION}


def draw_cycles(ax: Any, found: Cycles) -> None:
    for family in found.families:
        for curve in family.curves:
            ax.plot(*curve, color=BLUE, linewidth=0.9, zorder=4, label="closed orbits")
    for cycle in found.cycles:
        colour = INK if cycle.stability == "stable" else PURPLE
        label = f"{cycle.stability} cycle"
        ax.plot(*cycle.curve, color=colour, linestyle=DASHES[cycle.stability], linewidth=2, zorder=6, label=label)


def draw_skeleton(ax: Any, skeleton: Skeleton) -> None:
    for each in skeleton.separatrices:
        label = f"{each.manifold} separatrix"
        ax.plot(*each.curve, color=MANIFOLD_COLOURS[each.manifold], linewidth=1.2, zorder=5, label=label)
