"""The checker rejects certificates that were tampered with, or that belong to another system."""

from dataclasses import replace

import pytest
from flint import fmpq
from proofs.support import QUADRANT, SQUARE, function, lemmas_of

from ppm.compiler.algebra.numbers import algebraic
from ppm.compiler.proofs import certificates as kinds
from ppm.compiler.proofs.functions import ONE, STATES, ZERO
from ppm.compiler.proofs.search import annuli, limits, lyapunov

x, y = STATES
PREDATION = QUADRANT + "x' = x*(1 - x/{}) - x*y/(1 + x); y' = y*(x/(1 + x) - 1/2)"
HOPF = "x' = x - y - x*(x^2 + y^2); y' = x + y - y*(x^2 + y^2)"


def place(*values):
    return tuple(algebraic(value) for value in values)


@pytest.fixture(scope="module")
def stable():
    return lemmas_of(PREDATION.format(2))


def test_corrupted_traps(stable):
    trap = stable.trap().certificate
    first, *rest = trap.descents
    for corrupted in (
        replace(trap, descents=(replace(first, level=fmpq(19, 10)), *rest)),
        replace(trap, descents=(replace(first, margin=fmpq(0)), *rest)),
        replace(trap, descents=(replace(first, margin=fmpq(100)), *rest)),
        replace(trap, descents=(first,)),
        replace(trap, gauges=()),
        replace(trap, gauges=(1 + x,)),
        replace(trap, constant=fmpq(1, 100)),
        replace(trap, box=((fmpq(0), fmpq(1)), trap.box[1])),
        replace(trap, invariance=kinds.Invariance(trap.invariance.barriers[:1])),
    ):
        assert not stable.verified(corrupted), corrupted


def test_corrupted_dulac_functions(stable):
    absence = stable.no_cycles().certificate
    (cell,) = absence.cells
    assert stable.verified(absence)
    for corrupted in (
        replace(cell, test=replace(cell.test, sign=-cell.test.sign)),
        replace(cell, test=replace(cell.test, factor=ZERO)),
        replace(cell, test=replace(cell.test, factor=ONE, gradient=(ZERO, ZERO))),
        replace(cell, test=replace(cell.test, gradient=(cell.test.gradient[0] + y / 10**9, cell.test.gradient[1]))),
        replace(cell, test=kinds.Monotone(-1)),
        replace(cell, test=None),
        replace(cell, test=None, fences=(x - 1,)),
        replace(cell, point=place(1, 2)),
    ):
        assert not stable.verified(replace(absence, cells=(corrupted,))), corrupted
    assert not stable.verified(replace(absence, cells=()))
    assert not lemmas_of(PREDATION.format(4)).verified(replace(absence, trap=None))


def test_corrupted_cherkas_functions():
    """A stable focus that is fed by a saddle with a positive trace has no Dulac function."""
    allee = QUADRANT + "x' = x*(1 - x)*(x/0.15 - 1) - (1 + 1.6*y)*x*y - 0.015*x; y' = 0.8*y*(1 - y/x)"
    lemmas = lemmas_of(allee)
    absence = lemmas.no_cycles().certificate
    (cell,) = absence.cells
    assert isinstance(cell.test, kinds.Cherkas)
    for corrupted in (
        replace(cell.test, function=-cell.test.function),
        replace(cell.test, function=ONE),
        replace(cell.test, function=ZERO),
        replace(cell.test, weight=-cell.test.weight),
    ):
        assert not lemmas.verified(replace(absence, cells=(replace(cell, test=corrupted),))), corrupted


def test_a_cherkas_function_with_an_oval_allows_a_cycle():
    """For the circle's equation G, G' - G*div f = 2*(x^2 + y^2 - 1)^2 is never negative."""
    for sign in (1, -1):
        oval = kinds.Cherkas(function("x^2 + y^2 - 1") * sign, fmpq(-1), "1", (ZERO, ZERO))
        assert not lemmas_of(HOPF).verified(kinds.NoCycles((), None, (kinds.Cell(place(0, 0), (), oval),)))


def test_a_dulac_function_with_a_pole_inside_the_cycle():
    singular = kinds.Dulac("", function("1/(x^2 + y^2)"), (ZERO, ZERO), -1)
    outcome = lemmas_of(HOPF).verified(kinds.NoCycles((), None, (kinds.Cell(place(0, 0), (), singular),)))
    assert "regularity" in outcome.reason


def test_an_angle_is_no_lyapunov_function():
    angle = kinds.Lyapunov("", (function("y/(x^2 + y^2)"), function("-x/(x^2 + y^2)")))
    assert not lemmas_of(HOPF).verified(kinds.NoCycles((), None, (kinds.Cell(place(0, 0), (), angle),)))


def test_a_function_that_is_constant_on_a_cycle():
    well = function("(x^2 + y^2 - 1)^2")
    assert not lemmas_of(HOPF).verified(kinds.LyapunovStability(kinds.Lyapunov("", well.gradient(), well), fmpq(100)))


def test_a_lyapunov_function_must_tend_to_infinity():
    """Hahn's example: V falls everywhere, yet orbits beyond a hyperbola escape."""
    hahn = lemmas_of("x' = -6*x/(1 + x^2)^2 + 2*y; y' = -2*(x + y)/(1 + x^2)^2")
    bounded = function("x^2/(1 + x^2) + y^2")
    outcome = hahn.attempt(lyapunov.find_lyapunov_stability, kinds.Lyapunov("", bounded.gradient(), bounded))
    assert "growth of V" in outcome.reason


def test_corrupted_convergence(stable):
    trap, absence = stable.trap().certificate, stable.no_cycles().certificate
    found = stable.attempt(limits.find_convergence, (), trap, absence).certificate
    first, *rest = found.repellers
    for corrupted in (
        replace(found, point=place(2, 0)),
        replace(found, point=place(2, 0), no_cycles=None),
        replace(found, repellers=(first,)),
        replace(found, repellers=(replace(first, function=y), *rest)),
        replace(found, repellers=(replace(first, function=x + 1), *rest)),
        replace(found, bound=trap.box),
        replace(found, region=(fmpq(3, 2) - x,)),
        replace(found, no_cycles=kinds.NoCycles((fmpq(1, 2) - x,), None, ())),
    ):
        assert not stable.verified(corrupted), corrupted


def test_false_witnesses(stable):
    edges, trap = stable.flow.edges, stable.trap().certificate
    for false in (
        kinds.Leak(edges[0], place(0, 1)),
        kinds.EdgeEscape(edges[1], 1, fmpq(10)),
        kinds.Escape(trap.invariance, x + y, fmpq(10), (1, 1)),
        kinds.Escape(trap.invariance, -x, fmpq(10), (1, 1)),
        kinds.EdgeLimit(edges[1], place(2, 0)),
        kinds.EdgeLimit(edges[0], place(0, 0)),
        kinds.Extinction(trap, edges[1], fmpq(1), fmpq(1, 100), 1),
        kinds.Rest(place(1, 2)),
        kinds.Centre(place(1, 1)),
        kinds.OnlySources(stable.persistence().certificate),
        kinds.NoGlobalAttractor(()),
        kinds.NoGlobalAttractor((kinds.Rest(place(1, 1)),)),
        kinds.NoGlobalAttractor((kinds.Rest(place(1, 1)),) * 2),
        kinds.NoGlobalAttractor((trap,)),
        kinds.Diffusion(place(1, 1), 0),
    ):
        assert not stable.verified(false), false


def test_a_heteroclinic_boundary_is_not_persistent():
    game = lemmas_of(SQUARE + "x' = x*(1 - x)*(1 - 2*y + (x - 1/2)/4); y' = y*(1 - y)*(2*x - 1)")
    assert "closed chain" in game.persistence().reason


def test_corrupted_annuli():
    hopf = lemmas_of(HOPF)
    first, second = hopf.attempt(
        annuli.find_annulus, annuli.CycleHint((1.0, 0.0), 6.283185307179586, True)
    ).certificate.loops
    bent = (first[0], (first[1][0] * 2, first[1][1]), *first[2:])
    for loops in ((first, first), (second, second), (first, (second[0], *second[:0:-1])), (bent, second)):
        assert not hopf.verified(kinds.Annulus(loops))


def test_corrupted_traps_with_quotients():
    lemmas = lemmas_of(QUADRANT + "x' = 0.1 + x^2/y - x; y' = x^2 - 2*y")
    trap = lemmas.trap().certificate
    for corrupted in (
        replace(trap, gauges=trap.gauges[1:]),
        replace(trap, gauges=(1 + x**-1, *trap.gauges)),  # orbits may lie on its pole
        replace(trap, descents=tuple(each for each in trap.descents if each.function.is_polynomial)),
    ):
        assert not lemmas.verified(corrupted), corrupted
