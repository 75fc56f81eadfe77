"""Running the detectors, and fitting the tide again without what they exclude."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.core.errors import SurgeError
from surge.core.record import Record, Span, to_minutes
from surge.screen.changes import majority_clock
from surge.screen.datum import datum_steps
from surge.screen.distortion import distortions
from surge.screen.flags import Fault, Flag
from surge.screen.gaps import storm_gaps
from surge.screen.grid import Grid, grid_hours, runs
from surge.screen.spikes import impossible_values, noise_bursts, spikes
from surge.screen.stuck import flat_runs
from surge.tide.constituents import FEWEST_READINGS
from surge.tide.harmonic import Tide, TideModel

_MOST_PASSES = 4
_DETECTORS = (flat_runs, noise_bursts, spikes, distortions, datum_steps)
# Excluding less than this share of the readings cannot move the tide or the thresholds.
_NEGLIGIBLE_SHARE = 0.0002


@dataclass(frozen=True, eq=False)
class Screening:
    """The tide fitted to the readings marked `used`, and why the others are not."""

    tide: Tide
    used: np.ndarray
    flags: tuple[Flag, ...]

    @property
    def surge(self) -> pd.Series:
        return self.tide.residual[self.used]


def screen(
    record: Record,
    *,
    mean_level: str = "loess",
    exclude: Sequence[Span] = (),
    keep: Sequence[Span] = (),
) -> Screening:
    """Find the record's faults. Spans in `exclude` and `keep` overrule the detectors."""
    model = TideModel(record, mean_level)
    return screened(record, model, unscreened(record, model, exclude), keep)


def unscreened(record: Record, model: TideModel, exclude: Sequence[Span]) -> Screening:
    """The tide of every reading but those that the user excludes."""
    used = ~_within(record.levels.index, exclude)
    flags = tuple(Flag("manual", *span, True, "Excluded by the user.") for span in exclude)
    return Screening(model.fit(used), used, flags)


def screened(record: Record, model: TideModel, start: Screening, keep: Sequence[Span]) -> Screening:
    times = record.levels.index
    hours = grid_hours(to_minutes(times))
    faults = impossible_values(record.levels.to_numpy(), hours)
    sound = start.used & ~_excluded(faults, hours)
    tide, fitted_to = start.tide, start.used
    if faults:
        tide, fitted_to = model.fit(sound), sound

    doubts: list[Fault] = []
    for attempt in range(_MOST_PASSES):
        grid = Grid.of(tide, sound)
        if attempt == 0 and (agreeing := majority_clock(grid)) is not None:
            fitted_to = sound & agreeing[hours]
            tide = model.fit(fitted_to)
            grid = Grid.of(tide, sound)
        found = _detect(grid)
        faults += [fault for fault in found if fault.clear]
        doubts = [fault for fault in found if not fault.clear]
        sound = start.used & ~_excluded(faults, hours)
        if (sound != fitted_to).mean() <= _NEGLIGIBLE_SHARE:
            break
        tide, fitted_to = model.fit(sound), sound

    kept = _within(times, keep) & start.used
    used = sound | kept
    if (used != fitted_to).any():
        tide = model.fit(used)
    flags = [
        *start.flags,
        *(
            flag
            for fault in _joined(faults) + _joined(doubts)
            for flag in _flags(fault, times, hours, kept)
        ),
    ]
    flags += storm_gaps(tide.residual[used], record.not_fetched)
    return Screening(tide, used, tuple(sorted(flags, key=lambda flag: flag.start)))


def _detect(grid: Grid) -> list[Fault]:
    faults: list[Fault] = []
    for detector in _DETECTORS:
        found = detector(grid)
        faults += found
        grid = grid.without(found)
        if len(grid.present) < FEWEST_READINGS:
            reason = next((fault.reason for fault in faults if fault.clear), "")
            raise SurgeError(
                f"Screening leaves too few readings to analyse. {reason} Check the record, or "
                "give --no-screen."
            )
    return faults


def _joined(faults: list[Fault]) -> list[Fault]:
    """Overlapping faults of one kind as one, with the reason of the longer."""
    joined: list[Fault] = []
    for fault in sorted(faults):
        if joined and joined[-1].kind == fault.kind and fault.first <= joined[-1].last:
            earlier = joined.pop()
            longer = max(earlier, fault, key=lambda f: f.last - f.first)
            fault = longer._replace(first=earlier.first, last=max(earlier.last, fault.last))
        joined.append(fault)
    return joined


def _excluded(faults: list[Fault], hours: np.ndarray) -> np.ndarray:
    mask = np.zeros(hours[-1] + 1, dtype=bool)
    for fault in faults:
        mask[fault.hours] |= fault.clear
    return mask[hours]


def _within(times: pd.DatetimeIndex, spans: Sequence[Span]) -> np.ndarray:
    mask = np.zeros(len(times), dtype=bool)
    for span in spans:
        mask |= (times >= span.start) & (times <= span.end)
    return mask


def _flags(
    fault: Fault, times: pd.DatetimeIndex, hours: np.ndarray, kept: np.ndarray
) -> list[Flag]:
    """A fault's flag, split where the user keeps part of it."""
    readings = slice(*np.searchsorted(hours, [fault.first, fault.last + 1]))
    times, kept = times[readings], kept[readings]
    return [
        Flag(fault.kind, times[first], times[last], excluded, fault.reason + remark)
        for part, excluded, remark in (
            (~kept, fault.clear, ""),
            (kept, False, " Kept by the user."),
        )
        for first, last in runs(part)
    ]
