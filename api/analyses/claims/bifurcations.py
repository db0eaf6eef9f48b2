"""Claims about bifurcation points: their values, number and criticality."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

from ppm.analyses.bifurcations import Bifurcations, find_bifurcations
from ppm.analyses.claims.numbers import UNKNOWN, Value
from ppm.analyses.claims.outcomes import Outcome, Truth, all_of, counted_truth, listed
from ppm.analyses.claims.reading import Condition, Reading, meets, values_text
from ppm.compiler.algebra.coefficients import evaluate
from ppm.compiler.bifurcation.findings import BifurcationPoint
from ppm.compiler.expr import Expr, number
from ppm.compiler.findings import Evidence
from ppm.compiler.system import System
from ppm.compiler.values import constant
from ppm.grammar.errors import ModelError
from ppm.views.document import number_text

OF_EQUILIBRIA = ("fold", "transcritical", "pitchfork", "hopf")
OF_CYCLES = ("cycle-fold", "homoclinic", "heteroclinic", "snic")
IN_TWO_PARAMETERS = ("bogdanov-takens", "bautin", "cusp")
KINDS = (*OF_EQUILIBRIA, *OF_CYCLES, *IN_TWO_PARAMETERS)
SYNONYMS = {"saddle-node": "fold", "fold-of-cycle": "cycle-fold", "homoclinic-loop": "homoclinic"}
ADJECTIVES = ("supercritical", "subcritical", "degenerate")
QUANTITIES = ("omega", "transversality", "l1", "re_c1", "l2", "a", "b", "period", "saddle_quantity")

# Without `for`, the search covers this share of the claimed value to either side, and more if it finds nothing.
NEAR, FAR = 0.1, 0.9

Ranges = tuple[tuple[str, tuple[Expr, Expr]], ...]


def judge_bifurcations(reading: Reading, subject: str) -> Outcome:
    reading.allow("at", "for", "with")
    system, kind = reading.system, SYNONYMS.get(subject, subject)
    adjectives, values = reading.adjectives(ADJECTIVES), reading.conditions("at", system.parameter_names)
    conditions = reading.conditions("with", [*QUANTITIES, *system.state_names])
    windows = _windows(reading)
    for name in (value.name for value in values if value.relation != "=" and value.name not in windows):
        raise ModelError(f"an inequality needs a range for {name}", reading.claim.span, f"add for {name} in [0, 1]")
    ranges = _ranges(windows, values, NEAR)
    if len(ranges) != (wanted := 2 if kind in IN_TWO_PARAMETERS else 1):
        example = "at a = 0.5, b = 2" if wanted == 2 else "at a = 0.5, or for a in [0, 1]"
        message = f"a {kind} point takes {('one parameter', 'two parameters')[wanted - 1]}"
        raise ModelError(message, reading.claim.span, f"write {example}")
    diagram = _diagram(system, ranges, kind in OF_CYCLES)
    points = [point for point in diagram.points if point.kind == kind]
    matches = [_matches(point, adjectives, values, conditions, system) for point in points]
    listing: Evidence = "exact" if diagram.complete and kind not in OF_CYCLES else "numerical"
    unfinished = any(part.unfinished for parts in (diagram.branches, diagram.cycles, diagram.curves) for part in parts)
    truth = counted_truth(matches, reading.wanted, listing, unfinished)
    if not points and not windows and not truth.value:
        diagram = _diagram(system, _ranges(windows, values, FAR), kind in OF_CYCLES)
        points = [point for point in diagram.points if point.kind == kind]
    elif truth.value and any(match.value for match in matches):
        points = [point for point, match in zip(points, matches, strict=True) if match.value]
    searched = ", ".join(
        f"{name} in [{number_text(low)}, {number_text(high)}]" for name, (low, high) in diagram.vary.items()
    )
    return Outcome(truth, listed([_text(point, conditions, system) for point in points], f"no {kind} for {searched}"))


def _windows(reading: Reading) -> dict[str, tuple[Expr, Expr]]:
    windows = {}
    for view in reading.content("for", tuple, "a in [0, 1]") or ():
        if view.name.text not in reading.system.parameter_names:
            raise ModelError(f"{view.name.text} is not a parameter", view.name.span)
        windows[view.name.text] = reading.stated(view.window.low).value, reading.stated(view.window.high).value
    return windows


def _ranges(windows: dict[str, tuple[Expr, Expr]], values: list[Condition], share: float) -> Ranges:
    around = {}
    for name, _, stated in values:
        reach = max(share * (abs(float(stated)) or 1), 1.01 * (stated.rounding or 0))
        # Short decimals keep the exact algebra small.
        low, high = (number(Fraction(f"{float(stated) + side * 1.01 * reach:.4g}")) for side in (-1, 1))
        around[name] = low, high
    return tuple((around | windows).items())


@lru_cache(maxsize=16)
def _diagram(system: System, ranges: Ranges, cycles: bool) -> Bifurcations:
    return find_bifurcations(system, dict(ranges), cycles=cycles)


def _matches(
    point: BifurcationPoint, adjectives: list[str], values: list[Condition], conditions: list[Condition], system: System
) -> Truth:
    exact = point.exact or {}
    params = {name: Value(value, point.evidence, _coefficient(exact.get(name))) for name, value in point.params.items()}
    fits = [Truth(_fits(point, word), point.evidence) for word in adjectives]
    return all_of([*fits, *meets(values, params), *meets(conditions, _quantities(point, system))])


def _fits(point: BifurcationPoint, word: str) -> bool | None:
    if word == "degenerate":
        return point.degenerate
    return point.criticality and point.criticality == word


def _coefficient(closed_form: str | None) -> object:
    return closed_form and evaluate([constant(closed_form)])[0]


def _quantities(point: BifurcationPoint, system: System) -> dict[str, Value]:
    place = zip(system.state_names, point.point or (None, None), strict=True)
    found = {**{name: getattr(point, name) for name in QUANTITIES}, **dict(place)}
    return {name: UNKNOWN if value is None else Value(value, point.evidence) for name, value in found.items()}


def _text(point: BifurcationPoint, conditions: list[Condition], system: System) -> str:
    place = ", ".join(f"{name} = {number_text(value, 10)}" for name, value in point.params.items())
    kind = f"{point.criticality} {point.kind}" if point.criticality else point.kind
    return f"{kind} at {place}{values_text(conditions, _quantities(point, system))}"
