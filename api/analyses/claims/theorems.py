"""Claims about global properties. They hold only when proved, and fail only when refuted."""

from __future__ import annotations

from ppm.analyses.claims.numbers import Value
from ppm.analyses.claims.outcomes import Count, Outcome, Truth, all_of
from ppm.analyses.claims.reading import Reading, is_at, meets, values_text
from ppm.analyses.proofs import prove_claim
from ppm.grammar.errors import ModelError

_FUNCTIONS = ("by dulac", "by lyapunov")
# Each subject's claim for the prover, and the clauses that it takes.
SUBJECTS = {
    "invariant": ("invariant", ("in",)),
    "bounded": ("bounded", ("in",)),
    "persistent": ("persistent", ("in",)),
    "extinction": ("extinction", ()),
    "globally-stable": ("globally-stable", ("at", *_FUNCTIONS)),
    "attraction": ("attracts", ("from", "to", "by dulac")),
    "turing-instability": ("turing", ("at", "with")),
    "proved-no-cycle": ("no-cycles", ("in", *_FUNCTIONS)),
    "proved-cycle": ("cycle", ()),
}


def judge_theorem(reading: Reading, subject: str) -> Outcome:
    claim, clauses = SUBJECTS[subject]
    reading.allow(*clauses)
    reading.adjectives(())
    if reading.count not in (None, Count(0, 0)):
        raise ModelError("this claim takes no count", reading.claim.span)
    place = reading.place("to", required=True) if claim == "attracts" else reading.place("at")
    conditions = reading.conditions("with", ("ratio",))
    theorem = prove_claim(
        reading.system,
        claim,
        region=reading.region("from" if claim == "attracts" else "in"),
        point=(float(place[0]), float(place[1])) if place and claim != "globally-stable" else None,
        dulac=reading.function("by dulac"),
        lyapunov=reading.function("by lyapunov"),
    )
    values = {"ratio": Value(theorem.ratio, "exact")}
    verdict = Truth({"proved": True, "refuted": False}.get(theorem.verdict))
    there = is_at(place, [Value(coordinate, "exact") for coordinate in theorem.point or ()])
    truth = all_of([verdict, *there, *meets(conditions, values)]) if verdict.value else verdict
    if reading.count and truth.value is not None:
        truth = truth._replace(value=not truth.value)
    return Outcome(truth, theorem.statement + values_text(conditions, values))
