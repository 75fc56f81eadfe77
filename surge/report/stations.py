"""Reports for many stored stations, each independent of the others, and their index."""

import contextlib
import numbers
import os
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from surge.core.arguments import Options, require_keywords
from surge.core.errors import SurgeError, SurgeWarning
from surge.core.messages import Message
from surge.core.python_terms import for_python_callers, in_python_terms
from surge.curves.local import ShapeTable
from surge.design.brief import DesignBrief
from surge.jobs.layering import as_sources, settings_among
from surge.jobs.stations_toml import StationsFile
from surge.report.failures import note_failures
from surge.report.freshness import Inputs, Receipt
from surge.report.stored import RESULT_FILE, folder_path
from surge.report.task import Outcome, StationRun, Task
from surge.report.terms import user_name
from surge.settings import SETTINGS, Settings
from surge.store.folder import Store, store_code
from surge.support.parallel import run_all
from surge.support.progress import Progress, silent

_PATHS = ("neighbours", "rise", "hurricanes")

Pool = Callable[[int], contextlib.AbstractContextManager[Executor | None]]


@for_python_callers
def write_reports(
    codes: str | int | Iterable[str | int] | None = None,
    *,
    data_dir: str | os.PathLike[str] = "data",
    out: str | os.PathLike[str] = "reports",
    executor: Executor | None = None,
    **settings: Any,
) -> list[Outcome]:
    """Report on stored stations, and write the index.

    Parameters
    ----------
    codes : str, int or a list of them, optional
        The stations. By default, all that are stored.
    data_dir, out : str or path
        The store, and the folder for the reports.
    executor : concurrent.futures.Executor, optional
        Runs the stations in parallel. For Dask, pass ``client.get_executor(pure=False)``.
    **settings
        Keywords of `surge.analyse` and `surge.design`. They overrule stations.toml. A station gets
        design levels if its entry has a ``design`` table, or any keyword of a design is given.

    Returns
    -------
    list of Outcome
        One for each station. A failure does not stop the others, so look at each `error`.
        A station's reports of other variables are redone too if they have fallen behind.

    Examples
    --------
    >>> from surge.report import write_reports
    >>> [outcome.code for outcome in write_reports([65, 365], variable="skew")]
    ['00065', '00365']
    """
    data_dir, out = folder_path("data_dir", data_dir), folder_path("out", out)
    if executor is not None and (
        not hasattr(executor, "submit") or hasattr(executor, "get_executor")
    ):
        raise SurgeError(
            "executor must be a concurrent.futures.Executor, such as ProcessPoolExecutor() "
            "or, for Dask, client.get_executor(pure=False)."
        )
    settings, user = _checked(settings), user_name(data_dir)
    # A cluster's workers have their own working folders and environments.
    folders = (data_dir, out) if executor is None else (data_dir.absolute(), out.absolute())
    if executor is not None:
        settings |= {name: _absolute(settings[name]) for name in _PATHS if name in settings}
    chosen = Store(data_dir).codes() if codes is None else _store_codes(codes)
    tasks = [Task(code, *folders, settings, user) for code in chosen]
    run = run_tasks(tasks, lambda _: contextlib.nullcontext(executor))
    for message in unmatched_entries(data_dir):
        warnings.warn(message.text, SurgeWarning, stacklevel=3)
    return [
        replace(
            outcome,
            page=outcome.page and out / outcome.page.relative_to(folders[1]),
            error=outcome.error and in_python_terms(outcome.error),
        )
        for station in run.stations
        for outcome in station.outcomes
    ]


def _checked(options: Options) -> Options:
    """A slip that would fail every station is an error at once."""

    others = ("lat", "lon", "name", "first_year", "last_year", "neighbours")
    require_keywords(options, [*SETTINGS, *DesignBrief.names(), *others])
    as_sources(options.get("neighbours"))
    prior = Settings.of(**settings_among(options)).shape_prior
    # A table of shapes is read here, since a worker may not find its file.
    return options | {"shape_prior": prior} if isinstance(prior, ShapeTable) else options


def _absolute(source: Any) -> Any:
    """A file's whole path, also within a list; anything else as it is."""
    if isinstance(source, list | tuple):
        return list(map(_absolute, source))
    is_file = isinstance(source, str | os.PathLike) and Path(source).expanduser().exists()
    return Path(source).expanduser().absolute() if is_file else source


def _store_codes(codes: Any) -> list[str]:
    is_many = isinstance(codes, Iterable) and not isinstance(codes, str | bytes)
    given: list[Any] = list(codes) if is_many else [codes]
    for code in given:
        if isinstance(code, bool) or not isinstance(code, str | numbers.Integral):
            raise SurgeError(f"{code!r} is not a station code. Give one such as 65 or '00065'.")
    return list(dict.fromkeys(map(store_code, given)))


@dataclass(frozen=True)
class Run:
    """What each task did, and the index with stations.csv if any station has a report."""

    stations: list[StationRun]
    index: tuple[Path, Path] | None


def run_tasks(tasks: list[Task], pool: Pool, progress: Progress = silent) -> Run:
    """The tasks share their folders. `pool` gives an executor for a number of them."""
    if not tasks:
        return Run([], None)
    out, user, inputs = tasks[0].out, tasks[0].user, Inputs(tasks[0].data_dir)
    # Taken first, so that a file that changes during the run counts as changed at the next.
    digests = {task.code: inputs.digest(task) for task in tasks}
    receipt = Receipt.read(out)
    runs = {
        task.code: run
        for task in tasks
        if task.only_changed and (run := receipt.settled_run(task.code, digests[task.code]))
    }
    if due := [task for task in tasks if task.code not in runs]:
        with pool(len(due)) as executor:
            done = run_all(_update_station, due, executor, progress, "Reports")
        for task, run in zip(due, done, strict=True):
            runs[task.code] = run
            receipt.note_run(task.code, digests[task.code], run)
    stations = [runs[task.code] for task in tasks]
    note_failures(out, {code: run.outcomes[-1].error for code, run in runs.items()})
    if not any(out.glob(f"*/{RESULT_FILE}")):
        return Run(stations, None)
    if due or not (index := receipt.current_index(user)):
        from surge.report.index import write_index  # matplotlib is slow to import.

        index = write_index(out, user)
        receipt.note_index(user, index)
        receipt.write()
    return Run(stations, index)


def _update_station(task: Task) -> StationRun:
    # Only a process that has a station to do need wait for SciPy and matplotlib.
    from surge.report.updating import update_station

    return update_station(task)


def unmatched_entries(data_dir: Path) -> list[Message]:
    """Each station's report tells of a stations.toml that cannot be read."""
    with contextlib.suppress(SurgeError):
        return StationsFile.read(data_dir).unmatched_entries(Store(data_dir).codes())
    return []
