"""Whether a model has a phase portrait, for the views that show what they can of any model."""

from ppm.compiler.system import System
from ppm.grammar.errors import InputError


def portrait_obstacle(system: System) -> str | None:
    """A sentence on why the model can only be simulated, if that is so."""
    try:
        system.require_autonomous("find this model's equilibria and cycles")
    except InputError as error:
        return f"ppm {error}."
    return None
