"""The quantities whose yearly maxima can be fitted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from surge.core.choices import VariableName
from surge.core.record import from_minutes, to_minutes
from surge.tide import Tide

# A low water is the lowest tide within this many hours, so that a double low counts once.
_LOW_WATER_REACH = 4
# A year beyond each end, so that the first and last blocks know how many cycles they lack.
_MARGIN_HOURS = 8800


@dataclass(frozen=True, eq=False)
class Variable:
    """Observed values, and the minutes at which values were due (None for every hour).

    `lower_bounds` come from tidal cycles that were only partly observed. Such a cycle counts as
    missing, but what was seen of it can still be a year's maximum.
    """

    values: pd.Series
    due: np.ndarray | None = None
    lower_bounds: pd.Series | None = None

    @property
    def with_high_bounds(self) -> pd.Series:
        """The values, and the bounds that are high enough to tell of a storm."""
        if self.lower_bounds is None:
            return self.values
        high = self.lower_bounds[self.lower_bounds > self.values.median()]
        return pd.concat([self.values, high]).sort_index() if len(high) else self.values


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

    A cycle is observed if the gauge worked at predicted high water and for half of its hours, and
    its value then stands at the time of predicted high water. The bound from any other cycle
    stands at the time of its highest reading.
    """
    minutes = to_minutes(tide.observed.index)
    hours = np.arange(minutes[0] // 60 - _MARGIN_HOURS, minutes[-1] // 60 + _MARGIN_HOURS)
    places = minutes // 60 - hours[0]
    latest = np.maximum(np.searchsorted(minutes // 60, hours, side="right") - 1, 0)
    grid = 60 * hours + minutes[latest] % 60
    predicted = np.full(len(grid), np.nan)
    predicted[places] = tide.predicted
    unread = np.isnan(predicted)
    predicted[unread] = tide.predict(grid[unread])
    observed = np.full(len(grid), -np.inf)
    observed[places[used]] = (tide.observed - tide.mean_level)[used]

    lows = low_waters(predicted)
    high_water, highest_reading = highest_between(predicted, lows), highest_between(observed, lows)
    present = np.isfinite(observed)
    hours_present = np.add.reduceat(present, lows, dtype=int)[:-1]
    whole = present[high_water] & (2 * hours_present >= np.diff(lows))
    partial = ~whole & (hours_present > 0)
    values = observed[highest_reading] - predicted[high_water]
    return Variable(
        pd.Series(values[whole], from_minutes(grid[high_water[whole]])),
        grid[high_water],
        pd.Series(values[partial], from_minutes(grid[highest_reading[partial]])),
    )


def low_waters(predicted: np.ndarray) -> np.ndarray:
    """The positions of the low waters in an hourly tide."""
    around = sliding_window_view(predicted, 2 * _LOW_WATER_REACH + 1)
    return np.flatnonzero(around.argmin(axis=1) == _LOW_WATER_REACH) + _LOW_WATER_REACH


def highest_between(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The position of the highest value from each of `starts` up to the next."""
    highest = np.maximum.reduceat(values, starts)[:-1]
    at_top = values[starts[0] : starts[-1]] == np.repeat(highest, np.diff(starts))
    tops = starts[0] + np.flatnonzero(at_top)
    return tops[np.searchsorted(tops, starts[:-1])]


VARIABLES: dict[str, Callable[[Tide, np.ndarray], Variable]] = {
    VariableName.RESIDUAL: residual,
    VariableName.SKEW: skew,
    VariableName.LEVEL: level,
}
