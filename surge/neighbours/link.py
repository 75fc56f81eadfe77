"""How a neighbour's surge relates to the gauge's. Hourly arrays have NaN in their gaps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from surge.core.record import to_minutes
from surge.storms.watch import LONGEST_WATCHED_GAP_HOURS, Watch

# Long enough to hold one storm at both gauges, whichever it reaches first.
_SPELL_HOURS = 5 * 24
_STORMY_SHARE = 0.05
# A peak this many times the other gauge's is a fault or a local hurricane, and no part of the link.
_MOST_UNLIKE = 3
# A surge crosses a coast in a few hours, and a clock on local time adds up to 14.
_LONGEST_LAG_HOURS = 18


@dataclass(frozen=True)
class Link:
    """A storm at the gauge is about `ratio` times the neighbour's, give or take `scatter` of that.

    `agreement` is the share of the gauge's stormiest spells that were the neighbour's too. It
    is None where the two share too little time to count them.
    """

    agreement: float | None
    ratio: float
    scatter: float

    @classmethod
    def between(cls, here: np.ndarray, there: np.ndarray) -> "Link | None":
        """From the highest surge of each five days that both gauges watched; None without any."""
        shared = np.isfinite(here + there)
        starts = np.arange(0, len(shared), _SPELL_HOURS)
        seen = np.add.reduceat(~long_gaps(shared), starts, dtype=int) >= _SPELL_HOURS / 2
        x, y = (np.maximum.reduceat(np.where(shared, s, 0), starts)[seen] for s in (here, there))
        if not len(x):
            return None
        ours, theirs = _stormiest(x), _stormiest(y)
        size, other_size = np.median(x[ours]), np.median(y[theirs])
        # Storms picked at one gauge alone would look small at the other, and flatten the tail.
        a, b = x * other_size, y * size
        storms = _stormiest(a + b)
        storms = storms[(np.maximum(a, b) < _MOST_UNLIKE * np.minimum(a, b))[storms]]
        if not len(storms):
            return cls(0.0, np.nan, np.nan)
        x, y = x[storms], y[storms]
        ratio = x.sum() / y.sum()
        scatter = np.linalg.norm(x - ratio * y) / np.linalg.norm(ratio * y)
        return cls(float(np.isin(ours, theirs).mean()), float(ratio), float(scatter))


def long_gaps(seen: np.ndarray) -> np.ndarray:
    """The unwatched hours. A gap of a few hides little that the readings around it do not show."""
    gaps = np.ones(len(seen), dtype=bool)
    if not seen.any():
        return gaps
    watch = Watch.of(np.flatnonzero(seen))
    for start, end in zip(watch.starts, watch.ends, strict=True):
        gaps[start : end + 1] = False
    return gaps


def surge_at(surge: pd.Series, minutes: np.ndarray) -> np.ndarray:
    """A gauge's surge at any rising `minutes`, interpolated; NaN where it was not watching."""
    reach = 60 * (LONGEST_WATCHED_GAP_HOURS + 1)
    start, end = pd.to_datetime([minutes[0] - reach, minutes[-1] + reach], unit="m", utc=True)
    near = surge.iloc[slice(*surge.index.searchsorted([start, end], side="right"))]
    if near.empty:
        return np.full(len(minutes), np.nan)
    own = to_minutes(near.index)
    before = own[np.maximum(own.searchsorted(minutes, side="right") - 1, 0)]
    after = own[np.minimum(own.searchsorted(minutes), len(own) - 1)]
    watched = (before <= minutes) & (minutes <= after) & (after - before <= reach)
    return np.where(watched, np.interp(minutes, own, near.to_numpy()), np.nan)


def best_lag(here: pd.Series, there: pd.Series) -> int:
    """The hours after the surge `there` at which the surge `here` is most like it."""
    minutes, ours = to_minutes(here.index), here.to_numpy()
    hours = minutes // 60 - minutes[0] // 60 + _LONGEST_LAG_HOURS
    every_hour = np.arange(hours[-1] + _LONGEST_LAG_HOURS + 1) - _LONGEST_LAG_HOURS
    theirs = surge_at(there, minutes[0] + 60 * every_hour)
    lags = sorted(range(-_LONGEST_LAG_HOURS, _LONGEST_LAG_HOURS + 1), key=abs)
    return max(lags, key=lambda lag: correlation(ours, theirs[hours - lag]))


def correlation(here: np.ndarray, there: np.ndarray) -> float:
    """Over the hours that both have; 0 if either does not vary."""
    shared = np.isfinite(here + there)
    if not shared.any():
        return 0.0
    ours, theirs = (values[shared] - values[shared].mean() for values in (here, there))
    scale = np.linalg.norm(ours) * np.linalg.norm(theirs)
    return float(ours @ theirs / scale) if scale else 0.0


def _stormiest(maxima: np.ndarray) -> np.ndarray:
    return np.argsort(-maxima, kind="stable")[: int(np.ceil(_STORMY_SHARE * len(maxima)))]
