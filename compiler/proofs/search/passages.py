"""Paths that link a node or a focus to the outside of its cell.

Turn the field by a small angle each way, and follow both turned fields from one start. The true field crosses the two
curves in opposite senses, so one run backwards and the other forwards make a path that it crosses one way. Both end
where the true orbit does: outside the cell, or in the disc round another node or focus, from which the search goes on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from flint import fmpq

from ppm.compiler.proofs.certificates import Passages, Path
from ppm.compiler.proofs.checker.arcs import arcs_of, require_crossing
from ppm.compiler.proofs.checker.ledger import Rejected
from ppm.compiler.proofs.checker.passages import OUTSIDE, check_disc
from ppm.compiler.proofs.checker.verify import Checker
from ppm.compiler.proofs.flow import Flow, Region, closure, inside, jacobian_at, satisfies, trace_and_det
from ppm.compiler.proofs.functions import Function, Place, divergence
from ppm.compiler.proofs.search.ellipses import rounded_ellipse, unit_ellipse
from ppm.compiler.proofs.search.samples import Array, accepted, floats, values_at

STARTS = 16
MOST_STEPS = 6000
ANGLE_SHARES = (1 / 3, 1 / 30, 1 / 1000)  # of the angle at which orbits cross the disc's rim


@dataclass(frozen=True)
class _Disc:
    function: Function
    centre: Array
    frame: Array  # it maps the unit circle to the rim
    away: int  # the direction of time in which orbits leave
    angle: float  # about the smallest at which they cross the rim


def find_passages(checker: Checker, cell: Region, point: Place) -> Passages:
    flow = checker.flow
    others = [zero for zero in flow.zeros(closure(flow.domain)) if zero != point]
    discs = {zero: disc for zero in (point, *others) if (disc := _disc_round(checker, zero))}
    if point not in discs:
        raise Rejected(f"no disc without closed orbits was found round {flow.words.point(point)}")
    search = _Search(checker, cell, list(discs.values()))
    exits = {OUTSIDE, *(k for k, zero in enumerate(discs) if not satisfies(zero, inside(cell)))}
    # Each disc that has been reached, with the discs and paths that lead to it.
    routes: dict[int, tuple[tuple[Function, ...], tuple[Path, ...]]] = {0: ((discs[point].function,), ())}
    waiting = [0]
    for start in waiting:
        for end, path in search.paths_from(start, routes.__contains__):
            used, paths = routes[start]
            routes[end] = (*used, *[search.discs[end].function] * (end != OUTSIDE)), (*paths, path)
            if end in exits:
                return Passages(*routes[end])
            waiting.append(end)
    raise Rejected(f"no path was found from {flow.words.point(point)} to the outside")


class _Search:
    def __init__(self, checker: Checker, cell: Region, discs: list[_Disc]) -> None:
        self.checker, self.discs = checker, discs
        self.rates = [_numerical(component) for component in checker.flow.essential]
        self.sides = [_numerical(side) for side in cell]
        self.rims = [_numerical(disc.function) for disc in discs]

    def paths_from(self, index: int, is_reached: Callable[[int], bool]) -> Iterator[tuple[int, Path]]:
        disc = self.discs[index]
        for k in range(STARTS):
            phase = 2 * np.pi * (0.618034 * k + 0.1)
            start = 0.9 * np.array([np.cos(phase), np.sin(phase)])
            end = self._follow(index, start, 0.0)[0]
            for share in ANGLE_SHARES if end is not None and not is_reached(end) else ():
                if end is not None and (path := self._path(index, start, share * disc.angle, end)):
                    yield end, path
                    break

    def _path(self, index: int, start: Array, angle: float, end: int) -> Path | None:
        branches = []
        for turn in (angle, -angle):
            reached, corners = self._follow(index, start, turn)
            if reached != end:
                return None
            branches.append(corners)
        # In forward time, the field crosses the curve that is turned clockwise from right to left.
        back, forth = branches[:: self.discs[index].away]
        exact = ([fmpq(*float(value).as_integer_ratio()) for value in corner] for corner in (*back[::-1], *forth[1:]))
        path = tuple((x, y) for x, y in exact)
        scratch = self.checker.scratch()
        return next(accepted([path], lambda _: require_crossing(scratch, scratch.flow.essential, arcs_of(path))), None)

    def _follow(self, index: int, start: Array, angle: float) -> tuple[int | None, list[Array]]:
        """Where the turned field leads from a disc, with the control points of Hermite's arcs. It is in its frame."""
        from scipy.integrate import RK45

        disc, budget = self.discs[index], self.checker.flow.budget
        turning = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        turned = disc.away * turning @ np.linalg.inv(disc.frame)

        def velocity(_time: float, state: Array) -> Array:
            x, y = (disc.centre + disc.frame @ state).tolist()
            return turned @ [rate(x, y) for rate in self.rates]

        tolerance = min(1e-5, max(angle**2 / 10, 1e-12)) if angle else 1e-6
        solver = RK45(velocity, 0, start, np.inf, rtol=tolerance, atol=tolerance / 1000)
        corners = [start]
        for _ in range(MOST_STEPS):
            budget.check()
            slope = solver.f
            if solver.step() or not np.isfinite(solver.y).all():
                break
            third = solver.step_size / 3
            corners += [corners[-1] + third * slope, solver.y - third * solver.f, solver.y]
            if (end := self._place(disc.centre + disc.frame @ solver.y, index)) is not None:
                return end, [disc.centre + disc.frame @ corner for corner in corners]
            if not solver.step_size < 1e100:
                break
        return None, []

    def _place(self, point: Array, origin: int) -> int | None:
        x, y = point.tolist()
        if any(side(x, y) < 0 for side in self.sides):
            return OUTSIDE
        return next((k for k, rim in enumerate(self.rims) if k != origin and rim(x, y) > 0.01), None)


def _numerical(polynomial: Function) -> Callable[[float, float], float]:
    terms = [(int(i), int(j), float(coefficient)) for (i, j), coefficient in polynomial.terms().items()]
    return lambda x, y: sum(coefficient * x**i * y**j for i, j, coefficient in terms)


def _disc_round(checker: Checker, point: Place) -> _Disc | None:
    """The largest level set of the linear part's Lyapunov function that passes the checks, at a node or a focus."""
    flow = checker.flow
    trace, det = trace_and_det(flow.essential, point)
    if not trace or det <= 0:
        return None
    away = trace.sign()
    jacobian = np.array([float(entry) for entry in jacobian_at(flow.essential, point)]).reshape(2, 2)
    found = unit_ellipse(-away * jacobian)
    if found is None:
        return None
    discs = islice(_sampled_discs(flow, np.array(floats(point)), *found, away), 1, 6, 2)
    return next(accepted(discs, lambda disc: check_disc(checker.scratch(), disc.function, "D")), None)


def _sampled_discs(flow: Flow, centre: Array, form: Array, unit: Array, away: int) -> Iterator[_Disc]:
    frame, spread = np.linalg.inv(np.linalg.cholesky(form).T), divergence(flow.essential)
    circle = np.linalg.solve(frame, unit)
    good: list[tuple[float, Array]] = []
    for radius in (np.abs(centre).max() or 1) / np.abs(unit).max() * 2 ** np.arange(-30, 3, 0.5):
        x, y = centre[:, None] + radius * unit
        velocity = away * np.linalg.solve(frame, [values_at(component, x, y) for component in flow.essential])
        sines = (circle * velocity).sum(axis=0) / np.hypot(*velocity)
        if sines.min() > 0 and (away * values_at(spread, x, y)).min() > 0:
            good.append((radius, sines))
        elif good:
            break
    for radius, sines in reversed(good):
        digits = 3 + int(np.log10(np.linalg.cond(np.corrcoef(unit)) / sines.min()))
        function = rounded_ellipse(form / radius**2, centre, np.abs(unit).max(axis=1) * radius, digits)
        yield _Disc(function, centre, frame * radius, away, min(sines.mean(), 0.2))
