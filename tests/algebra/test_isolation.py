"""Real roots, against FLINT's isolation of all the complex ones."""

import math
import random

import pytest
from flint import arb, fmpz_poly

from ppm.compiler.algebra.isolation import real_root_balls
from ppm.compiler.algebra.precision import working_precision

Z = fmpz_poly([0, 1])


def assert_isolates(polynomial, bits=192):
    with working_precision(2 * bits):
        expected = sorted((z.real for z, _ in polynomial.complex_roots() if z.imag.is_zero()), key=arb.mid)
    balls = real_root_balls(polynomial, bits)
    assert len(balls) == len(expected)
    assert all(ball.overlaps(root) for ball, root in zip(balls, expected, strict=True))
    assert all(ball.rel_accuracy_bits() >= bits for ball in balls)


def test_random_polynomials_dense_and_sparse():
    draw = random.Random(5)
    for _ in range(300):
        size = 2 ** draw.choice([2, 10, 60])
        middle = [draw.randint(-size, size) * (draw.random() < 0.7) for _ in range(draw.randint(1, 12))]
        assert_isolates(fmpz_poly([draw.randint(1, size), *middle, draw.choice([-3, 1, size])]))


@pytest.mark.parametrize(
    "polynomial",
    [
        Z**12 - 2 * (1000 * Z - 1) ** 2,  # Mignotte: two real roots that floats cannot tell apart
        Z**12 + 2 * (1000 * Z - 1) ** 2,  # and two that are all but real
        math.prod(Z - k for k in range(1, 18)) + 1,
        Z**5 - 2,
        2**498 * Z**2 - 3,
        Z**2 - 2**499 * Z + 1,
        Z * (Z**2 - 2) ** 2,
        Z**3 - 2**190 * Z + 1,
    ],
)
@pytest.mark.parametrize("bits", [192, 1000])
def test_polynomials_that_mislead_floats(polynomial, bits):
    assert_isolates(polynomial, bits)
