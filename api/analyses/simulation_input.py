"""Checks on the arguments of a simulation. Native code sees only what has passed them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ppm.compiler.constants import to_float
from ppm.grammar.errors import InputError, did_you_mean
from ppm.grammar.source import normal_name
from ppm.runtime.orbits.kernels import METHODS

if TYPE_CHECKING:
    from ppm.compiler.findings import Box, Point
    from ppm.compiler.system import State, System

TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE = 1e-16, 0.1
MOST_THREADS = 1024

_PLAIN_NUMBERS = (float, int, np.float64)


def real(value: Any, what: str) -> float:
    if type(value) in _PLAIN_NUMBERS and -1e308 < value < 1e308:
        return float(value)
    number = reals(value, what)
    if number.ndim:
        raise InputError(f"{what} must be one number, not an array of the shape {number.shape}")
    return float(number)


def reals(values: Any, what: str, *, finite: bool = True) -> np.ndarray:
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "iufO" or values is None or np.ma.is_masked(values):
            raise TypeError
        numbers = given.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be given in real numbers, not as {_shown(values)}") from None
    if finite and not np.isfinite(numbers).all():
        place = np.argwhere(~np.isfinite(numbers))[0]
        where = f" at index {place[0]}" if numbers.ndim else ""
        raise InputError(f"{what} must be finite, not {numbers[tuple(place)]}{where}")
    return numbers


def end_time(system: System, until: Any) -> float:
    if until is None and system.until is None:
        raise InputError("say how long to simulate: give `until`, or add a line such as 'until 100' to the model")
    end = real(to_float(system.bind(system.until)) if until is None and system.until else until, "the end time")
    if end < 0 and system.resets:
        raise InputError("cannot simulate backward: the model has resets ('when'), and a jump cannot be undone")
    return end


def start(system: System, domain: Box, given: Any) -> Point:
    """A pair, or the values of some states by name; `init` gives the rest."""
    if type(given) is tuple and len(given) == 2:
        x, y = real(given[0], "the start"), real(given[1], "the start")
    elif given is None or isinstance(given, Mapping):
        named = {normal_name(str(name)): value for name, value in (given or {}).items()}
        for name in named.keys() - set(system.state_names):
            raise InputError(f"the model has no state {name!r}; its states are {' and '.join(system.state_names)}")
        x, y = (_coordinate(system, state, named) for state in system.states)
    elif (pair := reals(given, "the start")).shape == (2,):
        x, y = pair.tolist()
    else:
        raise InputError(f"the start must be a pair ({', '.join(system.state_names)}), not of the shape {pair.shape}")
    if not (domain[0][0] <= x <= domain[0][1] and domain[1][0] <= y <= domain[1][1]):
        _require_inside(system, np.array([[x, y]]), "the start")
    return x, y


def starts(system: System, given: Any) -> np.ndarray:
    points = reals(given, "the starts")
    points = points.reshape(0, 2) if points.shape == (0,) else points
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"the starts must have the shape (n, 2), one row an orbit, not {points.shape}")
    _require_inside(system, points, "start {}")
    return points


def coordinates(given: Any) -> np.ndarray:
    points = reals(given, "the state", finite=False)
    if points.shape[:1] != (2,):
        raise InputError(f"the state must have the shape (2,) or (2, n), not {points.shape}")
    return points


def sample_times(given: Any, end: float) -> np.ndarray:
    times = np.array(reals(given, "t_eval"))
    if times.ndim != 1:
        raise InputError(f"t_eval must be a list of times, not of the shape {times.shape}")
    if len(times) and not min(0.0, end) <= times.min() <= times.max() <= max(0.0, end):
        raise InputError(f"t_eval must lie between 0 and {end:g}, but runs from {times.min():g} to {times.max():g}")
    if (times[1:] > times[:-1] if end < 0 else times[1:] < times[:-1]).any():
        raise InputError(f"t_eval must be in order, from 0 towards {end:g}")
    return times


def tolerance(given: Any) -> float:
    tol = real(given, "tol")
    if not TIGHTEST_TOLERANCE <= tol <= LOOSEST_TOLERANCE:
        raise InputError(f"tol must be between {TIGHTEST_TOLERANCE:g} and {LOOSEST_TOLERANCE:g}, not {tol:g}")
    return tol


def method(given: Any) -> str:
    if not isinstance(given, str) or given not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {_shown(given)}")
    return given


def thread_count(given: Any) -> int | None:
    if given is not None and not (isinstance(given, int | np.integer) and 1 <= given <= MOST_THREADS):
        raise InputError(f"threads must be None or a whole number from 1 to {MOST_THREADS}, not {_shown(given)}")
    return None if given is None else int(given)


def sensitivity_names(system: System, given: Any) -> tuple[str, ...]:
    if given is None or (type(given) is tuple and not given):
        return ()
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names, known = (
        dict.fromkeys(normal_name(str(name)) for name in listed),
        (*system.parameter_names, *system.state_names),
    )
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or f"it has {', '.join(known)}"
            raise InputError(
                f"cannot give the sensitivity to {name!r}: the model has no such parameter or state; {hint}"
            )
    return tuple(names)


def varied_parameters(system: System, given: Any, count: int) -> dict[int, np.ndarray]:
    """By each parameter's index, its value for each orbit."""
    if given is not None and not hasattr(given, "items"):
        raise InputError(f"params must map names to values, one an orbit, not be {_shown(given)}")
    varied = {}
    for name, listed in () if given is None else given.items():
        parameter = system.parameter(normal_name(str(name)))
        values, allowed = reals(listed, f"the values of {parameter.name}"), parameter.admissible
        if values.shape not in ((), (count,)):
            raise InputError(f"{parameter.name} needs a value for each of {count} orbits, not the shape {values.shape}")
        low, high = allowed.floats()
        is_bad = (values <= low if allowed.low_open else values < low) | (
            values >= high if allowed.high_open else values > high
        )
        if is_bad.any():
            raise InputError(f"{parameter.name} = {values[is_bad].flat[0]:g} is outside its range {allowed}")
        varied[system.parameter_names.index(parameter.name)] = np.broadcast_to(values, (count,))
    return varied


def _coordinate(system: System, state: State, named: Mapping[str, Any]) -> float:
    if state.name in named:
        return real(named[state.name], "the start")
    if state.initial is None:
        raise InputError(f"say where {state.name} starts: give a start, or add 'init {state.name} = …' to the model")
    return real(to_float(system.bind(state.initial)), "the start")


def _require_inside(system: System, points: np.ndarray, what: str) -> None:
    for state, values in zip(system.states, points.T, strict=True):
        low, high = state.bounds.floats()
        if (math.isfinite(low) or math.isfinite(high)) and (is_outside := (values < low) | (values > high)).any():
            row = int(is_outside.argmax())
            raise InputError(
                f"{what.format(row)} is outside the domain: {state.name} = {values[row]:g} is not in {state.bounds}"
            )


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 40 and "\n" not in text else f"this {type(value).__name__}"
