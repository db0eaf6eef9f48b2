"""Native functions by content: from memory, from the cache on disk, or newly compiled."""

from __future__ import annotations

import ctypes
import hashlib
import itertools
import os
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ppm.compiler.native import target as targets
from ppm.compiler.version import VERSION
from ppm.runtime.native import cache as disk

_C_TYPES: dict[str, Any] = {"p": ctypes.c_void_p, "i": ctypes.c_int64, "d": ctypes.c_double, "v": None}
_first_byte = ctypes.c_char.from_buffer
_library_numbers = itertools.count()


class Library:
    """Loaded code. It is unloaded when this object and the functions taken from it are gone."""

    def __init__(self, code: bytes, key: str, was_cached: bool, is_draft: bool) -> None:
        self.key, self.was_cached, self.is_draft, self.size = key, was_cached, is_draft, len(code)
        self._code = code

    def function(self, name: str, signature: str) -> Any:
        """`signature` has a letter for the result and each argument: p(ointer), i(nt64), d(ouble) or v(oid).

        A call releases the GIL and checks nothing.
        """
        from llvmlite import binding

        with targets.LLVM_LOCK:
            linker = binding.JITLibraryBuilder().add_object_img(self._code).add_current_process().export_symbol(name)
            linked = linker.link(_jit(), f"ppm{next(_library_numbers)}")
        function = ctypes.CFUNCTYPE(*(_C_TYPES[letter] for letter in signature))(linked[name])
        function.owner = linked  # type: ignore[attr-defined]
        return function


def load(
    description: str, write_ir: Callable[[], object], target: targets.Target | None = None, *, draft: bool = False
) -> Library:
    """The code that `str(write_ir())` gives. `description` must tell it from all other code of this version.

    With `draft`, code that is quicker to compile and slower to run will do. Its results are the same.
    """
    import llvmlite

    target = target or targets.host()
    key = hashlib.sha256(repr((description, target, _generator_stamp(), llvmlite.__version__)).encode()).hexdigest()
    keys = [key, f"{key}-draft"] if draft else [key]
    with targets.LLVM_LOCK:
        for candidate in keys:
            if code := disk.read(candidate):
                return Library(code, candidate, was_cached=True, is_draft=candidate != key)
        code = targets.object_code(str(write_ir()), target, draft=draft)
        disk.write(keys[-1], code)
    return Library(code, keys[-1], was_cached=False, is_draft=draft)


def address(array: np.ndarray) -> int:
    """Where a writable, contiguous, non-empty array's data are; several times quicker than `array.ctypes.data`."""
    return ctypes.addressof(_first_byte(array))  # type: ignore[arg-type]


def as_arguments(signature: str, *values: int | None) -> tuple[Any, ...]:
    """Arguments that are converted once for many calls."""
    return tuple(_C_TYPES[letter](value) for letter, value in zip(signature, values, strict=True))


@cache
def _jit() -> Any:
    from llvmlite import binding

    targets.machine(targets.host())
    return binding.create_lljit_compiler(suppress_errors=True)


@cache
def _generator_stamp() -> str:
    """The version and a digest of the code generator, so that a changed checkout never runs stale code."""
    digest = hashlib.sha256(VERSION.encode())
    native = os.path.dirname(os.path.realpath(targets.__file__))
    sources = [os.path.join(folder, name) for folder, _, names in os.walk(native) for name in names]
    sources += [os.path.join(native, os.pardir, name) for name in ("expr.py", "derivative.py")]
    for source in sorted(sources):
        if source.endswith(".py") and os.path.isfile(source):
            with open(source, "rb") as file:
                digest.update(file.read())
    return digest.hexdigest()
