"""How far a step may go, as a multiple s of the last step.

The last two terms of each series estimate its error, which is held to `tol` times that state's own size. There is
no absolute tolerance, so the units of the states and of the time do not matter.

The last terms can be blind: far from a narrow pulse, or from the threshold of a steep Hill term, all terms are tiny
and still growing. So the argument of each such function may also change only by a part of its distance from there.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ppm.compiler.expr import Expr, walk
from ppm.compiler.native.dynamics import Dynamics, magnitude
from ppm.compiler.native.ir import INT, REAL, SINGLE, Value
from ppm.compiler.native.mixed_jet import LONGEST_MIXED, MixedJet
from ppm.compiler.native.polynomials import reach
from ppm.compiler.native.problem import LARGEST_GENTLE_POWER, TINY
from ppm.compiler.native.switching import varying_nodes
from ppm.compiler.native.values import is_finite

if TYPE_CHECKING:
    from ppm.compiler.native.step import Step

LONGEST, SHORTEST = 16.0, 2.0**-36
ROUNDING, LARGEST_SINGLE = 2.0**-53, 1e38
# The error also stays below this part of the step's own movement, so that no step leaves the circle of convergence.
MOVEMENT_SHARE = 1e-2

_BITS = {REAL: (INT, 1023 << 52, 32), SINGLE: ("i32", 127 << 23, 16)}  # their kind, those of 1.0, half their number
_STEEPNESS = {"exp": 1, "cosh": 1, "sinh": 1, "tanh": 2}


def exponents(dynamics: Dynamics) -> dict[Expr, int]:
    """The arguments of the exponentials, each with the factor that it has in the exponent."""
    roots = [*dynamics.field, *dynamics.watched]
    varying, found = varying_nodes(roots), {}
    for current in walk(roots):
        if current.op in _STEEPNESS and current in varying:
            argument = current.args[0]
            while argument.op in ("min", "max"):
                argument = argument.args[0]
            found[argument] = _STEEPNESS[current.op]
    return found


def error_weights(step: Step) -> list[Value]:
    """For each series, one over the error that it is allowed."""
    b, tol, weights = step.b, step.rough(step.lanes["tol"]), []
    for index, series in enumerate(step.series):
        movement = abs(step.rough(series[1])) + abs(step.rough(series[2]))
        if step.grows(index):
            allowed = b.min(b.fma(movement, MOVEMENT_SHARE, ROUNDING), tol)
        else:
            size = abs(step.rough(series[0]))
            size = b.min(size, LARGEST_SINGLE) if size.kind == SINGLE else size
            allowed = tol * b.fma(movement, 1 / 8, size)
            allowed = b.min(allowed, movement * MOVEMENT_SHARE) if index < 2 else allowed
            allowed = b.fma(_noise(step, index, size), ROUNDING, allowed + 1e-300)
        weights.append(1 / allowed)
    return weights


def _noise(step: Step, index: int, size: Value) -> Value:
    """The size whose rounding error no step can undercut. In single precision, a population's own will do."""
    if size.kind == SINGLE and step.dynamics.keeps_sign[index]:
        return size
    return step.rough(step.value(magnitude(step.dynamics.rates[index], through_products=False)))


def accurate_fraction(step: Step, weights: Sequence[Value]) -> Value:
    """(allowed error / estimated error)^(1/order); tiny if that is NaN."""
    b, tol = step.b, step.lanes["tol"]
    shares = [_error(series) * weight for series, weight in zip(step.series, weights, strict=True)]
    for index, logarithm in step.logarithms.items():
        if not step.grows(index):
            shares.append(b.select(step.lanes[f"buried {index}"] < 0, _error(logarithm) / tol, 0.0))
    if step.dynamics.divergence:
        series = step.jet.integral(step.dynamics.divergence)
        share = _error(series) / (tol * (1 + abs(series[0])))
        shares.append(b.select(is_finite(series[0]), share, 0.0))
    for expr, series in zip(step.dynamics.watched, step.watched, strict=True):
        size = step.value(magnitude(expr)) + abs(series[1]) + abs(series[2])
        shares.append(b.select(is_finite(size), _error(series) / b.fma(tol, size, 1e-300), 0.0))
    return _inverse_root(sum(shares[1:], shares[0]), step.order)


def mixed_fractions(step: Step, jet: MixedJet, weights: Sequence[Value]) -> tuple[Value, Value]:
    """The accurate fraction with single precision counted in, and whether that precision is too little."""
    rounding = jet.rounding(step.dynamics.rates[0]) * weights[0] + jet.rounding(step.dynamics.rates[1]) * weights[1]
    accurate, rounded = accurate_fraction(step, weights), _inverse_root(rounding, jet.exact + 1)
    # Shorter steps do not cure underflow: they only raise the accurate fraction, until this holds.
    is_coarse = rounded < 0.3 * step.b.min(accurate, LONGEST_MIXED)
    return step.b.min(rounded, accurate), is_coarse


def _inverse_root(value: Value, degree: int) -> Value:
    """value^(-1/degree) to 6%, by treating a float's bits as its logarithm."""
    integer, one, half = _BITS[value.kind]
    bits, multiplier = abs(value).cast("bitcast", integer), 2**half // degree
    return (one + (one >> half) * multiplier - (bits >> half) * multiplier).cast("bitcast", value.kind)


def safe_fraction(step: Step) -> Value | None:
    """The limit that the steep functions and the growing populations set, if there are any."""
    b, speeds, bends = step.b, [], []
    for index, logarithm in step.logarithms.items():
        inverse = 1 / _room_to_grow(step, index)
        speeds.append(logarithm[1] * inverse)
        bends.append((b.max(logarithm[2], 0.0) + b.max(logarithm[3], 0.0)) * inverse)
    limits = [
        (argument, b.fma(abs(step.rough(step.value(argument))), 0.25, step.order / (3 * steepness)))
        for argument, steepness in exponents(step.dynamics).items()
    ]
    limits += [(base, step.rough(_room_of_base(step, index))) for index, base in enumerate(step.dynamics.bases)]
    for expr, room in limits:
        speed, bend = step.jet.pace(expr, room)
        speeds.append(speed)
        bends.append(bend)
    if not speeds:
        return None
    pace = _largest(speeds) + b.intrinsic("sqrt", _largest(bends))
    return b.max(1 / pace, SHORTEST)


def without_leaps(step: Step, fraction: Value) -> Value:
    """In a step much longer than the last, a negligible population could come back by its later terms, unseen."""
    b, limited = step.b, step.b.variable(fraction)
    if step.logarithms:
        with b.when(step.active & (fraction > 2), rarely=True):
            for index, logarithm in step.logarithms.items():
                rise = reach([b.max(c, 0.0) for c in logarithm], fraction)
                limited.set(b.min(fraction, 2.0), where=rise > 2 * _room_to_grow(step, index))
    return limited.get()


def _room_to_grow(step: Step, index: int) -> Value:
    """In e-foldings. A population that is exactly zero stays so."""
    b, buried = step.b, step.lanes[f"buried {index}"]
    room = b.max((math.log(TINY) - buried) * 0.25, 0.0) + step.order / 2
    return b.select(step.states[index].ne(0.0) | (buried < 0), room, math.inf)


def _room_of_base(step: Step, index: int) -> Value:
    """Half the way to zero. A whole power is smooth there, and may cross once its base is small."""
    b, power = step.b, step.lanes.problem.steep_powers[index]
    base = step.value(step.dynamics.bases[index])
    size = abs(base)
    if power.op == "sqrt":
        return b.select(base < 0, math.inf, b.fma(size, 0.5, 1e-300))
    exponent, peak = step.value(power.args[1]), b.max(size, step.lanes[f"peak base {index}"])
    step.lanes.set(f"peak base {index}", peak)
    is_whole = b.intrinsic("floor", exponent).eq(exponent)
    whole = b.select(exponent <= LARGEST_GENTLE_POWER, math.inf, b.fma(peak, 0.05, size * 0.5))
    broken = b.select(base < 0, math.inf, size * 0.5)
    return b.select(size > 0, b.select(is_whole, whole, broken), 1e-300)


def _error(series: Sequence[Value]) -> Value:
    return abs(series[-1]) + abs(series[-2].as_kind(series[-1].kind))


def _largest(values: Sequence[Value]) -> Value:
    """Never negative; NaN, as from a branch that is not taken, counts as zero."""
    b = values[0].builder
    largest = b.max(values[0], 0.0)
    for value in values[1:]:
        largest = b.max(value, largest)
    return largest
