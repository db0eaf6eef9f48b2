"""Models with functions of the states, and of the parameters."""

import math

import pytest
from thresholds.support import QUADRANT, of_kind, parsed, same, solved, verify

GOMPERTZ = QUADRANT + "param r=1, K=3, a=1, c=1, d=0.5; x' = r*x*log(K/x) - x*y/(a+x); y' = y*(c*x/(a+x) - d)"


def test_conditions_at_explicit_equilibria():
    result = solved(GOMPERTZ, "K")
    (crossing,), (hopf,) = of_kind(result, "transcritical"), of_kind(result, "hopf")
    assert same(crossing.formulas[0], parsed(result, "a*d/(c - d)"))
    assert same(hopf.formulas[0], parsed(result, "a*d*exp(c/d)/(c - d)"))  # the top of the prey's nullcline
    assert verify(result) == {"transcritical", "hopf"}
    assert result.missing


def test_conditions_in_terms_of_a_state():
    result = solved("param I = 0, b = 0.5; v' = I - v + 4*tanh(v) - w; w' = b*(v - w)", "I")
    assert verify(result) == {"fold", "hopf"}
    (fold,) = [threshold for threshold in result.implicit_thresholds if threshold.kind == "fold"]
    turn = math.acosh(math.sqrt(2))
    assert [value.point[0] for value in fold.values] == pytest.approx([-turn, turn])


def test_a_fold_of_explicit_equilibria():
    result = solved("param p = 1; x' = p - log(x)^2; y' = -y", "p")
    assert [(threshold.kind, threshold.formulas) for threshold in result.thresholds] == [("fold", (0,))]


def test_a_parameter_inside_a_function():
    result = solved("param c = 2, d = 1, tau = 1; x' = x*(c*exp(-tau) - d - x); y' = -y", "tau")
    (crossing,) = of_kind(result, "transcritical")
    assert float(crossing.formulas[0].subs({"c": 2, "d": 1})) == pytest.approx(math.log(2))


def test_fixing_an_exponent_makes_the_model_rational():
    result = solved("param p = 1, n = 2; x' = p - x^n; y' = -y", "p", ("n",))
    assert not result.missing
    assert [threshold.kind for threshold in result.thresholds] == ["fold"]


@pytest.mark.parametrize(
    ("rates", "reason"),
    [("x' = p - abs(x); y' = -y", "piecewise"), ("x' = p*x + sin(x + y); y' = y + sin(x*y)", "neither equation")],
)
def test_what_cannot_be_had_is_said(rates, reason):
    result = solved(f"param p = 1; {rates}")
    assert not result.thresholds and result.missing
    assert reason in " ".join(result.missing)


def test_a_double_root_in_a_kernel():
    result = solved("param a = 1; x' = (a - 4)*x; y' = -3*sqrt(x^2 + y^2) - 2*x*y", "a")
    assert not of_kind(result, "hopf")  # x' does not depend on y, so the eigenvalues are real
