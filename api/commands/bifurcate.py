"""`ppm bifurcate`."""

from __future__ import annotations

import re
from collections.abc import Iterable

import click

from ppm.commands.options import emit, model_command, output_path, progress_bar
from ppm.files import write_text
from ppm.grammar.errors import InputError
from ppm.grammar.source import normal_name
from ppm.model import Model


@model_command("bifurcate", plot=True)
@click.option("--vary", multiple=True, metavar="NAME[=LOW:HIGH]", help="A parameter to vary; give one or two.")
@click.option("--cycles/--no-cycles", default=True, help="Follow the cycles too (the default), or only the equilibria.")
@click.option("--csv", metavar="OUT", callback=output_path, help="Write the branches and curves as CSV.")
@click.option("--state", metavar="NAME", help="The vertical axis of a one-parameter picture.")
def command(
    model: Model,
    vary: tuple[str, ...],
    cycles: bool,
    csv: str | None,
    state: str | None,
    as_json: bool,
    plot: str | None,
) -> None:
    """Bifurcation diagrams in one or two parameters."""
    from ppm.views.plots.bifurcations import state_index

    if not vary:
        names = model._system.parameter_names
        example = (
            f", as in --vary {names[0]}=0:1; the model has {', '.join(names)}" if names else ", but the model has none"
        )
        raise InputError(f"--vary must name a parameter{example}")
    state_index(model._system.state_names, state)
    with progress_bar("continuing") as progress:
        result = model.bifurcations(parsed_ranges(vary), cycles=cycles, progress=progress)
    emit(result, as_json)
    if csv:
        write_text(csv, result.to_csv())
    if plot:
        from ppm.views.figures import save

        save(result.plot(state=state), plot)


def parsed_ranges(texts: Iterable[str]) -> dict[str, tuple[str, str] | None]:
    """`f=0:6` or `f`, as {name: (low, high) or None}."""
    ranges: dict[str, tuple[str, str] | None] = {}
    for text in each_range(texts):
        name, equals, ends = text.partition("=")
        name, (low, _, high) = normal_name(name.strip()), ends.partition(":")
        if not name or (equals and not (low.strip() and high.strip())) or ":" in high:
            raise InputError(f"--vary takes NAME=LOW:HIGH, or NAME for its declared range, not {text!r}")
        if name in ranges:
            raise InputError(f"--vary names {name} twice")
        ranges[name] = (low.strip(), high.strip()) if equals else None
    return ranges


def each_range(texts: Iterable[str]) -> list[str]:
    """One --vary may hold several, as in `f=0:6,A=0:1`."""
    return [part for each in texts for part in re.split(r"[,;](?=\s*[^\W\d]\w*\s*(?:[=,;]|$))", each)]
