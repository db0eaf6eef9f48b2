import json
import pickle

import pytest
from proofs.support import QUADRANT, function, judged

import ppm
from ppm.commands.main import main
from ppm.grammar.errors import InputError

LOGISTIC = QUADRANT + "param m = 1/2; x' = x*(1 - x - y); y' = y*(x - m)"


def test_json(capsys):
    assert main(["prove", LOGISTIC, "--json"]) == 0
    theorems = {theorem["claim"]: theorem for theorem in json.loads(capsys.readouterr().out)["theorems"]}
    assert list(theorems) == ["invariant", "bounded", "persistent", "no-cycles", "globally-stable", "turing"]
    assert theorems["globally-stable"]["point"] == [0.5, 0.5]
    assert all(theorem["evidence"] == "exact" and theorem["certificate"]["facts"] for theorem in theorems.values())


def test_the_report_and_the_picture(capsys, tmp_path):
    assert main(["prove", LOGISTIC, "--dulac", "1/(x*y)", "--plot", str(tmp_path / "regions.svg")]) == 0
    assert "B = 1/(x*y)" in capsys.readouterr().out
    assert (tmp_path / "regions.svg").stat().st_size


def test_a_printed_formula_is_the_true_one():
    facts = judged(LOGISTIC, "no-cycles", dulac="1/(x*y)").certificate.facts
    (formula,) = [fact.formula for fact in facts if fact.formula]
    assert function(formula.partition(" = ")[2]) == function("-1/y")


@pytest.mark.parametrize("dulac", ["-1/(x*y)", "exp(0*x)/(x*y)", "sqrt(x^-2)*(y^2)^(-1/2)"])
def test_forms_of_a_given_dulac_function(dulac):
    assert judged(LOGISTIC, "no-cycles", dulac=dulac).verdict == "proved"


def test_a_given_lyapunov_function():
    volterra = "x - m - m*log(x/m) + y - (1 - m)*log(y)"
    theorem = ppm.loads(LOGISTIC).prove(lyapunov=volterra).theorem("globally-stable")
    assert theorem.verdict == "proved" and any("m*log(x/m)" in fact.text for fact in theorem.certificate.facts)


@pytest.mark.parametrize("given", [{"dulac": "1"}, {"dulac": "0"}, {"dulac": "sin(x)"}, {"lyapunov": "x^2 + y^2"}])
def test_a_function_that_fails_is_reported_and_the_search_takes_over(given):
    assert judged(LOGISTIC, "no-cycles", **given).verdict == "undecided"
    proofs = ppm.loads(LOGISTIC).prove(**given)
    assert len(proofs.notes) == 1 and proofs.theorem("no-cycles").verdict == "proved"


@pytest.mark.parametrize(
    ("arguments", "mention"),
    [
        ([LOGISTIC, "--dulac", "1/(x*z)"], "'z'"),
        ([LOGISTIC, "--dulac", "1/(x - x)"], "undefined"),
        ([LOGISTIC, "--lyapunov", "x*t"], "time"),
        (["x' = sin(t); y' = x"], "time"),
    ],
)
def test_bad_input(capsys, arguments, mention):
    assert main(["prove", *arguments]) == 2
    assert mention in capsys.readouterr().err


def test_an_unknown_claim_gets_a_suggestion():
    with pytest.raises(InputError, match="no-cycles"):
        judged(LOGISTIC, "no cycles")


def test_proofs_pickle():
    proofs = ppm.loads(LOGISTIC).prove()
    assert pickle.loads(pickle.dumps(proofs)).to_dict() == proofs.to_dict()
