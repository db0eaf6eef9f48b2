"""A simpler form of a polynomial field, reached by shears y → y + c x^k that fix the origin.

Such shears generate all polynomial changes of coordinates (Jung). Those tried here are read from the Newton polygon at
infinity, and kept if they lower the degree or the number of terms. Any result is conjugate to the field, so a poor one
costs only a proof that is not found.
"""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from ppm.compiler.local.charts import Chart
from ppm.compiler.local.divisor_points import nonzero_roots
from ppm.compiler.local.series import Field, Series, sheared

MOST_SHEARS = 12


def untangled(field: Field) -> Field:
    for _ in range(MOST_SHEARS):
        best = min((field, *_shears(field), *_shears(Chart(field).transposed().field)), key=_size)
        if best is field:
            break
        field = best
    return field


def _size(field: Field) -> tuple[int, int]:
    return max(part.degree for part in field), sum(len(part.terms) for part in field)


def _shears(field: Field) -> Iterator[Field]:
    for part in field:
        for power in range(1, part.degree + 1):
            top = max(i + power * j for i, j in part.terms)
            face = {j: c for (i, j), c in part.terms.items() if i + power * j == top}
            for root, _ in nonzero_roots([face.get(j, 0) for j in range(max(face) + 1)]):
                if isinstance(root, fmpq):
                    yield sheared(field, Series({(power, 0): root}))
