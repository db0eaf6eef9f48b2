"""The text that the parser sees: comments, the insides of strings and the ends of continued lines are blanked, and
typographic signs are made ASCII. Each character keeps its offset, so a token's place is its place in the source."""

from __future__ import annotations

import re

from ppm.grammar import limits
from ppm.grammar.errors import ModelError
from ppm.grammar.source import Source

_LOOKALIKES = {
    "-": "−–—‐‑‒﹣－",
    "+": "＋",
    "*": "·×⋅∗∙•⨯＊",
    "/": "÷∕⁄／",
    "'": "′’‘´ʹʼ`＇",
    "=": "＝",
    "^": "ˆ＾",
    "(": "（",
    ")": "）",
    ",": "，",
    " ": "\t\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000",
}
TO_ASCII = {ord(sign): plain for plain, signs in _LOOKALIKES.items() for sign in signs}

COMMENT_OR_STRING = re.compile(r'#.*|"(?:\\.|[^"\\\n])*"|[“”„](?:\\.|[^"“”\\\n])*["“”]|(?P<unclosed>["“”„])')
_BRACKET = re.compile(r"[(\[)\]]")
_TRAILING_OPERATOR = re.compile(r"([-+*/^,=<>≤≥]|\b(and|or|not|if|then|else))$")
_STATEMENT_START = re.compile(
    r" *(\w+ *' *=|d\w+ */ *dt *=|"
    r"(model|state|param|let|init|view|output|scenario|set|expect) +(?!(and|or|then|else|in)\b)[\w\"]|})"
)


def prepare(source: Source, start: int = 0, end: int | None = None) -> str:
    """The source, or its part from `start` to `end`, as logical lines."""

    def blanked(match: re.Match[str]) -> str:
        if match["unclosed"]:
            place = source.span(start + match.start(), start + match.end())
            raise ModelError("this quotation is not closed on its line", place, 'end it with "')
        return " " * len(match[0]) if match[0].startswith("#") else '"' + "_" * (len(match[0]) - 2) + '"'

    return _joined(COMMENT_OR_STRING.sub(blanked, source.text[start:end]).translate(TO_ASCII), source, start)


def without_comments(text: str) -> str:
    """A claim that may span several lines, on one."""
    return " ".join(re.sub("#.*", "", text).split())


def _joined(text: str, source: Source, offset: int) -> str:
    pieces: list[str] = []
    open_brackets: list[int] = []
    continued = False
    for line in text.split("\n"):
        if pieces and line.strip() and _STATEMENT_START.match(line):
            # A line that plainly starts a statement shows that the one before was left unfinished.
            _require_closed(open_brackets, source)
            continued = False
        if pieces:
            pieces.append(" " if continued else "\n")
        pieces.append(line)
        _track_brackets(line, offset, open_brackets, source)
        if line.strip():
            continued = bool(open_brackets or _TRAILING_OPERATOR.search(line.rstrip()[-8:]))
        offset += len(line) + 1
    _require_closed(open_brackets, source)
    return "".join(pieces)


def _track_brackets(line: str, offset: int, open_brackets: list[int], source: Source) -> None:
    # Any closing bracket ends any opening one, as in the interval [0, 1).
    for bracket in _BRACKET.finditer(line):
        at = offset + bracket.start()
        if bracket[0] in "([":
            open_brackets.append(at)
            if len(open_brackets) > limits.NESTING:
                raise ModelError(f"brackets nest deeper than the limit of {limits.NESTING}", source.span(at, at + 1))
        elif open_brackets:
            open_brackets.pop()
        else:
            raise ModelError(f"this '{bracket[0]}' closes nothing", source.span(at, at + 1))


def _require_closed(open_brackets: list[int], source: Source) -> None:
    if open_brackets:
        place = source.span(open_brackets[-1], open_brackets[-1] + 1)
        raise ModelError(f"this '{place.text}' is never closed", place)
