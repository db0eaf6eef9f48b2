"""An annulus round a numerical cycle.

A small normal displacement n of a cycle, weighted by the speed, grows at the rate of the divergence. The curve
displaced by exp(integral of (div - mean div)) / speed is therefore closed, and is crossed everywhere at the mean rate.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from flint import fmpq
from numpy.polynomial.polynomial import polyval2d

from ppm.compiler.findings import Point
from ppm.compiler.proofs.certificates import Annulus, Loop
from ppm.compiler.proofs.checker.verify import Checker
from ppm.compiler.proofs.flow import Flow
from ppm.compiler.proofs.functions import Function, divergence
from ppm.compiler.proofs.search.samples import Array, coefficient_table, first_accepted, values_at

ARC_COUNTS = (64, 256, 1024, 4096)
WIDTHS = 10.0 ** -np.arange(1.5, 10.5, 0.5)  # relative to the cycle's size
_WITHIN_ARC = np.linspace(0, 1, 9)[:, None]


@dataclass(frozen=True)
class CycleHint:
    """A cycle as a numerical search found it."""

    point: Point
    period: float
    attracts: bool


def find_annulus(checker: Checker, hint: CycleHint) -> Annulus:
    reason = "no annulus round the numerical cycle could be verified"
    return first_accepted(islice(_annuli(checker.flow, hint), 3), checker.verify, reason)


def _annuli(flow: Flow, hint: CycleHint) -> Iterator[Annulus]:
    orbit, steps = _follow(flow, hint)
    for count in ARC_COUNTS if orbit else ():
        times = np.interp(np.linspace(0, len(steps) - 1, count + 1), np.arange(len(steps)), steps)
        curve, slope, offset, offset_slope = _displacement(flow, times, *orbit(times))
        for width in WIDTHS:
            flow.budget.check()
            arcs = [_control_points(times, curve + w * offset, slope + w * offset_slope) for w in (width, -width)]
            turns = [_crossing(flow, points) for points in arcs]
            if all(turns):
                yield Annulus((_loop(arcs[0], turns[0]), _loop(arcs[1], turns[1])))
                break


def _follow(flow: Flow, hint: CycleHint) -> tuple[Array, Array]:
    """One turn, in the direction of time in which the cycle attracts, with the integral of the divergence."""
    from scipy.integrate import solve_ivp

    tables = [(coefficient_table(f), coefficient_table(f.denominator)) for f in (*flow.field, divergence(flow.field))]

    def rates(_time: float, state: Array) -> list[float]:
        flow.budget.check()
        return [polyval2d(state[0], state[1], top) / polyval2d(state[0], state[1], bottom) for top, bottom in tables]

    span = (0, hint.period if hint.attracts else -hint.period)
    tolerances = [1e-14 * (abs(value) or 1) for value in (*hint.point, 1e3)]
    turn = solve_ivp(rates, span, [*hint.point, 0], "DOP853", dense_output=True, rtol=1e-12, atol=tolerances)
    return (turn.sol if turn.success else None), np.sort(turn.t)


def _displacement(flow: Flow, times: Array, x: Array, y: Array, growth: Array) -> tuple[Array, ...]:
    """The cycle and the displacement, each with its derivative. Lengths are measured in the cycle's two extents."""

    def values(functions: tuple[Function, ...]) -> Array:
        return np.array([values_at(function, x, y) for function in functions])

    scale = np.array([[np.ptp(x)], [np.ptp(y)]])
    velocity = values(flow.field) / scale
    acceleration = values(tuple(component.along(flow.field) for component in flow.field)) / scale
    mean = (growth[-1] - growth[0]) / (times[-1] - times[0])
    exponent = growth - mean * times
    square = (velocity**2).sum(axis=0)
    size = np.exp(exponent - exponent.max()) / square
    size /= (size * np.sqrt(square)).max()
    rate = values((divergence(flow.field),))[0] - mean - 2 * (velocity * acceleration).sum(axis=0) / square
    normal, normal_slope = (np.array([-v[1], v[0]]) * size * scale for v in (velocity, acceleration))
    curve, slope = np.array([x, y]), velocity * scale
    # The integration's small gap is spread over the whole turn.
    drift = (curve[:, -1:] - curve[:, :1]) / (times[-1] - times[0])
    return curve - drift * (times - times[0]), slope - drift, normal, normal_slope + normal * rate


def _control_points(times: Array, curve: Array, slope: Array) -> Array:
    """Of Hermite's cubic arcs, with the shape (4, 2, arcs)."""
    third = np.diff(times) / 3
    start, end = curve[:, :-1], np.roll(curve[:, :-1], -1, axis=1)
    return np.array([start, start + third * slope[:, :-1], end - third * slope[:, 1:], end])


def _crossing(flow: Flow, points: Array) -> int:
    """1 if the field crosses from right to left at every sample, -1 if the other way, otherwise 0."""
    s, (a, b, c, d) = _WITHIN_ARC, points[:, :, None, :]
    x, y = (1 - s) ** 3 * a + 3 * s * (1 - s) ** 2 * b + 3 * s**2 * (1 - s) * c + s**3 * d
    dx, dy = (1 - s) ** 2 * (b - a) + 2 * s * (1 - s) * (c - b) + s**2 * (d - c)
    flux = dx * values_at(flow.field[1], x, y) - dy * values_at(flow.field[0], x, y)
    clear = (np.abs(flux).min(axis=0) > 0.2 * np.abs(flux).max(axis=0)).all()
    return int(np.sign(flux[0, 0])) if clear and (np.sign(flux) == np.sign(flux[0, 0])).all() else 0


def _loop(points: Array, direction: int) -> Loop:
    corners = points[:3].transpose(2, 0, 1).reshape(-1, 2)
    corners = corners if direction > 0 else np.roll(corners[::-1], 1, axis=0)
    return tuple((fmpq(*float(x).as_integer_ratio()), fmpq(*float(y).as_integer_ratio())) for x, y in corners)
