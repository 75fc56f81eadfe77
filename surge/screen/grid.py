"""The record on an unbroken hourly grid, and the measures that the detectors share.

Most thresholds are multiples of two measures of the record's own weather: the `surge_spread` and
the `large_change`. So they suit a gauge with any tide and any climate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from surge.core.record import to_minutes
from surge.screen.flags import FILL_KINDS, Fault, FlagKind
from surge.support.arrays import median, quantile
from surge.tide import Tide

HALF_A_TIDE, DAY, MONTH, YEAR = 6, 24, 720, 8766  # in hours
# Levels are often rounded to a centimetre, so no finer variation can be told from noise.
RESOLUTION = 0.01
# Readings further apart than this have a gap between them, not a step.
LONGEST_STEP_HOURS = 3
# A large hourly change is one that this share of the hours stay under. In case faults fill more
# than the rest, it is at most so many median changes: twice what a normal distribution gives.
LARGE_CHANGE_QUANTILE, LARGE_CHANGE_MEDIANS = 0.99, 8
# The storms and the yearly maxima that are fitted nearly all top this share of the hours.
HIGH_QUANTILE = 0.99
# Over a day or two, the surge tops so many spreads in a storm.
STORM_SPREADS = 2.5

# So many values fix even the 99.9th percentile well enough, and sorting more only costs time.
_ENOUGH_FOR_A_QUANTILE = 60_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Metres at every hour. `level` and `surge` are NaN where a reading is missing or excluded.

    `false` marks the hours around which the gauge is known to be failing.
    """

    level: np.ndarray
    tide: np.ndarray
    surge: np.ndarray
    false: np.ndarray

    @classmethod
    def of(cls, tide: Tide, used: np.ndarray) -> "Grid":
        minutes = to_minutes(tide.observed.index)
        hours = grid_hours(minutes)
        level, predicted, surge = np.full((3, hours[-1] + 1), np.nan)
        level[hours], surge[hours] = tide.observed.to_numpy(), tide.residual.to_numpy()
        level[hours[~used]] = surge[hours[~used]] = np.nan
        predicted[hours] = tide.predicted.to_numpy()
        gaps = np.flatnonzero(np.isnan(predicted))
        if len(gaps):
            before = np.searchsorted(hours, gaps) - 1
            predicted[gaps] = tide.predict(minutes[before] + 60 * (gaps - hours[before]))
        return cls(level, predicted, surge, np.zeros(len(level), dtype=bool))

    def without(self, faults: list[Fault]) -> "Grid":
        if not any(fault.clear for fault in faults):
            return self
        level, surge, false = self.level.copy(), self.surge.copy(), self.false.copy()
        for fault in faults:
            if fault.clear:
                level[fault.hours] = surge[fault.hours] = np.nan
                false[fault.hours] = fault.kind not in (FlagKind.TSUNAMI, *FILL_KINDS)
        return Grid(level, self.tide, surge, false)

    @cached_property
    def present(self) -> np.ndarray:
        """The hour of each reading."""
        return np.flatnonzero(~np.isnan(self.surge))

    @cached_property
    def steps(self) -> np.ndarray:
        """The change of surge into each reading, and out of the last. NaN at a gap or an end."""
        steps = np.diff(self.surge[self.present], prepend=np.nan, append=np.nan)
        steps[1:-1][np.diff(self.present) > LONGEST_STEP_HOURS] = np.nan
        return steps

    @cached_property
    def surge_spread(self) -> float:
        return spread(self.surge)

    @cached_property
    def large_change(self) -> float:
        """The change of surge in an hour that only one hour in a hundred exceeds."""
        changes = np.abs(self.changes_over(1))
        if not len(changes):
            return np.inf
        large, usual = quantile(changes, LARGE_CHANGE_QUANTILE), median(changes)
        return max(min(large, LARGE_CHANGE_MEDIANS * usual), 2 * RESOLUTION)

    @cached_property
    def high_surge(self) -> float:
        return quantile(thinned(self.surge), HIGH_QUANTILE)

    @cached_property
    def high_water(self) -> float:
        """Above the mean level."""
        return quantile(thinned(self.surge + self.tide), HIGH_QUANTILE)

    def is_high(self, hours: np.ndarray | slice) -> np.ndarray:
        """Whether each reading could be fitted, as a surge or as a water level."""
        surge = self.surge[hours]
        return (surge > self.high_surge) | (surge + self.tide[hours] > self.high_water)

    @cached_property
    def tide_size(self) -> float:
        """The tide's standard deviation."""
        return float(thinned(self.tide).std())

    def changes_over(self, hours: int) -> np.ndarray:
        """A sample of the changes of surge over so many hours."""
        stride = _stride(self.surge)
        return thinned(self.surge[hours::stride] - self.surge[:-hours:stride])


def grid_hours(minutes: np.ndarray) -> np.ndarray:
    return minutes // 60 - minutes[0] // 60


def by_block(values: np.ndarray, hours: int) -> np.ndarray:
    """A row for each block of `hours`. The last is padded with NaN."""
    return np.append(values, np.full(-len(values) % hours, np.nan)).reshape(-1, hours)


def thinned(values: np.ndarray) -> np.ndarray:
    """The known values, or enough of them for a quantile."""
    return known(values[:: _stride(values)])


def known(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]


def spread(values: np.ndarray) -> float:
    """A standard deviation that storms and faults do not inflate: the median deviation, scaled."""
    values = thinned(values)
    if not len(values):
        return np.inf
    return max(median(np.abs(values - median(values))) / float(ndtri(0.75)), RESOLUTION / 2)


def runs(mask: np.ndarray) -> np.ndarray:
    """The first and last index of each run of true values, a row for each."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2) - [0, 1]


def _stride(values: np.ndarray) -> int:
    """Odd, so that the sample sees every phase of the tide."""
    return len(values) // _ENOUGH_FOR_A_QUANTILE | 1
