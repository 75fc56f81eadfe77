"""Reports for stored stations, each independent of the others, and when to redo one."""

import hashlib
import numbers
import os
import shlex
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path
from typing import Any

from surge.analysis.config import StationConfig, read_config
from surge.analysis.configured import configured
from surge.analysis.pipeline import analyse_record
from surge.analysis.settings import Settings
from surge.core.errors import SurgeError
from surge.core.messages import Message, message_of
from surge.core.record import Record, to_minutes
from surge.design.result import Design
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
from surge.report.station_design import StationDesign, split_options
from surge.report.terms import user_name
from surge.store import load
from surge.store.folder import Store, store_code
from surge.support.parallel import run_all
from surge.support.progress import Progress, silent

# The options that `configured` applies to the record. All others are settings, or a design's.
_RECORD_OPTIONS = ("lat", "name", "first_year", "last_year")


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
    options: dict[str, Any]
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
    for_analysis, _ = split_options(settings)
    Settings.of(**{name: for_analysis[name] for name in for_analysis.keys() - _RECORD_OPTIONS})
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
    if executor is not None and isinstance(settings.get("rise"), str | os.PathLike):
        settings["rise"] = Path(settings["rise"]).expanduser().absolute()
    chosen = Store(data_dir).codes() if codes is None else _store_codes(codes)
    outcomes, _ = run_tasks([Task(code, *folders, settings, user) for code in chosen], executor)
    return [replace(o, page=o.page and out / o.page.relative_to(folders[1])) for o in outcomes]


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
    stored = load(task.code, data_dir=task.data_dir)
    config = read_config(task.data_dir)
    design = StationDesign.asked_for(stored, config, task.options, task.data_dir)
    first = _report(task, stored, config, design)
    yield first
    if not task.only_changed or "variable" in task.options:
        return
    for variable, folder in station_folders(task.out, task.code, stored).items():
        if folder / PAGE_FILE != first.page and stored_fingerprint(folder):
            command = task.command and f"{task.command} --variable {shlex.quote(variable)}"
            options = task.options | {"variable": variable}
            yield _report(replace(task, options=options, command=command), stored, config, design)


def _report(
    task: Task, stored: Record, config: dict[str, StationConfig], design: StationDesign | None
) -> Outcome:
    record, settings = configured(stored, config, split_options(task.options)[0])
    choices = (settings, config.get(task.code), task.user, design and design.inputs)
    digest = fingerprint(record, *choices)
    if task.only_changed:
        folder = station_folders(task.out, task.code, record).get(settings.variable)
        if folder and _is_current(folder, digest) and (result := stored_result(folder)):
            page, messages = folder / PAGE_FILE, messages_of(result)
            return Outcome(
                task.code, record.label, page, warnings=result["warnings"], messages=messages
            )
    content = _content(record, settings, design.result if design else None)
    page, changes = write_folder(
        content, task.out, task.code, command=task.command, user=task.user, fingerprint=digest
    )
    return Outcome(
        task.code,
        record.label,
        page,
        redone=True,
        summary=content.summary,
        changes=changes,
        warnings=[message.text for message in content.messages],
        messages=content.messages,
    )


def _content(record: Record, settings: Settings, design: Design | None) -> Content:
    if design and design.analysis.settings == settings:
        return Content(design.analysis, design)
    return Content(analyse_record(record, settings), design)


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


def _is_current(folder: Path, digest: str) -> bool:
    is_whole = all((folder / file).exists() for file in (PAGE_FILE, YEARS_FILE, LEVELS_FILE))
    return is_whole and stored_fingerprint(folder) == digest
