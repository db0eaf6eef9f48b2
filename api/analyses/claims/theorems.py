"""Claims about global properties. They hold only when proved, and fail only when refuted."""

from __future__ import annotations

from ppm.analyses.claims.numbers import Stated, Value
from ppm.analyses.claims.outcomes import Count, Outcome, Truth, all_of, counted_truth, listed
from ppm.analyses.claims.points import is_attractor, is_interior
from ppm.analyses.claims.quantities import coordinates, equilibrium_at
from ppm.analyses.claims.reading import Reading, is_at, meets, values_text
from ppm.analyses.proofs import prove_claim
from ppm.compiler.equilibria.points import find_equilibria
from ppm.compiler.proofs.theorems import Theorem
from ppm.grammar.errors import ModelError

_VERDICTS = {"proved": True, "refuted": False}
_FUNCTIONS = ("by dulac", "by lyapunov")
# Each subject's claim for the prover, and the clauses that it takes.
SUBJECTS = {
    "invariant": ("invariant", ("in",)),
    "bounded": ("bounded", ("in",)),
    "persistent": ("persistent", ("in",)),
    "extinction": ("extinction", ()),
    "globally-stable": ("globally-stable", ("at", *_FUNCTIONS)),
    "attraction": ("attracts", ("from", "to", *_FUNCTIONS)),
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
    region = reading.region("from" if claim == "attracts" else "in")
    theorem = prove_claim(
        reading.system,
        "globally-stable" if claim == "attracts" and region is None else claim,
        region=region,
        dulac=reading.function("by dulac"),
        lyapunov=reading.function("by lyapunov"),
    )
    truth, found = Truth(_VERDICTS.get(theorem.verdict)), theorem.statement
    if truth.value and claim in ("attracts", "globally-stable"):
        truth, found = _of_the_limit(reading, subject, theorem, place)
    if reading.count and truth.value is not None:
        truth = truth._replace(value=not truth.value)
    return Outcome(truth, found)


def judge_turing(reading: Reading, _subject: str) -> Outcome:
    """Counts the stable equilibria that diffusion can destabilise."""
    reading.allow("at", "with")
    reading.adjectives(())
    system, place, conditions = reading.system, reading.place("at"), reading.conditions("with", ("ratio",))
    found = find_equilibria(system)
    matches, texts = [], []
    for point in found.equilibria:
        there = all_of(is_at(place, coordinates(point)))
        if there.value is False or point.stability != "stable" or not is_interior(point, system):
            continue
        if not (point.trace and point.det):
            return Outcome(Truth(None), "the equilibrium is not hyperbolic")
        theorem = prove_claim(system, "turing", point=point.point)
        verdict, values = Truth(_VERDICTS.get(theorem.verdict)), {"ratio": Value(theorem.ratio, "exact")}
        matches.append(all_of([there, verdict, *meets(conditions, values)]) if verdict.value else verdict)
        texts.append(theorem.statement + values_text(conditions, values) * bool(verdict.value))
    if not matches:
        return Outcome(Truth(None), f"the interior has no stable equilibrium{' there' * bool(place)}")
    may_be_more = not place and (bool(found.curves) or not found.complete)
    return Outcome(counted_truth(matches, reading.wanted, "exact", may_be_more), listed(texts, ""))


def _of_the_limit(reading: Reading, subject: str, theorem: Theorem, place: tuple[Stated, Stated] | None) -> Outcome:
    """The prover shows that a point attracts. It may be another than the one claimed, or not be stable."""
    limit = equilibrium_at(theorem.point, reading.system)
    if limit is None:
        return Outcome(Truth(None), f"{theorem.statement}, but that point is not among the equilibria that were found")
    stable = is_attractor(limit, reading.system) if subject == "globally-stable" else True
    doubt = {True: "", False: ", but it is not stable", None: ", but its stability is undecided"}[stable]
    return Outcome(all_of([Truth(stable), *is_at(place, coordinates(limit))]), theorem.statement + doubt)
