"""`ppm cycles`."""

from __future__ import annotations

from ppm.commands.options import emit, model_command
from ppm.model import Model


@model_command("cycles", plot=True)
def command(model: Model, as_json: bool, plot: str | None) -> None:
    """Find the limit cycles, with their periods and multipliers."""
    emit(model.cycles(), as_json, plot)
