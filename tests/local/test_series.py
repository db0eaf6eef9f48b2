"""Taylor expansions, against SymPy's."""

import pytest
import sympy
from flint import fmpq
from local.fields import system_of

from ppm.compiler.algebra.errors import Undefined
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.expr import X, Y
from ppm.compiler.local.jets import EXACT, FLOATS, jet
from ppm.compiler.local.series import FIRST, SECOND, within
from ppm.compiler.local.signs import as_float
from ppm.compiler.symbolic import to_sympy

ORIGIN = {X: fmpq(0), Y: fmpq(0)}


@pytest.mark.parametrize(
    "text",
    ["exp(x*y)/(1 + x)", "log(x + y)*sqrt(x)", "tan(x) + atan(x*y)", "tanh(x - y)", "x^y", "sinh(x)*cosh(y)/cos(x)"],
)
@pytest.mark.parametrize(("arithmetic", "at"), [(EXACT, (fmpq(1, 2), fmpq(2))), (FLOATS, (0.5, 2.0))])
def test_coefficients_are_the_derivatives(text, arithmetic, at):
    equations = system_of(f"x' = {text}; y' = 0").equations
    series = jet(equations, dict(zip((X, Y), at, strict=True)), 3, arithmetic)[0]
    x, y = sympy.symbols("x y")
    for i, j in ((0, 0), (1, 0), (1, 1), (3, 0), (1, 2)):
        derivative = to_sympy(equations[0]).diff(x, i, y, j) / sympy.factorial(i) / sympy.factorial(j)
        assert as_float(series[i, j]) == pytest.approx(float(derivative.subs({x: 0.5, y: 2.0})))


@pytest.mark.parametrize(
    ("text", "order"), [("x^2.5", 2.5), ("y*abs(y)", 2), ("sign(x)", 0), ("max(x, x + y^3)", 3), ("x*sqrt(y)", 1.5)]
)
def test_expansion_stops_where_smoothness_does(text, order):
    assert jet(system_of(f"x' = {text}; y' = 0").equations, ORIGIN, 5)[0].order == order


def test_only_the_branch_that_is_taken_must_be_defined():
    assert jet(system_of("x' = if x > 1 then 1/x else x; y' = 0").equations, ORIGIN, 2)[0].terms == {(1, 0): 1}
    with pytest.raises(Undefined):
        jet(system_of("x' = y/x; y' = 0").equations, ORIGIN, 2)


def test_long_product_ends_with_the_budget():
    with within(Budget(-1, "the product")), pytest.raises(OverBudget):
        (FIRST + SECOND + 1).power(40)
