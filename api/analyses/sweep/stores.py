"""Where a sweep's chunks are kept: in a folder of CSV files with a manifest, or compressed in memory.

The folder's format is permanent, and docs/sweeps.md describes it.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import zlib
from pathlib import Path
from typing import Any, TypeAlias

from ppm.analyses.sweep.points import Points, chunk_count
from ppm.analyses.sweep.records import columns
from ppm.compiler.printing import to_text
from ppm.compiler.system import System
from ppm.compiler.version import VERSION
from ppm.files import replacing, write_text
from ppm.grammar.errors import InputError

FORMAT, FORMAT_VERSION, MANIFEST = "ppm-sweep", 1, "sweep.json"
# What makes two sweeps the same, and how a difference is put.
IDENTITY = {
    "equations": "other equations",
    "domain": "another domain",
    "fixed": "other values of the fixed parameters",
    "points": "another grid or table",
    "chunk_shape": "chunks of another shape",
}
_PART = re.compile(r"part-\d+-([0-9a-f]+)\.csv")


class Memory:
    path = None

    def __init__(self) -> None:
        self._parts: dict[int, bytes] = {}

    def read(self, number: int) -> str:
        return zlib.decompress(self._parts[number]).decode() if number in self._parts else ""

    def write(self, number: int, text: str) -> None:
        self._parts[number] = zlib.compress(text.encode(), 1)


class Folder:
    """A new folder, or one that holds a part of the same sweep. Any other is refused and left as it is."""

    def __init__(self, path: str | os.PathLike[str], system: System, points: Points) -> None:
        self.path, self._folder = os.fspath(path), Path(path).absolute()
        wanted = manifest(system, points)
        self._id = wanted["id"]
        if not self.path or (self._folder.exists() and not self._folder.is_dir()):
            raise self._refusal("it is no folder, and a sweep is a folder of files")
        if not self._folder.parent.is_dir():
            raise InputError(f"cannot write {self.path!r}: no such folder")
        self._folder.mkdir(exist_ok=True)
        if not (self._folder / MANIFEST).exists():
            if any(not name.startswith(".") for name in os.listdir(self._folder)):
                raise self._refusal("it holds other files")
            write_text(self._folder / MANIFEST, json.dumps(wanted, indent=2, ensure_ascii=False) + "\n")
        self._require_same(wanted)

    def read(self, number: int) -> str:
        """Empty if the chunk is missing."""
        try:
            return self._part(number).read_text(encoding="utf-8", errors="replace")
        except FileNotFoundError:
            return ""

    def write(self, number: int, text: str) -> None:
        with replacing(self._part(number)) as draft:
            draft.write_bytes(text.encode())

    def _part(self, number: int) -> Path:
        return self._folder / f"part-{number:06}-{self._id}.csv"

    def _require_same(self, wanted: dict[str, Any]) -> None:
        try:
            found = json.loads((self._folder / MANIFEST).read_bytes())
        except (ValueError, RecursionError):
            found = None
        if not isinstance(found, dict) or found.get("format") != FORMAT:
            raise self._refusal(f"its {MANIFEST} is damaged, or is not that of a sweep")
        if found.get("version") != FORMAT_VERSION:
            raise self._refusal(f"it is in version {found.get('version')!r} of the format, which this ppm cannot read")
        for key, difference in IDENTITY.items():
            if found.get(key) != wanted[key]:
                raise self._refusal(f"it holds a sweep with {difference}")
        for name in os.listdir(self._folder):
            if (part := _PART.fullmatch(name)) and part[1] != self._id:
                raise self._refusal(f"its file {name} belongs to another sweep")

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"cannot sweep into {self.path!r}: {reason}. Nothing was changed; choose another folder")


Store: TypeAlias = Memory | Folder


def manifest(system: System, points: Points) -> dict[str, Any]:
    states = system.state_names
    identity = {
        "equations": [
            f"{name}' = {to_text(rate, states)}" for name, rate in zip(states, system.equations, strict=True)
        ],
        "domain": {state.name: str(state.bounds) for state in system.states},
        "fixed": {each.name: to_text(each.value) for each in system.parameters if each.name not in points.names},
        "points": points.described(),
        "chunk_shape": list(points.chunk_shape),
    }
    return {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "id": hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:10],
        "ppm": VERSION,
        "title": system.title,
        **identity,
        "shape": list(points.shape),
        "chunks": chunk_count(points),
        "columns": columns(system, points.names),
    }
