"""`ppm analyze`."""

import click

from ppm.commands.options import emit, model_command
from ppm.model import Model


@model_command("analyze", plot=True)
@click.option("--infinity", is_flag=True, help="Also classify the points at infinity.")
def command(model: Model, as_json: bool, plot: str | None, infinity: bool) -> None:
    """Find and classify every equilibrium."""
    emit(model.analyze(infinity=infinity), as_json, plot)
