"""Find the formulas in a result's sentences, which are written for a terminal, so that a document can typeset them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate

from ppm.compiler.expr import SMOOTH_FUNCTIONS
from ppm.grammar.errors import ModelError
from ppm.grammar.parser import parse_expression
from ppm.grammar.source import Source
from ppm.grammar.syntax import Expression, names_in
from ppm.views.document import Block, Bullets, Equations, Figure, Heading, Inline, Paragraph, Table
from ppm.views.typesetting import notation
from ppm.views.typesetting.characters import GREEK
from ppm.views.typesetting.formulas import typeset
from ppm.views.typesetting.notation import Math

SHORT_FRACTION = 16  # on its own in a sentence, it is written with a slash

_BUILT_IN = {*SMOOTH_FUNCTIONS, "abs", "sign", "min", "max", "pi"}
_OPERAND = r"(?:[-(]|\w++\()*+(?:\d++(?:\.\d++)?+(?:e[-+]?\d++)?+|\w++)\)*+'?+"
_RELATION = re.compile(r" (<=|>=|!=|[<>=≤≥≠≈]) ")
_FORMULA = re.compile(rf"(?<![^ (]){_OPERAND}(?:(?:[*/^]| [-+] |{_RELATION.pattern}){_OPERAND})*+(?=[,.:;]?(?: |$))")
_SLOPE = re.compile(r"∂(\w+')/∂(\w+)")
_MINUS = re.compile(r"(?<![^ (\[=±])-(?=\d)")
_SCIENTIFIC = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([-+]\d+)")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def with_formulas(blocks: Iterable[Block], names: Collection[str]) -> list[Block]:
    """A formula is made of `names`, single letters and numbers. Whatever does not parse as one stays text."""
    convert = partial(_converted, names={*names, *_BUILT_IN})

    def changed(block: Block) -> Block:
        match block:
            case Heading(text, level) if level > 1:  # the first level may be the user's title
                return Heading(convert(text), level)
            case Paragraph(text):
                return Paragraph(convert(text))
            case Bullets(items):
                return Bullets(list(map(convert, items)))
            case Equations(lines):
                return Equations([(convert(left), convert(right)) for left, right in lines])
            case Table(header, rows):
                titles = [notation.name(cell) if isinstance(cell, str) and cell in names else cell for cell in header]
                return Table(titles, [list(map(convert, cells)) for cells in rows])
            case Figure(_, caption):
                return replace(block, caption=convert(caption))
        return block

    return list(map(changed, blocks))


def formula(text: str) -> Math:
    """An expression in the model language."""
    return typeset(_parsed(text))


def _parsed(text: str) -> Expression:
    return parse_expression(Source(text, "<formula>").span(0, len(text)))


def _converted(content: Inline, names: Collection[str]) -> Inline:
    if isinstance(content, tuple):
        return tuple(_converted(part, names) for part in content)
    if not isinstance(content, str):
        return typeset(content)
    return tuple(_with_signs(part) if isinstance(part, str) else part for part in _parts(content, names))


def _parts(text: str, names: Collection[str]) -> Iterator[str | Math]:
    if slope := _SLOPE.fullmatch(text):
        yield notation.derivative("∂", slope[1], slope[2])
        return
    done = 0
    for match in _FORMULA.finditer(text):
        start, end = _balanced(text, *match.span())
        if _looks_like_formula(text[start:end], names):
            yield text[done:start]
            yield from _statement(text[start:end], names)
            done = end
    yield text[done:]


def _looks_like_formula(text: str, names: Collection[str]) -> bool:
    """A plain number stays in the text's font, and so does a lone name that may be a word."""
    if text in names:
        return text in GREEK or not text.isalpha() or (len(text) == 1 and text not in "aAI")
    return bool(re.search(r"[*/^ ]|\w\(|^[^\W\d_]\d$", text))


def _balanced(text: str, start: int, end: int) -> tuple[int, int]:
    """Without the brackets that belong to the sentence."""
    surplus = text.count("(", start, end) - text.count(")", start, end)
    while surplus > 0 and text[start] == "(":
        start, surplus = start + 1, surplus - 1
    while surplus < 0 and text[end - 1] == ")":
        end, surplus = end - 1, surplus + 1
    return start, end


def _statement(text: str, names: Collection[str]) -> list[str | Math]:
    pieces = _RELATION.split(text)
    sides = [_side(piece, names) for piece in pieces[::2]]
    if len(sides) > 1 and all(sides):
        return [notation.relation([side for side in sides if side], pieces[1::2])]
    parts: list[str | Math] = [f" {piece} " if k % 2 else piece for k, piece in enumerate(pieces)]
    for k, side in enumerate(sides):
        if side:
            parts[2 * k] = side.flat if side.flat and side.flat.width < SHORT_FRACTION else side
    return parts


def _side(text: str, names: Collection[str]) -> Math | None:
    def is_known(name: str) -> bool:
        return name in names or bool(re.fullmatch(r"[^\W\d_]\d?", name))

    if text.endswith("'"):
        inner = _side(text[:-1], names) if is_known(text[:-1]) or _is_bracketed(text[:-1]) else None
        return inner and notation.primed(inner, 1)
    try:
        tree = _parsed(text)
    except ModelError:
        return None
    if not all(is_known(name.text) for name in names_in(tree)):
        return None
    # The tree forgets outer brackets, which the words before them may need: d/dt (x + y).
    return notation.brackets(typeset(tree)) if _is_bracketed(text) else typeset(tree)


def _is_bracketed(text: str) -> bool:
    return text.startswith("(") and all(accumulate((c == "(") - (c == ")") for c in text[:-1]))


def _with_signs(text: str) -> str:
    def scientific(match: re.Match[str]) -> str:
        return f"{match[1]}×10{str(int(match[2])).translate(_RAISED)}"

    return _SCIENTIFIC.sub(scientific, _MINUS.sub("−", text)).replace(" <= ", " ≤ ").replace(" >= ", " ≥ ")
