"""Normal forms at an equilibrium with a zero eigenvalue, found by solving the homological equations.

With one zero eigenvalue the flow reduces to the centre manifold. With a nilpotent Jacobian a change of coordinates
gives Takens's form u' = v, v' = force(u) + damping(u) v. The kernel's vector q is scaled so that its larger entry is 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ppm.compiler.local.series import (
    FIRST,
    SECOND,
    Field,
    Matrix,
    Series,
    along,
    binomial_series,
    determinant,
    in_basis,
    linear_part,
    quotient,
    vanishes,
)
from ppm.compiler.local.signs import as_float, longest, size_of


@dataclass(frozen=True)
class CentreManifold:
    """The curve u q + graph(u) s, on which u' = flow(u). The columns of `basis` are the eigenvectors q and s."""

    basis: Matrix
    graph: Series
    flow: Series


@dataclass(frozen=True)
class TakensForm:
    """`coordinate` is u, in the coordinates of `basis`."""

    basis: Matrix
    coordinate: Series
    force: Series
    damping: Series


def centre_manifold(field: Field, degree: int) -> CentreManifold:
    (a, b), (c, d) = matrix = linear_part(field)
    (qx, qy), (sx, sy) = _kernel(matrix), _scaled(longest([(a, c), (b, d)]))
    basis = (qx, sx), (qy, sy)
    scale = quotient(1, determinant(basis))
    graph, flow = Series(), Series()
    for power in range(2, degree + 1):
        curve = FIRST * qx + graph * sx, FIRST * qy + graph * sy
        f, g = (component.without_constant().substituted(*curve, power + 1) for component in field)
        flow = (f * sy - g * sx) * scale
        flow = Series({key: value for key, value in flow.terms.items() if key[0] > 1}, flow.order)
        drift = (g * qx - f * qy) * scale - graph.derivative(0) * flow
        graph -= drift.part(power) / (a + d)
    return CentreManifold(basis, graph.truncated(flow.order), flow)


def takens_form(field: Field, degree: int) -> TakensForm:
    """Each degree of u is chosen so that u'' - force(u) - damping(u) u' has no terms of that degree."""
    basis = _jordan_basis(linear_part(field))
    f, g = in_basis((field[0].truncated(degree + 1), field[1].truncated(degree + 1)), basis)
    known = math.ceil(min(f.order, g.order, degree + 1))
    parts = {n: (f.part(n), g.part(n)) for n in range(2, known)}
    # Homogeneous parts, by degree: of u, of v = u', of the powers of u and of damping(u).
    u, v, powers, damped = {1: FIRST}, {1: SECOND}, {(1, 1): FIRST}, {}
    force: dict[int, Any] = {}
    damping: dict[int, Any] = {}
    for n in parts:
        for k in range(2, n + 1):
            powers[k, n] = Series.total(u[i] * powers[k - 1, n - i] for i in range(1, n - k + 2))
        damped[n - 1] = Series.total(powers[k, n - 1] * value for k, value in damping.items())
        v[n] = Series.total(along(parts[m], u[n - m + 1]) for m in range(2, n + 1))
        rest = Series.total([SECOND * v[n].derivative(0), *(along(parts[m], v[n - m + 1]) for m in range(2, n + 1))])
        rest -= Series.total(powers[k, n] * value for k, value in force.items())
        rest -= Series.total(v[i] * damped[n - i] for i in range(1, n))
        force[n], damping[n - 1] = rest[n, 0], rest[n - 1, 1]
        removable = {(i + 2, j - 2): quotient(-c, (i + 1) * (i + 2)) for (i, j), c in rest.terms.items() if j > 1}
        u[n] = powers[1, n] = Series(removable)
        v[n] += SECOND * u[n].derivative(0)
        damped[n - 1] += powers[n - 1, n - 1] * damping[n - 1]
    return TakensForm(
        basis,
        Series.total(u.values()).truncated(known),
        Series({(k, 0): value for k, value in force.items()}, known),
        Series({(k, 0): value for k, value in damping.items()}, known - 1),
    )


def bogdanov_takens(field: Field, shown: Callable[[Any], float] = as_float) -> tuple[float, float]:
    """a and b of u' = v, v' = a u² + b u v, with |q| = 1. In the Jordan basis they are g20 and g11 + 2 f20."""
    if min(component.order for component in field) <= 2:
        return 0.0, 0.0
    (qx, rx), (qy, ry) = basis = _jordan_basis(linear_part(field))
    f_qq, g_qq = (p[2, 0] * qx * qx + p[1, 1] * qx * qy + p[0, 2] * qy * qy for p in field)
    f_qr, g_qr = (2 * (p[2, 0] * qx * rx + p[0, 2] * qy * ry) + p[1, 1] * (qx * ry + qy * rx) for p in field)
    a = quotient(g_qq * qx - f_qq * qy, determinant(basis))
    b = quotient(g_qr * qx - f_qr * qy + 2 * (f_qq * ry - g_qq * rx), determinant(basis))
    length = math.hypot(as_float(qx), as_float(qy))
    return shown(a) / length, shown(b) / length


def lienard_terms(form: TakensForm, power: int) -> Iterator[tuple[int, Any]]:
    """The terms (k, F_k) of ∫damping = Σ F_k ξ^k, where ξ = u + ... makes ∫force a multiple of ξ^(power + 1).

    `power` is the lowest in the force. In ξ, after a change of time, the force is that one term.
    """
    potential = _integral(form.force).shifted(-power - 1, 0)
    potential /= potential[0, 0]
    root = binomial_series(quotient(1, power + 1), math.ceil(potential.order))
    xi = root.substituted(potential.without_constant(), SECOND).shifted(1, 0)
    rest, xi_power, k = _integral(form.damping), xi, 1
    while (k := k + 1) < rest.order:
        xi_power *= xi
        if not vanishes(value := rest[k, 0]):
            yield k, value
            rest -= xi_power * value


def _integral(series: Series) -> Series:
    return Series({(k + 1, 0): quotient(c, k + 1) for (k, _), c in series.terms.items()}, series.order + 1)


def _scaled(vector: tuple[Any, Any]) -> tuple[Any, Any]:
    x, y = vector
    return (1, quotient(y, x)) if size_of(x) >= size_of(y) else (quotient(x, y), 1)


def _kernel(matrix: Matrix) -> tuple[Any, Any]:
    (a, b), (c, d) = matrix
    return _scaled(longest([(b, -a), (d, -c)]))


def _jordan_basis(matrix: Matrix) -> Matrix:
    """Columns q and r with A q = 0 and A r = q."""
    (_, b), (c, _) = matrix
    qx, qy = _kernel(matrix)
    rx, ry = (0, quotient(qx, b)) if size_of(b) >= size_of(c) else (quotient(qy, c), 0)
    return (qx, rx), (qy, ry)
