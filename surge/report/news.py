"""The readings that have come since a report, and the mark on a page that lacks them."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from surge.analysis.checks.new_readings import about_new_readings
from surge.analysis.findings import Findings
from surge.core.intervals import LATEST, Intervals
from surge.core.messages import Message
from surge.core.record import block_years, to_minutes
from surge.report.months import Months
from surge.report.stored import (
    PAGE_FILE,
    STAMP_FILE,
    Stamp,
    last_minute_of,
    own_files,
    stored_result,
)
from surge.support.output import locked
from surge.support.strict_json import Result

_STALE_MARK = (
    '<p class="alert" id="stale">This page is out of date: the station\'s readings have changed '
    "since it was made. The command that makes it again is at its foot.</p>"
)


@dataclass(frozen=True)
class News:
    """What a record holds that an earlier report of it did not.

    `newest` is the time of the latest readings to arrive, whether now or at an earlier run, so that
    `messages` about them last until others come. `by_year` has how many came now, and how many of
    those are used.
    """

    months: Months | None = None
    newest: Intervals = field(default_factory=Intervals)
    by_year: dict[int, tuple[int, int]] = field(default_factory=dict)
    messages: tuple[Message, ...] = ()

    @classmethod
    def since(cls, before: Result | None, stamp: Stamp, analysis: Findings) -> Self:
        if analysis.record is None:
            return cls()
        months = Months.of(analysis.record_as_given or analysis.record)
        if before is None:
            return cls(months)
        is_same = stamp.months is not None and not months.differing_from(stamp.months)
        newest = Intervals(stamp.newest) if is_same else _new_time(months, before, stamp)
        times, is_new = analysis.record.levels.index, np.zeros(len(analysis.used), dtype=bool)
        for interval in newest:
            is_new[slice(*to_minutes(times).searchsorted(interval))] = True
        messages = tuple(about_new_readings(analysis, is_new))
        years = block_years(times[is_new], analysis.settings.year_start)
        counts = pd.Series(analysis.used[is_new]).groupby(years).agg(["size", "sum"])
        by_year = {int(year): (int(new), int(used)) for year, new, used in counts.itertuples()}
        return cls(months, newest, {} if is_same else by_year, messages)


def _new_time(months: Months, before: Result, stamp: Stamp) -> Intervals:
    """Of a report by one of the first three releases, only the last reading is known."""
    if stamp.months:
        return months.new_since(stamp.months)
    last = last_minute_of(before)
    return Intervals([(last + 1, LATEST)] if last else [])


def mark_if_stale(folder: Path, months: Months) -> bool:
    """Whether the page lacks readings that `months` has. If so it says so, and so do the tables.

    Months before the page's first do not count, since it may have been asked to start later.
    """
    with locked(folder.parent):
        stamp, result = Stamp.read(folder), stored_result(folder)
        if stamp.months:
            differing = months.differing_from(stamp.months)
            is_stale = any(month >= min(stamp.months.counts) for month in differing)
        else:
            is_stale = months.last_minute > ((result and last_minute_of(result)) or LATEST)
        own = own_files(folder)
        if is_stale != stamp.is_stale and not own.unfinished:
            files = own.contents() | {STAMP_FILE: replace(stamp, is_stale=is_stale).encode()}
            if PAGE_FILE in files:  # Otherwise the user has edited it, and it is theirs.
                plain, marked = b"<main>", b"<main>" + _STALE_MARK.encode()
                old, new = (plain, marked) if is_stale else (marked, plain)
                files[PAGE_FILE] = files[PAGE_FILE].replace(old, new, 1)
            own.write(files)
    return is_stale
