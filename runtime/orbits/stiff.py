"""The hand-over of a stiff orbit from its record to the implicit method, and back."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ppm.compiler.expr import ONE, TIME, Expr, X, Y, apply, param, state, substitute, walk
from ppm.compiler.native.implicit.layout import Outcome
from ppm.compiler.native.problem import LARGE, MOST_STEPS, NO_SWITCH, SLACK, TINY, Problem
from ppm.compiler.native.rewriting import variation, without_factor
from ppm.compiler.native.stops import Stop
from ppm.compiler.native.switching import DIRECTION, SLIDING, sliding_field, varying_nodes
from ppm.runtime.orbits.implicit import ImplicitIntegrator, Leg
from ppm.runtime.orbits.kernels import Kernel

STEPS_A_LEG = 50_000
EXPLICIT_STEPS = 8  # after a leg, before stiffness is looked for again

_SIGNS = param("#sign 0"), param("#sign 1")
_STARTS = {X: param("#first x"), Y: param("#first y"), TIME: param("#first t")}
_SLACKS = param("#slack 0"), param("#slack 1")


def run_implicit(
    kernel: Kernel, record: np.ndarray, times: np.ndarray | None, *, store: bool, hand_back: bool
) -> np.ndarray:
    """Advance the record by one leg, and give its rows (t, states): at `times`, or else at each step if `store`."""
    problem, fields = kernel.problem, kernel.fields
    values = dict(zip(fields, record.tolist(), strict=True))
    start, depths = record[kernel.states].copy(), (values["buried 0"], values["buried 1"])
    if problem.sensitivities and any(depths):
        return _give_back(kernel, record, 0, np.empty((0, 1 + len(start))))
    sliding, signs = values.get("sliding", NO_SWITCH), np.copysign(1.0, start[:2])
    integrator, logarithms = _integrator(
        problem, (bool(start[0] or depths[0]), bool(start[1] or depths[1])), sliding != NO_SWITCH
    )
    scales = np.zeros(len(start))
    for index in logarithms:
        start[index], scales[index] = depths[index] or math.log(abs(start[index])), 1.0
    slacks = [SLACK * values["tol"] * values.get(f"peak {i}", 0.0) + TINY for i in (0, 1)]
    direction = math.copysign(1.0, values["unit"])
    params = [
        *record[kernel.params],
        *record[kernel.modes],
        sliding,
        direction,
        *signs,
        *slacks,
        *record[kernel.states][:2],
        values["t"],
    ]
    step = abs(values["unit"]) if values["steps"] else 0.0
    leg = integrator.run(
        values["t"], start, values["end"], params, values["tol"],
        step=step, times=times, record=store, scales=scales, hand_back=hand_back, max_steps=STEPS_A_LEG,
    )  # fmt: skip
    rows = _rows(leg, logarithms, signs, problem)
    if leg.time != values["t"]:
        record[kernel.states] = rows[-1, 1:]
        record[[fields["t"], fields["t error"], fields["unit"]]] = (
            leg.time,
            0.0,
            direction * min(leg.step, step or math.inf),
        )
        for index in logarithms:
            record[fields[f"buried {index}"]] = 0.0 if rows[-1, 1 + index] else leg.state[index]
        if "touching" in fields:
            record[fields["touching"]] = NO_SWITCH
    rows = _give_back(kernel, record, leg.steps * (leg.outcome != Outcome.FAILED), rows[:-1])
    record[0] = {Outcome.DONE: Stop.TIME, Outcome.STEPS: Stop.STIFF}.get(leg.outcome, Stop.RUNNING)
    if (
        leg.outcome == Outcome.STEPS
        and abs(values["end"] - leg.time) * leg.steps > abs(leg.time - values["t"]) * MOST_STEPS
    ):
        record[0] = Stop.ESCAPED if np.abs(record[kernel.states][:2]).max() > LARGE else Stop.STEPS
    return rows


def _give_back(kernel: Kernel, record: np.ndarray, steps: int, rows: np.ndarray) -> np.ndarray:
    """After a leg that got nowhere, the next try waits longer, so that such tries never take most of the time."""
    fields = kernel.fields
    total, waited = record[fields["steps"]] + steps, record[fields["patience"]]
    patience = EXPLICIT_STEPS if steps > 1 else max(2 * waited, EXPLICIT_STEPS)
    record[[0, fields["steps"], fields["patience"], fields["next check"]]] = (
        Stop.RUNNING,
        total,
        patience,
        total + patience,
    )
    record[fields["strikes"]] *= steps <= 1
    return rows


def _rows(leg: Leg, logarithms: tuple[int, ...], signs: np.ndarray, problem: Problem) -> np.ndarray:
    """The leg's samples, and then its end."""
    rows = np.empty((len(leg.t) + 1, 1 + len(leg.state)))
    rows[:-1, 0], rows[:-1, 1:], rows[-1, 0], rows[-1, 1:] = leg.t, leg.y.T, leg.time, leg.state
    for index, (low, high) in enumerate(problem.domain):
        column = rows[:, 1 + index]
        if index in logarithms:
            column[:] = signs[index] * np.exp(np.where(column > math.log(TINY), column, -math.inf))
        if math.isfinite(low) or math.isfinite(high):
            np.clip(column, low, high, out=column)
    return rows


@lru_cache(maxsize=64)
def _integrator(
    problem: Problem, is_alive: tuple[bool, bool], slides: bool
) -> tuple[ImplicitIntegrator, tuple[int, ...]]:
    """The method for the problem with its modes held, and the states whose logarithms it integrates."""
    field, switches = problem.frozen.exprs[:2], problem.frozen.switches
    guards = [apply("if", apply("lt", 0, apply("abs", s.mode)), s.mode * s.gap, ONE) for s in switches]
    if slides:
        field, pushes = sliding_field(field, switches)
        guards += [apply("if", apply("le", 0, SLIDING), push, ONE) for push in pushes]
    for pole in _poles(field, problem):
        side = apply("sign", substitute([pole], _STARTS)[0])
        guards.append(apply("if", apply("lt", 0, apply("abs", side)), side * pole, ONE))
    guards = [apply("if", apply("le", guard, guard), guard, ONE) for guard in guards]  # NaN in a branch not taken
    growth = {i: rate for i in (0, 1) if is_alive[i] and (rate := without_factor(field[i], state(i)))}
    guards += _edges(problem, set(growth))
    if problem.sensitivities:
        guards += [apply("abs", state(index)) - Fraction(TINY) for index in growth]
        growth = {}
    equations = [growth.get(index, rate) for index, rate in enumerate(field)]
    for index, name in enumerate(problem.sensitivities):
        equations += variation(field, index, name)
    exprs = substitute([*equations, *guards], {state(i): _SIGNS[i] * apply("exp", state(i)) for i in growth})
    held = [*(switch.mode for switch in switches), SLIDING, DIRECTION, *_SIGNS, *_SLACKS, *_STARTS.values()]
    names = (*problem.parameter_names, *(expr.value for expr in held))
    return ImplicitIntegrator(exprs[: len(equations)], names, exprs[len(equations) :]), tuple(growth)


def _poles(field: list[Expr], problem: Problem) -> list[Expr]:
    """The factors of the denominators and of what is under roots. At their zeros Taylor's method sees more."""
    varying, found = varying_nodes(field), []
    pending = [n.args[1] for n in walk(field) if n.op == "div"] + [power.args[0] for power in problem.steep_powers]
    while pending:
        current = pending.pop()
        if current.op in ("mul", "pow", "neg", "sqrt"):
            pending += current.args[: 2 if current.op == "mul" else 1]
        elif current in varying and current.op not in ("exp", "cosh"):
            found.append(current)
    return list(dict.fromkeys(found))


def _edges(problem: Problem, populations: set[int]) -> list[Expr]:
    return [
        inward * (state(index) - Fraction(bound)) + _SLACKS[index]
        for index, bounds in enumerate(problem.domain)
        for bound, inward in zip(bounds, (1, -1), strict=True)
        if math.isfinite(bound) and not (bound == 0 and index in populations)
    ]
