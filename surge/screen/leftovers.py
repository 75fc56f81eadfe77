"""Whether the surge that screening leaves is weather, or still a misplaced tide."""

from typing import NamedTuple

import numpy as np

from surge.screen.grid import DAY, HALF_A_TIDE, YEAR, Grid, by_block
from surge.tide import Tide

# A surge follows the tide if a shifted or scaled tide explains this share of its hourly changes.
LEAST_EXPLAINED = 0.6
# What it explains must be at least the first share of the tide's changes, as on a clock that is
# half an hour out. A misplaced tide cannot make more than the second, but a storm can.
LEAST_ERROR_SHARE, MOST_ERROR_SHARE = 0.25, 2.5
# The fits rest on about this many peaks a year.
PEAKS_A_YEAR = 3
# A tide and its slope would explain much of any fewer changes than this.
FEWEST_CHANGES = 8


class Following(NamedTuple):
    """The shares of the days, and of the highest peaks, at which the surge follows the tide."""

    days: float
    peaks: float


def following_the_tide(tide: Tide, used: np.ndarray) -> Following:
    grid = Grid.of(tide, used)
    changes = np.diff(grid.tide)
    series = np.array([np.diff(grid.surge), changes, np.gradient(changes)])
    by_day = series[:, : len(changes) // DAY * DAY].reshape(3, -1, DAY)
    surge = np.nan_to_num(by_block(grid.surge, DAY), nan=-np.inf)
    days = np.argsort(surge.max(axis=1))[-(1 + PEAKS_A_YEAR * len(grid.present) // YEAR) :]
    peaks = DAY * days + surge[days].argmax(axis=1)
    by_peak = series.take(peaks[:, None] + np.arange(-HALF_A_TIDE, HALF_A_TIDE), 1, mode="clip")
    return Following(_share(*by_day), _share(*by_peak))


def _share(surge: np.ndarray, tide: np.ndarray, slope: np.ndarray) -> float:
    """Of the rows of hourly changes, those in which the surge's follow the tide's."""
    is_known = ~np.isnan(surge)
    surge, tide, slope = (np.where(is_known, values, 0) for values in (surge, tide, slope))
    power = np.vecdot(tide, tide)
    explained = np.zeros(len(surge))
    tiny = np.finfo(float).tiny
    across = slope - tide * (np.vecdot(slope, tide) / (power + tiny))[:, None]
    for regressor in (tide, across):
        explained += np.vecdot(surge, regressor) ** 2 / (np.vecdot(regressor, regressor) + tiny)
    follows = (
        (explained >= LEAST_EXPLAINED * np.vecdot(surge, surge))
        & (explained >= LEAST_ERROR_SHARE**2 * power)
        & (explained <= MOST_ERROR_SHARE**2 * power)
    )
    is_judged = is_known.sum(axis=1) >= FEWEST_CHANGES
    return float(follows[is_judged].mean()) if is_judged.any() else 0.0
