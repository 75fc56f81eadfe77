"""The generalised extreme value distribution, many parameter sets at a time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# The Gumbel case is the limit of the general formulas, so the shape is held just off zero.
_MIN_ABSOLUTE_SHAPE = 1e-6


def off_zero(shape: np.ndarray) -> np.ndarray:
    return np.copysign(np.maximum(np.abs(shape), _MIN_ABSOLUTE_SHAPE), shape)


def reduced_variate(probability: ArrayLike) -> np.ndarray:
    return -np.log(-np.log(probability))


def rate_of_period(periods: ArrayLike) -> np.ndarray:
    """The yearly rate of storms that gives at least one in a year with the chance 1 / period."""
    return -np.log1p(-1 / np.asarray(periods, dtype=float))


@np.errstate(divide="ignore")
def log_tail(excess: np.ndarray, scale: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """The log of (1 + shape * excess / scale) ** (-1 / shape).

    That is the generalised Pareto chance of exceeding `excess`, and also the GEV's -log G. It is
    infinite below the start of a heavy tail, and zero above the end of a bounded one.
    """
    shape = off_zero(shape)
    return -np.log1p(np.maximum(excess * (shape / scale), -1)) / shape


@dataclass(frozen=True, eq=False)
class Gev:
    """One distribution for each row of a sample; NaN where there is none.

    A positive shape is a heavy tail. Methods return one row for each distribution.
    """

    location: np.ndarray
    scale: np.ndarray
    shape: np.ndarray

    @classmethod
    def of(cls, location: float, scale: float, shape: float) -> "Gev":
        return cls(np.array([location]), np.array([scale]), np.array([shape]))

    @classmethod
    def of_peaks(
        cls, threshold: float, rate: np.ndarray, scale: np.ndarray, shape: np.ndarray
    ) -> "Gev":
        """The yearly maximum of `rate` peaks a year, generalised Pareto above `threshold`."""
        growth = np.expm1(off_zero(shape) * np.log(rate))
        return cls(threshold + scale * growth / off_zero(shape), scale * (1 + growth), shape)

    @property
    def exists(self) -> np.ndarray:
        return np.isfinite(self.location + self.scale + self.shape)

    def where(self, keep: np.ndarray) -> "Gev":
        return Gev(*(np.where(keep, p, np.nan) for p in (self.location, self.scale, self.shape)))

    def rows(self, chosen: np.ndarray | slice) -> "Gev":
        return Gev(self.location[chosen], self.scale[chosen], self.shape[chosen])

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        return self.at_reduced_variate(reduced_variate(probability))

    def at_reduced_variate(self, variate: np.ndarray) -> np.ndarray:
        shape = off_zero(self.shape)[:, None]
        growth = np.expm1(shape * variate) / shape
        return self.location[:, None] + self.scale[:, None] * growth

    def return_levels(self, periods: ArrayLike) -> np.ndarray:
        return self.quantile(1 - 1 / np.asarray(periods, dtype=float))

    @np.errstate(over="ignore")
    def rates(self, levels: ArrayLike) -> np.ndarray:
        """The yearly rate of storms above each level, which is -log G."""
        excess = np.asarray(levels) - self.location[:, None]
        return np.exp(log_tail(excess, self.scale[:, None], self.shape[:, None]))

    def cdf(self, level: ArrayLike) -> np.ndarray:
        return np.exp(-self.rates(level))
