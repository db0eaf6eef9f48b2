"""A linear combination of sampled functions that is positive at every sample: a linear programme."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import fmpq

from ppm.compiler.algebra.numbers import to_fmpq
from ppm.compiler.proofs.search.samples import Array, rounded

ROUNDING_ERROR = 1e-9
FIRST_ROWS, ADDED_ROWS, ROUNDS = 200, 40, 12
LARGEST_WEIGHT = 200


def normalised(columns: list[Array]) -> Array:
    """One row for each sample, scaled to a largest entry of 1."""
    rows = np.column_stack(columns)
    rows = rows / np.abs(rows).max(axis=1, keepdims=True)
    return rows[np.isfinite(rows).all(axis=1)]


def is_nonnegative(rows: Array, weights: Array) -> bool:
    values = np.einsum("ij,j->i", rows, weights)
    return bool(len(values) and values.min() >= -ROUNDING_ERROR and values.max() > ROUNDING_ERROR)


def positive_weights(rows: Array, *, first_is_one: bool) -> Iterator[list[fmpq]]:
    """Short weights that make every row non-negative."""
    active = np.zeros(len(rows), dtype=bool)
    active[np.random.default_rng(0).permutation(len(rows))[:FIRST_ROWS]] = True
    widest, margin = _solved(rows, active, first_is_one, None)
    if widest is None:
        return
    sparse = _solved(rows, active, first_is_one, margin / 3)[0] if margin > ROUNDING_ERROR else None
    for weights in (widest,) if sparse is None else (sparse, widest):
        weights = np.where(np.abs(weights) < 1e-9, 0, weights / (1 if first_is_one else np.abs(weights).max() or 1))
        decimals = ([rounded(w, digits) for w in weights] for digits in range(1, 8))
        # Without a margin, only the exact values will do.
        simple = ([to_fmpq(Fraction(w).limit_denominator(limit)) for w in weights] for limit in (12, 100, 1000))
        choices = (*decimals, *simple) if margin > 1e-4 else (*simple, *decimals)
        if found := next((c for c in choices if is_nonnegative(rows, np.array([float(w) for w in c]))), None):
            yield found


def _solved(rows: Array, active: Array, first_is_one: bool, margin: float | None) -> tuple[Array | None, float]:
    """The widest margin, or else the smallest weights that keep a given one. Violated rows join the active ones."""
    from scipy.optimize import linprog

    size = rows.shape[1]
    # The unknowns are the weights' positive parts, their negative parts, and the margin.
    limits = [(0.0, LARGEST_WEIGHT if first_is_one else 1.0)] * (2 * size)
    if first_is_one:
        limits[0], limits[size] = (1, 1), (0, 0)
    cost = np.append(np.zeros(2 * size), -1) if margin is None else np.append(np.ones(2 * size), 0)
    limits.append((-ROUNDING_ERROR, 0.05) if margin is None else (margin, margin))
    for _ in range(ROUNDS):
        used = rows[active]
        table = np.column_stack([-used, used, np.ones(len(used))])
        result = linprog(cost, A_ub=table, b_ub=np.zeros(len(used)), bounds=limits, options={"time_limit": 2})
        if not result.success:
            break
        weights, reached = result.x[:size] - result.x[size:-1], result.x[-1]
        values = np.einsum("ij,j->i", rows, weights)
        violated = np.flatnonzero(~active & (values < reached / 2 - ROUNDING_ERROR))
        if not len(violated):
            return weights, reached
        worst = violated[np.argsort(values[violated])]
        active[worst[:: max(1, len(worst) // ADDED_ROWS)]] = True
    return None, 0.0
