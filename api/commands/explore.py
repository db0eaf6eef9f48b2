"""`ppm explore`."""

import threading
import webbrowser

import click

from ppm.commands.options import model_command
from ppm.extras import import_extra
from ppm.model import Model


@model_command("explore", as_json=False)
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="The port; by default a free one.")
@click.option("--browser/--no-browser", default=True, help="Open the page (the default), or only print its address.")
def command(model: Model, port: int, browser: bool) -> None:
    """Open a live phase plane, with a slider for each parameter."""
    import_extra("aiohttp", "explore")
    from ppm.explore.server import serve

    def announce(address: str) -> None:
        click.echo(address)
        click.echo("Press Ctrl-C to stop.", err=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(model, port, announce)
