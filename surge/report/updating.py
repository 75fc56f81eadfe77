"""Bringing one stored station's reports up to date."""

import hashlib
import shlex
from functools import cached_property
from pathlib import Path

import pandas as pd

from surge.core.arguments import Options
from surge.core.errors import SurgeError
from surge.core.messages import message_of
from surge.core.record import Record, to_minutes
from surge.design.brief import split
from surge.design.sealevel.projection import RiseSource
from surge.hurricanes.passages import passages
from surge.jobs.data_folder import DataFolder
from surge.jobs.design_job import DesignJob, design_job
from surge.jobs.job import Job
from surge.report.content import Content
from surge.report.folder import write_folder
from surge.report.freshness import SOFTWARE, files_digest, station_state, unchanged
from surge.report.identity import station_folders
from surge.report.months import Months
from surge.report.news import mark_if_stale
from surge.report.stored import PAGE_FILE, Stamp, stored_fingerprint
from surge.report.task import Outcome, StationRun, Task
from surge.results.analysis import Analysis
from surge.results.design import Design
from surge.support.output import OwnFiles


def update_station(task: Task) -> StationRun:
    """A failure becomes an outcome, so that it stops no other station."""
    run = StationRun()
    try:
        _StationReports(task).update(run)
        run.state = station_state(task.out, task.code)
    except (SurgeError, OSError) as error:
        run.outcomes.append(Outcome(task.code, task.code, error=str(error)))
    except Exception as error:  # Even a bug must not cost the other stations their reports.
        text = f"A fault in surge itself: {error!r}"
        run.outcomes.append(Outcome(task.code, task.code, error=text))
    run.is_settled &= not any(outcome.error for outcome in run.outcomes)
    return run


class _StationReports:
    """A station has a report for each variable that was asked for, and one design for them all."""

    def __init__(self, task: Task) -> None:
        self.task, self.data = task, DataFolder(task.data_dir)
        self.stored = self.data.load(task.code)
        for_design, self.options = _split(task.options)
        self.job = self.data.job(self.stored, self.options)
        self.design_job: DesignJob | None = None
        if for_design or self.data.design_entry(task.code) is not None:
            # An `exceed` that is left among the options is on the record's datum, not the design's.
            shared = split(self.options)[1] | for_design
            self.design_job = design_job(self.data, self.stored, shared, self.job.settings.variable)

    def update(self, run: StationRun) -> None:
        task = self.task
        first = self._report(self.job, task.command, only_changed=task.only_changed)
        run.outcomes.append(first)
        run.current += filter(None, [first.page])
        for variable, folder in station_folders(task.out, task.code, self.stored).items():
            if folder / PAGE_FILE == first.page:
                continue
            is_from_store = stored_fingerprint(folder) or OwnFiles(folder).unfinished
            may_redo = is_from_store and "variable" not in self.options
            # Outside a refresh, a page that was made with other options is not ours to replace.
            if may_redo and (task.only_changed or Stamp.read(folder).options == task.options_text):
                job = self.data.job(self.stored, self.options | {"variable": variable})
                command = task.command and f"{task.command} --variable {shlex.quote(variable)}"
                outcome = self._report(job, command, only_changed=True)
                run.current.append(folder / PAGE_FILE)
                if task.only_changed or outcome.redone:
                    (run.outcomes if task.only_changed else run.also_redone).append(outcome)
                continue
            run.is_settled &= not may_redo
            if mark_if_stale(folder, self._months):
                run.stale.append(folder / PAGE_FILE)

    @cached_property
    def _months(self) -> Months:
        return Months.of(self.stored)

    @cached_property
    def _design(self) -> Design | None:
        """It is fitted only if a report is redone, and once for all of them."""
        try:
            return self.design_job.design() if self.design_job else None
        except SurgeError as error:
            raise SurgeError(f"Its design failed, so no report was written. {error}") from error

    @cached_property
    def _design_digest(self) -> object:
        if self.design_job is None:
            return None
        job, brief = self.design_job.job, self.design_job.brief
        return _job_digest(job), vars(brief) | {"rise": _rise_digest(brief.rise)}

    def _report(self, job: Job, command: str | None, *, only_changed: bool) -> Outcome:
        task, label = self.task, job.record.label
        digest = _job_digest(job, task.user, self._design_digest)
        if only_changed:
            folder = station_folders(task.out, task.code, job.record).get(job.settings.variable)
            if folder and _is_current(folder, digest) and (found := unchanged(task.code, folder)):
                return found
        design = self._design
        is_designs = design is not None and _is_of(design.analysis, job)
        page, changes, content = write_folder(
            Content(design.analysis if design and is_designs else job.analyse(), design),
            task.out,
            task.code,
            command=command,
            user=task.user,
            fingerprint=digest,
            options=task.options_text,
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


def _is_current(folder: Path, digest: str) -> bool:
    own = OwnFiles(folder)
    is_sound = own.is_whole and not Stamp.read(folder).is_stale
    return is_sound and stored_fingerprint(folder) == digest


def _split(options: Options) -> tuple[Options, Options]:
    """The options of a report's design, and those of its own analysis.

    `exceed` belongs to both. Beside another design option it is a height on the design's datum, as
    in `surge design`.
    """
    own, rest = split(options)
    given = {name: value for name, value in own.items() if value is not None}
    return ({}, rest | given) if given.keys() <= {"exceed"} else (given, rest)


def _is_of(analysis: Analysis, job: Job) -> bool:
    """A design's table may add settings and neighbours to those of its station."""
    same_neighbours = len(analysis.neighbours) == len(job.neighbours)
    return same_neighbours and analysis.settings == job.settings.at(job.record.station)


def fingerprint(record: Record, *choices: object) -> str:
    """A digest of all that a report depends on, by which a refresh knows that it is out of date.

    That is the software, every field of the record, and the user's `choices`, by their reprs.
    """
    details = vars(record) | {"levels": None, "notes": list(map(message_of, record.notes))}
    digest = hashlib.sha256(repr((SOFTWARE, details, choices)).encode())
    digest.update(to_minutes(record.levels.index).tobytes())
    digest.update(record.levels.to_numpy().tobytes())
    return digest.hexdigest()


def _job_digest(job: Job, *choices: object) -> str:
    record, tracks = job.record_and_tracks()
    storms = tracks and (tracks.seasons, passages(tracks, record.station, job.neighbours))
    return fingerprint(record, job.settings, storms, *map(fingerprint, job.neighbours), *choices)


def _rise_digest(rise: RiseSource | None) -> object:
    """Of a file's name, which the page shows, and its bytes, wherever it is kept."""
    if isinstance(rise, pd.DataFrame):
        return hashlib.sha256(rise.to_csv().encode()).hexdigest()
    return (rise.name, files_digest(rise)) if isinstance(rise, Path) else rise
