"""The equilibria's part of a diagram: by elimination where the field is rational, else by continuation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np

from ppm.compiler.algebra.errors import Undefined
from ppm.compiler.algebra.rational import rational_field
from ppm.compiler.bifurcation.elimination import eliminate
from ppm.compiler.bifurcation.findings import Array, Branch, Diagram, ExactRanges
from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.constants import to_float
from ppm.compiler.expr import Expr, number
from ppm.compiler.findings import Progress
from ppm.compiler.printing import to_text
from ppm.compiler.system import System
from ppm.grammar.errors import InputError

CONTINUATION_SECONDS = 40.0
SEEDING_SECONDS = 6.0
# Shares of a range, coarse to fine. They are not round, as round values are often special.
SEED_SHARES = tuple(Fraction(n, 1000) for n in (487, 13, 989, 241, 743, 123, 367, 619, 871))
SLICE_SHARES = tuple(Fraction(n, 1000) for n in (1, 337, 661, 999))


def equilibrium_diagram(system: System, ranges: ExactRanges, progress: Progress | None = None) -> Diagram:
    try:
        form = rational_field(system, list(ranges))
        found = eliminate(system, ranges, form) if form else None
        reason = "the equations are not rational in the states and the varied parameters"
    except OverBudget as error:
        found, reason = None, str(error)
    except Undefined as error:
        raise InputError(
            f"cannot find bifurcations: the equations are undefined at these parameters ({error})"
        ) from None
    if found is None:
        found = continued_diagram(system, ranges, progress)
        note = f"Found by continuation, as {reason}: a small branch that no start came near may be missing."
        found = replace(found, notes=(note, *found.notes))
    return replace(found, branches=tuple(_with_stability(system, branch) for branch in found.branches))


def continued_diagram(system: System, ranges: ExactRanges, progress: Progress | None = None) -> Diagram:
    from ppm.runtime.continuation.branches import follow_branches
    from ppm.runtime.continuation.curves import follow_curves
    from ppm.runtime.continuation.frame import Frame

    floats = {name: (to_float(low), to_float(high)) for name, (low, high) in ranges.items()}
    frame = Frame(system, floats, _known_equilibria(system, ranges))
    budget = Budget(CONTINUATION_SECONDS, "the continuation")
    with np.errstate(all="ignore"):
        if len(ranges) == 1:
            found = follow_branches(frame, budget)
        else:
            seeds: dict[str, list[Array]] = {}
            for kind, row in _on_slices(system, ranges, frame.known, progress):
                seeds.setdefault(kind, []).append(row)
            found = follow_curves(frame, seeds, budget)
    texts = [to_text(factor, system.state_names) for factor in frame.factors.shared]
    notes = [f"The curve of equilibria {text} = 0 is left out: only isolated ones are followed." for text in texts]
    first, second = map(tuple, frame.searched.T[:2].tolist())
    return replace(found, region=(first, second), notes=(*notes, *found.notes))


def _at_share(ends: tuple[Expr, Expr], share: Fraction) -> Expr:
    low, high = (Fraction(repr(to_float(end))) for end in ends)
    return number(low + share * (high - low))


def _known_equilibria(system: System, ranges: ExactRanges) -> Array:
    """The certified equilibria at some values of the parameters, as rows (x, y, parameters...)."""
    from ppm.compiler.equilibria.search import locate

    budget, rows = Budget(SEEDING_SECONDS, "seeding"), []
    for shares in product(SEED_SHARES if len(ranges) == 1 else SEED_SHARES[:3], repeat=len(ranges)):
        if budget.remaining < 0:
            break
        values = {name: _at_share(ends, share) for (name, ends), share in zip(ranges.items(), shares, strict=True)}
        sites = locate(system.with_values(values)).sites
        rows += [
            [*site.point, *map(to_float, values.values())] for site in sites if not (site.singular or site.on_switch)
        ]
    return np.array(rows).reshape(-1, 2 + len(ranges))


def _on_slices(
    system: System, ranges: ExactRanges, known: Array, progress: Progress | None
) -> Iterator[tuple[str, Array]]:
    """The bifurcations along some lines of the parameter plane. Its edges are among them, nearly."""
    from ppm.runtime.continuation.branches import follow_branches
    from ppm.runtime.continuation.frame import Frame

    names, budget = list(ranges), Budget(CONTINUATION_SECONDS / 2, "the continuation")
    lines = list(product((0, 1), SLICE_SHARES))
    for done, (moving, share) in enumerate(lines):
        name, other = names[moving], names[1 - moving]
        value = _at_share(ranges[other], share)
        low, high = map(to_float, ranges[name])
        frame = Frame(system.with_values({other: value}), {name: (low, high)}, known[:, [0, 1, 2 + moving]])
        for point in follow_branches(frame, budget).points:
            if point.point is not None:
                values = {**point.params, other: to_float(value)}
                yield point.kind, np.array([*point.point, *(values[each] for each in names)])
        if progress:
            progress(done + 1, len(lines))


def _with_stability(system: System, branch: Branch) -> Branch:
    """A branch that is nowhere hyperbolic gets the stability that the local analysis finds at several places on it."""
    ((name, values),) = branch.params.items()
    if branch.stability != "undecided" or values[0] == values[-1]:
        return branch
    from ppm.compiler.equilibria.points import find_equilibria

    verdicts = set()
    for share in SEED_SHARES[:3]:
        value = values[0] + float(share) * (values[-1] - values[0])
        place = [np.interp(value, values, column) for column in branch.points.T]
        found = find_equilibria(system.with_values({name: number(Fraction(f"{value:.12g}"))})).equilibria
        nearest = min(found, key=lambda each: np.hypot(*np.subtract(each.point, place)), default=None)
        verdicts.add(nearest.stability if nearest else "undecided")
    return replace(branch, stability=verdicts.pop(), evidence="numerical") if len(verdicts) == 1 else branch
