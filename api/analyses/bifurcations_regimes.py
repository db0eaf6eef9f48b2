"""What the system does between its bifurcations: the attractors at a sample of each interval or region, in words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ppm.compiler.budget import Budget, OverBudget
from ppm.compiler.equilibria.points import find_equilibria
from ppm.compiler.expr import number
from ppm.compiler.findings import OMIT_NONE, Evidence, Point
from ppm.compiler.system import System
from ppm.grammar.errors import ComputationError, InputError
from ppm.runtime.continuation.regions import Region, bridges, regions_between
from ppm.views.document import counted

if TYPE_CHECKING:
    from ppm.analyses.bifurcations import Bifurcations

SECONDS = 25.0
UNLISTED_ENDS = ("crossing", "center", "unfinished")  # of branches of cycles: they cut a regime, but are no points
MULTISTABLE = {2: "bistable", 3: "tristable"}
NUMERALS = ((50, "L"), (40, "XL"), (10, "X"), (9, "IX"), (5, "V"), (4, "IV"), (1, "I"))

# The stability and the period of each cycle.
Cycles = Sequence[tuple[str, float]]


@dataclass(frozen=True)
class Attractor:
    kind: str  # equilibrium, singular-point or cycle
    name: str
    point: Point | None = field(default=None, metadata=OMIT_NONE)
    period: float | None = field(default=None, metadata=OMIT_NONE)


@dataclass(frozen=True)
class Regime:
    """An interval, or all the regions that are alike. The attractors are those at the sample `params`."""

    label: str
    params: Mapping[str, float]
    attractors: tuple[Attractor, ...]
    description: str
    unstable: str  # the other equilibria and cycles, counted
    interval: tuple[float, float] | None = field(default=None, metadata=OMIT_NONE)
    evidence: Evidence = "numerical"
    _regions: tuple[Region, ...] = field(default=(), compare=False, repr=False)


def find_regimes(result: Bifurcations) -> tuple[Regime, ...]:
    budget = Budget(SECONDS, "describing the regimes")
    regimes = _intervals(result, budget) if len(result.vary) == 1 else _regions(result, budget)
    return tuple(replace(regime, label=_roman(count)) for count, regime in enumerate(regimes, 1))


def _intervals(result: Bifurcations, budget: Budget) -> Iterator[Regime]:
    ((name, (low, high)),) = result.vary.items()
    cuts, blur = [low], 0.0
    for point in sorted(result.points, key=lambda point: point.params[name]):
        if min(point.params[name] - cuts[-1], high - point.params[name]) > max(blur, 1e-11) * (high - low):
            cuts.append(point.params[name])
        blur = 1e-8 if point.kind == "boundary" and point.evidence == "numerical" else 0.0
    for end in (float(c.params[name][k]) for c in result.cycles for k in (0, -1) if c.ends[k] in UNLISTED_ENDS):
        if min(abs(end - cut) for cut in (*cuts, high)) > 1e-6 * (high - low):
            cuts.append(end)
    for first, last in pairwise([*sorted(cuts), high]):
        sample = _short_decimal(first + 0.47 * (last - first), 0.1 * (last - first))
        cycles = [
            (cycle.stability, float(np.interp(0, gaps[order], periods[order])))
            for cycle in result.cycles
            for periods in [np.minimum(cycle.period, cycle.period[np.isfinite(cycle.period)].max())]
            if len(gaps := cycle.params[name] - float(sample)) and gaps.min() <= 0 <= gaps.max()
            for order in [gaps.argsort()]
        ]
        regime = _regime(result._system.with_values({name: number(sample)}), cycles, result._with_cycles, budget)
        yield replace(regime, params={name: float(sample)}, interval=(first, last))


def _regions(result: Bifurcations, budget: Budget) -> list[Regime]:
    low, high = np.array(list(result.vary.values())).T
    lines = [
        (np.column_stack([curve.params[name] for name in result.vary]) - low) / (high - low) for curve in result.curves
    ]
    alike: dict[tuple[str, str], Regime] = {}
    loose = [line for line, curve in zip(lines, result.curves, strict=True) if curve.unfinished]
    for region in regions_between([*lines, *bridges(loose, lines)]):
        centre, slack = low + region.centre * (high - low), 0.1 * region.room * (high - low)
        sample = dict(zip(result.vary, map(_short_decimal, centre, slack), strict=True))
        system = result._system.with_values({name: number(value) for name, value in sample.items()})
        regime = _regime(system, None if result._with_cycles else (), result._with_cycles, budget)
        regime = replace(regime, params={name: float(value) for name, value in sample.items()})
        known = alike.get(key := (regime.description, regime.unstable), regime)
        alike[key] = replace(known, _regions=(*known._regions, region))
    return list(alike.values())


def _cycles_of(system: System) -> Cycles:
    from ppm.analyses.cycles import find_cycles

    return [(cycle.stability, cycle.period) for cycle in find_cycles(system).cycles]


def _regime(system: System, cycles: Cycles | None, cycles_sought: bool, budget: Budget) -> Regime:
    """Cycles that are not given are searched for."""
    try:
        budget.check()
        return _described(system, _cycles_of(system) if cycles is None else cycles, cycles_sought)
    except (OverBudget, InputError, ComputationError) as error:
        return Regime("", {}, (), f"undecided: {error}", "")


def _described(system: System, cycles: Cycles, cycles_sought: bool) -> Regime:
    found = find_equilibria(system)
    attractors, others, remarks = [], Counter[str](), []
    for kind, points in (("equilibrium", found.equilibria), ("singular-point", found.singular_points)):
        for point in points:
            if point.stability == "stable" or attracts_partly(system, point):
                name = attractor_name(system, point.point, kind) + (
                    "" if point.stability == "stable" else " (from some sides)"
                )
                attractors.append(Attractor(kind, name, point.point))
            elif point.stability in ("neutral", "undecided"):
                remarks.append(
                    "closed orbits round a centre"
                    if point.kind == "center"
                    else f"a point of {point.stability} stability"
                )
            elif kind == "equilibrium":
                others[
                    "saddle"
                    if point.kind == "saddle"
                    else "source"
                    if point.kind in ("node", "focus")
                    else "degenerate point"
                ] += 1
    attractors += [Attractor("cycle", "a stable cycle", period=period) for kind, period in cycles if kind == "stable"]
    others.update(f"{kind} cycle" for kind, _ in cycles if kind != "stable")
    remarks += ["a curve of equilibria"] * bool(found.curves)
    description = "; ".join([attractors_in_words(attractors, cycles_sought), *dict.fromkeys(remarks)])
    unstable = ", ".join(counted(count, name) for name, count in sorted(others.items()))
    return Regime("", {}, tuple(attractors), description, unstable)


def attracts_partly(system: System, point: Any) -> bool:
    """Whether an open set of the domain tends to a point that is not stable."""
    if point._site.singular and not any(
        at in ends for at, ends in zip(point.point, system.domain_floats(), strict=True)
    ):
        return False  # orbits that run into a pole do not settle
    if point.kind == "saddle-node" and point.parabolic == "attracting":
        sides = zip(point.point, point.parabolic_side or (0, 0), system.domain_floats(), strict=True)
        return not any((at == low and side < 0) or (at == high and side > 0) for at, side, (low, high) in sides)
    return any(sector.kind in ("parabolic-attracting", "elliptic") for sector in point.sectors or ())


def attractor_name(system: System, point: Point, kind: str) -> str:
    if not any(point):
        return "the origin"
    if kind != "equilibrium":
        return "a singular point"
    lows = [low for low, _ in system.domain_floats()]
    for name, value, low in zip(system.state_names, point, lows, strict=True):
        if value == low == 0:
            return f"an equilibrium with {name} = 0"
    return "a positive equilibrium" if lows == [0, 0] else "an equilibrium"


def attractors_in_words(attractors: Sequence[Attractor], cycles_sought: bool) -> str:
    if not attractors:
        return "no attractor found" if cycles_sought else "no stable equilibrium"
    names = sorted(
        Counter(attractor.name for attractor in attractors).items(), key=lambda item: (item[0][0] != "t", item[0])
    )
    words = " or ".join(name if count == 1 else f"one of {count} {_plural(name)}" for name, count in names)
    return words if len(attractors) == 1 else f"{MULTISTABLE.get(len(attractors), 'multistable')}: {words}"


def _plural(name: str) -> str:
    return (
        name.split(" ", 1)[1].replace("equilibrium", "equilibria").replace("cycle", "cycles").replace("point", "points")
    )


def _short_decimal(value: float, slack: float) -> Fraction:
    unit = Fraction(10) ** math.floor(math.log10(slack))
    return round(Fraction(float(value)) / unit) * unit


def _roman(count: int) -> str:
    text = ""
    for size, numeral in NUMERALS:
        times, count = divmod(count, size)
        text += numeral * times
    return text
