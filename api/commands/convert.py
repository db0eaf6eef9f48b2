"""`ppm convert`."""

import os
from pathlib import Path

import click

from ppm.commands.options import model_command, output_path
from ppm.converting import FORMATS, SUFFIXES
from ppm.files import write_text
from ppm.grammar.errors import InputError
from ppm.model import Model


@model_command("convert", as_json=False)
@click.option("--to", type=click.Choice(FORMATS), help="The format; by default that of OUT's ending, or ppm.")
@click.option("-o", "--output", metavar="OUT", callback=output_path, help="Write here, not to standard output.")
def command(model: Model, to: str | None, output: str | None) -> None:
    """Write the model as .ppm, XPPAUT, SBML, C or Python."""
    if output is None:
        click.echo(model.convert(to or "ppm"), nl=False)
        return
    to = to or SUFFIXES.get(Path(output).suffix.lower())
    if to is None:
        raise InputError(f"the name {output!r} does not tell the format: give --to, or end it in {', '.join(SUFFIXES)}")
    origin = model._syntax.span.source.name
    if os.path.exists(output) and os.path.exists(origin) and os.path.samefile(output, origin):
        raise InputError(f"{output!r} is the file being converted; choose another name")
    write_text(output, model.convert(to))
