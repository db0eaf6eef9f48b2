"""The model as a paper states it: its equations as they were written, its states and its parameters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ppm.compiler.constants import to_float
from ppm.compiler.expr import Expr
from ppm.compiler.printing import to_text
from ppm.compiler.system import Interval, System
from ppm.grammar import syntax
from ppm.views.document import Block, Equations, Heading, Inline, Paragraph, Table, number_text
from ppm.views.typesetting import notation
from ppm.views.typesetting.formulas import typeset
from ppm.views.typesetting.prose import formula


def model_summary(file: syntax.File, system: System) -> list[Block]:
    return [*([Heading(system.title)] if system.title else []), *model_blocks(file, system)]


def equation_blocks(file: syntax.File) -> list[Block]:
    rates = [
        (notation.derivative("d", s.name.text, "t"), s.value) for s in file.statements if isinstance(s, syntax.Equation)
    ]
    blocks: list[Block] = [Equations(rates)]
    if definitions := [(_defined(s), s.value) for s in file.statements if isinstance(s, syntax.Let)]:
        blocks += [Paragraph("where"), Equations(definitions)]
    return [*blocks, *_resets_and_outputs(file)]


def model_blocks(file: syntax.File, system: System) -> list[Block]:
    blocks = equation_blocks(file)
    states = [
        (
            notation.name(s.name),
            s.description,
            _interval(s.bounds),
            _constant(system.bind(s.initial)) if s.initial else "",
        )
        for s in system.states
    ]
    if any(any(row[1:]) for row in states):
        blocks.append(_table(("state", "meaning", "range", "start"), states))
    parameters = [
        (notation.name(p.name), p.description, _constant(p.value), _interval(p.admissible)) for p in system.parameters
    ]
    if parameters:
        blocks.append(_table(("parameter", "meaning", "value", "range"), parameters))
    if file.left_out:
        blocks.append(Paragraph(f"Left out of the imported file: {'; '.join(file.left_out)}."))
    return blocks


def _defined(let: syntax.Let) -> Inline:
    return notation.call(let.name.text, list(map(typeset, let.arguments))) if let.arguments else let.name


def _resets_and_outputs(file: syntax.File) -> Iterator[Block]:
    for reset in (s for s in file.statements if isinstance(s, syntax.Reset)):
        yield Paragraph(("When ", reset.condition, ", the state jumps to"))
        yield Equations([(jump.name, jump.value) for jump in reset.assignments])
    if outputs := [(s.name, s.value) for s in file.statements if isinstance(s, syntax.Output)]:
        yield from (Paragraph("A simulation also reports"), Equations(outputs))


def _constant(value: Expr) -> Inline:
    exact = formula(to_text(value))
    exact = exact.flat or exact
    return exact if value.op == "number" else notation.relation([exact, formula(number_text(to_float(value)))], ["≈"])


def _interval(interval: Interval) -> Inline:
    if interval == Interval():
        return ""
    low, high = (formula(to_text(end) if end else edge) for end, edge in ((interval.low, "-∞"), (interval.high, "∞")))
    ends = notation.joined([low.flat or low, high.flat or high], notation.COMMA)
    return notation.brackets(ends, str(interval)[0], str(interval)[-1])


def _table(header: Sequence[str], rows: Sequence[Sequence[Inline]]) -> Table:
    """Without its empty columns."""
    used = [k for k in range(len(header)) if any(row[k] for row in rows)]
    return Table([header[k] for k in used], [[row[k] for k in used] for row in rows])
