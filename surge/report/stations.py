"""Reports for stored stations, each independent of the others."""

import hashlib
import os
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from surge.analysis.config import read_config
from surge.analysis.configured import configured
from surge.analysis.display import headline_sentence
from surge.analysis.pipeline import analyse_record
from surge.analysis.settings import Settings
from surge.core.errors import SurgeError
from surge.core.record import Record, to_minutes
from surge.report.folder import FINGERPRINT_FILE, write_folder
from surge.report.index import PAGE_FILE, stored_result, write_index
from surge.store import load
from surge.store.folder import Store, store_code
from surge.support.parallel import run_all
from surge.support.progress import Progress, silent
from surge.version import __version__


@dataclass(frozen=True)
class Outcome:
    """What became of one station. `error` is None, or why it has no new report."""

    code: str
    label: str
    page: Path | None = None
    redone: bool = False
    summary: str = ""
    changes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


@dataclass(frozen=True)
class Task:
    """`options` overrule the station's settings in stations.toml."""

    code: str
    data_dir: Path
    out: Path
    options: dict[str, Any]
    only_changed: bool = False
    command: str | None = None


def write_reports(
    codes: Iterable[str] | None = None,
    *,
    data_dir: str | os.PathLike[str] = "data",
    out: str | os.PathLike[str] = "reports",
    executor: Executor | None = None,
    **settings: Any,
) -> list[Outcome]:
    """Report on stored stations, all by default, and write the index.

    Any `concurrent.futures.Executor` runs them in parallel. `settings` are those of `analyse`.
    One station's failure does not stop the others: look at each outcome's `error`.
    """
    chosen = Store(data_dir).codes() if codes is None else map(store_code, codes)
    return run_tasks([Task(code, Path(data_dir), Path(out), settings) for code in chosen], executor)


def run_tasks(
    tasks: list[Task], executor: Executor | None, progress: Progress = silent
) -> list[Outcome]:
    outcomes = run_all(_outcome, tasks, executor, progress, "Reports")
    if any(outcome.page for outcome in outcomes):
        write_index(tasks[0].out)
    return outcomes


def _outcome(task: Task) -> Outcome:
    try:
        return _report(task)
    except (SurgeError, OSError) as error:
        return Outcome(task.code, task.code, error=str(error))
    except (
        Exception
    ) as error:  # Even a bug in surge must not cost the other stations their reports.
        return Outcome(task.code, task.code, error=f"A fault in surge itself: {error!r}")


def _report(task: Task) -> Outcome:
    record = load(task.code, data_dir=task.data_dir)
    record, settings = configured(record, read_config(task.data_dir), task.options)
    folder, fingerprint = task.out / task.code, _fingerprint(record, settings)
    outcome = Outcome(task.code, record.label, folder / PAGE_FILE)
    if task.only_changed and _is_current(folder, fingerprint) and (result := stored_result(folder)):
        return replace(outcome, warnings=result["warnings"])
    analysis = analyse_record(record, settings)
    return replace(
        outcome,
        redone=True,
        summary=headline_sentence(analysis),
        changes=write_folder(analysis, folder, task.command, fingerprint),
        warnings=list(analysis.warnings),
    )


def _is_current(folder: Path, fingerprint: str) -> bool:
    stamp = folder / FINGERPRINT_FILE
    return (folder / PAGE_FILE).exists() and stamp.exists() and stamp.read_text() == fingerprint


def _fingerprint(record: Record, settings: Settings) -> str:
    details = (record.station, record.datum, record.sources, record.notes, record.not_fetched)
    digest = hashlib.sha256(repr((__version__, details, settings)).encode())
    digest.update(to_minutes(record.levels.index).tobytes())
    digest.update(record.levels.to_numpy().tobytes())
    return digest.hexdigest()
