"""The bifurcation diagram beside the portrait. A line is a parameter's values with both states' values at them."""

from __future__ import annotations

from typing import Any

from ppm.explore.scene import Scene
from ppm.views.reports.bifurcations import KINDS, kind_name


def diagram(scene: Scene) -> dict[str, Any]:
    name = scene.field("vary", str)
    found = scene.model.bifurcations({name: scene.field("range", list)}, cycles=scene.field("cycles", bool, False))
    equilibria = [
        {"of": "equilibria", "stable": branch.stability == "stable", "at": branch.params[name], "states": branch.points}
        for branch in found.branches
    ]
    cycles = [
        {"of": "cycles", "stable": branch.stability == "stable", "at": branch.params[name], "states": extreme}
        for branch in found.cycles
        for extreme in (branch.min, branch.max)
    ]
    return {
        "vary": name,
        "lines": [*equilibria, *cycles],
        "points": [
            {
                "at": point.params[name],
                "point": point.point,
                "label": KINDS.get(point.kind, ("", "?"))[1],
                "name": " ".join(filter(None, [point.criticality, kind_name(point.kind)])),
            }
            for point in found.points
        ],
        "unfinished": any(branch.unfinished for branch in (*found.branches, *found.cycles)),  # type: ignore[attr-defined]
    }
