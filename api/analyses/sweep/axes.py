"""A user's `vary`, checked and made a grid."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from ppm.analyses.bifurcations import checked_ranges
from ppm.analyses.sweep.points import Axis, Grid, Steps
from ppm.compiler.constants import to_float
from ppm.compiler.expr import Expr
from ppm.compiler.system import System
from ppm.compiler.values import constant
from ppm.grammar.errors import InputError
from ppm.grammar.source import normal_name

RESOLUTIONS = {1: 200, 2: 100}  # by the number of axes
RESOLUTION_OF_MORE = 10
MOST_AXES, MOST_VALUES, MOST_POINTS = 8, 10**6, 10**9
LOGARITHMIC_DIGITS = 12


def checked_grid(system: System, vary: Any, resolution: Any) -> Grid:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(f"vary must map parameters to their ranges, as in {{'a': (0, 1, 50)}}, not be {vary!r}")
    if len(vary) > MOST_AXES:
        raise InputError(f"a grid has at most {MOST_AXES} parameters, not {len(vary)}; use a table")
    count = RESOLUTIONS.get(len(vary), RESOLUTION_OF_MORE) if resolution is None else _count(resolution, "resolution")
    named = by_parameter(system, vary)
    grid = Grid({name: _axis(system, name, given, count) for name, given in named.items()})
    if math.prod(grid.shape) > MOST_POINTS:
        raise InputError(f"a grid has at most {MOST_POINTS:,} points, not {math.prod(grid.shape):,}")
    return grid


def by_parameter(system: System, given: Any) -> dict[str, Any]:
    named = {}
    for key, value in given.items():
        name = system.parameter(normal_name(str(key))).name
        if name in named:
            raise InputError(f"the parameter {name} is given twice")
        named[name] = value
    return named


def exact_values(name: str, values: Any) -> list[Expr]:
    if isinstance(values, str | bytes | Mapping) or not hasattr(values, "__len__") or getattr(values, "ndim", 1) != 1:
        raise InputError(f"the values of {name} must be a sequence of numbers, not {values!r}")
    if not len(values):
        raise InputError(f"no values are given for {name}")
    return [constant(value, f"<value {k} of {name}>") for k, value in enumerate(values, 1)]


def _axis(system: System, name: str, given: Any, count: int) -> Axis:
    if isinstance(given, list) and len(given) == 3:
        raise InputError(
            f"the list {given!r} for {name} may be three values or a range with a count; "
            "give values as a NumPy array, and (low, high, count) as a tuple"
        )
    if given is None:
        return _declared(system, name, count)
    if isinstance(given, tuple) or (isinstance(given, list) and len(given) == 2):
        return _range(system, name, given, count)
    values = sorted(exact_values(name, given), key=to_float)
    for first, second in pairwise(map(to_float, values)):
        if first == second:
            raise InputError(f"the value {first:.10g} of {name} is given twice")
    return tuple(values)


def _declared(system: System, name: str, count: int) -> Steps:
    """An open end is no admissible value, so the grid stops one step short of it."""
    (low, high), declared = checked_ranges(system, {name: None})[name], system.parameter(name).admissible
    step = (high - low) * Fraction(1, count - 1 + declared.low_open + declared.high_open)
    return Steps(low + step if declared.low_open else low, high - step if declared.high_open else high, count)


def _range(system: System, name: str, given: Sequence[Any], count: int) -> Axis:
    is_logarithmic = len(given) > 2 and isinstance(given[-1], str) and given[-1] == "log"
    counts = given[2 : len(given) - is_logarithmic]
    if len(given) < 2 or len(counts) > 1:
        raise InputError(
            f"the range of {name} must be (low, high), then a count and 'log' if wanted, not {given!r}; "
            "give values as a NumPy array"
        )
    low, high = checked_ranges(system, {name: given[:2]})[name]
    count = _count(counts[0], f"the number of values of {name}") if counts else count
    if not is_logarithmic:
        return Steps(low, high, count)
    if to_float(low) <= 0:
        raise InputError(f"a logarithmic range must be positive, but that of {name} starts at {to_float(low):.10g}")
    first, last = math.log10(to_float(low)), math.log10(to_float(high))
    inner = (10 ** (first + (last - first) * k / (count - 1)) for k in range(1, count - 1))
    return (low, *(constant(float(f"{value:.{LOGARITHMIC_DIGITS}g}")) for value in inner), high)


def _count(value: Any, what: str) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not 2 <= int(value) <= MOST_VALUES:
        raise InputError(f"{what} must be a whole number from 2 to {MOST_VALUES:,}, not {value!r}")
    return int(value)
