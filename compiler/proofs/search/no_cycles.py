"""A test against closed orbits for each cell that could hold one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum
from functools import partial
from itertools import islice, product

import numpy as np

from ppm.compiler.proofs.certificates import Cell, CycleTest, Monotone, NoCycles, Trap
from ppm.compiler.proofs.checker.ledger import Rejected
from ppm.compiler.proofs.checker.no_cycles import (
    check_fence,
    check_test,
    cycle_area,
    possible_cores,
    require_no_hole,
    unsurrounded_saddles,
)
from ppm.compiler.proofs.checker.verify import Checker
from ppm.compiler.proofs.flow import Flow, Region, inside
from ppm.compiler.proofs.functions import STATES, Function, Place
from ppm.compiler.proofs.search.dulac import DulacSearch
from ppm.compiler.proofs.search.lyapunov import lyapunov_candidates
from ppm.compiler.proofs.search.passages import find_passages
from ppm.compiler.proofs.search.samples import Grid, accepted, first_accepted, rounded

NARROWINGS = 3


class Effort(IntEnum):
    QUICK = 0  # small whole powers, monotonicity and Volterra's function
    SOLVED = 1  # also fences, and a positive Dulac function by linear programming
    SIGNED = 2  # also a function that may change sign
    PATHS = 3  # paths in the place of linear programming; their certificate is long, so they come last


def find_no_cycles(
    checker: Checker, region: Region, trap: Trap | None, given: tuple[CycleTest, ...], effort: Effort
) -> NoCycles:
    """With the given tests alone, if there are any."""
    require_no_hole(checker.flow, region)
    area = cycle_area(checker.flow, region, trap)
    cells = (_find_cell(checker, area, point, given, effort) for point in possible_cores(checker.flow, area))
    return NoCycles(region, trap, tuple(cells))


def lines_of(flow: Flow) -> list[Function]:
    """The straight nullclines and lines of poles."""
    factors = (factor for function in (*flow.field, *flow.poles) for factor in function.factors())
    return list(dict.fromkeys(factor for factor in factors if factor.degree == 1))


def _find_cell(checker: Checker, area: Region, point: Place, given: tuple[CycleTest, ...], effort: Effort) -> Cell:
    flow = checker.flow
    lines = (line * (line.at(point).sign() or 1) for line in lines_of(flow) if flow.find(*inside(area), line.equals(0)))
    fences = tuple(accepted(lines, lambda line: check_fence(checker.scratch(), line, area)))
    if through := [fence for fence in fences if not fence.at(point)]:
        return Cell(point, (through[0],), None)

    def check(test: CycleTest) -> None:
        check_test(checker.scratch(), test, (*area, *fences), point)

    if given:
        return Cell(point, fences, first_accepted(given, check))
    for _ in range(NARROWINGS if effort else 1):
        fences = _narrowed(checker, area, fences, point) if effort else fences
        search = DulacSearch(flow, (*area, *fences), point)
        with suppress(Rejected):
            return Cell(point, fences, first_accepted(_quick_tests(search), check))
    if effort == Effort.PATHS:
        fences += _through_saddle(checker, (*area, *fences), point)
        return Cell(point, fences, find_passages(checker, (*area, *fences), point))
    for positive in (True, False)[:effort]:
        if found := search.solved(check, positive=positive):
            return Cell(point, fences, found)
    raise Rejected(f"no Dulac function was found round {flow.words.point(point)}")


def _quick_tests(search: DulacSearch) -> Iterator[CycleTest]:
    yield from islice(search.simple(), 4)
    yield from (Monotone(1), Monotone(-1))
    yield from lyapunov_candidates(search.flow, search.cell, search.point)


def _narrowed(checker: Checker, area: Region, fences: Region, point: Place) -> Region:
    """One more fence on each side of the point, where the samples show a line that is crossed one way."""
    for direction, axis in product((1, -1), (0, 1)):
        cell = (*area, *fences)
        lines = islice(_one_way_lines(checker.flow, cell, point, axis, direction), 0, 6, 2)
        fences += tuple(islice(accepted(lines, partial(check_fence, checker.scratch(), area=cell)), 1))
    return fences


def _through_saddle(checker: Checker, cell: Region, point: Place) -> Region:
    """A fence along an axis, if there is one, each half of which is crossed one way."""
    saddles = unsurrounded_saddles(checker.flow, cell)
    lines = (STATES[axis] - saddle[axis] for saddle in saddles for axis in (0, 1) if saddle[axis] != point[axis])
    signed = (line * line.at(point).sign() for line in lines)
    return tuple(islice(accepted(signed, partial(check_fence, checker.scratch(), area=cell)), 1))


def _one_way_lines(flow: Flow, cell: Region, point: Place, axis: int, direction: int) -> Iterator[Function]:
    """The nearest to the point first."""
    grid, centre = Grid.of_region(cell, point), float(point[axis])
    mask, rates = grid.mask(cell), grid(flow.field[axis])
    rises, falls, used = (where.any(axis=1 - axis) for where in (mask & (rates > 0), mask & (rates < 0), mask))
    offsets = (grid.axes[axis] - centre) * direction
    reach = np.max(offsets[used], initial=0)
    worthwhile = (offsets > 0.02 * min(reach, abs(centre) or 1)) & (offsets < 0.98 * reach)
    for offset in np.sort(offsets[worthwhile & (rises != falls)]):
        line = (rounded(centre + direction * offset, 3) - STATES[axis]) * direction
        if line.at(point) > 0:
            yield line
