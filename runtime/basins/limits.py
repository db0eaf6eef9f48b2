"""The places where an orbit can end."""

from __future__ import annotations

from typing import Literal, NamedTuple

LimitKind = Literal[
    "point",  # an equilibrium or a singular point
    "cycle",
    "closed-orbits",  # the orbit is itself one of a family
    "loop",  # of separatrices, which the orbit winds towards
    "curve",  # of equilibria
    "escape",
    "boundary",  # it leaves the domain
    "singular",  # it reaches a place where the field is undefined
    "undecided",
]


class Fate(NamedTuple):
    """`number` counts the landscape's landmarks for a point, and the search's cycles for a cycle."""

    kind: LimitKind
    number: int = 0


UNDECIDED = Fate("undecided")
