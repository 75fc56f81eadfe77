"""The quantities whose yearly maxima can be fitted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import minimum_filter1d

from surge.core.choices import VariableName
from surge.core.record import from_minutes, to_minutes
from surge.support.arrays import highest_between
from surge.tide.harmonic import Reference, Tide

_WEEK_HOURS = 7 * 24
_YEAR_MINUTES = 365 * 24 * 60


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
        """The values, with those lower bounds that are above the median value."""
        if self.lower_bounds is None:
            return self.values
        high = self.lower_bounds[self.lower_bounds > self.values.median()]
        return pd.concat([self.values, high]).sort_index() if len(high) else self.values


def residual(tide: Tide, used: np.ndarray) -> Variable:
    return Variable(tide.residual[used])


def level(tide: Tide, used: np.ndarray) -> Variable:
    """Total water level on the record's datum, with every year moved to the last mean sea level."""
    return Variable((tide.observed - tide.mean_level + last_mean_level(tide, used))[used])


def last_mean_level(tide: Tide, used: np.ndarray) -> float:
    return reference_of(tide, used).mean_level


def reference_of(tide: Tide, used: np.ndarray) -> Reference:
    if tide.reference:
        return tide.reference
    last_year = tide.mean_level.iloc[_last_365_days(tide, used)]
    middle = last_year.index.mean()
    year = middle.year + (middle.day_of_year - 0.5) / (365 + middle.is_leap_year)
    return Reference(year, float(last_year.mean()))


def _last_365_days(tide: Tide, used: np.ndarray) -> np.ndarray:
    """The positions of the used readings in the last 365 days that hold a week of them.

    A gauge that has stopped may still send a few readings years later. Those must not set the
    year of the reference sea level.
    """
    positions = np.flatnonzero(used)
    minutes = to_minutes(tide.observed.index)[positions]
    week_spans = minutes[_WEEK_HOURS - 1 :] - minutes[: 1 - _WEEK_HOURS]
    ends = np.flatnonzero(week_spans <= _YEAR_MINUTES) + _WEEK_HOURS
    end = ends[-1] if len(ends) else len(minutes)
    return positions[minutes.searchsorted(minutes[end - 1] - _YEAR_MINUTES) : end]


def skew(tide: Tide, used: np.ndarray) -> Variable:
    """Highest observed minus highest predicted level, from each low water to the next.

    A cycle is observed if the gauge worked at predicted high water and for half of its hours, and
    its value then stands at the time of predicted high water. The bound from any other cycle
    stands at the time of its highest reading.
    """
    grid, predicted, observed = _on_every_hour(tide, used)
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


# The tide is predicted a year beyond each end, to count the cycles that the first and last years
# lack.
_MARGIN_HOURS = 8800


def _on_every_hour(tide: Tide, used: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each hour's minute since 1970, its tide, and its reading above the mean level or -inf."""
    minutes = to_minutes(tide.observed.index)
    first_hour = minutes[0] // 60 - _MARGIN_HOURS
    places = minutes // 60 - first_hour
    # An hour without a reading takes the minute past the hour of the last one before it.
    hours_until_next = np.diff(np.r_[0, places[1:], places[-1] + _MARGIN_HOURS])
    grid = np.repeat(minutes % 60, hours_until_next)
    grid += 60 * np.arange(first_hour, first_hour + len(grid))
    predicted = np.full(len(grid), np.nan)
    predicted[places] = tide.predicted
    unread = np.isnan(predicted)
    predicted[unread] = tide.predict(grid[unread])
    observed = np.full(len(grid), -np.inf)
    observed[places[used]] = (tide.observed.to_numpy() - tide.mean_level.to_numpy())[used]
    return grid, predicted, observed


# A low water is the lowest tide within this time on each side, so that a double low counts once.
_LOW_WATER_REACH_HOURS = 4


def low_waters(predicted: np.ndarray) -> np.ndarray:
    """The positions of the low waters in an hourly tide."""
    is_lowest = predicted == minimum_filter1d(predicted, 2 * _LOW_WATER_REACH_HOURS + 1)
    return (
        np.flatnonzero(is_lowest[_LOW_WATER_REACH_HOURS:-_LOW_WATER_REACH_HOURS])
        + _LOW_WATER_REACH_HOURS
    )


VARIABLES: dict[str, Callable[[Tide, np.ndarray], Variable]] = {
    VariableName.RESIDUAL: residual,
    VariableName.SKEW: skew,
    VariableName.LEVEL: level,
}
