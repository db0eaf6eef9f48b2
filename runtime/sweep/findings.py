"""What is known of the phase portrait at one parameter point."""

from __future__ import annotations

from typing import Literal, NamedTuple

from ppm.compiler.findings import Point
from ppm.runtime.cycles.landscape import Landmark


class SpecialPoint(NamedTuple):
    """A point that its Jacobian does not classify, so that only the exact analysis can."""

    point: Point
    kind: Literal["equilibrium", "singular-point", "pseudo-equilibrium"]
    attracts: Literal["wholly", "partly", "not"]
    is_anchor: bool  # a cycle may surround it alone
    shape: tuple[str, ...] = ()  # its type and its sectors, to tell when they change


class Oscillation(NamedTuple):
    stability: str
    period: float
    min: Point
    max: Point


class Portrait(NamedTuple):
    hyperbolic: tuple[Landmark, ...] = ()
    special: tuple[SpecialPoint, ...] = ()
    cycles: tuple[Oscillation, ...] = ()  # the smallest first
    size: Point = (1.0, 1.0)  # a typical magnitude of each state
    remarks: tuple[str, ...] = ()  # what belongs to the regime and is no attractor
    is_regular: bool = False  # whether its neighbours may be continued from it
    doubt: str = ""  # what stayed undecided
    failure: str = ""
    escapes: bool = False  # some orbits go to infinity
    exits: bool = False  # some orbits leave the domain
