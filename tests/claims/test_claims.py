"""Every expected verdict follows from the closed forms in the comments."""

import json

import pytest
from claims.support import ACTIVATOR, CENTRE, DIPOLE, EPIDEMIC, PREDATOR, RINGS, TAKENS, judged

import ppm
from ppm.commands.main import main

HOLD = [
    (PREDATOR, "stable focus at (1, 1.143)"),
    (PREDATOR, "a stable focus at (1, 8/7) with trace = -1/7, det > 0.14"),
    (PREDATOR, "stable equilibrium at (1.0, 1.1) with trace = −1.43e-1"),
    (PREDATOR, "saddle at (K, 0)"),
    (PREDATOR, "saddle at the origin"),
    (PREDATOR, "3 equilibria"),
    (PREDATOR, "two boundary saddles"),
    (PREDATOR, "a unique positive equilibrium"),
    (PREDATOR, "at least 2 unstable equilibria"),
    (PREDATOR, "at most 1 attractor"),
    (PREDATOR, "no repellers"),
    (PREDATOR, "1 equilibrium with x > 1"),
    (PREDATOR, "not node at (1, 8/7)"),
    (PREDATOR, "no cycles"),
    (PREDATOR, "supercritical Hopf bifurcation at K = 3 with omega = 0.4082 and l1 < 0 and x = 1"),
    (PREDATOR, "1 transcritical point for K in [0.5, 5]"),
    (PREDATOR, "no fold for K in [0.5, 5]"),
    (PREDATOR, "hopf threshold K = (1 + m)/(1 - m)"),
    (PREDATOR, "transcritical threshold m = K/(K + 1)"),
    (PREDATOR, "invariant"),
    (PREDATOR, "bounded"),
    (PREDATOR, "orbit from (0.5, 0.5) to (1, 1.143)"),
    (PREDATOR, "orbit from (0, 1) to (0, 0.36787944) after 2"),
    (RINGS, "2 limit cycles around the origin"),
    (RINGS, "1 unstable cycle with period = 6.2831853"),
    (RINGS, "stable cycle with multiplier < 1"),
    (RINGS, "orbit from (1, 0) to a cycle"),
    (RINGS, "orbit from (0.7, 0) to the origin"),
    (RINGS, "subcritical hopf at a = 0"),
    (RINGS, "not globally stable"),
    (DIPOLE, "2 elliptic sectors at the origin"),
    (DIPOLE, "nonelementary point at origin with index = 2"),
    (TAKENS, "saddle-node bifurcation at p = 0"),
    (TAKENS, "Bogdanov-Takens point at p = 0, q = 0"),
    (TAKENS, "bogdanov-takens threshold p = 0, q = 0"),
    (TAKENS, "hopf threshold q = sqrt(-p)"),
    ("x' = y\ny' = x^2 + x^3*y\n", "cusp at (0, 0) with codim = 3"),
    ("x' = x^2\ny' = -y\n", "attracting saddle-node at the origin"),
    ("x' = y\ny' = -x - y\n", "proved no cycles by Dulac 1"),
    ("x' = -x + y\ny' = -x - y^3\n", "globally stable at the origin by Lyapunov x^2 + y^2"),
    ("x' = x^3 - x\ny' = -y\n", "attraction from x^2 + y^2 < 1/4 to the origin"),
    (ACTIVATOR, "turing instability at (1, 2) with ratio = 23.31"),
    (PREDATOR, "focus with dy/dK = 2/K^2, dx/dK = 0, dx/dm = 1/(1 - m)^2"),
    (PREDATOR, "orbit from (0, 1) after 2 with x = 0, dy/dm = -2*exp(-1), ∂y/∂K = 0"),
    (PREDATOR, "no non-hyperbolic equilibria"),
    (PREDATOR, "no saddle with l1 < 0"),
    (PREDATOR, "hopf at K > 1 for K in [1, 5]"),
    (PREDATOR, "globally asymptotically stable at (1, 8/7)"),
    ("x' = -x + y\ny' = -y\n", "stable degenerate node"),
    ("x' = -x + y\ny' = -(1 + 1e-20)*y\n", "no degenerate node"),
    (CENTRE, "no limit cycles"),
    (CENTRE, "not no cycles"),
    (EPIDEMIC, "attractor at (1, 0)"),
    (EPIDEMIC, "globally stable at (1, 0)"),
    ("state y >= 0\nx' = x^2\ny' = -y\n", "no attractor"),
    (RINGS, "fold of cycles at a = -1"),
    ("param p = 1, q = 1\nx' = y\ny' = p - q + (q - 1)*y + x^2 + x*y\n", "bogdanov-takens threshold q = 1, p = q"),
    # Of the two stable equilibria, x = 1 and x = 3, only the second has a positive diagonal entry: -2 + 2*(x - 1) = 2.
    ("x' = -(x - 1)*(x - 2)*(x - 3) + 2*(x - 1)*(x - y)\ny' = 9*(x - y)\n", "1 turing instability"),
]


@pytest.mark.parametrize(("model", "claim"), HOLD, ids=[claim for _, claim in HOLD])
def test_true_claims_hold_and_their_denials_fail(model, claim):
    denial = claim.removeprefix("not ") if claim.startswith("not ") else f"not {claim}"
    assert (judged(model, claim).verdict, judged(model, denial).verdict) == ("holds", "fails"), judged(model, claim)


@pytest.mark.parametrize(
    ("model", "claim", "true_value"),
    [
        (PREDATOR, "stable focus at (1, 1.142)", "1.142857143"),
        (PREDATOR, "stable focus at (1, 1)", "1.142857143"),
        (PREDATOR, "stable node at (1, 1.143)", "stable focus"),
        (PREDATOR, "equilibrium at (1, 8/7 + 1e-30)", "1.142857143"),
        (PREDATOR, "focus with trace = -0.142", "-0.1428571429"),
        (PREDATOR, "2 equilibria", "saddle at (0, 0)"),
        (PREDATOR, "hopf at K = 2.9", "K = 3"),
        (PREDATOR, "hopf at K = 2.0", "K = 3"),
        (PREDATOR, "subcritical hopf at K = 3", "supercritical"),
        (PREDATOR, "hopf threshold K = 1/(1 - m)", "(m + 1)"),
        (RINGS, "1 cycle", "unstable cycle of period 6.2831853"),
        (DIPOLE, "attractor at origin", "unstable"),
        ("x' = 1e-12 - x\ny' = -y\n", "orbit from (1, 1) to the origin", "1e-12"),
    ],
)
def test_false_claims_fail_with_the_true_value(model, claim, true_value):
    judgement = judged(model, claim)
    assert judgement.verdict == "fails"
    assert true_value in judgement.found


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        ("x' = sin(x)\ny' = -y\n", "no equilibria with x > 1e6"),
        ("x' = x*y\ny' = -y\n", "1 equilibrium"),
        ("x' = -tanh(x)\ny' = -y\n", "bounded"),
        (PREDATOR, "no turing instability at (9, 9)"),
        ("x' = y\ny' = -y\n", "orbit from (0, 1) to (1, 0)"),
        (RINGS, "no cycles around (0.1, 0.1)"),
        (EPIDEMIC.replace("(x - 1)", "(x - a)") + "param a = 1\n", "equilibrium with dy/da > 0"),
    ],
)
def test_what_is_not_known_is_undecided_either_way(model, claim):
    assert judged(model, claim).verdict == judged(model, f"not {claim}").verdict == "undecided"


def test_evidence_is_that_of_the_weakest_step():
    claims = ("focus at (1, 8/7)", "focus with trace = -1/7", "hopf at K = 3 with omega = 1/sqrt(6)", "no cycles")
    assert [judged(PREDATOR, claim).evidence for claim in claims] == ["exact", "exact", "numerical", "numerical"]


@pytest.mark.parametrize(
    ("claim", "hint"),
    [
        ("stabel focus", "did you mean 'stable'"),
        ("stable fokus", "did you mean 'focus'"),
        ("focus with trac = 1", "did you mean 'trace'"),
        ("focus at (x, 1)", "a number is needed"),
        ("focus at (1/0, 1)", "division by zero"),
        ("hopf", "add the parameter"),
        ("hopf at K = 1, m = 2", "one parameter"),
        ("bounded around origin", "does not go with"),
        ("focus near (1, 1)", "a clause starts with"),
        ("no hopf at K > 5", "needs a range"),
        ("focus with dy/dk = 1", "did you mean 'dy/dK'"),
        ("at least cycles", "a number must follow"),
    ],
)
def test_a_mistake_is_explained(claim, hint):
    assert hint in judged(PREDATOR, claim).error


@pytest.mark.parametrize(
    ("lines", "status", "verdicts"),
    [
        ("expect 3 equilibria", 0, ["holds"]),
        ("expect 4 equilibria\nscenario a { set K = 1/2; expect 2 equilibria }", 1, ["fails", "holds"]),
        ("scenario a { set K = 0; expect bounded }\nscenario b { expect 3 equilibria }", 2, ["undecided", "holds"]),
    ],
)
def test_exit_status_and_that_one_bad_scenario_stops_nothing(lines, status, verdicts, capsys):
    assert main(["check", PREDATOR + lines, "--json"]) == status
    assert [claim["verdict"] for claim in json.loads(capsys.readouterr().out)["claims"]] == verdicts


@pytest.mark.parametrize(
    ("bad", "place", "cause"),
    [
        ("scenario a { set q = 3; expect bounded }", "8:22", "outside its range"),
        ("scenario a { set K = 1/0; expect bounded }", "8:24", "division by zero"),
        ("scenario a { set k = 1; expect bounded }", "8:18", "did you mean 'K'"),
        ("scenario a { set K = m }", "8:22", "must be a constant"),
        ("scenario a { set K = 0 }", "4:15", "division by zero where K = 0"),
        ("scenario a { init x = -1 }", "8:23", "outside the range"),
        ("scenario first { set K = 2 }", "8:10", "already defined"),
        ('scenario a "with } and #" {\n  set K = 2m  # }\n  expect bounded\n}', "9:12", "2*m"),
        ("scenario a {\n  expect saddle at (0, 0\n}", "9:20", "never closed"),
    ],
)
def test_a_bad_scenario_is_reported_and_the_others_are_judged(bad, place, cause, capsys):
    good = "scenario {} {{ expect 3 equilibria }}"
    text = "\n".join([f"{PREDATOR}param q = 1 in [0, 2]", good.format("first"), bad, good.format("last")])
    assert main(["check", text, "--json"]) == 2
    first, middle, last = json.loads(capsys.readouterr().out)["claims"]
    assert (first["verdict"], middle["verdict"], last["verdict"]) == ("holds", "undecided", "holds")
    assert f":{place}: " in middle["error"] and cause in middle["error"]
    assert last["line"] == text.count("\n") + 1
    assert main(["check", text, "--scenario", "last"]) == 0


def test_a_chosen_scenario_is_checked_alone():
    model = ppm.loads(PREDATOR + "expect 9 saddles\nscenario a { set K = 4; expect unstable focus at (1, 3/2) }")
    assert [(j.scenario, j.verdict) for j in model.with_scenario("a").check().claims] == [("a", "holds")]
