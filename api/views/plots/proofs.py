"""The proved regions, on the phase portrait."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polygrid2d

from ppm.compiler.proofs.theorems import Theorem
from ppm.compiler.system import System
from ppm.views.document import point_text
from ppm.views.figures import BLUE, GREEN, GREY, PURPLE, VERMILION, YELLOW, legend_beside
from ppm.views.plots.portrait import draw_portrait

CELLS = 500
_LOOKS = {
    "bounded": ("trapping region", GREY),
    "extinction": ("extinction", VERMILION),
    "refuge": ("both persist", GREEN),
}


def draw_proofs(system: System, theorems: Sequence[Theorem], ax: Any = None) -> Any:
    ax = draw_portrait(system, ax)
    limits = ax.get_xlim(), ax.get_ylim()
    xs, ys = (
        np.linspace(max(low, first), min(high, last), CELLS)
        for (low, high), (first, last) in zip(limits, system.domain_floats(), strict=True)
    )
    colours = cycle((BLUE, PURPLE, YELLOW))
    for theorem in theorems:
        if theorem.verdict == "proved" and theorem._sides:
            look = (f"attracted to {point_text(theorem.point, 3)}", next(colours)) if theorem.point else None
            _shade(ax, theorem, xs, ys, *(look or _LOOKS[theorem.claim]))
    ax.set(xlim=limits[0], ylim=limits[1])
    legend_beside(ax)
    return ax


def _shade(ax: Any, theorem: Theorem, xs: Any, ys: Any, label: str, colour: str) -> None:
    sides = [polygrid2d(xs, ys, np.array(side)).T for side in theorem._sides]
    depth = np.min([side / (np.abs(side).max() or 1) for side in sides], axis=0)
    if depth.max() > 0:
        ax.contourf(xs, ys, depth, levels=[0, 2], colors=[colour], alpha=0.2, zorder=0)
        if depth.min() < 0:
            ax.contour(xs, ys, depth, levels=[0], colors=[colour], linewidths=1, linestyles="dashed", zorder=0.5)
        ax.fill([], [], color=colour, alpha=0.3, label=label)
