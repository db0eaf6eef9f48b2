"""FLINT's working precision, changed safely among threads."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

from ppm.compiler.constants import PRECISION_LOCK


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    with PRECISION_LOCK:
        previous, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = previous


def doublings(bits: int) -> Iterator[int]:
    """Precisions without end, for a question that some precision is known to settle."""
    while True:
        yield bits
        bits *= 2
