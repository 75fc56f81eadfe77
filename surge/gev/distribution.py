"""The generalised extreme value distribution, many parameter sets at a time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# The Gumbel case is the limit of the general formulas, so the shape is held just off zero.
_SMALLEST_SHAPE = 1e-6


def off_zero(shape: np.ndarray) -> np.ndarray:
    return np.copysign(np.maximum(np.abs(shape), _SMALLEST_SHAPE), shape)


def reduced_variate(probability: ArrayLike) -> np.ndarray:
    return -np.log(-np.log(probability))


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

    @property
    def exists(self) -> np.ndarray:
        return np.isfinite(self.location + self.scale + self.shape)

    def where(self, keep: np.ndarray) -> "Gev":
        return Gev(*(np.where(keep, p, np.nan) for p in (self.location, self.scale, self.shape)))

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        shape = off_zero(self.shape)[:, None]
        growth = np.expm1(shape * reduced_variate(probability)) / shape
        return self.location[:, None] + self.scale[:, None] * growth

    def return_levels(self, periods: ArrayLike) -> np.ndarray:
        return self.quantile(1 - 1 / np.asarray(periods, dtype=float))

    def cdf(self, level: ArrayLike) -> np.ndarray:
        shape = off_zero(self.shape)[:, None]
        standard = (np.asarray(level) - self.location[:, None]) / self.scale[:, None]
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(-(np.maximum(1 + shape * standard, 0) ** (-1 / shape)))
