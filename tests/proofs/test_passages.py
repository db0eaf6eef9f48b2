"""Paths that the flow crosses one way exclude cycles where there are none, and nowhere else."""

from dataclasses import replace

import pytest
from proofs.support import QUADRANT, function, lemmas_of

import ppm
from ppm.compiler.proofs.certificates import Cell, NoCycles
from ppm.compiler.proofs.checker.no_cycles import check_fence
from ppm.compiler.proofs.lemmas import Lemmas, certificate_of
from ppm.compiler.proofs.search.no_cycles import Effort, find_no_cycles
from ppm.compiler.proofs.search.passages import find_passages

# r' = r(a + 2r² - r⁴) has cycles for a ≥ -1.
RINGS = "state x in [-2, 2]; state y in [-2, 2]; let r = x^2 + y^2; let g = {} + 2*r - r^2; x' = g*x - y; y' = g*y + x"
# The cycle that is born at q = 1/2 ends in a loop near q = 5/14.
TAKENS = "x' = y; y' = -1/4 + {}*y + x^2 + x*y"


def by_paths(lemmas):
    return lemmas.attempt(find_no_cycles, (), certificate_of(lemmas.trap()), (), Effort.PATHS)


@pytest.fixture(scope="module")
def ghost():
    lemmas = lemmas_of(RINGS.format("-21/20"))
    [origin] = lemmas.flow.zeros([])
    test = lemmas.run(find_passages, lemmas.flow.domain, origin)
    absence = NoCycles((), None, (Cell(origin, (), test),))
    assert lemmas.verified(absence)
    return lemmas, absence


def test_a_focus_beside_a_saddle_whose_loop_has_broken():
    allee = QUADRANT + "x' = x*(1 - x)*(x - 1/5) - x*y; y' = y*(x - 1/2)"
    for lemmas in (lemmas_of(allee), lemmas_of(TAKENS.format("3/10")), Lemmas(ppm.load("min2024")._system, list)):
        assert by_paths(lemmas).method == "paths that the flow crosses one way"


@pytest.mark.parametrize("text", [RINGS.format("-19/20"), RINGS.format("-1")])
def test_the_paths_of_a_nearby_system_do_not_pass_a_cycle(ghost, text):
    assert not lemmas_of(text).verified(ghost[1])


def test_corrupted_paths(ghost):
    lemmas, absence = ghost
    (cell,) = absence.cells
    (path,) = cell.test.paths
    for corrupted in (
        replace(cell.test, paths=()),
        replace(cell.test, discs=()),
        replace(cell.test, paths=(path[::-1],)),
        replace(cell.test, paths=(path[: len(path) // 6 * 3 + 1],)),
        replace(cell.test, paths=(), discs=(function("9 - x^2 - y^2"),)),
    ):
        assert not lemmas.verified(replace(absence, cells=(replace(cell, test=corrupted),)))


def test_a_line_through_a_saddle_is_no_fence_if_a_cycle_could_surround_the_saddle():
    lemmas = lemmas_of("x' = y; y' = x - x^3 + (1 - x^2)*y")
    assert not lemmas.run(lambda checker: check_fence(checker.scratch(), function("x"), ()) or True)
