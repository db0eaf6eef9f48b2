"""Expressions as nested sums of products, the shape in which common factors can be seen.

A form is a `sum` node: its arguments are `product` nodes and its value holds their constant coefficients. The
arguments of a product are its factors, repeated for a power:

| factor | is |
|---|---|
| sum | a form of several terms |
| leaf | its value: a variable, or an expression that must stay as it was typed |
| group | a form that no rewriting of the product around it looks into |
| inverse | one over a form that is not expected to vanish |
| any other op | that operation on forms |

Nothing is ever divided by a parameter that the user did not divide by, and no factor cancels against an inverse.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

from ppm.compiler.expr import CONDITION_OPS, ONE, ZERO, Expr, fold, node
from ppm.compiler.native.switching import varying_nodes

HIGHEST_DEGREE = 12
_SWITCHES = (*CONDITION_OPS, "abs", "sign", "min", "max")

Term = tuple[Expr, tuple[Expr, ...]]  # a coefficient and the factors


def terms_of(form: Expr) -> list[Term]:
    return [(coefficient, product.args) for coefficient, product in zip(form.value, form.args, strict=True)]


def core_of(factor: Expr) -> tuple[Expr, ...]:
    """The factors of u, where `factor` is a*u + b."""
    if factor.op == "sum":
        varying = [product.args for product in factor.args if product.args]
        if len(varying) == 1:
            return varying[0]
    return (factor,)


class Forms:
    """Builds forms and turns them back into expressions. Terms and factors are ordered as they were first seen."""

    def __init__(self) -> None:
        self._ranks: dict[Expr, int] = {}
        self._written: dict[Expr, tuple[Expr, int]] = {}

    def read(self, roots: Sequence[Expr]) -> list[Expr]:
        varying = varying_nodes(roots)
        return fold(roots, lambda n, args: self._read(n, args) if n in varying else self.sum([(n, ())]))

    def write(self, form: Expr) -> Expr:
        return self._write(form)[0]

    def product(self, *factors: Expr) -> Expr:
        return self.sum([(ONE, factors)])

    def sum(self, terms: Sequence[Term]) -> Expr:
        collected: dict[Expr, Expr] = {}
        for coefficient, factors in map(self._spliced, terms):
            parts = [(coefficient, factors)]
            if len(terms) > 1 and len(factors) == 1 and factors[0].op == "sum":
                parts = [(times(coefficient, inner), rest) for inner, rest in terms_of(factors[0])]
            for scale, rest in parts:
                product = node("product", tuple(sorted(rest, key=self._rank)))
                collected[product] = collected[product] + scale if product in collected else scale
        products = sorted((p for p in collected if collected[p] is not ZERO), key=self._rank)
        return node("sum", tuple(products), tuple(collected[p] for p in products))

    def replace(self, roots: Sequence[Expr], changes: Mapping[Expr, Expr]) -> list[Expr]:
        """The roots with some of their sums, products or factors exchanged."""

        def rebuilt(current: Expr, args: list[Expr]) -> Expr:
            if current in changes:
                return changes[current]
            if tuple(args) == current.args:
                return current
            if current.op == "sum":
                return self.sum([(c, product.args) for c, product in zip(current.value, args, strict=True)])
            return node(current.op, tuple(args), current.value)

        return fold(roots, rebuilt)

    def _rank(self, part: Expr) -> int:
        return self._ranks.setdefault(part, len(self._ranks))

    def _spliced(self, term: Term) -> Term:
        """The term with one-term sums multiplied out, and one sign chosen for each other sum."""
        coefficient, factors = term[0], list[Expr]()
        for factor in term[1]:
            if factor.op != "sum":
                factors.append(factor)
            elif not factor.args:
                return ZERO, ()
            elif len(factor.args) == 1:
                coefficient = times(coefficient, factor.value[0])
                factors += factor.args[0].args
            elif _is_negative(factor.value[0]):
                coefficient = -coefficient
                factors.append(node("sum", factor.args, tuple(-c for c in factor.value)))
            else:
                factors.append(factor)
        return coefficient, tuple(factors)

    def _read(self, current: Expr, args: list[Expr]) -> Expr:
        if current.op in _SWITCHES or not args or _is_special_form(current):
            return self.product(node("leaf", value=current))
        match current.op:
            case "add" | "sub":
                return self.sum([(ONE, (args[0],)), (ONE if current.op == "add" else -ONE, (args[1],))])
            case "neg":
                return self.sum([(-ONE, (args[0],))])
            case "mul":
                return self._bounded_product(args)
            case "div":
                return self._quotient(current, *args)
            case "pow" if current.args[1].op == "number" and current.args[1].value in range(1, HIGHEST_DEGREE + 1):
                return self._bounded_product(args[:1] * int(current.args[1].value))
        return self.product(node(current.op, tuple(args), current.value))

    def _bounded_product(self, forms: Sequence[Expr]) -> Expr:
        if len(self._spliced((ONE, tuple(forms)))[1]) > HIGHEST_DEGREE:
            forms = [node("group", (form,)) for form in forms]
        return self.product(*forms)

    def _quotient(self, typed: Expr, above: Expr, below: Expr) -> Expr:
        scale, factors = self._spliced((ONE, (below,)))
        if all(map(_keeps_its_sign, factors)) and scale is not ZERO:
            return self.sum([(_reciprocal(scale), (above, *(node("inverse", (self.product(f),)) for f in factors)))])
        if len(factors) == 1 and _is_reciprocal(factors[0]):
            return self.sum([(_reciprocal(scale), (above, factors[0].args[-1]))])
        # Near a zero of the denominator only the typed numerator is known to be as small, so the two stay together.
        size, upper = self._spliced((ONE, (above,)))
        if scale is ZERO or (upper and not _is_rational(typed.args[1])):
            return self.product(node("leaf", value=typed))
        quotient = node("div", (self.product(*upper), self.product(*factors)))
        return self.sum([(times(size, _reciprocal(scale)), (quotient,))])

    def _write(self, part: Expr) -> tuple[Expr, int]:
        """The expression, and the length of its longest chain of convolutions."""
        if part not in self._written:
            if part.op == "leaf":
                written = part.value, int(bool(part.value.args))
            elif part.op == "sum":
                written = self._write_sum(part)
            elif part.op == "product":
                written = self._write_product(part.args)
            elif part.op == "group":
                written = self._write(part.args[0])
            else:
                args, chains = zip(*map(self._write, part.args), strict=True)
                written = node(part.op, args, part.value), max(chains) + 1
            self._written[part] = written
        return self._written[part]

    def _write_sum(self, form: Expr) -> tuple[Expr, int]:
        total, longest = ZERO, 0
        terms = zip(form.value, map(self._write, form.args), strict=True)
        for coefficient, (product, chain) in sorted(terms, key=lambda term: (term[1][1], term[1][0] is not ONE)):
            negative = _is_negative(coefficient) and (total is not ZERO or coefficient is -ONE)
            total = total - (-coefficient) * product if negative else total + coefficient * product
            longest = chain
        return total, longest

    def _write_product(self, factors: Sequence[Expr]) -> tuple[Expr, int]:
        above = self._multiplied(f for f in factors if f.op != "inverse")
        below = self._multiplied(_sole_factor(f.args[0]) for f in factors if f.op == "inverse")
        return above if below[0] is ONE else (above[0] / below[0], max(above[1], below[1]) + 1)

    def _multiplied(self, factors: Iterable[Expr]) -> tuple[Expr, int]:
        """Squares and pairs with one core first, as they cost half; then the rest, shortest chains first."""
        ready = []
        unpaired: dict[tuple[Expr, ...], tuple[Expr, int]] = {}
        for factor, count in Counter(factors).items():
            power, chain = self._write(factor)
            if count % 2 and core_of(factor) in unpaired:
                ready.append(_product_of(unpaired.pop(core_of(factor)), (power, chain)))
            elif count % 2:
                unpaired[core_of(factor)] = power, chain
            while count := count // 2:
                power, chain = power**2, chain + 1
                if count % 2:
                    ready.append((power, chain))
        ready = sorted([*unpaired.values(), *ready], key=lambda written: written[1])
        return reduce(_product_of, ready) if ready else (ONE, 0)


def _product_of(first: tuple[Expr, int], second: tuple[Expr, int]) -> tuple[Expr, int]:
    return first[0] * second[0], max(first[1], second[1]) + 1


def _sole_factor(form: Expr) -> Expr:
    return form.args[0].args[0] if form.value == (ONE,) and len(form.args[0].args) == 1 else form


def _is_negative(coefficient: Expr) -> bool:
    return coefficient.op == "neg" or (coefficient.op == "number" and coefficient.value < 0)


def times(a: Expr, b: Expr) -> Expr:
    """The product of two coefficients, with its sign outermost."""
    if a is ONE or b is ONE:
        return b if a is ONE else a
    if _is_negative(a):
        return -times(-a, b)
    return -times(a, -b) if _is_negative(b) else a * b


def _reciprocal(coefficient: Expr) -> Expr:
    return -(1 / -coefficient) if _is_negative(coefficient) else 1 / coefficient


def _is_rational(expr: Expr) -> bool:
    return all(not n.args or n.op in ("add", "sub", "neg", "mul", "div", "pow") for n in varying_nodes([expr]))


def _is_special_form(expr: Expr) -> bool:
    """Whether this is exp(u) - 1 or log(1 + u), which the code generator evaluates without cancellation."""
    if expr.op == "log":
        return expr.args[0].op == "add" and ONE in expr.args[0].args
    return expr.op == "sub" and ONE in expr.args and any(arg.op == "exp" for arg in expr.args)


def _is_reciprocal(factor: Expr) -> bool:
    return factor.op == "inverse" or (factor.op == "div" and terms_of(factor.args[0]) == [(ONE, ())])


def _keeps_its_sign(factor: Expr) -> bool:
    """Whether this is a polynomial like a + x + b*y^2, which has no zero where everything in it is positive."""
    return (
        factor.op == "sum"
        and not any(map(_is_negative, factor.value))
        and any(not product.args for product in factor.args)
        and all(f.op == "leaf" and not f.value.args for product in factor.args for f in product.args)
    )
