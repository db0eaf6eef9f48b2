"""Values and expressions that arrive from Python or the command line, not from a model file."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ppm.compiler.expr import Expr, number
from ppm.compiler.lowering import lower_constant, require_admissible
from ppm.compiler.measures import Measures
from ppm.compiler.scope import Scope
from ppm.compiler.system import System
from ppm.compiler.wellformed import require_defined
from ppm.grammar.decoding import to_source
from ppm.grammar.errors import InputError, ModelError
from ppm.grammar.source import Source, Span, normal_name


def constant(value: Any, origin: str = "<value>") -> Expr:
    """An exact constant. A float means the decimal that it prints as: 0.05 is 1/20. Messages name `origin`."""
    if isinstance(value, Expr):
        return value
    if getattr(value, "shape", None) == () and not isinstance(value, numbers.Number):
        value = value[()]
    if hasattr(value, "free_symbols"):
        value = sympy_text(value)
    if isinstance(value, str):
        from ppm.grammar.parser import parse_expression

        return lower_constant(parse_expression(_whole(value, origin)), Scope(), "this value")
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise ModelError(f"a number or a string is needed, not {type(value).__name__}", _shown(value, origin))
    if isinstance(value, numbers.Rational):
        exact = number(Fraction(int(value.numerator), int(value.denominator)))
    elif math.isfinite(value):
        exact = number(Fraction(str(value)))
    else:
        raise ModelError("a finite number is needed", _shown(value, origin))
    Measures().admit(exact, _shown("", origin))
    return exact


def expression(system: System, text: str, origin: str = "<expression>") -> Expr:
    """An expression in the model's states, parameters and named expressions."""
    from ppm.grammar.parser import parse_expression

    return Scope.of(system).quantity(parse_expression(_whole(text, origin)))


def sympy_text(value: Any) -> str:
    """A SymPy expression or a number, written in the language."""
    from ppm.compiler.export.ppm import formula_text
    from ppm.grammar.formats.from_sympy import from_expression
    from ppm.grammar.formats.trees import Nodes

    return formula_text(from_expression(value, Nodes(_shown("", "<sympy>"))))


def with_checked_values(system: System, values: Mapping[Any, Any], places: Mapping[Expr, Span]) -> System:
    """The system at the user's parameter values, each within its range and leaving the equations defined."""
    exact = {}
    for key, value in values.items():
        name = normal_name(str(key))
        try:
            parameter = system.parameter(name)
        except InputError as error:
            raise ModelError(str(error), _shown(name, "<parameters>")) from None
        exact[name] = constant(value, f"<value of {name}>")
        require_admissible(parameter, exact[name], _shown(value, f"<value of {name}>"))
    changed = system.with_values(exact)
    require_defined(changed, places)
    return changed


def _whole(text: str, origin: str) -> Span:
    source = to_source(text.strip(), origin)
    return source.span(0, len(source.text))


def _shown(value: Any, origin: str) -> Span:
    text = str(value)[:200]
    return Source(text, origin).span(0, len(text))
