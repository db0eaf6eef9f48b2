"""What the page is told once: the model, a slider for each parameter, and the scenarios."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from ppm.analyses.obstacle import portrait_obstacle
from ppm.compiler.constants import to_float
from ppm.compiler.printing import to_text
from ppm.compiler.system import Parameter, System
from ppm.explore.scene import MOST_ORBITS
from ppm.grammar.errors import printable
from ppm.model import Model
from ppm.result import plain
from ppm.views import html
from ppm.views.reports.model import equation_blocks


def describe(model: Model, original: Model) -> dict[str, Any]:
    """`model` is where the page starts; `original` is the model as its file has it."""
    system, source = original._system, Path(model._syntax.span.source.name)
    return plain(
        {
            "title": printable(model.title or f"A model in {' and '.join(model.states)}"),
            "stem": "model" if source.name.startswith("<") else source.stem,
            "equations": html.render(equation_blocks(model._syntax)),
            "states": [{"name": s.name, "description": printable(s.description)} for s in system.states],
            "domain": system.domain_floats(),
            "parameters": [{"name": p.name, "description": printable(p.description)} for p in system.parameters],
            "vary": next((p.name for p in system.parameters if p.admissible.low and p.admissible.high), None),
            "obstacle": portrait_obstacle(model._system),
            "mostOrbits": MOST_ORBITS,
            "start": _setting(model._system, model._scenario or ""),
            "scenarios": [
                _setting(system, "", "the file's values"),
                *(_setting(system.in_scenario(s), s.name, printable(s.description)) for s in system.scenarios),
            ],
        }
    )


def _setting(system: System, name: str, description: str = "") -> dict[str, Any]:
    start = system.initial_floats()
    # A view to show at once. The one that holds the equilibria comes from a worker.
    view = [
        state.view.floats() if state.view else _around(start[axis] if start else 0.0, state.bounds.floats())
        for axis, state in enumerate(system.states)
    ]
    return {
        "name": name,
        "description": description,
        "sliders": list(map(_slider, system.parameters)),
        "view": view,
        "point": start,
        "duration": to_float(system.bind(system.until)) if system.until else None,
    }


def _slider(parameter: Parameter) -> dict[str, Any]:
    """The ends are admissible values: an open end of the declared range is moved in by one step."""
    value, declared = to_float(parameter.value), parameter.admissible
    floor, ceiling = declared.floats()
    low, high = _around(value, (floor, ceiling))
    step = 10.0 ** math.floor(math.log10((high - low) / 300)) if high > low else 0.0
    low += step * (declared.low_open and low == floor)
    high -= step * (declared.high_open and high == ceiling)
    low, high = (float(f"{end:.12g}") for end in (low, high))
    return {"text": to_text(parameter.value), "value": value, "range": (min(low, value), max(high, value))}


def _around(value: float, bounds: tuple[float, float]) -> tuple[float, float]:
    """Finite bounds themselves; otherwise from zero to about three times the value, within them."""
    floor, ceiling = bounds
    if math.isfinite(ceiling - floor):
        return bounds
    value = min(max(value, floor), ceiling)
    reach = float(f"{3 * abs(value):.1g}") or 1.0
    return max(floor, -reach if value <= 0 else 0.0), min(ceiling, reach if value >= 0 else 0.0)
