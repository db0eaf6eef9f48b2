"""Compiled objects on disk. The cache only saves time: whatever goes wrong with it, the code is compiled afresh."""

from __future__ import annotations

import hashlib
import os
import sys
from contextlib import suppress

DIGEST_BYTES = 32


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
    return os.path.join(directory(), f"{key}.bin")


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
    finally:
        with suppress(OSError):
            os.unlink(draft)


def _digest(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()
