"""Thresholds that the papers and the textbooks derive, as formulas and against the models."""

import pytest
import sympy
from thresholds.support import QUADRANT, number, of_kind, parsed, present, same, solved, verify

import ppm
from ppm.compiler.thresholds.forms import length

HOLLING = (
    QUADRANT
    + "param r=1, K=3, a=1, h=1, e=0.5, d=0.2; x' = r*x*(1-x/K) - a*x*y/(1+a*h*x); y' = e*a*x*y/(1+a*h*x) - d*y"
)
BRUSSELATOR = "param a=1, b=3; x' = a - (b+1)*x + x^2*y; y' = b*x - x^2*y"
NAGUMO = "param a=0.7, b=2, eps=0.08, I=0.5; v' = v - v^3/3 - w + I; w' = eps*(v + a - b*w)"
EPIDEMIC = (
    "state S >= 0; state I >= 0; param L=1, beta=0.5, mu=0.1, g=0.2; S' = L - beta*S*I - mu*S; I' = beta*S*I - (g+mu)*I"
)
SELKOV = QUADRANT + "param a=0.08, b=0.6; x' = -x + a*y + x^2*y; y' = b - a*y - x^2*y"
BAZYKIN = QUADRANT + "param a=0.3, e=0.01, g=1, d=0.2; x' = x - x*y/(1+a*x) - e*x^2; y' = -g*y + x*y/(1+a*x) - d*y^2"
TAKENS = "param p=-1, q=0; x' = y; y' = p + q*x + x^2 - x*y"


@pytest.mark.parametrize(
    ("model", "parameter", "kind", "printed"),
    [
        ("min2024", "h", "fold", "(1 - b)**2/(4*b)"),
        ("min2024", "h", "fold", "1/(4*b*(a*b + 1)) - 1"),
        ("xue2024", "m", "hopf", "b*(e/(c*eps) + alpha)**2"),
        ("xue2024", "m", "fold", "(a + b*alpha)**2/(4*b)"),
        ("wang2020", "m2", "fold", "r2*(K2 + 2*e - 2*sqrt(e*(K2 + e)))/K2"),
        ("wu2023", "q", "fold", "(r - d + 1)**2/4"),
        ("wu2023", "q", "blow-up", "r - d"),
        ("wu2023", "q", "blow-up", "r - d - s"),
        (HOLLING, "K", "transcritical", "d/(a*(e - d*h))"),
        (HOLLING, "K", "hopf", "(e + d*h)/(a*h*(e - d*h))"),
        (BRUSSELATOR, "b", "hopf", "1 + a**2"),
        (EPIDEMIC, "beta", "transcritical", "mu*(g + mu)/L"),
        (SELKOV, "b", "hopf", "sqrt((1 - 2*a + sqrt(1 - 8*a))/2)"),
        (NAGUMO, "I", "cusp", "a"),
        (TAKENS, "p", "fold", "q**2/4"),
        (TAKENS, "p", "bogdanov-takens", "0"),
    ],
)
def test_a_known_threshold_is_found_and_is_as_short(model, parameter, kind, printed):
    result = solved(model, parameter)
    expected = parsed(result, printed)
    formulas = [formula for threshold in of_kind(result, kind) for formula in threshold.formulas]
    assert any(length(formula) <= 2 * length(expected) and same(formula, expected) for formula in formulas)


@pytest.mark.parametrize(
    ("model", "parameter", "kinds"),
    [
        ("min2024", "h", {"fold", "hopf", "bogdanov-takens"}),
        ("min2024", "mu", {"hopf", "bogdanov-takens"}),
        ("kong2024", "f", {"fold", "hopf", "bogdanov-takens"}),
        ("xue2024", "m", {"fold", "transcritical"}),
        ("wang2020", "m2", {"fold", "transcritical"}),
        ("wu2023", "q", {"fold", "bogdanov-takens"}),
        (BAZYKIN, "d", {"fold", "hopf", "bogdanov-takens", "cusp"}),
        (HOLLING, "K", {"transcritical", "hopf"}),
        (NAGUMO, "I", {"fold", "hopf", "bogdanov-takens", "cusp"}),
        (SELKOV, "b", {"hopf"}),
    ],
)
def test_every_threshold_holds_in_the_model(model, parameter, kinds):
    assert verify(solved(model, parameter)) >= kinds


def test_equilibria_have_the_trace_and_determinant_of_the_jacobian():
    result = solved("min2024", "h")
    values, (x, y) = present(result._system), sympy.symbols("x y")
    field = sympy.Matrix(parsed(result, "[x*(1 - x)*(x/b - 1) - (1 + a*y)*x*y - h*x, mu*y*(1 - y/x)]"))
    assert [equilibrium.point for equilibrium in result.equilibria] == [(x, 0), (x, x)]
    for equilibrium in result.equilibria:
        assert len(equilibrium.roots) == 2
        for root in equilibrium.roots:
            at = values | {x: number(root, values).real}
            at[y] = number(equilibrium.point[1], at).real
            jacobian = field.jacobian([x, y])
            assert abs(number(field.norm(), at)) < 1e-12
            assert number(equilibrium.trace, at) == pytest.approx(number(jacobian.trace(), at))
            assert number(equilibrium.det, at) == pytest.approx(number(jacobian.det(), at))


def test_a_condition_too_long_to_eliminate_is_given_by_its_state():
    result = solved("wang2020", "m2")
    assert {threshold.kind for threshold in result.implicit_thresholds} >= {"fold", "hopf"}
    assert result.missing
    assert any("too long" in sentence for sentence in result.missing)


def test_bautins_three_focus_values():
    result = solved(
        "param l2=1, l3=2, l4=3, l5=1, l6=1;"
        "x' = -y - l3*x^2 + (2*l2+l5)*x*y + l6*y^2; y' = x + l2*x^2 + (2*l3+l4)*x*y - l2*y^2"
    )
    (values,) = [equilibrium.focus_values for equilibrium in result.equilibria if equilibrium.point == (0, 0)]
    bautin = parsed(
        result,
        "[-l5*(l3 - l6), l2*l4*(l3 - l6)*(l4 + 5*l3 - 5*l6), -l2*l4*(l3 - l6)**2*(l3*l6 - 2*l6**2 - l2**2)]",
    )
    symbols = list(present(result._system))
    for k, expected in enumerate(bautin):
        earlier = sympy.groebner(bautin[:k] or [0], *symbols, domain="QQ")
        ratio = sympy.cancel(earlier.reduce(sympy.expand(values[k]))[1] / earlier.reduce(sympy.expand(expected))[1])
        assert ratio.is_Rational and ratio > 0
    assert values[3:] == (0, 0)


def test_the_first_lyapunov_coefficient_of_the_normal_form():
    result = solved("param m=0, w=2, a=1; x' = m*x - w*y + a*x*(x^2+y^2); y' = w*x + m*y + a*y*(x^2+y^2)", "m")
    (hopf,) = [threshold for threshold in of_kind(result, "hopf") if threshold.point == (0, 0)]
    assert hopf.formulas == (0,)
    assert same(hopf.l1, parsed(result, "2*a/sqrt(w**2)"))


def test_a_point_that_lies_on_two_branches_is_listed_once():
    found = ppm.loads("param a = 1; x' = x^2*(a - x); y' = y*(x - y)").thresholds()
    assert [family.point for family in found.equilibria].count((0, 0)) == 1
