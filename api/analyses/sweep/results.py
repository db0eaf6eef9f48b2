"""The result of a sweep. It holds a summary, and reads the points from their store when they are asked for."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ppm.analyses.sweep.points import Grid, Points, chunk_count
from ppm.analyses.sweep.records import COUNTS, FAILED, TEXTS, columns, read_records
from ppm.compiler.findings import OMIT_NONE, Evidence
from ppm.extras import import_extra
from ppm.grammar.errors import ComputationError, InputError
from ppm.result import Result

if TYPE_CHECKING:
    from ppm.analyses.sweep.stores import Store
    from ppm.compiler.system import System
    from ppm.views.document import Block

Record = dict[str, Any]
PROBLEMS_KEPT = 5


@dataclass(frozen=True)
class SweptRegime:
    """All the points with the same kinds of attractor."""

    description: str
    count: int
    ranges: Mapping[str, tuple[float, float]]  # the least and the greatest value of each parameter among them
    periods: tuple[float, float] | None = field(default=None, metadata=OMIT_NONE)


@dataclass(frozen=True, eq=False)
class Sweep(Result):
    """The regime at each point of a grid or a table. Nothing proves that no attractor is missing."""

    parameters: tuple[str, ...]
    shape: tuple[int, ...]
    regimes: tuple[SweptRegime, ...]  # the commonest first
    undecided: int
    failed: int
    path: str | None
    _system: System = field(repr=False)
    _points: Points = field(repr=False)
    _store: Store = field(repr=False)
    _problems: tuple[Record, ...] = field(repr=False)  # the first point with each of the first messages
    evidence: Evidence = "numerical"
    complete: bool = False

    @cached_property
    def map(self) -> np.ndarray:
        """The index into `regimes` of each point, or -1 where it failed. It has an axis for each of a grid's."""
        index = {regime.description: k for k, regime in enumerate(self.regimes)}
        found = np.empty(self.shape, dtype=np.int16)
        for record in _records(self._points, self._store):
            found.flat[record["point"]] = index.get(record["regime"], -1)
        return found

    def to_dict(self) -> dict[str, Any]:
        points = [
            {
                "params": self._params(row),
                **{key: row[key] for key in ("regime", "status", "unstable_cycles")},
                "attractors": json.loads(row["attractors"]),
                **({"message": row["message"]} if row["message"] else {}),
            }
            for row in self._rows()
        ]
        return {**super().to_dict(), "points": points}

    def to_pandas(self) -> Any:
        """A row for each point, in order, with the columns of the stored files."""
        pandas = import_extra("pandas", "pandas")
        measures = {name: float for name in self._columns if name not in ("point", *TEXTS, *COUNTS * (not self.failed))}
        chunks = (pandas.DataFrame(read_records(text)).astype(measures) for text in _texts(self._points, self._store))
        return pandas.concat(chunks).set_index("point").sort_index()

    def to_xarray(self) -> Any:
        """A Dataset whose dimensions are a grid's parameters, or `point` for a table."""
        xarray, frame = import_extra("xarray", "xarray"), self.to_pandas()
        names = self._columns[1 : 1 + len(self.parameters)]
        return xarray.Dataset.from_dataframe(frame.set_index(names) if isinstance(self._points, Grid) else frame)

    def to_csv(self) -> str:
        """All points in one table, in order."""
        lines = [""] * math.prod(self.shape)
        for text in _texts(self._points, self._store):
            header, *rows = text.removesuffix("\n").split("\n")
            for row in rows:
                lines[int(row.partition(",")[0])] = row
        return "\n".join([header, *lines, ""])

    def plot(
        self, ax: Any = None, *, show: str = "regime", curves: bool = True, at: Mapping[str, float] | None = None
    ) -> Any:
        """The map, coloured by the regime, the period or an amplitude. `at` chooses a slice of a larger grid."""
        from ppm.views.plots.sweep import draw_sweep

        return draw_sweep(self, ax, shown_column(self._system, show), curves, at or {})

    def _blocks(self) -> list[Block]:
        from ppm.views.reports.sweep import sweep_blocks

        return sweep_blocks(self)

    def _rows(self) -> list[Record]:
        return sorted(_records(self._points, self._store), key=lambda record: record["point"])

    def _column(self, name: str) -> np.ndarray:
        values = np.full(self.shape, np.nan)
        for record in _records(self._points, self._store):
            values.flat[record["point"]] = record[name]
        return values

    def _params(self, record: Record) -> dict[str, float]:
        return {name: record[column] for name, column in zip(self.parameters, self._columns[1:], strict=False)}

    @cached_property
    def _columns(self) -> list[str]:
        return columns(self._system, self.parameters)


def shown_column(system: System, show: str) -> str:
    choices = ["regime", "period", *(f"amplitude {name}" for name in system.state_names)]
    if show not in (*choices, "amplitude"):
        raise InputError(f"a map can show {', '.join(map(repr, choices))}, not {show!r}")
    return choices[2] if show == "amplitude" else show


def summarise(system: System, points: Points, store: Store) -> Sweep:
    statuses, counts = Counter[str](), Counter[str]()
    extremes: dict[str, np.ndarray] = {}
    problems: dict[str, Record] = {}
    measures = [*columns(system, points.names)[1 : 1 + len(points.names)], "period"]
    for text in _texts(points, store):
        alike: dict[str, list[list[float]]] = {}
        for record in read_records(text):
            statuses[record["status"]] += 1
            if record["message"] and len(problems) < PROBLEMS_KEPT:
                problems.setdefault(record["message"], record)
            if record["status"] != FAILED:
                alike.setdefault(record["regime"], []).append([record[name] for name in measures])
        for regime, rows in alike.items():
            counts[regime] += len(rows)
            values = np.array([*rows, *extremes.get(regime, ())], dtype=float)
            extremes[regime] = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
    regimes = []
    for regime, count in counts.most_common():
        *ranges, periods = ((low, high) for low, high in extremes[regime].T.tolist())
        named = dict(zip(points.names, ranges, strict=True))
        regimes.append(SweptRegime(regime, count, named, None if math.isnan(periods[0]) else periods))
    kept = tuple(problems.values())
    return Sweep(
        points.names,
        points.shape,
        tuple(regimes),
        statuses["undecided"],
        statuses[FAILED],
        store.path,
        system,
        points,
        store,
        kept,
    )


def _texts(points: Points, store: Store) -> Iterator[str]:
    for number in range(chunk_count(points)):
        if not (text := store.read(number)):
            raise ComputationError(f"chunk {number} is gone from {store.path!r}; run the sweep again to restore it")
        yield text


def _records(points: Points, store: Store) -> Iterator[Record]:
    return (record for text in _texts(points, store) for record in read_records(text))
