"""All the families of cycles in one parameter: each seed that lies on no known family is followed both ways."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ppm.compiler.bifurcation.findings import Array, BifurcationPoint, CycleBranch, Diagram
from ppm.compiler.budget import Budget
from ppm.compiler.findings import Point
from ppm.runtime.families.endings import (
    ALONG_GATE,
    ALONG_PARAMETER,
    NEUTRAL,
    Ending,
    Endings,
    at_hopf,
    at_snic,
    first_cycle,
)
from ppm.runtime.families.flow import Flow
from ppm.runtime.families.following import Follower
from ppm.runtime.families.loop_seeds import Rays, beside_snic, saddle_pairs
from ppm.runtime.families.seeds import Seed, Sheet, on_slice
from ppm.runtime.families.shooting import Sample, Shot, chart_through, close, difference
from ppm.runtime.families.tracks import tracks_of


@dataclass(frozen=True, eq=False)
class Family:
    """`events` holds the folds, the crossings and both ends, by the index of their sample."""

    samples: list[Sample]
    events: dict[int, Ending]


class Atlas:
    def __init__(self, flow: Flow, equilibria: Diagram, pivots: Sequence[Point], budget: Budget) -> None:
        """`pivots` are points other than equilibria round which orbits may turn."""
        self.flow, self.budget, self.equilibria, self.pivots = flow, budget, equilibria, pivots
        self.endings = Endings(flow, equilibria.points)
        self.families: list[Family] = []
        self.notes: list[str] = []
        self._chords = np.empty((0, 2, 6))

    def follow_hopf_points(self) -> None:
        for hopf in self.endings.hopfs:
            if self.budget.remaining > 0 and not any(event.point is hopf for event in self.events()):
                self._from_hopf(hopf)

    def explore(self) -> None:
        self.follow_hopf_points()
        for search in self._searches():
            for seed in search if self.budget.remaining > 0 else ():
                if not self._holds(seed.cycle) and (shot := self._closed(seed)) and not self._holds(shot):
                    self._through(shot)
                if self.budget.remaining < 0:
                    break
        if self.budget.remaining < 0:
            self.notes.append(f"The search for cycles was cut off after {self.budget.seconds:.2g} s.")

    def events(self) -> list[Ending]:
        return [event for family in self.families for event in family.events.values()]

    def diagram(self) -> Diagram:
        points: list[BifurcationPoint] = []
        for event in [*self.events(), *(at_snic(self.flow, snic) for snic in self.endings.snics)]:
            if event.point and event.kind != "hopf" and not any(self._is_same(event.point, old) for old in points):
                points.append(event.point)
        cycles = [branch for k, family in enumerate(self.families) for branch in _branches(self.flow, family, k)]
        return Diagram(points=tuple(points), cycles=tuple(cycles), notes=tuple(self.notes))

    def _is_same(self, a: BifurcationPoint, b: BifurcationPoint) -> bool:
        """Mirror images count once, unless they have equilibria of their own."""
        (first,), (second,) = a.params.values(), b.params.values()
        blur = 5e-12 if a.kind == "homoclinic" else 1e-9  # on a canard, a small loop and a big one lie very close
        if a.kind != b.kind or abs(first - second) > blur * self.flow.width[0] + 1e-12 * abs(first):
            return False
        places = np.array([a.point or (a.period or 0.0,) * 2, b.point or (b.period or 0.0,) * 2])
        return a.kind == "snic" or bool(np.ptp(places, axis=0).max() <= 1e-4 * np.abs(places).max() + 1e-12)

    def _searches(self) -> Iterator[Iterator[Seed]]:
        """Other families have a saddle-node, meet an end of the range, have a loop, or are isolas."""
        flow, (anchors, saddles) = self.flow, tracks_of(self.flow, self.equilibria.branches, self.pivots)
        for snic in self.endings.snics:
            if not any(
                event.kind == "snic" and event.limit and event.limit.values == snic.values for event in self.events()
            ):
                yield beside_snic(flow, snic)
        for value in (flow.low[0] + 1e-7 * flow.width[0], flow.high[0] - 1e-7 * flow.width[0]):
            yield on_slice(flow, value, [*anchors, *saddles])
        for anchor in anchors:
            yield Sheet(flow, anchor).seeds(self._chords)
        for anchor in anchors:
            for pair in saddle_pairs(flow, anchor, saddles):
                known = [event.limit.values[0] for event in self.events() if event.limit and event.connections]
                yield Rays(flow, anchor, pair).seeds(known)

    def _closed(self, seed: Seed) -> Shot | None:
        if not (seed.cycle.size > 0).all():
            return None
        chart = chart_through(self.flow, seed.point, seed.cycle, seed.direction)
        for across in (None, ALONG_PARAMETER, ALONG_GATE):
            shot = close(self.flow, chart, 0.0, seed.cycle.values.item(), across)
            if shot and self.flow.low <= shot.values <= self.flow.high:
                is_round = (shot.size > 1e-3 * seed.cycle.size).all()
                return shot if is_round and abs(shot.log_multiplier) > 10 * NEUTRAL else None
        return None

    def _from_hopf(self, hopf: BifurcationPoint) -> None:
        start = at_hopf(hopf)
        if (shot := first_cycle(self.flow, hopf)) is None:
            ((name, value),) = hopf.params.items()
            if self.flow.low[0] < value < self.flow.high[0]:
                self.notes.append(f"No isolated cycle was found beside the Hopf point at {name} = {value:.8g}.")
            return
        outwards = (shot.point - (shot.low + shot.high) / 2) / shot.size**2 @ shot.chart.start[2:4]
        follower = Follower(self.endings, shot, -1 if outwards * shot.slopes[1] > 0 else 1)
        self._enter(_joined(Follower(self.endings, shot, 0), start, follower, self._follow(follower)))

    def _through(self, shot: Shot) -> None:
        ahead, behind = Follower(self.endings, shot, 1), Follower(self.endings, shot, -1)
        last = self._follow(ahead)
        if last.kind == "closed":
            ahead.samples[-1] = shot
            family = _opened_at_event(ahead)
        else:
            family = _joined(behind, self._follow(behind), ahead, last)
        shares_a_fold = any(
            self._has_fold(event.limit) for event in family.events.values() if isinstance(event.limit, Shot)
        )
        if not shares_a_fold and sum(map(self._holds, family.samples)) <= len(family.samples) / 2:
            self._enter(family)

    def _has_fold(self, cycle: Sample) -> bool:
        folds = (event.limit for event in self.events() if event.limit and event.kind == "cycle-fold")
        slack = 1e-9 * self.flow.width
        return any(abs(fold.values - cycle.values) < slack and difference(cycle, fold) < 1e-3 for fold in folds)

    def _follow(self, follower: Follower) -> Ending:
        first = follower.samples[0]
        budget = Budget(self.budget.remaining / 3, self.budget.work)
        return follower.follow(budget, lambda a, b: _lies_on(self.flow, first, _chords([a, b])))

    def _enter(self, family: Family) -> None:
        """It replaces a part of itself that was followed from the other side, and left unfinished."""
        chords = _chords(family.samples)

        def is_part(old: Family) -> bool:
            is_unfinished = any(event.kind == "unfinished" for event in old.events.values())
            return is_unfinished and np.mean([_lies_on(self.flow, each, chords) for each in old.samples]).item() > 0.8

        self.families = [*(old for old in self.families if not is_part(old)), family]
        self._chords = np.concatenate([self._chords, chords])

    def _holds(self, cycle: Sample) -> bool:
        return _lies_on(self.flow, cycle, self._chords)


def _features(cycle: Sample) -> list[float]:
    return [*cycle.values.tolist(), *cycle.low.tolist(), *cycle.high.tolist(), cycle.log_multiplier]


def _chords(samples: Sequence[Sample]) -> Array:
    rows = np.array([_features(sample) for sample in samples])
    return np.stack([rows[:-1], rows[1:]], axis=1)


def _lies_on(flow: Flow, cycle: Sample, chords: Array) -> bool:
    """Whether the cycle is between the two of some chord, in parameter and extent, and has their stability."""
    value, slack = cycle.values[0], 1e-9 * flow.width[0]
    is_between = (chords[:, 0, 0] - value) * (chords[:, 1, 0] - value) <= slack**2
    chords = chords[is_between & (chords[:, :, 5].sum(axis=1) * cycle.log_multiplier >= 0)]
    if not len(chords):
        return False
    ends = (chords[..., 1:5] - _features(cycle)[1:5]) / np.tile(cycle.size, 2)
    lengths, steps = np.linalg.norm(ends, axis=-1), np.linalg.norm(ends[:, 1] - ends[:, 0], axis=-1)
    return bool((lengths.sum(axis=1) < 1.3 * steps + 4e-3).any())


def _joined(behind: Follower, first: Ending, ahead: Follower, last: Ending) -> Family:
    samples = [*filter(None, [first.limit]), *behind.samples[:0:-1]]
    events = {len(samples) - k: event for k, event in behind.events.items()}
    events |= {len(samples) + k: event for k, event in ahead.events.items()}
    samples += [*ahead.samples, *filter(None, [last.limit])]
    return Family(samples, {0: first, len(samples) - 1: last} | events)


def _opened_at_event(follower: Follower) -> Family:
    """An isola, from its first fold round to the same fold."""
    cut, count = min(follower.events), len(follower.samples) - 1
    events = {k - cut: event for k, event in follower.events.items()} | {count: follower.events[cut]}
    return Family(follower.samples[cut:-1] + follower.samples[: cut + 1], events)


def _branches(flow: Flow, family: Family, number: int) -> Iterator[CycleBranch]:
    for first, last in pairwise(sorted(family.events)):
        samples, ends = family.samples[first : last + 1], [family.events[first], family.events[last]]
        rows = np.array([[*_features(sample), sample.period] for sample in samples])
        growth = np.sign(rows[:, 5]).sum()
        if rows[0, 0] > rows[-1, 0]:
            rows, ends = rows[::-1], ends[::-1]
        yield CycleBranch(
            stability="stable" if growth < 0 else "unstable" if growth > 0 else "undecided",
            params={flow.names[0]: rows[:, 0]},
            period=rows[:, 6],
            multiplier=np.exp(rows[:, 5]),
            min=rows[:, 1:3],
            max=rows[:, 3:5],
            ends=(ends[0].kind, ends[1].kind),
            family=number,
            unfinished=ends[0].reason or ends[1].reason,
        )
