"""`ppm report`."""

import click

from ppm.commands.bifurcate import parsed_ranges
from ppm.commands.options import model_command, progress_bar
from ppm.model import Model


@model_command("report", as_json=False)
@click.option("-o", "--output", required=True, metavar="OUT", help="The file to write: .html or .tex.")
@click.option("--vary", multiple=True, metavar="NAME[=LOW:HIGH]", help="Add the bifurcation diagram of a parameter.")
@click.option("--for", "solve_for", metavar="NAME", help="Solve the thresholds for this parameter.")
@click.option("--fix", multiple=True, metavar="NAME,...", help="Keep these at their values in the thresholds.")
@click.option("--skip", multiple=True, metavar="SECTION,...", help="Leave sections out, such as thresholds,proofs.")
def command(
    model: Model, output: str, vary: tuple[str, ...], solve_for: str | None, fix: tuple[str, ...], skip: tuple[str, ...]
) -> None:
    """Write the whole study as one HTML file, or as LaTeX."""
    from ppm.analyses.report import write_report

    fixed, skipped = (" ".join(texts).replace(",", " ").split() for texts in (fix, skip))
    with progress_bar("writing") as progress:
        write_report(
            model, output, vary=parsed_ranges(vary), solve_for=solve_for, fix=fixed, skip=skipped, progress=progress
        )
