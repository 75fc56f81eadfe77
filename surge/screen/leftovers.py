"""Whether the surge that screening leaves is weather, or still a misplaced tide."""

from typing import NamedTuple

import numpy as np

from surge.screen.grid import DAY, HALF_A_TIDE, YEAR, Grid, by_block
from surge.tide import Tide


class FollowingShares(NamedTuple):
    """The shares of the days, and of the highest peaks, at which the surge follows the tide."""

    days: float
    peaks: float


# The number of high peaks that are checked for each year of readings: about what the fits use.
PEAKS_A_YEAR = 3


def shares_following_tide(tide: Tide, used: np.ndarray) -> FollowingShares:
    """How often the `used` readings' surge still moves like a shifted or scaled tide."""
    grid = Grid.of(tide, used)
    changes = np.diff(grid.tide)
    series = np.array([np.diff(grid.surge), changes, np.gradient(changes)])
    by_day = series[:, : len(changes) // DAY * DAY].reshape(3, -1, DAY)
    surge = np.nan_to_num(by_block(grid.surge, DAY), nan=-np.inf)
    peak_count = 1 + PEAKS_A_YEAR * len(grid.reading_hours) // YEAR
    days = np.argsort(surge.max(axis=1))[-peak_count:]
    peaks = DAY * days + surge[days].argmax(axis=1)
    by_peak = series.take(peaks[:, None] + np.arange(-HALF_A_TIDE, HALF_A_TIDE), 1, mode="clip")
    return FollowingShares(_share_following(*by_day), _share_following(*by_peak))


# The surge follows the tide if the tide explains this share of its changes: more than weather does.
MIN_EXPLAINED_SHARE = 0.6
# The explained part must be this share of the tide's changes, as on a clock half an hour out.
MIN_ERROR_SHARE = 0.25
# It must be under this multiple of the tide's changes. A storm can make more, but no clock can.
MAX_ERROR_TO_TIDE_RATIO = 2.5
# A day or a peak is judged only on eight or more known changes, since any fewer fit the tide.
MIN_KNOWN_HOURS = 8


def _share_following(surge: np.ndarray, tide: np.ndarray, slope: np.ndarray) -> float:
    """The share of the rows of hourly changes in which the surge's follow the tide's."""
    is_known = ~np.isnan(surge)
    surge, tide, slope = (np.where(is_known, values, 0) for values in (surge, tide, slope))
    power = np.vecdot(tide, tide)
    explained = np.zeros(len(surge))
    tiny = np.finfo(float).tiny
    orthogonal_slope = slope - tide * (np.vecdot(slope, tide) / (power + tiny))[:, None]
    for regressor in (tide, orthogonal_slope):
        explained += np.vecdot(surge, regressor) ** 2 / (np.vecdot(regressor, regressor) + tiny)
    follows = (
        (explained >= MIN_EXPLAINED_SHARE * np.vecdot(surge, surge))
        & (explained >= MIN_ERROR_SHARE**2 * power)
        & (explained <= MAX_ERROR_TO_TIDE_RATIO**2 * power)
    )
    is_judged = is_known.sum(axis=1) >= MIN_KNOWN_HOURS
    return float(follows[is_judged].mean()) if is_judged.any() else 0.0
