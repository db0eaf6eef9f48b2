"""`check`: a verdict on every claim of a model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from ppm.analyses.claims import bifurcations, formulas, orbits, points, theorems
from ppm.analyses.claims.outcomes import Outcome
from ppm.analyses.claims.reading import Reading
from ppm.compiler.budget import OverBudget
from ppm.compiler.expr import Expr
from ppm.compiler.findings import OMIT_NONE, Evidence, Progress
from ppm.compiler.system import System
from ppm.compiler.wellformed import require_defined
from ppm.grammar.claims import Place, parse_claim
from ppm.grammar.errors import ComputationError, InputError, ModelError, did_you_mean
from ppm.grammar.layout import without_comments
from ppm.grammar.source import Span
from ppm.result import Result, plain

if TYPE_CHECKING:
    from ppm.views.document import Block

Judge = Callable[[Reading, str], Outcome]

_OF_ONE_PORTRAIT: dict[str, Judge] = {
    **dict.fromkeys(theorems.SUBJECTS, theorems.judge_theorem),
    "turing-instability": theorems.judge_turing,
    **dict.fromkeys(points.SUBJECTS, points.judge_points),
    "sector": points.judge_sectors,
    "cycle": orbits.judge_cycles,
    "orbit": orbits.judge_orbit,
}


@dataclass(frozen=True)
class Judgement:
    scenario: str | None
    line: int
    claim: str
    verdict: Literal["holds", "fails", "undecided"]
    found: str  # what is the case, or why it is undecided
    evidence: Evidence | None = None
    error: str | None = field(default=None, metadata=OMIT_NONE)  # the claim or its scenario has a mistake


@dataclass(frozen=True)
class Verdicts(Result):
    claims: tuple[Judgement, ...]
    passed: bool  # every claim holds
    _system: System = field(repr=False)

    def _blocks(self) -> list[Block]:
        from ppm.views.reports.claims import claim_blocks

        return claim_blocks(self)

    def _rows(self) -> list[dict[str, Any]]:
        return plain(self.claims)


def check(system: System, places: Mapping[Expr, Span], chosen: str | None, progress: Progress | None) -> Verdicts:
    tasks = _tasks(chosen, system, None, places)
    for scenario in system.scenarios:
        tasks += _tasks(scenario.name, system.in_scenario(scenario), scenario.mistake, places)
    judgements = []
    for task in tasks:
        judgements.append(task())
        if progress:
            progress(len(judgements), len(tasks))
    return Verdicts(tuple(judgements), all(j.verdict == "holds" for j in judgements), system)


def _tasks(
    scenario: str | None, system: System, mistake: ModelError | None, places: Mapping[Expr, Span]
) -> list[Callable[[], Judgement]]:
    """One for each claim. A scenario with a mistake is reported even if it has none."""
    try:
        require_defined(system, places)
    except ModelError as error:
        mistake = mistake or error
    if mistake:
        lines = [(span.line, without_comments(span.text)) for span in system.claims]
        return [
            partial(Judgement, scenario, line, text, "undecided", mistake.message, error=str(mistake))
            for line, text in lines or [(mistake.line, f"scenario {scenario}")]
        ]
    # Without its claims a system equals others with the same values, whose analyses are remembered.
    return [partial(_judgement, scenario, replace(system, claims=(), scenarios=()), span) for span in system.claims]


def _judgement(scenario: str | None, system: System, span: Span) -> Judgement:
    about = scenario, span.line, without_comments(span.text)
    try:
        reading = Reading(parse_claim(span), system)
        (value, evidence), found = _outcome(reading)
    except InputError as error:
        located = error if isinstance(error, ModelError) else ModelError(str(error), span)
        return Judgement(*about, "undecided", located.message, error=str(located))
    except (ComputationError, OverBudget) as error:
        return Judgement(*about, "undecided", str(error))
    if value is None:
        return Judgement(*about, "undecided", found)
    return Judgement(*about, "holds" if value != reading.negated else "fails", found, evidence)


def _outcome(reading: Reading) -> Outcome:
    """The clauses tell a saddle-node or cusp bifurcation from an equilibrium of that name."""
    clauses = reading.claim.clauses
    judges = _OF_ONE_PORTRAIT
    if "threshold" in clauses:
        judges = dict.fromkeys(formulas.KINDS, formulas.judge_formula)
    elif "for" in clauses or ("at" in clauses and not isinstance(clauses["at"].content, Place)):
        judges = dict.fromkeys((*bifurcations.KINDS, *bifurcations.SYNONYMS), bifurcations.judge_bifurcations)
        reading.subject(["point"])
    subject = reading.subject(judges)
    if subject is None:
        word = (reading.words or reading.claim.words)[-1]
        needs_parameter = judges is _OF_ONE_PORTRAIT and word.text in bifurcations.KINDS
        fallback = f"there are {', '.join(judges).replace('-', ' ')}"
        hint = "add the parameter, as in at a = 0.5" if needs_parameter else did_you_mean(word.text, judges) or fallback
        raise ModelError(f"'{word.text}' is nothing that can be claimed here", word.span, hint)
    if subject != "orbit":
        reading.system.require_autonomous("check this claim")
    return judges[subject](reading, subject)
