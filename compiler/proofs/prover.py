"""Each claim's verdict, from the lemmas that prove or refute it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ppm.compiler.algebra.errors import Undefined
from ppm.compiler.expr import Expr
from ppm.compiler.findings import Point
from ppm.compiler.proofs import certificates as kinds
from ppm.compiler.proofs.checker.ledger import Ledger
from ppm.compiler.proofs.checker.verify import Checker
from ppm.compiler.proofs.flow import Region, jacobian_at, trace_and_det
from ppm.compiler.proofs.functions import Place
from ppm.compiler.proofs.given import given_dulac, given_lyapunov, given_region
from ppm.compiler.proofs.lemmas import Failure, Lemmas, Outcome, certificate_of
from ppm.compiler.proofs.search import edges, limits, lyapunov, regions, traps, witnesses
from ppm.compiler.proofs.search.samples import floats
from ppm.compiler.proofs.statements import theorem_from
from ppm.compiler.proofs.theorems import Theorem, Verdict
from ppm.grammar.errors import InputError

Attempts = Iterator[tuple[Verdict, Outcome]]


@dataclass(frozen=True)
class Question:
    """A claim, with the user's region, point and functions. Given functions replace the search for them."""

    claim: str
    region: Expr | None = None
    point: Point | None = None
    dulac: Expr | None = None
    lyapunov: Expr | None = None


@dataclass(frozen=True)
class _Terms:
    region: Region
    point: Point | None
    tests: tuple[kinds.CycleTest, ...]
    lyapunov: kinds.Lyapunov | None


def _terms(checker: Checker, question: Question) -> _Terms:
    flow = checker.flow
    try:
        region = given_region(flow, question.region) if question.region else ()
        function = given_lyapunov(flow, question.lyapunov) if question.lyapunov else None
        tests = (*(given_dulac(flow, question.dulac) if question.dulac else ()), *([function] if function else []))
    except Undefined as error:
        raise InputError(f"the given expression is undefined: {error}") from None
    return _Terms(region, question.point, tests, function)


def answer(lemmas: Lemmas, question: Question, known: dict[Any, str]) -> Theorem:
    """The first attempt that succeeds. `known` collects the certificates that have been printed."""
    terms = lemmas.run(_terms, question)
    if isinstance(terms, Failure):
        return Theorem(question.claim, "undecided", terms.reason)
    reason = "no argument applies"
    for verdict, outcome in _ATTEMPTS[question.claim](lemmas, terms):
        if isinstance(outcome, Ledger):
            theorem = theorem_from(question.claim, verdict, outcome, known)
            known.setdefault(outcome.certificate, question.claim)
            return theorem
        reason = outcome.reason if verdict == "proved" else reason
    return Theorem(question.claim, "undecided", reason)


def _invariant(lemmas: Lemmas, terms: _Terms) -> Attempts:
    if terms.region:
        yield "refuted", lemmas.attempt(edges.find_region_leak, terms.region)
        yield "proved", lemmas.verified(kinds.RegionInvariance(terms.region, certificate_of(lemmas.invariance())))
    else:
        yield "refuted", lemmas.leak()
        yield "proved", lemmas.invariance()


def _bounded(lemmas: Lemmas, terms: _Terms) -> Attempts:
    if terms.region:
        yield "refuted", lemmas.attempt(witnesses.find_outsider, terms.region)
        yield "proved", lemmas.using(lemmas.trap(), "boundedness", limits.find_absorption, terms.region)
    else:
        yield "proved", lemmas.trap()
        yield "refuted", lemmas.attempt(traps.find_edge_escape)
        yield "refuted", lemmas.escape()


def _no_cycles(lemmas: Lemmas, terms: _Terms) -> Attempts:
    outcome = lemmas.no_cycles(terms.region, terms.tests)
    if not outcome and not terms.region:
        yield "refuted", lemmas.cycle()
        if not terms.tests and lemmas.hints():
            outcome = Failure("a numerical search finds a cycle, but no annulus round it could be verified")
    yield "proved", outcome


def _cycle(lemmas: Lemmas, _terms: _Terms) -> Attempts:
    yield "refuted", lemmas.no_cycles()
    yield "proved", lemmas.cycle()


def _collapses(lemmas: Lemmas) -> Iterator[Outcome]:
    """Ways to show that some orbit of the interior tends to a lower bound."""
    yield lemmas.extinction()
    if (leak := lemmas.leak()) and certificate_of(leak).edge.side > 0:
        yield leak
    yield lemmas.attempt(witnesses.find_collapse)


def _is_on_lower_edge(lemmas: Lemmas, point: Place) -> bool:
    return any(edge.side > 0 and not edge.distance.at(point) for edge in lemmas.flow.edges)


def _persistent(lemmas: Lemmas, terms: _Terms) -> Attempts:
    if not any(edge.side > 0 for edge in lemmas.flow.edges):
        yield "proved", Failure("no state has a lower bound, so the claim does not apply")
        return
    yield "proved", lemmas.persistence(terms.region)
    if not terms.region:
        yield from (("refuted", outcome) for outcome in _collapses(lemmas))
        if lemmas.trap() and (outcome := _convergence(lemmas, (), None)):
            yield "refuted" if _is_on_lower_edge(lemmas, certificate_of(outcome).point) else "proved", outcome
    if stability := lemmas.attempt(lyapunov.find_lyapunov_stability, None):
        yield "proved", stability


def _refuge(lemmas: Lemmas, _terms: _Terms) -> Attempts:
    yield "proved", lemmas.using(lemmas.trap(), "boundedness", regions.find_refuge)


def _extinction(lemmas: Lemmas, _terms: _Terms) -> Attempts:
    yield "refuted", lemmas.persistence()
    yield "proved", lemmas.extinction()
    for point in lemmas.run(attractors) or ():
        if _is_on_lower_edge(lemmas, point):
            yield "proved", lemmas.attempt(regions.find_basin, point, certificate_of(lemmas.trap()))


def _convergence(lemmas: Lemmas, region: Region, no_cycles: Outcome | None) -> Outcome:
    absence = certificate_of(no_cycles) if no_cycles else None
    return lemmas.attempt(limits.find_convergence, region, certificate_of(lemmas.trap()), absence)


def _globally_stable(lemmas: Lemmas, terms: _Terms) -> Attempts:
    yield "refuted", lemmas.attempt(witnesses.find_rivals, certificate_of(lemmas.extinction()))
    if terms.lyapunov or not terms.tests:
        yield "proved", (direct := lemmas.attempt(lyapunov.find_lyapunov_stability, terms.lyapunov))
    for find in (lemmas.leak, lemmas.escape, lemmas.cycle):
        if reason := find():
            yield "refuted", lemmas.verified(kinds.NoGlobalAttractor((certificate_of(reason),)))
    absence = lemmas.no_cycles((), terms.tests)
    if not lemmas.trap():
        yield "proved", direct if terms.lyapunov else Failure("boundedness was not proved")
    else:
        yield "proved", absence if terms.tests and not absence else _convergence(lemmas, (), absence)


def _attracts(lemmas: Lemmas, terms: _Terms) -> Attempts:
    if terms.region:
        yield "proved", _convergence(lemmas, terms.region, lemmas.no_cycles(terms.region, terms.tests))
        yield "refuted", lemmas.attempt(witnesses.find_rivals_within, terms.region)
    elif point := _nearest(lemmas.run(attractors), terms.point):
        yield "proved", lemmas.attempt(regions.find_basin, point, certificate_of(lemmas.trap()))
    else:
        yield "proved", Failure("no attracting equilibrium was found")


def _turing(lemmas: Lemmas, terms: _Terms) -> Attempts:
    point = _nearest(lemmas.run(stable_equilibria), terms.point)
    if point is None:
        yield "proved", Failure("the interior has no hyperbolic stable equilibrium")
        return
    diagonal = jacobian_at(lemmas.flow.field, point)[::3]
    activator = next((axis for axis in (0, 1) if diagonal[axis] > 0), None)
    yield "refuted" if activator is None else "proved", lemmas.verified(kinds.Diffusion(point, activator))


def stable_equilibria(checker: Checker) -> list[Place]:
    """The hyperbolic ones inside."""
    flow = checker.flow
    types = ((rest.point, *trace_and_det(flow.field, rest.point)) for rest in witnesses.rests(flow))
    return [point for point, trace, det in types if trace < 0 < det]


def attractors(checker: Checker) -> list[Place]:
    """The stable equilibria inside, and the points of the edges that may attract a region."""
    flow = checker.flow
    field = flow.oriented(flow.domain)
    types = ((point, *trace_and_det(field, point)) for point in flow.boundary_zeros(flow.domain))
    return stable_equilibria(checker) + [point for point, trace, det in types if trace <= 0 <= det]


def _nearest(points: list[Place] | Failure, to: Point | None) -> Place | None:
    if isinstance(points, Failure):
        return None
    return min(points, key=lambda point: math.dist(floats(point), to) if to else 0, default=None)


def further_theorems(lemmas: Lemmas, verdicts: dict[str, Verdict], known: dict[Any, str]) -> Iterator[Theorem]:
    """Regions of extinction, attraction and persistence where no global claim holds, and the effect of diffusion."""
    found: list[Theorem] = []
    if verdicts["globally-stable"] != "proved":
        if lemmas.extinction():
            found.append(answer(lemmas, Question("extinction"), known))
        for point in lemmas.run(attractors) or ():
            found.append(answer(lemmas, Question("attracts", point=floats(point)), known))
        if verdicts["persistent"] == "refuted":
            found.append(answer(lemmas, Question("refuge"), known))
    yield from (theorem for theorem in found if theorem.verdict == "proved")
    for point in lemmas.run(stable_equilibria) or ():
        yield answer(lemmas, Question("turing", point=floats(point)), known)


_ATTEMPTS = {
    "invariant": _invariant,
    "bounded": _bounded,
    "persistent": _persistent,
    "no-cycles": _no_cycles,
    "globally-stable": _globally_stable,
    "cycle": _cycle,
    "extinction": _extinction,
    "refuge": _refuge,
    "attracts": _attracts,
    "turing": _turing,
}
CLAIMS = tuple(_ATTEMPTS)
MAIN_CLAIMS = CLAIMS[:5]
