"""SBML's MathML, as libSBML parses it, to expressions of the syntax tree."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any

import libsbml

from ppm.grammar.errors import ModelError
from ppm.grammar.formats.trees import Nodes, require_shallow, unsupported
from ppm.grammar.syntax import Expression

AVOGADRO = Fraction("6.02214179e23")  # the value that SBML Level 3 fixes

_CHAINS = {
    libsbml.AST_PLUS: "+",
    libsbml.AST_MINUS: "-",
    libsbml.AST_TIMES: "*",
    libsbml.AST_DIVIDE: "/",
    libsbml.AST_POWER: "^",
    libsbml.AST_FUNCTION_POWER: "^",
    libsbml.AST_LOGICAL_AND: "and",
    libsbml.AST_LOGICAL_OR: "or",
    libsbml.AST_LOGICAL_NOT: "not",
}
_COMPARISONS = {
    libsbml.AST_RELATIONAL_LT: "<",
    libsbml.AST_RELATIONAL_LEQ: "<=",
    libsbml.AST_RELATIONAL_GT: ">",
    libsbml.AST_RELATIONAL_GEQ: ">=",
    libsbml.AST_RELATIONAL_EQ: "==",
    libsbml.AST_RELATIONAL_NEQ: "!=",
}
_CONSTANTS: dict[int, Fraction | int] = {
    libsbml.AST_CONSTANT_TRUE: 1,
    libsbml.AST_CONSTANT_FALSE: 0,
    libsbml.AST_NAME_AVOGADRO: AVOGADRO,
}


def exact(nodes: Nodes, value: float) -> Fraction:
    """The shortest decimal that gives this float, which is what the file said."""
    if not math.isfinite(value):
        raise ModelError("a value here is missing or not finite", nodes.span)
    return Fraction(repr(value))


def formula(math_node: Any, nodes: Nodes, named: Callable[[str], str], depth: int = 0) -> Expression:
    """`named` gives the model's name for an SBML identifier."""
    if math_node is None:
        raise ModelError("this element has no formula", nodes.span)
    require_shallow(depth, nodes.span)
    kind = math_node.getType()
    parts = [formula(child, nodes, named, depth + 1) for child in _operands(math_node)]
    if kind == libsbml.AST_RATIONAL and math_node.getDenominator():
        return nodes.number(Fraction(math_node.getNumerator(), math_node.getDenominator()))
    if kind == libsbml.AST_REAL_E and abs(math_node.getExponent()) < 400:
        return nodes.number(exact(nodes, math_node.getMantissa()) * Fraction(10) ** math_node.getExponent())
    if math_node.isNumber():
        return nodes.number(exact(nodes, math_node.getValue()))
    if kind in _CONSTANTS:
        return nodes.number(_CONSTANTS[kind])
    if not math_node.isWellFormedASTNode():
        raise ModelError("an operator in this formula has the wrong number of operands", nodes.span)
    if kind in _CHAINS:
        return nodes.operate(_CHAINS[kind], *parts) if parts else nodes.number(_CHAINS[kind] in ("*", "and"))
    if kind in _COMPARISONS:
        return nodes.operate("and", *(nodes.operate(_COMPARISONS[kind], *pair) for pair in pairwise(parts)))
    return _other(math_node, nodes, named, parts)


def _operands(math_node: Any) -> list[Any]:
    """libSBML nests a long sum or product to the left, two operands at a time."""
    operands: list[Any] = []
    while math_node.getType() in (libsbml.AST_PLUS, libsbml.AST_TIMES) and math_node.getNumChildren() == 2:
        if math_node.getChild(0).getType() != math_node.getType():
            break
        operands.append(math_node.getChild(1))
        math_node = math_node.getChild(0)
    return [*(math_node.getChild(k) for k in range(math_node.getNumChildren())), *reversed(operands)]


def _other(math_node: Any, nodes: Nodes, named: Callable[[str], str], parts: list[Expression]) -> Expression:
    match math_node.getType():
        case libsbml.AST_NAME:
            return nodes.name(named(math_node.getName()))
        case libsbml.AST_NAME_TIME:
            return nodes.name("t")
        case libsbml.AST_CONSTANT_PI:
            return nodes.name("pi")
        case libsbml.AST_CONSTANT_E:
            return nodes.call("exp", nodes.number(1))
        case libsbml.AST_FUNCTION:
            return nodes.call(named(math_node.getName()), *parts) if parts else nodes.name(named(math_node.getName()))
        case libsbml.AST_FUNCTION_DELAY:
            raise unsupported("delay", nodes.span)
        case libsbml.AST_FUNCTION_ROOT if math_node.isSqrt() or len(parts) == 1:
            return nodes.call("sqrt", parts[-1])
        case libsbml.AST_FUNCTION_ROOT:
            return nodes.operate("^", parts[1], nodes.operate("/", nodes.number(1), parts[0]))
        case libsbml.AST_FUNCTION_LOG:
            base = parts[0] if len(parts) == 2 else nodes.number(10)
            return nodes.operate("/", nodes.call("log", parts[-1]), nodes.call("log", base))
        case libsbml.AST_FUNCTION_PIECEWISE:
            return _piecewise(nodes, parts)
    name = (math_node.getName() or "this operator").replace("arc", "a")
    found = nodes.elementary(name, parts)
    if found is None:
        raise unsupported(f"the function {math_node.getName()}", nodes.span)
    return found


def _piecewise(nodes: Nodes, parts: list[Expression]) -> Expression:
    """With no `otherwise`, SBML leaves the value undefined outside the pieces, and so does log(-1)."""
    require_shallow(len(parts) // 2, nodes.span)
    nowhere = nodes.call("log", nodes.number(-1))
    result = parts[-1] if len(parts) % 2 else nowhere
    for value, condition in reversed(list(zip(parts[::2], parts[1::2], strict=False))):
        result = nodes.choice(condition, value, result)
    return result
