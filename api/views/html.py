"""Document blocks as HTML that needs no script, font or other file: MathML for formulas, embedded SVG for figures."""

from __future__ import annotations

import base64
from collections.abc import Callable, Iterable, Sequence
from html import escape
from pathlib import Path

from ppm.grammar.errors import printable
from ppm.views.document import Block, Bullets, Equations, Figure, Heading, Inline, Paragraph, Table
from ppm.views.typesetting.formulas import leaves
from ppm.views.typesetting.notation import BREAK, Math, sign

SHORT_FORMULA = 24  # in digits of the font: never broken
SHORT_CELL = 24
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def notebook_html(blocks: Iterable[Block]) -> str:
    """A notebook's output, in its own colours and without the figures."""
    # The classes keep a notebook's own typesetter from reading a title's dollar signs as mathematics.
    classes = "ppm tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}"><style>{_style("blocks")}</style>\n{render(blocks, first_level=3)}</div>'


def page(title: str, byline: str, blocks: Sequence[Block], svg: Callable[[Figure], bytes]) -> str:
    links: list[str] = []
    body = []
    for block in blocks:
        if isinstance(block, Figure):
            body.append(_figure(block, svg(block)))
        elif isinstance(block, Heading) and block.level == 1:
            anchor = f"section-{len(links) + 1}"
            links.append(f'<li><a href="#{anchor}">{_inline(block.text)}</a></li>')
            body.append(f'<h2 id="{anchor}">{_inline(block.text)}</h2>')
        else:
            body.append(_block(block, first_level=2))
    content = "\n".join(body)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{_inline(title)}</title>
<style>
{_style("blocks")}{_style("page")}</style>
</head>
<body class="ppm">
<header><h1>{_inline(title)}</h1><p>{_inline(byline)}</p><nav><ol>{"".join(links)}</ol></nav></header>
{content}
</body>
</html>
"""


def render(blocks: Iterable[Block], first_level: int = 1) -> str:
    return "\n".join(filter(None, (_block(block, first_level) for block in blocks)))


def _style(name: str) -> str:
    return Path(__file__).with_name(f"html_{name}.css").read_text(encoding="utf-8")


def _block(block: Block, first_level: int) -> str:
    match block:
        case Heading(text, level):
            tag = f"h{min(first_level + level - 1, 6)}"
            return f"<{tag}>{_inline(text)}</{tag}>"
        case Paragraph(text):
            return f"<p>{_inline(text)}</p>"
        case Bullets(items) if items:
            return "<ul>" + "".join(f"<li>{_inline(item)}</li>" for item in items) + "</ul>"
        case Equations(lines):
            return '<div class="equations">' + "".join(_equation(left, right) for left, right in lines) + "</div>"
        case Table(header, rows):
            body = "\n".join(_row("td", cells) for cells in rows)
            return f'<div class="table"><table><thead>{_row("th", header)}</thead><tbody>{body}</tbody></table></div>'
    return ""


def _equation(left: Inline, right: Inline) -> str:
    equals = _math(sign("="), is_displayed=True)
    return f"<div>{_inline(left, is_displayed=True)}{equals}{_inline(right, is_displayed=True)}</div>"


def _row(tag: str, cells: Sequence[Inline]) -> str:
    def cell(content: Inline) -> str:
        width = sum(len(leaf) if isinstance(leaf, str) else leaf.width for leaf in leaves(content))
        kind = ' class="short"' if width <= SHORT_CELL and tag == "td" else ""
        return f"<{tag}{kind}>{_inline(content)}</{tag}>"

    return f"<tr>{''.join(map(cell, cells))}</tr>"


def _figure(figure: Figure, svg: bytes) -> str:
    # As an image, a figure's ids and styles cannot clash with those of another.
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    description = "".join(leaf for leaf in leaves(figure.caption) if isinstance(leaf, str))
    image = f'<img alt="{escape(printable(description))}" src="{source}">'
    return f"<figure>{image}<figcaption>{_inline(figure.caption)}</figcaption></figure>"


def _inline(content: Inline, is_displayed: bool = False) -> str:
    return "".join(
        escape(printable(leaf)) if isinstance(leaf, str) else _math(leaf, is_displayed) for leaf in leaves(content)
    )


def _math(formula: Math, is_displayed: bool) -> str:
    """Browsers do not break a <math> element, so a long formula is a run of them."""
    runs = formula.mathml.split(BREAK) if formula.width > SHORT_FORMULA else [formula.mathml.replace(BREAK, "")]
    style = ' displaystyle="true"' if is_displayed else ""
    return "<wbr>".join(f"<math{style}><mrow></mrow>{run}<mrow></mrow></math>" for run in runs if run)
