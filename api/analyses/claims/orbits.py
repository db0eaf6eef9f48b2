"""Claims about limit cycles, and about where one orbit goes. The evidence is numerical."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ppm.analyses.claims.numbers import Stated, Value
from ppm.analyses.claims.outcomes import Outcome, Truth, all_of, counted_truth, listed
from ppm.analyses.claims.quantities import coordinates, equilibrium_at, sensitivities
from ppm.analyses.claims.reading import Reading, is_at, meets, values_text
from ppm.analyses.cycles import find_cycles
from ppm.analyses.landmarks import landscape_of
from ppm.analyses.limits import destinations_of, limit_of
from ppm.analyses.simulation import Simulator
from ppm.compiler.findings import Evidence, Point
from ppm.compiler.system import System
from ppm.grammar import syntax
from ppm.grammar.claims import Place
from ppm.grammar.errors import ModelError
from ppm.views.document import number_text, point_text

STABILITIES = ("stable", "unstable", "semi-stable")
STEPS_TO_SETTLE = 200_000


def judge_cycles(reading: Reading, _subject: str) -> Outcome:
    reading.allow("with", "around")
    stabilities, centre = reading.adjectives(STABILITIES), reading.place("around")
    conditions = reading.conditions("with", ("period", "multiplier"))

    def includes_centre(points: Iterable[Point]) -> bool:
        return centre is None or any(_is_at(centre, point, reading.system).value for point in points)

    if not includes_centre(mark.point for mark in landscape_of(reading.system).landmarks):
        return Outcome(Truth(None), "'around' names an equilibrium, and there is none at that point")
    found = find_cycles(reading.system)
    matches, texts = [], []
    for cycle in found.cycles:
        values = {"period": Value(cycle.period, "numerical"), "multiplier": Value(cycle.multiplier, "numerical")}
        fits = includes_centre(cycle.surrounds) and all(word == cycle.stability for word in stabilities)
        matches.append(all_of([Truth(fits, "numerical"), *meets(conditions, values)]))
        period = f" of period {number_text(cycle.period, 8)}"
        texts.append(f"{cycle.stability} cycle{values_text(conditions, values) or period}")
    in_a_band = any(includes_centre(band.surrounds) for band in found.families)
    # Closed orbits that fill a band are cycles, but neither stable, unstable nor limit cycles.
    endless = in_a_band and not stabilities and all(word.text != "limit" for word in reading.claim.words)
    matches += [Truth(None if conditions else True, "numerical")] * endless
    texts += ["a family of closed orbits"] * bool(found.families) + ["an unresolved stretch"] * bool(found.unresolved)
    listing: Evidence = "exact" if found.complete else "numerical"
    truth = counted_truth(matches, reading.wanted, listing, endless or bool(found.unresolved))
    return Outcome(truth, listed(texts, "no cycles found"))


def judge_orbit(reading: Reading, _subject: str) -> Outcome:
    reading.allow("from", "to", "after", *["with"] * ("after" in reading.claim.clauses))
    reading.adjectives(())
    if reading.count:
        raise ModelError("a claim about one orbit takes no count", reading.claim.span)
    given = reading.place("from", required=True)
    assert given
    start = float(given[0]), float(given[1])
    if not all(low <= value <= high for value, (low, high) in zip(start, reading.system.domain_floats(), strict=True)):
        raise ModelError("this start is outside the domain", reading.claim.clauses["from"].content.span)
    if duration := reading.content("after", syntax.Expression, "10"):
        return _judge_end(reading, start, reading.stated(duration))
    return _judge_limit(reading, start)


def _judge_end(reading: Reading, start: Point, duration: Stated) -> Outcome:
    system, slopes, end = reading.system, sensitivities(reading.system), float(duration)
    conditions = reading.conditions("with", [*system.state_names, *slopes])
    place = reading.place("to", required=not conditions)
    asked = {condition.name: slopes[condition.name] for condition in conditions if condition.name in slopes}
    parameters = sorted({parameter for _, parameter in asked.values()})
    orbit = Simulator(system).simulate(end, start, t_eval=[end], tol=1e-13, sensitivity=parameters)
    if orbit.status != "ok":
        return Outcome(Truth(None if orbit.status == "failed" else False, "numerical"), orbit.message)
    values = dict(zip(system.state_names, _measured(orbit.end), strict=True))
    values |= {name: Value(float(orbit.sensitivity[p][axis, -1]), "numerical") for name, (axis, p) in asked.items()}
    truth = all_of([*is_at(place, _measured(orbit.end)), *meets(conditions, values)])
    return Outcome(truth, f"it is at {point_text(orbit.end, 10)}{values_text(conditions, values)}")


def _judge_limit(reading: Reading, start: Point) -> Outcome:
    system, word = reading.system, reading.content("to", Place, "(1, 0.5)", required=True).word
    place = None if word in ("cycle", "infinity") else reading.place("to")
    system.require_autonomous("tell where an orbit ends")
    destinations = destinations_of(system, 1)
    limit = limit_of(destinations.fates[destinations.label(np.array([start]), STEPS_TO_SETTLE)[0]], system)
    if limit.kind == "undecided":
        return Outcome(Truth(None, "numerical"), "it did not settle")
    if limit.kind in ("curve", "boundary", "singular") and place:
        return Outcome(Truth(None, "numerical"), f"it goes to {limit.name}; to name the point, add a time with 'after'")
    kind = "point" if place else {"cycle": "cycle", "infinity": "escape"}[word]
    there = [_is_at(place, limit.point, system)] if limit.point else []
    return Outcome(all_of([Truth(limit.kind == kind, "numerical"), *there]), f"it goes to {limit.name}")


def _is_at(place: tuple[Stated, Stated] | None, point: Point, system: System) -> Truth:
    equilibrium = equilibrium_at(point, system)
    return all_of(is_at(place, coordinates(equilibrium) if equilibrium else _measured(point)))


def _measured(point: Point) -> list[Value]:
    return [Value(coordinate, "numerical") for coordinate in point]
