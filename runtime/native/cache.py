"""Compiled objects on disk. The cache only saves time: whatever goes wrong with it, the code is compiled afresh."""

from __future__ import annotations

import hashlib
import os
import re
import sys
from contextlib import suppress

DIGEST_BYTES = 32
MOST_ENTRIES = 4000  # of about 20 kB

_ENTRY_NAME = r"[0-9a-f]{64}(-draft)?\.ppm-code(\.[0-9a-f]{12}\.part)?"


def directory() -> str:
    if chosen := os.environ.get("PPM_CACHE_DIR"):
        return chosen
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/AppData/Local")
    elif sys.platform == "darwin":
        base = os.path.expanduser("~/Library/Caches")
    else:
        base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.join(base, "ppm")


def path_of(key: str) -> str:
    return os.path.join(directory(), f"{key}.ppm-code")


def read(key: str) -> bytes | None:
    """What was stored under the key, unless it is missing or damaged."""
    try:
        with open(path_of(key), "rb") as file:
            digest, content = file.read(DIGEST_BYTES), file.read()
    except OSError:
        return None
    return content if digest == _digest(key, content) else None


def write(key: str, content: bytes) -> None:
    """Store the content if that is possible. Readers see all of it or none."""
    draft = f"{path_of(key)}.{os.urandom(6).hex()}.part"
    try:
        with suppress(OSError):
            os.makedirs(directory(), mode=0o700, exist_ok=True)
            with open(draft, "wb") as file:
                file.write(_digest(key, content) + content)
            os.replace(draft, path_of(key))
            _prune()
    finally:
        with suppress(OSError):
            os.unlink(draft)


def _prune() -> None:
    """Only files with the names that `write` gives are touched: the folder may be one that the user chose."""
    names = os.listdir(directory())
    if len(names) > MOST_ENTRIES:
        paths = [os.path.join(directory(), name) for name in names if re.fullmatch(_ENTRY_NAME, name)]
        for path in sorted(paths, key=os.path.getmtime)[: -MOST_ENTRIES // 2]:
            os.unlink(path)


def _digest(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()
