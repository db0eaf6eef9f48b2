"""`ppm basins`."""

from __future__ import annotations

import click

from ppm.commands.options import assignments, emit, model_command, progress_bar
from ppm.compiler.findings import Box
from ppm.grammar.errors import InputError
from ppm.model import Model


@model_command("basins", plot=True)
@click.option("--region", multiple=True, metavar="NAME=LOW:HIGH", help="A state's range; by default the portrait's.")
@click.option("--resolution", type=int, default=300, show_default=True, help="Cells along each side of the map.")
@click.option("--threads", type=int, help="By default, one for each core.")
def command(
    model: Model, as_json: bool, plot: str | None, region: tuple[str, ...], resolution: int, threads: int | None
) -> None:
    """Find the attractors, and map which starts end at each."""
    box = _region(model, assignments(region, "--region")) if region else None
    with progress_bar("following orbits") as progress:
        basins = model.basins(region=box, resolution=resolution, threads=threads, progress=progress)
    emit(basins, as_json, plot)


def _region(model: Model, ranges: dict[str, str]) -> Box:
    from ppm.analyses.view import choose_view
    from ppm.compiler.constants import to_float
    from ppm.compiler.values import constant

    model._system.require_autonomous("map basins")
    box = dict(zip(model.states, choose_view(model._system), strict=True))
    for name, text in ranges.items():
        if name not in box:
            raise InputError(f"--region: the model has no state {name!r}; it has {' and '.join(model.states)}")
        low, _, high = text.partition(":")
        if not (low.strip() and high.strip()):
            raise InputError(f"--region takes NAME=LOW:HIGH, not {f'{name}={text}'!r}")
        try:
            box[name] = to_float(constant(low)), to_float(constant(high))
        except InputError:
            raise InputError(f"--region: the ends of {name}'s range must be numbers, not {text!r}") from None
    first, second = box.values()
    return first, second
