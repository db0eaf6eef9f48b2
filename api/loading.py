"""From a file, a bundled name or text to a `Model`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from ppm.extras import import_extra
from ppm.grammar import limits
from ppm.grammar.decoding import to_source, too_large_a_file
from ppm.grammar.errors import InputError, did_you_mean
from ppm.model import Model
from ppm.models import bundled


def load(path: str | os.PathLike[str]) -> Model:
    """Read a .ppm, XPPAUT .ode or SBML file, or a bundled model such as "kong2024"."""
    name = os.fspath(path)
    return model_of(file_content(name), name)


def loads(text: str | bytes, name: str = "<text>") -> Model:
    """Read a model from its text. Messages call it `name`, and a name that ends in .ode makes it an XPPAUT file."""
    if not isinstance(text, str | bytes):
        raise InputError(f"a model's text must be a string, not {type(text).__name__}")
    return model_of(text, name)


def model_of(text: str | bytes, name: str, *, tolerant: bool = False) -> Model:
    """If `tolerant`, a mistake inside a scenario is left for `check` to report."""
    source = to_source(text, name, limits.SBML_BYTES)
    if source.text.lstrip().startswith("<"):
        import_extra("libsbml", "sbml")
        from ppm.grammar.formats.sbml import read_sbml as read_text
    elif len(source.text) > limits.FILE_BYTES:
        raise too_large_a_file(source, limits.FILE_BYTES)
    elif name.lower().endswith(".ode"):
        from ppm.grammar.formats.xppaut import read_xppaut as read_text
    elif tolerant:
        from ppm.grammar.recovery import parse_past_scenarios as read_text
    else:
        from ppm.grammar.parser import parse_model as read_text
    file = read_text(source)
    model = Model._from_syntax(file, tolerant=tolerant)
    if file.left_out:
        warnings.warn(f"{name}: left out {'; '.join(file.left_out)}", stacklevel=3)
    return model


def from_sympy(
    equations: Mapping[Any, Any],
    params: Mapping[Any, Any] | None = None,
    *,
    domain: Mapping[Any, tuple[Any, Any]] | None = None,
    title: str = "",
) -> Model:
    """A model from {state: right-hand side} in SymPy, with each parameter's value.

    `domain` gives a state its closed range (low, high), with None for no bound. The symbol `t` is the time.
    """
    from ppm.compiler.export.ppm import quoted
    from ppm.compiler.values import sympy_text
    from ppm.grammar.formats.from_sympy import symbol_name

    def end(value: Any, infinity: str) -> str:
        return infinity if value is None or value == float(infinity) else sympy_text(value)

    if not all(isinstance(given, Mapping) for given in (equations, params or {}, domain or {})):
        raise InputError("the equations, params and domain are mappings from symbols")
    lines = [
        f"model {quoted(title)}",
        *(f"state {symbol_name(s)} in [{end(a, '-inf')}, {end(b, 'inf')}]" for s, (a, b) in (domain or {}).items()),
        *(f"param {symbol_name(symbol)} = {sympy_text(value)}" for symbol, value in (params or {}).items()),
        *(f"{symbol_name(state)}' = {sympy_text(rate)}" for state, rate in equations.items()),
    ]
    return loads("\n".join(lines), "<sympy>")


def content(stream: BinaryIO) -> bytes:
    """Enough of it to see whether it is too large."""
    return stream.read(limits.SBML_BYTES + 1)


def file_content(name: str) -> bytes:
    try:
        with _locate(name).open("rb") as file:
            return content(file)
    except OSError as error:
        raise InputError(f"cannot read {name!r}: {error.strerror}") from None


def _locate(name: str) -> Path:
    if os.path.exists(name) and not os.path.isdir(name):
        return Path(name)
    models, stem = bundled(), name.removesuffix(".ppm")
    if stem in models:
        return models[stem]
    if os.path.isdir(name):
        raise InputError(f"{name!r} is a folder, not a model file")
    hint = did_you_mean(stem, models) or "'ppm models' lists the bundled ones"
    raise InputError(f"there is no file or bundled model {name!r}; {hint}")
