"""A test against closed orbits for each cell that could hold one."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from ppm.compiler.proofs.certificates import CycleTest, Monotone, NoCycles, Trap
from ppm.compiler.proofs.checker.ledger import Rejected
from ppm.compiler.proofs.checker.no_cycles import cells_to_test, check_test, cycle_area, is_uncrossable
from ppm.compiler.proofs.checker.verify import Checker
from ppm.compiler.proofs.flow import Flow, Region, inside
from ppm.compiler.proofs.functions import Function, Place
from ppm.compiler.proofs.search.dulac import DulacSearch
from ppm.compiler.proofs.search.lyapunov import lyapunov_candidates
from ppm.compiler.proofs.search.samples import first_accepted


def find_no_cycles(
    checker: Checker, region: Region, trap: Trap | None, given: tuple[CycleTest, ...], thorough: bool
) -> NoCycles:
    """With the given tests alone, if there are any. A thorough search solves for a Dulac function."""
    flow = checker.flow
    area = cycle_area(flow, region, trap)
    cuts = tuple(line for line in lines_of(flow) if _divides(flow, line, area) and is_uncrossable(flow, line))
    tests = []
    for cell, points in cells_to_test(flow, area, cuts).items():
        tests.append((cell, _find_test(checker, (*area, *cell), points, given, thorough)))
    return NoCycles(region, trap, cuts, tuple(tests))


def lines_of(flow: Flow) -> list[Function]:
    """The straight nullclines and lines of poles."""
    factors = (factor for function in (*flow.field, *flow.poles) for factor in function.factors())
    return list(dict.fromkeys(factor for factor in factors if factor.degree == 1))


def _divides(flow: Flow, line: Function, area: Region) -> bool:
    return bool(flow.find(*inside(area), line.equals(0)))


def _find_test(
    checker: Checker, cell: Region, points: list[Place], given: tuple[CycleTest, ...], thorough: bool
) -> CycleTest:
    def check(test: CycleTest) -> None:
        check_test(checker.scratch(), test, cell, points)

    if given:
        return first_accepted(given, check)
    search = DulacSearch(checker.flow, cell, points)
    reason = f"no Dulac function was found round {checker.flow.words.point(points[0])}"
    if not thorough:
        return first_accepted(_quick_tests(search), check, reason)
    if found := search.solved(check):
        return found
    raise Rejected(reason)


def _quick_tests(search: DulacSearch) -> Iterator[CycleTest]:
    yield from islice(search.simple(), 4)
    yield from (Monotone(1), Monotone(-1))
    yield from lyapunov_candidates(search.flow, search.cell, search.points[0])
