"""The flow on the half-axes through a point where the field is not analytic."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

from flint import fmpq

from ppm.compiler.algebra.coefficients import evaluate
from ppm.compiler.algebra.errors import Undecided, Undefined
from ppm.compiler.algebra.intervals import Enclosure
from ppm.compiler.expr import X, Y, walk
from ppm.compiler.local.blow_up import Mark, Ray, Turn
from ppm.compiler.local.findings import Arc
from ppm.compiler.local.identities import in_lowest_terms, is_identically_zero
from ppm.compiler.local.neighbourhood import Neighbourhood
from ppm.compiler.local.rescaling import vanishes_on_axis
from ppm.compiler.local.substitution import Signs, Substitution, substitutions

HALF_AXES: tuple[Signs, ...] = ((1, 0), (0, 1), (-1, 0), (0, -1))
DEGREE = 8
NEAR = (0.0, 1e-100)


def keeps_half_axis(point: Neighbourhood, signs: Signs) -> bool:
    """Whether it is proved invariant. One of the signs is zero, and the other says which half it is."""
    across = signs.index(0)
    return vanishes_on_axis(point.equations[across], across, point.at) or _invariant(point, signs) is not None


def with_own_flow(point: Neighbourhood, quadrant: Signs, marks: list[Mark]) -> list[Mark]:
    """An axis on which the field jumps has equations of its own, and they may keep it invariant.

    Orbits that reach such an edge of the domain follow it. Orbits that run beside it must not run against it.
    """
    if not any(current.op in ("if", "sign") for current in walk(point.equations)):
        return marks
    for axis, signs in enumerate(((quadrant[0], 0), (0, quadrant[1]))):
        end = 0 if bool(axis) == (quadrant[0] != quadrant[1]) else -1
        mark = marks[end]
        matters = isinstance(mark, Ray) or (isinstance(mark, Turn) and point.sides[1 - axis])
        if matters and (own := _invariant(point, signs)):
            ray = Ray(own.sense_on_axis(axis, DEGREE), partial(Arc.straight, *map(float, signs)))
            if isinstance(mark, Turn):
                marks = [*marks, ray] if end else [ray, *marks]
            elif isinstance(mark, Ray) and mark.sense != ray.sense:
                raise Undecided("the flow on a switching line runs against the flow beside it")
    return marks


def leaves_along_axis(point: Neighbourhood) -> bool:
    """Whether an invariant half-axis in the domain is proved to be an orbit that leaves the point."""
    for signs in HALF_AXES:
        axis = 1 - signs.index(0)
        with suppress(Undecided, Undefined):
            if signs[axis] * point.sides[axis] >= 0 and (own := _invariant(point, signs)):
                state = (X, Y)[axis]
                # A factor that is zero on the axis hides a pole that it multiplies.
                evaluate(point.equations, {**point.at, state: point.at[state] + signs[axis] * fmpq(1, 10**30)})
                rates = Enclosure([in_lowest_terms(signs[axis] * own.rates[axis] / state ** own.powers[axis])])
                if (values := rates((NEAR, NEAR)).values[0]) and values[0] > 0:
                    return True
    return False


def _invariant(point: Neighbourhood, signs: Signs) -> Substitution | None:
    """The equations on the half-axis itself, if they keep it."""
    own = substitutions(point, [signs])[signs]
    return own if isinstance(own, Substitution) and is_identically_zero(own.rates[signs.index(0)]) else None
