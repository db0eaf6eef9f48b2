"""Text to a syntax tree."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, UnexpectedCharacters, UnexpectedToken

from ppm.grammar import limits
from ppm.grammar.errors import ModelError
from ppm.grammar.expressions import ExpressionBuilder
from ppm.grammar.layout import prepare
from ppm.grammar.mistakes import explain
from ppm.grammar.source import Source, Span
from ppm.grammar.statements import StatementBuilder
from ppm.grammar.syntax import Expression, File


class Grammar:
    """`.lark` files of this folder, read as one. The tables are built once; each parse has its own builder."""

    def __init__(self, files: tuple[str, ...], starts: list[str], builder: type[ExpressionBuilder]) -> None:
        self._builder = builder
        self._dispatch = _Dispatch(builder)
        rules = "\n".join(Path(__file__).with_name(file).read_text(encoding="utf-8") for file in files)
        self._lark = Lark(rules, parser="lalr", start=starts, transformer=self._dispatch)

    def parse(
        self,
        span: Span,
        start: str,
        explain: Callable[[Span, str, int, set[str]], ModelError],
        text: str | None = None,
    ) -> Any:
        """`explain(span, prepared text, offset of the mistake in it, expected terminals)` words a syntax error.

        `text` stands for the span's characters, one for one, where they are not laid out as a model is.
        """
        text = prepare(span.source, span.start, span.end) if text is None else text
        builder = self._dispatch.current.builder = self._builder(span.source, span.start)
        parser = self._lark.parse_interactive(text, start)
        try:
            for count, token in enumerate(parser.iter_parse()):
                if count > limits.TOKENS:
                    message = f"the text has more than the limit of {limits.TOKENS:,} words and signs"
                    raise ModelError(message, builder.span(token))
            return parser.feed_eof()
        except UnexpectedCharacters as error:
            offset, expected = error.pos_in_stream or 0, set(error.allowed or ())
        except UnexpectedToken as error:
            offset = len(text) if error.token.type == "$END" else error.token.start_pos or 0
            expected = set(error.expected)
        finally:
            del self._dispatch.current.builder
        raise explain(span, text, offset, expected)


class _Dispatch:
    """What Lark calls as it reduces a rule: the method of that name on the builder of this thread's parse."""

    def __init__(self, builder: type) -> None:
        self._builder = builder
        self.current = threading.local()

    def __getattr__(self, rule: str) -> Callable[[list[Any]], Any]:
        if rule.startswith("_"):
            raise AttributeError(rule)
        method = getattr(self._builder, rule)
        return lambda children: method(self.current.builder, *children)


@cache
def _grammar() -> Grammar:
    return Grammar(("ppm.lark",), ["model", "expression"], StatementBuilder)


def parse_model(source: Source) -> File:
    return _grammar().parse(source.span(0, len(source.text)), "model", explain)


def parse_expression(span: Span) -> Expression:
    return _grammar().parse(span, "expression", explain)
