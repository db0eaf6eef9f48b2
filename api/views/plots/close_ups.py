"""Which points get a close-up, and a figure of them all."""

from __future__ import annotations

import math
from typing import Any

from ppm.compiler.equilibria.points import Equilibrium, find_equilibria
from ppm.compiler.system import System
from ppm.grammar.errors import InputError
from ppm.views.figures import new_figure
from ppm.views.plots.close_up import draw_close_up

MOST_PANELS = 8


def draw_close_ups(system: System) -> Any:
    """The degenerate points, or all points if none is degenerate. Returns the axes of the last."""
    points = _points(system)
    shown = ([point for point in points if point.sectors or not point.det] or points)[:MOST_PANELS]
    columns = min(len(shown), 2)
    rows = math.ceil(len(shown) / columns)
    figure = new_figure(6.8 * columns, 4.6 * rows)
    return [draw_close_up(system, point, figure.add_subplot(rows, columns, k + 1)) for k, point in enumerate(shown)][-1]


def nearest_point(system: System, place: Any) -> Equilibrium:
    points = _points(system)
    try:
        return min(points, key=lambda point: math.dist(point.point, getattr(place, "point", place)))
    except (TypeError, ValueError):
        raise InputError(f"a point is a pair of numbers, not {place!r}") from None


def _points(system: System) -> list[Equilibrium]:
    found = find_equilibria(system)
    if not found.equilibria and not found.singular_points:
        raise InputError("the model has no equilibrium or singular point to draw a close-up of")
    return [*found.equilibria, *found.singular_points]
