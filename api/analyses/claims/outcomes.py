"""Three-valued answers, each as well founded as the weakest step that led to it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ppm.compiler.findings import Evidence

_STRENGTH: tuple[Evidence, ...] = ("numerical", "certified", "exact")


class Truth(NamedTuple):
    value: bool | None  # None is undecided
    evidence: Evidence = "exact"


class Outcome(NamedTuple):
    truth: Truth
    found: str  # what is the case, in words


class Count(NamedTuple):
    least: int
    most: float = math.inf


def weakest(evidences: Iterable[Evidence]) -> Evidence:
    return min(evidences, key=_STRENGTH.index, default="exact")


def all_of(truths: Iterable[Truth]) -> Truth:
    truths = list(truths)
    if failed := [truth.evidence for truth in truths if truth.value is False]:
        return Truth(False, max(failed, key=_STRENGTH.index))
    value = None if any(truth.value is None for truth in truths) else True
    return Truth(value, weakest(truth.evidence for truth in truths))


def counted_truth(matches: Sequence[Truth], wanted: Count, listing: Evidence, may_be_more: bool) -> Truth:
    """Whether the number of things that match is as wanted. `listing` is the evidence that none was missed."""
    sure = [match for match in matches if match.value]
    most = math.inf if may_be_more else sum(match.value is not False for match in matches)
    if len(sure) > wanted.most or (len(sure) >= wanted.least > 0 and wanted.most == math.inf):
        return Truth(len(sure) <= wanted.most, weakest(match.evidence for match in sure))
    evidence = weakest([listing, *(match.evidence for match in matches)])
    if most < wanted.least:
        return Truth(False, evidence)
    return Truth(True if len(sure) >= wanted.least and most <= wanted.most else None, evidence)


def listed(descriptions: Sequence[str], nothing: str, most: int = 8) -> str:
    more = [f"and {len(descriptions) - most} more"] if len(descriptions) > most else []
    return "; ".join([*descriptions[:most], *more]) or nothing
