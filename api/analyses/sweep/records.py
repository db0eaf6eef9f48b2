"""One chunk, from its parameter values to the text of its CSV file. This is what a worker runs."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from ppm.analyses.bifurcations_regimes import Attractor, attractor_name, attractors_in_words
from ppm.analyses.sweep.examining import examine, reason_of
from ppm.analyses.sweep.points import Chunk
from ppm.compiler.expr import Expr
from ppm.compiler.findings import Point
from ppm.compiler.system import System
from ppm.grammar.source import Span
from ppm.runtime.sweep.findings import Portrait
from ppm.runtime.sweep.tiles import Place, survey_tile

FAILED = "failed"
COUNTS = ("stable_points", "stable_cycles", "unstable_cycles")
TEXTS = ("regime", "status", "attractors", "message")
ESCAPES = {"escape": "escape to infinity", "boundary": "leave the domain"}


def columns(system: System, names: Sequence[str]) -> list[str]:
    """A parameter that has the name of another column gets an underscore."""
    measures = [f"{measure} {state}" for measure in ("amplitude", "rest") for state in system.state_names]
    own = ["regime", "status", *COUNTS, "period", *measures, "attractors", "message"]
    return ["point", *(f"{name}_" if name in ("point", *own) else name for name in names), *own]


def compute_chunk(system: System, places: Mapping[Expr, Span], chunk: Chunk) -> str:
    shape = chunk.indices.shape
    parameters = np.tile(system.parameter_floats(), (*shape, 1))
    for name, values in chunk.floats().items():
        parameters[..., system.parameter_names.index(name)] = values
    exact = {name: np.broadcast_to(values, shape) for name, values in chunk.values.items()}

    @cache
    def examine_at(place: Place) -> Portrait:
        return examine(system.with_values({name: values[place] for name, values in exact.items()}), places)

    try:
        portraits = survey_tile(system, parameters, chunk.pilots, examine_at)
    except Exception as error:  # one point may have spoilt a batch, so each is taken alone
        doubt = f"escape was not tested ({reason_of(error)})"
        portraits = [examine_at(place)._replace(doubt=doubt) for place in np.ndindex(shape)]
    return chunk_text(system, chunk, portraits)


def chunk_text(system: System, chunk: Chunk, portraits: Iterable[Portrait]) -> str:
    text, wording = io.StringIO(), _Wording(system)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns(system, list(chunk.values)))
    leading = [column.ravel().tolist() for column in (chunk.indices, *chunk.floats().values())]
    writer.writerows([*start, *_cells(each, wording)] for *start, each in zip(*leading, portraits, strict=True))
    return text.getvalue()


def read_records(text: str) -> Iterator[dict[str, Any]]:
    """The rows of a chunk's file. An empty number is None; `attractors` stays JSON text."""
    header, *rows = csv.reader(io.StringIO(text))
    kinds = [str if name in TEXTS else int if name in ("point", *COUNTS) else float for name in header]
    for row in rows:
        cells = zip(header, kinds, row, strict=True)
        yield {name: kind(cell) if cell or kind is str else None for name, kind, cell in cells}


class _Wording:
    """The words of the bifurcation diagrams, remembered, as they are the same for most points."""

    def __init__(self, system: System) -> None:
        self._name = cache(partial(attractor_name, system))
        self.regime = cache(self._regime)

    def name(self, point: Point, kind: str) -> str:
        if kind == "pseudo-equilibrium":
            return "a pseudo-equilibrium"
        return self._name((float(point[0] != 0), float(point[1] != 0)), kind)

    @staticmethod
    def _regime(found: tuple[tuple[str, str], ...], remarks: tuple[str, ...]) -> str:
        attractors = [Attractor(kind, name) for kind, name in found if kind not in ESCAPES]
        escapes = " or ".join(ESCAPES[kind] for kind, _ in found if kind in ESCAPES)
        parts = [attractors_in_words(attractors, True)] if attractors or not escapes else []
        parts += remarks
        return "; ".join(parts + [f"{'some ' * bool(parts)}orbits {escapes}"] * bool(escapes))


def _attractors(portrait: Portrait, wording: _Wording) -> list[dict[str, Any]]:
    points = [("equilibrium", mark.point, "") for mark in portrait.hyperbolic if mark.role == "sink"]
    points += [
        (each.kind, each.point, " (from some sides)" * (each.attracts == "partly"))
        for each in portrait.special
        if each.attracts != "not"
    ]
    found: list[dict[str, Any]] = [
        {"kind": kind, "name": wording.name(point, kind) + caveat, "point": (point[0] + 0.0, point[1] + 0.0)}
        for kind, point, caveat in sorted(points, key=lambda each: each[1])
    ]
    found += [
        {"kind": "cycle", "name": "a stable cycle", "period": cycle.period, "min": cycle.min, "max": cycle.max}
        for cycle in portrait.cycles
        if cycle.stability == "stable"
    ]
    found += [{"kind": "escape", "name": "infinity"}] * portrait.escapes
    return found + [{"kind": "boundary", "name": "the domain's edge"}] * portrait.exits


def _cells(portrait: Portrait, wording: _Wording) -> list[Any]:
    if portrait.failure:
        return [FAILED, FAILED, *[None] * (len(COUNTS) + 5), "[]", " ".join(portrait.failure.split())]
    attractors = _attractors(portrait, wording)
    rests = [each["point"] for each in attractors if "point" in each]
    stable = [cycle for cycle in portrait.cycles if cycle.stability == "stable"]
    largest = [(c.period, (c.max[0] - c.min[0]) / 2, (c.max[1] - c.min[1]) / 2) for c in stable[-1:]]
    regime = wording.regime(tuple((each["kind"], each["name"]) for each in attractors), portrait.remarks)
    return [
        f"{regime}; partly undecided" if portrait.doubt and "undecided" not in regime else regime,
        "undecided" if portrait.doubt else "ok",
        len(rests),
        len(stable),
        sum(cycle.stability == "unstable" for cycle in portrait.cycles),
        *(largest[0] if largest else [None] * 3),
        *max(rests, key=lambda point: (all(point), point), default=[None] * 2),
        json.dumps(attractors, separators=(",", ":"), ensure_ascii=False),
        " ".join(portrait.doubt.split()),
    ]
