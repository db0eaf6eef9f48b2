"""The command, the result's forms, and bad input."""

import json
import pickle

import pytest
import sympy
from thresholds.support import solved

import ppm
from ppm.commands.main import main

FOLD = "model \"50% & more_\"; param α = 1, b = 2; x' = α - b*x^2 + x; y' = -y"


def test_the_report_gives_the_formula_and_its_value(capsys):
    assert main(["thresholds", FOLD, "--for", "α"]) == 0
    report = capsys.readouterr().out
    assert "α = -1/(4*b)" in report
    assert "α = -0.125 at (0.25, 0)" in report


def test_a_long_polynomial_is_stated_by_its_coefficients(monkeypatch):
    monkeypatch.setattr("ppm.views.reports.thresholds.LONGEST_SHOWN", 5)
    report = str(ppm.loads("param a = 1, b = 2, P = 3; x' = a*x^5 + (b + P)*x + b; y' = -y").thresholds("a"))
    assert "(x, 0), where P1 = 0" in report
    for line in ("the coefficient of x^5 is a", "the coefficient of x is P + b", "the constant term is b"):
        assert f"in P1, {line}" in report


def test_json_with_fixed_parameters(capsys):
    assert main(["thresholds", FOLD, "--for", "α", "--fix", "b", "--set", "b=3", "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert data["fixed"] == ["b"]
    assert [(entry["kind"], entry["formulas"]) for entry in data["thresholds"]] == [("fold", ["-1/12"])]


def test_latex_escapes_text_and_is_ascii(capsys):
    assert main(["thresholds", FOLD, "--for", "α", "--latex"]) == 0
    latex = capsys.readouterr().out
    assert r"50\% \& more\_" in latex
    assert r"\frac{1}{4 b}" in latex
    assert latex.isascii()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([FOLD, "--for", "c"], "no parameter 'c'"),
        ([FOLD, "--fix", "b,z"], "no parameter 'z'"),
        ([FOLD, "--for", "b", "--fix", "b"], "both fix"),
        ([FOLD, "--budget", "0"], "positive number"),
        ([FOLD, "--latex", "--json"], "not both"),
        (["x' = t; y' = -y"], "time"),
    ],
)
def test_bad_input(capsys, arguments, message):
    assert main(["thresholds", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_past_the_budget_the_result_says_what_is_missing():
    result = ppm.load("wang2020").thresholds(budget=0.05)
    assert result.missing
    assert "within the budget of 0.05 s" in " ".join(result.missing)


def test_work_past_the_size_limits_is_named(monkeypatch):
    monkeypatch.setattr("ppm.compiler.thresholds.polynomials.MOST_TERMS", 3)
    result = ppm.load("kong2024").thresholds()
    assert result.missing
    assert "too large" in " ".join(result.missing)


def test_results_pickle_and_hold_sympy_objects():
    result = solved(FOLD, "α")
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert result.thresholds[0].condition.free_symbols == set(sympy.symbols("α b"))


def test_a_model_without_parameters_has_only_equilibria():
    result = solved("x' = x^2 - 2; y' = x - y")
    assert set(result.equilibria[0].roots) == {sympy.sqrt(2), -sympy.sqrt(2)}
    assert not result.thresholds


def test_a_list_that_rests_on_a_randomised_test_is_not_called_complete():
    result = solved(FOLD, "α")
    assert not result.missing and not result.complete


@pytest.mark.parametrize("name", ["E", "I", "S", "lambda", "gamma"])
def test_formulas_read_back_whatever_a_parameter_is_called(name):
    result = solved(f"param p = 1, {name} = 2; x' = p - {name}*exp(1) - x^2; y' = -y", "p")
    ((text,),) = (entry["formulas"] for entry in result.to_dict()["thresholds"])
    symbol = sympy.Symbol(name)
    assert sympy.sympify(text, locals={name: symbol}) == symbol * sympy.E


def test_parameters_fixed_at_long_decimals():
    result = solved("param p = 1, a = 0.123456789012; x' = (x - a)*(x - p)*(x + 3); y' = -y", "p", ("a",))
    assert {t.formulas for t in result.thresholds} == {(sympy.Rational("0.123456789012"),), (-3,)}
