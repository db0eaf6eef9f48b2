"""What must hold for every field, on seeded random ones."""

import random
from fractions import Fraction

import pytest
from local.fields import (
    classified,
    growth_in_one_turn,
    hidden,
    in_quadrant,
    necklace,
    pulled_back,
    random_fields,
    system_of,
    tends_to_origin,
    winding_number,
    word,
)

from ppm.analyses.analysis import analyze
from ppm.compiler.expr import X, Y


def summary(point):
    sectors = None if point.sectors is None else necklace(word(point))
    return point.kind, point.stability, point.index, point.multiplicity, point.codim, point.parabolic, sectors


@pytest.mark.parametrize("lowest", [1, 2, 3])
def test_index_is_bendixsons_and_the_winding_number(lowest):
    for equations, _ in random_fields(lowest, 40, lowest):
        point = classified(equations)
        assert point.index == winding_number(equations)
        if point.sectors is not None:
            assert 2 * (point.index - 1) == word(point).count("E") - word(point).count("H")


@pytest.mark.parametrize("analytic", [False, True])
def test_type_does_not_depend_on_the_coordinates(analytic):
    for equations, rng in random_fields(11, 25, 1 + analytic):
        assert summary(classified(*hidden(equations, rng, analytic=analytic))) == summary(classified(equations))


def test_sectors_beside_poles_do_not_depend_on_the_coordinates():
    for equations, rng in random_fields(12, 25, 1, 3):
        wall = rng.choice([X, X - Y, Y - X**2, Y**2 - X**3, X * Y]) ** rng.choice([-2, -1, 1])
        equations = [wall * each for each in equations]
        assert summary(classified(*hidden(equations, rng), singular=True)) == summary(
            classified(equations, singular=True)
        )


def test_roots_of_the_states_keep_the_sectors_of_the_quadrant():
    for (f, g), rng in random_fields(17, 20, 1, 3):
        equations = X * f, Y * g
        rough = pulled_back(equations, X ** Fraction(1, rng.choice([2, 3])), Y ** Fraction(rng.choice([1, 3]), 2))
        assert word(classified(in_quadrant(rough))) == word(classified(in_quadrant(equations)))


def test_reversing_time_swaps_attracting_and_repelling():
    for (f, g), _ in random_fields(13, 20):
        assert word(classified((-f, -g))) == word(classified((f, g))).translate(str.maketrans("AR", "RA"))


def test_indices_sum_to_two_on_the_sphere():
    for equations, rng in random_fields(14, 25, 1, 3):
        analysis = analyze(system_of([each + rng.randint(-1, 1) for each in equations]), infinity=True)
        if not analysis.equilibrium_curves and not analysis.infinity.line_of_equilibria:
            finite, infinite = ([p.index for p in points] for points in (analysis.equilibria, analysis.infinity.points))
            assert 2 * sum(finite) + sum(infinite) == 2


def test_sectors_agree_with_integration():
    fates = {"H": (False, False), "E": (True, True), "A": (False, True), "R": (True, False)}
    for equations, _ in random_fields(15, 12, 3, 3):
        point = classified(equations)
        for letter, sector in zip(word(point), point.sectors, strict=True):
            starts = (arc.offsets((1, 1))[-1] for arc in sector._samples)
            assert fates[letter] in (
                (tends_to_origin(equations, p, -1), tends_to_origin(equations, p, 1)) for p in starts
            )


def test_spirals_with_two_edges_agree_with_integration():
    rng, seen = random.Random(16), set()
    for _ in range(8):
        a, b, c = (Fraction(rng.randint(-4, 4), 5) for _ in range(3))
        equations = -(Y**3) - 2 * X**2 * Y + a * X * Y**2 + b * X**4, X**5 + X * Y**2 + c * X**3 * Y
        point = classified(equations)
        if not point.sectors and point.stability != "neutral":
            assert point.stability == ("stable" if growth_in_one_turn(equations, 1e-3) < 0 else "unstable")
            seen.add(point.stability)
    assert len(seen) == 2
