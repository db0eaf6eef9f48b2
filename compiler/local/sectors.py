"""From the marks round a point to its sectors, separatrices, index and stability.

Between two rays, orbits that turn come from the point if the ray behind them leaves it, and tend to the point if the
ray ahead of them does. A sector is elliptic if both hold, parabolic if one does, and hyperbolic if neither does. The
index is 1 + (elliptic - hyperbolic)/2 (Bendixson). A parabolic sector beside an elliptic one depends on how the
neighbourhood is cut, and is counted as part of it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

from ppm.compiler.local.blow_up import Barrier, Mark, Ray, Turn, joined
from ppm.compiler.local.findings import Classification, Sector, SectorKind, Separatrix, Stability

_KINDS: dict[tuple[bool, bool], SectorKind] = {
    (True, True): "elliptic",
    (True, False): "parabolic-repelling",
    (False, True): "parabolic-attracting",
    (False, False): "hyperbolic",
}


@dataclass(frozen=True)
class Picture:
    """With no sectors, orbits go round the point, and its stability is another question."""

    sectors: tuple[Sector, ...] = ()
    separatrices: tuple[Separatrix, ...] = ()
    stability: Stability = "undecided"
    index: int | None = 1
    reason: str | None = None
    notes: tuple[str, ...] = ()

    def count(self, kind: str) -> int:
        return sum(sector.kind.startswith(kind) for sector in self.sectors)

    def describing(self, facts: Classification) -> Classification:
        return replace(
            facts,
            kind="nonelementary",
            stability=self.stability,
            index=self.index,
            sectors=self.sectors,
            separatrices=self.separatrices,
            reason=self.reason,
            notes=self.notes,
        )


@dataclass(frozen=True)
class _Piece:
    """What lies between two neighbouring bounds. A bound that is a turn is an edge of the domain that orbits cross."""

    kind: SectorKind
    bounds: tuple[Mark, Mark]
    turns: tuple[Mark, ...]
    ahead: Mark | None = None  # where its orbits go


def whole_picture(wedges: Sequence[Sequence[Mark]]) -> Picture:
    """From the wedges of a full turn."""
    marks = reduce(joined, wedges[1:], list(wedges[0]))
    marks = joined(marks, marks)[: -len(marks)]  # the first axis is also the last
    bounds = [k for k, mark in enumerate(marks) if not isinstance(mark, Turn)]
    if not bounds:
        return Picture()
    ring = [*marks[bounds[0] :], *marks[: bounds[0] + 1]]
    picture = _picture(ring, list(_pieces(ring, None, None)), closed=True)
    if any(isinstance(mark, Barrier) for mark in marks):
        return picture
    return replace(picture, index=1 + (picture.count("elliptic") - picture.count("hyperbolic")) // 2)


def partial_picture(wedges: Sequence[Sequence[Mark]], outside: Callable[[], Sequence[Mark]]) -> Picture:
    """From the wedges inside the domain. `outside` gives the marks of the rest of the turn, if orbits cross an edge."""
    marks = reduce(joined, wedges[1:], list(wedges[0]))
    if not isinstance(marks[0], Turn) and not isinstance(marks[-1], Turn):
        return _picture(marks, list(_pieces(marks, None, None)), closed=False)
    bounds = [mark for mark in (*marks, *outside(), *marks) if not isinstance(mark, Turn)]
    if not bounds:
        return Picture(index=None)
    inner = sum(not isinstance(mark, Turn) for mark in marks)
    picture = _picture(marks, list(_pieces(marks, bounds[-inner - 1], bounds[inner])), closed=False)
    return replace(picture, notes=(*picture.notes, "orbits cross the edge of the domain next to this point"))


def _pieces(marks: Sequence[Mark], before: Mark | None, after: Mark | None) -> Iterator[_Piece]:
    """`before` and `after` are the nearest bounds beyond the two ends."""
    cuts = sorted({0, len(marks) - 1, *(k for k, mark in enumerate(marks) if not isinstance(mark, Turn))})
    for start, end in pairwise(cuts):
        first, last = marks[start], marks[end]
        turns = tuple(mark for mark in marks[start : end + 1] if isinstance(mark, Turn))
        if not turns:
            if isinstance(first, Ray) and isinstance(last, Ray):
                yield _Piece(_KINDS[first.sense > 0, first.sense < 0], (first, last), (first, last))
            continue
        ends = [
            (before if isinstance(first, Turn) else first, first),
            (after if isinstance(last, Turn) else last, last),
        ]
        (behind, entry), (ahead, exit_) = ends[:: turns[0].sense]
        born, dies = isinstance(behind, Ray) and behind.sense > 0, isinstance(ahead, Ray) and ahead.sense < 0
        if born and dies and isinstance(entry, Turn) != isinstance(exit_, Turn):  # the edge cuts the loops
            born, dies = isinstance(exit_, Turn), isinstance(entry, Turn)
        yield _Piece(_KINDS[born, dies], (first, last), turns, ahead)


def _picture(marks: Sequence[Mark], pieces: Sequence[_Piece], closed: bool) -> Picture:
    barriers = [mark for mark in marks if isinstance(mark, Barrier)]
    fates = [*marks, *(piece.ahead for piece in pieces)]
    stability: Stability = "stable"
    reason = None
    if any(isinstance(mark, Ray) and mark.sense > 0 for mark in fates):
        stability = "unstable"
    elif any(isinstance(piece.ahead, Barrier) and piece.ahead.power < 0 for piece in pieces):
        stability, reason = "undecided", "nearby orbits end in finite time where the field is undefined"
    elif any(isinstance(mark, Barrier) and mark.power > 0 for mark in fates):
        stability = "neutral"
    notes = ["it lies on a curve of equilibria"] if any(barrier.power > 0 for barrier in barriers) else []
    return Picture(_sectors(pieces, closed), _separatrices(marks, pieces), stability, None, reason, tuple(notes))


def _sectors(pieces: Sequence[_Piece], closed: bool) -> tuple[Sector, ...]:
    merged = list(pieces)
    for kinds_agree in (_both_parabolic, _elliptic_and_parabolic):
        k = 0
        while k < len(merged) - (not closed) and len(merged) > 1:
            first, second = merged[k], merged[(k + 1) % len(merged)]
            touching = first.bounds[1] is second.bounds[0] and isinstance(first.bounds[1], Ray)
            if touching and kinds_agree(first.kind, second.kind):
                main, other = (second, first) if second.kind == "elliptic" else (first, second)
                merged[k] = _Piece(main.kind, (first.bounds[0], second.bounds[1]), main.turns + other.turns)
                del merged[(k + 1) % len(merged)]
            else:
                k += 1
    return tuple(map(_sector, merged))


def _both_parabolic(first: str, second: str) -> bool:
    return first == second and first.startswith("parabolic")


def _elliptic_and_parabolic(first: str, second: str) -> bool:
    return {first.split("-")[0], second.split("-")[0]} == {"elliptic", "parabolic"}


def _sector(piece: _Piece) -> Sector:
    start, end = (bound.arc().direction for bound in piece.bounds)
    inner = [turn for turn in piece.turns if not (isinstance(turn, Turn) and turn.corner)] or piece.turns
    return Sector(piece.kind, start, end, tuple(dict.fromkeys(turn.arc() for turn in inner)))


def _separatrices(marks: Sequence[Mark], pieces: Sequence[_Piece]) -> tuple[Separatrix, ...]:
    on_walls = {id(a) for pair in pairwise(marks) for a, b in (pair, pair[::-1]) if isinstance(b, Barrier)}
    rays = {id(b): b for piece in pieces if piece.kind == "hyperbolic" for b in piece.bounds if isinstance(b, Ray)}
    arcs = [(ray.arc(), ray.sense > 0, key in on_walls) for key, ray in rays.items()]
    return tuple(Separatrix(arc.direction, leaves, arc, on_wall) for arc, leaves, on_wall in arcs)
