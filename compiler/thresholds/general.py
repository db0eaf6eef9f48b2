"""Any smooth model in SymPy, and its equilibria as far as they can be solved for."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy

from ppm.compiler.algebra.rational import without_constant_choices
from ppm.compiler.symbolic import to_sympy
from ppm.compiler.system import Interval, System
from ppm.compiler.thresholds.conditions import Inadmissible
from ppm.compiler.thresholds.forms import length
from ppm.compiler.thresholds.kernels import UNDEFINED, isolate, numerator_factors, tidy
from ppm.compiler.thresholds.sampling import evaluate


@dataclass(frozen=True)
class Place:
    """A branch of equilibria. If `state` is left in the point, it is a zero of `equation`."""

    point: tuple[sympy.Expr, sympy.Expr]
    state: sympy.Symbol | None = None
    equation: sympy.Expr = sympy.S.Zero


class GeneralFamily:
    def __init__(self, system: System, free: Sequence[str]) -> None:
        equations = without_constant_choices(system.bound_equations(free))
        self.field = sympy.Matrix([to_sympy(rate, system.state_names) for rate in equations])
        self.states = [sympy.Symbol(name) for name in system.state_names]
        self.jacobian = self.field.jacobian(self.states)
        floats = dict(zip(system.parameter_names, system.parameter_floats(), strict=True))
        self.current = {sympy.Symbol(name): floats[name] for name in free}
        self.ranges: dict[sympy.Symbol, Interval] = {sympy.Symbol(s.name): s.bounds for s in system.states}
        self.ranges |= {sympy.Symbol(name): system.parameter(name).admissible for name in free}
        self._poles = {pole for rate in self.field for pole in numerator_factors(sympy.denom(tidy(rate)))}
        self._assumed = {
            symbol: sympy.Dummy(positive=True) if ends.floats()[0] >= 0 else sympy.Dummy(real=True)
            for symbol, ends in self.ranges.items()
        }

    def sign(self, expr: sympy.Expr) -> int | None:
        """The sign in the interior of the ranges, if it follows from which symbols are positive."""
        assumed = expr.xreplace(self._assumed)
        return 1 if assumed.is_positive else -1 if assumed.is_negative else None

    def factors(self, expr: sympy.Expr, symbols: Sequence[sympy.Symbol]) -> list[sympy.Expr]:
        """The factors of the numerator that hold one of the symbols and can vanish."""
        bases = []
        for part in numerator_factors(expr):
            base = part.base if part.is_Pow else part
            never_zero = base.func in (sympy.exp, sympy.cosh) or (not base.is_Symbol and self.sign(base))
            if base.has(*symbols) and not never_zero:
                bases.append(base)
        return list(dict.fromkeys(bases))

    def at(self, expr: sympy.Expr, point: Sequence[sympy.Expr]) -> sympy.Expr:
        """The value at a point. A power of zero is taken for exponents of the same sign as the present one."""
        value = sympy.powsimp(expr).xreplace(dict(zip(self.states, point, strict=True)))
        return value.replace(
            lambda part: part.is_Pow and part.base == 0,
            lambda part: sympy.S.Zero if evaluate(part.exp, self.current) > 0 else sympy.zoo,
        ).replace(_is_broken_power, self._without_root)

    def _without_root(self, power: sympy.Expr) -> sympy.Expr:
        """Solving sqrt(x) = s/c gave x = (s/c)^2, and that holds only where its root is s/c again."""
        if power.has(*self.states):
            return power
        plain = sympy.powdenest(sympy.expand_power_base(power, force=True), force=True)
        is_rational = not any(map(_is_broken_power, plain.atoms(sympy.Pow)))
        return plain if is_rational and not plain.has(sympy.I) and evaluate(plain, self.current) > 0 else power

    def positive(self, expr: sympy.Expr, strict: bool = True) -> list[sympy.Rel]:
        if self.sign(expr) == -1 or (expr == 0 and strict):
            raise Inadmissible
        known = expr == 0 or (self.sign(expr) == 1 and expr not in self.states)
        return [] if known else [sympy.Rel(expr, 0, ">" if strict else ">=", evaluate=False)]

    def in_domain(self, point: Sequence[sympy.Expr]) -> list[sympy.Rel]:
        found = []
        for state, value in zip(self.states, point, strict=True):
            ends = self.ranges[state]
            found += self.positive(value - to_sympy(ends.low), ends.low_open) if ends.low else []
            found += self.positive(to_sympy(ends.high) - value, ends.high_open) if ends.high else []
        return found

    def places(self) -> tuple[list[Place], bool]:
        """The branches, and whether every pair of nullclines could be reduced to one unknown."""
        found: list[Place] = []
        reduced = True
        for pair in itertools.product(*(self.factors(rate, self.states) for rate in self.field)):
            options = list(self._reductions(pair))
            reduced &= bool(options)
            found += min(options, key=_effort, default=[])
        defined = [p for p in found if not any(self.at(rate, p.point).has(*UNDEFINED) for rate in self.field)]
        return list(dict.fromkeys(defined)), reduced

    def _reductions(self, pair: Sequence[sympy.Expr]) -> Iterator[list[Place]]:
        for (first, second), (other, state) in itertools.product((pair, pair[::-1]), (self.states, self.states[::-1])):
            links = isolate(first, other)
            if links is None:
                continue
            points = [tuple(link if s == other else s for s in self.states) for link in links]
            rests = [tidy(self.at(second, point)) for point in points]
            if 0 not in rests and not sympy.Tuple(*rests).has(*UNDEFINED):
                yield [
                    place
                    for point, rest in zip(points, rests, strict=True)
                    for place in self._solved(point, rest, state)
                ]

    def _solved(self, point: Sequence[sympy.Expr], rest: sympy.Expr, state: sympy.Symbol) -> Iterator[Place]:
        for equation in (factor for factor in self.factors(rest, [state]) if factor not in self._poles):
            roots = isolate(equation, state)
            if roots is None:
                yield Place((point[0], point[1]), state, equation)
            for root in roots or ():
                x, y = (tidy(self.at(coordinate, (root, root))) for coordinate in point)
                if not sympy.Tuple(x, y).has(*UNDEFINED):
                    yield Place((x, y))


def _is_broken_power(part: sympy.Expr) -> bool:
    return bool(part.is_Pow and not part.exp.is_Integer)


def _effort(places: list[Place]) -> tuple[int, int]:
    implicit = [place.equation for place in places if place.state]
    return len(implicit), length(*implicit, *(coordinate for place in places for coordinate in place.point))
