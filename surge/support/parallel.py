"""Running independent jobs on several cores."""

import contextlib
import functools
import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import TypeVar

from surge.core.errors import SurgeError
from surge.support.progress import Progress, silent

Item = TypeVar("Item")
Output = TypeVar("Output")


# Python refuses a larger pool there.
_MAX_WORKERS_ON_WINDOWS = 61


@contextlib.contextmanager
def workers(jobs: int | None, tasks: int) -> Iterator[Executor | None]:
    """A pool of `jobs` processes, by default one for each core; None where one would do."""
    count = min(jobs or os.cpu_count() or 1, tasks)
    if sys.platform == "win32":
        count = min(count, _MAX_WORKERS_ON_WINDOWS)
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
    work: Callable[[Item], Output],
    jobs: Sequence[Item],
    executor: Executor | None = None,
    progress: Progress = silent,
    label: str = "",
) -> list[Output]:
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


def run_on_folder(
    work: Callable[[Path], Output],
    folder: Path,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> tuple[list[Output], dict[str, str]]:
    """The results for each file or folder in `folder`, and by name why any other failed."""
    paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    found = run_all(functools.partial(_or_error, work), paths, executor, progress, "Gauges")
    failed = {
        path.name: str(outcome)
        for path, outcome in zip(paths, found, strict=True)
        if isinstance(outcome, SurgeError)
    }
    if len(failed) == len(paths):
        example = "".join(f" {name}: {reason}" for name, reason in list(failed.items())[:1])
        raise SurgeError(f"{folder} holds no record that can be used.{example}")
    return [outcome for outcome in found if not isinstance(outcome, SurgeError)], failed


def _or_error(work: Callable[[Path], Output], path: Path) -> Output | SurgeError:
    try:
        return work(path)
    except SurgeError as error:
        return error
    except Exception as error:  # One odd record must not cost the run over all the others.
        return SurgeError(f"surge failed on it with {error!r}.")
