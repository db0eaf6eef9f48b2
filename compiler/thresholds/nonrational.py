"""Thresholds of a model that is not rational in its states.

At an explicit equilibrium the conditions are the factors of the trace and the determinant; the kind of a zero
eigenvalue is read from the derivatives at one sample point. A branch r(u) = 0 has folds where r' = 0 and Hopf points
where the trace is zero, and a parameter that can be solved for gives these in terms of u.
"""

from __future__ import annotations

import contextlib
import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from ppm.compiler.system import System
from ppm.compiler.thresholds.conditions import Inadmissible
from ppm.compiler.thresholds.findings import (
    EquilibriumFormula,
    Found,
    Job,
    Kind,
    Parametrisation,
    Threshold,
    ThresholdValue,
)
from ppm.compiler.thresholds.forms import length
from ppm.compiler.thresholds.general import GeneralFamily, Place
from ppm.compiler.thresholds.kernels import UNDEFINED, isolate, numerator_factors, tidy
from ppm.compiler.thresholds.kinds import steady_state_kind
from ppm.compiler.thresholds.sampling import evaluate, zeros

LIMITS = (
    "The equations are not rational in the states, so only conditions at explicit equilibria, and folds and Hopf "
    "points in terms of one state, are sought: no Bogdanov-Takens or cusp conditions, blow-ups or l1. "
    "`ppm bifurcate` finds the bifurcations numerically."
)
DIGITS = 60
NEGLIGIBLE = 1e-30


def nonrational_jobs(
    system: System, free: Sequence[str], name: str | None, run: Callable[[str, Callable[[], Any]], Any]
) -> Iterator[Job]:
    yield "the limits", lambda: Found(missing=[LIMITS])
    prepared = run("the equilibria", partial(_prepared, system, free))
    if prepared is None:
        return
    family, places, reduced = prepared
    if not reduced:
        yield "the limits", lambda: Found(missing=["For some equilibria, neither equation can be solved for a state."])
    for place in places:
        yield f"the conditions at {place.point}".replace("**", "^"), partial(_on_place, family, place, name)


def _prepared(system: System, free: Sequence[str]) -> tuple[GeneralFamily, list[Place], bool]:
    family = GeneralFamily(system, free)
    return family, *family.places()


def _on_place(family: GeneralFamily, place: Place, name: str | None) -> Found:
    try:
        requires = tuple(family.in_domain(place.point))
    except Inadmissible:
        return Found()
    a, b, c, d = (tidy(family.at(entry, place.point)) for entry in family.jacobian)
    if sympy.Tuple(a, b, c, d).has(*UNDEFINED):
        return Found(missing=[f"The equations cannot be differentiated at the equilibrium {place.point}."])
    trace, det = tidy(a + d), tidy(a * d - b * c)
    where = (place.equation,) if place.state else ()
    found = Found(equilibria=[EquilibriumFormula(place.point, where, (), trace, det, requires)])
    symbols = [*family.current, *family.states]
    tests: list[tuple[Kind, sympy.Expr]] = [("fold", place.equation.diff(place.state) if place.state else det)]
    tests += [
        ("fold", root.base)
        for root in sympy.Tuple(*place.point).atoms(sympy.Pow)
        if root.exp.is_Rational and root.exp.q == 2 and not where
    ]
    tests += [("hopf", trace)] if b * c != 0 and family.sign(b * c) != 1 else []
    for kind, test in tests:
        with contextlib.suppress(Inadmissible):
            needs = (*requires, *(family.positive(det) if kind == "hopf" else ()))
            for condition in family.factors(test, symbols):
                threshold = Threshold(kind, condition, place.point, where, requires=needs)
                found.extend(
                    _implicit(family, place, threshold, name) if where else _explicit(family, threshold, det, name)
                )
    return found


def _solutions(family: GeneralFamily, condition: sympy.Expr) -> dict[sympy.Symbol, list[sympy.Expr]]:
    """For each parameter that it can be solved for, the shortest first."""
    solved = {symbol: isolate(condition, symbol) for symbol in family.current if condition.has(symbol)}
    return dict(sorted(((s, roots) for s, roots in solved.items() if roots), key=lambda item: length(*item[1])))


def _explicit(family: GeneralFamily, threshold: Threshold, det: sympy.Expr, name: str | None) -> Found:
    solutions = _solutions(family, threshold.condition)
    if not solutions:
        text = f"{threshold.condition} = 0 cannot be solved for a parameter, so it is not known whether"
        return Found(missing=[f"{text} {threshold.point} bifurcates there.".replace("**", "^")])
    sample = _sample(family, threshold, solutions)
    if sample is None:
        return Found()
    if threshold.kind == "hopf":
        if abs(det.evalf(DIGITS, subs=sample)) < NEGLIGIBLE:
            return Found()
    else:
        threshold = replace(threshold, kind=_kind(family, sample), evidence="numerical")
        if threshold.kind in ("degenerate", "cusp"):
            return Found()
    return Found(thresholds=[_solved(family, _simplified(threshold, solutions), name)])


def _solved(family: GeneralFamily, threshold: Threshold, name: str | None) -> Threshold:
    solutions = _solutions(family, threshold.condition)
    symbol = sympy.Symbol(name) if name else next(iter(solutions), None)
    if symbol is None or not threshold.condition.has(symbol):
        return threshold
    formulas = tuple(solutions.get(symbol, ()))
    numbers = [] if threshold.where else [float(evaluate(formula, family.current)) for formula in formulas]
    values = tuple(filter(None, (_value(family, threshold, {symbol: number}) for number in numbers)))
    return replace(threshold, parameter=str(symbol), formulas=formulas, values=values)


def _simplified(threshold: Threshold, solutions: Mapping[sympy.Symbol, list[sympy.Expr]]) -> Threshold:
    """With the condition and the point as short as a solution makes them: log(a/b) = 0 becomes a - b = 0."""
    conditions, points = [], [threshold.point]
    for symbol, (root, *others) in solutions.items():
        if not others:
            conditions += numerator_factors(symbol - root)[-1:]
            x, y = (tidy(coordinate.xreplace({symbol: root})) for coordinate in threshold.point)
            points += [] if sympy.Tuple(x, y).has(*UNDEFINED) else [(x, y)]
    point = min(points, key=lambda option: length(*option))
    return replace(
        threshold, condition=min(sorted(conditions, key=str), key=length, default=threshold.condition), point=point
    )


def _sample(
    family: GeneralFamily, threshold: Threshold, solutions: Mapping[sympy.Symbol, list[sympy.Expr]]
) -> dict[sympy.Symbol, Any] | None:
    """A generic point of the threshold, perhaps complex; None if the equilibrium is not defined there."""
    draw = random.Random(0)
    near = {s: sympy.Float((value or 1) * draw.uniform(0.9, 1.1), DIGITS) for s, value in family.current.items()}
    for symbol, roots in solutions.items():
        for root in roots:
            moved = {**near, symbol: root.xreplace(near).evalf(DIGITS)}
            point = [coordinate.xreplace(moved) for coordinate in threshold.point]
            numbers = {s: v.evalf(DIGITS) for s, v in (*moved.items(), *zip(family.states, point, strict=True))}
            if all(value.is_finite and abs(value) < 1 / NEGLIGIBLE for value in numbers.values()):
                residuals = [expr.xreplace(numbers).evalf(DIGITS) for expr in (threshold.condition, *family.field)]
                if all(residual.is_finite and abs(residual) < NEGLIGIBLE for residual in residuals):
                    return numbers
    return None


def _kind(family: GeneralFamily, sample: Mapping[sympy.Symbol, Any]) -> Kind:
    draw, t = random.Random(1), sympy.Dummy()
    moved = {symbol: sample[symbol] + t * sympy.Float(draw.uniform(0.5, 1), DIGITS) for symbol in family.current}
    unknowns, point = [*family.states, t], [sample[state] for state in family.states]
    known: dict[tuple[int, tuple[int, ...]], Any] = {}

    def derivative(equation: int, variables: tuple[int, ...]) -> Any:
        if (equation, variables) not in known:
            slope = family.field[equation].xreplace(moved).diff(*(unknowns[k] for k in variables))
            value = family.at(slope.xreplace({t: 0}), point).evalf(DIGITS)
            known[equation, variables] = value if value.is_finite else sympy.S.Zero
        return known[equation, variables]

    return steady_state_kind(derivative, lambda value: bool(abs(sympy.N(value, DIGITS)) < math.sqrt(NEGLIGIBLE)))


def _implicit(family: GeneralFamily, place: Place, threshold: Threshold, name: str | None) -> Found:
    """Solve one of the two equations for the parameter; the other then fixes the state."""
    state, equations = place.state, (place.equation, threshold.condition)
    if not threshold.condition.has(state):
        return Found(thresholds=[_solved(family, threshold, name)] if threshold.kind == "hopf" else [])
    options = [
        (symbol, roots[0], other)
        for solved, other in (equations, equations[::-1])
        for symbol in ([sympy.Symbol(name)] if name else family.current)
        if solved.has(symbol) and len(roots := isolate(solved, symbol) or []) == 1
    ]
    if not options:
        return Found(implicit=[threshold])
    symbol, value, other = min(options, key=lambda option: (option[2].has(option[0]), length(option[1])))
    last = tidy(other.xreplace({symbol: value}))
    places = zeros(last, state, family.ranges[state].floats(), family.current) if last.has(state) else []
    numbers = [{state: u, symbol: float(evaluate(value, {**family.current, state: u}))} for u in places]
    if threshold.kind == "fold":
        numbers = [at for at in numbers if not _is_crossing(family, place, symbol, at)]
    threshold = replace(
        threshold,
        parameter=str(symbol),
        parametrisation=Parametrisation({str(symbol): value}, place.point, (last,)),
        values=tuple(filter(None, (_value(family, threshold, at) for at in numbers))),
    )
    return Found(implicit=[threshold])


def _is_crossing(family: GeneralFamily, place: Place, symbol: sympy.Symbol, at: dict[sympy.Symbol, float]) -> bool:
    """Where two branches cross, r' = 0 as at a fold, but the parameter does not move r either."""
    slope, u = place.equation.diff(symbol), at[place.state]
    here, *beside = (
        abs(float(evaluate(slope, {**family.current, **at, place.state: u + step * (abs(u) or 1)})))
        for step in (0, -1e-3, 1e-3)
    )
    return here < 0.02 * max(beside)


def _value(family: GeneralFamily, threshold: Threshold, numbers: dict[sympy.Symbol, float]) -> ThresholdValue | None:
    values = family.current | numbers
    x, y = (float(evaluate(coordinate, values)) for coordinate in threshold.point)
    if not all(map(math.isfinite, (x, y, *numbers.values()))):
        return None
    params = {symbol: value for symbol, value in numbers.items() if symbol in family.current}
    in_range = all(low <= value <= high for s, value in params.items() for low, high in [family.ranges[s].floats()])
    sides = [(float(evaluate(relation.lhs, values)), relation.rel_op == ">") for relation in threshold.requires]
    holds = in_range and all(side > 0 if strict else side > -1e-12 for side, strict in sides)
    return ThresholdValue({str(symbol): value for symbol, value in params.items()}, (x, y), holds)
