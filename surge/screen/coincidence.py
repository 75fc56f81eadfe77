"""How unlikely it is that real water follows a given curve, to within the record's rounding.

The surge's hourly changes are taken as normal, with the record's own autocorrelation and with a
standard deviation that varies from day to day. The *evidence* for a fill is minus the natural
logarithm of the chance that real water would match the curve as closely.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import toeplitz
from scipy.ndimage import maximum_filter1d, median_filter

from surge.screen.grid import DAY, MONTH, RESOLUTION_METRES, Grid, by_block

_FLOAT_ERROR = 1e-5
# The standard deviation of a rounding error, in rounding steps.
_ROUNDING_SD = 12**-0.5
# A day's standard deviation comes from the smallest three quarters of its changes, which a short
# fill cannot raise.
_SMALLER_SHARE = 0.75
# The mean size of that share of normal changes whose standard deviation is 1.
_SMALLER_MEAN = 0.515

# The longest window that is tested. A longer fill is found as a chain of such windows.
MAX_WINDOW_HOURS = 2 * DAY
# A tenth of a foot is the coarsest rounding in use. Wider steps mean a month of few readings.
MAX_ROUNDING_METRES = 0.031
# A day with more unknown changes than this has too few to give a standard deviation.
MAX_UNKNOWN_HOURS = 12
# The usual standard deviation is the median over this time, to follow the seasons and the sensor.
USUAL_SD_WINDOW_DAYS = 91
# The autocorrelation comes from a sample of this size. A larger one only costs time.
MAX_AUTOCORRELATION_DAYS = 2000
# Real water is often calmer than usual, but is never taken as calmer than this share of it.
MIN_CALM_SD_SHARE = 0.5
# Water with x times the usual standard deviation is rarer by x to this power: a storm's heavy tail.
STORM_TAIL_EXPONENT = 4.0


@dataclass(frozen=True, eq=False)
class ChanceModel:
    """The rounding and the hourly changes of one record, from which the evidence is worked out."""

    grid: Grid

    @cached_property
    def rounding(self) -> np.ndarray:
        """For each month, the step in metres between the levels that it and those beside it use.

        It is at least `RESOLUTION_METRES`: a calm sea, well filtered, is smooth to a millimetre.
        """
        steps = np.diff(np.sort(by_block(self.grid.level, MONTH)))
        is_step = steps > _FLOAT_ERROR
        steps = np.sort(np.where(is_step, steps, np.inf))
        lower_quartile = steps[np.arange(len(steps)), is_step.sum(axis=1) // 4]
        by_month = np.where(np.isfinite(lower_quartile), lower_quartile, RESOLUTION_METRES)
        widest = maximum_filter1d(by_month, 3)
        return np.clip(widest, RESOLUTION_METRES, MAX_ROUNDING_METRES)

    @cached_property
    def changes(self) -> np.ndarray:
        """The change of surge out of each hour, a row for each day."""
        return by_block(np.diff(self.grid.surge, append=np.nan), DAY)

    @cached_property
    def usable_days(self) -> np.ndarray:
        """The days on which enough changes are known."""
        return np.flatnonzero(np.isnan(self.changes).sum(axis=1) <= MAX_UNKNOWN_HOURS)

    @cached_property
    def usual_sd(self) -> np.ndarray:
        """For each day, the usual standard deviation of the hourly changes in that season."""
        usual = median_filter(self._daily_sd, USUAL_SD_WINDOW_DAYS)
        return np.interp(np.arange(len(self.changes)), self.usable_days, usual)

    @cached_property
    def _daily_sd(self) -> np.ndarray:
        """The standard deviation of each usable day's changes, from the smaller ones."""
        changes = np.sort(np.abs(self.changes[self.usable_days]))
        counts = (_SMALLER_SHARE * (~np.isnan(changes)).sum(axis=1)).astype(int)
        totals = changes.cumsum(axis=1)[np.arange(len(changes)), counts - 1]
        return np.maximum(totals / counts / _SMALLER_MEAN, _FLOAT_ERROR)

    @cached_property
    def _covariance(self) -> np.ndarray:
        """The covariance of the surge over a window, if its changes have a variance of 1."""
        sample = slice(None, None, 1 + len(self.usable_days) // MAX_AUTOCORRELATION_DAYS)
        changes = np.nan_to_num(self.changes[self.usable_days[sample]])
        scaled = changes / self._daily_sd[sample, None]
        power = np.abs(np.fft.rfft(scaled, 2 * MAX_WINDOW_HOURS)) ** 2
        # A trace of white noise keeps the matrix invertible where the surge never changes.
        by_lag = np.fft.irfft(power.mean(axis=0) + 1e-6)[:MAX_WINDOW_HOURS]
        return toeplitz(by_lag / by_lag[0]).cumsum(axis=0).cumsum(axis=1)

    @cached_property
    def _local_sd(self) -> np.ndarray:
        """`usual_sd`, or more if the days on both sides have more, as they do on a wrong clock."""
        daily = np.zeros(len(self.changes) + 2)
        daily[self.usable_days + 1] = self._daily_sd
        return np.maximum(self.usual_sd, np.minimum(daily[:-2], daily[2:]))

    def evidence(
        self, starts: np.ndarray, surges: np.ndarray, contrasts: np.ndarray, misfit: np.ndarray
    ) -> np.ndarray:
        """The evidence for the window from each of `starts`, which misses a curve by `misfit` m.

        Each row of `surges` is what the surge must do for a window to follow the curve. Each
        column of `contrasts` weighs the window's hours to give one way to depart from the curve.
        """
        hours, count = contrasts.shape
        root = np.linalg.cholesky(contrasts.T @ self._covariance[:hours, :hours] @ contrasts)
        # The standard deviation that the weather would need, to bend the tide into the curve.
        needed_sd = root_mean_square(surges @ (contrasts @ np.linalg.inv(root).T))
        days = (starts + hours // 2) // DAY
        sd = np.maximum(needed_sd, MIN_CALM_SD_SHARE * self.usual_sd[days])
        misfit = np.maximum(misfit, _ROUNDING_SD * self.rounding[starts // MONTH])
        closeness = count * np.log(sd / misfit) + np.log(np.diag(root)).sum()
        rarity = STORM_TAIL_EXPONENT * np.log(np.maximum(sd / self._local_sd[days], 1))
        return closeness + rarity


def windows(values: np.ndarray, starts: np.ndarray, hours: int) -> np.ndarray:
    """A row of `hours` values from each of `starts`."""
    return sliding_window_view(values, hours)[starts]


def root_mean_square(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows) / rows.shape[1])
