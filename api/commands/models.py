"""`ppm models`."""

import json

import click

from ppm.grammar.errors import InputError, did_you_mean
from ppm.loading import load
from ppm.models import bundled
from ppm.result import SCHEMA
from ppm.views.document import Table
from ppm.views.terminal import render


@click.command("models")
@click.argument("name", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print the list as JSON.")
def command(name: str | None, as_json: bool) -> None:
    """List the bundled models, or print the file of one."""
    files = bundled()
    if name is not None:
        if name not in files:
            raise InputError(f"there is no bundled model {name!r}; {did_you_mean(name, files) or 'see ppm models'}")
        click.echo(files[name].read_text(encoding="utf-8"), nl=False)
        return
    models = {name: load(path) for name, path in files.items()}
    if as_json:
        entries = [{"name": name, "title": m.title, "scenarios": m.scenarios} for name, m in models.items()]
        click.echo(json.dumps({"schema": SCHEMA, "models": entries}, indent=2))
    else:
        rows = [(name, model.title, str(len(model.scenarios))) for name, model in models.items()]
        click.echo(render([Table(("name", "title", "scenarios"), rows)]))
