"""Document blocks as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

from ppm.grammar.errors import printable
from ppm.views.document import Block, Bullets, Equations, Figure, Heading, Inline, Paragraph, Table

WIDTH = 110
INDENT = "  "


def render(blocks: Iterable[Block]) -> str:
    lines: list[str] = []
    previous: Block | None = None
    for block in blocks:
        if isinstance(block, Figure):
            continue
        follows_on = isinstance(block, Bullets | Equations) and isinstance(previous, Paragraph)
        if previous is not None and not follows_on and not isinstance(previous, Heading):
            lines.append("")
        lines += _lines(block)
        previous = block
    return "\n".join(lines)


def inline_text(content: Inline) -> str:
    if isinstance(content, tuple):
        return "".join(map(inline_text, content))
    if isinstance(content, str):
        return printable(content)
    if getattr(content, "is_Matrix", False):
        return "[" + ", ".join("[" + ", ".join(map(inline_text, row)) + "]" for row in content.tolist()) + "]"
    return str(content).replace("**", "^")


def _lines(block: Block) -> list[str]:
    match block:
        case Heading(text, level):
            title = inline_text(text)
            return [title, ("=" if level == 1 else "-") * min(len(title), WIDTH)] if level <= 2 else [title]
        case Paragraph(text):
            return _wrapped(text, "", "")
        case Bullets(items):
            return [line for item in items for line in _wrapped(item, INDENT + "- ", INDENT + "  ")]
        case Equations(pairs):
            return [line for left, right in pairs for line in _wrapped((left, " = ", right), INDENT, INDENT * 3)]
        case Table(header, rows):
            cells = [[inline_text(cell) for cell in row] for row in (header, *rows)]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            return [(INDENT + "  ".join(map(str.ljust, row, widths))).rstrip() for row in cells]
    return []


def _wrapped(content: Inline, first: str, rest: str) -> list[str]:
    return textwrap.wrap(
        inline_text(content),
        WIDTH,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )
