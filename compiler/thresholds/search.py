"""The whole search for closed forms, within a budget. Each job runs where it can be stopped, and fails alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar, get_args

from ppm.compiler.algebra.rational import without_constant_choices
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.expr import PIECEWISE_OPS, X, Y, variables, walk
from ppm.compiler.system import System
from ppm.compiler.thresholds.family import rational_family
from ppm.compiler.thresholds.findings import Found, Job, Kind, Threshold
from ppm.compiler.thresholds.nonrational import nonrational_jobs
from ppm.compiler.thresholds.polynomials import TooLarge
from ppm.compiler.thresholds.rational import rational_jobs

T = TypeVar("T")

# No job may take more than this share of what is left, so that one hard branch does not starve the rest.
SHARE = 1 / 3


class _Runner:
    def __init__(self, seconds: float) -> None:
        self.seconds = self.left = seconds
        self.unfinished: dict[str, list[str]] = {}

    def run(self, subject: str, work: Callable[[], T]) -> T | None:
        share = Budget(self.left * SHARE, subject)
        try:
            return share.run_stoppable(work)
        except OverBudget as error:
            ran_out = share.remaining < share.seconds / 2 and not isinstance(error, TooLarge)
            reason = f"within the budget of {self.seconds:g} s" if ran_out else "as the formulas grow too large"
            self.unfinished.setdefault(reason, []).append(subject)
            return None
        finally:
            self.left -= share.seconds - share.remaining

    def can_finish(self, subject: str, work: Callable[[], object]) -> bool:
        """A trial of work whose result cannot be sent back from another process."""
        return bool(self.run(subject, lambda: bool([work()])))


def search(system: System, free: Sequence[str], name: str | None, seconds: float) -> Found:
    """The closed forms in the `free` parameters, solved for `name`."""
    runner, found = _Runner(seconds), Found()
    for subject, work in _jobs(system, free, name, runner):
        found.extend(runner.run(subject, work) or Found())
    for reason, subjects in runner.unfinished.items():
        found.missing.append(f"Not found {reason}: {'; '.join(subjects)}.")
    if runner.unfinished or any("too long" in sentence for sentence in found.missing):
        found.missing.append("Fixing some parameters makes the work smaller.")
    thresholds, implicit = _in_order(found.thresholds), _in_order(found.implicit)
    # Several branches may hold the same point.
    return Found(list(dict.fromkeys(found.equilibria)), thresholds, implicit, list(dict.fromkeys(found.missing)))


def _jobs(system: System, free: Sequence[str], name: str | None, runner: _Runner) -> Iterator[Job]:
    parts = walk(without_constant_choices(system.bound_equations(free)))
    if any(part.op in PIECEWISE_OPS and {X, Y} & set(variables([part])) for part in parts):
        reason = "The equations are piecewise, so no formula holds throughout. Give each piece as a model of its own."
        yield "the pieces", lambda: Found(missing=[reason])
    elif runner.can_finish("the equilibria and thresholds", lambda: rational_family(system, free)):
        family = rational_family(system, free)
        if family:
            yield from rational_jobs(family, name, runner.can_finish)
        else:
            yield from nonrational_jobs(system, free, name, runner.run)


def _in_order(thresholds: list[Threshold]) -> list[Threshold]:
    """By kind. A branch that runs into a blown-up point changes that point's type, and is listed there."""
    blown_up = [(t.condition, t.point) for t in thresholds if t.kind == "blow-up"]
    kept: dict[object, Threshold] = {}
    for t in thresholds:
        if t.kind == "blow-up" or (t.condition, t.point) not in blown_up:
            kept.setdefault((t.kind, t.condition, t.also, t.point, t.where), t)
    return sorted(kept.values(), key=lambda threshold: get_args(Kind).index(threshold.kind))
