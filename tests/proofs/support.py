"""Short ways to build the prover's objects from text."""

import ppm
from ppm.analyses.proofs import prove_claim
from ppm.compiler.budget import Budget
from ppm.compiler.proofs.functions import Function
from ppm.compiler.proofs.lemmas import Lemmas
from ppm.compiler.proofs.signs.decision import find_point
from ppm.compiler.values import expression

QUADRANT = "state x >= 0; state y >= 0; "
SQUARE = "state x in [0, 1]; state y in [0, 1]; "
_ANY = ppm.loads("x' = x; y' = y")._system


def function(text):
    return Function.of(expression(_ANY, text))


def solution(*conditions):
    return find_point(conditions, Budget(20, "the test"))


def lemmas_of(text):
    return Lemmas(ppm.loads(text)._system, list)


def judged(model, claim, **terms):
    return prove_claim((ppm.loads(model) if isinstance(model, str) else model)._system, claim, **terms)
