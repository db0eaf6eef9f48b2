"""The arguments and the output that the commands share."""

from __future__ import annotations

import functools
import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from ppm import loading
from ppm.compiler.findings import Progress
from ppm.grammar.errors import InputError
from ppm.grammar.source import normal_name
from ppm.result import Result

FILE_HELP = "FILE is a path, - for standard input, the name of a bundled model, or a model's text: \"x' = y; y' = -x\"."
PROGRESS_DELAY_SECONDS = 0.7


def model_command(
    name: str, *, as_json: bool = True, plot: bool = False, tolerant: bool = False
) -> Callable[[Callable[..., None]], Any]:
    """Make a command of `run(model, **options)`: FILE, --set, --scenario, and --json and --plot if it has them.

    A `tolerant` command takes a file whose scenarios have mistakes.
    """

    def decorate(run: Callable[..., None]) -> click.Command:
        @functools.wraps(run)
        def with_model(file: str, settings: tuple[str, ...], scenario: str | None, **options: Any) -> None:
            model = loading.model_of(*_text_and_name(file), tolerant=tolerant)
            model = model.with_scenario(scenario) if scenario else model
            run(model.with_params(assignments(settings, "--set")) if settings else model, **options)

        shared: list[click.Parameter] = [
            click.Argument(["file"]),
            click.Option(["--set", "settings"], multiple=True, metavar="NAME=VALUE", help="Set a parameter, exactly."),
            click.Option(["--scenario"], metavar="NAME", help="Use a scenario of the file."),
        ]
        if as_json:
            shared.append(click.Option(["--json", "as_json"], is_flag=True, help="Print the result as JSON."))
        if plot:
            shared.append(
                click.Option(["--plot"], metavar="OUT", callback=picture_path, help="Draw: .png, .svg or .pdf.")
            )
        return click.command(name, params=shared, epilog=FILE_HELP)(with_model)

    return decorate


def emit(result: Result, as_json: bool, plot: str | None = None) -> None:
    """Print the result, and draw its picture if one was asked for."""
    click.echo(json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else str(result))
    if plot:
        from ppm.views.figures import save

        save(result.plot(), plot)  # type: ignore[attr-defined]


def assignments(texts: Iterable[str], flag: str) -> dict[str, str]:
    """`a=1` or `a=1,b=max(2,3)` as {name: the value's text}."""
    found = {}
    for text in texts:
        for part in re.split(r"[,;](?=\s*[^\W\d]\w*\s*[=＝])", text):
            name, equals, value = part.replace("＝", "=").partition("=")
            if not (equals and name.strip() and value.strip()):
                raise InputError(f"{flag} takes NAME=VALUE, not {part!r}")
            found[normal_name(name.strip())] = value.strip()
    return found


def output_path(_context: click.Context, _option: click.Parameter, path: str | None) -> str | None:
    """A click callback that refuses a hopeless output before the work is done."""
    if path and (os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or ".")):
        raise InputError(f"cannot write {path!r}: " + ("it is a folder" if os.path.isdir(path) else "no such folder"))
    return path


def picture_path(context: click.Context, option: click.Parameter, path: str | None) -> str | None:
    if path:
        from ppm.views.figures import picture_format

        picture_format(path)
    return output_path(context, option, path)


@contextmanager
def progress_bar(description: str) -> Iterator[Progress | None]:
    """A callback that shows long work on standard error, or None where that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(desc=description, leave=False, delay=PROGRESS_DELAY_SECONDS) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance


def _text_and_name(file: str) -> tuple[str | bytes, str]:
    if file == "-":
        return loading.content(sys.stdin.buffer), "<stdin>"
    if "=" in file and re.search(r"['′’]\s*=|/dt", file) and not os.path.exists(file):
        return file, "<command line>"
    return loading.file_content(file), file
