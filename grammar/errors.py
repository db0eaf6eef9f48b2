"""The errors that users see, and the one way a mistake in a text is shown."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ppm.grammar.source import Span

EXCERPT_WIDTH = 100


class InputError(ValueError):
    """A request that ppm cannot take: a wrong argument, or a model that the analysis does not apply to."""


class ComputationError(RuntimeError):
    """A valid request that could not be carried out."""


class ModelError(InputError):
    """A mistake in a model's text, with its place and, where there is one, the likely fix."""

    def __init__(self, message: str, span: Span, hint: str | None = None) -> None:
        self.message = message
        self.hint = hint
        self.file = span.source.name
        self.line = span.line
        self.column = span.column
        self._span = span
        place = printable(f"{self.file}:{self.line}:{self.column}: {message}")
        super().__init__("\n".join([place, *_excerpt(span), *([f"  hint: {printable(hint)}"] if hint else [])]))

    def __reduce__(self) -> tuple[Any, ...]:
        return ModelError, (self.message, self._span, self.hint)


def printable(text: str) -> str:
    """The text with a visible stand-in for each character that a terminal would obey or hide."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " if c.isspace() else "�" for c in text)


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    names = list(known)
    close = [name for name in names if name.lower() == word.lower()] or get_close_matches(word, names, n=1)
    return f"did you mean '{close[0]}'?" if close else None


def _excerpt(span: Span) -> list[str]:
    line, offset = span.source_line, span.column - 1
    if not line.strip():
        return []
    skipped = max(0, offset - EXCERPT_WIDTH // 2) if len(line) > EXCERPT_WIDTH else 0
    shown = line[skipped : skipped + EXCERPT_WIDTH]
    offset -= skipped
    width = max(1, min(span.end - span.start, len(shown) - offset))
    gutter = f"  {span.line} | "
    return [gutter + printable(shown), " " * (len(gutter) - 2) + "| " + " " * offset + "^" * width]
