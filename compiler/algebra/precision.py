"""FLINT's working precision, changed safely among threads."""

from __future__ import annotations

import copyreg
from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb, ctx, fmpq

from ppm.compiler.constants import PRECISION_LOCK


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    with PRECISION_LOCK:
        previous, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = previous


def _unpickled_ball(middle: fmpq, radius: fmpq) -> arb:
    with working_precision(middle.height_bits() + 2):
        return arb(middle, radius)


# Results hold balls and must pickle, which FLINT's balls do not by themselves.
copyreg.pickle(arb, lambda ball: (_unpickled_ball, (ball.mid().fmpq(), ball.rad().fmpq())))


def doublings(bits: int) -> Iterator[int]:
    """Precisions without end, for a question that some precision is known to settle."""
    while True:
        yield bits
        bits *= 2
