"""Any text as ASCII that pdfLaTeX prints, with only the fonts that every installation has."""

from __future__ import annotations

import re
import unicodedata

from ppm.grammar.errors import printable

_GREEK_NAMES = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon phi chi psi omega"  # noqa: E501
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK |= {name.title(): letter.upper() for name, letter in GREEK.items() if letter in "γδθλξπσυφψω"}

MATH = (
    {letter: "\\" + name for name, letter in GREEK.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    | {"ε": r"\varepsilon", "ϵ": r"\epsilon", "φ": r"\varphi", "ϕ": r"\phi", "ϑ": r"\vartheta", "ς": r"\varsigma"}
    | {"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "≡": r"\equiv", "∈": r"\in", "∝": r"\propto"}
    | {"−": "-", "±": r"\pm", "∓": r"\mp", "×": r"\times", "·": r"\cdot", "⋅": r"\cdot", "÷": r"\div", "√": r"\surd"}
    | {"→": r"\to", "←": r"\gets", "↔": r"\leftrightarrow", "↦": r"\mapsto", "⇒": r"\Rightarrow", "•": r"\bullet"}
    | {"∞": r"\infty", "∂": r"\partial", "∇": r"\nabla", "∫": r"\int", "∮": r"\oint", "∑": r"\sum", "ℓ": r"\ell"}
    | {"⟨": r"\langle", "⟩": r"\rangle", "′": "{}'", "″": "{}''", "°": r"{}^\circ", "…": r"\ldots"}
    | {"<": "<", ">": ">", "|": "|", "\\": r"\backslash", "{": r"\{", "}": r"\}", "*": r"\ast"}
)
_TEXT = (
    {character: "\\" + character for character in "#%&_"}
    | {"$": r"{\upshape\char36}", "^": r"\^{}", "~": r"\~{}", "[": "{[}", "]": "{]}", '"': r"\texttt{\char34}"}
    | {"`": "{}`{}", "‘": "{}`{}", "’": "{}'{}", "“": "{}``{}", "”": "{}''{}", "–": "{}--{}", "—": "{}---{}"}
    | {"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}"}
    | {"ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}", "§": r"\S{}", "�": "?"}
)
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_PARTS = re.compile(r"(?P<raised>[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ]+)|(?P<lowered>[₀₁₂₃₄₅₆₇₈₉₊₋]+)|-(?=-)|[^A-Za-z0-9 ,.:;()=+/'-]")


def tex_text(text: str) -> str:
    """A character that the fonts lack, such as a Chinese one, is shown by its code: [U+4E2D]."""
    return _PARTS.sub(_replacement, unicodedata.normalize("NFC", printable(text)))


def text_width(text: str) -> float:
    """Roughly, in digits of the same font."""
    return sum(0.68 if c in " .,:;'()[]-fijlrt" else 1.55 if c.isupper() or c in "mw−±×=≤≥" else 1.03 for c in text)


def _replacement(match: re.Match[str]) -> str:
    if match.lastgroup:
        script = unicodedata.normalize("NFKC", match[0]).replace("−", "-")
        return f"${{}}{'^' if match.lastgroup == 'raised' else '_'}{{{script}}}$"
    return "-{}" if match[0] == "-" else _character(match[0])


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character in MATH:
        return f"${{{MATH[character]}}}$"
    if character.isascii():
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        base = r"\i" if base == "i" else base
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    plain = unicodedata.normalize("NFKC", character)
    return tex_text(plain) if plain != character else f"{{[U+{ord(character):04X}]}}\\allowbreak{{}}"
