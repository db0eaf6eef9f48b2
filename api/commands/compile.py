"""`ppm compile`."""

from __future__ import annotations

import click

from ppm.commands.options import emit, model_command
from ppm.grammar.errors import InputError
from ppm.model import Model


@model_command("compile")
@click.option("--emit", "stage", type=click.Choice(["ast", "sympy", "llvm", "asm"]), help="Print this stage instead.")
def command(model: Model, as_json: bool, stage: str | None) -> None:
    """Compile to native code and cache it, or print a stage of the compiler."""
    if stage is None:
        emit(model.compile(), as_json)
    elif as_json:
        raise InputError("--emit prints text, so it does not go with --json")
    else:
        click.echo(_stage_text(model, stage).rstrip("\n"))


def _stage_text(model: Model, stage: str) -> str:
    if stage == "ast":
        from ppm.grammar.syntax import dump

        return dump(model._syntax)
    if stage == "sympy":
        return "\n".join(f"{name}' = {right}" for name, right in zip(model.states, model.equations, strict=True))

    from ppm.analyses.simulation import DEFAULT_TOLERANCE
    from ppm.compiler.native.kernel import integration_module
    from ppm.compiler.native.target import assembly, host
    from ppm.runtime.orbits.kernels import simulation_problem

    ir = str(integration_module(simulation_problem(model._system, "record", DEFAULT_TOLERANCE), host()))
    return ir if stage == "llvm" else assembly(ir, host())
