"""Linear algebra across the lanes, and on the 2x2 Jacobian."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from ppm.compiler.native.implicit.tableau import LANES, STAGES, tableau
from ppm.compiler.native.ir import INT, REAL, Builder, Value

Matrix = Sequence[Value]  # four scalars, row by row


def constant(b: Builder, numbers: Iterable[float]) -> Value:
    return Value(b, REAL, LANES, f"<{', '.join(str(b.value(float(number))) for number in numbers)}>")


def permuted(vector: Value, order: Iterable[int]) -> Value:
    lanes = ", ".join(f"i32 {lane}" for lane in order)
    return vector.builder.emit(REAL, LANES, f"shufflevector {vector}, {vector}, <{LANES} x i32> <{lanes}>")


def transformed(matrix: np.ndarray, vector: Value) -> Value:
    """The matrix times as many leading lanes as it has columns."""
    b = vector.builder
    sums: list[Value] = []
    for lane, column in enumerate(matrix.T):
        factors = constant(b, column), permuted(vector, [lane] * LANES)
        sums.append(factors[0] * factors[1] if lane < 2 else b.fma(*factors, sums[-2]))
    return sums[-1] + sums[-2]


def largest(vectors: Iterable[Value]) -> Value:
    """The greatest absolute value in any lane; NaN if there is one. As integers, the bits are ordered that way."""
    sizes = [abs(vector).cast("bitcast", INT) for vector in vectors]
    b = sizes[0].builder
    return b.call(f"llvm.vector.reduce.smax.v{LANES}i64", INT, 1, reduce(b.max, sizes)).cast("bitcast", REAL)


def chebyshev_sum(coefficients: Value, x: Value, degree: int = STAGES) -> Value:
    """Clenshaw's recurrence, for the coefficients in the lanes."""
    b, twice = x.builder, x + x
    nearer, further = coefficients.lane(degree), b.value(0.0)
    for k in reversed(range(degree)):
        nearer, further = b.fma(twice if k else x, nearer, coefficients.lane(k) - further), nearer
    return nearer


def spectrum(matrix: Matrix) -> tuple[Value, Value]:
    """The spectral radius (up to sqrt(2) too large for a complex pair) and the greatest real part."""
    p, q, r, s = matrix
    b = p.builder
    mean, half_gap = 0.5 * (p + s), 0.5 * (p - s)
    discriminant = b.fma(half_gap, half_gap, q * r)
    root = b.intrinsic("sqrt", abs(discriminant))
    return abs(mean) + root, mean + b.select(discriminant > 0.0, root, 0.0)


def damped(matrix: Matrix, vectors: Sequence[Value]) -> list[Value]:
    """(g - matrix)^-1 times each pair of vectors, with g the tableau's real eigenvalue."""
    b, shift = matrix[0].builder, tableau().eigenvalues[-1].real
    p, q, r, s = shift - matrix[0], matrix[1], matrix[2], shift - matrix[3]
    inverse = 1.0 / (p * s - q * r)
    pairs = zip(vectors[::2], vectors[1::2], strict=True)
    return [entry * inverse for x, y in pairs for entry in (b.fma(s, x, q * y), b.fma(r, x, p * y))]


class StageSolver:
    """Solves (D - hJ) dZ = R, the Newton equation of all stages, where D is the tableau's `slopes`.

    Along D's eigenvectors it falls apart into complex 2x2 systems (e - hJ) w = r. Cramer's rule inverts all of them
    at once, so a new Jacobian or step size costs one vector division.
    """

    def __init__(self, matrix: Matrix) -> None:
        b, eigenvalues = matrix[0].builder, tableau().eigenvalues
        # The imaginary part has the sign with which it enters a product: minus in the real lane.
        real, imaginary = constant(b, eigenvalues.real), constant(b, eigenvalues.imag * np.resize([-1, 1], LANES))
        p, q, r, s = real - matrix[0], matrix[1], matrix[2], real - matrix[3]
        det_real, det_imaginary = p * s - b.fma(imaginary, imaginary, q * r), imaginary * (p + s)
        norm = 1.0 / b.fma(det_real, det_real, det_imaginary * det_imaginary)
        u, v = det_real * norm, -det_imaginary * norm

        def diagonal(entry: Value) -> tuple[Value, Value]:
            return entry * u - imaginary * v, b.fma(entry, v, imaginary * u)

        self._rows = [(*diagonal(s), q * u, q * v), (r * u, r * v, *diagonal(p))]

    def solve(self, residuals: Sequence[Value]) -> list[Value]:
        """Each pair of equations has the same Jacobian."""
        b = residuals[0].builder
        modes = [transformed(tableau().to_modes, residual) for residual in residuals]
        swapped = [permuted(mode, (lane ^ 1 for lane in range(LANES))) for mode in modes]
        solved = [
            b.fma(row[0], modes[i], row[1] * swapped[i]) + b.fma(row[2], modes[i + 1], row[3] * swapped[i + 1])
            for i in range(0, len(modes), 2)
            for row in self._rows
        ]
        return [transformed(tableau().from_modes, mode) for mode in solved]
