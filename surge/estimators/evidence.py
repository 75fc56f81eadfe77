"""What a record or a table offers the estimators."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from surge.blocks.annual import block_starts, sample_of
from surge.blocks.variables import last_mean_level, low_waters, skew
from surge.core.record import to_minutes
from surge.curves.posterior import PosteriorCurve
from surge.curves.prior import ShapePrior
from surge.gev.sample import Sample
from surge.storms.pairing import TIDAL_YEARS, HighWaters, Pairing, SkewSurges, pair
from surge.storms.peaks import Storms, find_storms
from surge.storms.watch import HOURS_A_YEAR, Watch
from surge.support.arrays import highest_between
from surge.tide import Tide


@dataclass(frozen=True, eq=False)
class Readings:
    """The values that are fitted, at rising hours since 1970, and when the gauge was watching."""

    hours: np.ndarray
    values: np.ndarray
    watch: Watch

    @classmethod
    def of(cls, series: pd.Series, watch: Watch) -> "Readings":
        return cls(to_minutes(series.index) // 60, series.to_numpy(), watch)

    @cached_property
    def storms(self) -> Storms | None:
        return find_storms(self.hours, self.values, self.watch)


# Tides are predicted this far beyond their years, for the spells of weather around New Year.
_TIDE_MARGIN_HOURS = 60 * 24


@dataclass(frozen=True, eq=False)
class WaterLevel:
    """A total water level, which can be taken apart into tides and skew surges."""

    tide: Tide
    used: np.ndarray
    watch: Watch

    @cached_property
    def pairing(self) -> Pairing | None:
        return pair(self.surges, self._high_waters, self.watch) if self.surges.hours.size else None

    @cached_property
    def surges(self) -> SkewSurges:
        variable = skew(self.tide, self.used)
        series = variable.with_high_bounds
        minutes = to_minutes(series.index)
        due = minutes if variable.due is None else variable.due
        cycles = np.searchsorted((due[:-1] + due[1:]) / 2, minutes)
        readings = to_minutes(self.tide.observed.index).searchsorted(minutes)
        tides = self.tide.predicted.to_numpy()[readings] + last_mean_level(self.tide, self.used)
        return SkewSurges(minutes // 60, series.to_numpy(), tides, cycles)

    @cached_property
    def _high_waters(self) -> HighWaters:
        last = self.tide.observed.index[-1]
        first_year = last.year + 1 - TIDAL_YEARS
        start, end = block_starts(np.array([first_year, last.year + 1]), 1) // 60
        hours = np.arange(start - _TIDE_MARGIN_HOURS, end + _TIDE_MARGIN_HOURS)
        predicted = self.tide.predict(60 * hours + last.minute)
        high_waters = highest_between(predicted, low_waters(predicted))
        heights = predicted[high_waters] + last_mean_level(self.tide, self.used)
        return HighWaters(hours[high_waters], heights, first_year)


@dataclass(frozen=True, eq=False)
class Evidence:
    """The fitted `years` with their maxima and weights, and the readings if there are any.

    `lower_bounds` holds the years whose maximum is to be taken as a bound, with its height.
    """

    years: np.ndarray
    sample: Sample
    readings: Readings | None = None
    water_level: WaterLevel | None = None
    year_start: int = 1
    lower_bounds: dict[int, float] = field(default_factory=dict)

    @classmethod
    def of_table(cls, fitted_years: pd.DataFrame) -> "Evidence":
        return cls(fitted_years.index.to_numpy(), sample_of(fitted_years))

    @cached_property
    def posteriors(self) -> dict[tuple[str, ShapePrior], PosteriorCurve | None]:
        """Those already fitted to this evidence, by estimator and prior."""
        return {}

    @property
    def length(self) -> int:
        """The years of data. Four years that straddle five calendar years count as four."""
        if self.readings is None:
            return len(self.years)
        watch = self.readings.watch
        span = (watch.ends[-1] - watch.starts[0]) / HOURS_A_YEAR
        return min(len(self.years), math.ceil(span - 1 / 12))

    @property
    def observed_years(self) -> float:
        """How many whole years the readings of the fitted years amount to."""
        return float(self.sample.observed_share.sum())

    @property
    def missing(self) -> np.ndarray:
        """The share of each fitted year that is missing."""
        return 1 - self.sample.observed_share[0]

    def hours_of(self, year: int) -> tuple[int, int]:
        """The first hour of a year, and the first of the next."""
        start, end = block_starts(np.array([year, year + 1]), self.year_start) // 60
        return int(start), int(end)

    def within(self, year: int, hours: np.ndarray) -> np.ndarray:
        start, end = self.hours_of(year)
        return (hours >= start) & (hours < end)

    def with_lower_bounds(self, bounds: dict[int, float]) -> "Evidence":
        """A bound below its year's maximum is raised to that maximum."""
        raised = {year: max(at, self._maxima.get(year, at)) for year, at in bounds.items()}
        return replace(self, lower_bounds=raised)

    @property
    def _maxima(self) -> dict[int, float]:
        return dict(zip(self.years.tolist(), self.sample.maxima[0].tolist(), strict=True))

    @property
    def censored_sample(self) -> Sample:
        """The sample with its lower bounds in place of, or beside, the maxima."""
        if not self.lower_bounds:
            return self.sample
        years = np.union1d(self.years, list(self.lower_bounds))
        columns = np.ones((3, len(years)))
        sample = self.sample
        own = sample.maxima[0], sample.observed_share[0], sample.conditional_weight[0]
        columns[:, np.searchsorted(years, self.years)] = own
        for year, bound in self.lower_bounds.items():
            # A bound holds whatever was missed, so gaps take nothing from its weight.
            columns[:, np.searchsorted(years, year)] = bound, 1, 1
        maxima, share, weights = columns[:, None]
        return Sample(maxima, share, weights, np.isin(years, list(self.lower_bounds))[None])

    @property
    def unrecorded_bounds(self) -> dict[int, float]:
        """The bounds that lie above all that the gauge recorded in their years."""
        maxima, bounds = self._maxima, self.lower_bounds.items()
        return {year: bound for year, bound in bounds if bound > maxima.get(year, -np.inf)}

    def with_cut_off_years(self, storms: Storms) -> Storms:
        """Where a year's own maximum is its bound, the year's largest storm is censored."""
        for year in self.lower_bounds.keys() - self.unrecorded_bounds.keys():
            storms = storms.with_largest_censored(self.within(year, storms.hours))
        return storms
