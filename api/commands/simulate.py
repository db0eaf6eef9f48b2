"""`ppm simulate`."""

from __future__ import annotations

import csv
import json
import sys
from typing import TYPE_CHECKING

import click

from ppm.commands.options import assignments, model_command
from ppm.grammar.errors import ComputationError
from ppm.model import Model

if TYPE_CHECKING:
    from ppm.analyses.simulation import Orbit

MOST_SAMPLES = 10_000_000


@model_command("simulate", plot=True)
@click.option("--until", metavar="T", help="The end time; negative runs backward. Default: the file's `until`.")
@click.option("--from", "start", multiple=True, metavar="x=1,y=2", help="The start. Default: the file's `init`.")
@click.option(
    "--sensitivity", multiple=True, metavar="NAME", help="Add the derivatives by a parameter, or by a state's start."
)
@click.option(
    "--samples",
    type=click.IntRange(0, MOST_SAMPLES),
    default=1001,
    show_default=True,
    help="Evenly spaced rows; 0 gives a row for each step, switch and reset.",
)
@click.option("--tol", type=float, default=1e-9, show_default=True, help="The relative error of a step.")
@click.option("--method", type=click.Choice(["auto", "taylor", "implicit"]), default="auto", show_default=True)
def command(
    model: Model,
    as_json: bool,
    plot: str | None,
    until: str | None,
    start: tuple[str, ...],
    sensitivity: tuple[str, ...],
    samples: int,
    tol: float,
    method: str,
) -> None:
    """Integrate one orbit, and print it as CSV."""
    import numpy as np

    from ppm.analyses.simulation_input import end_time

    end = end_time(model._system, None if until is None else _number(until, "--until"))
    point = {name: _number(text, "--from") for name, text in assignments(start, "--from").items()}
    names = [name.strip() for listed in sensitivity for name in listed.split(",")]
    times = np.arange(samples) * end / max(samples - 1, 1)
    times[-1:] = end
    orbit = model.simulate(end, point, t_eval=times if samples else None, tol=tol, sensitivity=names, method=method)
    if as_json:
        click.echo(json.dumps(orbit.to_dict(), allow_nan=False))
    else:
        _print_csv(orbit)
    if plot:
        from ppm.views.figures import save

        save(orbit.plot(), plot)
    if orbit.status == "failed":
        raise ComputationError(orbit.message)
    if orbit.status != "ok":
        click.echo(f"warning: {orbit.message}", err=True)


def _number(text: str, flag: str) -> float:
    from ppm.compiler.constants import to_float
    from ppm.compiler.values import constant

    return to_float(constant(text, flag))


def _print_csv(orbit: Orbit) -> None:
    columns, writer = orbit._columns(), csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    for first in range(0, len(orbit.t), 4096):
        writer.writerows(
            zip(*((values[first : first + 4096] + 0.0).tolist() for values in columns.values()), strict=True)
        )
