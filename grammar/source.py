"""A model's text, and places in it."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Source:
    """Decoded text whose lines end in a line feed, with the name that messages call it by."""

    text: str = field(repr=False)
    name: str = "<text>"

    def span(self, start: int, end: int) -> Span:
        return Span(self, start, end)


@dataclass(frozen=True)
class Span:
    """The characters `start` to `end` of a source. Lines and columns count from 1."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def source_line(self) -> str:
        return self.source.text[self.start - self.column + 1 :].partition("\n")[0]

    def to(self, last: Span) -> Span:
        return Span(self.source, self.start, last.end)


def normal_name(text: str) -> str:
    """One spelling for names that look alike: µ is μ, K₁ is K1, and an italic 𝑥 is x."""
    return unicodedata.normalize("NFKC", text)
