"""`ppm prove`."""

import click

from ppm.commands.options import emit, model_command
from ppm.model import Model


@model_command("prove", plot=True)
@click.option("--dulac", metavar="B", help="A Dulac function to try first, such as '1/(x*y)'.")
@click.option("--lyapunov", metavar="V", help="A Lyapunov function to try first.")
def command(model: Model, as_json: bool, plot: str | None, dulac: str | None, lyapunov: str | None) -> None:
    """Prove or refute global properties, with certificates."""
    emit(model.prove(dulac=dulac, lyapunov=lyapunov), as_json, plot)
