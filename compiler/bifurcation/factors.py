"""The factors of any field's equations, with each part that is not rational taken for one more unknown.

The branches of x·F = y·G = 0 cross one another, and those of x²·F = 0 are double. Those of one pair of factors are
mostly simple curves, which are easy to follow.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ppm.compiler.algebra.rational import rational_form
from ppm.compiler.budget import OverBudget
from ppm.compiler.expr import CONDITION_OPS, Expr, variables, walk
from ppm.compiler.system import System

MOST_TERMS = 200
LARGEST_EXPANDED_POWER = 12


@dataclass(frozen=True)
class Factors:
    first: tuple[Expr, ...]
    second: tuple[Expr, ...]
    poles: tuple[Expr, ...] = ()

    def pairs(self) -> list[tuple[Expr, Expr]]:
        return [(f, g) for f in self.first for g in self.second if f not in self.second and g not in self.first]

    @property
    def shared(self) -> list[Expr]:
        return [f for f in self.first if f in self.second]


def factors_of(equations: Sequence[Expr]) -> Factors:
    """Factors without a state are left out, and an equation that does not split keeps its written form."""
    try:
        form = rational_form(equations, _unknowns(equations))
    except OverBudget:
        form = None
    if form is None or max(map(len, form.numerators)) > MOST_TERMS or not all(form.numerators):
        return Factors((equations[0],), (equations[1],))
    ring, poles = form.ring, tuple(map(form.ring.to_expr, form.poles))
    split = [[(ring.to_expr(factor), power) for factor, power in ring.factors(top)] for top in form.numerators]
    found = []
    for equation, own, other in zip(equations, split, split[::-1], strict=True):
        kept = tuple(factor for factor, _ in own if factor not in poles and _has_state(factor))
        whole = len(own) == len(kept) == 1 and own[0][1] == 1 and own[0] not in other
        found.append((equation,) if whole else kept)
    return Factors(found[0], found[1], poles)


def open_edges(system: System) -> list[tuple[int, Expr]]:
    """The ends of the states' ranges that do not belong to the domain, each with its state's index."""
    ends = [((s.bounds.low, s.bounds.low_open), (s.bounds.high, s.bounds.high_open)) for s in system.states]
    return [(k, end) for k, pair in enumerate(ends) for end, is_open in pair if is_open and end is not None]


def _unknowns(equations: Sequence[Expr]) -> list[Expr]:
    """The largest parts that are not rational operations."""
    needed, found = set(equations), []
    for current in reversed(walk(equations)):
        if current not in needed or current.op in ("number", *CONDITION_OPS):
            continue
        if current.op in ("add", "sub", "mul", "div", "neg") or (
            current.op == "pow" and _is_small_whole(current.args[1])
        ):
            needed.update(current.args)
        else:
            found.append(current)
    return found


def _is_small_whole(exponent: Expr) -> bool:
    return exponent.op == "number" and exponent.value.denominator == 1 and abs(exponent.value) <= LARGEST_EXPANDED_POWER


def _has_state(expr: Expr) -> bool:
    return any(variable.op == "state" for variable in variables([expr]))
