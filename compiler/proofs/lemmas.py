"""The searches for one system, each run at most once, within its own budget, and verified by the checker."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.proofs.certificates import CycleTest, OnlySources
from ppm.compiler.proofs.checker.ledger import Ledger, Rejected
from ppm.compiler.proofs.checker.verify import Checker
from ppm.compiler.proofs.flow import Flow, Region, inside
from ppm.compiler.proofs.functions import Place
from ppm.compiler.proofs.search import annuli, edges, limits, no_cycles, traps, witnesses
from ppm.compiler.system import System

SECONDS_PER_SEARCH = 5
MOST_ANNULI = 3


@dataclass(frozen=True)
class Failure:
    reason: str

    def __bool__(self) -> bool:
        return False


Outcome = Ledger | Failure


def certificate_of(outcome: Outcome) -> Any:
    return outcome.certificate if isinstance(outcome, Ledger) else None


def _interior_zeros(checker: Checker) -> list[Place]:
    return checker.flow.zeros(inside(checker.flow.domain))


class Lemmas:
    def __init__(self, system: System, hints: Callable[[], Sequence[annuli.CycleHint]]) -> None:
        """`hints` gives numerical cycles. It is called only when the exact arguments leave the question open."""
        self.flow = Flow(system, Budget(SECONDS_PER_SEARCH, "the search"))
        self.checker = Checker(self.flow)
        self._hints = hints
        self._results: dict[tuple[Any, ...], Any] = {}

    def run(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """`work(checker, *arguments)`, or a Failure."""
        key = (work, *arguments)
        if key not in self._results:
            self.flow.budget = Budget(SECONDS_PER_SEARCH, "the search")
            try:
                with np.errstate(all="ignore"):
                    self._results[key] = work(self.checker, *arguments)
            except (Rejected, OverBudget) as error:
                self._results[key] = Failure(str(error))
            except (OverflowError, np.linalg.LinAlgError):
                self._results[key] = Failure("the model's numbers are beyond the range of the search")
        return self._results[key]

    def attempt(self, search: Callable[..., Any], *arguments: Any) -> Outcome:
        found = self.run(search, *arguments)
        return found if isinstance(found, Failure) else self.verified(found)

    def verified(self, certificate: Any) -> Outcome:
        return self.run(Checker.verify, certificate)

    def using(self, premise: Outcome, name: str, search: Callable[..., Any], *arguments: Any) -> Outcome:
        """A search that takes the certificate of a premise as its first argument."""
        if isinstance(premise, Failure):
            return Failure(f"{name} was not proved")
        return self.attempt(search, premise.certificate, *arguments)

    def hints(self) -> Sequence[annuli.CycleHint]:
        """None are sought without the exact equilibria, which an annulus needs."""
        return self._hints() if self.run(_interior_zeros) else ()

    def leak(self) -> Outcome:
        return self.attempt(edges.find_leak)

    def invariance(self) -> Outcome:
        return Failure("orbits leave the domain") if self.leak() else self.attempt(edges.find_invariance)

    def trap(self) -> Outcome:
        if self.attempt(traps.find_edge_escape):
            return Failure("orbits on an edge are unbounded")
        return self.using(self.invariance(), "invariance", traps.find_trap)

    def escape(self) -> Outcome:
        if self.trap():
            return Failure("orbits are bounded")
        return self.using(self.invariance(), "invariance", traps.find_escape)

    def persistence(self, region: Region = ()) -> Outcome:
        return self.using(self.trap(), "boundedness", limits.find_persistence, region)

    def extinction(self) -> Outcome:
        return self.using(self.trap(), "boundedness", witnesses.find_extinction)

    def no_cycles(self, region: Region = (), given: tuple[CycleTest, ...] = ()) -> Outcome:
        quick = self._quick_no_cycles(region, given)
        if quick or given or (not region and self._plain_cycle()):
            return quick
        arguments = region, certificate_of(self.trap()), ()
        solved = self.attempt(no_cycles.find_no_cycles, *arguments, no_cycles.Effort.SOLVED)
        if solved or (not region and self.hints()):
            return solved
        signed = self.attempt(no_cycles.find_no_cycles, *arguments, no_cycles.Effort.SIGNED)
        return signed or self.attempt(no_cycles.find_no_cycles, *arguments, no_cycles.Effort.PATHS) or signed

    def _quick_no_cycles(self, region: Region, given: tuple[CycleTest, ...]) -> Outcome:
        plain = self.attempt(no_cycles.find_no_cycles, region, None, given, no_cycles.Effort.QUICK)
        if plain or not self.trap():
            return plain
        return self.attempt(
            no_cycles.find_no_cycles, region, certificate_of(self.trap()), given, no_cycles.Effort.QUICK
        )

    def _plain_cycle(self) -> Outcome:
        persistence = self.persistence()
        sources = persistence and self.verified(OnlySources(certificate_of(persistence)))
        return sources or self.attempt(witnesses.find_centre)

    def cycle(self) -> Outcome:
        outcome: Outcome = Failure("no closed orbit was found")
        if self.no_cycles():
            return outcome
        if plain := self._plain_cycle():
            return plain
        for hint in self.hints()[:MOST_ANNULI]:
            if outcome := self.attempt(annuli.find_annulus, hint):
                break
        return outcome
