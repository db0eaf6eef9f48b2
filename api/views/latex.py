"""Document blocks as LaTeX: a fragment that needs only amsmath, or a whole article."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, groupby

from ppm.views.document import Block, Bullets, Equations, Figure, Heading, Inline, Paragraph, Table
from ppm.views.typesetting.characters import tex_text, text_width
from ppm.views.typesetting.formulas import leaves

LINE = 82  # in digits of the font
TABLE_LINE = 92  # in digits of the tables' smaller font
TABLE_HEIGHT = 22  # in lines; a longer table is cut into parts, so that pages can break
LONGEST_WORD = 30
SECTIONS = ("section", "subsection", "subsubsection")
PREAMBLE = r"""\documentclass[11pt,a4paper]{article}
\usepackage[margin=24mm]{geometry}
\usepackage{amsmath,array,graphicx}
\renewcommand{\labelitemi}{$\bullet$}
\renewcommand{\arraystretch}{1.2}
\renewcommand{\topfraction}{0.9}
\renewcommand{\floatpagefraction}{0.8}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex plus 0.3ex}
\setlength{\lineskiplimit}{2pt}
\setlength{\lineskip}{3pt}
\setlength{\emergencystretch}{4em}
\setcounter{secnumdepth}{1}
\allowdisplaybreaks
\raggedbottom"""


def render(blocks: Iterable[Block]) -> str:
    """To paste into another document. Figures are left out."""
    return _joined(_block(block, in_article=False) for block in blocks)


def article(title: str, byline: str, blocks: Iterable[Block], picture_file: Callable[[Figure], str]) -> str:
    """`picture_file` gives the path that a figure is included by."""
    body = (
        _figure(block, picture_file(block)) if isinstance(block, Figure) else _block(block, in_article=True)
        for block in blocks
    )
    front = f"\\title{{{_inline(title)}}}\n\\author{{}}\n\\date{{\\small {_inline(byline)}}}"
    return "\n\n".join([PREAMBLE, front, "\\begin{document}\n\\maketitle", _joined(body), "\\end{document}\n"])


def _joined(parts: Iterable[str]) -> str:
    """A display belongs to the paragraph that leads to it."""
    return "\n\n".join(filter(None, parts)).replace("\n\n\\begin{align*}", "\n\\begin{align*}")


def _block(block: Block, in_article: bool) -> str:
    match block:
        case Heading(text, level):
            return f"\\{SECTIONS[min(level, len(SECTIONS)) - 1]}{'' if in_article else '*'}{{{_inline(text)}}}"
        case Paragraph(text):
            has_long_formula = any(not isinstance(leaf, str) and leaf.width > LINE / 4 for leaf in leaves(text))
            return f"{{\\raggedright {_inline(text)}\\par}}" if has_long_formula else _inline(text)
        case Bullets(items) if items:
            lines = (f"\\item {_inline(item)}" for item in items)
            return _environment("itemize", [r"\raggedright\setlength{\itemsep}{0pt}", *lines])
        case Equations(lines) if lines:
            return _equations(lines)
        case Table(header, rows):
            return _table([header, *rows], in_article)
    return ""


def _environment(name: str, lines: Iterable[str], arguments: str = "") -> str:
    return "\n".join([f"\\begin{{{name}}}{arguments}", *lines, f"\\end{{{name}}}"])


def _inline(content: Inline) -> str:
    return "".join(_text(leaf) if isinstance(leaf, str) else f"${_short_lines(leaf.tex)}$" for leaf in leaves(content))


def _text(text: str) -> str:
    """A line may break within a very long word."""
    words = re.split(r"( )", text)
    parts = ([word] if len(word) <= LONGEST_WORD else re.findall(r".{1,8}", word, re.S) for word in words)
    return "".join(r"\allowbreak{}".join(map(tex_text, pieces)) for pieces in parts)


def _math(content: Inline) -> str:
    return " ".join(
        f"\\text{{{tex_text(leaf)}}}" if isinstance(leaf, str) else leaf.tex for leaf in leaves(content) if leaf
    )


def _short_lines(tex: str) -> str:
    """TeX reads a line at a time, into a buffer of fixed size."""
    return re.sub(r"(.{100,}?) (?=[-+] )", "\\1\n", tex)


def _width(content: Inline) -> float:
    return sum(text_width(leaf) if isinstance(leaf, str) else 1.05 * leaf.width for leaf in leaves(content))


def _equations(lines: Sequence[tuple[Inline, Inline]]) -> str:
    sides = [(_math(left), _math(right)) for left, right in lines]
    if "pmatrix" in sides[0][1] and sum(_width(line) + 8 for line in lines) <= LINE:
        return _environment("align*", [r", \qquad ".join(map(" = ".join, sides))])
    if sum(max(map(_width, side)) for side in zip(*lines, strict=True)) <= LINE:
        return _environment("align*", [" \\\\\n".join(map(" &= ".join, sides))])
    # As paragraphs, so that TeX breaks the lines.
    paragraphs = (f"\\hangindent=3em $\\displaystyle {_short_lines(' = '.join(pair))}$\\par" for pair in sides)
    return _environment("flushleft", [r"\setlength{\leftskip}{2em}\setlength{\parskip}{1ex}", *paragraphs])


def _table(rows: Sequence[Sequence[Inline]], in_article: bool) -> str:
    columns = list(zip(*rows, strict=True))
    widths, room = [max(map(_width, column)) + 0.5 for column in columns], TABLE_LINE - 2.6 * (len(columns) - 1)
    layout = "l" * len(columns)
    if sum(widths) > room:
        ragged = r">{\raggedright\arraybackslash}" if in_article else ""
        widths = _fitted(widths, [max(map(_widest_word, column)) + 1 for column in columns], room)
        layout = "".join(f"{ragged}p{{{width / TABLE_LINE:.3f}\\linewidth}}" for width in widths)
    heights = accumulate(
        max(1 + _width(cell) // width for cell, width in zip(cells, widths, strict=True)) for cells in rows[1:]
    )
    header, *lines = (" & ".join(map(_inline, cells)) + r" \\" for cells in rows)
    parts = [
        [line for _, line in part]
        for _, part in groupby(zip(heights, lines, strict=True), lambda pair: pair[0] // TABLE_HEIGHT)
    ]
    tables = (
        _environment("tabular", [r"\hline", header, r"\hline", *part, r"\hline"], f"{{@{{}}{layout}@{{}}}}")
        for part in parts or [[]]
    )
    return "\n\n".join(f"\\medskip{{\\centering\\small\n{table}\\par}}\\medskip" for table in tables)


def _widest_word(content: Inline) -> float:
    widths = (
        max(map(text_width, leaf.split()), default=0) if isinstance(leaf, str) else leaf.width
        for leaf in leaves(content)
    )
    return min(max(widths, default=0), LONGEST_WORD)


def _fitted(natural: Sequence[float], least: Sequence[float], room: float) -> list[float]:
    """Narrow columns keep their width, and the wide ones share what is left."""
    for cap in range(int(room), 0, -1):
        widths = [max(min(width, cap), floor) for width, floor in zip(natural, least, strict=True)]
        if sum(widths) <= room:
            break
    return [width * room / sum(widths) for width in widths]


def _figure(figure: Figure, path: str) -> str:
    picture = f"\\includegraphics[width=0.85\\linewidth,height=0.38\\textheight,keepaspectratio]{{{path}}}"
    return _environment("figure", [r"\centering", picture, f"\\caption[]{{{_inline(figure.caption)}}}"], "[!htbp]")
