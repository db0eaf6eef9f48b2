"""A trapping region, as a chain of functions that fall above a level; or orbits that stay far away."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

import numpy as np
from flint import fmpq

from ppm.compiler.proofs.certificates import Bounds, Descent, EdgeEscape, Escape, Invariance, Trap
from ppm.compiler.proofs.checker.bounds import check_descent, check_existence, open_directions
from ppm.compiler.proofs.checker.ledger import Rejected
from ppm.compiler.proofs.checker.verify import Checker
from ppm.compiler.proofs.flow import Edge, Flow, Region, closure
from ppm.compiler.proofs.functions import STATES, Function
from ppm.compiler.proofs.search.gauges import (
    curved_candidates,
    energies,
    linear_candidates,
    quotient_candidates,
    singular_edges,
    weighted_sums,
)
from ppm.compiler.proofs.search.samples import (
    CONSTANTS,
    HUGE,
    TINY,
    Grid,
    accepted,
    first_accepted,
    power_of_ten_below,
    round_above,
)

AXES = (STATES[0], STATES[1], -STATES[0], -STATES[1])
REPAIRS = 8  # how often a level or a margin is corrected from a counterexample
WORTHWHILE_SHRINKING = 0.75


class _Chain:
    """The descents so far, and the samples that they leave."""

    def __init__(self, checker: Checker) -> None:
        self.checker, self.flow = checker, checker.flow
        self.grid = Grid.of_domain(self.flow)
        self.left = self.grid.mask(())
        self.descents: list[Descent] = []

    @property
    def region(self) -> Region:
        return tuple(descent.side for descent in self.descents)

    def top(self, function: Function) -> float:
        return float(np.max(self.grid(function)[self.left], initial=-np.inf))

    def unbounded(self) -> list[Function]:
        return [axis for axis in AXES if self.top(axis) > HUGE]

    def guess(self, function: Function) -> Descent | None:
        """The level above which the samples say that the function falls."""
        values, rates = self.grid(function), self.grid(function.along(self.flow.field))
        rising = self.left & (rates >= 0)
        highest = float(np.max(values[rising])) if rising.any() else 0.0
        far = (np.abs(self.grid(AXES[0])) > HUGE) | (np.abs(self.grid(AXES[1])) > HUGE)
        is_curved = function.is_polynomial and not function.is_linear
        if not highest < np.inf or ((rising & far).any() if is_curved else highest > HUGE):
            return None
        level = round_above(highest if abs(highest) > TINY else 0)
        above = self.left & (values >= float(level)) & (rates < 0)
        return Descent(function, level, power_of_ten_below(-np.max(rates[above]) / 4)) if above.any() else None

    def add(self, descent: Descent | None) -> bool:
        if descent is None:
            return False
        for attempt in range(REPAIRS):
            try:
                check_descent(self.checker.scratch(), descent, self.region)
            except Rejected as failure:
                assert failure.point
                rate = float(descent.function.along(self.flow.field).at(failure.point))
                level = round_above(float(descent.function.at(failure.point)))
                level = max(level, round_above(float(descent.level))) if rate >= 0 or attempt else descent.level
                margin = power_of_ten_below(-rate / 10) if rate < 0 and attempt != 1 else descent.margin
                descent = replace(descent, margin=margin, level=level)
            else:
                self.descents.append(descent)
                self._resample(descent)
                return True
        return False

    def _resample(self, descent: Descent) -> None:
        """A bound on one state gets samples of its own, up to the bound itself."""
        if descent.function in AXES:
            axis, axes = int(descent.function.uses(1)), list(self.grid.axes)
            bound = float(descent.level) * (1 if descent.function in STATES else -1)
            kept = self.grid.axes[axis][self.left.any(axis=1 - axis)]
            axes[axis] = np.append(axes[axis], np.clip(bound * np.linspace(0, 1, 25), kept.min(), kept.max()))
            self.grid = Grid(*axes)
        self.left = self.grid.mask(())
        for each in self.descents:
            self.left &= self.grid(each.function) <= float(each.level)

    def add_best(self, functions: Sequence[Function]) -> bool:
        """The first of those that leave a region not much larger than the smallest."""
        guesses = [guess for guess in map(self.guess, functions) if guess]
        areas = np.outer(*(np.gradient(axis) for axis in self.grid.axes))
        sizes = [areas[self.left & (self.grid(guess.function) <= float(guess.level))].sum() for guess in guesses]
        ranked = sorted(zip(sizes, guesses, strict=True), key=lambda pair: max(pair[0], 3 * min(sizes)))
        return any(self.add(guess) for _, guess in ranked[:4])

    def extend(self) -> bool:
        """One more descent: of a state, of a total, away from an edge, of a curved function or of a quotient."""
        lifts = [-edge.distance + edge.distance.at((0, 0)) for edge in self.flow.edges]
        is_polynomial = all(descent.function.is_polynomial for descent in self.descents)
        return (
            any(self.add(self.guess(axis)) for axis in self.unbounded())
            or self.add_best(linear_candidates(self.flow))
            or any(self.add(self.guess(lift)) for lift in lifts if lift not in (d.function for d in self.descents))
            or self.add_best(self._tilted())
            or self.add_best(curved_candidates(self.flow))
            or (is_polynomial and any(self.add(self.guess(each)) for each in quotient_candidates(self.flow)))
        )

    def _tilted(self) -> list[Function]:
        """When one direction is left: the state along it, plus or minus a multiple of the other."""
        if len(unbounded := self.unbounded()) != 1:
            return []
        other = STATES[unbounded[0].uses(0)]
        return [total for sign in (1, -1) for total in weighted_sums(self.flow, other * sign, unbounded[0])]

    def tighten(self) -> None:
        for axis, opposite in zip(AXES, AXES[2:] + AXES[:2], strict=True):
            guess, low = self.guess(axis), -self.top(opposite)
            if guess and float(guess.level) - low < WORTHWHILE_SHRINKING * (self.top(axis) - low):
                self.add(guess)


def find_trap(checker: Checker, invariance: Invariance) -> Trap:
    chain = _Chain(checker)
    while chain.unbounded():
        if len(chain.descents) > 5 or not chain.extend():
            name = checker.flow.words(chain.unbounded()[0]).lstrip("-")
            raise Rejected(f"no function was found that falls where {name} is large")
    if chain.descents:
        chain.tighten()
    gauges, constant = _existence(checker, chain.descents)
    box = enclosing_bounds(checker.flow, (*checker.flow.domain, *chain.region))
    return Trap(invariance, gauges, constant, tuple(chain.descents), box)


def _existence(checker: Checker, descents: list[Descent]) -> tuple[tuple[Function, ...], fmpq]:
    def check(choice: tuple[tuple[Function, ...], fmpq]) -> None:
        check_existence(checker.scratch(), choice[0] or tuple(descents[:1]), choice[1])

    generous = ((gauges, CONSTANTS[-1]) for gauges in _gauge_choices(checker.flow, descents))
    gauges, _ = first_accepted(generous, check, "escape to infinity in finite time could not be excluded")
    return next(accepted(((gauges, constant) for constant in CONSTANTS), check))


def _gauge_choices(flow: Flow, descents: list[Descent]) -> Iterator[tuple[Function, ...]]:
    yield ()
    sizes = []
    for axis, state in enumerate(STATES):
        distances = [edge.distance for edge in flow.edges if edge.axis == axis]
        sizes.append(1 + (distances[0] if distances else state * state))
    yield from ((sizes[0] + sizes[1] - 1,), (sizes[0], sizes[1]), (sizes[1], sizes[0]))
    for descent in descents:
        if descent.function not in AXES:
            yield (descent.function + abs(descent.level) + 1,)
    quotients = [1 + descent.function for descent in descents if not descent.function.is_polynomial]
    for edge in singular_edges(flow):
        nearness, across = 1 + edge.distance**-1, sizes[edge.axis]
        yield from ((nearness, middle, across) for middle in (sizes[1 - edge.axis], *quotients))


def enclosing_bounds(flow: Flow, region: Region) -> Bounds:
    """A box of round numbers that holds the region."""
    ends = []
    start = flow.find(*closure(region))
    for axis in AXES:
        point, end = start, fmpq(0)
        for attempt in range(60):
            if point is None:
                break
            value = axis.at(point)
            exact = value.rational() if not attempt or axis.at(point) == 0 else None
            end = round_above(float(value) * (1 if attempt < 20 else 10 ** value.sign())) if exact is None else exact
            point = flow.find(*closure(region), axis > end)
        else:
            raise Rejected("the region is not bounded")
        ends.append(end)
    return (-ends[2], ends[0]), (-ends[3], ends[1])


def find_edge_escape(checker: Checker) -> EdgeEscape:
    flow = checker.flow
    outwards = list(open_directions(flow))
    lines = list(flow.edges)
    for axis, state in enumerate(STATES):
        level = (state - f for f in flow.field[axis].factors() if f.is_linear and not f.uses(1 - axis))
        lines += [Edge(axis, bound.at((0, 0)), 1) for bound in level]
    choices = [(line, sign) for line in lines for sign in (1, -1) if STATES[1 - line.axis] * sign in outwards]
    far = first_accepted((EdgeEscape(*choice, CONSTANTS[-1]) for choice in choices), checker.verify)
    return next(accepted((replace(far, start=start) for start in CONSTANTS), checker.verify))


def find_escape(checker: Checker, invariance: Invariance) -> Escape:
    return first_accepted(islice(_escapes(checker.flow, invariance), 6), checker.verify)


def _escapes(flow: Flow, invariance: Invariance) -> Iterator[Escape]:
    x, y = STATES
    grid, outwards = Grid.of_domain(flow), list(open_directions(flow))
    products = [x**i * y**j for i, j in product(range(1, 5), repeat=2)] if flow.edges else [x * y, x * x - y * y]
    headings = [
        h for h in product((1, 0, -1), repeat=2) if all(s * k in outwards for s, k in zip(STATES, h, strict=True) if k)
    ]
    for function in (*outwards, *energies(flow), *products, *linear_candidates(flow), *curved_candidates(flow)):
        values = grid(function)
        highest = np.max(values[grid(function.along(flow.field)) < 0], initial=0)
        if highest < HUGE:
            heading = max(headings, key=lambda h: function.at((h[0] * 10**30 + 1, h[1] * 10**30 + 1)))
            yield Escape(invariance, function, round_above(10 * highest), (heading[0], heading[1]))
