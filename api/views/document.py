"""What a result says, apart from how it is shown: the same blocks become terminal text, HTML and LaTeX.

A `str` is always plain text, which each renderer escapes. Mathematics is a SymPy object.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

# Plain text, a SymPy object, or a tuple of them that run together.
Inline: TypeAlias = Any


@dataclass(frozen=True)
class Heading:
    text: Inline
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: Inline


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Inline]


@dataclass(frozen=True)
class Equations:
    """Displayed lines `left = right`; the right side may be a matrix."""

    lines: Sequence[tuple[Inline, Inline]]


@dataclass(frozen=True)
class Table:
    header: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]


@dataclass(frozen=True)
class Figure:
    """`draw()` returns Matplotlib axes on a new figure. A terminal shows nothing for it."""

    draw: Callable[[], Any]
    caption: Inline


Block: TypeAlias = Heading | Paragraph | Bullets | Equations | Table | Figure


def number_text(value: float, digits: int = 6) -> str:
    return f"{value + 0.0:.{digits}g}"


def point_text(point: Sequence[float], digits: int = 6) -> str:
    return f"({number_text(point[0], digits)}, {number_text(point[1], digits)})"


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """'no cycles', '1 cycle', '2 cycles'."""
    return f"{count or 'no'} {singular if count == 1 else plural or singular + 's'}"
