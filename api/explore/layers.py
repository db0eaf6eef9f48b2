"""The layers of the live portrait, the quickest first. A curve is an (n, 2) array."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ppm.analyses.cycles import find_cycles
from ppm.analyses.landmarks import classified_points, landscape_of
from ppm.analyses.nullclines import sample, trace_nullclines, zero_lines
from ppm.analyses.skeleton import separatrix_seeds
from ppm.analyses.view import choose_view
from ppm.compiler.equilibria.points import find_equilibria
from ppm.compiler.expr import TIME, walk
from ppm.compiler.findings import Box
from ppm.explore.orbits import extent_of_orbits
from ppm.explore.scene import Scene
from ppm.runtime.orbits.curves import trace_curves
from ppm.views.document import counted, number_text, point_text
from ppm.views.reports.local import detail_lines, type_text

# Lengths are in views.
ARROWS_ACROSS = 19
ARROW_LENGTH, ARROW_STEPS = 0.034, 4
NULLCLINE_CELLS = 161
SEPARATRIX_LENGTH = 8.0
FINEST_SCALE = 1 / 8  # of the home view: zooming further in adds no points to a separatrix


def flow(scene: Scene) -> dict[str, Any]:
    view = scene.view_in_domain
    if view is None or TIME in walk(scene.system.bound_equations()):
        return {"arrows": [], "nullclines": [[], []]}
    return {"arrows": [_arrows(scene, view)], "nullclines": trace_nullclines(scene.system, view, NULLCLINE_CELLS)}


def _arrows(scene: Scene, box: Box) -> np.ndarray:
    """Short pieces of orbits, each ended by a gap. They start on a lattice that pans with the plane."""
    equations, size = scene.system.bound_equations(), scene.size
    xs, ys = (
        (np.arange(np.ceil(low / gap - 0.5), np.floor(high / gap - 0.5) + 1)[: 2 * ARROWS_ACROSS] + 0.5) * gap
        for (low, high), gap in zip(box, size / ARROWS_ACROSS, strict=True)
    )
    path = [np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)]
    heading = None
    for _ in range(ARROW_STEPS):
        rates = np.column_stack([sample(equation, *path[-1].T) for equation in equations]) / size
        direction = rates / np.hypot(*rates.T)[:, None]
        # Across a slow manifold the field turns round; the arrow ends there and does not zigzag.
        goes_on = True if heading is None else ((direction * heading).sum(axis=1) > 0.3)[:, None]
        path.append(np.where(goes_on, path[-1] + direction * size * ARROW_LENGTH / ARROW_STEPS, np.nan))
        heading = direction
    return np.stack([*path, np.full_like(path[0], np.nan)], axis=1).reshape(-1, 2)


def home(scene: Scene) -> dict[str, Any]:
    return {"view": choose_view(scene.system) if scene.has_portrait else extent_of_orbits(scene)}


def points(scene: Scene) -> dict[str, Any]:
    found, view = find_equilibria(scene.system), scene.view_in_domain
    remarks = [f"Every point of the curve {curve.equation} is an equilibrium." for curve in found.curves]
    remarks += [
        f"A {rest.kind} on the switching line at {point_text(rest.point, 4)}." for rest in found.pseudo_equilibria
    ]
    return {
        "points": [
            {
                "point": point.point,
                "place": point_text(point.point, 4),
                "kind": point.kind,
                "stability": point.stability,
                "type": type_text(point) + " (singular)" * point._site.singular,
                "details": detail_lines(point),
            }
            for point in classified_points(scene.system)
        ],
        "lines": [line for curve in found.curves if view for line in zero_lines(curve._expr, view, NULLCLINE_CELLS)],
        "verdict": "complete list" if found.complete else "not proved complete",
        "remarks": remarks,
    }


def curves(scene: Scene) -> dict[str, Any]:
    found = find_cycles(scene.system)
    verdict = "none, proved" if found.complete else f"{counted(len(found.cycles), 'cycle')} found numerically"
    return {
        "cycles": [
            {"stability": cycle.stability, "period": number_text(cycle.period, 5), "curve": cycle.curve.T}
            for cycle in found.cycles
        ],
        "closedOrbits": [curve.T for family in found.families for curve in family.curves],
        "separatrices": list(_separatrices(scene)),
        "verdict": verdict + "; part of the search is undecided" * bool(found.unresolved),
    }


def _separatrices(scene: Scene) -> Iterator[dict[str, Any]]:
    """Only the curves, and for this view: where each one ends would take longer than a slider can wait."""
    system, landscape = scene.system, landscape_of(scene.system)
    whole = np.array(choose_view(system))
    scale = np.maximum(scene.size, FINEST_SCALE * np.ptp(whole, axis=1))
    low, high = np.minimum(whole, scene.view)[:, 0], np.maximum(whole, scene.view)[:, 1]
    floor, ceiling = np.transpose(landscape.domain)
    (left, bottom), (right, top) = np.maximum(2 * low - high, floor), np.minimum(2 * high - low, ceiling)
    for seed, _ in separatrix_seeds(system):
        curve = seed.start
        if seed.is_orbit:
            (traced,) = trace_curves(
                system,
                curve[-1:],
                scale=tuple(scale),
                direction=seed.direction,
                box=((left, right), (bottom, top)),
                length=SEPARATRIX_LENGTH * max((high - low) / scale),
                targets=[(*m.point, *(1e-4 * scale)) for m in landscape.landmarks if m.may_attract(seed.direction)],
                max_steps=5000,
                tol=1e-12,
            )
            curve = np.vstack([curve, traced.points])
        yield {"manifold": "unstable" if seed.direction > 0 else "stable", "curve": curve}
