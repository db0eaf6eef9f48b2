"""The closed forms give every root, for any signs of the coefficients."""

import random

import numpy as np
import pytest
import sympy
from flint import fmpq, fmpz_mpoly_ctx
from thresholds.support import number

from ppm.compiler.thresholds.forms import Writer
from ppm.compiler.thresholds.radicals import closed_roots

SYMBOLS = sympy.symbols("x y z a b")
_, _, Z, A, B = fmpz_mpoly_ctx.get(("v", 5), "lex").gens()


@pytest.mark.parametrize("present", [(1, 1), (-3, 1)])
@pytest.mark.parametrize(
    "poly",
    [
        A * Z**2 + B * Z + 3,
        Z**3 + A * Z + B,
        B * Z**3 + Z**2 + A * Z - 1,
        (Z + A) ** 3 - B,
        Z**4 + A * Z**2 + B,
        (Z + 1) ** 4 + A * (Z + 1) ** 2 + B,
        2 * Z**4 + Z**3 + A * Z + B,
        Z**6 + A * Z**3 + B,
    ],
    ids=str,
)
def test_all_roots(poly, present):
    writer = Writer(SYMBOLS, [fmpq(value) for value in (0, 0, 0, *present)])
    roots, draw = closed_roots(writer, poly, 2), random.Random(0)
    assert not sympy.Tuple(*roots).has(sympy.I)
    for _ in range(4):
        values = {symbol: draw.uniform(-3, 3) for symbol in SYMBOLS[3:]}
        expected = np.array(sympy.Poly(writer.poly(poly).subs(values), SYMBOLS[2]).all_coeffs(), dtype=float)
        assert np.allclose(np.poly([number(root, values) for root in roots]), expected / expected[0])
