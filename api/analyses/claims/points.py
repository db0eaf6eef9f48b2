"""Claims about equilibria and singular points: their place, type, number and sectors."""

from __future__ import annotations

from ppm.analyses.claims.numbers import Stated
from ppm.analyses.claims.outcomes import Outcome, Truth, all_of, counted_truth, listed
from ppm.analyses.claims.quantities import QUANTITIES, coordinates, discriminant, quantity, sensitivities
from ppm.analyses.claims.reading import Reading, is_at, meets, values_text
from ppm.analyses.proofs import prove_claim
from ppm.compiler.equilibria.points import Equilibria, Equilibrium, find_equilibria
from ppm.compiler.expr import ZERO
from ppm.compiler.system import System
from ppm.views.document import point_text
from ppm.views.reports.local import sectors_text, type_text

KINDS = ("node", "focus", "saddle", "saddle-node", "cusp", "weak-focus", "center", "nonelementary-point")
SUBJECTS = (*KINDS, "equilibrium", "singular-point", "point", "attractor", "repeller")
ADJECTIVES = (
    "stable",
    "unstable",
    "attracting",
    "repelling",
    "interior",
    "positive",
    "boundary",
    "hyperbolic",
    "non-hyperbolic",
    "nonhyperbolic",
    "degenerate",
)
SECTOR_ADJECTIVES = ("hyperbolic", "elliptic", "parabolic", "attracting", "repelling")


def judge_points(reading: Reading, subject: str) -> Outcome:
    reading.allow("at", "with")
    system, adjectives, place = reading.system, reading.adjectives(ADJECTIVES), reading.place("at")
    conditions = reading.conditions("with", [*QUANTITIES, *system.state_names, *sensitivities(system)])
    found = find_equilibria(system)
    there, matches, texts = [], [], []
    for point in (*found.equilibria, *found.singular_points):
        values = {condition.name: quantity(point, condition.name, system) for condition in conditions}
        fits = [_is(point, word, subject, system) for word in (subject, *adjectives)]
        there.append(all_of(is_at(place, coordinates(point))))
        matches.append(all_of([there[-1], *fits, *meets(conditions, values)]))
        texts.append(f"{type_text(point)} at {point_text(point.point, 10)}{values_text(conditions, values)}")
    truth = counted_truth(matches, reading.wanted, found.evidence, _may_be_more(found, place, there))
    # The points that match say enough when the claim holds; otherwise show what there is.
    shown = [text for text, match in zip(texts, matches, strict=True) if match.value and truth.value]
    shown = shown or [text for text, is_there in zip(texts, there, strict=True) if is_there.value is not False] or texts
    shown += ["a curve of equilibria"] * bool(found.curves) + ["the list is not complete"] * (not found.complete)
    return Outcome(truth, listed(shown, "no equilibria"))


def judge_sectors(reading: Reading, _subject: str) -> Outcome:
    reading.allow("at")
    adjectives, place = reading.adjectives(SECTOR_ADJECTIVES), reading.place("at", required=True)
    found = find_equilibria(reading.system)
    points = (*found.equilibria, *found.singular_points)
    there = [all_of(is_at(place, coordinates(point))) for point in points]
    point = next((point for point, is_there in zip(points, there, strict=True) if is_there.value), None)
    if point is None:
        return Outcome(Truth(None if _may_be_more(found, place, there) else False, found.evidence), "no such point")
    if point.sectors is None:
        return Outcome(Truth(None), f"{type_text(point)}, for which no sectors are listed")
    matches = [Truth(all(word in sector.kind for word in adjectives), point.evidence) for sector in point.sectors]
    return Outcome(
        counted_truth(matches, reading.wanted, point.evidence, False), sectors_text(point.sectors, explained=False)
    )


def _may_be_more(found: Equilibria, place: tuple[Stated, Stated] | None, there: list[Truth]) -> bool:
    if found.curves or found.unresolved:
        return not any(truth.value for truth in there) or place is None
    searched = place and all(low < float(end) < high for end, (low, high) in zip(place, found.region, strict=True))
    return not (found.complete or searched)


def is_interior(point: Equilibrium, system: System) -> bool:
    return not any(value in edges for value, edges in zip(point.point, system.domain_floats(), strict=True))


def is_attractor(point: Equilibrium, system: System) -> bool | None:
    """Asymptotically stable for the orbits of the domain."""
    if point.parabolic != "attracting" or not point.parabolic_side or is_interior(point, system):
        return None if point.stability == "undecided" else point.stability == "stable"
    # The orbits that leave a saddle-node follow one separatrix. An invariant domain has none if that points out of it.
    if prove_claim(system, "invariant").verdict != "proved":
        return None
    sides = zip(point.point, point.parabolic_side, system.domain_floats(), strict=True)
    return any(at == (low if inward > 0 else high) for at, inward, (low, high) in sides if inward)


def _is(point: Equilibrium, word: str, subject: str, system: System) -> Truth:
    if (word, subject, point.kind) == ("degenerate", "node", "node") and point.det:
        # Textbooks give this name to a node with a double eigenvalue.
        return Stated(ZERO, None).compare("=", discriminant(point))
    return Truth(_fits(point, word, system), point.evidence)


def _fits(point: Equilibrium, word: str, system: System) -> bool | None:
    match word:
        case "point" | "singular-point" | "equilibrium":
            return word == "point" or point._site.singular == (word == "singular-point")
        case "interior" | "boundary":
            return is_interior(point, system) == (word == "interior")
        case "positive":
            return min(point.point) > 0
        case "attracting" | "repelling" if point.kind == "saddle-node":
            return point.parabolic and point.parabolic == word
        case "attractor":
            return is_attractor(point, system)
        case "stable" | "attracting" | "unstable":
            wanted = "unstable" if word == "unstable" else "stable"
            return None if point.stability == "undecided" else point.stability == wanted
        case "repeller" | "repelling" if point.sectors:
            return all(sector.kind == "parabolic-repelling" for sector in point.sectors)
        case "repeller" | "repelling":
            return _repels(point)
        case "hyperbolic" | "non-hyperbolic" | "nonhyperbolic" | "degenerate":
            is_hyperbolic = point.kind in ("node", "focus", "saddle") and bool(point.det)
            return None if point.kind == "undecided" else is_hyperbolic == (word == "hyperbolic")
    if point.kind == "undecided":
        return None
    return point.kind == word.removesuffix("-point") or (word, point.kind) == ("focus", "weak-focus")


def _repels(point: Equilibrium) -> bool | None:
    """For a point without sectors: every orbit nearby leaves it."""
    if point.stability in ("stable", "neutral") or point.kind in ("saddle", "saddle-node", "cusp"):
        return False
    return None if "undecided" in (point.kind, point.stability) else True
