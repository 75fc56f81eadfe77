"""Running the detectors, and fitting the tide again without what they exclude."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from operator import attrgetter
from typing import Any, Protocol

import numpy as np
import pandas as pd

from surge.core.errors import NoSoundReadingsError
from surge.core.python_terms import for_python_callers
from surge.core.record import Record, Span, to_minutes
from surge.core.spans import as_spans
from surge.screen.changes import on_commonest_clock
from surge.screen.dates import swapped_dates
from surge.screen.datum import datum_steps
from surge.screen.distortion import distortions
from surge.screen.fills import filled_gaps
from surge.screen.flags import FILL_KINDS, Fault, Flag, FlagKind
from surge.screen.gaps import storm_gaps
from surge.screen.grid import Grid, grid_hours, runs
from surge.screen.impossible import garbage, impossible_values
from surge.screen.peaks import false_peaks
from surge.screen.ringing import tsunamis_and_noise
from surge.screen.spikes import spikes
from surge.screen.stuck import flat_runs
from surge.screen.units import unit_changes
from surge.tide.constituents import MIN_TIDE_READINGS
from surge.tide.harmonic import Tide, TideModel


class Model(Protocol):
    """What can split a record into tide, mean level and surge, from some of its readings."""

    def fit(self, used: np.ndarray) -> Tide: ...


@dataclass(frozen=True, eq=False)
class Screening:
    """A record's faults, and its tide fitted without them.

    Attributes
    ----------
    tide : Tide
        The tide and mean level, fitted to the readings that are used.
    used : numpy.ndarray
        For each of the record's readings, false if it is excluded.
    flags : tuple of Flag
        The suspect spans in time order, excluded or not.
    surge : pandas.Series
        The surge of the readings that are used, in metres.

    Examples
    --------
    >>> from surge.screen import screen
    >>> screening = screen(surge.demo_record().between(2020, 2024))
    >>> bool(screening.used.all())
    True
    """

    tide: Tide
    used: np.ndarray
    flags: tuple[Flag, ...]

    @cached_property
    def surge(self) -> pd.Series:
        return self.tide.residual[self.used]


@for_python_callers
def screen(
    record: Record,
    *,
    mean_level: str = "loess",
    exclude: Sequence[Any] = (),
    keep: Sequence[Any] = (),
) -> Screening:
    """Find the readings that are faults of the gauge, and fit the tide without them.

    Parameters
    ----------
    record : Record
        From `surge.read` or `surge.load`. It must have a latitude.
    mean_level : {"loess", "linear", "annual"}
        How the mean level may change, as in `surge.tide.fit_tide`.
    exclude, keep : list
        Spans in UTC to leave out, and to keep whatever the detectors find. Each is a text such
        as ``"1980-06/1980-07"``, or a pair of times. Both ends belong to it.

    Returns
    -------
    Screening
        The tide, the surge, the readings that are used, and the flags.

    Examples
    --------
    >>> from surge.screen import screen
    >>> levels = surge.demo_record().between(2020, 2024).levels.copy()
    >>> levels["2022-07-01 12:00"] += 2
    >>> flags = screen(surge.read(levels, lat=45.25)).flags
    >>> [f"{flag.kind} at {flag.start:%Y-%m-%d %H:%M}" for flag in flags if flag.excluded]
    ['spike at 2022-07-01 12:00']
    """
    excluded, kept = as_spans("exclude", exclude), as_spans("keep", keep)
    model = TideModel(record, mean_level)
    return screened(record, model, unscreened(record, model, excluded), kept)


def unscreened(record: Record, model: Model, exclude: Sequence[Span]) -> Screening:
    """The tide of every reading but those that the user excludes."""
    used = ~in_spans(record.levels.index, exclude)
    flags = tuple(Flag(FlagKind.MANUAL, *span, True, "Excluded by the user.") for span in exclude)
    return Screening(model.fit(used), used, flags)


def screened(record: Record, model: Model, start: Screening, keep: Sequence[Span]) -> Screening:
    """`start` without the faults that the detectors find, except in the spans to `keep`."""
    times = record.levels.index
    hours = grid_hours(to_minutes(times))
    faults, tide, sound = _find_faults(model, start, hours)
    kept = in_spans(times, keep) & start.used
    used = sound | kept
    if (used != sound).any():
        tide = model.fit(used)
    # A gauge that stopped in a storm missed it, whether or not someone filled the gap.
    read = kept | ~_in_faults([fault for fault in faults if fault.kind in FILL_KINDS], hours)
    flags = [*start.flags, *storm_gaps(tide.residual[read], used[read], record.not_fetched)]
    for fault in _merged(faults):
        flags += _flags(fault, times, hours, kept, sound)
    return Screening(tide, used, tuple(sorted(flags, key=lambda flag: flag.start)))


# Excluding this share of the readings can move the record's own measures, such as its spread. So
# the tide is then fitted again, and the search is repeated.
MIN_REPEAT_EXCLUDED_SHARE = 0.01
# The search is also repeated if the new tide moves the surge by this, as a standard deviation.
MIN_REPEAT_TIDE_CHANGE_SPREADS = 0.05
# A search is made at most this number of times, to bound the time spent on a badly damaged record.
MAX_PASS_COUNT = 4


def _find_faults(
    model: Model, start: Screening, hours: np.ndarray
) -> tuple[list[Fault], Tide, np.ndarray]:
    """The faults, the tide fitted to the sound readings, and which readings those are."""
    clear, impossible = _faults_in_raw_levels(start, hours)
    sound = fitted_to = start.used & ~_in_faults(clear, hours)
    tide = model.fit(sound) if clear else start.tide
    grid = Grid.of(tide, sound)
    # Damage to the file can be widespread, and the gauge's faults need a tide fitted without it.
    first_hour = int(to_minutes(tide.observed.index[:1])[0] // 60)
    for detector in (partial(swapped_dates, first_hour=first_hour), filled_gaps):
        for _ in range(MAX_PASS_COUNT):
            clear += (found := detector(grid))
            grid = _exclude_or_refuse(grid, found, clear)
            sound = start.used & ~_in_faults(clear, hours)
            if (sound != fitted_to).mean() < MIN_REPEAT_EXCLUDED_SHARE:
                break
            tide, fitted_to = model.fit(sound), sound
            grid = Grid.of(tide, sound)
    if (agreeing := on_commonest_clock(grid)) is not None:
        fitted_to = sound & agreeing[hours]
        tide = model.fit(fitted_to)
        grid = Grid.of(tide, sound)

    for _ in range(MAX_PASS_COUNT):
        found = _run_detectors(grid, impossible)
        clear += [fault for fault in found if fault.clear]
        sound = start.used & ~_in_faults(clear, hours)
        changed_share = (sound != fitted_to).mean()
        if not changed_share:
            break
        earlier, tide, fitted_to = tide, model.fit(sound), sound
        moved = np.std(tide.residual.to_numpy() - earlier.residual.to_numpy()) / grid.surge_spread
        if changed_share < MIN_REPEAT_EXCLUDED_SHARE and moved < MIN_REPEAT_TIDE_CHANGE_SPREADS:
            break
        grid = Grid.of(tide, sound)
    return clear + [fault for fault in found if not fault.clear], tide, sound


def _faults_in_raw_levels(start: Screening, hours: np.ndarray) -> tuple[list[Fault], list[Fault]]:
    """The faults that the levels alone show, and those of them that are impossible values."""
    levels = start.tide.observed.to_numpy()
    on_the_grid = np.full(hours[-1] + 1, np.nan)
    on_the_grid[hours[start.used]] = levels[start.used]
    units = unit_changes(on_the_grid)
    rest = ~_in_faults(units, hours)
    impossible = impossible_values(levels[rest], hours[rest])
    return units + impossible, impossible


# Each sees the record without what those before it exclude, so the plainest faults come first.
DETECTORS = (flat_runs, tsunamis_and_noise, spikes, distortions, datum_steps, false_peaks)


def _run_detectors(grid: Grid, impossible: list[Fault]) -> list[Fault]:
    faults: list[Fault] = []
    for detector in (partial(garbage, impossible=impossible), *DETECTORS):
        faults += (found := detector(grid))
        grid = _exclude_or_refuse(grid, found, faults)
    return faults


def _exclude_or_refuse(grid: Grid, found: list[Fault], so_far: list[Fault]) -> Grid:
    """The grid without what was `found`. Refuses a record with too little left to fit a tide."""
    grid = grid.without(found)
    if len(grid.reading_hours) < MIN_TIDE_READINGS:
        reason = next((fault.reason for fault in so_far if fault.clear), "")
        raise NoSoundReadingsError(reason)
    return grid


def _merged(faults: list[Fault]) -> list[Fault]:
    """Merges faults of one kind and verdict that overlap or touch. The longer gives the reason."""
    category = attrgetter("kind", "clear", "doubtful")
    merged: list[Fault] = []
    for fault in sorted(faults, key=lambda fault: (category(fault), fault.first)):
        if (
            merged
            and category(merged[-1]) == category(fault)
            and fault.first <= merged[-1].last + 1
        ):
            earlier = merged.pop()
            longer = max(earlier, fault, key=lambda f: f.last - f.first)
            fault = longer._replace(first=earlier.first, last=max(earlier.last, fault.last))
        merged.append(fault)
    return merged


def _in_faults(faults: list[Fault], hours: np.ndarray) -> np.ndarray:
    """Whether each of `hours` lies in one of the faults."""
    mask = np.zeros(hours[-1] + 1, dtype=bool)
    for fault in faults:
        mask[fault.hours] = True
    return mask[hours]


def in_spans(times: pd.DatetimeIndex, spans: Sequence[Span]) -> np.ndarray:
    """Whether each time lies in one of the spans."""
    mask = np.zeros(len(times), dtype=bool)
    for span in spans:
        mask |= (times >= span.start) & (times <= span.end)
    return mask


def _flags(
    fault: Fault, times: pd.DatetimeIndex, hours: np.ndarray, kept: np.ndarray, sound: np.ndarray
) -> list[Flag]:
    """A fault's flags, split where the user keeps part of it or another fault excludes part."""
    readings = slice(*np.searchsorted(hours, [fault.first, fault.last + 1]))
    times, kept = times[readings], kept[readings]
    flag = partial(Flag, fault.kind, offset=fault.offset)
    found = [
        flag(times[first], times[last], fault.clear, fault.reason, doubtful=fault.doubtful)
        for first, last in runs(~kept & (fault.clear | sound[readings]))
    ]
    # A peak that the user keeps is no longer in doubt, but a datum step still is.
    flag = partial(flag, doubtful=fault.doubtful and fault.offset is not None)
    return found + [
        flag(times[first], times[last], False, f"{fault.reason} Kept by the user.")
        for first, last in runs(kept)
    ]
