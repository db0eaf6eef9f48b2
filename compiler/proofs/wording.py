"""Functions, conditions and points as text in the model's language."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import prod

from flint import fmpq_mpoly

from ppm.compiler.algebra.numbers import algebraic, to_fraction
from ppm.compiler.algebra.polynomials import Ring
from ppm.compiler.expr import ZERO, Expr, X, Y, number, param
from ppm.compiler.printing import to_text
from ppm.compiler.proofs.functions import STATES, Condition, Function, Number

LONGEST_EXACT_NUMBER = 40
_MIRRORED = {">": "<", ">=": "<=", "<=": ">=", "=": "=", "!=": "!="}


def number_expr(value: Number) -> Expr:
    """Exact where that is short. A rounded number ends in an ellipsis."""
    value = algebraic(value)
    if (exact := value.rational()) is not None:
        return number(to_fraction(exact))
    closed = value.closed_form() if value.minimal_polynomial().degree() == 2 else None
    return closed if closed and len(to_text(closed)) <= LONGEST_EXACT_NUMBER else param(f"{float(value):.7g}…")


def function_expr(function: Function) -> Expr:
    """Factored, unless the function is a short polynomial."""
    ring = function.ring
    if function.is_polynomial and len(function.terms()) <= 3:
        return _expanded(ring, function.top)
    if ring.field.degree > 1:
        return _expanded(ring, function.top) / _expanded(ring, function.bottom)
    (top_scale, top), (bottom_scale, bottom) = function.top.factor(), function.bottom.factor()
    scale = to_fraction(top_scale / bottom_scale)
    if function.is_polynomial and len(top) == 1 and top[0][1] == 1:
        return _expanded(ring, function.top)
    above, below = (
        prod((_expanded(ring, factor) ** int(power) for factor, power in part), start=number(start))
        for part, start in ((top, abs(scale.numerator)), (bottom, scale.denominator))
    )
    return _negated(above) / below if scale < 0 else above / below


def _negated(product: Expr) -> Expr:
    return _negated(product.args[0]) * product.args[1] if product.op == "mul" else -product


def _expanded(ring: Ring, polynomial: fmpq_mpoly) -> Expr:
    total = ZERO
    for (i, j), coefficient in sorted(ring.terms(polynomial).items(), key=lambda term: -sum(term[0])):
        leads = total is ZERO
        size = number_expr(coefficient if leads else abs(coefficient))
        term = _negated(X**i * Y**j) if size is number(-1) else size * X**i * Y**j
        total = total + term if leads or coefficient > 0 else total - term
    return total


def varying_part(polynomial: Function) -> tuple[int, Function]:
    """The leading term's sign, and the polynomial times that sign without its constant term."""
    sign = next(iter(polynomial.terms().values())).sign() if polynomial else 1
    return sign, (polynomial - polynomial.at((0, 0))) * sign


@dataclass(frozen=True)
class Wording:
    names: tuple[str, str]

    def __call__(self, value: Function | Expr | Number) -> str:
        if isinstance(value, Function):
            value = function_expr(value)
        return to_text(value if isinstance(value, Expr) else number_expr(value), self.names)

    def point(self, point: Sequence[Number]) -> str:
        return f"({', '.join(map(self.short, point))})"

    def short(self, value: Number) -> str:
        """Rounded, with an ellipsis, unless it is a short fraction."""
        exact = algebraic(value).rational()
        return self(value) if exact is not None and len(self(value)) <= 12 else f"{float(value):.6g}…"

    def condition(self, condition: Condition) -> str:
        """With the constant term on the right."""
        function, relation = condition.function, str(condition.relation)
        if not function.is_polynomial or function.degree < 1:
            return f"{self(function)} {relation} 0"
        sign, varying = varying_part(function)
        return f"{self(varying)} {relation if sign > 0 else _MIRRORED[relation]} {self(-sign * function.at((0, 0)))}"

    def rate(self, function: Function, relation: str, bound: Number = 0) -> str:
        """The statement that a function's rate of change stands in the relation to the bound."""
        sign, varying = varying_part(function) if function.is_polynomial else (1, function)
        name = f"{self(varying)}'" if varying in STATES else f"({self(varying)})'"
        return f"{name} {relation if sign > 0 else _MIRRORED[relation]} {self(sign * bound)}"

    def conditions(self, conditions: Iterable[Condition]) -> str:
        """Without those that another implies."""
        listed = list(dict.fromkeys(conditions))
        needed = (each for each in listed if not any(_implies(other, each) for other in listed))
        return " and ".join(map(self.condition, needed))


def _implies(first: Condition, second: Condition) -> bool:
    """Whether two conditions differ only by a constant that makes the second the weaker."""
    if first.relation == "!=" or second.relation not in (">", ">="):
        return False
    signs = (1, -1) if first.relation == "=" else (1,)
    gaps = (second.function - first.function * sign for sign in signs)
    return any(gap.is_polynomial and gap.degree == 0 and gap.at((0, 0)) > 0 for gap in gaps)
