"""The record on an unbroken hourly grid, and the measures that the detectors share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surge.core.record import to_minutes
from surge.screen.flags import Fault
from surge.tide import Tide

# Levels are often rounded to a centimetre, so no finer variation can be told from noise.
RESOLUTION = 0.01

_ENOUGH_FOR_A_QUANTILE = 60_000


@dataclass(frozen=True, eq=False)
class Grid:
    """`level` and `surge` are NaN where a reading is missing or already excluded."""

    level: np.ndarray
    tide: np.ndarray
    surge: np.ndarray

    @classmethod
    def of(cls, tide: Tide, used: np.ndarray) -> "Grid":
        minutes = to_minutes(tide.observed.index)
        hours = grid_hours(minutes)
        level, predicted, surge = np.full((3, hours[-1] + 1), np.nan)
        level[hours[used]] = tide.observed.to_numpy()[used]
        surge[hours[used]] = tide.residual.to_numpy()[used]
        predicted[hours] = tide.predicted.to_numpy()
        gaps = np.flatnonzero(np.isnan(predicted))
        if len(gaps):
            before = np.searchsorted(hours, gaps) - 1
            predicted[gaps] = tide.predict(minutes[before] + 60 * (gaps - hours[before]))
        return cls(level, predicted, surge)

    def without(self, faults: list[Fault]) -> "Grid":
        if not any(fault.clear for fault in faults):
            return self
        level, surge = self.level.copy(), self.surge.copy()
        for fault in faults:
            if fault.clear:
                level[fault.hours] = surge[fault.hours] = np.nan
        return Grid(level, self.tide, surge)

    @cached_property
    def present(self) -> np.ndarray:
        return np.flatnonzero(~np.isnan(self.surge))

    @cached_property
    def surge_spread(self) -> float:
        return spread(self.surge)

    @cached_property
    def brisk_change(self) -> float:
        """The change of surge in an hour that only one hour in a hundred exceeds."""
        changes = thinned(np.abs(np.diff(self.surge)))
        if not len(changes):
            return np.inf
        # The median caps it, in case faults fill more than one hour in a hundred.
        typical, brisk = np.quantile(changes, [0.5, 0.99])
        return max(min(brisk, 8 * typical), 2 * RESOLUTION)


def grid_hours(minutes: np.ndarray) -> np.ndarray:
    return minutes // 60 - minutes[0] // 60


def thinned(values: np.ndarray) -> np.ndarray:
    """The known values, or enough of them for a quantile. An odd stride sees every tidal phase."""
    values = values[:: len(values) // _ENOUGH_FOR_A_QUANTILE | 1]
    return values[~np.isnan(values)]


def spread(values: np.ndarray) -> float:
    """A standard deviation that storms and faults do not inflate."""
    values = thinned(values)
    if not len(values):
        return np.inf
    return max(1.4826 * float(np.median(np.abs(values - np.median(values)))), RESOLUTION / 2)


def runs(mask: np.ndarray) -> np.ndarray:
    """The first and last index of each run of true values, a row for each."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return edges - [0, 1]


def window_sums(values: np.ndarray, before: int, after: int) -> np.ndarray:
    running = np.cumsum(np.pad(values, (before + 1, after)))
    return running[before + after + 1 :] - running[: len(values)]
