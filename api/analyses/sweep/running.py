"""Running a sweep: the chunks that are still missing go to workers, and each is stored as it comes back."""

from __future__ import annotations

import csv
import math
import numbers
import os
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from ppm.analyses.sweep.axes import checked_grid
from ppm.analyses.sweep.points import Chunk, Points, chunk_count, chunk_size
from ppm.analyses.sweep.records import chunk_text, compute_chunk, read_records
from ppm.analyses.sweep.results import Sweep, summarise
from ppm.analyses.sweep.stores import Folder, Memory, Store
from ppm.analyses.sweep.tables import checked_table
from ppm.compiler.expr import Expr
from ppm.compiler.findings import Progress
from ppm.compiler.system import System
from ppm.extras import import_extra
from ppm.grammar.errors import ComputationError, InputError
from ppm.grammar.source import Span
from ppm.runtime.orbits.threads import usable_cores
from ppm.runtime.sweep.cluster import run_on_cluster
from ppm.runtime.sweep.findings import Portrait
from ppm.runtime.sweep.processes import run_locally

LOST = "the worker that computed this chunk kept dying; resuming the sweep tries it again"
FEW_POINTS = 150  # are done sooner than workers start
MOST_WORKERS = 512
CONNECTION_SECONDS = 10


def sweep(
    system: System,
    places: Mapping[Expr, Span],
    points: Points,
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Sweep:
    system.require_autonomous("sweep")
    _check_options(output, workers, scheduler)
    total = math.prod(points.shape)
    with _client(scheduler) as client:
        store = Memory() if output is None else Folder(output, system, points)
        missing = [number for number in range(chunk_count(points)) if not _is_stored(store, points, number)]
        left = sum(chunk_size(points, number) for number in missing)
        count = min(workers or (usable_cores() if left > FEW_POINTS else 1), len(missing))
        answers = _answers(partial(compute_chunk, system, places), map(points.chunk, missing), count, client)
        with closing(answers):
            for chunk, text in answers:
                store.write(
                    chunk.number, text or chunk_text(system, chunk, [Portrait(failure=LOST)] * chunk.indices.size)
                )
                left -= chunk.indices.size
                if progress:
                    progress(total - left, total)
    return summarise(system, points, store)


def checked_points(system: System, vary: Any, table: Any, resolution: Any) -> Points:
    if (vary is None) == (table is None):
        raise InputError("a sweep takes either parameters to vary or a table")
    if table is not None and resolution is not None:
        raise InputError("a resolution applies to a grid, not to a table")
    points = checked_grid(system, vary, resolution) if table is None else checked_table(system, table)
    for name in points.names:
        declared, values = system.parameter(name).admissible, points.floats(name)
        low, high = declared.floats()
        if values.min() < low or values.max() > high:
            warnings.warn(f"the sweep takes {name} outside its declared range {declared}", stacklevel=3)
    return points


def _check_options(output: Any, workers: Any, scheduler: Any) -> None:
    if not isinstance(output, str | os.PathLike | None):
        raise InputError(f"output must be the path of a folder, not {output!r}")
    if workers is not None and not (isinstance(workers, numbers.Integral) and 1 <= int(workers) <= MOST_WORKERS):
        raise InputError(f"workers must be a whole number from 1 to {MOST_WORKERS}, not {workers!r}")
    if workers is not None and scheduler is not None:
        raise InputError("workers counts local processes, so it does not go with a scheduler")
    if not (scheduler is None or hasattr(scheduler, "nthreads") or (isinstance(scheduler, str) and scheduler.strip())):
        raise InputError(
            f"the scheduler must be an address such as tcp://host:8786 or a Dask client, not {scheduler!r}"
        )


@contextmanager
def _client(scheduler: Any) -> Iterator[Any]:
    if not isinstance(scheduler, str):
        yield scheduler
        return
    distributed = import_extra("distributed", "dask")
    try:
        distributed.comm.get_address_host_port(scheduler.strip())  # a client that fails on this is slow to end
        client = distributed.Client(scheduler.strip(), timeout=CONNECTION_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{scheduler!r} is no scheduler's address, which looks like tcp://host:8786 ({error})"
        ) from None
    except OSError as error:
        raise ComputationError(f"cannot reach the scheduler at {scheduler}: {error}") from None
    with closing(client):
        yield client


def _answers(
    work: Callable[[Chunk], str], chunks: Iterator[Chunk], count: int, client: Any
) -> Generator[tuple[Chunk, str | None], None, None]:
    if client is not None:
        return run_on_cluster(work, chunks, client)
    return run_locally(work, chunks, count) if count > 1 else ((chunk, work(chunk)) for chunk in chunks)


def _is_stored(store: Store, points: Points, number: int) -> bool:
    """Whether the chunk is there and whole. A crash of the machine can leave a file cut short."""
    text = store.read(number)
    if not text.endswith("\n") or LOST in text:
        return False
    try:
        return [record["point"] for record in read_records(text)] == points.chunk(number).indices.ravel().tolist()
    except (ValueError, KeyError, csv.Error):
        return False
