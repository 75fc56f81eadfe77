"""Comparing two sources where they overlap."""

from typing import NamedTuple

import numpy as np

from surge.core.intervals import DAY, HOUR, Interval
from surge.support.interpolate import cubic

Levels = tuple[np.ndarray, np.ndarray]  # Minutes, and metres at those times.

# Every time zone, by the half hour.
_LAGS = np.arange(-13 * HOUR, 13 * HOUR + 1, 30)
_FEWEST_PAIRS, _MOST_PAIRS = 24, 2000
# In metres. Rounding, and interpolation between half hours and hours, stay under these.
_LEAST_OFFSET, _MOST_SCATTER = 0.03, 0.1
# Scatter is the difference that four hours in five stay under.
_SCATTER_QUANTILE = 0.8
# A lag is real if it halves the scatter, and gains this many metres more than rounding could.
_LEAST_GAIN = 0.005
# Part of an overlap is judged by the month, if the sources share ten days of it.
_STRETCH, _FEWEST_IN_A_STRETCH = 30 * DAY, 240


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

    @property
    def matters(self) -> bool:
        return self.in_datum or bool(self.minutes) or self.erratic


def offset_between(first: Levels, second: Levels) -> Offset | None:
    """Compare two hourly series over all that they share; None if they hardly overlap."""
    shared = _shared(first, second)
    return _offset(first, second, shared[:: len(shared) // _MOST_PAIRS + 1])


def stretches_that_differ(first: Levels, second: Levels) -> dict[Interval, Offset]:
    """Compare two hourly series month by month: a fault in a small part hides in the whole."""
    shared = _shared(first, second)
    numbers, starts = np.unique(first[0][shared] // _STRETCH, return_index=True)
    return {
        (number * _STRETCH, (number + 1) * _STRETCH): offset
        for number, part in zip(numbers.tolist(), np.split(shared, starts)[1:], strict=True)
        if len(part) >= _FEWEST_IN_A_STRETCH
        and (offset := _offset(first, second, part))
        and offset.matters
    }


def _shared(first: Levels, second: Levels) -> np.ndarray:
    return np.flatnonzero(np.isin(first[0] // HOUR, second[0] // HOUR))


def _offset(first: Levels, second: Levels, shared: np.ndarray) -> Offset | None:
    minutes, levels = first[0][shared], first[1][shared]

    def fit(lag: int) -> Offset | None:
        differences = _at(*second, minutes + lag) - levels
        differences = differences[~np.isnan(differences)]
        if len(differences) < max(_FEWEST_PAIRS, len(shared) / 2):
            return None
        middle = float(np.median(differences))
        scatter = np.quantile(np.abs(differences - middle), _SCATTER_QUANTILE)
        return Offset(middle, lag, float(scatter))

    unlagged = fit(0)
    if unlagged is None or (to_beat := unlagged.scatter / 2 - _LEAST_GAIN) <= 0:
        return unlagged
    best = min(filter(None, map(fit, _LAGS.tolist())), key=lambda offset: offset.scatter)
    return best if best.scatter < to_beat else unlagged


def _at(minutes: np.ndarray, levels: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Levels at `times`: the reading itself, or a cubic through four unbroken hours."""
    before = np.searchsorted(minutes, times, side="right") - 1
    near = before + np.arange(-1, 3)[:, None]
    at, (a, b, c, d) = minutes.take(near, mode="clip"), levels.take(near, mode="clip")
    between = cubic(a, b, c, d, (times - at[1]) / HOUR)
    return np.where(times == at[1], b, np.where(at[3] - at[0] == 3 * HOUR, between, np.nan))
