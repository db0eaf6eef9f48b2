"""ppm: exact analysis and native integration of planar ODE models.

The names in `__all__`, and the attributes without an underscore of what they return, are the public surface.
Every submodule is private.
"""

from ppm.compiler.version import VERSION
from ppm.grammar.errors import ComputationError, InputError, ModelError
from ppm.loading import from_sympy, load, loads
from ppm.model import Model

__version__ = VERSION
__all__ = ["ComputationError", "InputError", "Model", "ModelError", "from_sympy", "load", "loads"]
