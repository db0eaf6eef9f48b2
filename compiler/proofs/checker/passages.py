"""No closed orbit surrounds a point that is linked to the outside of its cell.

Two points are linked if no closed orbit of the cell separates them. All points outside the cell are, and all points of
a disc that no closed orbit meets. If the ends of a path are linked, a closed orbit crosses it equally often each way.
So where the field crosses it one way only, none meets it, and all its points are linked.
"""

from __future__ import annotations

from ppm.compiler.proofs.certificates import Corner, Passages
from ppm.compiler.proofs.checker.arcs import arcs_of, require_crossing
from ppm.compiler.proofs.checker.ledger import Ledger
from ppm.compiler.proofs.flow import Region, inside, satisfies
from ppm.compiler.proofs.functions import Function, Place, divergence

OUTSIDE = -1


def check_passages(ledger: Ledger, test: Passages, cell: Region, point: Place) -> None:
    """A closed orbit of the true field is one of the essential field, which is polynomial in the whole plane."""
    flow, words = ledger.flow, ledger.flow.words
    if flow.speed.uses(0) or flow.speed.uses(1):
        ledger.note(f"f is the field times {words(flow.speed**-1)}, which has the same closed orbits")
    group = {k: k for k in (OUTSIDE, *range(len(test.discs)))}

    def groups_at(place: Corner | Place) -> set[int]:
        found = {group[k] for k, disc in enumerate(test.discs) if disc.at(place) > 0}
        return found if all(side.at(place) > 0 for side in cell) else {*found, group[OUTSIDE]}

    def link(groups: set[int]) -> None:
        group.update({k: min(groups) for k in group if group[k] in groups})

    for k, disc in enumerate(test.discs):
        check_disc(ledger, disc, f"D{k + 1}")
        if any(flow.find(disc > 0, side <= 0) for side in cell):
            link({group[k], group[OUTSIDE]})
            ledger.note(f"the disc D{k + 1} > 0 reaches outside the region that holds all closed orbits")
    for path in test.paths:
        ledger.insist(len(path) % 3 == 1, "the path is made of cubic arcs")
        ends = groups_at(path[0]) & groups_at(path[-1])
        ledger.insist(ends, "the path's ends are linked")
        require_crossing(ledger, flow.essential, arcs := arcs_of(path))
        link(ends.union(*(groups_at(corner) for corner in path[::3])))
        ledger.note(
            f"f crosses a path of {len(arcs)} cubic arcs one way only, and no closed orbit separates its ends, "
            "so none meets it"
        )
    ledger.confirm(
        satisfies(point, inside(cell)) and group[OUTSIDE] in groups_at(point),
        f"these discs and paths join {words.point(point)} to the outside of the region that holds all closed orbits",
    )


def check_disc(ledger: Ledger, disc: Function, name: str) -> None:
    """No closed orbit crosses its rim, and by Bendixson's criterion none lies within."""
    flow = ledger.flow
    ledger.insist(disc.is_polynomial and disc.degree == 2, "a disc is given by a quadratic")
    (xx, xy), (_, yy) = ([entry.at((0, 0)) for entry in slope.gradient()] for slope in disc.gradient())
    ledger.insist(xx < 0 and xx * yy > xy * xy, "a disc is an ellipse")
    ledger.note(f"{name} = {flow.words(disc)}")
    ledger.require(disc.along(flow.essential).differs(0), [disc.equals(0)], f"{name}' is not zero along f")
    ledger.require(divergence(flow.essential).differs(0), [disc > 0], "div f is not zero")
