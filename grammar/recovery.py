"""Reading on past a scenario that does not parse. Its braces show where it ends, so its body can be left out."""

from __future__ import annotations

import re
from dataclasses import replace

from ppm.grammar import syntax
from ppm.grammar.errors import ModelError
from ppm.grammar.layout import COMMENT_OR_STRING
from ppm.grammar.parser import parse_model
from ppm.grammar.source import Source

MOST_SKIPPED = 50  # each costs one more parse of the file
_SCENARIO = re.compile(r"\bscenario[^\S\n]+(?P<label>\w[\w.-]*)[\s;]*\{(?P<body>[^{}]*)\}")


def parse_past_scenarios(source: Source) -> syntax.File:
    """A scenario with a syntax error has that as its `mistake`, and no statements."""
    scenarios = list(_SCENARIO.finditer(COMMENT_OR_STRING.sub(lambda match: _blank(match[0]), source.text)))
    mistakes: dict[int, ModelError] = {}
    while True:
        try:
            file = parse_model(source)
            break
        except ModelError as error:
            found = next((s for s in scenarios if s.start("body") <= error._span.start <= s.end("body")), None)
            if found is None or found.start("label") in mistakes or len(mistakes) >= MOST_SKIPPED:
                raise
            mistakes[found.start("label")] = error
            text, (start, end) = source.text, found.span("body")
            source = replace(source, text=text[:start] + _blank(text[start:end]) + text[end:])
    statements = (
        replace(each, mistake=mistakes.get(each.name.span.start)) if isinstance(each, syntax.Scenario) else each
        for each in file.statements
    )
    return replace(file, statements=tuple(statements))


def _blank(text: str) -> str:
    return re.sub(".", " ", text)
