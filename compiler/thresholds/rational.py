"""The search in a model that is rational in its states, as separate jobs with the small ones first."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import get_args

from ppm.compiler.thresholds.blowups import degenerate_points, type_changes
from ppm.compiler.thresholds.chains import Chain
from ppm.compiler.thresholds.conditions import Inadmissible, in_domain, written_point
from ppm.compiler.thresholds.description import describe_locus
from ppm.compiler.thresholds.elimination import eliminated, parametrised
from ppm.compiler.thresholds.equilibria import describe_branch
from ppm.compiler.thresholds.family import Family
from ppm.compiler.thresholds.findings import Found, Job
from ppm.compiler.thresholds.loci import Branch, Locus, Pair, Search, branches_of, loci_of, pairs_of
from ppm.compiler.thresholds.polynomials import TooLarge


def rational_jobs(
    family: Family, name: str | None, can_finish: Callable[[str, Callable[[], object]], bool]
) -> Iterator[Job]:
    pairs, branches = [], []
    for pair in pairs_of(family):
        solve = partial(branches_of, pair, pair, family.poles)
        if can_finish(f"the equilibria and thresholds {_place(family, pair)}", solve):
            pairs.append(pair)
            branches += solve()
    yield "curves of equilibria", partial(_curves, family)
    if opaque := [str(symbol).replace("**", "^") for symbol in family.symbols if not symbol.is_Symbol]:
        reason = f"Taken as symbols of their own, so that coincidences among them go unseen: {', '.join(opaque)}."
        yield "the limits", lambda: Found(missing=[reason])
    for branch in branches:
        yield f"the equilibria {_place(family, branch.pair)}", partial(_equilibria, family, branch)
    if family.parameters and all(family.field):
        yield "the conditions at points with no linear part", partial(_blow_ups, family, name)
    for search in get_args(Search):
        if len(family.parameters) >= (2 if search in ("Bogdanov-Takens", "cusp") else 1):
            for pair in pairs:
                work = partial(_bifurcations, family, pair, branches, search, name)
                yield f"the {search} conditions {_place(family, pair)}", work


def _place(family: Family, pair: Pair) -> str:
    short = [f"{family.writer.equation(curve)} = 0".replace("**", "^") for curve in pair if len(curve) <= 2]
    return f"where {' and '.join(short)}" if short else "on the curved nullclines"


def _curves(family: Family) -> Found:
    common = family.field[0].top.gcd(family.field[1].top)
    if all(family.field) and not any(curve in family.nullclines[1] for curve in family.nullclines[0]):
        return Found()
    where = f"Every point where {family.writer.poly(common)} = 0 is an equilibrium".replace("**", "^")
    return Found(missing=[f"{where}; changes of stability along such a curve are not covered."])


def _equilibria(family: Family, branch: Branch) -> Found:
    try:
        return Found(equilibria=[describe_branch(family, branch)])
    except Inadmissible:
        return Found()


def _blow_ups(family: Family, name: str | None) -> Found:
    found = Found()
    for point in degenerate_points(family):
        with contextlib.suppress(Inadmissible):
            in_domain(family, point.witness, point.chain, [])
            loci, settled = type_changes(family, point)
            found.extend(_described(family, loci, name))
            if not settled:
                place = written_point(family, point.witness, point.chain, [])
                found.missing.append(f"One blow-up does not resolve {place}, so its type may change elsewhere too.")
    return found


def _bifurcations(family: Family, pair: Pair, branches: Sequence[Branch], search: Search, name: str | None) -> Found:
    return _described(family, loci_of(family, pair, branches, search), name)


def _described(family: Family, loci: Iterable[Locus], name: str | None) -> Found:
    found = Found()
    seen: list[Chain] = []
    for locus in loci:
        if any(map(locus.witness.is_regular_on, seen)):
            continue
        try:
            chain, by_state = eliminated(family, locus, name), parametrised(family, locus, name)
            seen.append(chain or by_state or locus.chain)
            threshold = describe_locus(family, locus, name, chain, by_state)
        except Inadmissible:
            continue
        except TooLarge:
            found.missing.append(f"{locus.kind.title()}: a condition is too long to give.")
            continue
        (found.thresholds if chain else found.implicit).append(threshold)
        if not chain:
            found.missing.append(f"{locus.kind.title()}: too long to eliminate the state, which is left in.")
        if locus.kind == "hopf" and threshold.l1 is None:
            found.missing.append("Hopf: a formula for l1 is too long to give.")
    return found
