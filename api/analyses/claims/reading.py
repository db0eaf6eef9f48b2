"""What a parsed claim asks of a model: its count, its subject, and the values of its clauses."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ppm.analyses.claims.numbers import Stated, Value
from ppm.analyses.claims.outcomes import Count, Truth
from ppm.compiler.expr import ZERO, Expr, variables
from ppm.compiler.scope import Scope
from ppm.compiler.system import System
from ppm.compiler.wellformed import check_values
from ppm.grammar import syntax
from ppm.grammar.claims import Claim, Place, Relation
from ppm.grammar.errors import ModelError, did_you_mean
from ppm.grammar.syntax import Name
from ppm.views.document import number_text

_NUMERALS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_SINGULARS = {"equilibria": "equilibrium", "foci": "focus", "centre": "center", "centres": "center"}
_FILLERS = ("a", "an", "the", "limit", "bifurcation", "bifurcations", "exactly", "asymptotically")


class Condition(NamedTuple):
    name: str
    relation: str
    stated: Stated


@dataclass
class Reading:
    claim: Claim
    system: System
    negated: bool = False
    count: Count | None = None  # as written
    words: list[Name] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._scope = Scope.of(self.system)
        self.words = [word for word in self.claim.words if word.text not in _FILLERS]
        self.negated = self.take("not") is not None
        bound = self.take("at least", "at most")
        if self.words and (self.words[0].text.isdecimal() or self.words[0].text in (*_NUMERALS, "unique")):
            text = self.words.pop(0).text
            number = 1 if text == "unique" else int(text[:9]) if text.isdecimal() else _NUMERALS.index(text)
            self.count = Count(number) if bound == "at least" else Count(0 if bound else number, number)
        elif bound:
            raise ModelError(f"a number must follow '{bound}'", self.claim.span)

    @property
    def wanted(self) -> Count:
        return self.count or Count(1)

    def take(self, *choices: str) -> str | None:
        """Remove the first word if it is one of the choices."""
        return self.words.pop(0).text if self.words and self.words[0].text in choices else None

    def subject(self, known: Collection[str]) -> str | None:
        """Remove the longest of the known phrases that the words end with, in the singular or the plural."""
        for start in range(len(self.words)):
            phrase = " ".join(word.text for word in self.words[start:]).replace("-", " ")
            *first, last = phrase.split() or [""]
            for form in (last, _SINGULARS.get(last, last.removesuffix("s"))):
                for name in known:
                    if name.replace("-", " ") == " ".join([*first, form]):
                        del self.words[start:]
                        return name
        return None

    def adjectives(self, known: Collection[str]) -> list[str]:
        for word in self.words:
            if word.text not in known:
                hint = did_you_mean(word.text, known) or (f"choose from {', '.join(known)}" if known else None)
                raise ModelError(f"the word '{word.text}' does not fit here", word.span, hint)
        return [word.text for word in self.words]

    def allow(self, *keywords: str) -> None:
        for name, clause in self.claim.clauses.items():
            if name not in keywords:
                hint = f"it takes {', '.join(keywords)}" if keywords else None
                raise ModelError(f"'{name}' does not go with this claim", clause.keyword.span, hint)

    def content(self, keyword: str, kind: Any, example: str, required: bool = False) -> Any:
        clause = self.claim.clauses.get(keyword)
        if clause is None and not required:
            return None
        if clause is None or not isinstance(clause.content, kind):
            place = clause.keyword.span if clause else self.claim.span
            raise ModelError(f"this claim needs a clause such as '{keyword} {example}'", place)
        return clause.content

    def place(self, keyword: str, required: bool = False) -> tuple[Stated, Stated] | None:
        place = self.content(keyword, Place, "(1, 0.5)", required)
        if place is None:
            return None
        if place.coordinates:
            return self.stated(place.coordinates[0]), self.stated(place.coordinates[1])
        if place.word != "origin":
            raise ModelError("a point is needed here", place.span)
        return Stated(ZERO, None), Stated(ZERO, None)

    def relations(self, keyword: str, known: Collection[str], required: bool = False) -> tuple[Relation, ...]:
        relations = self.content(keyword, tuple, f"{next(iter(known), 'a')} = 0.5", required) or ()
        for name in (relation.name for relation in relations if relation.name.text not in known):
            alike = [other for other in known if ("/" in other) == ("/" in name.text)] or known
            hint = did_you_mean(name.text, alike) or f"there are {', '.join(alike) or 'none'}"
            raise ModelError(f"'{name.text}' cannot be claimed here", name.span, hint)
        return relations

    def conditions(self, keyword: str, known: Collection[str]) -> list[Condition]:
        return [Condition(r.name.text, r.operator, self.stated(r.value)) for r in self.relations(keyword, known)]

    def stated(self, written: syntax.Expression) -> Stated:
        """It may use the parameters, at their values in the scenario."""
        value = self.system.bind(self.formula(written))
        if variables([value]):
            raise ModelError("a number is needed here, but this depends on the state", written.span)
        check_values([value], {}, {value: written.span} if value.args else {})
        return Stated.of(written, value)

    def formula(self, written: syntax.Expression) -> Expr:
        return self._scope.quantity(written)

    def region(self, keyword: str) -> Expr | None:
        written = self.content(keyword, syntax.Expression, "x < y")
        return written and self._scope.condition(written)

    def function(self, keyword: str) -> Expr | None:
        written = self.content(keyword, syntax.Expression, "1/(x*y)")
        return written and self.formula(written)


def is_at(place: tuple[Stated, Stated] | None, coordinates: list[Value]) -> list[Truth]:
    return [stated.compare("=", value) for stated, value in zip(place or (), coordinates, strict=False)]


def meets(conditions: list[Condition], values: Mapping[str, Value]) -> list[Truth]:
    return [condition.stated.compare(condition.relation, values[condition.name]) for condition in conditions]


def values_text(conditions: list[Condition], values: Mapping[str, Value]) -> str:
    """The true values of what the conditions speak of, as in ' with trace = -0.336'."""
    parts = {condition.name: _value_text(condition.name, values[condition.name].number) for condition in conditions}
    return f" with {', '.join(parts.values())}" if parts else ""


def _value_text(name: str, number: float | None) -> str:
    if number is None:
        return f"no {name}"
    return f"{name} not computed" if math.isnan(number) else f"{name} = {number_text(number, 10)}"
