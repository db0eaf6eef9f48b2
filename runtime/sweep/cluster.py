"""Jobs on a Dask cluster. The answers come back to the caller, so the workers need no shared disk."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from ppm.grammar.errors import ComputationError
from ppm.runtime.sweep.processes import Answer, Job

JOBS_A_THREAD = 2  # submitted ahead, which bounds the memory in use


def run_on_cluster(
    work: Callable[[Job], Answer], jobs: Iterable[Job], client: Any
) -> Generator[tuple[Job, Answer | None], None, None]:
    """Each job with its answer, as they finish. The answer is None if the job keeps killing its worker."""
    from distributed import KilledWorker, as_completed

    waiting, finished = iter(jobs), as_completed(loop=client.loop)
    running: dict[Any, Job] = {}
    try:
        if not client.nthreads():
            warnings.warn("the cluster has no workers yet; the sweep waits for one", stacklevel=2)
        while True:
            room = JOBS_A_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
            for job in islice(waiting, max(room, 0)):
                running[future := client.submit(work, job, pure=False)] = job
                finished.add(future)
            if not running:
                return
            future = next(finished)
            try:
                answer = future.result()
            except KilledWorker:
                answer = None
            yield running.pop(future), answer
    except (CancelledError, OSError, RuntimeError, ImportError) as error:
        reason = str(error).strip().partition("\n")[0] or type(error).__name__
        raise ComputationError(f"the cluster could not finish the sweep: {reason}") from error
    finally:
        for future in running:
            future.release()
