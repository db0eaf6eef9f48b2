"""Global theorems with certificates."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING, Any

from ppm.compiler.algebra.errors import Undefined
from ppm.compiler.budget import OverBudget
from ppm.compiler.expr import TIME, Expr, walk
from ppm.compiler.findings import Point
from ppm.compiler.proofs.flow import NotRational
from ppm.compiler.proofs.lemmas import Lemmas
from ppm.compiler.proofs.prover import CLAIMS, MAIN_CLAIMS, Question, answer, further_theorems
from ppm.compiler.proofs.search.annuli import CycleHint
from ppm.compiler.proofs.theorems import Theorem
from ppm.compiler.scope import Scope
from ppm.compiler.system import System
from ppm.compiler.values import expression
from ppm.grammar.decoding import to_source
from ppm.grammar.errors import ComputationError, InputError, did_you_mean
from ppm.grammar.parser import parse_expression
from ppm.result import Result

if TYPE_CHECKING:
    from ppm.views.document import Block

# The lemmas of a system are shared between calls, and change as they are used.
_LOCK = threading.RLock()


@dataclass(frozen=True)
class Proofs(Result):
    theorems: tuple[Theorem, ...]
    notes: tuple[str, ...]
    _system: System = field(repr=False, compare=False)

    def theorem(self, claim: str) -> Theorem:
        """The first theorem about a claim, such as "no-cycles"."""
        for theorem in self.theorems:
            if theorem.claim == claim:
                return theorem
        raise _unknown(claim, [theorem.claim for theorem in self.theorems])

    def plot(self, ax: Any = None) -> Any:
        """The proved regions on the phase portrait."""
        from ppm.views.plots.proofs import draw_proofs

        return draw_proofs(self._system, self.theorems, ax)

    def _blocks(self) -> list[Block]:
        from ppm.views.reports.proofs import proof_blocks

        return proof_blocks(self)

    def _rows(self) -> list[dict[str, Any]]:
        return [{"claim": t.claim, "verdict": t.verdict, "statement": t.statement} for t in self.theorems]


def prove(system: System, *, dulac: str | None = None, lyapunov: str | None = None) -> Proofs:
    """Every claim. The user's functions are tried first; where one fails, a note says why and the search takes over."""
    given: dict[str, Any] = {
        "dulac": _function(system, dulac, "dulac"),
        "lyapunov": _function(system, lyapunov, "lyapunov"),
    }
    with _LOCK:
        lemmas = _lemmas(system)
        if isinstance(lemmas, str):
            return Proofs(tuple(Theorem(claim, "undecided", lemmas) for claim in MAIN_CLAIMS), (), system)
        notes, working = [], {}
        for name, function in given.items():
            if function is not None:
                trial = answer(lemmas, Question("no-cycles", **{name: function}), {})
                if trial.verdict == "proved":
                    working[name] = function
                else:
                    notes.append(f"The given {name.title()} function proves nothing: {trial.statement}.")
        known: dict[Any, str] = {}
        theorems = [_with_fallback(lemmas, claim, working, known) for claim in MAIN_CLAIMS]
        theorems += further_theorems(lemmas, {theorem.claim: theorem.verdict for theorem in theorems}, known)
    return Proofs(tuple(theorems), tuple(notes), system)


def prove_claim(
    system: System,
    claim: str,
    *,
    region: str | Expr | None = None,
    point: Point | None = None,
    dulac: str | Expr | None = None,
    lyapunov: str | Expr | None = None,
) -> Theorem:
    """One claim, perhaps about a region. A given function is the only one tried."""
    if claim not in CLAIMS:
        raise _unknown(claim, CLAIMS)
    if region is not None and claim in ("globally-stable", "cycle", "extinction", "refuge", "turing"):
        raise InputError(f"the claim {claim!r} takes no region")
    region = _condition(system, region) if isinstance(region, str) else region
    functions = _function(system, dulac, "dulac"), _function(system, lyapunov, "lyapunov")
    with _LOCK:
        lemmas = _lemmas(system)
        if isinstance(lemmas, str):
            return Theorem(claim, "undecided", lemmas)
        return answer(lemmas, Question(claim, region, point, *functions), {})


def _with_fallback(lemmas: Lemmas, claim: str, functions: dict[str, Any], known: dict[Any, str]) -> Theorem:
    theorem = answer(lemmas, Question(claim, **functions), known)
    return answer(lemmas, Question(claim), known) if functions and theorem.verdict == "undecided" else theorem


def _function(system: System, written: str | Expr | None, name: str) -> Expr | None:
    if not isinstance(written, str | Expr | None):
        raise InputError(f"{name} must be a string such as '1/(x*y)', not {type(written).__name__}")
    function = expression(system, written, f"<{name}>") if isinstance(written, str) else written
    if function is not None and TIME in walk([function]):
        raise InputError(f"the {name.title()} function cannot depend on the time t")
    return function


def _condition(system: System, text: str) -> Expr:
    source = to_source(text, "<region>")
    return Scope.of(system).condition(parse_expression(source.span(0, len(source.text))))


def _unknown(claim: str, known: Any) -> InputError:
    hint = did_you_mean(str(claim), known) or f"there are {', '.join(dict.fromkeys(known))}"
    return InputError(f"there is no claim {claim!r}; {hint}")


@lru_cache(maxsize=16)
def _lemmas(system: System) -> Lemmas | str:
    """Or why there are none."""
    system.require_autonomous("prove theorems")
    try:
        return Lemmas(system, cache(partial(_numerical_cycles, system)))
    except (NotRational, OverBudget, Undefined) as error:
        return str(error)


def _numerical_cycles(system: System) -> list[CycleHint]:
    from ppm.analyses.cycles import find_cycles

    try:
        cycles = find_cycles(system).cycles
    except ComputationError:
        return []
    hyperbolic = [cycle for cycle in cycles if cycle.stability != "semi-stable"]
    return [CycleHint(cycle.point, cycle.period, cycle.stability == "stable") for cycle in hyperbolic]
