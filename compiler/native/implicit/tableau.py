"""The constants of Radau IIA, derived from its nodes.

A step of size h from y finds the polynomial u of degree s with u(0) = y and u' = h f(u) at the s zeros of
P_s(2c - 1) - P_(s-1)(2c - 1), the last of which is 1. It has order 2s - 1 and is L-stable (Hairer and Wanner, Solving
Ordinary Differential Equations II, IV.5). The unknowns Z are u - y at the nodes. One more lane holds u - y at a
probe between two nodes, where u does not satisfy the equation: the defect there measures the error.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

STAGES = 7
LANES = STAGES + 1
END, PROBE = STAGES - 1, STAGES  # lanes


@dataclass(frozen=True)
class Tableau:
    """Each matrix has a row for each lane. Complex numbers take two neighbouring lanes, the real part first."""

    nodes: np.ndarray
    slopes: np.ndarray  # Z -> u'
    eigenvalues: np.ndarray  # of `slopes`: one of each conjugate pair, then the real one; each fills two lanes
    to_modes: np.ndarray  # values at the nodes -> coordinates along the eigenvectors
    from_modes: np.ndarray
    to_chebyshev: np.ndarray  # Z -> the coefficients of u - y in T_k(2c - 1)
    to_bernstein: np.ndarray  # values in all lanes -> the Bernstein coefficients of their interpolant on [0, 1]


@cache
def tableau() -> Tableau:
    stages = _radau_nodes()
    nodes = np.append(stages, (stages[STAGES // 2 - 1] + stages[STAGES // 2]) / 2)
    values, slopes = _lagrange(stages, nodes)
    eigenvalues, vectors = np.linalg.eig(slopes[:STAGES])
    chosen = np.argsort(-eigenvalues.imag)[: LANES // 2]
    left, right = np.linalg.inv(vectors)[chosen], vectors[:, chosen] * np.where(eigenvalues[chosen].imag, 2, 1)
    bernstein = [[math.comb(STAGES, k) * c**k * (1 - c) ** (STAGES - k) for k in range(LANES)] for c in nodes]
    return Tableau(
        nodes=nodes,
        slopes=slopes,
        eigenvalues=np.repeat(eigenvalues[chosen], 2),
        to_modes=np.stack([left.real, left.imag], axis=1).reshape(LANES, STAGES),
        from_modes=values @ np.stack([right.real, -right.imag], axis=2).reshape(STAGES, LANES)[:, :STAGES],
        to_chebyshev=np.linalg.inv(chebyshev.chebvander(2 * np.append(0.0, stages) - 1, STAGES))[:, 1:],
        to_bernstein=np.linalg.inv(bernstein),
    )


def _radau_nodes() -> np.ndarray:
    series = legendre.Legendre([0] * (STAGES - 1) + [-1, 1])
    roots = np.sort(series.roots().real)[:-1]
    return np.append((roots - series(roots) / series.deriv()(roots) + 1) / 2, 1.0)


def _lagrange(stages: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrices from Z to u - y and to u' at the points, correctly rounded: they set the method's accuracy."""
    unit = 2**64  # the nodes are whole multiples of its inverse
    knots = [0, *(int(c * unit) for c in stages)]
    values, slopes = np.empty((2, len(points), STAGES))
    for column, knot in enumerate(knots[1:]):
        others = [other for other in knots if other != knot]
        size = _product_and_slope(knot, others)[0]
        for row, point in enumerate(points):
            value, slope = _product_and_slope(int(point * unit), others)
            values[row, column], slopes[row, column] = value / size, slope * unit / size
    return values, slopes


def _product_and_slope(point: int, zeros: Sequence[int]) -> tuple[int, int]:
    value, slope = 1, 0
    for zero in zeros:
        value, slope = value * (point - zero), slope * (point - zero) + value
    return value, slope
