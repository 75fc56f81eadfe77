"""The quantities whose yearly maxima can be fitted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from surge.core.record import from_minutes, to_minutes
from surge.tide import Tide

# A low water is the lowest tide within this many hours, so that a double low counts once.
_LOW_WATER_REACH = 4


@dataclass(frozen=True, eq=False)
class Variable:
    """Observed values, and the minutes at which values were due (None for every hour)."""

    values: pd.Series
    due: np.ndarray | None = None


def residual(tide: Tide, used: np.ndarray) -> Variable:
    return Variable(tide.residual[used])


def level(tide: Tide, used: np.ndarray) -> Variable:
    """Total water level on the record's datum, as if the sea had always stood where it ends."""
    return Variable((tide.observed - tide.mean_level + last_mean_level(tide, used))[used])


def last_mean_level(tide: Tide, used: np.ndarray) -> float:
    mean_level = tide.mean_level[used]
    return float(mean_level[mean_level.index[-1] - pd.Timedelta(days=365) :].mean())


def skew(tide: Tide, used: np.ndarray) -> Variable:
    """Highest observed minus highest predicted level, from each low water to the next.

    A cycle is observed if the gauge worked at predicted high water and for half of its hours.
    Values stand at the time of predicted high water.
    """
    minutes = to_minutes(tide.observed.index)
    # A year beyond each end, so that the first and last blocks know how many cycles they lack.
    hours = np.arange(minutes[0] // 60 - 8800, minutes[-1] // 60 + 8800)
    latest = np.maximum(np.searchsorted(minutes // 60, hours, side="right") - 1, 0)
    grid = 60 * hours + minutes[latest] % 60
    predicted = tide.predict(grid)
    observed = np.full(len(grid), -np.inf)
    observed[minutes[used] // 60 - hours[0]] = (tide.observed - tide.mean_level)[used]

    around = sliding_window_view(predicted, 2 * _LOW_WATER_REACH + 1)
    lows = np.flatnonzero(around.argmin(axis=1) == _LOW_WATER_REACH) + _LOW_WATER_REACH
    lengths = np.diff(lows)
    highest_tide = np.maximum.reduceat(predicted, lows)[:-1]
    at_top = predicted[lows[0] : lows[-1]] == np.repeat(highest_tide, lengths)
    tops = lows[0] + np.flatnonzero(at_top)
    high_water = tops[np.searchsorted(tops, lows[:-1])]
    present = np.isfinite(observed)
    seen = present[high_water] & (2 * np.add.reduceat(present, lows, dtype=int)[:-1] >= lengths)
    values = np.maximum.reduceat(observed, lows)[:-1] - highest_tide
    return Variable(pd.Series(values[seen], from_minutes(grid[high_water[seen]])), grid[high_water])


VARIABLES: dict[str, Callable[[Tide, np.ndarray], Variable]] = {
    "residual": residual,
    "skew": skew,
    "level": level,
}
