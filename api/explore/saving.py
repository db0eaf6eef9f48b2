"""The page's state as a scenario or a figure. The browser saves them: the server writes no file."""

from __future__ import annotations

import base64
import math
import re
from dataclasses import replace
from typing import Any

from ppm import loading
from ppm.compiler.printing import to_text
from ppm.compiler.system import Interval
from ppm.compiler.values import constant
from ppm.explore.orbits import orbits
from ppm.explore.scene import Scene
from ppm.grammar.errors import InputError, ModelError
from ppm.grammar.parser import parse_model
from ppm.model import Model
from ppm.views.figures import FORMATS, axes_or_new, legend_beside, state_label

ORBIT_COLOUR = "#6A3D9A"


def scenario(scene: Scene) -> dict[str, str]:
    """The scenario's text, and the model's with it added."""
    name, system, original = scene.field("name", str).strip(), scene.system, scene.original
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise InputError("a scenario's name is one word, such as bistable or fig2a")
    if name in original.scenarios:
        raise InputError(f"the model already has a scenario {name!r}")
    changed = [p for p, before in zip(system.parameters, original._system.parameters, strict=True) if p != before]
    starts = zip(system.state_names, scene.starts[-1].point, strict=True) if scene.starts else ()
    statements = {
        "set": [f"{p.name} = {to_text(p.value)}" for p in changed],
        "init": [f"{state} = {value!r}" for state, value in starts],
        "view": [f"{state} in [{a}, {b}]" for state, (a, b) in zip(system.state_names, _sides(scene), strict=True)],
    }
    lines = [f"    {word} {', '.join(parts)}" for word, parts in statements.items() if parts]
    text = "\n".join([f"scenario {name} {{", *lines, "}\n"])
    whole = f"{_source(original).rstrip()}\n\n{text}"
    loading.loads(whole)
    return {"scenario": text, "model": whole}


def _source(model: Model) -> str:
    """The user's own text, with its comments, unless it is in another format."""
    source = model._syntax.span.source
    try:
        parse_model(source)
    except ModelError:
        return model.convert("ppm")
    return source.text


def _sides(scene: Scene) -> list[tuple[str, str]]:
    """The view's ends, with the digits that its width calls for."""
    if scene.view_in_domain is None:
        raise InputError("the view lies outside the model's domain")
    sides = []
    for low, high in scene.view_in_domain:
        digits = 3 + math.ceil(math.log10(max(abs(low), abs(high)) / (high - low)))
        sides.append((repr(float(f"{low:.{digits}g}")), repr(float(f"{high:.{digits}g}"))))
    return sides


def figure(scene: Scene) -> dict[str, str]:
    from ppm.views.embedding import figure_bytes

    form = scene.field("format", str)
    if form not in FORMATS:
        raise InputError(f"a figure's format is one of {', '.join(FORMATS)}")
    return {"base64": base64.b64encode(figure_bytes(lambda: _draw(scene), form)).decode()}


def _draw(scene: Scene) -> Any:
    from ppm.views.plots.portrait import draw_portrait

    first, second = (
        replace(state, view=Interval(constant(low), constant(high)))
        for state, (low, high) in zip(scene.system.states, _sides(scene), strict=True)
    )
    ax = axes_or_new()
    if scene.has_portrait:
        draw_portrait(replace(scene.system, states=(first, second)), ax)
    else:
        ax.set(xlim=scene.view[0], ylim=scene.view[1], xlabel=state_label(first), ylabel=state_label(second))
    for orbit in orbits(scene)["orbits"]:
        ax.plot(
            *orbit["curve"].T,
            color=ORBIT_COLOUR,
            linewidth=1.1,
            marker="o",
            markersize=4,
            markevery=[0],
            label="orbit",
            zorder=5,
        )
    legend_beside(ax)
    return ax
