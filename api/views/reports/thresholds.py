"""The report of closed forms: the equilibria, then each threshold in its shortest form."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy

from ppm.compiler.printing import to_text
from ppm.compiler.thresholds.findings import EquilibriumFormula, Threshold, ThresholdValue
from ppm.compiler.thresholds.forms import length
from ppm.views.document import Block, Bullets, Equations, Heading, Inline, Paragraph, number_text, point_text

if TYPE_CHECKING:
    from ppm.analyses.thresholds import Thresholds

LONGEST_SHOWN = 160  # symbols and numbers in one formula
LONGEST_ROOTS = 100  # beyond this, their equation is the easier to read
TOO_LONG = "(a long formula: see --json, or fix some parameters)"
TITLES = {
    "fold": "Fold: two equilibria meet and vanish",
    "transcritical": "Transcritical: two equilibria cross and exchange stability",
    "pitchfork": "Pitchfork: one equilibrium splits into three",
    "hopf": "Hopf: a focus changes stability",
    "blow-up": "Blow-up: a point with no linear part can change type",
    "boundary": "Boundary: an equilibrium leaves the domain",
    "degenerate": "Degenerate: equilibria meet in a way that is not generic",
    "bogdanov-takens": "Bogdanov-Takens: a fold with a second zero eigenvalue",
    "cusp": "Cusp: two folds meet",
}


def threshold_blocks(result: Thresholds) -> list[Block]:
    system = result._system
    blocks: list[Block] = [Heading(system.title or "Thresholds")]
    if result.fixed:
        values = ", ".join(f"{name} = {to_text(system.parameter(name).value)}" for name in result.fixed)
        blocks.append(Paragraph(f"With {values}."))
    if result.equilibria:
        blocks.append(Heading("Equilibria", 2))
    names = _names_of_long_polynomials(result)
    for equilibrium in result.equilibria:
        blocks += _equilibrium(equilibrium, system.state_names, names)
    everything = [
        replace(threshold, where=tuple(names.get(poly, poly) for poly in threshold.where))
        for threshold in (*result.thresholds, *result.implicit_thresholds)
    ]
    remote = [threshold for threshold in everything if threshold._needs_other_signs]
    for kind, title in TITLES.items():
        of_kind = sorted((t for t in everything if t.kind == kind and not t._needs_other_signs), key=_relevance)
        blocks += [Heading(title, 2)] if of_kind else []
        blocks += [block for threshold in of_kind for block in _threshold(threshold, result.parameter)]
    if remote:
        blocks += [
            Heading("Only if a parameter becomes zero or changes sign", 2),
            Bullets(list(map(_in_brief, remote))),
        ]
    if not everything and not result.missing:
        blocks.append(Paragraph("No equilibrium was found to bifurcate as the free parameters vary."))
    if result.missing:
        blocks += [Heading("Not found", 2), Bullets(result.missing)]
    return blocks


def _names_of_long_polynomials(result: Thresholds) -> dict[sympy.Expr, sympy.Symbol]:
    """Those whose roots are equilibria are stated once, by their coefficients, as papers do."""
    polys = (poly for equilibrium in result.equilibria for poly in equilibrium.where if length(poly) > LONGEST_SHOWN)
    taken = {*result._system.state_names, *result._system.parameter_names}
    names = (name for k in itertools.count() if (name := f"P{k or ''}") not in taken)
    return {poly: sympy.Symbol(name) for poly, name in zip(dict.fromkeys(polys), names, strict=False)}


def _coefficients(poly: sympy.Expr, name: sympy.Symbol, states: Sequence[str]) -> Iterator[Inline]:
    terms = [term.as_independent(*map(sympy.Symbol, states), as_Add=False) for term in sympy.Add.make_args(poly)]
    for coefficient, power in sorted(terms, key=lambda term: -sympy.total_degree(term[1])):
        which = "the constant term" if power == 1 else ("the coefficient of ", power)
        yield "in ", name, ", ", which, " is ", _shown(coefficient)


def _relevance(threshold: Threshold) -> tuple[bool, bool]:
    return not any(value.holds for value in threshold.values), threshold.parameter is None


def _shown(expr: sympy.Basic) -> Inline:
    if length(expr) > LONGEST_SHOWN:
        return TOO_LONG
    content, rest = expr.primitive() if expr.is_Add else (sympy.S.One, expr)
    return expr if content.is_Integer else sympy.Mul(content, rest, evaluate=False)  # (b + 1)/2, not b/2 + 1/2


def _joined(items: Iterable[Inline], separator: str) -> Inline:
    return tuple(itertools.chain.from_iterable((separator, item) for item in items))[1:]


def _at(point: Sequence[sympy.Expr], where: Sequence[sympy.Expr]) -> Inline:
    roots = (", where ", _joined(((_shown(poly), " = 0") for poly in where), " and ")) if where else ()
    return "(", _shown(point[0]), ", ", _shown(point[1]), ")", roots


def _provided(requires: Sequence[sympy.Rel]) -> list[Inline]:
    return [("if ", _joined(map(_shown, requires), " and "))] if requires else []


def _focus_values(values: Sequence[sympy.Expr] | None) -> Iterator[Inline]:
    for k, value in enumerate(values or (), 1):
        yield f"focus value {k}", ", where the earlier ones vanish: " if k > 1 else ": ", _shown(value)


def _equilibrium(
    equilibrium: EquilibriumFormula, states: Sequence[str], names: Mapping[sympy.Expr, sympy.Symbol]
) -> list[Block]:
    left = [state for state in map(sympy.Symbol, states) if equilibrium.roots and equilibrium.where[-1].has(state)]
    roots = [_joined(((left[0], " = ", _shown(root)) for root in equilibrium.roots), " or ")] if len(left) == 1 else []
    details = [
        *(line for poly in equilibrium.where if poly in names for line in _coefficients(poly, names[poly], states)),
        *roots,
        *_provided(equilibrium.requires),
        ("trace = ", _shown(equilibrium.trace)),
        ("det = ", _shown(equilibrium.det)),
        *_focus_values(equilibrium.focus_values),
    ]
    where = [names.get(poly, poly) for poly in equilibrium.where]
    return [Paragraph(_at(equilibrium.point, where)), Bullets(details)]


def _threshold(threshold: Threshold, chosen: str | None) -> list[Block]:
    by_state = threshold.parametrisation
    lines, place = _lines(threshold), _at(threshold.point, threshold.where)
    if by_state and (not threshold.formulas or length(*threshold.formulas, *threshold.also_formulas) > LONGEST_ROOTS):
        lines = [(sympy.Symbol(name), _shown(value)) for name, value in by_state.params.items()]
        place, by_state = _at(by_state.point, by_state.where), None
    details: list[Inline] = []
    if by_state:
        values = _joined(((sympy.Symbol(name), " = ", _shown(value)) for name, value in by_state.params.items()), ", ")
        details.append(("that is, ", values, " at ", _at(by_state.point, by_state.where)))
    details += _provided(threshold.requires)
    if threshold.l1 is not None:
        details.append(("l1 = ", _shown(threshold.l1)))
    details += _focus_values(threshold.focus_values)
    details += _present(threshold)
    if chosen and not sympy.Tuple(threshold.condition, threshold.also or 0, *threshold.where).has(sympy.Symbol(chosen)):
        details.append(("it does not depend on ", sympy.Symbol(chosen)))
    return [Paragraph(("At ", place, ":")), Equations(lines), *([Bullets(details)] if details else [])]


def _in_brief(threshold: Threshold) -> Inline:
    lines = _joined(((left, " = ", right) for left, right in _lines(threshold)), ", ")
    return threshold.kind, " at ", _at(threshold.point, threshold.where), ": ", lines


def _lines(threshold: Threshold) -> list[tuple[Inline, Inline]]:
    lines = _solved(threshold.parameter, threshold.formulas, threshold.condition)
    if threshold.also is not None:
        lines += _solved(threshold.also_parameter, threshold.also_formulas, threshold.also)
    return lines


def _solved(name: str | None, formulas: Sequence[sympy.Expr], condition: sympy.Expr) -> list[tuple[Inline, Inline]]:
    if name is None or not formulas or (len(formulas) > 1 and length(*formulas) > LONGEST_ROOTS):
        return [(_shown(condition), sympy.S.Zero)]
    symbol = sympy.Symbol(name)
    return [(("or ", symbol) if k else symbol, _shown(formula)) for k, formula in enumerate(formulas)]


def _present(threshold: Threshold) -> list[str]:
    if threshold.parameter is None:
        return []
    met = [_value(value) for value in threshold.values if value.holds is not False]
    if met:
        return [f"with the other parameters as they are: {'; '.join(met)}"]
    failed = "; ".join(map(_value, threshold.values))
    return [f"with the other parameters as they are, the side conditions fail: {failed}"] if failed else []


def _value(value: ThresholdValue) -> str:
    params = ", ".join(f"{name} = {number_text(number)}" for name, number in value.params.items())
    return f"{params} at {point_text(value.point)}" if value.point else f"{params} (side conditions undecided)"
