"""Algebra on any SymPy expression, as a rational function of its kernels: its symbols, functions and broken powers."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import sympy
from flint import fmpq, fmpz_mpoly_ctx

from ppm.compiler.thresholds.forms import Writer
from ppm.compiler.thresholds.polynomials import Ratio, degree, factors
from ppm.compiler.thresholds.radicals import closed_roots

UNDEFINED = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds)

_INVERSES: dict[type, Callable[[sympy.Expr], sympy.Expr]] = {
    sympy.exp: sympy.log,
    sympy.log: sympy.exp,
    sympy.sinh: sympy.asinh,
    sympy.tanh: sympy.atanh,
    sympy.atan: sympy.tan,
}


def tidy(expr: sympy.Expr) -> sympy.Expr:
    """Factored and in lowest terms, inside its kernels too."""
    if expr.has(*UNDEFINED):
        return expr
    try:
        value, writer = _rational(expr)
    except ZeroDivisionError:
        return sympy.zoo
    return writer.ratio(value)


def numerator_factors(expr: sympy.Expr) -> list[sympy.Expr]:
    value, writer = _rational(expr)
    return [writer.equation(factor) for factor in factors(value.top)]


def isolate(expr: sympy.Expr, symbol: sympy.Symbol) -> list[sympy.Expr] | None:
    """The zeros, if the numerator is linear or quadratic in one kernel that holds the symbol and can be inverted."""
    value, writer = _rational(expr)
    holders = [k for k, kernel in enumerate(writer.symbols) if kernel.has(symbol) and degree(value.top, k) > 0]
    if len(holders) != 1 or degree(value.top, holders[0]) > 2:
        return None
    kernel = writer.symbols[holders[0]]
    solutions = [invert(kernel, root, symbol) for root in closed_roots(writer, value.top, holders[0])]
    return None if None in solutions else [solution for some in solutions for solution in some or ()]


def invert(kernel: sympy.Expr, value: sympy.Expr, symbol: sympy.Symbol) -> list[sympy.Expr] | None:
    """The solutions of kernel = value. They hold where the value is one that the kernel can take."""
    if kernel == symbol:
        return [value]
    if kernel.func in _INVERSES:
        inner, target = kernel.args[0], _INVERSES[kernel.func](value)
    elif kernel.is_Pow and not kernel.exp.has(symbol):
        inner, target = kernel.base, value ** (1 / kernel.exp) if value else value
    elif kernel.is_Pow and not kernel.base.has(symbol):
        inner, target = kernel.exp, sympy.log(value) / sympy.log(kernel.base)
    else:
        return None
    if target.has(*UNDEFINED, sympy.I):
        return []
    stand_in = sympy.Dummy()
    solutions = isolate(inner - stand_in, symbol)
    return solutions and [solution.xreplace({stand_in: target}) for solution in solutions]


def _is_arithmetic(expr: sympy.Expr) -> bool:
    return bool(expr.is_Add or expr.is_Mul or expr.is_Rational or (expr.is_Pow and expr.exp.is_Integer))


@functools.lru_cache(maxsize=4096)
def _with_tidy_kernels(expr: sympy.Expr) -> sympy.Expr:
    if not expr.args:
        return expr
    if expr.func is sympy.log and expr.args[0].func is sympy.exp:
        return _with_tidy_kernels(expr.args[0].args[0])  # all is real
    return expr.func(*map(_with_tidy_kernels if _is_arithmetic(expr) else tidy, expr.args))


def _as_power(part: sympy.Expr) -> tuple[sympy.Expr, int]:
    """A kernel and a whole power of it, so that exp(-x) and exp(2x) are both powers of exp(x)."""
    base, exponent = part.as_base_exp()
    whole = int(exponent.as_coeff_Mul(rational=True)[0].p)
    return base ** (exponent / whole), whole


def _rational(expr: sympy.Expr) -> tuple[Ratio, Writer]:
    def kernels_of(part: sympy.Expr) -> set[sympy.Expr]:
        return set().union(*map(kernels_of, part.args)) if _is_arithmetic(part) else {_as_power(part)[0]}

    def converted(part: sympy.Expr) -> Ratio:
        if part.is_Rational:
            return Ratio(context.constant(int(part.p)), int(part.q))
        if part.is_Add or part.is_Mul:
            first, *rest = map(converted, part.args)
            return sum(rest, first) if part.is_Add else math.prod(rest, start=first)
        if _is_arithmetic(part):
            return converted(part.base) ** int(part.exp)
        kernel, power = _as_power(part)
        return Ratio(context.gen(kernels.index(kernel))) ** power

    expr = _with_tidy_kernels(expr)
    kernels = sorted(kernels_of(expr), key=sympy.default_sort_key) or [sympy.S.One]
    context = fmpz_mpoly_ctx.get(("v", len(kernels)), "lex")
    return converted(expr), Writer(kernels, [fmpq(0)] * len(kernels))
