"""The Jacobian at an equilibrium, and the type that it gives where no eigenvalue has a zero real part.

The type follows from the exact signs of the determinant, the trace and the discriminant (Hartman and Grobman).
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from flint import fmpq

from ppm.compiler.algebra import coefficients
from ppm.compiler.findings import Point
from ppm.compiler.local.findings import Arc, Classification, Separatrix, stability_of, unit
from ppm.compiler.local.series import Matrix, determinant
from ppm.compiler.local.signs import as_float


def linear_facts(matrix: Matrix) -> Classification:
    """The Jacobian, its eigenvalues in increasing order, and their eigenvectors if they are real."""
    (a, b), (c, d) = matrix
    rows = (as_float(a), as_float(b)), (as_float(c), as_float(d))
    facts = Classification(trace=as_float(a + d), det=as_float(determinant(matrix)), jacobian=rows)
    # In a unit of time near the eigenvalues' size, their squares can neither overflow nor underflow.
    size = max(abs(rows[0][0]), abs(rows[1][1]), math.sqrt(abs(rows[0][1])) * math.sqrt(abs(rows[1][0])))
    exponent = min(math.frexp(size)[1], 1023)
    rate, per_square = 2.0**exponent, fmpq(4) ** -exponent
    trace, det = as_float(a + d) / rate, as_float(determinant(matrix) * per_square)
    discriminant = as_float(_discriminant(matrix) * per_square)
    root = math.sqrt(abs(discriminant))
    if discriminant < 0:
        return replace(facts, eigenvalues=(complex(trace, -root) / 2 * rate, complex(trace, root) / 2 * rate))
    # The smaller root comes from the product of the two, where a difference would cancel.
    larger = (trace + math.copysign(root, trace)) / 2
    low, high = sorted((larger * rate, det / larger * rate if larger else 0.0))
    vectors = _eigenvectors(as_float(d - a) / rate, rows[0][1] / rate, rows[1][0] / rate, root)
    return replace(facts, eigenvalues=(complex(low), complex(high)), eigenvectors=vectors)


def node_or_focus(facts: Classification, matrix: Matrix, trace_sign: int) -> Classification:
    facts = replace(facts, stability=stability_of(trace_sign), index=1)
    (_, b), (c, _) = matrix
    discriminant = 1 if coefficients.sign(b * c) in (0, 1) else coefficients.sign(_discriminant(matrix))
    if discriminant is None:
        return replace(facts, reason="it is a node or a focus: the enclosure of the discriminant contains zero")
    return replace(facts, kind="focus" if discriminant < 0 else "node")


def saddle_separatrices(facts: Classification, sides: tuple[int, int]) -> tuple[Separatrix, ...]:
    """The halves of the eigenvectors' lines that lie in the domain, anticlockwise."""
    found = [
        Separatrix((way * x + 0.0, way * y + 0.0), leaves, Arc.straight(way * x, way * y))
        for (x, y), leaves in zip(facts.eigenvectors or (), (False, True), strict=False)
        for way in (1, -1)
        if way * x * sides[0] >= 0 and way * y * sides[1] >= 0
    ]
    return tuple(sorted(found, key=lambda separatrix: math.atan2(*separatrix.direction[::-1]) % math.tau))


def _discriminant(matrix: Matrix) -> Any:
    (a, b), (c, d) = matrix
    return (a - d) * (a - d) + 4 * b * c


def _eigenvectors(gap: float, b: float, c: float, root: float) -> tuple[Point, ...]:
    """From the Jacobian's entries b, c and gap = d - a. Each vector's larger entry is positive."""
    if not (gap or b or c):
        return (1.0, 0.0), (0.0, 1.0)
    vectors = []
    for signed_root in (-root, root) if root else (0.0,):
        # (b, λ - a) and (λ - d, c) are both eigenvectors: take the one in which nothing cancels.
        first = gap * signed_root > 0 or (gap * signed_root == 0 and abs(b) >= abs(c))
        x, y = (b, (gap + signed_root) / 2) if first else ((signed_root - gap) / 2, c)
        vectors.append(unit(x, y) if max(x, y, key=abs) > 0 else unit(-x, -y))
    return tuple(vectors)
