"""`ppm sweep`."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from ppm.commands.bifurcate import each_range, parsed_ranges
from ppm.commands.options import emit, model_command, output_path, progress_bar
from ppm.files import write_text
from ppm.grammar.errors import ComputationError, InputError
from ppm.model import Model

_SPACING = re.compile(r"(?P<range>[^:]*:[^:]*)(?::\s*(?P<count>[0-9]{1,12})\s*)?(?P<log>:\s*log\s*)?")


@model_command("sweep", plot=True)
@click.option("--vary", multiple=True, metavar="NAME[=LOW:HIGH[:N][:log]]", help="An axis of the grid, with N values.")
@click.option("--resolution", type=int, metavar="N", help="The number of values on each axis that gives none.")
@click.option("--table", metavar="FILE.csv", help="The points as a table, under a row of parameter names.")
@click.option("-o", "--output", metavar="FOLDER", help="Stream the results to this folder, or resume the sweep in it.")
@click.option("--csv", metavar="OUT", callback=output_path, help="Write all points as one CSV file.")
@click.option("--workers", type=int, metavar="N", help="The number of local processes; by default one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
@click.option("--show", default="regime", metavar="WHAT", help="Colour by regime, period or 'amplitude STATE'.")
@click.option("--curves/--no-curves", default=True, help="Draw the bifurcations over the map (the default).")
def command(
    model: Model,
    vary: tuple[str, ...],
    csv: str | None,
    show: str,
    curves: bool,
    as_json: bool,
    plot: str | None,
    **options: Any,
) -> None:
    """A map of regimes over a grid or a table of parameters."""
    from ppm.analyses.sweep.results import shown_column

    if bool(vary) == (options["table"] is not None):
        example = next(iter(model.params), "NAME")
        raise InputError(f"give either --vary, as in --vary {example}=0:1:50, or --table FILE.csv")
    shown_column(model._system, show)
    if options["scheduler"]:  # Dask logs a traceback for each fault that is reported here in a line
        logging.getLogger("distributed.client").disabled = True
    try:
        with progress_bar("sweeping") as progress:
            result = model.sweep(_parsed_axes(vary) or None, progress=progress, **options)
    except (KeyboardInterrupt, OSError, ComputationError):
        if options["output"] and any(Path(options["output"]).glob("part-*.csv")):
            click.echo(f"The finished chunks are kept in {options['output']}; the same command resumes.", err=True)
        raise
    if csv:
        write_text(csv, result.to_csv())
    emit(result, as_json)
    if not result.regimes:
        raise ComputationError("every point failed")
    if plot:
        from ppm.views.figures import save

        save(result.plot(show=show, curves=curves), plot)


def _parsed_axes(texts: Iterable[str]) -> dict[str, Any]:
    """The ranges of `bifurcate`, each of which may go on with a count and with `log`."""
    ranges, spacings = [], []
    for text in each_range(texts):
        found = _SPACING.fullmatch(text)
        if not found and re.search("[=:]", text):
            raise InputError(f"--vary takes NAME=LOW:HIGH, then :COUNT and :log if wanted, or NAME alone, not {text!r}")
        ranges.append(found["range"] if found else text)
        spacings.append(
            [*([int(found["count"])] if found["count"] else []), *["log"] * bool(found["log"])] if found else []
        )
    named = parsed_ranges(ranges).items()
    return {name: ends and (*ends, *spacing) for (name, ends), spacing in zip(named, spacings, strict=True)}
