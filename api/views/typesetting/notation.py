"""The parts of a formula, each set in LaTeX and in MathML at once.

A fraction, a root or a pair of tall brackets cannot be broken across lines. Where one would be wider than a line can
spare, it is written in a flat form, such as (a + b)/(c + d), that can.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape

from ppm.compiler.printing import ATOM, COMPARISON, POWER, PRODUCT, SUM
from ppm.grammar.errors import printable
from ppm.views.typesetting.characters import GREEK, MATH, tex_text, text_width

# Widths are in digits of the font; a line holds about 85.
WIDEST_UNIT = 62
WIDEST_TALL_BRACKETS = 36
DIGITS_A_RUN = 40

BREAK = "\n"  # in MathML, a place where a line may end
_SIGNS = {"-": "−", "<=": "≤", ">=": "≥", "!=": "≠", "==": "="}
_NAME = re.compile(r"(?P<base>[^\W_]+?)(?:_(?P<tag>\w+)|(?P<digits>[0-9]+))?(?P<primes>['′]*)")


@dataclass(frozen=True)
class Math:
    tex: str
    mathml: str
    width: float
    level: int = ATOM  # how tightly it binds, as in compiler/printing.py
    is_tall: bool = False
    flat: Math | None = None  # a fraction on one line


def row(parts: Sequence[Math], level: int = ATOM) -> Math:
    tex, mathml = " ".join(part.tex for part in parts), "".join(part.mathml for part in parts)
    return Math(tex, mathml, sum(part.width for part in parts), level, any(part.is_tall for part in parts))


def joined(parts: Sequence[Math], separator: Math, level: int = ATOM) -> Math:
    return row([item for part in parts for item in (separator, part)][1:], level)


def words(text: str) -> Math:
    return Math(f"\\text{{{tex_text(text)}}}", _element("mtext", text, spaces="\u00a0"), text_width(text))


def sign(text: str) -> Math:
    """An operator or a relation between two operands."""
    text = _SIGNS.get(text, text)
    return Math(MATH.get(text, text), f'<mo form="infix">{escape(text)}</mo>{BREAK}', 2.6)


COMMA = Math(r",\allowbreak", f"<mo>,</mo>{BREAK}", 1)
_THIN = Math(r"\,", '<mspace width="0.24em"></mspace>', 0.3)
_MAY_BREAK = Math(r"\allowbreak", BREAK, 0)


def connective(word: str) -> Math:
    return row([words(f" {word} "), _MAY_BREAK])


def upright(text: str) -> Math:
    tex = MATH.get(text) or (f"\\mathrm{{{text}}}" if text.isascii() and text.isalnum() else words(text).tex)
    return Math(tex, _element("mi", text, ' mathvariant="normal"'), len(text))


def name(text: str, *, is_function: bool = False) -> Math:
    """beta is β; x1 and g_Ca have subscripts; a prime stays a prime."""
    parts = _NAME.fullmatch(text)
    if parts is None:
        return _letters(text)
    base = parts["base"]
    result = upright(base) if is_function and len(base) > 1 and base not in GREEK else _letters(base)
    if tag := parts["tag"] or parts["digits"]:
        below = _letters(tag) if tag in GREEK or (len(tag) == 1 and tag.isalpha()) else upright(tag)
        result = _script(result, below, "_", "msub")
    return primed(result, len(parts["primes"])) if parts["primes"] else result


def primed(base: Math, count: int) -> Math:
    return row([base, Math("'" * count, f'<mo lspace="0" rspace="0">{"′" * count}</mo>', 0.5)])


def _letters(text: str) -> Math:
    text = GREEK.get(text, text)
    if len(text) == 1 and (text in MATH or (text.isascii() and text.isalpha())):
        return Math(MATH.get(text, text), _element("mi", text), 1.5 if text.isupper() else 1.15)
    tex = f"\\mathit{{{text}}}" if text.isascii() and text.isalnum() else f"\\textit{{{tex_text(text)}}}"
    return Math(tex, _element("mi", text, ' style="font-style:italic"'), text_width(text))


def number(text: str) -> Math:
    """An unsigned decimal; 3e-05 is 3 × 10⁻⁵."""
    digits, _, exponent = text.lower().partition("e")
    if exponent:
        size = number(str(abs(int(exponent))))
        scale = power(number("10"), negative(size) if int(exponent) < 0 else size)
        return scale if digits == "1" else row([number(digits), sign("×"), scale], PRODUCT)
    runs = [digits[start : start + DIGITS_A_RUN] for start in range(0, len(digits), DIGITS_A_RUN)]
    return joined([Math(run, f"<mn>{run}</mn>", len(run)) for run in runs], _MAY_BREAK)


def negative(operand: Math) -> Math:
    minus = Math("-", '<mo form="prefix" lspace="0" rspace="0">−</mo>', 1.5)
    result = row([minus, _operand(operand, PRODUCT)], PRODUCT)
    return replace(result, flat=negative(operand.flat)) if operand.flat else result


def total(first: Math, rest: Sequence[tuple[str, Math]]) -> Math:
    """The first term, and each later one with its + or -."""
    later = (part for operator, term in rest for part in (sign(operator), _operand(term, PRODUCT)))
    return row([within(first, SUM), *later], SUM)


def product(factors: Sequence[Math]) -> Math:
    if len(factors) == 1:
        return factors[0]
    parts = [within(factors[0], PRODUCT)]
    is_long = sum(factor.width for factor in factors) > WIDEST_TALL_BRACKETS
    for factor in (_operand(factor, PRODUCT) for factor in factors[1:]):
        # Side by side, 2 and 3 would read as 23, and 2 and 1/3 as a mixed number.
        if re.match(r"(<m(?:sup|row|frac)[^>]*>)*<mn>", factor.mathml) or _is_slashed(parts[-1]):
            parts.append(sign("·"))
        else:
            parts += [_THIN] * any("math" in part.tex or "text" in part.tex for part in (parts[-1], factor))
            parts += [_MAY_BREAK] * (is_long and factor.width > 8)
        parts.append(factor)
    return row(parts, PRODUCT)


def _is_slashed(part: Math) -> bool:
    return part.level == PRODUCT and "/" in part.tex


def quotient(top: Math, bottom: Math) -> Math:
    slash = Math(r"/\allowbreak", f'<mo lspace="0" rspace="0">/</mo>{BREAK}', 1)
    flat = row([within(top, PRODUCT), slash, within(bottom, POWER)], PRODUCT)
    width = max(top.width, bottom.width)
    if width > WIDEST_UNIT:
        return flat
    # Within a sentence only the smallest fractions stay legible at the small size.
    command, style = (r"\frac", "") if width <= 2.5 else (r"\dfrac", ' displaystyle="true"')
    mathml = f"<mfrac{style}>{unit(top)}{unit(bottom)}</mfrac>"
    return Math(f"{command}{{{top.tex}}}{{{bottom.tex}}}", mathml, width + 0.5, PRODUCT, True, flat)


def derivative(d: str, of: str, by: str) -> Math:
    return quotient(row([upright(d), name(of)]), row([upright(d), name(by)]))


def power(base: Math, exponent: Math) -> Math:
    base, exponent = within(base, ATOM), exponent.flat or exponent
    if exponent.width > WIDEST_UNIT:
        return row([base, Math(r"\mathbin{\hat{}}", "<mo>^</mo>", 1), brackets(exponent)], POWER)
    small = replace(exponent, tex=exponent.tex.replace(r"\dfrac", r"\frac"))
    raised = _script(base, small, "^", "msup")
    if subscripted := re.fullmatch(r"<msub>([^\n]*?)</msub>", base.mathml):
        raised = replace(raised, mathml=f"<msubsup>{subscripted[1]}{unit(small)}</msubsup>")
    return replace(raised, level=POWER)


def _script(base: Math, script: Math, mark: str, element: str) -> Math:
    # On a long base only the closing bracket carries the script, so that the rest can be broken.
    start, gap, end = base.mathml.rpartition(BREAK) if base.width > WIDEST_TALL_BRACKETS else ("", "", base.mathml)
    mathml = f"{start}{gap}<{element}>{unit(replace(base, mathml=end))}{unit(script)}</{element}>"
    tex = f"{{{base.tex}}}" if base.tex.endswith("'") else base.tex
    return Math(f"{tex}{mark}{{{script.tex}}}", mathml, base.width + 0.75 * script.width, ATOM, base.is_tall)


def root(radicand: Math) -> Math:
    if radicand.width > WIDEST_UNIT:
        return power(radicand, quotient(number("1"), number("2")))
    mathml = f"<msqrt>{unit(radicand)}</msqrt>"
    return Math(f"\\sqrt{{{radicand.tex}}}", mathml, radicand.width + 2, POWER, radicand.is_tall)


def call(function: str, arguments: Sequence[Math]) -> Math:
    if function == "sqrt":
        return root(arguments[0])
    if function == "abs":
        return brackets(arguments[0], "|", "|")
    return row([name(function, is_function=True), brackets(joined(arguments, COMMA))])


def relation(operands: Sequence[Math], signs: Sequence[str]) -> Math:
    later = (
        part for text, operand in zip(signs, operands[1:], strict=True) for part in (sign(text), within(operand, SUM))
    )
    return row([within(operands[0], SUM), *later], COMPARISON)


def brackets(inner: Math, left: str = "(", right: str = ")") -> Math:
    stretches = inner.is_tall and inner.width <= WIDEST_TALL_BRACKETS
    opening, closing = (
        f'<mo form="{form}" stretchy="{str(stretches).lower()}" lspace="0" rspace="0">{text}</mo>'
        for form, text in (("prefix", left), ("postfix", right))
    )
    sizes = (r"\left", r"\right") if stretches else (r"\Bigl", r"\Bigr") if inner.is_tall else ("", "")
    inside = inner.mathml if inner.width > WIDEST_TALL_BRACKETS else unit(inner)
    mathml = (
        opening + inside + closing if inner.width > WIDEST_TALL_BRACKETS else f"<mrow>{opening}{inside}{closing}</mrow>"
    )
    return Math(
        f"{sizes[0]}{left}{inner.tex}{sizes[1]}{right}",
        mathml,
        inner.width + (3.6 if inner.is_tall else 1.7),
        ATOM,
        inner.is_tall,
    )


def within(part: Math, level: int) -> Math:
    return part if part.level >= level else brackets(part)


def _operand(part: Math, level: int) -> Math:
    """After a sign or a factor, a leading minus needs brackets too."""
    return brackets(part) if part.tex.startswith("-") else within(part, level)


def matrix(rows: Sequence[Sequence[Math]]) -> Math:
    width = sum(max(cell.width for cell in column) + 2 for column in zip(*rows, strict=True))
    if width > WIDEST_UNIT:
        return brackets(joined([brackets(joined(cells, COMMA), "[", "]") for cells in rows], COMMA), "[", "]")
    tex, table = _grid(rows, "center")
    return Math(
        f"\\begin{{pmatrix}}{tex}\\end{{pmatrix}}", f"<mrow><mo>(</mo>{table}<mo>)</mo></mrow>", width, ATOM, True
    )


def cases(choices: Sequence[tuple[Math, Math | None]]) -> Math:
    """Each value with its condition; None is 'otherwise'."""
    rows = [(value, row([words("if "), test]) if test else words("otherwise")) for value, test in choices]
    width = sum(max(cell.width for cell in column) + 2 for column in zip(*rows, strict=True))
    if width > WIDEST_UNIT:
        return brackets(joined([row([value, words(" "), test]) for value, test in rows], connective(";")))
    tex, table = _grid(rows, "left")
    return Math(f"\\begin{{cases}}{tex}\\end{{cases}}", f"<mrow><mo>{{</mo>{table}</mrow>", width, SUM - 1, True)


def _grid(rows: Sequence[Sequence[Math]], alignment: str) -> tuple[str, str]:
    gap = r"\\[2ex]" if any(cell.is_tall for cells in rows for cell in cells) else r"\\{}"
    tex = f" {gap} ".join(" & ".join(cell.tex.replace(r"\frac", r"\dfrac") for cell in cells) for cells in rows)
    lines = ("".join(f'<mtd class="{alignment}">{unit(cell)}</mtd>' for cell in cells) for cells in rows)
    return tex, "<mtable>" + "".join(f"<mtr>{line}</mtr>" for line in lines) + "</mtable>"


def unit(part: Math) -> str:
    """The MathML as one element."""
    return f"<mrow>{part.mathml.replace(BREAK, '')}</mrow>"


def _element(tag: str, text: str, attributes: str = "", spaces: str = " ") -> str:
    return f"<{tag}{attributes}>{escape(printable(text)).replace(' ', spaces)}</{tag}>"
