"""How unlikely it is that real water follows a given curve, to within the record's rounding.

The surge's hourly changes are taken as normal, with the record's own correlation and with a size
that varies from day to day. The *evidence* is minus the logarithm of the chance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import toeplitz
from scipy.ndimage import maximum_filter1d, median_filter

from surge.screen.grid import DAY, MONTH, RESOLUTION, Grid, by_block

LONGEST_WINDOW_HOURS = 2 * DAY
# A tenth of a foot is the coarsest rounding in use. Wider steps mean a month of few readings.
COARSEST_ROUNDING_METRES = 0.031
# The standard deviation of a rounding error, in steps.
ROUNDING_SPREAD = 12**-0.5
# The usual roughness is the median over this many days, so it follows the seasons and the sensor.
ROUGHNESS_DAYS = 91
# A day's roughness is the mean size of this share of its changes, which a short fill cannot raise.
SMALLER_SHARE = 0.75
# That mean, for normal changes with a standard deviation of 1.
SMALLER_MEAN = 0.515
# Real water is often this much calmer than usual, so it is never counted as calmer still.
CALMEST_SHARE = 0.5
# Water that is x times as rough as usual is rarer by x to this power: storms have a heavy tail.
ROUGHNESS_TAIL_POWER = 4
# This many days fix the correlation well enough.
ENOUGH_DAYS = 2000
# For that, a change counts as at most this many times its day's roughness.
MOST_SIZES = 3

_FLOAT_ERROR = 1e-5


@dataclass(frozen=True, eq=False)
class Coincidence:
    grid: Grid

    @cached_property
    def rounding(self) -> np.ndarray:
        """For each month, the step in metres between the levels that it and those beside it use.

        It is at least `RESOLUTION`: a calm sea behind a good filter is smooth to a millimetre.
        """
        steps = np.diff(np.sort(by_block(self.grid.level, MONTH)))
        is_step = steps > _FLOAT_ERROR
        steps = np.sort(np.where(is_step, steps, np.inf))
        lower_quartile = steps[np.arange(len(steps)), is_step.sum(axis=1) // 4]
        by_month = np.where(np.isfinite(lower_quartile), lower_quartile, RESOLUTION)
        widest = maximum_filter1d(by_month, 3)
        return np.clip(widest, RESOLUTION, COARSEST_ROUNDING_METRES)

    @cached_property
    def changes(self) -> np.ndarray:
        """The change of surge out of each hour, a row for each day."""
        return by_block(np.diff(self.grid.surge, append=np.nan), DAY)

    @cached_property
    def whole_days(self) -> np.ndarray:
        """The days on which most changes are known."""
        return np.flatnonzero(np.isnan(self.changes).sum(axis=1) <= DAY // 2)

    @cached_property
    def roughness(self) -> np.ndarray:
        """For each day, the usual size of an hourly change of the surge around that time."""
        usual = median_filter(self._sizes, ROUGHNESS_DAYS)
        return np.interp(np.arange(len(self.changes)), self.whole_days, usual)

    @cached_property
    def _sizes(self) -> np.ndarray:
        """The standard deviation of each whole day's changes, from the smaller ones."""
        changes = np.sort(np.abs(self.changes[self.whole_days]))
        counts = (SMALLER_SHARE * (~np.isnan(changes)).sum(axis=1)).astype(int)
        totals = changes.cumsum(axis=1)[np.arange(len(changes)), counts - 1]
        sizes = totals / counts / SMALLER_MEAN
        return np.maximum(sizes, _FLOAT_ERROR)

    @cached_property
    def _covariance(self) -> np.ndarray:
        """Of the surge over a window, as the running sum of changes of size 1."""
        sample = slice(None, None, 1 + len(self.whole_days) // ENOUGH_DAYS)
        scaled = np.nan_to_num(self.changes[self.whole_days[sample]]) / self._sizes[sample, None]
        scaled = np.clip(scaled, -MOST_SIZES, MOST_SIZES)
        power = np.abs(np.fft.rfft(scaled, 2 * LONGEST_WINDOW_HOURS)) ** 2
        # A trace of white noise keeps the matrix invertible where the surge never changes.
        by_lag = np.fft.irfft(power.mean(axis=0) + 1e-6)[:LONGEST_WINDOW_HOURS]
        return toeplitz(by_lag / by_lag[0]).cumsum(axis=0).cumsum(axis=1)

    @cached_property
    def _roughness_beside(self) -> np.ndarray:
        """The same, or more if the days on both sides are rougher, as they are on a wrong clock."""
        sizes = np.zeros(len(self.changes) + 2)
        sizes[self.whole_days + 1] = self._sizes
        return np.maximum(self.roughness, np.minimum(sizes[:-2], sizes[2:]))

    def evidence(
        self, starts: np.ndarray, surges: np.ndarray, contrasts: np.ndarray, misfit: np.ndarray
    ) -> np.ndarray:
        """For the window from each of `starts`, whose readings miss a curve by `misfit` metres.

        Each row of `surges` is what the surge must do for a window to follow the curve. Each
        column of `contrasts` weighs its hours to give one way in which it could have left it.
        """
        hours, count = contrasts.shape
        root = np.linalg.cholesky(contrasts.T @ self._covariance[:hours, :hours] @ contrasts)
        needed = root_mean_square(surges @ (contrasts @ np.linalg.inv(root).T))
        days = (starts + hours // 2) // DAY
        rough = np.maximum(needed, CALMEST_SHARE * self.roughness[days])
        misfit = np.maximum(misfit, ROUNDING_SPREAD * self.rounding[starts // MONTH])
        closeness = count * np.log(rough / misfit) + np.log(np.diag(root)).sum()
        rarity = ROUGHNESS_TAIL_POWER * np.log(np.maximum(rough / self._roughness_beside[days], 1))
        return closeness + rarity


def windows(values: np.ndarray, starts: np.ndarray, hours: int) -> np.ndarray:
    return sliding_window_view(values, hours)[starts]


def root_mean_square(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows) / rows.shape[1])
