"""Focus values at an equilibrium whose eigenvalues are ±iω.

In u = x, v = f_x x + f_y y the linear part is u' = v, v' = -ω²u, which conserves H = ω²u² + v². Following Poincaré and
Lyapunov, H is corrected degree by degree to a function V with V' = Σ L_k u^(2k+2). The first L_k that is not zero is a
positive multiple of Re c_k in the normal form z' = iωz + Σ c_k z|z|^2k, where (x, y) = zq + conjugate and
⟨q,q⟩ = ⟨p,q⟩ = 1 (Kuznetsov, Elements of Applied Bifurcation Theory). Only ω² occurs, so no root is taken.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

from ppm.compiler.local.series import Field, Series, along, linear_forms, linear_part, quotient


def focus_values(field: Field) -> Iterator[Any]:
    """Re c_1, Re c_2, ... for as long as the jet lasts. The trace is taken to be zero."""
    (a, b), (c, _) = linear_part(field)
    det = -a * a - b * c
    x, y = linear_forms(((1, 0), (quotient(-a, b), quotient(1, b))))
    f, g = (component.substituted(x, y) for component in field)
    parts = _homogeneous_parts((f, f * a + g * b))
    known_below = min(f.order, g.order)
    corrections = {2: Series({(2, 0): det, (0, 2): 1})}
    # On the linear orbits H = 4 ω² |q_x|² |z|², and u^2m has the mean C(2m, m) (|q_x| |z|)^2m.
    share = quotient(b, b - c)
    for degree in count(3):
        if degree - 1 >= known_below:
            return
        rate = Series.total(along(part, corrections[degree - n + 1]) for n, part in parts.items() if n < degree)
        corrections[degree], obstruction = _correction(rate, degree, det)
        if degree % 2 == 0:
            half = degree // 2
            yield quotient(obstruction * math.comb(degree, half) * share ** (half - 1), 8 * det)


def first_focus_value(field: Field) -> Any | None:
    """Re c_1 alone, at a fraction of the cost of `focus_values`; None if the jet is too short."""
    (a, b), (c, _) = linear_part(field)
    if min(component.order for component in field) <= 3:
        return None
    return quotient(first_focus_numerator(field), 4 * (-a * a - b * c) * (b - c))


def first_focus_numerator(field: Field) -> Any:
    """4 det (f_y - g_x) Re c_1, by the closed formula of Andronov and Leontovich, which has no division."""
    (a, b), (c, _) = linear_part(field)
    f, g = field
    quadratic = (
        a * c * (f[1, 1] * f[1, 1] + f[1, 1] * g[0, 2] + f[0, 2] * g[1, 1])
        + a * b * (g[1, 1] * g[1, 1] + f[2, 0] * g[1, 1] + f[1, 1] * g[2, 0])
        + c * c * f[0, 2] * (f[1, 1] + 2 * g[0, 2])
        - b * b * g[2, 0] * (g[1, 1] + 2 * f[2, 0])
        + 2 * a * c * (f[2, 0] * f[0, 2] - g[0, 2] * g[0, 2])
        + 2 * a * b * (g[2, 0] * g[0, 2] - f[2, 0] * f[2, 0])
        + (b * c - 2 * a * a) * (g[1, 1] * g[0, 2] - f[1, 1] * f[2, 0])
    )
    cubic = 3 * (c * g[0, 3] - b * f[3, 0]) + 2 * a * (f[2, 1] + g[1, 2]) + c * f[1, 2] - b * g[2, 1]
    return 2 * ((a * a + b * c) * cubic - quadratic)


def _homogeneous_parts(field: Field) -> dict[int, Field]:
    f, g = field
    return {n: (f.part(n), g.part(n)) for n in sorted({sum(key) for key in (*f.terms, *g.terms)}) if n > 1}


def _correction(rate: Series, n: int, det: Any) -> tuple[Series, Any]:
    """The form W of degree n and the number L with v W_u - ω² u W_v + rate = L u^n; L = 0 for odd n.

    With w_j the coefficient of u^(n-j) v^j, the equation of that monomial ties w_(j-1) to w_(j+1).
    """
    w: list[Any] = [0] * (n + 2)
    for j in range(n, 0, -2):
        w[j - 1] = quotient(det * (j + 1) * w[j + 1] - rate[n - j, j], n - j + 1)
    for j in range(1 - n % 2, n, 2):
        w[j + 1] = quotient((n - j + 1) * (w[j - 1] if j else 0) + rate[n - j, j], det * (j + 1))
    return Series({(n - j, j): w[j] for j in range(n + 1)}), 0 if n % 2 else rate[n, 0] - det * w[1]
