"""XPPAUT ignores case, so each name gets the spelling of its declaration."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from ppm.grammar import syntax
from ppm.grammar.errors import ModelError
from ppm.grammar.formats.trees import fresh_name, unsupported
from ppm.grammar.syntax import Name, Statement

_PREDEFINED = {"t": "t", "pi": "pi"}


def with_one_spelling(statements: Sequence[Statement]) -> tuple[Statement, ...]:
    declared = [s.name for s in statements if isinstance(s, syntax.Equation | syntax.Param | syntax.Let)]
    for name in declared:
        if name.text.lower() in _PREDEFINED:
            raise ModelError(f"{name.text} is predefined: XPPAUT ignores case", name.span, "choose another name")
    states = {s.name.text.lower() for s in statements if isinstance(s, syntax.Equation)}
    for reset in (s for s in statements if isinstance(s, syntax.Reset)):
        for name in (a.name for a in reset.assignments if a.name.text.lower() not in states):
            raise unsupported(f"events that change a parameter or an option ({name.text})", name.span)
    spellings = _extended(_PREDEFINED, declared)
    return tuple(_respelt(statement, spellings) for statement in statements)


def _extended(spellings: Mapping[str, str], names: Sequence[Name]) -> dict[str, str]:
    keys = {name.text.lower() for name in names} | set(spellings)

    def spelling(own: str) -> str:
        return fresh_name(own, lambda text: text != own and text.lower() in keys)

    return {**spellings, **{name.text.lower(): spelling(name.text) for name in reversed(names)}}


def _respelt(part: Any, spellings: Mapping[str, str]) -> Any:
    match part:
        case Name():
            return Name(part.span, spellings.get(part.text.lower(), part.text))
        case syntax.Output():
            return syntax.Output(
                Name(part.name.span, fresh_name(part.name.text, lambda _: False)), _respelt(part.value, spellings)
            )
        case syntax.Scenario():
            return dataclasses.replace(part, statements=_respelt(part.statements, spellings))
        case syntax.Let():
            inside = _extended(spellings, part.arguments)
            return syntax.Let(_respelt(part.name, spellings), *_respelt((part.arguments, part.value), inside))
        case tuple() | list():
            return type(part)(_respelt(item, spellings) for item in part)
    if not dataclasses.is_dataclass(part) or isinstance(part, syntax.Span | type):
        return part
    return type(part)(*(_respelt(getattr(part, f.name), spellings) for f in dataclasses.fields(part)))
