"""Which bifurcation happens at an equilibrium that is known to be non-hyperbolic.

The conditions and the normalisations are those of Kuznetsov's Elements of Applied Bifurcation Theory. Each function
fills in a point that has only its place so far. They take signs alone, so the same code serves exact numbers and balls.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, islice
from typing import Any, TypeAlias

from flint import arb

from ppm.compiler.algebra import coefficients
from ppm.compiler.algebra.coefficients import to_float
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.precision import working_precision
from ppm.compiler.bifurcation.expansion import Expansion, dot, expression_jets
from ppm.compiler.bifurcation.findings import BifurcationPoint, Criticality
from ppm.compiler.expr import Expr, X, Y, param
from ppm.compiler.local.focus import first_focus_value, focus_values
from ppm.compiler.local.normal_forms import bogdanov_takens
from ppm.compiler.local.series import Series, quotient

HIGHEST_ORDER = 9
CRITICALITY: dict[int, Criticality] = {-1: "supercritical", 0: "degenerate", 1: "subcritical"}

Classifier: TypeAlias = Callable[[BifurcationPoint, Expansion], BifurcationPoint]


def placed(names: Sequence[str], values: Sequence[float], kind: str = "degenerate") -> BifurcationPoint:
    """A point at (x, y, parameters...)."""
    x, y, *parameters = (float(value) + 0.0 for value in values)
    return BifurcationPoint(kind, dict(zip(names, parameters, strict=True)), (x, y))


def classify_roughly(
    classifier: Classifier, equations: Sequence[Expr], names: Sequence[str], values: Sequence[Any], radii: Sequence[Any]
) -> BifurcationPoint:
    """At a point known only within the radii. A quantity that may be zero there counts as zero."""
    base = placed(names, [float(value) for value in values])
    with working_precision(256):
        balls = [arb(value) + arb(0, radius) for value, radius in zip(values, radii, strict=True)]
        at = dict(zip((X, Y, *map(param, names)), balls, strict=True))
        try:
            return classifier(
                base, Expansion(partial(expression_jets, equations, at), lambda value: coefficients.sign(value) or 0)
            )
        except (Undecided, Undefined, ZeroDivisionError):
            return _degenerate(base, "the field is not smooth here")


def zero_eigenvalue(base: BifurcationPoint, local: Expansion, name: str | None = None) -> BifurcationPoint:
    """A fold, a transcritical point or a pitchfork as one parameter varies, or else a degenerate point."""
    if local.pivot is None:
        return _degenerate(base, "the Jacobian is zero")
    p, sign = param(name or next(iter(base.params))), local.sign
    base = replace(base, sotomayor=local.sotomayor(p))
    order = _order_of_contact(local)
    if sign(local.g_p(p)):
        if order is None or order % 2:
            return _degenerate(base, "the branch is vertical for a moment, and does not turn back")
        kind, generic = "fold", 2
    elif order == 2:
        crossing = sign(local.discriminant(p))
        if crossing <= 0:
            isola = "an isolated equilibrium, from which an isola grows if the model is changed a little"
            return _degenerate(base, isola if crossing else "branches meet with one tangent")
        kind, generic = "transcritical", 2
    elif order is None or not sign(local.g_sp(p)):
        return _degenerate(base, "Sotomayor's conditions fail")
    else:
        kind, generic = ("pitchfork", 3) if order % 2 else ("transcritical", 2)
    point = replace(base, kind=kind)
    if not sign(local.trace):
        a, b = bogdanov_takens(local.field(2), local.shown)
        return replace(point, degenerate=True, note="the zero eigenvalue is double", a=a, b=b)
    if order != generic:
        return replace(point, degenerate=True, note=f"the first term on the centre manifold has degree {order}")
    if kind == "pitchfork":
        return replace(point, cubic=to_float(local.cubic()), criticality=CRITICALITY[sign(local.cubic())])
    return point


def hopf(base: BifurcationPoint, local: Expansion) -> BifurcationPoint:
    p = param(next(iter(base.params)))
    (a, b), (c, d) = local.jacobian
    f_p, g_p = local.form(by=(p,))
    along = quotient(b * g_p - d * f_p, local.det), quotient(c * f_p - a * g_p, local.det)
    speed = local.shown(local.gradient(along, p)[0]) / 2
    point = replace(_with_focus_values(base, local), kind="hopf", transversality=speed)
    failures = [
        *(["the eigenvalues reach the imaginary axis with zero speed"] if not speed else []),
        *(["l1 is zero" if point.l2 else "l1 and l2 are zero"] if not point.l1 else []),
    ]
    return replace(point, degenerate=bool(failures), note="; ".join(failures) or None)


def bautin(base: BifurcationPoint, local: Expansion) -> BifurcationPoint:
    second = next(islice(focus_values(local.field(5)), 1, None))
    omega = math.sqrt(to_float(local.det))
    l2 = local.shown(second) / omega
    return replace(base, kind="bautin", omega=omega, l2=l2, degenerate=not l2, note=None if l2 else "l2 is zero too")


def double_zero(base: BifurcationPoint, local: Expansion) -> BifurcationPoint:
    if local.pivot is None:
        return _degenerate(base, "the Jacobian is zero")
    a, b = bogdanov_takens(local.field(2), local.shown)
    if (a or b) and not _moves_apart(base, local):
        return _degenerate(replace(base, a=a, b=b), "a double zero eigenvalue on a transcritical curve")
    regular = _takens_regular(base, local)
    failures = [text for text, holds in (("a is zero", a), ("b is zero", b), (_IRREGULAR, regular)) if not holds]
    point = replace(base, kind="bogdanov-takens", a=a, b=b, regular=regular)
    return replace(point, degenerate=bool(failures), note="; ".join(failures) or None)


def cusp(base: BifurcationPoint, local: Expansion) -> BifurcationPoint:
    if local.pivot is None or not local.sign(local.trace):
        return double_zero(base, local)
    if not _moves_apart(base, local):
        return _degenerate(base, "a fold curve ends on a curve where branches cross")
    p, q = map(param, base.params)
    cubic = local.shown(local.cubic())
    regular = bool(local.sign(local.g_p(p) * local.g_sp(q) - local.g_p(q) * local.g_sp(p)))
    failures = [text for text, holds in (("the cubic term is zero", cubic), (_IRREGULAR, regular)) if not holds]
    point = replace(base, kind="cusp", cubic=cubic, regular=regular)
    return replace(point, degenerate=bool(failures), note="; ".join(failures) or None)


def across_curve(base: BifurcationPoint, local: Expansion) -> BifurcationPoint:
    """The bifurcation on crossing a curve of zero eigenvalues, by a parameter that is not tangent to it."""
    if local.pivot is None:
        return _degenerate(base, "the Jacobian is zero")
    tests = (local.g_p, local.g_sp) if not local.sign(local.g_ss()) else (local.g_p, local.discriminant)
    across = (name for test in tests for name in base.params if local.sign(test(param(name))))
    return zero_eigenvalue(base, local, next(across, None))


_IRREGULAR = "the two parameters do not unfold it"


def _degenerate(base: BifurcationPoint, note: str) -> BifurcationPoint:
    return replace(base, kind="degenerate", degenerate=True, note=note)


def _order_of_contact(local: Expansion) -> int | None:
    """The degree of the first term of g(s, 0)."""
    if local.sign(local.g_ss()):
        return 2
    if local.sign(local.g_sss()):
        return 3
    # Newton's method on series, with the Jacobian frozen, gains one degree a step.
    field = local.field(HIGHEST_ORDER)
    x, y = (Series({(1, 0): entry}, HIGHEST_ORDER + 1) for entry in local.v)
    for degree in range(2, HIGHEST_ORDER + 1):
        f, g = (part.without_constant().substituted(x, y, degree + 1)[degree, 0] for part in field)
        if local.sign(dot(local.w, (f, g))):
            return degree
        dx, dy = local.response((f, g))
        x, y = x + Series({(degree, 0): dx}), y + Series({(degree, 0): dy})
    return None


def _with_focus_values(base: BifurcationPoint, local: Expansion) -> BifurcationPoint:
    omega = math.sqrt(to_float(local.det))
    first = first_focus_value(local.field(3))
    if first is None:
        return replace(base, omega=omega, criticality="degenerate")
    re_c1 = local.shown(first)
    l2 = None if re_c1 else local.shown(next(islice(focus_values(local.field(5)), 1, None), 0)) / omega
    return replace(base, omega=omega, re_c1=re_c1, l1=re_c1 / omega, l2=l2, criticality=CRITICALITY[local.sign(first)])


def _moves_apart(base: BifurcationPoint, local: Expansion) -> bool:
    """Whether some parameter destroys the equilibrium, as at a fold, rather than keeps it, as where branches cross."""
    return any(local.sign(local.g_p(param(name))) for name in base.params)


def _takens_regular(base: BifurcationPoint, local: Expansion) -> bool:
    """Whether (state, parameters) -> (field, trace, determinant) has a regular derivative."""
    columns = [(*local.form(axis), *local.gradient(axis)) for axis in ((1, 0), (0, 1))]
    columns += [(*local.form(by=(p,)), *local.gradient(by=p)) for p in map(param, base.params)]

    def minor(row: int, i: int, j: int) -> Any:
        return columns[i][row] * columns[j][row + 1] - columns[j][row] * columns[i][row + 1]

    pairs = list(combinations(range(4), 2))
    terms = (
        minor(0, *top) * minor(2, *rest) * (-1) ** (sum(top) + 1) for top, rest in zip(pairs, pairs[::-1], strict=True)
    )
    return bool(local.sign(sum(terms)))
