"""A model as the text of another format."""

from __future__ import annotations

import warnings

from ppm.compiler.export.listing import not_carried
from ppm.compiler.export.ppm import write_ppm
from ppm.compiler.export.programs import write_c, write_python
from ppm.compiler.export.xppaut import write_xppaut
from ppm.compiler.system import System
from ppm.extras import import_extra
from ppm.grammar.errors import InputError
from ppm.grammar.syntax import File

FORMATS = ("ppm", "ode", "sbml", "c", "python")
SUFFIXES = {".ppm": "ppm", ".ode": "ode", ".xml": "sbml", ".sbml": "sbml", ".c": "c", ".py": "python"}


def convert(file: File, system: System, to: str) -> str:
    if to not in FORMATS:
        raise InputError(f"there is no format {to!r}; choose from {', '.join(FORMATS)}")
    if to == "ppm":
        return write_ppm(file, system)
    if to == "sbml":
        import_extra("libsbml", "sbml")
        from ppm.compiler.export.sbml import write_sbml

        text = write_sbml(system)
    else:
        text = {"ode": write_xppaut, "c": write_c, "python": write_python}[to](system)
    if lost := [*not_carried(system, keeps_scenarios=to == "ode")]:
        warnings.warn(f"the format {to} has no place for {', '.join(lost)}", stacklevel=3)
    return text
