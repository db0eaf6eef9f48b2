"""The report of `analyze`: the model, then a table of its points in plain words, then the details."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import get_args

from ppm.analyses.analysis import Analysis
from ppm.compiler.constants import to_float
from ppm.compiler.equilibria.points import Equilibrium
from ppm.compiler.equilibria.sites import Curve
from ppm.compiler.equilibria.sliding import PseudoEquilibrium
from ppm.compiler.expr import ZERO, Expr, fold, walk
from ppm.compiler.findings import Box
from ppm.compiler.local.findings import Stability
from ppm.compiler.printing import to_text
from ppm.compiler.system import State, System
from ppm.views.document import (
    Block,
    Bullets,
    Equations,
    Heading,
    Inline,
    Paragraph,
    Table,
    counted,
    number_text,
    point_text,
)
from ppm.views.reports.local import detail_lines, type_text

LONGEST_EXACT_TEXT = 70
LONGEST_FIELD = 400  # operations and operands, for its Jacobian to be shown
FEWEST_DIGITS, MOST_DIGITS = 6, 16

_BEHAVIOUR = {
    ("node", "stable"): "settle here",
    ("node", "unstable"): "move away",
    ("focus", "stable"): "spiral in",
    ("focus", "unstable"): "spiral out",
    ("weak-focus", "stable"): "spiral in slowly",
    ("weak-focus", "unstable"): "spiral out slowly",
    ("center", "neutral"): "circle for ever",
    ("saddle", "unstable"): "pass by",
    ("cusp", "unstable"): "pass by",
}
_SECTOR_BEHAVIOUR = {
    "parabolic-attracting": "settle here",
    "parabolic-repelling": "move away",
    "hyperbolic": "pass by",
    "elliptic": "leave and return",
}
_PROOFS = {"exact": "proved in exact arithmetic", "certified": "certified by interval arithmetic"}


def analysis_blocks(analysis: Analysis) -> list[Block]:
    blocks = [*_model(analysis), *_equilibria(analysis)]
    if analysis.singular_points:
        blocks += [
            Heading("Singular points", 2),
            Paragraph("The equations are undefined here, but orbits may start or end here as at an equilibrium."),
            *_points(analysis.singular_points, analysis.states),
        ]
    if analysis.pseudo_equilibria:
        blocks += [
            Heading("Pseudo-equilibria", 2),
            Paragraph("The field is not zero here, but its two sides cancel on the line where it jumps."),
            Bullets(list(map(_pseudo_equilibrium, analysis.pseudo_equilibria))),
        ]
    if analysis.infinity is not None:
        from ppm.views.reports.infinity import infinity_blocks

        blocks += infinity_blocks(analysis.infinity, analysis._system)
    return blocks


def _model(analysis: Analysis) -> Iterator[Block]:
    system = analysis._system
    yield Heading(system.title or f"Model in {' and '.join(analysis.states)}")
    yield Equations(_equations(system))
    yield Paragraph("States: " + "; ".join(map(_state, system.states)))
    if system.parameters:
        # Without spaces, so that a line never breaks between a name and its value.
        yield Paragraph("Parameters: " + ", ".join(f"{p.name}={_value(p.value)}" for p in system.parameters))
    if sum(fold(system.equations, lambda _, sizes: 1 + sum(sizes))) <= LONGEST_FIELD:
        labels = [f"∂{row}'/∂{column}" for row in analysis.states for column in analysis.states]
        texts = (to_text(entry, analysis.states) for entry in analysis._jacobian_entries)
        yield Heading("Jacobian", 2)
        yield Equations(list(zip(labels, texts, strict=True)))


def _equations(system: System) -> list[tuple[Inline, Inline]]:
    names = system.state_names
    used = set(walk(system.equations))
    named = {expr: name for name, expr in system.definitions if expr.args and expr in used}
    lines = [(f"{name}'", to_text(expr, names, named)) for name, expr in zip(names, system.equations, strict=True)]
    for expr, name in named.items():
        lines.append((name, to_text(expr, names, {other: text for other, text in named.items() if other is not expr})))
    return [(left, right if len(right) < 2000 else right[:2000] + " …") for left, right in lines]


def _state(state: State) -> str:
    low, high = state.bounds.low, state.bounds.high
    text = state.name
    if low and high:
        text += f" in {state.bounds}"
    elif low:
        text += f" {'>' if state.bounds.low_open else '≥'} {to_text(low)}"
    elif high:
        text += f" {'<' if state.bounds.high_open else '≤'} {to_text(high)}"
    return f"{text} ({state.description})" if state.description else text


def _value(constant: Expr) -> str:
    text = to_text(constant).replace(" ", "")
    return text if constant.op == "number" else f"{text}≈{number_text(to_float(constant))}"


def _equilibria(analysis: Analysis) -> Iterator[Block]:
    yield Heading("Equilibria", 2)
    yield Paragraph(_summary(analysis))
    doubts = [f"Unresolved: {_box(box, analysis.states, MOST_DIGITS - 6)}." for box in analysis.unresolved]
    if remarks := [*map(_curve, analysis.equilibrium_curves), *doubts, *analysis.notes]:
        yield Bullets(remarks)
    if analysis.equilibria:
        yield from _points(analysis.equilibria, analysis.states)


def _summary(analysis: Analysis) -> str:
    points, curves = analysis.equilibria, analysis.equilibrium_curves
    found = counted(len(points), *(f"isolated {word}" if curves else word for word in ("equilibrium", "equilibria")))
    tally = Counter(point.stability for point in points)
    if points:
        found += f" ({', '.join(f'{tally[word]} {word}' for word in get_args(Stability) if tally[word])})"
    if curves:
        found += f" and {counted(len(curves), 'set')} of equilibria"
    found = found[0].upper() + found[1:]
    if analysis.complete:
        return f"{found}. The list is complete, {_PROOFS[analysis.evidence]}."
    found += " found"
    outside = " outside the unresolved places below" if analysis.unresolved else ""
    if analysis.region == analysis._system.domain_floats():
        return f"{found}. The list may be incomplete: nothing is missing{outside}."
    searched = _box(analysis.region, analysis.states, FEWEST_DIGITS)
    return (
        f"{found}. Nothing is missing for {searched}{outside}, but there may be more beyond. "
        "Give the states bounds to choose the region."
    )


def _box(box: Box, names: Sequence[str], digits: int) -> str:
    sides = []
    for name, (low, high) in zip(names, box, strict=True):
        first, last = number_text(low, digits), number_text(high, digits)
        if math.isinf(low) and math.isinf(high):
            sides.append(f"any {name}")
        elif math.isinf(low) or math.isinf(high):
            sides.append(f"{name} ≤ {last}" if math.isinf(low) else f"{name} ≥ {first}")
        else:
            sides.append(f"{name} = {first}" if first == last else f"{first} ≤ {name} ≤ {last}")
    return " and ".join(sides)


def _curve(curve: Curve) -> str:
    where = f" where {curve.where}" if curve.where else ""
    if curve._expr is ZERO:
        return f"Every point{where} is an equilibrium."
    return f"Every point of the curve {curve.equation}{where} is an equilibrium, such as {point_text(curve.point)}."


def _points(points: Sequence[Equilibrium], names: Sequence[str]) -> Iterator[Block]:
    digits = next(
        (n for n in range(FEWEST_DIGITS, MOST_DIGITS) if len({point_text(p.point, n) for p in points}) == len(points)),
        MOST_DIGITS,
    )
    digits += FEWEST_DIGITS < digits < MOST_DIGITS
    header = [*names, "type", "nearby orbits", "eigenvalues"]
    rows = [[*(number_text(c, digits) for c in p.point), type_text(p), _behaviour(p), _eigenvalues(p)] for p in points]
    columns = len(header) - all(point.eigenvalues is None for point in points)
    yield Table(header[:columns], [row[:columns] for row in rows])
    if closed_forms := [line for point in points for line in _exact(point, names, digits)]:
        yield Paragraph("In closed form:")
        yield Bullets(closed_forms)
    for point in points:
        if details := [*_on_switch(point), *detail_lines(point)]:
            yield Paragraph(f"At {point_text(point.point, digits)}:")
            yield Bullets(details)


def _behaviour(point: Equilibrium) -> str:
    if point.kind == "saddle-node":
        return "settle here or pass by" if point.parabolic == "attracting" else "move away or pass by"
    if (known := _BEHAVIOUR.get((point.kind, point.stability))) is not None:
        return known
    kinds = {sector.kind for sector in point.sectors or ()}
    ways = [words for kind, words in _SECTOR_BEHAVIOUR.items() if kind in kinds]
    return " or ".join(ways) or ("settle here" if point.stability == "stable" else "")


def _eigenvalues(point: Equilibrium) -> str:
    if point.eigenvalues is None:
        return ""
    first, second = point.eigenvalues
    if not first.imag:
        return f"{number_text(first.real, 4)}, {number_text(second.real, 4)}"
    return f"{number_text(first.real, 4) + ' ± ' if first.real else '±'}{number_text(abs(first.imag), 4)}i"


def _exact(point: Equilibrium, names: Sequence[str], digits: int) -> Iterator[Inline]:
    """The closed forms that say more than the table does."""
    parts: list[Inline] = []
    for name, value, form in zip(names, point.point, point._closed_forms, strict=True):
        if form is None or len(to_text(form)) > LONGEST_EXACT_TEXT:
            continue
        if form.op != "number" or form.value != Fraction(number_text(value, digits)):
            parts += [", " if parts else ": ", f"{name} = ", to_text(form)]
    if parts:
        yield point_text(point.point, digits), *parts


def _on_switch(point: Equilibrium) -> list[str]:
    return ["on a line where the equations switch"] * point._site.on_switch


def _pseudo_equilibrium(rest: PseudoEquilibrium) -> str:
    if rest.kind == "segment":
        verb = "attracts" if rest.stability == "neutral" else "repels"
        return f"A whole stretch of the line through {point_text(rest.point)}, which {verb} orbits from both sides."
    kind = f"{rest.stability} {rest.kind}" if rest.kind == "pseudo-node" else rest.kind
    return f"{point_text(rest.point)}: {kind}."
