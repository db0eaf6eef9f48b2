"""Certificates: the data that the search hands to the checker. Each docstring says what a valid one establishes.

A `region` is intersected with the domain's interior, so the empty tuple is the whole interior.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq

from ppm.compiler.proofs.flow import Edge, Region
from ppm.compiler.proofs.functions import Function, Pair, Place

Corner: TypeAlias = tuple[fmpq, fmpq]
Bounds: TypeAlias = tuple[Corner, Corner]  # (low, high) of each state
# A chain of cubic Bezier arcs: its start, and then three control points for each arc.
Path: TypeAlias = tuple[Corner, ...]


@dataclass(frozen=True)
class Barrier:
    """Orbits do not reach this edge: the field is regular there and does not point out, or else a `rate` is given."""

    edge: Edge
    rate: tuple[fmpq, int] | None = None  # a constant and a power that bound the rate of approach


@dataclass(frozen=True)
class Invariance:
    """No orbit of the interior reaches an edge. Each barrier may rely on those before it."""

    barriers: tuple[Barrier, ...]


@dataclass(frozen=True)
class Leak:
    """An orbit of the interior reaches the edge at this point, in finite time."""

    edge: Edge
    point: Place


@dataclass(frozen=True)
class RegionInvariance:
    """No orbit leaves the region."""

    region: Region
    domain: Invariance | None


@dataclass(frozen=True)
class RegionLeak:
    """An orbit leaves the region through this point."""

    region: Region
    point: Place


@dataclass(frozen=True)
class Descent:
    """The function falls at least as fast as `margin` wherever it is at or above `level`."""

    function: Function
    level: fmpq
    margin: fmpq

    @property
    def side(self) -> Function:
        """A polynomial that is positive below the level, as the function's denominator is."""
        return (self.level - self.function).numerator


@dataclass(frozen=True)
class Trap:
    """Every orbit ends where each descent's function is at most its level, which is within `box`."""

    invariance: Invariance
    gauges: tuple[Function, ...]  # they grow slowly enough to exclude escape in finite time
    constant: fmpq
    descents: tuple[Descent, ...]
    box: Bounds

    @property
    def region(self) -> Region:
        return tuple(descent.side for descent in self.descents)


@dataclass(frozen=True)
class Absorption:
    """Every orbit of the interior tends to the closure of the region. Each side may rely on those before it."""

    trap: Trap
    region: Region


@dataclass(frozen=True)
class Outsider:
    """Not every orbit tends to the region, as this equilibrium is outside its closure."""

    region: Region
    point: Place


@dataclass(frozen=True)
class EdgeEscape:
    """No bounded set holds all orbits in the end: beyond `start`, those on an edge or a like line never return."""

    edge: Edge
    direction: int
    start: fmpq


@dataclass(frozen=True)
class Escape:
    """No bounded set holds all orbits in the end: above `level` the function never falls, and it is unbounded."""

    invariance: Invariance
    function: Function
    level: fmpq
    heading: tuple[int, int]


@dataclass(frozen=True)
class Dulac:
    """B = factor * exp(U), where U has the given gradient, and div(B f) keeps one sign."""

    text: str
    factor: Function
    gradient: Pair
    sign: int


@dataclass(frozen=True)
class Cherkas:
    """G' + weight * G * div(B f)/B is not negative, for a polynomial G and B = exp(U) with the given gradient of U."""

    function: Function
    weight: fmpq
    text: str  # of B
    gradient: Pair


@dataclass(frozen=True)
class Monotone:
    """The system is cooperative (sign 1) or competitive (sign -1)."""

    sign: int


@dataclass(frozen=True)
class Lyapunov:
    """A function V with this gradient never rises along an orbit. `value` is V itself, if that is rational."""

    text: str
    gradient: Pair
    value: Function | None = None


@dataclass(frozen=True)
class Passages:
    """No closed orbit meets these discs, where a quadratic is positive, or these paths, which the field crosses one
    way. Together they join the point to the outside of its cell."""

    discs: tuple[Function, ...]
    paths: tuple[Path, ...]


CycleTest: TypeAlias = Dulac | Cherkas | Monotone | Lyapunov | Passages


@dataclass(frozen=True)
class Cell:
    """No closed orbit surrounds the point: none crosses the fences, and between them the test excludes one.

    Each fence is a line that orbits cross one way at most, within those before it. If the last one passes through the
    point, no test is needed.
    """

    point: Place
    fences: Region
    test: CycleTest | None


@dataclass(frozen=True)
class NoCycles:
    """No closed orbit lies in the region. There is a cell for each zero that one could surround."""

    region: Region
    trap: Trap | None
    cells: tuple[Cell, ...]


@dataclass(frozen=True)
class Repeller:
    """No orbit tends to this boundary point: near it the function rises. Without a function, its sectors say so."""

    point: Place
    function: Function | None = None
    box: Bounds | None = None


@dataclass(frozen=True)
class Persistence:
    """Every orbit of the region stays away from the domain's edges."""

    trap: Trap
    region: Region
    repellers: tuple[Repeller, ...]


@dataclass(frozen=True)
class Convergence:
    """Every orbit of a convex region tends to the point. Orbits are bounded by a trap, or the region is."""

    region: Region
    point: Place
    bound: Trap | Bounds
    repellers: tuple[Repeller, ...]
    no_cycles: NoCycles | None  # needed when the point is inside the region


@dataclass(frozen=True)
class LyapunovStability:
    """Every orbit of the interior tends to its only equilibrium, as V falls and its sublevel sets are compact."""

    function: Lyapunov
    constant: fmpq


@dataclass(frozen=True)
class Extinction:
    """Within `width` of the edge, the distance d to it obeys d' <= -margin * d^power, and so tends to zero."""

    trap: Trap
    edge: Edge
    width: fmpq
    margin: fmpq
    power: int


@dataclass(frozen=True)
class EdgeLimit:
    """Some orbit of the interior tends to this point of the edge."""

    edge: Edge
    point: Place


@dataclass(frozen=True)
class Rest:
    """This point of the interior is an equilibrium."""

    point: Place


@dataclass(frozen=True)
class OnlySources:
    """There is a closed orbit: orbits stay in a compact part of the interior, where every equilibrium repels."""

    persistence: Persistence


@dataclass(frozen=True)
class Centre:
    """Closed orbits surround this point."""

    point: Place


# A closed curve of cubic Bezier arcs: three control points for each arc, which ends where the next begins.
Loop: TypeAlias = tuple[Corner, ...]


@dataclass(frozen=True)
class Annulus:
    """There is a closed orbit: the field crosses both loops from right to left, and no equilibrium is between them."""

    loops: tuple[Loop, Loop]


Cycle: TypeAlias = OnlySources | Centre | Annulus
Limit: TypeAlias = Rest | EdgeLimit | Extinction


@dataclass(frozen=True)
class NoGlobalAttractor:
    """No point attracts the whole region.

    The reasons are two different limits; or one orbit that has no limit in the domain, or one equilibrium that is a
    saddle or a source; or nothing, if the domain has no point at which an orbit could end.
    """

    reasons: tuple[Limit | Cycle | Leak | Escape, ...]
    region: Region = ()


@dataclass(frozen=True)
class Diffusion:
    """Diffusion can destabilise this stable equilibrium if the state `activator` is given, and otherwise cannot."""

    point: Place
    activator: int | None
