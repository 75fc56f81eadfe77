"""The record on an unbroken hourly grid, and the measures that the detectors share.

Most thresholds are multiples of one of three measures of the record itself, so that they suit a
gauge with any tide and any climate. A threshold's name ends in its unit:

- `_SPREADS`: multiples of `Grid.surge_spread`.
- `_LARGE_CHANGES`: multiples of `Grid.large_change`.
- `_TIDE_SDS`: multiples of `Grid.tide_sd`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from surge.core.record import to_minutes
from surge.screen.flags import FILL_KINDS, Fault, FlagKind
from surge.support.arrays import median, quantile
from surge.tide import Tide

# Lengths of time, in hours.
HALF_A_TIDE = 6
DAY = 24
WEEK = 168
MONTH = 720
YEAR = 8766

# Levels are often rounded to a centimetre, so no finer variation can be told from noise.
RESOLUTION_METRES = 0.01
# Readings up to this far apart count as consecutive, since some records are three-hourly.
MAX_STEP_HOURS = 3
# An hourly change of surge above this quantile is large: ordinary weather seldom makes one.
LARGE_CHANGE_QUANTILE = 0.99
# Faults can inflate that quantile, so it is capped at this multiple of the median change, which
# is twice what a normal distribution gives.
MAX_LARGE_CHANGE_TO_MEDIAN_RATIO = 8.0
# A large change is at least two rounding steps, so that rounding alone never makes one.
MIN_LARGE_CHANGE_METRES = 0.02
# A reading above this quantile is high. Nearly all the peaks that are fitted lie above it.
HIGH_READING_QUANTILE = 0.99


@dataclass(frozen=True, eq=False)
class Grid:
    """Metres at every hour. `level` and `surge` are NaN where a reading is missing or excluded.

    `faulty` marks the hours that were excluded because the gauge itself was failing.
    """

    level: np.ndarray
    tide: np.ndarray
    surge: np.ndarray
    faulty: np.ndarray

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
        """The grid with the readings of the clear faults missing."""
        if not any(fault.clear for fault in faults):
            return self
        level, surge, faulty = self.level.copy(), self.surge.copy(), self.faulty.copy()
        for fault in faults:
            if fault.clear:
                level[fault.hours] = surge[fault.hours] = np.nan
                faulty[fault.hours] = fault.kind not in (FlagKind.TSUNAMI, *FILL_KINDS)
        return Grid(level, self.tide, surge, faulty)

    @cached_property
    def reading_hours(self) -> np.ndarray:
        """The hour of each reading."""
        return np.flatnonzero(~np.isnan(self.surge))

    @cached_property
    def steps(self) -> np.ndarray:
        """The change of surge into each reading, and out of the last. NaN at a gap or an end."""
        steps = np.diff(self.surge[self.reading_hours], prepend=np.nan, append=np.nan)
        steps[1:-1][np.diff(self.reading_hours) > MAX_STEP_HOURS] = np.nan
        return steps

    @cached_property
    def surge_spread(self) -> float:
        """One *spread*: the usual size of the surge, typically 0.1 to 0.2 m."""
        return spread(self.surge)

    @cached_property
    def large_change(self) -> float:
        """One *large change*: the change of surge in an hour that 1% of the hours exceed."""
        changes = np.abs(self.changes_over(1))
        if not len(changes):
            return np.inf
        large = quantile(changes, LARGE_CHANGE_QUANTILE)
        cap = MAX_LARGE_CHANGE_TO_MEDIAN_RATIO * median(changes)
        return max(min(large, cap), MIN_LARGE_CHANGE_METRES)

    @cached_property
    def tide_sd(self) -> float:
        """The standard deviation of the predicted tide."""
        return float(subsample(self.tide).std())

    @cached_property
    def high_surge(self) -> float:
        """The surge above which a reading is high."""
        return quantile(subsample(self.surge), HIGH_READING_QUANTILE)

    @cached_property
    def high_water(self) -> float:
        """The water level, above the mean level, above which a reading is high."""
        return quantile(subsample(self.surge + self.tide), HIGH_READING_QUANTILE)

    def is_high(self, hours: np.ndarray | slice) -> np.ndarray:
        """Whether each reading is high enough to enter a fit, as a surge or as a water level."""
        surge = self.surge[hours]
        return (surge > self.high_surge) | (surge + self.tide[hours] > self.high_water)

    def changes_over(self, hours: int) -> np.ndarray:
        """A sample of the changes of surge between readings that are `hours` apart."""
        stride = _sampling_stride(self.surge)
        return subsample(self.surge[hours::stride] - self.surge[:-hours:stride])


# The least spread is half a rounding step, so that a constant series divides nothing by zero.
MIN_SPREAD_METRES = 0.005


def spread(values: np.ndarray) -> float:
    """A standard deviation that storms and faults do not inflate, from the median deviation."""
    values = subsample(values)
    if not len(values):
        return np.inf
    return max(median(np.abs(values - median(values))) / float(ndtri(0.75)), MIN_SPREAD_METRES)


def grid_hours(minutes: np.ndarray) -> np.ndarray:
    """The hour on the grid of each time, which is given in minutes since 1970."""
    return minutes // 60 - minutes[0] // 60


def by_block(values: np.ndarray, hours: int) -> np.ndarray:
    """A row for each block of `hours`. The last is padded with NaN."""
    return np.append(values, np.full(-len(values) % hours, np.nan)).reshape(-1, hours)


def drop_nan(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]


def runs(mask: np.ndarray) -> np.ndarray:
    """The first and last index of each run of true values, a row for each."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2) - [0, 1]


def subsample(values: np.ndarray) -> np.ndarray:
    """Evenly spaced values without NaN, enough to estimate a quantile."""
    return drop_nan(values[:: _sampling_stride(values)])


# A sample of about this size fixes even the 99.9th percentile, and sorting more only costs time.
SAMPLE_READINGS = 60_000


def _sampling_stride(values: np.ndarray) -> int:
    """Odd, so that the sample sees every phase of the tide."""
    return len(values) // SAMPLE_READINGS | 1
