"""Optional dependencies."""

import importlib
from typing import Any

from ppm.grammar.errors import InputError


def import_extra(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs the package {module}, which ppm's extra '{extra}' brings: "
            f'run pip install ".[{extra}]" in the ppm checkout'
        ) from error
