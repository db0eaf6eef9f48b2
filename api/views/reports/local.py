"""One point's classification in words."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

from ppm.views.document import number_text, point_text

if TYPE_CHECKING:
    from collections.abc import Sequence

    from ppm.compiler.local.findings import Classification, Sector

SECTOR_NAMES = {
    "hyperbolic": "hyperbolic",
    "elliptic": "elliptic",
    "parabolic-attracting": "attracting parabolic",
    "parabolic-repelling": "repelling parabolic",
}
_SECTOR_MEANINGS = {
    "hyperbolic": "orbits pass by",
    "elliptic": "orbits leave and come back",
    "parabolic-attracting": "orbits tend to it",
    "parabolic-repelling": "orbits leave it",
}


def type_text(point: Classification) -> str:
    """A few words, as in 'stable focus' or 'cusp of codimension 3'."""
    stability = "" if point.stability == "undecided" else f"{point.stability} "
    degenerate = "degenerate " if point.multiplicity else ""
    match point.kind:
        case "node" | "focus":
            return f"{stability}{degenerate}{point.kind}"
        case "saddle":
            return f"{degenerate}saddle"
        case "saddle-node":
            return f"{point.parabolic} saddle-node" if point.parabolic else "saddle-node"
        case "cusp":
            return f"cusp of codimension {point.codim}" if point.codim else "cusp"
        case "weak-focus":
            return f"{stability}weak focus" + (f" of order {point.order}" if point.order else "")
        case "center":
            return "centre"
        case "nonelementary":
            return f"{stability}nonelementary point"
    return f"{stability}point of undecided type" if stability else "undecided"


def detail_lines(point: Classification) -> list[str]:
    """What the type does not say. A hyperbolic point that is far from any threshold has nothing."""
    lines = []
    if point.sectors:
        lines.append(sectors_text(point.sectors))
    if point.parabolic_side:
        fate = "tend to it" if point.parabolic == "attracting" else "leave it"
        lines.append(f"orbits {fate} on the side of {point_text(point.parabolic_side, 3)}, and pass by on the other")
    if point.multiplicity:
        zeros = "one eigenvalue is" if point.trace else "both eigenvalues are"
        lines.append(f"{zeros} zero, and its multiplicity is {point.multiplicity}")
    if point.a is not None and point.b is not None and (point.a or point.b):
        lines.append(f"Bogdanov-Takens coefficients a = {number_text(point.a)} and b = {number_text(point.b)}")
    if point.kind == "weak-focus" and point.order:
        lines.append(_lyapunov_text(point))
    if point.reason:
        lines.append(point.reason)
    return [*lines, *point.notes]


def sectors_text(sectors: Sequence[Sector], *, explained: bool = True) -> str:
    """Anticlockwise, as in '2 hyperbolic, 1 repelling parabolic'."""
    runs, seen = [], set()
    for kind, run in groupby(sector.kind for sector in sectors):
        meaning = f" ({_SECTOR_MEANINGS[kind]})" if explained and kind not in seen else ""
        runs.append(f"{len(list(run))} {SECTOR_NAMES[kind]}{meaning}")
        seen.add(kind)
    return ("sectors: " if explained else "") + ", ".join(runs)


def _lyapunov_text(point: Classification) -> str:
    assert point.omega is not None and point.l1 is not None and point.re_c1 is not None
    convention = f"l = Re c/ω with ⟨q,q⟩ = ⟨p,q⟩ = 1, as in Kuznetsov's book; ω = {number_text(point.omega)}"
    if point.order != 1:
        return f"Lyapunov coefficients l1 = 0 and l2 = {number_text(point.l2 or 0.0)} ({convention})"
    hopf = "supercritical" if point.stability == "stable" else "subcritical"
    return (
        f"first Lyapunov coefficient l1 = {number_text(point.l1)}, so a Hopf bifurcation here is {hopf} "
        f"({convention}; MatCont prints Re c1 = {number_text(point.re_c1)})"
    )
