"""A SymPy object, or an expression of a model file in the order written, as notation."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import sympy

from ppm.compiler.printing import AND, COMPARISON, NOT, OR, fraction_text
from ppm.grammar import syntax
from ppm.views.typesetting import notation as n
from ppm.views.typesetting.notation import Math

_CONSTANTS = {sympy.pi: n.name("pi"), sympy.E: n.upright("e"), sympy.I: n.upright("i"), sympy.oo: n.upright("∞")}
_DECIMAL = re.compile(r"[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]{1,3})?")


def leaves(content: Any) -> Iterator[str | Math]:
    """The texts and the formulas of a block's inline content, in order."""
    if isinstance(content, tuple):
        for part in content:
            yield from leaves(part)
    else:
        yield content if isinstance(content, str) else typeset(content)


def typeset(formula: Any) -> Math:
    if isinstance(formula, Math):
        return formula
    if isinstance(formula, syntax.Expression):
        return _written(formula)
    if isinstance(formula, sympy.MatrixBase):
        return n.matrix([[_symbolic(cell) for cell in cells] for cells in formula.tolist()])
    return _symbolic(formula) if isinstance(formula, sympy.Basic) else n.words(str(formula))


def _written(tree: syntax.Expression) -> Math:
    match tree:
        case syntax.Number(span=span, value=value):
            is_typed = _DECIMAL.fullmatch(span.text) and Fraction(span.text) == value
            return _number(span.text if is_typed else fraction_text(value))
        case syntax.Name(text=text):
            return n.upright("∞") if text == "∞" else n.name(text)
        case syntax.Call(function=function, arguments=arguments):
            return n.call(function.text, list(map(_written, arguments)))
        case syntax.Operation(operator="if"):
            return _choice(tree)
        case syntax.Operation(operator=operator, operands=operands):
            return _operation(operator, list(map(_written, operands)))
    return _chain(tree.operators, list(map(_written, tree.operands)))


def _number(text: str) -> Math:
    if text.startswith("-"):
        return n.negative(_number(text[1:]))
    top, _, bottom = text.partition("/")
    return n.quotient(n.number(top), n.number(bottom)) if bottom else n.number(top)


def _choice(tree: syntax.Expression) -> Math:
    choices: list[tuple[Math, Math | None]] = []
    while isinstance(tree, syntax.Operation) and tree.operator == "if":
        condition, value, tree = tree.operands
        choices.append((_written(value), _written(condition)))
    return n.cases([*choices, (_written(tree), None)])


def _operation(operator: str, operands: list[Math]) -> Math:
    match operator:
        case "+":
            return operands[0]
        case "-":
            return n.negative(operands[0])
        case "^":
            return n.power(*operands)
        case "not":
            return n.row([n.words("not "), n.brackets(operands[0])], NOT)
    return n.relation(operands, [operator])


def _chain(operators: list[str], operands: list[Math]) -> Math:
    if not operators:
        return operands[0]
    if operators[0] in ("+", "-"):
        return n.total(operands[0], list(zip(operators, operands[1:], strict=True)))
    if operators[0] in ("and", "or"):
        parts = [n.within(operand, COMPARISON) for operand in operands]
        return n.joined(parts, n.connective(operators[0]), AND if operators[0] == "and" else OR)
    # In a*b/c/d*e, the run a*b goes over the run c*d, and e stands beside the fraction.
    runs: list[tuple[list[Math], list[Math]]] = [([operands[0]], [])]
    for operator, operand in zip(operators, operands[1:], strict=True):
        if operator == "*" and runs[-1][1]:
            runs.append(([], []))
        runs[-1][operator == "/"].append(operand)
    return n.product([_over(top, bottom) for top, bottom in runs])


def _over(top: list[Math], bottom: list[Math]) -> Math:
    above = n.product(top) if top else n.number("1")
    return n.quotient(above, n.product(bottom)) if bottom else above


def _symbolic(expr: Any) -> Math:
    if expr in _CONSTANTS:
        return _CONSTANTS[expr]
    if expr.is_Symbol:
        return n.upright(expr.name) if expr.name in ("trace", "det") else n.name(expr.name)
    if expr.is_Rational or expr.is_Float:
        return _number(str(expr) if expr.is_Rational else f"{float(expr):.7g}")
    if expr.is_Add:
        return _sum(expr)
    if expr.is_Mul or expr.is_Pow or expr is -sympy.oo:
        is_negative, size = _signed(expr)
        return n.negative(size) if is_negative else size
    if expr.is_Relational:
        return n.relation([_symbolic(expr.lhs), _symbolic(expr.rhs)], [expr.rel_op])
    if isinstance(expr, sympy.Piecewise):
        return n.cases(
            [(_symbolic(value), None if test is sympy.true else _symbolic(test)) for value, test in expr.args]
        )
    return _applied(expr)


def _applied(expr: Any) -> Math:
    head = type(expr).__name__
    if isinstance(expr, sympy.Order):
        return n.call("O", [_symbolic(expr.expr)])
    if not expr.args:
        return n.words(str(expr))
    arguments = list(map(_symbolic, expr.args))
    match head:
        case "And" | "Or":
            return _chain([head.lower()], arguments)
        case "Not":
            return _operation("not", arguments)
        case "Tuple":
            return n.brackets(n.joined(arguments, n.COMMA))
        case "UnevaluatedExpr":
            return arguments[0]
    return n.call({"Abs": "abs", "Min": "min", "Max": "max", "ComplexRootOf": "root"}.get(head, head), arguments)


def _sum(expr: Any) -> Math:
    terms = [_signed(term) for term in expr.as_ordered_terms()]
    if len(terms) == 2 and terms[0][0] and not terms[1][0] and not expr.has(sympy.Order):
        terms.reverse()  # 1 - x, not -x + 1
    (is_negative, first), *rest = terms
    return n.total(n.negative(first) if is_negative else first, [("-" if minus else "+", term) for minus, term in rest])


def _signed(term: Any) -> tuple[bool, Math]:
    """Whether the term has a minus in front, and the rest of it."""
    if not (term.is_Mul or term.is_Pow or term.is_Number) or term is sympy.nan:
        return False, _symbolic(term)
    is_negative, top, bottom = False, [], []
    for factor in sorted(term.as_ordered_factors(), key=lambda factor: not factor.is_Number):
        if factor.is_Number and factor.is_extended_negative:
            is_negative, factor = not is_negative, -factor
        if factor.is_Rational:
            top += [n.number(str(factor.p))] * (factor.p != 1)
            bottom += [n.number(str(factor.q))] * (factor.q != 1)
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            bottom.append(_power(factor.base, -factor.exp))
        else:
            top.append(_power(factor.base, factor.exp) if factor.is_Pow else _symbolic(factor))
    return is_negative, _over(top, bottom)


def _power(base: Any, exponent: Any) -> Math:
    if exponent == 1:
        return _symbolic(base)
    return n.root(_symbolic(base)) if exponent is sympy.S.Half else n.power(_symbolic(base), _symbolic(exponent))
