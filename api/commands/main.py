"""The `ppm` command: finds the subcommand, and turns every expected failure into a message and an exit status."""

from __future__ import annotations

import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import click

from ppm.compiler.version import VERSION
from ppm.grammar.errors import ComputationError, InputError, printable

COMMANDS = (
    "analyze",
    "compile",
    "simulate",
    "cycles",
    "basins",
    "bifurcate",
    "thresholds",
    "prove",
    "check",
    "sweep",
    "report",
    "explore",
    "convert",
    "models",
)
DONE, FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 0, 1, 2, 130, 141


class _Commands(click.Group):
    """Imports only the module of the command that was asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        from ppm.grammar.errors import did_you_mean

        if cmd_name not in COMMANDS:
            ctx.fail(f"there is no command {cmd_name!r}; {did_you_mean(cmd_name, COMMANDS) or 'see ppm --help'}")
        return importlib.import_module(f"ppm.commands.{cmd_name}").command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="ppm")
def _ppm() -> None:
    """Analyse and integrate planar ODE models. Try: ppm analyze kong2024 --plot portrait.png"""


def main(arguments: Sequence[str] | None = None) -> int:
    os.environ.setdefault("MPLBACKEND", "agg")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return _run(list(sys.argv[1:] if arguments is None else arguments))
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except InputError as error:
        return _complain(error, BAD_INPUT)
    except ComputationError as error:
        return _complain(error, FAILED)
    except MemoryError:
        return _complain("out of memory", FAILED)
    except (KeyboardInterrupt, click.Abort):
        return _complain("interrupted", INTERRUPTED)
    except BrokenPipeError:
        _discard_output()
        return PIPE_CLOSED
    except OSError as error:
        if error.filename is None:
            _discard_output()
        return _complain(f"{error.filename or 'output'}: {error.strerror or error}", FAILED)


def _run(arguments: list[str]) -> int:
    try:
        with _ppm.make_context("ppm", arguments) as context:
            _ppm.invoke(context)
        return DONE
    except click.exceptions.Exit as stop:
        return stop.exit_code
    finally:
        sys.stdout.flush()


def _discard_output() -> None:
    # Python flushes standard output again as it exits, which would fail as well.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _complain(problem: object, status: int) -> int:
    print(f"error: {problem}", file=sys.stderr)
    return status


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {printable(str(message))}", file=sys.stderr)
