"""`ppm thresholds`."""

import click

from ppm.commands.options import emit, model_command
from ppm.grammar.errors import InputError
from ppm.model import Model


@model_command("thresholds")
@click.option("--for", "parameter", metavar="NAME", help="Solve the conditions for this parameter.")
@click.option("--fix", multiple=True, metavar="NAME,...", help="Keep these parameters at their values.")
@click.option("--latex", is_flag=True, help="Print the report as LaTeX.")
@click.option(
    "--budget", type=float, default=60.0, show_default=True, metavar="SECONDS", help="Processor time to spend."
)
def command(
    model: Model, as_json: bool, parameter: str | None, fix: tuple[str, ...], latex: bool, budget: float
) -> None:
    """Derive the bifurcation conditions in closed form."""
    if latex and as_json:
        raise InputError("give --latex or --json, not both")
    names = [name for text in fix for name in text.replace(",", " ").split()]
    result = model.thresholds(parameter, fix=names, budget=budget)
    if latex:
        click.echo(result.to_latex())
    else:
        emit(result, as_json)
