"""A model that is rational in its states, as polynomials in the states and the free parameters.

A part without states that is not rational, such as `exp(-d*tau)` or `sqrt(2)`, becomes one more variable.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy
from flint import fmpq, fmpz_mpoly_ctx

from ppm.compiler.algebra.rational import rational_form
from ppm.compiler.constants import enclose
from ppm.compiler.expr import Expr, X, Y, param, substitute, variables, walk
from ppm.compiler.symbolic import to_sympy
from ppm.compiler.system import Interval, System
from ppm.compiler.thresholds.forms import Writer
from ppm.compiler.thresholds.polynomials import STATES, Poly, Ratio, distinct, factors, has_states

BITS = 256


@dataclass(frozen=True)
class Range:
    """Rational ends, rounded outwards. None is an infinite end."""

    low: fmpq | None = None
    high: fmpq | None = None
    low_open: bool = False
    high_open: bool = False


@dataclass(frozen=True)
class Family:
    symbols: tuple[sympy.Expr, ...]  # what each variable stands for
    ranges: tuple[Range, ...]
    current: tuple[fmpq, ...]  # the present values, to BITS bits; zero for the states
    field: tuple[Ratio, Ratio]
    poles: list[Poly]
    margins: tuple[tuple[Ratio, bool], ...]  # not negative in the domain, and whether they must be positive

    @cached_property
    def parameters(self) -> list[int]:
        return [k for k, symbol in enumerate(self.symbols) if k not in STATES and symbol.free_symbols]

    @cached_property
    def jacobian(self) -> tuple[Ratio, ...]:
        return tuple(rate.derivative(state) for rate in self.field for state in STATES)

    @cached_property
    def trace(self) -> Ratio:
        return self.jacobian[0] + self.jacobian[3]

    @cached_property
    def det(self) -> Ratio:
        return self.jacobian[0] * self.jacobian[3] - self.jacobian[1] * self.jacobian[2]

    @cached_property
    def writer(self) -> Writer:
        return Writer(self.symbols, self.current)

    @cached_property
    def nullclines(self) -> tuple[list[Poly], ...]:
        """The irreducible curves on which each rate vanishes."""
        return tuple([f for f in factors(rate.top) if has_states(f) and f not in self.poles] for rate in self.field)

    def with_present_signs(self) -> Family:
        """In a model of quantities, the family in which no parameter may reach zero from the side that it is on."""
        ranges = list(self.ranges)
        for k in self.parameters if all(ranges[state].low is not None for state in STATES) else ():
            low, high = ranges[k].low, ranges[k].high
            if self.current[k] > 0 and (low is None or low < 0):
                ranges[k] = replace(ranges[k], low=fmpq(0), low_open=True)
            elif self.current[k] < 0 and (high is None or high > 0):
                ranges[k] = replace(ranges[k], high=fmpq(0), high_open=True)
        return replace(self, ranges=tuple(ranges))

    def generator(self, variable: int) -> Poly:
        return self.field[0].top.context().gen(variable)

    def variable_of(self, name: str) -> int | None:
        """The one variable that depends on the parameter, if there is just one."""
        holders = [k for k in self.parameters if self.symbols[k].has(sympy.Symbol(name))]
        return holders[0] if len(holders) == 1 else None


def rational_family(system: System, free: Sequence[str]) -> Family | None:
    """None if the equations are not rational in the states."""
    margins = _margins(system)
    exprs = [*system.bound_equations(free), *(margin for margin, _ in margins)]
    opaque = _opaque_parts(exprs)
    stand_ins = {part: param(f"#{k}") for k, part in enumerate(opaque)}
    exprs = substitute(exprs, stand_ins)
    used = variables(exprs)
    names = [name for name in free if param(name) in used]
    opaque = [part for part in opaque if stand_ins[part] in used]
    unknowns = [X, Y, *map(param, names)]
    form = rational_form(exprs, (*unknowns, *(stand_ins[part] for part in opaque)))
    if form is None:
        return None
    context = fmpz_mpoly_ctx.get(("v", len(unknowns) + len(opaque)), "lex")

    def converted(poly: Poly) -> Ratio:
        scale = math.lcm(*(int(c.q) for c in poly.coeffs()))
        return Ratio(context.from_dict({powers[:-1]: (c * scale).p for powers, c in poly.terms()}), scale)

    ratios = [
        converted(top) / converted(bottom) for top, bottom in zip(form.numerators, form.denominators, strict=True)
    ]
    intervals = [s.bounds for s in system.states] + [system.parameter(name).admissible for name in names]
    constants = [*map(param, names), *opaque]
    return Family(
        symbols=tuple(to_sympy(part, system.state_names) for part in (*unknowns, *opaque)),
        ranges=(*map(_outwards, intervals), *map(_opaque_range, opaque)),
        current=(fmpq(0), fmpq(0), *(_near(system.bind(part)) for part in constants)),
        field=(ratios[0], ratios[1]),
        poles=distinct(factor for pole in form.poles for factor in factors(converted(pole).top)),
        margins=tuple((ratio, strict) for ratio, (_, strict) in zip(ratios[2:], margins, strict=True)),
    )


def _margins(system: System) -> list[tuple[Expr, bool]]:
    found = []
    for state, bounds in zip((X, Y), (s.bounds for s in system.states), strict=True):
        found += [(state - bounds.low, bounds.low_open)] if bounds.low else []
        found += [(bounds.high - state, bounds.high_open)] if bounds.high else []
    return found


def _opaque_parts(exprs: list[Expr]) -> list[Expr]:
    """The parts without states whose own operation is not rational."""
    moving = {X, Y}
    found = []
    for part in walk(exprs):
        whole_power = part.op == "pow" and part.args[1].op == "number" and part.args[1].value.denominator == 1
        if part in moving or moving.intersection(part.args):
            moving.add(part)
        elif not whole_power and part.op not in ("number", "param", "add", "sub", "mul", "div", "neg"):
            found.append(part)
    return found


def _near(constant: Expr, side: int = 0) -> fmpq:
    """The value if it is rational, or else a rational number beside it: below for side -1, above for 1."""
    if constant.op == "number":
        return fmpq(constant.value.numerator, constant.value.denominator)
    ball = enclose(constant, BITS)
    return ball.mid().fmpq() + side * ball.rad().fmpq()


def _outwards(interval: Interval) -> Range:
    low, high = interval.low and _near(interval.low, -1), interval.high and _near(interval.high, 1)
    return Range(low, high, interval.low_open, interval.high_open)


def _opaque_range(part: Expr) -> Range:
    if not variables([part]):
        return Range(_near(part, -1), _near(part, 1))
    return Range(fmpq(0), low_open=part.op == "exp") if part.op in ("exp", "sqrt", "cosh", "abs") else Range()
