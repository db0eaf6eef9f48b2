"""Reads an XPPAUT `.ode` file: each line becomes statements, a note of what was left out, or a refusal."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ppm.grammar import syntax
from ppm.grammar.errors import ModelError
from ppm.grammar.formats.trees import Nodes, rewritten, unsupported
from ppm.grammar.formats.xppaut_formulas import parse_formula
from ppm.grammar.formats.xppaut_names import with_one_spelling
from ppm.grammar.formats.xppaut_options import Options, Setting
from ppm.grammar.layout import TO_ASCII
from ppm.grammar.source import Source, Span, normal_name
from ppm.grammar.syntax import Expression, Name, Statement

_NAME = r"[^\W\d]\w*"
_SETTING = re.compile(r"(?P<name>[^\s,=]+)(?: *= *(?P<value>[^\s,=]*))?")
_DEFINITION = re.compile(rf"(?P<derived>!)? *(?P<name>{_NAME}) *(?:\((?P<arguments>[^=]*)\))? *=")
_EQUATION = re.compile(rf"(?:(?P<name>{_NAME}) *'|[dD](?P<leibniz>{_NAME}) */ *[dD][tT]) *=")

# XPPAUT knows a keyword by its first letter or two.
_REFUSED = {
    "w": "noise (wiener)",
    "t": "tables (table)",
    "m": "Markov chains (markov)",
    "v": "integral equations (volterra)",
    "sp": "networks (special)",
    "so": "algebraic equations (solv)",
    "e": "external libraries (export)",
    "op": "option files (options)",
}
_LEFT_OUT = {"b": "the boundary conditions (bndry)", "on": "the choice of output columns (only)"}


def read_xppaut(source: Source) -> syntax.File:
    reader = _Reader(source, source.text.translate(TO_ASCII).replace("\\\n", "  "))
    for line in reader.lines():
        if not reader.read(line):
            break
    return reader.finished()


@dataclass
class _Reader:
    source: Source
    text: str  # the source with continued lines joined, offset for offset
    statements: list[Statement] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    options: Options = field(default_factory=Options)
    sets: list[tuple[Name, list[Setting]]] = field(default_factory=list)
    crossings: dict[str, str] = field(default_factory=dict)  # each event's condition, and its comparison

    def lines(self) -> Iterator[Span]:
        for line in re.finditer(
            r"(?m)^ *(?:(?P<comment>[#\"].*)|(?P<code>[^#\n]*[^#\n ]) *(?P<remark>#.*)?)$", self.text
        ):
            if line["code"]:
                yield self.source.span(*line.span("code"))
            elif re.match(r"#include\b", line["comment"]):
                raise unsupported("included files (#include)", self.source.span(*line.span("comment")))
            words = self.source.span(*line.span("comment" if line["comment"] else "remark")).text[1:].strip()
            if words:
                self.statements.append(syntax.Comment(words))

    def read(self, line: Span) -> bool:
        """Whether the file goes on after this line."""
        text = self._text(line)
        if text.startswith("@"):
            self.options.add(self._settings(self._from(line, 1)))
        elif re.match(r"0 *=", text):
            raise unsupported("algebraic equations", line)
        elif re.match(r"%|[^=]*\[[^\]]*\.\.", text):
            raise unsupported("arrays of more than two states", line)
        elif head := _EQUATION.match(text):
            name = self._name(line, head, "name" if head["name"] else "leibniz")
            self.statements.append(syntax.Equation(name, parse_formula(self._from(line, head.end()))))
        elif head := _DEFINITION.match(text):
            self._define(line, head)
        elif re.fullmatch(r"(?i)d|done\b.*", text):
            return False
        elif keyword := re.match(r"([A-Za-z]+) +", text):
            self._command(keyword[1].lower(), line, self._from(line, keyword.end()))
        else:
            raise ModelError("this line is not a statement of XPPAUT", line)
        return True

    def finished(self) -> syntax.File:
        whole = self.source.span(0, 0)
        states = [s.name for s in self.statements if isinstance(s, syntax.Equation)]
        if len(states) > 2:
            raise unsupported(f"more than two states: this model has {len(states)}", states[2].span)
        # In XPPAUT the last of several starts holds, and a state without one starts at zero.
        starts = {name.text.lower(): syntax.Init(name, Nodes(whole).number(0)) for name in states}
        starts |= {s.name.text.lower(): s for s in self.statements if isinstance(s, syntax.Init)}
        statements = [s for s in self.statements if not isinstance(s, syntax.Init)]
        statements += [*starts.values(), *self.options.statements(states, whole)]
        statements += [self._scenario(name, settings, states) for name, settings in self.sets]
        left_out = (*dict.fromkeys(self.left_out), *self.options.left_out())
        return syntax.File(whole, with_one_spelling(statements), left_out)

    def _define(self, line: Span, head: re.Match[str]) -> None:
        name, rest = self._name(line, head, "name"), self._from(line, head.end())
        arguments = (head["arguments"] or "").replace(" ", "")
        if arguments == "0":
            self.statements.append(syntax.Init(name, self._number(rest)))
        elif arguments.lower() == "t+1":
            raise unsupported("difference equations", name.span)
        elif arguments.lower() == "t":
            raise unsupported("integral equations", name.span, "in XPPAUT, u(t)=… defines one; call the argument s")
        elif head["arguments"] is None or re.fullmatch(rf"{_NAME}(,{_NAME})*", arguments):
            names = tuple(Name(name.span, normal_name(word)) for word in arguments.split(",") if word)
            self.statements.append(syntax.Let(name, names, parse_formula(rest)))
        else:
            raise ModelError("a function's arguments must be names", name.span)

    def _command(self, keyword: str, line: Span, rest: Span) -> None:
        def lookup(table: dict[str, str]) -> str | None:
            return table.get(keyword[:2]) or table.get(keyword[0])

        if construct := lookup(_REFUSED):
            raise unsupported(construct, line)
        if construct := lookup(_LEFT_OUT):
            self.left_out.append(construct)
        elif keyword[0] in "pni":
            self.statements += [self._declaration(keyword[0], setting) for setting in self._settings(rest)]
        elif keyword[0] == "a" and (head := re.match(r"(?P<name>[^\s=]+) *=", self._text(rest))):
            value = parse_formula(self._from(rest, head.end()))
            self.statements.append(syntax.Output(self._name(rest, head, "name"), value))
        elif keyword[0] == "g":
            self._event(rest)
        elif keyword[:2] == "se" and (head := re.fullmatch(r"(?P<name>[^\s{]+) *\{(?P<body>.*)\}", self._text(rest))):
            self.sets.append((self._name(rest, head, "name"), self._settings(self._part(rest, head, "body"))))
        else:
            raise ModelError("this line is not a statement of XPPAUT", line)

    def _declaration(self, letter: str, setting: Setting) -> Statement:
        if not re.fullmatch(_NAME, setting.name.text):
            hint = "a decimal has a point, not a comma" if setting.name.text[0].isdigit() else None
            raise ModelError(f"'{setting.name.text}' is not a name", setting.name.span, hint)
        if letter == "p":
            return syntax.Param(setting.name, setting.number(), None, "")
        return (
            syntax.Init(setting.name, setting.number())
            if letter == "i"
            else syntax.Let(setting.name, (), setting.number())
        )

    def _event(self, rest: Span) -> None:
        pattern = r"(?P<sign>[-+]?1|0) +\{? *(?P<condition>[^{}]*[^{} ]) *\}? *\{(?P<body>[^{}]*)\}"
        parts = re.fullmatch(pattern, self._text(rest))
        if not parts:
            raise ModelError("an event reads: global SIGN CONDITION {NAME=FORMULA; …}", rest)
        nodes, key = Nodes(rest), parts["condition"].replace(" ", "").lower()
        assignments = self._assignments(self._part(rest, parts, "body"))
        level = parse_formula(self._part(rest, parts, "condition"))
        is_difference = isinstance(level, syntax.Chain) and level.operators == ["-"]
        sides = level.operands if isinstance(level, syntax.Chain) and is_difference else [level, nodes.number(0)]
        comparison = self._comparison(parts["sign"], key, rest)
        self.statements.append(syntax.Reset(nodes.operate(comparison, *sides), assignments))

    def _comparison(self, sign: str, condition: str, place: Span) -> str:
        if sign != "0":
            self.crossings[condition] = "<=" if sign == "-1" else ">="
            return self.crossings[condition]
        # XPPAUT fires these on an exact zero, and when another event's jump changes the condition's sign. Beside an
        # event on the same condition, that is when this one's jump takes it back.
        if condition not in self.crossings:
            raise unsupported("events that fire only at an exact zero (global 0)", place)
        self.left_out.append("that a 'global 0' ignores a return across zero that is no jump")
        return {"<=": ">", ">=": "<"}[self.crossings[condition]]

    def _assignments(self, body: Span) -> tuple[syntax.Assignment, ...]:
        """XPPAUT assigns one after the other, and ppm all at once, so each formula gets the earlier ones put in."""
        assigned: dict[str, syntax.Assignment] = {}

        def current(name: Name) -> Expression:
            return assigned[name.text.lower()].value if name.text.lower() in assigned else name

        for count, part in enumerate(re.finditer(r"[^; ][^;]*", self._text(body))):
            place = self._part(body, part, 0)
            head = re.match(rf"(?P<name>{_NAME}) *=", part[0])
            if not head or count > 8:
                raise ModelError("an event holds a few assignments NAME=FORMULA", place)
            name, value = self._name(place, head, "name"), parse_formula(self._from(place, head.end()))
            assigned[name.text.lower()] = syntax.Assignment(name, rewritten(value, current))
        return tuple(assigned.values())

    def _scenario(self, name: Name, settings: list[Setting], states: list[Name]) -> Statement:
        kinds: dict[str, type[syntax.Assignment]] = {state.text.lower(): syntax.Init for state in states}
        kinds |= {s.name.text.lower(): syntax.Set for s in self.statements if isinstance(s, syntax.Param)}
        known = {s.name.text.lower(): s for s in settings if s.name.text.lower() in kinds}
        if others := [s.name.text for s in settings if s.name.text.lower() not in kinds]:
            self.left_out.append(f"the options {', '.join(others)} of the set {name.text}")
        label = Name(name.span, re.sub(r"^\W|[^\w.-]", "_", name.text))
        return syntax.Scenario(label, "", tuple(kinds[key](s.name, s.number()) for key, s in known.items()))

    def _settings(self, span: Span) -> list[Setting]:
        return [
            Setting(self._name(span, found, "name"), found["value"] or "", self._part(span, found, 0))
            for found in _SETTING.finditer(self._text(span))
        ]

    def _number(self, span: Span) -> Expression:
        return Setting(Name(span, ""), self._text(span).strip(), span).number()

    def _text(self, span: Span) -> str:
        return self.text[span.start : span.end]

    def _from(self, span: Span, offset: int) -> Span:
        return self.source.span(span.start + offset, span.end)

    def _part(self, span: Span, found: re.Match[str], group: str | int) -> Span:
        return self.source.span(span.start + found.start(group), span.start + found.end(group))

    def _name(self, span: Span, found: re.Match[str], group: str) -> Name:
        return Name(self._part(span, found, group), normal_name(found[group]))
