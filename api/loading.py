"""From a file, a bundled name or text to a `Model`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import BinaryIO

from ppm.grammar import limits
from ppm.grammar.decoding import to_source
from ppm.grammar.errors import InputError, did_you_mean
from ppm.model import Model
from ppm.models import bundled


def load(path: str | os.PathLike[str]) -> Model:
    """Read a model file. A name that is no file, such as "kong2024", is looked up among the bundled models."""
    name = os.fspath(path)
    try:
        with _locate(name).open("rb") as file:
            return read(file, name)
    except OSError as error:
        raise InputError(f"cannot read {name!r}: {error.strerror}") from None


def loads(text: str | bytes, name: str = "<text>") -> Model:
    """Read a model from its text. Messages call it `name`."""
    if not isinstance(text, str | bytes):
        raise InputError(f"a model's text must be a string, not {type(text).__name__}")
    return Model._from_source(to_source(text, name))


def read(stream: BinaryIO, name: str) -> Model:
    return loads(stream.read(limits.FILE_BYTES + 1), name)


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
