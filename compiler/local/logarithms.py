"""A quadrant in which one rate is steep at its own axis, as in Gompertz growth: u' = u (a log u + …) with a ≠ 0.

With s = -1/log u the field is smooth, s' = -a s + O(s²), and every term with a factor u is flat in s. So one orbit
crosses over from the edge u = 0, in the sense of -a, and the flow on that edge decides the rest. If both rates are
steep, neither changes its sign in the quadrant.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.derivative import differentiate
from ppm.compiler.expr import ZERO, Expr, X, Y, apply, param, substitute, variables, walk
from ppm.compiler.local.blow_up import Barrier, Mark, Ray, Turn, mirrored
from ppm.compiler.local.charts import NeedsMoreTerms
from ppm.compiler.local.findings import Arc
from ppm.compiler.local.identities import in_lowest_terms
from ppm.compiler.local.jets import expansions, is_rough
from ppm.compiler.local.rescaling import ORIGIN, vanishes_on_axis
from ppm.compiler.local.signs import sign_of
from ppm.compiler.local.substitution import NoSubstitution, Substitution

_LOGS = {apply("log", X): param("#log u"), apply("log", Y): param("#log v")}


class _Rate(NamedTuple):
    """plain + logs[0] log u + logs[1] log v, with analytic parts."""

    plain: Expr
    logs: tuple[Expr, Expr]


def has_logarithm(substitution: Substitution) -> bool:
    return not _LOGS.keys().isdisjoint(walk(substitution.rates))


def logarithmic_marks(substitution: Substitution, degree: int) -> list[Mark]:
    rates = [_rate(equation) for equation in substitution.equations]
    senses = [_steep_sense(rates[axis], axis) for axis in (0, 1)]
    if not any(senses):
        raise NoSubstitution
    steep = 0 if senses[0] else 1
    other, both_steep = 1 - steep, all(senses)
    across = rates[other]
    if not both_steep:
        if any(rate.logs[other] is not ZERO for rate in rates) or not _vanishes(across.logs[steep], steep):
            raise NoSubstitution
        senses[other] = _first_term(across.plain, other, degree)[1]

    def arc(along: int, aside: int, powers: tuple[int, int] = (1, 1)) -> Arc:
        shares = (along, aside) if steep == 0 else (aside, along)
        terms = zip(powers[:: 1 - 2 * steep], shares, substitution.signs, strict=True)
        x, y = (((power, float(share * sign)),) * bool(share) for power, share, sign in terms)
        return Arc(x, y)

    crossing, edge = Ray(senses[steep], partial(arc, 1, 0)), Ray(senses[other], partial(arc, 0, 1))
    marks: list[Mark] = [crossing, *[Turn(edge.sense, partial(arc, 1, 1))] * (crossing.sense != edge.sense), edge]
    if not (_vanishes(across.plain, other) and _vanishes(across.logs[steep], other)):
        if across.logs[steep] is not ZERO:
            raise NoSubstitution
        # Orbits cross the other axis, which puts the crossing orbit on one side of it.
        power, push = _first_term(across.plain, steep, degree)
        if power < substitution.powers[steep]:
            marks[0] = Ray(crossing.sense, partial(arc, 1, 1, (substitution.powers[steep], power)))
        marks = [Turn(push, partial(arc, 1, 0)), *(marks if push == crossing.sense else [edge])]
    poles = [Barrier(-1, ray.arc) for ray in (crossing, edge)]
    marks = [*poles[:both_steep], *marks, poles[1]]
    is_reversed = (substitution.signs[0] != substitution.signs[1]) != bool(steep)
    return mirrored(marks) if is_reversed else marks


def _rate(equation: Expr) -> _Rate:
    [linear] = substitute([equation], _LOGS)
    [plain] = substitute([linear], dict.fromkeys(_LOGS.values(), ZERO))
    parts = [plain, *(differentiate([linear], stand_in)[0] for stand_in in _LOGS.values())]
    if not set(variables(parts)) <= {X, Y}:
        raise NoSubstitution
    plain, first, second = parts = [in_lowest_terms(part) for part in parts]
    try:
        expansions(parts, ORIGIN, 0)
    except Undefined as error:
        raise NoSubstitution from error
    if is_rough(parts, ORIGIN):
        raise NoSubstitution
    return _Rate(plain, (first, second))


def _vanishes(expr: Expr, axis: int) -> bool:
    """Where that state is zero."""
    return vanishes_on_axis(expr, axis, ORIGIN)


def _steep_sense(rate: _Rate, axis: int) -> int:
    """1 if the rate over its state tends to infinity at the origin, -1 if to minus infinity, and otherwise 0."""
    if not all(_vanishes(part, axis) for part in (rate.plain, *rate.logs)):
        return 0
    if not _vanishes(rate.logs[1 - axis], 1 - axis):
        return 0
    return -sign_of(expansions([rate.logs[axis]], ORIGIN, 1)[0][1 - axis, axis])


def _first_term(expr: Expr, axis: int, degree: int) -> tuple[int, int]:
    """The lowest power and its sign, along one state's axis."""
    terms = {key[axis]: c for key, c in expansions([expr], ORIGIN, degree)[0].terms.items() if not key[1 - axis]}
    if not terms:
        raise NeedsMoreTerms
    if 0 in terms:
        raise Undecided("the field does not tend to zero here")
    return min(terms), sign_of(terms[min(terms)])
