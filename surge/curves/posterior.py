"""Curves whose uncertainty is a posterior: a set of equally likely fits."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surge.core.curve import Curve, level_array, period_array
from surge.curves.distribution import Gev, rate_of_period

INTERVAL_QUANTILES = (0.025, 0.975)


class PosteriorCurve(Curve):
    """The level is the posterior median, and the interval its central 95%."""

    @abstractmethod
    def standard_error(self, periods: ArrayLike) -> np.ndarray:
        """The posterior standard deviation of each period's level."""

    @property
    def parameters(self) -> tuple[float, float, float]:
        """The location, scale and shape of the equivalent GEV; NaN if there is none."""
        return np.nan, np.nan, np.nan


# Enough fits for a mean over the posterior, and few enough to pair with many sea-level paths.
_MAX_PLAUSIBLE_FITS = 1001


@dataclass(frozen=True, eq=False)
class GevPosterior(PosteriorCurve):
    """Every fit is a GEV distribution."""

    fits: Gev

    def level(self, periods: ArrayLike) -> np.ndarray:
        return np.median(self._levels(periods), axis=0)

    def yearly_chance(self, levels: ArrayLike) -> np.ndarray:
        return -np.expm1(-np.median(self.fits.rates(level_array(levels)), axis=0))

    def interval(self, periods: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = np.quantile(self._levels(periods), INTERVAL_QUANTILES, axis=0)
        return lower, upper

    def standard_error(self, periods: ArrayLike) -> np.ndarray:
        return self._levels(periods).std(axis=0)

    def plausible_rates(self, levels: ArrayLike) -> np.ndarray:
        return self.fits.rows(slice(_MAX_PLAUSIBLE_FITS)).rates(levels)

    @property
    def parameters(self) -> tuple[float, float, float]:
        """Each one's own median. Together they lie close to the median curve, not on it."""
        location, scale, shape = np.median(
            [self.fits.location, self.fits.scale, self.fits.shape], axis=1
        )
        return float(location), float(scale), float(shape)

    def _levels(self, periods: ArrayLike) -> np.ndarray:
        return self.fits.return_levels(period_array(periods))


# Stands in for a rate of zero, above the end of a bounded fit, where logarithms are taken.
_MIN_YEARLY_RATE = 1e-30


@dataclass(frozen=True, eq=False)
class TabulatedPosterior(PosteriorCurve):
    """Every fit is a row of `log_rates` above the rising `levels`, with straight lines between."""

    levels: np.ndarray
    log_rates: np.ndarray

    @classmethod
    def of(cls, levels: np.ndarray, rates: np.ndarray) -> "TabulatedPosterior":
        return cls(
            levels, np.minimum.accumulate(np.log(np.maximum(rates, _MIN_YEARLY_RATE)), axis=1)
        )

    def level(self, periods: ArrayLike) -> np.ndarray:
        return self._levels_of(np.median(self.log_rates, axis=0), period_array(periods))

    def yearly_chance(self, levels: ArrayLike) -> np.ndarray:
        return -np.expm1(-self._rates_of(np.median(self.log_rates, axis=0), level_array(levels)))

    def interval(self, periods: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        periods = period_array(periods)
        lower, upper = np.quantile(self.log_rates, INTERVAL_QUANTILES, axis=0)
        return self._levels_of(lower, periods), self._levels_of(upper, periods)

    def standard_error(self, periods: ArrayLike) -> np.ndarray:
        return np.std([self._levels_of(row, periods) for row in self.log_rates], axis=0)

    def plausible_rates(self, levels: ArrayLike) -> np.ndarray:
        return np.array([self._rates_of(row, levels) for row in self.log_rates])

    def _levels_of(self, log_rates: np.ndarray, periods: ArrayLike) -> np.ndarray:
        return np.interp(-np.log(rate_of_period(periods)), -log_rates, self.levels)

    def _rates_of(self, log_rates: np.ndarray, levels: ArrayLike) -> np.ndarray:
        heights = np.asarray(levels, dtype=float)
        rates = np.exp(np.interp(heights, self.levels, log_rates, left=np.inf, right=-np.inf))
        return np.where(rates > 2 * _MIN_YEARLY_RATE, rates, 0.0)
