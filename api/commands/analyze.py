"""`ppm analyze`."""

import click

from ppm.commands.options import emit, model_command, picture_path
from ppm.grammar.errors import InputError
from ppm.model import Model
from ppm.views.document import Block, Heading
from ppm.views.figures import save
from ppm.views.terminal import render


@model_command("analyze", plot=True)
@click.option("--infinity", is_flag=True, help="Also classify the points at infinity; --plot then draws the disc.")
@click.option("--explain", is_flag=True, help="Print the derivation of each degenerate point.")
@click.option("--basins", is_flag=True, help="Shade the basins of attraction in the portrait.")
@click.option("--close-up", metavar="OUT", callback=picture_path, help="Draw the sectors of each degenerate point.")
def command(
    model: Model, as_json: bool, plot: str | None, infinity: bool, explain: bool, basins: bool, close_up: str | None
) -> None:
    """Find and classify every equilibrium, name the cycles, and draw the portrait."""
    if basins and (infinity or not plot):
        raise InputError("--basins shades the portrait: give it with --plot, and without --infinity")
    if explain and as_json:
        raise InputError("--explain prints text, so it does not go with --json")
    analysis = model.analyze(infinity=infinity)
    emit(analysis, as_json)
    if not as_json:
        click.echo("\n" + render(_global_picture(model)))
    if explain:
        from ppm.views.reports.derivation import derivation_blocks

        click.echo("\n" + render(derivation_blocks(analysis)))
    if plot:
        save(model.portrait(basins=True) if basins else analysis.plot(), plot)
    if close_up:
        from ppm.views.plots.close_ups import draw_close_ups

        save(draw_close_ups(model._system), close_up)


def _global_picture(model: Model) -> list[Block]:
    from ppm.views.reports.cycles import cycle_blocks
    from ppm.views.reports.skeleton import skeleton_blocks

    blocks: list[Block] = [Heading("Limit cycles", 2), *cycle_blocks(model.cycles())]
    skeleton = model.separatrices()
    return [*blocks, Heading("Separatrices", 2), *skeleton_blocks(skeleton)] if skeleton.separatrices else blocks
