"""What the writers of other languages share: names that are legal there, and formulas split into assignments."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field

from ppm.compiler.expr import CONDITION_OPS, Expr, X, Y, outside_branches, param, walk
from ppm.compiler.printing import to_text
from ppm.compiler.system import Interval, System

Dialect = Callable[[Expr, list[str]], str | None]

SHARED_LENGTH = 24  # a repeated subexpression longer than this gets a name
LONGEST_FORMULA = 150


@dataclass
class Names:
    """Hands out distinct ASCII names that avoid `reserved`."""

    reserved: Collection[str]
    longest: int = 60
    ignore_case: bool = False
    renamed: dict[str, str] = field(default_factory=dict)
    _taken: set[str] = field(default_factory=set)

    def claim(self, wanted: str) -> str:
        stem = re.sub(r"^[^A-Za-z]*", "", "".join(map(_spelt_out, wanted))) or "v"
        name, count = stem[: self.longest], 1
        while (key := name.lower() if self.ignore_case else name) in self._taken or key in self.reserved:
            count += 1
            name = f"{stem[: self.longest - len(str(count)) - 1]}_{count}"
        self._taken.add(key)
        if name != wanted:
            self.renamed.setdefault(wanted, name)
        return name


class Listing:
    """The formulas of one system in one language."""

    def __init__(self, system: System, names: Names, dialect: Dialect) -> None:
        self.system, self.names, self.dialect = system, names, dialect
        self.states = names.claim(system.state_names[0]), names.claim(system.state_names[1])
        self.parameters = [names.claim(name) for name in system.parameter_names]
        self._variables = {X: self.states[0], Y: self.states[1]}
        self._variables |= dict(zip(map(param, system.parameter_names), self.parameters, strict=True))
        self._parts = {value: names.claim(name) for name, value in system.definitions if value.args}
        self._defined = set(self._parts)

    def text(self, expr: Expr) -> str:
        return to_text(expr, names=self._variables, dialect=self.dialect)

    def split(self, roots: Sequence[Expr], lazy: bool = False) -> tuple[list[tuple[str, str]], list[str]]:
        """Assignments (name, formula) in order, and the roots in terms of them.

        In a `lazy` language an undefined value is an error, so nothing is moved out of a branch.
        """
        order = walk(roots)
        uses = Counter([*roots, *(arg for current in order for arg in current.args)])
        movable = outside_branches(roots) if lazy else set(order)
        named, assignments = dict(self._variables), []
        for current in order:
            if not current.args or current not in movable or current.op in CONDITION_OPS:
                continue
            text = to_text(current, names=named, dialect=self.dialect)
            if current in self._defined or len(text) > (SHARED_LENGTH if uses[current] > 1 else LONGEST_FORMULA):
                if current not in self._parts:
                    self._parts[current] = self.names.claim(f"u{len(self._parts) + 1}")
                named[current] = self._parts[current]
                assignments.append((named[current], text))
        return assignments, [to_text(root, names=named, dialect=self.dialect) for root in roots]

    def renamings(self) -> list[str]:
        own = {*self.system.state_names, *self.system.parameter_names, *(o.name for o in self.system.outputs)}
        pairs = [f"{old} is called {new}" for old, new in self.names.renamed.items() if old in own]
        return [f"Here {', '.join(pairs)}."] if pairs else []


def not_carried(system: System, *, keeps_scenarios: bool = False) -> Iterator[str]:
    """What the model says that only a .ppm file can hold."""
    if any(s.bounds != Interval() for s in system.states):
        yield "the states' bounds"
    if any(p.admissible != Interval() for p in system.parameters):
        yield "the parameters' ranges"
    if system.scenarios and not keeps_scenarios:
        yield "the scenarios"
    if system.claims or any(scenario.claims for scenario in system.scenarios):
        yield "the claims"


def _spelt_out(letter: str) -> str:
    """α is alpha, and é is e."""
    if letter.isascii():
        return letter
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split(" WITH ")[0].split()
    return re.sub(r"\W", "", words[-1].title() if "CAPITAL" in words else words[-1].lower()) if words else "_"
