"""`ppm check`."""

import click

from ppm.commands.main import BAD_INPUT, FAILED
from ppm.commands.options import emit, model_command, progress_bar
from ppm.model import Model


@model_command("check", tolerant=True)
def command(model: Model, as_json: bool) -> None:
    """Judge every expect line; the exit status is 0 only if all hold."""
    with progress_bar("claims") as progress:
        verdicts = model.check(progress=progress)
    emit(verdicts, as_json)
    mistakes = dict.fromkeys(judgement.error for judgement in verdicts.claims if judgement.error)
    for mistake in mistakes:
        click.echo(f"error: {mistake}", err=True)
    if not verdicts.passed:
        raise click.exceptions.Exit(BAD_INPUT if mistakes else FAILED)
