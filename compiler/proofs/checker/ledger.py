"""The record of one verification. A fact enters it only by being decided, so what is printed is what was checked."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from ppm.compiler.proofs.certificates import Bounds
from ppm.compiler.proofs.flow import Flow, Region, closure, inside
from ppm.compiler.proofs.functions import STATES, Condition, Function, Pair, Place


class Rejected(Exception):
    """A certificate does not hold. `point` is where one of its inequalities fails."""

    def __init__(self, reason: str, point: Place | None = None) -> None:
        super().__init__(reason)
        self.point = point


@dataclass(frozen=True)
class Entry:
    text: str
    formula: tuple[str, Function] | None = None


@dataclass
class Ledger:
    flow: Flow
    certificate: Any
    verify: Callable[[Any], Ledger]
    method: str = ""
    entries: list[Entry | Ledger] = field(default_factory=list)

    def premise(self, certificate: Any) -> None:
        self.entries.append(self.verify(certificate))

    def note(self, text: str) -> None:
        """A definition, or the step of reasoning that joins the facts."""
        self.entries.append(Entry(text))

    def insist(self, holds: object, text: str) -> None:
        """A condition of validity that is not worth printing."""
        if not holds:
            raise Rejected(f"it is not so that {text}")

    def confirm(self, holds: object, text: str) -> None:
        self.insist(holds, text)
        self.note(text)

    def require(
        self, claim: Condition, where: Iterable[Condition], text: str, formula: tuple[str, Function] | None = None
    ) -> None:
        """Decide that the claim holds at every point that meets the conditions."""
        where = list(where)
        self.require_silently(claim, where, text)
        self.entries.append(Entry(f"{text} {self._place(where)}", formula))

    def require_silently(self, claim: Condition, where: Iterable[Condition], text: str) -> None:
        if point := self.flow.find(*where, claim.negated()):
            raise Rejected(f"{text} fails at {self.flow.words.point(point)}", point)

    def require_no_poles(self, where: list[Condition]) -> None:
        for pole in self.flow.poles:
            if point := self.flow.find(*where, pole.equals(0)):
                raise Rejected(f"the field is undefined at {self.flow.words.point(point)}", point)
        if self.flow.poles:
            self.note(f"no denominator is zero {self._place(where)}")

    def require_within(self, region: Iterable[Function], box: Bounds) -> None:
        where = closure(region)
        for side in box_region(box):
            self.require_silently(side >= 0, where, self.flow.words.condition(side >= 0))

    def require_convex(self, region: Region) -> None:
        """Each function is a concave polynomial, and the region is not empty."""
        for function in region:
            self.insist(function.is_polynomial and is_concave(self.flow, function), "the region is plainly convex")
        self.insist(self.flow.find(*inside(region)), "the region has a point")

    def rescaled(self, region: Region) -> Pair:
        """A polynomial field that has the same orbits, with their direction, on a convex region."""
        flow = self.flow
        self.require_convex(region)
        self.require_no_poles(inside(region))
        if point := flow.find(*inside(region), flow.speed.equals(0)):
            raise Rejected(f"a curve of equilibria passes through {flow.words.point(point)}", point)
        polynomial = flow.oriented(region)
        if flow.speed.uses(0) or flow.speed.uses(1):
            factor = flow.words((1 if polynomial == flow.essential else -1) * flow.speed**-1)
            self.note(f"time is rescaled by {factor} > 0, which keeps the orbits and makes the field polynomial")
        return polynomial

    def _place(self, where: list[Condition]) -> str:
        open_domain, closed_domain = inside(self.flow.domain), closure(self.flow.domain)
        others = self.flow.words.conditions(c for c in where if c not in open_domain and c not in closed_domain)
        if not self.flow.domain or not any(c in where for c in open_domain + closed_domain):
            return f"where {others}" if others else "everywhere"
        domain = "inside the domain" if any(c in where for c in open_domain) else "in the domain"
        return f"{domain} where {others}" if others else domain


def box_region(box: Bounds) -> Region:
    return tuple(side for s, (low, high) in zip(STATES, box, strict=True) for side in (s - low, high - s))


def is_concave(flow: Flow, polynomial: Function) -> bool:
    (xx, xy), (_, yy) = (slope.gradient() for slope in polynomial.gradient())
    return polynomial.is_linear or not any(flow.find(wrong) for wrong in (xx > 0, yy > 0, xy * xy > xx * yy))
