"""Running independent jobs on several cores."""

import contextlib
import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from typing import TypeVar

from surge.support.progress import Progress, silent

Job = TypeVar("Job")
Result = TypeVar("Result")

# Python refuses a larger pool there.
_MOST_WORKERS_ON_WINDOWS = 61


@contextlib.contextmanager
def workers(jobs: int | None, tasks: int) -> Iterator[Executor | None]:
    """A pool of `jobs` processes, by default one for each core; None where one would do."""
    count = min(jobs or os.cpu_count() or 1, tasks)
    if sys.platform == "win32":
        count = min(count, _MOST_WORKERS_ON_WINDOWS)
    if count <= 1:
        yield None
        return
    # Forking a process that has threads, as pyarrow's has, can deadlock.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def run_all(
    work: Callable[[Job], Result],
    jobs: Sequence[Job],
    executor: Executor | None = None,
    progress: Progress = silent,
    label: str = "",
) -> list[Result]:
    """The results in the order of `jobs`, wherever they were computed."""
    progress(label, 0, len(jobs))
    if executor is None:
        results = []
        for job in jobs:
            results.append(work(job))
            progress(label, len(results), len(jobs))
        return results
    futures = [executor.submit(work, job) for job in jobs]
    for done, _ in enumerate(as_completed(futures), 1):
        progress(label, done, len(jobs))
    return [future.result() for future in futures]
