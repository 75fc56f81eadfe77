"""The slowly changing mean level, smoothed from daily means of the de-tided record."""

from collections.abc import Callable

import numpy as np

from surge.core.choices import MeanLevelName
from surge.tide.astronomy import MINUTES_PER_DAY

Smoother = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Days:
    """Rising times, grouped into days from the first."""

    def __init__(self, minutes: np.ndarray) -> None:
        self._elapsed = (minutes - minutes[0]) / MINUTES_PER_DAY
        bounds = np.searchsorted(self._elapsed, np.arange(int(self._elapsed[-1]) + 2))
        self._has_readings = np.diff(bounds) > 0
        self._starts = bounds[:-1][self._has_readings]

    def smoothed(self, smoother: Smoother, detided: np.ndarray, used: np.ndarray) -> np.ndarray:
        """The mean level at every time, from the `used` readings."""
        counts, totals = np.zeros((2, len(self._has_readings)))
        counts[self._has_readings] = np.add.reduceat(used, self._starts, dtype=int)
        totals[self._has_readings] = np.add.reduceat(detided * used, self._starts)
        daily = smoother(totals / np.maximum(counts, 1), counts / 24)
        return np.interp(self._elapsed, np.arange(len(counts)) + 0.5, daily)


# Each local fit takes this share of the days, so that it follows decades and not single years.
_LOESS_SPAN_SHARE = 0.75
# The curve is fitted at up to this number of days and interpolated between them, for speed.
_LOESS_KNOTS = 80
# In a record with more days than this, neighbouring days are averaged first, for speed.
_MAX_LOESS_POINTS = 3000


def loess(means: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A local linear fit with tricube weights, over the nearest three quarters of the days."""
    day = np.arange(len(means))
    group = day // (1 + np.count_nonzero(weights) // _MAX_LOESS_POINTS)
    sums = np.array([np.bincount(group, weights * factor) for factor in (1, day, means)])
    weights_observed = sums[0, sums[0] > 0]
    days, observed = sums[1:, sums[0] > 0] / weights_observed
    neighbours = int(_LOESS_SPAN_SHARE * len(days))
    # Knots evenly in time and evenly through the data, so that both sides of a gap get some.
    shares = np.linspace(0, 1, _LOESS_KNOTS // 2)
    knots = np.union1d(np.quantile(days, shares), shares * (len(means) - 1))
    fitted = []
    for knot in knots:
        offset = days - knot
        reach = np.maximum(offset[neighbours:], -offset[: len(days) - neighbours]).min()
        near = np.minimum(np.abs(offset) / reach, 1)
        kernel = 1 - near * near * near
        kernel = kernel * kernel * kernel * weights_observed
        kernel /= kernel.sum()
        centre = kernel @ offset
        lever = kernel * (offset - centre)
        fitted.append(kernel @ observed - centre * (lever @ observed) / (lever @ offset))
    return np.interp(day, knots, fitted)


# A window with fewer days of readings is made up to this number with the loess.
_MIN_DAYS_IN_WINDOW = 120


def running_year(means: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A centred 365-day mean.

    Where the window holds few days the loess fills in, or a lone storm would be its own mean.
    """
    held, total = _year_sums(weights), _year_sums(weights * means)
    borrowed = np.maximum(_MIN_DAYS_IN_WINDOW - held, 0)
    return (total + borrowed * loess(means, weights)) / (held + borrowed)


def _year_sums(daily: np.ndarray) -> np.ndarray:
    running = np.cumsum(np.pad(daily, (183, 182)))
    return running[365:] - running[:-365]


# None: the line that is fitted with the tide is the mean level.
MEAN_LEVELS: dict[str, Smoother | None] = {
    MeanLevelName.LOESS: loess,
    MeanLevelName.LINEAR: None,
    MeanLevelName.ANNUAL: running_year,
}
