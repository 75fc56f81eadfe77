"""Comparing two sources where they overlap."""

from typing import NamedTuple

import numpy as np

from surge.support.interpolate import cubic

_LAGS = np.arange(-13 * 60, 13 * 60 + 1, 30)
_FEWEST_PAIRS, _MOST_PAIRS = 24, 2000
# In metres. Rounding, and interpolation between half hours and hours, stay under these.
_LEAST_OFFSET, _MOST_SCATTER = 0.03, 0.1


class Offset(NamedTuple):
    """The second source reads `metres` higher and `minutes` later than the first."""

    metres: float
    minutes: int
    scatter: float

    @property
    def in_datum(self) -> bool:
        return abs(self.metres) > _LEAST_OFFSET

    @property
    def erratic(self) -> bool:
        return self.scatter > _MOST_SCATTER


def offset_between(
    first: tuple[np.ndarray, np.ndarray], second: tuple[np.ndarray, np.ndarray]
) -> Offset | None:
    """Compare two hourly series of (minutes, levels); None if they hardly overlap."""
    minutes, levels = first
    shared = np.flatnonzero(np.isin(minutes // 60, second[0] // 60))
    shared = shared[:: len(shared) // _MOST_PAIRS + 1]
    fits = {}
    for lag in _LAGS.tolist():
        differences = _at(*second, minutes[shared] + lag) - levels[shared]
        differences = differences[~np.isnan(differences)]
        if len(differences) >= max(_FEWEST_PAIRS, len(shared) / 2):
            middle = float(np.median(differences))
            fits[lag] = Offset(middle, lag, float(np.quantile(np.abs(differences - middle), 0.8)))
    if 0 not in fits:
        return None
    best = min(fits.values(), key=lambda fit: fit.scatter)
    return best if best.scatter < fits[0].scatter / 2 - 0.005 else fits[0]


def _at(minutes: np.ndarray, levels: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Levels at `times`: the reading itself, or a cubic through four unbroken hours."""
    before = np.searchsorted(minutes, times, side="right") - 1
    near = before + np.arange(-1, 3)[:, None]
    at, (a, b, c, d) = minutes.take(near, mode="clip"), levels.take(near, mode="clip")
    between = cubic(a, b, c, d, (times - at[1]) / 60)
    return np.where(times == at[1], b, np.where(at[3] - at[0] == 180, between, np.nan))
