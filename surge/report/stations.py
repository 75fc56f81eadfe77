"""Reports for stored stations, each independent of the others, and when to redo one."""

import functools
import hashlib
import numbers
import os
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from surge.analysis import Analysis
from surge.analysis.config import DataFolder, Job, Options, as_sources, settings_among
from surge.analysis.settings import Settings
from surge.core.errors import SurgeError
from surge.core.messages import Message, message_of
from surge.core.record import Record, to_minutes
from surge.curves.local import ShapeTable
from surge.design.pipeline import design_job
from surge.design.result import Design
from surge.design.settings import DesignSettings, configured_design, split
from surge.hurricanes.passages import passages
from surge.report.content import Content
from surge.report.folder import folder_path, write_folder
from surge.report.identity import station_folders
from surge.report.index import write_index
from surge.report.results import (
    LEVELS_FILE,
    PAGE_FILE,
    YEARS_FILE,
    messages_of,
    stored_fingerprint,
    stored_result,
)
from surge.report.terms import user_name
from surge.store.folder import Store, store_code
from surge.support.output import OwnFiles
from surge.support.parallel import run_all
from surge.support.progress import Progress, silent


@dataclass(frozen=True)
class Outcome:
    """What became of one station's report.

    Attributes
    ----------
    code, label : str
        The station's code, and its name with that code.
    page : pathlib.Path or None
        The report's page; None after an error.
    redone : bool
        False after an error, or if a refresh found the report up to date.
    summary : str
        The headline level and any design level in words, if the report was redone.
    changes : list of str
        What moved since the previous report.
    warnings, messages : list of str, list of Message
        What to know before using the result: as texts, and with codes and severities.
    error : str or None
        Why the station has no new report.

    Examples
    --------
    >>> from surge.report import write_reports
    >>> [outcome] = write_reports(65, data_dir="empty")
    >>> outcome.code, outcome.page, outcome.error is None
    ('00065', None, False)
    """

    code: str
    label: str
    page: Path | None = None
    redone: bool = False
    summary: str = ""
    changes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    messages: list[Message] = field(default_factory=list)


@dataclass(frozen=True)
class Task:
    """`options` overrule the station's settings in stations.toml."""

    code: str
    data_dir: Path
    out: Path
    options: Options
    user: str | None
    only_changed: bool = False
    command: str | None = None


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

    Examples
    --------
    >>> from surge.report import write_reports
    >>> [outcome.code for outcome in write_reports([65, 365], variable="skew")]
    ['00065', '00365']
    """
    data_dir, out = folder_path("data_dir", data_dir), folder_path("out", out)
    prior = Settings.of(**settings_among(split(settings)[1])).shape_prior
    if isinstance(prior, ShapeTable):  # Read here, since a worker may not find its file.
        settings["shape_prior"] = prior
    neighbours = as_sources(settings.get("neighbours"))
    if executor is not None and (
        not hasattr(executor, "submit") or hasattr(executor, "get_executor")
    ):
        raise SurgeError(
            "executor must be a concurrent.futures.Executor, such as ProcessPoolExecutor() "
            "or, for Dask, client.get_executor(pure=False)."
        )
    # A cluster's workers have their own working folders and environments.
    user = user_name(data_dir)
    folders = (data_dir, out) if executor is None else (data_dir.absolute(), out.absolute())
    if executor is not None:
        settings["neighbours"] = list(map(_absolute, neighbours))
        settings["rise"] = _absolute(settings.get("rise"))
        if "hurricanes" in settings:
            settings["hurricanes"] = _absolute(settings["hurricanes"])
    chosen = Store(data_dir).codes() if codes is None else _store_codes(codes)
    outcomes, _ = run_tasks([Task(code, *folders, settings, user) for code in chosen], executor)
    return [replace(o, page=o.page and out / o.page.relative_to(folders[1])) for o in outcomes]


def _absolute(source: Any) -> Any:
    """A file's whole path; anything else as it is."""
    is_file = isinstance(source, str | os.PathLike) and Path(source).expanduser().exists()
    return Path(source).expanduser().absolute() if is_file else source


def _store_codes(codes: Any) -> list[str]:
    is_many = isinstance(codes, Iterable) and not isinstance(codes, str | bytes)
    given: list[Any] = list(codes) if is_many else [codes]
    for code in given:
        if isinstance(code, bool) or not isinstance(code, str | numbers.Integral):
            raise SurgeError(f"{code!r} is not a station code. Give one such as 65 or '00065'.")
    return list(dict.fromkeys(map(store_code, given)))


def run_tasks(
    tasks: list[Task], executor: Executor | None, progress: Progress = silent
) -> tuple[list[Outcome], Path | None]:
    """The outcomes, and the index if any station has a report."""
    by_task = run_all(_outcomes, tasks, executor, progress, "Reports")
    outcomes = [outcome for of_task in by_task for outcome in of_task]
    has_page = any(outcome.page for outcome in outcomes)
    return outcomes, write_index(tasks[0].out, tasks[0].user) if has_page else None


def _outcomes(task: Task) -> list[Outcome]:
    outcomes = []
    try:
        for outcome in _reports(task):
            outcomes.append(outcome)
    except (SurgeError, OSError) as error:
        outcomes.append(Outcome(task.code, task.code, error=str(error)))
    except Exception as error:  # Even a bug must not cost the other stations their reports.
        outcomes.append(Outcome(task.code, task.code, error=f"A fault in surge itself: {error!r}"))
    return outcomes


def _reports(task: Task) -> Iterator[Outcome]:
    """A refresh also keeps up the station's reports of other variables, or they would go stale."""
    data = DataFolder(task.data_dir)
    stored, (for_design, options) = data.load(task.code), _split(task.options)
    entry, job = data.entry(task.code), data.job(stored, options)
    design, inputs = None, None
    if entry.design is not None or for_design:
        # An `exceed` that is left among the options is on the record's datum, not the design's.
        shared = split(options)[1] | for_design
        level_job, wanted = configured_design(data, stored, shared, job.settings.variable)
        # It is fitted only if a report is redone, and once for all of them.
        design = functools.cache(functools.partial(_design, level_job, wanted))
        inputs = _job_digest(level_job), vars(wanted) | {"rise": _rise_digest(wanted.rise)}
    first = _report(task, job, design, (entry, inputs))
    yield first
    if not task.only_changed or "variable" in options:
        return
    for variable, folder in station_folders(task.out, task.code, stored).items():
        is_kept_up = stored_fingerprint(folder) or OwnFiles(folder).unfinished
        if folder / PAGE_FILE != first.page and is_kept_up:
            command = task.command and f"{task.command} --variable {shlex.quote(variable)}"
            job = data.job(stored, options | {"variable": variable})
            yield _report(replace(task, command=command), job, design, (entry, inputs))


def _split(options: Options) -> tuple[Options, Options]:
    """The options of a report's design, and those of its own analysis.

    `exceed` belongs to both. Beside another design option it is a height on the design's datum, as
    in `surge design`.
    """
    own, rest = split(options)
    given = {name: value for name, value in own.items() if value is not None}
    return ({}, rest | given) if given.keys() <= {"exceed"} else (given, rest)


def _design(job: Job, wanted: DesignSettings) -> Design:
    try:
        return design_job(job, wanted)
    except SurgeError as error:
        raise SurgeError(f"Its design failed, so no report was written. {error}") from error


def _report(task: Task, job: Job, fitted: Callable[[], Design] | None, choices: object) -> Outcome:
    label, digest = job.record.label, _job_digest(job, task.user, choices)
    if task.only_changed:
        folder = station_folders(task.out, task.code, job.record).get(job.settings.variable)
        if folder and _is_current(folder, digest) and (result := stored_result(folder)):
            page, messages = folder / PAGE_FILE, messages_of(result)
            return Outcome(task.code, label, page, warnings=result["warnings"], messages=messages)
    design = fitted() if fitted else None
    if design and _is_of(design.analysis, job):
        content = Content(design.analysis, design)
    else:
        content = Content(job.analyse(), design)
    page, changes = write_folder(
        content, task.out, task.code, command=task.command, user=task.user, fingerprint=digest
    )
    return Outcome(
        task.code,
        label,
        page,
        redone=True,
        summary=content.summary,
        changes=changes,
        warnings=[message.text for message in content.messages],
        messages=content.messages,
    )


def _is_of(analysis: Analysis, job: Job) -> bool:
    """A design's table may add settings and neighbours to those of its station."""
    same_neighbours = len(analysis.neighbours) == len(job.neighbours)
    return same_neighbours and analysis.settings == job.settings.at(job.record.station)


def software_digest(package: Path) -> str:
    """Of every file of surge, and the version of Python and of every installed package.

    A list of the packages that matter would be one more thing to keep up to date.
    """
    digest = hashlib.sha256(sys.version.encode())
    for path in sorted(package.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.relative_to(package).as_posix().encode() + b"\0" + path.read_bytes())
    headers = (found.metadata for found in metadata.distributions())
    installed = {f"{header['Name']} {header['Version']}" for header in headers if header}
    digest.update(repr(sorted(installed)).encode())
    return digest.hexdigest()


# Taken on import: after an upgrade, a session that is still open runs the code that it loaded.
_SOFTWARE = software_digest(Path(__file__).parents[1])


def fingerprint(record: Record, *choices: object) -> str:
    """A digest of all that a report depends on, by which a refresh knows that it is out of date.

    That is the software, every field of the record, and the user's `choices`, by their reprs.
    """
    details = vars(record) | {"levels": None, "notes": list(map(message_of, record.notes))}
    digest = hashlib.sha256(repr((_SOFTWARE, details, choices)).encode())
    digest.update(to_minutes(record.levels.index).tobytes())
    digest.update(record.levels.to_numpy().tobytes())
    return digest.hexdigest()


def _job_digest(job: Job, *choices: object) -> str:
    record, tracks = job.record_and_tracks()
    storms = tracks and (tracks.seasons, passages(tracks, record.station, job.neighbours))
    return fingerprint(record, job.settings, storms, *map(fingerprint, job.neighbours), *choices)


def _rise_digest(rise: Any) -> str | None:
    """Of the file's name, which the page shows, and its bytes, wherever it is kept."""
    if rise is None:
        return None
    if isinstance(rise, pd.DataFrame):
        return hashlib.sha256(rise.to_csv().encode()).hexdigest()
    path = Path(rise).expanduser()
    # The design says what is wrong with a missing file.
    content = path.read_bytes() if path.is_file() else b""
    return f"{path.name} {hashlib.sha256(content).hexdigest()}"


def _is_current(folder: Path, digest: str) -> bool:
    is_whole = all((folder / file).exists() for file in (PAGE_FILE, YEARS_FILE, LEVELS_FILE))
    return is_whole and not OwnFiles(folder).unfinished and stored_fingerprint(folder) == digest
