"""Level sets of the Lyapunov function of a linear sink."""

from __future__ import annotations

import numpy as np
from flint import fmpq

from ppm.compiler.proofs.functions import STATES, Function
from ppm.compiler.proofs.search.samples import Array, power_of_ten_below, rounded

_CIRCLE = np.exp(2j * np.pi * np.arange(256) / 256)


def unit_ellipse(jacobian: Array) -> tuple[Array, Array] | None:
    """The quadratic form, and points where it is 1. None if rounding has spoilt it."""
    form = _lyapunov_form(jacobian)
    if not np.isfinite(form).all() or np.linalg.det(form) <= 0:
        return None
    return form, np.linalg.solve(np.linalg.cholesky(form).T, np.array([_CIRCLE.real, _CIRCLE.imag]))


def _lyapunov_form(jacobian: Array) -> Array:
    """P with J'P + PJ negative definite, in the states' scales that balance J."""
    (_, b), (c, _) = jacobian
    weights = np.diag([abs(c), abs(b)] if b and c else [1.0, 1.0])
    adjugate = np.trace(jacobian) * np.eye(2) - jacobian
    return np.linalg.det(jacobian) * weights + adjugate.T @ weights @ adjugate


def rounded_ellipse(form: Array, centre: Array, reach: Array, digits: int) -> Function:
    steps = [power_of_ten_below(size) / fmpq(10) ** digits for size in reach]
    u, v = (state - step * round(at / float(step)) for state, at, step in zip(STATES, centre, steps, strict=True))
    a, b, c = (rounded(entry, digits) for entry in (form[0, 0], 2 * form[0, 1], form[1, 1]))
    return 1 - u * u * a - u * v * b - v * v * c
